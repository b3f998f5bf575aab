//! The dispatch where the strict problem has no solution.

use gridrisk_grid::dispatch::security::{Watched, violations, worst_outages};
use gridrisk_grid::dispatch::{
    Concessions, Rules, Violation, dispatch_by_interior_point, dispatch_securely, dispatch_under,
};
use gridrisk_grid::network::Responses;
use gridrisk_grid::{BaseCase, Branch, Bus, Cost, Grid, GridError, Rating, Unit};
use proptest::prelude::*;

use crate::general_solver::{optimum_giving_way, optimum_per_hour};
use crate::random_grid::random_grid;
use crate::seeded::seeded;

fn rules() -> Rules {
    let (relay, must_run) = (Rating::B, Vec::new());
    Rules { relay, shed_penalty_per_mwh: 1e4, violation_penalty_per_mw: None, must_run }
}

fn tightened(seed: u64, load_factor: f64) -> Grid {
    let mut grid = random_grid(seed, 14);
    (0..grid.branches.len()).for_each(|row| grid.scale_ratings(row, 0.6));
    grid.scale_loads(|_| load_factor);
    grid
}

fn excess_mw(concessions: &Concessions) -> f64 {
    concessions.violations.iter().map(|limit| limit.flow_mw.abs() - limit.limit_mw).sum()
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn what_gave_way_is_listed_and_was_needed(seed: u64, load_factor in 0.3..1.1) {
        let stated = tightened(seed, load_factor);
        let (mut grid, mut strict) = (stated.clone(), stated.clone());
        let outcome = dispatch_under(&mut grid, &rules());
        if dispatch_securely(&mut strict, Rating::B, 1e4).is_ok() {
            prop_assert_eq!(grid, strict);
            return Ok(());
        }
        // Only an island whose negative loads exceed the rest has no balance.
        if let Err(GridError::MinimumAboveLoad { load_mw, .. }) = outcome {
            prop_assert!(load_mw < 0.0);
            return Ok(());
        }
        let (dispatched, concessions) = outcome.unwrap();
        let base = BaseCase::new(grid.clone()).unwrap();
        prop_assert!(base.references.iter().all(|island| island.mismatch_mw.abs() < 1e-6));
        let (intact, after): (Vec<_>, Vec<_>) = concessions.violations.iter().partition(|v| v.after.is_none());
        prop_assert_eq!(intact.len(), base.overloads(Rating::A).len());
        prop_assert_eq!(after.len(), violations(&base, Rating::B).len());
        // With any one of the units back on, there is no dispatch, or one that sheds more.
        for &row in concessions.units_switched_off.iter().filter(|_| concessions.violations.is_empty()) {
            let mut with = stated.clone();
            for &off in concessions.units_switched_off.iter().filter(|&&off| off != row) {
                (with.units[off - 1].min_mw, with.units[off - 1].max_mw) = (0.0, 0.0);
            }
            with.units.iter_mut().for_each(|unit| unit.cost = Some(Cost::Polynomial(vec![0.0])));
            let least_shed_mw = optimum_per_hour(&with, 1.0).unwrap_or(f64::INFINITY);
            prop_assert!(least_shed_mw > dispatched.shed_mw, "unit {row} could have stayed on");
        }
    }

    #[test]
    fn kept_outage_factors_give_the_same_check(seed: u64) {
        let BaseCase { network, flows_mw, .. } = BaseCase::new(random_grid(seed, 90)).unwrap();
        let solved_rows = Vec::from_iter((0..flows_mw.len()).map(|branch| network.shift_factors(branch)));
        // They are kept from the third check on.
        for shift_mw in [0.0, 5.0, -20.0, 40.0, 0.0] {
            let flows_mw: Vec<f64> = flows_mw.iter().map(|mw| mw + shift_mw).collect();
            let mut expected = Vec::from_iter((0..flows_mw.len()).map(Watched::intact));
            for outage in network.meshed_branches() {
                for (branch, factors) in Responses::new(&network).outage_factors(&[outage]).0.iter().enumerate() {
                    let after = Watched { branch, outage, factor: factors[0] };
                    if after.flow_mw(&flows_mw).abs() > expected[branch].flow_mw(&flows_mw).abs() {
                        expected[branch] = after;
                    }
                }
            }
            prop_assert_eq!(worst_outages(&network, &flows_mw), expected);
        }
        for (branch, solved) in solved_rows.iter().enumerate() {
            prop_assert_eq!(&network.shift_factors(branch), solved);
        }
    }

    #[test]
    fn priced_limits_cost_what_a_general_solver_finds(seed: u64, price in 1.0..2e4) {
        let mut grid = tightened(seed, 1.0);
        grid.units.iter_mut().for_each(|unit| unit.min_mw = unit.min_mw.min(0.0));
        let Some(optimum) = optimum_giving_way(&grid, 1e4, [None, Some(price)]) else { return Ok(()) };
        let rules = Rules { violation_penalty_per_mw: Some(price), ..rules() };
        let (dispatched, concessions) = dispatch_under(&mut grid, &rules).unwrap();
        let ours = dispatched.cost_per_hour.unwrap() + 1e4 * dispatched.shed_mw + price * excess_mw(&concessions);
        prop_assert!((ours - optimum).abs() < 0.05, "{ours} against {optimum}");
    }

    #[test]
    fn the_interior_point_costs_what_a_general_solver_finds(
        seed: u64,
        load_factor in 0.3..1.1,
        price in prop::option::of(1.0..2e4),
    ) {
        let mut grid = tightened(seed, load_factor);
        let rules = Rules { violation_penalty_per_mw: price, must_run: (0..grid.units.len()).collect(), ..rules() };
        let soft = [Some(1e6), price.or(Some(1e6))];
        let is_strict = optimum_giving_way(&grid, 1e4, [None, price]).is_some();
        let prices = if is_strict { [None, price] } else { soft };
        // The method keeps 10 W inside each limit.
        let mut inside = grid.clone();
        for branch in &mut inside.branches {
            for mw in [&mut branch.rate_a_mw, &mut branch.rate_b_mw] {
                *mw = (*mw - 1e-5).max(0.0);
            }
        }
        let [optimum, inside] = [&grid, &inside].map(|grid| optimum_giving_way(grid, 1e4, prices));
        let outcome = dispatch_by_interior_point(&mut grid, &rules);
        prop_assert_eq!(outcome.is_ok(), optimum.is_some(), "{:?}", outcome);
        let (Ok((dispatched, concessions)), Some(optimum)) = (outcome, optimum) else { return Ok(()) };
        let listed = &concessions.violations;
        let price_of = |limit: &Violation| {
            soft[usize::from(limit.after.is_some())].unwrap() * (limit.flow_mw.abs() - limit.limit_mw)
        };
        let ours = dispatched.cost_per_hour.unwrap() + 1e4 * dispatched.shed_mw;
        let ours = ours + listed.iter().map(price_of).sum::<f64>();
        // We charge an overload once if no outage adds to it. The general solver charges it twice.
        let second_charge = |limit: &Violation| {
            let relay_mw = Rating::B.limit_mw(&grid.branches[limit.branch - 1]);
            let has_after = listed.iter().any(|one| one.branch == limit.branch && one.after.is_some());
            if has_after { 0.0 } else { soft[1].unwrap() * (limit.flow_mw.abs() - relay_mw).max(0.0) }
        };
        let twice = ours + listed.iter().map(second_charge).sum::<f64>();
        let margin = 0.05 + 1e-6 * optimum.abs();
        prop_assert!(ours < inside.unwrap() + margin, "{ours} against {inside:?}");
        prop_assert!(twice > optimum - margin, "{twice} against {optimum}");
    }

    #[test]
    fn the_interior_point_switches_units_off_only_where_it_must(seed: u64, load_factor in 0.3..1.1) {
        let stated = tightened(seed, load_factor);
        let Ok((_, by_simplex)) = dispatch_under(&mut stated.clone(), &rules()) else { return Ok(()) };
        let mut grid = stated.clone();
        let (_, concessions) = dispatch_by_interior_point(&mut grid, &rules()).unwrap();
        if dispatch_securely(&mut stated.clone(), Rating::B, 1e4).is_ok() {
            prop_assert_eq!(&concessions.units_switched_off, &by_simplex.units_switched_off);
        }
        let base = BaseCase::new(grid).unwrap();
        prop_assert!(base.references.iter().all(|island| island.mismatch_mw.abs() < 1e-6));
        let passed = base.overloads(Rating::A).len() + violations(&base, Rating::B).len();
        prop_assert_eq!(concessions.violations.len(), passed);
    }
}

