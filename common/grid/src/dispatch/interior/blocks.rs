//! A sparse LDLᵀ factor of a symmetric matrix of 2 × 2 blocks.
//!
//! A bus's angle and its price are eliminated together. Its susceptance stands off the block's
//! diagonal, which keeps the pivot sound where the diagonal vanishes.

use crate::GridError;
use crate::network::order_by_degree;

pub type Pair = [f64; 2];
/// By rows.
pub type Block = [Pair; 2];

fn times(block: &Block, pair: Pair) -> Pair {
    block.map(|row| row[0] * pair[0] + row[1] * pair[1])
}

/// `target -= left × rightᵀ`.
fn subtract(target: &mut Block, left: &Block, right: &Block) {
    for (row, left) in target.iter_mut().zip(left) {
        let product = times(right, *left);
        *row = [row[0] - product[0], row[1] - product[1]];
    }
}

pub struct Blocks {
    /// Each node's place in the order of elimination. All below goes by place.
    place: Vec<usize>,
    /// Column `k` has the entries `starts[k]..starts[k + 1]`, its diagonal first.
    starts: Vec<usize>,
    rows: Vec<u32>,
    /// For each row, `(column, entry)` left of its diagonal.
    left: Vec<Vec<(u32, u32)>>,
    /// The matrix, and once factored `L D` with the inverse of `D` on the diagonal.
    values: Vec<Block>,
}

impl Blocks {
    /// `links` are the pairs of nodes that have a block. The nodes in `last` are eliminated last.
    pub fn new(
        nodes: usize,
        links: impl Iterator<Item = [usize; 2]>,
        last: &[bool],
    ) -> Result<Self, GridError> {
        let mut neighbours = vec![Vec::<u32>::new(); nodes];
        for [one, other] in links.filter(|[one, other]| one != other) {
            neighbours[one].push(other as u32);
            neighbours[other].push(one as u32);
        }
        for list in &mut neighbours {
            list.sort_unstable();
            list.dedup();
        }
        let mut order = order_by_degree(&neighbours)?;
        order.sort_by_key(|&node| last.get(node) == Some(&true));
        let mut place = vec![0; nodes];
        order.iter().enumerate().for_each(|(at, &node)| place[node] = at);

        let (mut starts, mut rows, mut left) = (vec![0], Vec::new(), vec![Vec::new(); nodes]);
        let mut inherited = vec![Vec::<u32>::new(); nodes];
        for (column, &node) in order.iter().enumerate() {
            let mut below = std::mem::take(&mut inherited[column]);
            below.push(column as u32);
            below.extend(neighbours[node].iter().map(|&other| place[other as usize] as u32));
            below.retain(|&row| row as usize >= column);
            below.sort_unstable();
            below.dedup();
            for (entry, &row) in (rows.len()..).zip(&below).skip(1) {
                left[row as usize].push((column as u32, entry as u32));
            }
            below.get(1).inspect(|&&parent| inherited[parent as usize].extend(&below[2..]));
            rows.extend(below);
            starts.push(rows.len());
        }
        Ok(Self { place, starts, values: vec![Block::default(); rows.len()], rows, left })
    }

    /// Where the block of two linked nodes is, and whether it is stored transposed.
    pub fn entry(&self, row: usize, column: usize) -> (usize, bool) {
        let (row, column) = (self.place[row], self.place[column]);
        let (first, end) = (self.starts[row.min(column)], self.starts[row.min(column) + 1]);
        (
            first + self.rows[first..end].partition_point(|&at| (at as usize) < row.max(column)),
            row < column,
        )
    }

    pub fn values_mut(&mut self) -> &mut [Block] {
        &mut self.values
    }

    pub fn factor(&mut self) {
        let mut work = vec![Block::default(); self.place.len()];
        for column in 0..self.place.len() {
            let entries = self.starts[column]..self.starts[column + 1];
            entries.clone().for_each(|entry| work[self.rows[entry] as usize] = self.values[entry]);
            for &(earlier, first) in &self.left[column] {
                let (first, end) = (first as usize, self.starts[earlier as usize + 1]);
                let inverse = &self.values[self.starts[earlier as usize]];
                let lower = self.values[first].map(|row| times(inverse, row));
                for (&row, value) in self.rows[first..end].iter().zip(&self.values[first..end]) {
                    subtract(&mut work[row as usize], value, &lower);
                }
            }
            entries.clone().for_each(|entry| self.values[entry] = work[self.rows[entry] as usize]);
            // Rounding must not turn the signs that make the pivot sound.
            let [[a, b], [_, d]] = work[column];
            let (a, d) = (a.abs(), -d.abs());
            let scale = 1.0 / (a * d - b * b).min(-f64::MIN_POSITIVE);
            self.values[entries.start] = [[d * scale, -b * scale], [-b * scale, a * scale]];
        }
    }

    pub fn solve(&self, by_node: &[Pair]) -> Vec<Pair> {
        let mut pairs = vec![Pair::default(); by_node.len()];
        self.place.iter().zip(by_node).for_each(|(&at, &pair)| pairs[at] = pair);
        let below = |column: usize| {
            let entries = self.starts[column] + 1..self.starts[column + 1];
            self.rows[entries.clone()].iter().map(|&row| row as usize).zip(&self.values[entries])
        };
        for column in 0..pairs.len() {
            let scaled = times(&self.values[self.starts[column]], pairs[column]);
            for (row, value) in below(column) {
                let change = times(value, scaled);
                pairs[row] = [pairs[row][0] - change[0], pairs[row][1] - change[1]];
            }
        }
        for column in (0..pairs.len()).rev() {
            let mut rest = pairs[column];
            for (row, [upper, lower]) in below(column) {
                rest = [0, 1]
                    .map(|at| rest[at] - upper[at] * pairs[row][0] - lower[at] * pairs[row][1]);
            }
            pairs[column] = times(&self.values[self.starts[column]], rest);
        }
        self.place.iter().map(|&at| pairs[at]).collect()
    }
}
