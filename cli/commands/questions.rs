//! `risk`, `compare` and `report`: answers from stored results.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use gridrisk_proto::{CompareRequest, PointRef, RiskRequest, StudyRef};
use gridrisk_study::analysis::compare::CompareReport;
use gridrisk_study::define::Levels;

use super::studies::{Named, show};
use crate::inputs::{first_and_more, upload_all, upload_if, write_file};
use crate::session::{Session, call};
use crate::{output, print};

/// A study, and perhaps one of its operating points.
#[derive(Args)]
pub struct At {
    #[command(flatten)]
    study: Named,
    #[command(flatten)]
    point: Selector,
}

#[derive(Args)]
pub struct Selector {
    /// An operating point: its index, hour=H or load=L [default: all, or else the riskiest]
    #[arg(long)]
    point: Option<String>,
    /// Short for --point hour=H
    #[arg(long, value_name = "H", conflicts_with = "point")]
    hour: Option<String>,
}

impl Selector {
    pub fn text(&self) -> String {
        self.hour
            .as_ref()
            .map(|hour| format!("hour={hour}"))
            .or(self.point.clone())
            .unwrap_or_default()
    }
}

impl At {
    pub fn point_ref(&self) -> PointRef {
        PointRef { study: self.study.study.clone(), point: self.point.text() }
    }
}

#[derive(Args)]
pub struct Risk {
    #[command(flatten)]
    at: At,
    /// A table of other outage rates. Several are joined
    #[arg(long, value_name = "FILE")]
    outage_rates: Vec<PathBuf>,
    /// A factor on probabilities: 96,23:0.5 or area=2:10 or all:3
    #[arg(long, value_name = "WHAT:FACTOR")]
    scale: Vec<String>,
    /// Branches that are out now. Also lists the single outages that would now cause a blackout
    #[arg(long, value_name = "B", allow_hyphen_values = true)]
    given_out: Vec<String>,
    /// The correlation of outages at no distance, from 0 to 1. A list gives a table
    #[arg(long, value_name = "RHO", allow_hyphen_values = true)]
    correlation: Option<Levels>,
    /// The distance over which it falls to 1/e, in the coordinates' unit or in km
    #[arg(long, value_name = "L", allow_hyphen_values = true)]
    correlation_length: Option<Levels>,
    /// A table of the buses' positions [default: the study's own]
    #[arg(long, value_name = "FILE")]
    coordinates: Option<PathBuf>,
    /// Measure distances in a layout computed from the topology, where a mean branch has length 1
    #[arg(long, conflicts_with = "coordinates")]
    layout: bool,
}

pub async fn risk(session: &Session, arguments: Risk) -> Result<()> {
    let (PointRef { study, point }, values) =
        (arguments.at.point_ref(), |levels: Option<Levels>| levels.map_or(Vec::new(), |own| own.0));
    let (outage_rates, more_outage_rates) = first_and_more(upload_all(&arguments.outage_rates)?);
    let request = RiskRequest {
        study,
        point,
        outage_rates,
        more_outage_rates,
        scale: arguments.scale,
        given_out: arguments.given_out,
        correlation: values(arguments.correlation),
        correlation_length: values(arguments.correlation_length),
        coordinates: upload_if(arguments.coordinates.as_ref())?,
        layout: arguments.layout,
    };
    show(session, &serde_json::from_str(&call!(session, risk(request))?.text)?)
}

#[derive(Args)]
pub struct Compare {
    #[command(flatten)]
    first: At,
    /// The study to compare with, hour by hour. With neither this nor --other-point, each point is compared with the next
    other: Option<String>,
    /// Its operating point
    #[arg(long, value_name = "POINT")]
    other_point: Option<String>,
    /// Compare sets of up to this many outages [default: 2]
    #[arg(long, value_name = "K")]
    order: Option<u32>,
}

pub async fn compare(
    session: &Session,
    Compare { first, other, other_point, order }: Compare,
) -> Result<()> {
    let first = first.point_ref();
    let is_named = other.is_some() || other_point.is_some();
    let second = is_named.then(|| PointRef {
        study: other.unwrap_or(first.study.clone()),
        point: other_point.unwrap_or_default(),
    });
    let document = call!(session, compare(CompareRequest { first: Some(first), second, order }))?;
    let report: CompareReport = serde_json::from_str(&document.text)?;
    if session.json { output::json(&report) } else { print::compare::print(&report) }
}

#[derive(Args)]
pub struct Report {
    #[command(flatten)]
    study: Named,
    /// The HTML file to write
    #[arg(long, short, value_name = "FILE")]
    output: PathBuf,
}

pub async fn report(session: &Session, Report { study, output }: Report) -> Result<()> {
    write_file(&output, &call!(session, export_page(StudyRef::from(study)))?.text)?;
    note!("Wrote {}.", output.display());
    Ok(())
}
