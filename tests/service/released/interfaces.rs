//! Flags, JSON keys, routes, gRPC and SQL views.

use prost::Message;
use prost_types::FileDescriptorSet;
use serde_json::Value;

use super::{Offered, assert_kept};
use crate::http;
use crate::site::Site;

fn add_flags(site: &Site, command: &str, offered: &mut Offered) {
    let (help, mut section) = (site.text(&format!("{command} -h")), "");
    for line in help.lines() {
        let Some(entry) = line.strip_prefix("  ") else {
            section = line;
            continue;
        };
        let words = entry.split_whitespace().map(|word| word.trim_end_matches([',', ']', '=']));
        if section == "Commands:" && !entry.starts_with([' ', '-']) && !entry.starts_with("help") {
            let subcommand = format!("{command} {}", words.clone().next().unwrap());
            add_flags(site, &subcommand, offered);
        } else if entry.starts_with('-') || entry.starts_with("    --") {
            let flags = words.clone().take_while(|word| word.starts_with('-'));
            offered.extend(flags.map(|flag| format!("gridrisk{command} {flag}")));
        }
        let variables = words.filter_map(|word| word.strip_prefix("GRIDRISK_")?.split('=').next());
        offered.extend(variables.map(|name| format!("GRIDRISK_{name}")));
    }
}

#[test]
fn commands_and_flags_are_kept() {
    let mut offered = Offered::new();
    add_flags(&Site::new(), "", &mut offered);
    assert_kept("flags", &offered);
}

fn add_keys(path: String, value: &Value, offered: &mut Offered) {
    let kind = match value {
        Value::Object(fields) => {
            return fields.iter().for_each(|(key, field)| {
                add_keys(format!("{path}.{key}"), field, offered);
            });
        }
        Value::Array(items) => {
            items.iter().for_each(|item| add_keys(format!("{path}[]"), item, offered));
            "list"
        }
        Value::Null => "null",
        Value::Bool(_) => "boolean",
        Value::Number(_) => "number",
        Value::String(_) => "text",
    };
    offered.insert(format!("{path} {kind}"));
}

#[test]
fn json_keys_and_csv_columns_are_kept() {
    let (site, mut offered) = (Site::new(), Offered::new());
    site.write("day.csv", "hour,factor\n1,0.9\n2,1.1\n");
    site.write("rates.csv", "unit,probability\n12,0.01\n");
    for (name, command) in [
        ("case info", "case info polish --rating a"),
        ("case flows", "case flows rts96"),
        ("simulate", "simulate polish --outage 23,168,g4"),
        ("dispatch", "dispatch rts96 --derate 104:0.8 --raise-limits"),
        ("report", "run rts96 --method mc --runs 200000"),
        ("report", "run rts96 --method rc --runs 500 --outage-rates rates.csv"),
        ("report", "run rts96 --method hidden-failure --runs 2000"),
        ("report", "run rts96 --method census --profile day.csv --out 3@1 --name day"),
        (
            "report",
            "risk day --given-out 104 --correlation 0.1,0.2 --correlation-length 3 --layout",
        ),
        ("malignancies", "malignancies day"),
        ("compare", "compare day"),
        ("influence", "influence day --start 104"),
        ("mitigate", "mitigate day --derate-top 1 --factor 0.9"),
        ("study list", "study list"),
        ("study delete", "study delete last"),
        ("token create", "token create reader --role viewer"),
        ("token list", "token list"),
    ] {
        add_keys(format!("{name}: "), &site.json(command), &mut offered);
    }
    for command in ["case flows rts96 --format csv", "malignancies last --format csv"] {
        offered.insert(format!("{command}: {}", site.text(command).lines().next().unwrap_or("")));
    }
    assert_kept("keys", &offered);
}

#[test]
fn routes_their_parameters_and_the_views_are_kept() {
    let site = Site::new();
    let coordinator = site.spawn("coordinator --listen 127.0.0.1:0");
    let document = http::get(&format!("{}/api/v1/openapi.json", coordinator.url())).json();
    let entries = |value: &Value| value.as_object().cloned().unwrap_or_default();
    let mut offered = Offered::new();
    for (path, methods) in entries(&document["paths"]) {
        for (method, operation) in entries(&methods) {
            let route = format!("{method} {path}");
            offered.insert(format!("{route} for {}", operation["x-role"]));
            let body = &operation["requestBody"]["content"]["application/json"]["schema"];
            let in_query = crate::column(&operation["parameters"], "name");
            let in_body = entries(&body["properties"]).into_iter().map(|(name, _)| name.into());
            offered.extend(in_query.into_iter().chain(in_body).map(|key| format!("{route} {key}")));
        }
    }
    for (name, schema) in entries(&document["components"]["schemas"]) {
        offered.extend(entries(&schema["properties"]).keys().map(|key| format!("{name}.{key}")));
    }
    assert_kept("routes", &offered);
    let columns = site.sql(
        "SELECT concat_ws(' ', table_name, ordinal_position, column_name, udt_name)
         FROM information_schema.views JOIN information_schema.columns USING (table_schema, table_name)
         WHERE table_schema = 'public'",
    );
    assert_kept("views", &columns.lines().map(String::from).collect());
}

#[test]
fn the_grpc_descriptor_is_kept() {
    let mut offered = Offered::new();
    for file in FileDescriptorSet::decode(gridrisk_proto::DESCRIPTORS).unwrap().file {
        let package = file.package();
        for service in &file.service {
            offered.extend(service.method.iter().map(|method| {
                let (name, stream) = (method.name(), method.server_streaming());
                let (input, output) = (method.input_type(), method.output_type());
                format!("{package}.{}/{name} {input} {output} stream={stream}", service.name())
            }));
        }
        for message in &file.message_type {
            offered.extend(message.field.iter().map(|field| {
                let (name, number, label) = (field.name(), field.number(), field.label());
                let kind = format!("{:?}{}", field.r#type(), field.type_name());
                let presence = if field.proto3_optional() { " with presence" } else { "" };
                format!("{package}.{}.{name} = {number} {label:?} {kind}{presence}", message.name())
            }));
        }
    }
    assert_kept("grpc", &offered);
}
