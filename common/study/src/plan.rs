//! Which work an operating point needs. The plan depends on its results alone, and is asked only
//! when none are outstanding, so a study stops at the same run on any cluster.

use std::ops::Range;

use gridrisk_search::{MonteCarlo, SetSampler, binomial};

use crate::define::{Case, Effort, MOST_RUNS, Method, Settings};
use crate::ledger::Ledger;
use crate::report;
use crate::work::{Shape, Stage};

/// `auto` takes a census above pairs while it has no more sets than this.
const CHEAP_SETS: u64 = 10_000_000;
/// Without `--precision`, `auto` samples until the interval is this tight or its budget is spent.
const DEFAULT_PRECISION: f64 = 0.25;
const DEFAULT_SAMPLING_S: f64 = 20.0;
/// A precision that is out of reach, as with nothing to find, gives up after this much computing.
const MOST_SAMPLING_S: f64 = 3600.0;

/// A stage, and the units that it is known to need so far.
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
        let is_runs = |step: &&Step| {
            matches!(step.stage, Stage::Chemistry | Stage::MonteCarlo | Stage::HiddenFailure)
        };
        let is_open_ended = self.effort.runs.is_none() && self.effort.time_limit.is_some();
        self.steps()
            .iter()
            .find(is_runs)
            .map_or(0, |step| if is_open_ended { step.units.start } else { step.units.end })
    }

    /// Every stage in order. `units` runs from what is covered to what is wanted.
    pub fn steps(&self) -> Vec<Step> {
        let ledger = self.ledger;
        let shape =
            ledger.prepared.as_ref().map_or_else(|| guessed_shape(self.case), |own| own.shape);
        let step = |stage: Stage, wanted: u64| {
            let units = ledger.covered(stage)..wanted.max(ledger.covered(stage));
            Step { stage, units, seconds_per_unit: seconds_per_unit(stage, &shape) }
        };
        let mut steps = vec![step(Stage::Prepare, 1)];
        if ledger.refusal.is_some() {
            return steps;
        }
        let (method, highest) =
            (self.settings.method, self.effort.highest_order(self.settings.method));
        let counted = census_order(method, highest, &shape);
        steps.extend(
            (1..=counted).map(|order| step(Stage::Census(order), shape.census_units(order))),
        );
        let (runs, probabilities) = (self.effort.runs, &self.case.rates.probabilities);
        if method == Method::Rc || (method == Method::Auto && (counted < highest || runs.is_some()))
        {
            steps.push(step(Stage::Pilot, 1));
            if ledger.schedule.as_ref().is_none_or(|sizes| !sizes.is_empty()) {
                let is_sampled = method == Method::Auto && shape.tile.is_none();
                let wanted = match is_sampled {
                    true => runs.unwrap_or(1000),
                    false => self.rounds(
                        Stage::Chemistry,
                        1000,
                        if method == Method::Rc { 20_000 } else { 1000 },
                        &shape,
                    ),
                };
                steps.push(step(Stage::Chemistry, wanted));
            }
        }
        let is_known = ledger.prepared.is_some();
        match method {
            Method::Auto if counted < highest && shape.tile.is_none() => {
                let (order, stage) = (counted + 1, Stage::Sample(counted + 1));
                if !is_known
                    || SetSampler::new(&ledger.pool(), probabilities, order).total_probability()
                        > 0.0
                {
                    steps.push(step(stage, self.sample_rounds(stage, &shape)));
                }
            }
            Method::Mc => {
                let candidates = ledger.prepared.as_ref().map_or(&[][..], |own| &own.candidates);
                if !is_known
                    || MonteCarlo::new(candidates, probabilities).multiple_probability > 0.0
                {
                    steps.push(step(
                        Stage::MonteCarlo,
                        self.rounds(Stage::MonteCarlo, 100_000, 1_000_000, &shape),
                    ));
                }
            }
            Method::HiddenFailure if shape.candidates > 0 => {
                steps.push(step(
                    Stage::HiddenFailure,
                    self.rounds(Stage::HiddenFailure, 10_000, 100_000, &shape),
                ));
            }
            _ => {}
        }
        steps
    }

    /// The units wanted of a stage that `--runs` counts. With a precision, that is only a ceiling.
    fn rounds(&self, stage: Stage, first: u64, default: u64, shape: &Shape) -> u64 {
        let Effort { runs, precision, time_limit, .. } = *self.effort;
        if precision.is_none() && (runs.is_some() || time_limit.is_none()) {
            return runs.unwrap_or(default);
        }
        let patience =
            if time_limit.is_some() { MOST_RUNS } else { units_in(MOST_SAMPLING_S, stage, shape) };
        self.next_round(stage, first, precision.unwrap_or(0.0)).min(runs.unwrap_or(patience))
    }

    fn sample_rounds(&self, stage: Stage, shape: &Shape) -> u64 {
        let budget_s =
            if self.effort.precision.is_some() { MOST_SAMPLING_S } else { DEFAULT_SAMPLING_S };
        let precision = self.effort.precision.unwrap_or(DEFAULT_PRECISION);
        self.next_round(stage, 1_000_000, precision).min(units_in(budget_s, stage, shape))
    }

    /// Errors fall with the square root of the samples, which says how many more are needed.
    fn next_round(&self, stage: Stage, first: u64, precision: f64) -> u64 {
        let done = self.ledger.covered(stage);
        if done < first {
            return first;
        }
        let error = report::relative_error(self.case, self.ledger, stage);
        if error <= precision {
            return done;
        }
        (done as f64 * (1.1 * (error / precision).powi(2)).clamp(1.25, 4.0)) as u64
    }
}

