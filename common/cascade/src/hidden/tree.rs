//! The paths simulated so far. Between its draws a sample is deterministic, so a path met again
//! costs only its random numbers.

use std::ops::Range;

use super::draw::{self, Choice};
use super::{Outcome, Step};

/// What follows an initiating branch or a choice.
#[derive(Clone, Copy)]
pub(super) enum Next {
    Unknown,
    /// The first of a draw's edges.
    Draw(u32),
    End(u32),
}

#[derive(Clone, Copy)]
struct Edge {
    bound: f64,
    next: Next,
}

struct End {
    outcome: Outcome,
    steps: Range<u32>,
}

pub(super) struct Tree {
    /// One for each initiating branch, then those of each draw side by side.
    edges: Vec<Edge>,
    roots: usize,
    ends: Vec<End>,
    steps: Vec<Step>,
    /// For each end, the samples that have reached it since the last `drain`.
    hits: Vec<u64>,
    hit_ends: Vec<u32>,
}

impl Tree {
    pub fn new(roots: usize) -> Self {
        let edges = vec![Edge { bound: 0.0, next: Next::Unknown }; roots];
        let (ends, steps, hits, hit_ends) = Default::default();
        Self { edges, roots, ends, steps, hits, hit_ends }
    }

    pub fn bytes(&self) -> usize {
        let of_ends = size_of_val(&self.ends[..]) + size_of_val(&self.hits[..]);
        of_ends + size_of_val(&self.edges[..]) + size_of_val(&self.steps[..])
    }

    /// Forgets every path, and the hits that were not drained.
    pub fn clear(&mut self) {
        *self = Self::new(self.roots);
    }

    #[inline]
    pub fn next(&self, edge: usize) -> Next {
        self.edges[edge].next
    }

    /// The choice that a uniform number picks at a draw.
    #[inline]
    pub fn pick(&self, first_edge: usize, uniform: f64) -> usize {
        self.edges[first_edge..].iter().position(|edge| uniform < edge.bound).unwrap_or(0)
    }

    /// Puts a draw after `edge`, and returns its first edge.
    pub fn add_draw(&mut self, edge: usize, choices: &[Choice]) -> usize {
        let first_edge = self.edges.len();
        self.edges[edge].next = Next::Draw(first_edge as u32);
        self.edges.extend(draw::bounds(choices).map(|bound| Edge { bound, next: Next::Unknown }));
        first_edge
    }

    pub fn add_end(&mut self, edge: usize, steps: &[Step], outcome: Outcome) {
        self.edges[edge].next = Next::End(self.ends.len() as u32);
        let first = self.steps.len() as u32;
        self.steps.extend_from_slice(steps);
        self.ends.push(End { outcome, steps: first..self.steps.len() as u32 });
        self.hits.push(0);
    }

    #[inline]
    pub fn hit(&mut self, end: u32) {
        let hits = &mut self.hits[end as usize];
        if *hits == 0 {
            self.hit_ends.push(end);
        }
        *hits += 1;
    }

    /// Hands over each path that was hit, with its number of hits.
    pub fn drain(&mut self, mut take: impl FnMut(&[Step], &Outcome, u64)) {
        for end in self.hit_ends.drain(..).map(|end| end as usize) {
            let End { outcome, steps } = &self.ends[end];
            let steps = &self.steps[steps.start as usize..steps.end as usize];
            take(steps, outcome, std::mem::take(&mut self.hits[end]));
        }
    }
}
