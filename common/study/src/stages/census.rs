//! Every set of one order. An item is a prefix, or one set where there is no screen. The pairs of a
//! large grid go by groups of prefixes, or in a study from before engine 6 by pairs of tiles.

use std::ops::Range;

use gridrisk_cascade::{Costs, Sieve, Simulator, Unscreened};
use gridrisk_grid::{Component, TOLERANCE_MW};
use gridrisk_search::{self as search, Findings, binomial};

use super::{Batch, Extent, Planning, Rules, findings};
use crate::define::Case;
use crate::documents::{Basis, PointReport, order_name};
use crate::estimate::Order;
use crate::ledger::{Ledger, Point, Record};
use crate::work::{Engine, Outcome, Shape, Verdict};

pub struct Census {
    pub order: usize,
}

impl Census {
    fn tile(&self, shape: &Shape) -> Option<usize> {
        shape.tile.filter(|_| self.order == 2 && !shape.has_lean_sieve)
    }

    fn is_lean(&self, shape: &Shape) -> bool {
        self.order == 2 && shape.has_lean_sieve
    }

    fn sets_an_item(&self, shape: &Shape) -> f64 {
        binomial(shape.candidates as u64, self.order) as f64
            / shape.census_items(self.order).max(1) as f64
    }
}

impl Rules for Census {
    fn activity(&self) -> String {
        format!("census of {}", order_name(self.order))
    }

    fn items_wanted(&self, planning: &Planning) -> Option<u64> {
        Some(planning.shape.census_items(self.order))
    }

    fn seconds_per_item(&self, costs: Costs, shape: &Shape) -> f64 {
        let (prefix_s, sets) = (2.0 * costs.step_s, shape.candidates as f64 / self.order as f64);
        // The sets that a sieve passes on take longer than it does.
        let sieved_s = 2.5 * costs.sieved_set_s;
        match shape.tile.map(|tile| tile as f64) {
            _ if shape.steps_a_set.is_some() => shape.set_s(costs),
            _ if self.order == 1 => prefix_s,
            _ if self.is_lean(shape) => self.sets_an_item(shape) * sieved_s,
            Some(tile) if self.order == 2 => tile * (prefix_s + tile * costs.screened_set_s),
            Some(_) => sets * shape.set_s(costs),
            None => prefix_s + sets * sieved_s,
        }
    }

    fn extent(&self) -> Extent {
        Extent::Whole
    }

    fn most_finds(&self, shape: &Shape) -> usize {
        if self.is_lean(shape) {
            // On average, since a batch is many items and they are scattered.
            return self.sets_an_item(shape).ceil() as usize;
        }
        let untiled =
            if self.order == 1 || shape.steps_a_set.is_some() { 1 } else { shape.candidates };
        self.tile(shape).map_or(untiled, |tile| tile * tile)
    }

    fn known_to_order(&self, _: &Ledger) -> usize {
        self.order - 1
    }

    fn is_screened(&self, shape: &Shape) -> bool {
        self.order >= 2 && !self.is_lean(shape)
    }

    fn warm_up(&self, Engine { physics, system, candidates, .. }: &Engine, shape: &Shape) {
        if self.is_lean(shape) {
            physics.warm_up_lean_sieve(system, candidates);
        }
    }

    fn refines(&self) -> bool {
        self.order > 2
    }

    fn run(&self, batch: &Batch) -> Option<Outcome> {
        let (Engine { physics, system, candidates, .. }, shape) =
            (batch.engine, &batch.context.shape);
        let census = search::Census {
            order: self.order,
            threshold_mw: shape.threshold_mw,
            known: batch.known,
        };
        let mut sieve: Box<dyn Sieve> = match batch.is_screened {
            true => physics.sieve(system, candidates),
            false if self.is_lean(shape) => physics.lean_sieve(system, candidates),
            false => Box::new(Unscreened(candidates)),
        };
        let is_named = |&outage: &Component| shape.numbering.is_named(outage);
        batch.search(|items, simulator, findings| {
            if self.order == 1 {
                size_events(batch, items.clone(), simulator, findings);
            }
            match self.tile(shape) {
                None if shape.steps_a_set.is_some() => {
                    census.run_sets(items, candidates, simulator, findings)
                }
                None if self.is_lean(shape) => {
                    census.run_pairs_in_groups(items, &mut *sieve, simulator, findings)
                }
                None => census.run(items, &mut *sieve, simulator, findings),
                Some(tile) => {
                    for tiles in items.map(|item| pair_of_tiles(item, tile, candidates.len())) {
                        let earlier = tiles[0].clone();
                        let sieve = &mut *physics.tile_sieve(system, candidates, tiles);
                        earlier.for_each(|at| census.try_prefix(&[at], sieve, simulator, findings));
                    }
                }
            }
            // The influence graph is of single elements, and the others would be most of the cascades.
            findings.cascades.retain(|cascade| !cascade.outages.iter().any(is_named));
        })
    }

    fn contingencies(&self, shape: &Shape, items: u64) -> Option<u64> {
        Some((self.sets_an_item(shape) * items as f64).round() as u64)
    }

    fn check(&self, outcome: &Outcome, shape: &Shape, _: &Range<u64>) -> Verdict {
        findings::check(outcome, shape, self.order..=self.order, |found| {
            findings::tallied_samples(found) == 0 && found.simulations == 0
        })
    }

    fn fold(&self, outcome: Outcome, ledger: &mut Ledger) {
        ledger.add_findings(outcome, None);
    }

    fn weigh(&self, _: &Case, ledger: &Ledger, orders: &mut [Order]) {
        if self.order <= ledger.exact_to_order() {
            let report = &mut orders[self.order - 1].report;
            (report.basis, report.exact, report.lower_bound) = (Basis::Census, true, false);
        }
    }

    /// Every method tries the single outages first, so they count only where nothing else is asked.
    fn simulations(&self, point: Point, record: &Record) -> u64 {
        let Some(prepared) = &point.ledger.prepared else { return 0 };
        if self.order == 1 {
            let only_singles = point.effort.highest_order(point.settings.method) == 1;
            return record.items_done() * u64::from(only_singles);
        }
        let sets = u128::from(binomial(point.ledger.pool().len() as u64, self.order));
        let items = u128::from(prepared.shape.census_items(self.order).max(1));
        (sets * u128::from(record.items_done()) / items) as u64
    }

    fn describe(&self, point: Point, report: &mut PointReport) {
        if self.order == 2 && point.ledger.exact_to_order() >= 2 {
            report.cascades = Some(point.ledger.cascades);
        }
    }
}

/// The positions in each tile of the pair with this number, the earlier tile first.
pub(super) fn pair_of_tiles(item: u64, tile: usize, candidates: usize) -> [Range<usize>; 2] {
    let later = ((8 * item + 1).isqrt() - 1) / 2;
    let earlier = item - later * (later + 1) / 2;
    [earlier, later].map(|index| index as usize * tile..candidates.min((index as usize + 1) * tile))
}

/// Sizes those of the candidates at these positions that a list or a family names.
fn size_events(
    batch: &Batch,
    positions: Range<u64>,
    simulator: &mut dyn Simulator,
    findings: &mut Findings,
) {
    let Engine { candidates, case, .. } = batch.engine;
    for &event in &candidates[positions.start as usize..positions.end as usize] {
        if case.grid.numbering().is_named(event) || case.grid.alias(event).is_some() {
            let lost_mw = simulator.lost_mw(&[event]);
            findings.alone_mw.extend((lost_mw.abs() >= TOLERANCE_MW).then_some((event, lost_mw)));
        }
    }
}
