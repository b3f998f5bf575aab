//! The gRPC services, as thin shells around the coordinator's own methods.

use std::sync::Arc;

use futures_util::stream::{BoxStream, StreamExt, TryStreamExt};
use gridrisk_proto::studies_server::{Studies, StudiesServer};
use gridrisk_proto::tokens_server::{Tokens, TokensServer};
use gridrisk_proto::work_server::{Work, WorkServer};
use gridrisk_proto::*;
use serde::Serialize;
use tonic::{Code, Request, Response, Status};
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::health_server::{Health, HealthServer};
use tonic_health::pb::{HealthCheckRequest, HealthCheckResponse};

use super::bodies::{FREE_BYTES, MOST_RESULT_BYTES, Takes};
use crate::service::{Coordinator, Role, Snapshot};
use crate::{Error, Result};

const READING: [&str; 12] = [
    "List",
    "Get",
    "Watch",
    "Malignancies",
    "Risk",
    "Influence",
    "Compare",
    "ExportCase",
    "ExportPoints",
    "Replay",
    "ExportPage",
    "Workers",
];

/// A method that is not listed as reading takes an operator.
pub fn role_needed(path: &str) -> Option<Role> {
    match path.trim_start_matches('/').split_once('/').unwrap_or_default() {
        ("grpc.health.v1.Health", _) => None,
        ("gridrisk.v1.Work", _) => Some(Role::Worker),
        ("gridrisk.v1.Tokens", _) => Some(Role::Admin),
        ("gridrisk.v1.Studies", method) if !READING.contains(&method) => Some(Role::Operator),
        _ => Some(Role::Viewer),
    }
}

/// `None` for reflection, whose request is a stream.
pub fn takes(path: &str) -> Option<Takes> {
    Some(match path.trim_start_matches('/').split_once('/').unwrap_or_default() {
        (service, _) if service.starts_with("grpc.reflection.") => return None,
        ("grpc.health.v1.Health", _) => Takes::Little,
        ("gridrisk.v1.Work", "Complete") => Takes::Results,
        ("gridrisk.v1.Studies", "Submit" | "Risk" | "Influence") => Takes::Files,
        ("gridrisk.v1.Studies" | "gridrisk.v1.Tokens" | "gridrisk.v1.Work", _) => Takes::Parameters,
        _ => Takes::Nothing,
    })
}

pub fn router(coordinator: &Arc<Coordinator>) -> Result<axum::Router> {
    let shell = || Shell(Arc::clone(coordinator));
    let reflection = || {
        let builder = tonic_reflection::server::Builder::configure()
            .register_encoded_file_descriptor_set(DESCRIPTORS);
        builder.register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
    };
    let broken = |error| {
        Error::new(
            Code::Internal,
            format!("reflection cannot be set up ({error}); please report this"),
        )
    };
    let routes = tonic::service::Routes::new(
        StudiesServer::new(shell()).max_decoding_message_size(coordinator.config.most_upload_bytes),
    )
    .add_service(WorkServer::new(shell()).max_decoding_message_size(MOST_RESULT_BYTES))
    .add_service(TokensServer::new(shell()))
    .add_service(HealthServer::new(shell()))
    .add_service(reflection().build_v1().map_err(broken)?.max_decoding_message_size(FREE_BYTES))
    .add_service(
        reflection().build_v1alpha().map_err(broken)?.max_decoding_message_size(FREE_BYTES),
    );
    Ok(routes.into_axum_router())
}

struct Shell(Arc<Coordinator>);

type Reply<T> = std::result::Result<Response<T>, Status>;
type Replies<T> = BoxStream<'static, std::result::Result<T, Status>>;

/// The request, and its idempotency key or else an empty text.
fn keyed<T>(request: Request<T>) -> (T, String) {
    let key = request.metadata().get(IDEMPOTENCY_KEY).map(|key| key.as_encoded_bytes());
    let key = String::from_utf8_lossy(key.unwrap_or_default()).into_owned();
    (request.into_inner(), key)
}

fn reply<T>(outcome: Result<T>) -> Reply<T> {
    Ok(Response::new(outcome?))
}

fn message(snapshot: Arc<Snapshot>) -> Study {
    let summary = snapshot.report.summary.clone();
    let (name, report_json) = (summary.name.unwrap_or_default(), snapshot.json.to_string());
    Study {
        id: summary.id,
        name,
        state: summary.state,
        progress: summary.progress,
        peak_risk_kw: summary.peak_risk_kw,
        report_json,
    }
}

fn study(outcome: Result<Arc<Snapshot>>) -> Reply<Study> {
    reply(outcome.map(message))
}

fn text(outcome: Result<String>) -> Reply<Document> {
    reply(outcome.map(|text| Document { text }))
}

fn json(outcome: Result<impl Serialize>) -> Reply<Document> {
    text(outcome.and_then(|value| Ok(serde_json::to_string(&value)?)))
}

#[tonic::async_trait]
impl Studies for Shell {
    type WatchStream = Replies<Study>;

    async fn submit(&self, request: Request<SubmitRequest>) -> Reply<Study> {
        let (request, key) = keyed(request);
        study(self.0.submit(request, &key).await)
    }

    async fn list(&self, request: Request<ListRequest>) -> Reply<Document> {
        json(self.0.list(request.into_inner()).await)
    }

    async fn get(&self, request: Request<StudyRef>) -> Reply<Study> {
        study(self.0.snapshot_of(&request.get_ref().study).await)
    }

    async fn watch(&self, request: Request<StudyRef>) -> Reply<Replies<Study>> {
        let snapshots = Arc::clone(&self.0).watch(&request.get_ref().study).await?;
        Ok(Response::new(snapshots.map_ok(message).map_err(Status::from).boxed()))
    }

