//! The `Studies` service.

use std::sync::Arc;

use futures_util::{StreamExt, TryStreamExt};
use gridrisk_proto::studies_server::Studies;
use gridrisk_proto::{
    AskRequest, CompareRequest, Deleted, Document, ExtendRequest, InfluenceRequest, ListRequest,
    MalignancyPage, MalignancyQuery, MitigateRequest, PointRef, ReplayRequest, RiskRequest, Study,
    StudyRef, SubmitRequest, WorkersRequest,
};
use gridrisk_study::analysis::map::PlayCascade;
use gridrisk_study::analysis::page::ShowPage;
use gridrisk_study::analysis::verification::Verify;
use gridrisk_study::analysis::written_case::WriteCase;
use gridrisk_study::analysis::{Analysis, Answer};
use tonic::{Request, Response, Status};

use super::{Replies, Reply, Shell, document, json, keyed, requests};
use crate::api::catalogue::{QUESTIONS, find};
use crate::api::{dashboard, messages};
use crate::service::Snapshot;
use crate::{Error, export};

fn message(snapshot: Arc<Snapshot>) -> Study {
    Study { report_json: snapshot.json.to_string(), ..messages::study(&snapshot.report) }
}

fn study(snapshot: Arc<Snapshot>) -> Reply<Study> {
    Ok(Response::new(message(snapshot)))
}

impl Shell {
    async fn answer(&self, study: &str, point: &str, question: impl Analysis) -> Reply<Document> {
        let answer = self.0.questions.ask(study, point, question).await?;
        document(answer.into_text().map_err(Error::from)?.text)
    }
}

#[tonic::async_trait]
impl Studies for Shell {
    type WatchStream = Replies<Study>;

    async fn submit(&self, request: Request<SubmitRequest>) -> Reply<Study> {
        let (request, call_key) = keyed(request);
        let key = request.key.clone();
        study(self.0.submissions.submit(requests::submission(request)?, [&key, &call_key]).await?)
    }

    async fn list(&self, request: Request<ListRequest>) -> Reply<Document> {
        let ListRequest { cursor, limit } = request.into_inner();
        let page = self.0.reports.list(&cursor, limit).await?;
        let studies = page.studies.iter().map(messages::summary).collect();
        let next_cursor = page.next_cursor.clone().unwrap_or_default();
        Ok(json(&page)?.map(|document| Document { studies, next_cursor, ..document }))
    }

    async fn get(&self, request: Request<StudyRef>) -> Reply<Study> {
        study(self.0.reports.snapshot_of(&request.get_ref().study).await?)
    }

    async fn watch(&self, request: Request<StudyRef>) -> Reply<Replies<Study>> {
        let snapshots = Arc::clone(&self.0.reports).watch(&request.get_ref().study).await?;
        Ok(Response::new(snapshots.map_ok(message).map_err(Status::from).boxed()))
    }

    async fn pause(&self, request: Request<StudyRef>) -> Reply<Study> {
        let (request, key) = keyed(request);
        study(self.0.steering.pause(&request.study, &key).await?)
    }

    async fn resume(&self, request: Request<StudyRef>) -> Reply<Study> {
        let (request, key) = keyed(request);
        study(self.0.steering.resume(&request.study, &key).await?)
    }

    async fn cancel(&self, request: Request<StudyRef>) -> Reply<Study> {
        let (request, key) = keyed(request);
        study(self.0.steering.cancel(&request.study, &key).await?)
    }

    async fn extend(&self, request: Request<ExtendRequest>) -> Reply<Study> {
        let (request, key) = keyed(request);
        study(self.0.steering.extend(&request.study, requests::more_effort(&request), &key).await?)
    }

    async fn delete(&self, request: Request<StudyRef>) -> Reply<Deleted> {
        let (request, key) = keyed(request);
        let id = self.0.steering.delete(&request.study, &key).await?.to_string();
        Ok(Response::new(Deleted { id }))
    }

    async fn malignancies(&self, request: Request<MalignancyQuery>) -> Reply<MalignancyPage> {
        let page = self.0.listing.malignancies(&requests::set_query(request.into_inner())).await?;
        Ok(Response::new(messages::malignancies(page)))
    }

    async fn ask(&self, request: Request<AskRequest>) -> Reply<Document> {
        let (request, key) = keyed(request);
        let entry = find(QUESTIONS.analyses.iter().map(|(entry, _)| entry), &request.question)?;
        document((entry.call)(&self.0, requests::asked(request, key)?).await?.text)
    }

    async fn follow_up(&self, request: Request<AskRequest>) -> Reply<Study> {
        let (request, key) = keyed(request);
        let entry = find(QUESTIONS.follow_ups.iter(), &request.question)?;
        study((entry.call)(&self.0, requests::asked(request, key)?).await?)
    }

    async fn risk(&self, request: Request<RiskRequest>) -> Reply<Document> {
        let request = request.into_inner();
        let (study, point) = (request.study.clone(), request.point.clone());
        let report = self.0.questions.ask(&study, &point, requests::what_if(request)).await?;
        let studies = vec![messages::study(&report)];
        Ok(json(&report)?.map(|document| Document { studies, ..document }))
    }

    async fn influence(&self, request: Request<InfluenceRequest>) -> Reply<Document> {
        let (graph, request) = (requests::graph(request.get_ref()), request.into_inner());
        let Some(events) = request.events.map(requests::file) else {
            return self.answer(&request.study, &request.point, graph).await;
        };
        document(self.0.questions.graph_of_events(graph, events).await?.text)
    }

    async fn verify_influence(&self, request: Request<InfluenceRequest>) -> Reply<Study> {
        let (request, key) = keyed(request);
        let (top, fit) = (request.top.map(|top| top as usize), requests::graph(&request).fit);
        let verify = Verify { top, critical: None, fit };
        study(self.0.questions.follow_up(&request.study, &request.point, verify, &key).await?)
    }

    async fn compare(&self, request: Request<CompareRequest>) -> Reply<Document> {
        let CompareRequest { first, second, order } = request.into_inner();
        let PointRef { study, point } = first.unwrap_or_default();
        self.answer(&study, &point, requests::comparison(second, order)).await
    }

    async fn mitigate(&self, request: Request<MitigateRequest>) -> Reply<Study> {
        let (request, key) = keyed(request);
        let goal = requests::goal(&request);
        study(self.0.questions.follow_up(&request.study, &request.point, goal, &key).await?)
    }

    async fn export_case(&self, request: Request<PointRef>) -> Reply<Document> {
        let PointRef { study, point } = request.into_inner();
        self.answer(&study, &point, WriteCase {}).await
    }

    async fn export_points(&self, request: Request<StudyRef>) -> Reply<Document> {
        let snapshot = self.0.reports.snapshot_of(&request.get_ref().study).await?;
        document(export::points_csv(&snapshot.report.points))
    }

    async fn replay(&self, request: Request<ReplayRequest>) -> Reply<Document> {
        let ReplayRequest { at, outages } = request.into_inner();
        let PointRef { study, point } = at.unwrap_or_default();
        self.answer(&study, &point, PlayCascade { outages }).await
    }

    async fn export_page(&self, request: Request<StudyRef>) -> Reply<Document> {
        let shown = self.0.questions.ask(&request.get_ref().study, "", ShowPage {}).await?;
        document(dashboard::page(&shown)?)
    }

    async fn workers(&self, _: Request<WorkersRequest>) -> Reply<Document> {
        json(&self.0.roster.list().await?)
    }
}
