//! Renewing leases, and telling the coordinator how fast this worker is.

use std::collections::HashMap;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use gridrisk_proto::{Attempt, HeartbeatRequest, Link, is_transient};
use gridrisk_study::ENGINE_VERSION;
use tokio_util::sync::CancellationToken;
use tonic::Status;

use crate::Worker;

/// Rates are averaged over about this long.
const MEMORY_S: f64 = 10.0;

#[derive(Default)]
pub struct Activity(Mutex<State>);

#[derive(Default)]
struct State {
    /// By token: the batch, and how to stop work on it.
    held: HashMap<String, (i64, CancellationToken)>,
    batches_done: u64,
    /// These three fade with `MEMORY_S`.
    contingencies: f64,
    compute_s: f64,
    elapsed_s: f64,
    faded_at: Option<Instant>,
    complained_at: Option<Instant>,
}

impl Activity {
    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn hold(&self, attempt: &Attempt, abandon: CancellationToken) {
        self.state().held.insert(attempt.token.clone(), (attempt.batch, abandon));
    }

    pub fn let_go(&self, attempt: &Attempt) {
        self.state().held.remove(&attempt.token);
    }

    pub fn tokens(&self) -> Vec<String> {
        self.state().held.keys().cloned().collect()
    }

    pub fn count(&self, contingencies: u64, compute_s: f64) {
        let mut state = self.state();
        state.batches_done += 1;
        state.contingencies += contingencies as f64;
        state.compute_s += compute_s;
    }

    /// Logs a trouble that is being retried, though not at every try.
    pub fn complain(&self, trouble: &str) {
        let mut state = self.state();
        if state.complained_at.is_none_or(|at| at.elapsed().as_secs() >= 30) {
            state.complained_at = Some(Instant::now());
            tracing::warn!("{trouble}; trying again");
        }
    }
}

impl Worker {
    fn heartbeat(&self) -> HeartbeatRequest {
        let mut state = self.activity.state();
        let since_s =
            state.faded_at.replace(Instant::now()).map_or(0.0, |at| at.elapsed().as_secs_f64());
        let kept = (-since_s / MEMORY_S).exp();
        state.elapsed_s = (state.elapsed_s + since_s) * kept;
        state.contingencies *= kept;
        state.compute_s *= kept;
        let host = nix::unistd::gethostname().unwrap_or_default();
        HeartbeatRequest {
            worker: self.id.clone(),
            engine_version: ENGINE_VERSION,
            host: format!("{}/{}", host.to_string_lossy(), std::process::id()),
            version: env!("CARGO_PKG_VERSION").into(),
            threads: self.threads as u32,
            held: state
                .held
                .iter()
                .map(|(token, (batch, _))| Attempt { batch: *batch, token: token.clone() })
                .collect(),
            batches_done: state.batches_done,
            contingencies_per_s: state.contingencies / state.elapsed_s.max(1e-3),
            busy: (state.compute_s / state.elapsed_s.max(1e-3) / self.threads as f64).min(1.0),
        }
    }

    /// Returns how long to wait before the next.
    pub(crate) async fn beat(&self) -> Result<Duration, Status> {
        let request = self.heartbeat();
        let reply = self
            .link
            .call(|channel| async { Link::work(channel).heartbeat(request).await })
            .await?;
        let state = self.activity.state();
        reply
            .lost
            .iter()
            .filter_map(|token| state.held.get(token))
            .for_each(|held| held.1.cancel());
        Ok(Duration::try_from_secs_f64(reply.next_in_s).unwrap_or(Duration::from_secs(1)))
    }

    /// Ends only when the coordinator refuses this worker.
    pub(crate) async fn keep_beating(&self, mut pause: Duration) -> Status {
        loop {
            tokio::time::sleep(pause).await;
            pause = match self.beat().await {
                Ok(pause) => pause,
                Err(status) if is_transient(&status) => pause.min(Duration::from_millis(500)),
                Err(refusal) => return refusal,
            };
        }
    }
}
