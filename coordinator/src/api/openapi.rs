//! The OpenAPI document, made from the routes' table, the options' flags and the reports' types.

use axum::http::Method;
use gridrisk_proto::Malignancy;
use gridrisk_study::analysis::influence::InfluenceReport;
use gridrisk_study::analysis::map::Map;
use gridrisk_study::analysis::readiness::CaseInfo;
use gridrisk_study::define::{Parameter, ValueKind};
use gridrisk_study::report::{StudyReport, StudySummary};
use schemars::SchemaGenerator;
use schemars::generate::SchemaSettings;
use serde_json::{Value, json};

use super::handlers::admin::Session;
use super::parameters;
use super::routes::{self, Returns, Route};
use crate::store::WorkerRow;

type Object = serde_json::Map<String, Value>;

fn reference(name: &str) -> Value {
    json!({ "$ref": format!("#/components/schemas/{name}") })
}

fn schema(Parameter { help, kind, may_repeat, .. }: &Parameter) -> Value {
    let mut schema = match kind {
        ValueKind::Text => json!({ "type": "string" }),
        ValueKind::Number => json!({ "type": "number" }),
        ValueKind::Integer => json!({ "type": "integer" }),
        ValueKind::Flag => json!({ "type": "boolean" }),
        ValueKind::File => {
            json!({ "anyOf": [{ "type": "string", "format": "binary" }, reference("File")] })
        }
    };
    schema["description"] =
        format!("{help}{}", if *may_repeat { ". May be repeated" } else { "" }).into();
    schema
}

fn operation(route: &Route, generator: &mut SchemaGenerator) -> Value {
    let in_path =
        route.path.split('/').filter_map(|part| part.strip_prefix('{')?.strip_suffix('}'));
    let mut parameters: Vec<Value> = in_path
        .flat_map(parameters::named)
        .map(|part| json!({ "name": part.name, "in": "path", "required": true, "schema": schema(&part) }))
        .collect();
    let as_json = |schema: Value| json!({ "application/json": { "schema": schema } });
    let (status, content) = match route.returns {
        Returns::Named("NewStudy") => ("201", as_json(reference("StudyReport"))),
        Returns::Named(media_type) if media_type.contains('/') => {
            ("200", json!({ media_type: {} }))
        }
        Returns::Named(name) => ("200", as_json(reference(name))),
        Returns::Answer(schema_of) => match schema_of(generator) {
            Some(schema) => ("200", as_json(schema.into())),
            None => ("200", json!({ "text/plain": {} })),
        },
    };
    let mut operation = json!({
        "summary": route.summary,
        "x-role": route.role.map(|role| role.name()),
        "security": if route.role.is_some() { json!([{ "token": [] }]) } else { json!([]) },
        "responses": {
            status: { "description": route.summary, "content": content },
            "default": { "description": "The cause, and the way out", "content": as_json(reference("Error")) },
        },
    });
    let described = route.parameters.iter().map(|given| (given.name.clone(), schema(given)));
    if route.method != Method::POST {
        parameters.extend(
            described
                .map(|(name, schema)| json!({ "name": name, "in": "query", "schema": schema })),
        );
    } else if !route.parameters.is_empty() {
        let body =
            json!({ "schema": { "type": "object", "properties": Object::from_iter(described) } });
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

/// `generator` holds the questions' answers already.
fn schemas(mut generator: SchemaGenerator) -> Object {
    macro_rules! add {
        ($($document:ty),*) => {$(generator.subschema_for::<$document>();)*};
    }
    add!(StudyReport, StudySummary, Malignancy, InfluenceReport, Map, CaseInfo, Session, WorkerRow);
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

/// The JSON API's description, as `/api/v1/openapi.json` serves it.
pub fn document() -> Value {
    let settings = SchemaSettings::draft2020_12()
        .with(|settings| settings.definitions_path = "/components/schemas".into());
    let (mut generator, mut paths) = (settings.for_serialize().into_generator(), json!({}));
    for route in routes::all() {
        paths[&route.path][route.method.as_str().to_lowercase()] =
            operation(&route, &mut generator);
    }
    json!({
        "openapi": "3.1.0",
        "info": { "title": "gridrisk", "version": env!("CARGO_PKG_VERSION") },
        "paths": paths,
        "components": { "schemas": schemas(generator), "securitySchemes": { "token": { "type": "http", "scheme": "bearer" } } },
    })
}

#[test]
fn every_parameter_of_a_route_is_described() {
    for parameter in routes::all().into_iter().flat_map(|route| route.parameters) {
        assert!(!parameter.help.is_empty(), "{}", parameter.name);
    }
}
