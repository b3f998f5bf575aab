//! The driver by itself. `tests/service/driver.rs` holds it to a cluster.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use gridrisk_grid::Component;
use gridrisk_study::Refusal;
use gridrisk_study::analysis::Unanswered;
use gridrisk_study::analysis::compare::Compare;
use gridrisk_study::analysis::map::ShowFlows;
use gridrisk_study::analysis::verification::Verify;
use gridrisk_study::driver::{self, Config, Finished};
use gridrisk_study::state::{PointState, StudyState};
use serde_json::{Value, json};

fn run(options: Value, config: Config) -> Result<Finished, Refusal> {
    let (case, study) = crate::rts96(options);
    driver::run(case.into(), study, config)
}

#[test]
fn the_report_does_not_depend_on_the_threads() {
    let options = json!({ "method": "rc", "runs": 2000, "load": "0.9,1", "forecast_error": 0.02, "scenarios": 2 });
    let [alone, many] = [1, 7].map(|threads| {
        run(options.clone(), Config { threads, ..Config::default() })
            .unwrap()
            .report()
            .points
            .clone()
    });
    assert_eq!(alone, many);
    assert_eq!(alone[1].random_chemistry.as_ref().unwrap().runs, 2000);
    assert_eq!(alone[1].forecast.as_ref().unwrap().finished, 2);
}

#[test]
fn a_time_limit_ends_sampling_as_done_and_a_census_as_incomplete() {
    let endless = json!({ "method": "mc", "runs": 1_000_000_000_000u64, "time_limit": 3 });
    let sampled = run(endless, Config::default()).unwrap();
    assert_eq!(sampled.report().summary.state, StudyState::Done);
    assert!(sampled.report().points[0].monte_carlo.as_ref().unwrap().samples > 0);

    let counted =
        run(json!({ "method": "census", "order": 5, "time_limit": 0.05 }), Config::default())
            .unwrap();
    let point = &counted.report().points[0];
    assert_eq!(counted.report().summary.state, StudyState::Incomplete);
    assert!(
        point.risk_is_lower_bound
            && point.error.as_ref().unwrap().contains("the time limit passed")
    );
}

#[test]
fn a_point_stops_at_its_limit_of_sets() {
    let config = Config { most_point_sets: 200, ..Config::default() };
    let finished = run(json!({ "method": "census", "order": 4 }), config).unwrap();
    let point = &finished.report().points[0];
    assert_eq!(point.state, PointState::Incomplete);
    assert!(point.error.as_ref().unwrap().contains("limit of 200 sets"), "{:?}", point.error);
}

#[test]
fn an_endless_study_is_given_up_when_it_is_no_longer_wanted() {
    for patience in [0, 1, 200] {
        let asked = AtomicUsize::new(0);
        let config = Config {
            threads: 4,
            is_wanted: &|| asked.fetch_add(1, Relaxed) < patience,
            ..Config::default()
        };
        let ended = run(json!({ "method": "rc", "runs": 1_000_000_000 }), config);
        assert_eq!(ended.err().unwrap().0, "the study was given up");
    }
}

#[test]
fn a_panic_on_one_thread_is_an_error_and_leaves_no_other_waiting() {
    let config = Config { threads: 4, is_wanted: &|| panic!("on purpose"), ..Config::default() };
    assert!(run(json!({}), config).err().unwrap().0.contains("a batch broke off"));
}

#[test]
fn a_critical_branch_that_is_named_twice_is_upgraded_once() {
    let finished = run(json!({ "method": "census" }), Config::default()).unwrap();
    let verify = Verify { top: Some(2), critical: Some("26,26,25,3".into()), ..Verify::default() };
    let after = finished.derive(verify, "").unwrap().study.points.pop().unwrap();
    assert_eq!(after.upgraded, [(Component(25), 2.0), (Component(24), 2.0)]);
}

#[test]
fn a_question_that_cannot_be_answered_says_why() {
    let options = json!({ "method": "census", "load": "1,3", "dispatch": "proportional" });
    let finished = run(options, Config::default()).unwrap();
    assert_eq!(finished.ask(ShowFlows {}, "0").unwrap().flows_mw.len(), 120);
    assert!(matches!(finished.ask(ShowFlows {}, "load=3"), Err(Unanswered::NoResults(_))));
    let refusal = |answer: Unanswered| answer.to_string();
    assert!(refusal(finished.ask(ShowFlows {}, "2").unwrap_err()).contains("an index from 0 to 1"));
    let elsewhere = Compare { other: Some("monday".into()), ..Compare::default() };
    assert!(refusal(finished.ask(elsewhere, "").unwrap_err()).contains("no study 'monday'"));
}
