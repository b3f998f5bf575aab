//! Rebalancing islands: ramp, switch units off, shed load. Only islands that changed are visited.

use std::ops::Range;
use std::sync::Arc;

use gridrisk_grid::network::{Islands, Solver};
use gridrisk_grid::{Change, TOLERANCE_MW};

use super::outlook::{Window, outlook};
use crate::System;
use crate::dc_lines::DcLines;
use crate::opening::LoadStep;
use crate::system::NO_LOAD_MW;

#[derive(Clone)]
struct Island {
    /// From its units alone.
    supply_mw: f64,
    demand_mw: f64,
    /// The part of `Balance::members` that lists its machines, and some that have left it since.
    machines: Range<usize>,
}

/// A machine that can ramp in the direction asked for.
#[derive(Clone, Copy, Default)]
struct Mover {
    machine: u32,
    reach_mw: f64,
    room_mw: f64,
}

#[derive(Clone)]
pub(super) struct Balance<'a> {
    system: &'a System,
    load_mw: Vec<f64>,
    output_mw: Vec<f64>,
    /// Each machine's island, or `OFF`.
    island_of: Vec<u32>,
    islands: Vec<Island>,
    members: Vec<u32>,
    base_islands: Vec<Island>,
    base_island_of: Vec<u32>,
    base_output_mw: Vec<f64>,
    machines_at_bus: Arc<[Vec<usize>]>,
    lost_mw: f64,
    /// Whether anything differs from the base case.
    disturbed: bool,
    unsettled: Vec<usize>,
    movers: Vec<Mover>,
    dc_lines: DcLines<'a>,
    windows: Vec<Window>,
}

const OFF: u32 = u32::MAX;

impl<'a> Balance<'a> {
    pub fn new(system: &'a System) -> Self {
        let graph = &system.base.network.graph;
        let output_mw: Vec<f64> = system.machines.iter().map(|unit| unit.output_mw).collect();
        let mut balance = Self {
            system,
            load_mw: system.base.load_mw.clone(),
            base_output_mw: output_mw.clone(),
            island_of: vec![OFF - 1; output_mw.len()],
            output_mw,
            islands: Vec::new(),
            members: Vec::new(),
            base_islands: Vec::new(),
            base_island_of: Vec::new(),
            machines_at_bus: system.machines_at_bus().into(),
            lost_mw: 0.0,
            disturbed: false,
            unsettled: Vec::new(),
            movers: Vec::new(),
            dc_lines: DcLines::new(system),
            windows: Vec::new(),
        };
        for island in 0..graph.islands() {
            balance.found_island(graph.buses_of(island).iter().map(|&bus| bus as usize));
        }
        balance.base_islands = balance.islands.clone();
        balance.base_island_of = balance.island_of.clone();
        balance
    }

    pub fn reset(&mut self) {
        if std::mem::take(&mut self.disturbed) {
            self.load_mw.copy_from_slice(&self.system.base.load_mw);
            self.output_mw.copy_from_slice(&self.base_output_mw);
            self.island_of.copy_from_slice(&self.base_island_of);
            self.islands.clone_from(&self.base_islands);
            self.members.truncate(self.output_mw.len());
            self.lost_mw = 0.0;
            self.dc_lines.reset();
        }
    }

    pub fn lost_mw(&self) -> f64 {
        self.lost_mw
    }

    pub fn load_mw(&self) -> &[f64] {
        &self.load_mw
    }

    /// `None` if it is off.
    pub fn output_mw(&self, machine: usize) -> Option<f64> {
        (self.island_of[machine] != OFF).then(|| self.output_mw[machine])
    }

    fn found_island(&mut self, buses: impl Iterator<Item = usize>) {
        let (first, mut supply_mw, mut demand_mw) = (self.members.len(), 0.0, 0.0);
        for bus in buses {
            demand_mw += self.load_mw[bus];
            for &machine in &self.machines_at_bus[bus] {
                if self.island_of[machine] != OFF {
                    self.island_of[machine] = self.islands.len() as u32;
                    supply_mw += self.output_mw[machine];
                    self.members.push(machine as u32);
                }
            }
        }
        self.islands.push(Island { supply_mw, demand_mw, machines: first..self.members.len() });
    }

    /// Notes that the last of `islands` has just left `parent`.
    pub fn split(&mut self, parent: usize, islands: &Islands) {
        let child = self.islands.len();
        self.found_island(islands.buses(child));
        self.islands[parent].supply_mw -= self.islands[child].supply_mw;
        self.islands[parent].demand_mw -= self.islands[child].demand_mw;
        self.unsettled.extend([parent, child]);
        self.disturbed = true;
    }

