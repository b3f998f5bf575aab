//! A study that has run in this process, with its results in memory.

use std::collections::BTreeMap;
use std::pin::pin;
use std::sync::Arc;
use std::task::{Context, Poll, Waker};

use gridrisk_risk::sum::{Independent, Probabilities};
use gridrisk_search::Recorded;

use super::progress::PointResults;
use crate::Refusal;
use crate::analysis::{Analysis, Derived, FollowUp, Outline, PointOutline, Results, Unanswered};
use crate::define::{Case, NewStudy};
use crate::estimate::KW_PER_MW;
use crate::report::forecast::{EndedVariants, Found};
use crate::report::{Point, PointReport, StudyReport, StudySummary};
use crate::state::{PointState, StudyState};

pub(super) struct EndedPoint {
    pub variant_of: Option<usize>,
    pub results: PointResults,
    pub state: PointState,
    pub report: PointReport,
}

pub struct Finished {
    outline: Outline,
    report: StudyReport,
    points: Vec<PointResults>,
}

impl Finished {
    pub(super) fn new(
        study: &NewStudy,
        state: StudyState,
        points: Vec<EndedPoint>,
        elapsed_s: f64,
        compute_s: f64,
    ) -> Self {
        let NewStudy { name, priority, definition, effort, .. } = study;
        let (variants, points): (Vec<_>, Vec<_>) =
            points.into_iter().partition(|point| point.variant_of.is_some());
        let (mut outlines, mut reports, mut kept) = (Vec::new(), Vec::new(), Vec::new());
        for (index, EndedPoint { results, state, mut report, .. }) in points.into_iter().enumerate()
        {
            let variants: Vec<_> =
                variants.iter().filter(|variant| variant.variant_of == Some(index)).collect();
            add_variants(&mut report, results.as_point(&definition.settings, effort), &variants);
            let (spec, risk_kw) = (results.spec.clone(), report.risk_kw);
            outlines.push(PointOutline { index, spec, state, risk_kw });
            reports.push(report);
            kept.push(results);
        }
        let count = |state| outlines.iter().filter(|point| point.state == state).count();
        let summary = StudySummary {
            name: name.clone(),
            priority: *priority,
            elapsed_s,
            point_count: outlines.len(),
            progress: 1.0 - count(PointState::Incomplete) as f64 / outlines.len().max(1) as f64,
            failed_points: count(PointState::Failed),
            ..StudySummary::new(definition, state)
        };
        let report = StudyReport::new(summary, definition, effort, reports, None);
        let outline = Outline {
            id: String::new(),
            name: name.clone(),
            priority: *priority,
            definition: definition.clone(),
            points: outlines,
        };
        Self { outline, report: StudyReport { compute_s, ..report }, points: kept }
    }

    /// It has no id and no dates.
    pub fn report(&self) -> &StudyReport {
        &self.report
    }

    /// Each point with its malignancies, by index.
    pub fn points(&self) -> impl Iterator<Item = Point<'_>> {
        (0..self.points.len()).map(|index| self.point(index))
    }

    fn point(&self, index: usize) -> Point<'_> {
        self.points[index].as_point(&self.outline.definition.settings, &self.report.effort)
    }

    /// `point` is an index, `hour=H` or `load=L`, or empty for the analysis's default.
    pub fn ask<A: Analysis>(&self, question: A, point: &str) -> Result<A::Answer, Unanswered> {
        at_once(question.answer(self, point))
    }

    /// The study that answers a follow-up, ready for [`super::run`].
    pub fn derive(&self, question: impl FollowUp, point: &str) -> Result<Derived, Unanswered> {
        at_once(question.derive(self, point))
    }
}

/// Nothing here ever waits, so one poll is enough.
fn at_once<T>(answer: impl Future<Output = Result<T, Unanswered>>) -> Result<T, Unanswered> {
    match pin!(answer).poll(&mut Context::from_waker(Waker::noop())) {
        Poll::Ready(answer) => answer,
        Poll::Pending => Err(Refusal::from("this analysis needs an asynchronous runtime").into()),
    }
}

/// The sums that a database makes over a forecast's variants.
fn add_variants(report: &mut PointReport, forecast: Point, variants: &[&EndedPoint]) {
    let done = || variants.iter().filter(|variant| variant.state == PointState::Done);
    let error = |EndedPoint { report, .. }: &&EndedPoint| {
        Some(format!("{}: {}", report.label, report.error.as_ref()?))
    };
    let simulations = variants.iter().map(|variant| variant.report.simulations);
    let ended = EndedVariants {
        risks_kw: done().filter_map(|variant| variant.report.risk_kw).collect(),
        has_lower_bound: done().any(|variant| variant.report.risk_is_lower_bound),
        simulations: simulations.fold(0, u64::saturating_add),
        error: variants.iter().filter_map(error).min(),
    };
    report.add_variants(ended, forecast.settings.scenarios);
    let Some(figures) = &mut report.forecast else { return };
    let (order, mut sums) = (forecast.ledger.exact_to_order(), BTreeMap::new());
    for find in done().flat_map(|variant| variant.results.ledger.finds_to(order)) {
        let probability = Independent(&forecast.case.rates.probabilities).of(&find.outages);
        let found = sums.entry(find.outages).or_insert_with_key(|set| Found {
            set: set.clone(),
            variants: 0,
            most_lost_mw: 0.0,
            total_risk_kw: 0.0,
        });
        found.variants += 1;
        found.most_lost_mw = found.most_lost_mw.max(find.lost_mw);
        found.total_risk_kw += KW_PER_MW * find.lost_mw * probability;
    }
    figures.add_new_sets(forecast, sums.into_values().collect());
}

impl Results for Finished {
    type Error = Unanswered;

    fn outline(&self) -> &Outline {
        &self.outline
    }

    async fn report(&self) -> Result<StudyReport, Unanswered> {
        Ok(self.report.clone())
    }

    async fn case(&self, point: usize) -> Result<Arc<Case>, Unanswered> {
        Ok(Arc::clone(&self.points[point].case))
    }

    async fn with_point<T: Send + 'static>(
        &self,
        point: usize,
        work: impl FnOnce(Point) -> Result<T, Unanswered> + Send + 'static,
    ) -> Result<T, Unanswered> {
        work(self.point(point))
    }

    async fn with_cascades<T: Send + 'static>(
        &self,
        point: usize,
        work: impl FnOnce(Point, Vec<Recorded>) -> Result<T, Unanswered> + Send + 'static,
    ) -> Result<T, Unanswered> {
        work(self.point(point), self.points[point].cascades.clone())
    }

    async fn compute<T: Send + 'static>(
        &self,
        _: usize,
        work: impl FnOnce() -> Result<T, Refusal> + Send + 'static,
    ) -> Result<T, Unanswered> {
        Ok(work()?)
    }

    async fn other(&self, study: &str) -> Result<Self, Unanswered> {
        let message =
            format!("there is no study '{study}' without a database; store both to compare them");
        Err(Refusal(message).into())
    }
}
