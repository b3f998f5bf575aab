//! `influence`.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use gridrisk_proto::InfluenceRequest;
use gridrisk_study::analysis::influence::{Fitted, InfluenceReport, Question};
use gridrisk_study::define::File;
use gridrisk_study::report::{PointReport, StudyReport};
use serde_json::{Value, json};

use super::questions::Selector;
use crate::follow::{follow, require_done};
use crate::inputs::{upload, write_file};
use crate::session::{Session, Threads, call};
use crate::{output, print};

#[derive(Args)]
pub struct Arguments {
    /// A study with a census of pairs: an id, a unique start of one, a name, or 'last'
    #[arg(required_unless_present = "events", conflicts_with = "events")]
    study: Option<String>,
    #[command(flatten)]
    point: Selector,
    /// Cascades in DCSIMSEP's event format, in place of a study
    #[arg(long, value_name = "FILE")]
    pub events: Option<PathBuf>,
    /// Trips this many seconds apart belong to different generations
    #[arg(long, value_name = "S", allow_negative_numbers = true)]
    gap: Option<f64>,
    /// Fit one propagation rate for all generations
    #[arg(long)]
    pooled: bool,
    /// The probability with which each branch starts a cascade [default: 1/8760]
    #[arg(long, value_name = "P")]
    initial_probability: Option<f64>,
    /// The share by which an upgrade cuts the chance of tripping [default: 0.5]
    #[arg(long, value_name = "SHARE")]
    cut: Option<f64>,
    /// Give the expected outages after these, such as 96,23
    #[arg(long, value_name = "OUTAGES")]
    start: Option<String>,
    /// Of the synthetic cascades [default: 1]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Double the limits of this many critical branches, and count the pairs again
    #[arg(long, value_name = "N", conflicts_with_all = ["events", "format", "output"])]
    verify_top: Option<u32>,
    /// Export the graph [default: by the extension of --output]
    #[arg(long, value_parser = ["csv", "graphml", "json"])]
    format: Option<String>,
    /// Write the export to this file
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    threads: Threads,
}

impl Arguments {
    /// Empty for the report.
    fn format(&self) -> String {
        let extension = self.output.as_ref().map(|path| {
            path.extension().unwrap_or("csv".as_ref()).to_string_lossy().to_lowercase()
        });
        self.format.clone().or(extension).unwrap_or_default()
    }

    fn deliver(&self, text: &str, json: bool) -> Result<()> {
        match &self.output {
            Some(path) => write_file(path, text)?,
            None if self.format.is_some() => say!("{}", text.trim_end()),
            None if json => output::json(&serde_json::from_str::<Value>(text)?)?,
            None => print::analyses::influence(&serde_json::from_str::<InfluenceReport>(text)?)?,
        }
        Ok(())
    }
}

/// Needs no database.
pub fn of_events(arguments: &Arguments, json: bool) -> Result<()> {
    let Arguments { gap: gap_s, pooled, initial_probability, cut, seed, .. } = *arguments;
    let question =
        Question { gap_s, pooled, initial_probability, cut, seed, start: arguments.start.clone() };
    let file = upload(&arguments.events.clone().unwrap_or_default())?;
    let fitted = Fitted::of_events(&File { name: file.name, bytes: file.content }, &question)?;
    arguments.deliver(&fitted.write(&arguments.format(), &question)?, json)
}

pub async fn of_study(session: &Session, arguments: Arguments) -> Result<()> {
    let Arguments { gap: gap_s, pooled, initial_probability, cut, seed, verify_top: top, .. } =
        arguments;
    let (study, point) = (arguments.study.clone().unwrap_or_default(), arguments.point.text());
    let (start, format) = (arguments.start.clone(), arguments.format());
    let request = InfluenceRequest {
        study,
        point,
        events: None,
        gap_s,
        pooled,
        initial_probability,
        cut,
        start,
        seed,
        format,
        top,
    };
    let text = call!(session, influence(request.clone()))?.text;
    if top.is_none() {
        return arguments.deliver(&text, session.json);
    }
    let study = call!(session, verify_influence(request))?;
    let verified = follow(session, study, arguments.threads, |_| Ok(())).await?;
    require_done(&verified)?;
    if !session.json {
        arguments.deliver(&text, false)?;
        return print::analyses::verification(&verified);
    }
    let mut document: Value = serde_json::from_str(&text)?;
    document["verification"] = verification(&verified);
    output::json(&document)
}

fn verification(study: &StudyReport) -> Value {
    let side = |point: &PointReport| {
        let (cascades, malignancies) = (
            point.cascades.unwrap_or_default(),
            point.orders.iter().map(|own| own.found).sum::<u64>(),
        );
        json!({ "risk_kw": point.risk_kw, "malignancies": malignancies, "cascading_pairs": cascades.cascading_pairs, "long_cascades": cascades.long_cascades })
    };
    let upgraded: Vec<u32> = study
        .points
        .last()
        .iter()
        .flat_map(|point| &point.upgraded)
        .map(|own| own.branch)
        .collect();
    json!({ "id": study.summary.id, "upgraded": upgraded, "before": study.points.first().map(side), "after": study.points.last().map(side) })
}
