//! Flows that follow a cascade: branches open, injections change, and one sweep gives new angles.
//!
//! A branch whose opening splits an island *stays in the matrix*. Once both sides balance it carries
//! nothing, so the flows are right, and the matrix never turns singular.
#![allow(unsafe_code)]

use super::Network;
use super::factor::Factor;
use super::pattern::Place;

/// Branches are compared with their limits this many at a time.
const SCAN_WIDTH: usize = 16;

#[derive(Debug)]
pub struct Solver<'a> {
    network: &'a Network,
    factor: Factor,
    now: Vectors,
    base: Vectors,
    /// The angles of the mesh nodes.
    angles_rad: Vec<f64>,
    /// Branches taken out of the matrix. The first `factored` are out of the factor too.
    removed: Vec<u32>,
    factored: usize,
    injections_changed: bool,
    injections_stale: bool,
    work: Vec<f64>,
    limits: Limits,
    /// `(slot, angle limit)` of each open mesh branch, to put back at a reset.
    unwatched: Vec<(u32, f64)>,
}

/// Both are indexed by node.
#[derive(Clone, Debug)]
struct Vectors {
    /// With the equivalent injections of the mesh's phase shifters.
    injections_mw: Vec<f64>,
    /// `D⁻¹ L⁻¹ p` for a mesh node, and its subtree's net injection for a tree node.
    reduced: Vec<f64>,
}

#[derive(Debug)]
struct Limits {
    /// The two nodes of each mesh branch, padded to a multiple of `SCAN_WIDTH`.
    mesh_ends: Vec<[u32; 2]>,
    mesh_rad: Vec<f64>,
    tree_mw: Vec<f64>,
}

impl<'a> Solver<'a> {
    /// Solves the intact grid. `limit_mw` is what [`Self::near_or_over_limit`] compares with.
    pub fn new(network: &'a Network, injection_mw: &[f64], limit_mw: &[f64]) -> Self {
        let pattern = &network.pattern;
        let mut injections_mw = vec![0.0; network.buses()];
        for (&node, &mw) in pattern.node_of_bus.iter().zip(injection_mw) {
            injections_mw[node as usize] = mw;
        }
        let padded = pattern.mesh_branches.len().next_multiple_of(SCAN_WIDTH);
        let mut limits = Limits {
            mesh_ends: vec![[0; 2]; padded],
            mesh_rad: vec![f64::INFINITY; padded],
            tree_mw: pattern.uplinks.iter().map(|&(_, branch)| limit_mw[branch as usize]).collect(),
        };
        for ((line, place), limit_mw) in network.lines.iter().zip(&pattern.places).zip(limit_mw) {
            if let Place::Mesh { from, to, slot, .. } = *place {
                injections_mw[from as usize] += line.mw_per_rad * line.shift_rad;
                injections_mw[to as usize] -= line.mw_per_rad * line.shift_rad;
                limits.mesh_ends[slot as usize] = [from, to];
                limits.mesh_rad[slot as usize] =
                    limit_mw / line.mw_per_rad.abs() - line.shift_rad.abs();
            }
        }
        let now = Vectors { reduced: injections_mw.clone(), injections_mw };
        let mut solver = Self {
            network,
            factor: network.factor.clone(),
            base: now.clone(),
            now,
            angles_rad: vec![0.0; pattern.mesh_nodes],
            removed: Vec::new(),
            factored: 0,
            injections_changed: false,
            injections_stale: true,
            work: vec![0.0; pattern.mesh_nodes],
            limits,
            unwatched: Vec::new(),
        };
        solver.solve();
        solver.base = solver.now.clone();
        solver
    }

    /// Returns to the intact grid. Flows are stale until the next [`Self::solve`].
    pub fn reset(&mut self) {
        if self.factored > 0 {
            self.factor.copy_from(&self.network.factor);
        }
        if self.injections_changed {
            self.now.injections_mw.copy_from_slice(&self.base.injections_mw);
        }
        self.now.reduced.copy_from_slice(&self.base.reduced);
        for (slot, limit_rad) in self.unwatched.drain(..) {
            self.limits.mesh_rad[slot as usize] = limit_rad;
        }
        self.removed.clear();
        (self.factored, self.injections_changed, self.injections_stale) = (0, false, false);
    }

    /// Opens a closed branch. If that `splits` its island, balance both sides before solving.
    pub fn open(&mut self, branch: usize, splits: bool) {
        let Place::Mesh { slot, .. } = self.network.pattern.places[branch] else { return };
        let limit_rad = std::mem::replace(&mut self.limits.mesh_rad[slot as usize], f64::INFINITY);
        self.unwatched.push((slot, limit_rad));
        if splits {
            return;
        }
        self.removed.push(branch as u32);
        let line = self.network.lines[branch];
        if line.shift_rad != 0.0 {
            self.inject(line.from as usize, -line.mw_per_rad * line.shift_rad);
            self.inject(line.to as usize, line.mw_per_rad * line.shift_rad);
        }
    }

