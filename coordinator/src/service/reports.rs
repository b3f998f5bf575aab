//! Live reports. However many clients poll, a study's report is built once and then shared, and the
//! longer it takes to build, the longer it is kept.

use std::sync::atomic::AtomicI64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use futures_util::Stream;
use gridrisk_study::report::{PointReport, StudyReport, StudySummary};
use gridrisk_study::state::{PointState, StudyState};
use gridrisk_study::stored::Hash;
use serde::Serialize;
use tokio::sync::watch;
use tokio_util::sync::CancellationToken;
use uuid::Uuid;

use super::ensembles::Ensembles;
use super::ledgers::Ledgers;
use super::recent::Recent;
use super::roster::Roster;
use crate::store::{PointRow, Store, StudyRow, SummaryRow};
use crate::{Error, Result, lock};

/// How long a report is served without asking the database whether anything changed.
const FRESH: Duration = Duration::from_millis(250);
/// A watch asks for news after a fifth of the time that the study has run, within these bounds.
const WATCH_PAUSES_S: [f64; 2] = [0.5, 2.0];
/// A running study's report is kept this many times as long as its dearest point took to compute.
const REST_FACTOR: u32 = 1000;
const LONGEST_REST: Duration = Duration::from_secs(20);
const SNAPSHOTS_BYTES: usize = 48 << 20;

/// A study's report at one moment.
pub struct Snapshot {
    pub report: StudyReport,
    pub json: Arc<str>,
    pub etag: String,
}

/// Tells one version of a text from another, as HTTP's header of that name does.
pub fn etag(text: &str) -> String {
    format!("\"{}\"", &Hash::of(text.as_bytes()).0[..20])
}

fn rest(cost: Duration) -> Duration {
    (cost * REST_FACTOR).min(LONGEST_REST)
}

impl Snapshot {
    /// Also returns when it is worth writing another.
    fn new(report: StudyReport) -> Result<(Arc<Self>, Instant)> {
        let started = Instant::now();
        let json: Arc<str> = serde_json::to_string(&report)?.into();
        let etag = etag(&json);
        Ok((
            Arc::new(Self { report, json, etag }),
            started + rest(started.elapsed()).min(LONGEST_REST / 4),
        ))
    }
}

struct Kept {
    snapshot: Arc<Snapshot>,
    /// The study's revision, its results and stages, and the workers' threads.
    version: (i64, i64, usize),
    /// By point, the results that its report rests on.
    results: Vec<i64>,
    checked_at: Instant,
    progress_due: Instant,
    rest_until: Instant,
}

#[derive(Default)]
struct Slot {
    kept: tokio::sync::Mutex<Option<Kept>>,
    shown: Mutex<Shown>,
}

/// What a poll may have while another builds the next report.
#[derive(Default)]
struct Shown {
    snapshot: Option<Arc<Snapshot>>,
    /// The study has changed its state since the last build began.
    expired: bool,
}

#[derive(Serialize)]
pub struct StudyPage {
    pub studies: Vec<StudySummary>,
    pub next_cursor: Option<String>,
}

pub struct Reports {
    store: Store,
    stop: CancellationToken,
    ledgers: Arc<Ledgers>,
    ensembles: Arc<Ensembles>,
    roster: Arc<Roster>,
    by_key: Recent<i64, Arc<Slot>>,
    /// A study's key never changes, so a poll by id needs no query to find it.
    keys: Recent<Uuid, Arc<AtomicI64>>,
    changed: watch::Sender<()>,
}

impl Reports {
    pub fn new(
        store: &Store,
        stop: &CancellationToken,
        ledgers: &Arc<Ledgers>,
        ensembles: &Arc<Ensembles>,
        roster: &Arc<Roster>,
    ) -> Arc<Self> {
        Arc::new(Self {
            store: store.clone(),
            stop: stop.clone(),
            ledgers: Arc::clone(ledgers),
            ensembles: Arc::clone(ensembles),
            roster: Arc::clone(roster),
            by_key: Recent::default(),
            keys: Recent::default(),
            changed: watch::Sender::new(()),
        })
    }

    /// To be called after any change to a study's state.
    pub(super) fn study_changed(&self, study: i64) {
        if let Some(slot) = self.by_key.peek(&study) {
            *lock(&slot.shown) = Shown { snapshot: None, expired: true };
        }
        self.changed.send_replace(());
    }

    /// Signals each call of [`Self::study_changed`].
    pub(super) fn changes(&self) -> watch::Receiver<()> {
        self.changed.subscribe()
    }

    /// The report of a study whose state has just been changed.
    pub(super) async fn after_change(&self, study: Uuid) -> Result<Arc<Snapshot>> {
        let key = self.store.find_study(&study.to_string()).await?;
        self.study_changed(key);
        self.snapshot(key).await
    }

