//! The numbers of `B = L D Lᵀ` over the mesh, and the sweeps that use them.
//!
//! The sweeps are where a cascade spends its time. They index without bounds checks, which is
//! sound because [`Pattern`] keeps every row below `mesh_nodes` and every run within `rows`.
#![allow(unsafe_code)]

use super::pattern::{Pattern, Place};
use super::{ABREAST, Line, lanes};

#[derive(Clone, Debug)]
pub(super) struct Factor {
    /// L below its unit diagonal, laid out as `Pattern::rows`.
    pub values: Vec<f64>,
    /// `1 / D`, and 0 at each island's root, which holds that angle at 0.
    pub inverse_pivots: Vec<f64>,
}

/// Calls `$sweep::<N>` with a run's length as the constant `N`, or with 0 if it is a long one.
/// Loops over a column count from 0, since the compiler unrolls no range whose end might overflow.
macro_rules! unrolled {
    ($length:expr, $sweep:ident($($argument:expr),*)) => {
        match $length {
            1 => $sweep::<1>($($argument),*),
            2 => $sweep::<2>($($argument),*),
            3 => $sweep::<3>($($argument),*),
            4 => $sweep::<4>($($argument),*),
            5 => $sweep::<5>($($argument),*),
            6 => $sweep::<6>($($argument),*),
            7 => $sweep::<7>($($argument),*),
            8 => $sweep::<8>($($argument),*),
            _ => $sweep::<0>($($argument),*),
        }
    };
}

impl Factor {
    pub fn empty(pattern: &Pattern) -> Self {
        Self {
            values: vec![0.0; pattern.rows.len()],
            inverse_pivots: vec![0.0; pattern.mesh_nodes],
        }
    }

    pub fn copy_from(&mut self, other: &Self) {
        self.values.copy_from_slice(&other.values);
        self.inverse_pivots.copy_from_slice(&other.inverse_pivots);
    }

    /// Factors the mesh without the `removed` branches.
    pub fn compute(&mut self, pattern: &Pattern, lines: &[Line], removed: &[u32]) {
        self.values.copy_from_slice(&pattern.off_diagonal);
        self.inverse_pivots.copy_from_slice(&pattern.diagonal);
        let (values, pivots) = (&mut self.values[..], &mut self.inverse_pivots[..]);
        for &branch in removed {
            if let Place::Mesh { from, to, entry, .. } = pattern.places[branch as usize] {
                let mw_per_rad = lines[branch as usize].mw_per_rad;
                values[entry as usize] += mw_per_rad;
                pivots[from as usize] -= mw_per_rad;
                pivots[to as usize] -= mw_per_rad;
            }
        }
        let mut targets = &pattern.update_targets[..];
        for run in &pattern.runs {
            let run_targets;
            let per_column = run.length * run.length.saturating_sub(1) / 2;
            (run_targets, targets) = targets.split_at(per_column * run.columns.len());
            unrolled!(run.length, eliminate(pattern, run, run_targets, values, pivots));
        }
    }

    /// A node whose branches cancel each other, which only negative reactances can bring about.
    pub fn singular_node(&self, pattern: &Pattern) -> Option<usize> {
        self.inverse_pivots[..pattern.mesh_nodes].iter().position(|p| p.is_nan() || p.abs() > 1e9)
    }