    /// Adds to a bus's injection.
    #[inline]
    pub fn inject(&mut self, bus: usize, change_mw: f64) {
        self.now.injections_mw[self.network.pattern.node_of_bus[bus] as usize] += change_mw;
        (self.injections_changed, self.injections_stale) = (true, true);
    }

    pub fn solve(&mut self) {
        let Network { pattern, lines, .. } = self.network;
        let fresh = &self.removed[self.factored..];
        if fresh.len() > pattern.downdates_per_factoring {
            self.factor.compute(pattern, lines, &self.removed);
            self.injections_stale = true;
        } else {
            for &branch in fresh {
                if let Place::Mesh { from, to, .. } = pattern.places[branch as usize] {
                    let mw_per_rad = lines[branch as usize].mw_per_rad;
                    let reduced = &mut self.now.reduced;
                    self.factor.downdate(pattern, [from, to], mw_per_rad, reduced, &mut self.work);
                }
            }
        }
        self.factored = self.removed.len();
        if std::mem::take(&mut self.injections_stale) {
            self.now.reduced.copy_from_slice(&self.now.injections_mw);
            reduce(self.network, &self.factor, &mut self.now.reduced);
        }
        self.factor.backward(pattern, &self.now.reduced, &mut self.angles_rad);
    }

    /// The flow on a closed branch, from its first bus to its second.
    #[inline]
    pub fn flow_mw(&self, branch: usize) -> f64 {
        match self.network.pattern.places[branch] {
            Place::Absent => 0.0,
            Place::Tree { node, sign } => f64::from(sign) * self.now.reduced[node as usize],
            Place::Mesh { from, to, .. } => {
                let line = &self.network.lines[branch];
                let across_rad = self.angles_rad[from as usize] - self.angles_rad[to as usize];
                line.mw_per_rad * (across_rad - line.shift_rad)
            }
        }
    }

    /// Appends every branch above its limit, and perhaps a few that are not.
    pub fn near_or_over_limit(&self, branches: &mut Vec<u32>) {
        let pattern = &self.network.pattern;
        let first = branches.len();
        scan_mesh(&self.limits, &self.angles_rad, branches);
        for slot in &mut branches[first..] {
            *slot = pattern.mesh_branches[*slot as usize];
        }
        let first = branches.len();
        scan_trees(&self.limits.tree_mw, &self.now.reduced[pattern.mesh_nodes..], branches);
        for slot in &mut branches[first..] {
            *slot = pattern.uplinks[*slot as usize].1;
        }
    }

    /// For each bus, the MW that a closed branch gains for 1 MW injected there. The values share an
    /// arbitrary offset, so they hold for changes that keep every island in balance.
    pub fn shift_factors(&self, branch: usize) -> Vec<f64> {
        self.network.shift_factors_under(&self.factor, branch)
    }
}

/// Sums the trees into the mesh, then sweeps forward.
fn reduce(network: &Network, factor: &Factor, nodes: &mut [f64]) {
    let pattern = &network.pattern;
    for (node, &(parent, _)) in (pattern.mesh_nodes..).zip(&pattern.uplinks) {
        nodes[parent as usize] += nodes[node];
    }
    factor.forward(pattern, nodes);
}

#[multiversion::multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw", "x86_64+avx2"))]
fn scan_mesh(limits: &Limits, angles_rad: &[f64], slots: &mut Vec<u32>) {
    let ends = limits.mesh_ends.as_chunks::<SCAN_WIDTH>().0;
    let limits_rad = limits.mesh_rad.as_chunks::<SCAN_WIDTH>().0;
    for (chunk, (ends, limits_rad)) in ends.iter().zip(limits_rad).enumerate() {
        let mut over = 0u32;
        for lane in 0..SCAN_WIDTH {
            let [from, to] = ends[lane].map(|node| node as usize);
            // SAFETY: the ends of mesh branches are mesh nodes, each of which has an angle. Bounds
            // checks here would keep the loop from being vectorised.
            let across = unsafe { angles_rad.get_unchecked(from) - angles_rad.get_unchecked(to) };
            over |= u32::from(across.abs() > limits_rad[lane]) << lane;
        }
        while over != 0 {
            slots.push((chunk * SCAN_WIDTH) as u32 + over.trailing_zeros());
            over &= over - 1;
        }
    }
}

#[multiversion::multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw", "x86_64+avx2"))]
fn scan_trees(limits_mw: &[f64], flows_mw: &[f64], slots: &mut Vec<u32>) {
    let over = || flows_mw.iter().zip(limits_mw).map(|(flow, &limit)| flow.abs() > limit);
    if over().fold(false, |any, one| any | one) {
        slots.extend((0..).zip(over()).filter(|&(_, over)| over).map(|(slot, _)| slot));
    }
}
