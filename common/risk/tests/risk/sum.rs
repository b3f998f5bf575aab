use gridrisk_grid::Random;
use gridrisk_risk::sum::{Independent, RiskSum, interval};

use crate::{assert_near, assert_relative, set};

#[test]
fn probabilities_of_0_and_1_keep_their_sensitivities() {
    let probabilities = Independent(&[0.0, 1.0, 0.25, 0.5]);
    let mut sum = RiskSum::new(4, 100.0);
    assert_eq!(sum.add(&set(&[0, 2]), 8.0, 1.0, &probabilities), 0.0);
    assert_eq!(sum.add(&set(&[1, 2, 3]), 30.0, 2.0, &probabilities), 7500.0);
    assert_eq!(sum.total_kw, 7500.0);
    assert_eq!(sum.sensitivities_kw, [2000.0, 7500.0, 30_000.0, 15_000.0]);
}

#[test]
fn a_size_on_an_edge_goes_to_the_upper_band() {
    let mut sum = RiskSum::new(1, 100.0);
    for lost_mw in [4.0, 5.0, 10.0, 20.0, 30.0, 40.0] {
        sum.add(&set(&[0]), lost_mw, 1.0, &Independent(&[1.0]));
    }
    assert_eq!(sum.bands_kw, [4e3, 5e3, 1e4, 2e4, 3e4, 4e4]);
}

#[test]
fn long_sets_get_every_sensitivity() {
    let mut sum = RiskSum::new(11, 100.0);
    sum.add(&set(&Vec::from_iter(0..11)), 1024.0, 1.0, &Independent(&[0.5; 11]));
    assert_eq!(sum.sensitivities_kw, [1000.0; 11]);
}

#[test]
fn equal_weights_give_the_exact_poisson_interval() {
    for (hits, low, high) in
        [(0.0, 0.0, 3.688879), (1.0, 0.025318, 5.571643), (10.0, 4.795389, 18.390356)]
    {
        let found = interval(2.0 * hits, 4.0 * hits, 2.0).unwrap();
        assert_near(found.low / 2.0, low, 1e-6);
        assert_near(found.high / 2.0, high, 1e-6);
    }
    let [series, cube] = [1000.0 - 1e-9, 1000.0].map(|hits| interval(hits, hits, 1.0).unwrap());
    assert_relative(cube.low, series.low, 1e-6);
    assert!(interval(f64::NAN, 1.0, 1.0).unwrap_err().to_string().contains("sum of NaN"));
}

#[test]
fn the_interval_covers_skewed_weights() {
    const TRIALS: u64 = 4000;
    // Log-uniform over the range of large blackouts, from 5% of the load to all of it.
    let mean_weight = 19.0 / 20_f64.ln();
    for expected_hits in [0.5, 1.0, 2.0, 3.0, 5.0, 10.0, 20.0, 200.0] {
        let covers = |&trial: &u64| {
            let mut random = Random::stream(3, 0, trial);
            let (mut sum, mut squares, mut time) = (0.0, 0.0, -random.uniform().ln());
            while time < expected_hits {
                let weight = 20_f64.powf(random.uniform());
                (sum, squares) = (sum + weight, squares + weight * weight);
                time -= random.uniform().ln();
            }
            let found = interval(sum, squares, 20.0).unwrap();
            (found.low..=found.high).contains(&(expected_hits * mean_weight))
        };
        let coverage = (0..TRIALS).filter(covers).count() as f64 / TRIALS as f64;
        assert!(coverage >= 0.94, "{coverage} at {expected_hits} hits");
        assert!(expected_hits < 100.0 || coverage < 0.97, "{coverage} is needlessly wide");
    }
}
