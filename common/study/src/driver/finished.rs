//! A study that has run in this process, with its results in memory.

use std::pin::pin;
use std::sync::Arc;
use std::task::{Context, Poll, Waker};

use gridrisk_search::Recorded;

use super::ended::EndedPoint;
use super::progress::PointResults;
use crate::Refusal;
use crate::analysis::{Analysis, Derived, FollowUp, Outline, PointOutline, Results, Unanswered};
use crate::define::{Case, NewStudy};
use crate::report::{Point, StudyReport, StudySummary};
use crate::state::{PointState, StudyState};

/// Its clones share the results.
#[derive(Clone)]
pub struct Finished {
    kept: Arc<Kept>,
    /// What questions may name, the oldest first.
    others: Vec<Other>,
}

#[derive(Clone)]
struct Other {
    name: String,
    kept: Arc<Kept>,
    is_derived: bool,
}

struct Kept {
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
        let (mut outlines, mut reports, mut kept) = (Vec::new(), Vec::new(), Vec::new());
        for (index, EndedPoint { results, state, report, .. }) in points.into_iter().enumerate() {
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
        let report = StudyReport { compute_s, ..report };
        Self { kept: Arc::new(Kept { outline, report, points: kept }), others: Vec::new() }
    }

    /// Lets a question, such as a comparison, name another study.
    pub fn add_other(&mut self, name: &str, other: &Self) {
        self.others.push(Other {
            name: name.into(),
            kept: Arc::clone(&other.kept),
            is_derived: false,
        });
    }

    /// Lets its briefing and its tables draw on a study that came from [`Self::derive`].
    pub fn add_derived(&mut self, derived: &Self) {
        let name = format!("follow-up {}", self.others.len());
        self.others.push(Other { name, kept: Arc::clone(&derived.kept), is_derived: true });
    }

    /// It has no id and no dates.
    pub fn report(&self) -> &StudyReport {
        &self.kept.report
    }

    /// Each point with its malignancies, by index.
    pub fn points(&self) -> impl Iterator<Item = Point<'_>> {
        (0..self.kept.points.len()).map(|index| self.point(index))
    }

    fn point(&self, index: usize) -> Point<'_> {
        self.kept.points[index]
            .as_point(&self.kept.outline.definition.settings, &self.kept.report.effort)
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

impl Results for Finished {
    type Error = Unanswered;

    fn outline(&self) -> &Outline {
        &self.kept.outline
    }

    async fn report(&self) -> Result<StudyReport, Unanswered> {
        Ok(self.kept.report.clone())
    }

    async fn case(&self, point: usize) -> Result<Arc<Case>, Unanswered> {
        Ok(Arc::clone(&self.kept.points[point].case))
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
        work(self.point(point), self.kept.points[point].cascades.clone())
    }

    async fn compute<T: Send + 'static>(
        &self,
        _: usize,
        work: impl FnOnce() -> Result<T, Refusal> + Send + 'static,
    ) -> Result<T, Unanswered> {
        Ok(work()?)
    }

    async fn other(&self, study: &str) -> Result<Self, Unanswered> {
        let other = self.others.iter().rfind(|other| other.name == study).ok_or_else(|| {
            Refusal(format!(
                "there is no study '{study}' without a database; store both to compare them"
            ))
        })?;
        Ok(Self { kept: Arc::clone(&other.kept), others: Vec::new() })
    }

    async fn derived(&self) -> Result<Vec<String>, Unanswered> {
        let is_done = |other: &&Other| other.kept.report.summary.state == StudyState::Done;
        let derived = self.others.iter().rev().filter(|other| other.is_derived).filter(is_done);
        Ok(derived.map(|other| other.name.clone()).collect())
    }
}
