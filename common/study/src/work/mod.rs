//! What a worker is asked to do, and what it answers.

mod check;
mod engine;
pub(crate) mod operate;
mod operating_point;
pub(crate) mod overloads;
pub mod prepare;
mod variant;

use gridrisk_cascade::{Screen, hidden};
pub use gridrisk_search::Known;
use gridrisk_search::{Findings, Recorded, binomial};
use serde::{Deserialize, Serialize};

pub use engine::Engine;
pub use operating_point::OperatingPoint;
pub use overloads::accept_overloads;
pub use prepare::Prepared;
pub use variant::load_error;

use crate::define::{PointSpec, Settings};
use crate::stored::Hash;

/// One step in the study of an operating point. Its work is numbered from 0, in *units*.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Stage {
    /// Dispatch and check the point: one unit.
    Prepare,
    /// Every set of this order.
    Census(usize),
    /// Fit Random Chemistry's schedule: one unit.
    Pilot,
    Chemistry,
    /// An unbiased sample of the sets of this order.
    Sample(usize),
    MonteCarlo,
    HiddenFailure,
}

/// With a range of units, all that a batch depends on.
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

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Context {
    /// The blob of the [`OperatingPoint`].
    pub point: Hash,
    /// The blob of every malignancy up to `known_to_order`, as a list of `Find`.
    pub known: Hash,
    pub known_to_order: usize,
    /// Random Chemistry's set sizes, once the pilot has fitted them.
    pub schedule: Vec<usize>,
    pub shape: Shape,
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
    /// The sum of the positive loads, which no blackout can pass.
    pub largest_loss_mw: f64,
    /// `None` if the dense factors fit the memory budget. Else how many candidates make a tile.
    pub tile: Option<usize>,
}

impl Shape {
    /// How many engines of this size a worker may keep while it does not use them.
    pub fn spare_engines(&self) -> usize {
        let bytes = Screen::bytes_needed(self.numbering.branches, self.candidates);
        ((64 << 20) / bytes.max(1)).min(4)
    }

    /// The units of work in a census. Pairs that need tiles go by pairs of tiles.
    pub fn census_units(&self, order: usize) -> u64 {
        match self.tile {
            Some(tile) if order == 2 => binomial(self.candidates.div_ceil(tile) as u64 + 1, 2),
            _ => gridrisk_search::Census::units(self.candidates, order),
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
}

impl Outcome {
    /// Cascades travel and are stored apart from the rest.
    pub fn take_cascades(&mut self) -> Vec<Recorded> {
        match self {
            Self::Found(findings) => std::mem::take(&mut findings.cascades),
            _ => Vec::new(),
        }
    }

    /// About how many contingencies a batch of this many units judged.
    pub fn contingencies(&self, task: &Task, units: u64) -> u64 {
        match (self, task.stage, &task.context) {
            (_, Stage::Census(order), Some(Context { shape, .. })) => {
                let sets = binomial(shape.candidates as u64, order) as f64;
                (sets * units as f64 / shape.census_units(order) as f64) as u64
            }
            (Self::Found(findings), ..) => findings.simulations,
            (Self::Tallied(tally), ..) => tally.samples(),
            _ => 0,
        }
    }
}
