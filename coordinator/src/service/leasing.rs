//! The workers' side: giving out batches and taking in results.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use gridrisk_proto as proto;
use gridrisk_search::Recorded;
use gridrisk_study::ledger::{CascadeCount, Entry};
use gridrisk_study::work::{Outcome, Task};
use gridrisk_study::{ENGINE_VERSION, stored};
use tonic::Code;
use uuid::Uuid;

use super::{Coordinator, lock};
use crate::store::{Claimed, Completed, Held};
use crate::{Error, Result, schedule};

/// How long a claim waits for work before the worker has to ask again.
const CLAIM_WAIT: Duration = Duration::from_secs(20);
const BEATS_A_LEASE: f64 = 5.0;

fn parse_id(text: &str) -> Result<Uuid> {
    text.parse().map_err(|_| Error::invalid("a worker's id and an attempt's token are UUIDs"))
}

fn held(attempt: Option<&proto::Attempt>) -> Result<Held> {
    let attempt = attempt.ok_or_else(|| Error::invalid("the attempt is missing"))?;
    Ok(Held { batch: attempt.batch, token: parse_id(&attempt.token)? })
}

fn admit(worker: &str, engine_version: u32) -> Result<Uuid> {
    if engine_version != ENGINE_VERSION {
        return Err(Error::conflict(format!(
            "this worker has engine version {engine_version} and the coordinator has {ENGINE_VERSION}, so \
             they would compute differently. Install gridrisk {} on the worker",
            env!("CARGO_PKG_VERSION")
        )));
    }
    parse_id(worker)
}

/// A worker exits at a refusal, and what the database refuses is not its fault.
fn to_be_waited_out(error: Error) -> Error {
    match error.code {
        Code::Internal => Error { code: Code::Unavailable, ..error },
        _ => error,
    }
}

impl Coordinator {
    pub async fn heartbeat(&self, beat: proto::HeartbeatRequest) -> Result<proto::HeartbeatReply> {
        self.renew(beat).await.map_err(to_be_waited_out)
    }

    async fn renew(&self, beat: proto::HeartbeatRequest) -> Result<proto::HeartbeatReply> {
        let (worker, lease_s) = (admit(&beat.worker, beat.engine_version)?, self.config.lease_s);
        let held: Vec<Held> = beat.held.iter().map(|own| held(Some(own))).collect::<Result<_>>()?;
        let only_study = *lock(&self.only_study);
        if self.store.note_worker(worker, &beat, lease_s, only_study).await? {
            tracing::info!(%worker, host = beat.host, threads = beat.threads, "a worker joined");
            self.count_threads().await?;
        }
        let wanted =
            if held.is_empty() { Vec::new() } else { self.store.renew(&held, lease_s).await? };
        let lost =
            held.iter().filter(|own| !wanted.contains(&own.token)).map(|own| own.token.to_string());
        Ok(proto::HeartbeatReply { lost: lost.collect(), next_in_s: lease_s / BEATS_A_LEASE })
    }

    pub(super) async fn count_threads(&self) -> Result<()> {
        self.worker_threads.store(self.store.worker_threads().await? as usize, Relaxed);
        Ok(())
    }

    pub(super) fn announce_work(&self) {
        lock(&self.rota).announce_work();
        self.work_arrived.notify_one();
    }

    pub async fn claim(&self, request: proto::ClaimRequest) -> Result<proto::ClaimReply> {
        let (worker, token) = (admit(&request.worker, request.engine_version)?, Uuid::new_v4());
        let give_up_at = tokio::time::Instant::now() + CLAIM_WAIT;
        loop {
            let (next, news) = {
                let rota = lock(&self.rota);
                (rota.next(), rota.news())
            };
            let back_at = lock(&self.backing_off).get(&worker).copied();
            let back_at = back_at.filter(|&at| at > Instant::now());
            let (Some(study), None) = (next, back_at) else {
                if next.is_some() {
                    self.work_arrived.notify_one();
                }
                tokio::select! {
                    () = self.work_arrived.notified(), if back_at.is_none() => continue,
                    () = tokio::time::sleep_until(back_at.map_or(give_up_at, Into::into)), if back_at.is_some() => continue,
                    () = tokio::time::sleep_until(give_up_at) => return Ok(Default::default()),
                    () = self.stop.cancelled() => return Err(Error::new(Code::Unavailable, "the coordinator is stopping")),
                }
            };
            let claimed = match self.lease(study, worker, token).await {
                Err(error) if error.is_lasting() => {
                    self.note_trouble(study, &error).await;
                    None
                }
                claimed => claimed?,
            };
            let Some(Claimed { id, task, first_unit, end_unit, expected_s, .. }) = claimed else {
                lock(&self.rota).found_empty(study, news);
                continue;
            };
            lock(&self.rota).charge(study, expected_s);
            self.work_arrived.notify_one();
            self.counters.leases.fetch_add(1, Relaxed);
            let attempt = Some(proto::Attempt { batch: id, token: token.to_string() });
            let (first_unit, end_unit) = (first_unit as u64, end_unit as u64);
            return Ok(proto::ClaimReply {
                lease: Some(proto::Lease { attempt, task, first_unit, end_unit, expected_s }),
            });
        }
    }

