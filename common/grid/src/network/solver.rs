//! Flows that follow a cascade: branches open, injections change, and one sweep gives new angles.
//!
//! A branch whose opening splits an island *stays in the matrix*. Once both sides balance it carries
//! nothing, so the flows are right, and the matrix never turns singular.

use std::hint::select_unpredictable;
use std::sync::Arc;

use super::Network;
use super::doubts::Doubts;
use super::factor::Factor;
use super::limits::Limits;
use super::pattern::{Pattern, Place};

/// Its clones share what no cascade changes.
#[derive(Clone, Debug)]
pub struct Solver<'a> {
    network: &'a Network,
    pub(super) pattern: &'a Pattern,
    factor: Factor,
    now: Vectors,
    base: Arc<Vectors>,
    /// The angles of the mesh nodes outside the chains.
    pub(super) angles_rad: Vec<f64>,
    /// Branches taken out of the matrix. The first `factored` are out of the factor too.
    removed: Vec<u32>,
    factored: usize,
    injections_changed: bool,
    injections_stale: bool,
    work: Vec<f64>,
    limits: Arc<Limits>,
    pub(super) doubts: Doubts,
}

/// Both are indexed by node.
#[derive(Clone, Debug)]
struct Vectors {
    /// With the equivalent injections of the mesh's phase shifters.
    injections_mw: Vec<f64>,
    /// `D⁻¹ L⁻¹ p` for a mesh node, and its subtree's net injection for a tree node.
    reduced: Vec<f64>,
}

impl<'a> Solver<'a> {
    /// Solves the intact grid. `limit_mw` is what [`Self::near_or_over_limit`] compares with.
    pub fn new(network: &'a Network, injection_mw: &[f64], limit_mw: &[f64]) -> Self {
        let pattern = &network.analysis.pattern;
        let mut injections_mw = vec![0.0; network.buses()];
        for (&node, &mw) in pattern.node_of_bus.iter().zip(injection_mw) {
            injections_mw[node as usize] = mw;
        }
        let limits = Limits::new(network, &injections_mw, limit_mw);
        for (line, place) in network.lines.iter().zip(&pattern.places) {
            if let Place::Mesh { from, to, .. } = *place {
                injections_mw[from as usize] += line.mw_per_rad * line.shift_rad;
                injections_mw[to as usize] -= line.mw_per_rad * line.shift_rad;
            }
        }
        let now = Vectors { reduced: injections_mw.clone(), injections_mw };
        let mut solver = Self {
            network,
            pattern,
            factor: network.analysis.factor.clone(),
            base: Arc::new(now.clone()),
            now,
            angles_rad: vec![0.0; pattern.mesh_nodes],
            removed: Vec::new(),
            factored: 0,
            injections_changed: false,
            injections_stale: true,
            work: vec![0.0; pattern.mesh_nodes],
            limits: Arc::new(limits),
            doubts: Doubts::new(network.lines.len(), pattern.watches.len()),
        };
        solver.solve();
        solver.base = Arc::new(solver.now.clone());
        solver
    }

    /// Returns to the intact grid. Flows are stale until the next [`Self::solve`].
    pub fn reset(&mut self) {
        if self.factored > 0 {
            self.factor.copy_from(&self.network.analysis.factor);
        }
        if self.injections_changed {
            self.now.injections_mw.copy_from_slice(&self.base.injections_mw);
        }
        self.now.reduced.copy_from_slice(&self.base.reduced);
        self.doubts.reset();
        self.removed.clear();
        (self.factored, self.injections_changed, self.injections_stale) = (0, false, false);
    }

    /// Opens a closed branch. If that `splits` its island, balance both sides before solving.
    pub fn open(&mut self, branch: usize, splits: bool) {
        let Place::Mesh { slot, .. } = self.pattern.places[branch] else { return };
        self.doubts.open(&self.limits, branch, slot as usize);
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
        let node = self.pattern.node_of_bus[bus] as usize;
        self.now.injections_mw[node] += change_mw;
        self.doubts.bounds_hold &= self.limits.allows(node, self.now.injections_mw[node]);
        (self.injections_changed, self.injections_stale) = (true, true);
    }

