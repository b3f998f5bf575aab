//! A sample of the sets of one order, each drawn in proportion to the product of its members'
//! probabilities. A caller that gives other probabilities than the true ones weighs each hit for that.

use std::ops::Range;

use gridrisk_cascade::{Question, Simulator};
use gridrisk_grid::{Component, Random};

use crate::trials::try_all;
use crate::{Find, Findings, Known, Purpose};

#[derive(Debug)]
pub struct SetSampler {
    pool: Vec<Component>,
    /// `sums[j][i]`: the sum of `Π p` over the sets of `j + 1` from member `i` of the pool on.
    sums: Vec<Vec<f64>>,
}

impl SetSampler {
    /// `pool` is ascending, and `probabilities` is indexed by component.
    pub fn new(pool: &[Component], probabilities: &[f64], order: usize) -> Self {
        let mut sums: Vec<Vec<f64>> = Vec::new();
        for _ in 0..order {
            let mut from_member = vec![0.0; pool.len() + 1];
            for at in (0..pool.len()).rev() {
                let rest = sums.last().map_or(1.0, |smaller| smaller[at + 1]);
                from_member[at] = from_member[at + 1] + probabilities[pool[at].index()] * rest;
            }
            sums.push(from_member);
        }
        Self { pool: pool.to_vec(), sums }
    }

    /// The sum of `Π p` over all sets of the order. Nothing can be drawn if it is 0.
    pub fn total_probability(&self) -> f64 {
        self.sums.last().map_or(0.0, |sums| sums[0])
    }

    pub fn draw(&self, random: &mut Random, set: &mut Vec<Component>) {
        set.clear();
        let mut next = 0;
        for sums in self.sums.iter().rev() {
            let target = sums[next] * random.uniform();
            next += sums[next..].partition_point(|&sum| sum > target).max(1);
            set.push(self.pool[next - 1]);
        }
    }

    /// `known` must be complete up to the order below. Its listed sets count as draws that found nothing.
    pub fn run(
        &self,
        (seed, threshold_mw): (u64, f64),
        known: &Known,
        runs: Range<u64>,
        simulator: &mut dyn Simulator,
        findings: &mut Findings,
    ) {
        let mut set = Vec::new();
        for run in runs {
            self.draw(&mut Random::stream(seed, Purpose::Sample as u64, run), &mut set);
            findings.simulations += 1;
            if known.lies_within(&set) || known.is_listed(&set) {
                continue;
            }
            let lost_mw = simulator.lost_mw(&set);
            if lost_mw >= threshold_mw {
                findings.malignancies.push(Find { run, outages: set.clone(), lost_mw });
            }
        }
    }

    /// The same draws, which the simulator may take several at a time. A large blackout's size is
    /// always a simulation's here, where [`Self::run`] may take it from the screen.
    pub fn run_side_by_side(
        &self,
        (seed, threshold_mw): (u64, f64),
        known: &Known,
        mut runs: Range<u64>,
        simulator: &mut dyn Simulator,
        findings: &mut Findings,
    ) {
        findings.simulations += runs.end - runs.start;
        let next = |set: &mut Vec<Component>| {
            runs.find(|&run| {
                self.draw(&mut Random::stream(seed, Purpose::Sample as u64, run), set);
                !known.lies_within(set) && !known.is_listed(set)
            })
        };
        let (earlier, finds) = (findings.malignancies.len(), &mut findings.malignancies);
        try_all(simulator, Question::SizeFrom(threshold_mw), next, |run, set, cascade| {
            if cascade.lost_mw >= threshold_mw {
                finds.push(Find { run, outages: set.to_vec(), lost_mw: cascade.lost_mw });
            }
        });
        finds[earlier..].sort_unstable_by_key(|find| find.run);
    }
}
