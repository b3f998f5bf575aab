//! One batch, from its lease to its stored result.

use std::sync::Arc;
use std::time::{Duration, Instant};

use gridrisk_proto::{Attempt, CompleteRequest, FailRequest, Lease, Link};
use gridrisk_study::stored;
use gridrisk_study::work::{Outcome, Task};
use tokio::sync::OwnedSemaphorePermit;
use tokio_util::sync::CancellationToken;

use crate::{Failure, Worker, blocking};

/// The next batch is fetched when this share of the present one's expected time has passed.
const PREFETCH_AT: f64 = 0.8;

impl Worker {
    /// Dropping `claim_slot` lets the worker claim another batch.
    pub(crate) async fn carry_out(self: Arc<Self>, lease: Lease, claim_slot: OwnedSemaphorePermit) {
        let (attempt, abandon) =
            (lease.attempt.clone().unwrap_or_default(), self.stop.child_token());
        self.activity.hold(&attempt, abandon.clone());
        let computed = tokio::select! {
            biased;
            computed = self.compute(&lease, claim_slot, abandon) => computed,
            () = self.stop.cancelled() => Ok(None),
        };
        match computed {
            Ok(Some(result)) => self.deliver(&attempt, result).await,
            Ok(None) => {}
            Err(failure) => self.report_failure(&attempt, failure.to_string()).await,
        }
        self.activity.let_go(&attempt);
    }

    /// `None` if the batch was abandoned.
    async fn compute(
        &self,
        lease: &Lease,
        claim_slot: OwnedSemaphorePermit,
        abandon: CancellationToken,
    ) -> Result<Option<CompleteRequest>, Failure> {
        let task: Task = stored::decode(&lease.task)?;
        task.settings.check_engine()?;
        let (items, job) = (lease.first_unit..lease.end_unit, task.clone());
        let mut set_up_s = 0.0;
        let (_core, work): (_, Box<dyn FnOnce() -> Option<Outcome> + Send>) =
            match task.context.clone() {
                None => {
                    let case = self.case(&task).await?;
                    let forecast = self.forecast(&task).await?;
                    let evidence = self.evidence(&task).await?;
                    let work = move || {
                        Some(match &evidence {
                            Some(evidence) => job.prepare_candidate(&case, evidence),
                            None => job.prepare(&case, forecast.as_ref()),
                        })
                    };
                    (self.cores.acquire().await?, Box::new(work))
                }
                Some(context) => {
                    let known = self.known(&context).await?;
                    // The engine is taken with the core, so a waiting batch holds no dense factors.
                    let core = self.cores.acquire().await?;
                    let started = Instant::now();
                    let engine = self.engine(&task, &context).await?;
                    let (cold, of_stage) = (Arc::clone(&engine), context.clone());
                    blocking(move || Ok(cold.warm_up(job.stage, &of_stage).is_some())).await?;
                    set_up_s = started.elapsed().as_secs_f64();
                    (
                        core,
                        Box::new(move || {
                            engine
                                .compute(&job, &context, &known, items, &|| !abandon.is_cancelled())
                        }),
                    )
                }
            };
        let mut computing = tokio::task::spawn_blocking(move || {
            let started = Instant::now();
            work().map(|outcome| (outcome, started.elapsed().as_secs_f64()))
        });
        let nearly_done =
            Duration::try_from_secs_f64(PREFETCH_AT * lease.expected_s).unwrap_or_default();
        let early = tokio::time::timeout(nearly_done, &mut computing).await;
        drop(claim_slot);
        let computed = match early {
            Ok(computed) => computed?,
            Err(_) => computing.await?,
        };
        let Some((mut outcome, compute_s)) = computed else { return Ok(None) };
        self.activity
            .count(outcome.contingencies(&task, lease.end_unit - lease.first_unit), compute_s);
        let cascades = stored::encode_compactly(&task.cascades_to_keep(&mut outcome));
        Ok(Some(CompleteRequest {
            attempt: lease.attempt.clone(),
            outcome: stored::encode(&outcome),
            cascades,
            compute_s,
            set_up_s,
        }))
    }

    async fn deliver(&self, attempt: &Attempt, result: CompleteRequest) {
        let delivered = self.persist(|channel| {
            let request = result.clone();
            async move { Link::work(channel).complete(request).await }
        });
        if let Err(refusal) = delivered.await {
            self.report_failure(attempt, refusal.message().into()).await;
        }
    }

    async fn report_failure(&self, attempt: &Attempt, error: String) {
        tracing::warn!(batch = attempt.batch, "a batch failed: {error}");
        let reported = self.persist(|channel| {
            let request = FailRequest { attempt: Some(attempt.clone()), error: error.clone() };
            async move { Link::work(channel).fail(request).await }
        });
        // If even this is refused, the lease runs out and counts as a try.
        let _ = reported.await;
    }
}
