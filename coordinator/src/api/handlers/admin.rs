//! Health, workers and tokens.

use axum::Extension;
use axum::extract::State;
use gridrisk_proto::TokenRequest;
use schemars::JsonSchema;
use serde::Serialize;

use super::{Form, Reply, Shared, TEXT, json, typed};
use crate::service::Role;

pub async fn health(State(coordinator): Shared) -> Reply {
    coordinator.check_health().await?;
    typed(TEXT, "ok\n")
}

#[derive(Serialize, JsonSchema)]
pub struct Session {
    /// `None` if the caller has no valid token.
    role: Option<Role>,
    tokens_required: bool,
    version: &'static str,
}

pub async fn session(
    State(coordinator): Shared,
    Extension(role): Extension<Option<Role>>,
) -> Reply {
    let tokens_required = coordinator.requires_tokens();
    json(Session { role, tokens_required, version: env!("CARGO_PKG_VERSION") })
}

pub async fn workers(State(coordinator): Shared) -> Reply {
    json(coordinator.workers().await?)
}

pub async fn tokens(State(coordinator): Shared) -> Reply {
    json(coordinator.list_tokens().await?)
}

pub async fn create_token(State(coordinator): Shared, mut form: Form) -> Reply {
    let request = TokenRequest { name: form.text("name"), role: form.text("role") };
    form.finish()?;
    json(coordinator.create_token(request, &form.key()).await?)
}

pub async fn revoke_token(State(coordinator): Shared, mut form: Form) -> Reply {
    json(coordinator.revoke_token(&form.text("name"), &form.key()).await?)
}
