//! Computing batches for one operating point.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use gridrisk_cascade::{Fast, Layout, Screen, ScreenSieve, System, TileSieve, Unscreened, hidden};
use gridrisk_grid::Component;
use gridrisk_search::{Census, Chemistry, Findings, Known, MonteCarlo, SetSampler, SizeCache};

use super::{Context, OperatingPoint, Outcome, Stage, Task};
use crate::Refusal;
use crate::define::{Case, Settings};

/// What is worth keeping between batches. A worker's threads share one.
pub struct Engine {
    case: Arc<Case>,
    system: System,
    candidates: Vec<Component>,
    layout: OnceLock<Arc<Layout>>,
    screen: OnceLock<Screen>,
    sizes: SizeCache,
}

/// The pieces that a batch is cut into, between which it can be abandoned.
const PIECES: u64 = 16;

impl Engine {
    pub fn new(
        case: Arc<Case>,
        point: &OperatingPoint,
        settings: &Settings,
    ) -> Result<Self, Refusal> {
        let system = point.system(&case.grid, settings)?;
        let candidates = system.candidates(|unit| case.rates.probabilities[unit.index()] > 0.0);
        let (layout, screen, sizes) = Default::default();
        Ok(Self { case, system, candidates, layout, screen, sizes })
    }

    fn layout(&self) -> Arc<Layout> {
        Arc::clone(
            self.layout.get_or_init(|| Arc::new(Layout::new(&self.system, &self.candidates))),
        )
    }

    /// Builds the dense factors if the stage uses them. Calling this first keeps that cost out of
    /// a batch's time.
    pub fn warm_up(&self, stage: Stage, context: &Context) -> Option<&Screen> {
        let screens = matches!(stage, Stage::Census(2..) | Stage::Sample(_) | Stage::MonteCarlo);
        let build = || Screen::whole(&self.system, self.layout());
        (screens && context.shape.tile.is_none()).then(|| self.screen.get_or_init(build))
    }

    /// `None` if `is_wanted` turned false on the way.
    pub fn compute(
        &self,
        task: &Task,
        context: &Context,
        known: &Known,
        units: Range<u64>,
        is_wanted: &dyn Fn() -> bool,
    ) -> Option<Outcome> {
        let (settings, shape, stage) = (&task.settings, &context.shape, task.stage);
        let screen = self.warm_up(stage, context);
        let simulator = &mut Fast::new(&self.system, screen);
        let (pool, probabilities) = (known.pool(&self.candidates), &self.case.rates.probabilities);
        let (seed, threshold_mw) = (settings.seed, shape.threshold_mw);
        let chemistry = Chemistry { pool: &pool, threshold_mw, seed, known, cache: &self.sizes };
        let step = (units.end - units.start).div_ceil(PIECES).max(1);
        let starts = units.clone().step_by(step as usize);
        let pieces =
            starts.map(|first| first..units.end.min(first + step)).take_while(|_| is_wanted());
        let mut findings = Findings::default();
        match stage {
            Stage::Prepare => return None,
            Stage::Pilot => {
                let given = (!settings.schedule.is_empty()).then_some(&settings.schedule[..]);
                return Some(Outcome::Schedule(chemistry.pilot(given, simulator)));
            }
            Stage::HiddenFailure => {
                let hidden = task.spec.hidden.clone().unwrap_or_default();
                let mut sampler = hidden::Sampler::new(&self.system, &hidden, threshold_mw);
                let mut tally = hidden::Tally::default();
                pieces.for_each(|runs| tally.merge(&sampler.run(seed, runs)));
                return is_wanted().then(|| Outcome::Tallied(Box::new(tally)));
            }
            Stage::Census(order) => {
                let census = Census { order, threshold_mw, known };
                match (screen, shape.tile.filter(|_| order == 2)) {
                    (Some(screen), _) => {
                        let sieve = &mut ScreenSieve::new(screen);
                        pieces.for_each(|units| census.run(units, sieve, simulator, &mut findings));
                    }
                    (None, Some(tile)) => pieces.flatten().for_each(|unit| {
                        self.try_tiles(&census, tile, unit, simulator, &mut findings);
                    }),
                    (None, None) => {
                        let sieve = &mut Unscreened(&self.candidates);
                        pieces.for_each(|units| census.run(units, sieve, simulator, &mut findings));
                    }
                }
            }
            Stage::Chemistry => {
                pieces.for_each(|runs| {
                    chemistry.run(&context.schedule, runs, simulator, &mut findings)
                });
            }
            Stage::Sample(order) => {
                let sampler = SetSampler::new(&pool, probabilities, order);
                pieces.for_each(|runs| {
                    sampler.run((seed, threshold_mw), known, runs, simulator, &mut findings)
                });
            }
            Stage::MonteCarlo => {
                let (sampler, load_mw) =
                    (MonteCarlo::new(&self.candidates, probabilities), shape.total_load_mw);
                pieces.for_each(|runs| {
                    sampler.run(&chemistry, load_mw, runs, simulator, &mut findings)
                });
            }
        }
        is_wanted().then_some(Outcome::Found(findings))
    }

    /// Tries every pair with one member in each of two tiles, with factors for those alone.
    fn try_tiles(
        &self,
        census: &Census,
        tile: usize,
        unit: u64,
        simulator: &mut Fast,
        findings: &mut Findings,
    ) {
        let second = ((8 * unit + 1).isqrt() - 1) / 2;
        let first = unit - second * (second + 1) / 2;
        let range = |index: u64| {
            index as usize * tile..self.candidates.len().min((index as usize + 1) * tile)
        };
        let positions: Vec<usize> =
            range(first).chain(range(second).filter(|_| second > first)).collect();
        let screen = Screen::of_part(&self.system, self.layout(), &positions);
        let sieve = &mut TileSieve { screen: &screen, later: range(second) };
        range(first).for_each(|at| census.try_prefix(&[at], sieve, simulator, findings));
    }
}
