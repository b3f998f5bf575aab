//! Single rules of the model, on grids small enough to work out on paper.

use gridrisk_cascade::hidden::{Sampler, Settings, loading_level};
use gridrisk_grid::Component;

use crate::{LARGE_MW, assert_near, grid, small_system, summarise, system};

fn without_hidden_failures() -> Settings {
    Settings { probability: 0.0, importance: false, ..Settings::default() }
}

#[test]
fn the_loading_level_leaves_out_branches_without_a_limit_or_out_of_service() {
    let branches = [(0, 1, 0.1, 100.0), (0, 1, 0.1, 20.0), (0, 1, 0.1, 0.0), (0, 1, 0.1, 50.0)];
    let mut rated = grid(&[0.0, 90.0], &[(0, 90.0, 200.0)], &branches);
    rated.branches[3].in_service = false;
    assert_near(loading_level(&system(rated)).unwrap(), (0.3 + 1.5) / 2.0, 1e-12);
    let unrated = grid(&[0.0, 90.0], &[(0, 90.0, 200.0)], &branches[2..3]);
    assert_eq!(loading_level(&system(unrated)), None);
}

#[test]
fn an_island_has_only_its_reserve_and_at_most_pmax() {
    for (reserve, max_mw, lost_mw) in [(0.0, 90.0, 50.0), (0.2, 90.0, 40.0), (0.2, 53.0, 47.0)] {
        let units = [(0, 50.0, 90.0), (1, 50.0, max_mw)];
        let system = system(grid(&[0.0, 100.0], &units, &[(0, 1, 0.1, 80.0)]));
        let found = summarise(&system, &Settings { reserve, ..Settings::default() }, 10);
        assert_near(found.risk_kw, 1000.0 * lost_mw, 1e-6);
        assert_eq!(found.redispatches, 20);
    }
}

#[test]
fn the_chance_of_a_wrong_trip_rises_with_loading_unless_a_redispatch_comes_first() {
    let system = system(grid(&[0.0, 120.0], &[(0, 120.0, 200.0)], &[(0, 1, 0.1, 100.0); 2]));
    for (interval, chance) in [(3, 0.505), (1, 0.01)] {
        let found = summarise(&system, &Settings { interval, ..Settings::default() }, 100_000);
        let risk_kw = 1000.0 * (chance * 120.0 + (1.0 - chance) * 20.0);
        assert_near(found.risk_kw, risk_kw, 3.5 * found.risk_standard_error_kw);
        assert_near(found.likeliest_paths[0].probability, chance / 2.0, 1e-12);
    }
}

#[test]
fn the_least_shed_comes_first_however_far_units_must_move() {
    // Moving 1 MW from the first unit to the second takes a ten-millionth of a MW off the last
    // branch, so 400 MW must move to save the last 0.00004 MW of load.
    let (near_pu, far_pu) = (2e-7, 1.0);
    let branches = [(0, 1, near_pu, 0.0), (1, 2, far_pu, 0.0), (0, 2, far_pu, 450.0)];
    let units = [(0, 400.0, 900.0), (1, 600.0, 1200.0)];
    let mut grid = grid(&[0.0, 0.0, 1000.0, 0.0], &units, &branches);
    grid.branches.push(gridrisk_grid::Branch { from: 2, to: 3, ..grid.branches[1].clone() });
    let (system, settings) = (system(grid), Settings { reserve: 1.0, ..without_hidden_failures() });
    let mut sampler = Sampler::new(&system, &settings, LARGE_MW);
    let run = (0..100).find(|&run| sampler.trace(1, run).steps[0].branch == Component(3)).unwrap();
    let served_mw = 450.0 * (near_pu + 2.0 * far_pu) / far_pu;
    assert_near(sampler.trace(1, run).outcome.lost_mw, 1000.0 - served_mw, 1e-5);
}

#[test]
fn an_infeasible_island_is_counted_and_loses_all_its_load() {
    // With the spur open, the shifter drives more round the loop than any dispatch can undo.
    let branches = [(0, 1, 0.1, 50.0), (0, 1, 0.1, 50.0), (1, 2, 0.1, 50.0)];
    let mut grid = grid(&[0.0, 30.0, 0.0], &[(0, 30.0, 90.0)], &branches);
    grid.branches[0].shift_deg = 20.0;
    let found = summarise(&system(grid), &without_hidden_failures(), 3000);
    assert_near(found.infeasible_lp_samples as f64, 1000.0, 90.0);
    assert_eq!(found.failed_lp_samples, 0);
    assert_near(found.risk_kw, 30_000.0 * found.infeasible_lp_samples as f64 / 3000.0, 1e-6);
    assert_eq!(found.unsolved_risk_kw, found.risk_kw);
}

