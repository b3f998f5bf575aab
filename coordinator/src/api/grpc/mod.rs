//! The gRPC services, as thin shells around the coordinator's.

mod admin;
mod requests;
mod studies;
mod work;

use std::sync::Arc;

use futures_util::stream::BoxStream;
use gridrisk_proto::studies_server::StudiesServer;
use gridrisk_proto::tokens_server::TokensServer;
use gridrisk_proto::work_server::WorkServer;
use gridrisk_proto::{DESCRIPTORS, Document, IDEMPOTENCY_KEY};
use serde::Serialize;
use tonic::{Code, Request, Response, Status};
use tonic_health::pb::health_server::HealthServer;

use super::bodies::{FREE_BYTES, MOST_RESULT_BYTES, Takes};
use crate::service::{Coordinator, Role};
use crate::{Error, Result};

const READING: [&str; 13] = [
    "Ask",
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
        ("gridrisk.v1.Studies", "Submit" | "Ask" | "FollowUp" | "Risk" | "Influence") => {
            Takes::Files
        }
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

fn document(text: String) -> Reply<Document> {
    Ok(Response::new(Document { text, ..Default::default() }))
}

fn json(value: &impl Serialize) -> Reply<Document> {
    document(serde_json::to_string(value).map_err(Error::from)?)
}
