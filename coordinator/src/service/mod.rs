//! What the coordinator does, whichever protocol asks for it.

mod access;
mod advance;
mod analyses;
mod chores;
mod comparing;
mod derived;
mod ensembles;
mod leasing;
mod ledgers;
mod listing;
mod once;
mod publishing;
mod recent;
mod reports;
mod studies;
mod submitting;
mod troubles;
mod upkeep;

use std::collections::HashMap;
use std::sync::atomic::{AtomicU64, AtomicUsize};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use tokio::sync::{Notify, Semaphore, watch};
use tokio_util::sync::CancellationToken;
use uuid::Uuid;

pub use access::Role;
pub use reports::Snapshot;
pub use submitting::file;

use crate::memory::Memory;
use crate::schedule::Rota;
use crate::store::Store;
use crate::{Config, Result};

/// Reading a case or answering a question can take a core and gigabytes, so few run at once.
const AT_ONCE_IN_A_LANE: usize = 2;

/// Each has its own turns, so that slow questions hold up no submission.
#[derive(Clone, Copy)]
pub enum Lane {
    Submissions,
    Questions,
}

pub struct Coordinator {
    pub config: Config,
    pub store: Store,
    pub counters: Counters,
    pub memory: Memory,
    pub stop: CancellationToken,
    rota: Mutex<Rota>,
    /// If set, workers get this study's batches only.
    only_study: Mutex<Option<i64>>,
    worker_threads: AtomicUsize,
    /// Until when workers that have just failed a batch get none.
    backing_off: Mutex<HashMap<Uuid, Instant>>,
    /// Wakes one waiting claim, which wakes the next if it finds work.
    work_arrived: Notify,
    /// Lets one claim at a time cut batches.
    cutting: tokio::sync::Mutex<()>,
    upkeep_due: Notify,
    upkeep: upkeep::Progress,
    chores: chores::Underway,
    troubles: troubles::Troubles,
    /// Tells watchers that a study has changed its state or its stage.
    changed: watch::Sender<()>,
    lanes: [Arc<Semaphore>; 2],
    tokens: watch::Sender<access::Tokens>,
    caches: ledgers::Caches,
    snapshots: reports::Snapshots,
}

#[derive(Default)]
pub struct Counters {
    pub leases: AtomicU64,
    pub backup_leases: AtomicU64,
    pub results_stored: AtomicU64,
    pub results_late: AtomicU64,
    pub results_rejected: AtomicU64,
    pub batches_failed: AtomicU64,
    pub requests: AtomicU64,
    pub requests_refused: AtomicU64,
}

/// Nothing guarded here can be left half-changed, so a poisoned lock is still good.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Coordinator {
    pub async fn new(store: Store, config: Config) -> Result<Arc<Self>> {
        let coordinator = Arc::new(Self {
            // A coordinator inside another command serves nothing until it is told what.
            only_study: Mutex::new(config.is_embedded.then_some(0)),
            // It reads only the files of the user whose memory it takes.
            memory: Memory::new(
                config.is_embedded.then_some(usize::MAX).or(config.most_request_memory_bytes),
            ),
            config,
            store,
            counters: Counters::default(),
            stop: CancellationToken::new(),
            rota: Mutex::default(),
            worker_threads: AtomicUsize::new(0),
            backing_off: Mutex::default(),
            work_arrived: Notify::new(),
            cutting: Default::default(),
            upkeep_due: Notify::new(),
            upkeep: Default::default(),
            chores: Default::default(),
            troubles: Default::default(),
            changed: watch::Sender::new(()),
            lanes: std::array::from_fn(|_| Arc::new(Semaphore::new(AT_ONCE_IN_A_LANE))),
            tokens: Default::default(),
            caches: Default::default(),
            snapshots: Default::default(),
        });
        coordinator.set_up_tokens().await?;
        Ok(coordinator)
    }

    /// Has an embedded coordinator give out one study's batches.
    pub async fn serve_only(&self, study: &str) -> Result<()> {
        let key = self.store.find_study(study).await?;
        if let Some(only) = lock(&self.only_study).as_mut() {
            *only = key;
        }
        self.upkeep_due.notify_one();
        Ok(())
    }

    /// Runs what a user's question makes costly, off the threads that serve everyone else.
    pub async fn compute<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> Result<T> + Send + 'static,
    ) -> Result<T> {
        self.compute_in(Lane::Questions, 0, work).await
    }

    /// `reading_bytes` is what its uploaded files take to parse.
    pub async fn compute_in<T: Send + 'static>(
        &self,
        lane: Lane,
        reading_bytes: usize,
        work: impl FnOnce() -> Result<T> + Send + 'static,
    ) -> Result<T> {
        // Whichever waits must hold nothing that a small submission needs.
        let (turn, memory) = (self.turn_in(lane), self.memory.reserve_reading(reading_bytes));
        let (memory, turn) = match lane {
            Lane::Submissions => (memory.await?, turn.await),
            Lane::Questions => {
                let turn = turn.await;
                (memory.await?, turn)
            }
        };
        tokio::task::spawn_blocking(move || (work(), drop((turn, memory))).0).await?
    }

    async fn turn_in(&self, lane: Lane) -> impl Send + use<> {
        Arc::clone(&self.lanes[lane as usize]).acquire_owned().await
    }

    /// To be called after any change to a study's state.
    fn study_changed(&self, study: i64) {
        self.snapshots.expire(study);
        self.upkeep_due.notify_one();
        self.changed.send_replace(());
    }
}
