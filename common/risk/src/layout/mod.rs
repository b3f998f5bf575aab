//! Places buses in a plane from the topology alone.

mod forces;
mod pivots;
mod quadtree;

use gridrisk_grid::{Coordinates, Grid};

type Point = [f64; 2];

/// For each bus, the buses one branch away.
type Neighbours = [Vec<usize>];

const ISLAND_GAP: f64 = 2.0;

/// A place for every bus, with the mean branch 1 long and the islands side by side. Branches out of
/// service count too, so switching does not move the picture.
pub fn layout(grid: &Grid) -> Coordinates {
    let count = grid.buses.len();
    let mut neighbours = vec![Vec::new(); count];
    for branch in &grid.branches {
        if branch.from != branch.to && branch.from.max(branch.to) < count {
            neighbours[branch.from].push(branch.to);
            neighbours[branch.to].push(branch.from);
        }
    }
    for list in &mut neighbours {
        list.sort_unstable();
        list.dedup();
    }
    let (mut islands, mut ranks) = (Vec::new(), vec![usize::MAX; count]);
    for root in 0..count {
        if ranks[root] == usize::MAX {
            islands.push(Island::around(root, &neighbours, &mut ranks));
        }
    }
    Coordinates { geographic: false, positions: shelve(islands, count) }
}

struct Island {
    buses: Vec<usize>,
    /// From the origin to `extent`.
    points: Vec<Point>,
    extent: Point,
}

impl Island {
    /// Fills in `ranks`, the position of each bus within its island.
    fn around(root: usize, neighbours: &Neighbours, ranks: &mut [usize]) -> Self {
        let (mut buses, mut local) = (vec![root], Vec::<Vec<usize>>::new());
        ranks[root] = 0;
        while let Some(&bus) = buses.get(local.len()) {
            for &next in &neighbours[bus] {
                if ranks[next] == usize::MAX {
                    ranks[next] = buses.len();
                    buses.push(next);
                }
            }
            local.push(neighbours[bus].iter().map(|&next| ranks[next]).collect());
        }
        let mut points = vec![[0.0; 2]];
        if buses.len() > 1 {
            points = pivots::Pivots::spread_over(&local).project();
            forces::refine(&mut points, &local);
        }
        let extent = [0, 1].map(|axis| {
            let least = points.iter().map(|point| point[axis]).fold(f64::MAX, f64::min);
            points.iter_mut().for_each(|point| point[axis] -= least);
            points.iter().map(|point| point[axis]).fold(0.0, f64::max)
        });
        Self { buses, points, extent }
    }
}

fn minus(a: Point, b: Point) -> Point {
    [a[0] - b[0], a[1] - b[1]]
}

fn length([x, y]: Point) -> f64 {
    (x * x + y * y).sqrt()
}

/// Sets the islands in rows, the tallest first.
fn shelve(mut islands: Vec<Island>, buses: usize) -> Vec<Option<Point>> {
    islands.sort_by(|a, b| b.extent[1].total_cmp(&a.extent[1]));
    let area = |island: &Island| (island.extent[0] + ISLAND_GAP) * (island.extent[1] + ISLAND_GAP);
    let row_width = 1.5 * islands.iter().map(area).sum::<f64>().sqrt();
    let mut positions = vec![None; buses];
    let (mut x, mut y, mut next_y) = (0.0, 0.0, 0.0_f64);
    for Island { buses, points, extent } in islands {
        if x > 0.0 && x + extent[0] > row_width {
            (x, y) = (0.0, next_y);
        }
        for (bus, point) in buses.into_iter().zip(points) {
            positions[bus] = Some([x + point[0], y + point[1]]);
        }
        x += extent[0] + ISLAND_GAP;
        next_y = next_y.max(y + extent[1] + ISLAND_GAP);
    }
    positions
}
