//! What upkeep finds to do for a study. Each chore is a task of its own, so that one which is slow
//! or keeps failing holds up no other.

use std::collections::{HashMap, HashSet};
use std::sync::{Arc, Mutex};

use tokio::sync::Semaphore;
use tokio_util::sync::CancellationToken;

use super::advance::Advancer;
use super::publishing::Publisher;
use super::troubles::Troubles;
use crate::store::Store;
use crate::{Result, lock};

/// A chore for a point may hold its ledger in memory, and no study may take all the turns.
const POINTS_AT_ONCE: usize = 6;
const POINTS_OF_A_STUDY_AT_ONCE: usize = 3;

/// Those with a number are about that point.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Chore {
    Advance(i64),
    Reweigh(i64),
    Publish(i64),
    EnforceTimeLimit,
    SetAside,
    Conclude,
}

pub struct Chores {
    store: Store,
    stop: CancellationToken,
    advancer: Arc<Advancer>,
    publisher: Arc<Publisher>,
    troubles: Arc<Troubles>,
    by_study: Mutex<HashMap<i64, StudyChores>>,
    turns: Semaphore,
}

struct StudyChores {
    begun: HashSet<Chore>,
    turns: Arc<Semaphore>,
}

impl Chores {
    pub fn new(
        store: &Store,
        stop: &CancellationToken,
        advancer: &Arc<Advancer>,
        publisher: &Arc<Publisher>,
        troubles: &Arc<Troubles>,
    ) -> Arc<Self> {
        Arc::new(Self {
            store: store.clone(),
            stop: stop.clone(),
            advancer: Arc::clone(advancer),
            publisher: Arc::clone(publisher),
            troubles: Arc::clone(troubles),
            by_study: Mutex::default(),
            turns: Semaphore::new(POINTS_AT_ONCE),
        })
    }

    /// Does nothing while the same chore is underway.
    pub fn start(self: &Arc<Self>, study: i64, chore: Chore) {
        let mut underway = lock(&self.by_study);
        let chores = underway.entry(study).or_insert_with(|| StudyChores {
            begun: HashSet::new(),
            turns: Arc::new(Semaphore::new(POINTS_OF_A_STUDY_AT_ONCE)),
        });
        if !chores.begun.insert(chore) {
            return;
        }
        let (all, turns) = (Arc::clone(self), Arc::clone(&chores.turns));
        tokio::spawn(self.stop.clone().run_until_cancelled_owned(async move {
            let _turns = match chore {
                Chore::Advance(_) | Chore::Reweigh(_) | Chore::Publish(_) => {
                    Some((turns.acquire().await, all.turns.acquire().await))
                }
                Chore::EnforceTimeLimit | Chore::SetAside | Chore::Conclude => None,
            };
            if let Err(error) = all.carry_out(study, chore).await {
                all.troubles.note(study, &error).await;
            }
            let mut underway = lock(&all.by_study);
            underway.entry(study).and_modify(|chores| _ = chores.begun.remove(&chore));
            underway.retain(|_, chores| !chores.begun.is_empty());
        }));
    }

    pub async fn carry_out(&self, study: i64, chore: Chore) -> Result<()> {
        match chore {
            Chore::Advance(point) => self.advancer.advance(point).await,
            Chore::Reweigh(point) => self.advancer.reweigh(point).await,
            Chore::Publish(point) => {
                let (study, point) =
                    (self.store.study(study).await?, self.store.point(point).await?);
                self.publisher.publish(&study, &point).await
            }
            Chore::EnforceTimeLimit => self.store.enforce_time_limit(study).await,
            Chore::SetAside => {
                tracing::warn!(study, "setting aside a batch that keeps failing");
                self.store.set_aside_exhausted(study).await
            }
            Chore::Conclude => self.advancer.conclude(study).await,
        }
    }
}
