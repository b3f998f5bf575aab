//! `L D U` in 2×2 blocks, with no pivoting between blocks, and its update by one changed row.

use multiversion::multiversion;

use super::block::{Block, Left, Pair, Right};
use super::circuit::Circuit;

/// A pivot has no inverse.
pub struct Singular;

#[derive(Clone, Debug)]
pub struct Factor {
    /// Before [`Self::decompose`], these three hold the matrix.
    pub lower: Vec<Block>,
    pub upper: Vec<Block>,
    pub pivots: Vec<Block>,
    inverses: Vec<Block>,
    /// The columns that differ from the factor that this was copied from. `None` for all.
    changed: Option<Vec<u32>>,
    is_changed: Vec<bool>,
    /// The column and the row of an update, which are zero between updates.
    spikes: Vec<[Block; 2]>,
}

impl Factor {
    pub fn new(circuit: &Circuit) -> Self {
        let blocks = |count: usize| vec![Block::ZERO; count];
        Self {
            lower: blocks(circuit.rows.len()),
            upper: blocks(circuit.rows.len()),
            pivots: blocks(circuit.nodes()),
            inverses: blocks(circuit.nodes()),
            changed: None,
            is_changed: vec![false; circuit.nodes()],
            spikes: vec![[Block::ZERO; 2]; circuit.nodes()],
        }
    }

    /// Becomes `original` again, which it was when it was last restored or cloned.
    pub fn restore(&mut self, original: &Self, circuit: &Circuit) {
        let mut changed = self.changed.take().unwrap_or_else(|| {
            self.lower.copy_from_slice(&original.lower);
            self.upper.copy_from_slice(&original.upper);
            self.pivots.copy_from_slice(&original.pivots);
            self.inverses.copy_from_slice(&original.inverses);
            self.is_changed.fill(false);
            Vec::new()
        });
        for node in changed.drain(..).map(|node| node as usize) {
            let entries = circuit.entries(node);
            self.lower[entries.clone()].copy_from_slice(&original.lower[entries.clone()]);
            self.upper[entries.clone()].copy_from_slice(&original.upper[entries]);
            self.pivots[node] = original.pivots[node];
            self.inverses[node] = original.inverses[node];
            self.is_changed[node] = false;
        }
        self.changed = Some(changed);
    }

    pub fn clear(&mut self) {
        self.lower.fill(Block::ZERO);
        self.upper.fill(Block::ZERO);
        self.changed = None;
    }

    pub fn decompose(&mut self, circuit: &Circuit) -> Result<(), Singular> {
        decompose(self, circuit)
    }

    /// Adds `(column, block)`s to one row of the matrix, within its pattern. This is Bennett's
    /// method, and touches only the columns from there to the root.
    pub fn add_to_row(
        &mut self,
        circuit: &Circuit,
        row: usize,
        blocks: &[(usize, Block)],
    ) -> Result<(), Singular> {
        self.spikes[row][0] = Block::IDENTITY;
        blocks.iter().for_each(|&(column, block)| self.spikes[column][1] = block);
        let first = blocks.iter().fold(row, |first, block| first.min(block.0));
        update(self, circuit, first).inspect_err(|_| self.spikes.fill([Block::ZERO; 2]))
    }

    /// `D⁻¹` of one node, times its part of a vector.
    pub fn divided(&self, node: usize, pair: Pair) -> Pair {
        self.inverses[node].times(pair)
    }

    /// Applies `L⁻¹`.
    pub fn forward(&self, circuit: &Circuit, pairs: &mut [Pair]) {
        forward(self, circuit, pairs);
    }

