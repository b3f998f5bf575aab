//! Random Chemistry (Eppstein and Hines): find a large set that causes a blackout, then shrink it.

mod run;

use std::ops::Range;
use std::sync::Mutex;

use gridrisk_cascade::{Cascade, Docket, Question, SLOTS, Simulator};
use gridrisk_grid::{Component, Random};
use rustc_hash::FxHashMap;

use crate::{Find, Findings, Known, Purpose};
use run::Run;

pub const PAPERS_SCHEDULE: [usize; 7] = [80, 40, 20, 14, 10, 7, 5];
const PILOT_DRAWS: usize = 60;
/// With fewer hits than this in a pilot, the first size doubles.
const PILOT_HITS: usize = 4;

/// Which malignancies a run may end on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    /// Any, as in the papers.
    All,
    /// Only those that are not known. Each first set is rid of the known ones.
    BeyondKnown,
}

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
        self.run_in(Scope::All, schedule, runs, simulator, findings);
    }

    pub fn run_in(
        &self,
        scope: Scope,
        schedule: &[usize],
        runs: Range<u64>,
        simulator: &mut dyn Simulator,
        findings: &mut Findings,
    ) {
        let (earlier, underway) = (findings.malignancies.len(), Default::default());
        simulator.work_through(&mut Runs {
            chemistry: self,
            scope,
            schedule,
            numbers: runs,
            underway,
            findings,
        });
        findings.malignancies[earlier..].sort_unstable_by_key(|find| find.run);
    }

    /// Fits a schedule to the grid, by default the papers'. Empty if a trial run finds nothing.
    pub fn pilot(&self, given: Option<&[usize]>, simulator: &mut dyn Simulator) -> Vec<usize> {
        self.pilot_in(Scope::All, given, simulator)
    }

    pub fn pilot_in(
        &self,
        scope: Scope,
        given: Option<&[usize]>,
        simulator: &mut dyn Simulator,
    ) -> Vec<usize> {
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
                self.draw(scope, schedule[0], &mut random, &mut set);
                simulator.loses_at_least(&set, self.threshold_mw)
            });
            if hits.take(PILOT_HITS).count() == PILOT_HITS {
                break;
            }
            schedule.insert(0, (2 * schedule[0]).min(self.pool.len()));
        }
        let finds = Run::new(self, scope, &schedule, random).finish(simulator).is_some();
        if finds { schedule } else { Vec::new() }
    }

    /// A uniform subset of the pool, by Floyd's method, which does not touch the rest.
    fn draw(&self, scope: Scope, size: usize, random: &mut Random, set: &mut Vec<Component>) {
        let mut taken = vec![0u64; self.pool.len().div_ceil(64)];
        set.clear();
        for last in self.pool.len() - size..self.pool.len() {
            let drawn = random.below(last + 1);
            let at = if taken[drawn / 64] >> (drawn % 64) & 1 == 1 { last } else { drawn };
            taken[at / 64] |= 1 << (at % 64);
            set.push(self.pool[at]);
        }
        if scope == Scope::BeyondKnown {
            self.known.break_up(set, random);
        }
    }

    /// A smallest subset, of two or more, that causes a large blackout. `set` is ascending.
    pub(crate) fn minimal(
        &self,
        set: &[Component],
        random: Random,
        simulator: &mut dyn Simulator,
    ) -> Option<Find> {
        Run::minimising(self, set, random).finish(simulator)
    }
}

/// Runs side by side, each in a slot.
struct Runs<'a> {
    chemistry: &'a Chemistry<'a>,
    scope: Scope,
    schedule: &'a [usize],
    numbers: Range<u64>,
    underway: [Option<(u64, Run<'a>)>; SLOTS],
    findings: &'a mut Findings,
}

impl Docket for Runs<'_> {
    fn ask(&mut self, slot: usize, outages: &mut Vec<Component>) -> Option<Question> {
        loop {
            let (number, run) = match &mut self.underway[slot] {
                Some(underway) => underway,
                empty => {
                    let number = self.numbers.next()?;
                    let random =
                        Random::stream(self.chemistry.seed, Purpose::Chemistry as u64, number);
                    empty.insert((
                        number,
                        Run::new(self.chemistry, self.scope, self.schedule, random),
                    ))
                }
            };
            if let Some(question) = run.ask(outages) {
                return Some(question);
            }
            self.findings.simulations += run.simulations;
            self.findings
                .malignancies
                .extend(run.found.take().map(|find| Find { run: *number, ..find }));
            self.underway[slot] = None;
        }
    }

    fn answer(&mut self, slot: usize, outages: &[Component], cascade: &Cascade) {
        if let Some((_, run)) = &mut self.underway[slot] {
            run.answer(outages, cascade.lost_mw);
        }
    }
}
