use std::collections::BTreeMap;
use std::sync::Arc;

use gridrisk_cascade::{Fast, Layout, Plain, Screen, Sieve, Simulator, TileSieve};
use gridrisk_grid::{Component, Random};
use proptest::prelude::*;

use crate::random_grid::random_grid;
use crate::{census, screen, seeded, system};

fn subsets(items: &[Component], size: usize) -> Vec<Vec<Component>> {
    if size == 0 {
        return vec![Vec::new()];
    }
    let with_last = |at: usize| {
        subsets(&items[..at], size - 1).into_iter().map(move |set| [set, vec![items[at]]].concat())
    };
    (0..items.len()).flat_map(with_last).collect()
}

/// Every malignancy up to an order, by trying every set.
pub fn brute_force(
    simulator: &mut dyn Simulator,
    candidates: &[Component],
    highest: usize,
    threshold_mw: f64,
) -> BTreeMap<Vec<Component>, f64> {
    let mut found: BTreeMap<Vec<Component>, f64> = BTreeMap::new();
    for set in (1..=highest).flat_map(|order| subsets(candidates, order)) {
        if !found.keys().any(|smaller| smaller.iter().all(|member| set.contains(member))) {
            let lost_mw = simulator.lost_mw(&set);
            if lost_mw >= threshold_mw {
                found.insert(set, lost_mw);
            }
        }
    }
    found
}

fn census_equals_brute_force(seed: u64, buses: usize, order: usize) -> Result<(), TestCaseError> {
    let system = system(random_grid(seed, buses));
    let (with_units, share) = (seed.is_multiple_of(2), 0.3);
    let threshold_mw = share * system.base.grid.total_load_mw();
    prop_assume!(threshold_mw > 0.0);
    let candidates = system.candidates(|_| with_units);
    let expected = brute_force(&mut Plain::new(&system), &candidates, order, threshold_mw);
    let found = census(&system, &screen(&system, with_units), order, share).malignancies;
    prop_assert_eq!(found.len(), expected.len());
    for find in found {
        prop_assert!((expected[&find.outages] - find.lost_mw).abs() < 1e-5);
    }
    Ok(())
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn the_fast_simulator_equals_the_plain_one(seed: u64) {
        let system = system(random_grid(seed, 80));
        let (mut fast, mut plain) = (Fast::new(&system, None), Plain::new(&system));
        let (mut candidates, mut random) = (system.candidates(|_| true), Random::stream(seed, 0, 0));
        for trial in 0..30 {
            let size = (1 + random.below(if trial % 5 == 0 { 50 } else { 4 })).min(candidates.len());
            random.shuffle_front(&mut candidates, size);
            let outages = &candidates[..size];
            let (ours, expected) = (fast.simulate(outages).clone(), plain.simulate(outages));
            prop_assert!((ours.lost_mw - expected.lost_mw).abs() < 1e-5, "{ours:?} {expected:?}");
            prop_assert_eq!(ours.trips.len(), expected.trips.len());
            for (fast_trip, plain_trip) in ours.trips.iter().zip(&expected.trips) {
                prop_assert_eq!(fast_trip.branch, plain_trip.branch);
                prop_assert!((fast_trip.time_s - plain_trip.time_s).abs() < 1e-4);
            }
            prop_assert!(fast.loses_at_least(outages, expected.lost_mw - 0.01));
            prop_assert!(!fast.loses_at_least(outages, expected.lost_mw + 0.01));
        }
    }

    #[test]
    fn what_the_screen_calls_quiet_is_quiet(seed: u64) {
        let system = system(random_grid(seed, 120));
        let (screen, mut plain) = (screen(&system, true), Plain::new(&system));
        let (mut candidates, mut random) = (system.candidates(|_| true), Random::stream(seed, 0, 0));
        for _ in 0..150 {
            let size = (1 + random.below(5)).min(candidates.len());
            random.shuffle_front(&mut candidates, size);
            if let Some(lost_mw) = screen.quiet_loss_mw(&candidates[..size]) {
                let cascade = plain.simulate(&candidates[..size]);
                prop_assert!(cascade.trips.is_empty());
                prop_assert!((cascade.lost_mw - lost_mw).abs() < 1e-5);
            }
        }
    }
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn the_census_of_triples_equals_brute_force(seed: u64) {
        census_equals_brute_force(seed, 18, 3)?;
    }

    #[test]
    fn the_census_of_order_four_equals_brute_force(seed: u64) {
        census_equals_brute_force(seed, 11, 4)?;
    }
}

/// Stricter than a census needs: not one set that trips anything may get past a sieve.
#[test]
fn the_sieves_drop_no_set_that_trips_and_most_that_do_not() {
    let (mut quiet, mut dropped) = (0, 0);
    for seed in 0..60 {
        let system = system(random_grid(seed, 150));
        let layout = Arc::new(Layout::new(&system, &system.candidates(|_| true)));
        let (whole, count) = (Screen::whole(&system, layout.clone()), layout.candidates().len());
        let (mut simulator, mut random) = (Fast::new(&system, None), Random::stream(seed, 1, 0));
        for trial in 0..60 {
            let mut prefix: Vec<usize> = (0..count).collect();
            random.shuffle_front(&mut prefix, 1 + trial % 3);
            prefix.truncate(1 + trial % 3);
            prefix.sort_unstable();
            let later = prefix[prefix.len() - 1] + 1..count;
            let mut suspects = Vec::new();
            if trial < 6 {
                let part: Vec<usize> = prefix.iter().copied().chain(later.clone()).collect();
                let screen = Screen::of_part(&system, layout.clone(), &part);
                TileSieve { screen: &screen, later: later.clone() }.suspects(
                    &prefix,
                    90.0,
                    &mut suspects,
                );
            } else {
                gridrisk_cascade::ScreenSieve::new(&whole).suspects(&prefix, 90.0, &mut suspects);
            }
            for last in later {
                let set: Vec<_> =
                    prefix.iter().chain([&last]).map(|&at| layout.candidates()[at]).collect();
                let cascade = simulator.simulate(&set);
                let is_quiet = cascade.trips.is_empty() && cascade.lost_mw < 90.0;
                assert!(is_quiet || suspects.contains(&last), "seed {seed}, {set:?}");
                quiet += usize::from(is_quiet);
                dropped += usize::from(!suspects.contains(&last));
            }
        }
    }
    assert!(quiet > 10_000 && dropped > quiet / 2, "{dropped} of {quiet}");
}
