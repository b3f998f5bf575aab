//! Repulsion among all buses in `n log n`, after Barnes and Hut: a far cluster pushes as one body.

use super::{Point, minus};

/// Softens the push between buses that nearly coincide.
const SOFTENING_SQUARED: f64 = 0.02;
const MOST_DEPTH: u32 = 40;

struct Cell {
    centre: Point,
    buses: f64,
    /// From nearer than this the cell's parts push one by one.
    reach_squared: f64,
    /// The first cell that is not inside this one.
    after: usize,
}

/// Cells in depth-first order.
pub struct Quadtree(Vec<Cell>);

impl Quadtree {
    /// The push on each point, and the sum of inverse squared distances over ordered pairs.
    pub fn pushes(points: &[Point]) -> (Vec<Point>, f64) {
        let mut sorted: Vec<(Point, usize)> = points.iter().copied().zip(0..).collect();
        let mut tree = Self(Vec::with_capacity(2 * points.len()));
        tree.add(&mut sorted, 0);
        let (mut pushes, mut energy) = (vec![[0.0; 2]; points.len()], 0.0);
        for (point, bus) in sorted {
            let (mut at, mut push) = (0, [0.0; 2]);
            while let Some(cell) = tree.0.get(at) {
                let [x, y] = minus(point, cell.centre);
                let squared = x * x + y * y;
                if squared <= cell.reach_squared {
                    at += 1;
                    continue;
                }
                let inverse_squared = 1.0 / (squared + SOFTENING_SQUARED);
                let potential = cell.buses * inverse_squared;
                push[0] += x * potential * inverse_squared;
                push[1] += y * potential * inverse_squared;
                energy += potential;
                at = cell.after;
            }
            pushes[bus] = push;
        }
        (pushes, energy.max(1e-100))
    }

    fn add(&mut self, points: &mut [(Point, usize)], depth: u32) {
        let at = self.0.len();
        if points.len() <= 1 || depth == MOST_DEPTH {
            for &(centre, _) in &*points {
                let after = self.0.len() + 1;
                self.0.push(Cell { centre, buses: 1.0, reach_squared: 0.0, after });
            }
            return;
        }
        let (mut low, mut high, mut sum) = (points[0].0, points[0].0, [0.0; 2]);
        for (point, _) in &*points {
            for axis in [0, 1] {
                low[axis] = low[axis].min(point[axis]);
                high[axis] = high[axis].max(point[axis]);
                sum[axis] += point[axis];
            }
        }
        let ([width, height], buses) = (minus(high, low), points.len() as f64);
        let reach_squared = 0.6 * (width * width + height * height);
        self.0.push(Cell {
            centre: [sum[0] / buses, sum[1] / buses],
            buses,
            reach_squared,
            after: 0,
        });
        for half in split(points, 0, low[0] + width / 2.0) {
            for quarter in split(half, 1, low[1] + height / 2.0) {
                self.add(quarter, depth + 1);
            }
        }
        self.0[at].after = self.0.len();
    }
}

fn split(points: &mut [(Point, usize)], axis: usize, middle: f64) -> [&mut [(Point, usize)]; 2] {
    let mut below = 0;
    for at in 0..points.len() {
        let is_below = points[at].0[axis] < middle;
        points.swap(below, at);
        below += usize::from(is_below);
    }
    points.split_at_mut(below).into()
}
