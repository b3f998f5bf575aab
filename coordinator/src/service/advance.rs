//! Moving a study on: the next stage of an idle point, or the end of the point and of the study.
//!
//! Any coordinator may do this at any time, even two at once. They reach the same decision from the
//! same results, and the store lets one of them write it.

use gridrisk_study::define::{Case, Effort, MOST_POINTS, PointSpec, Purpose, Settings};
use gridrisk_study::ledger::Ledger;
use gridrisk_study::plan::Step;
use gridrisk_study::report::{Point, PointReport};
use gridrisk_study::stored::{self, Hash};
use gridrisk_study::work::{Context, Shape, Stage, Task};

use super::Coordinator;
use crate::Result;
use crate::store::{NewPoint, StageStart, StudyRow};

enum Next {
    /// With the variants that begin beside it.
    Stage(StageStart, Vec<NewPoint>),
    End(Box<PointReport>),
}

/// By one unit of a stage.
fn most_finds(stage: Stage, shape: &Shape) -> usize {
    match (stage, shape.tile) {
        (Stage::Census(2), Some(tile)) => tile * tile,
        (Stage::Census(2..), _) => shape.candidates,
        _ => 1,
    }
}

/// The first stage with work left, if there is one.
fn next_stage(point: Point, case_hash: &Hash) -> Option<(Stage, StageStart)> {
    let steps = point.planner().steps();
    let mut open = steps.iter().filter(|step| !step.units.is_empty());
    let Step { stage, units, seconds_per_unit } = open.next()?.clone();
    let (ledger, mut blobs) = (point.ledger, Vec::new());
    let mut blob = |content: Vec<u8>| {
        blobs.push((Hash::of(&content), content));
        blobs[blobs.len() - 1].0.clone()
    };
    let known_to_order = match stage {
        Stage::Census(order) => order - 1,
        _ => ledger.exact_to_order(),
    };
    let context = ledger.prepared.as_ref().map(|prepared| Context {
        point: blob(stored::encode(&prepared.point)),
        known: blob(stored::encode(&ledger.finds_to(known_to_order))),
        known_to_order,
        schedule: ledger.schedule.clone().unwrap_or_default(),
        shape: prepared.shape,
    });
    let task = Task {
        stage,
        settings: point.settings.clone(),
        spec: PointSpec { scenarios: Vec::new(), ..point.spec.clone() },
        case: point.spec.case.as_ref().unwrap_or(case_hash).clone(),
        context,
    };
    let start = StageStart {
        task: stored::encode(&task),
        activity: stage.activity(),
        // Under a time limit, every point gets a round before any gets its next.
        round: if point.effort.time_limit.is_some() { (units.start + 1).ilog2() as i32 } else { 0 },
        units,
        unit_s: seconds_per_unit,
        later_s: open
            .map(|step| (step.units.end - step.units.start) as f64 * step.seconds_per_unit)
            .sum(),
        weight: ledger.weight(),
        unit_weight: ledger
            .prepared
            .as_ref()
            .map_or(1, |prepared| most_finds(stage, &prepared.shape)),
        blobs,
    };
    Some((stage, start))
}

pub(super) fn new_points(
    case: &Case,
    case_hash: &Hash,
    settings: &Settings,
    effort: &Effort,
    specs: &[PointSpec],
) -> Vec<NewPoint> {
    let ledger = &Ledger::default();
    let begin = |spec: &PointSpec| {
        let (_, first_stage) =
            next_stage(Point { case, settings, effort, spec, ledger }, case_hash)?;
        Some(NewPoint { spec: spec.clone(), first_stage })
    };
    specs.iter().filter_map(begin).collect()
}

/// A forecast's variants begin once it is dispatched, for they keep its schedule.
fn new_variants(point: Point, case_hash: &Hash) -> Vec<NewPoint> {
    let Point { case, settings, effort, spec, ledger } = point;
    let is_due = ledger.entries == 1 && spec.variant.is_none() && settings.scenarios > 0;
    let Some(prepared) = ledger.prepared.as_ref().filter(|_| is_due) else { return Vec::new() };
    let forecast = Hash::of(&stored::encode(&prepared.point));
    let specs: Vec<PointSpec> = spec.variants(&forecast, settings.scenarios).collect();
    new_points(case, case_hash, settings, effort, &specs)
}

/// What may end a point before its plan does.
struct Limits {
    is_out_of_time: bool,
    batches_set_aside: i64,
    most_sets: usize,
}

