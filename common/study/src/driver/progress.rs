//! One point of a study that runs in this process: its open stage, and its results so far.

use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use gridrisk_search::{Find, Known, Recorded};

use super::decide::StageStart;
use crate::Refusal;
use crate::define::{Case, Effort, PointSpec, Settings};
use crate::ledger::{Entry, Ledger};
use crate::report::{Point, PointReport};
use crate::state::PointState;
use crate::stored::{self, Hash};
use crate::work::{Engine, Evidence, OperatingPoint, Task};

/// A batch is about this long, and a limit is noticed between two.
const BATCH_S: f64 = 0.25;

/// A panic ends the whole run, so nothing reads what it left half-changed.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// What a point has come to.
pub struct PointResults {
    pub spec: PointSpec,
    pub case: Arc<Case>,
    pub ledger: Ledger,
    pub cascades: Vec<Recorded>,
}

impl PointResults {
    pub fn as_point<'a>(&'a self, settings: &'a Settings, effort: &'a Effort) -> Point<'a> {
        Point { case: &self.case, settings, effort, spec: &self.spec, ledger: &self.ledger }
    }
}

pub struct Progress {
    /// Of a variant: its forecast's place among the points of the round.
    pub variant_of: Option<usize>,
    pub results: Arc<Mutex<PointResults>>,
    /// `None` while the next is being decided, and at the end.
    pub stage: Option<OpenStage>,
    pub ending: Option<(PointState, PointReport)>,
    /// It lives for as long as a thread keeps it.
    pub engine: Arc<Mutex<Weak<Engine>>>,
}

pub struct OpenStage {
    pub inputs: Arc<Inputs>,
    /// The items that are in no batch yet.
    pub uncut: Range<u64>,
    pub round: i32,
    pub batches_out: usize,
    /// Seconds and items, which begin with the guess for one item.
    timed: (f64, u64),
    /// A guess at the stages that follow.
    later_s: f64,
}

/// What a worker would fetch.
pub struct Inputs {
    task: Task,
    case: Arc<Case>,
    /// The point's own, or before a variant is prepared, its forecast's.
    point: Option<OperatingPoint>,
    known: Option<Known>,
    /// Before a redispatch's candidate is prepared.
    evidence: Option<Evidence>,
}

impl OpenStage {
    pub fn new(
        start: StageStart,
        case: Arc<Case>,
        forecast: Option<&OperatingPoint>,
    ) -> Result<Self, Refusal> {
        let StageStart { task, items, round, item_s, later_s, blobs, .. } = start;
        let blob =
            |hash: &Hash| blobs.iter().find(|blob| blob.0 == *hash).map_or(&[][..], |blob| &blob.1);
        let (mut point, mut known) = (forecast.cloned(), None);
        if let Some(context) = &task.context {
            point = Some(stored::decode(blob(&context.point))?);
            known = Some(context.known_sets(&stored::decode::<Vec<Find>>(blob(&context.known))?));
        }
        let evidence = task.evidence().filter(|_| task.context.is_none());
        let evidence = evidence.map(|hash| stored::decode(blob(hash))).transpose()?;
        let inputs = Arc::new(Inputs { task, case, point, known, evidence });
        Ok(Self { inputs, uncut: items, round, batches_out: 0, timed: (item_s, 1), later_s })
    }

    /// Batches grow as items are timed, and shrink so that all threads end the stage together.
    pub fn cut(&mut self, threads: usize) -> Range<u64> {
        let (timed_s, timed_items) = self.timed;
        let timely = (BATCH_S * timed_items as f64 / timed_s) as u64;
        let fair = (self.uncut.end - self.uncut.start).div_ceil(threads as u64);
        let first = self.uncut.start;
        self.uncut.start += timely.min(64 * timed_items).max(1).min(fair);
        self.batches_out += 1;
        first..self.uncut.start
    }

    /// Of the point's work that is in no batch yet. `None` until it is dispatched.
    pub fn left_s(&self) -> Option<f64> {
        let (items, (timed_s, timed_items)) = (self.uncut.end - self.uncut.start, self.timed);
        let left_s = items as f64 * timed_s / timed_items as f64 + self.later_s;
        self.inputs.task.context.is_some().then_some(left_s)
    }

    /// Drops the items that are in no batch yet.
    pub fn cut_short(&mut self) {
        self.uncut.end = self.uncut.start;
    }

    pub fn count_batch(&mut self, items: u64, seconds: f64) {
        self.timed = (self.timed.0 + seconds, self.timed.1 + items);
        self.batches_out -= 1;
    }
}

impl Inputs {
    pub fn activity(&self) -> String {
        format!("{}: {}", self.task.spec.label, self.task.stage.activity())
    }

    pub fn point(&self) -> Option<&OperatingPoint> {
        self.point.as_ref()
    }

    /// `None` if `is_wanted` turned false. The engine is left in `kept`, for the thread's next batch.
    pub fn compute(
        &self,
        items: Range<u64>,
        (shared, kept): (&Mutex<Weak<Engine>>, &mut Option<Arc<Engine>>),
        is_wanted: &dyn Fn() -> bool,
    ) -> Result<Option<(Entry, Vec<Recorded>)>, Refusal> {
        let Self { task, case, point, known, evidence } = self;
        let outcome = match (&task.context, point, known) {
            (Some(context), Some(point), Some(known)) => {
                let mut shared = lock(shared);
                *kept = shared.upgrade();
                let engine = match kept {
                    Some(engine) => engine,
                    None => {
                        kept.insert(Arc::new(Engine::new(Arc::clone(case), point, &task.settings)?))
                    }
                };
                *shared = Arc::downgrade(engine);
                drop(shared);
                engine.compute(task, context, known, items.clone(), is_wanted)
            }
            _ => Some(match evidence {
                Some(evidence) => task.prepare_candidate(case, evidence),
                None => task.prepare(case, point.as_ref()),
            }),
        };
        let Some(mut outcome) = outcome else { return Ok(None) };
        let cascades = task.cascades_to_keep(&mut outcome);
        let entry = Entry::checked(task, items, outcome, &cascades)
            .map_err(|flaw| format!("a result was rejected: {flaw}; please report this"))?;
        Ok(Some((entry, cascades)))
    }
}