/// Two buses and two lines, with the load at the second. A unit is `(bus, Pmin, price)`.
fn two_buses(load_mw: f64, rating_mw: f64, units: &[(usize, f64, f64)]) -> Grid {
    let line = Branch {
        to: 1,
        reactance_pu: 0.1,
        rate_a_mw: rating_mw,
        in_service: true,
        ..Default::default()
    };
    let unit = |&(bus, min_mw, price): &(usize, f64, f64)| {
        let cost = Some(Cost::Polynomial(vec![0.0, price]));
        Unit { bus, min_mw, max_mw: 100.0, in_service: true, cost, ..Default::default() }
    };
    Grid {
        base_mva: 100.0,
        buses: vec![
            Bus { number: 1, ..Default::default() },
            Bus { number: 2, load_mw, ..Default::default() },
        ],
        branches: vec![line.clone(), line],
        units: units.iter().map(unit).collect(),
        ..Default::default()
    }
}

#[test]
fn the_dearest_units_go_first_and_no_more_than_needed() {
    let off = |load_mw, units: &[_]| {
        let (dispatched, concessions) =
            dispatch_under(&mut two_buses(load_mw, 0.0, units), &rules()).unwrap();
        assert_eq!(dispatched.shed_mw, 0.0);
        concessions.units_switched_off
    };
    let equal = [(0, 50.0, 20.0), (0, 50.0, 30.0), (0, 50.0, 10.0)];
    assert_eq!(
        [off(150.0, &equal), off(120.0, &equal), off(70.0, &equal)],
        [vec![], vec![2], vec![1, 2]]
    );
    // Once the middle one is off, the dearest fits again.
    assert_eq!(off(60.0, &[(0, 10.0, 30.0), (0, 50.0, 20.0), (0, 50.0, 10.0)]), [2]);
}

