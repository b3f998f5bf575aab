//! The OpenAPI document, made from the routes' table, the options' flags and the reports' types.

use axum::http::Method;
use gridrisk_proto::Malignancy;
use gridrisk_study::analysis::compare::CompareReport;
use gridrisk_study::analysis::influence::InfluenceReport;
use gridrisk_study::analysis::map::{Flows, Map, Replay};
use gridrisk_study::analysis::readiness::CaseInfo;
use gridrisk_study::define::Options;
use gridrisk_study::report::{StudyReport, StudySummary};
use serde_json::{Value, json};

use super::handlers::admin::Session;
use super::handlers::{Reply, json};
use super::routes::{self, Route};
use crate::store::WorkerRow;

type Object = serde_json::Map<String, Value>;

/// `(name, type, meaning)`.
#[rustfmt::skip]
const PARAMETERS: &[(&str, &str, &str)] = &[
    ("study", "string", "An id, a unique start of one, a name, or `last`"),
    ("point", "string", "An operating point: its index, `hour=14` or `load=0.85`"),
    ("hour", "string", "Short for `point=hour=H`"),
    ("other", "string", "The study to compare with"),
    ("other_point", "string", "Its operating point"),
    ("folder", "string", "A folder's name"),
    ("file", "string", "A file's name"),
    ("name", "string", "A token's name"),
    ("role", "string", "`viewer`, `operator`, `worker` or `admin`"),
    ("cursor", "string", "The `next_cursor` of the page before"),
    ("limit", "integer", "The rows in a page"),
    ("case", "file", "A case file, or the text `rts96` or `polish`. A study takes several files, as a point each"),
    ("outage_rates", "file", "A table of outage rates. May be repeated"),
    ("coordinates", "file", "A table of the buses' positions"),
    ("profile", "file", "A table with a row for each hour's load. May be repeated"),
    ("unit_outputs", "file", "A table by hour of the MW that units make and DC lines send. May be repeated"),
    ("unit_availability", "file", "A table by hour of the most MW that units can make. May be repeated"),
    ("unit_status", "file", "A table by hour of whether units are on. May be repeated"),
    ("planned_outages", "file", "A table of branches and units that are out for some hours"),
    ("events", "file", "Cascades in DCSIMSEP's event format"),
    ("key", "string", "Submitting again with this key, or this Idempotency-Key header, returns the first study"),
    ("runs", "integer", "This many more runs"),
    ("precision", "number", "Half the 95% interval, as a share of the estimate"),
    ("time_limit", "string", "Such as `90s` or `10m`"),
    ("order", "integer", "The outages in a set"),
    ("branch", "string", "Only sets with this branch or unit: `96`, `g3`, `101-102`, or its name"),
    ("min_lost_mw", "number", "Only blackouts at least this large"),
    ("max_lost_mw", "number", "Only blackouts at most this large"),
    ("sort", "string", "`risk` (within each order) or `size`"),
    ("format", "string", "`json` or `csv`; also `jsonl` for sets, and `graphml` for a graph"),
    ("names", "boolean", "Add a CSV column of buses and circuits"),
    ("scale", "string", "A factor on probabilities: `96,23:0.5`, `area=2:10` or `all:3`. May be repeated"),
    ("given_out", "string", "Branches that are out now, such as `96`"),
    ("correlation", "string", "ρ₀ from 0 to 1. A list gives a table"),
    ("correlation_length", "string", "L, in the coordinates' unit or in km. A list gives a table"),
    ("layout", "boolean", "Measure distances in a layout computed from the topology"),
    ("gap", "number", "Trips this many seconds apart are different generations"),
    ("pooled", "boolean", "One propagation rate for all generations"),
    ("initial_probability", "number", "With which each branch starts a cascade"),
    ("cut", "number", "The share by which an upgrade cuts the chance of tripping"),
    ("start", "string", "Outages to follow through the graph, such as `96,23`"),
    ("seed", "integer", "Of the synthetic cascades"),
    ("top", "integer", "How many branches to upgrade"),
    ("derate_top", "integer", "Derate this many of the most sensitive branches"),
    ("factor", "number", "The factor on their ratings"),
    ("budget", "number", "Search for the least risk within this extra cost, in $/h"),
    ("target_risk", "number", "Search for the least cost within this risk, in kW"),
    ("rounds", "integer", "Of the search"),
    ("outages", "string", "Such as `23,168`"),
];

pub fn is_file(name: &str) -> bool {
    PARAMETERS.iter().any(|&(known, kind, _)| (known, kind) == (name, "file"))
}

fn schema(name: &str) -> Value {
    match PARAMETERS.iter().find(|own| own.0 == name) {
        Some((_, "file", meaning)) => {
            json!({ "description": meaning, "anyOf": [{ "type": "string", "format": "binary" }, reference("File")] })
        }
        Some((_, kind, meaning)) => json!({ "type": kind, "description": meaning }),
        None => json!({}),
    }
}

