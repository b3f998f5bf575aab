//! A solved state as a grid, which any AC power flow should find in balance.

use gridrisk_grid::network::Islands;
use gridrisk_grid::{BusAc, BusKind, Grid, UnitAc, angle_deg};
use num_complex::Complex64;

use super::base::AcBase;
use super::network::AcUnit;
use super::state::{AcState, magnitude};
use super::supply::Supply;
use crate::System;

/// Sets the voltages, and the reactive outputs of the units that regulate and for which `runs` holds.
pub(super) fn write_solution(
    grid: &mut Grid,
    base: &AcBase,
    state: &AcState,
    runs: impl Fn(usize) -> bool,
) {
    for (bus, &voltage_pu) in
        state.voltages_pu.iter().enumerate().filter(|bus| *bus.1 != Complex64::ZERO)
    {
        let (voltage_pu, angle_deg) = (magnitude(voltage_pu), angle_deg(voltage_pu));
        let data = BusAc { voltage_pu, angle_deg, ..grid.buses[bus].ac_data() };
        grid.buses[bus].set_ac_data(data);
        let units =
            base.network.units_at_bus[bus].iter().filter(|unit| unit.regulates && runs(unit.row));
        let units: Vec<&AcUnit> = units.collect();
        for (unit, output_mvar) in
            units.iter().zip(shared_mvar(&units, state.regulated_pu[bus] * grid.base_mva))
        {
            let stated = &mut grid.units[unit.row];
            stated.set_ac_data(UnitAc { output_mvar, ..stated.ac_data() });
        }
    }
}

/// Each unit at the same point of its range, or in equal parts where ranges say nothing.
fn shared_mvar(units: &[&AcUnit], total_mvar: f64) -> Vec<f64> {
    let range_mvar = |unit: &AcUnit| unit.data.max_mvar - unit.data.min_mvar;
    let least_mvar: f64 = units.iter().map(|unit| unit.data.min_mvar).sum();
    let whole_mvar: f64 = units.iter().map(|unit| range_mvar(unit)).sum();
    let share = |unit: &&AcUnit| match whole_mvar.is_normal() {
        true => unit.data.min_mvar + (total_mvar - least_mvar) * range_mvar(unit) / whole_mvar,
        false => total_mvar / units.len() as f64,
    };
    units.iter().map(share).collect()
}

/// Dark buses are isolated, and each island that lives has one reference bus.
pub(super) fn end_state(
    system: &System,
    base: &AcBase,
    supply: &Supply,
    state: &AcState,
    islands: &Islands,
) -> Grid {
    let mut grid = system.base.grid.clone();
    for (row, line) in system.base.network.lines.iter().enumerate() {
        grid.branches[row].in_service &= !(line.conducts() && islands.is_open(row));
    }
    system.links.iter().for_each(|link| grid.dc_lines[link.row].in_service = supply.runs(link.row));
    let mut references: Vec<Option<((bool, f64), usize)>> = vec![None; islands.count()];
    for (bus, units) in base.network.units_at_bus.iter().enumerate() {
        let is_dark = state.voltages_pu[bus] == Complex64::ZERO;
        for &AcUnit { row, regulates, .. } in units {
            let (unit, machine) = (&mut grid.units[row], system.machine_of_unit[row]);
            let machine = machine.and_then(|machine| supply.machines[machine]);
            // What a unit draws is in its bus's load.
            unit.in_service =
                !is_dark && supply.is_running(system, row) && (machine.is_some() || regulates);
            unit.output_mw = machine.map_or(0.0, |machine| machine.output_mw);
            (unit.min_mw, unit.max_mw) =
                (unit.min_mw.min(unit.output_mw), unit.max_mw.max(unit.output_mw));
            let (best, rank) = (&mut references[islands.of(bus)], (regulates, unit.output_mw));
            if machine.is_some() && !is_dark && best.is_none_or(|best| rank > best.0) {
                *best = Some((rank, bus));
            }
        }
        let stated = &mut grid.buses[bus];
        stated.load_mw = supply.loads_mva[bus].re;
        stated.set_ac_data(BusAc { load_mvar: supply.loads_mva[bus].im, ..stated.ac_data() });
        stated.kind = match stated.kind {
            _ if is_dark => BusKind::Isolated,
            BusKind::Reference => BusKind::Generator,
            kind => kind,
        };
    }
    write_solution(&mut grid, base, state, |row| supply.is_running(system, row));
    references.into_iter().flatten().for_each(|(_, bus)| grid.buses[bus].kind = BusKind::Reference);
    grid
}
