//! From an operating point's results to its report.

mod curves;
mod documents;
pub mod forecast;
pub(crate) mod orders;
pub(crate) mod sums;
mod unseen;

use gridrisk_grid::identity::Element;
use gridrisk_grid::{Component, Rating};
use gridrisk_risk::sum::{BAND_EDGES, Independent, Probabilities};
use gridrisk_search::binomial;

pub use documents::*;
use sums::Totals;

use crate::define::{Case, Effort, Method, PointSpec, Settings};
use crate::ledger::Ledger;
use crate::plan::{Planner, order_name};
use crate::work::{Prepared, Stage};

/// Above this total probability, the sum over sets can be several percent too high.
const OVERLAPPING: f64 = 0.1;
const WORST_SETS: usize = 10;
const NAMED_BRANCHES: usize = 20;

/// One operating point with its results.
#[derive(Clone, Copy)]
pub struct Point<'a> {
    pub case: &'a Case,
    pub settings: &'a Settings,
    pub effort: &'a Effort,
    pub spec: &'a PointSpec,
    pub ledger: &'a Ledger,
}

/// The probabilities that a report is made under.
#[derive(Clone, Copy)]
pub struct Chances<'a> {
    /// Of each component alone.
    pub each: &'a [f64],
    pub joint: &'a dyn Probabilities,
}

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
        let orders = orders::orders(self.case, self.ledger);
        let mut report = self.report_under(&orders, Chances { each, joint: &Independent(each) });
        report.convergence = curves::convergence(self.case, self.ledger, &orders, &report);
        report
    }

    pub(crate) fn report_under(&self, orders: &[orders::Order], chances: Chances) -> PointReport {
        let mut report = self.describe();
        let Some(prepared) = &self.ledger.prepared else { return report };
        if let Some(hidden) = &self.spec.hidden {
            return self.with_hidden_failures(hidden, report);
        }
        let (method, mut totals) = (self.settings.method, Totals::new(prepared));
        let highest = if method == Method::Mc { 0 } else { self.effort.highest_order(method) };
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
                    chances,
                    each,
                ));
            }
        }
        let is_bound = report.orders.iter().any(|order| order.counted && order.lower_bound);
        report.risk_is_lower_bound = is_bound || self.ledger.exact_to_order() == 0;
        if method == Method::Mc {
            let sampled = totals.add_monte_carlo(self.case, self.ledger, prepared, chances.each);
            report.risk_is_lower_bound |=
                sampled.samples == 0 && sampled.multiple_outage_probability > 0.0;
            report.monte_carlo = Some(sampled);
        }
        // Sums in another order differ in the last place, and an exact risk is its own interval.
        let ([low_kw, high_kw], risk_kw) = (totals.interval_kw, totals.sum.total_kw);
        report.risk_kw = Some(risk_kw);
        report.risk_interval_kw = Some(if low_kw == high_kw {
            [risk_kw; 2]
        } else {
            [low_kw.min(risk_kw), high_kw.max(risk_kw)]
        });
        report.bands = bands(&totals.sum.bands_kw, self.settings.threshold);
        self.rank_components(prepared, &totals.sum.sensitivities_kw, &mut report);
        report.worst = self.worst_sets(worst);
        report.size_tail = curves::size_tail(totals.sizes);
        let probability = report.size_tail.first().map_or(0.0, |smallest| smallest.probability);
        report.sets_overlap = method != Method::Mc && probability > OVERLAPPING;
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
        let factors = |pairs: &[(Component, f64)]| -> Vec<RatingFactor> {
            pairs
                .iter()
                .map(|&(branch, factor)| RatingFactor { branch: branch.0 + 1, factor })
                .collect()
        };
        let has_failed = ledger.refusal.is_some();
        let mut report = PointReport {
            label: spec.label.clone(),
            hour: spec.hour.clone(),
            minutes: spec.minutes,
            error: ledger.refusal.clone(),
            load_factor: spec.load_factor,
            dispatch: spec.dispatch,
            planned_outages: spec
                .planned_elements(grid)
                .map(|element| element.to_string())
                .collect(),
            derated: factors(&spec.derated),
            upgraded: factors(&spec.upgraded),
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
        report.raised_limits = prepared.raised_limits.clone();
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
        report.simulations = self.simulations(prepared);
        report.cascades = (ledger.exact_to_order() >= 2).then_some(ledger.cascades);
        report.random_chemistry = ledger.schedule.clone().map(|schedule| ChemistryReport {
            runs: ledger.units_done(Stage::Chemistry),
            simulations: ledger.record(Stage::Chemistry).map_or(0, |record| record.simulations),
            schedule,
        });
        if ledger.schedule.as_ref().is_some_and(Vec::is_empty) {
            report.warnings.push(
                "Random Chemistry found no malignancy in its trial run, and was stopped there"
                    .into(),
            );
        }
        let singles = ledger.malignancies.keys().filter(|set| set.len() == 1).count();
        if singles > 0 {
            report.warnings.push(format!(
                "the grid is not N-1 secure: {singles} of its {} cause a large blackout",
                order_name(1)
            ));
        }
        report
    }

    fn simulations(&self, prepared: &Prepared) -> u64 {
        let pool = self.ledger.pool().len() as u64;
        let only_singles = self.effort.highest_order(self.settings.method) == 1;
        let count = |(stage, record): (Stage, &crate::ledger::Record)| match stage {
            Stage::Census(1) => record.units_done * u64::from(only_singles),
            Stage::Census(order) => {
                let sets = u128::from(binomial(pool, order)) * u128::from(record.units_done);
                (sets / u128::from(prepared.shape.census_units(order).max(1))) as u64
            }
            _ => record.simulations,
        };
        self.ledger.stages().map(count).fold(0, u64::saturating_add)
    }

    fn with_hidden_failures(
        &self,
        hidden: &gridrisk_cascade::hidden::Settings,
        report: PointReport,
    ) -> PointReport {
        let summary = self.ledger.tally.summary(report.total_load_mw);
        let settings = HiddenSettings {
            hidden_probability: hidden.probability,
            reserve: hidden.reserve,
            interval: hidden.interval,
            trip_loading: hidden.trip_loading,
            importance_sampling: hidden.importance,
            relays_with_own_probability: hidden.branch_probabilities.len(),
        };
        PointReport {
            risk_kw: Some(summary.risk_kw),
            risk_interval_kw: Some(summary.risk_interval_kw),
            risk_is_lower_bound: summary.samples == 0,
            risk_label:
                "expected load lost for one initiating trip, blackouts of every size counted".into(),
            hidden_failure: Some(HiddenReport { settings, summary }),
            ..report
        }
    }

    fn rank_components(
        &self,
        prepared: &Prepared,
        sensitivities_kw: &[f64],
        report: &mut PointReport,
    ) {
        let grid = &self.case.grid;
        let mut ranked: Vec<(usize, f64)> =
            sensitivities_kw.iter().copied().enumerate().filter(|own| own.1 > 0.0).collect();
        ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
        for (index, kw) in ranked {
            if let Some(row) = grid.numbering().unit_row(Component::at(index)) {
                let bus = grid.buses[grid.units[row].bus].number;
                report.unit_sensitivities.push(UnitSensitivity { unit: row as u32 + 1, bus, kw });
                if report.unit_sensitivities.len() <= NAMED_BRANCHES {
                    report
                        .names
                        .insert(Element::Unit(row).to_string(), grid.describe(Element::Unit(row)));
                }
                continue;
            }
            let is_leading = report.sensitivities.len() < NAMED_BRANCHES;
            let loading = is_leading.then(|| {
                let raised = prepared.raised_limits.iter().find(|own| own.branch == index + 1);
                let rate_a_mw =
                    raised.map_or(Rating::A.limit_mw(&grid.branches[index]), |own| own.rate_a_mw);
                prepared.flows_mw[index].abs() / rate_a_mw
            });
            let name = is_leading.then(|| grid.describe(Element::Branch(index)));
            report.sensitivities.push(Sensitivity {
                branch: index as u32 + 1,
                kw,
                name,
                loading: loading.filter(|own| own.is_finite()),
            });
        }
    }

    fn worst_sets(&self, mut sets: Vec<(&[Component], f64, f64)>) -> Vec<SetReport> {
        let by_risk = |a: &(&[Component], f64, f64), b: &(&[Component], f64, f64)| {
            (b.1 * b.2).total_cmp(&(a.1 * a.2)).then(a.0.cmp(b.0))
        };
        if sets.len() > WORST_SETS {
            sets.select_nth_unstable_by(WORST_SETS, by_risk);
            sets.truncate(WORST_SETS);
        }
        sets.sort_by(by_risk);
        let describe = |(set, lost_mw, probability): (&[Component], f64, f64)| {
            let (branches, units) = self.case.grid.numbering().numbers(set);
            let names = set.iter().map(|&own| component_name(&self.case.grid, own)).collect();
            SetReport {
                branches,
                units,
                names,
                lost_mw,
                probability,
                risk_kw: 1000.0 * lost_mw * probability,
            }
        };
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

/// Half the 95% interval of what a stage estimates, as a share of the estimate. For Random
/// Chemistry, which has no such interval, the share of the lowest open order that may be unfound.
pub(crate) fn relative_error(case: &Case, ledger: &Ledger, stage: Stage) -> f64 {
    let Some(prepared) = &ledger.prepared else { return f64::INFINITY };
    let (each, mut totals) = (&case.rates.probabilities, Totals::new(prepared));
    let (risk_kw, [low_kw, high_kw]) = match stage {
        Stage::HiddenFailure => {
            let summary = ledger.tally.summary(prepared.shape.total_load_mw);
            (summary.risk_kw, summary.risk_interval_kw)
        }
        Stage::MonteCarlo => {
            totals.add_monte_carlo(case, ledger, prepared, each);
            (totals.sum.total_kw, totals.interval_kw)
        }
        Stage::Sample(k) => {
            let order = totals.add_order(
                &orders::orders(case, ledger)[k - 1],
                false,
                &Independent(each),
                |_, _, _| {},
            );
            (order.risk_kw, order.risk_interval_kw)
        }
        _ => {
            let orders = orders::orders(case, ledger);
            let open = orders.iter().find(|order| !order.report.exact && !order.sets.is_empty());
            return open.map_or(f64::INFINITY, |order| 1.0 - 1.0 / order.highest_scale);
        }
    };
    if risk_kw > 0.0 { (high_kw - low_kw) / 2.0 / risk_kw } else { f64::INFINITY }
}
