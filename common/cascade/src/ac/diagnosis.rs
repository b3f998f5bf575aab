//! Why a case cannot be studied in AC, and what weakens a study of it.

use gridrisk_grid::identity::Element;
use gridrisk_grid::{BusKind, Grid, GridError, Reference, Unit};
use num_complex::Complex64;

use super::network::AcNetwork;
use super::state::{AcState, Hold, magnitude};
use super::supply::Supply;
use crate::System;

const LISTED: usize = 3;
/// No grid is run outside these, so a voltage beyond them is an error in the data.
pub(super) const POSSIBLE_PU: std::ops::RangeInclusive<f64> = 0.5..=1.5;
/// A base case outside these is weak or ill-tuned, whatever limits its file gives.
const SOUND_PU: std::ops::RangeInclusive<f64> = 0.9..=1.15;

/// A case that has no AC base case. Each message names the worst buses or units.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum AcError {
    #[error(transparent)]
    Grid(#[from] GridError),
    #[error(
        "no unit in service is on a generator or reference bus, so nothing holds a voltage. Give the units' \
         buses type 2, or use --model dc"
    )]
    NoVoltageControl,
    #[error(
        "the case has no reactive data: no unit on a generator or reference bus has a range of Mvar, so \
         nothing can hold a voltage. Give the units their Qmin and Qmax, add \
         --no-reactive-limits, or use --model dc"
    )]
    NoReactiveData,
    #[error(
        "{units}: a unit's Qmin is above its Qmax. Correct the limits, or add --no-reactive-limits"
    )]
    CrossedLimits { units: String },
    #[error(
        "absurd voltage set points: {units}. Give each unit's Vg in p.u., from 0.5 to 1.5, or use --model dc"
    )]
    AbsurdSetpoints { units: String },
    #[error(
        "the AC base case has absurd voltages: {buses}. Check the taps, shunts and reactive loads there, \
         or use --model dc"
    )]
    AbsurdVoltages { buses: String },
    #[error(
        "the base case has no AC solution, even with unlimited reactive power: the island of reference bus \
         {reference} cannot carry these outputs to these loads. Before losses, its load less its outputs is \
         {mismatch_mw:.0} MW{branches}. Find outputs that fit with `gridrisk dispatch --model ac` or a study's \
         --dispatch scopf, lower the load, check the data there, or use --model dc"
    )]
    NoSolution { reference: u64, mismatch_mw: f64, branches: String },
    #[error(
        "the base case has no AC solution within the units' reactive limits. Without them it has one, which \
         passes the limits most at {buses}. Correct Vg, Qmin and Qmax or add reactive support there, choose \
         another load or dispatch, or add --no-reactive-limits"
    )]
    ShortOfReactivePower { buses: String },
}

pub(super) fn check_data(system: &System) -> Result<(), AcError> {
    let (grid, has_limits) = (&system.base.grid, system.settings.reactive_limits);
    let regulates = |(_, unit): &(usize, &Unit)| grid.buses[unit.bus].kind != BusKind::Load;
    let units =
        || system.base.live_units().filter(regulates).map(|(row, unit)| (row, unit.ac_data()));
    let mention = |row: usize| grid.mention(Element::Unit(row));
    let crossed = units().filter(|(_, data)| has_limits && data.min_mvar > data.max_mvar);
    if let Some(units) = listed(crossed.map(|(row, _)| mention(row))) {
        return Err(AcError::CrossedLimits { units });
    }
    if units().next().is_none() {
        return Err(AcError::NoVoltageControl);
    }
    if !units().any(|(_, data)| !has_limits || data.min_mvar < data.max_mvar) {
        return Err(AcError::NoReactiveData);
    }
    let absurd = units().filter(|(_, data)| !POSSIBLE_PU.contains(&data.voltage_setpoint_pu));
    let absurd =
        absurd.map(|(row, data)| format!("{} has {}", mention(row), data.voltage_setpoint_pu));
    listed(absurd).map_or(Ok(()), |units| Err(AcError::AbsurdSetpoints { units }))
}

pub(super) fn check_voltages(grid: &Grid, voltages_pu: &[Complex64]) -> Result<(), AcError> {
    let absurd = live(voltages_pu).filter(|bus| !POSSIBLE_PU.contains(&bus.1));
    worst(grid, absurd).map_or(Ok(()), |buses| Err(AcError::AbsurdVoltages { buses }))
}

/// From the voltages that were last solved, which are 0 outside the reference's island.
pub(super) fn no_solution(
    grid: &Grid,
    network: &AcNetwork,
    voltages_pu: &[Complex64],
    reference: &Reference,
) -> AcError {
    let rows = (0..network.lines.len()).filter(|&row| network.current_mva(row, voltages_pu) > 0.0);
    let strained = ranked(rows.map(|row| (row, network.strain(row, voltages_pu))), |strain| strain);
    let branches =
        strained.into_iter().take(LISTED).map(|(row, _)| grid.mention(Element::Branch(row)));
    let branches = listed(branches).map_or(String::new(), |branches| {
        format!(", and the most strained branches are {branches}")
    });
    AcError::NoSolution { reference: reference.bus, mismatch_mw: reference.mismatch_mw, branches }
}

