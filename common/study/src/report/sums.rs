//! Adding up weighted sets under some probabilities.

use gridrisk_grid::Component;
use gridrisk_risk::sum::{self, Independent, Probabilities, RiskSum};
use gridrisk_search::{HISTOGRAM_EDGES, MonteCarlo};

use super::documents::{Basis, HistogramBin, MonteCarloReport, OrderReport};
use super::orders::{Order, Weighted};
use super::unseen::{MISSED_DRAWS, Reweighting};
use super::{Chances, Point};
use crate::define::Case;
use crate::ledger::Ledger;
use crate::work::{Prepared, Stage};

const KW_PER_MW: f64 = 1000.0;

/// A point's risk as it is added up.
pub struct Totals {
    pub sum: RiskSum,
    pub interval_kw: [f64; 2],
    /// `(size, probability)` of every term, for the tail.
    pub sizes: Vec<(f64, f64)>,
}

/// The sums behind the interval of a sample.
#[derive(Clone, Copy, Default)]
pub struct Hits {
    pub sum_kw: f64,
    pub squares_kw2: f64,
}

impl Hits {
    pub fn add(&mut self, risk_kw: f64, draws: u64) {
        self.sum_kw += risk_kw;
        self.squares_kw2 += risk_kw * risk_kw / draws.max(1) as f64;
    }

    /// `worst_kw` is what one more hit could add.
    pub fn interval_kw(self, worst_kw: f64) -> [f64; 2] {
        sum::interval(self.sum_kw, self.squares_kw2, worst_kw)
            .map_or([self.sum_kw; 2], |own| [own.low, own.high])
    }
}

impl Totals {
    pub fn new(prepared: &Prepared) -> Self {
        let sum = RiskSum::new(prepared.shape.numbering.components(), prepared.shape.total_load_mw);
        Self { sum, interval_kw: [0.0; 2], sizes: Vec::new() }
    }

    fn add(
        &mut self,
        set: &[Component],
        lost_mw: f64,
        weight: f64,
        probabilities: &dyn Probabilities,
    ) -> f64 {
        let risk_kw = self.sum.add(set, lost_mw, weight, probabilities);
        self.sizes.push((lost_mw, risk_kw / lost_mw / KW_PER_MW));
        risk_kw
    }

    fn widen(&mut self, interval_kw: [f64; 2]) {
        self.interval_kw = [0, 1].map(|end| self.interval_kw[end] + interval_kw[end]);
    }

    /// Reports an order, and adds it if it is `counted`. `each` sees every set's own probability.
    ///
    /// Neither its risk nor its interval lies below the sets that were found, and its interval
    /// allows for those that were not.
    pub fn add_bounded_order<'a>(
        &mut self,
        Point { case, ledger, .. }: Point,
        order: &Order<'a>,
        counted: bool,
        chances: Chances,
        each: impl FnMut(&'a [Component], f64, f64),
    ) -> OrderReport {
        let drawn = &case.rates.probabilities;
        let missed_probability = match order.report.basis {
            Basis::Census | Basis::Found => {
                let report = self.add_order(order, counted, chances.joint, each);
                self.widen(report.risk_interval_kw.map(|kw| if counted { kw } else { 0.0 }));
                return report;
            }
            Basis::Sample => MISSED_DRAWS * order.draw_probability,
            Basis::Fit | Basis::Chao1 => {
                let found: f64 = order.sets.iter().map(|set| Independent(drawn).of(set.set)).sum();
                (order.highest_scale - 1.0).max(0.0) * found
            }
        };
        // By how much correlation has raised a set, at most.
        let mut lift: f64 = 1.0;
        let estimate = self.add_order(order, false, chances.joint, |set, _, probability| {
            let independent = Independent(chances.each).of(set);
            lift = lift.max(if independent > 0.0 { probability / independent } else { 1.0 });
        });
        let mut report = if estimate.risk_kw < estimate.found_risk_kw {
            let sets = order.sets.iter().map(|&set| Weighted { weight: 1.0, ..set }).collect();
            let found = Order { report: order.report.clone(), sets, ..*order };
            self.add_order(&found, counted, chances.joint, each)
        } else {
            self.add_order(order, counted, chances.joint, each)
        };
        let (pool, k) = (ledger.pool(), order.report.k);
        let reweighting = Reweighting { pool: &pool, order: k, drawn, asked: chances.each };
        let excess = reweighting.excess_probability(missed_probability);
        let excess = lift * excess + (lift - 1.0) * missed_probability;
        let [low_kw, high_kw] = estimate.risk_interval_kw;
        // A sample that fell short of what was found says nothing of that part.
        let shortfall_kw = report.risk_kw - estimate.risk_kw;
        let unseen_kw = shortfall_kw + excess * self.largest_mw(ledger) * KW_PER_MW;
        report.risk_interval_kw = [low_kw.max(report.found_risk_kw), high_kw + unseen_kw];
        if counted {
            self.widen(report.risk_interval_kw);
        }
        report
    }

    /// The size that an unseen blackout is allowed: the largest seen, or failing that the whole load.
    fn largest_mw(&self, ledger: &Ledger) -> f64 {
        let sampled = ledger.blackouts.values().map(|(find, _)| find.lost_mw);
        let sizes_mw = ledger.malignancies.values().map(|set| set.lost_mw).chain(sampled);
        sizes_mw.reduce(f64::max).unwrap_or(self.sum.total_load_mw)
    }

