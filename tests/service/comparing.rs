//! Cases matched by identity, and days side by side.

use gridrisk_grid::{Grid, read, write};
use serde_json::json;

use crate::site::Site;
use crate::{assert_near, column, number};

/// Writes rts96 as another export would have it.
fn export(site: &Site, name: &str, change: impl Fn(&mut Grid)) {
    let text = include_bytes!("../../common/study/cases/rts96.m");
    let mut grid = read::read_case("rts96.m", text).unwrap().grid;
    change(&mut grid);
    site.write(name, write::matpower(&grid, ""));
}

fn reverse(grid: &mut Grid) {
    grid.branches.reverse();
    grid.units.reverse();
}

#[test]
fn a_case_with_its_rows_reversed_shares_every_set_with_itself() {
    let site = Site::new();
    export(&site, "reversed.m", reverse);
    export(&site, "less.m", |grid| _ = grid.branches.remove(0));
    for (case, name) in [("rts96", "a"), ("reversed.m", "b"), ("less.m", "c")] {
        site.text(&format!("run {case} --method census --name {name}"));
    }
    let same = site.json("compare a b")["comparisons"][0].take();
    assert_eq!(["stayed", "appeared", "went"].map(|key| number(&same[key])), [14.0, 0.0, 0.0]);
    let other = site.json("compare c b")["comparisons"][0].take();
    assert_eq!(
        (column(&other["only_in_second"], "element"), &other["only_in_first"]),
        (vec![json!("120")], &json!([]))
    );
    assert!(site.text("compare c b").contains("101 – 102, circuit 1, 138 kV"));
}

#[test]
fn two_days_compare_hour_by_hour_with_their_costs() {
    let site = Site::new();
    let day = |name: &str, date: &str, options: &str| {
        site.write(
            "day.csv",
            format!("time,factor\n{date} 07:00,0.8\n{date} 08:00,1\n{date} 09:00,0.9\n"),
        );
        site.json(&format!("run rts96 --method census --profile day.csv --name {name} {options}"))["day"].take()
    };
    let (plain, planned) =
        (day("plain", "2025-01-30", ""), day("planned", "2025-01-31", "--out 215-221-1@8..9"));
    let report = site.json("compare plain planned");
    let extra = |pair: &serde_json::Value| {
        number(&pair["second"]["cost_per_hour"]) - number(&pair["first"]["cost_per_hour"])
    };
    let extras: Vec<f64> = report["comparisons"].as_array().unwrap().iter().map(extra).collect();
    assert!(extras.len() == 3 && extras[0] == 0.0 && extras[1] > 1.0, "{extras:?}");
    for (total, day) in [(&report["totals"][0], plain), (&report["totals"][1], planned)] {
        assert_near(&total["cost"], number(&day["cost"]), 1e-6);
        assert_near(
            &total["expected_energy_lost_kwh"],
            number(&day["expected_energy_lost_kwh"]),
            1e-9,
        );
    }
    let hour = site.json("compare plain planned --hour 7")["comparisons"].take();
    assert_eq!(column(&json!(column(&hour, "second")), "label"), ["2025-01-31 07:00"]);
}

#[test]
fn several_exports_are_one_study_with_the_firsts_rows() {
    let site = Site::new();
    export(&site, "h07.m", |grid| _ = grid.branches.remove(0));
    let warm = |grid: &mut Grid| {
        for branch in &mut grid.branches {
            branch.reactance_pu *= 1.0 + branch.from as f64 / 500.0;
        }
    };
    export(&site, "h08.m", |grid| {
        warm(grid);
        reverse(grid);
    });
    // Of two equal units a cascade trips the first, so the study's rows decide a size.
    export(&site, "in_order.m", warm);
    let alone = ["h07.m", "in_order.m"].map(|case| {
        site.json(&format!("run {case} --method census --name {case}"))["points"][0].take()
    });
    let report = site.json("run h07.m h08.m --method census --name both");
    assert_eq!(
        (column(&report["points"], "hour"), column(&report["points"], "label")),
        (vec![json!("7"), json!("8")], vec![json!("h07"), json!("h08")])
    );
    (0..2).for_each(|at| {
        assert_near(&report["points"][at]["risk_kw"], number(&alone[at]["risk_kw"]), 1e-9)
    });
    assert!(report["warnings"].to_string().contains("h07 lacks 1"));
    assert_eq!(
        site.json("compare both in_order.m --hour 8")["comparisons"][0]["persistence_forward"],
        1.0
    );
    assert_near(
        &site.json("mitigate both --hour 8 --derate-top 1 --factor 0.9")["before"]["risk_kw"],
        number(&alone[1]["risk_kw"]),
        1e-9,
    );
    site.refuses("run h07.m polish", &["polish", "not the grid of h07.m"]);
}
