//! What a worker is asked to do, and what it answers.

mod engine;
mod operating_point;
pub mod prepare;
mod ranking;
mod redispatch;
mod variant;
mod voltages;

use gridrisk_cascade::{Costs, Screen, hidden};
use gridrisk_grid::Component;
pub use gridrisk_search::Known;
use gridrisk_search::{Census, Find, Findings, Recorded, binomial};
use serde::{Deserialize, Serialize};

pub use engine::Engine;
pub use operating_point::OperatingPoint;
pub use prepare::Prepared;
pub use ranking::RankedPairs;
pub use redispatch::{Evidence, Inherited, Redispatched};
pub use variant::load_error;
pub use voltages::AcSummary;

pub use crate::define::accept_overloads;
use crate::define::{PointSpec, Settings};
use crate::stored::Hash;

/// That of about 8,000 branches.
const SMALL_SCREEN_BYTES: usize = 256 << 20;

/// One step in the study of an operating point, as it is stored. Its *items* of work are numbered
/// from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Stage {
    /// Dispatch and check the point: one item.
    Prepare,
    /// Every set of this order.
    Census(usize),
    /// Fit Random Chemistry's schedule: one item.
    Pilot,
    Chemistry,
    /// An unbiased sample of the sets of this order.
    Sample(usize),
    MonteCarlo,
    HiddenFailure,
    /// List the pairs that are likely to be large in AC.
    Ranking,
    /// Each of those.
    Likely,
    /// An unbiased sample of the sets of this order, drawn where the risk is.
    Guided(usize),
}

/// With a range of items, all that a batch depends on.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Task {
    pub stage: Stage,
    pub settings: Settings,
    pub spec: PointSpec,
    /// The blob of the [`crate::define::Case`].
    pub case: Hash,
    /// What every stage but the first needs.
    pub context: Option<Context>,
}

impl Task {
    /// Tasks with the same key can share an [`Engine`].
    pub fn engine_key(&self, context: &Context) -> String {
        let model = &self.settings.cascade;
        format!("{} {} {}", self.case.0, context.point.0, model.physics().cache_key(model))
    }

    /// The blob of the [`Evidence`] that its first stage needs, if it is a redispatch's candidate.
    pub fn evidence(&self) -> Option<&Hash> {
        let attempt = self.spec.attempt.as_ref().filter(|_| self.spec.variant.is_none());
        attempt.map(|attempt| &attempt.evidence)
    }

    /// Takes the cascades out of a batch's outcome, and returns those that are to be stored.
    pub fn cascades_to_keep(&self, outcome: &mut Outcome) -> Vec<Recorded> {
        // Nothing is asked of a variant's cascades, and they are most of what a census stores.
        Some(outcome.take_cascades()).filter(|_| self.spec.variant.is_none()).unwrap_or_default()
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Context {
    /// The blob of the [`OperatingPoint`].
    pub point: Hash,
    /// The blob of every malignancy up to `known_to_order`, as a list of `Find`. The sets that
    /// are tried one by one follow, each with a size of 0.
    pub known: Hash,
    pub known_to_order: usize,
    /// Random Chemistry's set sizes, once the pilot has fitted them.
    pub schedule: Vec<usize>,
    pub shape: Shape,
}

impl Context {
    /// From the contents of the blob `known`.
    pub fn known_sets(&self, finds: &[Find]) -> Known {
        let (finds, listed) = finds.split_at(finds.partition_point(|find| find.lost_mw > 0.0));
        let known = Known::new(self.shape.numbering.components(), self.known_to_order, finds);
        known.with_listed(listed.iter().map(|set| set.outages.clone()).collect())
    }
}

/// The figures of a prepared point by which its work is planned and its results are checked.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Shape {
    pub numbering: gridrisk_grid::Numbering,
    /// The components that can fail.
    pub candidates: usize,
    pub factor_size: usize,
    pub total_load_mw: f64,
    pub threshold_mw: f64,
    /// No blackout can pass this.
    pub largest_loss_mw: f64,
    /// `None` if the physics' screen fits the memory budget. Else how many candidates make a tile.
    pub tile: Option<usize>,
    /// Only if the physics has no screen: how many trips follow a pair, on average.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub steps_a_set: Option<f64>,
    /// Whether its pairs go through the physics' lean sieve.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub has_lean_sieve: bool,
}

impl Shape {
    /// How many engines of this size a worker may keep while it does not use them.
    pub fn spare_engines(&self) -> usize {
        ((64 << 20) / self.screen_bytes().max(1)).min(4)
    }

    /// Whether its dense screen is quickly made, and does not crowd the memory.
    pub(crate) fn has_small_screen(&self) -> bool {
        self.tile.is_none() && self.screen_bytes() <= SMALL_SCREEN_BYTES
    }

    fn screen_bytes(&self) -> usize {
        Screen::bytes_needed(self.numbering.branches, self.candidates)
    }

    /// The time to judge one set, by the screen unless it would need tiles.
    pub(crate) fn set_s(&self, costs: Costs) -> f64 {
        let trips_s = self.steps_a_set.unwrap_or(0.0) * costs.step_s;
        if self.tile.is_some() { 3.0 * costs.step_s } else { costs.screened_set_s + trips_s }
    }

    /// Whether these are components of the point, in ascending order.
    pub(crate) fn has_set(&self, set: &[Component]) -> bool {
        let exists = |last: &Component| last.index() < self.numbering.components();
        set.is_sorted_by(|a, b| a < b) && set.last().is_none_or(exists)
    }

    #[deprecated(note = "it is now `census_items`")]
    pub fn census_units(&self, order: usize) -> u64 {
        self.census_items(order)
    }

    /// A tile pairs with itself too.
    pub(crate) fn pairs_of_tiles(&self, tile: usize) -> u64 {
        binomial(self.candidates.div_ceil(tile) as u64 + 1, 2)
    }

    /// The items of a census. With no screen, each set is one.
    pub fn census_items(&self, order: usize) -> u64 {
        match self.tile {
            // No census of more would end, and the store counts in signed numbers.
            _ if self.steps_a_set.is_some() => binomial(self.candidates as u64, order).min(1 << 60),
            _ if self.has_lean_sieve && order == 2 => Census::grouped_items(self.candidates),
            Some(tile) if order == 2 => self.pairs_of_tiles(tile),
            _ => Census::items(self.candidates, order),
        }
    }
}

/// A batch's result.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Outcome {
    Prepared(Box<Prepared>),
    /// The point cannot be studied, for this reason.
    Refused(String),
    Schedule(Vec<usize>),
    Found(Findings),
    Tallied(Box<hidden::Tally>),
    Ranked(RankedPairs),
}

impl Outcome {
    /// Cascades travel and are stored apart from the rest.
    pub fn take_cascades(&mut self) -> Vec<Recorded> {
        match self {
            Self::Found(findings) => std::mem::take(&mut findings.cascades),
            _ => Vec::new(),
        }
    }

    /// The questions that were put to the simulator, as far as they are counted.
    pub(crate) fn simulations(&self) -> u64 {
        match self {
            Self::Found(findings) => findings.simulations,
            Self::Tallied(tally) => tally.samples(),
            Self::Prepared(_) | Self::Refused(_) | Self::Schedule(_) | Self::Ranked(_) => 0,
        }
    }
}

/// Whether a result is possible, or else what is wrong with it.
pub(crate) type Verdict = Result<(), &'static str>;

pub(crate) fn require(holds: bool, otherwise: &'static str) -> Verdict {
    if holds { Ok(()) } else { Err(otherwise) }
}
