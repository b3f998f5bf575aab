//! What a user may choose of the model.

use gridrisk_grid::Component;
use serde::{Deserialize, Serialize};

/// The constants of the hidden-failure model.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Settings {
    /// The chance that an exposed branch within its limit trips wrongly.
    pub probability: f64,
    /// How far a unit may rise, as a share of its base output.
    pub reserve: f64,
    /// Overloads are relieved after every so many trips.
    pub interval: u32,
    /// A branch at this multiple of its limit trips, exposed or not.
    pub trip_loading: f64,
    /// Whether wrong trips are drawn more often than they happen, and weighted to make up for it.
    pub importance: bool,
    /// Replaces `probability` for these branches. Of two entries for a branch, the later holds.
    pub branch_probabilities: Vec<(Component, f64)>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            probability: 0.01,
            reserve: 0.05,
            interval: 3,
            trip_loading: 1.4,
            importance: true,
            branch_probabilities: Vec::new(),
        }
    }
}

impl Settings {
    /// Refuses the first setting that is out of range, by its name on the command line.
    pub fn validate(&self) -> Result<(), String> {
        let Self { probability, reserve, interval, trip_loading, .. } = *self;
        let is_probability = |value: f64| (0.0..=1.0).contains(&value);
        if !is_probability(probability) {
            return Err(format!(
                "--hidden-probability is {probability}: give a number from 0 to 1"
            ));
        }
        if !(0.0..=1.0).contains(&reserve) {
            return Err(format!(
                "--reserve is {reserve}: give a share from 0 to 1, as 0.05 for 5%"
            ));
        }
        if interval == 0 {
            return Err("--interval is 0: give a number of trips, 1 or more".into());
        }
        if !(trip_loading.is_finite() && trip_loading >= 1.0) {
            return Err(format!(
                "--trip-loading is {trip_loading}: give a multiple of the limit, 1 or more"
            ));
        }
        match self.branch_probabilities.iter().find(|(_, value)| !is_probability(*value)) {
            Some((branch, value)) => Err(format!(
                "--relay-probability is {value} for branch {}: give a number from 0 to 1",
                u64::from(branch.0) + 1
            )),
            None => Ok(()),
        }
    }

    /// Each branch's probability. Entries that name no branch are passed over.
    pub(super) fn probabilities(&self, branches: usize) -> Vec<f64> {
        let mut probabilities = vec![self.probability; branches];
        for &(branch, probability) in &self.branch_probabilities {
            if let Some(entry) = probabilities.get_mut(branch.index()) {
                *entry = probability;
            }
        }
        probabilities
    }
}
