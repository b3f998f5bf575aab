mod correlation;
mod influence;
mod layout;
mod reference;
mod set_size;
mod sum;
mod tails;

use gridrisk_grid::{Branch, Bus, Component, Coordinates, Grid};

#[track_caller]
fn assert_near(found: f64, expected: f64, allowed: f64) {
    assert!((found - expected).abs() <= allowed, "{found:e} is not {expected:e} ± {allowed:e}");
}

#[track_caller]
fn assert_relative(found: f64, expected: f64, share: f64) {
    assert_near(found, expected, share * expected.abs());
}

fn set(indices: &[u32]) -> Vec<Component> {
    indices.iter().copied().map(Component).collect()
}

fn grid_of(buses: usize, links: impl IntoIterator<Item = (usize, usize)>) -> Grid {
    let branch = |(from, to)| Branch { from, to, in_service: true, ..Branch::default() };
    Grid {
        buses: (1..=buses as u64).map(|number| Bus { number, ..Bus::default() }).collect(),
        branches: links.into_iter().map(branch).collect(),
        ..Grid::default()
    }
}

/// A grid of separate branches, each given as `[x, y, x, y]`.
fn grid_of_segments(segments: &[[f64; 4]]) -> (Grid, Coordinates) {
    let grid = grid_of(2 * segments.len(), (0..segments.len()).map(|at| (2 * at, 2 * at + 1)));
    let positions = segments.iter().flat_map(|&[a, b, c, d]| [Some([a, b]), Some([c, d])]);
    (grid, Coordinates { geographic: false, positions: positions.collect() })
}
