//! The AC base case: solved, or refused by cause.

use gridrisk_grid::{BaseCase, Grid, Reference, phasor};
use num_complex::Complex64;

use super::diagnosis::{self, AcError, POSSIBLE_PU};
use super::flow::{Accuracy, Ending, PowerFlow};
use super::network::AcNetwork;
use super::state::{AcState, magnitude};
use super::supply::{Sharing, Supply};
use crate::System;

const ACCURACY: Accuracy =
    Accuracy { tolerance_pu: 1e-9, least_step: 1.0 / 1024.0, highest_pu: f64::INFINITY };

/// Who takes up what the outputs leave of the load and the losses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Slack {
    Reference,
    Shared,
}

/// A grid's AC state before any outage.
#[derive(Debug)]
pub struct AcBase {
    pub state: AcState,
    /// What each branch's relay sees: the larger of its ends' currents, as MVA at nominal voltage.
    pub currents_mva: Vec<f64>,
    /// What weakens a study of it. They are among the base case's too.
    pub warnings: Vec<String>,
    pub(crate) network: AcNetwork,
    pub(crate) supply: Supply,
    pub(super) strains: Vec<f64>,
    /// By island, each with its Jacobian at this state. `None` for a dark one.
    pub(super) flows: Vec<Option<PowerFlow>>,
    /// Rounding leaves this much of a mismatch, where branches have next to no impedance.
    rounding_pu: f64,
}

impl AcBase {
    pub(crate) fn solve(system: &System, slack: Slack) -> Result<Self, AcError> {
        let (base, graph) = (&system.base, &system.base.network.graph);
        diagnosis::check_data(system)?;
        let network = AcNetwork::new(base);
        let squares_pu = network.lines.iter().map(|line| line.admittances_pu[0][1].norm_sqr());
        let mut solved = Self {
            state: AcState::dark(graph.buses()),
            currents_mva: Vec::new(),
            supply: Supply::new(system, &network),
            strains: Vec::new(),
            warnings: Vec::new(),
            flows: (0..graph.islands()).map(|_| None).collect(),
            rounding_pu: 4.0 * f64::EPSILON * squares_pu.sum::<f64>().sqrt(),
            network,
        };
        let starts = [stated_voltages(&base.grid), dc_voltages(base)];
        let mut rows_of_island = vec![Vec::new(); graph.islands()];
        for (row, line) in base.network.lines.iter().enumerate().filter(|line| line.1.conducts()) {
            rows_of_island[graph.island_of(line.from as usize)].push(row);
        }
        for reference in &base.references {
            let row = reference.unit - 1;
            let Some(machine) = system.machine_of_unit[row] else { continue };
            let (bus, sharing) = (base.grid.units[row].bus, Sharing::Reference(machine));
            let island = graph.island_of(bus);
            let buses = Vec::from_iter(graph.buses_of(island).iter().map(|&bus| bus as usize));
            let is_inside = |bus: usize| graph.island_of(bus) == island;
            let shared = solved.supply.sharing(is_inside).filter(|_| slack == Slack::Shared);
            let sharing = shared.unwrap_or(sharing);
            let mut flow = PowerFlow::new(&solved.network, &buses, &rows_of_island[island]);
            solved.solve_island(system, &mut flow, sharing, &starts, reference)?;
            solved.supply.take_up(is_inside, sharing, flow.slack_pu() * base.grid.base_mva);
            solved.turn(&buses, bus, base.grid.buses[bus].ac_data().angle_deg);
            solved.flows[island] = Some(flow);
        }
        for unit in solved.supply.machines.iter_mut().flatten() {
            (unit.min_mw, unit.max_mw) =
                (unit.min_mw.min(unit.output_mw), unit.max_mw.max(unit.output_mw));
        }
        let (network, voltages_pu) = (&solved.network, &solved.state.voltages_pu);
        let rows = || 0..network.lines.len();
        solved.currents_mva = rows().map(|row| network.current_mva(row, voltages_pu)).collect();
        solved.strains = rows().map(|row| network.strain(row, voltages_pu)).collect();
        diagnosis::check_voltages(&base.grid, voltages_pu)?;
        solved.warnings =
            diagnosis::warnings(system, &solved.network, &solved.supply, &solved.state);
        solved.prepare_flows(system);
        Ok(solved)
    }

