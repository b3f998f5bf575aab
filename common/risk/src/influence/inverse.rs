//! The diagonal of `(I − H)⁻¹` within one loop.

use super::loops::Loop;

/// The most members that are inverted together. Their matrix takes 134 MB.
pub const MOST_DENSE: usize = 4096;

/// Pivot rows applied in one pass over a row.
const PIVOTS: usize = 4;
/// Rows kept in cache while the pivot rows stream past.
const BLOCK: usize = 16;

/// For each member, how often an outage of it is expected to occur, counting itself.
///
/// Past `most_dense` members, the least connected count only their returns in one or two steps, and
/// the others only their returns among themselves. Both fall short of the true value.
pub fn visits(part: &Loop, most_dense: usize) -> Vec<f64> {
    let left_out = part.rows.len().saturating_sub(most_dense);
    let size = (part.rows.len() - left_out).next_multiple_of(PIVOTS);
    let mut matrix = vec![0.0; size * size];
    matrix.iter_mut().step_by(size + 1).for_each(|entry| *entry = 1.0);
    for (from, row) in part.rows[left_out..].iter().enumerate() {
        for &(to, h) in row.iter().filter(|entry| entry.0 >= left_out) {
            matrix[from * size + to - left_out] -= h;
        }
    }
    let short_returns = |member: usize| {
        let back = |from: usize| part.rows[from].iter().find(|entry| entry.0 == member);
        let through = |&(to, h): &(usize, f64)| {
            if to == member { h } else { back(to).map_or(0.0, |entry| h * entry.1) }
        };
        1.0 / (1.0 - part.rows[member].iter().map(through).sum::<f64>())
    };
    let pivots = factor(&mut matrix, size);
    let dense = diagonal(&matrix, &pivots);
    (0..left_out).map(short_returns).chain(dense).take(part.rows.len()).collect()
}

/// Leaves `L⁻¹` on and below the diagonal and `U` above it, and returns the diagonal of `U`. With a
/// spectral radius below 1, `I − H` is an M-matrix and needs no row exchanges.
fn factor(matrix: &mut [f64], size: usize) -> Vec<f64> {
    let mut pivots = Vec::with_capacity(size);
    for start in (0..size).step_by(BLOCK) {
        let (done, rest) = matrix.split_at_mut(start * size);
        for first in (0..start).step_by(PIVOTS) {
            let rows = pivot_rows(done, size, first);
            for target in rest.chunks_exact_mut(size).take(BLOCK) {
                let multiples = multiples(target, rows, &pivots, first);
                subtract(target, rows, multiples, 0);
                for column in 0..PIVOTS {
                    let below = (column..PIVOTS).map(|k| multiples[k] * rows[k][first + column]);
                    target[first + column] = -below.sum::<f64>();
                }
            }
        }
        for at in start..size.min(start + BLOCK) {
            let (done, rest) = matrix.split_at_mut(at * size);
            for (k, row) in done.chunks_exact(size).enumerate().skip(start) {
                let multiple = std::mem::take(&mut rest[k]) / pivots[k];
                if multiple != 0.0 {
                    rest.iter_mut().zip(row).for_each(|(entry, pivot)| *entry -= multiple * pivot);
                }
            }
            pivots.push(std::mem::replace(&mut rest[at], 1.0));
        }
    }
    pivots
}

/// Entry `j` is row `j` of `U⁻¹` times column `j` of `L⁻¹`.
fn diagonal(factors: &[f64], pivots: &[f64]) -> Vec<f64> {
    let size = pivots.len();
    let (mut diagonal, mut block) = (vec![0.0; size], vec![0.0; BLOCK * size]);
    for start in (0..size).step_by(BLOCK) {
        block.fill(0.0);
        block[start..].iter_mut().step_by(size + 1).for_each(|entry| *entry = 1.0);
        for first in (start..size).step_by(PIVOTS) {
            let rows = pivot_rows(factors, size, first);
            for (j, target) in (start..size).zip(block.chunks_exact_mut(size)) {
                let multiples = multiples(target, rows, pivots, first);
                subtract(target, rows, multiples, first + PIVOTS);
                diagonal[j] += (0..PIVOTS).map(|k| multiples[k] * rows[k][j]).sum::<f64>();
            }
        }
    }
    diagonal
}

type Rows<'a> = [&'a [f64]; PIVOTS];

fn pivot_rows(matrix: &[f64], size: usize, first: usize) -> Rows<'_> {
    std::array::from_fn(|k| &matrix[(first + k) * size..][..size])
}

/// How much of each pivot row clears the target's columns from `first` on.
fn multiples(target: &[f64], rows: Rows, pivots: &[f64], first: usize) -> [f64; PIVOTS] {
    let mut multiples = [0.0; PIVOTS];
    for (k, column) in (first..first + PIVOTS).enumerate() {
        let cleared: f64 = (0..k).map(|above| multiples[above] * rows[above][column]).sum();
        multiples[k] = (target[column] - cleared) / pivots[column];
    }
    multiples
}

#[multiversion::multiversion(targets("x86_64+avx2"))]
fn subtract(target: &mut [f64], rows: Rows<'_>, multiples: [f64; PIVOTS], from: usize) {
    if multiples == [0.0; PIVOTS] {
        return;
    }
    let [a, b, c, d] = rows;
    let columns = a[from..].iter().zip(&b[from..]).zip(&c[from..]).zip(&d[from..]);
    let [ma, mb, mc, md] = multiples;
    for (entry, (((a, b), c), d)) in target[from..].iter_mut().zip(columns) {
        *entry -= (ma * a + mb * b) + (mc * c + md * d);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn members_left_out_count_their_short_returns() {
        let rows = vec![vec![(1, 0.5)], vec![(0, 0.2), (2, 0.5)], vec![(1, 0.4)]];
        let part = Loop { members: vec![0, 1, 2], rows };
        for (most_dense, expected) in
            [(3, [0.8 / 0.7, 1.0 / 0.7, 0.9 / 0.7]), (2, [1.0 / 0.9, 1.25, 1.25])]
        {
            let found = visits(&part, most_dense);
            assert_eq!(found.len(), 3);
            assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-14), "{found:?}");
        }
    }
}
