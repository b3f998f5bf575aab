//! `--model ac` through the real binary: one case, every method, the cluster, and `verify`.

use nix::sys::signal::Signal;
use serde_json::{Value, json};

use crate::http::{get, post};
use crate::site::{Site, eventually};
use crate::{assert_near, column, number, sets_of};

/// A load of 150 MW and 30 Mvar at the end of three lines, beside a bus with reactive load alone.
/// Any two lines carry it, and one does not.
const VALLEY: &str = "mpc.baseMVA = 100;
    mpc.bus = [1 3 0 0 0 0 1 1 0 230 1 1.1 0.9; 2 1 150 20 0 0 1 1 0 230 1 1.1 0.9;
               3 1 0 10 0 0 1 1 0 230 1 1.1 0.9];
    mpc.gen = [1 150 0 300 -300 1.03 100 1 400 0];
    mpc.branch = [1 2 0.03 0.3 0 0 0 0 0 0 1; 1 2 0.03 0.3 0 0 0 0 0 0 1;
                  1 2 0.03 0.3 0 0 0 0 0 0 1; 2 3 0 0.01 0 0 0 0 0 0 1];";

fn valley() -> Site {
    let site = Site::new();
    site.write("valley.m", VALLEY);
    site
}

fn point(site: &Site, line: &str) -> Value {
    site.json(line)["points"][0].take()
}

fn covers(point: &Value, exact_kw: f64) -> bool {
    let [low_kw, high_kw] = [0, 1].map(|end| number(&point["risk_interval_kw"][end]));
    (low_kw * (1.0 - 1e-9)..=high_kw).contains(&exact_kw)
}

#[test]
fn a_collapse_that_dc_cannot_see_is_found_shown_and_written_out() {
    let site = valley();
    assert_eq!(point(&site, "run valley.m --method census")["risk_kw"], 0.0);
    let study = point(&site, "run valley.m --model AC");
    assert_eq!(
        (&study["orders"][0]["found"], &study["orders"][0]["exact"]),
        (&json!(3), &json!(true))
    );
    assert_eq!(study["ac"]["lowest_voltage_bus"], 3);

    let cascade = site.json("simulate --study last --outage 1,2 --output end.m");
    assert_eq!(
        (&cascade["met_nose"], &cascade["lost_mw"]),
        (&json!(true), &study["worst"][0]["lost_mw"])
    );
    assert_eq!(cascade["lost_by_bus"][0]["undervoltage_mw"], cascade["shed_for_voltage_mw"]);
    let end = site.json("case flows end.m --model ac");
    assert_near(&end["ac"]["lowest_voltage_pu"], number(&cascade["lowest_voltage_pu"]), 1e-6);
    assert_near(&end["references"][0]["mismatch_mw"], 0.0, 1e-3);

    let timeline = site.text("simulate rts96 --model ac --outage 102,108");
    for words in
        ["103.2%  overload", "distance relay", "met the nose", "Shed for voltage", "581.3 MW"]
    {
        assert!(timeline.contains(words), "{timeline}");
    }
    let trips = site.json("simulate rts96 --model ac --outage 102,108")["trips"].take();
    assert_eq!(column(&trips, "relay"), ["overload", "overload", "distance"]);
    assert!(site.json("simulate rts96 --outage 102,108").get("met_nose").is_none());
}

#[test]
fn flows_give_voltages_and_currents_in_every_format() {
    let site = valley();
    let report = site.json("case flows valley.m --model ac");
    let (flow, losses_mw) = (&report["flows"][0], number(&report["ac"]["losses_mw"]));
    assert_near(&flow["to_flow_mw"], -50.0, 1e-6);
    assert_near(&flow["flow_mw"], 50.0 + losses_mw / 3.0, 1e-6);
    assert_near(&report["references"][0]["mismatch_mw"], losses_mw, 1e-6);
    let power_mva = number(&flow["flow_mw"]).hypot(number(&flow["flow_mvar"]));
    assert_near(&flow["current_mva"], power_mva / 1.03, 1e-6);
    let csv = site.text("case flows valley.m --model ac --format csv");
    assert!(
        csv.starts_with("branch,from_bus,to_bus,flow_mw,flow_mvar,")
            && csv.contains(&flow["current_mva"].to_string())
    );
    let csv = site.text("case flows valley.m --model ac --buses --format csv");
    assert!(
        csv.lines()
            .nth(3)
            .unwrap()
            .starts_with(&format!("3,{},", report["buses"][2]["voltage_pu"]))
    );
    assert!(site.text("case flows valley.m --model ac").contains("Current MVA"));
}

