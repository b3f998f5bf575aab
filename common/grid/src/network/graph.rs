//! The intact grid as a graph: its islands, its bridges and what lies behind each bridge.

use std::ops::Range;

use super::Line;
use crate::Random;

const NONE: u32 = u32::MAX;

#[derive(Debug)]
pub struct Graph {
    starts: Vec<u32>,
    /// `(neighbour, branch)`, grouped by bus.
    links: Vec<(u32, u32)>,
    /// Buses in depth-first order, so every island and every subtree is one range.
    pub(super) order: Vec<u32>,
    pub(super) island_ranges: Vec<Range<usize>>,
    pub(super) island_of_bus: Vec<u32>,
    /// For a branch of the spanning forest, the part of `order` that hangs from it.
    subtrees: Vec<Range<u32>>,
    /// Each loop adds one random word to its branches. Every loop crosses a cut an even number of
    /// times, so the words of a cut cancel (Pritchard and Thurimella's cycle-space sampling).
    pub(super) loop_words: Vec<u128>,
}

impl Graph {
    pub(super) fn new(buses: usize, lines: &[Line]) -> Self {
        let conducting = || lines.iter().enumerate().filter(|(_, line)| line.conducts());
        let mut starts = vec![0u32; buses + 1];
        for (_, line) in conducting() {
            starts[line.from as usize + 1] += 1;
            starts[line.to as usize + 1] += 1;
        }
        for bus in 0..buses {
            starts[bus + 1] += starts[bus];
        }
        let mut next = starts.clone();
        let mut links = vec![(0, 0); starts[buses] as usize];
        for (branch, line) in conducting() {
            for (bus, other) in [(line.from, line.to), (line.to, line.from)] {
                links[next[bus as usize] as usize] = (other, branch as u32);
                next[bus as usize] += 1;
            }
        }
        let mut graph = Self {
            starts,
            links,
            order: Vec::with_capacity(buses),
            island_ranges: Vec::new(),
            island_of_bus: vec![NONE; buses],
            subtrees: vec![0..0; lines.len()],
            loop_words: vec![0; lines.len()],
        };
        let uplinks = graph.span();
        graph.label_loops(lines, &uplinks);
        graph
    }

    /// Grows the spanning forest, and returns each bus's `(parent, branch)`.
    fn span(&mut self) -> Vec<(u32, u32)> {
        let buses = self.island_of_bus.len();
        let mut uplinks = vec![(NONE, NONE); buses];
        // A root among the meshes leaves the small side of a bridge behind it.
        let mut roots: Vec<usize> = (0..buses).collect();
        let reach = |bus: usize| -> usize {
            self.links(bus).iter().map(|&(other, _)| self.links(other as usize).len() - 1).sum()
        };
        roots.sort_by_cached_key(|&bus| std::cmp::Reverse(reach(bus)));
        for root in roots {
            if self.island_of_bus[root] != NONE {
                continue;
            }
            let (island, first) = (self.island_ranges.len() as u32, self.order.len());
            self.island_of_bus[root] = island;
            self.order.push(root as u32);
            let mut stack = vec![(root, 0)];
            while let Some((bus, tried)) = stack.pop() {
                let Some(&(other, branch)) = self.links(bus).get(tried) else {
                    if bus != root {
                        self.subtrees[uplinks[bus].1 as usize].end = self.order.len() as u32;
                    }
                    continue;
                };
                stack.push((bus, tried + 1));
                if self.island_of_bus[other as usize] == NONE {
                    self.island_of_bus[other as usize] = island;
                    uplinks[other as usize] = (bus as u32, branch);
                    self.subtrees[branch as usize].start = self.order.len() as u32;
                    self.order.push(other);
                    stack.push((other as usize, 0));
                }
            }
            self.island_ranges.push(first..self.order.len());
        }
        uplinks
    }

    fn label_loops(&mut self, lines: &[Line], uplinks: &[(u32, u32)]) {
        let mut random = Random::stream(0, 0, 0);
        let mut at_bus = vec![0u128; uplinks.len()];
        for (branch, line) in lines.iter().enumerate() {
            if line.conducts() && self.subtrees[branch].is_empty() {
                let word = u128::from(random.bits()) << 64 | u128::from(random.bits());
                self.loop_words[branch] = word;
                at_bus[line.from as usize] ^= word;
                at_bus[line.to as usize] ^= word;
            }
        }
        for &bus in self.order.iter().rev() {
            let (parent, branch) = uplinks[bus as usize];
            if parent != NONE {
                self.loop_words[branch as usize] = at_bus[bus as usize];
                at_bus[parent as usize] ^= at_bus[bus as usize];
            }
        }
    }

    pub fn buses(&self) -> usize {
        self.island_of_bus.len()
    }

    /// `(neighbour, branch)` for each conducting branch at a bus.
    #[inline]
    pub fn links(&self, bus: usize) -> &[(u32, u32)] {
        &self.links[self.starts[bus] as usize..self.starts[bus + 1] as usize]
    }

    pub fn islands(&self) -> usize {
        self.island_ranges.len()
    }

    pub fn island_of(&self, bus: usize) -> usize {
        self.island_of_bus[bus] as usize
    }

    pub fn buses_of(&self, island: usize) -> &[u32] {
        &self.order[self.island_ranges[island].clone()]
    }

    /// Every bus, ordered so that what lies behind a bridge is one range.
    pub fn depth_first(&self) -> &[u32] {
        &self.order
    }

    /// If the loss of this branch alone splits the grid, the range of [`Self::depth_first`] that
    /// it cuts off, which begins with the bridge's own far end.
    pub fn behind_bridge(&self, branch: usize) -> Option<Range<usize>> {
        let subtree = &self.subtrees[branch];
        (self.loop_words[branch] == 0 && !subtree.is_empty())
            .then_some(subtree.start as usize..subtree.end as usize)
    }
}
