//! The AC model: on paper, against its plain simulator, and against the reference tables.

mod base_cases;
mod on_paper;
#[path = "../../../../tests/support/random_events.rs"]
mod random_events;
#[path = "../../../../tests/support/random_grid.rs"]
mod random_grid;
mod reference;
#[path = "../../../../tests/support/reference_data.rs"]
mod reference_data;
#[path = "../../../../tests/support/seeded.rs"]
mod seeded;
mod simulators;

use gridrisk_cascade::{AcError, AcFast, Model, Relay, Settings, System, lowest_voltage};
use gridrisk_grid::read::read_case;
use gridrisk_grid::{BaseCase, Component, Grid};

fn in_ac() -> Settings {
    Settings { model: Model::Ac, ..Settings::default() }
}

fn solved(grid: Grid, settings: Settings) -> Result<System, AcError> {
    System::solved(BaseCase::new(grid)?, settings)
}

fn grid(text: &str) -> Grid {
    read_case("case.m", text.as_bytes()).unwrap().grid
}

/// A unit at 1 p.u. feeds a load over two lines of 0.4 p.u., rated alike.
fn two_lines(load_mw: f64, rating_mva: f64) -> Grid {
    grid(&format!(
        "mpc.baseMVA = 100;
         mpc.bus = [1 3 0 0 0 0 1 1 0 230 1 1.1 0.9; 2 1 {load_mw} 0 0 0 1 1 0 230 1 1.1 0.9];
         mpc.gen = [1 {load_mw} 0 500 -500 1 100 1 900 0];
         mpc.branch = [1 2 0 0.4 0 {rating_mva} 0 0 0 0 1; 1 2 0 0.4 0 {rating_mva} 0 0 0 0 1];"
    ))
}

#[derive(Debug, Default)]
struct Seen {
    lost_mw: f64,
    /// `(time, row number, relay)`.
    trips: Vec<(f64, u32, Relay)>,
    met_nose: bool,
    shed_for_voltage_mw: f64,
    voltages_pu: Vec<num_complex::Complex64>,
}

impl Seen {
    fn of(simulator: &mut AcFast, outages: &[Component]) -> Self {
        let mut seen = Self::default();
        simulator.replay(outages, |moment| {
            let ac = moment.ac.unwrap();
            let trips =
                moment.opened.iter().filter_map(|one| Some((moment.time_s, one.0 + 1, ac.relay?)));
            seen.trips.extend(trips);
            seen.met_nose |= ac.met_nose;
            (seen.lost_mw, seen.shed_for_voltage_mw) =
                (moment.lost_mw, ac.shed_for_voltage_mw.iter().sum());
            seen.voltages_pu = ac.voltages_pu.to_vec();
            true
        });
        seen
    }

    fn lowest_pu(&self) -> f64 {
        lowest_voltage(&self.voltages_pu).map_or(0.0, |lowest| lowest.1)
    }
}
