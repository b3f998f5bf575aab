//! The cascade model with no shortcuts: every step analyses and factors the grid anew.

use gridrisk_grid::network::Network;
use gridrisk_grid::{Component, Event, TOLERANCE_MW};

use crate::system::{Machine, NO_LOAD_MW, SIMULTANEOUS};
use crate::{Cascade, Simulator, System, Trip};

/// The reference that [`crate::Fast`] and the screen are tested against.
pub struct Plain<'a> {
    system: &'a System,
    cascade: Cascade,
}

impl<'a> Plain<'a> {
    pub fn new(system: &'a System) -> Self {
        Self { system, cascade: Cascade::default() }
    }
}

impl Simulator for Plain<'_> {
    /// A cascade that reaches a state with no solution has a size of NaN.
    fn simulate(&mut self, outages: &[Component]) -> &Cascade {
        let System { base, settings, limit_mw, .. } = self.system;
        let mut grid = base.grid.clone();
        let mut load_mw = base.load_mw.clone();
        let mut machines: Vec<Option<Machine>> =
            self.system.machines.iter().copied().map(Some).collect();
        for &outage in outages {
            match self.system.event(outage) {
                Event::Branch(row) => grid.branches[row].in_service = false,
                Event::Unit(_) => {
                    if let Some(machine) = self.system.machine(outage) {
                        machines[machine] = None;
                    }
                }
            }
        }
        let mut heat = vec![0.0; limit_mw.len()];
        let trip_heat = |branch: usize| settings.relay_constant_s * limit_mw[branch];
        let (mut time_s, mut trips) = (0.0, Vec::new());
        let lost_mw = loop {
            let Ok(network) = Network::new(&grid) else { break f64::NAN };
            for island in 0..network.graph.islands() {
                rebalance(&network, island, &mut load_mw, &mut machines);
            }
            let mut injection_mw: Vec<f64> = load_mw.iter().map(|mw| -mw).collect();
            machines.iter().flatten().for_each(|unit| injection_mw[unit.bus] += unit.output_mw);
            let flows_mw = network.flows_mw(&injection_mw);
            let excess_mw = |branch: usize| flows_mw[branch].abs() - limit_mw[branch];

            let overloaded = (0..heat.len()).filter(|&branch| excess_mw(branch) > TOLERANCE_MW);
            let waits_s = overloaded.map(|b| (trip_heat(b) - heat[b]) / excess_mw(b));
            let wait_s = waits_s.fold(f64::INFINITY, f64::min);
            time_s += wait_s;
            if time_s > settings.horizon_s {
                break base.load_mw.iter().zip(&load_mw).map(|(before, now)| before - now).sum();
            }
            for (branch, heat) in heat.iter_mut().enumerate() {
                *heat = f64::max(*heat + excess_mw(branch) * wait_s, 0.0);
                if *heat >= trip_heat(branch) * (1.0 - SIMULTANEOUS) {
                    *heat = 0.0;
                    grid.branches[branch].in_service = false;
                    trips.push(Trip { time_s, branch: Component::at(branch) });
                }
            }
        };
        self.cascade = Cascade { lost_mw, trips };
        &self.cascade
    }
}

fn rebalance(network: &Network, island: usize, load_mw: &mut [f64], all: &mut [Option<Machine>]) {
    let buses = || network.graph.buses_of(island).iter().map(|&bus| bus as usize);
    let inside = |unit: Machine| network.graph.island_of(unit.bus) == island;
    let mut units: Vec<&mut Option<Machine>> =
        all.iter_mut().filter(|unit| unit.is_some_and(inside)).collect();
    let demand_mw: f64 = buses().map(|bus| load_mw[bus]).sum();
    let supply_mw = |units: &[&mut Option<Machine>]| -> f64 {
        units.iter().filter_map(|unit| unit.map(|unit| unit.output_mw)).sum()
    };
    if (supply_mw(&units) - demand_mw).abs() < TOLERANCE_MW {
        return;
    }
    if !units.is_empty() && demand_mw > NO_LOAD_MW {
        let window = |unit: Machine| {
            let Machine { output_mw, reach_mw, min_mw, max_mw, .. } = unit;
            ((output_mw - reach_mw).max(min_mw), (output_mw + reach_mw).min(max_mw))
        };
        let (floors, ceilings): (Vec<f64>, Vec<f64>) =
            units.iter().filter_map(|unit| unit.map(window)).unzip();
        let surplus_mw = supply_mw(&units) - demand_mw;
        ramp(&mut units, &floors, -1.0, surplus_mw);
        while supply_mw(&units) - demand_mw >= TOLERANCE_MW {
            let output_mw = |unit: &Option<Machine>| unit.map_or(0.0, |unit| unit.output_mw);
            let producing = units.iter_mut().filter(|unit| output_mw(unit) > 0.0);
            match producing.min_by(|a, b| output_mw(a).total_cmp(&output_mw(b))) {
                Some(smallest) => **smallest = None,
                None => break,
            }
        }
        let deficit_mw = demand_mw - supply_mw(&units);
        ramp(&mut units, &ceilings, 1.0, deficit_mw);
        let supplied_mw = supply_mw(&units);
        if demand_mw - supplied_mw < TOLERANCE_MW {
            return;
        }
        if supplied_mw >= 0.0 {
            return buses().for_each(|bus| load_mw[bus] *= supplied_mw / demand_mw);
        }
    }
    buses().for_each(|bus| load_mw[bus] = 0.0);
    units.into_iter().for_each(|unit| *unit = None);
}

/// Moves the units towards `edges_mw` in proportion to their ramp rates, by `needed_mw` in all.
fn ramp(units: &mut [&mut Option<Machine>], edges_mw: &[f64], sign: f64, mut needed_mw: f64) {
    while needed_mw > 1e-9 {
        let on_line = units.iter_mut().zip(edges_mw);
        let mut free: Vec<(&mut Machine, f64)> = on_line
            .filter_map(|(unit, &edge_mw)| Some((unit.as_mut()?, edge_mw)))
            .filter(|(unit, edge_mw)| (edge_mw - unit.output_mw) * sign > 0.0)
            .collect();
        if free.is_empty() {
            return;
        }
        let share = needed_mw / free.iter().map(|(unit, _)| unit.reach_mw).sum::<f64>();
        for (unit, edge_mw) in &mut free {
            let (wanted_mw, room_mw) = (share * unit.reach_mw, (*edge_mw - unit.output_mw).abs());
            unit.output_mw =
                if wanted_mw < room_mw { unit.output_mw + sign * wanted_mw } else { *edge_mw };
            needed_mw -= wanted_mw.min(room_mw);
        }
    }
}
