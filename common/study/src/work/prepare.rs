//! Making one operating point from the case: limits, load, planned outages, dispatch.

use gridrisk_cascade::{Screen, System, hidden};
use gridrisk_grid::dispatch::{self, Dispatched, RaisedLimit};
use gridrisk_grid::{BaseCase, Component, Grid, Reference};
use serde::{Deserialize, Serialize};

use super::{Outcome, Shape, Task};
use crate::Refusal;
use crate::define::{Case, Dispatch, PointSpec, Settings};

/// A point's grid, as its differences from the case.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct OperatingPoint {
    outputs_mw: Vec<f64>,
    loads_mw: Vec<f64>,
    /// `(bus, MW)`.
    shunts_mw: Vec<(usize, f64)>,
    /// `(branch, rates A, B and C)`.
    ratings_mw: Vec<(usize, [f64; 3])>,
    out: Vec<Component>,
}

impl OperatingPoint {
    fn between(case: &Grid, point: &Grid, out: &[Component]) -> Self {
        let ratings = |b: &gridrisk_grid::Branch| [b.rate_a_mw, b.rate_b_mw, b.rate_c_mw];
        let shunts = point.buses.iter().map(|bus| bus.shunt_mw).enumerate();
        let rated = point.branches.iter().map(ratings).enumerate();
        Self {
            outputs_mw: point.units.iter().map(|unit| unit.output_mw).collect(),
            loads_mw: point.buses.iter().map(|bus| bus.load_mw).collect(),
            shunts_mw: shunts.filter(|&(bus, mw)| mw != case.buses[bus].shunt_mw).collect(),
            ratings_mw: rated.filter(|&(row, own)| own != ratings(&case.branches[row])).collect(),
            out: out.to_vec(),
        }
    }

    pub(super) fn fits(&self, numbering: gridrisk_grid::Numbering, buses: usize) -> bool {
        let shunts = self.shunts_mw.iter().map(|shunt| &shunt.1);
        let ratings = self.ratings_mw.iter().flat_map(|rated| &rated.1);
        (self.outputs_mw.len(), self.loads_mw.len()) == (numbering.units, buses)
            && self
                .outputs_mw
                .iter()
                .chain(&self.loads_mw)
                .chain(shunts)
                .chain(ratings)
                .all(|mw| mw.is_finite())
            && self.shunts_mw.iter().all(|shunt| shunt.0 < buses)
            && self.ratings_mw.iter().all(|rated| rated.0 < numbering.branches)
            && self.out.iter().all(|component| component.index() < numbering.components())
    }

    pub fn grid(&self, case: &Grid) -> Grid {
        let mut grid = case.clone();
        grid.units.iter_mut().zip(&self.outputs_mw).for_each(|(unit, &mw)| unit.output_mw = mw);
        grid.buses.iter_mut().zip(&self.loads_mw).for_each(|(bus, &mw)| bus.load_mw = mw);
        self.shunts_mw.iter().for_each(|&(bus, mw)| grid.buses[bus].shunt_mw = mw);
        for &(row, ratings) in &self.ratings_mw {
            let branch = &mut grid.branches[row];
            [branch.rate_a_mw, branch.rate_b_mw, branch.rate_c_mw] = ratings;
        }
        take_out(&mut grid, &self.out);
        grid
    }

    pub fn system(&self, case: &Grid, settings: &Settings) -> Result<System, Refusal> {
        Ok(System::new(BaseCase::new(self.grid(case))?, settings.cascade))
    }
}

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
}

fn take_out(grid: &mut Grid, components: &[Component]) {
    for &component in components {
        match grid.numbering().unit_row(component) {
            Some(row) => grid.units[row].in_service = false,
            None => grid.branches[component.index()].in_service = false,
        }
    }
}

/// The point's grid with the true limits, what its dispatch came to, and the limits raised.
pub fn dispatched_grid(
    case: &Grid,
    settings: &Settings,
    spec: &PointSpec,
) -> Result<(Grid, Dispatched, Vec<RaisedLimit>), Refusal> {
    let secure = |grid: &mut Grid| {
        dispatch::dispatch_securely(grid, settings.cascade.rating, settings.shed_penalty_per_mwh)
    };
    let mut grid = case.clone();
    let raised =
        if settings.raise_limits { dispatch::raise_limits(&mut grid)? } else { Vec::new() };
    if spec.dispatch == Dispatch::Proportional {
        let mut source = grid.clone();
        if let Some(level) = settings.proportional_from {
            source.scale_loads(|_| level);
            secure(&mut source)?;
        }
        let balanced = BaseCase::new(source)?.grid.units;
        grid.units.iter_mut().zip(balanced).for_each(|(unit, own)| unit.output_mw = own.output_mw);
    }
    grid.scale_loads(|area| {
        spec.area_factors.iter().find(|own| own.0 == area).map_or(spec.load_factor, |own| own.1)
    });
    take_out(&mut grid, &spec.planned_outages);
    let mut dispatched = Dispatched::default();
    match spec.dispatch {
        Dispatch::File => {}
        Dispatch::Proportional => dispatch::dispatch_proportionally(&mut grid)?,
        Dispatch::Scopf => {
            let true_limits = grid.branches.clone();
            spec.derated.iter().for_each(|&(branch, by)| grid.scale_ratings(branch.index(), by));
            dispatched = secure(&mut grid)?;
            grid.branches = true_limits;
        }
    }
    spec.upgraded.iter().for_each(|&(branch, by)| grid.scale_ratings(branch.index(), by));
    Ok((grid, dispatched, raised))
}

