//! Validation cases as folders. To add one, add a folder with three files:
//!
//! - `case.m`: a small MATPOWER case;
//! - `task.json`: what to do with it, in the form that the crate's runner takes;
//! - `expected.json`: the `output`, the absolute `tolerance` of its numbers, and `why` they follow.
//!
//! Derive the output from the model. One copied from a run would validate nothing.

use std::error::Error;
use std::fmt::Display;
use std::fs;
use std::path::{Path, PathBuf};

use gridrisk_grid::Grid;
use gridrisk_grid::read::read_case;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

pub type Outcome<T> = Result<T, Box<dyn Error>>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Expected {
    why: String,
    tolerance: f64,
    output: Value,
}

/// Runs every folder in the crate's `tests/validation`.
#[track_caller]
pub fn validate<Task: DeserializeOwned>(run: impl Fn(Grid, Task) -> Outcome<Value>) {
    let failures = failures(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/validation"), run);
    assert!(failures.is_empty(), "\n{}", failures.join("\n"));
}

/// A line for each wrong value and each malformed folder, or one to say that there is no folder.
pub fn failures<Task: DeserializeOwned>(
    root: &Path,
    run: impl Fn(Grid, Task) -> Outcome<Value>,
) -> Vec<String> {
    let entries = fs::read_dir(root).into_iter().flatten();
    let mut folders: Vec<PathBuf> = entries.map(|entry| entry.unwrap().path()).collect();
    folders.retain(|path| path.is_dir());
    folders.sort();
    if folders.is_empty() {
        return vec![format!("{}: no validation case was found", root.display())];
    }
    let failures_of = |folder: PathBuf| {
        let faults = check(&folder, &run).unwrap_or_else(|error| vec![error.to_string()]);
        faults.into_iter().map(move |fault| format!("{}: {fault}", folder.display()))
    };
    folders.into_iter().flat_map(failures_of).collect()
}

fn check<Task: DeserializeOwned>(
    folder: &Path,
    run: impl Fn(Grid, Task) -> Outcome<Value>,
) -> Outcome<Vec<String>> {
    let grid = parse(folder, "case.m", |bytes| read_case("case.m", bytes))?.grid;
    let task = parse(folder, "task.json", |bytes| serde_json::from_slice(bytes))?;
    let Expected { why, tolerance, output } =
        parse(folder, "expected.json", |bytes| serde_json::from_slice(bytes))?;
    if why.trim().is_empty() || tolerance < 0.0 {
        return Err("expected.json: give a `why`, and a `tolerance` of 0 or more".into());
    }
    Ok(differences("output", &run(grid, task)?, &output, tolerance))
}

fn parse<T, E: Display>(
    folder: &Path,
    name: &str,
    read: impl Fn(&[u8]) -> Result<T, E>,
) -> Outcome<T> {
    let bytes = fs::read(folder.join(name)).map_err(|error| format!("{name}: {error}"))?;
    Ok(read(&bytes).map_err(|error| format!("{name}: {error}"))?)
}

/// The shapes must be the same, so that a misspelt or forgotten key cannot go unchecked.
fn differences(place: &str, found: &Value, expected: &Value, tolerance: f64) -> Vec<String> {
    let within = |place: String, found, expected| differences(&place, found, expected, tolerance);
    match (found, expected) {
        (Value::Object(found), Value::Object(expected))
            if found.len() == expected.len()
                && found.keys().all(|key| expected.contains_key(key)) =>
        {
            let of_key = |(key, value)| within(format!("{place}.{key}"), value, &expected[key]);
            found.iter().flat_map(of_key).collect()
        }
        (Value::Array(found), Value::Array(expected)) if found.len() == expected.len() => {
            let of_index = |at: usize| within(format!("{place}[{at}]"), &found[at], &expected[at]);
            (0..found.len()).flat_map(of_index).collect()
        }
        _ => {
            let numbers = found.as_f64().zip(expected.as_f64());
            match numbers.map_or(found == expected, |(a, b)| (a - b).abs() <= tolerance) {
                true => Vec::new(),
                false => vec![format!("{place} is {found}, not {expected} ± {tolerance}")],
            }
        }
    }
}
