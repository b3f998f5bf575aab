//! The clockwork: whatever a crash, a lapsed lease or another coordinator left to be noticed.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use super::access::{Access, ROLL_CALL};
use super::chores::{Chore, Chores};
use super::offers::Offers;
use super::reports::Reports;
use super::roster::Roster;
use super::troubles::Troubles;
use crate::store::{Running, Store};
use crate::{Error, Result, lock};

const TICK: Duration = Duration::from_millis(500);
/// While every worker is busy and no study needs anything, so many ticks in a row are left out.
const CALM_TICKS: usize = 2;
/// How far the SQL views may lag behind a running study.
const PUBLICATION: Duration = Duration::from_secs(30);
/// A health check answers within this time, so that it is not taken for a dead coordinator.
const PROBE: Duration = Duration::from_secs(2);
/// How many waiting claims are offered a batch that not every worker may take.
const OFFERS_OF_A_TRIED_BATCH: usize = 8;

/// When a tick last went through, and why the latest did not.
pub struct Progress(Mutex<(Instant, Option<Error>)>);

impl Default for Progress {
    fn default() -> Self {
        Self(Mutex::new((Instant::now(), None)))
    }
}

pub struct Upkeep {
    pub(super) store: Store,
    pub(super) most_point_sets: usize,
    pub(super) database_timeout: Duration,
    pub(super) access: Arc<Access>,
    pub(super) offers: Arc<Offers>,
    pub(super) roster: Arc<Roster>,
    pub(super) reports: Arc<Reports>,
    pub(super) troubles: Arc<Troubles>,
    pub(super) chores: Arc<Chores>,
    pub(super) progress: Progress,
}

impl Upkeep {
    /// Has an embedded coordinator give out one study's batches.
    pub async fn serve_only(&self, study: &str) -> Result<()> {
        let key = self.store.find_study(study).await?;
        if let Some(only) = lock(&self.offers.only_study).as_mut() {
            *only = key;
        }
        self.reports.study_changed(key);
        Ok(())
    }

    /// Runs for as long as it is awaited.
    pub async fn keep_up(&self) {
        let ticking = async {
            let (mut idle, mut changes) = (Vec::new(), self.reports.changes());
            loop {
                let ticked = self.tick(&mut idle).await;
                let spare_ticks = if matches!(ticked, Ok(true)) { CALM_TICKS } else { 0 };
                match ticked {
                    Ok(_) => *lock(&self.progress.0) = (Instant::now(), None),
                    Err(error) => {
                        self.troubles.log(&error);
                        lock(&self.progress.0).1 = Some(error);
                    }
                }
                for _ in 0..=spare_ticks {
                    let has_changed = tokio::time::timeout(TICK, changes.changed()).await.is_ok();
                    if has_changed || self.offers.has_waiting_claim() {
                        break;
                    }
                }
            }
        };
        let roll_call = self.every(ROLL_CALL, || async {
            self.access.load_tokens().await.and(self.roster.count_threads().await)
        });
        let housekeeping = self.every(PUBLICATION, || async {
            for (study, point) in self.store.unpublished_points().await? {
                self.chores.start(study, Chore::Publish(point));
            }
            self.store.forget_old_receipts().await.and(self.store.grant_to_reader().await)
        });
        tokio::join!(ticking, roll_call, housekeeping);
    }

    /// Fails unless studies can go on: the database takes writes, and upkeep runs.
    pub async fn check_health(&self) -> Result<()> {
        let probe =
            async { self.store.probe().await.and(self.access.refresh_stale_tokens().await) };
        tokio::time::timeout(PROBE, probe)
            .await
            .map_err(|_| {
                Error::unavailable("the database does not answer; check that PostgreSQL runs")
            })?
            .map_err(|error| Error::unavailable(error.message))?;
        let (ticked_at, error) = lock(&self.progress.0).clone();
        if ticked_at.elapsed() > self.database_timeout.max(ROLL_CALL) {
            let cause = error.map_or("a query goes unanswered".into(), |error| error.message);
            let seconds = ticked_at.elapsed().as_secs();
            return Err(Error::unavailable(format!("upkeep has not run for {seconds} s: {cause}")));
        }
        Ok(())
    }

    /// `idle` holds the points that were idle at the last tick. Returns whether all is calm.
    async fn tick(&self, idle: &mut Vec<i64>) -> Result<bool> {
        let (only, news) = (*lock(&self.offers.only_study), lock(&self.offers.fair_share).news());
        let running = self.store.running_studies(only, self.most_point_sets).await?;
        let has_work = {
            let mut fair_share = lock(&self.offers.fair_share);
            fair_share.refresh(
                running.iter().map(|study| (study.key, study.priority, study.has_work)),
                news,
            );
            fair_share.next().is_some()
        };
        let offers = match running.iter().any(|study| study.has_tried_batch) {
            true => OFFERS_OF_A_TRIED_BATCH,
            false => usize::from(has_work),
        };
        (0..offers).for_each(|_| self.offers.work_arrived.notify_one());
        let is_worked_on = |study: &&Running| {
            study.has_lease || !study.idle_points.is_empty() || !study.has_running_point
        };
        let worked_on: Vec<i64> = running.iter().filter(is_worked_on).map(|s| s.key).collect();
        if !worked_on.is_empty() {
            self.store.wind_clocks(&worked_on).await?;
        }
        let is_calm = !running.is_empty() && running.iter().all(Running::is_calm);
        let idle_before = std::mem::take(idle);
        for study in running {
            // A point that has only just fallen idle is being seen to by whoever stored its result.
            let left_idle = study.idle_points.iter().filter(|point| idle_before.contains(point));
            let chores = left_idle
                .map(|&point| Chore::Advance(point))
                .chain(study.heavy_points.into_iter().map(Chore::Reweigh))
                .chain(study.has_time_limit.then_some(Chore::EnforceTimeLimit))
                .chain(study.has_exhausted_batch.then_some(Chore::SetAside))
                .chain((!study.has_running_point).then_some(Chore::Conclude));
            chores.for_each(|chore| self.chores.start(study.key, chore));
            idle.extend(study.idle_points);
        }
        Ok(is_calm)
    }

    pub async fn publish_all(&self) -> Result<()> {
        let mut trouble = Ok(());
        for (study, point) in self.store.unpublished_points().await? {
            trouble = trouble.and(self.chores.carry_out(study, Chore::Publish(point)).await);
        }
        trouble
    }

    async fn every<F: Future<Output = Result<()>>>(&self, period: Duration, work: impl Fn() -> F) {
        loop {
            tokio::time::sleep(period).await;
            if let Err(error) = work().await {
                self.troubles.log(&error);
            }
        }
    }
}
