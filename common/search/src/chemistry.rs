//! Random Chemistry (Eppstein and Hines): find a large set that causes a blackout, then shrink it.

use std::ops::Range;
use std::sync::Mutex;

use gridrisk_cascade::Simulator;
use gridrisk_grid::{Component, Random};
use rustc_hash::FxHashMap;

use crate::combinations::{masks, members};
use crate::{Find, Findings, Known, Purpose};

pub const PAPERS_SCHEDULE: [usize; 7] = [80, 40, 20, 14, 10, 7, 5];
const TRIES_AT_EACH_SIZE: usize = 20;
/// A run gives up after this many, so that a grid without malignancies ends too.
const MOST_SIMULATIONS_A_RUN: u64 = 5000;
const PILOT_DRAWS: usize = 60;
/// With fewer hits than this in a pilot, the first size doubles.
const PILOT_HITS: usize = 4;

/// The sizes of malignancies that were simulated before. Most runs end on one found already.
#[derive(Debug, Default)]
pub struct SizeCache(Mutex<FxHashMap<Vec<Component>, f64>>);

impl SizeCache {
    const MOST_SETS: usize = 100_000;

    fn get(&self, set: &[Component]) -> Option<f64> {
        self.0.lock().ok()?.get(set).copied()
    }

    fn insert(&self, set: &[Component], lost_mw: f64) {
        if let Some(mut sizes) = self.0.lock().ok().filter(|sizes| sizes.len() < Self::MOST_SETS) {
            sizes.insert(set.to_vec(), lost_mw);
        }
    }
}

/// Each run finds at most one malignancy, and the same one whichever range it is run in.
///
/// ```
/// use gridrisk_cascade::{Fast, Settings, System};
/// use gridrisk_grid::Component;
/// use gridrisk_search::{Chemistry, Findings, Known, SizeCache};
///
/// # use gridrisk_grid::{BaseCase, read::read_case};
/// # let case = read_case("three.m", b"
/// #     mpc.baseMVA = 100;
/// #     mpc.bus = [1 3 0 0 0 0 1 1 0 230 1 1.1 0.9; 2 1 100 0 0 0 1 1 0 230 1 1.1 0.9];
/// #     mpc.gen = [1 100 0 0 0 1 100 1 200 0];
/// #     mpc.branch = [1 2 0 0.1 0 60 0 0 0 0 1; 1 2 0 0.1 0 60 0 0 0 0 1;
/// #                   1 2 0 0.1 0 120 0 0 0 0 1];")?;
/// # let base = BaseCase::new(case.grid)?;
/// // Parallel lines of 60, 60 and 120 MW feed 100 MW. Only the third can do so alone.
/// let system = System::new(base, Settings::default());
/// let candidates = system.candidates(|_| false);
/// // No line causes a blackout alone, so all are in the pool.
/// let known = Known::new(system.base.grid.numbering().components(), 1, &[]);
/// let (pool, cache) = (&known.pool(&candidates), &SizeCache::default());
/// let chemistry = Chemistry { pool, threshold_mw: 50.0, seed: 1, known: &known, cache };
///
/// let (mut simulator, mut findings) = (Fast::new(&system, None), Findings::default());
/// let schedule = chemistry.pilot(None, &mut simulator);
/// chemistry.run(&schedule, 0..10, &mut simulator, &mut findings);
/// assert_eq!(findings.malignancies.len(), 10);
/// for find in findings.malignancies {
///     assert!(matches!(find.outages[..], [_, Component(2)]));
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Chemistry<'a> {
    /// The candidates that are not malignant alone.
    pub pool: &'a [Component],
    pub threshold_mw: f64,
    pub seed: u64,
    pub known: &'a Known,
    pub cache: &'a SizeCache,
}

