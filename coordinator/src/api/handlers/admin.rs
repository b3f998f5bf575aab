//! Health, the API's description, workers and tokens.

use axum::Extension;
use axum::extract::State;
use gridrisk_study::analysis::Text;
use schemars::JsonSchema;
use serde::Serialize;
use serde_json::Value;

use crate::api::form::Form;
use crate::api::replies::{Reply, Shared, json, typed};
use crate::service::Role;

pub async fn health(State(coordinator): Shared) -> Reply {
    coordinator.upkeep.check_health().await?;
    typed(Text::PLAIN, "ok\n")
}

/// The document describes every route, this one too, so the router hands in what makes it.
pub async fn openapi(Extension(document): Extension<fn() -> Value>) -> Reply {
    json(document())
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
    let tokens_required = coordinator.access.requires_tokens();
    json(Session { role, tokens_required, version: env!("CARGO_PKG_VERSION") })
}

pub async fn workers(State(coordinator): Shared) -> Reply {
    json(coordinator.roster.list().await?)
}

pub async fn tokens(State(coordinator): Shared) -> Reply {
    json(coordinator.access.list_tokens().await?)
}

pub async fn create_token(State(coordinator): Shared, mut form: Form) -> Reply {
    let (name, role) = (form.text("name"), form.text("role"));
    form.finish()?;
    json(coordinator.access.create_token(&name, &role, &form.key()).await?)
}

pub async fn revoke_token(State(coordinator): Shared, mut form: Form) -> Reply {
    json(coordinator.access.revoke_token(&form.text("name"), &form.key()).await?)
}
