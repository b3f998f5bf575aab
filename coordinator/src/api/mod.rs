//! The wire formats: gRPC, the JSON API and the dashboard, behind one guard.

mod bodies;
mod catalogue;
mod dashboard;
mod fields;
mod form;
mod grpc;
mod guard;
mod handlers;
mod messages;
mod metrics;
mod openapi;
mod parameters;
mod replies;
mod routes;
mod streams;

use std::sync::Arc;

use axum::extract::DefaultBodyLimit;
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::{Extension, Json, Router, middleware};
use tonic::Code;

pub use dashboard::page as report_page;
pub use openapi::document as openapi;

use crate::service::Coordinator;
use crate::{Error, Result};

pub fn router(coordinator: &Arc<Coordinator>) -> Result<Router> {
    let (mut http, routes) = (Router::new(), routes::all());
    let guard = Arc::new(guard::Guard::new(Arc::clone(coordinator), &routes));
    for route in routes {
        http = http.route(&route.path, route.handler);
    }
    let http = http.layer(Extension(openapi as fn() -> serde_json::Value));
    let http = http.method_not_allowed_fallback(async || {
        let error =
            Error::invalid("this route takes another method; /api/v1/openapi.json lists them");
        (StatusCode::METHOD_NOT_ALLOWED, error)
    });
    let router = grpc::router(coordinator)?.merge(http.with_state(Arc::clone(coordinator)));
    let router = router.fallback(async || {
        Error::not_found("there is no such route; /api/v1/openapi.json lists them")
    });
    // The guard limits each body by its route.
    Ok(router
        .layer(DefaultBodyLimit::disable())
        .layer(middleware::from_fn_with_state(guard, guard::admit)))
}

impl IntoResponse for Error {
    fn into_response(self) -> Response {
        let status = match self.code {
            Code::Cancelled => StatusCode::REQUEST_TIMEOUT,
            Code::InvalidArgument => StatusCode::BAD_REQUEST,
            Code::Unauthenticated => StatusCode::UNAUTHORIZED,
            Code::PermissionDenied => StatusCode::FORBIDDEN,
            Code::NotFound => StatusCode::NOT_FOUND,
            Code::FailedPrecondition | Code::AlreadyExists | Code::Aborted => StatusCode::CONFLICT,
            Code::OutOfRange => StatusCode::PAYLOAD_TOO_LARGE,
            Code::ResourceExhausted => StatusCode::TOO_MANY_REQUESTS,
            Code::Unavailable => StatusCode::SERVICE_UNAVAILABLE,
            _ => StatusCode::INTERNAL_SERVER_ERROR,
        };
        let body = Json(serde_json::json!({ "error": self.message }));
        match self.code {
            Code::Unauthenticated => {
                (status, [(header::WWW_AUTHENTICATE, "Bearer")], body).into_response()
            }
            Code::ResourceExhausted | Code::Unavailable => {
                (status, [(header::RETRY_AFTER, "1")], body).into_response()
            }
            _ => (status, body).into_response(),
        }
    }
}