#[test]
fn the_unit_that_is_in_the_way_goes_unless_it_must_run() {
    let grid = two_buses(90.0, 50.0, &[(0, 60.0, 10.0), (1, 10.0, 50.0)]);
    let (_, free) = dispatch_under(&mut grid.clone(), &rules()).unwrap();
    assert_eq!((free.units_switched_off, free.violations), (vec![1], vec![]));

    let (_, bound) =
        dispatch_under(&mut grid.clone(), &Rules { must_run: vec![0, 1], ..rules() }).unwrap();
    assert_eq!(
        bound.violations.iter().map(|limit| limit.after).collect::<Vec<_>>(),
        [Some(2), Some(1)]
    );
    assert!((excess_mw(&bound) - 20.0).abs() < 1e-6 && bound.units_switched_off.is_empty());
}

#[test]
fn load_that_is_shed_for_security_is_told_from_a_shortage() {
    let shed_mw = |load_mw, rating_mw| {
        let mut grid = two_buses(load_mw, rating_mw, &[(0, 0.0, 10.0)]);
        let (dispatched, concessions) = dispatch_under(&mut grid, &rules()).unwrap();
        [dispatched.shed_mw, concessions.security_shed_mw].map(f64::round)
    };
    assert_eq!([shed_mw(80.0, 50.0), shed_mw(120.0, 500.0)], [[30.0, 30.0], [20.0, 0.0]]);
}
