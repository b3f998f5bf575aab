//! The seam between a study and the model that it simulates with.

use std::any::Any;
use std::ops::Range;

use gridrisk_grid::Component;
use gridrisk_grid::network::Islands;
use num_complex::Complex64;
use schemars::JsonSchema;
use serde::Serialize;

use crate::{Settings, Sieve, Simulator, System, Unscreened};

/// A model of how a grid cascades.
///
/// A value serves one [`System`] and one list of candidates, and may keep what it computes for
/// them. Threads share it. The methods that have defaults are for a physics that can prove sets
/// harmless without simulating them. By default, none is.
///
/// ```
/// use gridrisk_cascade::{Settings, System};
/// use gridrisk_grid::{BaseCase, Component, read};
///
/// // Two lines of 80 MW carry 100 MW, so either one trips once the other is out.
/// let case = read::read_case("two.m", b"
///     mpc.baseMVA = 100;
///     mpc.bus = [1 3 0 0 0 0 1 1 0 230 1 1.1 0.9; 2 1 100 0 0 0 1 1 0 230 1 1.1 0.9];
///     mpc.gen = [1 100 0 0 0 1 100 1 200 0];
///     mpc.branch = [1 2 0 0.1 0 80 80 80 0 0 1; 1 2 0 0.1 0 80 80 80 0 0 1];")?;
/// let system = System::new(BaseCase::new(case.grid)?, Settings::default());
///
/// let mut simulator = system.settings.physics().simulator(&system);
/// let cascade = simulator.simulate(&[Component(0)]);
/// assert_eq!(cascade.trips[0].branch, Component(1));
/// assert_eq!(cascade.lost_mw, 100.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub trait Physics: Send + Sync {
    /// Differs whenever two settings could make a grid cascade differently.
    fn cache_key(&self, settings: &Settings) -> String;

    /// For a network whose sparse factor has this many entries.
    fn costs(&self, factor_size: usize) -> Costs;

    /// If not, every set costs a simulation, and work is cut by the set.
    fn has_screen(&self) -> bool {
        true
    }

    fn simulator<'a>(&self, system: &'a System) -> Box<dyn Simulator + 'a>;

    /// Simulates, showing `watch` the grid after each opening.
    fn replay(&self, system: &System, outages: &[Component], watch: &mut dyn FnMut(Moment));

    /// As [`Self::replay`], for one set after another.
    fn replayer<'a>(&'a self, system: &'a System) -> Replayer<'a> {
        Box::new(|outages, watch| self.replay(system, outages, watch))
    }

    /// As how many candidates of one element each these weigh on a sieve's memory.
    fn sieve_columns(&self, _: &System, candidates: &[Component]) -> usize {
        candidates.len()
    }

    /// `None` if one sieve for all candidates fits the budget. Else how many make a tile.
    fn tile_size(&self, _branches: usize, _candidates: usize, _budget_mb: usize) -> Option<usize> {
        None
    }

    /// Builds what [`Self::sieve`] and [`Self::screened_simulator`] need, ahead of their first use,
    /// and returns it.
    fn warm_up(&self, _: &System, _candidates: &[Component]) -> &dyn Any {
        &()
    }

    /// Gives the same sizes as [`Self::simulator`], and sooner where most sets are harmless.
    fn screened_simulator<'a>(
        &'a self,
        system: &'a System,
        _candidates: &[Component],
    ) -> Box<dyn Simulator + 'a> {
        self.simulator(system)
    }

    fn sieve<'a>(&'a self, _: &System, candidates: &'a [Component]) -> Box<dyn Sieve + 'a> {
        Box::new(Unscreened(candidates))
    }

    /// Builds what [`Self::lean_sieve`] needs, ahead of its first use.
    fn warm_up_lean_sieve(&self, _: &System, _candidates: &[Component]) {}

    /// A sieve for pairs whose memory grows only in step with the grid.
    fn lean_sieve<'a>(&'a self, _: &'a System, candidates: &'a [Component]) -> Box<dyn Sieve + 'a> {
        Box::new(Unscreened(candidates))
    }

    /// A sieve for the pairs with one member in each of two ranges of its positions.
    fn tile_sieve<'a>(
        &self,
        _: &System,
        candidates: &'a [Component],
        [_, later]: [Range<usize>; 2],
    ) -> Box<dyn Sieve + 'a> {
        Box::new(UnscreenedTile { candidates, later })
    }
}

/// Simulates some outages, showing its second argument the grid after each opening.
pub type Replayer<'a> = Box<dyn FnMut(&[Component], &mut dyn FnMut(Moment)) + 'a>;

struct UnscreenedTile<'a> {
    candidates: &'a [Component],
    later: Range<usize>,
}

impl Sieve for UnscreenedTile<'_> {
    fn candidates(&self) -> &[Component] {
        self.candidates
    }

    fn suspects(&mut self, prefix: &[usize], _: f64, suspects: &mut Vec<usize>) {
        suspects.extend(self.later.clone().filter(|later| prefix.last() < Some(later)));
    }
}

/// Rough times on one thread. They size a stage's batches until some have been timed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Costs {
    /// One step of a cascade.
    pub step_s: f64,
    /// The screened judgement of one set.
    pub screened_set_s: f64,
    /// The same, among the many that a sieve judges together.
    pub sieved_set_s: f64,
}

/// The state of the grid at one moment of a cascade, for those who want to show it.
pub struct Moment<'a> {
    pub time_s: f64,
    pub opened: &'a [Component],
    /// What each of those branches carried just before it tripped, as [`System::relay_flows`] gives
    /// it. Empty for the initiating outages.
    pub tripped_flows: &'a [f64],
    pub lost_mw: f64,
    pub islands: &'a Islands<'a>,
    /// The load still served at each bus.
    pub load_mw: &'a [f64],
    /// Under the AC model.
    pub ac: Option<AcMoment<'a>>,
}

/// What opened a branch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Relay {
    /// Its current was above its limit for long enough.
    Overload,
    /// Its island met the nose, and this branch's strain had risen most.
    Distance,
}

/// What the AC model adds to a [`Moment`].
#[derive(Clone, Copy)]
pub struct AcMoment<'a> {
    /// `None` for the initiating outages.
    pub relay: Option<Relay>,
    /// Whether an island met its nose after this opening.
    pub met_nose: bool,
    /// By bus: 0 where it is dark, and the last that were solved where a distance relay is to act.
    pub voltages_pu: &'a [Complex64],
    pub currents_mva: &'a [f64],
    /// By bus, in all so far.
    pub shed_for_voltage_mw: &'a [f64],
}
