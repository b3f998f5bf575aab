//! Overload relays. Only the few that are warm or overloaded are ever looked at.

use std::hint::select_unpredictable;

use gridrisk_grid::network::{Islands, Solver};
use gridrisk_grid::{Component, TOLERANCE_MW};

use crate::System;
use crate::system::SIMULTANEOUS;

#[derive(Clone, Copy)]
struct Relay {
    branch: u32,
    heat_mws: f64,
    trip_heat_mws: f64,
    excess_mw: f64,
}

#[derive(Clone)]
pub(super) struct Relays<'a> {
    system: &'a System,
    warm: Vec<Relay>,
    is_warm: Vec<bool>,
    flagged: Vec<u32>,
}

impl<'a> Relays<'a> {
    pub fn new(system: &'a System) -> Self {
        let is_warm = vec![false; system.limit_mw.len()];
        Self { system, warm: Vec::new(), is_warm, flagged: Vec::new() }
    }

    pub fn reset(&mut self) {
        for relay in self.warm.drain(..) {
            self.is_warm[relay.branch as usize] = false;
        }
    }

    /// For branches that open without their own relay. They are ascending.
    pub fn forget(&mut self, opened: &[Component]) {
        opened.iter().for_each(|branch| self.is_warm[branch.index()] = false);
        self.warm.retain(|relay| opened.binary_search(&Component(relay.branch)).is_err());
    }

    /// Reads the flows. Infinite if nothing is overloaded.
    pub fn time_to_next_trip_s(&mut self, solver: &Solver, islands: &Islands) -> f64 {
        let System { limit_mw, settings, .. } = self.system;
        solver.near_or_over_limit(&mut self.flagged);
        for branch in self.flagged.drain(..) {
            let at = branch as usize;
            if !self.is_warm[at] && !islands.is_open(at) {
                self.is_warm[at] = true;
                let trip_heat_mws = settings.relay_constant_s * limit_mw[at];
                self.warm.push(Relay { branch, heat_mws: 0.0, trip_heat_mws, excess_mw: 0.0 });
            }
        }
        let mut soonest_s = f64::INFINITY;
        for relay in &mut self.warm {
            let branch = relay.branch as usize;
            relay.excess_mw = solver.flow_mw(branch).abs() - limit_mw[branch];
            let wait_s = (relay.trip_heat_mws - relay.heat_mws) / relay.excess_mw;
            soonest_s = soonest_s.min(select_unpredictable(
                relay.excess_mw > TOLERANCE_MW,
                wait_s,
                f64::INFINITY,
            ));
        }
        soonest_s
    }

    /// `(branch, the flow over its limit, whether it has any heat)`, as of the last reading.
    pub fn overloaded(&self) -> impl Iterator<Item = (usize, f64, bool)> {
        let over = self.warm.iter().filter(|relay| relay.excess_mw > TOLERANCE_MW);
        over.map(|relay| (relay.branch as usize, relay.excess_mw, relay.heat_mws > 0.0))
    }

    /// Lets time pass, and replaces `tripping` with the branches that then open.
    pub fn advance(&mut self, wait_s: f64, tripping: &mut Vec<Component>) {
        tripping.clear();
        let mut kept = 0;
        for at in 0..self.warm.len() {
            let mut relay = self.warm[at];
            relay.heat_mws += relay.excess_mw * wait_s;
            let trips = relay.heat_mws >= relay.trip_heat_mws * (1.0 - SIMULTANEOUS);
            if trips {
                tripping.push(Component(relay.branch));
            }
            let stays_warm = !trips & (relay.heat_mws > 0.0);
            self.is_warm[relay.branch as usize] = stays_warm;
            // Without a branch, which `retain` would mispredict.
            self.warm[kept] = relay;
            kept += usize::from(stays_warm);
        }
        self.warm.truncate(kept);
        tripping.sort_unstable();
    }
}
