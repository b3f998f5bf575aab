use std::collections::BTreeMap;

use gridrisk_cascade::{
    Dc, Fast, Physics, Plain, Screen, ScreenSieve, Simulator, System, Unscreened,
};
use gridrisk_grid::{Component, Grid};
use gridrisk_search::{Census, Findings, Known};
use proptest::prelude::*;

use crate::random_events::with_random_events;
use crate::random_grid::{random_grid, random_grid_with_dc_lines};
use crate::seeded::seeded;
use crate::systems::{screen, system};

/// A screened census of each order up to `highest`.
pub fn census(system: &System, screen: &Screen, highest: usize, share: f64) -> Findings {
    let (mut sieve, mut simulator) = (ScreenSieve::new(screen), Fast::new(system, None));
    let mut findings = Findings::default();
    let grid = &system.base.grid;
    for order in 1..=highest {
        let known = Known::new(grid.numbering().components(), order - 1, &findings.malignancies);
        let census = Census { order, threshold_mw: share * grid.total_load_mw(), known: &known };
        let items = Census::items(screen.layout().candidates().len(), order);
        census.run(0..items, &mut sieve, &mut simulator, &mut findings);
    }
    findings
}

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

fn census_equals_brute_force(grid: Grid, seed: u64, order: usize) -> Result<(), TestCaseError> {
    let system = system(grid);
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
    #![proptest_config(seeded(40))]

    #[test]
    fn the_census_of_triples_equals_brute_force(seed: u64) {
        census_equals_brute_force(random_grid(seed, 18), seed, 3)?;
    }

    #[test]
    fn pairs_in_groups_are_each_tried_once_however_the_items_are_cut(seed: u64) {
        let system = system(with_random_events(random_grid(seed, 90), seed, 6));
        let (candidates, grid) = (system.candidates(|_| true), &system.base.grid);
        let singles = census(&system, &screen(&system, true), 1, 0.3).malignancies;
        let known = &Known::new(grid.numbering().components(), 1, &singles);
        let pairs = Census { order: 2, threshold_mw: 0.3 * grid.total_load_mw(), known };
        let (physics, simulator) = (Dc::default(), &mut Fast::new(&system, None));
        let [mut plain, mut grouped] = <[Findings; 2]>::default();
        pairs.run(0..Census::items(candidates.len(), 2), &mut Unscreened(&candidates), simulator, &mut plain);
        let items = Census::grouped_items(candidates.len());
        for part in [0..items / 3, items / 3..items] {
            pairs.run_pairs_in_groups(part, &mut *physics.lean_sieve(&system, &candidates), simulator, &mut grouped);
        }
        for findings in [&mut plain, &mut grouped] {
            findings.malignancies.sort_by(|a, b| a.outages.cmp(&b.outages));
            findings.cascades.sort_by(|a, b| a.outages.cmp(&b.outages));
        }
        prop_assert_eq!(grouped, plain);
    }

    #[test]
    fn the_census_of_order_four_equals_brute_force(seed: u64) {
        census_equals_brute_force(random_grid(seed, 11), seed, 4)?;
    }

    #[test]
    fn the_census_of_pairs_of_events_equals_brute_force(seed: u64) {
        let grid = with_random_events(random_grid_with_dc_lines(seed, 50), seed, 24);
        census_equals_brute_force(grid, seed, 2)?;
    }

    #[test]
    fn the_census_of_triples_of_events_equals_brute_force(seed: u64) {
        let grid = with_random_events(random_grid_with_dc_lines(seed, 16), seed, 8);
        census_equals_brute_force(grid, seed, 3)?;
    }
}
