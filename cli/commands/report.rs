//! `report`: a study as a page or a workbook, with the moves that would lower its risk.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Result, anyhow};
use clap::Args;
use gridrisk_coordinator::workbook;
use gridrisk_proto::{PointRef, StudyRef, WorkersRequest};
use gridrisk_study::analysis::FollowUp;
use gridrisk_study::analysis::briefing::{Brief, Briefing};
use gridrisk_study::analysis::redispatch::Redispatch;
use gridrisk_study::analysis::stress::{LOAD_FACTORS, StressTest};
use gridrisk_study::analysis::tables::{ListTables, Tables};
use gridrisk_study::define::Purpose;
use gridrisk_study::report::{PointReport, StudyReport};
use gridrisk_study::state::StudyState;
use serde_json::Value;

use crate::ask::Given;
use crate::follow::{follow, report_of, require_done};
use crate::output::{short_id, warn};
use crate::output_file;
use crate::selection::Named;
use crate::session::{Session, Threads, call};

/// A frontier and two other loads take about as long as so many of the study's points.
const POINTS_WORTH: f64 = 25.0;
/// It starts nothing that should take longer.
const LONGEST_S: f64 = 60.0;
/// A cluster may have more urgent work.
const PATIENCE: Duration = Duration::from_secs(180);

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    study: Named,
    /// The file to write: a page (.html) or a workbook (.xlsx)
    #[arg(long, short, value_name = "FILE", value_parser = output_file::page_or_workbook)]
    output: PathBuf,
    /// Start no redispatch and no stress test [default: those that are missing, if they take under a minute]
    #[arg(long)]
    as_is: bool,
    #[command(flatten)]
    threads: Threads,
}

pub async fn run(session: &Session, arguments: Arguments) -> Result<()> {
    let Arguments { study, output, as_is, threads } = arguments;
    // `last` must not come to mean another study on the way.
    let report = report_of(&call!(session, get(StudyRef::from(study)))?)?;
    let study = report.summary.id.clone();
    if !as_is && let Err(error) = complete(session, &report, threads).await {
        if session.interrupt.is_cancelled() {
            return Err(error);
        }
        let id = short_id(&study);
        note!(
            "The report has only what is stored: {}. `gridrisk redispatch {id}` adds the moves, and `gridrisk stress {id}` how firm the figure is.",
            crate::message_of(&error)
        );
    }
    if output.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("xlsx")) {
        let at = PointRef { study, point: String::new() };
        let Tables { tables } =
            serde_json::from_str(&Given::<ListTables>::default().ask(session, at).await?)?;
        output_file::write(&output, workbook::write(&tables).map_err(anyhow::Error::msg)?)?;
        warn(&workbook::shortfalls(&tables));
    } else {
        output_file::write(&output, call!(session, export_page(StudyRef { study }))?.text)?;
    }
    note!("Wrote {}.", output.display());
    Ok(())
}

/// Gives the riskiest point the follow-ups that it lacks.
async fn complete(session: &Session, report: &StudyReport, threads: Threads) -> Result<()> {
    let (summary, is_ac) =
        (&report.summary, report.settings.as_ref().is_some_and(|all| all.is_ac()));
    let is_due = summary.purpose == Purpose::Risk.name()
        && summary.state == StudyState::Done
        && summary.method.goes_by_order()
        && summary.peak_risk_kw.is_some_and(|kw| kw > 0.0);
    if !is_due || is_ac {
        return Ok(());
    }
    let at = || PointRef { study: summary.id.clone(), point: String::new() };
    let briefing: Briefing =
        serde_json::from_str(&Given::<Brief>::default().ask(session, at()).await?)?;
    let point = &report.points[briefing.point];
    let lacks_loads = briefing.stress.is_none() && point.forecast.is_none();
    if briefing.advice.is_some() && !lacks_loads {
        return Ok(());
    }
    require_quick(session, report, point, threads).await?;
    if lacks_loads {
        note!("Trying {} with other loads.", point.label);
        let mut loads = Given::<StressTest>::default();
        loads.set("load", LOAD_FACTORS.map(|factor| factor.to_string()).join(","));
        carry_out(session, loads, at(), threads).await?;
    }
    if briefing.advice.is_none() {
        note!("Finding the moves that lower its risk. --as-is leaves them out.");
        carry_out(session, Given::<Redispatch>::default(), at(), threads).await?;
    }
    Ok(())
}

async fn require_quick(
    session: &Session,
    report: &StudyReport,
    point: &PointReport,
    threads: Threads,
) -> Result<()> {
    let mut count = threads.count() as u64;
    if session.server().is_none() && threads.threads.is_none() {
        let listed: Value =
            serde_json::from_str(&call!(session, workers(WorkersRequest {}))?.text)?;
        let workers = listed["workers"].as_array().into_iter().flatten();
        count = workers.filter_map(|worker| worker["threads"].as_u64()).sum();
    }
    // Only a study that counted its pairs tells how long that takes.
    let is_counted = point.orders.iter().any(|order| order.k == 2 && order.exact);
    let seconds = POINTS_WORTH * report.compute_s / report.points.len() as f64 / count as f64;
    match count {
        0 => Err(anyhow!("no worker is connected")),
        _ if !is_counted || seconds > LONGEST_S => Err(anyhow!("more could take long")),
        _ => Ok(()),
    }
}

async fn carry_out(
    session: &Session,
    question: Given<impl FollowUp>,
    at: PointRef,
    threads: Threads,
) -> Result<()> {
    let study = question.follow_up(session, at).await?;
    let id = study.id.clone();
    let patience = if session.server().is_some() { Duration::MAX } else { PATIENCE };
    match tokio::time::timeout(patience, follow(session, study, threads, |_| Ok(()))).await {
        Ok(report) => require_done(&report?),
        Err(_) => Err(anyhow!("the workers are busy, and study {} goes on", short_id(&id))),
    }
}
