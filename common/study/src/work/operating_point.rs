//! An operating point as it is stored and sent to workers.

use gridrisk_cascade::System;
use gridrisk_grid::{Branch, BusAc, Component, DcLine, Event, Grid, Unit, UnitAc};
use serde::{Deserialize, Serialize};

use crate::Refusal;
use crate::define::{Settings, Stress, accept_overloads};

/// A point's grid, as its differences from the case.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct OperatingPoint {
    outputs_mw: Vec<f64>,
    loads_mw: Vec<f64>,
    /// `(bus, MW)`.
    shunts_mw: Vec<(usize, f64)>,
    /// `(branch, rates A, B and C)`.
    ratings_mw: Vec<(usize, [f64; 3])>,
    /// In service in the case, and out here.
    out: Vec<Component>,
    /// The units that are out of service in the case, and on here.
    started: Vec<usize>,
    /// `(unit, Pmin and Pmax)`.
    unit_limits_mw: Vec<(usize, [f64; 2])>,
    /// `(DC line, (sent and received, in service))`.
    dc_lines_mw: Vec<(usize, ([f64; 2], bool))>,
    /// Whether the branches above their relay limit have their flows as limits.
    has_known_overloads: bool,
    /// Only in AC, where a load may be reactive alone and so cannot follow its active part.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    loads_mvar: Vec<f64>,
    /// Likewise `(unit, Qg, Qmin and Qmax)`, which change for a unit that counts as load.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    units_mvar: Vec<(usize, [f64; 3])>,
    /// Its loads show in the rest. Other relays change only the [`Self::system`].
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) stress: Option<Stress>,
}

/// The rows of `point` in which `value` is not the case's.
fn changes<T, V: PartialEq>(case: &[T], point: &[T], value: fn(&T) -> V) -> Vec<(usize, V)> {
    point
        .iter()
        .map(value)
        .enumerate()
        .filter(|(row, changed)| *changed != value(&case[*row]))
        .collect()
}

impl OperatingPoint {
    pub(super) fn between(case: &Grid, point: &Grid, has_known_overloads: bool) -> Self {
        let branches = changes(&case.branches, &point.branches, |branch| branch.in_service);
        let units = changes(&case.units, &point.units, |unit| unit.in_service);
        let opened = branches.iter().map(|&(row, _)| Event::Branch(row));
        let stopped = units.iter().filter(|unit| !unit.1).map(|&(row, _)| Event::Unit(row));
        let ratings = |b: &Branch| [b.rate_a_mw, b.rate_b_mw, b.rate_c_mw];
        let transfer = |line: &DcLine| ([line.sent_mw, line.received_mw], line.in_service);
        Self {
            outputs_mw: point.units.iter().map(|unit| unit.output_mw).collect(),
            loads_mw: point.buses.iter().map(|bus| bus.load_mw).collect(),
            shunts_mw: changes(&case.buses, &point.buses, |bus| bus.shunt_mw),
            ratings_mw: changes(&case.branches, &point.branches, ratings),
            out: opened.chain(stopped).map(|event| case.numbering().component(event)).collect(),
            started: units.iter().filter(|unit| unit.1).map(|unit| unit.0).collect(),
            unit_limits_mw: changes(&case.units, &point.units, |u: &Unit| [u.min_mw, u.max_mw]),
            dc_lines_mw: changes(&case.dc_lines, &point.dc_lines, transfer),
            has_known_overloads,
            ..Self::default()
        }
    }

    pub(super) fn keep_reactive_power(&mut self, case: &Grid, point: &Grid) {
        self.loads_mvar = point.buses.iter().map(|bus| bus.ac_data().load_mvar).collect();
        self.units_mvar = changes(&case.units, &point.units, |unit| {
            let UnitAc { output_mvar, min_mvar, max_mvar, .. } = unit.ac_data();
            [output_mvar, min_mvar, max_mvar]
        });
    }

    pub(super) fn fits(&self, case: &Grid) -> bool {
        let numbering = case.numbering();
        let shunts = self.shunts_mw.iter().map(|shunt| &shunt.1);
        let ratings = self.ratings_mw.iter().flat_map(|rated| &rated.1);
        let transfers = self.dc_lines_mw.iter().flat_map(|line| &line.1.0);
        let figures = self.outputs_mw.iter().chain(&self.loads_mw).chain(shunts).chain(ratings);
        let has_limits = |(unit, limits_mw): &(usize, [f64; 2])| {
            *unit < numbering.units && !limits_mw.iter().any(|mw| mw.is_nan())
        };
        (self.outputs_mw.len(), self.loads_mw.len()) == (numbering.units, case.buses.len())
            && figures.chain(transfers).chain(&self.loads_mvar).all(|mw| mw.is_finite())
            && [0, case.buses.len()].contains(&self.loads_mvar.len())
            && self.units_mvar.iter().all(|unit| unit.0 < numbering.units)
            && self.shunts_mw.iter().all(|shunt| shunt.0 < case.buses.len())
            && self.ratings_mw.iter().all(|rated| rated.0 < numbering.branches)
            && self.out.iter().all(|&component| !numbering.is_named(component))
            && self.started.iter().all(|&unit| unit < numbering.units)
            && self.unit_limits_mw.iter().all(has_limits)
            && self.dc_lines_mw.iter().all(|line| line.0 < case.dc_lines.len())
    }

    /// By row of the case's units, before the references take up the mismatch.
    pub(super) fn outputs_mw(&self) -> &[f64] {
        &self.outputs_mw
    }

    /// With the true limits: known overloads change only the [`Self::system`].
    pub fn grid(&self, case: &Grid) -> Grid {
        let mut grid = case.clone();
        grid.units.iter_mut().zip(&self.outputs_mw).for_each(|(unit, &mw)| unit.output_mw = mw);
        grid.buses.iter_mut().zip(&self.loads_mw).for_each(|(bus, &mw)| bus.set_load(mw));
        for (bus, &load_mvar) in grid.buses.iter_mut().zip(&self.loads_mvar) {
            bus.set_ac_data(BusAc { load_mvar, ..bus.ac_data() });
        }
        for &(row, [output_mvar, min_mvar, max_mvar]) in &self.units_mvar {
            let unit = &mut grid.units[row];
            unit.set_ac_data(UnitAc { output_mvar, min_mvar, max_mvar, ..unit.ac_data() });
        }
        self.shunts_mw.iter().for_each(|&(bus, mw)| grid.buses[bus].shunt_mw = mw);
        for &(row, ratings) in &self.ratings_mw {
            let branch = &mut grid.branches[row];
            [branch.rate_a_mw, branch.rate_b_mw, branch.rate_c_mw] = ratings;
        }
        for &(row, limits_mw) in &self.unit_limits_mw {
            let unit = &mut grid.units[row];
            [unit.min_mw, unit.max_mw] = limits_mw;
        }
        for &(row, transfer) in &self.dc_lines_mw {
            let line = &mut grid.dc_lines[row];
            ([line.sent_mw, line.received_mw], line.in_service) = transfer;
        }
        self.started.iter().for_each(|&row| grid.units[row].in_service = true);
        self.out.iter().for_each(|&component| grid.take_out(case.element(component)));
        grid
    }

    pub fn system(&self, case: &Grid, settings: &Settings) -> Result<System, Refusal> {
        let settings = settings.under(self.stress);
        let mut system = settings.system(settings.with_load_rule(self.grid(case)))?;
        if self.has_known_overloads {
            accept_overloads(&mut system, f64::INFINITY);
        }
        Ok(system)
    }
}
