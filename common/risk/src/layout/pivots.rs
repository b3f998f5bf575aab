//! The overall shape of an island, by the pivot MDS of Brandes and Pich.

use super::{Neighbours, Point, length, minus};

const MOST_PIVOTS: usize = 64;

/// A few buses far from one another, and the hops from each to every bus.
pub struct Pivots {
    buses: Vec<usize>,
    hops: Vec<Vec<u32>>,
}

impl Pivots {
    pub fn spread_over(neighbours: &Neighbours) -> Self {
        let mut pivots = Self { buses: Vec::new(), hops: Vec::new() };
        let mut nearest = vec![u32::MAX; neighbours.len()];
        for _ in 0..MOST_PIVOTS.min(neighbours.len()) {
            let farthest = (0..nearest.len()).max_by_key(|&bus| nearest[bus]).unwrap_or(0);
            let hops = hops_from(farthest, neighbours);
            nearest.iter_mut().zip(&hops).for_each(|(least, &hops)| *least = hops.min(*least));
            pivots.buses.push(farthest);
            pivots.hops.push(hops);
        }
        pivots
    }

    /// Projects the doubly centred squared distances on their two main axes, scaled to hops.
    pub fn project(&self) -> Vec<Point> {
        let square = |hops: &Vec<u32>| hops.iter().map(|&h| f64::from(h) * f64::from(h)).collect();
        let mut columns: Vec<Vec<f64>> = self.hops.iter().map(square).collect();
        let (buses, pivots) = (self.hops[0].len(), columns.len());
        for column in &mut columns {
            let mean = column.iter().sum::<f64>() / buses as f64;
            column.iter_mut().for_each(|entry| *entry -= mean);
        }
        for bus in 0..buses {
            let mean = columns.iter().map(|column| column[bus]).sum::<f64>() / pivots as f64;
            columns.iter_mut().for_each(|column| column[bus] -= mean);
        }
        let products = |one: &Vec<f64>| columns.iter().map(|other| dot(one, other)).collect();
        let gram: Vec<Vec<f64>> = columns.iter().map(products).collect();
        let first = main_axis(&gram, &vec![0.0; pivots]);
        let second = main_axis(&gram, &first);
        let along = |axis: &[f64], bus: usize| -> f64 {
            columns.iter().zip(axis).map(|(column, weight)| column[bus] * weight).sum()
        };
        let points: Vec<Point> =
            (0..buses).map(|bus| [along(&first, bus), along(&second, bus)]).collect();

        let (mut drawn, mut wanted) = (f64::MIN_POSITIVE, 0.0);
        for (&pivot, hops) in self.buses.iter().zip(&self.hops) {
            for &other in &self.buses {
                drawn += length(minus(points[pivot], points[other]));
                wanted += f64::from(hops[other]);
            }
        }
        points.into_iter().map(|point| point.map(|part| part / drawn * wanted)).collect()
    }
}

fn hops_from(root: usize, neighbours: &Neighbours) -> Vec<u32> {
    let mut hops = vec![u32::MAX; neighbours.len()];
    let mut queue = std::collections::VecDeque::from([root]);
    hops[root] = 0;
    while let Some(bus) = queue.pop_front() {
        for &next in &neighbours[bus] {
            if hops[next] == u32::MAX {
                hops[next] = hops[bus] + 1;
                queue.push_back(next);
            }
        }
    }
    hops
}

/// The leading eigenvector at right angles to `taken`, by power iteration; 0 if there is none.
fn main_axis(matrix: &[Vec<f64>], taken: &[f64]) -> Vec<f64> {
    let mut axis: Vec<f64> = (0..matrix.len()).map(|at| 1.0 / (1.0 + at as f64)).collect();
    for _ in 0..100 {
        axis = matrix.iter().map(|row| dot(row, &axis)).collect();
        let overlap = dot(&axis, taken);
        axis.iter_mut().zip(taken).for_each(|(entry, taken)| *entry -= overlap * taken);
        let norm = dot(&axis, &axis).sqrt().max(1e-100);
        axis.iter_mut().for_each(|entry| *entry /= norm);
    }
    axis
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
