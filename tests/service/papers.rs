//! The papers' answers, through coordinator, worker and database.

use serde_json::{Value, json};

use crate::reference_data::{reference_path, reference_sets};
use crate::site::Site;
use crate::{assert_near, column, number, sets_of};

pub const POLISH: &str = "run ref/polish/polish_100.m --outage-rates ref/polish/outage_rates.csv";
pub const RTS: &str = "run ref/rts96/rts96_100.m --outage-rates ref/rts96/outage_rates.csv";

pub fn site() -> Site {
    let site = Site::new();
    site.link("ref", reference_path(""));
    site
}

fn published(name: &str) -> std::collections::BTreeSet<String> {
    let spaced = |set: Vec<u32>| set.iter().map(u32::to_string).collect::<Vec<_>>().join(" ");
    reference_sets(name).into_iter().map(|set| spaced(set.0)).collect()
}

#[test]
#[ignore = "needs GRIDRISK_REFERENCE_DATA"]
fn the_polish_census_and_the_questions_it_answers() {
    let site = site();
    let report = site.json(&format!(
        "{POLISH} --coordinates ref/polish/coordinates.csv --method census --order 2"
    ));
    let point = &report["points"][0];
    assert_eq!((&report["state"], &report["simulations"]), (&json!("done"), &json!(4_191_960)));
    assert_near(&point["risk_kw"], 50.2415, 5e-5);
    assert_eq!(column(&point["sensitivities"], "branch")[..3], [96, 23, 169]);
    for (band, expected) in
        column(&point["bands"], "risk_kw").iter().zip([3.712, 4.041, 3.019, 11.917, 27.553])
    {
        assert_near(band, expected, 5e-4);
    }
    assert_eq!(
        sets_of(&site.text("malignancies last --format csv")),
        published("polish/malignant_pairs.csv")
    );
    assert_eq!(site.json("malignancies last --branch 96").as_array().unwrap().len(), 146);

    let causes = site.json("explain last")["causes"].take();
    assert_eq!(column(&causes, "sets").iter().map(number).sum::<f64>(), 540.0);
    assert_eq!(site.json("stress last --horizon none")["cases"][1]["malignancies"], 4733);

    let risk = |options: &str| site.json(&format!("risk last {options}"))["points"][0].take();
    assert_near(&risk("--scale 96,23,169:0.5")["risk_kw"], 33.362, 5e-4);
    let given = risk("--given-out 96");
    assert_eq!(given["n_1_1"].as_array().unwrap().len(), 146);
    assert!(column(&given["n_1_1"], "lost_mw").iter().map(number).is_sorted_by(|a, b| a >= b));
    assert!(given["rests_on"].to_string().contains("further pairs are not exact"));
    let correlated = risk("--correlation 0.15,0.05 --correlation-length 2000,500");
    assert_near(&correlated["sensitivities"][0]["kw"], 432_357.0, 1.0);
    for (cell, expected) in
        column(&correlated["correlation_table"], "risk_kw").iter().zip([162.578, 75.565, 74.613])
    {
        assert_near(cell, expected, 1e-3);
    }

    let influence = site.json("influence last --verify-top 10");
    assert_eq!(influence["cascades"], 3170);
    assert_near(&influence["lambda_1plus"], 0.915, 5e-4);
    assert_eq!(
        column(&influence["critical"], "branch")[..10],
        [817, 90, 696, 113, 690, 8, 680, 771, 15, 1893]
    );
    let verified = &influence["verification"];
    assert_near(&verified["after"]["risk_kw"], 11.33, 5e-3);
    assert_near(&verified["before"]["long_cascades"], 319.0, 3.0);
    assert_near(&verified["after"]["long_cascades"], 24.0, 3.0);
    let upgraded = site.json(&format!("influence {} --point 1", verified["id"].as_str().unwrap()));
    assert_near(&upgraded["lambda_1plus"], 0.794, 1e-3);
}

#[test]
#[ignore = "needs GRIDRISK_REFERENCE_DATA"]
fn a_plain_run_has_the_polish_total_within_half_a_percent() {
    // With the triples' census, from `benches/estimates.py`.
    const EXACT_KW: f64 = 50.2415 + 0.4726;
    let point = site().json(POLISH)["points"][0].take();
    let [low_kw, high_kw] = [0, 1].map(|end| number(&point["risk_interval_kw"][end]));
    assert!((low_kw..high_kw).contains(&EXACT_KW), "{point}");
    for kw in [low_kw, high_kw, EXACT_KW] {
        assert_near(&point["risk_kw"], kw, 0.005 * EXACT_KW);
    }
    assert!(number(&point["orders"][1]["samples"][0]) < 500_000.0);
}

