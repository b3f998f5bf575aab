//! An operator's own tables and names, on five buses.

use serde_json::json;

use crate::site::Site;
use crate::{assert_near, column, http, number};

const FIVE: &str = include_str!("../../common/grid/tests/reading/files/five.m");
const NAMES: &str = "mpc.gen_name = {'Coal'; 'Wind'; 'Peaker'};
    mpc.branch_name = {'North'; 'Main'; 'Spare'; 'Old'; 'Coast'; 'T1'; 'Shifter'};
    mpc.dcline = [10 50 1 0 0 0 0 1 1 -20 20 0 0 0 0 0 0];";
const DAY: &str = "run five.m --method census --profile load.csv";

fn site() -> Site {
    let site = Site::new();
    site.write("five.m", format!("{FIVE}{NAMES}"));
    site.write(
        "load.csv",
        "Year,Month,Day,Period,1,2\n2025,1,31,24,200,100\n2025,2,1,1,100,50\n2025,2,1,2,160,80\n",
    );
    site
}

/// One column of a matrix in the case of the last study's point.
fn written(site: &Site, point: usize, matrix: &str, column: usize) -> Vec<f64> {
    let text = site.text(&format!("study case last --point {point}"));
    let rows = text.split(&format!("mpc.{matrix} = [\n")).nth(1).unwrap().lines();
    let cell = |row: &str| row.split(['\t', ';']).nth(column).unwrap().parse::<f64>().unwrap();
    rows.take_while(|row| *row != "];").map(|row| (cell(row) * 1e6).round() / 1e6).collect()
}

#[test]
fn an_hour_runs_on_its_schedule_and_is_written_as_it_ran() {
    let site = site();
    site.write(
        "thermal.csv",
        "time,Coal,Peaker\n2025-02-01 00:00,126,25\n2025-02-01 01:00,141.6,0\n",
    );
    site.write("rest.csv", "time,element,value\n2025-02-01 00:00,Wind,0\n2025-02-01 01:00,Wind,100\n2025-02-01 00:00,50-10,5\n2025-02-01 01:00,50-10,-8\n");
    let report = site.json(&format!("{DAY} --unit-outputs thermal.csv --unit-outputs rest.csv"));
    assert_eq!(column(&report["points"], "hour"), ["2025-02-01 00:00", "2025-02-01 01:00"]);
    assert_eq!(written(&site, 0, "gen", 2), [126.0, 0.0, 25.0]);
    assert_eq!(
        [0, 1].map(|point| written(&site, point, "gen", 8)),
        [[1.0, 0.0, 1.0], [1.0, 1.0, 0.0]]
    );
    assert_eq!([0, 1].map(|point| written(&site, point, "dcline", 4)), [[-5.0], [8.0]]);
    assert_eq!(written(&site, 0, "bus", 4), [0.0, 5.0, 15.0, 5.0, 2.5]);

    site.text("study case last --hour 1 --output hour.m");
    let csv = site.text("study show last --format csv");
    let risk_at = csv.lines().next().unwrap().split(',').position(|key| key == "risk_kw").unwrap();
    let listed_kw = csv.lines().nth(2).unwrap().split(',').nth(risk_at).unwrap().parse().unwrap();
    let worst = site.json("malignancies last --hour 1 --branch Main")[0].take();
    let outages = column(&json!([worst]), "branches")[0].to_string().replace(['[', ']'], "");
    let simulated = site.json(&format!("simulate --study last --hour 1 --outage {outages}"));
    assert_near(&simulated["lost_mw"], number(&worst["lost_mw"]), 1e-6);
    assert_near(&site.json("run hour.m --method census")["points"][0]["risk_kw"], listed_kw, 1e-9);
}

#[test]
fn availability_caps_the_dispatch_and_a_status_table_binds_it() {
    let site = site();
    site.write("wind.csv", "hour,Wind\n1,30\n2,0\n");
    site.write("low.csv", "hour,factor\n1,0.05\n2,0.3\n");
    site.write("status.csv", "hour,Coal\n1,1\n2,1\n");
    let study = "run five.m --method census --profile low.csv --unit-availability wind.csv";
    let report = site.json(study);
    assert_eq!(column(&report["points"], "units_switched_off"), [json!([1]), json!([])]);
    assert!(report["warnings"].to_string().contains("no table names: 2"));
    assert_eq!(written(&site, 0, "gen", 9), [300.0, 30.0, 30.0]);
    assert_eq!(written(&site, 1, "gen", 8), [1.0, 0.0, 0.0]);
    assert!(site.text("study show last --point 0").contains("unit at 10 Alder, 230 kV (Coal)"));

    let bound = site.json(&format!("{study} --unit-status status.csv"));
    assert_eq!(column(&bound["points"], "state"), ["failed", "done"]);
}

