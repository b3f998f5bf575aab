//! The report, as scripts read it. Keys can be added, and never renamed or removed. A finished
//! point's report is stored, so every field has a default.

use std::collections::BTreeMap;

use gridrisk_cascade::hidden;
use gridrisk_grid::dispatch::{RaisedLimit, Violation};
use gridrisk_grid::identity::Element;
use gridrisk_grid::{Component, Grid, Reference};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::analysis::mitigation::MitigationReport;
use crate::define::{Dispatch, Effort, Method, Settings};
use crate::ledger::CascadeCount;
use crate::state::{PointState, StudyState};

macro_rules! documents {
    ($($item:item)*) => {$(
        #[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
        #[serde(default)]
        $item
    )*};
}

documents! {
    /// What a list of studies shows of each.
    pub struct StudySummary {
        pub id: String,
        pub name: Option<String>,
        /// The name of a [`StudyState`].
        #[schemars(with = "StudyState")]
        pub state: String,
        pub case: String,
        pub method: Method,
        /// `risk`, `mitigation` or `verification`.
        pub purpose: String,
        /// The study that this one was derived from.
        pub parent: Option<String>,
        pub priority: i32,
        pub created_at: String,
        pub finished_at: Option<String>,
        pub elapsed_s: f64,
        pub point_count: usize,
        /// From 0 to 1.
        pub progress: f64,
        /// What is left to do, in seconds of one thread.
        pub compute_left_s: f64,
        pub seconds_left: Option<f64>,
        /// The highest of the points' risks.
        pub peak_risk_kw: Option<f64>,
        /// Whether any point's risk is a lower bound.
        pub has_lower_bound: bool,
        pub failed_points: usize,
    }

    pub struct StudyReport {
        #[serde(flatten)]
        pub summary: StudySummary,
        /// What the workers are doing now.
        pub activity: Option<String>,
        /// The threads of all live workers, while the study runs.
        pub worker_threads: usize,
        pub compute_s: f64,
        /// Contingencies judged, by the simulator or the screen. The single outages that every
        /// method tries first are left out.
        pub simulations: u64,
        pub settings: Option<Settings>,
        pub effort: Effort,
        pub warnings: Vec<String>,
        pub error: Option<String>,
        pub set_aside: Vec<SetAside>,
        pub points: Vec<PointReport>,
        pub day: Option<Day>,
        pub mitigation: Option<MitigationReport>,
        /// Only in the answer to a what-if question.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub what_if: Option<crate::analysis::what_if::Assumptions>,
    }

    /// A batch that kept failing.
    pub struct SetAside {
        pub point: usize,
        pub first_unit: u64,
        pub units: u64,
        pub error: String,
    }

    /// The totals over a profile's finished hours.
    pub struct Day {
        /// `duration_h`, rounded up.
        pub hours: usize,
        pub failed_hours: usize,
        pub duration_h: f64,
        pub peak_hour: Option<String>,
        pub peak_risk_kw: f64,
        pub expected_energy_lost_kwh: f64,
        pub cost: Option<f64>,
    }

    pub struct PointReport {
        pub index: usize,
        pub label: String,
        pub hour: Option<String>,
        /// How long it lasts, where its tables say. Otherwise it counts as an hour.
        pub minutes: Option<u32>,
        /// The name of a [`PointState`].
        #[schemars(with = "PointState")]
        pub state: String,
        pub error: Option<String>,
        pub load_factor: f64,
        pub total_load_mw: f64,
        pub threshold_mw: f64,
        pub loading_level: Option<f64>,
        pub dispatch: Dispatch,
        pub cost_per_hour: Option<f64>,
        pub cost_error_per_hour: f64,
        pub shed_mw: f64,
        pub references: Vec<Reference>,
        pub raised_limits: Vec<RaisedLimit>,
        /// The limits that gave way in the dispatch: `branch`, `after`, `flow_mw` and `limit_mw`.
        pub violations: Vec<Violation>,
        pub units_switched_off: Vec<usize>,
        /// The branches whose relay limit was set to their flow, in the form of `violations`.
        pub known_overloads: Vec<Violation>,
        /// As `96` for a branch, `g3` for a unit and `dc1` for a DC line.
        pub planned_outages: Vec<String>,
        /// Describes each element in the lists of this point that have no names, by such keys.
        pub names: BTreeMap<String, String>,
        pub derated: Vec<RatingFactor>,
        pub upgraded: Vec<RatingFactor>,
        pub warnings: Vec<String>,
        pub simulations: u64,
        /// `None` for a point that failed.
        pub risk_kw: Option<f64>,
        pub risk_interval_kw: Option<[f64; 2]>,
        /// If so, the true risk may lie above the interval.
        pub risk_is_lower_bound: bool,
        /// If so, the sets are too likely to be added as if they excluded each other, and the sum
        /// overstates the risk.
        pub sets_overlap: bool,
        /// What `risk_kw` means, in words.
        pub risk_label: String,
        /// The risk over the variants of the forecast, once one is finished.
        pub forecast: Option<Forecast>,
        pub orders: Vec<OrderReport>,
        pub bands: Vec<Band>,
        pub sensitivities: Vec<Sensitivity>,
        pub unit_sensitivities: Vec<UnitSensitivity>,
        /// The sets that carry the most risk.
        pub worst: Vec<SetReport>,
        pub size_tail: Vec<TailPoint>,
        pub convergence: Vec<Convergence>,
        pub cascades: Option<CascadeCount>,
        pub random_chemistry: Option<ChemistryReport>,
        pub monte_carlo: Option<MonteCarloReport>,
        pub hidden_failure: Option<HiddenReport>,
        /// With outages given: the further single outages that would now cause a large blackout.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub n_1_1: Option<Vec<NextOutage>>,
        /// In the answer to a what-if question: what it rests on.
        #[serde(skip_serializing_if = "Vec::is_empty")]
        pub rests_on: Vec<String>,
        #[serde(skip_serializing_if = "Vec::is_empty")]
        pub correlation_table: Vec<CorrelatedRisk>,
    }

    pub struct Forecast {
        pub mean_kw: f64,
        pub p10_kw: f64,
        pub p90_kw: f64,
        pub min_kw: f64,
        pub max_kw: f64,
        pub scenarios: usize,
        /// The variants that the figures rest on.
        pub finished: usize,
        /// Whether any of their risks is a lower bound.
        pub has_lower_bound: bool,
        pub simulations: u64,
        /// The sets that are malignant in some variant but not in the forecast, up to the order
        /// that a census settled. `None` until the study has ended.
        pub new_set_count: Option<usize>,
        /// Those of them that carry the most risk.
        pub new_sets: Vec<VariantSet>,
    }

    pub struct VariantSet {
        pub branches: Vec<u32>,
        pub units: Vec<u32>,
        pub names: Vec<String>,
        /// In how many it is malignant.
        pub variants: usize,
        /// The most in any of them.
        pub lost_mw: f64,
        /// Its part of the mean.
        pub risk_kw: f64,
    }

    pub struct RatingFactor {
        pub branch: u32,
        pub factor: f64,
    }

    pub struct OrderReport {
        pub k: usize,
        pub found: u64,
        /// How many there are thought to be.
        pub estimated: u64,
        pub exact: bool,
        pub basis: Basis,
        pub lower_bound: bool,
        /// Whether this order is part of the point's risk.
        pub counted: bool,
        pub risk_kw: f64,
        pub risk_interval_kw: [f64; 2],
        /// The risk of the sets found, with nothing added for the others.
        pub found_risk_kw: f64,
        /// The draws of the unbiased sample, and how many were malignancies.
        pub samples: Option<[u64; 2]>,
        /// The papers' fit of the count, whether or not it is trusted yet.
        pub fit: Option<gridrisk_risk::set_size::Fit>,
        pub chao1: Option<f64>,
        /// `[finds, distinct sets]` of Random Chemistry, by run.
        pub discovery: Vec<[u64; 2]>,
    }

    pub struct Band {
        pub from_share: f64,
        pub to_share: f64,
        pub risk_kw: f64,
    }

    pub struct Sensitivity {
        pub branch: u32,
        pub kw: f64,
        /// Its buses and circuit, and its flow over its `rateA`: for the leading branches only.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub name: Option<String>,
        #[serde(skip_serializing_if = "Option::is_none")]
        pub loading: Option<f64>,
    }

    pub struct UnitSensitivity {
        pub unit: u32,
        pub bus: u64,
        pub kw: f64,
    }

    pub struct SetReport {
        pub branches: Vec<u32>,
        pub units: Vec<u32>,
        pub names: Vec<String>,
        pub lost_mw: f64,
        pub probability: f64,
        pub risk_kw: f64,
    }

    /// The probability of a blackout of at least this size.
    pub struct TailPoint {
        pub lost_mw: f64,
        pub probability: f64,
    }

    /// An estimate as it stood after each number of runs.
    pub struct Convergence {
        /// `rc`, `mc` or `sample`.
        pub method: String,
        pub steps: Vec<Estimate>,
    }

    pub struct Estimate {
        pub runs: u64,
        pub simulations: u64,
        pub risk_kw: f64,
        pub risk_interval_kw: [f64; 2],
    }

    pub struct ChemistryReport {
        pub runs: u64,
        pub simulations: u64,
        pub schedule: Vec<usize>,
    }

    pub struct MonteCarloReport {
        pub samples: u64,
        pub large_blackouts: u64,
        pub multiple_outage_probability: f64,
        pub single_outage_risk_kw: f64,
        pub standard_error_kw: f64,
        /// The samples that were no large blackout.
        pub histogram: Vec<HistogramBin>,
    }

    pub struct HistogramBin {
        pub up_to_mw: f64,
        pub samples: u64,
    }

    pub struct NextOutage {
        pub branch: Option<u32>,
        pub unit: Option<u32>,
        pub name: String,
        pub lost_mw: f64,
        pub risk_kw: f64,
    }

    pub struct CorrelatedRisk {
        pub correlation: f64,
        pub correlation_length: f64,
        pub risk_kw: f64,
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct HiddenReport {
    pub settings: HiddenSettings,
    #[serde(flatten)]
    pub summary: hidden::Summary,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct HiddenSettings {
    pub hidden_probability: f64,
    pub reserve: f64,
    pub interval: u32,
    pub trip_loading: f64,
    pub importance_sampling: bool,
    pub relays_with_own_probability: usize,
}

/// Where an order's figures come from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Basis {
    Census,
    /// An unbiased sample.
    Sample,
    /// Random Chemistry, scaled by the papers' fit.
    Fit,
    /// Random Chemistry, scaled by Chao's lower bound.
    Chao1,
    /// Only the sets found so far.
    #[default]
    Found,
}

/// A component as its owner names it.
pub fn component_name(grid: &Grid, component: Component) -> String {
    grid.describe(grid.element(component))
}

/// Describes these elements, and those in lists of limits and of units switched off.
pub fn element_names<'a>(
    grid: &Grid,
    elements: impl Iterator<Item = Element>,
    limits: impl Iterator<Item = &'a Violation>,
    units_switched_off: &[usize],
) -> BTreeMap<String, String> {
    let branches = limits.flat_map(|limit| limit.after.into_iter().chain([limit.branch]));
    let units = units_switched_off.iter().map(|row| Element::Unit(row - 1));
    let all = elements.chain(branches.map(|row| Element::Branch(row - 1))).chain(units);
    all.map(|element| (element.to_string(), grid.describe(element))).collect()
}

impl PointReport {
    /// All that is kept of a variant's report.
    pub fn abridged(self) -> Self {
        let Self {
            label,
            state,
            error,
            total_load_mw,
            simulations,
            risk_kw,
            risk_is_lower_bound,
            ..
        } = self;
        Self {
            label,
            state,
            error,
            total_load_mw,
            simulations,
            risk_kw,
            risk_is_lower_bound,
            ..Self::default()
        }
    }

    pub fn duration_h(&self) -> f64 {
        f64::from(self.minutes.unwrap_or(60)) / 60.0
    }
}

impl StudyReport {
    pub fn keep_points(&mut self, selector: &str) -> Result<(), crate::Refusal> {
        crate::define::select_points(&mut self.points, selector, |own| {
            (own.index, own.hour.as_deref(), own.load_factor)
        })
    }

    /// Fills in what follows from the points.
    pub fn sum_up(&mut self) {
        let points = &self.points;
        let of_variants = points.iter().flat_map(|point| &point.forecast).map(|f| f.simulations);
        let simulations = points.iter().map(|point| point.simulations).chain(of_variants);
        self.simulations = simulations.fold(0, u64::saturating_add);
        self.summary.has_lower_bound = points.iter().any(|point| point.risk_is_lower_bound);
        self.summary.peak_risk_kw =
            points.iter().filter_map(|point| point.risk_kw).reduce(f64::max);
        self.error = (self.summary.state == "failed")
            .then(|| self.error.take().or_else(|| points.iter().find_map(|p| p.error.clone())))
            .flatten();
        let is_day = points
            .first()
            .is_some_and(|point| point.hour.is_some() && point.hidden_failure.is_none());
        let done = || points.iter().filter(|point| point.state == "done");
        let risk_kw = |point: &PointReport| point.risk_kw.unwrap_or(0.0);
        let peak = done().rev().max_by(|a, b| risk_kw(a).total_cmp(&risk_kw(b)));
        let hours = |state: &str| {
            let ended = points.iter().filter(|point| point.state == state);
            ended.fold(0.0, |sum, point| sum + point.duration_h())
        };
        self.day = (is_day && self.summary.purpose == "risk").then(|| Day {
            hours: hours("done").ceil() as usize,
            failed_hours: hours("failed").ceil() as usize,
            duration_h: hours("done"),
            peak_hour: peak.and_then(|point| point.hour.clone()),
            peak_risk_kw: peak.map_or(0.0, risk_kw),
            expected_energy_lost_kwh: done()
                .fold(0.0, |sum, point| sum + risk_kw(point) * point.duration_h()),
            cost: done().map(|point| Some(point.cost_per_hour? * point.duration_h())).sum(),
        });
    }
}
