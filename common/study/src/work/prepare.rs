//! The first stage of an operating point: its grid, checked, with what its work and report need.

use gridrisk_cascade::{System, hidden};
use gridrisk_grid::dispatch::{self, Concessions, Dispatched, RaisedLimit, Violation};
use gridrisk_grid::{Component, Grid, Random, Reference};
use serde::{Deserialize, Serialize};

pub use super::operating_point::OperatingPoint;
use super::redispatch::{Evidence, Inherited, Redispatched};
use super::variant::{scaled_grid, varied_grid};
use super::{AcSummary, Outcome, Shape, Task, require};
use crate::Refusal;
use crate::define::operate::{Operated, operate};
pub use crate::define::overloads::refuse_overloads;
use crate::define::overloads::{accept_overloads, refuse_overloads_under, unrated_warning};
use crate::define::{Case, PointSpec, Settings, Stress};

/// An operating point with what its report needs.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Prepared {
    pub point: OperatingPoint,
    pub shape: Shape,
    /// Ascending.
    pub candidates: Vec<Component>,
    pub flows_mw: Vec<f64>,
    /// The load asked for, as a share of the case's.
    pub load_factor: f64,
    pub loading_level: Option<f64>,
    pub dispatched: Dispatched,
    pub references: Vec<Reference>,
    pub raised_limits: Vec<RaisedLimit>,
    pub warnings: Vec<String>,
    #[serde(default)]
    pub concessions: Concessions,
    #[serde(default)]
    pub known_overloads: Vec<Violation>,
    /// Of a redispatch's candidate.
    #[serde(default)]
    pub redispatched: Option<Box<Redispatched>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ac: Option<AcSummary>,
}

/// The point's grid with the true limits, what its dispatch came to, and the limits raised.
pub fn dispatched_grid(
    case: &Grid,
    settings: &Settings,
    spec: &PointSpec,
) -> Result<(Grid, Dispatched, Vec<RaisedLimit>), Refusal> {
    let Operated { grid, dispatched, raised_limits, .. } = operate(case, settings, spec)?;
    Ok((grid, dispatched, raised_limits))
}

fn as_outcome(prepared: Result<Prepared, Refusal>) -> Outcome {
    match prepared {
        Ok(prepared) => Outcome::Prepared(Box::new(prepared)),
        Err(Refusal(reason)) => Outcome::Refused(reason),
    }
}

impl Task {
    /// The outcome of a point's first stage. A variant needs the operating point that it names.
    pub fn prepare(&self, case: &Case, forecast: Option<&OperatingPoint>) -> Outcome {
        match forecast {
            Some(forecast) => variant_outcome(case, self, forecast),
            None => outcome(case, self),
        }
    }

    /// Likewise, for a task that names its [`Self::evidence`].
    pub fn prepare_candidate(&self, case: &Case, evidence: &Evidence) -> Outcome {
        let Some(attempt) = &self.spec.attempt else { return outcome(case, self) };
        as_outcome(evidence.redispatch(case, &self.settings, attempt).and_then(
            |(grid, redispatched)| {
                let Inherited { shed_mw, raised_limits, units_switched_off } =
                    evidence.inherited.clone();
                let operated = Operated {
                    grid,
                    dispatched: Dispatched { shed_mw, ..Dispatched::default() },
                    concessions: Concessions { units_switched_off, ..Concessions::default() },
                    raised_limits,
                    warnings: Vec::new(),
                };
                let prepared = examine(case, &self.settings, &self.spec, operated)?;
                Ok(Prepared { redispatched: Some(Box::new(redispatched)), ..prepared })
            },
        ))
    }
}

/// The result of a task's first stage.
pub fn outcome(case: &Case, task: &Task) -> Outcome {
    as_outcome(prepare(case, &task.settings, &task.spec))
}

/// The result of a variant's first stage, given the operating point that it names.
pub fn variant_outcome(case: &Case, task: &Task, forecast: &OperatingPoint) -> Outcome {
    let Task { settings, spec, .. } = task;
    let Some(variant) = &spec.variant else { return outcome(case, task) };
    let varied = varied_grid(&case.grid, forecast, settings, spec, variant).map_err(Refusal::from);
    as_outcome(
        varied.and_then(|grid| {
            examine(case, settings, spec, Operated { grid, ..Default::default() })
        }),
    )
}

pub fn prepare(case: &Case, settings: &Settings, spec: &PointSpec) -> Result<Prepared, Refusal> {
    let mut operated = operate(&case.grid, settings, spec)?;
    let factor = spec.stress.and_then(Stress::load_factor);
    if let Some(factor) = factor {
        let forecast = stored_point(&case.grid, &operated.grid, settings, false);
        operated.grid = scaled_grid(&case.grid, &forecast, settings, spec, factor)?;
    }
    let mut prepared = examine(case, &settings.under(spec.stress), spec, operated)?;
    prepared.point.stress = spec.stress;
    if spec.area_factors.is_empty() {
        prepared.load_factor *= factor.unwrap_or(1.0);
    }
    Ok(prepared)
}

fn stored_point(
    case: &Grid,
    grid: &Grid,
    settings: &Settings,
    has_known_overloads: bool,
) -> OperatingPoint {
    let mut point = OperatingPoint::between(case, grid, has_known_overloads);
    if settings.is_ac() {
        point.keep_reactive_power(case, grid);
    }
    point
}

