//! Cascades drawn from the graph, to compare with those it was fitted to.

use gridrisk_grid::Random;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Census, InfluenceGraph, Population};

const STREAM_PURPOSE: u64 = u64::from_be_bytes(*b"influenc");

/// How many contingencies ended with this many outages, the initiating ones included.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct SizeCount {
    pub outages: usize,
    pub real: u64,
    pub synthetic: u64,
}

impl InfluenceGraph {
    /// Draws one cascade from each contingency of the fit. Lists the sizes that occur, rising.
    pub fn size_distribution(&self, seed: u64) -> Vec<SizeCount> {
        let mut sampler = Sampler::new(self, seed);
        let mut synthetic = Vec::new();
        match &self.population {
            Population::Census(census) => sampler.draw_census(census, &mut synthetic),
            Population::Listed(starts) => {
                for start in starts {
                    let draw = |at: usize| (at, sampler.poisson(self.nodes[at].initiating.lambda));
                    let start: Vec<_> = start.iter().map(|c| c.index()).map(draw).collect();
                    tally(&mut synthetic, sampler.cascade_size(&start), 1);
                }
            }
        }
        let count = |sizes: &[u64], outages: usize| sizes.get(outages).copied().unwrap_or(0);
        let row = |outages| SizeCount {
            outages,
            real: count(&self.real_sizes, outages),
            synthetic: count(&synthetic, outages),
        };
        let rows = (0..synthetic.len().max(self.real_sizes.len())).map(row);
        rows.filter(|row| row.real > 0 || row.synthetic > 0).collect()
    }
}

pub(super) fn tally(sizes: &mut Vec<u64>, outages: usize, count: u64) {
    sizes.resize(sizes.len().max(outages + 1), 0);
    sizes[outages] += count;
}

struct Sampler<'a> {
    graph: &'a InfluenceGraph,
    random: Random,
    /// For each edge, the running sum of `−ln(1 − g)` over its row.
    hazards: Vec<f64>,
    is_out: Vec<bool>,
    outages: Vec<usize>,
}

impl<'a> Sampler<'a> {
    fn new(graph: &'a InfluenceGraph, seed: u64) -> Self {
        // No exponential draw reaches this, so it stands for the infinite hazard of g = 1.
        const CERTAIN: f64 = 40.0;
        let row = |from| {
            graph.edges_from(from).iter().scan(0.0, |sum, edge| {
                *sum += (-libm::log1p(-edge.g)).min(CERTAIN);
                Some(*sum)
            })
        };
        Self {
            graph,
            random: Random::stream(seed, STREAM_PURPOSE, 0),
            hazards: (0..graph.nodes.len()).flat_map(row).collect(),
            is_out: vec![false; graph.nodes.len()],
            outages: Vec::new(),
        }
    }

    fn exponential(&mut self) -> f64 {
        -libm::log(1.0 - self.random.uniform())
    }

    fn poisson(&mut self, mean: f64) -> u32 {
        let (mut count, mut time) = (0, self.exponential());
        while time < mean {
            count += 1;
            time += self.exponential();
        }
        count
    }

    /// Lays a member's pairs end to end, each `λ` long, under one Poisson process. That jumps from
    /// one pair in which the member has children to the next. A pair in which both members have
    /// children belongs to the earlier one.
    fn draw_census(&mut self, census: &Census, sizes: &mut Vec<u64>) {
        let nodes = &self.graph.nodes;
        let members: Vec<usize> = (0..nodes.len()).filter(|&at| census.parents[at] > 0).collect();
        let mut barren = census.contingencies;
        for (rank, &member) in members.iter().enumerate() {
            let (lambda, pairs) = (nodes[member].initiating.lambda, census.parents[member] as f64);
            let mut position = self.exponential() / lambda;
            while position < pairs {
                let pair = position.floor();
                let children = 1 + self.poisson((pair + 1.0 - position) * lambda);
                // In a complete census the member's pairs are the other members, in order.
                let other = (pair * (members.len() - 1) as f64 / pairs) as usize;
                let partner = members[other + usize::from(other >= rank)];
                let partners_children = self.poisson(nodes[partner].initiating.lambda);
                if barren > 0 && (member < partner || partners_children == 0) {
                    let start = [(member, children), (partner, partners_children)];
                    tally(sizes, self.cascade_size(&start), 1);
                    barren -= 1;
                }
                position = pair + 1.0 + self.exponential() / lambda;
            }
        }
        tally(sizes, 2, barren);
    }

    /// `start` holds each initiating outage with its number of child draws.
    fn cascade_size(&mut self, start: &[(usize, u32)]) -> usize {
        start.iter().for_each(|&(component, _)| self.fail(component));
        let mut next = self.outages.len();
        start.iter().for_each(|&(component, draws)| self.spread(component, draws));
        while let Some(&component) = self.outages.get(next) {
            let draws = self.poisson(self.graph.nodes[component].dependent.lambda);
            self.spread(component, draws);
            next += 1;
        }
        self.outages.drain(..).for_each(|component| self.is_out[component] = false);
        next
    }

    /// In each draw every child fails with its probability `g`. Jumping along the summed hazards
    /// gives the same law at the cost of the children that do fail.
    fn spread(&mut self, parent: usize, draws: u32) {
        if draws == 0 {
            return;
        }
        let edges = self.graph.edges_from(parent);
        let first = self.graph.first_edges[parent];
        let mut passed = 0.0;
        loop {
            let reached = passed + self.exponential() / f64::from(draws);
            let hazards = &self.hazards[first..first + edges.len()];
            let at = hazards.partition_point(|&hazard| hazard <= reached);
            let Some(edge) = edges.get(at) else { return };
            passed = hazards[at];
            self.fail(edge.to.index());
        }
    }

    fn fail(&mut self, component: usize) {
        if !std::mem::replace(&mut self.is_out[component], true) {
            self.outages.push(component);
        }
    }
}
