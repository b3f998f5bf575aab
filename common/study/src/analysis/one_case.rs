//! What is asked of one case without a study: its flows, an operating point, its dispatch.

use std::collections::BTreeMap;

use gridrisk_cascade::System;
use gridrisk_grid::dispatch::{Concessions, RaisedLimit, Violation};
use gridrisk_grid::{Grid, read};
use serde::Serialize;

pub use super::flows::{BranchFlow, CaseFlows, flows, flows_of_case};
pub use super::simulation::{Simulated, SimulatedTrip};
use super::written_case;
use crate::Refusal;
use crate::define::operate::{Operated, operate};
use crate::define::overloads::{accept_overloads, refuse_overloads_under};
use crate::define::{Dispatch, Options, PointSpec, Settings, point_specs};
use crate::report::{RatingFactor, element_names};
use crate::work::AcSummary;

fn one_point(grid: &Grid, options: &Options) -> Result<(Settings, PointSpec), Refusal> {
    let specs = point_specs(grid, options, None, Vec::new())?;
    let [spec] = <[PointSpec; 1]>::try_from(specs)
        .map_err(|_| "this takes one --load level; a study takes several")?;
    Ok((Settings::new(options)?, spec))
}

/// Refuses the options that only a study could heed.
pub fn options_of_a_point(options: Options) -> Result<Options, Refusal> {
    let given = options.to_json();
    let of_point = Options {
        load: options.load,
        dispatch: options.dispatch,
        raise_limits: options.raise_limits,
        derate: options.derate,
        out: options.out,
        shed_penalty: options.shed_penalty,
        violation_penalty: options.violation_penalty,
        overload_tolerance: options.overload_tolerance,
        model: options.model,
        ..Options::default()
    };
    let heeded = of_point.to_json();
    match given.keys().find(|key| !heeded.contains_key(*key)) {
        Some(key) => Err(format!(
            "'{key}' is an option of a study; leave it out, or simulate a point of that study"
        )
        .into()),
        None => Ok(of_point),
    }
}

/// The grid at the operating point that the options describe.
pub fn system(grid: &Grid, options: &Options) -> Result<System, Refusal> {
    system_with_warnings(grid, options).map(|(system, _)| system)
}

/// As [`system`], with what a study would say of the point.
pub fn system_with_warnings(
    grid: &Grid,
    options: &Options,
) -> Result<(System, Vec<String>), Refusal> {
    let (settings, spec) = one_point(grid, options)?;
    let Operated { grid, mut warnings, concessions, .. } = operate(grid, &settings, &spec)?;
    let mut system = settings.system(grid)?;
    let known = accept_overloads(&mut system, settings.tolerated_overload());
    warnings.extend(system.base.warnings.iter().cloned());
    warnings.extend(written_case::concession_notes(&system.base.grid, &concessions, &known));
    warnings.extend(
        refuse_overloads_under(&system, &settings, spec.dispatch).err().map(|refusal| refusal.0),
    );
    Ok((system, warnings))
}

#[derive(Debug, Serialize)]
pub struct DispatchReport {
    pub cost_per_hour: Option<f64>,
    /// How far the cost may lie above the optimum, for curves that were cut into straight pieces.
    pub cost_error_per_hour: f64,
    pub shed_mw: f64,
    pub load_factor: f64,
    /// What is served.
    pub total_load_mw: f64,
    pub derated: Vec<RatingFactor>,
    pub raised_limits: Vec<RaisedLimit>,
    pub violations: Vec<Violation>,
    pub units_switched_off: Vec<usize>,
    /// Describes the elements in those two lists, by keys such as `96` and `g3`.
    pub names: BTreeMap<String, String>,
    pub warnings: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ac: Option<AcSummary>,
}

/// Also returns the dispatched case as a MATPOWER file, with any raised ratings but no derated one.
pub fn dispatch(grid: &Grid, options: &Options) -> Result<(DispatchReport, String), Refusal> {
    let options =
        Options { dispatch: options.dispatch.or(Some(Dispatch::Scopf)), ..options.clone() };
    let (settings, spec) = one_point(grid, &options)?;
    let Operated { grid, dispatched, concessions, raised_limits, mut warnings } =
        operate(grid, &settings, &spec)?;
    let system = settings.system(grid)?;
    let ac = AcSummary::of(&system);
    warnings.extend(system.ac().into_iter().flat_map(|ac| ac.warnings.clone()));
    let grid = system.base.grid;
    let title = format!("{}, dispatched by gridrisk at {}.", grid.name, spec.label);
    let text = written_case::write(&grid, title, &raised_limits, &concessions, &[]);
    let Concessions { violations, units_switched_off, .. } = concessions;
    let report = DispatchReport {
        cost_per_hour: grid.cost_per_hour(),
        cost_error_per_hour: dispatched.cost_error_per_hour,
        shed_mw: dispatched.shed_mw,
        load_factor: spec.load_factor,
        total_load_mw: grid.total_load_mw(),
        derated: RatingFactor::list(&spec.derated),
        raised_limits,
        names: element_names(&grid, std::iter::empty(), violations.iter(), &units_switched_off),
        violations,
        units_switched_off,
        warnings,
        ac,
    };
    Ok((report, text))
}

/// As [`dispatch`], with the file's warnings ahead of the dispatch's.
pub fn dispatch_of_case(
    case: &read::Case,
    options: &Options,
) -> Result<(DispatchReport, String), Refusal> {
    let (mut report, text) = dispatch(&case.grid, options)?;
    report.warnings.splice(..0, case.warnings.iter().cloned());
    Ok((report, text))
}