#[test]
#[ignore = "needs GRIDRISK_REFERENCE_DATA"]
fn the_polish_load_levels_and_their_mitigation() {
    let site = site();
    let report = site.json(&format!("{POLISH} --method census --load 0.75,0.85,1.0"));
    let expected =
        [(965_013.83, 39, 0.766), (1_282_364.60, 345, 13.769), (1_784_333.83, 540, 50.242)];
    for (index, (cost, pairs, risk_kw)) in expected.into_iter().enumerate() {
        let point = &report["points"][index];
        assert_near(&point["cost_per_hour"], cost, 0.01);
        assert_eq!(point["orders"][0]["found"], pairs);
        assert_near(&point["risk_kw"], risk_kw, 6e-4);
    }
    let papers = site.json("mitigate last --derate-top 3 --output derated.m");
    assert_near(&papers["before"]["risk_kw"], 50.242, 6e-4);
    assert_near(&papers["after"]["cost_per_hour"], 1_817_635.19, 0.01);
    assert_near(&papers["after"]["risk_kw"], 3.060, 6e-4);
    assert_eq!(papers["after"]["malignancies"], 113);

    let budget = number(&papers["after"]["extra_cost_per_hour"]);
    let searched = site.json(&format!("mitigate last --budget {budget} --rounds 1"));
    assert!(number(&searched["after"]["risk_kw"]) <= number(&papers["after"]["risk_kw"]));
    assert!(number(&searched["after"]["extra_cost_per_hour"]) <= budget + 0.01);
    let within_a_third =
        |candidate: &&Value| number(&candidate["extra_cost_per_hour"]) <= budget / 3.0;
    assert!(
        number(
            &searched["frontier"].as_array().unwrap().iter().rfind(within_a_third).unwrap()["risk_kw"]
        ) < 40.0
    );

    let written =
        site.json("run derated.m --outage-rates ref/polish/outage_rates.csv --method census");
    assert_near(&written["points"][0]["risk_kw"], 3.060, 6e-4);
}

#[test]
#[ignore = "needs GRIDRISK_REFERENCE_DATA"]
fn random_chemistry_and_monte_carlo_agree_with_the_polish_census() {
    let site = site();
    let report = site.json(&format!("{POLISH} --method rc --runs 20000"));
    assert_near(&json!(number(&report["simulations"]) / 20_000.0), 46.0, 2.5);
    let pairs = sets_of(&site.text("malignancies last --order 2 --format csv"));
    assert!(
        pairs.len() >= 538 && pairs.is_subset(&published("polish/malignant_pairs.csv")),
        "{}",
        pairs.len()
    );

    let mut subsets = std::collections::BTreeSet::new();
    for set in sets_of(&site.text("malignancies last --format csv")) {
        let members: Vec<&str> = set.split(' ').collect();
        let subset = |mask: u32| {
            (0..members.len())
                .filter(|at| mask >> at & 1 == 1)
                .map(|at| members[at])
                .collect::<Vec<_>>()
                .join(" ")
                + "\n"
        };
        subsets.extend((1..(1 << members.len()) - 1).map(subset));
    }
    site.write("subsets.txt", subsets.into_iter().collect::<String>());
    for line in
        site.text("simulate ref/polish/polish_100.m --outages-file subsets.txt --json").lines()
    {
        assert!(
            number(&serde_json::from_str::<Value>(line).unwrap()["lost_mw"]) < 0.05 * 24_558.38,
            "a stored set holds {line}"
        );
    }

    let sampled = site.json(&format!("{POLISH} --method mc --runs 2000000"))["points"][0].take();
    assert_near(
        &sampled["risk_kw"],
        50.5,
        2.0 * number(&sampled["monte_carlo"]["standard_error_kw"]),
    );
}

#[test]
#[ignore = "needs GRIDRISK_REFERENCE_DATA"]
fn rts96_by_census_and_by_random_chemistry() {
    let site = site();
    let orders =
        site.json(&format!("{RTS} --method census --order 3"))["points"][0]["orders"].take();
    assert_eq!(column(&orders, "found"), [10, 166]);
    assert_near(&orders[0]["risk_kw"], 0.080951, 1e-6);
    assert_near(&orders[1]["risk_kw"], 0.00013124, 1e-8);
    let all = published("rts96/malignancies.csv");
    assert_eq!(sets_of(&site.text("malignancies last --format csv")), all);
    site.text(&format!("{RTS} --method rc --runs 3000"));
    for (order, least) in [(2, 10), (3, 100)] {
        let found = sets_of(&site.text(&format!("malignancies last --order {order} --format csv")));
        assert!(found.len() >= least && found.is_subset(&all), "{found:?}");
    }
    let dispatch = |load: f64| site.json(&format!("dispatch ref/rts96/rts96_100.m --load {load}"));
    assert_near(&dispatch(1.0)["cost_per_hour"], 125_039.50, 0.01);
    assert_near(&dispatch(1.19)["shed_mw"], 0.0, 1e-6);
    assert_near(&dispatch(1.2)["shed_mw"], 45.0, 0.5);
}

#[test]
#[ignore = "needs GRIDRISK_REFERENCE_DATA"]
fn the_six_bus_event_file_needs_no_database() {
    let site = site();
    let report = site.json(
        "influence --events ref/six-bus/events.csv --gap 5 --pooled --initial-probability 0.01",
    );
    assert_near(&report["critical"][0]["alpha"], 0.0224, 5e-5);
    assert!(!site.path("data").exists());
}
