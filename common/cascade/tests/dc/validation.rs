//! Runs the folders in `tests/validation`.

use gridrisk_cascade::{Cascade, Plain, Settings, Simulator, System, Trip};
use gridrisk_grid::{BaseCase, Component, Grid};
use serde::Deserialize;
use serde_json::{Map, Value, json};

use crate::validation_folders::{Outcome, validate};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Task {
    /// `"2"` is branch 2, and `"g2"` is unit 2.
    outages: Vec<String>,
    /// Those that differ from the defaults.
    #[serde(default)]
    settings: Map<String, Value>,
}

fn run(grid: Grid, task: Task, simulate: fn(&System, &[Component]) -> Cascade) -> Outcome<Value> {
    // `Settings` would pass over a misspelt key.
    let defaults = json!(Settings::default());
    if let Some(key) = task.settings.keys().find(|&key| defaults.get(key).is_none()) {
        return Err(format!("task.json: there is no setting `{key}`").into());
    }
    let outages = task.outages.iter().map(|name| grid.numbering().parse(name));
    let outages: Vec<Component> = outages.collect::<Result<_, _>>()?;
    let system = System::new(BaseCase::new(grid)?, serde_json::from_value(task.settings.into())?);
    let Cascade { lost_mw, trips } = simulate(&system, &outages);
    let describe = |trip: &Trip| json!({ "time_s": trip.time_s, "branch": trip.branch.0 + 1 });
    Ok(json!({ "lost_mw": lost_mw, "trips": trips.iter().map(describe).collect::<Value>() }))
}

#[test]
fn the_plain_simulators_cascades_are_as_derived() {
    validate(|grid, task| {
        run(grid, task, |system, outages| Plain::new(system).simulate(outages).clone())
    });
}

#[test]
fn the_cascades_of_the_physics_that_studies_use_are_as_derived() {
    validate(|grid, task| {
        run(grid, task, |system, outages| {
            system.settings.physics().simulator(system).simulate(outages).clone()
        })
    });
}
