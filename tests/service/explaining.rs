//! Why a point is at risk, what weakens its figure, and how far that moves.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use crate::site::Site;
use crate::{assert_near, column, number};

const TOWN: &str = include_str!("../support/town.m");

fn sum(list: &Value, key: &str) -> f64 {
    column(list, key).iter().map(number).sum()
}

#[test]
fn a_trip_and_its_cause_have_the_flow_that_is_left_to_one_line() {
    let site = Site::new();
    site.write("town.m", TOWN);
    let trip = &site.json("simulate town.m --outage 1,2")["trips"][0];
    assert_eq!((&trip["branch"], &trip["limit_mw"]), (&json!(3), &json!(60.0)));
    assert_near(&trip["flow_mw"], 100.0, 1e-9);
    assert_near(&trip["loading"], 100.0 / 60.0, 1e-9);
    assert!(site.text("simulate town.m --outage 1,2").contains("100.0   166.7%"));

    site.text("run town.m --method census");
    let causes = site.json("explain last")["causes"].take();
    assert_eq!(column(&causes, "first_trip"), [1, 2, 3]);
    // The town's own unit ramps 5 MW in its minute.
    assert_eq!(
        causes[2]["words"],
        "Losing 1 – 2, 220 kV [1] and 1 – 2, circuit 2, 220 kV [2] loads 1 – 2, circuit 3, 220 kV [3] \
         to 167% of its limit, from 56%. It trips, and the cascade loses 95 MW. That one set carries 33% of the risk (0.00124 kW). \
         On average, area 1 loses \
         95% of its load (95 MW)."
    );
}

#[test]
fn the_causes_are_the_stored_sets_grouped_by_their_own_cascades() {
    let site = Site::new();
    for model in ["--order 3", "--order 2 --model ac"] {
        site.text(&format!("run rts96 --method census {model}"));
        let sets = site.json("malignancies last");
        let lines = column(&sets, "members")
            .into_iter()
            .map(|members| members.to_string().replace(['[', ']', '"'], "") + "\n");
        site.write("sets.txt", lines.collect::<String>());
        let cascades = site.text("simulate --study last --outages-file sets.txt --json");
        let (mut causes, mut areas_kw) =
            (BTreeMap::<_, (u64, f64)>::new(), BTreeMap::<_, f64>::new());
        for (set, line) in sets.as_array().unwrap().iter().zip(cascades.lines()) {
            let cascade: Value = serde_json::from_str(line).unwrap();
            let cause = causes.entry(cascade["trips"][0]["branch"].as_u64()).or_default();
            *cause = (cause.0 + 1, cause.1 + number(&set["risk_kw"]));
            for area in cascade["lost_by_area"].as_array().unwrap() {
                *areas_kw.entry(area["area"].as_u64()).or_default() +=
                    1000.0 * number(&area["lost_mw"]) * number(&set["probability"]);
            }
        }

        let explained = site.json("explain last");
        assert!(
            column(&explained["causes"], "risk_kw").iter().map(number).is_sorted_by(|a, b| a >= b)
        );
        for cause in explained["causes"].as_array().unwrap() {
            let (sets, risk_kw) = causes.remove(&cause["first_trip"].as_u64()).unwrap();
            assert_eq!(cause["sets"], sets);
            assert_near(&cause["risk_kw"], risk_kw, 1e-9);
        }
        for area in explained["areas"].as_array().unwrap() {
            assert_near(&area["risk_kw"], areas_kw.remove(&area["area"].as_u64()).unwrap(), 1e-6);
        }
        assert!(causes.is_empty() && areas_kw.is_empty(), "{causes:?} {areas_kw:?}");
    }
}

