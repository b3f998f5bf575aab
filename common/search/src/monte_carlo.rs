//! Monte Carlo over the states with two or more outages, drawn directly.

use std::ops::Range;

use gridrisk_cascade::Simulator;
use gridrisk_grid::{Component, Random};

use crate::{Chemistry, Find, Findings, Purpose};

/// The upper edges of the histogram's bins, as shares of the load. The first bin lost nothing.
pub const HISTOGRAM_EDGES: [f64; 14] =
    [1e-9, 1e-4, 2e-4, 5e-4, 1e-3, 2e-3, 5e-3, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0];
/// A large sample of at most this many outages is also cut down to a malignancy.
const MOST_TO_MINIMISE: usize = 8;

#[derive(Debug)]
pub struct MonteCarlo {
    candidates: Vec<Component>,
    /// `keys[j][i]`: the log of the probability that nothing before candidate `i` is out, and at
    /// least `j` are from `i` on. It falls with `i`, so the next outage is a binary search away.
    keys: [Vec<f64>; 3],
    /// The probability of two or more outages.
    pub multiple_probability: f64,
}

impl MonteCarlo {
    /// `probabilities` is indexed by component.
    pub fn new(candidates: &[Component], probabilities: &[f64]) -> Self {
        let out = |at: usize| probabilities[candidates[at].index()];
        let count = candidates.len();
        let mut at_least = [vec![1.0; count + 1], vec![0.0; count + 1], vec![0.0; count + 1]];
        for j in 1..=2 {
            for at in (0..count).rev() {
                at_least[j][at] =
                    out(at) * at_least[j - 1][at + 1] + (1.0 - out(at)) * at_least[j][at + 1];
            }
        }
        let mut log_survival = vec![0.0; count + 1];
        for at in 0..count {
            log_survival[at + 1] = log_survival[at] + libm::log1p(-out(at)).max(-50.0);
        }
        let multiple_probability = at_least[2][0];
        let keys = at_least.map(|probabilities| {
            probabilities.iter().zip(&log_survival).map(|(&p, log)| libm::log(p) + log).collect()
        });
        Self { candidates: candidates.to_vec(), keys, multiple_probability }
    }

    /// Draws the ascending outages of one state. `multiple_probability` must be above 0.
    pub fn draw(&self, random: &mut Random, state: &mut Vec<Component>) {
        state.clear();
        let mut next = 0;
        loop {
            let keys = &self.keys[2usize.saturating_sub(state.len())][next..];
            let target = keys[0] + libm::log(1.0 - random.uniform());
            if keys[keys.len() - 1] >= target {
                return;
            }
            next += keys.partition_point(|&key| key >= target).max(1);
            state.push(self.candidates[next - 1]);
        }
    }

    /// `chemistry` supplies the seed and the threshold, and cuts large samples down.
    pub fn run(
        &self,
        chemistry: &Chemistry,
        total_load_mw: f64,
        runs: Range<u64>,
        simulator: &mut dyn Simulator,
        findings: &mut Findings,
    ) {
        findings.histogram.resize(HISTOGRAM_EDGES.len(), 0);
        let mut state = Vec::new();
        for run in runs {
            let mut random = Random::stream(chemistry.seed, Purpose::MonteCarlo as u64, run);
            self.draw(&mut random, &mut state);
            findings.simulations += 1;
            let lost_mw = simulator.lost_mw(&state);
            if lost_mw < chemistry.threshold_mw {
                let bin = HISTOGRAM_EDGES.partition_point(|edge| edge * total_load_mw < lost_mw);
                findings.histogram[bin.min(HISTOGRAM_EDGES.len() - 1)] += 1;
                continue;
            }
            findings.blackouts.push(Find { run, outages: state.clone(), lost_mw });
            if state.len() <= MOST_TO_MINIMISE && chemistry.known.pool(&state) == state {
                let found = chemistry.minimal(&state, random, simulator);
                findings.malignancies.extend(found.map(|find| Find { run, ..find }));
            }
        }
    }
}