    /// Applies `U⁻¹ D⁻¹`.
    pub fn backward(&self, circuit: &Circuit, pairs: &mut [Pair]) {
        backward(self, circuit, pairs);
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn decompose(factor: &mut Factor, circuit: &Circuit) -> Result<(), Singular> {
    let Factor { lower, upper, pivots, inverses, .. } = factor;
    let (lower, upper) = (&mut lower[..circuit.rows.len()], &mut upper[..circuit.rows.len()]);
    let mut targets = &circuit.update_targets[..];
    let mut scratch = vec![(Left::default(), Right::default()); circuit.longest_column];
    for node in 0..circuit.nodes() {
        let (entries, inverse) = (circuit.entries(node), pivots[node].inverse().ok_or(Singular)?);
        inverses[node] = inverse;
        let column = &mut scratch[..entries.len()];
        let blocks = lower[entries.clone()].iter_mut().zip(&mut upper[entries.clone()]);
        for ((below, beside), operands) in blocks.zip(column.iter_mut()) {
            let unscaled = *beside;
            (*below, *beside) = (*below * inverse, inverse * unscaled);
            *operands = (below.left(), unscaled.right());
        }
        for (at, (&row, &(below, beside))) in circuit.rows[entries].iter().zip(&*column).enumerate()
        {
            pivots[row as usize] = pivots[row as usize] - below * beside;
            let later = &column[at + 1..];
            let (ours, rest) = targets.split_at(later.len());
            for (&target, &(later_below, later_beside)) in ours.iter().zip(later) {
                let target = target as usize;
                lower[target] = lower[target] - later_below * beside;
                upper[target] = upper[target] - below * later_beside;
            }
            targets = rest;
        }
    }
    Ok(())
}

/// Adds `X · middle · Y`, where `X` and `Y` are the spikes and `middle` begins as the identity.
#[multiversion(targets("x86_64+avx2"))]
fn update(factor: &mut Factor, circuit: &Circuit, mut node: usize) -> Result<(), Singular> {
    let Factor { lower, upper, pivots, inverses, changed, is_changed, spikes } = factor;
    let mut middle = Block::IDENTITY;
    loop {
        if let Some(changed) = changed.as_mut().filter(|_| !is_changed[node]) {
            is_changed[node] = true;
            changed.push(node as u32);
        }
        let [x, y] = std::mem::take(&mut spikes[node]);
        let (x_middle, middle_y) = (x * middle, middle * y);
        pivots[node] = pivots[node] + x_middle * y;
        inverses[node] = pivots[node].inverse().ok_or(Singular)?;
        let (to_lower, to_upper) = (middle_y * inverses[node], inverses[node] * x_middle);
        middle = middle - to_lower * x_middle;
        let entries = circuit.entries(node);
        let rows = &circuit.rows[entries.clone()];
        let blocks = lower[entries.clone()].iter_mut().zip(&mut upper[entries]);
        for (&row, (below, beside)) in rows.iter().zip(blocks) {
            let [later_x, later_y] = &mut spikes[row as usize];
            (*later_x, *later_y) = (*later_x - *below * x, *later_y - y * *beside);
            (*below, *beside) = (*below + *later_x * to_lower, *beside + to_upper * *later_y);
        }
        let Some(&parent) = rows.first() else { return Ok(()) };
        node = parent as usize;
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn forward(factor: &Factor, circuit: &Circuit, pairs: &mut [Pair]) {
    let (mut rows, mut lower) = (&circuit.rows[..], &factor.lower[..]);
    for (node, ends) in circuit.starts.windows(2).enumerate() {
        let (length, pair) = ((ends[1] - ends[0]) as usize, pairs[node]);
        let (column_rows, column);
        ((column_rows, rows), (column, lower)) = (rows.split_at(length), lower.split_at(length));
        for (&row, block) in column_rows.iter().zip(column) {
            let (target, less) = (&mut pairs[row as usize], block.times(pair));
            *target = [target[0] - less[0], target[1] - less[1]];
        }
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn backward(factor: &Factor, circuit: &Circuit, pairs: &mut [Pair]) {
    let nodes = circuit.starts.windows(2).zip(&factor.inverses).enumerate();
    for (node, (ends, inverse)) in nodes.rev() {
        let entries = ends[0] as usize..ends[1] as usize;
        let mut pair = inverse.times(pairs[node]);
        // The parent was solved last, so it comes last.
        for (&row, block) in circuit.rows[entries.clone()].iter().zip(&factor.upper[entries]).rev()
        {
            let less = block.times(pairs[row as usize]);
            pair = [pair[0] - less[0], pair[1] - less[1]];
        }
        pairs[node] = pair;
    }
}
