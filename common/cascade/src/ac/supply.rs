//! The loads, units and DC lines of a cascade: how they are rebalanced, shed and lost.

use std::collections::BTreeSet;

use gridrisk_grid::{Grid, TOLERANCE_MW};
use num_complex::Complex64;

use super::network::{AcNetwork, AcUnit};
use super::state::{Regulation, Terminal, magnitude};
use crate::System;
use crate::opening::{LoadSteps, Opening, Source};
use crate::rebalance::{Demand, ends, rebalance, stop_links};
use crate::system::{Link, Machine};

#[derive(Clone, Debug)]
pub(crate) struct Supply {
    /// What each bus draws at any voltage: its loads, and its units that can only draw.
    pub loads_mva: Vec<Complex64>,
    /// A shunt counts as load at its nominal power, and is lost only with its bus.
    pub shunts_mw: Vec<f64>,
    pub machines: Vec<Option<Machine>>,
    pub links: Vec<Link>,
    /// The rows of the units that can only draw, and were opened.
    pub opened_draws: Vec<usize>,
    pub lost_mw: f64,
    /// By bus, so far.
    pub shed_for_voltage_mw: Vec<f64>,
}

/// What rebalancing needs to know of the islands.
pub(crate) trait Parts {
    fn island_of(&self, bus: usize) -> usize;
    fn buses(&self, island: usize) -> impl Iterator<Item = usize>;
    /// What its closed branches and its shunts draw at the last settled voltages.
    fn overhead_mw(&self, island: usize) -> f64;
}

impl Supply {
    pub fn new(system: &System, network: &AcNetwork) -> Self {
        let grid = &system.base.grid;
        let is_live = |bus: usize| f64::from(u8::from(grid.bus_is_live(bus)));
        let buses = || grid.buses.iter().enumerate();
        let mut loads_mva: Vec<Complex64> = buses()
            .map(|(at, bus)| Complex64::new(bus.load_mw, bus.ac_data().load_mvar) * is_live(at))
            .collect();
        for (load_mva, units) in loads_mva.iter_mut().zip(&network.units_at_bus) {
            for unit in units.iter().filter(|unit| system.machine_of_unit[unit.row].is_none()) {
                *load_mva += Complex64::new(-grid.units[unit.row].output_mw, unit.drawn_mvar());
            }
        }
        Self {
            loads_mva,
            shunts_mw: buses().map(|(at, bus)| bus.shunt_mw * is_live(at)).collect(),
            machines: system.machines.iter().copied().map(Some).collect(),
            links: system.links.clone(),
            opened_draws: Vec::new(),
            lost_mw: 0.0,
            shed_for_voltage_mw: vec![0.0; grid.buses.len()],
        }
    }

    pub fn copy_from(&mut self, other: &Self) {
        self.loads_mva.clone_from(&other.loads_mva);
        self.shunts_mw.clone_from(&other.shunts_mw);
        self.machines.clone_from(&other.machines);
        self.links.clone_from(&other.links);
        self.opened_draws.clone_from(&other.opened_draws);
        self.shed_for_voltage_mw.clone_from(&other.shed_for_voltage_mw);
        self.lost_mw = other.lost_mw;
    }

    pub fn load_mw(&self, bus: usize) -> f64 {
        self.loads_mva[bus].re + self.shunts_mw[bus]
    }

