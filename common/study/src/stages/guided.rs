//! An unbiased sample of the sets of one order, drawn where the risk is. An item is one draw.
//!
//! Malignant sets mostly hold a branch with a large flow, or a member of smaller malignancies. Such
//! members are drawn more often than their probability says, and their sets count for that much less.

use std::ops::Range;

use gridrisk_cascade::Costs;
use gridrisk_grid::{Component, Event, Numbering};
use gridrisk_risk::sum::Independent;
use gridrisk_search::{SetSampler, binomial};

use super::planning::{MOST_SAMPLING_S, relative_error};
use super::sample::Draws;
use super::{Batch, Extent, Planning, Rules, findings, weighed_orders};
use crate::define::Case;
use crate::documents::{ChemistryReport, Convergence, PointReport, order_name};
use crate::estimate::{Order, Totals};
use crate::ledger::{Ledger, Point};
use crate::work::{Outcome, Shape, Stage, Verdict, require};

/// The shares of the draws that go by probability alone, by flow, and by smaller malignancies.
/// `docs/methods/search.md` has the coverage that they give.
const SHARES: [f64; 3] = [0.1, 0.6, 0.3];
/// Added to every flow, so that an idle branch is not left out.
const LEAST_FLOW_MW: f64 = 5.0;

/// Without `--precision`, it stops once the interval is within this share of the point's whole risk,
const PRECISION_OF_TOTAL: f64 = 0.004;
/// or within this share of its own,
const PRECISION_OF_ORDER: f64 = 0.05;
/// or has cost as much as this many censuses of the pairs, within these bounds.
const BUDGET_IN_CENSUSES: f64 = 3.0;
const BUDGET_S: [f64; 2] = [1.0, 600.0];
const FIRST_ROUND: u64 = 100_000;
/// Rough lengths of a cascade that stays small, and of one that ends in a large blackout.
const SHORT_STEPS: f64 = 4.0;
const LONG_STEPS: f64 = 100.0;

pub struct Guided {
    pub order: usize,
}

/// By component, the probability that it is drawn with. They add up as the pool's own do.
fn leanings<'a>(
    (pool, probabilities): (&[Component], &[f64]),
    (numbering, flows_mw): (Numbering, &[f64]),
    smaller: impl Iterator<Item = &'a [Component]>,
) -> Vec<f64> {
    let mean_flow_mw =
        flows_mw.iter().map(|mw| mw.abs()).sum::<f64>() / flows_mw.len().max(1) as f64;
    let flow_mw = |at: usize| match numbering.event(Component::at(at)) {
        Event::Branch(row) => flows_mw[row].abs() + LEAST_FLOW_MW,
        Event::Unit(_) | Event::Named(_) => mean_flow_mw + LEAST_FLOW_MW,
    };
    let mut malignancies = vec![0.0; probabilities.len()];
    smaller.flatten().for_each(|member| malignancies[member.index()] += 1.0);
    let signs: [&dyn Fn(usize) -> f64; 3] = [&|_| 1.0, &flow_mw, &|at| malignancies[at]];
    let sums = signs.map(|sign| {
        pool.iter().map(|one| probabilities[one.index()] * sign(one.index())).sum::<f64>()
    });
    let parts = || (0..3).filter(|&part| sums[part] > 0.0);
    let scale = sums[0] / parts().map(|part| SHARES[part]).sum::<f64>();
    let lean = |at: usize| -> f64 {
        parts().map(|part| SHARES[part] * signs[part](at) / sums[part] * scale).sum()
    };
    probabilities.iter().enumerate().map(|(at, probability)| probability * lean(at)).collect()
}

impl Guided {
    fn stage(&self) -> Stage {
        Stage::Guided(self.order)
    }

    fn draws(&self, case: &Case, ledger: &Ledger) -> Option<Draws> {
        let (prepared, pool) = (ledger.prepared.as_ref()?, ledger.pool());
        let smaller = ledger.malignancies.keys().filter(|set| set.len() < self.order);
        let drawn = leanings(
            (&pool, &case.rates.probabilities),
            (prepared.shape.numbering, &prepared.flows_mw),
            smaller.map(Vec::as_slice),
        );
        Some(Draws::new(self.stage(), self.order, &pool, drawn))
    }

    /// How far the interval is from tight enough, where 1 is just so.
    fn looseness(&self, Planning { case, effort, ledger, shape, .. }: &Planning) -> f64 {
        let (mut totals, probabilities) =
            (Totals::new(shape), Independent(&case.rates.probabilities));
        let orders = weighed_orders(case, ledger);
        let reports = orders[..self.order].iter();
        let reports =
            reports.map(|order| totals.add_order(order, true, &probabilities, |_, _, _| {}));
        let Some(own) = reports.last() else { return 0.0 };
        let error = relative_error(own.risk_kw, own.risk_interval_kw);
        if let Some(precision) = effort.precision {
            return error / precision;
        }
        // The interval reaches further up than down.
        let above_kw = own.risk_interval_kw[1] - own.risk_kw;
        (error / PRECISION_OF_ORDER).min(above_kw / (PRECISION_OF_TOTAL * totals.sum.total_kw))
    }

