//! Draws the samples of a range of runs.

use std::ops::Range;

use gridrisk_grid::Random;

use super::process::Process;
use super::tree::{Next, Tree};
use super::{Outcome, Path, Settings, Tally, draw};
use crate::System;

/// Keeps this method's random streams apart from those of the others.
const PURPOSE: u64 = 5;
const DEFAULT_MEMORY_BYTES: usize = 48 << 20;
/// The tree's indices have 32 bits.
const MOST_MEMORY_BYTES: usize = 1 << 31;

/// It remembers the paths that it has simulated, so keep one for as many batches as possible.
/// What it remembers changes its speed and never its results.
pub struct Sampler<'a> {
    process: Process<'a>,
    tree: Tree,
    memory_bytes: usize,
    /// The branches in service, any of which may trip first.
    initiators: Vec<usize>,
    threshold_mw: f64,
    /// The choices of the present sample so far.
    chosen: Vec<usize>,
}

impl<'a> Sampler<'a> {
    /// `settings` should have passed [`Settings::validate`]. A blackout of `threshold_mw` is large.
    pub fn new(system: &'a System, settings: &Settings, threshold_mw: f64) -> Self {
        let lines = &system.base.network.lines;
        let initiators: Vec<usize> = (0..lines.len()).filter(|&b| lines[b].conducts()).collect();
        let (process, tree) = (Process::new(system, settings), Tree::new(initiators.len()));
        let memory_bytes = DEFAULT_MEMORY_BYTES;
        Self { process, tree, memory_bytes, initiators, threshold_mw, chosen: Vec::new() }
    }

    /// Forgets the remembered paths whenever they pass this size, in place of 48 MiB. Their
    /// vectors may have reserved twice as much.
    pub fn with_memory_bytes(self, bytes: usize) -> Self {
        Self { memory_bytes: bytes.min(MOST_MEMORY_BYTES), ..self }
    }

    pub fn run(&mut self, seed: u64, runs: Range<u64>) -> Tally {
        let mut tally = Tally::default();
        if self.initiators.is_empty() {
            let count = runs.end.saturating_sub(runs.start);
            tally.record(&[], &Outcome::UNDISTURBED, count, self.threshold_mw);
            return tally;
        }
        for run in runs {
            let has_grown = self.sample(&mut Random::stream(seed, PURPOSE, run));
            if has_grown && self.tree.bytes() > self.memory_bytes {
                self.drain_into(&mut tally);
                self.tree.clear();
            }
        }
        self.drain_into(&mut tally);
        tally
    }

    /// The path of one run, simulated from the start whatever is remembered.
    pub fn trace(&mut self, seed: u64, run: u64) -> &Path {
        if self.initiators.is_empty() {
            static NOTHING: Path = Path { steps: Vec::new(), outcome: Outcome::UNDISTURBED };
            return &NOTHING;
        }
        let mut random = Random::stream(seed, PURPOSE, run);
        self.start(random.below(self.initiators.len()));
        while !self.process.choices().is_empty() {
            self.process.choose(draw::pick(self.process.choices(), random.uniform()));
        }
        self.process.path()
    }

    fn start(&mut self, root: usize) {
        self.process.start(self.initiators[root], 1.0 / self.initiators.len() as f64);
    }

    /// Walks down the tree to an end, growing it where needed. Returns whether it grew.
    #[inline]
    fn sample(&mut self, random: &mut Random) -> bool {
        let root = random.below(self.initiators.len());
        let (mut edge, mut has_grown) = (root, false);
        self.chosen.clear();
        loop {
            match self.tree.next(edge) {
                Next::End(end) => {
                    self.tree.hit(end);
                    return has_grown;
                }
                Next::Draw(first_edge) => {
                    let choice = self.tree.pick(first_edge as usize, random.uniform());
                    self.chosen.push(choice);
                    edge = first_edge as usize + choice;
                }
                Next::Unknown => {
                    if !std::mem::replace(&mut has_grown, true) {
                        self.start(root);
                    }
                    self.grow(edge);
                }
            }
        }
    }

    /// Simulates the choices that the process has yet to make, and adds what follows them.
    #[cold]
    fn grow(&mut self, edge: usize) {
        self.chosen.drain(..).for_each(|choice| self.process.choose(choice));
        let path = self.process.path();
        if self.process.choices().is_empty() {
            return self.tree.add_end(edge, &path.steps, path.outcome);
        }
        let first_edge = self.tree.add_draw(edge, self.process.choices());
        if let Some(outcome) = self.process.quiet_end() {
            self.tree.add_end(first_edge, &path.steps, outcome);
        }
    }

    fn drain_into(&mut self, tally: &mut Tally) {
        self.tree
            .drain(|steps, outcome, hits| tally.record(steps, outcome, hits, self.threshold_mw));
    }
}