#[test]
fn what_ac_cannot_do_is_refused_by_cause() {
    let site = valley();
    site.write("dc.m", VALLEY.replace("300 -300", "0 0"));
    site.write("short.m", VALLEY.replace("300 -300", "20 -20"));
    site.write("heavy.m", VALLEY.replace("150", "900"));
    site.text("run valley.m --model ac --name valley");
    for (line, words) in [
        ("run dc.m --model ac", &["no reactive data", "--no-reactive-limits"][..]),
        ("simulate short.m --model ac --outage 1", &["reactive limits", "bus 1 (+"]),
        ("case flows heavy.m --model ac", &["no AC solution", "branch 1"]),
        ("dispatch short.m --model ac", &["no AC solution"]),
        ("run valley.m --model ac --method hidden-failure", &["DC flows only"]),
        ("run valley.m --undervoltage 0.9", &["--undervoltage", "--model ac"]),
        ("run valley.m --model ac --shed-block 0", &["--shed-block is 0"]),
        ("case flows valley.m --buses", &["--model ac"]),
        ("simulate valley.m --outage 1 --output end.m", &["--model ac"]),
        ("redispatch valley --budget 100", &["takes no AC study", "mitigate"]),
        ("verify valley --model ac", &["--model dc"]),
    ] {
        site.refuses(line, words);
    }
    let info = site.json("case info short.m --model ac");
    assert!(info["ready"] == false && info["obstacles"].to_string().contains("reactive limits"));
    // One hour with no solution fails alone, and has no risk of 0.
    let output = site
        .command("run valley.m --model ac --load 1,4 --dispatch proportional --json")
        .output()
        .unwrap();
    let points = serde_json::from_slice::<Value>(&output.stdout).unwrap()["points"].take();
    assert_eq!(
        (column(&points, "state"), &points[1]["risk_kw"]),
        (vec![json!("done"), json!("failed")], &Value::Null)
    );
}

#[test]
fn the_examples_are_sound_or_say_that_they_are_not() {
    let site = Site::new();
    let info = site.json("case info carolina --model ac");
    assert_eq!([&info["overloaded_branches"], &info["n_1_violations"]], [0, 0]);
    assert!(
        number(&info["ac"]["lowest_voltage_pu"]) > 0.95
            && !info["warnings"].to_string().contains("p.u.")
    );
    assert_eq!(point(&site, "run carolina --model ac --order 1")["risk_kw"], 0.0);
    let warnings = site.json("case flows polish --model ac")["warnings"].to_string();
    assert!(warnings.contains("weak in AC") && warnings.contains("0.874 p.u."), "{warnings}");
}

#[test]
fn hours_keep_their_reactive_loads_from_the_dispatch_to_the_workers() {
    let site = valley();
    site.write("day.csv", "hour,factor\n1,0.7\n2,1.1\n");
    let day =
        site.json("run valley.m --model ac --profile day.csv --forecast-error 0.02 --scenarios 3");
    let [night, peak] = [0, 1].map(|at| &day["points"][at]);
    assert!(night["risk_kw"] == 0.0 && number(&peak["forecast"]["mean_kw"]) > 0.0);
    let alone = site.json("simulate valley.m --model ac --load 1.1 --outage 1,2");
    assert_near(&peak["worst"][0]["lost_mw"], number(&alone["lost_mw"]), 1e-6);
    site.text("study case last --hour 2 --output peak.m");
    let written = site.json("case flows peak.m --model ac");
    assert_near(&written["flows"][3]["to_flow_mvar"], -11.0, 1e-6);
    assert_near(
        &written["ac"]["lowest_voltage_pu"],
        number(&peak["ac"]["lowest_voltage_pu"]),
        1e-8,
    );
    assert_eq!(site.json("case info peak.m")["ac_balance"]["verdict"], "balanced");
}

#[test]
fn every_method_agrees_with_the_census_over_branches_units_and_events() {
    let site = Site::new();
    site.write("rates.csv", "unit,probability\n12,0.002\n30,0.002\n");
    let study = "run rts96 --model ac --outage-rates rates.csv --events tower --event-rate tower=1";
    let exact = point(&site, &format!("{study} --method census"));
    let pairs = || sets_of(&site.text("malignancies last --order 2 --format csv"));
    let (exact_kw, all) = (number(&exact["risk_kw"]), pairs());
    assert!(exact["risk_by_kind"].to_string().contains("tower") && all.len() > 21);

    assert_eq!(point(&site, study)["orders"], exact["orders"]);
    point(&site, &format!("{study} --method rc --runs 40"));
    assert!(pairs().len() > 5 && pairs().is_subset(&all));
    let sampled = point(&site, &format!("{study} --method mc --runs 20000"));
    assert!(covers(&sampled, exact_kw), "{} against {exact_kw}", sampled["risk_interval_kw"]);
}

