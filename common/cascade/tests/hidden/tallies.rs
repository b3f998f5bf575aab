//! Tallies do not depend on how the work was divided, survive storage, and can be vetted.

use gridrisk_cascade::System;
use gridrisk_cascade::hidden::{Sampler, Settings, Summary, Tally};
use gridrisk_grid::Random;
use serde_json::{Value, json};

use crate::random_grid::random_grid;
use crate::{LARGE_MW, assert_near, small_system, system};

/// It has more paths to a large blackout than a tally keeps.
fn busy_system() -> System {
    let mut grids = (0..).map(|seed| random_grid(seed, 40));
    system(grids.find(|grid| grid.branches.len() > 45).unwrap())
}

#[test]
fn cuts_merge_order_and_memory_change_nothing() {
    let (system, runs) = (busy_system(), 6000);
    for importance in [false, true] {
        let settings = Settings { importance, probability: 0.05, ..Settings::default() };
        let fresh = || Sampler::new(&system, &settings, 10.0);
        let whole = fresh().run(7, 0..runs);
        assert_eq!(whole.summary(1e3).likeliest_paths.len(), 100);
        assert_eq!(whole, fresh().with_memory_bytes(10_000).run(7, 0..runs));
        assert_ne!(whole, fresh().run(8, 0..runs));
        let (random, mut used) = (&mut Random::stream(1, 0, 0), fresh());
        for count in [2, 9, 300] {
            let mut cuts: Vec<u64> =
                (1..count).map(|_| random.below(runs as usize) as u64).collect();
            cuts.extend([0, runs]);
            cuts.sort_unstable();
            let mut ranges: Vec<_> = cuts.windows(2).map(|pair| pair[0]..pair[1]).collect();
            random.shuffle_front(&mut ranges, count);
            let mut pieces = Vec::new();
            for range in ranges {
                let sampler = if random.below(2) == 0 { &mut used } else { &mut fresh() };
                pieces.push(sampler.run(7, range));
            }
            while pieces.len() > 1 {
                let piece = pieces.swap_remove(random.below(pieces.len()));
                let into = random.below(pieces.len());
                pieces[into].merge(&piece);
            }
            assert_eq!(pieces[0], whole);
        }
    }
}

#[test]
fn a_tally_is_the_sum_of_its_traced_paths() {
    let system = busy_system();
    let mut sampler = Sampler::new(&system, &Settings::default(), LARGE_MW);
    let found = sampler.run(2, 500..3500).summary(1e3);
    let outcomes: Vec<_> = (500..3500).map(|run| sampler.trace(2, run).outcome).collect();
    let terms_kw = || outcomes.iter().map(|outcome| 1000.0 * outcome.weight * outcome.lost_mw);
    let mean_kw = terms_kw().sum::<f64>() / 3000.0;
    let variance = terms_kw().map(|kw| (kw - mean_kw) * (kw - mean_kw)).sum::<f64>() / 2999.0;
    assert_near(found.risk_kw / mean_kw, 1.0, 1e-12);
    assert_near(found.risk_standard_error_kw / (variance / 3000.0).sqrt(), 1.0, 1e-12);
    assert_eq!(found.redispatches, outcomes.iter().map(|o| u64::from(o.redispatches)).sum::<u64>());
    assert!(outcomes.iter().all(|outcome| outcome.weight > 0.0 && outcome.weight <= 4.0));
}

#[test]
fn tallies_and_summaries_survive_storage() {
    let tally = Sampler::new(&busy_system(), &Settings::default(), LARGE_MW).run(1, 0..3000);
    let (packed, text) =
        (rmp_serde::to_vec(&tally).unwrap(), serde_json::to_string(&tally).unwrap());
    assert!(packed.len() < 100_000);
    assert_eq!(rmp_serde::from_slice::<Tally>(&packed).unwrap(), tally);
    assert_eq!(serde_json::from_str::<Tally>(&text).unwrap(), tally);
    for summary in [tally.summary(1e3), Tally::default().summary(1e3)] {
        let text = serde_json::to_string(&summary).unwrap();
        assert_eq!(serde_json::from_str::<Summary>(&text).unwrap(), summary);
    }
}

#[test]
fn malformed_tallies_are_implausible_and_still_safe_to_use() {
    let tally = Sampler::new(&small_system(), &Settings::default(), LARGE_MW).run(1, 0..5000);
    assert!(tally.is_plausible(8, 5000, 240.0));
    assert!(!tally.is_plausible(8, 4999, 240.0));
    assert!(!tally.is_plausible(3, 5000, 240.0));
    assert!(!tally.is_plausible(8, 5000, 50.0));
    let good = serde_json::to_value(&tally).unwrap();
    for (place, value) in [
        ("/totals/samples", json!(u64::MAX)),
        ("/totals/weight/sum/3", json!(u64::MAX)),
        ("/totals/lost_mw/sum/2", json!(0)),
        ("/totals/large_samples", json!(5001)),
        ("/totals/failed_samples", json!(5001)),
        ("/totals/unsolved_mw/2", json!(1)),
        ("/sizes", json!([])),
        ("/sizes/0/number", json!(u16::MAX)),
        ("/sizes/0/samples", json!(0)),
        ("/relays/0/branch", json!(u32::MAX)),
        ("/relays/1", good["relays"][0].clone()),
        ("/paths/0/steps", json!([])),
        ("/paths/0/steps/0/branch", json!(u32::MAX)),
        ("/paths/0/lost_mw", json!(241.0)),
        ("/paths/0/weight", json!(-1.0)),
        ("/paths/1", good["paths"][0].clone()),
    ] {
        let mut changed: Value = good.clone();
        *changed.pointer_mut(place).unwrap() = value;
        let mut bad: Tally = serde_json::from_value(changed).unwrap();
        assert!(!bad.is_plausible(8, 5000, 240.0), "{place}");
        bad.merge(&bad.clone());
        assert!(bad.summary(240.0).risk_kw.is_finite());
    }
}
