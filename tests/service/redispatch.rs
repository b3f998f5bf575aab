//! `redispatch`, from a town on paper to a day with an ensemble.

use nix::sys::signal::Signal;
use serde_json::{Value, json};

use crate::http::{get, post};
use crate::site::{Site, eventually};
use crate::{assert_near, column, number};

/// 100 MW, fed by a $10 unit over three lines of 60 MW. Its own unit costs $30, and is idle.
const TOWN: &str = include_str!("../support/town.m");
/// The last line bears 0.25 MW over its limit for the whole horizon.
const RELIEF_MW: f64 = 100.0 - 60.25;
const CENSUS: &str = "--method census";

fn town(text: &str, options: &str) -> Site {
    let site = Site::new();
    site.write("town.m", text);
    site.write("day.csv", "hour,factor\n1,0.5\n2,1.0\n3,0.8\n");
    site.text(&format!("run town.m {CENSUS} --name town {options}"));
    site
}

pub fn risk_kw(outlay: &Value) -> f64 {
    number(&outlay["risk_kw"])
}

fn id(answer: &Value) -> &str {
    answer["id"].as_str().unwrap()
}

fn sum(list: &Value, key: &str) -> f64 {
    column(list, key).iter().map(number).sum()
}

#[track_caller]
fn assert_notes(answer: &Value, words: &[&str]) {
    let notes = answer["notes"].to_string();
    assert!(words.iter().all(|word| notes.contains(word)), "{notes}");
}

/// What holds of every answer for one point with costs.
#[track_caller]
pub fn assert_adds_up(answer: &Value) {
    let (before, after) = (&answer["before"], &answer["after"]);
    let extra = number(&after["cost_per_hour"]) - number(&before["cost_per_hour"]);
    assert_near(&after["extra_cost_per_hour"], extra, 1e-3);
    assert!((sum(&answer["moves"], "cost_per_hour") - extra).abs() < 1e-3);
    assert!((sum(&answer["moves"], "to_mw") - sum(&answer["moves"], "from_mw")).abs() < 1e-5);
    assert!((sum(&answer["removals"], "cost_per_hour") - extra.max(0.0)).abs() < 1e-3);
    let part_kw = |key| column(&answer["removals"], key).iter().map(risk_kw).sum::<f64>();
    let left_kw = number(&before["forecast_risk_kw"]) - part_kw("removed") - part_kw("shrunk");
    assert_near(
        &after["forecast_risk_kw"],
        left_kw + risk_kw(&answer["points"][0]["new_sets"]),
        1e-9 * risk_kw(before),
    );
    let frontier = answer["frontier"].as_array().unwrap();
    assert!(frontier.contains(after));
    for pair in frontier.windows(2) {
        assert!(
            risk_kw(&pair[1]) < risk_kw(&pair[0])
                && number(&pair[1]["extra_cost"]) > number(&pair[0]["extra_cost"])
        );
    }
}

#[test]
fn each_goal_has_the_town_make_what_its_last_line_cannot_carry() {
    let site = town(TOWN, "");
    for goal in ["--budget 5000", "--target-risk 0", "--lost-load-price 1e9", ""] {
        let answer = site.json(&format!("redispatch town {goal}"));
        assert_adds_up(&answer);
        assert_eq!((&answer["goal_met"], risk_kw(&answer["after"])), (&json!(true), 0.0), "{goal}");
        assert_near(&answer["after"]["extra_cost_per_hour"], 20.0 * RELIEF_MW, 0.04);
        let raised =
            answer["moves"].as_array().unwrap().iter().find(|one| one["unit"] == 2).unwrap();
        assert_eq!(raised["from_mw"], 0.0);
        assert_near(&raised["to_mw"], RELIEF_MW, 0.002);
    }
    let text = site.text("redispatch town --budget 800");
    assert!(
        ["g2", "+39.75", "$795.0 more an hour", "chosen"].iter().all(|words| text.contains(words)),
        "{text}"
    );
    assert!(site.text("mitigate town --derate-top 1 --factor 0.9").contains("gridrisk redispatch"));
}

