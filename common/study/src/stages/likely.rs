//! The pairs that are likely to cause a large blackout in AC: ranking them is one item, and then each is
//! one. The sample that follows leaves them out.

use std::ops::Range;

use gridrisk_cascade::{Costs, likely_pairs};
use gridrisk_grid::Component;
use gridrisk_search as search;

use super::{ANOTHER_KIND, Batch, Extent, Planning, Rules, findings};
use crate::define::Case;
use crate::estimate::Order;
use crate::ledger::Ledger;
use crate::work::{Outcome, Shape, Stage, Verdict, require};

pub struct Ranking;

impl Rules for Ranking {
    fn activity(&self) -> String {
        "ranking pairs".into()
    }

    fn items_wanted(&self, _: &Planning) -> Option<u64> {
        Some(1)
    }

    fn seconds_per_item(&self, costs: Costs, shape: &Shape) -> f64 {
        4.0 * shape.candidates as f64 * costs.screened_set_s
    }

    fn extent(&self) -> Extent {
        Extent::Optional
    }

    fn run(&self, batch: &Batch) -> Option<Outcome> {
        let goal = (batch.context.shape.threshold_mw, batch.task.settings.likely_pairs);
        let (system, pool) = (&batch.engine.system, (&batch.pool()[..], batch.probabilities()));
        Some(Outcome::Likely(likely_pairs(system, pool, goal, batch.is_wanted)))
    }

    fn check(&self, outcome: &Outcome, shape: &Shape, _: &Range<u64>) -> Verdict {
        let Outcome::Likely(pairs) = outcome else { return ANOTHER_KIND };
        require(
            pairs.is_sorted_by(|a, b| a < b) && pairs.iter().all(|pair| shape.has_set(pair)),
            "the likely pairs are out of order, or do not exist",
        )
    }

    fn fold(&self, outcome: Outcome, ledger: &mut Ledger) {
        if let Outcome::Likely(pairs) = outcome {
            ledger.likely = Some(pairs);
        }
    }
}

pub struct Likely;

impl Rules for Likely {
    fn activity(&self) -> String {
        "trying the likely pairs".into()
    }

    fn items_wanted(&self, Planning { ledger, settings, .. }: &Planning) -> Option<u64> {
        Some(ledger.likely.as_ref().map_or(settings.likely_pairs, Vec::len) as u64)
    }

    /// A few in a hundred are long cascades.
    fn seconds_per_item(&self, costs: Costs, shape: &Shape) -> f64 {
        shape.set_s(costs) + 10.0 * costs.step_s
    }

    fn extent(&self) -> Extent {
        Extent::Optional
    }

    fn listed<'a>(&self, ledger: &'a Ledger) -> &'a [[Component; 2]] {
        ledger.likely_pairs()
    }

    fn run(&self, batch: &Batch) -> Option<Outcome> {
        let threshold_mw = batch.context.shape.threshold_mw;
        let census = search::Census { order: 2, threshold_mw, known: batch.known };
        batch.search(|items, simulator, findings| {
            findings.simulations += items.end - items.start;
            census.run_listed(items, simulator, findings);
            // The influence graph takes the cascades of a whole census, and these would mislead it.
            findings.cascades.clear();
        })
    }

    fn check(&self, outcome: &Outcome, shape: &Shape, items: &Range<u64>) -> Verdict {
        findings::check(outcome, shape, 2..=2, |found| {
            findings::tallied_samples(found) == 0 && found.simulations == items.end - items.start
        })
    }

    fn fold(&self, outcome: Outcome, ledger: &mut Ledger) {
        ledger.add_findings(outcome, None);
    }

    fn weigh(&self, _: &Case, ledger: &Ledger, orders: &mut [Order]) {
        let (pairs, order) = (ledger.likely_pairs(), &mut orders[1]);
        if ledger.likely.is_none() || order.report.exact {
            return;
        }
        for set in &mut order.sets {
            set.is_settled = pairs.binary_search_by(|pair| pair[..].cmp(set.set)).is_ok();
        }
        let found = order.sets.iter().filter(|set| set.is_settled).count();
        order.report.likely = Some([ledger.items_done(Stage::Likely), found as u64]);
    }
}
