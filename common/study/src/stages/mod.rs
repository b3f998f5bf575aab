//! The stages of a point's study. Each has one file, which says how it is planned, run, checked,
//! folded and weighed. The rest of the crate asks here, and knows a [`Stage`] only as a tag.

mod batch;
mod census;
mod chemistry;
mod findings;
mod guided;
mod hidden_failure;
mod likely;
mod monte_carlo;
mod pilot;
mod planning;
mod prepare;
mod sample;

use std::ops::Range;

use gridrisk_cascade::{Costs, Screen, Trip};
use gridrisk_grid::Component;
use gridrisk_search::{Known, Recorded};

use batch::Batch;
pub(crate) use planning::Planning;

use crate::define::{Case, HIGHEST_ORDER};
use crate::documents::{Convergence, PointReport};
use crate::estimate::{Order, OutageProbabilities, Totals};
use crate::ledger::{CascadeCount, Entry, Ledger, Point, Record};
use crate::work::{Context, Engine, Outcome, Shape, Stage, Task, Verdict, require};

/// What sets one stage apart. The methods stand in the order in which a study comes to them.
pub(crate) trait Rules {
    /// What a point is doing in this stage, in a few words.
    fn activity(&self) -> String;

    /// How many items it needs in all, as far as is known. `None` if it has nothing to work on.
    fn items_wanted(&self, planning: &Planning) -> Option<u64>;

    fn seconds_per_item(&self, costs: Costs, shape: &Shape) -> f64;

    fn extent(&self) -> Extent;

    /// The most sets that one item can find.
    fn most_finds(&self, _: &Shape) -> usize {
        1
    }

    /// Up to which order its batches are told every malignancy.
    fn known_to_order(&self, ledger: &Ledger) -> usize {
        ledger.exact_to_order()
    }

    /// The pairs that its batches are told are tried one by one.
    fn listed<'a>(&self, _: &'a Ledger) -> &'a [[Component; 2]] {
        &[]
    }

    /// Whether it judges enough small sets to pay for the physics' screen.
    fn is_screened(&self, _: &Shape) -> bool {
        false
    }

    /// Builds what its batches need besides that screen.
    fn warm_up(&self, _: &Engine, _: &Shape) {}

    /// Whether it adds to a figure that an earlier stage has given. Such stages wait for the other
    /// points' first figures.
    fn refines(&self) -> bool {
        self.extent() != Extent::Whole
    }

    /// `None` if it has no batches at a prepared point.
    fn run(&self, batch: &Batch) -> Option<Outcome>;

    /// About how many contingencies a batch judged, where its outcome does not say.
    fn contingencies(&self, _: &Shape, _items: u64) -> Option<u64> {
        None
    }

    /// Whether an honest worker could have computed this.
    fn check(&self, outcome: &Outcome, shape: &Shape, items: &Range<u64>) -> Verdict;

    /// Takes an outcome that has passed [`Self::check`].
    fn fold(&self, outcome: Outcome, ledger: &mut Ledger);

    /// Gives the sets their weights, in those orders that no earlier stage has weighed.
    fn weigh(&self, _: &Case, _: &Ledger, _: &mut [Order]) {}

    /// Its part of the point's count of simulations.
    fn simulations(&self, _: Point, record: &Record) -> u64 {
        record.simulations
    }

    /// Adds to the report what does not depend on the outages' probabilities.
    fn describe(&self, _: Point, _: &mut PointReport) {}

    /// Adds the risk that is no sum over the orders' sets.
    fn add_risk(&self, _: Point, _: OutageProbabilities, _: &mut Totals, _: &mut PointReport) {}

    /// How its estimate settled. The report, which is otherwise whole, shows the first stage's.
    fn convergence(&self, _: Point, _: &[Order], _: &PointReport) -> Option<Convergence> {
        None
    }
}

/// What decides how many items a stage has.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Extent {
    /// The grid does, and a point that lacks any of them is incomplete.
    Whole,
    /// `--runs` counts them.
    Runs,
    /// The stage does, and a time limit may cut it short.
    Optional,
}

const ANOTHER_KIND: Verdict = Err("it answers another kind of task");

impl Stage {
    pub(crate) fn rules(self) -> Box<dyn Rules> {
        match self {
            Self::Prepare => Box::new(prepare::Prepare),
            Self::Census(order) => Box::new(census::Census { order }),
            Self::Pilot => Box::new(pilot::Pilot),
            Self::Chemistry => Box::new(chemistry::Chemistry),
            Self::Sample(order) => Box::new(sample::Sample { order }),
            Self::Guided(order) => Box::new(guided::Guided { order }),
            Self::MonteCarlo => Box::new(monte_carlo::MonteCarlo),
            Self::HiddenFailure => Box::new(hidden_failure::HiddenFailure),
            Self::Ranking => Box::new(likely::Ranking),
            Self::Likely => Box::new(likely::Likely),
        }
    }