#[test]
fn without_costs_the_fewest_mw_move() {
    let site = town(TOWN.split("mpc.gencost").next().unwrap(), "");
    let answer = site.json("redispatch town --target-risk 0");
    assert_eq!(answer["has_costs"], false);
    assert_near(&answer["after"]["extra_cost"], 2.0 * RELIEF_MW, 0.004);
    assert!(risk_kw(&site.json("redispatch town --budget 79")["after"]) > 0.0);
    site.refuses(
        "redispatch town --lost-load-price 9000",
        &["no generation costs", "--target-risk"],
    );
}

#[test]
fn what_cannot_be_had_is_said_with_the_best_that_can() {
    let site = town(TOWN, "");
    let answer = site.json("redispatch town --budget 1");
    assert_eq!((&answer["moves"], &answer["after"]), (&json!([]), &answer["before"]));
    assert_notes(&answer, &["this budget buys nothing", "the cheapest step", "for $237.5"]);
    assert_notes(&site.json("redispatch town --lost-load-price 1"), &["no move pays"]);
    assert_notes(&site.json("redispatch town --target-risk 5"), &["meets the target as it is"]);

    for limit in
        ["--max-move 30", "--max-move 1 --max-move g1,g2:30%", "--units g1,g2 --max-move g2:30"]
    {
        let answer = site.json(&format!("redispatch town --target-risk 0 {limit}"));
        assert_eq!(answer["goal_met"], false);
        assert_notes(&answer, &["out of reach", "within the limits on moves"]);
        assert!((20.0..=30.0).contains(&(number(&answer["after"]["moved_mw"]) / 2.0)), "{answer}");
    }
    for limit in ["--hold g2", "--units g1"] {
        let answer = site.json(&format!("redispatch town --budget 5000 {limit}"));
        assert_notes(&answer, &["buys nothing", "at any cost"]);
    }

    // A village on one line from the town is cut off under any dispatch.
    let village = TOWN.replace("];\nmpc.gen =", "3 1 10 0 0 0 1 1 0 220 1 1.1 0.9;\n];\nmpc.gen =");
    let site = town(
        &village.replace("mpc.branch = [", "mpc.branch = [\n2 3 0 0.1 0 60 60 60 0 0 1 -360 360;"),
        "--dispatch scopf",
    );
    let answer = site.json("redispatch town --target-risk 0");
    let radial_kw = 10.0 * 1000.0 / 8760.0;
    assert_near(&answer["after"]["risk_kw"], radial_kw, 1e-9);
    assert_near(&answer["points"][0]["unstoppable"]["risk_kw"], radial_kw, 1e-9);
    assert_notes(
        &answer,
        &[
            "out of reach",
            "the largest parts come from 2 – 3, 220 kV [1] (1.142 kW)",
            "no dispatch can remove 1.142 kW",
            "such as that of 2 – 3, 220 kV [1] (10.0 MW)",
        ],
    );
}

#[test]
fn a_wrong_request_is_refused_before_any_work() {
    let site = town(TOWN, "--profile day.csv");
    site.text("run town.m --method hidden-failure --runs 10 --name hidden");
    for (options, words) in [
        ("town --budget 5 --target-risk 1", &["only one of"][..]),
        ("town --budget -5", &["--budget"]),
        ("town --target-risk nan", &["--target-risk"]),
        ("town --rounds 0", &["--rounds"]),
        ("town --hold g7", &["--hold", "no unit 7"]),
        ("town --max-move much", &["--max-move much", "such as 50"]),
        ("town --max-move -3", &["--max-move -3"]),
        ("town --all-points --hour 2", &["not both"]),
        ("town --hour 9", &["9"]),
        ("town --all-points --output day.m", &["one point", "day.csv"]),
        ("town --output moves.xlsx", &[".csv"]),
        ("hidden --budget 5", &["hidden-failure", "--method"]),
    ] {
        site.refuses(&format!("redispatch {options}"), words);
    }
    assert_eq!(site.sql("SELECT count(*) FROM studies"), "2");
    let answer = site.json("redispatch town --budget 900");
    site.refuses(
        &format!("redispatch {} --point 1", id(&answer)),
        &["candidate", "gridrisk study case"],
    );
}