    pub fn lose_unit(&mut self, machine: usize, islands: &Islands, solver: &mut Solver) {
        if self.island_of[machine] != OFF {
            self.unsettled.push(islands.of(self.system.machines[machine].bus));
            self.switch_off(machine, solver);
            self.disturbed = true;
        }
    }

    pub fn change_output(
        &mut self,
        machine: usize,
        change: Change,
        islands: &Islands,
        solver: &mut Solver,
    ) {
        let (unit, before_mw) = (&self.system.machines[machine], self.output_mw[machine]);
        let Some(output_mw) =
            unit.changed_output_mw(before_mw, change).filter(|_| self.island_of[machine] != OFF)
        else {
            return self.lose_unit(machine, islands, solver);
        };
        self.output_mw[machine] = output_mw;
        self.islands[islands.of(unit.bus)].supply_mw += output_mw - before_mw;
        solver.inject(unit.bus, output_mw - before_mw);
        self.unsettled.push(islands.of(unit.bus));
        self.disturbed = true;
    }

    pub fn step_load(&mut self, step: &LoadStep, islands: &Islands, solver: &mut Solver) {
        let (bus, rise_mw) = (step.draw.bus, step.rise_mw());
        self.load_mw[bus] += rise_mw;
        self.islands[islands.of(bus)].demand_mw += rise_mw;
        self.lost_mw += step.lost_mw;
        solver.inject(bus, -rise_mw);
        self.unsettled.push(islands.of(bus));
        self.disturbed = true;
    }

    pub fn open_dc_line(&mut self, row: usize, islands: &Islands, solver: &mut Solver) {
        self.dc_lines.open(row, &mut self.unsettled, islands, solver);
        self.disturbed = true;
    }

    pub fn settle(&mut self, islands: &Islands, solver: &mut Solver) {
        if self.dc_lines.any_runs() && !self.unsettled.is_empty() {
            self.stop_dc_lines(islands, solver);
        }
        while let Some(island) = self.unsettled.pop() {
            if self.surplus_mw(island).abs() >= TOLERANCE_MW {
                self.rebalance(island, islands, solver);
            }
        }
    }

    #[inline(never)]
    fn stop_dc_lines(&mut self, islands: &Islands, solver: &mut Solver) {
        self.dc_lines.settle(&mut self.unsettled, islands, solver, |island, import_mw| {
            let Island { demand_mw, ref machines, .. } = self.islands[island];
            let listed = self.members[machines.clone()].iter().map(|&machine| machine as usize);
            let inside = listed.filter(|&machine| self.island_of[machine] == island as u32);
            let units = inside.map(|m| (m, &self.system.machines[m], self.output_mw[m]));
            outlook(units, demand_mw, import_mw, &mut self.windows)
        });
    }

    /// From its units and its DC lines.
    fn supply_mw(&self, island: usize) -> f64 {
        self.islands[island].supply_mw + self.dc_lines.exchange(island).import_mw
    }

    fn surplus_mw(&self, island: usize) -> f64 {
        self.supply_mw(island) - self.islands[island].demand_mw
    }

    fn machines(&self, island: usize) -> impl Iterator<Item = usize> {
        let listed = self.members[self.islands[island].machines.clone()].iter();
        listed.map(|&machine| machine as usize).filter(move |&m| self.island_of[m] == island as u32)
    }

    fn rebalance(&mut self, island: usize, islands: &Islands, solver: &mut Solver) {
        // Lines have stopped if their island is to go dark.
        let has_use =
            self.islands[island].demand_mw > NO_LOAD_MW || self.dc_lines.exchange(island).has_lines;
        if has_use && self.machines(island).next().is_some() {
            if self.surplus_mw(island) < 0.0 {
                self.list_movers(island, 1.0);
                self.ramp(island, 1.0, solver);
            } else {
                self.shed_generation(island, solver);
            }
            let (supply_mw, demand_mw) = (self.supply_mw(island), self.islands[island].demand_mw);
            if demand_mw - supply_mw < TOLERANCE_MW {
                return;
            }
            if supply_mw > -NO_LOAD_MW {
                return self.scale_loads(island, supply_mw.max(0.0) / demand_mw, islands, solver);
            }
        }
        self.scale_loads(island, 0.0, islands, solver);
        for at in self.islands[island].machines.clone() {
            let machine = self.members[at] as usize;
            if self.island_of[machine] == island as u32 {
                self.switch_off(machine, solver);
            }
        }
    }