    /// The newest first. An empty cursor and a limit of 0 give the first hundred.
    pub async fn list(&self, cursor: &str, limit: u32) -> Result<StudyPage> {
        let before = match cursor {
            "" => i64::MAX,
            cursor => cursor.parse().map_err(|_| Error::foreign_cursor())?,
        };
        let limit = if limit == 0 { 100 } else { limit.min(1000) } as usize;
        let rows = self.store.summaries(before, limit as i64 + 1).await?;
        let next_cursor = (rows.len() > limit).then(|| rows[limit - 1].study.key.to_string());
        let studies = rows.iter().take(limit).map(|row| self.summarise(row)).collect();
        Ok(StudyPage { studies, next_cursor })
    }

    pub async fn count_by_state(&self) -> Result<Vec<(StudyState, i64)>> {
        self.store.studies_by_state().await
    }

    pub async fn snapshot_of(&self, reference: &str) -> Result<Arc<Snapshot>> {
        let known = reference.parse().ok().and_then(|id| self.keys.peek(&id));
        match known.map(|key| key.load(Relaxed)).filter(|&key| key > 0) {
            Some(key) => self.snapshot(key).await,
            None => self.snapshot(self.store.find_study(reference).await?).await,
        }
    }

    pub(super) async fn snapshot(&self, key: i64) -> Result<Arc<Snapshot>> {
        let slot = self.by_key.slot(key);
        let shown = lock(&slot.shown).snapshot.clone();
        let mut kept = match (slot.kept.try_lock(), shown) {
            (Ok(kept), _) => kept,
            (Err(_), Some(shown)) => return Ok(shown),
            (Err(_), None) => slot.kept.lock().await,
        };
        let expired = std::mem::take(&mut lock(&slot.shown).expired);
        let refreshed = self.refresh(key, &mut kept, expired).await;
        if refreshed.is_err() {
            *kept = None;
        }
        let mut shown = lock(&slot.shown);
        shown.snapshot = refreshed.clone().ok().filter(|_| !shown.expired);
        refreshed
    }

    async fn refresh(
        &self,
        key: i64,
        kept: &mut Option<Kept>,
        expired: bool,
    ) -> Result<Arc<Snapshot>> {
        if let Some(kept) =
            kept.as_ref().filter(|kept| !expired && kept.checked_at.elapsed() < FRESH)
        {
            return Ok(Arc::clone(&kept.snapshot));
        }
        let row = self.store.summary(key).await?;
        let is_running = row.study.state == StudyState::Running;
        let threads = if is_running { self.roster.threads() } else { 0 };
        let (version, now) = ((row.study.revision, row.changes, threads), Instant::now());
        if let Some(kept) = kept.as_mut() {
            let may_rest = is_running && kept.version.0 == version.0 && now < kept.rest_until;
            if kept.version != version && may_rest && now >= kept.progress_due {
                // The estimates rest, and the progress moves on.
                let (summary, compute_s) = (self.summarise(&row), row.compute_s);
                let mut report = StudyReport {
                    summary,
                    compute_s,
                    worker_threads: threads,
                    ..kept.snapshot.report.clone()
                };
                report.sum_up();
                (kept.snapshot, kept.progress_due) = Snapshot::new(report)?;
            }
            if kept.version == version || may_rest {
                kept.checked_at = now;
                return Ok(Arc::clone(&kept.snapshot));
            }
        }
        let points = self.store.points(key).await?;
        let (report, cost) = self.build_report(&row, &points, kept.as_ref(), threads).await?;
        let (snapshot, progress_due) = Snapshot::new(report)?;
        let rest_until = progress_due.max(now + rest(cost));
        self.by_key.weigh(&key, 2 * snapshot.json.len(), SNAPSHOTS_BYTES);
        self.keys.slot(row.study.id).store(key, Relaxed);
        self.keys.weigh(&row.study.id, 1, 500);
        *kept = Some(Kept {
            snapshot: Arc::clone(&snapshot),
            version,
            results: points.iter().map(|point| point.results).collect(),
            checked_at: now,
            progress_due,
            rest_until,
        });
        Ok(snapshot)
    }