    /// Takes a branch between two nodes out of the factor, and out of `reduced = D⁻¹ L⁻¹ p`, along
    /// one elimination path (method C1 of Gill, Golub, Murray and Saunders). The branch must not be
    /// a bridge. `work` comes and goes as zeros.
    pub fn downdate(
        &mut self,
        pattern: &Pattern,
        ends: [u32; 2],
        mw_per_rad: f64,
        reduced: &mut [f64],
        work: &mut [f64],
    ) {
        assert!(work.len() >= pattern.mesh_nodes);
        work[ends[0] as usize] = 1.0;
        work[ends[1] as usize] = -1.0;
        let (mut scale, mut carried) = (-1.0 / mw_per_rad, 0.0);
        let mut column = ends[0].min(ends[1]) as usize;
        loop {
            let weight = std::mem::take(&mut work[column]);
            let entries = pattern.entries(column);
            let rows = &pattern.rows[entries.clone()];
            let Some(&parent) = rows.first() else { return };
            let share = weight * self.inverse_pivots[column];
            let next_scale = scale + weight * share;
            let inverse = 1.0 / next_scale;
            self.inverse_pivots[column] *= scale * inverse;
            scale = next_scale;
            let gain = share * inverse;
            for (&row, value) in rows.iter().zip(&mut self.values[entries]) {
                // SAFETY: rows are below `mesh_nodes`, and `work` is that long.
                let other = unsafe { work.get_unchecked_mut(row as usize) };
                *other -= weight * *value;
                *value += gain * *other;
            }
            carried -= weight * reduced[column];
            reduced[column] += gain * carried;
            column = parent as usize;
        }
    }

    /// Turns injections `p` into `D⁻¹ L⁻¹ p`.
    pub fn forward(&self, pattern: &Pattern, injections: &mut [f64]) {
        for run in &pattern.runs {
            unrolled!(run.length, forward_run(self, pattern, run, injections));
        }
    }

    /// Solves `Lᵀ θ = reduced` for the nodes from `first` on, which starts a run.
    pub fn backward(&self, pattern: &Pattern, first: usize, reduced: &[f64], angles: &mut [f64]) {
        for run in pattern.runs.iter().rev().take_while(|run| run.columns.start >= first) {
            unrolled!(run.length, backward_run(self, pattern, run, reduced, angles));
        }
    }

    /// The angle of a node inside a chain is `offset + weight ×` that of `parent`, which is the next
    /// along the chain or one of its ends. Returns those three.
    #[inline(always)]
    pub fn chain_step(
        &self,
        pattern: &Pattern,
        node: usize,
        reduced: &[f64],
        angles: &[f64],
    ) -> (f64, f64, usize) {
        let entries = pattern.entries(node);
        let (rows, values) = (&pattern.rows[entries.clone()], &self.values[entries]);
        let from_end = if let (&[_, end], &[_, value]) = (rows, values) {
            value * angles[end as usize]
        } else {
            0.0
        };
        (reduced[node] - from_end, -values[0], rows[0] as usize)
    }
}

type Run = super::pattern::Run;

#[inline(always)]
fn eliminate<const N: usize>(
    pattern: &Pattern,
    run: &Run,
    targets: &[u32],
    values: &mut [f64],
    pivots: &mut [f64],
) {
    let length = if N == 0 { run.length } else { N };
    assert!(values.len() == pattern.rows.len() && pivots.len() == pattern.mesh_nodes);
    let mut first = pattern.starts[run.columns.start] as usize;
    let mut target = 0;
    for column in run.columns.clone() {
        let inverse = if length == 0 { 0.0 } else { 1.0 / pivots[column] };
        pivots[column] = inverse;
        for at in 0..length {
            let upper = first + at;
            // SAFETY: a run's entries and its targets lie within `rows`, its rows within `pivots`,
            // and `targets` has one item for each pair of rows in each of its columns.
            unsafe {
                let entry = *values.get_unchecked(upper);
                let multiplier = entry * inverse;
                *values.get_unchecked_mut(upper) = multiplier;
                let row = *pattern.rows.get_unchecked(upper) as usize;
                *pivots.get_unchecked_mut(row) -= multiplier * entry;
                for lower in at + 1..length {
                    let change = multiplier * values.get_unchecked(first + lower);
                    *values.get_unchecked_mut(*targets.get_unchecked(target) as usize) -= change;
                    target += 1;
                }
            }
        }
        first += length;
    }
}