fn decide(point: Point, case_hash: &Hash, limits: Limits) -> Next {
    let Limits { is_out_of_time, batches_set_aside, most_sets } = limits;
    let shortfall = match next_stage(point, case_hash) {
        _ if batches_set_aside > 0 => Some(format!(
            "batches set aside after failing repeatedly: {batches_set_aside}; `gridrisk study resume` tries them again"
        )),
        Some((stage, start)) if start.weight >= most_sets => Some(format!(
            "the point reached its limit of {most_sets} sets during the {}; raise --threshold, lower --order, \
             or resume the study at a coordinator with a higher --max-point-sets",
            stage.activity()
        )),
        Some((_, start)) if !is_out_of_time => {
            return Next::Stage(start, new_variants(point, case_hash));
        }
        Some((stage @ (Stage::Prepare | Stage::Census(_)), _)) => Some(format!(
            "the time limit passed during the {}; `gridrisk study resume` goes on",
            stage.activity()
        )),
        _ => None,
    };
    let mut report = point.report();
    report.state = if report.error.is_some() {
        "failed"
    } else if shortfall.is_some() {
        "incomplete"
    } else {
        "done"
    }
    .into();
    report.risk_is_lower_bound |=
        shortfall.is_some() && report.hidden_failure.is_none() && report.monte_carlo.is_none();
    report.error = report.error.or(shortfall);
    Next::End(Box::new(if point.spec.variant.is_some() { report.abridged() } else { report }))
}

impl Coordinator {
    pub(super) async fn advance(&self, point: i64) -> Result<()> {
        let point = self.store.point(point).await?;
        if point.state != "running" || point.open_units > 0 {
            return Ok(());
        }
        // Read after the point, so that a change of effort in between shows in the point's turn.
        let study = self.store.study(point.study).await?;
        let limits = Limits {
            is_out_of_time: study.time_left_s.is_some_and(|left_s| left_s < 0.0),
            batches_set_aside: self.store.count_set_aside(&point).await?,
            most_sets: self.config.most_point_sets,
        };
        let hash = Hash(study.case_hash.clone());
        match self.with_point(&study, &point, move |point| Ok(decide(point, &hash, limits))).await?
        {
            Next::Stage(stage, variants) => {
                self.store.begin_stage(&point, &stage, &variants).await?;
                self.announce_work();
            }
            Next::End(mut report) => {
                report.index = point.index as usize;
                self.publish(&study, &point).await?;
                self.store.end_point(&point, &report).await?;
                self.forget_ledger(point.key);
                self.conclude(study.key).await?;
            }
        }
        Ok(())
    }

    /// Once no point runs, ends the study or adds a mitigation's next candidates.
    pub(super) async fn conclude(&self, study: i64) -> Result<()> {
        let (study, states) =
            (self.store.study(study).await?, self.store.point_states(study).await?);
        let has = |state: &str| states.iter().any(|present| present == state);
        if has("running") || study.state != "running" {
            return Ok(());
        }
        let state = if has("incomplete") {
            "incomplete"
        } else if has("done") {
            "done"
        } else {
            "failed"
        };
        self.settle_forecasts(&study).await?;
        let more = if state == "done" { self.next_candidates(&study).await? } else { Vec::new() };
        self.store.conclude_study(&study, state, &more).await?;
        if more.is_empty() {
            tracing::info!(study = %study.id, state, "a study ended");
        }
        self.study_changed(study.key);
        Ok(())
    }

    async fn next_candidates(&self, study: &StudyRow) -> Result<Vec<NewPoint>> {
        let Purpose::Mitigation(mitigation) = &study.definition.purpose else {
            return Ok(Vec::new());
        };
        let (points, mut reports) = (self.store.points(study.key).await?, Vec::new());
        for point in &points {
            reports.extend(self.store.final_report(point.key).await?);
        }
        if reports.len() < points.len() {
            return Ok(Vec::new());
        }
        let penalty = study.definition.settings.shed_penalty_per_mwh;
        let mut specs =
            mitigation.next_round(&points[0].spec, &reports, study.rounds as usize, penalty);
        specs.truncate(MOST_POINTS.saturating_sub(points.len()));
        let case = self.case(&study.case_hash).await?;
        Ok(new_points(
            &case,
            &Hash(study.case_hash.clone()),
            &study.definition.settings,
            &study.effort,
            &specs,
        ))
    }
}
