//! Finding the branches that are above their limits, without computing most flows.
#![allow(unsafe_code)]

use super::pattern::Pattern;
use super::{Network, chains};

/// Watches are compared with their limits this many at a time.
const SCAN_WIDTH: usize = 4;
/// Allows for the rounding of a load that is shed and restored.
const ROUNDING_MW: f64 = 1e-8;
const ANY_MW: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

/// Neighbouring watches. Each is safe while the angle between its ends is within its radius of its
/// centre.
#[derive(Clone, Debug)]
#[repr(align(32))]
struct Group {
    ends: [[u32; 2]; SCAN_WIDTH],
    centre_rad: [f64; SCAN_WIDTH],
    radius_rad: [f64; SCAN_WIDTH],
}

#[derive(Debug)]
pub(super) struct Limits {
    groups: Vec<Group>,
    /// By branch. Infinite for one that is open.
    branch_mw: Vec<f64>,
    /// By branch: whether its watch is safe at any angle once it is open.
    frees_watch: Vec<bool>,
    tree_mw: Vec<f64>,
    /// `(branch, its limit, watch, its radius)` of each opening, to put back at a reset.
    opened: Vec<(usize, f64, usize, f64)>,
    /// By node: the injections for which the chains' bounds hold.
    allowed_mw: Vec<[f64; 2]>,
    bounds_hold: bool,
}

impl Limits {
    /// `injections_mw` is by node.
    pub fn new(
        Network { pattern, lines, .. }: &Network,
        injections_mw: &[f64],
        limit_mw: &[f64],
    ) -> Self {
        let mut allowed_mw: Vec<[f64; 2]> = injections_mw
            .iter()
            .map(|mw| [mw.min(0.0) - ROUNDING_MW, mw.max(0.0) + ROUNDING_MW])
            .collect();
        let (mut with_trees_mw, uplinks) =
            (allowed_mw.clone(), (pattern.mesh_nodes..injections_mw.len()).zip(&pattern.uplinks));
        for (node, &(parent, _)) in uplinks.clone() {
            (0..2).for_each(|end| with_trees_mw[parent as usize][end] += with_trees_mw[node][end]);
        }
        allowed_mw[pattern.chain_nodes..pattern.mesh_nodes].fill(ANY_MW);
        for (node, &(parent, _)) in uplinks.rev() {
            if allowed_mw[parent as usize] == ANY_MW {
                allowed_mw[node] = ANY_MW;
            }
        }
        let idle = Group {
            ends: [[0; 2]; SCAN_WIDTH],
            centre_rad: [0.0; SCAN_WIDTH],
            radius_rad: [f64::INFINITY; SCAN_WIDTH],
        };
        let mut limits = Self {
            groups: vec![idle; pattern.watches.len().div_ceil(SCAN_WIDTH)],
            branch_mw: limit_mw.to_vec(),
            frees_watch: vec![true; lines.len()],
            tree_mw: pattern.uplinks.iter().map(|&(_, branch)| limit_mw[branch as usize]).collect(),
            opened: Vec::new(),
            allowed_mw,
            bounds_hold: true,
        };
        for (slot, watch) in pattern.watches.iter().enumerate() {
            let members = pattern.members_of(watch);
            let link = |&(node, branch): &(u32, u32)| chains::Link {
                rad_per_mw: lines[branch as usize].mw_per_rad.abs().recip(),
                limit_mw: limit_mw[branch as usize],
                injection_mw: if node == watch.ends[0] {
                    [0.0; 2]
                } else {
                    with_trees_mw[node as usize]
                },
            };
            let links: Vec<chains::Link> = members.iter().map(link).collect();
            let [low_rad, high_rad] = chains::safe_angles_rad(&links);
            let (group, lane) = (&mut limits.groups[slot / SCAN_WIDTH], slot % SCAN_WIDTH);
            group.ends[lane] = watch.ends;
            if high_rad.is_finite() {
                group.centre_rad[lane] =
                    (low_rad + high_rad) / 2.0 + lines[members[0].1 as usize].shift_rad;
                group.radius_rad[lane] = (high_rad - low_rad) / 2.0;
            }
            for (at, &(_, branch)) in members.iter().enumerate() {
                limits.frees_watch[branch as usize] = chains::is_safe_without(&links, at);
            }
        }
        limits
    }

