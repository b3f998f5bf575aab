//! Public days, from their unedited files.

use std::collections::HashMap;

use gridrisk_grid::{BaseCase, read};

use crate::reference_data::reference_path;
use crate::site::Site;
use crate::{column, http, number};

const RTS: &str = "run rts/RTS_GMLC.m --method census --profile rts/DAY_AHEAD_regional_Load.csv";

fn site() -> Site {
    let site = Site::new();
    site.link("rts", reference_path("rts-gmlc"));
    site
}

fn rows(name: &str) -> Vec<Vec<String>> {
    let text = std::fs::read_to_string(reference_path(&format!("rts-gmlc/{name}"))).unwrap();
    text.lines()
        .map(|line| line.split(',').map(|cell| cell.trim_matches('"').into()).collect())
        .collect()
}

#[test]
#[ignore = "needs GRIDRISK_REFERENCE_DATA"]
fn rts_gmlcs_scheduled_hours_have_plexoss_flows() {
    let mut site = site();
    let coordinator = site.coordinator("");
    let report = site.json(&format!(
        "{RTS} --order 1 --threads 2 --outage-rates rts/branch.csv --outage-rates rts/gen.csv \
         --unit-outputs rts/PLEXOS_DA_solution_generation.csv --unit-status rts/PLEXOS_DA_solution_commitment.csv \
         --unit-outputs rts/PLEXOS_DA_solution_flow.csv --skip-unknown-columns"
    ));
    assert_eq!(column(&report["points"], "state"), ["done"; 336]);
    assert!(!report["warnings"].to_string().contains("no outage rate"));
    let overloads = column(&report["points"], "known_overloads");
    let overloads: Vec<_> = overloads
        .iter()
        .map(|list| list.as_array().unwrap())
        .filter(|list| !list.is_empty())
        .collect();
    let loadings = overloads
        .iter()
        .copied()
        .flatten()
        .map(|o| number(&o["flow_mw"]).abs() / number(&o["limit_mw"]));
    assert!(overloads.len() == 27 && (1.003..1.00355).contains(&loadings.fold(0.0, f64::max)));

    let (branches, flows) = (rows("branch.csv"), rows("PLEXOS_DA_solution_flow.csv"));
    let places: HashMap<&String, usize> = flows[0].iter().zip(0..).collect();
    for (point, theirs) in flows[1..].iter().enumerate() {
        let text =
            http::get(&format!("{}/api/v1/studies/last/case?point={point}", coordinator.url()))
                .text;
        let ours_mw = BaseCase::new(read::read_case("hour.m", text.as_bytes()).unwrap().grid)
            .unwrap()
            .flows_mw;
        for (branch, our_mw) in branches[1..].iter().zip(ours_mw) {
            let their_mw: f64 = theirs[places[&branch[0]]].parse().unwrap();
            assert!(
                (our_mw - their_mw).abs() <= 1.2,
                "{} at {}: {our_mw} for {their_mw}",
                branch[0],
                theirs[0]
            );
        }
    }
}

#[test]
#[ignore = "needs GRIDRISK_REFERENCE_DATA"]
fn rts_gmlcs_new_year_runs_from_load_and_availability_alone() {
    let tables = ["hydro", "pv", "rtpv", "wind"]
        .map(|kind| format!("--unit-availability rts/DAY_AHEAD_{kind}.csv"));
    let points =
        site().json(&format!("{RTS} --day 2020-01-01 {}", tables.join(" ")))["points"].take();
    assert_eq!(
        (column(&points, "state"), column(&points, "shed_mw")),
        (vec!["done".into(); 24], vec![0.0.into(); 24])
    );
}

#[test]
#[ignore = "needs GRIDRISK_PYTHON_PACKAGES and GRIDRISK_REFERENCE_DATA"]
fn the_texas_day_runs_whole_on_the_files_ratings() {
    let site = crate::real_grids::site();
    site.link("texas", reference_path("texas"));
    let report = site.json(
        "run matpower/case_ACTIVSg2000.m --profile texas/2016-08-11.csv --method census --order 1",
    );
    assert_eq!(column(&report["points"], "state"), ["done"; 24]);
    assert_eq!(column(&report["points"], "raised_limits"), vec![serde_json::json!([]); 24]);
}