#[test]
fn quarter_hours_weigh_a_quarter_and_hourly_tables_hold_through_them() {
    let site = site();
    let rows: String =
        (0..6).map(|n| format!("2025-02-01 {}:{:02},0.6\n", n / 4, n % 4 * 15)).collect();
    site.write("load.csv", format!("time,factor\n{rows}"));
    site.write("wind.csv", "time,Wind\n2025-02-01 00:00,90\n2025-02-01 01:00,60\n");
    site.write("plan.csv", "element,start,end\nSpare,2025-01-20 08:00,2025-02-01 00:20\n");
    let report = site.json(&format!(
        "{DAY} --unit-availability wind.csv --planned-outages plan.csv --out dc1@1"
    ));
    let sum = |key: &str| column(&report["points"], key).iter().map(number).sum::<f64>();
    assert_near(&report["day"]["expected_energy_lost_kwh"], sum("risk_kw") / 4.0, 1e-9);
    assert_near(&report["day"]["cost"], sum("cost_per_hour") / 4.0, 1e-6);
    assert_eq!(
        json!(column(&report["points"], "planned_outages")),
        json!([["3"], ["3"], [], [], ["dc1"], ["dc1"]])
    );
    assert_eq!([3, 4].map(|point| written(&site, point, "gen", 9)[1]), [90.0, 60.0]);
}

#[test]
fn a_day_is_picked_from_longer_tables_by_flag_file_or_api() {
    let mut site = site();
    let hours = |report: serde_json::Value| column(&report["points"], "hour");
    assert_eq!(hours(site.json(&format!("{DAY} --day 2025-01-31"))), ["2025-01-31 23:00"]);
    assert_eq!(
        hours(site.json(&format!("{DAY} --from 2025-02-01T00:30 --to 2025-02-01"))).len(),
        2
    );
    site.write(
        "day.toml",
        "case = 'five.m'\nprofile = ['load.csv']\nday = 2025-02-01\nto = 0\norder = 1\n",
    );
    assert_eq!(hours(site.json("run day.toml")), ["2025-02-01 00:00"]);

    let coordinator = site.coordinator("");
    let file = |name: &str, text: &str| json!({ "name": name, "text": text });
    let request = json!({
        "case": file("five.m", &format!("{FIVE}{NAMES}")),
        "unit_availability": [file("a.csv", "hour,Wind\n1,9\n2,9\n3,9"), file("b.csv", "hour,Peaker\n2,9\n3,9\n4,9")],
        "from": 3,
    });
    let studies = format!("{}/api/v1/studies", coordinator.url());
    assert_eq!(hours(http::post(&studies, request).json()), ["3"]);
    assert!(
        http::get(&format!("{studies}/last?format=csv")).text.contains("\n0,hour 3,3,running,")
    );
}

#[test]
fn each_mistake_names_its_file_its_row_and_the_way_out() {
    let site = site();
    for (table, words) in [
        (
            "time,Cola\n2025-02-01 00:00,150",
            &["s.csv, row 1", "'Cola'", "g1", "--skip-unknown-columns"][..],
        ),
        (
            "time,Coal\n2026-02-01 00:00,150",
            &["share no hour", "s.csv runs from 2026-02-01 00:00 (row 2)", "same days"],
        ),
        ("hour,Coal\n1,150", &["share no hour", "dates in both"]),
        (
            "time,Coal\n2025-02-01 00:00,51\n2025-02-01 01:00,51",
            &["s.csv, row 3", "out of balance", "151.0 MW", "--dispatch scopf"],
        ),
        ("time,Coal\n2025-02-01 00:00,301", &["s.csv, row 2", "(Coal)", "20 to 300 MW", "Pmax"]),
        ("time,dc1\n2025-02-01 00:00,21", &["s.csv, row 2", "-20 to 20 MW"]),
    ] {
        site.write("s.csv", table);
        site.refuses(&format!("{DAY} --unit-outputs s.csv"), words);
    }
    site.write("other.csv", "time,Link,dc1\n2025-02-01 00:00,1,3");
    site.write("s.csv", "time,dc1\n2025-02-01 00:00,2");
    let both =
        format!("{DAY} --unit-outputs s.csv --unit-outputs other.csv --skip-unknown-columns");
    site.refuses(&both, &["other.csv, row 2", "row 2 of s.csv", "dc1"]);
    site.refuses(&format!("{DAY} --day 2025-03-01"), &["2025-01-31 23:00 to 2025-02-01 01:00"]);
    site.refuses(&format!("{DAY} --out 10-30"), &["several", "(Main)", "(Spare)", "circuit"]);
    site.refuses(&format!("{DAY} --out Main@9..10"), &["none of the study's hours"]);
}