impl Chemistry<'_> {
    /// `schedule` falls, starts within the pool's size, and ends at 8 or less.
    pub fn run(
        &self,
        schedule: &[usize],
        runs: Range<u64>,
        simulator: &mut dyn Simulator,
        findings: &mut Findings,
    ) {
        for run in runs {
            let mut random = Random::stream(self.seed, Purpose::Chemistry as u64, run);
            let found = self.search(schedule, &mut random, simulator, &mut findings.simulations);
            findings.malignancies.extend(found.map(|find| Find { run, ..find }));
        }
    }

    /// Fits a schedule to the grid, by default the papers'. Empty if a trial run finds nothing.
    pub fn pilot(&self, given: Option<&[usize]>, simulator: &mut dyn Simulator) -> Vec<usize> {
        if self.pool.len() < 2 {
            return Vec::new();
        }
        let sizes = given.unwrap_or(&PAPERS_SCHEDULE).iter();
        let mut schedule: Vec<usize> = sizes.map(|&size| size.min(self.pool.len())).collect();
        schedule.dedup();
        let mut random = Random::stream(self.seed, Purpose::Pilot as u64, 0);
        let mut set = Vec::new();
        while given.is_none() && schedule[0] < self.pool.len() {
            let hits = (0..PILOT_DRAWS).filter(|_| {
                draw(self.pool, schedule[0], &mut random, &mut set);
                simulator.loses_at_least(&set, self.threshold_mw)
            });
            if hits.take(PILOT_HITS).count() == PILOT_HITS {
                break;
            }
            schedule.insert(0, (2 * schedule[0]).min(self.pool.len()));
        }
        let finds = self.search(&schedule, &mut random, simulator, &mut 0).is_some();
        if finds { schedule } else { Vec::new() }
    }

    fn search(
        &self,
        schedule: &[usize],
        random: &mut Random,
        simulator: &mut dyn Simulator,
        simulations: &mut u64,
    ) -> Option<Find> {
        let (&first, smaller) = schedule.split_first()?;
        let give_up_at = *simulations + MOST_SIMULATIONS_A_RUN;
        let mut set = Vec::with_capacity(first);
        'draw: while *simulations < give_up_at {
            draw(self.pool, first, random, &mut set);
            *simulations += 1;
            if !simulator.loses_at_least(&set, self.threshold_mw) {
                continue;
            }
            for &size in smaller {
                let shrinks = (0..TRIES_AT_EACH_SIZE).any(|_| {
                    random.shuffle_front(&mut set, size);
                    *simulations += 1;
                    simulator.loses_at_least(&set[..size], self.threshold_mw)
                });
                if !shrinks {
                    continue 'draw;
                }
                set.truncate(size);
            }
            set.sort_unstable();
            return self.minimal(&set, random, simulator, simulations);
        }
        None
    }

    /// A smallest subset, of two or more, that causes a large blackout. `set` is ascending.
    pub(crate) fn minimal(
        &self,
        set: &[Component],
        random: &mut Random,
        simulator: &mut dyn Simulator,
        simulations: &mut u64,
    ) -> Option<Find> {
        for size in 2..=set.len() {
            let mut subsets: Vec<u32> = masks(set.len(), size).collect();
            let count = subsets.len();
            random.shuffle_front(&mut subsets, count);
            for mask in subsets {
                let outages: Vec<Component> = members(set, mask).collect();
                *simulations += u64::from(size < set.len());
                let remembered =
                    self.known.verdict_mw(&outages).or_else(|| self.cache.get(&outages));
                let lost_mw = remembered.unwrap_or_else(|| simulator.lost_mw(&outages));
                if lost_mw >= self.threshold_mw {
                    // The simulation to the end, for its size.
                    *simulations += 1;
                    self.cache.insert(&outages, lost_mw);
                    return Some(Find { run: 0, outages, lost_mw });
                }
            }
        }
        None
    }
}

/// A uniform subset of the pool, by Floyd's method, which does not touch the rest.
fn draw(pool: &[Component], size: usize, random: &mut Random, set: &mut Vec<Component>) {
    let mut taken = vec![0u64; pool.len().div_ceil(64)];
    set.clear();
    for last in pool.len() - size..pool.len() {
        let drawn = random.below(last + 1);
        let at = if taken[drawn / 64] >> (drawn % 64) & 1 == 1 { last } else { drawn };
        taken[at / 64] |= 1 << (at % 64);
        set.push(pool[at]);
    }
}
