//! Dense columns of factors: how they are computed, and how they are kept.

use gridrisk_grid::network::{LANES, Lanes, Responses};

use super::layout::{Layout, NOWHERE};
use super::{BLOCK, Block};
use crate::System;

/// Some of the columns. Those are the outages, then the knots of the upward ramp, those of the
/// downward ramp, and the shedding of all load.
#[derive(Debug)]
pub(super) struct Columns {
    /// Where each column is kept.
    slots: Vec<u32>,
    blocks: usize,
    factors: Vec<Block>,
    /// For each column and block of rows, the largest share of a branch's slack that 1 MW uses.
    block_bounds: Vec<Block>,
}

impl Columns {
    pub fn with_room(layout: &Layout, columns: usize) -> Self {
        let blocks = layout.flows_mw.len();
        Self {
            slots: vec![NOWHERE; layout.shedding_column() + 1],
            blocks,
            factors: Vec::with_capacity(columns * blocks),
            block_bounds: Vec::with_capacity(columns * blocks.div_ceil(BLOCK)),
        }
    }

    pub fn clear(&mut self) {
        self.slots.fill(NOWHERE);
        self.factors.clear();
        self.block_bounds.clear();
    }

    pub fn keep(&mut self, layout: &Layout, computed: &Computed) {
        self.slots[computed.column] = (self.factors.len() / self.blocks.max(1)) as u32;
        let first = self.factors.len();
        self.factors.extend_from_slice(computed.factors);
        bound_blocks(computed.factors, &layout.inverse_slack, &mut self.block_bounds);
        if let Some(row) = layout.row_of(computed.column) {
            self.factors[first + row / BLOCK].0[row % BLOCK] = -1.0;
        }
    }

    #[inline(always)]
    pub fn has(&self, column: usize) -> bool {
        self.slots[column] != NOWHERE
    }

    #[inline(always)]
    pub fn factors(&self, column: usize) -> &[Block] {
        &self.factors[self.slots[column] as usize * self.blocks..][..self.blocks]
    }

    #[inline(always)]
    pub fn block_bounds(&self, column: usize) -> &[Block] {
        let groups = self.blocks.div_ceil(BLOCK);
        &self.block_bounds[self.slots[column] as usize * groups..][..groups]
    }
}

/// A column that has just been solved for.
pub(super) struct Computed<'a> {
    pub column: usize,
    /// An open branch cannot trip, so its own row is 0 here and stays out of the bounds.
    pub factors: &'a [Block],
    /// `b (1 − H)`, if it is a meshed branch.
    pub weight: f32,
}

/// Solves for columns, [`LANES`] at a time.
pub(super) struct ColumnSolver<'a> {
    system: &'a System,
    layout: &'a Layout,
    responses: Responses<'a>,
    /// Where each column's MW is taken out. A set's columns balance, so any choice gives the same
    /// flows; one spread over the units keeps each column small and its bounds tight.
    pub sinks: Vec<(usize, f64)>,
    scratch: Vec<Block>,
}

impl<'a> ColumnSolver<'a> {
    pub fn new(system: &'a System, layout: &'a Layout) -> Self {
        Self {
            system,
            layout,
            responses: Responses::new(&system.base.network),
            sinks: layout.injections(system, layout.shedding_column() - 1),
            scratch: vec![Block::default(); LANES * layout.flows_mw.len()],
        }
    }

    /// Shows `each` the meshed branches' columns, and then the others, in the order given.
    pub fn solve(&mut self, columns: impl Iterator<Item = usize>, mut each: impl FnMut(Computed)) {
        let Self { system, layout, responses, sinks, scratch } = self;
        let (meshed, injecting): (Vec<usize>, Vec<usize>) =
            columns.partition(|&column| layout.row_of(column).is_some());
        let blocks = layout.flows_mw.len();
        for columns in meshed.chunks(LANES) {
            let rows = || columns.iter().filter_map(|&column| layout.row_of(column));
            let branches: Vec<usize> = rows().map(|row| layout.rows[row] as usize).collect();
            let (factors, bypass_shares) = responses.outage_factors(&branches);
            transpose(factors, &layout.rows, scratch);
            for (lane, row) in rows().enumerate() {
                let factors = &mut scratch[lane * blocks..][..blocks];
                factors[row / BLOCK].0[row % BLOCK] = 0.0;
                let mw_per_rad = system.base.network.lines[branches[lane]].mw_per_rad;
                let weight = (mw_per_rad * bypass_shares[lane]) as f32;
                each(Computed { column: columns[lane], factors, weight });
            }
        }
        for columns in injecting.chunks(LANES) {
            let mut net_mw = [0.0; LANES];
            for (lane, &column) in columns.iter().enumerate() {
                for (bus, mw) in layout.injections(system, column) {
                    responses.inject(lane, bus, mw);
                    net_mw[lane] += mw;
                }
            }
            for &(bus, share) in &*sinks {
                (0..LANES).for_each(|lane| responses.inject(lane, bus, -net_mw[lane] * share));
            }
            transpose(responses.solve(), &layout.rows, scratch);
            for (lane, &column) in columns.iter().enumerate() {
                each(Computed {
                    column,
                    factors: &scratch[lane * blocks..][..blocks],
                    weight: 1.0,
                });
            }
        }
    }
}