#[test]
fn a_small_overload_is_a_known_one_and_advice_leaves_out_what_was_given() {
    let site = site();
    let flow_mw = number(&site.json("case flows five.m")["flows"][1]["flow_mw"]);
    let rate = |share: f64| {
        site.write(
            "tight.m",
            FIVE.replace("150\t160\t170", &format!("{0}\t{0}\t{0}", flow_mw / share)),
        )
    };
    rate(1.04);
    let point = site.json("run tight.m --method census")["points"][0].take();
    assert_eq!(column(&point["known_overloads"], "branch"), [2]);
    // The loss of a branch that is out already changes no flow, so nothing may trip.
    assert_eq!(site.json("simulate --study last --outage 4")["trips"], json!([]));
    assert_eq!(site.json("simulate tight.m --outage 4")["trips"], json!([]));
    assert_eq!(site.json("case info tight.m")["ready"], true);

    rate(1.065);
    site.refuses(
        "run tight.m",
        &["branch 2", "--dispatch scopf", "--raise-limits", "--overload-tolerance 7%"],
    );
    site.text("run tight.m --order 1 --overload-tolerance 7%");
    let refusal = site
        .command("run tight.m --dispatch file --overload-tolerance 0.05")
        .output()
        .unwrap()
        .stderr;
    let refusal = String::from_utf8(refusal).unwrap();
    assert!(refusal.contains("--raise-limits") && refusal.matches("--").count() == 1, "{refusal}");
}

#[test]
fn a_violation_penalty_spares_the_load_that_security_would_shed() {
    let site = site();
    let strict = site.json("run five.m --order 1 --dispatch scopf")["points"][0].take();
    assert!(
        number(&strict["shed_mw"]) > 1.0
            && strict["warnings"].to_string().contains("--violation-penalty")
    );
    let priced = site.json("dispatch five.m --violation-penalty 100");
    assert_eq!((number(&priced["shed_mw"]), &priced["warnings"]), (0.0, &json!([])));
    let worst = &priced["violations"][0];
    assert!(
        worst["after"].is_u64() && number(&worst["flow_mw"]).abs() > number(&worst["limit_mw"])
    );

    site.text("dispatch five.m --raise-limits --output raised.m");
    assert!(
        std::fs::read_to_string(site.path("raised.m")).unwrap().contains("branches were raised")
    );
}

#[test]
fn the_manuals_worked_day_runs_as_typed() {
    let (site, manual) = (Site::new(), include_str!("../../docs/day-ahead.md"));
    let section = manual.split("\n## ").find(|part| part.starts_with("A worked day")).unwrap();
    let blocks = |kind: &str| -> Vec<&str> {
        section
            .split(&format!("```{kind}\n"))
            .skip(1)
            .map(|rest| rest.split("```").next().unwrap())
            .collect()
    };
    let script = format!("set -e\ngridrisk() {{ \"$BINARY\" \"$@\"; }}\n{}", blocks("sh").concat());
    let mut shell = std::process::Command::new("sh");
    shell
        .args(["-c", &script])
        .current_dir(site.path(""))
        .env("BINARY", env!("CARGO_BIN_EXE_gridrisk"));
    shell
        .env("GRIDRISK_DATA_DIR", "data")
        .env("GRIDRISK_COORDINATOR", "")
        .env("GRIDRISK_DATABASE_URL", "");
    let printed = crate::site::succeeded("the worked day", shell.output().unwrap());
    let shown = blocks("text").concat();
    assert!(shown.lines().count() > 3);
    shown.lines().for_each(|line| assert!(printed.contains(line), "{line}\nis not in\n{printed}"));
}