    pub fn reset(&mut self) {
        for (branch, limit_mw, slot, radius_rad) in self.opened.drain(..).rev() {
            self.branch_mw[branch] = limit_mw;
            self.groups[slot / SCAN_WIDTH].radius_rad[slot % SCAN_WIDTH] = radius_rad;
        }
        self.bounds_hold = true;
    }

    #[inline]
    pub fn open(&mut self, branch: usize, slot: usize) {
        let radius_rad = &mut self.groups[slot / SCAN_WIDTH].radius_rad[slot % SCAN_WIDTH];
        self.opened.push((branch, self.branch_mw[branch], slot, *radius_rad));
        self.branch_mw[branch] = f64::INFINITY;
        if *radius_rad < f64::INFINITY {
            *radius_rad = if self.frees_watch[branch] { f64::INFINITY } else { -1.0 };
        }
    }

    /// Loads only ever fall in a cascade. Should a caller raise one, every flow is computed.
    #[inline]
    pub fn note_injection(&mut self, node: usize, mw: f64) {
        let [least_mw, most_mw] = self.allowed_mw[node];
        self.bounds_hold &= (least_mw <= mw) & (mw <= most_mw);
    }

    /// `inner_angle_rad` gives a chain node's angle from that of the next node along its chain.
    pub fn scan_mesh(
        &self,
        Network { pattern, lines, .. }: &Network,
        angles_rad: &[f64],
        inner_angle_rad: impl Fn(usize, f64) -> f64,
        branches: &mut Vec<u32>,
    ) {
        assert!(angles_rad.len() >= pattern.mesh_nodes);
        let first = branches.len();
        match self.bounds_hold {
            true => doubtful_watches(self, angles_rad, branches),
            false => branches.extend(0..pattern.watches.len() as u32),
        }
        let end = branches.len();
        for at in first..end {
            let watch = &pattern.watches[branches[at] as usize];
            let members = pattern.members_of(watch);
            if let [(_, branch)] = *members {
                branches.push(branch);
                continue;
            }
            let [first_rad, mut later_rad] = watch.ends.map(|node| angles_rad[node as usize]);
            for &(node, branch) in members.iter().rev() {
                let node_rad = if node == watch.ends[0] {
                    first_rad
                } else {
                    inner_angle_rad(node as usize, later_rad)
                };
                if ((node_rad - later_rad) * lines[branch as usize].mw_per_rad).abs()
                    > self.branch_mw[branch as usize]
                {
                    branches.push(branch);
                }
                later_rad = node_rad;
            }
        }
        branches.drain(first..end);
    }

    pub fn scan_trees(&self, pattern: &Pattern, flows_mw: &[f64], branches: &mut Vec<u32>) {
        if any_over(&self.tree_mw, flows_mw) {
            let trees = flows_mw.iter().zip(&self.tree_mw).zip(&pattern.uplinks);
            branches.extend(
                trees.filter(|((flow, limit), _)| flow.abs() > **limit).map(|(_, uplink)| uplink.1),
            );
        }
    }
}

/// Plain loads beat the gather instructions here, so this has no AVX-512 version.
#[multiversion::multiversion(targets("x86_64+avx"))]
fn doubtful_watches(limits: &Limits, angles_rad: &[f64], slots: &mut Vec<u32>) {
    // The answers of many watches are gathered in one word, so that few jumps are mispredicted.
    let words = limits.groups.chunks(u64::BITS as usize / SCAN_WIDTH);
    for (first, groups) in (0..).step_by(u64::BITS as usize).zip(words) {
        let mut word = 0u64;
        for group in groups.iter().rev() {
            let mut over = 0u32;
            for lane in 0..SCAN_WIDTH {
                let [from, to] = group.ends[lane].map(|node| node as usize);
                // SAFETY: the ends of watches are mesh nodes, each of which has an angle. Bounds
                // checks here would keep the loop from being vectorised.
                let across =
                    unsafe { angles_rad.get_unchecked(from) - angles_rad.get_unchecked(to) };
                over |= u32::from((across - group.centre_rad[lane]).abs() > group.radius_rad[lane])
                    << lane;
            }
            word = word << SCAN_WIDTH | u64::from(over);
        }
        while word != 0 {
            slots.push(first + word.trailing_zeros());
            word &= word - 1;
        }
    }
}

#[multiversion::multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw", "x86_64+avx2"))]
fn any_over(limits_mw: &[f64], flows_mw: &[f64]) -> bool {
    flows_mw.iter().zip(limits_mw).fold(false, |any, (flow, &limit)| any | (flow.abs() > limit))
}
