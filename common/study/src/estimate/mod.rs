//! The arithmetic that the stages' estimates and the report share.

mod causes;
mod curves;
mod orders;
mod sums;
mod unseen;

pub use causes::Causes;
pub use curves::{checkpoints, running_mean, size_tail};
pub use orders::{LARGEST_ORDER, Order, Weighted};
pub use sums::{Hits, KW_PER_MW, OutageProbabilities, Term, Totals};
pub use unseen::{MISSED_DRAWS, Reweighting};