#[test]
fn every_methods_causes_add_up_to_its_risk() {
    let site = Site::new();
    for method in ["rc --runs 100", "mc --runs 20000", "census --events bus --event-rate bus=0.01"]
    {
        let risk_kw = number(&site.json(&format!("run rts96 --method {method}"))["peak_risk_kw"]);
        let (all, first) = (site.json("explain last"), site.json("explain last --effort 0"));
        assert!(risk_kw > 0.0 && all["unexplained_sets"] == 0, "{method}");
        assert_near(&json!(sum(&all["causes"], "risk_kw")), risk_kw, 1e-9);
        assert_near(&json!(sum(&all["areas"], "risk_kw")), risk_kw, 1e-6);
        assert_eq!(sum(&first["causes"], "sets"), 1.0);
        assert_near(
            &first["unexplained_risk_kw"],
            risk_kw - sum(&first["causes"], "risk_kw"),
            1e-9,
        );
    }
    assert!(site.text("explain last --effort 0").contains("were not replayed"));
    site.text("run rts96 --method census");
    let rated = site.json("explain last");
    site.text("run rts96 --method census --events bus");
    let with_unrated = site.json("explain last");
    assert!(number(&with_unrated["unrated_sets"]) > 0.0);
    assert_eq!(
        [&with_unrated["causes"], &with_unrated["largest_lost_mw"]],
        [&rated["causes"], &rated["largest_lost_mw"]]
    );
    site.text("run rts96 --method rc --runs 3");
    assert!(site.text("explain last").contains("load, at least "));
    site.text("run rts96 --method hidden-failure --runs 10");
    site.refuses("explain last", &["likeliest paths"]);
    site.refuses("stress last", &["relays of its own"]);
}

#[test]
fn a_stress_equals_a_study_under_that_assumption() {
    let site = Site::new();
    let day = "run rts96 --method census --out 5";
    site.write("load.csv", "hour,factor\n1,0.95\n");
    site.text(&format!("{day} --profile load.csv --name own"));
    let stressed = site.json("stress own");
    let risks_kw = column(&stressed["cases"], "risk_kw");
    let flags = [
        "--horizon 10m",
        "--horizon none",
        "--relay-pickup 1.05",
        "--relay-pickup 1.25",
        "--relay-constant 3.75",
        "--relay-constant 15",
    ];
    assert_eq!(risks_kw.len(), 3 + flags.len());
    for (flag, risk_kw) in flags.iter().zip(&risks_kw[3..]) {
        let study = site.json(&format!("{day} --profile load.csv {flag}"));
        assert_near(risk_kw, number(&study["peak_risk_kw"]), 1e-12);
    }
    // These cascades are over within those horizons, but not within a minute.
    let brief_kw = site.json("stress own --horizon 1m")["cases"][1]["risk_kw"].take();
    assert_eq!(
        brief_kw,
        site.json(&format!("{day} --profile load.csv --horizon 1m"))["peak_risk_kw"]
    );
    assert!(brief_kw != risks_kw[0] && risks_kw[5] != risks_kw[0]);

    let merged = site.json("stress own --load 1.02,1.03")["id"].take();
    site.text("report own --output own.html --as-is");
    let page = std::fs::read_to_string(site.path("own.html")).unwrap();
    let stress = page.split(&format!("\"stress\":{{\"id\":{merged}")).nth(1).unwrap();
    assert_eq!(stress.matches("\"single_outages\":").count(), risks_kw.len() + 2);

    site.write("loads.csv", "hour,scenario,factor\n1,forecast,0.95\n1,low,0.931\n1,high,0.969\n");
    let spread = site.json(&format!("{day} --profile loads.csv"))["points"][0]["forecast"].take();
    let [low_kw, high_kw] = [1, 2].map(|at| number(&risks_kw[at]));
    assert_near(&spread["min_kw"], low_kw.min(high_kw), 1e-9);
    assert_near(&spread["max_kw"], low_kw.max(high_kw), 1e-9);

    // A stressed point keeps its relays wherever it is simulated.
    let id = stressed["id"].as_str().unwrap();
    let worst = site.json(&format!("malignancies {id} --point 5"))[0]["members"].to_string();
    let outages = worst.replace(['[', ']', '"'], "");
    let limit_mw = |point: usize| {
        let cascade =
            site.json(&format!("simulate --study {id} --point {point} --outage {outages}"));
        number(&cascade["trips"][0]["limit_mw"])
    };
    assert!((limit_mw(5) / limit_mw(0) - 1.05).abs() < 1e-9);
    site.refuses(&format!("redispatch {id}"), &["stress test"]);
    site.refuses("stress own --relay-pickup 20", &["--relay-pickup is 20"]);
}