#[test]
fn a_days_budget_goes_where_it_buys_most_and_ramps_are_told() {
    // The town's unit ramps 0.5 MW a minute.
    let slow = TOWN
        .replace("1 2000 0;", "1 2000 0 0 0 0 0 0 0 0 0 0 0 0;")
        .replace("1 100 0;", "1 100 0 0 0 0 0 0 0 0.5 0 0 0 0;");
    let site = town(&slow, "--profile day.csv");
    // Ending hour 3's risk costs $395 for 79 MW, and hour 2's $795 for 99 MW. Hour 1 has none.
    let answer = site.json("redispatch town --all-points --budget 400");
    let after = column(&answer["points"], "after");
    assert_eq!(Vec::from_iter(after.iter().map(|hour| risk_kw(hour) > 0.0)), [false, true, false]);
    assert_near(&answer["after"]["extra_cost"], 20.0 * (80.0 - 60.25), 0.04);
    assert_eq!(answer["ramp_excesses"], json!([]));

    let answer = site.json("redispatch town --all-points --budget 1200 --output moved.csv");
    assert_eq!(risk_kw(&answer["after"]), 0.0);
    let [excess] = &answer["ramp_excesses"].as_array().unwrap()[..] else { panic!("{answer}") };
    assert_eq!(
        [&excess["unit"], &excess["to"], &excess["most_change_mw"]],
        [&json!(2), &json!("hour 2"), &json!(30.0)]
    );
    assert_near(&excess["change_mw"], RELIEF_MW, 0.002);
    assert!(site.text(&format!("study show {}", id(&answer))).contains("ramp rate"));

    let alone = site.json("redispatch town --hour 2 --budget 1200");
    assert_eq!(alone["ramp_excesses"][0], *excess);
    assert_eq!(column(&alone["ramp_excesses"], "from"), ["hour 1", "hour 2"]);

    // The table is a schedule, from which a redispatch starts in its turn.
    let again =
        site.json(&format!("run town.m {CENSUS} --profile day.csv --unit-outputs moved.csv"));
    assert_eq!(column(&again["points"], "risk_kw"), [0.0; 3]);
    assert_eq!(column(&again["points"], "units_switched_off"), vec![json!([]); 3]);
    assert_notes(&site.json("redispatch last --all-points --budget 10"), &["no risk to remove"]);
}

#[test]
fn a_market_schedule_is_the_start_and_its_units_stay_committed() {
    let site = Site::new();
    let third = "2 0 0 0 0 1 100 1 100 0;\n];\nmpc.branch";
    site.write(
        "town.m",
        TOWN.replace("];\nmpc.branch", third).replace("30 0;\n", "30 0;\n2 0 0 2 11 0;\n"),
    );
    site.write("market.csv", "hour,g1,g2,g3\n1,90,10,0\n");
    site.text(&format!("run town.m {CENSUS} --unit-outputs market.csv"));
    let answer = site.json("redispatch last --target-risk 0");
    let mut moves = answer["moves"].as_array().unwrap().clone();
    moves.sort_by_key(|one| one["unit"].as_u64());
    assert_eq!(column(&json!(moves), "from_mw"), [90.0, 10.0]);
    assert_near(&answer["after"]["extra_cost"], 20.0 * (RELIEF_MW - 10.0), 0.04);
}