#[test]
fn a_perfect_relay_never_trips_wrongly_within_its_limit() {
    let system = system(grid(&[0.0, 120.0], &[(0, 120.0, 200.0)], &[(0, 1, 0.1, 150.0); 2]));
    let branch_probabilities = vec![(Component(0), 0.0), (Component(77), 1.0)];
    let found = summarise(&system, &Settings { branch_probabilities, ..Settings::default() }, 9000);
    assert_eq!(found.riskiest_relays.iter().map(|relay| relay.branch).collect::<Vec<_>>(), [2]);
    assert_near(found.risk_kw, 120_000.0 * 0.01 / 2.0, 3.5 * found.risk_standard_error_kw);
}

#[test]
fn seeing_no_loss_leaves_an_interval_that_narrows() {
    let lone = system(grid(&[50.0], &[(0, 50.0, 90.0)], &[]));
    let strong = system(grid(&[0.0, 50.0], &[(0, 50.0, 90.0)], &[(0, 1, 0.1, 150.0); 2]));
    for system in [lone, strong] {
        let [none, few, many] = [0, 100, 10_000].map(|runs| {
            let found = summarise(&system, &without_hidden_failures(), runs);
            assert_eq!((found.samples, found.risk_kw, found.tail), (runs, 0.0, None));
            found.risk_interval_kw[1]
        });
        assert!(none == 50_000.0 && none > few && few > many && many > 0.0);
    }
}

#[test]
fn certain_relays_leave_nothing_to_weigh() {
    let found =
        summarise(&small_system(), &Settings { probability: 1.0, ..Settings::default() }, 99);
    assert_near(found.effective_sample_size, 99.0, 1e-9);
    assert!(found.mean_trips > 2.0);
}

#[test]
fn the_tail_exponent_recovers_a_power_law() {
    // Spurs whose loads are the quantiles of a density that goes as the size to the −2.
    let spurs = 400;
    let quantile_mw =
        |at: usize| 1.0 / (1.0 - (1.0 - 1.0 / 64.0) * (at as f64 - 0.5) / spurs as f64);
    let loads_mw: Vec<f64> = [0.0].into_iter().chain((1..=spurs).map(quantile_mw)).collect();
    let branches: Vec<_> = (1..=spurs).map(|bus| (0, bus, 0.1, 0.0)).collect();
    let system = system(grid(&loads_mw, &[(0, loads_mw.iter().sum(), 1e4)], &branches));
    let tally = Sampler::new(&system, &without_hidden_failures(), LARGE_MW).run(1, 0..200_000);
    let tail = tally.summary(200.0).tail.unwrap();
    assert_near(tail.exponent, -2.0, 0.1);
    assert!(tail.r_squared > 0.99 && tail.from_mw == 2.0, "{tail:?}");
}

#[test]
fn settings_out_of_range_are_refused_by_name() {
    let good = Settings::default;
    assert_eq!(serde_json::from_str::<Settings>("{}").unwrap(), good());
    assert_eq!(good().validate(), Ok(()));
    let mut bad = vec![
        ("--interval", Settings { interval: 0, ..good() }),
        ("--trip-loading", Settings { trip_loading: 0.99, ..good() }),
        ("--hidden-probability", Settings { probability: 1.01, ..good() }),
        ("--reserve", Settings { reserve: 5.0, ..good() }),
    ];
    for value in [-0.1, f64::NAN, f64::INFINITY] {
        let branch_probabilities = vec![(Component(0), 0.5), (Component(11), value)];
        bad.extend([
            ("--hidden-probability", Settings { probability: value, ..good() }),
            ("--reserve", Settings { reserve: value, ..good() }),
            ("--trip-loading", Settings { trip_loading: value, ..good() }),
            ("--relay-probability", Settings { branch_probabilities, ..good() }),
        ]);
    }
    for (name, settings) in bad {
        assert!(settings.validate().unwrap_err().starts_with(name), "{settings:?}");
    }
}
