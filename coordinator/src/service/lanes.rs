//! Turns and memory for what users make costly, off the threads that serve everyone else.

use std::sync::Arc;

use tokio::sync::Semaphore;

use crate::memory::Memory;
use crate::{Config, Result};

/// Reading a case or answering a question can take a core and gigabytes, so few run at once.
const AT_ONCE_IN_A_LANE: usize = 2;

/// Each has its own turns, so that slow questions hold up no submission.
#[derive(Clone, Copy)]
pub enum Lane {
    Submissions,
    Questions,
}

pub struct Lanes {
    pub memory: Memory,
    turns: [Arc<Semaphore>; 2],
}

impl Lanes {
    pub fn new(config: &Config) -> Arc<Self> {
        // An embedded coordinator reads only the files of the user whose memory it takes.
        let most_bytes = config.is_embedded.then_some(usize::MAX);
        Arc::new(Self {
            memory: Memory::new(most_bytes.or(config.most_request_memory_bytes)),
            turns: std::array::from_fn(|_| Arc::new(Semaphore::new(AT_ONCE_IN_A_LANE))),
        })
    }

    /// `reading_bytes` is what its uploaded files take to parse.
    pub async fn compute<T: Send + 'static>(
        &self,
        lane: Lane,
        reading_bytes: usize,
        work: impl FnOnce() -> Result<T> + Send + 'static,
    ) -> Result<T> {
        // Whichever waits must hold nothing that a small submission needs.
        let (turn, memory) = (self.turn_in(lane), self.memory.reserve_reading(reading_bytes));
        let (memory, turn) = match lane {
            Lane::Submissions => (memory.await?, turn.await),
            Lane::Questions => {
                let turn = turn.await;
                (memory.await?, turn)
            }
        };
        tokio::task::spawn_blocking(move || (work(), drop((turn, memory))).0).await?
    }

    pub(super) async fn turn_in(&self, lane: Lane) -> impl Send + use<> {
        Arc::clone(&self.turns[lane as usize]).acquire_owned().await
    }
}
