//! Which buses hang together as branches open. Splits are found in the graph, never from a pivot.

use std::ops::Range;

use super::Network;

/// The islands of a grid under a growing set of outages.
#[derive(Debug)]
pub struct Islands<'a> {
    network: &'a Network,
    island_of_bus: Vec<u32>,
    /// Each island's buses when it formed. Those that have left since are skipped on reading.
    members: Vec<u32>,
    ranges: Vec<Range<usize>>,
    is_open: Vec<bool>,
    opened: Vec<u32>,
    /// The loop words of the open branches in echelon form, each with its pivot bit.
    basis: Vec<(u128, u128)>,
    /// The two searches mark what they have seen with `search` and `search + 1`.
    seen: Vec<u64>,
    search: u64,
    frontiers: [Vec<u32>; 2],
}

impl<'a> Islands<'a> {
    pub fn new(network: &'a Network) -> Self {
        let graph = &network.graph;
        Self {
            network,
            island_of_bus: graph.island_of_bus.clone(),
            members: graph.order.clone(),
            ranges: graph.island_ranges.clone(),
            is_open: network.lines.iter().map(|line| !line.conducts()).collect(),
            opened: Vec::new(),
            basis: Vec::new(),
            seen: vec![0; network.buses()],
            search: 0,
            frontiers: Default::default(),
        }
    }

    /// Closes every branch again.
    pub fn reset(&mut self) {
        let graph = &self.network.graph;
        for bus in self.members.drain(graph.buses()..) {
            self.island_of_bus[bus as usize] = graph.island_of_bus[bus as usize];
        }
        self.ranges.truncate(graph.islands());
        for branch in self.opened.drain(..) {
            self.is_open[branch as usize] = false;
        }
        self.basis.clear();
    }

    pub fn count(&self) -> usize {
        self.ranges.len()
    }

    #[inline]
    pub fn of(&self, bus: usize) -> usize {
        self.island_of_bus[bus] as usize
    }

    /// Also true of a branch that never conducted.
    #[inline]
    pub fn is_open(&self, branch: usize) -> bool {
        self.is_open[branch]
    }

    pub fn buses(&self, island: usize) -> impl Iterator<Item = usize> {
        let members = self.members[self.ranges[island].clone()].iter().map(|&bus| bus as usize);
        members.filter(move |&bus| self.of(bus) == island)
    }

    /// Opens a closed branch. If that splits its island, the smaller part becomes the last island
    /// and the larger keeps its number, which is returned.
    pub fn open(&mut self, branch: usize) -> Option<usize> {
        self.is_open[branch] = true;
        self.opened.push(branch as u32);
        if self.rules_out_a_cut(self.network.graph.loop_words[branch]) {
            return None;
        }
        let line = &self.network.lines[branch];
        let parent = self.of(line.from as usize);
        let side = match self.network.graph.behind_bridge(branch) {
            // Most splits cut off one bus, and need no search.
            Some(behind) if behind.len() == 1 => {
                self.frontiers[0].clear();
                self.frontiers[0].push(self.network.graph.order[behind.start]);
                0
            }
            _ => self.enclosed_side([line.from, line.to])?,
        };
        for &bus in &self.frontiers[side] {
            self.island_of_bus[bus as usize] = self.ranges.len() as u32;
        }
        let first = self.members.len();
        self.members.extend_from_slice(&self.frontiers[side]);
        self.ranges.push(first..self.members.len());
        Some(parent)
    }

    /// A branch whose word is independent of the open ones' completes no cut, for certain.
    fn rules_out_a_cut(&mut self, mut word: u128) -> bool {
        if word == 0 {
            return false;
        }
        for &(pivot, row) in &self.basis {
            word ^= if word & pivot == 0 { 0 } else { row };
        }
        if word != 0 {
            self.basis.push((word & word.wrapping_neg(), word));
        }
        word != 0
    }

    /// Searches from both ends in turn, until they meet or one side runs out of buses.
    fn enclosed_side(&mut self, ends: [u32; 2]) -> Option<usize> {
        self.search += 2;
        for (side, end) in ends.into_iter().enumerate() {
            self.frontiers[side].clear();
            self.frontiers[side].push(end);
            self.seen[end as usize] = self.search + side as u64;
        }
        for depth in 0.. {
            for side in 0..2 {
                let Some(&bus) = self.frontiers[side].get(depth) else { return Some(side) };
                let mark = self.search + side as u64;
                for &(other, branch) in self.network.graph.links(bus as usize) {
                    let seen = &mut self.seen[other as usize];
                    if self.is_open[branch as usize] || *seen == mark {
                        continue;
                    }
                    if *seen == mark ^ 1 {
                        return None;
                    }
                    *seen = mark;
                    self.frontiers[side].push(other);
                }
            }
        }
        None
    }
}
