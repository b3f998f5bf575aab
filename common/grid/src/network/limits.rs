//! Finding the branches that are above their limits, without computing most flows.
#![allow(unsafe_code)]

use super::pattern::{Pattern, Watch};
use super::{ABREAST, Network, chains};

/// Watches are compared with their limits this many at a time.
const SCAN_WIDTH: usize = 4;
pub(super) const WATCHES_A_WORD: usize = u64::BITS as usize / ABREAST;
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

/// One of a watch's branches, with the node before it.
#[derive(Debug)]
struct Member {
    node: u32,
    branch: u32,
    mw_per_rad: f64,
    limit_mw: f64,
}

/// Of the intact grid. [`super::doubts::Doubts`] has what a cascade changes.
#[derive(Debug)]
pub(super) struct Limits {
    groups: Vec<Group>,
    /// Laid out as `Pattern::members`.
    members: Vec<Member>,
    /// By branch: whether its watch is safe at any angle once it is open.
    pub frees_watch: Vec<bool>,
    tree_mw: Vec<f64>,
    /// By node: the injections for which the chains' bounds hold.
    allowed_mw: Vec<[f64; 2]>,
    mesh_nodes: usize,
}

impl Limits {
    /// `injections_mw` is by node.
    pub fn new(
        Network { analysis, lines, .. }: &Network,
        injections_mw: &[f64],
        limit_mw: &[f64],
    ) -> Self {
        let pattern = &analysis.pattern;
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
            members: Vec::from_iter(pattern.members.iter().map(|&(node, branch)| {
                let (mw_per_rad, limit_mw) =
                    (lines[branch as usize].mw_per_rad, limit_mw[branch as usize]);
                Member { node, branch, mw_per_rad, limit_mw }
            })),
            frees_watch: vec![true; lines.len()],
            tree_mw: pattern.uplinks.iter().map(|&(_, branch)| limit_mw[branch as usize]).collect(),
            allowed_mw,
            mesh_nodes: pattern.mesh_nodes,
        };
        for (slot, watch) in pattern.watches.iter().enumerate() {
            let members = &pattern.members[watch.members()];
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

    /// Appends the watches whose bounds fail.
    pub fn doubtful(&self, angles_rad: &[f64], slots: &mut Vec<u32>) {
        assert!(angles_rad.len() >= self.mesh_nodes);
        doubtful_watches(&self.groups, angles_rad, slots);
    }

    /// Replaces `words` with one for each [`WATCHES_A_WORD`], where each has a bit for each lane.
    pub fn doubtful_abreast(&self, angles_rad: &[[f64; ABREAST]], words: &mut Vec<u64>) {
        assert!(angles_rad.len() >= self.mesh_nodes);
        words.clear();
        doubtful_watches_abreast(&self.groups, angles_rad, words);
    }

    /// Loads only ever fall in a cascade. Should a caller raise one, the chains' bounds are void.
    #[inline]
    pub fn allows(&self, node: usize, injection_mw: f64) -> bool {
        let [least_mw, most_mw] = self.allowed_mw[node];
        (least_mw <= injection_mw) & (injection_mw <= most_mw)
    }

    /// Shows `each` a watch's branches, and whether each may be above its limit if it is closed.
    /// `inner_angle_rad` gives a chain node's angle from that of the next node along its chain.
    #[inline(always)]
    pub fn scan_watch(
        &self,
        watch: &Watch,
        angles_rad: &[f64],
        inner_angle_rad: impl Fn(usize, f64) -> f64,
        mut each: impl FnMut(u32, bool),
    ) {
        let Some((first, later)) = self.members[watch.members()].split_first() else { return };
        if later.is_empty() {
            return each(first.branch, true);
        }
        let [first_rad, mut later_rad] = watch.ends.map(|node| angles_rad[node as usize]);
        for member in later.iter().rev() {
            let node_rad = inner_angle_rad(member.node as usize, later_rad);
            each(
                member.branch,
                ((node_rad - later_rad) * member.mw_per_rad).abs() > member.limit_mw,
            );
            later_rad = node_rad;
        }
        each(first.branch, ((first_rad - later_rad) * first.mw_per_rad).abs() > first.limit_mw);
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
fn doubtful_watches(groups: &[Group], angles_rad: &[f64], slots: &mut Vec<u32>) {
    // The answers of many watches are gathered in one word, so that few jumps are mispredicted.
    let words = groups.chunks(u64::BITS as usize / SCAN_WIDTH);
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

#[multiversion::multiversion(targets("x86_64+avx"))]
fn doubtful_watches_abreast(groups: &[Group], angles_rad: &[[f64; ABREAST]], words: &mut Vec<u64>) {
    for groups in groups.chunks(WATCHES_A_WORD / SCAN_WIDTH) {
        let mut word = 0u64;
        for group in groups.iter().rev() {
            for at in (0..SCAN_WIDTH).rev() {
                // SAFETY: as in `doubtful_watches`.
                let [from, to] =
                    group.ends[at].map(|node| unsafe { angles_rad.get_unchecked(node as usize) });
                let mut over = [0u8; ABREAST];
                for lane in 0..ABREAST {
                    let off_rad = (from[lane] - to[lane] - group.centre_rad[at]).abs();
                    over[lane] = u8::from(off_rad > group.radius_rad[at]) << lane;
                }
                word = word << ABREAST | u64::from(over.into_iter().fold(0, |all, bit| all | bit));
            }
        }
        words.push(word);
    }
}

#[multiversion::multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw", "x86_64+avx2"))]
fn any_over(limits_mw: &[f64], flows_mw: &[f64]) -> bool {
    flows_mw.iter().zip(limits_mw).fold(false, |any, (flow, &limit)| any | (flow.abs() > limit))
}
