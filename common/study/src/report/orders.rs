//! How many malignancies each one that was found stands for.
//!
//! Every method comes down to a weight for each set, and the risk is `Σ weight · size · probability`.
//! The weights do not depend on the probabilities asked about, so what-if questions reuse them.

use gridrisk_grid::Component;
use gridrisk_risk::set_size::{self, Fit};
use gridrisk_risk::sum::{Independent, Probabilities};
use gridrisk_search::SetSampler;

use super::documents::{Basis, OrderReport};
use crate::define::Case;
use crate::ledger::{Ledger, Record};
use crate::work::Stage;

/// The papers' fit is trusted once this share of both it and Chao1 has been found. Before that it
/// can be off a millionfold; `docs/methods/search.md` has the measurements.
const FIT_GUARD: f64 = 0.95;
const CURVE_POINTS: usize = 100;
const LARGEST_ORDER: usize = 8;

/// A malignancy with its place in the estimate.
#[derive(Clone, Copy)]
pub struct Weighted<'a> {
    pub set: &'a [Component],
    pub id: u32,
    pub lost_mw: f64,
    pub weight: f64,
    /// How often the unbiased sample drew it.
    pub draws: u64,
}

/// One order, with its counts filled in and its risk still to come.
pub struct Order<'a> {
    pub report: OrderReport,
    pub sets: Vec<Weighted<'a>>,
    /// Of a sample: the probability that one draw stands for.
    pub draw_probability: f64,
    /// Of Random Chemistry: the count at the top of Chao's interval, over the count found.
    pub highest_scale: f64,
}

/// A stage's hits by run number, as far as its runs are done without a gap.
pub fn hits_by_run(ledger: &Ledger, stage: Stage) -> impl Iterator<Item = (u64, u32)> + Clone {
    let covered = ledger.covered(stage);
    ledger.record(stage).into_iter().flat_map(Record::hits).take_while(move |hit| hit.0 < covered)
}

fn hit_counts(ledger: &Ledger, stage: Stage) -> Vec<u64> {
    let mut counts = vec![0; ledger.malignancies.len()];
    ledger
        .record(stage)
        .iter()
        .flat_map(|own| own.hits())
        .for_each(|hit| counts[hit.1 as usize] += 1);
    counts
}

/// Orders 1 to 8, empty ones included.
pub fn orders<'a>(case: &Case, ledger: &'a Ledger) -> Vec<Order<'a>> {
    let empty = |k: usize| {
        let report = OrderReport { k, lower_bound: true, ..Default::default() };
        Order { report, sets: Vec::new(), draw_probability: 0.0, highest_scale: 1.0 }
    };
    let mut orders: Vec<Order> = (1..=LARGEST_ORDER).map(empty).collect();
    let mut order_of = vec![0; ledger.malignancies.len()];
    for (set, own) in &ledger.malignancies {
        order_of[own.id as usize] = set.len();
        let weighted = Weighted { set, id: own.id, lost_mw: own.lost_mw, weight: 1.0, draws: 0 };
        orders[set.len() - 1].sets.push(weighted);
    }
    let (finds, counts) =
        (hits_by_run(ledger, Stage::Chemistry), hit_counts(ledger, Stage::Chemistry));
    let exact_to = ledger.exact_to_order();
    for order in &mut orders {
        let k = order.report.k;
        order.report.found = order.sets.len() as u64;
        order.report.estimated = order.report.found;
        let own_finds = finds.clone().map(|find| find.1).filter(|&id| order_of[id as usize] == k);
        if !order.sets.is_empty() {
            order.describe_chemistry(own_finds, &counts);
        }
        if k <= exact_to {
            (order.report.basis, order.report.exact, order.report.lower_bound) =
                (Basis::Census, true, false);
        } else if ledger.units_done(Stage::Sample(k)) > 0 {
            order.weigh_sample(case, ledger);
        } else {
            order.weigh_chemistry();
        }
    }
    orders
}

