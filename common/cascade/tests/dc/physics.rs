//! The sieves that a physics gives, with a screen and with none.

use std::collections::BTreeSet;

use gridrisk_cascade::{Costs, Dc, Moment, Physics, Plain, Settings, Sieve, Simulator, System};
use gridrisk_grid::Component;

use crate::random_grid::random_grid;
use crate::systems::system;

/// It has only the methods that have no default.
struct Least;

impl Physics for Least {
    fn cache_key(&self, _: &Settings) -> String {
        "least".into()
    }

    fn costs(&self, factor_size: usize) -> Costs {
        Dc::default().costs(factor_size)
    }

    fn simulator<'a>(&self, system: &'a System) -> Box<dyn Simulator + 'a> {
        Box::new(Plain::new(system))
    }

    fn replay(&self, system: &System, outages: &[Component], watch: &mut dyn FnMut(Moment)) {
        Dc::default().replay(system, outages, watch);
    }
}

const THRESHOLD_MW: f64 = 1.0;

fn suspected_pairs(
    sieve: &mut dyn Sieve,
    firsts: impl Iterator<Item = usize>,
) -> Vec<[Component; 2]> {
    let mut pairs = Vec::new();
    for first in firsts {
        let mut suspects = Vec::new();
        sieve.suspects(&[first], THRESHOLD_MW, &mut suspects);
        let all = sieve.candidates();
        pairs.extend(suspects.iter().map(|&at| [all[first].min(all[at]), all[first].max(all[at])]));
    }
    pairs
}

#[test]
fn whole_or_by_tiles_a_sieve_offers_every_harmful_pair_once() {
    let mut harmful_pairs = 0;
    for seed in 0..10 {
        let system = system(random_grid(seed, 20));
        let candidates = system.candidates(|_| true);
        let all = suspected_pairs(&mut *Least.sieve(&system, &candidates), 0..candidates.len());
        assert_eq!(all.len(), candidates.len() * (candidates.len() - 1) / 2);
        let mut simulator = Least.screened_simulator(&system, &candidates);
        let harmful: Vec<_> =
            all.iter().filter(|pair| simulator.lost_mw(&pair[..]) >= THRESHOLD_MW).collect();
        harmful_pairs += harmful.len();
        for physics in [&Least as &dyn Physics, &Dc::default()] {
            let whole =
                suspected_pairs(&mut *physics.sieve(&system, &candidates), 0..candidates.len());
            let [low, high] = [0..candidates.len() / 2, candidates.len() / 2..candidates.len()];
            let by_tiles = [[&low, &low], [&low, &high], [&high, &high]].map(|tiles| {
                let sieve = &mut *physics.tile_sieve(&system, &candidates, tiles.map(Clone::clone));
                suspected_pairs(sieve, tiles[0].clone())
            });
            for offered in [whole, by_tiles.concat()] {
                let distinct = BTreeSet::from_iter(&offered);
                assert_eq!(distinct.len(), offered.len(), "seed {seed}");
                assert!(harmful.iter().all(|pair| distinct.contains(pair)), "seed {seed}");
            }
        }
    }
    assert!(harmful_pairs > 100);
}
