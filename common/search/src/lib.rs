//! Which contingencies to try. Every method sees the grid only through a `Simulator`, and is a pure
//! function of its inputs, the seed and a range of run numbers.
//!
//! # Searching another model
//!
//! A [`Simulator`](gridrisk_cascade::Simulator) needs only `simulate`. This one is a town of 80 MW
//! that goes dark when both its feeders are out:
//!
//! ```
//! use gridrisk_cascade::{Cascade, Simulator, Unscreened};
//! use gridrisk_grid::Component;
//! use gridrisk_search::{Census, Findings, Known};
//!
//! const FEEDERS: [Component; 2] = [Component(3), Component(7)];
//!
//! struct Town(Cascade);
//!
//! impl Simulator for Town {
//!     fn simulate(&mut self, outages: &[Component]) -> &Cascade {
//!         let is_dark = FEEDERS.iter().all(|feeder| outages.contains(feeder));
//!         self.0.lost_mw = if is_dark { 80.0 } else { 0.0 };
//!         &self.0
//!     }
//! }
//!
//! let candidates: Vec<Component> = (0..10).map(Component).collect();
//! let census = Census { order: 2, threshold_mw: 50.0, known: &Known::new(10, 1, &[]) };
//! let (mut town, mut findings) = (Town(Cascade::default()), Findings::default());
//! census.run(0..Census::items(10, 2), &mut Unscreened(&candidates), &mut town, &mut findings);
//! assert_eq!(findings.malignancies.len(), 1);
//! assert_eq!(findings.malignancies[0].outages, FEEDERS);
//! ```

mod census;
mod chemistry;
mod combinations;
mod known;
mod monte_carlo;
mod sample;
mod trials;

use gridrisk_cascade::Trip;
use gridrisk_grid::Component;
use serde::{Deserialize, Serialize};

pub use census::Census;
pub use chemistry::{Chemistry, PAPERS_SCHEDULE, Scope, SizeCache};
pub use combinations::binomial;
pub use known::Known;
pub use monte_carlo::{HISTOGRAM_EDGES, MonteCarlo};
pub use sample::SetSampler;

/// Keeps apart the random streams of methods that share a seed.
#[derive(Clone, Copy)]
enum Purpose {
    Chemistry = 1,
    Pilot = 2,
    MonteCarlo = 3,
    Sample = 4,
}

/// A set of outages that caused a large blackout.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Find {
    pub run: u64,
    /// Ascending.
    pub outages: Vec<Component>,
    pub lost_mw: f64,
}

/// A set of outages after which at least one branch tripped.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Recorded {
    pub outages: Vec<Component>,
    pub lost_mw: f64,
    pub trips: Vec<Trip>,
}

/// What a range of runs turned up.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Findings {
    /// Questions put to the simulator, however they were answered.
    pub simulations: u64,
    /// Minimal sets.
    pub malignancies: Vec<Find>,
    /// Monte Carlo samples that were large blackouts, minimal or not.
    pub blackouts: Vec<Find>,
    /// The other Monte Carlo samples, counted by [`HISTOGRAM_EDGES`].
    pub histogram: Vec<u64>,
    pub cascades: Vec<Recorded>,
    /// What single events lose, large or not, where a study ranks them.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub alone_mw: Vec<(Component, f64)>,
}
