//! The clockwork: whatever a crash, a lapsed lease or another coordinator left to be noticed.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::{Coordinator, lock};
use crate::Result;

const TICK: Duration = Duration::from_millis(500);
/// How soon another coordinator's workers and revoked tokens are noticed.
const ROLL_CALL: Duration = Duration::from_secs(2);
/// How far the SQL views may lag behind a running study.
const PUBLICATION: Duration = Duration::from_secs(30);

impl Coordinator {
    /// Runs until the coordinator stops.
    pub async fn keep_up(self: Arc<Self>) {
        let ticking = async {
            let mut complaints = Complaints::default();
            let mut idle = Vec::new();
            loop {
                complaints.note(self.tick(&mut idle).await);
                let _ = tokio::time::timeout(TICK, self.upkeep_due.notified()).await;
            }
        };
        let roll_call =
            every(ROLL_CALL, || async { self.load_tokens().await.and(self.count_threads().await) });
        let publication = every(PUBLICATION, || self.publish_all());
        self.stop
            .run_until_cancelled(async { tokio::join!(ticking, roll_call, publication) })
            .await;
    }

    /// `idle` holds the points that were idle at the last tick.
    async fn tick(&self, idle: &mut Vec<i64>) -> Result<()> {
        let (only, news) = (*lock(&self.only_study), lock(&self.rota).news());
        let running = self.store.running_studies(only).await?;
        let has_work = {
            let mut rota = lock(&self.rota);
            rota.refresh(
                running.iter().map(|study| (study.key, study.priority, study.has_work)),
                news,
            );
            rota.next().is_some()
        };
        if has_work {
            self.work_arrived.notify_one();
        }
        let idle_before = std::mem::take(idle);
        // One study's trouble must not hold up the others.
        let mut trouble = Ok(());
        for study in running {
            if study.has_time_limit {
                trouble = trouble.and(self.store.enforce_time_limit(study.key).await);
            }
            if study.has_exhausted_batch {
                tracing::warn!(study = study.key, "setting aside a batch that keeps failing");
                trouble = trouble.and(self.store.set_aside_exhausted(study.key).await);
            }
            // A point that has only just fallen idle is being seen to by whoever stored its result.
            for &point in study.idle_points.iter().filter(|point| idle_before.contains(point)) {
                trouble = trouble.and(self.advance(point).await);
            }
            idle.extend(study.idle_points);
            if !study.has_running_point {
                trouble = trouble.and(self.conclude(study.key).await);
            }
        }
        trouble
    }

    pub async fn publish_all(&self) -> Result<()> {
        for point in self.store.unpublished_points().await? {
            self.publish(&self.store.study(point.study).await?, &point).await?;
        }
        Ok(())
    }
}

async fn every<F: Future<Output = Result<()>>>(period: Duration, chore: impl Fn() -> F) {
    let mut complaints = Complaints::default();
    loop {
        tokio::time::sleep(period).await;
        complaints.note(chore().await);
    }
}

/// Logs a lasting trouble now and then, not at every tick.
#[derive(Default)]
struct Complaints(Option<Instant>);

impl Complaints {
    fn note(&mut self, outcome: Result<()>) {
        let Err(error) = outcome else { return };
        if error.code != tonic::Code::NotFound
            && self.0.is_none_or(|at| at.elapsed().as_secs() >= 30)
        {
            self.0 = Some(Instant::now());
            tracing::error!("{error}");
        }
    }
}
