//! Which buses hang together as branches open. Splits are found in the graph, never from a pivot.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::Network;

/// The islands of a grid under a growing set of outages.
#[derive(Clone, Debug)]
pub struct Islands<'a> {
    network: &'a Network,
    island_of_bus: Vec<u32>,
    /// Each island's buses when it formed. Those that have left since are skipped on reading.
    members: Vec<u32>,
    ranges: Vec<Range<usize>>,
    is_open: Vec<bool>,
    opened: Vec<u32>,
    span: Span,
    /// The two searches mark what they have seen with `search` and `search + 1`.
    seen: Vec<u32>,
    search: u32,
    sides: [Side; 2],
}

impl<'a> Islands<'a> {
    pub fn new(network: &'a Network) -> Self {
        let graph = &network.graph;
        let side = Side { buses: vec![0; network.buses() + 1], visited: 0, found: 0 };
        Self {
            network,
            island_of_bus: graph.island_of_bus.clone(),
            members: graph.order.clone(),
            ranges: graph.island_ranges.clone(),
            is_open: network.lines.iter().map(|line| !line.conducts()).collect(),
            opened: Vec::new(),
            span: Span { pivots: 0, halves: [[0; 128]; 2], row_of_pivot: [0; 128] },
            seen: vec![0; network.buses()],
            search: 0,
            sides: [side.clone(), side],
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
        self.span.pivots = 0;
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
        if self.span.extend(self.network.graph.loop_words[branch]) {
            return None;
        }
        let line = &self.network.lines[branch];
        let parent = self.of(line.from as usize);
        let side = match self.network.graph.behind_bridge(branch) {
            // Most splits cut off one bus, and need no search.
            Some(behind) if behind.len() == 1 => {
                self.sides[0].begin(self.network.graph.order[behind.start]);
                0
            }
            _ => self.enclosed_side([line.from, line.to])?,
        };
        let buses = &self.sides[side].buses[..self.sides[side].found];
        for &bus in buses {
            self.island_of_bus[bus as usize] = self.ranges.len() as u32;
        }
        let first = self.members.len();
        self.members.extend_from_slice(buses);
        self.ranges.push(first..self.members.len());
        Some(parent)
    }

    /// Searches from both ends, until they meet or one side runs out of buses. Returns that side, and
    /// the first of two that are equally large.
    fn enclosed_side(&mut self, ends: [u32; 2]) -> Option<usize> {
        if self.search >= u32::MAX - 3 {
            self.seen.fill(0);
            self.search = 0;
        }
        self.search += 2;
        for (side, end) in ends.into_iter().enumerate() {
            self.sides[side].begin(end);
            self.seen[end as usize] = self.search + side as u32;
        }
        let mut most = 1;
        let closed = loop {
            if self.grow(0, most)? {
                break 0;
            }
            if self.grow(1, most)? {
                break 1;
            }
            most += 1 + most / 4;
        };
        let size = self.sides[closed].found;
        self.grow(1 - closed, size)?;
        let other = self.sides[1 - closed].found;
        Some(if (other, 1 - closed) < (size, closed) && self.sides[1 - closed].is_closed() {
            1 - closed
        } else {
            closed
        })
    }

    /// Visits a side's buses until it has more than `most`. Returns whether it has run out of them, or
    /// `None` if it has met the other side.
    #[inline(always)]
    fn grow(&mut self, side: usize, most: usize) -> Option<bool> {
        let Side { buses, visited, found } = &mut self.sides[side];
        let (mark, mut has_met) = (self.search + side as u32, false);
        let (seen, is_open, mut at, mut count) =
            (&mut self.seen[..], &self.is_open[..], *visited, *found);
        while at < count && count <= most && !has_met {
            // Without jumps, which no processor could foresee.
            for &(other, branch) in self.network.graph.links(buses[at] as usize) {
                let (is_closed, last_mark) = (!is_open[branch as usize], seen[other as usize]);
                let is_new = is_closed & (last_mark < self.search);
                has_met |= is_closed & (last_mark == mark ^ 1);
                seen[other as usize] = select_unpredictable(is_new, mark, last_mark);
                buses[count] = other;
                count += usize::from(is_new);
            }
            at += 1;
        }
        (*visited, *found) = (at, count);
        (!has_met).then_some(at == count)
    }
}

/// A breadth-first search.
#[derive(Clone, Debug)]
struct Side {
    /// With room for every bus, and one more.
    buses: Vec<u32>,
    visited: usize,
    found: usize,
}

impl Side {
    fn begin(&mut self, bus: u32) {
        (self.buses[0], self.visited, self.found) = (bus, 0, 1);
    }

    fn is_closed(&self) -> bool {
        self.visited == self.found
    }
}

/// The span of the open branches' loop words, in reduced echelon form.
#[derive(Clone, Debug)]
struct Span {
    pivots: u128,
    /// The low and the high halves of the rows.
    halves: [[u64; 128]; 2],
    row_of_pivot: [u8; 128],
}

impl Span {
    /// Adds a word, unless it is in the span already. A branch whose word is not completes no cut.
    #[inline(always)]
    fn extend(&mut self, word: u128) -> bool {
        let (mut left, rows) =
            ([word as u64, (word >> 64) as u64], self.pivots.count_ones() as usize);
        for half in 0..2 {
            let mut pivots = ((word & self.pivots) >> (64 * half)) as u64;
            while pivots != 0 {
                let row =
                    self.row_of_pivot[64 * half + pivots.trailing_zeros() as usize] as usize % 128;
                left = [left[0] ^ self.halves[0][row], left[1] ^ self.halves[1][row]];
                pivots &= pivots - 1;
            }
        }
        let Some(half) = left.iter().position(|&bits| bits != 0) else { return false };
        let bit = left[half].trailing_zeros();
        let [low, high] = &mut self.halves;
        let (own, other) = if half == 0 { (low, high) } else { (high, low) };
        for (own, other) in own[..rows].iter_mut().zip(&mut other[..rows]) {
            let has_bit = (*own >> bit & 1).wrapping_neg();
            (*own, *other) = (*own ^ left[half] & has_bit, *other ^ left[1 - half] & has_bit);
        }
        (own[rows], other[rows]) = (left[half], left[1 - half]);
        self.row_of_pivot[64 * half + bit as usize] = rows as u8;
        self.pivots |= 1 << (64 * half + bit as usize);
        true
    }
}
