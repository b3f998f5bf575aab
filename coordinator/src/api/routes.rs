//! Every HTTP route. The router, the guard and the OpenAPI document all read this one table.

use std::sync::Arc;

use axum::handler::Handler;
use axum::http::Method;
use axum::routing::{MethodFilter, MethodRouter, on};

use super::bodies::Takes;
use super::handlers::{admin, cases, questions, studies};
use super::{dashboard, metrics, openapi};
use crate::service::{Coordinator, Role};

pub struct Route {
    pub method: Method,
    pub path: &'static str,
    /// `None` if it is open to all.
    pub role: Option<Role>,
    pub handler: MethodRouter<Arc<Coordinator>>,
    pub summary: &'static str,
    /// Names from [`openapi`]'s table of parameters, split by spaces.
    pub parameters: &'static str,
    /// A schema's name, or a media type.
    pub returns: &'static str,
}

impl Route {
    pub fn changes_something(&self) -> bool {
        self.method != Method::GET
            && self.role != Some(Role::Viewer)
            && !self.path.contains("/cases/")
    }

    pub fn takes(&self) -> Takes {
        match self.role {
            None => Takes::Nothing,
            Some(_) if self.parameters.split_whitespace().any(openapi::is_file) => Takes::Files,
            Some(_) => Takes::Parameters,
        }
    }
}

/// `call` is such as `GET /healthz`.
fn route<T: 'static>(
    call: &'static str,
    role: Option<Role>,
    handler: impl Handler<T, Arc<Coordinator>>,
    [summary, parameters, returns]: [&'static str; 3],
) -> Route {
    let (method, path) = call.split_once(' ').unwrap_or_default();
    let (method, filter) = match method {
        "POST" => (Method::POST, MethodFilter::POST),
        "DELETE" => (Method::DELETE, MethodFilter::DELETE),
        _ => (Method::GET, MethodFilter::GET),
    };
    Route { method, path, role, handler: on(filter, handler), summary, parameters, returns }
}

