//! The papers' cases and results, which are not ours to ship.

use std::path::PathBuf;

pub fn reference_path(name: &str) -> PathBuf {
    let folder =
        std::env::var_os("GRIDRISK_REFERENCE_DATA").expect("GRIDRISK_REFERENCE_DATA is unset");
    PathBuf::from(folder).join(name)
}

/// The rows of a table whose first column is a set of branch numbers.
pub fn reference_sets(name: &str) -> Vec<(Vec<u32>, Vec<String>)> {
    let text = std::fs::read_to_string(reference_path(name)).unwrap();
    let row = |line: &str| {
        let mut cells = line.split(',');
        let set = cells.next().unwrap().split(' ').map(|number| number.parse().unwrap()).collect();
        (set, cells.map(String::from).collect())
    };
    text.lines().skip(1).map(row).collect()
}