    /// By its sets' weights alone, which is what a precision is judged on.
    pub fn add_order<'a>(
        &mut self,
        order: &Order<'a>,
        counted: bool,
        probabilities: &dyn Probabilities,
        mut each: impl FnMut(&'a [Component], f64, f64),
    ) -> OrderReport {
        let mut report = OrderReport { counted, ..order.report.clone() };
        let (mut hits, mut heaviest_draw) = (Hits::default(), order.draw_probability);
        for set in &order.sets {
            let probability = if counted && set.weight > 0.0 {
                self.add(set.set, set.lost_mw, set.weight, probabilities)
                    / (set.weight * set.lost_mw * KW_PER_MW)
            } else {
                probabilities.of(set.set)
            };
            each(set.set, set.lost_mw, probability);
            report.found_risk_kw += probability * set.lost_mw * KW_PER_MW;
            hits.add(set.weight * probability * set.lost_mw * KW_PER_MW, set.draws);
            heaviest_draw = heaviest_draw.max(set.weight * probability / set.draws.max(1) as f64);
        }
        report.risk_kw = hits.sum_kw;
        report.risk_interval_kw = match report.basis {
            Basis::Census | Basis::Found => [hits.sum_kw; 2],
            Basis::Sample => hits.interval_kw(heaviest_draw * self.sum.total_load_mw * KW_PER_MW),
            Basis::Fit | Basis::Chao1 => {
                [report.found_risk_kw, report.found_risk_kw * order.highest_scale]
            }
        };
        report
    }

    /// Adds the exact term of the single outages and the mean over the samples. Under other
    /// probabilities than those drawn with, each sample is weighted by the ratio of the two.
    pub fn add_monte_carlo(
        &mut self,
        case: &Case,
        ledger: &Ledger,
        prepared: &Prepared,
        asked: &[f64],
    ) -> MonteCarloReport {
        let drawn = &case.rates.probabilities;
        let (others_asked, others_drawn) =
            (OthersIn::new(prepared, asked), OthersIn::new(prepared, drawn));
        let singles = ledger.finds_to(1).into_iter();
        let single_outage_risk_kw = singles
            .map(|one| {
                self.add(
                    &one.outages,
                    one.lost_mw,
                    others_asked.of(&one.outages),
                    &Independent(asked),
                )
            })
            .fold(0.0, |sum, kw| sum + kw);
        let samples = ledger.units_done(Stage::MonteCarlo);
        let multiple_outage_probability =
            MonteCarlo::new(&prepared.candidates, drawn).multiple_probability;
        let draw_probability = multiple_outage_probability / samples.max(1) as f64;
        let mut hits = Hits::default();
        for (find, _) in ledger.blackouts.values() {
            let chance = Independent(drawn).of(&find.outages) * others_drawn.of(&find.outages);
            let risk_kw = if asked == &drawn[..] && chance < 1e-250 {
                // So many outages that their probability underflows; the ratio is still 1.
                self.add(&[], find.lost_mw, draw_probability, &Independent(asked))
            } else {
                let weight = draw_probability * others_asked.of(&find.outages) / chance.max(1e-250);
                self.add(&find.outages, find.lost_mw, weight, &Independent(asked))
            };
            hits.add(risk_kw, 1);
        }
        self.widen([single_outage_risk_kw; 2]);
        // What the sample has missed is mostly pairs.
        let reweighting = Reweighting { pool: &prepared.candidates, order: 2, drawn, asked };
        let excess = reweighting.excess_probability(MISSED_DRAWS * draw_probability);
        let rise = MonteCarlo::new(&prepared.candidates, asked).multiple_probability
            / multiple_outage_probability.max(f64::MIN_POSITIVE);
        let most_kw = self.sum.total_load_mw * KW_PER_MW;
        let [low_kw, high_kw] = hits.interval_kw(draw_probability * rise.max(1.0) * most_kw);
        let high_kw = high_kw + excess * self.largest_mw(ledger) * KW_PER_MW;
        self.widen([low_kw, high_kw].map(|kw| kw.min(most_kw.max(hits.sum_kw))));
        let bin = |(edge, &samples): (&f64, &u64)| HistogramBin {
            up_to_mw: edge * prepared.shape.total_load_mw,
            samples,
        };
        MonteCarloReport {
            samples,
            large_blackouts: ledger.blackouts.len() as u64,
            multiple_outage_probability,
            single_outage_risk_kw,
            standard_error_kw: (hits.squares_kw2 - hits.sum_kw.powi(2) / samples.max(1) as f64)
                .max(0.0)
                .sqrt(),
            histogram: HISTOGRAM_EDGES.iter().zip(&ledger.histogram).map(bin).collect(),
        }
    }
}

/// The probability that everything outside a set is in service.
struct OthersIn<'a> {
    probabilities: &'a [f64],
    /// Over the candidates that are not certain to be out.
    log_all_in: f64,
    certain: usize,
}

impl<'a> OthersIn<'a> {
    fn new(prepared: &Prepared, probabilities: &'a [f64]) -> Self {
        let (log_all_in, certain) = Self::tally(probabilities, &prepared.candidates);
        Self { probabilities, log_all_in, certain }
    }

    fn tally(probabilities: &[f64], set: &[Component]) -> (f64, usize) {
        let own = || set.iter().map(|component| probabilities[component.index()]);
        (
            own().filter(|&p| p < 1.0).map(|p| libm::log1p(-p)).sum(),
            own().filter(|&p| p >= 1.0).count(),
        )
    }

    fn of(&self, set: &[Component]) -> f64 {
        let (log_in, certain) = Self::tally(self.probabilities, set);
        if certain < self.certain { 0.0 } else { libm::exp(self.log_all_in - log_in) }
    }
}
