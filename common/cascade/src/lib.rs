//! Cascading-outage simulators.
//!
//! A study sees a model only as a [`Physics`]. In the [`Dc`] model, [`Plain`] is written down
//! directly, [`Fast`] gives the same results and is the one that studies use, and a [`Screen`] proves
//! most small sets of outages harmless without simulating them. The [`Ac`] model adds voltages, and
//! likewise has [`AcPlain`] and [`AcFast`].

mod ac;
mod dc;
mod dc_lines;
mod docket;
pub mod hidden;
mod losses;
mod opening;
mod physics;
mod plain_start;
mod rebalance;
mod system;

use gridrisk_grid::{BaseCase, Component};
use serde::{Deserialize, Serialize};

pub use ac::{
    Ac, AcBase, AcError, AcFast, AcPlain, AcState, Hold, cover_losses, lowest_voltage, magnitude,
    weigh_by_dc, weigh_by_singles,
};
pub use dc::{
    CutScreen, CutSieve, Dc, Fast, Layout, Plain, Screen, ScreenSieve, Standstill, Strain,
    TileSieve, Tracer,
};
pub use docket::{Docket, Question, SLOTS};
pub use losses::{BusLoss, LossTracker};
pub use physics::{AcMoment, Costs, Moment, Physics, Relay, Replayer};
pub use system::{Model, Settings, System};

impl Settings {
    /// The physics that these settings choose, with nothing computed yet.
    pub fn physics(&self) -> Box<dyn Physics> {
        match self.model {
            Model::Dc => Box::new(Dc::default()),
            Model::Ac => Box::new(Ac),
        }
    }
}

impl System {
    /// Under the AC model, `base` takes the outputs, voltages and MW flows of the AC solution. If there
    /// is none, every simulation loses the whole load; [`Self::solved`] says why instead.
    pub fn new(base: BaseCase, settings: Settings) -> Self {
        let mut system = Self::unsolved(base, settings);
        _ = system.solve();
        system
    }

    /// As [`Self::new`], unless the case has no base case under its model.
    pub fn solved(base: BaseCase, settings: Settings) -> Result<Self, AcError> {
        let mut system = Self::unsolved(base, settings);
        system.solve().map(|()| system)
    }

    fn solve(&mut self) -> Result<(), AcError> {
        match self.settings.model {
            Model::Dc => Ok(()),
            Model::Ac => self.solve_ac(),
        }
    }
}

/// A branch opened by its relay.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Trip {
    pub time_s: f64,
    pub branch: Component,
}

/// What followed from a set of outages.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Cascade {
    pub lost_mw: f64,
    /// In the order in which they opened. Those that open together go by branch.
    pub trips: Vec<Trip>,
}

/// All that a search knows of a cascade model.
///
/// Only `simulate` is required. [`Fast`] has an example of its use, and the front page of
/// `gridrisk_search` has one of a search that drives a model written outside this crate.
pub trait Simulator {
    /// Opens `outages` together and runs to the end.
    fn simulate(&mut self, outages: &[Component]) -> &Cascade;

    /// The blackout's size, where the trips are of no interest.
    fn lost_mw(&mut self, outages: &[Component]) -> f64 {
        self.simulate(outages).lost_mw
    }

    /// Whether the blackout is large, which may be known before its end.
    fn loses_at_least(&mut self, outages: &[Component], threshold_mw: f64) -> bool {
        self.lost_mw(outages) >= threshold_mw
    }

    /// Answers every question of a search, in any order.
    fn work_through(&mut self, docket: &mut dyn Docket) {
        docket::work_through(self, docket);
    }
}

/// Tells a census which sets are worth simulating.
pub trait Sieve {
    /// Everything that can fail, in the order that `suspects` counts by.
    fn candidates(&self) -> &[Component];

    /// Appends each later candidate that, together with the ascending positions in `prefix`, may
    /// trip a branch or lose `threshold_mw`. It may add harmless ones, and must miss none.
    fn suspects(&mut self, prefix: &[usize], threshold_mw: f64, suspects: &mut Vec<usize>);

    /// Says that these positions will be the next prefixes, which may be prepared for together.
    fn expect(&mut self, _positions: &[usize]) {}

    /// Whether most candidates are suspects together with this one, as when it trips a branch alone.
    /// A sieve gives the same answer on every machine.
    fn passes_most_with(&self, _position: usize) -> bool {
        false
    }
}

/// The sieve that lets everything through.
pub struct Unscreened<'a>(pub &'a [Component]);

impl Sieve for Unscreened<'_> {
    fn candidates(&self) -> &[Component] {
        self.0
    }

    fn suspects(&mut self, prefix: &[usize], _: f64, suspects: &mut Vec<usize>) {
        suspects.extend(prefix.last().map_or(0, |last| last + 1)..self.0.len());
    }
}