    fn shed_generation(&mut self, island: usize, solver: &mut Solver) {
        self.list_movers(island, -1.0);
        let total_room_mw = self.movers.iter().fold(0.0, |mw, mover| mw + mover.room_mw);
        if self.surplus_mw(island) - total_room_mw < TOLERANCE_MW {
            return self.ramp(island, -1.0, solver);
        }
        // The windows stay where they are now, though the outputs are about to fall.
        let ceiling_mw = |machine: usize| {
            let unit = &self.system.machines[machine];
            (self.output_mw[machine] + unit.reach_mw).min(unit.max_mw)
        };
        let mut by_size: Vec<(usize, f64)> =
            self.machines(island).map(|machine| (machine, ceiling_mw(machine))).collect();
        self.ramp(island, -1.0, solver);
        let size = |machine: usize| self.output_mw[machine];
        by_size.sort_unstable_by(|a, b| size(a.0).total_cmp(&size(b.0)).then(a.0.cmp(&b.0)));
        self.movers.clear();
        for (machine, ceiling_mw) in by_size {
            let output_mw = self.output_mw[machine];
            if output_mw > 0.0 && self.surplus_mw(island) >= TOLERANCE_MW {
                self.switch_off(machine, solver);
            } else if ceiling_mw > output_mw {
                let reach_mw = self.system.machines[machine].reach_mw;
                let room_mw = ceiling_mw - output_mw;
                self.movers.push(Mover { machine: machine as u32, reach_mw, room_mw });
            }
        }
        self.ramp(island, 1.0, solver);
    }

    /// Lists the machines that can move up (`sign` 1) or down (−1).
    #[inline(always)]
    fn list_movers(&mut self, island: usize, sign: f64) {
        let members = &self.members[self.islands[island].machines.clone()];
        self.movers.resize(members.len(), Mover::default());
        let (movers, mut count) = (&mut self.movers[..], 0);
        for &machine in members {
            let unit = &self.system.machines[machine as usize];
            let room_mw = unit.room_mw(self.output_mw[machine as usize], sign);
            // Without a jump, which would be mispredicted.
            movers[count] = Mover { machine, reach_mw: unit.reach_mw, room_mw };
            count +=
                usize::from((room_mw > 0.0) & (self.island_of[machine as usize] == island as u32));
        }
        self.movers.truncate(count);
    }

    /// Each mover goes the same share of its reach, or as far as it has room. The total is concave
    /// in that share, so Newton's method finds it from below in a few steps.
    fn ramp(&mut self, island: usize, sign: f64, solver: &mut Solver) {
        let needed_mw = -sign * self.surplus_mw(island);
        let mut share = 0.0;
        let moved_mw = loop {
            let (mut stopped_mw, mut free_reach_mw) = (0.0, 0.0);
            for mover in &self.movers {
                let is_free = share * mover.reach_mw < mover.room_mw;
                stopped_mw += if is_free { 0.0 } else { mover.room_mw };
                free_reach_mw += if is_free { mover.reach_mw } else { 0.0 };
            }
            let next_share = (needed_mw - stopped_mw) / free_reach_mw;
            if free_reach_mw > 0.0 && next_share > share {
                share = next_share;
            } else {
                break stopped_mw + share * free_reach_mw;
            }
        };
        for &Mover { machine, reach_mw, room_mw } in &self.movers {
            let (unit, output_mw) =
                (&self.system.machines[machine as usize], &mut self.output_mw[machine as usize]);
            let wanted_mw = share * reach_mw;
            let change_mw = sign * if wanted_mw < room_mw { wanted_mw } else { room_mw };
            // A unit at its minimum must be exactly there, or rounding would break ties of size.
            let at_minimum = sign < 0.0 && -change_mw >= *output_mw - unit.min_mw;
            *output_mw = if at_minimum { unit.min_mw } else { *output_mw + change_mw };
            solver.inject(unit.bus, change_mw);
        }
        self.islands[island].supply_mw += sign * moved_mw;
    }

    fn switch_off(&mut self, machine: usize, solver: &mut Solver) {
        let island = std::mem::replace(&mut self.island_of[machine], OFF);
        self.islands[island as usize].supply_mw -= self.output_mw[machine];
        solver.inject(self.system.machines[machine].bus, -self.output_mw[machine]);
    }

    fn scale_loads(&mut self, island: usize, factor: f64, islands: &Islands, solver: &mut Solver) {
        for bus in islands.buses(island) {
            solver.inject(bus, self.load_mw[bus] * (1.0 - factor));
            self.load_mw[bus] *= factor;
        }
        self.lost_mw += self.islands[island].demand_mw * (1.0 - factor);
        self.islands[island].demand_mw *= factor;
    }
}