fn reference(name: &str) -> Value {
    json!({ "$ref": format!("#/components/schemas/{name}") })
}

fn operation(route: &Route) -> Value {
    let in_path =
        route.path.split('/').filter_map(|part| part.strip_prefix('{')?.strip_suffix('}'));
    let mut parameters: Vec<Value> = in_path
        .map(|name| json!({ "name": name, "in": "path", "required": true, "schema": schema(name) }))
        .collect();
    let (status, returns) =
        if route.returns == "NewStudy" { ("201", "StudyReport") } else { ("200", route.returns) };
    let content = |name: &str| match name.contains('/') {
        true => json!({ name: {} }),
        false => json!({ "application/json": { "schema": reference(name) } }),
    };
    let mut operation = json!({
        "summary": route.summary,
        "x-role": route.role.map(|role| role.name()),
        "security": if route.role.is_some() { json!([{ "token": [] }]) } else { json!([]) },
        "responses": {
            status: { "description": route.summary, "content": content(returns) },
            "default": { "description": "The cause, and the way out", "content": content("Error") },
        },
    });
    let names = route.parameters.split_whitespace().filter(|&name| name != "OPTIONS");
    if route.method != Method::POST {
        parameters.extend(
            names.map(|name| json!({ "name": name, "in": "query", "schema": schema(name) })),
        );
    } else if !route.parameters.is_empty() {
        let mut properties: Object = names.map(|name| (name.into(), schema(name))).collect();
        if route.parameters.ends_with("OPTIONS") {
            properties.extend(
                Options::described()
                    .into_iter()
                    .map(|(name, help)| (name, json!({ "description": help }))),
            );
        }
        let body = json!({ "schema": { "type": "object", "properties": properties } });
        operation["requestBody"] =
            json!({ "content": { "application/json": body, "multipart/form-data": body } });
    }
    if route.changes_something() {
        let meaning = "A call that comes again with this key changes nothing more";
        let schema = json!({ "type": "string", "description": meaning });
        parameters.push(json!({ "name": "Idempotency-Key", "in": "header", "schema": schema }));
    }
    operation["parameters"] = parameters.into();
    operation
}

fn schemas() -> Object {
    let settings = schemars::generate::SchemaSettings::draft2020_12()
        .with(|own| own.definitions_path = "/components/schemas".into());
    let mut generator = settings.for_serialize().into_generator();
    macro_rules! add {
        ($($document:ty),*) => {$(generator.subschema_for::<$document>();)*};
    }
    add!(
        StudyReport,
        StudySummary,
        Malignancy,
        InfluenceReport,
        CompareReport,
        Map,
        Flows,
        Replay,
        CaseInfo,
        Session,
        WorkerRow
    );
    let object = |properties: Value| {
        let required: Vec<&String> =
            properties.as_object().into_iter().flat_map(Object::keys).collect();
        json!({ "type": "object", "properties": properties, "required": required })
    };
    let page = |key: &str, item: &str| {
        object(
            json!({ key: { "type": "array", "items": reference(item) }, "next_cursor": { "type": ["string", "null"] } }),
        )
    };
    let text = json!({ "type": "string" });
    let mut schemas = generator.take_definitions(true);
    schemas.extend([
        ("StudyPage".into(), page("studies", "StudySummary")),
        ("MalignancyPage".into(), page("malignancies", "Malignancy")),
        (
            "Workers".into(),
            object(json!({ "workers": { "type": "array", "items": reference("LiveWorker") } })),
        ),
        ("File".into(), object(json!({ "name": text, "text": text }))),
        ("Error".into(), object(json!({ "error": text }))),
        ("Object".into(), json!({ "type": "object" })),
    ]);
    schemas
}

pub async fn serve() -> Reply {
    json(document())
}

/// The JSON API's description, as `/api/v1/openapi.json` serves it.
pub fn document() -> Value {
    let mut paths = json!({});
    for route in routes::all() {
        paths[route.path][route.method.as_str().to_lowercase()] = operation(&route);
    }
    json!({
        "openapi": "3.1.0",
        "info": { "title": "gridrisk", "version": env!("CARGO_PKG_VERSION") },
        "paths": paths,
        "components": { "schemas": schemas(), "securitySchemes": { "token": { "type": "http", "scheme": "bearer" } } },
    })
}

#[test]
fn every_parameter_of_a_route_is_described() {
    for name in routes::all().iter().flat_map(|route| route.parameters.split_whitespace()) {
        assert!(name == "OPTIONS" || PARAMETERS.iter().any(|own| own.0 == name), "{name}");
    }
}