#[test]
fn what_weakens_a_figure_stands_beside_it() {
    let site = Site::new();
    site.write("weak.m", TOWN.replace(" 60", " 40"));
    site.write("rates.csv", "branch,probability\n1,0.01\n2,0.01\n3,0.01\n");
    let labels = |line: &str| column(&site.json(line)["points"][0]["caveats"], "label");
    let raised = "run weak.m --method census --raise-limits";
    assert_eq!(labels(raised), ["3 ratings raised", "default rates", "DC only"]);
    assert_eq!(labels("risk last --outage-rates rates.csv"), ["3 ratings raised", "DC only"]);
    assert!(
        site.text("study show last").contains("What weakens it: 3 ratings raised, default rates")
    );
    site.text("study case last --output raised.m");
    site.text("dispatch raised.m --output again.m");
    for again in ["raised.m", "again.m", "again.m --raise-limits"] {
        assert_eq!(labels(&format!("run {again} --method census"))[0], "3 ratings raised");
    }
    assert_eq!(labels("run polish --method census --order 1")[0], "205 ratings raised");
    site.write("open.m", TOWN.replace(" 60", " 0").replace("2000", "120"));
    let unrated = labels("run open.m --method census --dispatch proportional --load 3");
    assert_eq!(unrated[..2], ["no ratings", "units outside their limits"]);
    let rated = "run weak.m --method census --outage-rates rates.csv";
    let cheap = format!("{rated} --dispatch scopf --violation-penalty 1");
    assert_eq!(labels(&cheap), ["3 events are enough alone", "3 limits gave way", "DC only"]);
    // Two lines and the town's own unit bring 180 MW.
    let scaled = format!("{rated} --dispatch proportional --proportional-from 2");
    for (price, words) in [("", "sheds 20.0 MW"), ("--violation-penalty 1", "limits gave way: 3")] {
        let warnings = site.json(&format!("{scaled} {price}"))["points"][0]["warnings"].to_string();
        assert!(warnings.contains(words), "{warnings}");
    }
    let failing = format!("{rated} --dispatch proportional --load 1.23,3");
    assert_eq!(
        labels(&failing),
        ["3 events are enough alone", "3 known overloads", "1 of 2 points failed", "DC only"]
    );
}

#[test]
fn a_report_adds_the_moves_once_and_only_where_it_may() {
    let mut site = Site::new();
    let purposes = |site: &Site| column(&site.json("study list"), "purpose");
    site.text("run rts96 --method census");
    site.text("report last --output plain.html --as-is");
    assert_eq!(purposes(&site), ["risk"]);
    site.text("report last --output first.html");
    site.text("report last --output again.xlsx");
    assert_eq!(purposes(&site), ["redispatch", "stress", "risk"]);
    let has_moves = |site: &Site, page: &str| {
        std::fs::read_to_string(site.path(page)).unwrap().contains("\"headline\":\"Move ")
    };
    assert!(has_moves(&site, "first.html") && !has_moves(&site, "plain.html"));

    site.text("run rts96 --method census --load 0.9");
    let token = site.text("token create screen --role viewer");
    site.variables.push(("GRIDRISK_TOKEN", token.trim().into()));
    let _coordinator = site.coordinator("");
    for (options, reason) in [("", "no worker is connected"), ("--threads 1", "operator")] {
        let written =
            site.command(&format!("report last --output read.html {options}")).output().unwrap();
        let said = String::from_utf8_lossy(&written.stderr);
        assert!(written.status.success() && said.contains(reason), "{said}");
        assert!(!has_moves(&site, "read.html"));
    }
}