#[rustfmt::skip]
pub fn all() -> Vec<Route> {
    let (open, viewer, operator, admin) = (None, Some(Role::Viewer), Some(Role::Operator), Some(Role::Admin));
    vec![
        route("GET /", open, dashboard::file, ["The dashboard", "", "text/html"]),
        route("GET /assets/{file}", open, dashboard::file, ["One of the dashboard's files", "", "*/*"]),
        route("GET /assets/{folder}/{file}", open, dashboard::file, ["One of the files in its folders", "", "*/*"]),
        route("GET /healthz", open, admin::health, ["200 while the database takes writes and upkeep runs", "", "text/plain"]),
        route("GET /metrics", viewer, metrics::metrics, ["Prometheus metrics", "", "text/plain"]),
        route("GET /api/v1/openapi.json", open, openapi::serve, ["This document", "", "Object"]),
        route("GET /api/v1/session", open, admin::session,
            ["The caller's role, and whether tokens are required", "", "Session"]),
        route("GET /api/v1/workers", viewer, admin::workers, ["The live workers, with their rates", "", "Workers"]),
        route("GET /api/v1/tokens", admin, admin::tokens, ["The tokens' names and roles", "", "Object"]),
        route("POST /api/v1/tokens", admin, admin::create_token,
            ["Make a token, which is shown only now", "name role", "Object"]),
        route("DELETE /api/v1/tokens/{name}", admin, admin::revoke_token, ["Revoke a token", "", "Object"]),

        route("GET /api/v1/studies", viewer, studies::list,
            ["The studies, the newest first", "cursor limit", "StudyPage"]),
        route("POST /api/v1/studies", operator, studies::submit,
            ["Start a study",
             "case outage_rates coordinates profile unit_outputs unit_availability unit_status planned_outages key OPTIONS",
             "NewStudy"]),
        route("GET /api/v1/studies/{study}", viewer, studies::show,
            ["The report, live while the study runs. Takes If-None-Match. With format csv, a row for each point",
             "format", "StudyReport"]),
        route("DELETE /api/v1/studies/{study}", operator, studies::delete,
            ["Delete a study and its results", "", "Object"]),
        route("GET /api/v1/studies/{study}/events", viewer, studies::events,
            ["The report now and at each change, until the study ends", "", "text/event-stream"]),
        route("POST /api/v1/studies/{study}/pause", operator, studies::pause, ["Pause", "", "StudyReport"]),
        route("POST /api/v1/studies/{study}/resume", operator, studies::resume, ["Resume", "", "StudyReport"]),
        route("POST /api/v1/studies/{study}/cancel", operator, studies::cancel, ["Cancel", "", "StudyReport"]),
        route("POST /api/v1/studies/{study}/extend", operator, studies::extend,
            ["Give a study more to do", "runs precision time_limit order", "StudyReport"]),
        route("GET /api/v1/studies/{study}/malignancies", viewer, studies::malignancies,
            ["A page of the sets found, or with format csv or jsonl a stream of all",
             "point hour order branch min_lost_mw max_lost_mw sort cursor limit format names", "MalignancyPage"]),

        route("GET /api/v1/studies/{study}/risk", viewer, questions::risk,
            ["The report under other probabilities",
             "point hour scale given_out correlation correlation_length layout", "StudyReport"]),
        route("POST /api/v1/studies/{study}/risk", viewer, questions::risk,
            ["The report under other probabilities, with files",
             "point hour scale given_out correlation correlation_length layout outage_rates coordinates", "StudyReport"]),
        route("GET /api/v1/studies/{study}/influence", viewer, questions::influence,
            ["The influence graph of a study's cascades",
             "point hour gap pooled initial_probability cut start seed format", "InfluenceReport"]),
        route("POST /api/v1/influence", viewer, questions::influence,
            ["The influence graph of an event file",
             "events gap pooled initial_probability cut start seed format", "InfluenceReport"]),
        route("POST /api/v1/studies/{study}/influence/verify", operator, questions::verify_influence,
            ["Start a study that doubles the limits of the most critical branches",
             "point hour top gap pooled initial_probability cut", "NewStudy"]),
        route("GET /api/v1/studies/{study}/compare", viewer, questions::compare,
            ["Two points side by side, two studies hour by hour, or each point of the study with the next",
             "point hour other other_point order", "CompareReport"]),
        route("POST /api/v1/studies/{study}/mitigate", operator, questions::mitigate,
            ["Start a study of derated dispatches", "point hour derate_top factor budget target_risk rounds", "NewStudy"]),
        route("GET /api/v1/studies/{study}/case", viewer, questions::case,
            ["An operating point as a MATPOWER case", "point hour", "text/plain"]),
        route("GET /api/v1/studies/{study}/map", viewer, questions::map, ["The grid's shape", "", "Map"]),
        route("GET /api/v1/studies/{study}/flows", viewer, questions::flows,
            ["An operating point's flows and limits", "point hour", "Flows"]),
        route("GET /api/v1/studies/{study}/replay", viewer, questions::replay,
            ["One cascade, step by step", "point hour outages", "Replay"]),
        route("GET /api/v1/studies/{study}/report.html", viewer, questions::page,
            ["The study as one self-contained page", "", "text/html"]),

        route("POST /api/v1/cases/info", operator, cases::info, ["Whether a grid is ready for a study", "case", "CaseInfo"]),
        route("POST /api/v1/cases/flows", operator, cases::flows, ["A grid's DC flows", "case", "Object"]),
        route("POST /api/v1/cases/simulate", operator, cases::simulate, ["One cascade", "case outages OPTIONS", "Object"]),
        route("POST /api/v1/cases/dispatch", operator, cases::dispatch,
            ["The secure dispatch: its cost, and in `case` a MATPOWER file", "case OPTIONS", "Object"]),
    ]
}
