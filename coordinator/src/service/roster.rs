//! The workers: who is there, which leases they keep, and who must wait after failing.

use std::collections::HashMap;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use serde_json::{Value, json};
use uuid::Uuid;

use super::offers::Offers;
use crate::store::{Heartbeat, Held, Store, WorkerRow};
use crate::{Config, Result, lock};

const BEATS_A_LEASE: f64 = 5.0;

pub struct Roster {
    store: Store,
    lease_s: f64,
    offers: Arc<Offers>,
    threads: AtomicUsize,
    /// Until when workers that have just failed a batch get none.
    backing_off: Mutex<HashMap<Uuid, Instant>>,
}

impl Roster {
    pub fn new(store: &Store, config: &Config, offers: &Arc<Offers>) -> Arc<Self> {
        Arc::new(Self {
            store: store.clone(),
            lease_s: config.lease_s,
            offers: Arc::clone(offers),
            threads: AtomicUsize::new(0),
            backing_off: Mutex::default(),
        })
    }

    pub async fn workers(&self) -> Result<Vec<WorkerRow>> {
        self.store.workers().await
    }

    /// [`Self::workers`], as both protocols send them.
    pub async fn list(&self) -> Result<Value> {
        Ok(json!({ "workers": self.workers().await? }))
    }

    /// Of all live workers, as last counted.
    pub fn threads(&self) -> usize {
        self.threads.load(Relaxed)
    }

    pub(super) async fn count_threads(&self) -> Result<()> {
        self.threads.store(self.store.worker_threads().await? as usize, Relaxed);
        Ok(())
    }

    pub fn beat_every_s(&self) -> f64 {
        self.lease_s / BEATS_A_LEASE
    }

    /// Renews the worker's leases, and returns the tokens of those that nobody waits for any more.
    pub async fn heartbeat(&self, beat: &Heartbeat, held: &[Held]) -> Result<Vec<Uuid>> {
        let only_study = *lock(&self.offers.only_study);
        if self.store.note_worker(beat, self.lease_s, only_study).await? {
            let Heartbeat { worker, host, threads, .. } = beat;
            tracing::info!(%worker, host, threads, "a worker joined");
            self.count_threads().await?;
        }
        let wanted =
            if held.is_empty() { Vec::new() } else { self.store.renew(held, self.lease_s).await? };
        Ok(held.iter().map(|held| held.token).filter(|token| !wanted.contains(token)).collect())
    }

    pub async fn leave(&self, worker: Uuid, tokens: &[Uuid]) -> Result<()> {
        self.store.release(worker, tokens).await?;
        tracing::info!(%worker, "a worker left");
        self.count_threads().await?;
        self.offers.announce_work();
        Ok(())
    }

    /// When a worker that is backing off gets batches again.
    pub(super) fn back_at(&self, worker: Uuid) -> Option<Instant> {
        lock(&self.backing_off).get(&worker).copied().filter(|&at| at > Instant::now())
    }

    /// Ends a try that failed, and has its worker back off.
    pub(super) async fn blame(&self, held: Held, error: &str) -> Result<()> {
        if let Some((worker, back_off)) = self.store.fail(held, error).await? {
            let (mut backing_off, now) = (lock(&self.backing_off), Instant::now());
            backing_off.retain(|_, back_at| *back_at > now);
            backing_off.insert(worker, now + back_off);
        }
        self.offers.announce_work();
        // The first claim to wake may be the failing worker's own.
        self.offers.work_arrived.notify_one();
        Ok(())
    }
}
