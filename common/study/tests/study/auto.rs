//! How `auto` spends its effort.

use std::sync::Arc;

use gridrisk_study::define::{Case, File, NewStudy, Options, Submission};
use gridrisk_study::driver::{self, Config};
use gridrisk_study::report::{Basis, PointReport};
use serde_json::{Value, json};

fn carolina(options: Value) -> (Case, NewStudy) {
    let case = File { name: "carolina".into(), bytes: Vec::new() };
    let options = Options::from_json(options).unwrap();
    Submission { case, options, ..Default::default() }.define().unwrap()
}

fn report((case, study): (Case, NewStudy), threads: usize) -> PointReport {
    let config = Config { threads, ..Config::default() };
    driver::run(Arc::new(case), study, config).unwrap().report().points[0].clone()
}

#[test]
fn the_guided_sample_is_unbiased_and_its_interval_holds_the_exact_triples() {
    const SEEDS: u64 = 12;
    let triples = |options: Value| report(carolina(options), 2).orders.pop().unwrap();
    let exact = triples(json!({ "method": "census", "order": 3 }));
    let samples =
        Vec::from_iter((1..=SEEDS).map(|seed| triples(json!({ "seed": seed, "precision": 0.2 }))));
    assert!(exact.k == 3 && samples.iter().all(|sample| sample.basis == Basis::Sample));
    let holds = |[low_kw, high_kw]: [f64; 2]| (low_kw..=high_kw).contains(&exact.risk_kw);
    assert!(samples.iter().filter(|sample| holds(sample.risk_interval_kw)).count() >= 10);
    let mean_kw = samples.iter().map(|sample| sample.risk_kw).sum::<f64>() / SEEDS as f64;
    assert!((mean_kw / exact.risk_kw - 1.0).abs() < 0.08, "{mean_kw} against {}", exact.risk_kw);
}

#[test]
fn its_report_depends_on_no_threads_and_its_pairs_on_no_memory_budget() {
    let alone = report(carolina(json!({})), 1);
    assert_eq!(alone, report(carolina(json!({})), 5));
    assert_eq!(alone.random_chemistry.as_ref().unwrap().runs, 0);
    let lean = report(carolina(json!({ "memory_budget_mb": 0 })), 2);
    let pairs = |point: &PointReport| point.orders.iter().find(|order| order.k == 2).cloned();
    assert!(pairs(&alone).is_some_and(|pairs| pairs.exact && pairs.found > 0));
    assert_eq!((pairs(&lean), lean.cascades), (pairs(&alone), alone.cascades));
}

#[test]
fn random_chemistry_keeps_off_the_orders_that_are_counted() {
    let point = report(crate::rts96(json!({ "runs": 200 })), 2);
    let finds = |exact: bool| -> u64 {
        let orders = point.orders.iter().filter(|order| order.exact == exact);
        orders.filter_map(|order| order.discovery.last()).map(|last| last[0]).sum()
    };
    assert_eq!((finds(true), finds(false)), (0, 200));
}

#[test]
fn a_study_from_engine_5_keeps_its_plan() {
    let (case, mut study) =
        carolina(json!({ "runs": 20, "precision": 1, "memory_budget_mb": 1024 }));
    study.definition.settings.engine_version = 5;
    let point = report((case, study), 2);
    assert_eq!(point.orders.iter().find_map(|order| order.samples).unwrap()[0] % 1_000_000, 0);
    assert!(point.orders.iter().any(|order| order.exact && !order.discovery.is_empty()));
}

#[test]
fn a_study_from_engine_5_counts_its_pairs_in_tiles() {
    let pairs = |budget_mb: usize| {
        let (case, mut study) =
            crate::rts96(json!({ "method": "census", "memory_budget_mb": budget_mb }));
        study.definition.settings.engine_version = 5;
        let point = report((case, study), 2);
        (point.orders, point.cascades)
    };
    assert_eq!(pairs(0), pairs(1024));
}
