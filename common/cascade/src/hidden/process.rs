//! The course of one sample. It holds no randomness: it stops at each draw and is told the result.

use gridrisk_grid::dispatch::simplex::Failure;
use gridrisk_grid::{Component, TOLERANCE_MW};

use super::draw::{self, Choice};
use super::redispatch::relieve;
use super::state::State;
use super::{Outcome, Path, Settings, Step};
use crate::System;

/// An exposed branch at this multiple of its limit is certain to trip.
const CERTAIN_LOADING: f64 = 1.4;

/// An island in which the cascade goes on.
#[derive(Clone, Copy)]
struct Front {
    /// The ends of its last trip; one bus twice if that trip split it off.
    ends: [u32; 2],
    /// That trip's reading of `Process::clock`.
    time: u64,
    /// Its own trips, and those of the islands that it came from.
    trips: u32,
    /// If a split has just formed it, the share of its load that balancing shed.
    split_shed_share: Option<f64>,
}

pub(super) struct Process<'a> {
    state: State<'a>,
    settings: Settings,
    probabilities: Vec<f64>,
    total_load_mw: f64,
    /// The last is being followed.
    fronts: Vec<Front>,
    /// Counts trips across samples, so that `exposed_at` never needs clearing.
    clock: u64,
    started_at: u64,
    exposed_at: Vec<u64>,
    exposed: Vec<(usize, f64)>,
    choices: Vec<Choice>,
    flows_are_stale: bool,
    path: Path,
}

impl<'a> Process<'a> {
    pub fn new(system: &'a System, settings: &Settings) -> Self {
        let branches = system.limit_mw.len();
        Self {
            state: State::new(system, settings.reserve),
            settings: settings.clone(),
            probabilities: settings.probabilities(branches),
            total_load_mw: system.base.grid.total_load_mw().max(0.0),
            fronts: Vec::new(),
            clock: 0,
            started_at: 0,
            exposed_at: vec![0; branches],
            exposed: Vec::new(),
            choices: Vec::new(),
            flows_are_stale: true,
            path: Path::default(),
        }
    }

    /// Trips a branch of the intact grid, and runs to the first draw.
    pub fn start(&mut self, branch: usize, probability: f64) {
        self.state.reset();
        self.fronts.clear();
        self.path.steps.clear();
        self.path.outcome = Outcome { probability, ..Outcome::UNDISTURBED };
        self.started_at = self.clock;
        self.trip(branch, false);
        self.advance();
    }

    /// The ways in which the waiting draw can end. There are none once the sample is over.
    pub fn choices(&self) -> &[Choice] {
        &self.choices
    }

