//! A grid made ready to simulate, with the default settings.

use std::sync::Arc;

use gridrisk_cascade::{Layout, Screen, Settings, System};
use gridrisk_grid::{BaseCase, Grid};

pub fn system(grid: Grid) -> System {
    System::new(BaseCase::new(grid).unwrap(), Settings::default())
}

pub fn screen(system: &System, with_units: bool) -> Screen {
    Screen::whole(system, Arc::new(Layout::new(system, &system.candidates(|_| with_units))))
}
