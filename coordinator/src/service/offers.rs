//! Which study a worker is offered next, and waking the claims that wait for one.

use std::sync::{Arc, Mutex};

use tokio::sync::Notify;

use crate::schedule::FairShare;
use crate::{Config, lock};

pub struct Offers {
    pub(super) fair_share: Mutex<FairShare>,
    /// Wakes one waiting claim, which wakes the next if it finds work.
    pub(super) work_arrived: Notify,
    /// If set, workers get this study's batches only.
    pub(super) only_study: Mutex<Option<i64>>,
}

impl Offers {
    pub fn new(config: &Config) -> Arc<Self> {
        Arc::new(Self {
            fair_share: Mutex::default(),
            work_arrived: Notify::new(),
            // A coordinator inside another command serves nothing until it is told what.
            only_study: Mutex::new(config.is_embedded.then_some(0)),
        })
    }

    pub fn announce_work(&self) {
        lock(&self.fair_share).announce_work();
        self.work_arrived.notify_one();
    }
}
