//! Every path of the model with its probability, from every subset of every draw.

use std::collections::BTreeMap;

use gridrisk_cascade::System;
use gridrisk_cascade::hidden::{Sampler, Settings, Step};
use gridrisk_grid::Component;

use crate::plain_grid::PlainGrid;
use crate::{LARGE_MW, assert_near};

pub struct Exact {
    pub steps: Vec<Step>,
    pub probability: f64,
    pub lost_mw: f64,
    pub was_infeasible: bool,
}

#[derive(Clone)]
struct Island {
    bus: usize,
    trips: u32,
    is_new: bool,
    newly_exposed: Vec<usize>,
}

#[derive(Clone)]
struct Walk<'a> {
    settings: &'a Settings,
    /// If given, only this path is followed.
    guide: Option<&'a [Step]>,
    grid: PlainGrid<'a>,
    was_exposed: Vec<bool>,
    waiting: Vec<Island>,
    steps: Vec<Step>,
    probability: f64,
}

pub fn enumerate(system: &System, settings: &Settings, guide: Option<&[Step]>) -> Vec<Exact> {
    let grid = PlainGrid::new(system, settings.reserve);
    let first: Vec<usize> = (0..grid.is_closed.len()).filter(|&b| grid.is_closed[b]).collect();
    let (was_exposed, probability) = (vec![false; grid.is_closed.len()], 1.0 / first.len() as f64);
    let (waiting, steps, mut paths) = Default::default();
    let walk = Walk { settings, guide, grid, was_exposed, waiting, steps, probability };
    first.into_iter().for_each(|branch| walk.clone().trip(branch, false, 1, &mut paths));
    paths
}

/// Asserts that each run's path is one of the model's, of the same size and probability.
/// Returns how many of the distinct paths met an infeasible program.
pub fn check_paths(system: &System, settings: &Settings, runs: u64) -> usize {
    let mut sampler = Sampler::new(system, settings, LARGE_MW);
    let mut seen = BTreeMap::new();
    for run in 0..runs {
        let path = sampler.trace(3, run);
        seen.insert(path.steps.clone(), path.outcome);
    }
    for (steps, outcome) in &seen {
        let found = enumerate(system, settings, Some(steps));
        let exact = found.iter().find(|exact| exact.steps == *steps);
        let exact = exact.unwrap_or_else(|| panic!("{}: no path {steps:?}", system.base.grid.name));
        assert_near(outcome.lost_mw, exact.lost_mw, 1e-4);
        assert_near(outcome.probability / exact.probability, 1.0, 1e-4);
        assert_eq!(
            (outcome.has_infeasible_lp, outcome.has_failed_lp),
            (exact.was_infeasible, false)
        );
    }
    seen.values().filter(|outcome| outcome.has_infeasible_lp).count()
}

/// The highest value, and of equals the first.
fn highest(values: impl Iterator<Item = (usize, f64)>) -> Option<(usize, f64)> {
    values.reduce(|best, next| if next.1 > best.1 + 1e-9 { next } else { best })
}

impl Walk<'_> {
    fn trip(mut self, branch: usize, is_wrong: bool, trips: u32, paths: &mut Vec<Exact>) {
        self.steps.push(Step { branch: Component::at(branch), is_wrong });
        if self.guide.is_some_and(|guide| !guide.starts_with(&self.steps)) {
            return;
        }
        self.grid.is_closed[branch] = false;
        let [from, to] = self.grid.ends(branch);
        let is_new = !self.grid.island_of(from).contains(&to);
        for ends in if is_new { vec![vec![to], vec![from]] } else { vec![vec![from, to]] } {
            let mut newly_exposed = self.grid.branches_at(&ends);
            newly_exposed.retain(|&other| !std::mem::replace(&mut self.was_exposed[other], true));
            self.waiting.push(Island { bus: ends[0], trips, is_new, newly_exposed });
        }
        self.go_on(paths);
    }

    fn go_on(mut self, paths: &mut Vec<Exact>) {
        let Some(island) = self.waiting.pop() else {
            let (lost_mw, was_infeasible) = (self.grid.lost_mw(), self.grid.was_infeasible);
            let Self { steps, probability, .. } = self;
            return paths.push(Exact { steps, probability, lost_mw, was_infeasible });
        };
        let buses = self.grid.island_of(island.bus);
        let is_due = island.trips.is_multiple_of(self.settings.interval);
        if island.is_new || (is_due && !self.grid.overloads(&buses).is_empty()) {
            self.grid.redispatch(&buses);
            if self.grid.served_mw(&buses) < 1e-6 {
                return self.go_on(paths);
            }
        }
        let overloads = self.grid.overloads(&buses);
        if let Some((branch, loading)) = highest(overloads.iter().copied())
            && loading >= self.settings.trip_loading - 1e-9
        {
            return self.trip(branch, false, island.trips + 1, paths);
        }
        for (winner, probability) in self.winners(&island.newly_exposed, &overloads) {
            let mut walk = Self { probability: self.probability * probability, ..self.clone() };
            if let Some(branch) = winner {
                walk.trip(branch, true, island.trips + 1, paths);
            } else {
                if !overloads.is_empty() {
                    walk.grid.redispatch(&buses);
                }
                walk.go_on(paths);
            }
        }
    }

    fn winners(
        &self,
        exposed: &[usize],
        overloads: &[(usize, f64)],
    ) -> BTreeMap<Option<usize>, f64> {
        let chance = |&branch: &usize| {
            let listed =
                self.settings.branch_probabilities.iter().rfind(|entry| entry.0.index() == branch);
            let least = listed.map_or(self.settings.probability, |entry| entry.1);
            let loading = overloads.iter().find(|over| over.0 == branch).map_or(1.0, |over| over.1);
            (least + (1.0 - least) * (loading - 1.0) / 0.4).min(1.0)
        };
        let chances: Vec<f64> = exposed.iter().map(chance).collect();
        let mut winners = BTreeMap::new();
        for subset in 0..1u32 << exposed.len() {
            let came_up = |at: &usize| subset >> at & 1 == 1;
            let of_one = |at: usize| if came_up(&at) { chances[at] } else { 1.0 - chances[at] };
            let up = (0..exposed.len()).filter(came_up).map(|at| (exposed[at], chances[at]));
            let winner = highest(up).map(|(branch, _)| branch);
            *winners.entry(winner).or_default() += (0..exposed.len()).map(of_one).product::<f64>();
        }
        winners.retain(|_, probability| *probability > 0.0);
        winners
    }
}
