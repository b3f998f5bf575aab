use gridrisk_grid::Grid;
use gridrisk_risk::layout::layout;

use crate::grid_of;

fn points(grid: &Grid) -> Vec<[f64; 2]> {
    layout(grid).positions.into_iter().map(Option::unwrap).collect()
}

fn apart(a: [f64; 2], b: [f64; 2]) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}

#[test]
fn a_lattice_unfolds() {
    const SIDE: usize = 30;
    let across = (0..SIDE * SIDE).filter(|bus| bus % SIDE > 0).map(|bus| (bus - 1, bus));
    let grid = grid_of(SIDE * SIDE, across.chain((SIDE..SIDE * SIDE).map(|bus| (bus - SIDE, bus))));
    let points = points(&grid);
    let place = |bus: usize| [(bus % SIDE) as f64, (bus / SIDE) as f64];
    for (a, b) in (0..SIDE * SIDE).flat_map(|a| (0..a).map(move |b| (a, b))) {
        let stretch = apart(points[a], points[b]) / apart(place(a), place(b));
        assert!((0.6..1.8).contains(&stretch), "{a} and {b}: {stretch}");
    }
    assert_eq!(layout(&grid), layout(&grid));
}

#[test]
fn islands_twins_and_lone_buses_each_get_their_own_place() {
    let islands = [0, 0, 1, 1, 1, 2, 2, 2, 2, 2, 2, 3, 4];
    let links = [(0, 1), (1, 0), (2, 3), (3, 4), (11, 11)];
    let points = points(&grid_of(13, links.into_iter().chain((6..11).map(|leaf| (5, leaf)))));
    for (a, b) in (0..13).flat_map(|a| (0..a).map(move |b| (a, b))) {
        let least = if islands[a] == islands[b] { 0.7 } else { 1.99 };
        assert!(apart(points[a], points[b]) > least, "{a} and {b} in {points:?}");
    }
    assert!(layout(&Grid::default()).positions.is_empty());
}
