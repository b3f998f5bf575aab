//! Linear sensitivities: how flows answer a change of injections or the loss of a branch.

use super::analysis::{Analysis, KeptFactors};
use super::factor::Factor;
use super::pattern::Place;
use super::{LANES, Lanes, Network, lanes};

/// Solves the intact network for [`LANES`] patterns of injections at a time.
pub struct Responses<'a> {
    network: &'a Network,
    nodes: Vec<Lanes>,
    flows: Vec<Lanes>,
}

impl<'a> Responses<'a> {
    pub fn new(network: &'a Network) -> Self {
        let nodes = vec![[0.0; LANES]; network.buses()];
        Self { network, nodes, flows: vec![[0.0; LANES]; network.lines.len()] }
    }

    /// Adds an injection to one lane. What a lane leaves unbalanced goes to one fixed bus an island.
    pub fn inject(&mut self, lane: usize, bus: usize, mw: f64) {
        self.nodes[self.network.analysis.pattern.node_of_bus[bus] as usize][lane] += mw;
    }

    /// The change of each branch's flow in each lane. Clears the injections.
    pub fn solve(&mut self) -> &mut [Lanes] {
        sweep(self.network, &mut self.nodes);
        self.take_flows([1.0; LANES])
    }

    fn take_flows(&mut self, scales: Lanes) -> &mut [Lanes] {
        scaled_flows(self.network, &self.nodes, scales, &mut self.flows);
        self.nodes.fill([0.0; LANES]);
        &mut self.flows
    }

    /// The outage factors of up to [`LANES`] branches that are not bridges: the share of the lost
    /// branch's flow that each branch takes over, and −1 for the lost branch itself. Also returns
    /// each one's `1 − H`, where `H` is its own share of a transfer between its ends.
    pub fn outage_factors(&mut self, outages: &[usize]) -> (&[Lanes], Lanes) {
        for (lane, &branch) in outages.iter().enumerate() {
            let line = self.network.lines[branch];
            self.inject(lane, line.from as usize, 1.0);
            self.inject(lane, line.to as usize, -1.0);
        }
        sweep(self.network, &mut self.nodes);
        let mut bypass_shares = [1.0; LANES];
        for (lane, &branch) in outages.iter().enumerate() {
            bypass_shares[lane] = 1.0 - flow(self.network, &self.nodes, branch)[lane];
        }
        let flows = self.take_flows(bypass_shares.map(f64::recip));
        for (lane, &branch) in outages.iter().enumerate() {
            flows[branch][lane] = -1.0;
        }
        (flows, bypass_shares)
    }
}

/// `nodes` holds the angles of the mesh, and the net injections of the trees.
#[inline(always)]
fn flow(network: &Network, nodes: &[Lanes], branch: usize) -> Lanes {
    match network.analysis.pattern.places[branch] {
        Place::Absent => [0.0; LANES],
        Place::Tree { node, sign } => lanes(|lane| nodes[node as usize][lane] * f64::from(sign)),
        Place::Mesh { from, to, .. } => {
            let (from, to) = (&nodes[from as usize], &nodes[to as usize]);
            let mw_per_rad = network.lines[branch].mw_per_rad;
            lanes(|lane| (from[lane] - to[lane]) * mw_per_rad)
        }
    }
}

#[multiversion::multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw", "x86_64+avx2"))]
fn scaled_flows(network: &Network, nodes: &[Lanes], scales: Lanes, flows: &mut [Lanes]) {
    for (branch, scaled) in flows.iter_mut().enumerate() {
        let flow = flow(network, nodes, branch);
        *scaled = lanes(|lane| flow[lane] * scales[lane]);
    }
}

#[multiversion::multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw", "x86_64+avx2"))]
fn sweep(network: &Network, nodes: &mut [Lanes]) {
    let Analysis { pattern, factor, .. } = &*network.analysis;
    let less = |minuend: Lanes, times: f64, other: Lanes| -> Lanes {
        lanes(|lane| minuend[lane] - times * other[lane])
    };
    let column_of = |column: usize| {
        pattern.rows[pattern.entries(column)].iter().zip(&factor.values[pattern.entries(column)])
    };
    for (node, &(parent, _)) in (pattern.mesh_nodes..).zip(&pattern.uplinks) {
        nodes[parent as usize] = less(nodes[parent as usize], -1.0, nodes[node]);
    }
    for column in 0..pattern.mesh_nodes {
        let injection = nodes[column];
        if injection.iter().fold(0, |bits, value| bits | value.to_bits()) != 0 {
            for (&row, &value) in column_of(column) {
                nodes[row as usize] = less(nodes[row as usize], value, injection);
            }
            nodes[column] = lanes(|lane| injection[lane] * factor.inverse_pivots[column]);
        }
    }
    for column in (0..pattern.mesh_nodes).rev() {
        let mut angle = nodes[column];
        for (&row, &value) in column_of(column).rev() {
            angle = less(angle, value, nodes[row as usize]);
        }
        nodes[column] = angle;
    }
}

impl Network {
    /// The conducting branches whose loss splits nothing.
    pub fn meshed_branches(&self) -> Vec<usize> {
        let meshed = |&b: &usize| self.lines[b].conducts() && self.graph.behind_bridge(b).is_none();
        (0..self.lines.len()).filter(meshed).collect()
    }

    /// [`super::Solver::shift_factors`] for the intact network.
    pub fn shift_factors(&self, branch: usize) -> Vec<f64> {
        let solve = || self.shift_factors_under(&self.analysis.factor, branch);
        match self.analysis.kept() {
            Some(kept) => kept.shift_factors[branch].get_or_init(solve).clone(),
            None => solve(),
        }
    }

    /// For a caller that needs the factors of all `meshed` branches. `None` if it must solve for them.
    pub(crate) fn kept_factors(&self, meshed: &[usize]) -> Option<&KeptFactors> {
        self.analysis.keep(meshed.len(), || {
            let mut responses = Responses::new(self);
            let solve = |outages: &[usize]| responses.outage_factors(outages).0.to_vec();
            KeptFactors::new(self.lines.len(), meshed, solve)
        })
    }

    /// B is symmetric, so a branch's row of factors is the angles of a transfer between its ends.
    pub(super) fn shift_factors_under(&self, factor: &Factor, branch: usize) -> Vec<f64> {
        let pattern = &self.analysis.pattern;
        let mut angles = vec![0.0; self.buses()];
        match pattern.places[branch] {
            Place::Absent => {}
            Place::Tree { node, sign } => angles[node as usize] = f64::from(sign),
            Place::Mesh { from, to, .. } => {
                let mut transfer = vec![0.0; pattern.mesh_nodes];
                transfer[from as usize] = self.lines[branch].mw_per_rad;
                transfer[to as usize] = -self.lines[branch].mw_per_rad;
                factor.forward(pattern, &mut transfer);
                factor.backward(pattern, 0, &transfer, &mut angles);
            }
        }
        for (at, &(parent, _)) in pattern.uplinks.iter().enumerate().rev() {
            angles[pattern.mesh_nodes + at] += angles[parent as usize];
        }
        pattern.node_of_bus.iter().map(|&node| angles[node as usize]).collect()
    }
}
