//! The watches that must be looked into at one moment of a cascade.

use super::ABREAST;
use super::limits::{Limits, WATCHES_A_WORD};

#[derive(Clone, Debug)]
pub(super) struct Doubts {
    /// The watches whose bounds fail at the present angles.
    doubtful: Vec<u32>,
    /// By watch: whether one of its branches is open, so that its bound says nothing.
    is_broken: Vec<bool>,
    /// The broken watches that are always in doubt. The others are safe at any angle.
    unbounded: Vec<u32>,
    /// By branch.
    pub is_open: Vec<bool>,
    /// `(branch, watch)` of each opening, to put back at a reset.
    opened: Vec<(usize, usize)>,
    pub bounds_hold: bool,
}

impl Doubts {
    pub fn new(branches: usize, watches: usize) -> Self {
        Self {
            doubtful: Vec::new(),
            is_broken: vec![false; watches],
            unbounded: Vec::new(),
            is_open: vec![false; branches],
            opened: Vec::new(),
            bounds_hold: true,
        }
    }

    pub fn reset(&mut self) {
        for (branch, slot) in self.opened.drain(..) {
            (self.is_open[branch], self.is_broken[slot]) = (false, false);
        }
        self.unbounded.clear();
        self.bounds_hold = true;
    }

    #[inline]
    pub fn open(&mut self, limits: &Limits, branch: usize, slot: usize) {
        self.opened.push((branch, slot));
        self.is_open[branch] = true;
        let was_broken = std::mem::replace(&mut self.is_broken[slot], true);
        match (was_broken, limits.frees_watch[branch]) {
            (false, false) => self.unbounded.push(slot as u32),
            (true, true) => self.unbounded.retain(|&other| other != slot as u32),
            (false, true) | (true, false) => {}
        }
    }

    pub fn find(&mut self, limits: &Limits, angles_rad: &[f64]) {
        self.doubtful.clear();
        limits.doubtful(angles_rad, &mut self.doubtful);
        self.allow_for_openings();
    }

    /// Likewise, from one lane of [`Limits::doubtful_abreast`].
    pub fn take(&mut self, words: &[u64], lane: usize) {
        const FIRST_LANE: u64 = u64::MAX / ((1 << ABREAST) - 1);
        self.doubtful.clear();
        // The lane's bits of several words are merged into one, so that few jumps are mispredicted.
        for (first, words) in (0..).step_by(ABREAST * WATCHES_A_WORD).zip(words.chunks(ABREAST)) {
            let own = words.iter().enumerate().map(|(at, word)| (word >> lane & FIRST_LANE) << at);
            let mut merged = own.fold(0, |all, bits| all | bits);
            while merged != 0 {
                let bit = merged.trailing_zeros() as usize;
                let slot = first + bit % ABREAST * WATCHES_A_WORD + bit / ABREAST;
                self.doubtful.push(slot as u32);
                merged &= merged - 1;
            }
        }
        self.allow_for_openings();
    }

    fn allow_for_openings(&mut self) {
        if !self.bounds_hold {
            return self.doubtful = (0..self.is_broken.len() as u32).collect();
        }
        // Without a jump, which would be mispredicted.
        let mut kept = 0;
        for at in 0..self.doubtful.len() {
            let slot = self.doubtful[at];
            self.doubtful[kept] = slot;
            kept += usize::from(!self.is_broken[slot as usize]);
        }
        self.doubtful.truncate(kept);
        self.doubtful.extend_from_slice(&self.unbounded);
    }

    /// As of the last solve.
    pub fn watches(&self) -> &[u32] {
        &self.doubtful
    }
}
