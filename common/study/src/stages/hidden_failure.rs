//! Cascades in which relays trip wrongly. An item is one sample.

use std::ops::Range;

use gridrisk_cascade::{Costs, hidden};

use super::planning::relative_error;
use super::{ANOTHER_KIND, Batch, Extent, Planning, Rules};
use crate::documents::{HiddenReport, HiddenSettings, PointReport};
use crate::ledger::{Ledger, Point};
use crate::work::{Outcome, Shape, Stage, Verdict, require};

pub struct HiddenFailure;

impl Rules for HiddenFailure {
    fn activity(&self) -> String {
        "hidden failures".into()
    }

    fn items_wanted(&self, planning: &Planning) -> Option<u64> {
        let error = || {
            let summary = planning.ledger.tally.summary(planning.shape.total_load_mw);
            relative_error(summary.risk_kw, summary.risk_interval_kw)
        };
        (planning.shape.candidates > 0)
            .then(|| planning.runs(Stage::HiddenFailure, 10_000, 100_000, error))
    }

    fn seconds_per_item(&self, costs: Costs, _: &Shape) -> f64 {
        10.0 * costs.step_s
    }

    fn extent(&self) -> Extent {
        Extent::Runs
    }

    fn run(&self, batch: &Batch) -> Option<Outcome> {
        let settings = batch.task.spec.hidden.clone().unwrap_or_default();
        let threshold_mw = batch.context.shape.threshold_mw;
        let mut sampler = hidden::Sampler::new(&batch.engine.system, &settings, threshold_mw);
        let mut tally = hidden::Tally::default();
        batch.pieces().for_each(|runs| tally.merge(&sampler.run(batch.task.settings.seed, runs)));
        Some(Outcome::Tallied(Box::new(tally)))
    }

    fn check(&self, outcome: &Outcome, shape: &Shape, items: &Range<u64>) -> Verdict {
        let Outcome::Tallied(tally) = outcome else { return ANOTHER_KIND };
        let samples = items.end - items.start;
        require(
            tally.is_plausible(shape.numbering.branches, samples, shape.largest_loss_mw),
            "the tally is impossible",
        )
    }

    fn fold(&self, outcome: Outcome, ledger: &mut Ledger) {
        if let Outcome::Tallied(tally) = outcome {
            ledger.tally.merge(&tally);
        }
    }

    fn describe(&self, point: Point, report: &mut PointReport) {
        let Some(hidden) = &point.spec.hidden else { return };
        let summary = point.ledger.tally.summary(report.total_load_mw);
        let settings = HiddenSettings {
            hidden_probability: hidden.probability,
            reserve: hidden.reserve,
            interval: hidden.interval,
            trip_loading: hidden.trip_loading,
            importance_sampling: hidden.importance,
            relays_with_own_probability: hidden.branch_probabilities.len(),
        };
        report.risk_kw = Some(summary.risk_kw);
        report.risk_interval_kw = Some(summary.risk_interval_kw);
        report.risk_is_lower_bound = summary.samples == 0;
        report.risk_label =
            "expected load lost for one initiating trip, blackouts of every size counted".into();
        report.hidden_failure = Some(HiddenReport { settings, summary });
    }
}