fn units_in(seconds: f64, stage: Stage, shape: &Shape) -> u64 {
    (seconds / seconds_per_unit(stage, shape)) as u64
}

/// The highest order that a method tries exhaustively.
pub fn census_order(method: Method, highest: usize, shape: &Shape) -> usize {
    let is_cheap = |&order: &usize| {
        let is_few = binomial(shape.candidates as u64, order) <= CHEAP_SETS;
        order == 1 || is_few || (order == 2 && shape.tile.is_none())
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
        candidates: numbering.branches,
        factor_size: 3 * numbering.branches,
        ..Shape::default()
    }
}

/// Rough costs on one thread, scaled from the Polish case by the size of the factor.
fn seconds_per_unit(stage: Stage, shape: &Shape) -> f64 {
    let step_s = 5e-7 + 6e-10 * shape.factor_size as f64;
    let look_s = if shape.tile.is_some() { 3.0 * step_s } else { 1e-6 };
    match stage {
        Stage::Prepare => 2e4 * step_s,
        Stage::Census(1) => 2.0 * step_s,
        Stage::Census(order) => match shape.tile {
            Some(tile) if order == 2 => tile as f64 * (2.0 * step_s + tile as f64 * 1e-6),
            Some(_) => shape.candidates as f64 / order as f64 * look_s,
            None => 2.0 * step_s + shape.candidates as f64 / order as f64 * 1.5e-7,
        },
        Stage::Pilot => 2000.0 * step_s,
        Stage::Chemistry => 500.0 * step_s,
        Stage::Sample(_) | Stage::MonteCarlo => look_s,
        Stage::HiddenFailure => 10.0 * step_s,
    }
}

impl Stage {
    /// What a point is doing in this stage, in a few words.
    pub fn activity(self) -> String {
        match self {
            Self::Prepare => "dispatch".into(),
            Self::Census(order) => format!("census of {}", order_name(order)),
            Self::Pilot | Self::Chemistry => "Random Chemistry".into(),
            Self::Sample(order) => format!("sampling {}", order_name(order)),
            Self::MonteCarlo => "Monte Carlo".into(),
            Self::HiddenFailure => "hidden failures".into(),
        }
    }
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
