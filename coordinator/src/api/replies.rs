//! The forms in which HTTP handlers answer.

use std::sync::Arc;

use axum::extract::State;
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use gridrisk_study::analysis::Text;
use serde::Serialize;

use super::form::Form;
use crate::Result;
use crate::service::{Coordinator, Snapshot};

pub type Shared = State<Arc<Coordinator>>;
pub type Reply = Result<Response>;

pub fn typed(content_type: &'static str, body: impl IntoResponse) -> Reply {
    Ok(([(header::CONTENT_TYPE, content_type)], body).into_response())
}

pub fn json(value: impl Serialize) -> Reply {
    typed(Text::JSON, serde_json::to_vec(&value)?)
}

pub fn report(snapshot: Arc<Snapshot>) -> Reply {
    typed(Text::JSON, snapshot.json.to_string())
}

pub fn created(snapshot: Arc<Snapshot>) -> Reply {
    let location = [(header::LOCATION, format!("/api/v1/studies/{}", snapshot.report.summary.id))];
    Ok((StatusCode::CREATED, location, report(snapshot)?).into_response())
}

/// Spares a client the body that it has already.
pub fn tagged(form: &Form, etag: &str, content_type: &'static str, body: &str) -> Reply {
    let headers = [(header::ETAG, etag), (header::CACHE_CONTROL, "private, no-cache")];
    let mut known = form.header("if-none-match").split(',');
    if known.any(|tag| tag.trim().trim_start_matches("W/") == etag) {
        return Ok((StatusCode::NOT_MODIFIED, headers).into_response());
    }
    typed(content_type, (headers, body.to_string()))
}
