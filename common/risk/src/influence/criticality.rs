//! Expected outages, and how many of them an upgrade would prevent. `N` is `(I − H(1+))⁻¹`.

use gridrisk_grid::Component;

use super::inverse::{MOST_DENSE, visits};
use super::{InfluenceError, InfluenceGraph, check_known, loops};

const TOLERANCE: f64 = 1e-13;
/// Enough for a spectral radius of 0.999.
const MOST_SWEEPS: usize = 50_000;

impl InfluenceGraph {
    /// The expected outages of each component after `start`, itself included. Their sum is the
    /// expected size of the cascade. The model lets an outage recur, so an entry can pass 1.
    pub fn expected_outages(&self, start: &[Component]) -> Result<Vec<f64>, InfluenceError> {
        let mut initiating = vec![0.0; self.nodes.len()];
        for &component in start {
            check_known(component, self.nodes.len())?;
            initiating[component.index()] = 1.0;
        }
        let dependent = self.dependent_outages(&initiating)?;
        Ok(initiating.iter().zip(dependent).map(|(first, later)| first + later).collect())
    }

    /// For each component, the expected outages saved by cutting every influence on it by the share
    /// `cut`, when each component initiates with probability `p0`.
    pub fn criticality(&self, p0: f64, cut: f64) -> Result<Vec<f64>, InfluenceError> {
        for (name, value) in [("the initiating probability", p0), ("the cut", cut)] {
            if !(0.0..=1.0).contains(&value) {
                return Err(InfluenceError::Share { name, value });
            }
        }
        let outages = self.dependent_outages(&vec![p0; self.nodes.len()])?;
        let sizes = self.sizes_after_dependent()?;
        // The rank-1 update of N reduces to α = cut · outages · size / (1 + cut · (Nⱼⱼ − 1)).
        let mut alphas: Vec<f64> = outages.iter().zip(sizes).map(|(a, s)| cut * a * s).collect();
        for part in loops::find(self) {
            for (&member, visits) in part.members.iter().zip(visits(&part, MOST_DENSE)) {
                alphas[member] /= 1.0 + cut * (visits - 1.0);
            }
        }
        Ok(alphas)
    }

    /// False if over 4,096 components can all cause one another. To bound memory, criticality then
    /// neglects some paths from an outage back to itself, and errs upwards.
    pub fn criticality_is_exact(&self) -> bool {
        loops::find(self).iter().all(|part| part.members.len() <= MOST_DENSE)
    }

    /// `p₀ᵀ H₀ N`, by passing each component's outages on to its children until none are left.
    fn dependent_outages(&self, initiating: &[f64]) -> Result<Vec<f64>, InfluenceError> {
        let mut outages = vec![0.0; self.nodes.len()];
        let mut pending = outages.clone();
        for edge in &self.edges {
            pending[edge.to.index()] += initiating[edge.from.index()] * edge.h0;
        }
        self.sweep_until_settled(|| {
            for (from, outages) in outages.iter_mut().enumerate() {
                let passed = std::mem::take(&mut pending[from]);
                *outages += passed;
                for edge in self.edges_from(from) {
                    pending[edge.to.index()] += passed * edge.h1plus;
                }
            }
            pending.iter().zip(&outages).all(|(left, outages)| *left <= TOLERANCE * outages)
        })?;
        Ok(outages)
    }

    /// `N · 1`, by Gauss–Seidel.
    fn sizes_after_dependent(&self) -> Result<Vec<f64>, InfluenceError> {
        let mut sizes = vec![1.0; self.nodes.len()];
        self.sweep_until_settled(|| {
            let mut settled = true;
            for from in 0..sizes.len() {
                let edges = self.edges_from(from).iter();
                let size =
                    1.0 + edges.map(|edge| edge.h1plus * sizes[edge.to.index()]).sum::<f64>();
                settled &= size - sizes[from] <= TOLERANCE * size;
                sizes[from] = size;
            }
            settled
        })?;
        Ok(sizes)
    }

    fn sweep_until_settled(&self, mut sweep: impl FnMut() -> bool) -> Result<(), InfluenceError> {
        if self.spectral_radius < 1.0 && (0..MOST_SWEEPS).any(|_| sweep()) {
            return Ok(());
        }
        Err(InfluenceError::Diverges { spectral_radius: self.spectral_radius })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::influence::{Cascade, Settings};

    /// Cascades that end always fit to a radius below 1, so this raises the influences afterwards.
    #[test]
    fn a_graph_that_grows_gets_no_ranking() {
        let trips = [(0.0, 1), (20.0, 2), (20.0, 3), (40.0, 1)].map(|(s, at)| (s, Component(at)));
        let cascade = Cascade { initiating: vec![Component(0)], trips: trips.to_vec() };
        let mut graph = InfluenceGraph::fit(4, [&cascade], Settings::default(), None).unwrap();
        graph.edges.iter_mut().for_each(|edge| edge.h1plus = 0.9);
        graph.spectral_radius = loops::find(&graph)[0].spectral_radius();
        let message = graph.criticality(0.01, 0.5).unwrap_err().to_string();
        assert!(message.contains("spectral radius 1.2728"), "{message}");
        assert!(graph.expected_outages(&[Component(0)]).is_err());
    }
}