#[test]
fn auto_tries_the_likely_pairs_and_then_samples_the_rest_within_its_budget() {
    let site = Site::new();
    let exact = point(&site, "run rts96 --model ac --method census");
    assert_eq!(exact["orders"][0]["found"], 21);
    let report = site.json("run rts96 --model ac --runs 1000 --name thin");
    let (thin, pairs) = (&report["points"][0], &report["points"][0]["orders"][0]);
    assert_eq!((&report["simulations"], &pairs["exact"]), (&json!(1000), &json!(false)));
    assert_eq!([&pairs["likely"][0], &pairs["samples"][0]], [100, 900]);
    // 100 pairs at random would hold none, and DC knows 11.
    assert!(number(&pairs["likely"][1]) >= 14.0, "{pairs}");
    assert!(
        covers(thin, number(&exact["risk_kw"]))
            && number(&thin["risk_interval_kw"][0]) >= 0.6 * number(&exact["risk_kw"])
    );
    assert!(site.text("study show thin").contains("Only a census is exact"));

    site.text("study extend thin --runs 2000");
    let longer = point(&site, "study wait thin");
    assert_eq!(longer["orders"][0]["samples"][0], 2900);
    site.text("study extend thin --runs 5000");
    let counted = point(&site, "study wait thin");
    assert_eq!(
        (&counted["risk_kw"], &counted["orders"][0]["exact"]),
        (&exact["risk_kw"], &json!(true))
    );
}

#[test]
fn the_ranking_of_a_grid_of_several_tiles_holds_nearly_all_its_malignancies() {
    // The census finds 226 among its 177,906 pairs, and DC knows 183 of them.
    let ranked = point(&Site::new(), "run carolina --model ac --runs 3000");
    let likely = &ranked["orders"][0]["likely"];
    assert!(likely[0] == 300 && number(&likely[1]) >= 215.0, "{likely}");
}

#[test]
fn a_cluster_that_loses_a_worker_gives_the_same_bits() {
    const STUDY: &str = "rts96 --model ac --runs 6000 --load 0.9,1 --dispatch proportional";
    let mut site = Site::new();
    let _coordinator = site.coordinator("--lease 1s");
    let (mut doomed, id) = (site.spawn("worker --threads 1"), site.submit(STUDY));
    eventually("a result", || {
        (site.sql("SELECT count(*) FROM store.results") != "0").then_some(())
    });
    doomed.end(Signal::SIGKILL);
    let _others = [site.spawn("worker --threads 1"), site.spawn("worker --threads 2")];
    site.text(&format!("study wait {id}"));
    assert!(site.results(&id) == crate::undisturbed(STUDY));
}

#[test]
fn a_long_census_says_first_how_long_it_will_take() {
    let mut site = Site::new();
    let _coordinator = site.coordinator("");
    site.spawn("study submit polish --model ac --method census").says("This census should take");
    let singles = site.json("study submit polish --model ac --method census --order 1");
    assert!(number(&singles["compute_left_s"]) < 5.0, "{singles}");
}

#[test]
fn the_secure_dispatch_holds_the_currents_and_covers_the_losses() {
    let site = Site::new();
    site.text("dispatch rts96 --load 1.05 --output dc.m");
    assert!(number(&site.json("case info dc.m --model ac")["n_1_violations"]) > 0.0);
    let dispatched = site.json("dispatch rts96 --load 1.05 --model ac --output ac.m");
    let info = site.json("case info ac.m --model ac");
    assert_eq!(info["n_1_violations"], column(&dispatched["violations"], "after").len());
    assert_eq!((&info["overloaded_branches"], &dispatched["violations"]), (&json!(0), &json!([])));
    assert_near(&info["references"][0]["mismatch_mw"], 0.0, 1e-3);
    assert!(number(&dispatched["ac"]["losses_mw"]) > 100.0);
    assert!(dispatched["warnings"].to_string().contains("single outages with no AC solution"));
    let scaled = "run rts96 --model ac --order 1 --dispatch proportional --proportional-from 1.05";
    let warnings = point(&site, scaled)["warnings"].to_string();
    assert!(warnings.contains("--proportional-from, single outages with no AC"), "{warnings}");

    // The last branch's current is all reactive, so no dispatch helps it, and none sheds for it.
    site.write("rated.m", VALLEY.replace("0 0.01 0 0 0", "0 0.01 0 5 5"));
    let helpless = site.json("dispatch rated.m --model ac");
    assert_eq!(
        (&helpless["violations"][0]["branch"], &helpless["shed_mw"]),
        (&json!(4), &json!(0.0))
    );
    let raised = site.json("dispatch rated.m --model ac --raise-limits");
    assert!(
        raised["violations"] == json!([])
            && number(&raised["raised_limits"][0]["rate_a_mw"]) > 10.0
    );
}

