//! Random Chemistry. An item is one run, and an order's count is estimated from how often its sets
//! are found again.

use std::ops::Range;

use gridrisk_cascade::Costs;
use gridrisk_risk::set_size::{self, Fit, chao1};
use gridrisk_risk::sum::{Independent, Probabilities};

use super::{Batch, Extent, Planning, Rules, findings, weighed_orders};
use crate::define::{Case, Method};
use crate::documents::{Basis, ChemistryReport, Convergence, Estimate, PointReport};
use crate::estimate::{LARGEST_ORDER, Order, checkpoints};
use crate::ledger::{Ledger, Point, Record};
use crate::work::{Outcome, Shape, Stage, Verdict};

/// The papers' fit is trusted once this share of both it and Chao1 has been found. Before that it
/// can be off a millionfold; `docs/methods/search.md` has the measurements.
const FIT_GUARD: f64 = 0.95;
const CURVE_POINTS: usize = 100;

pub struct Chemistry;

impl Rules for Chemistry {
    fn activity(&self) -> String {
        "Random Chemistry".into()
    }

    fn items_wanted(&self, planning: &Planning) -> Option<u64> {
        let Planning { case, settings, effort, ledger, shape } = planning;
        if ledger.schedule.as_ref().is_some_and(Vec::is_empty) {
            return None;
        }
        // Where `auto` samples, the precision and the time are that stage's.
        if settings.has_set_budget() {
            return Some(1000);
        }
        if settings.is_guided() || settings.method == Method::Auto && shape.tile.is_none() {
            return Some(effort.runs.unwrap_or(1000));
        }
        // There is no interval, so this goes by the share of the lowest open order that may be unfound.
        let unfound = || {
            let orders = weighed_orders(case, ledger);
            let open = orders.iter().find(|order| !order.report.exact && !order.sets.is_empty());
            open.map_or(f64::INFINITY, |order| 1.0 - 1.0 / order.highest_scale)
        };
        let default = if settings.method == Method::Rc { 20_000 } else { 1000 };
        Some(planning.runs(Stage::Chemistry, 1000, default, unfound))
    }

    fn seconds_per_item(&self, costs: Costs, _: &Shape) -> f64 {
        500.0 * costs.step_s
    }

    fn extent(&self) -> Extent {
        Extent::Runs
    }

    fn is_screened(&self, shape: &Shape) -> bool {
        shape.has_small_screen()
    }

    fn run(&self, batch: &Batch) -> Option<Outcome> {
        let pool = batch.pool();
        let (chemistry, sizes) = (batch.chemistry(&pool), &batch.context.schedule);
        let scope = batch.chemistry_scope();
        batch.search(|runs, simulator, findings| {
            chemistry.run_in(scope, sizes, runs, simulator, findings)
        })
    }

    fn check(&self, outcome: &Outcome, shape: &Shape, items: &Range<u64>) -> Verdict {
        findings::check_runs(outcome, shape, 2..=LARGEST_ORDER, items)
    }

    fn fold(&self, outcome: Outcome, ledger: &mut Ledger) {
        ledger.add_findings(outcome, Some(Stage::Chemistry));
    }

    fn weigh(&self, _: &Case, ledger: &Ledger, orders: &mut [Order]) {
        let counts = ledger.hit_counts(Stage::Chemistry);
        let mut order_of = vec![0; counts.len()];
        for order in orders.iter_mut().filter(|order| !order.sets.is_empty()) {
            let k = order.report.k;
            order.sets.iter().for_each(|set| order_of[set.id as usize] = k);
            let ids = ledger.hits_by_run(Stage::Chemistry).map(|(_, id)| id);
            describe_discovery(order, ids.filter(|&id| order_of[id as usize] == k), &counts);
            if !order.is_weighed() {
                scale_to_count(order);
            }
        }
    }

    fn describe(&self, Point { ledger, settings, .. }: Point, report: &mut PointReport) {
        let Some(schedule) = ledger.schedule.clone() else { return };
        if schedule.is_empty() {
            let which = if settings.is_guided() { " beyond those counted" } else { "" };
            report.warnings.push(format!(
                "Random Chemistry found no malignancy{which} in its trial run, and was stopped there"
            ));
        }
        report.random_chemistry = Some(ChemistryReport {
            runs: ledger.items_done(Stage::Chemistry),
            simulations: ledger.record(Stage::Chemistry).map_or(0, |record| record.simulations),
            schedule,
        });
    }

    fn convergence(
        &self,
        Point { case, ledger, .. }: Point,
        orders: &[Order],
        report: &PointReport,
    ) -> Option<Convergence> {
        let steps = estimates(case, ledger, ledger.record(Stage::Chemistry)?, orders, report);
        Some(Convergence { method: "rc".into(), steps })
    }
}