fn examine(
    case: &Case,
    settings: &Settings,
    spec: &PointSpec,
    operated: Operated,
) -> Result<Prepared, Refusal> {
    let Operated { mut grid, mut dispatched, concessions, raised_limits, mut warnings } = operated;
    let system_of = |grid: &Grid| settings.system(grid.clone());
    let mut system = system_of(&grid)?;
    let (mut scale, mut known_overloads) = (1.0, Vec::new());
    if let Some(wanted) = spec.loading {
        // Phase shifters and DC lines do not scale, so one step may not be enough.
        for _ in 0..3 {
            let level = hidden::loading_level(&system).filter(|&level| level > 0.0);
            let factor =
                wanted / level.ok_or("--loading needs ratings and flows; add --raise-limits")?;
            grid.scale_loads(|_| factor);
            dispatch::dispatch_proportionally(&mut grid)?;
            (system, scale) = (system_of(&grid)?, scale * factor);
        }
    } else {
        let keeps_its_dispatch = spec.variant.is_some() || spec.stress.is_some();
        let tolerance =
            if keeps_its_dispatch { f64::INFINITY } else { settings.tolerated_overload() };
        known_overloads = accept_overloads(&mut system, tolerance);
        refuse_overloads_under(&system, settings, spec.dispatch)?;
    }
    let base = &system.base;
    let total_load_mw = base.grid.total_load_mw();
    if total_load_mw <= 0.0 {
        return Err(
            "the case has no load to lose; check its buses' Pd and its units' status".into()
        );
    }
    dispatched.cost_per_hour = base.grid.cost_per_hour();
    warnings.extend(base.warnings.iter().cloned());
    warnings.extend(unrated_warning(&system));
    let candidates = system.candidates(|component| case.rates.can_fail(component));
    let physics = settings.cascade.physics();
    let columns = physics.sieve_columns(&system, &candidates);
    let mut shape = Shape {
        numbering: grid.numbering(),
        candidates: candidates.len(),
        factor_size: base.network.factor_size(),
        total_load_mw,
        threshold_mw: settings.threshold * total_load_mw,
        largest_loss_mw: system.largest_loss_mw(),
        tile: physics.tile_size(grid.branches.len(), columns, settings.memory_budget_mb),
        steps_a_set: (!physics.has_screen()).then(|| steps_a_pair(&system, &candidates)),
        has_lean_sieve: false,
    };
    shape.has_lean_sieve =
        settings.engine_version >= 6 && physics.has_screen() && !shape.has_small_screen();
    let point = stored_point(&case.grid, &grid, settings, !known_overloads.is_empty());
    let asked_share = || {
        let stated_mw = settings.with_load_rule(case.grid.clone()).total_load_mw();
        (total_load_mw / scale + dispatched.shed_mw) / stated_mw
    };
    Ok(Prepared {
        point,
        shape,
        candidates,
        flows_mw: base.flows_mw.clone(),
        load_factor: scale
            * if spec.area_factors.is_empty() { spec.load_factor } else { asked_share() },
        loading_level: hidden::loading_level(&system),
        dispatched,
        references: base.references.clone(),
        raised_limits,
        warnings,
        concessions,
        known_overloads,
        redispatched: None,
        ac: AcSummary::of(&system),
    })
}

/// The mean of a few random pairs' trips, which tells a weak grid's census from a sound one's.
fn steps_a_pair(system: &System, candidates: &[Component]) -> f64 {
    const PAIRS: u64 = 200;
    const ENOUGH_STEPS: usize = 500;
    let mut simulator = system.settings.physics().simulator(system);
    let (mut pairs, mut steps) = (0, 0);
    while pairs < PAIRS && steps < ENOUGH_STEPS && candidates.len() >= 2 {
        let mut random = Random::stream(0, 0, pairs);
        let pair = [(); 2].map(|()| candidates[random.below(candidates.len())]);
        (pairs, steps) = (pairs + 1, steps + simulator.simulate(&pair).trips.len());
    }
    steps as f64 / pairs.max(1) as f64
}

impl Prepared {
    /// By row of the case's units, with the mismatch taken up.
    pub fn outputs_mw(&self) -> Vec<f64> {
        let mut outputs_mw = self.point.outputs_mw().to_vec();
        self.references
            .iter()
            .for_each(|reference| outputs_mw[reference.unit - 1] += reference.mismatch_mw);
        outputs_mw
    }

    /// Whether this could be a point of `grid`.
    pub fn check(&self, grid: &Grid) -> Result<(), &'static str> {
        let (shape, numbering) = (&self.shape, grid.numbering());
        let figures =
            [shape.total_load_mw, shape.threshold_mw, shape.largest_loss_mw, self.load_factor];
        let (is_branch, is_unit) = (1..=numbering.branches, 1..=numbering.units);
        let limits = self.concessions.violations.iter().chain(&self.known_overloads);
        let names_rows = limits
            .flat_map(|limit| limit.after.into_iter().chain([limit.branch]))
            .all(|row| is_branch.contains(&row))
            && self.concessions.units_switched_off.iter().all(|row| is_unit.contains(row));
        require(
            shape.numbering == numbering
                && self.point.fits(grid)
                && names_rows
                && self.flows_mw.len() == numbering.branches
                && self.candidates.len() == shape.candidates
                && shape.has_set(&self.candidates)
                && shape.tile != Some(0)
                && shape.steps_a_set.is_none_or(|steps| (0.0..1e9).contains(&steps))
                && self.references.iter().all(|reference| is_unit.contains(&reference.unit))
                && self
                    .redispatched
                    .as_ref()
                    .is_none_or(|done| done.fits(grid, |set| shape.has_set(set)))
                && figures.iter().all(|figure| figure.is_finite() && *figure >= 0.0)
                && self.flows_mw.iter().chain([&self.dispatched.shed_mw]).all(|mw| mw.is_finite()),
            "the operating point does not fit the case",
        )
    }
}
