//! What the coordinator does, whichever protocol asks for it.

mod access;
mod advance;
mod analyses;
mod comparing;
mod derived;
mod ensembles;
mod leasing;
mod ledgers;
mod listing;
mod recent;
mod reports;
mod studies;
mod upkeep;

use std::sync::atomic::{AtomicU64, AtomicUsize};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use tokio::sync::{Notify, Semaphore, watch};
use tokio_util::sync::CancellationToken;

pub use access::Role;
pub use reports::Snapshot;

use crate::schedule::Rota;
use crate::store::Store;
use crate::{Config, Result};

/// Reading a case or answering a question can take a core and gigabytes, so few run at once.
const HEAVY_AT_ONCE: usize = 2;

pub struct Coordinator {
    pub config: Config,
    pub store: Store,
    pub counters: Counters,
    pub stop: CancellationToken,
    rota: Mutex<Rota>,
    /// If set, workers get this study's batches only.
    only_study: Mutex<Option<i64>>,
    worker_threads: AtomicUsize,
    /// Wakes one waiting claim, which wakes the next if it finds work.
    work_arrived: Notify,
    /// Lets one claim at a time cut batches.
    cutting: tokio::sync::Mutex<()>,
    upkeep_due: Notify,
    /// Tells watchers that a study has changed its state or its stage.
    changed: watch::Sender<()>,
    heavy: Arc<Semaphore>,
    tokens: Mutex<access::Tokens>,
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
            config,
            store,
            counters: Counters::default(),
            stop: CancellationToken::new(),
            rota: Mutex::default(),
            worker_threads: AtomicUsize::new(0),
            work_arrived: Notify::new(),
            cutting: Default::default(),
            upkeep_due: Notify::new(),
            changed: watch::Sender::new(()),
            heavy: Arc::new(Semaphore::new(HEAVY_AT_ONCE)),
            tokens: Mutex::default(),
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

    /// Runs what a user's request makes costly, off the threads that serve everyone else.
    pub async fn compute<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let permit = Arc::clone(&self.heavy).acquire_owned().await;
        tokio::task::spawn_blocking(move || (work(), drop(permit)).0).await?
    }

    /// To be called after any change to a study's state.
    fn study_changed(&self, study: i64) {
        self.snapshots.expire(study);
        self.upkeep_due.notify_one();
        self.changed.send_replace(());
    }
}