fn describe_discovery(order: &mut Order, finds: impl Iterator<Item = u32> + Clone, counts: &[u64]) {
    let total = finds.clone().count();
    if total == 0 {
        return;
    }
    let (mut seen, mut distinct) = (vec![false; counts.len()], 0);
    let every = total.div_ceil(CURVE_POINTS);
    for (count, id) in (1..).zip(finds) {
        distinct += u64::from(!std::mem::replace(&mut seen[id as usize], true));
        if count % every == 0 || count == total {
            order.report.discovery.push([count as u64, distinct]);
        }
    }
    let curve: Vec<(f64, f64)> =
        order.report.discovery.iter().map(|&[x, y]| (x as f64, y as f64)).collect();
    order.report.fit = set_size::fit(&curve);
    let found_times = |times: fn(u64) -> bool| {
        order.sets.iter().filter(|set| times(counts[set.id as usize])).count() as u64
    };
    let (found, once, twice) =
        (found_times(|n| n > 0), found_times(|n| n == 1), found_times(|n| n == 2));
    order.report.chao1 = Some(chao1(found, once, twice));
    order.highest_scale = highest_count(found, once, twice) / order.sets.len() as f64;
}

fn scale_to_count(order: &mut Order) {
    let Some(chao1) = order.report.chao1 else { return };
    let found = order.report.found as f64;
    let is_pinned =
        |fit: &Fit| found >= FIT_GUARD * fit.count.max(chao1) && found * FIT_GUARD <= fit.count;
    let has_repeats = order.report.discovery.last().is_some_and(|&[finds, sets]| finds >= 2 * sets);
    let (basis, count) = match order.report.fit.filter(|fit| is_pinned(fit) && has_repeats) {
        Some(fit) => (Basis::Fit, fit.count.max(found)),
        None => (Basis::Chao1, chao1.max(found)),
    };
    (order.report.basis, order.report.lower_bound) = (basis, basis == Basis::Chao1);
    order.report.estimated = count.round() as u64;
    order.highest_scale = order.highest_scale.max(count / found);
    order.sets.iter_mut().for_each(|set| set.weight = count / found);
}

/// The top of Chao's log-normal 95% interval for a count.
fn highest_count(found: u64, once: u64, twice: u64) -> f64 {
    let unseen = chao1(found, once, twice) - found as f64;
    if unseen <= 0.0 {
        return found as f64;
    }
    let (f1, f2) = (once as f64, twice as f64);
    let variance = unseen
        + f1 * (2.0 * f1 - 1.0).powi(2) / (4.0 * (f2 + 1.0).powi(2))
        + (f1 * (f1 - 1.0)).powi(2) * f2 / (4.0 * (f2 + 1.0).powi(4));
    found as f64 + unseen * libm::exp(1.96 * libm::log1p(variance / (unseen * unseen)).sqrt())
}

/// Scaled by Chao1 throughout, since a fit at every step would cost far more than the report.
fn estimates(
    case: &Case,
    ledger: &Ledger,
    record: &Record,
    orders: &[Order],
    report: &PointReport,
) -> Vec<Estimate> {
    #[derive(Clone, Default)]
    struct Seen {
        /// Sets found at all, once and twice.
        counts: [u64; 3],
        risk_kw: f64,
    }
    let exact_kw = report.exact_risk_kw();
    let mut sets = vec![None; ledger.malignancies.len()];
    for order in report.orders.iter().filter(|order| order.counted && !order.exact) {
        for set in &orders[order.k - 1].sets {
            let risk_kw = 1000.0 * set.lost_mw * Independent(&case.rates.probabilities).of(set.set);
            sets[set.id as usize] = Some((order.k - 1, risk_kw, 0));
        }
    }
    let mut hits = ledger.hits_by_run(Stage::Chemistry).peekable();
    let mut seen = vec![Seen::default(); orders.len()];
    let estimate = |runs: u64| {
        while let Some((_, id)) = hits.next_if(|hit| hit.0 < runs) {
            let Some((order, risk_kw, times)) = &mut sets[id as usize] else { continue };
            let tally = &mut seen[*order];
            *times += 1;
            match *times {
                1 => {
                    (tally.counts[0], tally.counts[1], tally.risk_kw) =
                        (tally.counts[0] + 1, tally.counts[1] + 1, tally.risk_kw + *risk_kw)
                }
                2 => {
                    (tally.counts[1], tally.counts[2]) = (tally.counts[1] - 1, tally.counts[2] + 1)
                }
                3 => tally.counts[2] -= 1,
                _ => {}
            }
        }
        let scaled = |count: fn(u64, u64, u64) -> f64| {
            let found = seen.iter().filter(|tally| tally.counts[0] > 0);
            found.fold(exact_kw, |sum, Seen { counts: [n, f1, f2], risk_kw }| {
                sum + risk_kw * count(*n, *f1, *f2) / *n as f64
            })
        };
        Estimate {
            runs,
            simulations: (runs as f64 * record.simulations as f64 / record.items_done() as f64)
                as u64,
            risk_kw: scaled(chao1),
            risk_interval_kw: [scaled(|found, _, _| found as f64), scaled(highest_count)],
        }
    };
    checkpoints(record.covered()).into_iter().map(estimate).collect()
}
