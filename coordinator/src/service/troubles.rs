//! Errors in the coordinator's own work. One that may pass is waited out, and one that lasts fails
//! its study.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use super::reports::Reports;
use crate::store::Store;
use crate::{Error, lock};

/// A race can look like a lasting error, so it must come this often, and over this long.
const TIMES_TO_FAIL: u32 = 3;
const SPAN_TO_FAIL: Duration = Duration::from_secs(2);
/// Longer than the pause between two tries at any chore.
const MEMORY: Duration = Duration::from_secs(60);
const QUIET: Duration = Duration::from_secs(30);

pub struct Troubles {
    store: Store,
    reports: Arc<Reports>,
    by_study: Mutex<HashMap<i64, Streak>>,
    logged_at: Mutex<Option<Instant>>,
}

struct Streak {
    times: u32,
    first_at: Instant,
    last_at: Instant,
}

impl Troubles {
    pub fn new(store: &Store, reports: &Arc<Reports>) -> Arc<Self> {
        let (store, reports) = (store.clone(), Arc::clone(reports));
        Arc::new(Self { store, reports, by_study: Mutex::default(), logged_at: Mutex::default() })
    }

    pub async fn note(&self, study: i64, error: &Error) {
        self.log(error);
        if error.is_lasting() && self.persists(study) {
            tracing::error!(study, "a study failed: {error}");
            match self.store.fail_study(study, &error.message).await {
                Ok(()) => self.reports.study_changed(study),
                Err(error) => self.log(&error),
            }
        }
    }

    /// Now and then, not at every try.
    pub fn log(&self, error: &Error) {
        let mut logged_at = lock(&self.logged_at);
        if !error.is_not_found() && logged_at.is_none_or(|at| at.elapsed() >= QUIET) {
            *logged_at = Some(Instant::now());
            tracing::error!("{error}");
        }
    }

    /// Counts a lasting error, and says whether it is time to give up.
    fn persists(&self, study: i64) -> bool {
        let (mut by_study, now) = (lock(&self.by_study), Instant::now());
        by_study.retain(|_, streak| now - streak.last_at < MEMORY);
        let streak =
            by_study.entry(study).or_insert(Streak { times: 0, first_at: now, last_at: now });
        (streak.times, streak.last_at) = (streak.times + 1, now);
        let persists = streak.times >= TIMES_TO_FAIL && now - streak.first_at >= SPAN_TO_FAIL;
        if persists {
            by_study.remove(&study);
        }
        persists
    }
}