/// The result of a task's first stage.
pub fn outcome(case: &Case, task: &Task) -> Outcome {
    match prepare(case, &task.settings, &task.spec) {
        Ok(prepared) => Outcome::Prepared(Box::new(prepared)),
        Err(Refusal(reason)) => Outcome::Refused(reason),
    }
}

pub fn prepare(case: &Case, settings: &Settings, spec: &PointSpec) -> Result<Prepared, Refusal> {
    let (mut grid, mut dispatched, raised_limits) = dispatched_grid(&case.grid, settings, spec)?;
    let system_of =
        |grid: &Grid| BaseCase::new(grid.clone()).map(|base| System::new(base, settings.cascade));
    let mut system = system_of(&grid)?;
    let mut scale = 1.0;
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
        refuse_overloads(&system)?;
    }
    let base = &system.base;
    let total_load_mw = base.grid.total_load_mw();
    if total_load_mw <= 0.0 {
        return Err(
            "the case has no load to lose; check its buses' Pd and its units' status".into()
        );
    }
    dispatched.cost_per_hour = base.grid.cost_per_hour();
    let mut warnings = base.warnings.clone();
    warnings.extend(unrated_warning(&system));
    let candidates = system.candidates(|unit| case.rates.probabilities[unit.index()] > 0.0);
    let shape = Shape {
        numbering: grid.numbering(),
        candidates: candidates.len(),
        factor_size: base.network.factor_size(),
        total_load_mw,
        threshold_mw: settings.threshold * total_load_mw,
        largest_loss_mw: base.load_mw.iter().map(|mw| mw.max(0.0)).sum(),
        tile: tile_size(grid.branches.len(), candidates.len(), settings.memory_budget_mb),
    };
    let asked_share = (total_load_mw / scale + dispatched.shed_mw) / case.grid.total_load_mw();
    Ok(Prepared {
        point: OperatingPoint::between(&case.grid, &grid, &spec.planned_outages),
        shape,
        candidates,
        flows_mw: base.flows_mw.clone(),
        load_factor: scale
            * if spec.area_factors.is_empty() { spec.load_factor } else { asked_share },
        loading_level: hidden::loading_level(&system),
        dispatched,
        references: base.references.clone(),
        raised_limits,
        warnings,
    })
}

/// Each thread holds two tiles, so a tile gets a share of the budget that leaves room for several.
fn tile_size(branches: usize, candidates: usize, budget_mb: usize) -> Option<usize> {
    let budget_bytes = budget_mb << 20;
    let column_bytes = Screen::bytes_needed(branches, 1) - Screen::bytes_needed(branches, 0);
    let fits = Screen::bytes_needed(branches, candidates) <= budget_bytes;
    (!fits).then(|| (budget_bytes / 8 / column_bytes.max(1)).clamp(16, 512))
}

pub(crate) fn unrated_warning(system: &System) -> Option<String> {
    let lines = system.base.network.lines.iter().zip(&system.limit_mw);
    let unrated = lines.filter(|(line, limit)| line.conducts() && limit.is_infinite()).count();
    if unrated > 0 && !system.base.grid.has_ratings() {
        return Some("no branch has a rating, so nothing can trip and only islanding counts; add --raise-limits".into());
    }
    (unrated > 0).then(|| format!("branches with no rating, which never trip: {unrated}"))
}

pub fn refuse_overloads(system: &System) -> Result<(), Refusal> {
    let overloads = system.base.overloads(system.settings.rating);
    if overloads.is_empty() {
        return Ok(());
    }
    let describe = |overload: &gridrisk_grid::Overload| {
        let (row, percent) = (overload.branch, 100.0 * overload.loading());
        format!("branch {} ({}) at {percent:.1}%", row + 1, system.base.grid.branch_label(row))
    };
    Err(format!(
        "the base case is overloaded before any outage. Branches above their relay limit: {}; the \
         worst: {}. Add --dispatch scopf to find outputs that fit, or --raise-limits to lift the \
         ratings, or both",
        overloads.len(),
        overloads.iter().take(3).map(describe).collect::<Vec<_>>().join("; ")
    )
    .into())
}

/// Refuses at submission a single point that needs no dispatch and would fail.
pub(crate) fn check_early(
    grid: &Grid,
    settings: &Settings,
    points: &[PointSpec],
) -> Result<(), Refusal> {
    match points {
        [spec]
            if spec.dispatch == Dispatch::File
                && spec.loading.is_none()
                && !settings.raise_limits =>
        {
            let base = BaseCase::new(dispatched_grid(grid, settings, spec)?.0)?;
            refuse_overloads(&System::new(base, settings.cascade))
        }
        _ => Ok(()),
    }
}
