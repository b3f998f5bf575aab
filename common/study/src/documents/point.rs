//! The report of one operating point.

use std::collections::BTreeMap;

use gridrisk_cascade::hidden;
use gridrisk_grid::dispatch::{RaisedLimit, Violation};
use gridrisk_grid::identity::{Element, Events, Members};
use gridrisk_grid::{Component, Grid, Reference};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::redispatch::CandidateReport;
use crate::define::{Dispatch, Neighbour, Stress};
use crate::ledger::CascadeCount;
use crate::state::PointState;
use crate::work::AcSummary;

documents! {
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
        /// The base case's voltages and losses, under the AC model.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub ac: Option<AcSummary>,
        pub raised_limits: Vec<RaisedLimit>,
        /// How many other branches' ratings were raised before the case's file was written.
        pub raised_before_count: usize,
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
        /// How often the sets in `risk_kw` occur. `None` where the study does not know.
        pub large_blackouts_per_year: Option<f64>,
        /// These add up to `risk_kw`. The largest is first.
        pub risk_by_kind: Vec<KindRisk>,
        /// What weakens the figure. A study's report has them, and a stored point's has not.
        #[serde(skip_serializing_if = "Vec::is_empty")]
        pub caveats: Vec<Caveat>,
        /// What `risk_kw` means, in words.
        pub risk_label: String,
        /// The risk over the variants of the forecast, once one is finished.
        pub forecast: Option<Forecast>,
        pub orders: Vec<OrderReport>,
        pub bands: Vec<Band>,
        pub sensitivities: Vec<Sensitivity>,
        pub unit_sensitivities: Vec<UnitSensitivity>,
        /// Of the named events, the largest first.
        pub event_sensitivities: Vec<EventSensitivity>,
        /// How many events of each kind were tried, where the study has lists or families.
        pub events_tried: BTreeMap<String, usize>,
        /// How many of them have no rate, and so no part in the risk.
        pub unrated_event_count: usize,
        /// Those of them that lose the most.
        pub unrated_events: Vec<EventReport>,
        /// The sets that carry the most risk.
        pub worst: Vec<SetReport>,
        pub size_tail: Vec<TailPoint>,
        pub convergence: Vec<Convergence>,
        pub cascades: Option<CascadeCount>,
        pub random_chemistry: Option<ChemistryReport>,
        pub monte_carlo: Option<MonteCarloReport>,
        pub hidden_failure: Option<HiddenReport>,
        /// In a redispatch, of each point but those that it starts from.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub candidate: Option<CandidateReport>,
        /// Of an hour that a redispatch starts from.
        #[serde(skip_serializing_if = "Vec::is_empty")]
        pub neighbours: Vec<Neighbour>,
        /// In a stress test, of each point but the first.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub stress: Option<Stress>,
        /// With outages given: the further single outages that would now cause a large blackout.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub n_1_1: Option<Vec<NextOutage>>,
        /// In the answer to a what-if question: what it rests on.
        #[serde(skip_serializing_if = "Vec::is_empty")]
        pub rests_on: Vec<String>,
        #[serde(skip_serializing_if = "Vec::is_empty")]
        pub correlation_table: Vec<CorrelatedRisk>,
    }

    pub struct Caveat {
        #[schemars(extend("enum" = [
            "missing_ratings", "units_outside_limits", "single_outages",
            "raised_ratings", "default_rates", "unrated_events", "violations", "known_overloads",
            "shed_load", "failed_points", "dc_only",
        ]))]
        pub kind: String,
        /// In a few words, such as `193 ratings raised`.
        pub label: String,
        /// What follows from it.
        pub text: String,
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
        /// Its members' names.
        pub events: Vec<String>,
        /// Its members as `96`, `g3` or `e12`, which no name can be mistaken for.
        pub members: Vec<String>,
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
        /// In AC, the likely pairs that were tried ahead of that sample, and how many were malignancies.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub likely: Option<[u64; 2]>,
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
        /// The name of the listed event that stands for it.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub event: Option<String>,
    }

    pub struct UnitSensitivity {
        pub unit: u32,
        pub bus: u64,
        pub kw: f64,
        /// The name of the listed event that stands for it.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub event: Option<String>,
    }

    pub struct EventSensitivity {
        pub event: String,
        /// As `e12`.
        pub member: String,
        pub kind: String,
        pub kw: f64,
        /// What it does: for the leading events only.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub name: Option<String>,
    }

    /// The risk of the sets whose members are of just these kinds.
    pub struct KindRisk {
        /// Such as `branch`, `bus` or `bus+branch`.
        pub kind: String,
        pub risk_kw: f64,
    }

    /// An event of a list or a family, and what it loses.
    pub struct EventReport {
        pub event: String,
        /// As `96`, `g3` or `e12`.
        pub member: String,
        /// `branch`, `unit`, or its family.
        pub kind: String,
        /// What it does.
        pub name: String,
        /// All that it opens.
        pub branches: Vec<u32>,
        pub units: Vec<u32>,
        /// `None` if it has no rate.
        pub probability: Option<f64>,
        /// By itself. `None` until it is simulated, and where all its elements are out.
        pub lost_mw: Option<f64>,
        /// The pairs found in which it causes a large blackout.
        pub malignant_pairs: usize,
        /// The one of them that loses the most.
        pub worst_pair: Option<WorstPair>,
    }

    pub struct WorstPair {
        /// The name of the other member.
        pub event: String,
        pub member: String,
        pub lost_mw: f64,
    }

    pub struct SetReport {
        /// All that it opens.
        pub branches: Vec<u32>,
        pub units: Vec<u32>,
        /// What each member does.
        pub names: Vec<String>,
        /// Its members' names.
        pub events: Vec<String>,
        /// Its members as `96`, `g3` or `e12`, which no name can be mistaken for.
        pub members: Vec<String>,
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
        #[schemars(extend("enum" = ["rc", "mc", "sample"]))]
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
        /// Its name as an event.
        pub event: String,
        /// As `96`, `g3` or `e12`.
        pub member: String,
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

/// The sets of an order, in the plural.
pub fn order_name(order: usize) -> String {
    match order {
        1 => "single outages".into(),
        2 => "pairs".into(),
        3 => "triples".into(),
        _ => format!("sets of {order}"),
    }
}

impl SetReport {
    pub fn new(grid: &Grid, set: &[Component], lost_mw: f64, probability: f64) -> Self {
        Self::of(&Events::new(grid), set, lost_mw, probability)
    }

    /// As [`Self::new`], for one set after another.
    pub fn of(events: &Events, set: &[Component], lost_mw: f64, probability: f64) -> Self {
        let Members { branches, units, events, keys: members, names } = events.members(set);
        Self {
            branches,
            units,
            names,
            events,
            members,
            lost_mw,
            probability,
            risk_kw: 1000.0 * lost_mw * probability,
        }
    }
}

impl RatingFactor {
    pub fn list(factors: &[(Component, f64)]) -> Vec<Self> {
        factors.iter().map(|&(branch, factor)| Self { branch: branch.0 + 1, factor }).collect()
    }
}

/// A component as its owner names it.
pub fn component_name(grid: &Grid, component: Component) -> String {
    Events::new(grid).describe(component)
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

    /// The malignancies of every order that have been found.
    pub fn sets_found(&self) -> u64 {
        self.orders.iter().map(|order| order.found).sum()
    }

    /// The part of the risk that a census has settled.
    pub fn exact_risk_kw(&self) -> f64 {
        let exact = self.orders.iter().filter(|order| order.exact && order.counted);
        exact.fold(0.0, |sum, order| sum + order.risk_kw)
    }

    /// What goes before its risk in a sentence: `at least `, `about ` or nothing.
    pub fn hedge(&self) -> &'static str {
        let is_sampled = self.risk_interval_kw.is_some_and(|[low, high]| low < high);
        match (self.risk_is_lower_bound, is_sampled) {
            (true, _) => "at least ",
            (false, true) => "about ",
            (false, false) => "",
        }
    }

    pub fn duration_h(&self) -> f64 {
        f64::from(self.minutes.unwrap_or(60)) / 60.0
    }
}
