//! The joint tails against direct integration over one variable after another.

use std::f64::consts::{SQRT_2, TAU};

use gridrisk_grid::{Component, Random};
use gridrisk_risk::correlation::Copula;
use gridrisk_risk::sum::Probabilities;

use crate::{assert_relative, grid_of_segments, set};

fn cdf(x: f64) -> f64 {
    libm::erfc(-x / SQRT_2) / 2.0
}

/// `∫ φ(x) f(x)` up to `limit`: the trapezoid rule, with nodes that crowd towards the limit.
fn below(limit: f64, f: impl Fn(f64) -> f64) -> f64 {
    let term = |step: i32| {
        let growth = (0.6 * f64::from(step)).exp();
        let x = limit - 0.08 * growth.ln_1p();
        0.048 * growth / (1.0 + growth) * (-x * x / 2.0).exp() / TAU.sqrt() * f(x)
    };
    (-40..(21.0 * (limit + 12.0).max(6.0)) as i32).map(term).sum()
}

fn pair(a: f64, b: f64, rho: f64) -> f64 {
    below(a.min(b), |x| cdf((a.max(b) - rho * x) / (1.0 - rho * rho).sqrt()))
}

#[test]
fn tails_and_their_derivatives_are_accurate_to_a_millionth() {
    let mut random = Random::stream(5, 0, 0);
    let mut triples = 0;
    for case in 0..900 {
        let rho0 = [0.01, 0.05, 0.15, 0.3, 0.45, 0.5, 0.7, 0.85, 0.95][case % 9];
        let spread = [0.0, 0.1, 1.0, 3.0][case % 4];
        let segments = [(); 3].map(|_| [(); 4].map(|_| spread * random.uniform()));
        // The limits of 1e-7 and 0.1, with each end drawn often.
        let limits = [(); 3].map(|_| (-6.0 + 5.5 * random.uniform()).clamp(-5.2, -1.28));
        let (grid, places) = grid_of_segments(&segments);
        let copula = Copula::new(&grid, &places, &limits.map(cdf), rho0, 1.0).unwrap();
        let rho = |i: usize, j: usize| {
            rho0 * (-copula.distance(Component::at(i), Component::at(j)).unwrap()).exp()
        };
        let others_given = |k: usize, x: f64| {
            let (i, j) = ((k + 1) % 3, (k + 2) % 3);
            let [si, sj] = [i, j].map(|other| (1.0 - rho(k, other).powi(2)).sqrt());
            let partial = (rho(i, j) - rho(k, i) * rho(k, j)) / (si * sj);
            pair((limits[i] - rho(k, i) * x) / si, (limits[j] - rho(k, j) * x) / sj, partial)
        };
        let check = |found: f64, expected: f64| assert_relative(found, expected, 1e-6);
        check(copula.of(&set(&[0, 1])), pair(limits[0], limits[1], rho(0, 1)));
        let mut derivatives = [0.0; 3];
        let found = copula.with_derivatives(&set(&[0, 1, 2]), &mut derivatives);
        if copula.repaired_triples() == 0 {
            check(found, below(limits[0], |x| others_given(0, x)));
            (0..3).for_each(|k| check(derivatives[k], others_given(k, limits[k])));
            triples += 1;
        }
    }
    assert!(triples > 850);
}

#[test]
fn even_odds_match_the_orthant_formula() {
    for rho in [0.1, 0.5, 0.95, 0.9999] {
        let (grid, places) = grid_of_segments(&[[0.0; 4]; 3]);
        let copula = Copula::new(&grid, &places, &[0.5; 3], rho, 1.0).unwrap();
        assert_relative(copula.of(&set(&[0, 1])), 0.25 + rho.asin() / TAU, 1e-8);
        assert_relative(copula.of(&set(&[0, 1, 2])), 0.125 + 1.5 * rho.asin() / TAU, 1e-8);
    }
}
