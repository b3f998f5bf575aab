//! The estimates that a tally gives.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::draw::MOST_WEIGHT;
use super::sizes::{SizeBin, Tail, fit_tail, variable_bins};
use super::tally::{Relay, SeenPath};
use super::{Step, Tally};

const KW_PER_MW: f64 = 1000.0;
const MOST_RELAYS: usize = 100;
/// Each side of a 95% interval, and the standard normal quantile that leaves it out.
const TAIL: f64 = 0.025;
const TAIL_SIGMAS: f64 = 1.959_963_984_540_054;

/// Every estimate is for one initiating trip. Branches are row numbers, from 1.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Summary {
    pub samples: u64,
    /// The expected loss, blackouts of every size counted.
    pub risk_kw: f64,
    pub risk_standard_error_kw: f64,
    /// At 95%.
    pub risk_interval_kw: [f64; 2],
    pub large_blackout_samples: u64,
    pub large_blackout_probability: f64,
    pub large_blackout_standard_error: f64,
    /// `(Σ w)² / Σ w²` of the weights.
    pub effective_sample_size: f64,
    /// The initiating trip included.
    pub mean_trips: f64,
    /// By rising size.
    pub size_distribution: Vec<SizeBin>,
    pub tail: Option<Tail>,
    /// Those seen that end in a large blackout, the likeliest first.
    pub likeliest_paths: Vec<LikelyPath>,
    /// The riskiest first.
    pub riskiest_relays: Vec<RelayRisk>,
    /// The linear programs of all samples, one for each island redispatched.
    pub redispatches: u64,
    /// Samples in which an island had no dispatch within its limits, and so lost all its load.
    pub infeasible_lp_samples: u64,
    /// Samples in which the solver gave up on an island, which then lost all its load.
    pub failed_lp_samples: u64,
    /// The part of `risk_kw` that comes from those two kinds of sample.
    pub unsolved_risk_kw: f64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct LikelyPath {
    /// In the order of their trips, the initiating one first.
    pub branches: Vec<u32>,
    /// Those of `branches` that tripped wrongly.
    pub wrong_trips: Vec<u32>,
    pub lost_mw: f64,
    /// Exact, with the chance of its initiating branch included.
    pub probability: f64,
    pub weight: f64,
    pub times_seen: u64,
}

/// The blackouts in which a branch tripped wrongly. One with two wrong trips counts for both.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct RelayRisk {
    pub branch: u32,
    pub risk_kw: f64,
    pub share_of_risk: f64,
    pub samples: u64,
}

impl Tally {
    pub fn summary(&self, total_load_mw: f64) -> Summary {
        let totals = &self.totals;
        let count = totals.samples.max(1) as f64;
        let (risk_mw, error_mw) = totals.lost_mw.estimate(totals.samples);
        let (large_probability, large_error) = totals.large.estimate(totals.samples);
        let (weight, squares) = (totals.weight.sum.value(), totals.weight.squares.value());
        let size_distribution = variable_bins(&self.sizes, totals.samples);
        let interval_mw = interval_mw(risk_mw, error_mw, count, total_load_mw);
        Summary {
            samples: totals.samples,
            risk_kw: risk_mw * KW_PER_MW,
            risk_standard_error_kw: error_mw * KW_PER_MW,
            risk_interval_kw: interval_mw.map(|mw| mw * KW_PER_MW),
            large_blackout_samples: totals.large_samples,
            large_blackout_probability: large_probability.min(1.0),
            large_blackout_standard_error: large_error,
            effective_sample_size: if squares > 0.0 { weight * (weight / squares) } else { 0.0 },
            mean_trips: totals.trips.value() / count,
            tail: fit_tail(&size_distribution, total_load_mw),
            size_distribution,
            likeliest_paths: self.paths.iter().map(likely_path).collect(),
            riskiest_relays: riskiest(&self.relays, count, risk_mw),
            redispatches: totals.redispatches,
            infeasible_lp_samples: totals.infeasible_samples,
            failed_lp_samples: totals.failed_samples,
            unsolved_risk_kw: totals.unsolved_mw.value() / count * KW_PER_MW,
        }
    }
}

/// A gamma interval of the estimate's mean and variance, whose upper end allows for one more
/// blackout. It leans upward after few blackouts, and becomes the normal interval after many.
fn interval_mw(mean_mw: f64, error_mw: f64, samples: f64, total_load_mw: f64) -> [f64; 2] {
    if mean_mw == 0.0 {
        let unseen_share = -libm::log(TAIL) * MOST_WEIGHT / samples;
        return [0.0, unseen_share.min(1.0) * total_load_mw.max(0.0)];
    }
    if error_mw == 0.0 {
        return [mean_mw; 2];
    }
    // Wilson and Hilferty's cube.
    let quantile = |shape: f64, sigmas: f64| {
        let root = (1.0 - 1.0 / (9.0 * shape) + sigmas / (3.0 * shape.sqrt())).max(0.0);
        shape * root * root * root
    };
    let scale_mw = error_mw * error_mw / mean_mw;
    let shape = mean_mw / scale_mw;
    [scale_mw * quantile(shape, -TAIL_SIGMAS), scale_mw * quantile(shape + 1.0, TAIL_SIGMAS)]
}

fn likely_path(path: &SeenPath) -> LikelyPath {
    let SeenPath { lost_mw, probability, weight, times_seen, .. } = *path;
    let number = |step: &Step| step.branch.0.saturating_add(1);
    let branches = path.steps.iter().map(number).collect();
    let wrong_trips = path.steps.iter().filter(|step| step.is_wrong).map(number).collect();
    LikelyPath { branches, wrong_trips, lost_mw, probability, weight, times_seen }
}

fn riskiest(relays: &[Relay], samples: f64, risk_mw: f64) -> Vec<RelayRisk> {
    let describe = |relay: &Relay| {
        let relay_risk_mw = relay.lost_mw.value() / samples;
        RelayRisk {
            branch: relay.branch.saturating_add(1),
            risk_kw: relay_risk_mw * KW_PER_MW,
            share_of_risk: if risk_mw > 0.0 { relay_risk_mw / risk_mw } else { 0.0 },
            samples: relay.samples,
        }
    };
    let mut risks: Vec<RelayRisk> = relays.iter().map(describe).collect();
    risks.sort_by(|a, b| b.risk_kw.total_cmp(&a.risk_kw));
    risks.truncate(MOST_RELAYS);
    risks
}
