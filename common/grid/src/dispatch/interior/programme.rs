//! The dispatch as a linear programme in angles.

use super::blocks::Pair;
use crate::network::Network;

/// One straight piece of a cost curve.
pub struct Segment {
    pub bus: usize,
    pub width_mw: f64,
    pub price: f64,
}

/// `Σ coefficient × node ≤ most`, over angles and one slack.
#[derive(Default)]
pub struct Row {
    terms: [(usize, f64); 5],
    count: usize,
    pub most: f64,
}

impl Row {
    pub fn add(&mut self, node: usize, coefficient: f64) {
        let at = self.terms().iter().position(|term| term.0 == node).unwrap_or(self.count);
        self.terms[at] = (node, self.terms[at].1 + coefficient);
        self.count = self.count.max(at + 1);
    }

    pub fn terms(&self) -> &[(usize, f64)] {
        &self.terms[..self.count]
    }

    pub fn activity(&self, nodes: &[Pair]) -> f64 {
        self.terms().iter().map(|&(node, coefficient)| coefficient * nodes[node][0]).sum()
    }

    pub fn spread(&self, amount: f64, nodes: &mut [Pair]) {
        self.terms().iter().for_each(|&(node, coefficient)| nodes[node][0] += amount * coefficient);
    }
}

/// The nodes are the buses, with their angles' changes from the base case, and then the slacks.
pub struct Programme<'a> {
    pub network: &'a Network,
    pub segments: Vec<Segment>,
    /// By bus: what its segments inject while no angle has changed.
    pub needed_mw: Vec<f64>,
    /// By bus: one in each island, whose angle stays. No row has a term for it.
    pub is_reference: Vec<bool>,
    pub slack_prices: Vec<f64>,
    /// The scale of its prices.
    pub shed_penalty_per_mwh: f64,
    /// With one for each slack, which keeps it from falling below 0.
    pub rows: Vec<Row>,
}

impl Programme<'_> {
    pub fn top_price(&self) -> f64 {
        self.slack_prices.iter().copied().fold(self.shed_penalty_per_mwh, f64::max)
    }

    pub fn nodes(&self) -> usize {
        self.needed_mw.len() + self.slack_prices.len()
    }

    /// The susceptance matrix times the prices, and times the angles.
    pub fn network_terms(&self, nodes: &[Pair]) -> Vec<Pair> {
        let mut terms = vec![Pair::default(); nodes.len()];
        for line in &self.network.lines {
            let (from, to) = (line.from as usize, line.to as usize);
            let across = [1, 0].map(|at| line.mw_per_rad * (nodes[from][at] - nodes[to][at]));
            terms[from] = [terms[from][0] + across[0], terms[from][1] + across[1]];
            terms[to] = [terms[to][0] - across[0], terms[to][1] - across[1]];
        }
        terms
            .iter_mut()
            .zip(&self.is_reference)
            .filter(|bus| *bus.1)
            .for_each(|bus| bus.0[0] = 0.0);
        terms
    }
}
