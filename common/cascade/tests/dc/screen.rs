use std::cell::Cell;
use std::sync::Arc;

use gridrisk_cascade::{
    CutScreen, CutSieve, Fast, Layout, Plain, Screen, ScreenSieve, Sieve, Simulator, System,
    TileSieve,
};
use gridrisk_grid::{Grid, Random, Unit};
use proptest::prelude::*;

use crate::random_events::with_random_events;
use crate::random_grid::{random_grid, random_grid_with_dc_lines};
use crate::seeded::seeded;
use crate::systems::{screen, system};

#[test]
fn what_the_screen_calls_quiet_is_quiet() {
    let (quiet, answered) = check_screen(|seed| random_grid(seed, 120));
    // A screen that never answers is never wrong.
    assert!(quiet > 5000 && answered > quiet * 3 / 4, "it answered for {answered} of {quiet}");
}

#[test]
fn grids_with_dc_lines_are_screened_as_safely() {
    for (most_buses, least_share) in [(12, 0.1), (25, 0.25), (120, 0.6)] {
        let (quiet, answered) = check_screen(|seed| random_grid_with_dc_lines(seed, most_buses));
        let share = answered as f64 / quiet as f64;
        assert!(quiet > 3000 && share > least_share, "it answered for {answered} of {quiet}");
    }
}

#[test]
fn so_are_events() {
    for (most_buses, least_share) in [(12, 0.02), (40, 0.15), (150, 0.4)] {
        let grid = |seed| {
            with_random_events(random_grid_with_dc_lines(seed, most_buses), seed, most_buses / 2)
        };
        let (quiet, answered) = check_screen(grid);
        let share = answered as f64 / quiet as f64;
        assert!(quiet > 3000 && share > least_share, "it answered for {answered} of {quiet}");
    }
}

/// Returns how many sets were quiet, and for how many the screen answered.
fn check_screen(grid: impl Fn(u64) -> Grid) -> (usize, usize) {
    let (quiet, answered) = (Cell::new(0), Cell::new(0));
    proptest!(seeded(150), |(seed: u64)| {
        let system = system(grid(seed));
        let (screen, mut plain) = (screen(&system, true), Plain::new(&system));
        let (mut candidates, mut random) = (system.candidates(|_| true), Random::stream(seed, 0, 0));
        for _ in 0..150 {
            let size = (1 + random.below(5)).min(candidates.len());
            random.shuffle_front(&mut candidates, size);
            let cascade = plain.simulate(&candidates[..size]);
            quiet.set(quiet.get() + usize::from(cascade.trips.is_empty()));
            if let Some(lost_mw) = screen.quiet_loss_mw(&candidates[..size]) {
                prop_assert!(cascade.trips.is_empty());
                prop_assert!((cascade.lost_mw - lost_mw).abs() < 1e-5);
                answered.set(answered.get() + 1);
            }
        }
    });
    (quiet.get(), answered.get())
}

/// Stricter than a census needs: not one set that trips anything may get past a sieve.
#[test]
fn the_sieves_drop_no_set_that_trips_and_most_that_do_not() {
    check_sieves(random_grid);
}

#[test]
fn so_they_do_with_dc_lines() {
    check_sieves(random_grid_with_dc_lines);
}

#[test]
fn so_they_do_where_the_ramps_skip_knots() {
    check_sieves(with_many_units);
}

#[test]
fn so_they_do_with_events() {
    check_sieves(|seed, buses| with_random_events(random_grid(seed, buses), seed, buses / 4));
    check_sieves(|seed, buses| {
        with_random_events(random_grid_with_dc_lines(seed, buses), seed, 12)
    });
}

fn check_sieves(grid: fn(u64, usize) -> Grid) {
    let (mut quiet, mut dropped) = (0, 0);
    for seed in 0..60 {
        let system = system(grid(seed, 150));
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
                ScreenSieve::new(&whole).suspects(&prefix, 90.0, &mut suspects);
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

/// Each unit is split into twenty that stop at different shares of their ramps.
fn with_many_units(seed: u64, most_buses: usize) -> Grid {
    let (mut grid, mut random) = (random_grid(seed, most_buses), Random::stream(seed, 2, 0));
    let mut part = |unit: &Unit| {
        let (output_mw, reach_mw) = (unit.output_mw / 20.0, 0.2 + unit.output_mw.abs() / 40.0);
        let [min_mw, max_mw] =
            [-1.0, 1.0].map(|sign| output_mw + sign * reach_mw * random.uniform());
        Unit { output_mw, min_mw, max_mw, ramp_mw_per_min: reach_mw, ..unit.clone() }
    };
    grid.units = grid.units.iter().flat_map(|unit| [unit; 20]).map(&mut part).collect();
    grid
}

#[test]
fn cut_columns_drop_no_pair_that_trips_however_short_they_are() {
    let grids: [fn(u64) -> Grid; 4] = [
        |seed| random_grid(seed, 200),
        |seed| random_grid_with_dc_lines(seed, 120),
        |seed| with_random_events(random_grid_with_dc_lines(seed, 120), seed, 30),
        |seed| with_many_units(seed, 60),
    ];
    for (kind, grid) in grids.into_iter().enumerate() {
        let mut counts = [[0; 2]; 4];
        for seed in 0..25 {
            let system = system(grid(seed));
            for (kept, counts) in [0, 2, 8, CutScreen::KEPT_ENTRIES].into_iter().zip(&mut counts) {
                check_cut_sieve(&system, kept, counts);
            }
        }
        let [none, .., [quiet, dropped]] = counts;
        assert!(quiet > 10_000 && dropped > quiet / 2 && dropped > none[1], "{kind}: {counts:?}");
    }
}

/// Counts the pairs that are quiet, and those that are dropped.
fn check_cut_sieve(system: &System, kept: usize, [quiet, dropped]: &mut [usize; 2]) {
    let cut = CutScreen::new(system, &system.candidates(|_| true), kept);
    let (mut sieve, mut simulator) = (CutSieve::new(system, &cut), Fast::new(system, None));
    let candidates = sieve.candidates().to_vec();
    for first in (0..candidates.len()).step_by(3) {
        if first % 2 == 0 {
            sieve.expect(&Vec::from_iter((first..candidates.len()).take(8)));
        }
        let mut suspects = Vec::new();
        sieve.suspects(&[first], 90.0, &mut suspects);
        for last in (first + 1..candidates.len()).filter(|last| !suspects.contains(last)) {
            let cascade = simulator.simulate(&[candidates[first], candidates[last]]);
            assert!(cascade.trips.is_empty() && cascade.lost_mw < 90.0, "{kept}: {first}, {last}");
            (*quiet, *dropped) = (*quiet + 1, *dropped + 1);
        }
        let is_quiet = |&&last: &&usize| {
            simulator.simulate(&[candidates[first], candidates[last]]).trips.is_empty()
        };
        *quiet += suspects.iter().filter(is_quiet).count();
    }
}
