//! From an operating point's results to its report.

mod candidate;
pub(crate) mod choice;
mod events;
pub mod forecast;
mod redispatch;
mod sensitivities;
mod study;
mod verdict;

use gridrisk_grid::Component;
use gridrisk_grid::identity::Events;
use gridrisk_grid::tables::OutageRates;
use gridrisk_risk::sum::{BAND_EDGES, Independent, Probabilities};

pub(crate) use study::best_within;

pub use crate::documents::*;
pub use crate::estimate::OutageProbabilities;
#[doc(hidden)]
pub use crate::estimate::OutageProbabilities as Chances;
pub use crate::ledger::Point;

use crate::estimate::{Causes, Order, Term, Totals, size_tail};
use crate::plan::Planner;
use crate::stages::{self, weighed_orders};

/// Above this total probability, the sum over sets can be several percent too high.
const OVERLAPPING: f64 = 0.1;
const WORST_SETS: usize = 10;

impl Point<'_> {
    pub fn planner(&self) -> Planner<'_> {
        Planner {
            case: self.case,
            settings: self.settings,
            effort: self.effort,
            ledger: self.ledger,
        }
    }

    /// The report under the study's own rates. Its `index` and `state` are left to the caller.
    pub fn report(&self) -> PointReport {
        let each = &self.case.rates.probabilities;
        let orders = weighed_orders(self.case, self.ledger);
        let mut report = self.report_under(&orders, &self.case.rates, &Independent(each));
        let curve = stages::all().find_map(|rules| rules.convergence(*self, &orders, &report));
        report.convergence.extend(curve.filter(|curve| !curve.steps.is_empty()));
        report
    }

    /// `joint` is of the same `rates`.
    pub(crate) fn report_under(
        &self,
        orders: &[Order],
        rates: &OutageRates,
        joint: &dyn Probabilities,
    ) -> PointReport {
        self.add_up(orders, rates, joint, &mut None)
    }

    /// Its report, and what that risk is the sum of, the largest first. A set that was drawn again is one term.
    pub(crate) fn terms(&self) -> (PointReport, Vec<Term>) {
        let (rates, mut terms) = (&self.case.rates, Some(Vec::new()));
        let own = Independent(&rates.probabilities);
        let report = self.add_up(&weighed_orders(self.case, self.ledger), rates, &own, &mut terms);
        let mut terms = terms.unwrap_or_default();
        terms.sort_by(|a, b| a.set.cmp(&b.set));
        terms.dedup_by(|again, first| {
            let is_same = again.set == first.set;
            first.risk_kw += if is_same { again.risk_kw } else { 0.0 };
            is_same
        });
        terms.iter_mut().for_each(|term| term.own_probability = own.of(&term.set));
        terms.sort_by(|a, b| b.risk_kw.total_cmp(&a.risk_kw).then(b.lost_mw.total_cmp(&a.lost_mw)));
        (report, terms)
    }

    /// `terms` gains those of the sum, unless it is `None`.
    fn add_up(
        &self,
        orders: &[Order],
        rates: &OutageRates,
        joint: &dyn Probabilities,
        terms: &mut Option<Vec<Term>>,
    ) -> PointReport {
        let probabilities = OutageProbabilities { each: &rates.probabilities, joint };
        let mut report = self.describe();
        let Some(prepared) = &self.ledger.prepared else { return report };
        // Its risk is for one initiating trip, and no sum over sets.
        if report.hidden_failure.is_some() {
            return report;
        }
        let (method, mut totals) = (self.settings.method, Totals::new(&prepared.shape));
        totals.terms = terms.take();
        totals.causes =
            Some(Causes::new(&self.case.grid, &rates.repair_hours, &rates.probabilities));
        let highest = if method.goes_by_order() { self.effort.highest_order(method) } else { 0 };
        let mut worst: Vec<(&[Component], f64, f64)> = Vec::new();
        for order in orders {
            let (k, is_empty) = (order.report.k, order.sets.is_empty());
            // Single outages are listed only where some are malignant, or nothing else is asked.
            if !is_empty || (k <= highest && (k > 1 || highest == 1)) {
                let each = |set, lost_mw, probability| worst.push((set, lost_mw, probability));
                report.orders.push(totals.add_bounded_order(
                    *self,
                    order,
                    k <= highest,
                    probabilities,
                    each,
                ));
            }
        }
        let is_bound = report.orders.iter().any(|order| order.counted && order.lower_bound);
        report.risk_is_lower_bound = is_bound || self.ledger.exact_to_order() == 0;
        stages::all()
            .for_each(|rules| rules.add_risk(*self, probabilities, &mut totals, &mut report));
        *terms = totals.terms.take();
        // Sums in another order differ in the last place, and an exact risk is its own interval.
        let ([low_kw, high_kw], risk_kw) = (totals.interval_kw, totals.sum.total_kw);
        report.risk_kw = Some(risk_kw);
        report.risk_interval_kw = Some(if low_kw == high_kw {
            [risk_kw; 2]
        } else {
            [low_kw.min(risk_kw), high_kw.max(risk_kw)]
        });
        if let Some(causes) = &totals.causes {
            report.large_blackouts_per_year = causes.blackouts_per_year();
            report.risk_by_kind = causes.risk_by_kind();
        }
        self.add_events(prepared, rates, &mut report);
        report.bands = bands(&totals.sum.bands_kw, self.settings.threshold);
        self.rank_components(prepared, &totals.sum.sensitivities_kw, &mut report);
        report.worst = self.worst_sets(worst);
        report.size_tail = size_tail(totals.sizes, self.case.grid.has_events());
        let probability = report.size_tail.first().map_or(0.0, |smallest| smallest.probability);
        report.sets_overlap = method.goes_by_order() && probability > OVERLAPPING;
        if report.sets_overlap {
            report.warnings.push(format!(
                "the sets' probabilities add up to {probability:.2}, so several often hold at once. Each is \
                 counted, and the sum overstates the risk"
            ));
        }
        report
    }

    /// Everything that does not depend on probabilities.
    fn describe(&self) -> PointReport {
        let (spec, ledger, grid) = (self.spec, self.ledger, &self.case.grid);
        let has_failed = ledger.refusal.is_some();
        let mut report = PointReport {
            label: spec.label.clone(),
            hour: spec.hour.clone(),
            minutes: spec.minutes,
            error: ledger.refusal.clone(),
            load_factor: spec.load_factor,
            dispatch: spec.dispatch,
            stress: spec.stress,
            planned_outages: spec
                .planned_elements(grid)
                .map(|element| element.to_string())
                .collect(),
            derated: RatingFactor::list(&spec.derated),
            upgraded: RatingFactor::list(&spec.upgraded),
            risk_kw: (!has_failed).then_some(0.0),
            risk_interval_kw: (!has_failed).then_some([0.0; 2]),
            risk_is_lower_bound: !has_failed,
            risk_label: "expected load lost in large blackouts".into(),
            ..Default::default()
        };
        let Some(prepared) = &ledger.prepared else { return report };
        report.load_factor = prepared.load_factor;
        (report.total_load_mw, report.threshold_mw) =
            (prepared.shape.total_load_mw, prepared.shape.threshold_mw);
        report.loading_level = prepared.loading_level;
        report.cost_per_hour = prepared.dispatched.cost_per_hour;
        report.cost_error_per_hour = prepared.dispatched.cost_error_per_hour;
        report.shed_mw = prepared.dispatched.shed_mw;
        report.references = prepared.references.clone();
        report.ac = prepared.ac.clone();
        report.raised_limits = prepared.raised_limits.clone();
        report.raised_before_count = (1..)
            .zip(&grid.branches)
            .filter(|(_, branch)| branch.has_raised_ratings)
            .filter(|&(row, _)| report.raised_limits.iter().all(|limit| limit.branch != row))
            .count();
        report.violations = prepared.concessions.violations.clone();
        report.units_switched_off = prepared.concessions.units_switched_off.clone();
        report.known_overloads = prepared.known_overloads.clone();
        let rerated =
            spec.derated.iter().chain(&spec.upgraded).map(|rerated| grid.element(rerated.0));
        let (elements, limits) = (
            spec.planned_elements(grid).chain(rerated),
            report.violations.iter().chain(&report.known_overloads),
        );
        report.names = element_names(grid, elements, limits, &report.units_switched_off);
        report.warnings = prepared.warnings.clone();
        self.add_candidate(prepared, &mut report);
        let simulations =
            ledger.stages().map(|(stage, record)| stage.rules().simulations(*self, record));
        report.simulations = simulations.fold(0, u64::saturating_add);
        stages::all().for_each(|rules| rules.describe(*self, &mut report));
        let alone = || ledger.malignancies.keys().filter(|set| set.len() == 1);
        let named = alone().filter(|set| grid.numbering().is_named(set[0])).count();
        let singles = alone().count() - named;
        if named > 0 {
            report
                .warnings
                .push(format!("events that cause a large blackout by themselves: {named}"));
        }
        if singles > 0 {
            report.warnings.push(format!(
                "the grid is not N-1 secure: {singles} of its {} cause a large blackout",
                order_name(1)
            ));
        }
        report
    }

    fn worst_sets(&self, mut sets: Vec<(&[Component], f64, f64)>) -> Vec<SetReport> {
        let by_risk = |a: &(&[Component], f64, f64), b: &(&[Component], f64, f64)| {
            (b.1 * b.2).total_cmp(&(a.1 * a.2)).then(b.1.total_cmp(&a.1)).then(a.0.cmp(b.0))
        };
        if sets.len() > WORST_SETS {
            sets.select_nth_unstable_by(WORST_SETS, by_risk);
            sets.truncate(WORST_SETS);
        }
        sets.sort_by(by_risk);
        let events = Events::new(&self.case.grid);
        let describe =
            |(set, lost_mw, probability)| SetReport::of(&events, set, lost_mw, probability);
        sets.into_iter().map(describe).collect()
    }
}

fn bands(bands_kw: &[f64], threshold: f64) -> Vec<Band> {
    let edges = [&[0.0][..], &BAND_EDGES, &[1.0]].concat();
    let band = |(edges, &risk_kw): (&[f64], &f64)| Band {
        from_share: edges[0],
        to_share: edges[1],
        risk_kw,
    };
    edges.windows(2).zip(bands_kw).map(band).skip(usize::from(threshold >= BAND_EDGES[0])).collect()
}
