//! Telling the operator what to move.
//!
//! A redispatch is a study. Its first points are those that it starts from. Each round adds
//! candidates, whose first stage proposes a dispatch from all the censuses so far, and whose own
//! census then judges it.

mod evidence;
mod outputs;
mod rounds;

pub use outputs::WriteOutputs;
pub use rounds::Wish;

use super::question::{Derived, FollowUp, Question};
use super::results::{PointOutline, Results};
use crate::Refusal;
pub use crate::define::Redispatch;
use crate::define::{MOST_POINTS, Method, Neighbour, PointSpec, Purpose};
use crate::plan::census_order;
use crate::state::PointState;
use crate::stored;

impl Question for Redispatch {
    const NAME: &str = "redispatch";
    const SUMMARY: &str = "Start a study of the cheapest moves of units that lower the risk";
}

impl FollowUp for Redispatch {
    async fn derive<R: Results>(self, study: &R, point: &str) -> Result<Derived, R::Error> {
        let (outline, refuse) = (study.outline(), |message: String| Err(Refusal(message).into()));
        let settings = &outline.definition.settings;
        if settings.method == Method::HiddenFailure {
            return refuse("a redispatch goes by malignancies, which a hidden-failure study lacks; use a study by another --method".into());
        }
        if settings.is_ac() {
            return refuse("a redispatch bounds DC flows, which say nothing of a voltage collapse, so it takes no AC study; redispatch a DC study with --output FILE.m and study that file with --model ac, or use `gridrisk mitigate`, which is judged in AC".into());
        }
        let mut points = match (self.all_points, point) {
            (true, "") => outline.select("")?,
            (true, _) => return refuse("give --all-points or one point, not both".into()),
            (false, _) => vec![outline.select_one(point)?],
        };
        let failed =
            points.extract_if(.., |point| self.all_points && point.state == PointState::Failed);
        let failed = Vec::from_iter(failed.map(|point| &point.spec.label[..])).join(", ");
        let Some(first) = points.first() else {
            return refuse("every point of the study failed; mend it and run it again".into());
        };
        let most_points = MOST_POINTS / (1 + self.candidates_a_point(points.len()));
        if points.len() > most_points {
            return refuse(format!(
                "a redispatch holds {most_points} points with their candidates; study fewer hours, or give fewer --rounds"
            ));
        }
        self.check(&study.case(first.index).await?.grid)?;
        // Candidates count what the parent counted exactly, where a census of that is cheap.
        let (mut order, mut with_costs) = (usize::MAX, 0);
        for point in &points {
            let counted = study.with_point(point.index, |point| {
                let prepared = point.prepared()?;
                let order =
                    census_order(Method::Auto, point.ledger.exact_to_order(), &prepared.shape);
                Ok((order.max(2), prepared.dispatched.cost_per_hour.is_some()))
            });
            let (its_order, has_costs) = counted.await?;
            (order, with_costs) = (order.min(its_order), with_costs + usize::from(has_costs));
        }
        if with_costs == 0 && self.lost_load_price_per_mwh.is_some() {
            return refuse("the case has no generation costs to weigh lost load against; add them, or give --target-risk or a --budget in MW".into());
        }
        if (1..points.len()).contains(&with_costs) {
            return refuse("only some points have generation costs, so they cannot share a goal; take them one at a time with --point".into());
        }
        let specs: Vec<PointSpec> = points.iter().map(|point| point.spec.clone()).collect();
        let mut derived =
            Derived::census(study, first.index, Purpose::Redispatch(self), order, specs).await?;
        let new = &mut derived.study;
        (new.definition.settings.forecast_error, new.definition.settings.scenarios) =
            (settings.forecast_error, settings.scenarios);
        new.definition.warnings.extend((!failed.is_empty()).then(|| {
            format!("these points failed, and are left out of the answer and its table: {failed}")
        }));
        for (spec, point) in new.points.iter_mut().zip(&points) {
            (spec.scenarios, spec.neighbours) =
                (point.spec.scenarios.clone(), neighbours(study, point).await?);
            if point.spec.case != first.spec.case {
                let case = study.case(point.index).await?;
                let bytes = study.compute(0, move || Ok(stored::encode(&*case))).await?;
                new.point_cases.push((spec.case.insert(stored::Hash::of(&bytes)).clone(), bytes));
            }
        }
        Ok(derived)
    }
}

/// Those that have a dispatch.
async fn neighbours<R: Results>(
    study: &R,
    point: &PointOutline,
) -> Result<Vec<Neighbour>, R::Error> {
    let is_beside = |other: &&PointOutline| {
        other.index.abs_diff(point.index) == 1
            && other.spec.hour.is_some()
            && other.state != PointState::Failed
            && study.outline().definition.purpose == Purpose::Risk
    };
    let mut neighbours = Vec::new();
    for other in study.outline().points.iter().filter(is_beside).collect::<Vec<_>>() {
        let outputs_mw = study.with_point(other.index, |other| {
            let Some(prepared) = &other.ledger.prepared else { return Ok(None) };
            let grid = prepared.point.grid(&other.case.grid);
            let outputs_mw = grid.units.iter().zip(prepared.outputs_mw());
            Ok(Some(outputs_mw.map(|(unit, mw)| grid.unit_is_live(unit).then_some(mw)).collect()))
        });
        let (is_earlier, label) = (other.index < point.index, other.spec.label.clone());
        let step_h =
            f64::from(if is_earlier { other } else { point }.spec.minutes.unwrap_or(60)) / 60.0;
        neighbours.extend(outputs_mw.await?.map(|outputs_mw| Neighbour {
            label,
            is_earlier,
            step_h,
            outputs_mw,
        }));
    }
    Ok(neighbours)
}
