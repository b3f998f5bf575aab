//! Putting the study crate's questions to stored results.

use std::sync::Arc;

use gridrisk_search::Recorded;
use gridrisk_study::analysis::influence::Graph;
use gridrisk_study::analysis::map::Map;
use gridrisk_study::analysis::tables::{ListTables, Tables};
use gridrisk_study::analysis::{Analysis, Derived, FollowUp, Outline, Results, Text, Unanswered};
use gridrisk_study::define::{Case, File};
use gridrisk_study::report::{Point, StudyReport};
use gridrisk_study::{Refusal, stored};
use tokio::sync::OnceCell;

use super::lanes::{Lane, Lanes};
use super::ledgers::Ledgers;
use super::once::{once, receipt};
use super::recent::Recent;
use super::reports::{Reports, Snapshot};
use super::submitting::{Origin, Submissions};
use crate::store::{PointRow, Store, StudyRow};
use crate::{Error, Result, workbook};

const MAPS_BYTES: usize = 16 << 20;

pub struct Questions {
    pub(super) store: Store,
    pub(super) lanes: Arc<Lanes>,
    pub(super) ledgers: Arc<Ledgers>,
    pub(super) reports: Arc<Reports>,
    pub(super) submissions: Arc<Submissions>,
    pub(super) maps: Recent<String, Arc<OnceCell<Arc<str>>>>,
}

impl Questions {
    pub async fn ask<A: Analysis>(
        &self,
        study: &str,
        point: &str,
        question: A,
    ) -> Result<A::Answer> {
        question.answer(&self.open(study).await?, point).await
    }

    /// Starts the study that answers it. `key` is the caller's idempotency key, or empty.
    pub async fn follow_up<F: FollowUp>(
        &self,
        study: &str,
        point: &str,
        question: F,
        key: &str,
    ) -> Result<Arc<Snapshot>> {
        let receipt = receipt(key, F::NAME, &(study, point, &question));
        let start = async {
            // Like a submission, it is not held up by slow questions.
            let parent = StoredStudy { takes_turns: false, ..self.open(study).await? };
            let Derived { case, study } = question.derive(&parent, point).await?;
            let origin = Origin::Derived { parent: parent.row.id, receipt: receipt.as_ref() };
            self.submissions.create(case, study, origin).await
        };
        self.reports.after_change(once(&self.store, receipt.as_ref(), start).await?).await
    }

    /// The influence graph of an uploaded file of cascades.
    pub async fn graph_of_events(&self, graph: Graph, events: File) -> Result<Text> {
        let reading_bytes = events.reading_bytes();
        let fit = move || Ok(graph.of_events(&events)?.0);
        self.lanes.compute(Lane::Questions, reading_bytes, fit).await
    }

    pub async fn workbook(&self, study: &str) -> Result<Vec<u8>> {
        let Tables { tables } = self.ask(study, "", ListTables::default()).await?;
        let write = move || Ok(workbook::write(&tables).map_err(Refusal)?);
        self.lanes.compute(Lane::Questions, 0, write).await
    }

    /// The study's grid as JSON for drawing. A computed layout is worth keeping.
    pub async fn map(&self, study: &str) -> Result<Arc<str>> {
        let hash = self.store.named_study(study).await?.case_hash;
        let draw = || async {
            let case = self.ledgers.case(&hash).await?;
            let draw = move || Ok(serde_json::to_string(&Map::new(&case.grid))?);
            let json = self.lanes.compute(Lane::Questions, 0, draw).await?;
            self.maps.weigh(&hash, json.len(), MAPS_BYTES);
            Ok(json.into())
        };
        self.maps.slot(hash.clone()).get_or_try_init(draw).await.cloned()
    }

    async fn open(&self, study: &str) -> Result<StoredStudy<'_>> {
        let row = self.store.named_study(study).await?;
        let points = self.store.points(row.key).await?;
        Ok(StoredStudy {
            questions: self,
            outline: row.outline(&points),
            row,
            points,
            takes_turns: true,
        })
    }
}

struct StoredStudy<'a> {
    questions: &'a Questions,
    outline: Outline,
    row: StudyRow,
    points: Vec<PointRow>,
    /// Whether work on a point waits its turn among the questions.
    takes_turns: bool,
}

impl StoredStudy<'_> {
    async fn work_on<T: Send + 'static>(
        &self,
        point: usize,
        takes_a_turn: bool,
        work: impl FnOnce(Point) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let Questions { lanes, ledgers, .. } = self.questions;
        let turn = if takes_a_turn { Some(lanes.turn_in(Lane::Questions).await) } else { None };
        ledgers
            .with_point(&self.row, &self.points[point], |point| (work(point), drop(turn)).0)
            .await
    }
}

impl Results for StoredStudy<'_> {
    type Error = Error;

    fn outline(&self) -> &Outline {
        &self.outline
    }

    async fn report(&self) -> Result<StudyReport> {
        Ok(self.questions.reports.snapshot(self.row.key).await?.report.clone())
    }

    async fn case(&self, point: usize) -> Result<Arc<Case>> {
        self.questions.ledgers.case(self.points[point].case_hash(&self.row)).await
    }

    /// Each point waits for a turn of its own, so a long day holds up nobody for long.
    async fn with_point<T: Send + 'static>(
        &self,
        point: usize,
        work: impl FnOnce(Point) -> std::result::Result<T, Unanswered> + Send + 'static,
    ) -> Result<T> {
        self.work_on(point, self.takes_turns, |point| Ok(work(point)?)).await
    }

    /// They are decoded within the turn, so few copies exist at once.
    async fn with_cascades<T: Send + 'static>(
        &self,
        point: usize,
        work: impl FnOnce(Point, Vec<Recorded>) -> std::result::Result<T, Unanswered> + Send + 'static,
    ) -> Result<T> {
        let batches = self.questions.store.cascades(self.points[point].key).await?;
        let decoded = move |point: Point| {
            let mut cascades = Vec::new();
            for batch in batches {
                cascades.append(&mut stored::decode(&batch)?);
            }
            Ok(work(point, cascades)?)
        };
        self.work_on(point, true, decoded).await
    }

    async fn compute<T: Send + 'static>(
        &self,
        reading_bytes: usize,
        work: impl FnOnce() -> std::result::Result<T, Refusal> + Send + 'static,
    ) -> Result<T> {
        self.questions.lanes.compute(Lane::Questions, reading_bytes, || Ok(work()?)).await
    }

    async fn other(&self, study: &str) -> Result<Self> {
        self.questions.open(study).await
    }

    async fn derived(&self) -> Result<Vec<String>> {
        let ids = self.questions.store.done_studies_derived_from(self.row.id).await?;
        Ok(ids.iter().map(ToString::to_string).collect())
    }
}
