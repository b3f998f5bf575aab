//! One sample of the model, from the initiating trip to the end.

use gridrisk_grid::Component;
use serde::{Deserialize, Serialize};

/// A branch that opened.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Step {
    pub branch: Component,
    /// False for the initiating trip and for a trip by overload.
    pub is_wrong: bool,
}

/// All that is counted of a path, apart from its branches.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Outcome {
    pub lost_mw: f64,
    /// The chance of exactly this path, that of its initiating branch included.
    pub probability: f64,
    /// `probability` over the chance with which the path is sampled.
    pub weight: f64,
    /// One for each island that was redispatched, each time.
    pub redispatches: u32,
    /// Whether some island had no dispatch within its limits, and so lost all its load.
    pub has_infeasible_lp: bool,
    /// Whether the solver gave up on some island, which then lost all its load.
    pub has_failed_lp: bool,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Path {
    /// In order. After a split, the side of the branch's first bus is followed to its end first.
    pub steps: Vec<Step>,
    pub outcome: Outcome,
}

impl Outcome {
    /// Before anything has tripped.
    pub(super) const UNDISTURBED: Self = Self {
        lost_mw: 0.0,
        probability: 1.0,
        weight: 1.0,
        redispatches: 0,
        has_infeasible_lp: false,
        has_failed_lp: false,
    };
}