    /// First with no reactive limits, which a poor start would trip over, and which tells the causes
    /// of a failure apart.
    fn solve_island(
        &mut self,
        system: &System,
        flow: &mut PowerFlow,
        sharing: Sharing,
        starts: &[AcState],
        reference: &Reference,
    ) -> Result<(), AcError> {
        let (grid, accuracy) = (&system.base.grid, self.floored(ACCURACY));
        flow.connect(|bus| Some(self.supply.terminal(system, &self.network, sharing, bus)));
        let solves = |start| flow.settle_without_limits(start, accuracy) == Ending::Solved;
        if !starts.iter().any(solves) {
            let mut voltages_pu = vec![Complex64::ZERO; grid.buses.len()];
            flow.voltages_pu().for_each(|(bus, voltage_pu)| voltages_pu[bus] = voltage_pu);
            return Err(diagnosis::no_solution(grid, &self.network, &voltages_pu, reference));
        }
        let beyond_pu = flow.beyond_limits_pu();
        // A file's own solution may lie where no path from the unlimited one leads.
        if flow.impose_limits(accuracy) != Ending::Solved
            && flow.settle(&starts[0], accuracy) != Ending::Solved
        {
            return Err(diagnosis::short_of_reactive_power(grid, beyond_pu));
        }
        flow.write(&mut self.state);
        Ok(())
    }

    /// Gives an island's reference the angle that the case gives it.
    fn turn(&mut self, buses: &[usize], reference: usize, angle_deg: f64) {
        let voltages_pu = &mut self.state.voltages_pu;
        let turn = phasor(magnitude(voltages_pu[reference]), angle_deg) / voltages_pu[reference];
        buses.iter().for_each(|&bus| voltages_pu[bus] *= turn);
    }

    fn prepare_flows(&mut self, system: &System) {
        let graph = &system.base.network.graph;
        for (island, flow) in self.flows.iter_mut().enumerate() {
            let sharing = || self.supply.sharing(|bus| graph.island_of(bus) == island);
            if let Some((flow, sharing)) = flow.as_mut().and_then(|flow| Some((flow, sharing()?))) {
                flow.connect(|bus| Some(self.supply.terminal(system, &self.network, sharing, bus)));
                flow.prepare(&self.state);
            }
        }
    }

    pub(super) fn floored(&self, accuracy: Accuracy) -> Accuracy {
        Accuracy { tolerance_pu: accuracy.tolerance_pu.max(self.rounding_pu), ..accuracy }
    }

    /// The power into each end of a branch.
    pub fn powers_mva(&self, row: usize) -> [Complex64; 2] {
        let powers_pu = self.network.lines[row].powers_pu(&self.state.voltages_pu);
        powers_pu.map(|power_pu| power_pu * self.network.base_mva)
    }

    /// In all branches.
    pub fn losses_mw(&self) -> f64 {
        let rows = 0..self.network.lines.len();
        rows.map(|row| self.network.losses_mw(row, &self.state.voltages_pu)).sum()
    }

    /// What a bus's shunt draws beyond its nominal power, with half the losses of each of its branches.
    pub fn losses_by_bus_mw(&self) -> Vec<f64> {
        let (network, voltages_pu) = (&self.network, &self.state.voltages_pu);
        let beyond_mw = |(bus, nominal_mw): (usize, &f64)| match voltages_pu[bus] {
            Complex64::ZERO => 0.0,
            _ => network.shunt_mw(bus, voltages_pu) - nominal_mw,
        };
        let mut by_bus_mw: Vec<f64> =
            self.supply.shunts_mw.iter().enumerate().map(beyond_mw).collect();
        for (row, line) in network.lines.iter().enumerate() {
            let half_mw = network.losses_mw(row, voltages_pu) / 2.0;
            line.buses.iter().for_each(|&bus| by_bus_mw[bus] += half_mw);
        }
        by_bus_mw
    }
}

fn start(voltages_pu: Vec<Complex64>) -> AcState {
    let dark = AcState::dark(voltages_pu.len());
    AcState { voltages_pu, ..dark }
}

fn stated_voltages(grid: &Grid) -> AcState {
    let stated = grid.buses.iter().map(|bus| bus.ac_data());
    let plausible = |pu: f64| if POSSIBLE_PU.contains(&pu) { pu } else { 1.0 };
    start(stated.map(|data| phasor(plausible(data.voltage_pu), data.angle_deg)).collect())
}

/// 1 p.u., at the angles of the DC flow.
fn dc_voltages(base: &BaseCase) -> AcState {
    let (graph, lines) = (&base.network.graph, &base.network.lines);
    let mut angles_rad: Vec<Option<f64>> = vec![None; graph.buses()];
    // In this order each bus but an island's first has a neighbour before it.
    for bus in graph.depth_first().iter().map(|&bus| bus as usize) {
        let by_link = |&(other, row): &(u32, u32)| {
            let line = lines[row as usize];
            let across_rad = base.flows_mw[row as usize] / line.mw_per_rad + line.shift_rad;
            let sign = if line.from as usize == bus { 1.0 } else { -1.0 };
            Some(angles_rad[other as usize]? + sign * across_rad)
        };
        angles_rad[bus] = graph.links(bus).iter().find_map(by_link).or(Some(0.0));
    }
    start(angles_rad.into_iter().flatten().map(|rad| phasor(1.0, rad.to_degrees())).collect())
}
