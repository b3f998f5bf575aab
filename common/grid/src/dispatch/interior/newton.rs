//! The linear system of one interior-point step, which is as sparse as the grid.
//!
//! Each node has two unknowns: a bus its angle and its price, and a limit's slack only the first.

use super::blocks::{Block, Blocks, Pair};
use super::programme::Programme;
use crate::GridError;

pub struct Newton<'a> {
    programme: &'a Programme<'a>,
    blocks: Blocks,
    /// What no step changes: the susceptances, and a 1 for each unknown that is held at 0.
    constant: Vec<Block>,
    /// For each row in turn, the entry of each two of its terms.
    entries: Vec<u32>,
    /// By node, the entry of its own block.
    diagonals: Vec<usize>,
    row_weights: Vec<f64>,
    /// By bus: the MW by which its injections answer a rise of 1 in price.
    responses: Vec<f64>,
}

/// Each two terms, and each with itself.
fn pairs<T: Copy>(terms: &[T]) -> impl Iterator<Item = (T, T)> {
    (0..terms.len()).flat_map(move |at| terms[..=at].iter().map(move |&other| (terms[at], other)))
}

impl<'a> Newton<'a> {
    pub fn new(programme: &'a Programme<'a>) -> Result<Self, GridError> {
        let Programme { network, rows, is_reference, .. } = programme;
        let lines = || network.lines.iter().filter(|line| line.conducts());
        let in_rows = || rows.iter().flat_map(|row| pairs(row.terms())).map(|(a, b)| [a.0, b.0]);
        let links = lines().map(|line| [line.from as usize, line.to as usize]).chain(in_rows());
        let mut blocks = Blocks::new(programme.nodes(), links, is_reference)?;
        let mut constant = blocks.values_mut().to_vec();
        for line in lines() {
            let ends = [line.from as usize, line.to as usize];
            for (bus, angle) in ends.into_iter().flat_map(|bus| ends.map(|angle| (bus, angle))) {
                let mw_per_rad = if bus == angle { line.mw_per_rad } else { -line.mw_per_rad };
                let (entry, is_transposed) = blocks.entry(bus, angle);
                if !is_reference[angle] {
                    constant[entry][1][0] += if is_transposed { 0.0 } else { mw_per_rad };
                    constant[entry][0][1] +=
                        if is_transposed || bus == angle { mw_per_rad } else { 0.0 };
                }
            }
        }
        let diagonals: Vec<usize> =
            (0..programme.nodes()).map(|node| blocks.entry(node, node).0).collect();
        for (node, &entry) in diagonals.iter().enumerate() {
            let diagonal = &mut constant[entry];
            match is_reference.get(node) {
                Some(true) => diagonal[0][0] = 1.0,
                Some(false) => {}
                None => diagonal[1][1] = -1.0,
            }
        }
        let entries = in_rows().map(|[one, other]| blocks.entry(one, other).0 as u32).collect();
        Ok(Self {
            programme,
            blocks,
            constant,
            entries,
            diagonals,
            row_weights: Vec::new(),
            responses: Vec::new(),
        })
    }

    pub fn factor(&mut self, row_weights: Vec<f64>, responses: Vec<f64>) {
        let (values, mut entries) = (self.blocks.values_mut(), self.entries.iter());
        values.copy_from_slice(&self.constant);
        for (row, weight) in self.programme.rows.iter().zip(&row_weights) {
            for ((one, other), &entry) in pairs(row.terms()).zip(&mut entries) {
                values[entry as usize][0][0] += weight * one.1 * other.1;
            }
        }
        self.diagonals.iter().zip(&responses).for_each(|(&entry, mw)| values[entry][1][1] -= mw);
        self.blocks.factor();
        (self.row_weights, self.responses) = (row_weights, responses);
    }

    /// Near the optimum the weights span many decades, so a solution is refined a few times.
    pub fn solve(&self, wanted: &[Pair], refinements: usize) -> Vec<Pair> {
        let mut solution = self.blocks.solve(wanted);
        for _ in 0..refinements {
            let mut rest = self.programme.network_terms(&solution);
            for (row, weight) in self.programme.rows.iter().zip(&self.row_weights) {
                row.spread(weight * row.activity(&solution), &mut rest);
            }
            (0..self.responses.len())
                .for_each(|bus| rest[bus][1] -= self.responses[bus] * solution[bus][1]);
            rest.iter_mut()
                .zip(wanted)
                .for_each(|(got, wanted)| *got = [wanted[0] - got[0], wanted[1] - got[1]]);
            for (pair, more) in solution.iter_mut().zip(self.blocks.solve(&rest)) {
                *pair = [pair[0] + more[0], pair[1] + more[1]];
            }
        }
        solution
    }
}