    /// All that some named events do, apart from opening branches.
    pub fn undergo<'a>(
        &mut self,
        (grid, network): (&Grid, &AcNetwork),
        openings: impl Iterator<Item = &'a Opening> + Clone,
    ) {
        for step in LoadSteps::default().of(openings.clone()) {
            let bus = step.draw.bus;
            self.lost_mw += step.lost_mw;
            let mvar = match step.draw.source {
                Source::Shunt => {
                    self.shunts_mw[bus] += step.rise_mw();
                    continue;
                }
                Source::Loads => grid.buses[bus].ac_data().load_mvar,
                Source::DrawingUnit(row) => {
                    self.opened_draws.extend(step.is_opened.then_some(row));
                    let unit = network.units_at_bus[bus].iter().find(|unit| unit.row == row);
                    unit.map_or(0.0, AcUnit::drawn_mvar)
                }
            };
            self.loads_mva[bus] += Complex64::new(step.rise_mw(), mvar * (step.factor() - 1.0));
        }
        for opening in openings.clone() {
            for &(machine, change) in &opening.output_changes {
                self.machines[machine] = self.machines[machine].and_then(|unit| {
                    Some(Machine {
                        output_mw: unit.changed_output_mw(unit.output_mw, change)?,
                        ..unit
                    })
                });
            }
        }
        for opening in openings {
            opening.machines.iter().for_each(|&machine| self.machines[machine] = None);
            self.links.retain(|link| !opening.dc_lines.contains(&link.row));
        }
    }

    /// The buses at which anything differs from `before`.
    pub fn changed_buses(&self, before: &Self) -> Vec<usize> {
        let is_changed = |&bus: &usize| {
            (self.loads_mva[bus], self.shunts_mw[bus])
                != (before.loads_mva[bus], before.shunts_mw[bus])
        };
        let output_mw = |unit: &Option<Machine>| unit.map(|unit| unit.output_mw);
        let machines = self.machines.iter().zip(&before.machines);
        let moved = machines.filter(|(now, then)| output_mw(now) != output_mw(then));
        let stopped = before.links.iter().filter(|link| !self.runs(link.row));
        ((0..self.loads_mva.len()).filter(is_changed))
            .chain(moved.filter_map(|(_, then)| then.map(|unit| unit.bus)))
            .chain(stopped.flat_map(|link| link.buses))
            .collect()
    }

    pub fn runs(&self, dc_line: usize) -> bool {
        self.links.iter().any(|link| link.row == dc_line)
    }

    /// Rebalances these islands, and adds those at the far ends of the DC lines that stop for it.
    pub fn rebalance(&mut self, parts: &impl Parts, islands: &mut BTreeSet<usize>) {
        let demand = |loads_mva: &[Complex64], island: usize| Demand {
            load_mw: parts.buses(island).map(|bus| loads_mva[bus].re).sum(),
            overhead_mw: parts.overhead_mw(island),
        };
        while !self.links.is_empty() {
            let before: Vec<Link> = self.links.clone();
            let asked = |island| islands.contains(&island).then(|| demand(&self.loads_mva, island));
            if !stop_links(&mut self.links, &self.machines, |bus| parts.island_of(bus), asked) {
                break;
            }
            let stopped = before.iter().filter(|link| !self.runs(link.row));
            islands.extend(stopped.flat_map(|link| link.buses).map(|bus| parts.island_of(bus)));
        }
        for &island in islands.iter() {
            let (is_inside, demand) =
                (|bus| parts.island_of(bus) == island, demand(&self.loads_mva, island));
            let served = rebalance(is_inside, demand, &self.links, &mut self.machines).served;
            for bus in parts.buses(island).filter(|_| served != 1.0) {
                self.lost_mw += self.loads_mva[bus].re * (1.0 - served);
                self.loads_mva[bus] *= served;
            }
        }
    }

    /// How an island's units share its slack. `None` if it has none that generates.
    pub fn sharing(&self, is_inside: impl Fn(usize) -> bool) -> Option<Sharing> {
        let units = self.machines.iter().flatten().filter(|u| u.generates && is_inside(u.bus));
        let (count, total_mw) =
            units.fold((0, 0.0), |(count, mw), unit| (count + 1, mw + unit.output_mw.max(0.0)));
        (count > 0).then_some(match total_mw > TOLERANCE_MW {
            true => Sharing::ByOutput { total_mw },
            false => Sharing::Equally { units: count },
        })
    }

    pub fn take_up(&mut self, is_inside: impl Fn(usize) -> bool, sharing: Sharing, slack_mw: f64) {
        for (machine, unit) in self.machines.iter_mut().enumerate() {
            if let Some(unit) = unit.as_mut().filter(|unit| is_inside(unit.bus)) {
                unit.output_mw += slack_mw * sharing.of(machine, unit);
            }
        }
    }

    pub fn is_running(&self, system: &System, row: usize) -> bool {
        match system.machine_of_unit[row] {
            Some(machine) => self.machines[machine].is_some(),
            None => !self.opened_draws.contains(&row),
        }
    }

    #[inline]
    pub fn terminal(
        &self,
        system: &System,
        network: &AcNetwork,
        sharing: Sharing,
        bus: usize,
    ) -> Terminal {
        let (mut injection_mva, mut terminal) = (-self.loads_mva[bus], Terminal::default());
        let per_unit = 1.0 / network.base_mva;
        for unit in
            network.units_at_bus[bus].iter().filter(|unit| self.is_running(system, unit.row))
        {
            let machine = system.machine_of_unit[unit.row];
            if let Some((machine, running)) = machine.and_then(|at| Some((at, self.machines[at]?)))
            {
                let mvar = if unit.regulates { 0.0 } else { unit.data.output_mvar };
                injection_mva += Complex64::new(running.output_mw, mvar);
                terminal.share += sharing.of(machine, &running);
            }
            if unit.regulates {
                let setpoint_pu = unit.data.voltage_setpoint_pu;
                let regulation = Regulation { setpoint_pu, min_pu: 0.0, max_pu: 0.0 };
                let regulation = terminal.regulation.get_or_insert(regulation);
                let [min_mvar, max_mvar] = match system.settings.reactive_limits {
                    true => [unit.data.min_mvar, unit.data.max_mvar],
                    false => [f64::NEG_INFINITY, f64::INFINITY],
                };
                regulation.min_pu += min_mvar * per_unit;
                regulation.max_pu += max_mvar * per_unit;
            }
        }
        for link in &self.links {
            for ((at, mw), mvar) in ends(link).zip(network.converters_mvar[link.row]) {
                injection_mva += if at == bus { Complex64::new(mw, mvar) } else { Complex64::ZERO };
            }
        }
        Terminal { injection_pu: injection_mva * per_unit, ..terminal }
    }

    /// Sheds one block if the bus has load and its voltage is too low. `base` is the base case's supply
    /// and this bus's voltage there.
    pub fn shed_if_low(
        &mut self,
        system: &System,
        (bus, voltage_pu): (usize, Complex64),
        (base, base_voltage_pu): (&Self, Complex64),
    ) -> bool {
        let (settings, load_mw) = (&system.settings, self.loads_mva[bus].re);
        let is_low = magnitude(voltage_pu) < settings.undervoltage_pu
            && magnitude(voltage_pu) < magnitude(base_voltage_pu) - settings.undervoltage_drop_pu;
        if !is_low || load_mw <= TOLERANCE_MW {
            return false;
        }
        // An event may have brought load to a bus that had less.
        let block_mw = settings.shed_block
            * base.loads_mva[bus].re.max(load_mw + self.shed_for_voltage_mw[bus]);
        let shed_mw = if load_mw - block_mw > TOLERANCE_MW { block_mw } else { load_mw };
        self.loads_mva[bus] *= 1.0 - shed_mw / load_mw;
        self.shed_for_voltage_mw[bus] += shed_mw;
        self.lost_mw += shed_mw;
        true
    }

    /// Returns whether a DC line ends in the island, and so must stop.
    pub fn go_dark(&mut self, parts: &impl Parts, island: usize) -> bool {
        for bus in parts.buses(island) {
            self.lost_mw += self.load_mw(bus);
            (self.loads_mva[bus], self.shunts_mw[bus]) = (Complex64::ZERO, 0.0);
        }
        let is_inside = |bus: usize| parts.island_of(bus) == island;
        self.machines.iter_mut().for_each(|unit| _ = unit.take_if(|unit| is_inside(unit.bus)));
        self.links.iter().flat_map(|link| link.buses).any(is_inside)
    }
}

impl AcUnit {
    /// Of a unit that can only draw.
    pub fn drawn_mvar(&self) -> f64 {
        if self.regulates { 0.0 } else { -self.data.output_mvar }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Sharing {
    ByOutput {
        total_mw: f64,
    },
    /// Where none gives anything.
    Equally {
        units: usize,
    },
    /// This machine takes it all.
    Reference(usize),
}

impl Sharing {
    fn of(self, machine: usize, unit: &Machine) -> f64 {
        match self {
            Self::Reference(reference) => f64::from(u8::from(machine == reference)),
            _ if !unit.generates => 0.0,
            Self::ByOutput { total_mw } => unit.output_mw.max(0.0) / total_mw,
            Self::Equally { units } => 1.0 / units as f64,
        }
    }
}
