//! One run of Random Chemistry, as a series of questions. A simulator can so work on several runs.

use gridrisk_cascade::{Question, Simulator};
use gridrisk_grid::{Component, Random};

use super::{Chemistry, Scope};
use crate::Find;
use crate::combinations::{masks, members};

const TRIES_AT_EACH_SIZE: usize = 20;
/// A run gives up after this many, so that a grid without malignancies ends too.
const MOST_SIMULATIONS: u64 = 5000;

enum Phase {
    /// Drawing sets of the schedule's first size.
    Drawing,
    /// Trying subsets of the size at this place in the schedule.
    Shrinking {
        place: usize,
        tries: usize,
    },
    /// Trying every subset of this size. Those left are last.
    Minimising {
        size: usize,
        subsets: Vec<u32>,
    },
    Ended,
}

pub(super) struct Run<'a> {
    chemistry: &'a Chemistry<'a>,
    scope: Scope,
    schedule: &'a [usize],
    random: Random,
    set: Vec<Component>,
    phase: Phase,
    pub simulations: u64,
    pub found: Option<Find>,
}

impl<'a> Run<'a> {
    pub fn new(
        chemistry: &'a Chemistry<'a>,
        scope: Scope,
        schedule: &'a [usize],
        random: Random,
    ) -> Self {
        let phase = if schedule.is_empty() { Phase::Ended } else { Phase::Drawing };
        Self {
            chemistry,
            scope,
            schedule,
            random,
            set: Vec::new(),
            phase,
            simulations: 0,
            found: None,
        }
    }

    /// Only the last phase, on this ascending set.
    pub fn minimising(chemistry: &'a Chemistry<'a>, set: &[Component], random: Random) -> Self {
        let phase = Phase::Minimising { size: 1, subsets: Vec::new() };
        Self { set: set.to_vec(), phase, ..Self::new(chemistry, Scope::All, &[], random) }
    }

    pub fn finish(mut self, simulator: &mut dyn Simulator) -> Option<Find> {
        let mut outages = Vec::new();
        while let Some(question) = self.ask(&mut outages) {
            self.answer(&outages, question.lost_mw(simulator, &outages));
        }
        self.found
    }

    /// Writes the next set to simulate. `None` once the run has ended.
    pub fn ask(&mut self, outages: &mut Vec<Component>) -> Option<Question> {
        let Chemistry { threshold_mw, known, cache, .. } = *self.chemistry;
        loop {
            outages.clear();
            match &mut self.phase {
                Phase::Ended => return None,
                Phase::Drawing if self.simulations >= MOST_SIMULATIONS => return None,
                Phase::Drawing => {
                    self.chemistry.draw(
                        self.scope,
                        self.schedule[0],
                        &mut self.random,
                        &mut self.set,
                    );
                    outages.extend(&self.set);
                }
                Phase::Shrinking { place, .. } => {
                    self.random.shuffle_front(&mut self.set, self.schedule[*place]);
                    outages.extend(&self.set[..self.schedule[*place]]);
                }
                Phase::Minimising { size, subsets } => {
                    let Some(mask) = subsets.pop() else {
                        let size = *size + 1;
                        self.minimise_at(size);
                        continue;
                    };
                    outages.extend(members(&self.set, mask));
                    self.simulations += u64::from(*size < self.set.len());
                    match known.verdict_mw(outages).or_else(|| cache.get(outages)) {
                        Some(lost_mw) => self.answer(outages, lost_mw),
                        None => return Some(Question::SizeFrom(threshold_mw)),
                    }
                    continue;
                }
            }
            self.simulations += 1;
            return Some(Question::Reaches(threshold_mw));
        }
    }

    pub fn answer(&mut self, outages: &[Component], lost_mw: f64) {
        let is_large = lost_mw >= self.chemistry.threshold_mw;
        match (&mut self.phase, is_large) {
            (Phase::Drawing, true) => self.shrink(),
            (&mut Phase::Shrinking { place, .. }, true) => {
                self.set.truncate(self.schedule[place]);
                self.shrink();
            }
            (Phase::Shrinking { tries, .. }, false) => {
                *tries += 1;
                if *tries == TRIES_AT_EACH_SIZE {
                    self.phase = Phase::Drawing;
                }
            }
            (Phase::Minimising { .. }, true) => {
                // The simulation to the end, for its size.
                self.simulations += 1;
                self.chemistry.cache.insert(outages, lost_mw);
                self.found = Some(Find { run: 0, outages: outages.to_vec(), lost_mw });
                self.phase = Phase::Ended;
            }
            (Phase::Drawing | Phase::Minimising { .. }, false) | (Phase::Ended, _) => {}
        }
    }

    fn shrink(&mut self) {
        if let Some(place) = self.schedule.iter().position(|&size| size < self.set.len()) {
            self.phase = Phase::Shrinking { place, tries: 0 };
        } else {
            self.set.sort_unstable();
            self.minimise_at(2);
        }
    }

    fn minimise_at(&mut self, size: usize) {
        let mut subsets: Vec<u32> = masks(self.set.len(), size).collect();
        let count = subsets.len();
        self.random.shuffle_front(&mut subsets, count);
        subsets.reverse();
        self.phase = if count == 0 { Phase::Ended } else { Phase::Minimising { size, subsets } };
    }
}
