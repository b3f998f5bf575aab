//! The shipped simulator against the plain one, on the papers' 540 pairs; and the time of a step
//! against the size of the factor, on the cases named after `--`.

use std::path::{Path, PathBuf};
use std::time::Instant;

use gridrisk_cascade::{Fast, Plain, Settings, Simulator, System};
use gridrisk_grid::{BaseCase, Component, Random, dispatch, read, tables};

fn system(path: &Path, raise_limits: bool) -> System {
    let name = path.display().to_string();
    let mut grid = read::read_case(&name, &read::read_file(path).unwrap()).unwrap().grid;
    if raise_limits {
        dispatch::raise_limits(&mut grid).unwrap();
    }
    System::new(BaseCase::new(grid).unwrap(), Settings::default())
}

fn step_s(simulator: &mut dyn Simulator, sets: &[Vec<Component>]) -> f64 {
    let started = Instant::now();
    let steps: usize = sets.iter().map(|set| 1 + simulator.simulate(set).trips.len()).sum();
    started.elapsed().as_secs_f64() / steps as f64
}

fn main() {
    let data =
        std::env::var_os("GRIDRISK_REFERENCE_DATA").expect("GRIDRISK_REFERENCE_DATA is unset");
    let folder = PathBuf::from(data).join("polish");
    let polish = system(&folder.join("polish_100.m"), false);
    let pairs = read::read_file(&folder.join("malignant_pairs.csv")).unwrap();
    let pairs =
        tables::read_contingencies("pairs.csv", &pairs, polish.base.grid.numbering()).unwrap();
    let fast_s = step_s(&mut Fast::new(&polish, None), &pairs);
    let plain_s = step_s(&mut Plain::new(&polish), &pairs);
    println!(
        "a step: {:.1} µs shipped, {:.0} µs plain, {:.0} times as fast",
        1e6 * fast_s,
        1e6 * plain_s,
        plain_s / fast_s
    );

    for path in std::env::args().skip(1).filter(|argument| !argument.starts_with('-')) {
        let system = system(Path::new(&path), true);
        let (mut candidates, mut simulator) =
            (system.candidates(|_| false), Fast::new(&system, None));
        let draw = |run: u64| {
            Random::stream(1, 0, run).shuffle_front(&mut candidates, 80);
            candidates[..80].to_vec()
        };
        let long = (0..2000).map(draw).filter(|set| simulator.simulate(set).trips.len() >= 20);
        let sets: Vec<_> = long.take(10).collect();
        if sets.is_empty() {
            println!("{path}: no draw gave a long cascade");
            continue;
        }
        let (step_s, entries) = (step_s(&mut simulator, &sets), system.base.network.factor_size());
        println!(
            "{}: {entries} entries in the factor, {:.0} µs a step, {:.2} ns for each",
            system.base.grid.name,
            1e6 * step_s,
            1e9 * step_s / entries as f64
        );
    }
}
