//! Fitting Random Chemistry's set sizes to the grid: one item.

use std::ops::Range;

use gridrisk_cascade::Costs;

use super::{ANOTHER_KIND, Batch, Extent, Planning, Rules};
use crate::estimate::LARGEST_ORDER;
use crate::ledger::Ledger;
use crate::work::{Outcome, Shape, Verdict, require};

pub struct Pilot;

impl Rules for Pilot {
    fn activity(&self) -> String {
        "Random Chemistry".into()
    }

    fn items_wanted(&self, _: &Planning) -> Option<u64> {
        Some(1)
    }

    fn seconds_per_item(&self, costs: Costs, _: &Shape) -> f64 {
        2000.0 * costs.step_s
    }

    fn extent(&self) -> Extent {
        Extent::Optional
    }

    fn run(&self, batch: &Batch) -> Option<Outcome> {
        let given = Some(&batch.task.settings.schedule[..]).filter(|sizes| !sizes.is_empty());
        let (pool, scope) = (batch.pool(), batch.chemistry_scope());
        let sizes = batch.chemistry(&pool).pilot_in(scope, given, &mut *batch.simulator());
        Some(Outcome::Schedule(sizes))
    }

    fn check(&self, outcome: &Outcome, shape: &Shape, _: &Range<u64>) -> Verdict {
        let Outcome::Schedule(sizes) = outcome else { return ANOTHER_KIND };
        require(
            sizes.is_sorted_by(|a, b| a > b)
                && sizes.first().is_none_or(|&first| first <= shape.candidates)
                && sizes.last().is_none_or(|last| (2..=LARGEST_ORDER).contains(last)),
            "the schedule is impossible",
        )
    }

    fn fold(&self, outcome: Outcome, ledger: &mut Ledger) {
        if let Outcome::Schedule(sizes) = outcome {
            ledger.schedule = Some(sizes);
        }
    }
}