#[test]
fn a_reference_unit_beyond_its_limit_is_not_forced_back() {
    // The schedule is 3 MW short, which takes the cheap unit past its 98 MW.
    let site = Site::new();
    site.write("town.m", TOWN.replace("1 2000 0;", "1 98 0;"));
    site.write("market.csv", "hour,g1,g2\n1,96,1\n");
    site.text(&format!("run town.m {CENSUS} --unit-outputs market.csv"));
    assert_eq!(site.json("redispatch last --budget 1")["moves"], json!([]));
    let answer = site.json("redispatch last --target-risk 0");
    assert_adds_up(&answer);
    assert_near(&answer["after"]["extra_cost"], 20.0 * (RELIEF_MW - 1.0), 0.04);
}

#[test]
fn what_the_answer_rests_on_is_said() {
    let site = town(&TOWN.replace("2 30 0;", "2 0 0;"), "");
    assert_notes(
        &site.json("redispatch town --budget 0"),
        &["cost nothing", "g2", "--unit-availability"],
    );
    site.write("wind.csv", "hour,g2\n1,45\n");
    site.write("market.csv", "hour,g1,g2\n1,99,1\n");
    site.text(&format!(
        "run town.m {CENSUS} --unit-outputs market.csv --unit-availability wind.csv"
    ));
    let answer = site.json("redispatch last --budget 0");
    assert_eq!((risk_kw(&answer["after"]), &answer["notes"]), (0.0, &json!([])));

    site.text(&format!("run town.m {CENSUS} --load 2.5"));
    assert_notes(
        &site.json("redispatch last --budget 0"),
        &["30.0 MW at 250% load", "a table of outputs does not"],
    );

    site.write("free.m", TOWN.split("mpc.gencost").next().unwrap());
    site.text(&format!("run town.m free.m {CENSUS}"));
    site.refuses("redispatch last --all-points --budget 5", &["only some points have", "--point"]);
}

#[test]
fn the_table_reads_back_over_a_change_of_the_clocks_and_is_written_with_no_reader() {
    let site = town(TOWN, "");
    let hours = ["01", "02", "02", "03"].map(|hour| format!("2025-10-26 {hour}:00,1\n"));
    site.write("night.csv", format!("timestamp,factor\n{}", hours.concat()));
    site.text(&format!("run town.m {CENSUS} --profile night.csv"));
    let mut command =
        site.command("redispatch last --all-points --target-risk 0 --output moved.csv");
    let mut child = command.stdout(std::process::Stdio::piped()).spawn().unwrap();
    drop(child.stdout.take());
    assert!(child.wait().unwrap().success());
    let again =
        site.json(&format!("run town.m {CENSUS} --profile night.csv --unit-outputs moved.csv"));
    assert_eq!(column(&again["points"], "risk_kw"), [0.0; 4]);
}

#[test]
fn an_ensemble_is_what_is_judged_and_it_buys_a_margin() {
    let site = town(TOWN, "--forecast-error 0.05 --scenarios 8");
    let answer = site.json("redispatch town --budget 5000 --output safer.m");
    assert_near(
        &answer["before"]["risk_kw"],
        number(&site.json("study show town")["points"][0]["forecast"]["mean_kw"]),
        1e-15,
    );
    assert_eq!(risk_kw(&answer["after"]), 0.0);
    assert!(number(&answer["after"]["moved_mw"]) / 2.0 > RELIEF_MW + 1.0, "{answer}");
    assert_notes(&answer, &["8 variants"]);
    let again = site.json(&format!("run safer.m {CENSUS} --forecast-error 0.05 --scenarios 8"));
    assert_eq!(again["points"][0]["forecast"]["max_kw"], 0.0);
}

