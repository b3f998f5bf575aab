//! Each stage's plan and checks, with one batch for each stage.

use std::ops::Range;
use std::sync::Arc;

use gridrisk_search::Recorded;
use gridrisk_study::driver::{Limits, Next, decide};
use gridrisk_study::ledger::{CascadeCount, Entry, Ledger};
use gridrisk_study::report::Point;
use gridrisk_study::stored::Hash;
use gridrisk_study::work::Stage::{
    self, Census, Chemistry, Guided, HiddenFailure, MonteCarlo, Pilot, Prepare,
};
use gridrisk_study::work::{Engine, Outcome, Task};
use serde_json::{Value, json};

struct Batch {
    task: Task,
    items: Range<u64>,
    outcome: Outcome,
    cascades: Vec<Recorded>,
}

/// The plainest way to run a point.
fn batches(options: Value) -> Vec<Batch> {
    let (case, study) = crate::rts96(options);
    let (case, settings) = (Arc::new(case), &study.definition.settings);
    let (mut ledger, mut batches) = (Ledger::default(), Vec::new());
    let limits = Limits { is_out_of_time: false, batches_set_aside: 0, most_sets: usize::MAX };
    loop {
        let (effort, spec) = (&study.effort, &study.points[0]);
        let point = Point { case: &case, settings, effort, spec, ledger: &ledger };
        let Next::Stage(start, _) = decide(point, &Hash::default(), limits) else { return batches };
        let (task, items) = (start.task, start.items);
        let mut outcome = match (&task.context, &ledger.prepared) {
            (Some(context), Some(prepared)) => {
                let engine = Engine::new(Arc::clone(&case), &prepared.point, settings).unwrap();
                let known = context.known_sets(&ledger.finds_to(context.known_to_order));
                engine.compute(&task, context, &known, items.clone(), &|| true).unwrap()
            }
            _ => task.prepare(&case, None),
        };
        let cascades = task.cascades_to_keep(&mut outcome);
        let (stage, count) = (task.stage, CascadeCount::of(&cascades));
        ledger.fold(Entry {
            stage,
            units: items.clone(),
            outcome: outcome.clone(),
            cascades: count,
        });
        batches.push(Batch { task, items, outcome, cascades });
    }
}

#[test]
fn each_method_has_its_stages_and_each_stage_takes_only_its_own_results() {
    let plans: [(Value, &[Stage]); 5] = [
        (json!({ "method": "census" }), &[Prepare, Census(1), Census(2)]),
        (json!({ "method": "rc", "runs": 300 }), &[Prepare, Census(1), Pilot, Chemistry]),
        (json!({ "method": "mc", "runs": 100_000 }), &[Prepare, Census(1), MonteCarlo]),
        (json!({ "method": "hidden-failure", "runs": 500 }), &[Prepare, HiddenFailure]),
        (
            json!({ "order": 5, "precision": 1, "runs": 300 }),
            &[Prepare, Census(1), Census(2), Census(3), Census(4), Guided(5), Pilot, Chemistry],
        ),
    ];
    let mut all = Vec::new();
    for (options, plan) in plans {
        let batches = batches(options);
        let mut stages: Vec<Stage> = batches.iter().map(|batch| batch.task.stage).collect();
        stages.dedup();
        assert_eq!(stages, plan);
        all.extend(batches);
    }
    let says_nothing = |batch: &Batch| batch.outcome == Outcome::Found(Default::default());
    for asked in &all {
        assert_eq!(asked.outcome.check(&asked.task, &asked.items, &asked.cascades), Ok(()));
        for other in
            all.iter().filter(|other| other.task.stage != asked.task.stage && !says_nothing(other))
        {
            let verdict = other.outcome.check(&asked.task, &asked.items, &other.cascades);
            assert!(verdict.is_err(), "{:?} took {:?}", asked.task.stage, other.task.stage);
        }
    }
}
