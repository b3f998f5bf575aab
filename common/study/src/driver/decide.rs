//! What comes next for a point, and for a study whose points have all ended.

use std::ops::Range;

use gridrisk_search::Find;

use crate::analysis::redispatch::Wish;
use crate::define::{
    Attempt, Case, Definition, Effort, MOST_POINTS, Method, PointSpec, Purpose, Settings,
};
use crate::ledger::Ledger;
use crate::plan::Step;
use crate::report::{Point, PointReport};
use crate::stages::Extent;
use crate::state::PointState;
use crate::stored::{self, Hash};
use crate::work::{Context, Evidence, Task};

pub enum Next {
    /// With the variants that begin beside it.
    Stage(Box<StageStart>, Vec<NewPoint>),
    /// The report's `index` is left to the caller.
    End(PointState, Box<PointReport>),
}

/// A stage about to begin.
pub struct StageStart {
    pub task: Task,
    pub items: Range<u64>,
    /// Points in a lower round go first.
    pub round: i32,
    /// A guess, until batches have been timed.
    pub item_s: f64,
    /// A guess at the stages that follow.
    pub later_s: f64,
    /// Of the ledger so far.
    pub weight: usize,
    /// The most sets that one item can find.
    pub item_weight: usize,
    /// What the task refers to.
    pub blobs: Vec<(Hash, Vec<u8>)>,
}

pub struct NewPoint {
    pub spec: PointSpec,
    pub first_stage: StageStart,
}

/// What may end a point before its plan does.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    pub is_out_of_time: bool,
    pub batches_set_aside: usize,
    /// Of the ledger's weight.
    pub most_sets: usize,
}

/// For a point with no batch outstanding. `case_hash` is the study's.
pub fn decide(point: Point, case_hash: &Hash, limits: Limits) -> Next {
    let Limits { is_out_of_time, batches_set_aside, most_sets } = limits;
    let shortfall = match next_stage(point, case_hash) {
        _ if batches_set_aside > 0 => Some(format!(
            "batches set aside after failing repeatedly: {batches_set_aside}; `gridrisk study resume` tries them again"
        )),
        Some(start) if start.weight >= most_sets => Some(format!(
            "the point reached its limit of {most_sets} sets during the {}; raise --threshold, lower --order, \
             or resume the study at a coordinator with a higher --max-point-sets",
            start.task.stage.activity()
        )),
        Some(start) if !is_out_of_time => {
            return Next::Stage(Box::new(start), new_variants(point, case_hash));
        }
        Some(start) => (start.task.stage.rules().extent() == Extent::Whole).then(|| {
            let activity = start.task.stage.activity();
            format!("the time limit passed during the {activity}; `gridrisk study resume` goes on")
        }),
        None => None,
    };
    let mut report = point.report();
    let state = match (&report.error, &shortfall) {
        (Some(_), _) => PointState::Failed,
        (None, Some(_)) => PointState::Incomplete,
        (None, None) => PointState::Done,
    };
    report.state = state.to_string();
    report.risk_is_lower_bound |=
        shortfall.is_some() && report.hidden_failure.is_none() && report.monte_carlo.is_none();
    report.error = report.error.or(shortfall);
    Next::End(
        state,
        Box::new(if point.spec.variant.is_some() { report.abridged() } else { report }),
    )
}

/// The first stage with work left, if there is one.
fn next_stage(point: Point, case_hash: &Hash) -> Option<StageStart> {
    let steps = point.planner().steps();
    let mut open = steps.into_iter().filter(|step| !step.units.is_empty());
    let Step { stage, units: items, seconds_per_unit: item_s } = open.next()?;
    let (ledger, rules, mut blobs) = (point.ledger, stage.rules(), Vec::new());
    let mut blob = |content: Vec<u8>| {
        let hash = Hash::of(&content);
        blobs.push((hash.clone(), content));
        hash
    };
    let known_to_order = rules.known_to_order(ledger);
    let listed = rules.listed(ledger);
    let known = || {
        let listed =
            listed.iter().map(|pair| Find { run: 0, outages: pair.to_vec(), lost_mw: 0.0 });
        Vec::from_iter(ledger.finds_to(known_to_order).into_iter().chain(listed))
    };
    let context = ledger.prepared.as_ref().map(|prepared| Context {
        point: blob(stored::encode(&prepared.point)),
        known: blob(stored::encode(&known())),
        known_to_order,
        schedule: ledger.schedule.clone().unwrap_or_default(),
        shape: prepared.shape,
    });
    let seconds = |step: Step| (step.units.end - step.units.start) as f64 * step.seconds_per_unit;
    // `auto` gives every hour its exact pairs before it refines any, or turns to the variants.
    let waits =
        point.settings.method == Method::Auto && (rules.refines() || point.spec.variant.is_some());
    // Under a time limit, every point gets a round before any gets its next.
    let turn = point.effort.time_limit.map_or(0, |_| (items.start + 1).ilog2() as i32);
    Some(StageStart {
        round: i32::from(waits) + turn,
        items,
        item_s,
        later_s: open.map(seconds).sum(),
        weight: ledger.weight(),
        item_weight: context.as_ref().map_or(1, |context| rules.most_finds(&context.shape)),
        task: Task {
            stage,
            settings: point.settings.clone(),
            spec: PointSpec { scenarios: Vec::new(), neighbours: Vec::new(), ..point.spec.clone() },
            case: point.spec.case.as_ref().unwrap_or(case_hash).clone(),
            context,
        },
        blobs,
    })
}

