//! The engine's results, to the bit. A study that a release paused goes on with these.

use std::sync::Arc;

use gridrisk_study::define::{File, Options, Submission};
use gridrisk_study::stored::{Hash, encode};
use gridrisk_study::work::prepare::prepare;
use gridrisk_study::work::{Context, Engine, Known, Stage, Task};
use serde_json::{Value, json};

use super::{Offered, assert_kept};

fn hashes(example: &str, options: Value, batches: &[(Stage, u64)]) -> Offered {
    let submission = Submission {
        case: File { name: example.into(), bytes: Vec::new() },
        options: Options::from_json(options.clone()).unwrap(),
        ..Default::default()
    };
    let (case, study) = submission.define().unwrap();
    let (settings, spec) = (study.definition.settings, study.points[0].clone());
    let prepared = prepare(&case, &settings, &spec).unwrap();
    let line = |what: String, bytes: Vec<u8>| {
        format!("{example} {options} {what} {}", &Hash::of(&bytes).0[..16])
    };
    let grid = prepared.point.grid(&case.grid);
    let outputs_mw: Vec<f64> = grid.units.iter().map(|unit| unit.output_mw).collect();
    let mut lines = vec![line("dispatch".into(), encode(&(outputs_mw, &prepared.flows_mw)))];

    let context = Context {
        point: Hash::default(),
        known: Hash::default(),
        known_to_order: 1,
        schedule: vec![40, 20, 10, 5],
        shape: prepared.shape,
    };
    let known = Known::new(grid.numbering().components(), 1, &[]);
    let engine = Engine::new(Arc::new(case), &prepared.point, &settings).unwrap();
    for &(stage, items) in batches {
        let (settings, spec) = (settings.clone(), spec.clone());
        let task = Task { stage, settings, spec, case: Hash::default(), context: None };
        let outcome = engine.compute(&task, &context, &known, 0..items, &|| true).unwrap();
        lines.push(line(format!("{stage:?} {items}"), encode(&outcome)));
    }
    lines.into_iter().collect()
}

#[test]
fn batches_and_dispatches_come_out_as_they_did() {
    let searches = [
        (Stage::Census(2), 100),
        (Stage::Chemistry, 50),
        (Stage::Sample(3), 20_000),
        (Stage::MonteCarlo, 20_000),
    ];
    let mut offered = hashes("rts96", json!({}), &searches);
    offered.extend(hashes("polish", json!({ "load": 0.9 }), &searches));
    let hidden = [(Stage::HiddenFailure, 2000)];
    offered.extend(hashes("rts96", json!({ "method": "hidden-failure" }), &hidden));
    for (example, options) in [
        ("rts96", json!({ "load": 0.6 })),
        ("rts96", json!({ "load": 1.25, "out": "104,g3" })),
        ("rts96", json!({ "load": 0.8, "dispatch": "proportional", "proportional_from": 1.1 })),
        ("polish", json!({ "load": 1.15 })),
        ("polish", json!({ "derate": "96,23,169:0.5" })),
    ] {
        offered.extend(hashes(example, options, &[]));
    }
    assert_kept("batches", &offered);
}
