//! Dispatching and checking the point: one item.

use std::ops::Range;

use gridrisk_cascade::Costs;

use super::{ANOTHER_KIND, Batch, Extent, Planning, Rules};
use crate::ledger::Ledger;
use crate::work::{Outcome, Shape, Verdict};

pub struct Prepare;

impl Rules for Prepare {
    fn activity(&self) -> String {
        "dispatch".into()
    }

    fn items_wanted(&self, _: &Planning) -> Option<u64> {
        Some(1)
    }

    fn seconds_per_item(&self, costs: Costs, shape: &Shape) -> f64 {
        match shape.steps_a_set {
            // With no screen, a check of the single outages outweighs the rest.
            Some(_) => shape.candidates as f64 * costs.screened_set_s,
            None => 2e4 * costs.step_s,
        }
    }

    fn extent(&self) -> Extent {
        Extent::Whole
    }

    /// An engine is made from this stage's outcome, which [`crate::work::Task::prepare`] computes.
    fn run(&self, _: &Batch) -> Option<Outcome> {
        None
    }

    fn check(&self, outcome: &Outcome, _: &Shape, _: &Range<u64>) -> Verdict {
        let is_ours = matches!(outcome, Outcome::Prepared(_) | Outcome::Refused(_));
        if is_ours { Ok(()) } else { ANOTHER_KIND }
    }

    fn fold(&self, outcome: Outcome, ledger: &mut Ledger) {
        if let Outcome::Prepared(prepared) = outcome {
            ledger.prepared = Some(prepared);
        } else if let Outcome::Refused(reason) = outcome {
            ledger.refusal = Some(reason);
        }
    }
}
