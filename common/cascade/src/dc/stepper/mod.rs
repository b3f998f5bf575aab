//! Steps a cascade from trip to trip: one analysis, rank-1 downdates, and no allocation once warm.

mod balance;
mod outlook;
mod relays;
mod tracer;

use gridrisk_grid::network::{Islands, Solver};
use gridrisk_grid::{Component, Event};

use crate::opening::LoadSteps;
use crate::{Cascade, Moment, System, Trip};
use balance::Balance;
use relays::Relays;
pub use tracer::{Standstill, Strain, Tracer};

/// Its clones share what no cascade changes.
#[derive(Clone)]
pub(super) struct Stepper<'a> {
    system: &'a System,
    pub solver: Solver<'a>,
    islands: Islands<'a>,
    balance: Balance<'a>,
    relays: Relays<'a>,
    tripping: Vec<Component>,
    /// What those carried, if their relays opened them.
    tripped_flows_mw: Vec<f64>,
    named: Vec<usize>,
    load_steps: LoadSteps,
    time_s: f64,
    cascade: Cascade,
}

impl<'a> Stepper<'a> {
    pub fn new(system: &'a System) -> Self {
        let base = &system.base;
        Self {
            system,
            solver: Solver::new(&base.network, &base.injection_mw, &system.limit_mw),
            islands: Islands::new(&base.network),
            balance: Balance::new(system),
            relays: Relays::new(system),
            tripping: Vec::new(),
            tripped_flows_mw: Vec::new(),
            named: Vec::new(),
            load_steps: LoadSteps::default(),
            time_s: 0.0,
            cascade: Cascade::default(),
        }
    }

    /// Simulates, showing `watch` the grid after each opening. It stops early on `false`.
    pub fn replay(&mut self, outages: &[Component], watch: impl FnMut(Moment) -> bool) {
        self.follow(outages, watch, |_| true);
    }

    /// `inspect` also sees each moment, once its flows are solved. It too stops on `false`.
    #[inline(always)]
    fn follow(
        &mut self,
        outages: &[Component],
        mut watch: impl FnMut(Moment) -> bool,
        mut inspect: impl FnMut(&Self) -> bool,
    ) {
        self.start(outages);
        loop {
            let (lost_mw, load_mw) = (self.cascade.lost_mw, self.balance.load_mw());
            let (time_s, opened, islands) = (self.time_s, &self.tripping[..], &self.islands);
            let tripped_flows = &self.tripped_flows_mw[..];
            if !watch(Moment { time_s, opened, tripped_flows, lost_mw, islands, load_mw, ac: None })
            {
                return;
            }
            self.solver.solve();
            let wait_s = self.wait_s();
            if !inspect(self) || !self.trip_after(wait_s) {
                return;
            }
        }
    }

    /// Opens the outages in the intact grid, and rebalances. The flows are then to be solved.
    pub fn start(&mut self, outages: &[Component]) {
        self.solver.reset();
        self.islands.reset();
        self.balance.reset();
        self.relays.reset();
        self.cascade.trips.clear();
        self.tripping.clear();
        self.tripping.extend_from_slice(outages);
        self.tripped_flows_mw.clear();
        self.time_s = 0.0;
        self.begin(outages);
        self.settle();
    }

    /// Until the next trip, once the flows are solved.
    pub fn wait_s(&mut self) -> f64 {
        self.relays.time_to_next_trip_s(&self.solver, &self.islands)
    }

    /// Opens what trips then, and rebalances. False if that is past the horizon.
    pub fn trip_after(&mut self, wait_s: f64) -> bool {
        self.time_s += wait_s;
        if self.time_s > self.system.settings.horizon_s {
            return false;
        }
        self.relays.advance(wait_s, &mut self.tripping);
        if !self.system.wholes.is_empty() {
            self.add_other_parts();
        }
        self.tripped_flows_mw.clear();
        self.tripped_flows_mw
            .extend(self.tripping.iter().map(|branch| self.solver.flow_mw(branch.index())));
        for at in 0..self.tripping.len() {
            let branch = self.tripping[at];
            self.cascade.trips.push(Trip { time_s: self.time_s, branch });
            self.open(branch.index());
        }
        self.settle();
        true
    }

    fn settle(&mut self) {
        self.balance.settle(&self.islands, &mut self.solver);
        self.cascade.lost_mw = self.balance.lost_mw();
    }

    /// Simulates to the end.
    pub fn run(&mut self, outages: &[Component]) -> &Cascade {
        self.replay(outages, |_| true);
        &self.cascade
    }

    /// The last cascade, as far as it went.
    pub fn cascade(&self) -> &Cascade {
        &self.cascade
    }

    fn begin(&mut self, outages: &[Component]) {
        let system = self.system;
        for &outage in outages {
            match system.event(outage) {
                Event::Branch(row) => system.wholes.rows(row).for_each(|part| self.open(part)),
                Event::Unit(row) => {
                    if let Some(machine) = system.machine_of_unit[row] {
                        self.balance.lose_unit(machine, &self.islands, &mut self.solver);
                    }
                }
                Event::Named(_) => {}
            }
        }
        if !system.openings.is_empty() {
            self.begin_named(outages);
        }
    }

    #[inline(never)]
    fn begin_named(&mut self, outages: &[Component]) {
        let (system, mut named) = (self.system, std::mem::take(&mut self.named));
        system.list_named(outages, &mut named);
        let openings = || named.iter().map(|&index| &system.openings[index]);
        let Self { balance, islands, solver, .. } = self;
        self.load_steps
            .of(openings())
            .iter()
            .for_each(|step| balance.step_load(step, islands, solver));
        for opening in openings() {
            let Self { balance, islands, solver, .. } = self;
            for &(machine, change) in &opening.output_changes {
                balance.change_output(machine, change, islands, solver);
            }
            opening
                .machines
                .iter()
                .for_each(|&machine| balance.lose_unit(machine, islands, solver));
            opening.dc_lines.iter().for_each(|&row| balance.open_dc_line(row, islands, solver));
            opening.branches.iter().for_each(|&branch| self.open(branch));
        }
        self.named = named;
    }

    /// A relay opens all the windings of its transformer, or all the sections of its line.
    #[inline(never)]
    fn add_other_parts(&mut self) {
        let rows = self.tripping.iter().flat_map(|branch| self.system.wholes.rows(branch.index()));
        let mut all: Vec<Component> =
            rows.filter(|&row| !self.islands.is_open(row)).map(Component::at).collect();
        all.sort_unstable();
        all.dedup();
        self.relays.forget(&all);
        self.tripping = all;
    }

    #[inline(always)]
    fn open(&mut self, branch: usize) {
        if !self.islands.is_open(branch) {
            let split = self.islands.open(branch);
            self.solver.open(branch, split.is_some());
            if let Some(parent) = split {
                self.balance.split(parent, &self.islands);
            }
        }
    }
}
