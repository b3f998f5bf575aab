//! Whatever a release offered is still offered.
//!
//! `tests/released` has a folder for each release, with a line for each thing. To record a release,
//! make its folder and run these tests with `GRIDRISK_RECORD` set to that folder's name.

mod batches;
mod interfaces;
mod paused;
mod public_items;

use std::collections::BTreeSet;
use std::path::Path;

type Offered = BTreeSet<String>;

fn assert_kept(kind: &str, offered: &Offered) {
    let releases = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released");
    let file = format!("{kind}.txt");
    if let Some(release) = std::env::var_os("GRIDRISK_RECORD") {
        let lines: String = offered.iter().map(|line| format!("{line}\n")).collect();
        std::fs::write(releases.join(release).join(&file), lines).unwrap();
    }
    for release in std::fs::read_dir(releases).unwrap() {
        let path = release.unwrap().path().join(&file);
        let recorded = std::fs::read_to_string(&path).unwrap();
        assert!(!recorded.is_empty(), "{} is empty", path.display());
        let gone: Vec<&str> = recorded.lines().filter(|line| !offered.contains(*line)).collect();
        assert!(gone.is_empty(), "{} has lines that no longer hold: {gone:#?}", path.display());
    }
}
