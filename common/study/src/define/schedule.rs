//! What the tables by hour say of one operating point's units and DC lines.

use std::collections::BTreeMap;

use gridrisk_grid::Grid;
use serde::{Deserialize, Serialize};

/// Each list holds `(index, value)`, by rising index.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Schedule {
    pub outputs_mw: Vec<(usize, f64)>,
    pub availability_mw: Vec<(usize, f64)>,
    pub status: Vec<(usize, bool)>,
    /// By DC line.
    pub sent_mw: Vec<(usize, f64)>,
}

impl Schedule {
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// Whether each unit that a table names is on.
    pub fn commitment(&self) -> BTreeMap<usize, bool> {
        let mut is_on = BTreeMap::new();
        for &(unit, mw) in self.availability_mw.iter().chain(&self.outputs_mw) {
            *is_on.entry(unit).or_insert(true) &= mw != 0.0;
        }
        is_on.extend(self.status.iter().copied());
        is_on
    }

    pub fn apply(&self, grid: &mut Grid) {
        for &(row, available_mw) in &self.availability_mw {
            let unit = &mut grid.units[row];
            (unit.min_mw, unit.max_mw) = (unit.min_mw.min(available_mw), available_mw);
            unit.output_mw = unit.output_mw.min(available_mw);
        }
        self.outputs_mw.iter().for_each(|&(row, mw)| grid.units[row].output_mw = mw);
        self.commitment().into_iter().for_each(|(row, is_on)| grid.units[row].in_service = is_on);
        for &(row, sent_mw) in &self.sent_mw {
            let line = &mut grid.dc_lines[row];
            line.send(sent_mw);
            line.in_service |= sent_mw != 0.0;
        }
    }
}

/// One member of an ensemble that the tables give.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Scenario {
    pub name: String,
    pub load_factor: f64,
    pub area_factors: Vec<(u64, f64)>,
    /// Only what differs from the forecast's.
    pub schedule: Schedule,
}