#[test]
fn a_units_outage_is_covered() {
    let site = town(TOWN, "");
    site.write("rates.csv", "unit,probability\n1,0.01\n2,0.01\n");
    site.text(&format!("run town.m {CENSUS} --outage-rates rates.csv"));
    // Without the cheap unit the town has its own, 5 MW of ramping, and 5 MW that is no large loss.
    let answer = site.json("redispatch last --target-risk 0");
    assert_near(&answer["before"]["risk_kw"], 950.0, 0.01);
    assert_near(&answer["after"]["moved_mw"], 2.0 * 90.0, 0.004);
    // What is left is the loss of both, which only now is a minimal set.
    assert_near(&answer["after"]["risk_kw"], 1000.0 * 100.0 * 0.01 * 0.01, 1e-9);
    assert_adds_up(&answer);
    assert_eq!(answer["removals"][0]["removed"]["sets"][0]["events"], json!(["g1"]));
}

#[test]
fn events_are_covered_and_the_written_case_has_the_risk_that_was_said() {
    let site = Site::new();
    site.write("rates.csv", "unit,probability\n12,0.01\n30,0.02\n40,0.02\n");
    let options = format!(
        "{CENSUS} --events bus,tower --event-rate bus=0.01,tower=0.5 --outage-rates rates.csv --default-ramp 1%"
    );
    site.text(&format!("run rts96 {options} --name all"));
    let answer = site.json("redispatch all --budget 3000 --output safer.m");
    assert_adds_up(&answer);
    assert_near(
        &answer["before"]["risk_kw"],
        risk_kw(&site.json("study show all")["points"][0]),
        1e-12,
    );
    let again = &site.json(&format!("run safer.m {options}"))["points"][0];
    assert_near(&answer["after"]["risk_kw"], risk_kw(again), 1e-9);
    assert_near(&answer["after"]["cost_per_hour"], number(&again["cost_per_hour"]), 1e-3);
    let removed = Value::from(column(&answer["removals"], "removed")).to_string();
    assert!(["bus:", "tower:"].iter().all(|kind| removed.contains(kind)), "{removed}");
}

#[test]
fn a_cluster_that_loses_a_worker_and_its_coordinator_gives_the_same_answer() {
    const STUDY: &str =
        "run rts96 --method census --load 0.9,1.1 --forecast-error 0.02 --scenarios 2 --name base";
    let alone = Site::new();
    alone.text(STUDY);
    let expected =
        alone.json("redispatch base --all-points --budget 1500 --max-move 40 --output moved.csv");

    let mut site = Site::new();
    let mut coordinator = site.coordinator("--lease 1s");
    let (url, mut doomed) = (coordinator.url(), site.spawn("worker --threads 1"));
    site.text(STUDY);
    let studies = format!("{url}/api/v1/studies");
    let goal = json!({ "all_points": true, "budget": 1500, "max_move": ["40"] });
    let started = post(&format!("{studies}/base/redispatch"), goal).json();
    let is_proposing = "SELECT count(*) FROM store.queue q JOIN store.points p ON p.key = q.point
                        WHERE token IS NOT NULL AND p.spec ->> 'attempt' IS NOT NULL";
    eventually("a candidate", || (site.sql(is_proposing) != "0").then_some(()));
    doomed.end(Signal::SIGKILL);
    coordinator.end(Signal::SIGKILL);
    let coordinator = site
        .spawn(&format!("coordinator --lease 1s --listen {}", url.trim_start_matches("http://")));
    coordinator.url();
    let _others = [site.spawn("worker --threads 1"), site.spawn("worker --threads 2")];
    let mut answer = site.json(&format!("study wait {}", id(&started)))["redispatch"].take();
    assert!(site.results(id(&started)) == alone.results(id(&expected)));
    ["id", "warnings"].iter().for_each(|&key| answer[key] = expected[key].clone());
    assert_eq!(answer, expected);
    assert_ne!(answer["moves"], json!([]));
    assert_eq!(
        get(&format!("{studies}/{}/redispatch/outputs", id(&started))).text,
        std::fs::read_to_string(alone.path("moved.csv")).unwrap()
    );
    assert_eq!(get(&format!("{studies}/base/redispatch/outputs")).status, 400);
}
