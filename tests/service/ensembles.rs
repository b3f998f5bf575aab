//! Variants of a forecast.

use gridrisk_study::work::load_error;
use serde_json::json;

use crate::site::Site;
use crate::{assert_near, column, number, sets_of};

fn variant_risks_kw(site: &Site, study: &str, point: usize) -> Vec<f64> {
    let risks = site.sql(&format!(
        "SET ROLE gridrisk_reader; SELECT risk_kw FROM variants JOIN studies ON id = study_id
         WHERE name = '{study}' AND point = {point} ORDER BY variant"
    ));
    risks.lines().map(|kw| kw.parse().unwrap()).collect()
}

#[test]
fn an_areas_error_is_normal_and_half_common_to_all() {
    let mean = |of: &dyn Fn(usize) -> f64| (0..40_000).map(of).sum::<f64>() / 40_000.0;
    let error = |variant, area| load_error(7, variant, area);
    assert!(mean(&|n| error(n, 1)).abs() < 0.02);
    assert!((mean(&|n| error(n, 1).powi(2)) - 1.0).abs() < 0.03);
    assert!((mean(&|n| error(n, 1).powi(4)) - 3.0).abs() < 0.2);
    assert!((mean(&|n| error(n, 1) * error(n, 2)) - 0.5).abs() < 0.03);
}

#[test]
fn variants_add_a_spread_and_leave_the_forecast_as_it_was() {
    let site = Site::new();
    site.write("day.csv", "hour,factor\n1,0.8\n2,1\n");
    let day = "run rts96 --method census --profile day.csv";
    site.text(&format!("{day} --name plain"));
    let report =
        site.json(&format!("{day} --forecast-error 0.05 --scenarios 11 --name varied --threads 2"));
    site.text(&format!("{day} --forecast-error 0.05 --scenarios 11 --name again --threads 1"));
    assert_eq!(site.results("varied"), site.results("again"));
    assert_eq!(site.results("varied").0, site.results("plain").0);
    assert_eq!(column(&report["points"], "risk_kw"), column(&site.results("plain").1, "risk_kw"));
    assert_eq!(
        (&report["point_count"], site.sql("SELECT count(*) FROM operating_points")),
        (&json!(2), "6".into())
    );

    let (forecast, mut risks_kw) =
        (&report["points"][1]["forecast"], variant_risks_kw(&site, "varied", 1));
    risks_kw.sort_by(f64::total_cmp);
    assert!(risks_kw.len() == 11 && risks_kw[1] < risks_kw[9]);
    assert_near(&forecast["mean_kw"], risks_kw.iter().sum::<f64>() / 11.0, 1e-12);
    assert_near(&forecast["p10_kw"], risks_kw[1], 1e-12);
    assert_near(&forecast["p90_kw"], risks_kw[9], 1e-12);
    let of_forecast = sets_of(&site.text("malignancies varied --hour 2 --format csv"));
    let new = column(&forecast["new_sets"], "branches");
    assert!(
        !new.is_empty()
            && new.iter().all(|set| !of_forecast.contains(&format!("{} {}", set[0], set[1])))
    );

    site.text("study extend varied --order 3");
    let extended = site.json("study wait varied")["points"][1]["forecast"].take();
    assert!(
        extended["finished"] == 11 && number(&extended["mean_kw"]) > number(&forecast["mean_kw"])
    );
}

#[test]
fn in_a_scenario_the_units_share_the_difference_by_their_room() {
    let site = Site::new();
    site.write("day.csv", "hour,scenario,factor\n1,forecast,0.9\n1,same,0.9\n1,cold,1.0\n");
    let report = site.json("run rts96 --method census --profile day.csv --name given");
    let risks_kw = variant_risks_kw(&site, "given", 0);
    assert_near(&report["points"][0]["risk_kw"], risks_kw[0], 1e-9);

    let text = site.text("study case given");
    let mut grid = gridrisk_grid::read::read_case("cold.m", text.as_bytes()).unwrap().grid;
    let room_mw: f64 = grid.units.iter().map(|unit| unit.max_mw - unit.output_mw).sum();
    let share = grid.total_load_mw() / 9.0 / room_mw;
    grid.units.iter_mut().for_each(|unit| unit.output_mw += share * (unit.max_mw - unit.output_mw));
    grid.scale_loads(|_| 1.0 / 0.9);
    site.write("cold.m", gridrisk_grid::write::matpower(&grid, ""));
    let by_hand = site.json("run cold.m --method census --overload-tolerance 10");
    assert_near(&by_hand["points"][0]["risk_kw"], risks_kw[1], 1e-9);
    assert!((risks_kw[1] - risks_kw[0]).abs() > 1e-3);
    site.refuses("run rts96 --profile day.csv --forecast-error 0.02", &["scenario column"]);
}

#[test]
fn a_day_may_have_a_hundred_variants_an_hour() {
    let site = Site::new();
    site.write("five.m", include_str!("../../common/grid/tests/reading/files/five.m"));
    site.write(
        "day.csv",
        format!("hour,factor\n{}", (0..24).map(|hour| format!("{hour},0.5\n")).collect::<String>()),
    );
    let report = site.json("run five.m --method census --order 1 --profile day.csv --forecast-error 2% --scenarios 100");
    assert_eq!(column(&json!(column(&report["points"], "forecast")), "finished"), [100; 24]);
}
