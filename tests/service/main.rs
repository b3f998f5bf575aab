//! The real binary against real PostgreSQL.

#[path = "../support/http.rs"]
mod http;
#[path = "../support/reference_data.rs"]
mod reference_data;
#[path = "../support/site.rs"]
mod site;

mod ac;
mod api;
mod backups;
mod bad_input;
mod case_files;
mod comparing;
mod database;
mod day_ahead;
mod driver;
mod ensembles;
mod event_methods;
mod events;
mod explaining;
mod failing_workers;
mod faults;
mod grpc;
mod intervals;
mod meddler;
mod memory;
mod once;
mod own_database;
mod papers;
mod proxies;
mod real_days;
mod real_grids;
mod redispatch;
mod redispatch_grids;
mod released;
mod schedules;
mod scheduling;
mod security;
mod servers;
mod shared_folder;
mod source;
mod structure;
mod studies;
mod tables;
mod upkeep;
mod wire;

use serde_json::Value;

#[track_caller]
fn assert_near(value: &Value, expected: f64, tolerance: f64) {
    assert!(
        (number(value) - expected).abs() <= tolerance,
        "{value} is not within {tolerance} of {expected}"
    );
}

#[track_caller]
fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}

/// What a study stores when nothing disturbs it.
fn undisturbed(study: &str) -> (String, Value) {
    let site = site::Site::new();
    site.text(&format!("run {study}"));
    site.results("last")
}

/// The outcomes of `N` calls, each on a thread of its own.
fn at_once<const N: usize, T: Send>(call: impl Fn() -> T + Sync) -> [T; N] {
    std::thread::scope(|scope| [(); N].map(|()| scope.spawn(&call)).map(|one| one.join().unwrap()))
}

/// One key of each object in a list.
#[track_caller]
fn column(list: &Value, key: &str) -> Vec<Value> {
    list.as_array().unwrap().iter().map(|item| item[key].clone()).collect()
}

/// The first column of a CSV table, sorted.
fn sets_of(csv: &str) -> std::collections::BTreeSet<String> {
    csv.lines().skip(1).map(|line| line.split(',').next().unwrap().into()).collect()
}
