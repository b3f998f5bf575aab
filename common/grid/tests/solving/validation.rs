//! Runs the folders in `tests/validation`.

use std::fs;

use gridrisk_grid::dispatch::dispatch_securely;
use gridrisk_grid::{BaseCase, Grid, Rating};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::validation_folders::{Outcome, failures, validate};

#[derive(Deserialize)]
#[serde(tag = "calculation", rename_all = "snake_case", deny_unknown_fields)]
enum Task {
    Flows {},
    SecureDispatch { relay_rating: Rating, shed_penalty_per_mwh: f64 },
}

fn run(mut grid: Grid, task: Task) -> Outcome<Value> {
    let mut output = match task {
        Task::Flows {} => json!({}),
        Task::SecureDispatch { relay_rating, shed_penalty_per_mwh } => {
            let dispatched = dispatch_securely(&mut grid, relay_rating, shed_penalty_per_mwh)?;
            json!({ "cost_per_hour": dispatched.cost_per_hour, "shed_mw": dispatched.shed_mw })
        }
    };
    let base = BaseCase::new(grid)?;
    output["outputs_mw"] = base.grid.units.iter().map(|unit| unit.output_mw).collect();
    output["flows_mw"] = base.flows_mw.into();
    Ok(output)
}

#[test]
fn flows_and_dispatches_are_as_derived() {
    validate(run);
}

#[test]
fn the_runner_names_the_folder_and_what_is_wrong_with_it() {
    let root = tempfile::tempdir().unwrap();
    let assert_fails = |words: &str| {
        let failures = failures(root.path(), run);
        assert!(failures.len() == 1 && failures[0].contains(words), "{failures:?}");
    };
    assert_fails("no validation case");

    let folder = root.path().join("ring");
    let write = |name: &str, text: &str| fs::write(folder.join(name), text).unwrap();
    fs::create_dir(&folder).unwrap();
    assert_fails("ring: case.m");
    write("case.m", include_str!("../validation/flows_three_bus_ring/case.m"));
    write("task.json", r#"{"calculation": "flows", "load": 2}"#);
    assert_fails("ring: task.json: unknown field `load`");
    write("task.json", r#"{"calculation": "flows"}"#);
    assert_fails("ring: expected.json");

    let expect = |output: Value| {
        let expected = json!({ "why": "A ring.", "tolerance": 0.01, "output": output });
        write("expected.json", &expected.to_string());
    };
    expect(json!({ "outputs_mw": [120], "flows_mw": [50.005, 20.02, 70] }));
    assert_fails("ring: output.flows_mw[1] is");
    expect(json!({ "outputs_mw": [120], "flows_mw": [50, 20] }));
    assert_fails("ring: output.flows_mw is");
    expect(json!({ "outputs_mw": [120] }));
    assert_fails("ring: output is");
}
