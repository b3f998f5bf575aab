//! The pairs that are likely to cause a large blackout in AC: they are ranked, and then each is an item.
//! The sample that follows leaves them out.

use std::ops::Range;

use gridrisk_cascade::{Costs, weigh_by_dc, weigh_by_singles};
use gridrisk_grid::Component;
use gridrisk_search as search;

use super::census::pair_of_tiles;
use super::{ANOTHER_KIND, Batch, Extent, Planning, Rules, findings};
use crate::define::Case;
use crate::estimate::Order;
use crate::ledger::Ledger;
use crate::work::{Outcome, RankedPairs, Shape, Stage, Verdict, require};

/// The DC screen works in tiles of this many candidates, which bounds its memory.
const TILE: usize = 256;

/// The first item goes by the single outages in AC, and each other by a pair of tiles in DC.
pub struct Ranking;

impl Ranking {
    fn items(shape: &Shape) -> u64 {
        1 + shape.pairs_of_tiles(TILE)
    }
}

impl Rules for Ranking {
    fn activity(&self) -> String {
        "ranking pairs".into()
    }

    fn items_wanted(&self, planning: &Planning) -> Option<u64> {
        Some(Self::items(&planning.shape))
    }

    fn seconds_per_item(&self, costs: Costs, shape: &Shape) -> f64 {
        4.0 * shape.candidates as f64 * costs.screened_set_s / Self::items(shape) as f64
    }

    fn extent(&self) -> Extent {
        Extent::Optional
    }

    fn run(&self, batch: &Batch) -> Option<Outcome> {
        let (system, pool, probabilities) =
            (&batch.engine.system, batch.pool(), batch.probabilities());
        let mut ranked = RankedPairs::new(batch.task.settings.likely_pairs);
        let mut offer = |mut pair: [Component; 2], weight: f64| {
            pair.sort_unstable();
            // Pairs with no rate come after all that have one.
            let [first, other] = pair.map(|member| probabilities[member.index()].max(1e-30));
            ranked.offer(pair, weight * first * other);
        };
        if batch.items.contains(&0) {
            weigh_by_singles(system, &pool, batch.is_wanted, &mut offer);
        }
        let items = (batch.items.start.max(1)..batch.items.end).take_while(|_| (batch.is_wanted)());
        let tiles = items.map(|item| pair_of_tiles(item - 1, TILE, pool.len()));
        // The items are counted by the candidates, of which the pool may be fewer.
        let tiles = tiles.filter(|[_, later]| !later.is_empty());
        weigh_by_dc(system, &pool, tiles, batch.context.shape.threshold_mw, offer);
        ranked.trim();
        Some(Outcome::Ranked(ranked))
    }

    fn check(&self, outcome: &Outcome, shape: &Shape, _: &Range<u64>) -> Verdict {
        let Outcome::Ranked(pairs) = outcome else { return ANOTHER_KIND };
        require(
            pairs.scored().iter().all(|(pair, score)| shape.has_set(pair) && *score >= 0.0),
            "a likely pair does not exist, or has no score",
        )
    }

    fn fold(&self, outcome: Outcome, ledger: &mut Ledger) {
        let Outcome::Ranked(pairs) = outcome else { return };
        ledger.ranked.merge(pairs);
        let items = ledger.prepared.as_ref().map(|prepared| Self::items(&prepared.shape));
        if items == Some(ledger.covered(Stage::Ranking)) {
            ledger.likely = Some(std::mem::take(&mut ledger.ranked).into_ascending());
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
