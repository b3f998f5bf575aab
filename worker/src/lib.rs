//! A worker: leases batches, computes them and reports. It keeps nothing but a cache.

mod cache;
mod heartbeat;
mod job;

use std::sync::Arc;
use std::time::{Duration, Instant};

use gridrisk_proto::{ClaimRequest, LeaveRequest, Link, is_transient};
use gridrisk_study::ENGINE_VERSION;
use tokio::sync::Semaphore;
use tokio::task::JoinSet;
use tokio_util::sync::CancellationToken;
use tonic::Status;

/// How long a stopping worker may take to send what it has finished.
const GRACE: Duration = Duration::from_secs(3);

#[derive(Debug, thiserror::Error)]
#[error("{}", .0.message())]
pub struct WorkerError(#[from] Status);

pub struct Config {
    pub threads: usize,
    /// How long to try for a first answer. Once it has had one, a worker waits for ever.
    pub connect_timeout: Duration,
}

struct Worker {
    id: String,
    link: Link,
    threads: usize,
    cores: Semaphore,
    cache: cache::Cache,
    activity: heartbeat::Activity,
    stop: CancellationToken,
}

/// Works until `stop` is cancelled, and then hands back its leases.
pub async fn run(link: Link, config: Config, stop: CancellationToken) -> Result<(), WorkerError> {
    let worker = Arc::new(Worker {
        id: uuid::Uuid::new_v4().to_string(),
        link,
        threads: config.threads,
        cores: Semaphore::new(config.threads),
        cache: Default::default(),
        activity: Default::default(),
        stop: stop.child_token(),
    });
    let Some(first_pause) = stop.run_until_cancelled(worker.join(config.connect_timeout)).await
    else {
        return Ok(());
    };
    let first_pause = first_pause?;
    tracing::info!(worker = worker.id, threads = worker.threads, "working");
    let mut jobs = JoinSet::new();
    let ended = tokio::select! {
        refusal = worker.keep_claiming(&mut jobs) => Err(refusal),
        refusal = worker.keep_beating(first_pause) => Err(refusal),
        () = stop.cancelled() => Ok(()),
    };
    let leaving = LeaveRequest { worker: worker.id.clone(), tokens: worker.activity.tokens() };
    tracing::info!(leases = leaving.tokens.len(), "stopping");
    worker.stop.cancel();
    let _ = tokio::time::timeout(GRACE, jobs.join_all()).await;
    let leave = worker.persist(|channel| {
        let request = leaving.clone();
        async move { Link::work(channel).leave(request).await }
    });
    let _ = tokio::time::timeout(GRACE / 3, leave).await;
    Ok(ended?)
}

impl Worker {
    async fn join(&self, timeout: Duration) -> Result<Duration, Status> {
        let started = Instant::now();
        loop {
            match self.beat().await {
                Err(status) if is_transient(&status) && started.elapsed() < timeout => {
                    tokio::time::sleep(Duration::from_millis(200)).await;
                }
                other => return other,
            }
        }
    }

    /// Makes a call again and again while the coordinator or its database is away.
    async fn persist<T, F>(
        &self,
        call: impl Fn(gridrisk_proto::Authorized) -> F,
    ) -> Result<T, Status>
    where
        F: Future<Output = Result<tonic::Response<T>, Status>>,
    {
        let mut pause = Duration::from_millis(50);
        loop {
            match self.link.call(&call).await {
                Err(status) if is_transient(&status) => {
                    self.activity.complain(status.message());
                    tokio::time::sleep(pause).await;
                    pause = (pause * 2).min(Duration::from_secs(2));
                }
                other => return other,
            }
        }
    }

    /// Claims a batch whenever a thread is about to fall idle. Ends only when it is refused.
    async fn keep_claiming(self: &Arc<Self>, jobs: &mut JoinSet<()>) -> Status {
        let claim_slots = Arc::new(Semaphore::new(self.threads));
        // Bounds the results that pile up while they cannot be stored.
        let room = Arc::new(Semaphore::new(3 * self.threads));
        loop {
            let (Ok(room), Ok(claim_slot)) =
                (room.clone().acquire_owned().await, claim_slots.clone().acquire_owned().await)
            else {
                return Status::internal("the worker's semaphores were closed");
            };
            let claim = self.persist(|channel| {
                let request =
                    ClaimRequest { worker: self.id.clone(), engine_version: ENGINE_VERSION };
                async move { Link::work(channel).claim(request).await }
            });
            match claim.await.map(|reply| reply.lease) {
                Ok(Some(lease)) => {
                    let worker = Arc::clone(self);
                    jobs.spawn(async move {
                        worker.carry_out(lease, claim_slot).await;
                        drop(room);
                    });
                }
                Ok(None) => {}
                Err(refusal) => return refusal,
            }
            while jobs.try_join_next().is_some() {}
        }
    }
}

type Failure = Box<dyn std::error::Error + Send + Sync>;

/// Runs on a thread of its own. A panic fails the batch and spares the worker.
async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> Result<T, Failure> + Send + 'static,
) -> Result<T, Failure> {
    tokio::task::spawn_blocking(work).await?
}
