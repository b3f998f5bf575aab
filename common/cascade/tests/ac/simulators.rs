//! The shipped simulator against the plain one.

use gridrisk_cascade::{AcFast, AcPlain, Simulator, System, magnitude};
use gridrisk_grid::{
    AcVerdict, BranchAc, BusAc, BusKind, Component, DcLineAc, Grid, Random, UnitAc,
};
use proptest::prelude::*;

use crate::random_events::with_random_events;
use crate::random_grid::{random_grid, random_grid_with_dc_lines};
use crate::seeded::seeded;
use crate::{Seen, in_ac, solved};

/// With resistances, charging, shunts, reactive loads, and units of which some reach their limits.
/// `None` if that has no base case.
fn with_ac_data(mut grid: Grid, seed: u64) -> Option<System> {
    let mut random = Random::stream(seed, 97, 0);
    let mut between = |low: f64, high: f64| low + (high - low) * random.uniform();
    let length = between(0.15, 0.6);
    for branch in &mut grid.branches {
        branch.reactance_pu *= length;
        (branch.tap, branch.shift_deg) = (branch.tap.powf(0.3), branch.shift_deg * length);
        let resistance_pu = branch.reactance_pu.abs() * between(0.0, 0.3);
        branch.set_ac_data(BranchAc {
            resistance_pu,
            charging_pu: between(0.0, 0.04),
            ..BranchAc::default()
        });
    }
    for bus in &mut grid.buses {
        let (load_mvar, shunt_mvar) =
            (bus.load_mw * between(0.0, 0.4), between(-30.0, 10.0).max(0.0));
        bus.set_ac_data(BusAc {
            load_mvar: load_mvar + between(-20.0, 3.0).max(0.0),
            shunt_mvar,
            ..BusAc::default()
        });
    }
    for unit in &mut grid.units {
        let max_mvar = (10.0 + unit.output_mw.abs()) * between(0.3, 1.5);
        let voltage_setpoint_pu = between(1.01, 1.04);
        unit.set_ac_data(UnitAc {
            output_mvar: between(-3.0, 6.0),
            max_mvar,
            min_mvar: -0.5 * max_mvar,
            voltage_setpoint_pu,
            ..UnitAc::default()
        });
        if grid.buses[unit.bus].kind == BusKind::Load && between(0.0, 1.0) < 0.9 {
            grid.buses[unit.bus].kind = BusKind::Generator;
        }
    }
    for line in &mut grid.dc_lines {
        line.set_ac_data(DcLineAc {
            from_mvar: between(-4.0, 1.0),
            to_mvar: between(-4.0, 1.0),
            ..line.ac_data()
        });
    }
    let mut system = solved(grid, in_ac()).ok()?;
    let currents_mva = system.relay_flows().to_vec();
    for (limit_mva, current_mva) in system.limit_mw.iter_mut().zip(currents_mva) {
        *limit_mva = (1.2 * *limit_mva).max(1.1 * current_mva);
    }
    Some(system)
}

fn random_sets(system: &System, seed: u64) -> Vec<Vec<Component>> {
    let (mut candidates, mut random) = (system.candidates(|_| true), Random::stream(seed, 0, 0));
    let draw = |trial: usize| {
        let size =
            (1 + random.below(if trial.is_multiple_of(5) { 20 } else { 3 })).min(candidates.len());
        random.shuffle_front(&mut candidates, size);
        candidates[..size].to_vec()
    };
    (0..20).map(draw).collect()
}

/// Where neither meets a nose, they must agree in everything. Past one, the last state that a solver
/// reaches depends on its patience, so nearly all must.
fn assert_agreement(grid_of: impl Fn(u64) -> Grid, seeds: u64) {
    let (mut cascades, mut noses, mut agreed) = (0, 0, 0);
    for seed in 0..seeds {
        let Some(system) = with_ac_data(grid_of(seed), seed) else { continue };
        let (mut fast, mut plain) = (AcFast::new(&system).unwrap(), AcPlain::new(&system).unwrap());
        for outages in random_sets(&system, seed) {
            let (ours, expected) =
                (Seen::of(&mut fast, &outages), plain.simulate(&outages).clone());
            let same_trip = |(ours, expected): (&(f64, u32, _), &gridrisk_cascade::Trip)| {
                ours.1 == expected.branch.0 + 1
                    && (ours.0 - expected.time_s).abs() <= 2e-3 * expected.time_s
            };
            let mut voltages = ours.voltages_pu.iter().zip(&plain.state.voltages_pu);
            let agrees = (ours.lost_mw - expected.lost_mw).abs() < 0.01
                && ours.trips.len() == expected.trips.len()
                && ours.trips.iter().zip(&expected.trips).all(same_trip)
                && voltages
                    .all(|(&ours, &expected)| (magnitude(ours) - magnitude(expected)).abs() < 1e-4);
            if ours.met_nose || plain.met_nose {
                (noses, agreed) = (noses + 1, agreed + usize::from(agrees));
            } else {
                assert!(
                    agrees,
                    "seed {seed}, {outages:?}: {} MW after {:?}, against {expected:?}",
                    ours.lost_mw, ours.trips
                );
                cascades += usize::from(!ours.trips.is_empty());
            }
        }
    }
    println!("{cascades} cascades; {agreed} of {noses} agree past a nose");
    assert!(
        cascades > seeds as usize && noses > seeds as usize / 2,
        "{cascades} cascades, {noses} noses"
    );
    assert!(100 * agreed >= 95 * noses, "{agreed} of {noses} agree past a nose");
}

#[test]
fn the_shipped_simulator_equals_the_plain_one() {
    assert_agreement(|seed| random_grid(seed, 45), 120);
}

#[test]
fn they_are_equal_with_dc_lines_drawing_units_and_events_of_every_kind() {
    assert_agreement(|seed| with_random_events(random_grid_with_dc_lines(seed, 20), seed, 16), 400);
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn a_cascade_has_the_same_bits_whatever_was_simulated_before(seed: u64) {
        let grid = with_random_events(random_grid_with_dc_lines(seed, 60), seed, 8);
        let Some(system) = with_ac_data(grid, seed) else { return Ok(()) };
        let mut used = AcFast::new(&system).unwrap();
        for mut outages in random_sets(&system, seed) {
            let fresh = Seen::of(&mut AcFast::new(&system).unwrap(), &outages);
            outages.reverse();
            prop_assert!(used.loses_at_least(&outages, fresh.lost_mw - 0.01));
            prop_assert!(!used.loses_at_least(&outages, fresh.lost_mw + 0.01));
            let again = Seen::of(&mut used, &outages);
            prop_assert_eq!((again.lost_mw, again.trips, again.voltages_pu), (fresh.lost_mw, fresh.trips, fresh.voltages_pu));
        }
    }

    #[test]
    fn a_cascade_ends_in_balance_and_has_lost_what_it_no_longer_serves(seed: u64) {
        let Some(system) = with_ac_data(random_grid_with_dc_lines(seed, 40), seed) else { return Ok(()) };
        let mut simulator = AcFast::new(&system).unwrap();
        for outages in random_sets(&system, seed) {
            let (lost_mw, end) = (simulator.simulate(&outages).lost_mw, simulator.end_state());
            let balance = end.ac_balance();
            prop_assert!(balance.verdict != AcVerdict::Unbalanced && balance.largest_mismatch_mva < 1e-3, "{balance:?}");
            prop_assert!((end.total_load_mw() + lost_mw - system.base.grid.total_load_mw()).abs() < 1e-5);
        }
    }
}
