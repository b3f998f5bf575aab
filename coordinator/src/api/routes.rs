//! Every HTTP route: those in the table, and one for each of the study crate's questions. The router,
//! the guard and the OpenAPI document all read this one list.

use std::sync::Arc;

use axum::handler::Handler;
use axum::http::Method;
use axum::routing::{MethodFilter, MethodRouter, on};
use gridrisk_study::define::{Parameter, ValueKind};

use super::bodies::Takes;
use super::catalogue::{Entry, QUESTIONS, SchemaOf};
use super::handlers::{admin, cases, questions, studies};
use super::{dashboard, metrics, parameters};
use crate::service::{Coordinator, Role};

pub struct Route {
    pub method: Method,
    pub path: String,
    /// `None` if it is open to all.
    pub role: Option<Role>,
    pub handler: MethodRouter<Arc<Coordinator>>,
    pub summary: &'static str,
    pub parameters: Vec<Parameter>,
    pub returns: Returns,
}

#[derive(Clone, Copy)]
pub enum Returns {
    /// A schema's name, or a media type.
    Named(&'static str),
    Answer(SchemaOf),
}

fn is_file(parameter: &Parameter) -> bool {
    parameter.kind == ValueKind::File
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
            Some(_) if self.parameters.iter().any(is_file) => Takes::Files,
            Some(_) => Takes::Parameters,
        }
    }
}

pub fn all() -> Vec<Route> {
    let mut routes = table();
    for (entry, schema_of) in &QUESTIONS.analyses {
        let handler = move |shared, form| questions::ask(entry, shared, form);
        let route = |method| {
            question_route(method, Role::Viewer, entry, handler, Returns::Answer(*schema_of))
        };
        routes.push(route("GET"));
        routes.extend(entry.parameters.iter().any(is_file).then(|| route("POST")));
    }
    for entry in &QUESTIONS.follow_ups {
        let handler = move |shared, form| questions::follow_up(entry, shared, form);
        routes.push(question_route(
            "POST",
            Role::Operator,
            entry,
            handler,
            Returns::Named("NewStudy"),
        ));
    }
    routes
}

/// Only a POST takes files.
fn question_route<A, T: 'static>(
    method: &str,
    role: Role,
    entry: &Entry<A>,
    handler: impl Handler<T, Arc<Coordinator>>,
    returns: Returns,
) -> Route {
    let call = format!("{method} /api/v1/studies/{{study}}/{}", entry.name);
    let mut route =
        Route { returns, ..route(&call, Some(role), handler, [entry.summary, "point hour", ""]) };
    let taken = entry.parameters.iter().filter(|parameter| method == "POST" || !is_file(parameter));
    route.parameters.extend(taken.cloned());
    route
}

/// `call` is such as `GET /healthz`. The parameters go by their names, split by spaces.
fn route<T: 'static>(
    call: &str,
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
    let (parameters, returns) = (parameters::named(parameters), Returns::Named(returns));
    Route {
        method,
        path: path.into(),
        role,
        handler: on(filter, handler),
        summary,
        parameters,
        returns,
    }
}

#[rustfmt::skip]
fn table() -> Vec<Route> {
    let (open, viewer, operator, admin) = (None, Some(Role::Viewer), Some(Role::Operator), Some(Role::Admin));
    vec![
        route("GET /", open, dashboard::file, ["The dashboard", "", "text/html"]),
        route("GET /assets/{file}", open, dashboard::file, ["One of the dashboard's files", "", "*/*"]),
        route("GET /assets/{folder}/{file}", open, dashboard::file, ["One of the files in its folders", "", "*/*"]),
        route("GET /healthz", open, admin::health, ["200 while the database takes writes and upkeep runs", "", "text/plain"]),
        route("GET /metrics", viewer, metrics::metrics, ["Prometheus metrics", "", "text/plain"]),
        route("GET /api/v1/openapi.json", open, admin::openapi, ["This document", "", "Object"]),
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
             "case outage_rates coordinates profile unit_outputs unit_availability unit_status planned_outages contingencies key OPTIONS",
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

        route("POST /api/v1/influence", viewer, questions::influence_of_events,
            ["The influence graph of an event file",
             "events GRAPH", "InfluenceReport"]),
        route("GET /api/v1/studies/{study}/map", viewer, questions::map, ["The grid's shape", "", "Map"]),
        route("GET /api/v1/studies/{study}/report.html", viewer, questions::page,
            ["The study as one self-contained page", "", "text/html"]),
        route("GET /api/v1/studies/{study}/report.xlsx", viewer, questions::workbook,
            ["The study as a workbook, with a sheet for each table", "", crate::workbook::MEDIA_TYPE]),

        route("POST /api/v1/cases/info", operator, cases::info, ["Whether a grid is ready for a study", "case OPTIONS", "CaseInfo"]),
        route("POST /api/v1/cases/flows", operator, cases::flows, ["A grid's flows, and with model=ac its voltages", "case OPTIONS", "Object"]),
        route("POST /api/v1/cases/simulate", operator, cases::simulate, ["One cascade", "case outages OPTIONS", "Object"]),
        route("POST /api/v1/cases/dispatch", operator, cases::dispatch,
            ["The secure dispatch: its cost, and in `case` a MATPOWER file", "case OPTIONS", "Object"]),
    ]
}