impl Layout {
    pub(super) fn knot_column(&self, ramp: usize, knot: usize) -> usize {
        self.outage_columns + ramp * self.ramps[0].shares.len() + knot
    }

    pub(super) fn shedding_column(&self) -> usize {
        self.knot_column(1, self.ramps[1].shares.len())
    }

    /// The row of a column that is a meshed branch.
    #[inline(always)]
    pub(super) fn row_of(&self, column: usize) -> Option<usize> {
        column.checked_sub(self.detachments.len()).filter(|_| column < self.outage_columns)
    }

    /// The injections that a column other than a meshed branch stands for, 1 MW in all.
    fn injections(&self, system: &System, column: usize) -> Vec<(usize, f64)> {
        if let Some(detachment) = self.detachments.get(column) {
            return vec![(detachment.bus, 1.0)];
        }
        if column == self.shedding_column() {
            let buses = system.base.network.graph.buses_of(self.main_island).iter();
            let share = |bus: usize| system.base.load_mw[bus] / self.main_load_mw.max(1e-6);
            return buses.map(|&bus| (bus as usize, share(bus as usize))).collect();
        }
        let index = usize::from(column >= self.knot_column(1, 0));
        let (ramp, knot) = (&self.ramps[index], column - self.knot_column(index, 0));
        let machines = system.machines.iter().enumerate();
        let total_mw = ramp.totals_mw[knot].max(f64::MIN_POSITIVE);
        machines
            .map(|(m, unit)| (unit.bus, ramp.move_mw(m, ramp.shares[knot]) / total_mw))
            .collect()
    }
}

#[multiversion::multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw", "x86_64+avx2"))]
fn transpose(flows: &[Lanes], rows: &[u32], columns: &mut [Block]) {
    let blocks = columns.len() / LANES;
    for (block, rows) in rows.chunks(BLOCK).enumerate() {
        let mut tile = [[0.0f32; LANES]; BLOCK];
        for (values, &branch) in tile.iter_mut().zip(rows) {
            *values = flows[branch as usize].map(|value| value as f32);
        }
        for lane in 0..LANES {
            columns[lane * blocks + block] = Block(std::array::from_fn(|row| tile[row][lane]));
        }
    }
}

/// The bits of non-negative floats sort as the floats do, with NaN on top, and vectorise better.
#[inline(always)]
fn magnitude_bits(value: f32) -> u32 {
    value.abs().to_bits()
}

/// Appends each block's largest `|factor| · weight`, sixteen to a block.
#[multiversion::multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw", "x86_64+avx2"))]
pub(super) fn bound_blocks(column: &[Block], weights: &[Block], bounds: &mut Vec<Block>) {
    for (column, weights) in column.chunks(BLOCK).zip(weights.chunks(BLOCK)) {
        let mut group = Block::default();
        for ((bound, Block(values)), Block(weights)) in group.0.iter_mut().zip(column).zip(weights)
        {
            let weighted = (0..BLOCK).map(|lane| magnitude_bits(values[lane] * weights[lane]));
            *bound = f32::from_bits(weighted.fold(0, u32::max));
        }
        bounds.push(group);
    }
}

/// A column's largest `|factor| · weight`, and its largest `|factor|`.
#[multiversion::multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw", "x86_64+avx2"))]
pub(super) fn bound(column: &[Block], weights: &[Block]) -> [f32; 2] {
    let (mut weighted, mut plain) = ([0; BLOCK], [0; BLOCK]);
    for (Block(values), Block(weights)) in column.iter().zip(weights) {
        for lane in 0..BLOCK {
            weighted[lane] = weighted[lane].max(magnitude_bits(values[lane] * weights[lane]));
            plain[lane] = plain[lane].max(magnitude_bits(values[lane]));
        }
    }
    [weighted, plain].map(|lanes| f32::from_bits(lanes.into_iter().fold(0, u32::max)))
}
