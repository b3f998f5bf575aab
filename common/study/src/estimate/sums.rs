//! Adding up weighted sets under some probabilities.

use gridrisk_grid::Component;
use gridrisk_risk::sum::{self, Independent, Probabilities, RiskSum};

use super::causes::Causes;
use super::orders::{Order, Weighted};
use super::unseen::{MISSED_DRAWS, Reweighting};
use crate::documents::{Basis, OrderReport};
use crate::ledger::{Ledger, Point};
use crate::work::Shape;

pub const KW_PER_MW: f64 = 1000.0;

/// The probabilities that a report is made under.
#[derive(Clone, Copy)]
pub struct OutageProbabilities<'a> {
    /// Of each component alone.
    pub each: &'a [f64],
    pub joint: &'a dyn Probabilities,
}

/// A point's risk as it is added up.
pub struct Totals {
    pub sum: RiskSum,
    pub interval_kw: [f64; 2],
    /// `(size, probability)` of every term, for the tail.
    pub sizes: Vec<(f64, f64)>,
    /// Only a report needs them.
    pub causes: Option<Causes>,
    /// Only an explanation needs them.
    pub terms: Option<Vec<Term>>,
}

/// A set's part in the risk.
pub struct Term {
    pub set: Vec<Component>,
    pub lost_mw: f64,
    /// With that of the sets that it stands for.
    pub risk_kw: f64,
    /// Of this set alone.
    pub own_probability: f64,
}

impl Term {
    /// With that of the sets that it stands for.
    pub fn probability(&self) -> f64 {
        self.risk_kw / self.lost_mw / KW_PER_MW
    }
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
            .map_or([self.sum_kw; 2], |interval| [interval.low, interval.high])
    }
}

impl Totals {
    pub fn new(shape: &Shape) -> Self {
        let sum = RiskSum::new(shape.numbering.components(), shape.total_load_mw);
        Self { sum, interval_kw: [0.0; 2], sizes: Vec::new(), causes: None, terms: None }
    }

    pub fn add(
        &mut self,
        set: &[Component],
        lost_mw: f64,
        weight: f64,
        probabilities: &dyn Probabilities,
    ) -> f64 {
        self.add_state([set, set], lost_mw, weight, probabilities)
    }

    /// For a state of which only a part may be the `cause` of its blackout.
    pub fn add_state(
        &mut self,
        [state, cause]: [&[Component]; 2],
        lost_mw: f64,
        weight: f64,
        probabilities: &dyn Probabilities,
    ) -> f64 {
        let risk_kw = self.sum.add(state, lost_mw, weight, probabilities);
        let probability = risk_kw / lost_mw / KW_PER_MW;
        self.sizes.push((lost_mw, probability));
        self.causes.iter_mut().for_each(|causes| causes.add(cause, probability, risk_kw));
        if let Some(terms) = &mut self.terms {
            terms.push(Term { set: state.to_vec(), lost_mw, risk_kw, own_probability: 0.0 });
        }
        risk_kw
    }

    pub fn widen(&mut self, interval_kw: [f64; 2]) {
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
        probabilities: OutageProbabilities,
        each: impl FnMut(&'a [Component], f64, f64),
    ) -> OrderReport {
        let drawn = &case.rates.probabilities;
        let missed_probability = match order.report.basis {
            Basis::Census | Basis::Found => {
                let report = self.add_order(order, counted, probabilities.joint, each);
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
        let estimate = self.add_order(order, false, probabilities.joint, |set, _, probability| {
            let independent = Independent(probabilities.each).of(set);
            lift = lift.max(if independent > 0.0 { probability / independent } else { 1.0 });
        });
        let mut report = if estimate.risk_kw < estimate.found_risk_kw {
            let sets = order.sets.iter().map(|&set| Weighted { weight: 1.0, ..set }).collect();
            let found = Order { report: order.report.clone(), sets, ..*order };
            self.add_order(&found, counted, probabilities.joint, each)
        } else {
            self.add_order(order, counted, probabilities.joint, each)
        };
        let (pool, k) = (ledger.pool(), order.report.k);
        let reweighting = Reweighting { pool: &pool, order: k, drawn, asked: probabilities.each };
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
    pub fn largest_mw(&self, ledger: &Ledger) -> f64 {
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
        let mut settled_kw = 0.0;
        for set in &order.sets {
            let probability = if counted && set.weight > 0.0 {
                self.add(set.set, set.lost_mw, set.weight, probabilities)
                    / (set.weight * set.lost_mw * KW_PER_MW)
            } else {
                probabilities.of(set.set)
            };
            each(set.set, set.lost_mw, probability);
            report.found_risk_kw += probability * set.lost_mw * KW_PER_MW;
            if set.is_settled && report.basis == Basis::Sample {
                settled_kw += probability * set.lost_mw * KW_PER_MW;
                continue;
            }
            hits.add(set.weight * probability * set.lost_mw * KW_PER_MW, set.draws);
            heaviest_draw = heaviest_draw.max(set.weight * probability / set.draws.max(1) as f64);
        }
        report.risk_kw = settled_kw + hits.sum_kw;
        report.risk_interval_kw = match report.basis {
            Basis::Census | Basis::Found => [hits.sum_kw; 2],
            Basis::Sample => hits
                .interval_kw(heaviest_draw * self.sum.total_load_mw * KW_PER_MW)
                .map(|kw| settled_kw + kw),
            Basis::Fit | Basis::Chao1 => {
                [report.found_risk_kw, report.found_risk_kw * order.highest_scale]
            }
        };
        report
    }
}
