//! Taking a case to one point: limits, load, schedule, planned outages, dispatch.

use gridrisk_cascade::cover_losses;
use gridrisk_grid::dispatch::{self, Concessions, Dispatched, RaisedLimit, Rules};
use gridrisk_grid::identity::Element;
use gridrisk_grid::{Grid, Rating};

use super::{Dispatch, PointSpec, Settings, ac_security};
use crate::Refusal;
use crate::words::tally;

/// Less shed load than this is rounding.
pub(crate) const LEAST_SHED_MW: f64 = 0.005;

#[derive(Debug, Default)]
pub struct Operated {
    /// With the true limits.
    pub grid: Grid,
    pub dispatched: Dispatched,
    pub concessions: Concessions,
    pub raised_limits: Vec<RaisedLimit>,
    pub warnings: Vec<String>,
}

pub fn operate(case: &Grid, settings: &Settings, spec: &PointSpec) -> Result<Operated, Refusal> {
    let (mut grid, mut operated) = (settings.with_load_rule(case.clone()), Operated::default());
    if settings.raise_limits {
        operated.raised_limits = dispatch::raise_limits(&mut grid)?;
        if settings.is_ac() {
            let raised =
                ac_security::raise_limits(&mut grid, settings, &mut operated.raised_limits);
            operated.warnings.extend(raised.err().map(|_| {
                "the case's own outputs have no AC solution, so --raise-limits goes by its DC flows alone".into()
            }));
        }
    }
    if spec.dispatch == Dispatch::Proportional {
        let mut source = grid.clone();
        if let Some(level) = settings.proportional_from {
            source.scale_loads(|_| level);
            let mut notes = Vec::new();
            let (dispatched, concessions) = secure(&mut source, settings, spec, &mut notes)?;
            notes.extend(shortcomings(&source, &dispatched, &concessions));
            let placed = |note| format!("at the load of --proportional-from, {note}");
            operated.warnings.extend(notes.into_iter().map(placed));
            operated.concessions.units_switched_off = concessions.units_switched_off;
        }
        for (row, balanced) in settings.system(source)?.base.grid.units.into_iter().enumerate() {
            if !grid.unit_is_load(&grid.units[row]) {
                let unit = &mut grid.units[row];
                (unit.output_mw, unit.in_service) = (balanced.output_mw, balanced.in_service);
            }
        }
    }
    grid.scale_loads(|area| spec.factor_of_area(area));
    spec.schedule.apply(&mut grid);
    for element in spec.planned_elements(case) {
        let is_it = |&&(unit, mw): &&(usize, f64)| element == Element::Unit(unit) && mw != 0.0;
        operated.warnings.extend(spec.schedule.outputs_mw.iter().find(is_it).map(|(_, mw)| {
            format!(
                "{} is out by plan, so its scheduled {mw} MW are missing",
                case.mention(element)
            )
        }));
        grid.take_out(element);
    }
    match spec.dispatch {
        Dispatch::File => {}
        Dispatch::Proportional => {
            dispatch::dispatch_proportionally(&mut grid)?;
            if settings.is_ac() {
                cover_losses(&mut grid, settings.cascade)?;
            }
        }
        Dispatch::Scopf => {
            (operated.dispatched, operated.concessions) =
                secure_as_planned(&mut grid, settings, spec, &mut operated.warnings)?
        }
    }
    if spec.dispatch != Dispatch::File {
        operated.warnings.extend(dispatch::angle_limits_warning(&grid)?);
    }
    spec.upgraded.iter().for_each(|&(branch, by)| grid.scale_ratings(branch.index(), by));
    if operated.concessions.security_shed_mw > LEAST_SHED_MW
        && settings.violation_penalty_per_mw.is_none()
    {
        operated.warnings.push(format!(
            "the dispatch sheds {:.1} MW in advance, only to survive single outages; with \
             --violation-penalty PRICE, limits after an outage give way instead",
            operated.concessions.security_shed_mw
        ));
    }
    Ok(Operated { grid, ..operated })
}

/// Of a dispatch that is only scaled from, and so has no report of its own.
fn shortcomings(grid: &Grid, dispatched: &Dispatched, concessions: &Concessions) -> Vec<String> {
    let passed = concessions.violations.iter().map(|limit| Element::Branch(limit.branch - 1));
    let shed_mw = dispatched.shed_mw;
    let notes = [
        tally("limits gave way", grid, &Vec::from_iter(passed)),
        (shed_mw > LEAST_SHED_MW).then(|| {
            format!("the secure dispatch sheds {shed_mw:.1} MW, which its scaled outputs serve")
        }),
    ];
    notes.into_iter().flatten().collect()
}

/// Deratings hold, and scheduled outputs are fixed, during the dispatch only.
fn secure_as_planned(
    grid: &mut Grid,
    settings: &Settings,
    spec: &PointSpec,
    warnings: &mut Vec<String>,
) -> Result<(Dispatched, Concessions), Refusal> {
    let (branches, units) = (grid.branches.clone(), grid.units.clone());
    spec.derated.iter().for_each(|&(branch, by)| grid.scale_ratings(branch.index(), by));
    for &(row, output_mw) in spec.schedule.outputs_mw.iter().filter(|_| !spec.moves_scheduled_units)
    {
        (grid.units[row].min_mw, grid.units[row].max_mw) = (output_mw, output_mw);
    }
    let secured = secure(grid, settings, spec, warnings)?;
    grid.branches = branches;
    for &(row, _) in spec.schedule.outputs_mw.iter().filter(|_| !spec.moves_scheduled_units) {
        (grid.units[row].min_mw, grid.units[row].max_mw) = (units[row].min_mw, units[row].max_mw);
    }
    Ok(secured)
}

fn secure(
    grid: &mut Grid,
    settings: &Settings,
    spec: &PointSpec,
    warnings: &mut Vec<String>,
) -> Result<(Dispatched, Concessions), Refusal> {
    let (relay, shed_penalty_per_mwh) = (settings.cascade.rating, settings.shed_penalty_per_mwh);
    if settings.engine_version == 1 {
        return Ok((
            dispatch::dispatch_securely(grid, relay, shed_penalty_per_mwh)?,
            Concessions::default(),
        ));
    }
    let must_run: Vec<usize> = match spec.schedule.status.is_empty() {
        true => spec.schedule.outputs_mw.iter().map(|output| output.0).collect(),
        false => (0..grid.units.len()).collect(),
    };
    let violation_penalty_per_mw = settings.violation_penalty_per_mw;
    let in_dc = |grid: &mut Grid, relay: Rating| {
        let must_run = must_run.clone();
        let rules = Rules { relay, shed_penalty_per_mwh, violation_penalty_per_mw, must_run };
        Ok(dispatch::dispatch_under(grid, &rules)?)
    };
    match settings.is_ac() {
        true => ac_security::dispatch(grid, settings, warnings, in_dc),
        false => in_dc(grid, relay),
    }
}