#[test]
fn verify_gives_each_stored_set_its_size_under_both_models() {
    let mut site = Site::new();
    site.text("run rts96 --method census --order 3 --name dc");
    let pairs = site.json("verify dc --model ac --order 2");
    assert_eq!((column(&pairs["sets"], "branches").len(), &pairs["still_large"]), (14, &json!(11)));
    let worst = &pairs["sets"][0];
    let outages = format!("{},{}", worst["branches"][0], worst["branches"][1]);
    for model in ["dc", "ac"] {
        let alone = site.json(&format!("simulate rts96 --model {model} --outage {outages}"));
        assert_near(&worst[format!("{model}_lost_mw")], number(&alone["lost_mw"]), 1e-6);
    }
    let all = site.json("verify dc");
    let study = point(&site, "study show dc");
    assert_near(&all["dc_risk_kw"], number(&study["risk_kw"]), 1e-12);
    assert!(
        all["stored_sets"] == column(&all["sets"], "branches").len()
            && number(&all["stored_sets"]) > 100.0
    );
    assert!(site.text("verify dc --limit 3").contains("cannot find what DC missed"));

    let url = site.coordinator("");
    let api = format!("{}/api/v1", url.url());
    assert_eq!(
        get(&format!("{api}/studies/dc/verify?offset=25&limit=1")).json()["sets"][0],
        all["sets"][25]
    );
    assert_eq!(get(&format!("{api}/studies/dc/verify?limit=1000")).status, 400);
    let asked = json!({ "case": "rts96", "model": "ac", "outages": outages });
    assert_eq!(post(&format!("{api}/cases/simulate"), asked).json()["met_nose"], worst["met_nose"]);
    let flows =
        post(&format!("{api}/cases/flows"), json!({ "case": "rts96", "model": "ac" })).json();
    assert_eq!(column(&flows["buses"], "voltage_pu").len(), 73);
}

#[test]
fn a_reference_at_its_limit_is_warned_of_and_one_with_none_stated_has_none() {
    let site = Site::new();
    let with_reference = |limits: &str| {
        let units = format!("{limits} 1.03 100 1 400 0; 2 0 0 300 -300 1 100 1 0 0]");
        let text = VALLEY.replace("300 -300 1.03 100 1 400 0]", &units);
        site.write("two.m", text.replace("2 1 150", "2 2 150"));
        site.json("case flows two.m --model ac")
    };
    let (limited, unstated) = (with_reference("5 -5"), with_reference("0 0"));
    assert!(limited["warnings"].to_string().contains("reference is at a reactive limit at bus 1"));
    assert!(unstated["warnings"].to_string().contains("taken to mean no limits"));
    assert_near(&limited["buses"][0]["units_mvar"], 5.0, 1e-9);
    assert_near(&unstated["buses"][0]["voltage_pu"], 1.03, 1e-9);
}

#[test]
fn a_case_that_fails_as_it_stands_can_be_raised_at_less_load_and_verified_without_limits() {
    let site = Site::new();
    site.write("short.m", VALLEY.replace("300 -300", "40 -40"));
    let raised = site.json("dispatch short.m --model ac --raise-limits --load 0.5");
    assert!(raised["warnings"].to_string().contains("by its DC flows alone"));
    site.text("run short.m --method census --order 3 --name dc");
    site.refuses("verify dc", &["--no-reactive-limits"]);
    assert_eq!(site.json("verify dc --no-reactive-limits")["sets"][0]["ac_lost_mw"], 150.0);
    site.text("run short.m --model ac --no-reactive-limits --name ac");
    assert!(site.text("compare dc ac").contains("the first in DC and the second in AC"));
}

#[test]
#[ignore = "needs GRIDRISK_REFERENCE_DATA"]
fn units_at_their_limits_make_no_false_nose_and_relays_act_where_the_strain_is() {
    // That night, all the units of area 3 absorb what they can.
    let site = Site::new();
    site.link("gmlc", crate::reference_data::reference_path("rts-gmlc"));
    site.text(
        "run gmlc/RTS_GMLC.m --model ac --order 1 --profile gmlc/DAY_AHEAD_regional_Load.csv
         --unit-outputs gmlc/PLEXOS_DA_solution_generation.csv --skip-unknown-columns
         --unit-status gmlc/PLEXOS_DA_solution_commitment.csv --day 2020-07-10 --to 1",
    );
    let after =
        |branch: u32| site.json(&format!("simulate --study last --point 0 --outage {branch}"));
    assert_eq!((&after(119)["lost_mw"], &after(119)["met_nose"]), (&json!(0.0), &json!(false)));
    // Area 3's other tie opens, and no branch of the other areas.
    assert_eq!(column(&after(120)["trips"], "branch"), [119]);
    assert_eq!(after(120)["lost_mw"], 0.0);
}