    /// Ends the waiting draw, and runs to the next.
    pub fn choose(&mut self, choice: usize) {
        self.path.outcome = self.outcome_after(choice);
        match self.choices[choice].branch {
            Some(branch) => self.trip(branch, true),
            None => self.finish_island(),
        }
        self.advance();
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The outcome if nothing trips at the waiting draw, where that leaves nothing to simulate.
    pub fn quiet_end(&self) -> Option<Outcome> {
        (self.fronts.len() == 1 && self.state.overloads.is_empty()).then(|| self.outcome_after(0))
    }

    fn outcome_after(&self, choice: usize) -> Outcome {
        let Choice { probability, sampled_probability, .. } = self.choices[choice];
        let mut outcome = self.path.outcome;
        outcome.probability *= probability;
        outcome.weight *= probability / sampled_probability;
        outcome
    }

    fn advance(&mut self) {
        self.choices.clear();
        while let Some(&front) = self.fronts.last() {
            let island = self.state.islands.of(front.ends[0] as usize);
            if std::mem::take(&mut self.flows_are_stale) {
                self.state.solver.solve();
            }
            self.state.find_overloads(island);
            let is_due = front.trips.is_multiple_of(self.settings.interval);
            if (is_due || front.split_shed_share.is_some()) && !self.redispatch(front) {
                self.fronts.pop();
            } else if let Some(&(branch, loading)) = self.state.overloads.first()
                && loading >= self.settings.trip_loading
            {
                self.trip(branch, false);
            } else if self.prepare_draw(front) {
                break;
            } else {
                self.finish_island();
            }
        }
        // Where some loads are negative, the positive ones add up to more than the total.
        let lost_mw = self.state.injections.lost_mw().min(self.total_load_mw);
        self.path.outcome.lost_mw = if lost_mw < TOLERANCE_MW { 0.0 } else { lost_mw };
    }

    /// Opens a branch of the island being followed, whose front it replaces.
    fn trip(&mut self, branch: usize, is_wrong: bool) {
        let trips = self.fronts.pop().map_or(0, |front| front.trips) + 1;
        self.path.steps.push(Step { branch: Component::at(branch), is_wrong });
        self.clock += 1;
        self.flows_are_stale = true;
        let State { system, solver, islands, injections, .. } = &mut self.state;
        let network = &system.base.network;
        let ends = [network.lines[branch].from, network.lines[branch].to];
        for &(_, neighbour) in ends.iter().flat_map(|&bus| network.graph.links(bus as usize)) {
            let exposed_at = &mut self.exposed_at[neighbour as usize];
            if *exposed_at <= self.started_at {
                *exposed_at = self.clock;
            }
        }
        let splits = islands.open(branch).is_some();
        solver.open(branch, splits);
        let front = Front { ends, time: self.clock, trips, split_shed_share: None };
        if !splits {
            return self.fronts.push(front);
        }
        for bus in ends.into_iter().rev() {
            injections.select(islands.of(bus as usize), islands);
            let served_mw = injections.served_mw();
            let share = injections.balance_sources(solver);
            injections.shed(share, solver);
            self.path.outcome.redispatches += 1;
            if served_mw * (1.0 - share) >= TOLERANCE_MW {
                self.fronts.push(Front { ends: [bus; 2], split_shed_share: Some(share), ..front });
            }
        }
    }

    /// Lists the choices among the branches that a front's trip was the first to expose, if any.
    fn prepare_draw(&mut self, front: Front) -> bool {
        let graph = &self.state.system.base.network.graph;
        self.exposed.clear();
        for &(_, branch) in front.ends.iter().flat_map(|&bus| graph.links(bus as usize)) {
            let branch = branch as usize;
            if self.exposed_at[branch] == front.time && !self.state.islands.is_open(branch) {
                let excess = self.state.overload(branch).map_or(0.0, |loading| loading - 1.0);
                let (least, rise) = (self.probabilities[branch], excess / (CERTAIN_LOADING - 1.0));
                let probability = if rise < 1.0 { least + (1.0 - least) * rise } else { 1.0 };
                if probability > 0.0 {
                    self.exposed.push((branch, probability));
                }
            }
        }
        if self.exposed.is_empty() {
            return false;
        }
        let raised_total = if self.settings.importance {
            draw::raised_total(self.path.outcome.weight)
        } else {
            0.0
        };
        draw::list_choices(&mut self.exposed, raised_total, &mut self.choices);
        true
    }

    fn finish_island(&mut self) {
        if let Some(front) = self.fronts.pop() {
            self.redispatch(front);
        }
    }

    /// Relieves a front's overloads, if it has any. Returns whether it still serves load.
    fn redispatch(&mut self, front: Front) -> bool {
        let (state, outcome) = (&mut self.state, &mut self.path.outcome);
        if state.overloads.is_empty() {
            return true;
        }
        // A split has counted its own.
        outcome.redispatches += u32::from(front.split_shed_share.is_none());
        let island = state.islands.of(front.ends[0] as usize);
        state.injections.select(island, &state.islands);
        if let Err(failure) = relieve(state, island, front.split_shed_share.unwrap_or(0.0)) {
            match failure {
                Failure::Infeasible { .. } => outcome.has_infeasible_lp = true,
                Failure::Stalled => outcome.has_failed_lp = true,
            }
            state.injections.black_out(&mut state.solver);
            self.flows_are_stale = true;
        }
        state.injections.served_mw() >= TOLERANCE_MW
    }
}
