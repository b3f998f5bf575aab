//! A variant of a forecast: other loads, with the units keeping their schedule.

use std::collections::BTreeMap;
use std::f64::consts::{FRAC_1_SQRT_2, TAU};

use gridrisk_grid::{BaseCase, BusAc, Grid, GridError, Random};

use super::OperatingPoint;
use crate::define::{PointSpec, Scenario, Settings, Variant};

/// Keeps these draws apart from the searches', which have small numbers.
const PURPOSE: u64 = 1 << 60;

fn normal(mut random: Random) -> f64 {
    let radius = libm::sqrt(-2.0 * libm::log(1.0 - random.uniform()));
    radius * libm::cos(TAU * random.uniform())
}

/// An area's load error in standard deviations, with half its variance common to all areas. Every
/// hour has the same draws, so that hours and studies differ by more than chance.
pub fn load_error(seed: u64, variant: usize, area: u64) -> f64 {
    let draw = |purpose: u64| normal(Random::stream(seed, purpose, variant as u64));
    FRAC_1_SQRT_2 * (draw(PURPOSE) + draw(PURPOSE + 1 + area))
}

pub fn varied_grid(
    case: &Grid,
    forecast: &OperatingPoint,
    settings: &Settings,
    spec: &PointSpec,
    variant: &Variant,
) -> Result<Grid, GridError> {
    let mut grid = BaseCase::new(settings.with_load_rule(forecast.grid(case)))?.grid;
    let factor_of_area = |area: u64| match &variant.scenario {
        Some(scenario) => {
            let given = scenario.area_factors.iter().find(|given| given.0 == area);
            given.map_or(scenario.load_factor, |given| given.1)
        }
        None => {
            let error = settings.forecast_error.unwrap_or(0.0)
                * load_error(settings.seed, variant.number, area);
            spec.factor_of_area(area) * (1.0 + error).max(0.0)
        }
    };
    let mut changes = BTreeMap::new();
    for (bus, stated) in grid.buses.iter_mut().zip(&case.buses) {
        // What the dispatch shed stays shed.
        let change = *changes
            .entry(bus.area)
            .or_insert_with_key(|&area| factor_of_area(area) - spec.factor_of_area(area));
        let load_mw = bus.load_mw + change * stated.load_mw;
        bus.load_mw = if stated.load_mw > 0.0 { load_mw.max(0.0) } else { load_mw };
        let load_mvar = bus.ac_data().load_mvar + change * stated.ac_data().load_mvar;
        bus.set_ac_data(BusAc { load_mvar, ..bus.ac_data() });
        bus.shunt_mw += change * stated.shunt_mw;
    }
    for (row, stated) in case.units.iter().enumerate() {
        let is_scheduled = || spec.schedule.outputs_mw.iter().any(|output| output.0 == row);
        if grid.unit_is_load(stated) && !is_scheduled() {
            let (change, unit) = (changes[&case.buses[stated.bus].area], &mut grid.units[row]);
            unit.output_mw = (unit.output_mw + change * stated.output_mw).min(0.0);
            unit.min_mw = unit.min_mw.min(unit.output_mw);
            unit.max_mw = unit.max_mw.max(unit.output_mw);
        }
    }
    if let Some(scenario) = &variant.scenario {
        follow_scenario(&mut grid, scenario, spec);
        spec.planned_elements(case).for_each(|element| grid.take_out(element));
    }
    share_mismatch(&mut grid)?;
    Ok(grid)
}

/// The forecast with every load times `factor`.
pub fn scaled_grid(
    case: &Grid,
    forecast: &OperatingPoint,
    settings: &Settings,
    spec: &PointSpec,
    factor: f64,
) -> Result<Grid, GridError> {
    let scenario = Scenario {
        load_factor: factor * spec.load_factor,
        area_factors: spec.area_factors.iter().map(|&(area, own)| (area, factor * own)).collect(),
        ..Scenario::default()
    };
    let variant = Variant { number: 0, forecast: Default::default(), scenario: Some(scenario) };
    varied_grid(case, forecast, settings, spec, &variant)
}

/// A unit that ran at its availability follows it, as wind and sun do. Availability starts no unit
/// that the forecast had off for another reason.
fn follow_scenario(grid: &mut Grid, scenario: &Scenario, spec: &PointSpec) {
    let mut stay_off = Vec::new();
    for &(row, available_mw) in &scenario.schedule.availability_mw {
        let unit = &mut grid.units[row];
        let had_none = spec.schedule.availability_mw.contains(&(row, 0.0))
            && !spec.schedule.status.contains(&(row, false));
        if had_none || (unit.in_service && unit.output_mw >= unit.max_mw - 1e-6) {
            unit.output_mw = available_mw;
        } else if !unit.in_service {
            stay_off.push(row);
        }
    }
    scenario.schedule.apply(grid);
    let is_started = |row: usize| {
        scenario.schedule.status.contains(&(row, true))
            || scenario.schedule.outputs_mw.iter().any(|output| output.0 == row)
    };
    stay_off
        .into_iter()
        .filter(|&row| !is_started(row))
        .for_each(|row| grid.units[row].in_service = false);
}

/// In each island, by the units' room to move. What they have no room for is left to the reference.
fn share_mismatch(grid: &mut Grid) -> Result<(), GridError> {
    let base = BaseCase::new(grid.clone())?;
    let island_of = |row: usize| base.network.graph.island_of(base.grid.units[row].bus);
    for reference in &base.references {
        let (island, mismatch_mw) = (island_of(reference.unit - 1), reference.mismatch_mw);
        let room_mw = |row: usize| {
            let unit = &grid.units[row];
            let limit_mw = if mismatch_mw > 0.0 { unit.max_mw } else { unit.min_mw };
            // The base case has a finite stand-in for no limit.
            let finite = &base.grid.units[row];
            (
                row,
                ((limit_mw.clamp(finite.min_mw, finite.max_mw) - unit.output_mw)
                    * mismatch_mw.signum())
                .max(0.0),
            )
        };
        let rows =
            base.grid.generators().map(|(row, _)| row).filter(|&row| island_of(row) == island);
        let rooms_mw: Vec<(usize, f64)> = rows.map(room_mw).collect();
        let total_mw: f64 = rooms_mw.iter().map(|room| room.1).sum();
        let share = if total_mw > 0.0 { (mismatch_mw / total_mw).clamp(-1.0, 1.0) } else { 0.0 };
        rooms_mw
            .into_iter()
            .for_each(|(row, room_mw)| grid.units[row].output_mw += share * room_mw);
    }
    Ok(())
}