#[inline(always)]
fn forward_run<const N: usize>(factor: &Factor, pattern: &Pattern, run: &Run, nodes: &mut [f64]) {
    let length = if N == 0 { run.length } else { N };
    assert!(nodes.len() >= pattern.mesh_nodes);
    let (rows, values) = (&pattern.rows[..], &factor.values[..]);
    let mut first = pattern.starts[run.columns.start] as usize;
    for column in run.columns.clone() {
        // SAFETY: a run's entries lie within `rows`; its columns and rows are below `mesh_nodes`.
        unsafe {
            let injection = *nodes.get_unchecked(column);
            *nodes.get_unchecked_mut(column) =
                injection * factor.inverse_pivots.get_unchecked(column);
            for at in 0..length {
                let row = *rows.get_unchecked(first + at) as usize;
                *nodes.get_unchecked_mut(row) -= values.get_unchecked(first + at) * injection;
            }
        }
        first += length;
    }
}

#[inline(always)]
fn backward_run<const N: usize>(
    factor: &Factor,
    pattern: &Pattern,
    run: &Run,
    reduced: &[f64],
    angles: &mut [f64],
) {
    let length = if N == 0 { run.length } else { N };
    assert!(reduced.len() >= pattern.mesh_nodes && angles.len() >= pattern.mesh_nodes);
    let (rows, values) = (&pattern.rows[..], &factor.values[..]);
    let mut first = pattern.starts[run.columns.end] as usize;
    for column in run.columns.clone().rev() {
        first -= length;
        // SAFETY: a run's entries lie within `rows`; its columns and rows are below `mesh_nodes`.
        unsafe {
            let mut angle = *reduced.get_unchecked(column);
            let term = |at: usize| {
                let row = *rows.get_unchecked(first + at) as usize;
                values.get_unchecked(first + at) * angles.get_unchecked(row)
            };
            // The parent's angle is the last to be ready, so it is the last to be used.
            let mut left = length;
            while N == 0 && left > 4 {
                left -= 4;
                angle -= (term(left) + term(left + 2)) + (term(left + 1) + term(left + 3));
            }
            for at in (0..left).rev() {
                angle -= term(at);
            }
            *angles.get_unchecked_mut(column) = angle;
        }
    }
}

type Angles = [f64; ABREAST];

/// [`Factor::backward`] outside the chains, for several factors with their reduced injections.
#[multiversion::multiversion(targets("x86_64+avx"))]
pub(super) fn backward_abreast(
    pattern: &Pattern,
    inputs: [(&Factor, &[f64]); ABREAST],
    angles: &mut [Angles],
) {
    let (values, reduced) = (inputs.map(|input| &input.0.values[..]), inputs.map(|input| input.1));
    assert!(values.iter().all(|values| values.len() == pattern.rows.len()));
    assert!(
        reduced.iter().map(|one| one.len()).chain([angles.len()]).all(|n| n >= pattern.mesh_nodes)
    );
    for run in pattern.runs.iter().rev().take_while(|run| run.columns.start >= pattern.chain_nodes)
    {
        unrolled!(run.length, backward_run_abreast(values, pattern, run, reduced, angles));
    }
}

/// Adds up in the order of [`backward_run`].
#[inline(always)]
fn backward_run_abreast<const N: usize>(
    values: [&[f64]; ABREAST],
    pattern: &Pattern,
    run: &Run,
    reduced: [&[f64]; ABREAST],
    angles: &mut [Angles],
) {
    let length = if N == 0 { run.length } else { N };
    let mut first = pattern.starts[run.columns.end] as usize;
    for column in run.columns.clone().rev() {
        first -= length;
        // SAFETY: as in `backward_run`. The caller has checked the lengths.
        unsafe {
            let mut angle: Angles = lanes(|lane| *reduced[lane].get_unchecked(column));
            let term = |at: usize| -> Angles {
                let row = angles.get_unchecked(*pattern.rows.get_unchecked(first + at) as usize);
                lanes(|lane| values[lane].get_unchecked(first + at) * row[lane])
            };
            let mut left = length;
            while N == 0 && left > 4 {
                left -= 4;
                let (a, b, c, d) = (term(left), term(left + 1), term(left + 2), term(left + 3));
                angle = lanes(|at| angle[at] - ((a[at] + c[at]) + (b[at] + d[at])));
            }
            for at in (0..left).rev() {
                let term = term(at);
                angle = lanes(|lane| angle[lane] - term[lane]);
            }
            *angles.get_unchecked_mut(column) = angle;
        }
    }
}
