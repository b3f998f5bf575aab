//! `mitigate`.

use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use clap::Args;
use gridrisk_proto::{MitigateRequest, PointRef};
use serde_json::json;

use super::questions::At;
use crate::follow::{follow, require_done};
use crate::inputs::write_file;
use crate::session::{Session, Threads, call};
use crate::{output, print};

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    at: At,
    /// Derate this many of the most sensitive branches
    #[arg(long, value_name = "N")]
    derate_top: Option<u32>,
    /// The factor on their ratings [default: 0.5]
    #[arg(long, allow_negative_numbers = true)]
    factor: Option<f64>,
    /// Search for the least risk within this extra cost, in $/h
    #[arg(long, value_name = "COST", allow_negative_numbers = true)]
    budget: Option<f64>,
    /// Search for the least cost within this risk
    #[arg(long, value_name = "KW", allow_negative_numbers = true)]
    target_risk: Option<f64>,
    /// The search's rounds of candidates [default: 4]
    #[arg(long, value_name = "N")]
    rounds: Option<u32>,
    /// Write the chosen dispatch as a MATPOWER case, with its true limits
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    threads: Threads,
}

pub async fn run(session: &Session, arguments: Arguments) -> Result<()> {
    let Arguments {
        derate_top,
        factor,
        budget: budget_per_hour,
        target_risk: target_risk_kw,
        rounds,
        ..
    } = arguments;
    let PointRef { study, point } = arguments.at.point_ref();
    let study = call!(
        session,
        mitigate(MitigateRequest {
            study,
            point,
            derate_top,
            budget_per_hour,
            target_risk_kw,
            factor,
            rounds
        })
    )?;
    let report = follow(session, study, arguments.threads, |_| Ok(())).await?;
    require_done(&report)?;
    let mitigation = report
        .mitigation
        .as_ref()
        .context("the coordinator sent no mitigation; is it as new as this command?")?;
    let Some(after) = &mitigation.after else {
        let cause = report
            .points
            .iter()
            .find_map(|point| point.error.as_deref())
            .unwrap_or("no branch carries any risk");
        bail!(
            "the derated grid cannot be studied: {cause}. Try a higher --factor, or fewer branches"
        );
    };
    if session.json {
        let mut document = json!(mitigation);
        document["id"] = report.summary.id.clone().into();
        output::json(&document)?;
    } else {
        print::analyses::mitigation(mitigation)?;
    }
    if let Some(path) = &arguments.output {
        let chosen = PointRef { study: report.summary.id.clone(), point: after.point.to_string() };
        write_file(path, &call!(session, export_case(chosen))?.text)?;
        note!("Wrote the chosen dispatch to {}.", path.display());
    }
    Ok(())
}
