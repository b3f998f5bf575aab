//! Taking in what workers report: checking a result, and storing it once.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use gridrisk_search::Recorded;
use gridrisk_study::ledger::Entry;
use gridrisk_study::state::StudyState;
use gridrisk_study::stored;
use gridrisk_study::work::{Outcome, Task};

use super::advance::Advancer;
use super::counters::Counters;
use super::ledgers::Ledgers;
use super::roster::Roster;
use super::troubles::Troubles;
use crate::store::{Claimed, Completed, Held, Store};
use crate::{Error, Result};

/// As the worker encoded it.
pub struct BatchResult {
    pub outcome: Vec<u8>,
    pub cascades: Vec<u8>,
    pub compute_s: f64,
    pub set_up_s: f64,
}

/// A value, or what is wrong with the result that it would come from.
type Vetted<T> = std::result::Result<T, &'static str>;

pub struct Intake {
    pub(super) store: Store,
    pub(super) counters: Arc<Counters>,
    pub(super) ledgers: Arc<Ledgers>,
    pub(super) roster: Arc<Roster>,
    pub(super) troubles: Arc<Troubles>,
    pub(super) advancer: Arc<Advancer>,
}

impl Intake {
    /// False if the result came twice, or after its lease had passed on.
    pub async fn complete(&self, held: Held, result: &BatchResult) -> Result<bool> {
        let mut stored = None;
        if let Some(batch) = self.store.held_batch(held).await.map_err(Error::for_a_worker)? {
            stored = match self.store_result(held, &batch, result).await {
                Ok(Ok(stored)) => stored,
                Ok(Err(flaw)) => {
                    let error = format!("a worker's result was rejected: {flaw}");
                    tracing::warn!(batch = held.batch, "{error}");
                    self.counters.results_rejected.fetch_add(1, Relaxed);
                    self.roster.blame(held, &error).await?;
                    return Err(Error::invalid(error));
                }
                Err(error) if error.is_lasting() => {
                    self.troubles.note(batch.study, &error).await;
                    if self.store.study(batch.study).await?.state == StudyState::Running {
                        return Err(Error::unavailable(error.message));
                    }
                    None
                }
                Err(error) => return Err(error),
            };
        }
        if stored.is_some() { &self.counters.results_stored } else { &self.counters.results_late }
            .fetch_add(1, Relaxed);
        if let Some((point, 0)) = stored {
            let advancer = Arc::clone(&self.advancer);
            // Should this fail, upkeep finds the idle point and says why.
            tokio::spawn(async move { advancer.advance(point).await });
        }
        Ok(stored.is_some())
    }

    /// What [`Store::complete`] returns.
    async fn store_result(
        &self,
        held: Held,
        batch: &Claimed,
        result: &BatchResult,
    ) -> Result<Vetted<Option<(i64, i64)>>> {
        let entry = match self.vet(batch, result).await? {
            Ok(entry) => entry,
            Err(flaw) => return Ok(Err(flaw)),
        };
        let completed = Completed {
            entry: &stored::encode(&entry),
            cascades: (entry.cascades.cascading_pairs > 0).then_some(&result.cascades[..]),
            compute_s: result.compute_s,
            set_up_s: result.set_up_s,
            weight: entry.weight(),
        };
        self.store.complete(held, completed).await.map(Ok)
    }

    /// The result as it is stored.
    async fn vet(&self, batch: &Claimed, result: &BatchResult) -> Result<Vetted<Entry>> {
        let task: Task = stored::decode(&batch.task)?;
        let (Ok(outcome), Ok(cascades)) = (
            stored::decode::<Outcome>(&result.outcome),
            stored::decode::<Vec<Recorded>>(&result.cascades),
        ) else {
            return Ok(Err("it cannot be decoded"));
        };
        if ![result.compute_s, result.set_up_s].iter().all(|time_s| (0.0..1e7).contains(time_s)) {
            return Ok(Err("its time is impossible"));
        }
        let entry = Entry::checked(&task, batch.items(), outcome, &cascades);
        if let Ok(Entry { outcome: Outcome::Prepared(prepared), .. }) = &entry {
            return Ok(prepared.check(&self.ledgers.case(&task.case.0).await?.grid).and(entry));
        }
        Ok(entry)
    }

    pub async fn fail(&self, held: Held, error: &str) -> Result<()> {
        let error: String =
            error.chars().filter(|letter| !letter.is_control()).take(1000).collect();
        tracing::warn!(batch = held.batch, "a batch failed: {error}");
        self.counters.batches_failed.fetch_add(1, Relaxed);
        self.roster.blame(held, &error).await
    }
}
