//! The influence graph of Hines, Dobson and Rezaei: which outages tend to follow which.

mod criticality;
mod error;
mod export;
mod fit;
mod inverse;
mod loops;
mod synthetic;

use gridrisk_grid::Component;
use serde::{Deserialize, Serialize};

pub use error::InfluenceError;
pub use synthetic::SizeCount;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Cascade {
    pub initiating: Vec<Component>,
    /// `(seconds, component)`, in order of time.
    pub trips: Vec<(f64, Component)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Settings {
    /// A trip at least this long after the one before it opens a generation.
    pub gap_s: f64,
    /// One propagation rate for all generations, not one for generation 0 and one for the rest.
    pub pooled: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self { gap_s: 10.0, pooled: false }
    }
}

/// The pairs that a census tried, those that tripped nothing included.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Census {
    /// For each component, the pairs that held it.
    pub parents: Vec<u64>,
    pub contingencies: u64,
}

impl Census {
    /// Every pair of `members`. Members from `components` on are ignored.
    pub fn of_pairs(components: usize, members: impl IntoIterator<Item = Component>) -> Self {
        let mut parents = vec![0; components];
        for member in members.into_iter().filter(|member| member.index() < components) {
            parents[member.index()] = 1;
        }
        let count: u64 = parents.iter().sum();
        let partners = count.saturating_sub(1);
        parents.iter_mut().for_each(|pairs| *pairs *= partners);
        Self { parents, contingencies: count * partners / 2 }
    }
}

/// How outages spread from one component.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Propagation {
    /// How often it was out.
    pub parents: u64,
    /// The outages of the following generations, each shared equally among its parents.
    pub children: f64,
    /// Children for each parent, and 0 if it never was one.
    pub lambda: f64,
}

/// A component's propagation. In a pooled fit both fields hold the figures of all generations.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Node {
    pub initiating: Propagation,
    pub dependent: Propagation,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Edge {
    pub from: Component,
    pub to: Component,
    /// The share of the children of `from` that are `to`.
    pub g: f64,
    /// The probability that `to` follows an initiating outage of `from`.
    pub h0: f64,
    /// The probability that `to` follows a dependent outage of `from`.
    pub h1plus: f64,
}

/// Where cascades start.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
enum Population {
    Census(Census),
    Listed(Vec<Vec<Component>>),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct InfluenceGraph {
    lambda_0: f64,
    lambda_1plus: f64,
    spectral_radius: f64,
    nodes: Vec<Node>,
    edges: Vec<Edge>,
    /// Where each component's edges start, and then where the last one's end.
    first_edges: Vec<usize>,
    population: Population,
    /// The number of contingencies, by the outages they ended with.
    real_sizes: Vec<u64>,
}

impl InfluenceGraph {
    /// Outages of generation 1 for each initiating one, whether or not the fit is pooled.
    pub fn lambda_0(&self) -> f64 {
        self.lambda_0
    }

    /// Outages of the next generation for each dependent one, whether or not the fit is pooled.
    pub fn lambda_1plus(&self) -> f64 {
        self.lambda_1plus
    }

    /// Of `H(1+)`, approached from above. Expected outages and criticality need it below 1.
    pub fn spectral_radius(&self) -> f64 {
        self.spectral_radius
    }

    /// One for each component.
    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    /// Sorted by `from`, then by `to`.
    pub fn edges(&self) -> &[Edge] {
        &self.edges
    }

    fn edges_from(&self, component: usize) -> &[Edge] {
        &self.edges[self.first_edges[component]..self.first_edges[component + 1]]
    }
}

fn check_known(component: Component, components: usize) -> Result<(), InfluenceError> {
    if component.index() < components {
        return Ok(());
    }
    Err(InfluenceError::UnknownComponent { number: component.index() + 1, components })
}
