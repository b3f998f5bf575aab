//! A what-if's interval allows for what the sample never drew.

use serde_json::Value;

use crate::http::get;
use crate::site::Site;
use crate::{column, number};

/// From `run polish --method census --order 3`, which takes minutes. `benches/what_if.py` holds
/// every branch to such a census.
const EXACT_KW: [(&str, f64); 4] = [
    ("given_out=21", 14.222),
    ("given_out=96", 1639.0),
    ("given_out=700", 6.899),
    ("scale=21:1000", 7.7342),
];

#[test]
fn an_interval_holds_the_sets_found_and_the_exact_risk() {
    let mut site = Site::new();
    site.text("run polish --precision 0.6");
    let coordinator = site.coordinator("");
    let ask = |question: &str| -> Value {
        let url = format!("{}/api/v1/studies/last/risk?{question}", coordinator.url());
        get(&url).json()["points"][0].take()
    };
    let covers = |point: &Value, kw: f64| {
        let [low_kw, high_kw] = [0, 1].map(|end| number(&point["risk_interval_kw"][end]));
        (low_kw * (1.0 - 1e-12)..=high_kw).contains(&kw)
    };
    for (question, exact_kw) in EXACT_KW {
        let point = ask(question);
        assert!(covers(&point, exact_kw), "{question}: {}", point["risk_interval_kw"]);
    }
    let triples = site.json("malignancies last --order 3");
    for branches in column(&triples, "branches").iter().take(25) {
        let point = ask(&format!("given_out={}", branches[2]));
        let found_kw: f64 = column(&point["orders"], "found_risk_kw")[..2].iter().map(number).sum();
        let low_kw = number(&point["risk_interval_kw"][0]);
        assert!(low_kw >= found_kw * (1.0 - 1e-12), "{branches}: {low_kw} below {found_kw}");
        assert!(covers(&point, number(&point["risk_kw"])));
    }
}

#[test]
fn correlation_says_where_it_conditions_only_in_part() {
    let site = Site::new();
    site.text("run rts96");
    let notes = |more: &str| {
        let question =
            format!("risk last --correlation 0.1 --correlation-length 3 --layout {more}");
        site.json(&question)["points"][0]["rests_on"].to_string()
    };
    assert!(notes("--given-out 104").contains("conditioned only in part"));
    assert!(!notes("").contains("in part"));
}

#[test]
fn a_repaired_triple_is_counted_once_however_it_was_found() {
    let site = Site::new();
    // Branches from pole to pole have distances which no correlations fit.
    let latitude = |bus: usize| [89.9, -89.9, 0.0][bus * bus / 3 % 3];
    let row = |bus: usize| format!("{bus},{},{}\n", latitude(bus), (bus * 131 % 359) as i32 - 179);
    let buses = (101..=124).chain(201..=224).chain(301..=325);
    site.write("far.csv", format!("bus,latitude,longitude\n{}", String::from_iter(buses.map(row))));
    let repaired = |method: &str| -> usize {
        site.text(&format!("run rts96 --order 3 --method {method}"));
        let question = "risk last --correlation 1 --correlation-length 1e6 --coordinates far.csv";
        let notes = site.json(question)["points"][0]["rests_on"].to_string();
        let (_, count) = notes.split_once("until they were: ").unwrap_or_else(|| panic!("{notes}"));
        count.split('"').next().unwrap().parse().unwrap()
    };
    let (of_all, of_found) = (repaired("census"), repaired("rc --runs 3000"));
    assert!(of_all / 2 < of_found && of_found <= of_all, "{of_found} of {of_all}");
}
