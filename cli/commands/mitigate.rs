//! `mitigate`.

use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use clap::Args;
use gridrisk_proto::PointRef;
use gridrisk_study::define::Mitigation;
use serde_json::json;

use crate::ask::Asking;
use crate::follow::{follow, require_done};
use crate::output_file;
use crate::session::{Session, Threads, call};
use crate::{output, print};

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    goal: Asking<Mitigation>,
    /// Write the chosen dispatch as a MATPOWER case, with the ratings that the study had
    #[arg(long, short, value_name = "FILE", value_parser = output_file::matpower)]
    output: Option<PathBuf>,
    #[command(flatten)]
    threads: Threads,
}

pub async fn run(session: &Session, arguments: Arguments) -> Result<()> {
    let Asking { at, given } = &arguments.goal;
    let study = given.follow_up(session, at.point_ref()).await?;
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
    // First, since the reader of what is printed may go away.
    if let Some(path) = &arguments.output {
        let chosen = PointRef { study: report.summary.id.clone(), point: after.point.to_string() };
        output_file::write(path, &call!(session, export_case(chosen))?.text)?;
        note!("Wrote the chosen dispatch to {}.", path.display());
    }
    if session.json {
        let mut document = json!(mitigation);
        document["id"] = report.summary.id.clone().into();
        output::json(&document)?;
    } else {
        print::analyses::mitigation(mitigation)?;
        if !report.settings.as_ref().is_some_and(|settings| settings.is_ac()) {
            say!(
                "\n`gridrisk redispatch` names the units to move, and removes more risk for the same cost."
            );
        }
    }
    Ok(())
}
