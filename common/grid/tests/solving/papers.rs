use gridrisk_grid::dispatch::dispatch_securely;
use gridrisk_grid::{BaseCase, Grid, Rating};

use crate::reference_cases::case;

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
