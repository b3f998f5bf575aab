//! What a stage has at hand while it computes a batch.

use std::ops::Range;

use gridrisk_cascade::Simulator;
use gridrisk_grid::Component;
use gridrisk_search::{Chemistry, Findings, Known, Scope};

use crate::work::{Context, Engine, Outcome, Task};

/// The pieces that a batch is cut into, between which it can be abandoned.
const PIECES: u64 = 8;

pub struct Batch<'a> {
    pub engine: &'a Engine,
    pub task: &'a Task,
    pub context: &'a Context,
    pub known: &'a Known,
    pub items: Range<u64>,
    pub is_screened: bool,
    pub is_wanted: &'a dyn Fn() -> bool,
}

impl Batch<'_> {
    /// They end early once the batch is no longer wanted.
    pub fn pieces(&self) -> impl Iterator<Item = Range<u64>> {
        let step = (self.items.end - self.items.start).div_ceil(PIECES).max(1);
        let starts = self.items.clone().step_by(step as usize);
        starts
            .map(move |first| first..self.items.end.min(first + step))
            .take_while(|_| (self.is_wanted)())
    }

    pub fn simulator(&self) -> Box<dyn Simulator + '_> {
        let Engine { physics, system, candidates, .. } = self.engine;
        match self.is_screened {
            true => physics.screened_simulator(system, candidates),
            false => physics.simulator(system),
        }
    }

    /// Runs a search on each piece.
    pub fn search(
        &self,
        mut search: impl FnMut(Range<u64>, &mut dyn Simulator, &mut Findings),
    ) -> Option<Outcome> {
        let (mut simulator, mut findings) = (self.simulator(), Findings::default());
        self.pieces().for_each(|items| search(items, &mut *simulator, &mut findings));
        Some(Outcome::Found(findings))
    }

    /// The candidates that are not malignant alone.
    pub fn pool(&self) -> Vec<Component> {
        self.known.pool(&self.engine.candidates)
    }

    pub fn probabilities(&self) -> &[f64] {
        &self.engine.case.rates.probabilities
    }

    pub fn chemistry_scope(&self) -> Scope {
        if self.task.settings.is_guided() { Scope::BeyondKnown } else { Scope::All }
    }

    pub fn chemistry<'b>(&'b self, pool: &'b [Component]) -> Chemistry<'b> {
        let (seed, threshold_mw) = (self.task.settings.seed, self.context.shape.threshold_mw);
        Chemistry { pool, threshold_mw, seed, known: self.known, cache: &self.engine.sizes }
    }
}