impl Order<'_> {
    fn describe_chemistry(&mut self, finds: impl Iterator<Item = u32> + Clone, counts: &[u64]) {
        let total = finds.clone().count();
        if total == 0 {
            return;
        }
        let (mut seen, mut distinct) = (vec![false; counts.len()], 0);
        let every = total.div_ceil(CURVE_POINTS);
        for (count, id) in (1..).zip(finds) {
            distinct += u64::from(!std::mem::replace(&mut seen[id as usize], true));
            if count % every == 0 || count == total {
                self.report.discovery.push([count as u64, distinct]);
            }
        }
        let curve: Vec<(f64, f64)> =
            self.report.discovery.iter().map(|&[x, y]| (x as f64, y as f64)).collect();
        self.report.fit = set_size::fit(&curve);
        let found_times = |times: fn(u64) -> bool| {
            self.sets.iter().filter(|set| times(counts[set.id as usize])).count() as u64
        };
        let (found, once, twice) =
            (found_times(|n| n > 0), found_times(|n| n == 1), found_times(|n| n == 2));
        self.report.chao1 = Some(set_size::chao1(found, once, twice));
        self.highest_scale = highest_count(found, once, twice) / self.sets.len() as f64;
    }

    fn weigh_chemistry(&mut self) {
        let Some(chao1) = self.report.chao1 else { return };
        let found = self.report.found as f64;
        let is_pinned =
            |fit: &Fit| found >= FIT_GUARD * fit.count.max(chao1) && found * FIT_GUARD <= fit.count;
        let has_repeats =
            self.report.discovery.last().is_some_and(|&[finds, sets]| finds >= 2 * sets);
        let (basis, count) = match self.report.fit.filter(|fit| is_pinned(fit) && has_repeats) {
            Some(fit) => (Basis::Fit, fit.count.max(found)),
            None => (Basis::Chao1, chao1.max(found)),
        };
        (self.report.basis, self.report.lower_bound) = (basis, basis == Basis::Chao1);
        self.report.estimated = count.round() as u64;
        self.highest_scale = self.highest_scale.max(count / found);
        self.sets.iter_mut().for_each(|set| set.weight = count / found);
    }

    fn weigh_sample(&mut self, case: &Case, ledger: &Ledger) {
        let (stage, probabilities) = (Stage::Sample(self.report.k), &case.rates.probabilities);
        let (counts, samples) = (hit_counts(ledger, stage), ledger.units_done(stage));
        let sampler = SetSampler::new(&ledger.pool(), probabilities, self.report.k);
        self.draw_probability = sampler.total_probability() / samples as f64;
        for set in &mut self.sets {
            set.draws = counts[set.id as usize];
            let probability = Independent(probabilities).of(set.set).max(f64::MIN_POSITIVE);
            set.weight = set.draws as f64 * self.draw_probability / probability;
        }
        let count: f64 = self.sets.iter().map(|set| set.weight).sum();
        self.report.estimated = self.report.found.max(count.round() as u64);
        self.report.samples = Some([samples, counts.iter().sum()]);
        (self.report.basis, self.report.lower_bound) = (Basis::Sample, false);
    }
}

/// The top of Chao's log-normal 95% interval for a count.
pub fn highest_count(found: u64, once: u64, twice: u64) -> f64 {
    let unseen = set_size::chao1(found, once, twice) - found as f64;
    if unseen <= 0.0 {
        return found as f64;
    }
    let (f1, f2) = (once as f64, twice as f64);
    let variance = unseen
        + f1 * (2.0 * f1 - 1.0).powi(2) / (4.0 * (f2 + 1.0).powi(2))
        + (f1 * (f1 - 1.0)).powi(2) * f2 / (4.0 * (f2 + 1.0).powi(4));
    found as f64 + unseen * libm::exp(1.96 * libm::log1p(variance / (unseen * unseen)).sqrt())
}
