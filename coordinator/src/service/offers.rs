//! Which study a worker is offered next, and waking the claims that wait for one.

use std::sync::{Arc, Mutex};

use tokio::sync::Notify;

use crate::schedule::FairShare;
use crate::{Config, lock};

pub struct Offers {
    pub(super) fair_share: Mutex<FairShare>,
    /// Wakes one waiting claim, which wakes the next if it finds work.
    pub(super) work_arrived: Notify,
    /// Each claim holds a share in this while it waits.
    waiting: Arc<()>,
    /// If set, workers get this study's batches only.
    pub(super) only_study: Mutex<Option<i64>>,
}

impl Offers {
    pub fn new(config: &Config) -> Arc<Self> {
        Arc::new(Self {
            fair_share: Mutex::default(),
            work_arrived: Notify::new(),
            waiting: Arc::default(),
            // A coordinator inside another command serves nothing until it is told what.
            only_study: Mutex::new(config.is_embedded.then_some(0)),
        })
    }

    /// A claim counts as waiting for as long as it holds this.
    pub(super) fn waiting_ticket(&self) -> Arc<()> {
        Arc::clone(&self.waiting)
    }

    pub(super) fn has_waiting_claim(&self) -> bool {
        Arc::strong_count(&self.waiting) > 1
    }

    pub fn announce_work(&self) {
        lock(&self.fair_share).announce_work();
        self.work_arrived.notify_one();
    }
}
