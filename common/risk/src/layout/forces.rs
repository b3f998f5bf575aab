//! The detail of an island, by Hu's spring-electrical model: branches pull with the square of their
//! length, and all buses push one another away with the inverse cube of their distance.

use gridrisk_grid::Random;

use super::quadtree::Quadtree;
use super::{Neighbours, Point, length, minus};

const SWEEPS: usize = 100;
/// The first and last moves, in branch lengths.
const STEPS: (f64, f64) = (1.0, 0.03);
/// Damps the zigzag of fixed steps, and lets a whole region drift.
const MOMENTUM: f64 = 0.6;
/// A branch shorter than this pushes, or the rim of an island would be squeezed.
const REST_LENGTH: f64 = 0.65;

/// Leaves the mean branch 1 long.
pub fn refine(points: &mut [Point], neighbours: &Neighbours) {
    // Buses with the same distances to all pivots start on one spot, and need a side to part to.
    let mut random = Random::stream(0, 0, 0);
    points.iter_mut().flatten().for_each(|part| *part += 0.2 * (random.uniform() - 0.5));
    normalise(points, neighbours);
    let mut headings = vec![[0.0; 2]; points.len()];
    for sweep in 0..SWEEPS {
        let progress = sweep as f64 / SWEEPS as f64;
        let step = STEPS.0 * libm::pow(STEPS.1 / STEPS.0, progress);
        // Stiff branches would lock in the tangles, so they stiffen only as the steps shrink.
        let rest = REST_LENGTH * (2.0 * progress).min(1.0);
        let (pushes, push_energy) = Quadtree::pushes(points);
        // At this strength the island as a whole neither swells nor shrinks.
        let pull_energy: f64 =
            lengths(points, neighbours).map(|l| l * l * stiffness(l, rest)).sum();
        let strength = pull_energy / push_energy;
        for (bus, (push, heading)) in pushes.into_iter().zip(&mut headings).enumerate() {
            let mut force = push.map(|part| strength * part);
            for &other in &neighbours[bus] {
                let offset = minus(points[other], points[bus]);
                let stiffness = stiffness(length(offset), rest);
                force = [0, 1].map(|axis| force[axis] + offset[axis] * stiffness);
            }
            let size = length(force).max(1e-100);
            for axis in [0, 1] {
                heading[axis] = MOMENTUM * heading[axis] + (1.0 - MOMENTUM) * force[axis] / size;
                points[bus][axis] += step * heading[axis];
            }
        }
        normalise(points, neighbours);
    }
}

/// A branch's pull, divided by its length.
fn stiffness(length: f64, rest: f64) -> f64 {
    length - rest * rest * rest / (length * length + 1e-9)
}

/// Each branch comes twice, once from either end.
fn lengths(points: &[Point], neighbours: &Neighbours) -> impl Iterator<Item = f64> {
    let ends = points.iter().zip(neighbours);
    ends.flat_map(move |(&point, others)| {
        others.iter().map(move |&to| length(minus(points[to], point)))
    })
}

fn normalise(points: &mut [Point], neighbours: &Neighbours) {
    let count: usize = neighbours.iter().map(Vec::len).sum();
    let mean = (lengths(points, neighbours).sum::<f64>() / count as f64).max(1e-100);
    let origin = points[0];
    points.iter_mut().for_each(|point| *point = minus(*point, origin).map(|part| part / mean));
}
