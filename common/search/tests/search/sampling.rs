use std::collections::BTreeMap;

use gridrisk_cascade::{Fast, Plain};
use gridrisk_grid::{Component, Random};
use gridrisk_search::{Chemistry, Findings, Known, MonteCarlo, Scope, SetSampler, SizeCache};

use crate::census::{brute_force, census};
use crate::random_grid::random_grid;
use crate::systems::{screen, system};

const PROBABILITIES: [f64; 6] = [0.3, 0.0, 0.02, 0.5, 0.1, 0.05];

/// Checks the frequency of every subset of the six against `expected`.
fn check_draws(draw: impl Fn(&mut Random, &mut Vec<Component>), expected: impl Fn(u32) -> f64) {
    const DRAWS: u64 = 200_000;
    let (mut counts, mut set) = ([0.0; 64], Vec::new());
    for run in 0..DRAWS {
        draw(&mut Random::stream(5, 0, run), &mut set);
        assert!(set.is_sorted_by(|a, b| a < b));
        counts[set.iter().map(|member| 1 << member.0).sum::<usize>()] += 1.0;
    }
    for (mask, count) in counts.into_iter().enumerate() {
        let mean = expected(mask as u32) * DRAWS as f64;
        assert!((count - mean).abs() <= 4.5 * mean.sqrt(), "set {mask:b}: {count} against {mean}");
    }
}

fn product(mask: u32, absent: impl Fn(f64) -> f64) -> f64 {
    let factor = |(at, &p): (usize, &f64)| if mask >> at & 1 == 1 { p } else { absent(p) };
    PROBABILITIES.iter().enumerate().map(factor).product()
}

#[test]
fn monte_carlo_draws_each_state_of_two_or_more_outages_by_its_probability() {
    let sampler = MonteCarlo::new(&(0..6).map(Component).collect::<Vec<_>>(), &PROBABILITIES);
    let chance = |mask: u32| if mask.count_ones() < 2 { 0.0 } else { product(mask, |p| 1.0 - p) };
    assert!((sampler.multiple_probability - (0..64).map(chance).sum::<f64>()).abs() < 1e-15);
    check_draws(
        |random, set| sampler.draw(random, set),
        |m| chance(m) / sampler.multiple_probability,
    );
}

#[test]
fn a_certain_outage_is_in_every_monte_carlo_state() {
    let sampler =
        MonteCarlo::new(&(0..4).map(Component).collect::<Vec<_>>(), &[0.1, 1.0, 0.1, 0.1]);
    let mut state = Vec::new();
    for run in 0..1000 {
        sampler.draw(&mut Random::stream(1, 0, run), &mut state);
        assert!(state.len() >= 2 && state.contains(&Component(1)));
    }
}

#[test]
fn triples_are_drawn_in_proportion_to_their_probability() {
    let sampler = SetSampler::new(&(0..6).map(Component).collect::<Vec<_>>(), &PROBABILITIES, 3);
    let chance = |mask: u32| if mask.count_ones() == 3 { product(mask, |_| 1.0) } else { 0.0 };
    check_draws(
        |random, set| sampler.draw(random, set),
        |m| chance(m) / sampler.total_probability(),
    );
}

#[test]
fn random_chemistry_finds_only_minimal_sets_however_its_runs_are_cut() {
    let mut finds = 0;
    for seed in 0..12 {
        let system = system(random_grid(seed, 12));
        let (grid, candidates) = (&system.base.grid, system.candidates(|_| false));
        let threshold_mw = 0.4 * grid.total_load_mw();
        let truth = brute_force(&mut Plain::new(&system), &candidates, 5, threshold_mw);
        let singles = census(&system, &screen(&system, false), 1, 0.4).malignancies;
        let known = Known::new(grid.numbering().components(), 1, &singles);
        let (pool, screen) = (known.pool(&candidates), screen(&system, false));
        let search = |cuts: &[u64], screen| {
            let (cache, mut simulator) = (SizeCache::default(), Fast::new(&system, screen));
            let chemistry =
                Chemistry { pool: &pool, threshold_mw, seed, known: &known, cache: &cache };
            let (schedule, mut findings) =
                (chemistry.pilot(None, &mut simulator), Findings::default());
            for cut in cuts.windows(2).rev() {
                chemistry.run(&schedule, cut[0]..cut[1], &mut simulator, &mut findings);
            }
            let by_run = findings.malignancies.into_iter().map(|find| (find.run, find.outages));
            (findings.simulations, by_run.collect::<BTreeMap<_, _>>())
        };
        let whole = search(&[0, 60], None);
        assert_eq!(whole, search(&[0, 7, 31, 60], Some(&screen)));
        assert!(whole.1.values().all(|set| truth.contains_key(set)));
        finds += whole.1.len();
    }
    assert!(finds > 300);
}

#[test]
fn beyond_what_is_known_it_finds_only_larger_minimal_sets_and_the_same_under_the_plain_simulator() {
    let mut finds = 0;
    for seed in 0..30 {
        let system = system(random_grid(seed, 14));
        let (grid, candidates) = (&system.base.grid, system.candidates(|_| false));
        let threshold_mw = 0.4 * grid.total_load_mw();
        let truth = brute_force(&mut Fast::new(&system, None), &candidates, 5, threshold_mw);
        let counted = census(&system, &screen(&system, false), 2, 0.4).malignancies;
        let known = Known::new(grid.numbering().components(), 2, &counted);
        let pool = known.pool(&candidates);
        let search = |simulator: &mut dyn gridrisk_cascade::Simulator| {
            let (cache, mut findings) = (&SizeCache::default(), Findings::default());
            let chemistry = Chemistry { pool: &pool, threshold_mw, seed, known: &known, cache };
            let schedule = chemistry.pilot_in(Scope::BeyondKnown, None, simulator);
            chemistry.run_in(Scope::BeyondKnown, &schedule, 0..20, simulator, &mut findings);
            Vec::from_iter(findings.malignancies.into_iter().map(|find| (find.run, find.outages)))
        };
        let found = search(&mut Fast::new(&system, None));
        assert_eq!(found, search(&mut Plain::new(&system)));
        assert!(found.iter().all(|(_, set)| set.len() > 2 && truth.contains_key(set)));
        finds += found.len();
    }
    assert!(finds > 150, "{finds}");
}

#[test]
fn a_sample_finds_the_same_side_by_side() {
    let mut finds = 0;
    for seed in 0..20 {
        let system = system(random_grid(seed, 40));
        let (grid, screen) = (&system.base.grid, screen(&system, false));
        let counted = census(&system, &screen, 2, 0.3).malignancies;
        let known = Known::new(grid.numbering().components(), 2, &counted);
        let pool = known.pool(&system.candidates(|_| false));
        let sampler = SetSampler::new(&pool, &vec![0.01; grid.numbering().components()], 3);
        let [mut alone, mut together] = <[Findings; 2]>::default();
        let terms = (seed, 0.3 * grid.total_load_mw());
        if sampler.total_probability() > 0.0 {
            sampler.run(terms, &known, 5..2000, &mut Fast::new(&system, None), &mut alone);
            let screened = &mut Fast::new(&system, Some(&screen));
            sampler.run_side_by_side(terms, &known, 5..2000, screened, &mut together);
        }
        assert_eq!(together, alone);
        finds += alone.malignancies.len();
    }
    assert!(finds > 100, "{finds}");
}
