//! The flow solver, the dispatch, the simulators and the searches, held to plain ways and to the
//! papers' results.

mod concessions;
mod dispatch;
mod flows;
mod general_solver;
mod papers;
#[path = "../../../../tests/support/random_grid.rs"]
mod random_grid;
#[path = "../../../../tests/support/reference_data.rs"]
mod reference_data;
mod sampling;
mod simulators;

use std::sync::Arc;

use gridrisk_cascade::{Fast, Layout, Screen, ScreenSieve, Settings, System};
use gridrisk_grid::{BaseCase, Grid};
use gridrisk_search::{Census, Findings, Known};
use proptest::test_runner::{Config, RngSeed};

fn seeded(cases: u32) -> Config {
    Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::with_cases(cases) }
}

fn system(grid: Grid) -> System {
    System::new(BaseCase::new(grid).unwrap(), Settings::default())
}

fn screen(system: &System, with_units: bool) -> Screen {
    Screen::whole(system, Arc::new(Layout::new(system, &system.candidates(|_| with_units))))
}

/// A screened census of each order up to `highest`.
fn census(system: &System, screen: &Screen, highest: usize, share: f64) -> Findings {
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
