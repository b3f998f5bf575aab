//! An unbiased sample of the sets of one order, drawn by their probability. An item is one draw.
//! It serves the AC model, and DC studies that began before engine 6.

use std::ops::Range;

use gridrisk_cascade::Costs;
use gridrisk_grid::Component;
use gridrisk_risk::sum::{Independent, Probabilities};
use gridrisk_search::SetSampler;

use super::planning::{MOST_SAMPLING_S, relative_error};
use super::{Batch, Extent, Planning, Rules, findings, weighed_orders};
use crate::define::{Case, DEFAULT_AC_BUDGET};
use crate::documents::{Basis, Convergence, PointReport, order_name};
use crate::estimate::{KW_PER_MW, Order, Totals, running_mean};
use crate::ledger::{Ledger, Point};
use crate::work::{Outcome, Shape, Stage, Verdict};

/// Without `--precision`, it goes on until the interval is this tight or its budget is spent.
const DEFAULT_PRECISION: f64 = 0.25;
const DEFAULT_BUDGET_S: f64 = 20.0;
const FIRST_ROUND: u64 = 1_000_000;
const FIRST_ROUND_IN_AC: u64 = 10_000;

pub struct Sample {
    pub order: usize,
}

impl Sample {
    fn stage(&self) -> Stage {
        Stage::Sample(self.order)
    }

    fn draws(&self, case: &Case, ledger: &Ledger) -> Draws {
        Draws::new(self.stage(), self.order, &ledger.pool(), case.rates.probabilities.clone())
    }
}

impl Rules for Sample {
    fn activity(&self) -> String {
        format!("sampling {}", order_name(self.order))
    }

    fn items_wanted(&self, planning: &Planning) -> Option<u64> {
        let Planning { case, settings, effort, ledger, shape, .. } = planning;
        let error = || {
            let order = &weighed_orders(case, ledger)[self.order - 1];
            let probabilities = Independent(&case.rates.probabilities);
            let report = Totals::new(shape).add_order(order, false, &probabilities, |_, _, _| {});
            relative_error(report.risk_kw, report.risk_interval_kw)
        };
        let (precision, budget_s) = match effort.precision {
            Some(precision) => (precision, MOST_SAMPLING_S),
            None => (DEFAULT_PRECISION, DEFAULT_BUDGET_S),
        };
        (ledger.prepared.is_none() || self.draws(case, ledger).total_probability > 0.0).then(|| {
            if settings.has_set_budget() {
                let budget =
                    planning.runs(self.stage(), FIRST_ROUND_IN_AC, DEFAULT_AC_BUDGET, error);
                let is_fixed = budget == effort.runs.unwrap_or(DEFAULT_AC_BUDGET);
                let likely = ledger.likely.as_ref().map_or(settings.likely_pairs, Vec::len) as u64;
                return budget.saturating_sub(if is_fixed && self.order == 2 { likely } else { 0 });
            }
            let wanted = planning.next_round(self.stage(), FIRST_ROUND, precision, error);
            wanted.min(planning.items_in(budget_s, self.stage()))
        })
    }

    fn seconds_per_item(&self, costs: Costs, shape: &Shape) -> f64 {
        shape.set_s(costs)
    }

    fn extent(&self) -> Extent {
        Extent::Optional
    }

    fn listed<'a>(&self, ledger: &'a Ledger) -> &'a [[Component; 2]] {
        if self.order == 2 { ledger.likely_pairs() } else { &[] }
    }

    fn is_screened(&self, _: &Shape) -> bool {
        true
    }

    fn run(&self, batch: &Batch) -> Option<Outcome> {
        let pool = batch.pool();
        let sampler = SetSampler::new(&pool, batch.probabilities(), self.order);
        let (seed, threshold_mw) = (batch.task.settings.seed, batch.context.shape.threshold_mw);
        batch.search(|draws, simulator, findings| {
            sampler.run((seed, threshold_mw), batch.known, draws, simulator, findings)
        })
    }

    fn check(&self, outcome: &Outcome, shape: &Shape, items: &Range<u64>) -> Verdict {
        findings::check_runs(outcome, shape, self.order..=self.order, items)
    }

    fn fold(&self, outcome: Outcome, ledger: &mut Ledger) {
        ledger.add_findings(outcome, Some(self.stage()));
    }

    fn weigh(&self, case: &Case, ledger: &Ledger, orders: &mut [Order]) {
        let order = &mut orders[self.order - 1];
        if !order.is_weighed() && ledger.items_done(self.stage()) > 0 {
            self.draws(case, ledger).weigh(ledger, order);
        }
    }

    fn convergence(
        &self,
        point: Point,
        orders: &[Order],
        report: &PointReport,
    ) -> Option<Convergence> {
        point.ledger.record(self.stage())?;
        self.draws(point.case, point.ledger).convergence(point, &orders[self.order - 1], report)
    }
}

/// How a stage draws its sets, and so what each draw stands for.
pub(super) struct Draws {
    stage: Stage,
    /// By component. A set is drawn in proportion to the product of its members'.
    drawn: Vec<f64>,
    /// The sum of those products.
    pub total_probability: f64,
}

impl Draws {
    pub fn new(stage: Stage, order: usize, pool: &[Component], drawn: Vec<f64>) -> Self {
        let total_probability = SetSampler::new(pool, &drawn, order).total_probability();
        Self { stage, drawn, total_probability }
    }

    fn probability(&self, set: &[Component]) -> f64 {
        Independent(&self.drawn).of(set).max(f64::MIN_POSITIVE)
    }

    pub fn weigh(&self, ledger: &Ledger, order: &mut Order) {
        let (samples, counts) = (ledger.items_done(self.stage), ledger.hit_counts(self.stage));
        order.draw_probability = self.total_probability / samples as f64;
        for set in order.sets.iter_mut().filter(|set| !set.is_settled) {
            set.draws = counts[set.id as usize];
            set.weight = set.draws as f64 * order.draw_probability / self.probability(set.set);
        }
        let count: f64 = order.sets.iter().map(|set| set.weight).sum();
        order.report.estimated = order.report.found.max(count.round() as u64);
        order.report.samples = Some([samples, counts.iter().sum()]);
        (order.report.basis, order.report.lower_bound) = (Basis::Sample, false);
    }

    pub fn convergence(
        &self,
        Point { case, ledger, .. }: Point,
        order: &Order,
        report: &PointReport,
    ) -> Option<Convergence> {
        order.report.samples?;
        let probabilities = Independent(&case.rates.probabilities);
        let mut sizes_mw = vec![0.0; ledger.malignancies.len()];
        for set in &order.sets {
            let rarity = probabilities.of(set.set) / self.probability(set.set);
            sizes_mw[set.id as usize] = set.lost_mw * rarity;
        }
        let hits = ledger.hits_by_run(self.stage).map(|(run, id)| (run, sizes_mw[id as usize]));
        let settled = order.sets.iter().filter(|set| set.is_settled);
        let known_kw = settled.fold(report.exact_risk_kw(), |kw, set| {
            kw + KW_PER_MW * set.lost_mw * probabilities.of(set.set)
        });
        let draws = ledger.covered(self.stage);
        let steps = running_mean(hits, draws, self.total_probability, known_kw, report);
        Some(Convergence { method: "sample".into(), steps })
    }
}