    /// By the cascades that the census of pairs met and the hits so far, and never by a clock.
    fn affordable_draws(&self, planning: &Planning) -> u64 {
        let (Planning { ledger, shape, effort, .. }, costs) = (planning, planning.costs());
        let pairs = binomial(shape.candidates as u64, 2).max(1) as f64;
        let steps = ledger.cascades.cascading_pairs as f64 * SHORT_STEPS
            + ledger.cascades.long_cascades as f64 * LONG_STEPS;
        let census_s = pairs * costs.sieved_set_s + steps * costs.step_s;
        let budget_s = match effort.precision {
            Some(_) => MOST_SAMPLING_S,
            None => (BUDGET_IN_CENSUSES * census_s).clamp(BUDGET_S[0], BUDGET_S[1]),
        };
        let hits = ledger.hits_by_run(self.stage()).count() as f64;
        let hit_steps = LONG_STEPS * hits / ledger.covered(self.stage()).max(1) as f64;
        // Its draws hold cascading pairs several times as often as sets at random do.
        let more_steps = hit_steps + 6.0 * steps / pairs;
        (budget_s / (self.seconds_per_item(costs, shape) + more_steps * costs.step_s)) as u64
    }
}

impl Rules for Guided {
    fn activity(&self) -> String {
        format!("sampling {}", order_name(self.order))
    }

    fn items_wanted(&self, planning: &Planning) -> Option<u64> {
        let Planning { case, ledger, .. } = planning;
        let can_draw = self.draws(case, ledger).is_none_or(|draws| draws.total_probability > 0.0);
        can_draw.then(|| {
            let (done, affordable) =
                (ledger.covered(self.stage()), self.affordable_draws(planning));
            // A last round of next to nothing is not worth its start.
            if done > affordable - affordable / 4 {
                return done;
            }
            let looseness = || self.looseness(planning);
            planning.next_round(self.stage(), FIRST_ROUND, 1.0, looseness).min(affordable.max(1))
        })
    }

    fn seconds_per_item(&self, costs: Costs, shape: &Shape) -> f64 {
        shape.set_s(costs) + 0.3 * costs.step_s
    }

    fn extent(&self) -> Extent {
        Extent::Optional
    }

    fn known_to_order(&self, _: &Ledger) -> usize {
        self.order - 1
    }

    fn is_screened(&self, _: &Shape) -> bool {
        true
    }

    fn run(&self, batch: &Batch) -> Option<Outcome> {
        let (pool, shape) = (batch.pool(), &batch.context.shape);
        let drawn = leanings(
            (&pool, batch.probabilities()),
            (shape.numbering, &batch.engine.system.base.flows_mw),
            batch.known.malignancies(),
        );
        let sampler = SetSampler::new(&pool, &drawn, self.order);
        let (seed, threshold_mw) = (batch.task.settings.seed, shape.threshold_mw);
        batch.search(|draws, simulator, findings| {
            sampler.run_side_by_side((seed, threshold_mw), batch.known, draws, simulator, findings)
        })
    }

    fn check(&self, outcome: &Outcome, shape: &Shape, items: &Range<u64>) -> Verdict {
        findings::check_runs(outcome, shape, self.order..=self.order, items)?;
        require(outcome.simulations() == items.end - items.start, "it has not made every draw")
    }

    fn fold(&self, outcome: Outcome, ledger: &mut Ledger) {
        ledger.add_findings(outcome, Some(self.stage()));
    }

    fn weigh(&self, case: &Case, ledger: &Ledger, orders: &mut [Order]) {
        let order = &mut orders[self.order - 1];
        if !order.is_weighed() && ledger.items_done(self.stage()) > 0 {
            self.draws(case, ledger).inspect(|draws| draws.weigh(ledger, order));
        }
    }

    /// Scripts read Random Chemistry's part of every report by `auto`, so it says that there was none.
    fn describe(&self, point: Point, report: &mut PointReport) {
        if point.ledger.record(self.stage()).is_some() {
            let none = || ChemistryReport { runs: 0, simulations: 0, schedule: Vec::new() };
            report.random_chemistry.get_or_insert_with(none);
        }
    }

    fn convergence(
        &self,
        point: Point,
        orders: &[Order],
        report: &PointReport,
    ) -> Option<Convergence> {
        point.ledger.record(self.stage())?;
        self.draws(point.case, point.ledger)?.convergence(point, &orders[self.order - 1], report)
    }
}
