//! Series chains: runs of load buses with two meshed branches each.
//!
//! One flow passes through a whole chain, and each branch carries that and a part of the chain's
//! load. So the angle across the chain bounds all its flows, and its inner angles are needed only
//! when that bound fails.

use super::{Graph, Line};

/// An inner angle costs a walk to the chain's end, so longer runs are cut.
const MOST_INNER_BUSES: usize = 6;

#[derive(Debug)]
pub(super) struct Chain {
    pub ends: [usize; 2],
    /// In order from the first end. Each lies between two neighbours in `branches`.
    pub inner: Vec<usize>,
    pub branches: Vec<u32>,
}

/// `only_loads` is true of a bus that has no unit, not even in the trees that hang on it.
pub(super) fn find(
    graph: &Graph,
    lines: &[Line],
    in_mesh: &[bool],
    only_loads: &[bool],
) -> Vec<Chain> {
    let links = |bus: usize| graph.links(bus).iter().filter(|link| in_mesh[link.0 as usize]);
    let is_plain = |link: &(u32, u32)| {
        lines[link.1 as usize].mw_per_rad > 0.0 && lines[link.1 as usize].shift_rad == 0.0
    };
    let qualifies = |bus: usize| {
        in_mesh[bus] && only_loads[bus] && links(bus).count() == 2 && links(bus).all(is_plain)
    };
    let mut is_free: Vec<bool> = (0..graph.buses()).map(qualifies).collect();
    let mut starts: Vec<usize> =
        (0..graph.buses()).filter(|&bus| in_mesh[bus] && !is_free[bus]).collect();
    let mut chains = Vec::new();
    while let Some(start) = starts.pop() {
        for &(first, branch) in links(start) {
            let mut chain =
                Chain { ends: [start, first as usize], inner: Vec::new(), branches: vec![branch] };
            while std::mem::take(&mut is_free[chain.ends[1]]) {
                let bus = chain.ends[1];
                match links(bus).find(|link| chain.branches.last() != Some(&link.1)) {
                    Some(&(next, branch)) if chain.inner.len() < MOST_INNER_BUSES => {
                        chain.inner.push(bus);
                        chain.branches.push(branch);
                        chain.ends[1] = next as usize;
                    }
                    _ => starts.push(bus),
                }
            }
            if !chain.inner.is_empty() {
                chains.push(chain);
            }
        }
    }
    chains
}

/// One of a chain's branches, with the bus before it.
pub(super) struct Link {
    pub rad_per_mw: f64,
    pub limit_mw: f64,
    /// The least and the most that the bus injects. Zeros for the chain's first end.
    pub injection_mw: [f64; 2],
}

/// The angles across a whole chain between which no branch of it can pass its limit.
pub(super) fn safe_angles_rad(links: &[Link]) -> [f64; 2] {
    let length: f64 = links.iter().map(|link| link.rad_per_mw).sum();
    let mut safe_rad = [f64::NEG_INFINITY, f64::INFINITY];
    for (at, watched) in links.iter().enumerate() {
        let (mut reach, mut local_mw) = (0.0, [0.0; 2]);
        for (bus, link) in links.iter().enumerate() {
            // An injection goes to each end in proportion to its distance from the other.
            let share = reach / length - f64::from(u8::from(bus > at));
            let [a, b] = link.injection_mw.map(|mw| mw * share);
            local_mw = [local_mw[0] + a.min(b), local_mw[1] + a.max(b)];
            reach += link.rad_per_mw;
        }
        safe_rad[0] = safe_rad[0].max((-watched.limit_mw - local_mw[0]) * length);
        safe_rad[1] = safe_rad[1].min((watched.limit_mw - local_mw[1]) * length);
    }
    safe_rad
}

/// With one branch open, each other carries just the load between the two.
pub(super) fn is_safe_without(links: &[Link], open: usize) -> bool {
    links.iter().enumerate().all(|(at, watched)| {
        let between = &links[at.min(open) + 1..at.max(open) + 1];
        between.iter().map(|link| link.injection_mw[1] - link.injection_mw[0]).sum::<f64>()
            <= watched.limit_mw
    })
}
