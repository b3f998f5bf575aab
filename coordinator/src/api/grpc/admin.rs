//! The `Tokens` and `Health` services.

use std::sync::Arc;

use futures_util::StreamExt;
use gridrisk_proto::tokens_server::Tokens;
use gridrisk_proto::{Document, TokenRequest};
use tonic::{Request, Response};
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::health_server::Health;
use tonic_health::pb::{HealthCheckRequest, HealthCheckResponse};

use super::{Replies, Reply, Shell, json, keyed};
use crate::service::Coordinator;

#[tonic::async_trait]
impl Tokens for Shell {
    async fn create(&self, request: Request<TokenRequest>) -> Reply<Document> {
        let (TokenRequest { name, role }, key) = keyed(request);
        json(&self.0.access.create_token(&name, &role, &key).await?)
    }

    async fn list(&self, _: Request<TokenRequest>) -> Reply<Document> {
        json(&self.0.access.list_tokens().await?)
    }

    async fn revoke(&self, request: Request<TokenRequest>) -> Reply<Document> {
        let (TokenRequest { name, .. }, key) = keyed(request);
        json(&self.0.access.revoke_token(&name, &key).await?)
    }
}

async fn health(coordinator: &Coordinator) -> HealthCheckResponse {
    let status = if coordinator.upkeep.check_health().await.is_ok() {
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