    async fn pause(&self, request: Request<StudyRef>) -> Reply<Study> {
        let (request, key) = keyed(request);
        study(self.0.halt(&request.study, "paused", &key).await)
    }

    async fn resume(&self, request: Request<StudyRef>) -> Reply<Study> {
        let (request, key) = keyed(request);
        study(self.0.resume(&request.study, &key).await)
    }

    async fn cancel(&self, request: Request<StudyRef>) -> Reply<Study> {
        let (request, key) = keyed(request);
        study(self.0.halt(&request.study, "cancelled", &key).await)
    }

    async fn extend(&self, request: Request<ExtendRequest>) -> Reply<Study> {
        let (request, key) = keyed(request);
        study(self.0.extend(request, &key).await)
    }

    async fn delete(&self, request: Request<StudyRef>) -> Reply<Deleted> {
        let (request, key) = keyed(request);
        reply(self.0.delete(&request.study, &key).await)
    }

    async fn malignancies(&self, request: Request<MalignancyQuery>) -> Reply<MalignancyPage> {
        reply(self.0.malignancies(request.get_ref()).await)
    }

    async fn risk(&self, request: Request<RiskRequest>) -> Reply<Document> {
        json(self.0.risk(request.into_inner()).await)
    }

    async fn influence(&self, request: Request<InfluenceRequest>) -> Reply<Document> {
        text(self.0.influence(request.into_inner()).await)
    }

    async fn verify_influence(&self, request: Request<InfluenceRequest>) -> Reply<Study> {
        let (request, key) = keyed(request);
        study(self.0.verify_influence(request, &key).await)
    }

    async fn compare(&self, request: Request<CompareRequest>) -> Reply<Document> {
        json(self.0.compare(request.into_inner()).await)
    }

    async fn mitigate(&self, request: Request<MitigateRequest>) -> Reply<Study> {
        let (request, key) = keyed(request);
        study(self.0.mitigate(request, &key).await)
    }

    async fn export_case(&self, request: Request<PointRef>) -> Reply<Document> {
        text(self.0.export_case(request.get_ref()).await)
    }

    async fn export_points(&self, request: Request<StudyRef>) -> Reply<Document> {
        let snapshot = self.0.snapshot_of(&request.get_ref().study).await;
        text(snapshot.map(|snapshot| crate::export::points_csv(&snapshot.report.points)))
    }

    async fn replay(&self, request: Request<ReplayRequest>) -> Reply<Document> {
        let ReplayRequest { at, outages } = request.into_inner();
        json(self.0.replay(&at.unwrap_or_default(), outages).await)
    }

    async fn export_page(&self, request: Request<StudyRef>) -> Reply<Document> {
        text(super::dashboard::page(&self.0, &request.get_ref().study).await)
    }

    async fn workers(&self, _: Request<WorkersRequest>) -> Reply<Document> {
        json(self.0.workers().await)
    }
}

#[tonic::async_trait]
impl Work for Shell {
    async fn heartbeat(&self, request: Request<HeartbeatRequest>) -> Reply<HeartbeatReply> {
        reply(self.0.heartbeat(request.into_inner()).await)
    }

    async fn claim(&self, request: Request<ClaimRequest>) -> Reply<ClaimReply> {
        reply(self.0.claim(request.into_inner()).await)
    }

    async fn fetch(&self, request: Request<FetchRequest>) -> Reply<Blob> {
        reply(self.0.store.blob(&request.get_ref().hash).await.map(|content| Blob { content }))
    }

    async fn complete(&self, request: Request<CompleteRequest>) -> Reply<CompleteReply> {
        reply(self.0.complete(request.into_inner()).await)
    }

    async fn fail(&self, request: Request<FailRequest>) -> Reply<Acknowledged> {
        reply(self.0.fail(request.into_inner()).await)
    }

    async fn leave(&self, request: Request<LeaveRequest>) -> Reply<Acknowledged> {
        reply(self.0.leave(request.into_inner()).await)
    }
}

#[tonic::async_trait]
impl Tokens for Shell {
    async fn create(&self, request: Request<TokenRequest>) -> Reply<Document> {
        let (request, key) = keyed(request);
        json(self.0.create_token(request, &key).await)
    }

    async fn list(&self, _: Request<TokenRequest>) -> Reply<Document> {
        json(self.0.list_tokens().await)
    }

    async fn revoke(&self, request: Request<TokenRequest>) -> Reply<Document> {
        let (request, key) = keyed(request);
        json(self.0.revoke_token(&request.name, &key).await)
    }
}

async fn health(coordinator: &Coordinator) -> HealthCheckResponse {
    let status = if coordinator.check_health().await.is_ok() {
        ServingStatus::Serving
    } else {
        ServingStatus::NotServing
    };
    HealthCheckResponse { status: status.into() }
}

#[tonic::async_trait]
impl Health for Shell {
    type WatchStream = Replies<HealthCheckResponse>;

    async fn check(&self, _: Request<HealthCheckRequest>) -> Reply<HealthCheckResponse> {
        Ok(Response::new(health(&self.0).await))
    }

    async fn watch(&self, _: Request<HealthCheckRequest>) -> Reply<Replies<HealthCheckResponse>> {
        let changes = futures_util::stream::unfold(
            (Arc::clone(&self.0), None),
            async |(coordinator, sent)| {
                loop {
                    let present = health(&coordinator).await;
                    if sent != Some(present) {
                        return Some((Ok(present), (coordinator, Some(present))));
                    }
                    coordinator
                        .stop
                        .run_until_cancelled(tokio::time::sleep(std::time::Duration::from_secs(5)))
                        .await?;
                }
            },
        );
        Ok(Response::new(changes.boxed()))
    }
}
