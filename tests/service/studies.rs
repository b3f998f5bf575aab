//! Each method and each question, on the built-in examples.

use serde_json::{Value, json};

use crate::site::Site;
use crate::{assert_near, column, number, sets_of};

#[test]
fn a_first_run_reports_and_leaves_nothing_running() {
    let site = Site::new();
    let text = site.text("run rts96");
    assert!(
        ["(exact, up to triples)", "The worst sets", "The branches that matter most"]
            .iter()
            .all(|part| text.contains(part)),
        "{text}"
    );
    assert_eq!(site.postgres(), None);
    let csv = site.text("malignancies last --format csv");
    assert!(csv.starts_with("branches,order,lost_mw,probability,risk_kw,times_found\n"));
    let risk_kw: f64 = csv
        .lines()
        .skip(1)
        .map(|line| line.split(',').nth(4).unwrap().parse::<f64>().unwrap())
        .sum();
    assert_near(&site.json("study show last")["points"][0]["risk_kw"], risk_kw, 1e-12);

    let worst = site.json("malignancies last --limit 1")[0].take();
    let cascade = site.json(&format!(
        "simulate rts96 --outage {},{}",
        worst["branches"][0], worst["branches"][1]
    ));
    assert_near(&cascade["lost_mw"], number(&worst["lost_mw"]), 1e-6);
}

#[test]
fn a_seed_gives_the_same_results_on_any_number_of_threads() {
    let site = Site::new();
    for method in [
        "rc --runs 3000",
        "mc --precision 0.3",
        "hidden-failure --precision 0.05",
        "auto --order 4 --runs 200",
    ] {
        let results = |options: &str| {
            site.text(&format!("run rts96 --method {method} {options}"));
            site.results("last")
        };
        let alone = results("--seed 5 --threads 1");
        assert_eq!(results("--seed 5 --threads 5"), alone, "{method}");
        assert!(results("--seed 6") != alone, "{method}");
    }
}

#[test]
fn extending_a_study_equals_asking_for_more_at_once() {
    let site = Site::new();
    for (first, more, whole) in [
        ("rc --runs 500", "--runs 700", "rc --runs 1200"),
        ("census --order 2", "--order 3", "census --order 3"),
    ] {
        site.text(&format!("run rts96 --method {first} --name pieces"));
        site.text(&format!("study extend pieces {more}"));
        site.text("study wait pieces");
        site.text(&format!("run rts96 --method {whole} --name whole"));
        assert_eq!(site.results("pieces"), site.results("whole"));
    }
}

#[test]
fn estimates_agree_with_the_census_and_say_what_they_are() {
    let site = Site::new();
    let point = |options: &str| site.json(&format!("run rts96 {options}"))["points"][0].take();
    let exact = point("--method census --order 4");
    assert_eq!(column(&exact["orders"], "exact"), [true; 3]);
    let quadruples = sets_of(&site.text("malignancies last --format csv"));
    let sampled = point("--method mc --precision 0.1");
    let [low, high] = [0, 1].map(|end| number(&sampled["risk_interval_kw"][end]));
    assert!(
        (low..high).contains(&number(&exact["risk_kw"]))
            && high - low <= 0.2 * number(&sampled["risk_kw"])
    );
    let early = point("--method rc --runs 100");
    assert_eq!(
        (&early["risk_is_lower_bound"], &early["orders"][1]["exact"]),
        (&json!(true), &json!(false))
    );
    let found = sets_of(&site.text("malignancies last --format csv"));
    assert!(
        found.iter().filter(|set| set.split(' ').count() <= 4).all(|set| quadruples.contains(set))
    );
}

#[test]
fn a_memory_budget_changes_no_result() {
    let site = Site::new();
    let sets = |budget_mb: u32| {
        site.text(&format!("run rts96 --method census --order 3 --memory-budget-mb {budget_mb}"));
        sets_of(&site.text("malignancies last --format csv"))
    };
    assert_eq!(sets(0), sets(1024));
}

#[test]
fn a_time_limit_ends_a_sample_and_leaves_a_census_incomplete() {
    let site = Site::new();
    let report = site.json("run rts96 --method mc --time-limit 0.5s");
    assert!(report["state"] == "done" && number(&report["simulations"]) > 0.0);
    let output = site
        .command("run polish --method census --order 3 --time-limit 0.5s --json")
        .output()
        .unwrap();
    let report: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!((output.status.code(), &report["state"]), (Some(3), &json!("incomplete")));
    assert_eq!(report["points"][0]["risk_is_lower_bound"], true);
    assert!(String::from_utf8_lossy(&output.stderr).contains("This census should take about"));
}

#[test]
fn a_grid_with_no_malignancy_says_so() {
    let site = Site::new();
    for method in ["census", "rc", "auto"] {
        let text = site.text(&format!("run rts96 --threshold 1 --method {method}"));
        assert!(text.contains("No malignancy was found"), "{text}");
    }
}

