//! Giving out batches.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use tokio_util::sync::CancellationToken;
use uuid::Uuid;

use super::counters::Counters;
use super::offers::Offers;
use super::roster::Roster;
use super::troubles::Troubles;
use crate::store::{Claimed, Store};
use crate::{Error, Result, lock, schedule};

/// How long a claim waits for work before the worker has to ask again.
const CLAIM_WAIT: Duration = Duration::from_secs(20);

pub struct Leasing {
    pub(super) store: Store,
    pub(super) lease_s: f64,
    pub(super) most_point_sets: usize,
    pub(super) stop: CancellationToken,
    pub(super) counters: Arc<Counters>,
    pub(super) offers: Arc<Offers>,
    pub(super) roster: Arc<Roster>,
    pub(super) troubles: Arc<Troubles>,
    /// Lets one claim at a time cut batches.
    pub(super) cutting: tokio::sync::Mutex<()>,
}

impl Leasing {
    /// A batch and the token of this try at it, or `None` if no work came in time.
    pub async fn claim(&self, worker: Uuid) -> Result<Option<(Claimed, Uuid)>> {
        let Offers { fair_share, work_arrived, .. } = &*self.offers;
        let (token, give_up_at) = (Uuid::new_v4(), tokio::time::Instant::now() + CLAIM_WAIT);
        loop {
            let (next, news) = {
                let fair_share = lock(fair_share);
                (fair_share.next(), fair_share.news())
            };
            let back_at = self.roster.back_at(worker);
            let (Some(study), None) = (next, back_at) else {
                if next.is_some() {
                    work_arrived.notify_one();
                }
                let _ticket = self.offers.waiting_ticket();
                tokio::select! {
                    () = work_arrived.notified(), if back_at.is_none() => continue,
                    () = tokio::time::sleep_until(back_at.map_or(give_up_at, Into::into)), if back_at.is_some() => continue,
                    () = tokio::time::sleep_until(give_up_at) => return Ok(None),
                    () = self.stop.cancelled() => return Err(Error::unavailable("the coordinator is stopping")),
                }
            };
            let claimed = match self.lease(study, worker, token).await {
                Err(error) if error.is_lasting() => {
                    self.troubles.note(study, &error).await;
                    None
                }
                claimed => claimed?,
            };
            let Some(claimed) = claimed else {
                lock(fair_share).found_empty(study, news);
                continue;
            };
            lock(fair_share).charge(study, claimed.expected_s);
            work_arrived.notify_one();
            self.counters.leases.fetch_add(1, Relaxed);
            return Ok(Some((claimed, token)));
        }
    }

    /// A free batch, else a new one, else a share in an overdue one.
    async fn lease(&self, study: i64, worker: Uuid, token: Uuid) -> Result<Option<Claimed>> {
        loop {
            if let Some(claimed) = self.store.claim(study, worker, token, self.lease_s).await? {
                return Ok(Some(claimed));
            }
            let Ok(_alone) = self.cutting.try_lock() else {
                // What the other claim cuts may be enough for this one too.
                drop(self.cutting.lock().await);
                continue;
            };
            let (threads, most_sets) = (self.roster.threads(), self.most_point_sets);
            let cut =
                self.store.cut(study, most_sets, |uncut| schedule::cut(uncut, threads, most_sets));
            if !cut.await? {
                break;
            }
        }
        let backup = self.store.claim_backup(study, worker, token, self.lease_s).await?;
        self.counters.backup_leases.fetch_add(u64::from(backup.is_some()), Relaxed);
        Ok(backup)
    }

    /// An input that a task names by its hash.
    pub async fn fetch(&self, hash: &str) -> Result<Vec<u8>> {
        self.store.blob(hash).await
    }
}