/// A forecast's variants begin once it is dispatched, for they keep its schedule.
fn new_variants(point: Point, case_hash: &Hash) -> Vec<NewPoint> {
    let Point { case, settings, effort, spec, ledger } = point;
    let is_due = ledger.entries == 1 && spec.variant.is_none() && settings.scenarios > 0;
    let Some(prepared) = ledger.prepared.as_ref().filter(|_| is_due) else { return Vec::new() };
    let forecast = Hash::of(&stored::encode(&prepared.point));
    Terms { case, case_hash, settings, effort }.begin(spec.variants(&forecast, settings.scenarios))
}

/// What all of a study's points have in common.
#[derive(Clone, Copy)]
pub struct Terms<'a> {
    pub case: &'a Case,
    pub case_hash: &'a Hash,
    pub settings: &'a Settings,
    pub effort: &'a Effort,
}

impl Terms<'_> {
    /// Gives each of these points its first stage.
    pub fn begin(self, specs: impl IntoIterator<Item = PointSpec>) -> Vec<NewPoint> {
        let (Self { case, case_hash, settings, effort }, ledger) = (self, &Ledger::default());
        let begin = |spec: PointSpec| {
            let point = Point { case, settings, effort, spec: &spec, ledger };
            next_stage(point, case_hash).map(|first_stage| NewPoint { spec, first_stage })
        };
        specs.into_iter().filter_map(begin).collect()
    }

    /// `start` is the spec of the wish's first trial.
    pub fn begin_candidates(
        self,
        start: &PointSpec,
        wish: &Wish,
        evidence: &Evidence,
    ) -> Vec<NewPoint> {
        let bytes = stored::encode(evidence);
        let hash = Hash::of(&bytes);
        let specs =
            wish.aims.iter().zip(wish.trials.len()..).map(|(&(aim, passes), number)| PointSpec {
                label: format!("{}, candidate {number}", start.label),
                attempt: Some(Attempt {
                    start: wish.trials[0],
                    aim,
                    passes,
                    evidence: hash.clone(),
                }),
                neighbours: Vec::new(),
                ..start.clone()
            });
        let mut points = self.begin(specs);
        points
            .iter_mut()
            .for_each(|point| point.first_stage.blobs.push((hash.clone(), bytes.clone())));
        points
    }
}

impl Definition {
    /// Whether [`Self::next_round`] or [`Self::wishes`] can give any points.
    pub fn has_rounds(&self) -> bool {
        match self.purpose {
            Purpose::Mitigation(_) | Purpose::Redispatch(_) => true,
            Purpose::Risk | Purpose::Verification | Purpose::Stress => false,
        }
    }

    /// The points to add to a study that is otherwise done. `first` is its first point, and it has
    /// been given more `rounds_done` times.
    pub fn next_round(
        &self,
        first: &PointSpec,
        reports: &[PointReport],
        rounds_done: usize,
    ) -> Vec<PointSpec> {
        let mut specs = match &self.purpose {
            Purpose::Mitigation(goal) => {
                goal.next_round(first, reports, rounds_done, self.settings.shed_penalty_per_mwh)
            }
            Purpose::Risk | Purpose::Verification | Purpose::Stress | Purpose::Redispatch(_) => {
                Vec::new()
            }
        };
        specs.truncate(MOST_POINTS.saturating_sub(reports.len()));
        specs
    }

    /// Likewise for a redispatch, whose new points need the results of earlier ones. The caller adds
    /// those that a wish names to its evidence, and gives both to [`Terms::begin_candidates`].
    pub fn wishes(&self, reports: &[PointReport], rounds_done: usize) -> Vec<(Wish, Evidence)> {
        let goal = match &self.purpose {
            Purpose::Redispatch(goal) => goal,
            Purpose::Risk | Purpose::Verification | Purpose::Stress | Purpose::Mitigation(_) => {
                return Vec::new();
            }
        };
        let wishes = goal.next_round(reports, self.settings.scenarios, rounds_done).into_iter();
        wishes.map(|wish| (wish, Evidence { goal: goal.clone(), ..Evidence::default() })).collect()
    }
}
