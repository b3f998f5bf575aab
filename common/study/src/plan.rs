//! Which work an operating point needs. The plan depends on its results alone, and is asked only
//! when none are outstanding, so a study stops at the same run on any cluster.

use std::ops::Range;

use gridrisk_search::binomial;

use crate::define::{Case, DEFAULT_AC_BUDGET, Effort, Method, Settings};
pub use crate::documents::order_name;
use crate::ledger::Ledger;
use crate::stages::{self, Extent, Planning};
use crate::work::{Shape, Stage};

/// `auto` takes a census above pairs while it has no more sets than this.
const CHEAP_SETS: u64 = 10_000_000;

/// A stage, and the items that it is known to need so far.
#[derive(Clone, Debug, PartialEq)]
pub struct Step {
    pub stage: Stage,
    pub units: Range<u64>,
    /// A guess, until batches have been timed.
    pub seconds_per_unit: f64,
}

pub struct Planner<'a> {
    pub case: &'a Case,
    pub settings: &'a Settings,
    pub effort: &'a Effort,
    pub ledger: &'a Ledger,
}

impl Planner<'_> {
    /// What `--runs` comes to: those done, or planned if they are a fixed number.
    pub fn runs_planned(&self) -> u64 {
        if self.settings.has_set_budget() {
            let drawn = self.ledger.covered(Stage::Sample(2)) + self.ledger.covered(Stage::Likely);
            return self.effort.runs.unwrap_or(DEFAULT_AC_BUDGET).max(drawn);
        }
        let is_open_ended = self.effort.runs.is_none() && self.effort.time_limit.is_some();
        let runs =
            self.steps().into_iter().find(|step| step.stage.rules().extent() == Extent::Runs);
        runs.map_or(
            0,
            |Step { units: items, .. }| if is_open_ended { items.start } else { items.end },
        )
    }

    /// Every stage in order, with the items from what is covered to what is wanted.
    pub fn steps(&self) -> Vec<Step> {
        let Self { case, settings, effort, ledger } = *self;
        let guess =
            || Shape { steps_a_set: settings.is_ac().then_some(0.0), ..guessed_shape(case) };
        let shape = ledger.prepared.as_ref().map_or_else(guess, |prepared| prepared.shape);
        let planning = Planning { case, settings, effort, ledger, shape };
        let mut stages = vec![Stage::Prepare];
        if ledger.refusal.is_none() {
            stages.extend(searches(settings, effort, &shape));
        }
        let step = |stage: Stage| {
            debug_assert!(
                stages::listed().any(|listed| listed == stage),
                "{stage:?} is not listed"
            );
            let (covered, wanted) = (ledger.covered(stage), stage.rules().items_wanted(&planning)?);
            let seconds_per_unit = planning.seconds_per_item(stage);
            Some(Step { stage, units: covered..wanted.max(covered), seconds_per_unit })
        };
        stages.into_iter().filter_map(step).collect()
    }
}

/// The stages of a method, after the point is prepared.
fn searches(settings: &Settings, effort: &Effort, shape: &Shape) -> Vec<Stage> {
    let (method, highest) = (settings.method, effort.highest_order(settings.method));
    if settings.has_set_budget() {
        return within_budget(effort.runs.unwrap_or(DEFAULT_AC_BUDGET), highest, shape);
    }
    let counted = census_order(method, highest, shape);
    let mut stages: Vec<Stage> = (1..=counted).map(Stage::Census).collect();
    match method {
        Method::Census => {}
        Method::Rc => stages.extend([Stage::Pilot, Stage::Chemistry]),
        Method::Mc => stages.push(Stage::MonteCarlo),
        Method::HiddenFailure => stages.push(Stage::HiddenFailure),
        Method::Auto if settings.is_guided() => {
            stages.extend((counted < highest).then_some(Stage::Guided(counted + 1)));
            if counted + 1 < highest || effort.runs.is_some() {
                stages.extend([Stage::Pilot, Stage::Chemistry]);
            }
        }
        Method::Auto => {
            if counted < highest || effort.runs.is_some() {
                stages.extend([Stage::Pilot, Stage::Chemistry]);
            }
            if counted < highest && shape.tile.is_none() {
                stages.push(Stage::Sample(counted + 1));
            }
        }
    }
    stages
}

/// `auto` where every set costs a simulation: a census of each order that the budget covers, and then
/// a sample of the next, which for pairs leaves out the likely ones that come first.
fn within_budget(budget: u64, highest: usize, shape: &Shape) -> Vec<Stage> {
    let counted = (1..=highest).take_while(|&k| k == 1 || shape.census_items(k) <= budget).count();
    let mut stages: Vec<Stage> = (1..=counted).map(Stage::Census).collect();
    if counted == 1 && highest > 1 {
        stages.extend([Stage::Ranking, Stage::Likely]);
    }
    stages.extend((counted < highest).then_some(Stage::Sample(counted + 1)));
    if counted + 1 < highest {
        stages.extend([Stage::Pilot, Stage::Chemistry]);
    }
    stages
}

/// The highest order that a method tries exhaustively.
pub fn census_order(method: Method, highest: usize, shape: &Shape) -> usize {
    let is_cheap = |&order: &usize| {
        let sets = binomial(shape.candidates as u64, order);
        match shape.steps_a_set {
            Some(_) => order == 1 || sets <= DEFAULT_AC_BUDGET,
            None if order == 2 && (shape.tile.is_none() || shape.has_lean_sieve) => true,
            None => order == 1 || sets <= CHEAP_SETS,
        }
    };
    match method {
        Method::Census => highest,
        Method::Auto => (1..=highest).take_while(is_cheap).count(),
        Method::Rc | Method::Mc => 1,
        Method::HiddenFailure => 0,
    }
}

/// Stands in until a point is prepared.
pub fn guessed_shape(case: &Case) -> Shape {
    let numbering = case.grid.numbering();
    Shape {
        numbering,
        candidates: numbering.branches + numbering.named,
        factor_size: 3 * numbering.branches,
        ..Shape::default()
    }
}
