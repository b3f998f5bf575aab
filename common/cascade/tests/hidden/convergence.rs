//! Both samplers against the exact answers.

use gridrisk_cascade::hidden::{Sampler, Settings};
use gridrisk_grid::Component;

use crate::enumeration::{Exact, check_paths, enumerate};
use crate::random_grid::random_grid;
use crate::{LARGE_MW, assert_near, small_system, summarise, system};

fn mean(paths: &[Exact], of: impl Fn(&Exact) -> f64) -> f64 {
    paths.iter().map(|path| path.probability * of(path)).sum()
}

#[test]
fn both_samplers_converge_to_the_enumeration() {
    let system = small_system();
    let upgraded = vec![(Component(1), 0.0), (Component(4), 0.2), (Component(2), 1e-4)];
    for settings in [
        Settings::default(),
        Settings { probability: 0.1, reserve: 0.3, interval: 1, ..Settings::default() },
        Settings { trip_loading: 2.0, branch_probabilities: upgraded, ..Settings::default() },
    ] {
        let paths = enumerate(&system, &settings, None);
        assert_near(mean(&paths, |_| 1.0), 1.0, 1e-12);
        let risk_kw = mean(&paths, |path| 1000.0 * path.lost_mw);
        let large = mean(&paths, |path| f64::from(path.lost_mw >= LARGE_MW));
        let trips = mean(&paths, |path| path.steps.len() as f64);
        for importance in [false, true] {
            let found = summarise(&system, &Settings { importance, ..settings.clone() }, 2_000_000);
            assert!(found.risk_standard_error_kw < 0.005 * risk_kw);
            assert_near(found.risk_kw, risk_kw, 3.5 * found.risk_standard_error_kw);
            let error = found.large_blackout_standard_error;
            assert!(error < 0.1 * large);
            assert_near(found.large_blackout_probability, large, 3.5 * error);
            assert_near(found.mean_trips, trips, 0.005 * trips);
            assert_eq!(found.effective_sample_size.round() == 2e6, !importance);
        }
    }
}

#[test]
fn intervals_cover_the_exact_loss_95_times_in_100() {
    let system = small_system();
    let risk_kw = 1000.0 * mean(&enumerate(&system, &Settings::default(), None), |p| p.lost_mw);
    for importance in [false, true] {
        let settings = Settings { importance, ..Settings::default() };
        let mut sampler = Sampler::new(&system, &settings, LARGE_MW);
        let covers = |&seed: &u64| {
            let [low_kw, high_kw] = sampler.run(seed, 0..2000).summary(240.0).risk_interval_kw;
            (low_kw..=high_kw).contains(&risk_kw)
        };
        let coverage = (0..2000).filter(covers).count() as f64 / 2000.0;
        println!("importance {importance}: {coverage} of the intervals cover {risk_kw} kW");
        // Three standard deviations of the count.
        assert_near(coverage, 0.95, 0.015);
    }
}

#[test]
fn paths_relays_and_sizes_match_the_enumeration() {
    let (system, settings) = (small_system(), Settings::default());
    let mut paths = enumerate(&system, &settings, None);
    let found = summarise(&system, &settings, 2_000_000);

    assert!(found.riskiest_relays.is_sorted_by(|a, b| a.risk_kw >= b.risk_kw));
    for relay in &found.riskiest_relays[..5] {
        let blames =
            |p: &Exact| p.steps.iter().any(|s| s.is_wrong && s.branch.0 + 1 == relay.branch);
        let risk_kw = mean(&paths, |path| 1000.0 * path.lost_mw * f64::from(blames(path)));
        assert_near(relay.risk_kw, risk_kw, 0.03 * risk_kw);
    }

    let bins = &found.size_distribution;
    let binned_kw: f64 = bins.iter().map(|bin| 1000.0 * bin.size_mw * bin.probability).sum();
    assert_near(binned_kw, found.risk_kw, 1e-6);
    assert!(bins.len() > 3 && bins.is_sorted_by(|a, b| a.to_mw == b.from_mw));
    for bin in bins {
        assert!(bin.samples >= 20 && (bin.from_mw..bin.to_mw).contains(&bin.size_mw));
        // A size on a bin's edge may round to either side.
        let above = |mw: f64| mean(&paths, |path| f64::from(path.lost_mw >= mw));
        let (least, most) = (above(bin.from_mw + 1e-6), above(bin.from_mw - 1e-6));
        assert!((0.9 * least..=1.1 * most).contains(&bin.exceedance_probability), "{bin:?}");
    }

    paths.retain(|path| path.lost_mw >= LARGE_MW);
    paths.sort_by(|a, b| b.probability.total_cmp(&a.probability));
    for (rank, likely) in found.likeliest_paths[..5].iter().enumerate() {
        assert_near(likely.probability / paths[rank].probability, 1.0, 1e-6);
        let numbers = |path: &Exact, wrong_only: bool| -> Vec<u32> {
            path.steps
                .iter()
                .filter(|s| s.is_wrong || !wrong_only)
                .map(|s| s.branch.0 + 1)
                .collect()
        };
        let exact = paths.iter().find(|path| numbers(path, false) == likely.branches).unwrap();
        assert_eq!(likely.wrong_trips, numbers(exact, true));
        assert_near(likely.lost_mw, exact.lost_mw, 1e-5);
        let times_seen = likely.times_seen as f64;
        assert_near(times_seen, 2e6 * exact.probability / likely.weight, 4.0 * times_seen.sqrt());
    }
}

#[test]
fn paths_on_awkward_and_overloaded_grids_are_the_models() {
    let mut infeasible_paths = 0;
    for seed in 0..60 {
        let mut grid = random_grid(seed, 12);
        let tightening = [1.0, 0.8, 0.5][seed as usize % 3];
        (0..grid.branches.len()).for_each(|row| grid.scale_ratings(row, tightening));
        let settings = Settings {
            interval: 1 + seed as u32 % 4,
            reserve: [0.0, 0.05, 0.5][seed as usize / 3 % 3],
            trip_loading: [1.4, 1.0, 1.4, 1.2, 3.0][seed as usize % 5],
            ..Settings::default()
        };
        infeasible_paths += check_paths(&system(grid), &settings, 40);
    }
    assert!(infeasible_paths > 0);
}
