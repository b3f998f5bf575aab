//! Waiting for a study with a progress bar, and computing it here if no coordinator is named.

use std::time::{Duration, Instant};

use anyhow::{Result, bail};
use gridrisk_proto::{Link, Study, StudyRef, explained, is_transient};
use gridrisk_study::define::Method;
use gridrisk_study::report::StudyReport;
use gridrisk_study::state::StudyState;
use indicatif::{ProgressBar, ProgressStyle};
use tonic::Status;

use crate::Stopped;
use crate::output::{count, duration, figure, short_id};
use crate::session::{Session, Threads, call};

/// Without a terminal, progress is a line this often.
const LINE_EVERY: Duration = Duration::from_secs(10);
const LONG_S: f64 = 20.0;

pub fn report_of(study: &Study) -> Result<StudyReport> {
    Ok(serde_json::from_str(&study.report_json)?)
}

/// Says how long a long census should take, before it starts. Returns that time.
pub fn forecast(report: &StudyReport, threads: usize) -> f64 {
    let threads = threads.max(report.worker_threads).max(1);
    let seconds = report.summary.compute_left_s / threads as f64;
    if report.summary.method == Method::Census
        && report.summary.state == StudyState::Running
        && seconds > LONG_S
    {
        note!(
            "This census should take about {} on {threads} thread{}{}.",
            duration(seconds),
            if threads == 1 { "" } else { "s" },
            if is_ac(report) { ", and longer if many sets cascade" } else { "" }
        );
    }
    seconds
}

fn is_ac(report: &StudyReport) -> bool {
    report.settings.as_ref().is_some_and(|settings| settings.is_ac())
}

/// Returns the report of the ended study. With `each`, every report on the way is shown to it.
pub async fn follow(
    session: &Session,
    study: Study,
    threads: Threads,
    each: impl Fn(&Study) -> Result<()>,
) -> Result<StudyReport> {
    let report = report_of(&study)?;
    if report.summary.finished_at.is_some() {
        return each(&study).map(|()| report);
    }
    if let Some(server) = session.server() {
        if study.state == StudyState::Paused {
            bail!(
                "the study is paused; `gridrisk study resume {}` lets it go on",
                short_id(&study.id)
            );
        }
        server.serve_only(&study.id).await?;
    }
    let computes_here = session.server().is_some() || threads.threads.is_some();
    let forecast_s = forecast(&report, if computes_here { threads.count() } else { 0 });
    if !computes_here && report.worker_threads == 0 {
        note!(
            "No worker is connected yet. Start one with `gridrisk worker --coordinator {}`.",
            session.url
        );
    }
    let worker = computes_here.then(|| session.start_worker(threads.count()));
    let mut progress = Progress::new(forecast_s);
    let ended = session
        .interrupt
        .run_until_cancelled(until_ended(session, &study.id, &mut progress, each))
        .await;
    progress.bar.finish_and_clear();
    if let Some(worker) = worker {
        worker.stop().await;
    }
    let id = short_id(&study.id);
    ended.unwrap_or_else(|| Err(Stopped::interrupted(format!("Interrupted. Every finished batch is stored, and `gridrisk study wait {id}` goes on from there.")).into()))
}

async fn until_ended(
    session: &Session,
    id: &str,
    progress: &mut Progress,
    each: impl Fn(&Study) -> Result<()>,
) -> Result<StudyReport> {
    let mut heard_at = Instant::now();
    loop {
        let trouble = match call!(session, watch(StudyRef { study: id.into() })) {
            Err(status) => status,
            Ok(mut stream) => loop {
                let Ok(next) = tokio::time::timeout(LINE_EVERY, stream.message()).await else {
                    // A long batch must not leave the stage before it as the last line.
                    progress.tell(progress.bar.message());
                    continue;
                };
                let study = match next {
                    Ok(Some(study)) => study,
                    Ok(None) => {
                        break Status::unavailable(
                            "the coordinator has stopped; start it again, then `gridrisk study wait`",
                        );
                    }
                    Err(status) => break explained(status, &session.url),
                };
                let report = report_of(&study)?;
                progress.bar.suspend(|| each(&study))?;
                if report.summary.finished_at.is_some() {
                    return Ok(report);
                }
                progress.show(&report);
                heard_at = Instant::now();
            },
        };
        if !is_transient(&trouble) || heard_at.elapsed() > Link::LONGEST_WAIT {
            return Err(trouble.into());
        }
        progress.tell(format!("waiting: {}", trouble.message()));
        tokio::time::sleep(Duration::from_millis(500)).await;
    }
}

/// Makes an ending other than `done` the command's failure.
pub fn require_done(report: &StudyReport) -> Result<()> {
    let (id, state) = (short_id(&report.summary.id), report.summary.state.as_str());
    match StudyState::named(state) {
        Some(StudyState::Done) => Ok(()),
        Some(StudyState::Failed) => {
            bail!("{}", report.error.as_deref().unwrap_or("the study failed"))
        }
        _ => Err(Stopped::unfinished(format!(
            "The study is {state}; `gridrisk study resume {id}` takes it up again."
        ))
        .into()),
    }
}

struct Progress {
    bar: ProgressBar,
    told_at: Instant,
    /// The longest that the study has been said to take.
    forecast_s: f64,
}

impl Progress {
    fn new(forecast_s: f64) -> Self {
        let style = ProgressStyle::with_template("{bar:24} {wide_msg}")
            .unwrap_or_else(|_| ProgressStyle::default_bar());
        Self { bar: ProgressBar::new(1000).with_style(style), told_at: Instant::now(), forecast_s }
    }

    fn show(&mut self, report: &StudyReport) {
        let summary = &report.summary;
        // Only its cascades show how weak a grid is.
        let has_census = [Method::Census, Method::Auto].contains(&summary.method);
        let is_much_longer = |&left_s: &f64| {
            (has_census || is_ac(report)) && left_s > LONG_S.max(3.0 * self.forecast_s)
        };
        if let Some(left_s) = summary.seconds_left.filter(is_much_longer) {
            self.forecast_s = left_s;
            self.bar
                .suspend(|| note!("At this pace the study needs about {} more.", duration(left_s)));
        }
        let parts = [
            Some(format!(
                "{:.0}% {}",
                (100.0 * summary.progress).floor(),
                report.activity.as_ref().unwrap_or(&summary.state)
            )),
            summary.peak_risk_kw.map(|kw| format!("risk {} kW", figure(kw))),
            summary.seconds_left.map(|seconds| format!("{} left", duration(seconds))),
            Some(format!("{} tried", count(report.simulations))),
        ];
        self.bar.set_position((1000.0 * summary.progress) as u64);
        self.tell(parts.into_iter().flatten().collect::<Vec<_>>().join(", "));
    }

    fn tell(&mut self, message: String) {
        if self.bar.is_hidden() && self.told_at.elapsed() >= LINE_EVERY {
            self.told_at = Instant::now();
            note!("{message}");
        }
        self.bar.set_message(message);
    }
}