    /// What a point is doing in this stage, in a few words.
    pub fn activity(self) -> String {
        self.rules().activity()
    }
}

/// Every stage. One that gives a better estimate of an order comes first.
pub(crate) fn listed() -> impl Iterator<Item = Stage> {
    let orders = || 1..=HIGHEST_ORDER;
    let by_order = orders()
        .map(Stage::Census)
        .chain([Stage::Ranking, Stage::Likely])
        .chain(orders().map(Stage::Sample))
        .chain(orders().map(Stage::Guided));
    let others = [Stage::Pilot, Stage::Chemistry, Stage::MonteCarlo, Stage::HiddenFailure];
    [Stage::Prepare].into_iter().chain(by_order).chain(others)
}

pub(crate) fn all() -> impl Iterator<Item = Box<dyn Rules>> {
    listed().map(Stage::rules)
}

/// The ledger's sets by their order, empty ones included, each with its weight.
pub(crate) fn weighed_orders<'a>(case: &Case, ledger: &'a Ledger) -> Vec<Order<'a>> {
    let mut orders = Order::all_as_found(ledger);
    all().for_each(|rules| rules.weigh(case, ledger, &mut orders));
    orders
}

impl Engine {
    /// Builds the dense factors if the stage uses them. Calling this first keeps that cost out of
    /// a batch's time.
    pub fn warm_up(&self, stage: Stage, context: &Context) -> Option<&Screen> {
        stage.rules().warm_up(self, &context.shape);
        let warm_up = || self.physics.warm_up(&self.system, &self.candidates);
        is_screened(stage, context).then(warm_up)?.downcast_ref()
    }

    /// `None` if `is_wanted` turned false on the way.
    pub fn compute(
        &self,
        task: &Task,
        context: &Context,
        known: &Known,
        items: Range<u64>,
        is_wanted: &dyn Fn() -> bool,
    ) -> Option<Outcome> {
        let is_screened = is_screened(task.stage, context);
        let batch = Batch { engine: self, task, context, known, items, is_screened, is_wanted };
        task.stage.rules().run(&batch).filter(|_| is_wanted())
    }
}

fn is_screened(stage: Stage, context: &Context) -> bool {
    stage.rules().is_screened(&context.shape) && context.shape.tile.is_none()
}

impl Outcome {
    /// Whether this could be the result of these items of this task. See also
    /// [`crate::work::Prepared::check`].
    pub fn check(
        &self,
        task: &Task,
        items: &Range<u64>,
        cascades: &[Recorded],
    ) -> Result<(), &'static str> {
        let shape = task.context.as_ref().map(|context| context.shape).unwrap_or_default();
        let is_possible =
            |trip: &Trip| trip.branch.index() < shape.numbering.branches && trip.time_s >= 0.0;
        for cascade in cascades {
            let fits = task.stage == Stage::Census(cascade.outages.len())
                && shape.has_set(&cascade.outages)
                && cascade.lost_mw.is_finite()
                && cascade.trips.iter().all(is_possible)
                && cascade.trips.is_sorted_by(|a, b| a.time_s <= b.time_s);
            require(fits, "a cascade is malformed")?;
        }
        task.stage.rules().check(self, &shape, items)
    }

    /// About how many contingencies a batch of this many items judged.
    pub fn contingencies(&self, task: &Task, items: u64) -> u64 {
        let rules = task.stage.rules();
        let by_items = |context: &Context| rules.contingencies(&context.shape, items);
        task.context.as_ref().and_then(by_items).unwrap_or(self.simulations())
    }
}

impl Entry {
    /// A batch's result as it is stored, if it passes [`Outcome::check`].
    pub fn checked(
        task: &Task,
        items: Range<u64>,
        outcome: Outcome,
        cascades: &[Recorded],
    ) -> Result<Self, &'static str> {
        outcome.check(task, &items, cascades)?;
        Ok(Self { stage: task.stage, units: items, outcome, cascades: CascadeCount::of(cascades) })
    }
}

impl Ledger {
    pub fn fold(&mut self, entry: Entry) {
        self.count(&entry);
        entry.stage.rules().fold(entry.outcome, self);
    }
}
