use gridrisk_grid::Random;
use gridrisk_risk::set_size::{Fit, chao1, fit};

use crate::assert_relative;

#[test]
fn chao1_adds_the_unseen() {
    assert_eq!(chao1(100, 10, 4), 109.0);
    assert_eq!(chao1(100, 0, 0), 100.0);
}

#[test]
fn the_fit_recovers_its_own_curve() {
    for (shape, exponent) in [(1.0, 1.0), (0.6, 1.7), (1.3, 0.7)] {
        let truth = Fit { count: 64_000.0, scale: 90_000.0, shape, exponent };
        let finds = (0..200).map(|at| 1500.0 * f64::from(at));
        let found = fit(&finds.map(|x| (x, truth.distinct_after(x))).collect::<Vec<_>>()).unwrap();
        assert_relative(found.count, truth.count, 1e-5);
        assert_relative(found.shape, shape, 1e-4);
        assert_relative(found.distinct_after(1e6), truth.distinct_after(1e6), 1e-5);
    }
}

#[test]
fn the_fit_counts_a_set_drawn_unevenly() {
    for seed in 0..20 {
        let mut random = Random::stream(seed, 0, 0);
        let (mut seen, mut curve) = (std::collections::BTreeSet::new(), Vec::new());
        for finds in 1..=4000 {
            seen.insert((540.0 * random.uniform().powf(1.3)) as usize);
            if finds % 20 == 0 {
                curve.push((f64::from(finds), seen.len() as f64));
            }
        }
        assert_relative(fit(&curve).unwrap().count, 540.0, 0.025);
    }
}

#[test]
fn odd_curves_give_nothing_or_finite_numbers() {
    assert_eq!(fit(&[(1.0, 1.0); 3]), None);
    assert_eq!(fit(&[(1.0, f64::NAN); 9]), None);
    assert_eq!(fit(&[(1.0, 0.0); 9]), None);
    let mut random = Random::stream(1, 0, 0);
    for case in 0..1000 {
        let point = |at: usize| match case % 5 {
            0 => (at as f64, at as f64),
            1 => (at as f64, 1.0),
            2 => (7.0, random.below(9) as f64),
            3 => (at as f64, (at / (1 + case % 7)) as f64),
            _ => (1e18_f64.powf(random.uniform()), 1e18_f64.powf(random.uniform())),
        };
        let curve: Vec<_> = (1..5 + case % 37).map(point).collect();
        assert!(
            fit(&curve).is_none_or(|fit| fit.count > 0.0 && fit.distinct_after(9.0).is_finite())
        );
    }
}
