//! Proves small sets of outages quiet without simulating them.
//!
//! Until the first trip the flows stand still, and they are the base flows plus a few columns of
//! dense factors, each times a coefficient. If no branch then carries enough to trip within the
//! horizon, nothing follows. Whatever the screen is unsure of goes to the simulator, and so does
//! anything within the rounding of its `f32` factors. `docs/methods/screen.md` has the maths.
//!
//! `look` judges one set. A `sieve` judges a `prefix` with all later candidates, through `sift` and
//! `mild`. Its factors are a [`Screen`]'s, or on a large grid those of `cut` and `near`.

mod columns;
mod compound;
mod cut;
mod detachment;
mod layout;
mod look;
mod mild;
mod near;
mod prefix;
mod ramps;
mod sieve;
mod sift;
mod terms;

use std::sync::Arc;

use crate::System;
use columns::{ColumnSolver, Columns, Computed};
pub use cut::CutScreen;
pub use layout::Layout;
pub use near::CutSieve;
pub use sieve::{ScreenSieve, TileSieve};

const BLOCK: usize = 16;

/// One cache line of a column.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
struct Block([f32; BLOCK]);

#[inline(always)]
fn at_row(column: &[Block], row: usize) -> f32 {
    column[row / BLOCK].0[row % BLOCK]
}

type Vector = [f32; BLOCK];

/// Unlike `array::map` and `from_fn`, this is always inlined, and so takes its caller's vector width.
#[inline(always)]
fn lanes(mut value: impl FnMut(usize) -> f32) -> Vector {
    let mut vector = [0.0; BLOCK];
    for (lane, item) in vector.iter_mut().enumerate() {
        *item = value(lane);
    }
    vector
}

#[inline(always)]
fn mask(holds: impl Fn(usize) -> bool) -> u32 {
    (0..BLOCK).fold(0, |mask, lane| mask | u32::from(holds(lane)) << lane)
}

/// The lanes that are set in a mask.
#[inline(always)]
fn set_lanes(mut mask: u32) -> impl Iterator<Item = usize> {
    mask &= (1 << BLOCK) - 1;
    std::iter::from_fn(move || {
        let lane = (mask != 0).then(|| mask.trailing_zeros() as usize)?;
        mask &= mask - 1;
        Some(lane)
    })
}

/// Dense factors for some or all candidates. Threads share one.
#[derive(Debug)]
pub struct Screen {
    layout: Arc<Layout>,
    columns: Columns,
    /// For each outage's column, the largest share of a branch's scale that 1 MW uses. For a knot, the
    /// same summed along its ramp, so that two of them also bound the change from one to the other.
    bounds: Vec<f32>,
    /// `b (1 − H)` of each meshed branch. With it, `L[l, c] = L[c, l] · weight[l] / weight[c]`.
    weights: Vec<f32>,
    /// The error of a term, relative to its coefficient, before a small pivot magnifies it.
    rounding: f64,
}

impl Screen {
    /// Roughly what a screen with this many columns takes.
    pub fn bytes_needed(branches: usize, columns: usize) -> usize {
        (columns + 200) * branches * size_of::<f32>() * (BLOCK + 1) / BLOCK
    }

    pub fn whole(system: &System, layout: Arc<Layout>) -> Self {
        let all = (0..layout.outage_columns).collect();
        Self::of_columns(system, layout, all)
    }

    /// A screen that can judge only the candidates at these distinct positions.
    pub fn of_part(system: &System, layout: Arc<Layout>, positions: &[usize]) -> Self {
        let columns = layout.columns_at_all(positions);
        Self::of_columns(system, layout, columns)
    }

    fn of_columns(system: &System, layout: Arc<Layout>, mut columns: Vec<usize>) -> Self {
        columns.extend(layout.outage_columns..=layout.shedding_column());
        let mut screen = Self {
            columns: Columns::with_room(&layout, columns.len()),
            bounds: vec![0.0; layout.shedding_column() + 1],
            weights: vec![1.0; layout.flows_mw.len() * BLOCK],
            rounding: 1e-6,
            layout: Arc::clone(&layout),
        };
        ColumnSolver::new(system, &layout).solve(columns.into_iter(), |computed| {
            screen.measure(&computed);
            screen.columns.keep(&layout, &computed);
        });
        (0..2).for_each(|ramp| screen.bound_along(ramp));
        screen
    }

    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    fn measure(&mut self, computed: &Computed) {
        let [bound, largest] = columns::bound(computed.factors, &self.layout.inverse_scale);
        self.bounds[computed.column] = bound;
        self.rounding = self.rounding.max(1e-6 * f64::from(largest));
        if let Some(row) = self.layout.row_of(computed.column) {
            self.weights[row] = computed.weight;
        }
    }

    fn bound_along(&mut self, ramp: usize) {
        let (layout, mut used) = (&*self.layout, 0.0);
        let totals_mw = &layout.ramps[ramp].totals_mw;
        let mut step_mw = vec![Block::default(); layout.flows_mw.len()];
        for knot in 1..totals_mw.len() {
            let column = layout.knot_column(ramp, knot);
            let [from_mw, to_mw] = [knot - 1, knot].map(|knot| totals_mw[knot] as f32);
            let ends = self.columns.factors(column - 1).iter().zip(self.columns.factors(column));
            for (Block(step_mw), (Block(from), Block(to))) in step_mw.iter_mut().zip(ends) {
                *step_mw = lanes(|at| to[at] * to_mw - from[at] * from_mw);
            }
            used += columns::bound(&step_mw, &layout.inverse_scale)[0];
            self.bounds[column] = used / to_mw.max(f32::MIN_POSITIVE);
        }
    }
}
