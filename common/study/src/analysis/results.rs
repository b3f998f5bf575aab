//! A study's results as an analysis sees them, whether a database holds them or the driver.

use std::sync::Arc;

use gridrisk_cascade::System;
use gridrisk_search::Recorded;

use crate::Refusal;
use crate::define::{Case, Definition, PointSpec, Purpose, select_points};
use crate::report::{Point, StudyReport};
use crate::state::PointState;
use crate::work::Prepared;

/// Its futures need no particular runtime. What is costly goes into a closure, which the
/// implementation runs where it sees fit. Points go by their index.
pub trait Results: Sized + Send + Sync {
    type Error: From<Unanswered> + From<Refusal> + Send;

    fn outline(&self) -> &Outline;

    fn report(&self) -> impl Future<Output = Result<StudyReport, Self::Error>> + Send;

    /// All points' cases have the same rows and rates.
    fn case(&self, point: usize) -> impl Future<Output = Result<Arc<Case>, Self::Error>> + Send;

    fn with_point<T: Send + 'static>(
        &self,
        point: usize,
        work: impl FnOnce(Point) -> Result<T, Unanswered> + Send + 'static,
    ) -> impl Future<Output = Result<T, Self::Error>> + Send;

    /// Likewise, with the cascades of the pairs that its census has tried, in no particular order.
    fn with_cascades<T: Send + 'static>(
        &self,
        point: usize,
        work: impl FnOnce(Point, Vec<Recorded>) -> Result<T, Unanswered> + Send + 'static,
    ) -> impl Future<Output = Result<T, Self::Error>> + Send;

    /// For work on no point. `reading_bytes` is the memory that reading its files takes.
    fn compute<T: Send + 'static>(
        &self,
        reading_bytes: usize,
        work: impl FnOnce() -> Result<T, Refusal> + Send + 'static,
    ) -> impl Future<Output = Result<T, Self::Error>> + Send;

    /// Another study, by the way that its user names it.
    fn other(&self, study: &str) -> impl Future<Output = Result<Self, Self::Error>> + Send;

    /// The finished studies that were derived from it, the newest first, as [`Self::other`] takes them.
    fn derived(&self) -> impl Future<Output = Result<Vec<String>, Self::Error>> + Send {
        async { Ok(Vec::new()) }
    }
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Unanswered {
    #[error(transparent)]
    Refused(#[from] Refusal),
    /// The question is sound, but its point has nothing to answer it from.
    #[error("{0}")]
    NoResults(String),
}

/// What is known of a study without reading its results.
#[derive(Clone, Debug)]
pub struct Outline {
    pub id: String,
    pub name: Option<String>,
    pub priority: i32,
    pub definition: Definition,
    /// By index, and without the variants of forecasts.
    pub points: Vec<PointOutline>,
}

#[derive(Clone, Debug)]
pub struct PointOutline {
    pub index: usize,
    pub spec: PointSpec,
    pub state: PointState,
    /// Once it has ended.
    pub risk_kw: Option<f64>,
}

impl Outline {
    /// The points that a selector names: all of them if it is empty, and never none.
    pub fn select(&self, selector: &str) -> Result<Vec<&PointOutline>, Refusal> {
        let mut points: Vec<&PointOutline> = self.points.iter().collect();
        select_points(&mut points, selector, |point| {
            (point.index, point.spec.hour.as_deref(), point.spec.load_factor)
        })?;
        Ok(points)
    }

    /// Of those, the riskiest, or in a derived study the grid as it was.
    pub fn select_one(&self, selector: &str) -> Result<&PointOutline, Refusal> {
        let mut points = self.select(selector)?;
        if self.definition.purpose == Purpose::Risk {
            points.sort_by(|a, b| b.risk_kw.unwrap_or(-1.0).total_cmp(&a.risk_kw.unwrap_or(-1.0)));
        }
        Ok(points[0])
    }
}

impl<'a> Point<'a> {
    pub fn prepared(&self) -> Result<&'a Prepared, Unanswered> {
        self.ledger.prepared.as_deref().ok_or_else(|| {
            let reason = self.ledger.refusal.as_deref();
            let reason = reason.unwrap_or("it has not been dispatched yet; wait for the study");
            Unanswered::NoResults(format!(
                "the point '{}' has no results: {reason}",
                self.spec.label
            ))
        })
    }

    /// What its cascades start from.
    pub fn system(&self) -> Result<System, Unanswered> {
        Ok(self.prepared()?.point.system(&self.case.grid, self.settings)?)
    }
}