    /// A free batch, else a new one, else a share in an overdue one.
    async fn lease(&self, study: i64, worker: Uuid, token: Uuid) -> Result<Option<Claimed>> {
        let lease_s = self.config.lease_s;
        loop {
            if let Some(claimed) = self.store.claim(study, worker, token, lease_s).await? {
                return Ok(Some(claimed));
            }
            let Ok(_alone) = self.cutting.try_lock() else {
                // What the other claim cuts may be enough for this one too.
                drop(self.cutting.lock().await);
                continue;
            };
            let threads = self.worker_threads.load(Relaxed);
            let most_sets = self.config.most_point_sets;
            if !self
                .store
                .cut(study, most_sets, |uncut| schedule::cut(uncut, threads, most_sets))
                .await?
            {
                break;
            }
        }
        let backup = self.store.claim_backup(study, worker, token, lease_s).await?;
        self.counters.backup_leases.fetch_add(u64::from(backup.is_some()), Relaxed);
        Ok(backup)
    }

    pub async fn complete(
        self: &Arc<Self>,
        result: proto::CompleteRequest,
    ) -> Result<proto::CompleteReply> {
        let held = held(result.attempt.as_ref())?;
        let mut stored = None;
        if let Some(batch) = self.store.held_batch(held).await.map_err(to_be_waited_out)? {
            stored = match self.store_result(held, &batch, &result).await {
                Ok(Ok(stored)) => stored,
                Ok(Err(flaw)) => {
                    let error = format!("a worker's result was rejected: {flaw}");
                    tracing::warn!(batch = held.batch, "{error}");
                    self.counters.results_rejected.fetch_add(1, Relaxed);
                    self.blame(held, &error).await?;
                    return Err(Error::invalid(error));
                }
                Err(error) if error.is_lasting() => {
                    self.note_trouble(batch.study, &error).await;
                    if self.store.study(batch.study).await?.state == "running" {
                        return Err(Error { code: Code::Unavailable, ..error });
                    }
                    None
                }
                Err(error) => return Err(error),
            };
        }
        if stored.is_some() { &self.counters.results_stored } else { &self.counters.results_late }
            .fetch_add(1, Relaxed);
        if let Some((point, 0)) = stored {
            let coordinator = Arc::clone(self);
            // Should this fail, upkeep finds the idle point and says why.
            tokio::spawn(async move { coordinator.advance(point).await });
        }
        Ok(proto::CompleteReply { stored: stored.is_some() })
    }

    /// What [`crate::store::Store::complete`] returns, or what is wrong with the result.
    async fn store_result(
        &self,
        held: Held,
        batch: &Claimed,
        result: &proto::CompleteRequest,
    ) -> Result<std::result::Result<Option<(i64, i64)>, &'static str>> {
        let entry = match self.vet(batch, result).await? {
            Ok(entry) => entry,
            Err(flaw) => return Ok(Err(flaw)),
        };
        let completed = Completed {
            entry: &stored::encode(&entry),
            cascades: (entry.cascades.cascading_pairs > 0).then_some(&result.cascades[..]),
            compute_s: result.compute_s,
            weight: entry.weight(),
        };
        self.store.complete(held, completed).await.map(Ok)
    }

    /// The result as it is stored, or what is wrong with it.
    async fn vet(
        &self,
        batch: &Claimed,
        result: &proto::CompleteRequest,
    ) -> Result<std::result::Result<Entry, &'static str>> {
        let task: Task = stored::decode(&batch.task)?;
        let (Ok(outcome), Ok(cascades)) = (
            stored::decode::<Outcome>(&result.outcome),
            stored::decode::<Vec<Recorded>>(&result.cascades),
        ) else {
            return Ok(Err("it cannot be decoded"));
        };
        let units = batch.first_unit as u64..batch.end_unit as u64;
        let mut verdict = outcome.check(&task, &units, &cascades);
        if let Outcome::Prepared(prepared) = &outcome {
            verdict = verdict.and(prepared.check(&self.case(&task.case.0).await?.grid));
        }
        if !(0.0..1e7).contains(&result.compute_s) {
            verdict = Err("its time is impossible");
        }
        Ok(verdict.map(|()| Entry {
            stage: task.stage,
            units,
            outcome,
            cascades: CascadeCount::of(&cascades),
        }))
    }

    pub async fn fail(&self, failure: proto::FailRequest) -> Result<proto::Acknowledged> {
        let held = held(failure.attempt.as_ref())?;
        let error: String =
            failure.error.chars().filter(|own| !own.is_control()).take(1000).collect();
        tracing::warn!(batch = held.batch, "a batch failed: {error}");
        self.counters.batches_failed.fetch_add(1, Relaxed);
        self.blame(held, &error).await.map(|()| proto::Acknowledged {})
    }

    async fn blame(&self, held: Held, error: &str) -> Result<()> {
        if let Some((worker, back_off)) = self.store.fail(held, error).await? {
            let (mut backing_off, now) = (lock(&self.backing_off), Instant::now());
            backing_off.retain(|_, back_at| *back_at > now);
            backing_off.insert(worker, now + back_off);
        }
        self.announce_work();
        // The first claim to wake may be the failing worker's own.
        self.work_arrived.notify_one();
        Ok(())
    }

    pub async fn leave(&self, request: proto::LeaveRequest) -> Result<proto::Acknowledged> {
        let (worker, tokens) =
            (parse_id(&request.worker)?, request.tokens.iter().map(|own| parse_id(own)));
        self.store.release(worker, &tokens.collect::<Result<Vec<_>>>()?).await?;
        tracing::info!(%worker, "a worker left");
        self.count_threads().await?;
        self.announce_work();
        Ok(proto::Acknowledged {})
    }
}
