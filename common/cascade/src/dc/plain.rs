//! The cascade model with no shortcuts: every step analyses and factors the grid anew.

use std::collections::BTreeSet;

use gridrisk_grid::network::Network;
use gridrisk_grid::{Component, TOLERANCE_MW};

use crate::plain_start::Start;
use crate::rebalance::{Demand, ends, rebalance, stop_links};
use crate::system::SIMULTANEOUS;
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
        let System { settings, limit_mw, wholes, .. } = self.system;
        let Start { mut grid, mut load_mw, mut machines, mut links, opened_mw, .. } =
            Start::new(self.system, outages);
        let demand_mw = load_mw.clone();
        let mut heat = vec![0.0; limit_mw.len()];
        let trip_heat = |branch: usize| settings.relay_constant_s * limit_mw[branch];
        let (mut time_s, mut trips) = (0.0, Vec::new());
        let lost_mw = loop {
            let Ok(network) = Network::new(&grid) else { break f64::NAN };
            let island_of = |bus: usize| network.graph.island_of(bus);
            let buses = |island| network.graph.buses_of(island).iter().map(|&bus| bus as usize);
            let demand = |load_mw: &[f64], island: usize| Demand {
                load_mw: buses(island).map(|bus| load_mw[bus]).sum(),
                overhead_mw: 0.0,
            };
            while stop_links(&mut links, &machines, island_of, |one| Some(demand(&load_mw, one))) {}
            for island in 0..network.graph.islands() {
                let (is_inside, demand) =
                    (|bus| island_of(bus) == island, demand(&load_mw, island));
                let served = rebalance(is_inside, demand, &links, &mut machines).served;
                buses(island).for_each(|bus| load_mw[bus] *= served);
            }
            let mut injection_mw: Vec<f64> = load_mw.iter().map(|mw| -mw).collect();
            machines.iter().flatten().for_each(|unit| injection_mw[unit.bus] += unit.output_mw);
            links.iter().flat_map(ends).for_each(|(bus, mw)| injection_mw[bus] += mw);
            let flows_mw = network.flows_mw(&injection_mw);
            let excess_mw = |branch: usize| flows_mw[branch].abs() - limit_mw[branch];

            let overloaded = (0..heat.len()).filter(|&branch| excess_mw(branch) > TOLERANCE_MW);
            let waits_s = overloaded.map(|b| (trip_heat(b) - heat[b]) / excess_mw(b));
            let wait_s = waits_s.fold(f64::INFINITY, f64::min);
            time_s += wait_s;
            if time_s > settings.horizon_s {
                let lost_mw = demand_mw.iter().zip(&load_mw).map(|(before, now)| before - now);
                break opened_mw + lost_mw.sum::<f64>();
            }
            let mut tripping = BTreeSet::new();
            for (branch, heat) in heat.iter_mut().enumerate() {
                *heat = f64::max(*heat + excess_mw(branch) * wait_s, 0.0);
                if *heat >= trip_heat(branch) * (1.0 - SIMULTANEOUS) {
                    tripping
                        .extend(wholes.rows(branch).filter(|&row| network.lines[row].conducts()));
                }
            }
            for branch in tripping {
                (heat[branch], grid.branches[branch].in_service) = (0.0, false);
                trips.push(Trip { time_s, branch: Component::at(branch) });
            }
        };
        self.cascade = Cascade { lost_mw, trips };
        &self.cascade
    }
}
