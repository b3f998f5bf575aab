//! The JSON API's handlers. Each reads its parameters and calls the coordinator.

pub mod admin;
pub mod cases;
pub mod questions;
pub mod studies;

use std::sync::Arc;

use axum::extract::State;
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use serde::Serialize;

use super::form::Form;
use crate::Result;
use crate::service::Coordinator;

pub type Shared = State<Arc<Coordinator>>;
pub type Reply = Result<Response>;

pub const JSON: &str = "application/json";
pub const CSV: &str = "text/csv; charset=utf-8";
pub const TEXT: &str = "text/plain; charset=utf-8";

pub fn typed(content_type: &'static str, body: impl IntoResponse) -> Reply {
    Ok(([(header::CONTENT_TYPE, content_type)], body).into_response())
}

pub fn json(value: impl Serialize) -> Reply {
    typed(JSON, serde_json::to_vec(&value)?)
}

/// Spares a client the body that it has already.
pub fn tagged(form: &Form, etag: &str, content_type: &'static str, body: &str) -> Reply {
    let headers = [(header::ETAG, etag), (header::CACHE_CONTROL, "private, no-cache")];
    if form
        .header("if-none-match")
        .split(',')
        .any(|own| own.trim().trim_start_matches("W/") == etag)
    {
        return Ok((StatusCode::NOT_MODIFIED, headers).into_response());
    }
    typed(content_type, (headers, body.to_string()))
}
