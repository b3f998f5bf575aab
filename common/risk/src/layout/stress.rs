//! The detail of an island, by the sparse stress model of Ortmann, Klimenta and Brandes: a bus keeps
//! its distance to the buses near it, and to pivots that stand for all the others.

use gridrisk_grid::Random;

use super::pivots::Pivots;
use super::{Neighbours, Point};

const NEAR_BUSES: usize = 40;
const SWEEPS: usize = 60;
/// Overshooting each move speeds up convergence.
const RELAXATION: f64 = 1.6;

struct Spring {
    other: u32,
    hops: f32,
    weight: f32,
}

pub fn refine(points: &mut [Point], neighbours: &Neighbours, pivots: &Pivots) {
    let springs = springs(neighbours, pivots);
    // Buses with the same distances to all pivots start on one spot, and need a side to part to.
    let mut random = Random::stream(0, 0, 0);
    points.iter_mut().flatten().for_each(|part| *part += 0.2 * (random.uniform() - 0.5));
    for _ in 0..SWEEPS {
        for (bus, springs) in springs.iter().enumerate() {
            let [x, y] = points[bus];
            let (mut pull_x, mut pull_y, mut weights) = (0.0, 0.0, 0.0);
            for spring in springs {
                let other = points[spring.other as usize];
                let (dx, dy, weight) = (other[0] - x, other[1] - y, f64::from(spring.weight));
                let stretch = 1.0 - f64::from(spring.hops) / (dx * dx + dy * dy + 1e-18).sqrt();
                pull_x += weight * stretch * dx;
                pull_y += weight * stretch * dy;
                weights += weight;
            }
            points[bus] = [x + RELAXATION * pull_x / weights, y + RELAXATION * pull_y / weights];
        }
    }
}

fn springs(neighbours: &Neighbours, pivots: &Pivots) -> Vec<Vec<Spring>> {
    let regions = regions(pivots);
    let mut seen_from = vec![usize::MAX; neighbours.len()];
    let springs_of = |bus: usize| {
        let spring = |other: usize, hops: f32, buses: usize| Spring {
            other: other as u32,
            hops,
            weight: buses as f32 / (hops * hops),
        };
        let mut springs: Vec<_> = neighbours[bus].iter().map(|&to| spring(to, 1.0, 1)).collect();
        neighbours[bus].iter().chain([&bus]).for_each(|&near| seen_from[near] = bus);
        let mut searched = 0;
        while searched < springs.len() && springs.len() < NEAR_BUSES {
            let Spring { other, hops, .. } = springs[searched];
            for &next in neighbours[other as usize].iter().take(NEAR_BUSES) {
                if std::mem::replace(&mut seen_from[next], bus) != bus {
                    springs.push(spring(next, hops + 1.0, 1));
                }
            }
            searched += 1;
        }
        for ((&pivot, hops), region) in pivots.buses.iter().zip(&pivots.hops).zip(&regions) {
            if seen_from[pivot] != bus {
                let stands_for = region.partition_point(|&within| 2 * within <= hops[bus]);
                springs.push(spring(pivot, hops[bus] as f32, stands_for));
            }
        }
        springs
    };
    (0..neighbours.len()).map(springs_of).collect()
}

/// For each pivot, the sorted hops to the buses that have no nearer pivot.
fn regions(pivots: &Pivots) -> Vec<Vec<u32>> {
    let mut regions = vec![Vec::new(); pivots.buses.len()];
    for bus in 0..pivots.hops[0].len() {
        let claim = |&pivot: &usize| (pivots.hops[pivot][bus], regions[pivot].len());
        let nearest = (0..regions.len()).min_by_key(claim).unwrap_or(0);
        regions[nearest].push(pivots.hops[nearest][bus]);
    }
    regions.iter_mut().for_each(|region| region.sort_unstable());
    regions
}
