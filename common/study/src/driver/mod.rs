//! Taking a study from its definition to its end.
//!
//! [`decide`] says what an idle point does next, from its results alone. The coordinator calls it
//! between batches that workers compute, and [`run`] between batches that it computes itself, with no
//! database. Both therefore come to the same report.

mod decide;
mod ended;
mod finished;
mod progress;
mod threads;

pub use decide::{Limits, NewPoint, Next, StageStart, Terms, decide};
pub use finished::Finished;
pub use threads::{Config, Headway, run};