    /// Also returns how long its dearest point took to compute.
    async fn build_report(
        &self,
        row: &SummaryRow,
        rows: &[PointRow],
        earlier: Option<&Kept>,
        threads: usize,
    ) -> Result<(StudyReport, Duration)> {
        let (study, definition) = (&row.study, &row.study.definition);
        // A point's report changes only with its results, its state and the study's revision.
        let earlier = earlier.filter(|kept| kept.version.0 == study.revision);
        let unchanged = |point: &PointRow| {
            let (kept, index) = (earlier?, point.index as usize);
            let report = kept.snapshot.report.points.get(index)?;
            (report.state == point.state && kept.results[index] == point.results)
                .then(|| report.clone())
        };
        let (mut points, mut cost) = (Vec::new(), Duration::ZERO);
        for point in rows {
            let ready = match unchanged(point) {
                None if point.state != PointState::Running => {
                    self.store.final_report(point.key).await?
                }
                same => same,
            };
            points.push(match ready {
                Some(report) => report,
                None => self.live_report(study, point, &mut cost).await?,
            });
        }
        self.ensembles.add_forecasts(study, &mut points).await?;
        let is_running = |point: &&PointRow| {
            point.state == PointState::Running && study.state == StudyState::Running
        };
        let busy = rows.iter().filter(is_running).min_by_key(|point| point.round);
        let activity = |point: &PointRow| match rows.len() {
            1 => point.activity.clone(),
            _ => Some(format!("{}: {}", point.spec.label, point.activity.as_deref()?)),
        };
        let has_variants_left =
            study.state == StudyState::Running && definition.settings.scenarios > 0;
        let failure = study.failure.as_ref().map(|cause| {
            format!("{cause}. Its results so far are kept, and `gridrisk study resume` goes on from them")
        });
        let report = StudyReport {
            activity: busy
                .and_then(activity)
                .or(has_variants_left.then(|| "variants of the forecast".into())),
            worker_threads: threads,
            compute_s: row.compute_s,
            set_aside: self.store.batches_set_aside(study.key).await?,
            ..StudyReport::new(self.summarise(row), definition, &study.effort, points, failure)
        };
        Ok((report, cost))
    }

    async fn live_report(
        &self,
        study: &StudyRow,
        point: &PointRow,
        cost: &mut Duration,
    ) -> Result<PointReport> {
        let timed = self.ledgers.with_point(study, point, |point| {
            let started = Instant::now();
            Ok((point.report(), started.elapsed()))
        });
        let (report, took) = match timed.await {
            // What failed the study must not also keep its cause from being read.
            Err(error) if error.is_lasting() && study.failure.is_some() => {
                let (label, error) = (point.spec.label.clone(), Some(error.message));
                (PointReport { label, error, ..Default::default() }, Duration::ZERO)
            }
            timed => timed?,
        };
        *cost = took.max(*cost);
        let was_stopped = [StudyState::Cancelled, StudyState::Failed].contains(&study.state);
        let state = if was_stopped { PointState::Incomplete } else { PointState::Running };
        Ok(PointReport { index: point.index as usize, state: state.to_string(), ..report })
    }

    fn summarise(&self, row: &SummaryRow) -> StudySummary {
        let (study, threads) = (&row.study, self.roster.threads());
        let mut remaining_s = row.remaining_s;
        let is_open_ended = study.effort.runs.is_none() && study.effort.precision.is_none();
        if let Some(left_s) =
            study.time_left_s.filter(|_| threads > 0).map(|left_s| left_s.max(0.0) * threads as f64)
        {
            remaining_s = if is_open_ended && study.definition.settings.method.is_sampled() {
                left_s
            } else {
                remaining_s.min(left_s)
            };
        }
        let share = row.compute_s / (row.compute_s + remaining_s).max(1e-9);
        StudySummary {
            id: study.id.to_string(),
            name: study.name.clone(),
            parent: study.parent.map(|id| id.to_string()),
            priority: study.priority,
            created_at: row.created.clone(),
            finished_at: row.finished.clone(),
            elapsed_s: row.elapsed_s,
            point_count: row.points as usize,
            progress: if study.state == StudyState::Done { 1.0 } else { share.min(0.999) },
            compute_left_s: if row.finished.is_some() { 0.0 } else { remaining_s },
            seconds_left: (study.state == StudyState::Running && threads > 0)
                .then(|| remaining_s / threads as f64),
            peak_risk_kw: row.peak_risk_kw,
            has_lower_bound: row.has_lower_bound,
            failed_points: row.failed_points as usize,
            ..StudySummary::new(&study.definition, study.state)
        }
    }

    /// The report now and after each change, until the study has ended.
    pub async fn watch(
        self: Arc<Self>,
        reference: &str,
    ) -> Result<impl Stream<Item = Result<Arc<Snapshot>>> + use<>> {
        let (key, changes) = (self.store.find_study(reference).await?, self.changes());
        let start = Some((self, changes, String::new()));
        Ok(futures_util::stream::unfold(start, move |state| async move {
            let (reports, mut changes, sent) = state?;
            loop {
                let snapshot = match reports.snapshot(key).await {
                    Ok(snapshot) => snapshot,
                    Err(error) => return Some((Err(error), None)),
                };
                if snapshot.etag != sent {
                    let goes_on = snapshot.report.summary.finished_at.is_none();
                    let next = goes_on.then(|| (reports, changes, snapshot.etag.clone()));
                    return Some((Ok(snapshot), next));
                }
                let [shortest_s, longest_s] = WATCH_PAUSES_S;
                let pause_s =
                    (snapshot.report.summary.elapsed_s / 5.0).clamp(shortest_s, longest_s);
                let pause =
                    tokio::time::timeout(Duration::from_secs_f64(pause_s), changes.changed());
                let _ = reports.stop.run_until_cancelled(pause).await?;
            }
        }))
    }
}
