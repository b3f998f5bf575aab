//! Studies of several operating points.

use serde_json::json;

use crate::site::Site;
use crate::{assert_near, column, number, sets_of};

#[test]
fn an_infeasible_hour_is_reported_and_the_others_finish() {
    let site = Site::new();
    site.write("day.csv", "hour,factor\n1,0.8\n2,0.1\n3,1.05\n4,0.8\n");
    // A status table keeps the units on whose minimum outputs are in the way.
    site.write("status.csv", "hour,g1\n1,1\n2,1\n3,1\n4,1\n");
    let report = site
        .json("run rts96 --method census --profile day.csv --unit-status status.csv --out 104@4");
    let points = &report["points"];
    assert_eq!(column(points, "state"), ["done", "failed", "done", "done"]);
    assert!(points[1]["error"].as_str().unwrap().contains("minimum"), "{}", points[1]["error"]);
    assert_eq!(
        column(points, "planned_outages"),
        [json!([]), json!([]), json!([]), json!(["104"])]
    );
    assert_eq!(site.json("malignancies last --hour 4 --branch 104"), json!([]));
    let risks = [0, 2, 3].map(|at| number(&points[at]["risk_kw"]));
    assert_near(&report["day"]["expected_energy_lost_kwh"], risks.iter().sum(), 1e-12);
    assert_near(&report["day"]["peak_risk_kw"], risks.into_iter().fold(0.0, f64::max), 0.0);
    assert!(site.text("study show last").contains("hour 2 (failed)"));

    site.text("dispatch rts96 --load 1.05 --output evening.m");
    assert_near(
        &site.json("run evening.m --method census")["points"][0]["risk_kw"],
        risks[1],
        1e-9,
    );
}

#[test]
fn compare_counts_what_the_listings_show() {
    let site = Site::new();
    site.text("run rts96 --method census --load 0.8:1.1:0.15 --dispatch proportional --proportional-from 1.1");
    let sets = |point: u32| {
        sets_of(&site.text(&format!("malignancies last --point {point} --format csv")))
    };
    let (middle, high) = (sets(1), sets(2));
    assert!(high.len() > middle.len());
    let sweep = site.json("compare last")["comparisons"].take();
    let counts = [
        middle.intersection(&high).count(),
        high.difference(&middle).count(),
        middle.difference(&high).count(),
    ];
    assert_eq!(
        ["stayed", "appeared", "went"].map(|key| sweep[1][key].as_u64().unwrap() as usize),
        counts
    );
    let direct =
        site.json("compare last --point load=0.95 --other-point 2")["comparisons"][0].take();
    assert_eq!(direct["sets"].as_array().unwrap().len(), counts.iter().sum::<usize>());
}

#[test]
fn the_search_meets_a_risk_target_and_writes_that_dispatch() {
    let site = Site::new();
    let target_kw = 0.6 * number(&site.json("run rts96 --method census")["points"][0]["risk_kw"]);
    let found = site.json(&format!("mitigate last --target-risk {target_kw} --output safer.m"));
    assert!(
        found["goal_met"] == true && number(&found["after"]["risk_kw"]) <= target_kw,
        "{}",
        found["after"]
    );
    assert!(column(&found["frontier"], "risk_kw").iter().map(number).is_sorted_by(|a, b| a > b));
    assert!(column(&found["frontier"], "extra_cost_per_hour").iter().map(number).is_sorted());
    assert_near(
        &site.json("run safer.m --method census")["points"][0]["risk_kw"],
        number(&found["after"]["risk_kw"]),
        1e-9,
    );
}

#[test]
fn a_timestamp_answers_to_its_hour_of_the_day() {
    let site = Site::new();
    site.write(
        "day.csv",
        "timestamp,factor\n2025-01-31 23:00,0.9\n2025-02-01 00:00,0.85\n2025-02-01 01:00,0.8\n",
    );
    site.text("run rts96 --order 2 --profile day.csv");
    for (hour, index) in [("23", 0), ("0", 1), ("1:00", 2)] {
        assert_eq!(
            column(&site.json(&format!("study show last --point hour={hour}"))["points"], "index"),
            [index]
        );
    }
}