    pub fn solve(&mut self) {
        self.reduce();
        let Self { pattern, factor, now, angles_rad, limits, doubts, .. } = self;
        factor.backward(pattern, pattern.chain_nodes, &now.reduced, angles_rad);
        doubts.find(limits, angles_rad);
    }

    /// All of a solve but its backward sweep.
    pub(super) fn reduce(&mut self) {
        let (pattern, lines) = (self.pattern, &self.network.lines);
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
            reduce(pattern, &self.factor, &mut self.now.reduced);
        }
    }

    pub(super) fn limits(&self) -> &Limits {
        &self.limits
    }

    /// What the backward sweep starts from.
    pub(super) fn reduced(&self) -> (&Factor, &[f64]) {
        (&self.factor, &self.now.reduced)
    }

    /// The flow on a closed branch, from its first bus to its second.
    #[inline(always)]
    pub fn flow_mw(&self, branch: usize) -> f64 {
        match self.pattern.places[branch] {
            Place::Absent => 0.0,
            Place::Tree { node, sign } => f64::from(sign) * self.now.reduced[node as usize],
            Place::Mesh { from, to, .. } => {
                let line = &self.network.lines[branch];
                line.mw_per_rad
                    * (self.angle_rad(from as usize) - self.angle_rad(to as usize) - line.shift_rad)
            }
        }
    }

    #[inline(always)]
    fn angle_rad(&self, mut node: usize) -> f64 {
        let (pattern, mut sum_rad, mut weight) = (self.pattern, 0.0, 1.0);
        while node < pattern.chain_nodes {
            let (offset_rad, share, parent) =
                self.factor.chain_step(pattern, node, &self.now.reduced, &self.angles_rad);
            (sum_rad, weight, node) = (sum_rad + weight * offset_rad, weight * share, parent);
        }
        sum_rad + weight * self.angles_rad[node]
    }

    /// Appends every branch above its limit, and perhaps a few that are not.
    pub fn near_or_over_limit(&self, branches: &mut Vec<u32>) {
        let (pattern, angles_rad) = (self.pattern, &self.angles_rad);
        let inner_angle_rad = |node: usize, next_rad: f64| {
            let (offset_rad, share, parent) =
                self.factor.chain_step(pattern, node, &self.now.reduced, angles_rad);
            offset_rad
                + share
                    * select_unpredictable(
                        parent < pattern.chain_nodes,
                        next_rad,
                        angles_rad[parent],
                    )
        };
        let watches = self.doubts.watches().iter().map(|&slot| &pattern.watches[slot as usize]);
        let mut count = branches.len();
        branches
            .resize(count + watches.clone().map(|watch| watch.members().len()).sum::<usize>(), 0);
        for watch in watches {
            self.limits.scan_watch(watch, angles_rad, inner_angle_rad, |branch, is_over| {
                // Without a jump, which would be mispredicted.
                branches[count] = branch;
                count += usize::from(is_over & !self.doubts.is_open[branch as usize]);
            });
        }
        branches.truncate(count);
        self.limits.scan_trees(pattern, &self.now.reduced[pattern.mesh_nodes..], branches);
    }

    /// For each bus, the MW that a closed branch gains for 1 MW injected there. The values share an
    /// arbitrary offset, so they hold for changes that keep every island in balance.
    pub fn shift_factors(&self, branch: usize) -> Vec<f64> {
        self.network.shift_factors_under(&self.factor, branch)
    }
}

/// Sums the trees into the mesh, then sweeps forward.
fn reduce(pattern: &Pattern, factor: &Factor, nodes: &mut [f64]) {
    for (node, &(parent, _)) in (pattern.mesh_nodes..).zip(&pattern.uplinks) {
        nodes[parent as usize] += nodes[node];
    }
    factor.forward(pattern, nodes);
}
