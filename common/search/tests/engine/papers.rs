use std::collections::BTreeMap;

use gridrisk_cascade::{Fast, Simulator};
use gridrisk_grid::dispatch::dispatch_securely;
use gridrisk_grid::{BaseCase, Component, Grid, Rating};

use crate::reference_data::{reference_path, reference_sets};
use crate::{census, screen, system};

fn case(name: &str) -> Grid {
    gridrisk_grid::read::read_case(name, &std::fs::read(reference_path(name)).unwrap())
        .unwrap()
        .grid
}

fn sizes(name: &str) -> BTreeMap<Vec<Component>, Vec<String>> {
    let components = |set: Vec<u32>| set.into_iter().map(|number| Component(number - 1)).collect();
    reference_sets(name).into_iter().map(|(set, cells)| (components(set), cells)).collect()
}

fn number(cell: &str) -> f64 {
    cell.parse().unwrap()
}

#[test]
#[ignore = "needs GRIDRISK_REFERENCE_DATA"]
fn the_polish_census_finds_the_papers_pairs_and_cascades() {
    let system = system(case("polish/polish_100.m"));
    let findings = census(&system, &screen(&system, false), 2, 0.05);
    let mut pairs: Vec<_> = findings.malignancies.into_iter().map(|find| find.outages).collect();
    pairs.sort();
    assert_eq!(pairs, sizes("polish/malignant_pairs.csv").into_keys().collect::<Vec<_>>());
    let expected = sizes("polish/cascading_pairs.csv");
    assert_eq!(findings.cascades.len(), expected.len());
    for cascade in findings.cascades {
        let expected_mw = number(&expected[&cascade.outages][0]);
        assert!((cascade.lost_mw - expected_mw).abs() < 1e-3, "{:?}", cascade.outages);
    }
}

#[test]
#[ignore = "needs GRIDRISK_REFERENCE_DATA"]
fn the_polish_timelines_are_reproduced() {
    let system = system(case("polish/polish_100.m"));
    let mut simulator = Fast::new(&system, None);
    for (outages, cells) in sizes("polish/timelines.csv") {
        let cascade = simulator.simulate(&outages);
        assert!((cascade.lost_mw - number(&cells[0])).abs() < 1e-3, "{outages:?}");
        if let Some((time_s, _)) = cells[1].split_once(':') {
            assert!((cascade.trips[0].time_s - number(time_s)).abs() < 1e-3, "{outages:?}");
        }
    }
}

#[test]
#[ignore = "needs GRIDRISK_REFERENCE_DATA"]
fn the_authors_sizes_after_their_upgrade_are_reproduced() {
    let mut grid = case("polish/polish_100.m");
    for branch in [817, 90, 696, 113, 690, 8, 680, 771, 15, 1893] {
        grid.scale_ratings(branch - 1, 2.0);
    }
    let system = system(grid);
    let mut simulator = Fast::new(&system, None);
    for (outages, cells) in sizes("polish/upgraded_sizes.csv") {
        assert!((simulator.lost_mw(&outages) - number(&cells[0])).abs() < 0.06, "{outages:?}");
    }
}

#[test]
#[ignore = "needs GRIDRISK_REFERENCE_DATA"]
fn the_rts96_census_finds_every_pair_and_triple() {
    let system = system(case("rts96/rts96_100.m"));
    let found = census(&system, &screen(&system, false), 3, 0.05).malignancies;
    let expected = sizes("rts96/malignancies.csv");
    assert_eq!((found.len(), expected.len()), (176, 176));
    for find in found {
        assert!((find.lost_mw - number(&expected[&find.outages][0])).abs() < 1e-3);
    }
}

fn dispatched(name: &str, load: f64) -> (Grid, f64, f64) {
    let mut grid = case(name);
    grid.scale_loads(|_| load);
    let result = dispatch_securely(&mut grid, Rating::B, 1e4).unwrap();
    (grid, result.cost_per_hour.unwrap(), result.shed_mw)
}

#[test]
#[ignore = "needs GRIDRISK_REFERENCE_DATA"]
fn the_dispatch_gives_the_papers_costs_and_flows() {
    let (polish, rts96) = ("polish/polish_100.m", "rts96/rts96_100.m");
    for (load, expected) in [(0.75, 965_013.83), (0.85, 1_282_364.60), (1.0, 1_784_333.83)] {
        assert!((dispatched(polish, load).1 - expected).abs() < 0.02, "{load}");
    }
    let published = case(polish);
    for (ours, theirs) in dispatched(polish, 1.0).0.units.iter().zip(&published.units) {
        assert!((ours.output_mw - theirs.output_mw).abs() < 1e-5);
    }
    let full_flows_mw = BaseCase::new(published).unwrap().flows_mw;
    for (load, expected) in [(0.95, 16_312.0), (1.0, 17_032.0), (1.05, 17_102.0), (1.1, 16_869.0)] {
        let (grid, _, shed_mw) = dispatched(polish, load);
        let flows = BaseCase::new(grid).unwrap().flows_mw.into_iter().zip(&full_flows_mw);
        let sum_mw: f64 =
            flows.filter(|(_, full)| full.abs() >= 200.0).map(|(mw, _)| mw.abs()).sum();
        assert!((sum_mw - expected).abs() <= 0.5 && shed_mw == 0.0, "{load}: {sum_mw}, {shed_mw}");
    }
    assert!((dispatched(polish, 1.15).2 - 280.0).abs() < 10.0);
    assert!((dispatched(rts96, 1.0).1 - 125_039.50).abs() < 0.02);
    assert_eq!(dispatched(rts96, 1.19).2, 0.0);
    assert!((dispatched(rts96, 1.2).2 - 45.0).abs() < 0.5);
}
