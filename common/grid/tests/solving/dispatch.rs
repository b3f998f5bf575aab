use gridrisk_grid::dispatch::security::violations;
use gridrisk_grid::dispatch::{dispatch_securely, raise_limits};
use gridrisk_grid::{BaseCase, Cost, Grid, GridError, Rating};
use proptest::prelude::*;

use crate::general_solver::optimum_per_hour;
use crate::random_grid::random_grid;
use crate::seeded::seeded;

fn tightened(seed: u64) -> Grid {
    let mut grid = random_grid(seed, 14);
    (0..grid.branches.len()).for_each(|row| grid.scale_ratings(row, 0.8));
    for (row, unit) in grid.units.iter_mut().enumerate() {
        unit.min_mw = unit.min_mw.min(0.0);
        if row % 2 == 1 {
            let price = unit.cost.as_ref().unwrap().per_hour(1.0);
            let points =
                [(0.0, 0.0), (20.0, 20.0 * price), (50.0, 65.0 * price), (60.0, 90.0 * price)];
            unit.cost = Some(Cost::Piecewise(points.to_vec()));
        }
    }
    grid
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn the_dispatch_is_secure_and_as_cheap_as_a_general_solver_finds(seed: u64) {
        let mut grid = tightened(seed);
        let optimum = optimum_per_hour(&grid, 1e4);
        match dispatch_securely(&mut grid, Rating::B, 1e4) {
            Err(error) => prop_assert!(optimum.is_none(), "{error}"),
            Ok(dispatched) => {
                let ours = dispatched.cost_per_hour.unwrap() + 1e4 * dispatched.shed_mw;
                prop_assert!((ours - optimum.unwrap()).abs() < 0.01, "{ours} against {optimum:?}");
                let base = BaseCase::new(grid).unwrap();
                prop_assert!(base.references.iter().all(|island| island.mismatch_mw.abs() < 1e-6));
                prop_assert!(base.overloads(Rating::A).is_empty());
                prop_assert!(violations(&base, Rating::B).is_empty());
            }
        }
    }

    #[test]
    fn raised_limits_make_an_unrated_case_secure(seed: u64) {
        let mut grid = random_grid(seed, 30);
        for branch in &mut grid.branches {
            (branch.rate_a_mw, branch.shift_deg) = (0.0, 0.0);
        }
        let raised = raise_limits(&mut grid).unwrap();
        let base = BaseCase::new(grid).unwrap();
        prop_assert_eq!(raised.len(), base.network.lines.iter().filter(|l| l.conducts()).count());
        prop_assert!(base.overloads(Rating::A).is_empty() && violations(&base, Rating::B).is_empty());
    }
}

fn two_units(costs: [Option<Cost>; 2]) -> Grid {
    let mut grid = random_grid(3, 4);
    grid.branches.iter_mut().for_each(|branch| (branch.rate_a_mw, branch.in_service) = (0.0, true));
    grid.buses.iter_mut().for_each(|bus| bus.load_mw = 25.0);
    let unit = gridrisk_grid::Unit {
        max_mw: 100.0,
        output_mw: 50.0,
        in_service: true,
        ..Default::default()
    };
    grid.units = costs.map(|cost| gridrisk_grid::Unit { cost, ..unit.clone() }).to_vec();
    grid
}

#[test]
fn quadratic_costs_are_met_within_the_stated_error() {
    // Equal marginal costs put 200/3 MW on the first unit.
    let mut grid =
        two_units([0.1, 0.2].map(|square| Some(Cost::Polynomial(vec![0.0, 5.0, square]))));
    let dispatched = dispatch_securely(&mut grid, Rating::B, 1e4).unwrap();
    let above_optimum = dispatched.cost_per_hour.unwrap() - (500.0 + 2000.0 / 3.0);
    assert!((0.0..=dispatched.cost_error_per_hour).contains(&above_optimum));
    assert!(dispatched.cost_error_per_hour < 0.2);
}

#[test]
fn without_costs_the_dispatch_stays_near_the_files() {
    let mut grid = two_units([None, None]);
    (grid.units[0].output_mw, grid.units[1].output_mw) = (70.0, 30.0);
    assert_eq!(dispatch_securely(&mut grid, Rating::B, 1e4).unwrap().cost_per_hour, None);
    assert!((grid.units[0].output_mw - 70.0).abs() < 1e-9);
}

#[test]
fn minimum_outputs_above_the_load_are_named() {
    let mut grid = two_units([None, None]);
    grid.units.iter_mut().for_each(|unit| unit.min_mw = 60.0);
    let error = dispatch_securely(&mut grid, Rating::B, 1e4).unwrap_err();
    assert!(matches!(error, GridError::MinimumAboveLoad { minimum_mw: 120.0, load_mw: 100.0, .. }));
}
