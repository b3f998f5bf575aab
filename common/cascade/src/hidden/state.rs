//! The grid part of the way through a sample: its islands, injections and flows.

use gridrisk_grid::TOLERANCE_MW;
use gridrisk_grid::network::{Islands, Solver};

use super::injections::Injections;
use crate::System;

/// Loadings are rounded to one part in this, so that the solver's rounding breaks no tie.
const LOADING_STEPS: f64 = 1e9;

pub(super) struct State<'a> {
    pub system: &'a System,
    pub solver: Solver<'a>,
    pub islands: Islands<'a>,
    pub injections: Injections,
    /// `(branch, loading)` in the island last searched: the worst first, then the lowest branch.
    pub overloads: Vec<(usize, f64)>,
    flagged: Vec<u32>,
}

impl<'a> State<'a> {
    pub fn new(system: &'a System, reserve: f64) -> Self {
        let base = &system.base;
        Self {
            system,
            solver: Solver::new(&base.network, &base.injection_mw, &system.limit_mw),
            islands: Islands::new(&base.network),
            injections: Injections::new(system, reserve),
            overloads: Vec::new(),
            flagged: Vec::new(),
        }
    }

    pub fn reset(&mut self) {
        self.solver.reset();
        self.islands.reset();
        self.injections.reset();
    }

    /// `|flow| / limit`, if a closed branch is over its limit.
    pub fn overload(&self, branch: usize) -> Option<f64> {
        let (flow_mw, limit_mw) = (self.solver.flow_mw(branch).abs(), self.system.limit_mw[branch]);
        (flow_mw > limit_mw + TOLERANCE_MW)
            .then(|| (flow_mw / limit_mw * LOADING_STEPS).round() / LOADING_STEPS)
    }

    pub fn find_overloads(&mut self, island: usize) {
        self.flagged.clear();
        self.overloads.clear();
        self.solver.near_or_over_limit(&mut self.flagged);
        for branch in self.flagged.iter().map(|&branch| branch as usize) {
            let bus = self.system.base.network.lines[branch].from as usize;
            if !self.islands.is_open(branch)
                && self.islands.of(bus) == island
                && let Some(loading) = self.overload(branch)
            {
                self.overloads.push((branch, loading));
            }
        }
        self.overloads.sort_unstable_by(|a, b| b.1.total_cmp(&a.1).then(a.0.cmp(&b.0)));
    }
}