#[test]
fn a_toml_file_gives_the_options_and_flags_override_it() {
    let site = Site::new();
    std::fs::create_dir(site.path("plan")).unwrap();
    site.write("plan/rates.csv", "branch,probability\n104,0.01\n");
    let text = "\u{feff}Case = \"rts96\"\r\nMETHOD = \"rc\"\r\nruns = 300\r\nseed = 3\r\nthreads = 1\r\noutage-rates = \"rates.csv\"\r\nload = [0.9, 1.0]\r\n";
    site.write(
        "plan/study.toml",
        text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>(),
    );
    site.text("run plan/study.toml --seed 4 --name file");
    site.text("run rts96 --method rc --runs 300 --seed 4 --outage-rates plan/rates.csv --load 0.9,1.0 --name flags");
    assert_eq!(site.results("file"), site.results("flags"));
}

#[test]
fn what_if_equals_a_new_study_under_those_rates() {
    let site = Site::new();
    site.write("storm.csv", "branch,probability\n104,0.2\n27,0.05\n");
    let fresh = site.json("run rts96 --outage-rates storm.csv")["points"][0].take();
    site.text("run rts96");
    let asked = site.json("risk last --outage-rates storm.csv")["points"][0].take();
    assert_eq!(
        (&asked["risk_kw"], &asked["sensitivities"]),
        (&fresh["risk_kw"], &fresh["sensitivities"])
    );
    let given = site.json("risk last --given-out 104")["points"][0].take();
    assert_eq!(
        given["n_1_1"].as_array().unwrap().len(),
        site.json("malignancies last --order 2 --branch 104").as_array().unwrap().len()
    );
    assert!(given["rests_on"].to_string().contains("further pairs are exact"));
    assert!(
        site.text("risk last --correlation 0.1 --correlation-length 3 --layout")
            .contains("computed from the topology")
    );
    site.text("influence last --output graph.graphml");
    assert!(std::fs::read_to_string(site.path("graph.graphml")).unwrap().contains("<edge "));
}

#[test]
fn unit_outages_count_only_where_the_rates_list_them() {
    let site = Site::new();
    let rows: String = (1..=99).map(|unit| format!("{unit},0.001\n")).collect();
    site.write("units.csv", format!("unit,probability\n{rows}"));
    let study = |options: &str| {
        let point =
            site.json(&format!("run rts96 --method census --threshold 0.02 {options}"))["points"]
                [0]
            .take();
        (point, site.json("malignancies last").as_array().unwrap().clone())
    };
    let ((without, branches_only), (with, all)) = (study(""), study("--outage-rates units.csv"));
    assert!(
        number(&with["risk_kw"]) > number(&without["risk_kw"])
            && with["unit_sensitivities"][0]["unit"].is_u64()
    );
    assert_eq!(
        all.into_iter().filter(|set| set["units"] == json!([])).collect::<Vec<_>>(),
        branches_only
    );
}

#[test]
fn hidden_failure_settings_are_swept_and_relays_can_be_priced() {
    let site = Site::new();
    let run = |options: &str| {
        site.json(&format!("run rts96 --method hidden-failure --runs 20000 {options}"))["points"]
            .take()
    };
    let points = run("--hidden-probability 0.005,0.05 --reserve 0.05,0.2");
    let risks: Vec<f64> = column(&points, "risk_kw").iter().map(number).collect();
    assert!(risks.len() == 4 && risks[2].min(risks[3]) > risks[0].max(risks[1]), "{risks:?}");
    let relays = column(&points[2]["hidden_failure"]["riskiest_relays"], "branch");
    let upgraded = relays[..10].iter().map(Value::to_string).collect::<Vec<_>>().join(",");
    assert!(
        number(
            &run(&format!("--hidden-probability 0.05 --relay-probability {upgraded}:0"))[0]["risk_kw"]
        ) < risks[2]
    );
    assert!(site.text("study show last").contains("infeasible"));
}

#[test]
fn a_what_if_says_where_its_answer_is_weak() {
    let site = Site::new();
    let given =
        |outages: &str| site.json(&format!("risk last --given-out {outages}"))["points"][0].take();
    site.text("run rts96");
    let exact = given("27");
    assert_eq!(
        (&exact["sets_overlap"], &given("27,28,30")["sets_overlap"]),
        (&json!(false), &json!(true))
    );
    site.write("never.csv", "branch,probability\n27,0\n");
    site.text("run rts96 --method mc --runs 100000 --outage-rates never.csv");
    assert!(number(&given("27")["risk_interval_kw"][1]) > number(&exact["risk_kw"]));
    site.text("run rts96 --order 2 --out 27");
    assert!(given("27")["rests_on"].to_string().contains("out at this operating point already"));
}
