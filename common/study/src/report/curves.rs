//! Estimates as they stood after each number of runs, and the tail of blackout sizes.

use gridrisk_risk::set_size::chao1;
use gridrisk_risk::sum::{Independent, Probabilities};

use super::documents::{Convergence, Estimate, PointReport, TailPoint};
use super::orders::{Order, highest_count, hits_by_run};
use super::sums::Hits;
use crate::define::Case;
use crate::ledger::Ledger;
use crate::work::Stage;

const STEPS: u32 = 40;

/// Run counts that rise evenly on a log scale, over the last three decades.
fn checkpoints(runs: u64) -> Vec<u64> {
    let at = |step: u32| runs as f64 * libm::pow(1e-3, f64::from(STEPS - step) / f64::from(STEPS));
    let mut counts: Vec<u64> = (0..=STEPS)
        .map(|step| at(step).round() as u64)
        .filter(|&n| n >= 10.min(runs).max(1))
        .collect();
    counts.dedup();
    counts
}

/// `report` has its orders and its Monte Carlo figures already.
pub fn convergence(
    case: &Case,
    ledger: &Ledger,
    orders: &[Order],
    report: &PointReport,
) -> Vec<Convergence> {
    let exact = report.orders.iter().filter(|order| order.exact && order.counted);
    let exact_kw = exact.fold(0.0, |sum, order| sum + order.risk_kw);
    let mut curves = Vec::new();
    let mut push = |method: &str, steps: Vec<Estimate>| {
        if !steps.is_empty() {
            curves.push(Convergence { method: method.into(), steps });
        }
    };
    if let Some(monte_carlo) = &report.monte_carlo {
        let hits = ledger.blackouts.values().map(|(find, _)| (find.run, find.lost_mw));
        let (runs, total) =
            (ledger.covered(Stage::MonteCarlo), monte_carlo.multiple_outage_probability);
        push("mc", running_mean(hits, runs, total, monte_carlo.single_outage_risk_kw, report));
        return curves;
    }
    if let Some(order) = orders.iter().find(|order| order.report.samples.is_some()) {
        let stage = Stage::Sample(order.report.k);
        let mut sizes_mw = vec![0.0; ledger.malignancies.len()];
        order.sets.iter().for_each(|set| sizes_mw[set.id as usize] = set.lost_mw);
        let hits = hits_by_run(ledger, stage).map(|(run, id)| (run, sizes_mw[id as usize]));
        let total = order.draw_probability * ledger.units_done(stage) as f64;
        push("sample", running_mean(hits, ledger.covered(stage), total, exact_kw, report));
    } else {
        push("rc", chemistry(case, ledger, orders, exact_kw, report));
    }
    curves
}

fn running_mean(
    hits: impl Iterator<Item = (u64, f64)>,
    runs: u64,
    total_probability: f64,
    exact_kw: f64,
    report: &PointReport,
) -> Vec<Estimate> {
    let (mut hits, mut sizes) = (hits.peekable(), Hits::default());
    let estimate = |runs: u64| {
        while let Some((_, lost_mw)) = hits.next_if(|hit| hit.0 < runs) {
            sizes.add(lost_mw, 1);
        }
        let to_kw = |mw: f64| exact_kw + 1000.0 * mw * total_probability / runs as f64;
        let risk_interval_kw = sizes.interval_kw(report.total_load_mw).map(to_kw);
        Estimate { runs, simulations: runs, risk_kw: to_kw(sizes.sum_kw), risk_interval_kw }
    };
    checkpoints(runs).into_iter().map(estimate).collect()
}

/// Scaled by Chao1 throughout, since a fit at every step would cost far more than the report.
fn chemistry(
    case: &Case,
    ledger: &Ledger,
    orders: &[Order],
    exact_kw: f64,
    report: &PointReport,
) -> Vec<Estimate> {
    #[derive(Clone, Default)]
    struct Seen {
        /// Sets found at all, once and twice.
        counts: [u64; 3],
        risk_kw: f64,
    }
    let Some(record) = ledger.record(Stage::Chemistry) else { return Vec::new() };
    let mut sets = vec![None; ledger.malignancies.len()];
    for own in report.orders.iter().filter(|order| order.counted && !order.exact) {
        for set in &orders[own.k - 1].sets {
            let risk_kw = 1000.0 * set.lost_mw * Independent(&case.rates.probabilities).of(set.set);
            sets[set.id as usize] = Some((own.k - 1, risk_kw, 0));
        }
    }
    let mut hits = hits_by_run(ledger, Stage::Chemistry).peekable();
    let mut seen = vec![Seen::default(); orders.len()];
    let estimate = |runs: u64| {
        while let Some((_, id)) = hits.next_if(|hit| hit.0 < runs) {
            let Some((order, risk_kw, times)) = &mut sets[id as usize] else { continue };
            let own = &mut seen[*order];
            *times += 1;
            match *times {
                1 => {
                    (own.counts[0], own.counts[1], own.risk_kw) =
                        (own.counts[0] + 1, own.counts[1] + 1, own.risk_kw + *risk_kw)
                }
                2 => (own.counts[1], own.counts[2]) = (own.counts[1] - 1, own.counts[2] + 1),
                3 => own.counts[2] -= 1,
                _ => {}
            }
        }
        let scaled = |count: fn(u64, u64, u64) -> f64| {
            let found = seen.iter().filter(|own| own.counts[0] > 0);
            found.fold(exact_kw, |sum, Seen { counts: [n, f1, f2], risk_kw }| {
                sum + risk_kw * count(*n, *f1, *f2) / *n as f64
            })
        };
        Estimate {
            runs,
            simulations: (runs as f64 * record.simulations as f64 / record.units_done as f64)
                as u64,
            risk_kw: scaled(chao1),
            risk_interval_kw: [scaled(|found, _, _| found as f64), scaled(highest_count)],
        }
    };
    checkpoints(record.covered()).into_iter().map(estimate).collect()
}

/// `sizes` holds `(MW, probability)` pairs.
pub fn size_tail(mut sizes: Vec<(f64, f64)>) -> Vec<TailPoint> {
    sizes.retain(|size| size.1 > 0.0);
    sizes.sort_by(|a, b| b.0.total_cmp(&a.0));
    let (mut tail, mut probability): (Vec<TailPoint>, f64) = (Vec::new(), 0.0);
    for (at, &(lost_mw, own)) in sizes.iter().enumerate() {
        probability += own;
        let ends_a_size = sizes.get(at + 1).is_none_or(|next| next.0 < lost_mw);
        let is_apart =
            at + 1 == sizes.len() || tail.last().is_none_or(|last| lost_mw < 0.97 * last.lost_mw);
        if ends_a_size && is_apart {
            tail.push(TailPoint { lost_mw, probability });
        }
    }
    tail.reverse();
    tail
}