/// From `(bus, the reactive power beyond its units' limits)`.
pub(super) fn short_of_reactive_power(grid: &Grid, beyond_pu: Vec<(usize, f64)>) -> AcError {
    let describe = |(bus, pu): (usize, f64)| {
        format!("bus {} ({:+.0} Mvar)", grid.bus_label(bus), pu * grid.base_mva)
    };
    let buses = ranked(beyond_pu.into_iter().filter(|bus| bus.1 != 0.0), f64::abs)
        .into_iter()
        .map(describe);
    AcError::ShortOfReactivePower { buses: listed(buses).unwrap_or_default() }
}

/// What a user should know of a base case that was solved.
pub(super) fn warnings(
    system: &System,
    network: &AcNetwork,
    supply: &Supply,
    state: &AcState,
) -> Vec<String> {
    let (grid, voltages_pu) = (&system.base.grid, &state.voltages_pu);
    let beyond =
        |is_beyond: fn(f64) -> bool| worst(grid, live(voltages_pu).filter(|bus| is_beyond(bus.1)));
    let low = beyond(|pu| pu < *SOUND_PU.start()).map(|buses| {
        format!(
            "the grid is weak in AC: before any outage, voltages are under {} p.u. at {buses}. Its risk \
             may owe more to the case's voltage data than to the grid",
            SOUND_PU.start()
        )
    });
    let high = beyond(|pu| pu > *SOUND_PU.end()).map(|buses| {
        format!("before any outage, voltages are over {} p.u. at {buses}", SOUND_PU.end())
    });
    let has_no_mvar = supply.loads_mva.iter().all(|load_mva| load_mva.im == 0.0);
    let no_mvar = has_no_mvar.then(|| "no load draws reactive power, so voltages look better than they are; give the buses their Qd".into());
    let is_lossless = grid.branches.iter().all(|branch| branch.ac_data().resistance_pu == 0.0);
    let lossless = is_lossless.then(|| {
        "no branch has a resistance, as in a case made for DC, so there are no losses".into()
    });
    let holds_voltage = |bus: usize| {
        network.units_at_bus[bus].iter().any(|unit| unit.regulates)
            && state.holds[bus] == Hold::Voltage
    };
    let exhausted = (!(0..grid.buses.len()).any(holds_voltage)).then(|| {
        "every unit is at a reactive limit before any outage, so nothing holds a voltage".into()
    });
    let references =
        system.base.references.iter().map(|reference| grid.units[reference.unit - 1].bus);
    let label = |bus: usize| format!("bus {}", grid.bus_label(bus));
    let at_limit = listed(references.filter(|&bus| state.holds[bus] != Hold::Voltage).map(label)).map(|buses| {
        format!(
            "the reference is at a reactive limit at {buses}, and does not hold its set point. Some tools waive \
             those limits, so the voltages may differ from the file's"
        )
    });
    let unlimited = network.unlimited_references.iter().filter(|_| system.settings.reactive_limits);
    let unlimited = listed(unlimited.copied().map(label)).map(|buses| {
        format!(
            "the reference at {buses} has a Qmin and a Qmax of 0, which are taken to mean no limits"
        )
    });
    [low, high, no_mvar, lossless, exhausted, at_limit, unlimited].into_iter().flatten().collect()
}

fn live(voltages_pu: &[Complex64]) -> impl Iterator<Item = (usize, f64)> {
    voltages_pu
        .iter()
        .map(|&voltage_pu| magnitude(voltage_pu))
        .enumerate()
        .filter(|bus| bus.1 > 0.0)
}

fn ranked(buses: impl Iterator<Item = (usize, f64)>, badness: fn(f64) -> f64) -> Vec<(usize, f64)> {
    let mut buses: Vec<_> = buses.collect();
    buses.sort_by(|a, b| badness(b.1).total_cmp(&badness(a.1)).then(a.0.cmp(&b.0)));
    buses
}

fn worst(grid: &Grid, buses: impl Iterator<Item = (usize, f64)>) -> Option<String> {
    let describe = |(bus, pu): (usize, f64)| format!("bus {} ({pu:.3} p.u.)", grid.bus_label(bus));
    listed(ranked(buses, |pu| (pu - 1.0).abs()).into_iter().map(describe))
}

/// The first few, and how many more there are.
fn listed(mut items: impl Iterator<Item = String>) -> Option<String> {
    let first = Vec::from_iter(items.by_ref().take(LISTED)).join(", ");
    match items.count() {
        0 => (!first.is_empty()).then_some(first),
        more => Some(format!("{first} and {more} more")),
    }
}
