//! The papers' cases and results, in the grid crate's types.

use std::collections::BTreeMap;

use gridrisk_grid::{Component, Grid};

use crate::reference_data::{reference_path, reference_sets};

pub fn case(name: &str) -> Grid {
    gridrisk_grid::read::read_case(name, &std::fs::read(reference_path(name)).unwrap())
        .unwrap()
        .grid
}

/// The cells that follow each set of branches in a table, its blackout's size first.
pub fn sizes(name: &str) -> BTreeMap<Vec<Component>, Vec<String>> {
    let components = |set: Vec<u32>| set.into_iter().map(|number| Component(number - 1)).collect();
    reference_sets(name).into_iter().map(|(set, cells)| (components(set), cells)).collect()
}

pub fn number(cell: &str) -> f64 {
    cell.parse().unwrap()
}
