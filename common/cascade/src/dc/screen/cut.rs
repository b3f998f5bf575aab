//! The screen of a large grid, in which each outage's column is cut to its largest entries.

use std::sync::Arc;

use gridrisk_grid::Component;
use rustc_hash::FxHashMap;

use super::columns::{ColumnSolver, bound_blocks};
use super::layout::Layout;
use super::{BLOCK, Block, Screen, at_row};
use crate::System;

/// One row of a column.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Entry {
    pub row: u32,
    pub factor: f32,
    /// The share of the row's scale that 1 MW uses.
    pub share: f32,
}

/// Takes memory in step with the grid. Threads share one, and each judges through a
/// [`super::CutSieve`].
#[derive(Debug)]
pub struct CutScreen {
    /// With the bounds and weights of all columns, and the factors of the knots alone.
    pub(super) screen: Screen,
    kept: usize,
    /// `kept` for each column, the largest share first.
    entries: Vec<Entry>,
    /// For each column, the largest share of a row that is not among its entries.
    pub(super) rests: Vec<f32>,
    /// By `(row, column)`, where both are of one event.
    pub(super) within_events: FxHashMap<(u32, u32), f32>,
    /// For each position, whether it may trip a branch by itself, or cannot be judged.
    is_restless: Vec<bool>,
}

impl CutScreen {
    /// Fewer leave more pairs to the simulator, and more save next to none.
    pub const KEPT_ENTRIES: usize = 64;

    pub fn new(system: &System, candidates: &[Component], kept: usize) -> Self {
        let layout = Arc::new(Layout::fully_ordered(system, candidates));
        let (columns, kept) = (layout.outage_columns, kept.min(layout.rows.len()));
        let mut cut = Self {
            screen: Screen::of_part(system, Arc::clone(&layout), &[]),
            kept,
            entries: vec![Entry::default(); columns * kept],
            rests: vec![0.0; columns],
            within_events: FxHashMap::default(),
            is_restless: Vec::new(),
        };
        let mut fellow_rows = vec![Vec::new(); columns];
        for event in layout.compounds.iter().filter_map(|event| event.columns.as_ref()) {
            let rows = event.iter().filter_map(|&column| layout.row_of(column as usize));
            event.iter().for_each(|&column| fellow_rows[column as usize].extend(rows.clone()));
        }
        let mut cutter = Cutter::default();
        ColumnSolver::new(system, &layout).solve(0..columns, |computed| {
            let column = computed.column;
            cut.screen.measure(&computed);
            let entries = &mut cut.entries[column * kept..][..kept];
            cut.rests[column] = cutter.cut(&layout, computed.factors, entries);
            for &row in &fellow_rows[column] {
                cut.within_events
                    .insert((row as u32, column as u32), at_row(computed.factors, row));
            }
        });
        cut.is_restless = (0..layout.candidates.len()).map(|at| cut.may_trip_alone(at)).collect();
        cut
    }

    pub(super) fn is_restless(&self, position: usize) -> bool {
        self.is_restless[position]
    }

    #[inline(always)]
    pub(super) fn entries(&self, column: usize) -> &[Entry] {
        &self.entries[column * self.kept..][..self.kept]
    }

    /// Only the order of the work depends on this, so it may miss one.
    fn may_trip_alone(&self, position: usize) -> bool {
        let layout = &*self.screen.layout;
        let columns = layout.columns_at(position);
        let trips = |&column: &usize| match layout.row_of(column) {
            None => layout.detachments[column].inner_loss_mw.is_none(),
            Some(_) if position < layout.compounds.len() => false,
            Some(row) => self.entries(column).iter().any(|entry| {
                let gained_mw = entry.factor * at_row(&layout.flows_mw, row);
                let flow_mw = at_row(&layout.flows_mw, entry.row as usize) + gained_mw;
                flow_mw.abs() >= at_row(&layout.trip_mw, entry.row as usize)
            }),
        };
        columns.is_empty() || columns.iter().any(trips)
    }
}

#[derive(Default)]
struct Cutter {
    block_shares: Vec<Block>,
    sorted_shares: Vec<u32>,
    found: Vec<Entry>,
}

impl Cutter {
    /// Fills `entries`, and returns a bound on the shares of the other rows.
    fn cut(&mut self, layout: &Layout, factors: &[Block], entries: &mut [Entry]) -> f32 {
        let Self { block_shares, sorted_shares, found } = self;
        block_shares.clear();
        bound_blocks(factors, &layout.inverse_scale, block_shares);
        let shares = || block_shares.iter().flat_map(|group| group.0).take(factors.len());
        // No entry that is wanted lies below the best of so many blocks.
        sorted_shares.clear();
        sorted_shares.extend(shares().map(f32::to_bits));
        let floor = match sorted_shares.len().checked_sub(entries.len() + 1) {
            Some(place) => *sorted_shares.select_nth_unstable(place).1,
            None => 0,
        };
        found.clear();
        for (block, _) in shares().enumerate().filter(|(_, share)| share.to_bits() > floor) {
            let all = (block * BLOCK..(block + 1) * BLOCK).map(|row| {
                let factor = at_row(factors, row);
                let share = (factor * at_row(&layout.inverse_scale, row)).abs();
                Entry { row: row as u32, factor, share }
            });
            found.extend(all.filter(|entry| entry.share.to_bits() > floor));
        }
        found.sort_unstable_by_key(|entry| std::cmp::Reverse(entry.share.to_bits()));
        let rest = found.get(entries.len()).map_or(f32::from_bits(floor), |entry| entry.share);
        // Spare places say no more than the bound does.
        entries.fill(Entry { row: 0, factor: at_row(factors, 0), share: rest });
        entries.iter_mut().zip(&*found).for_each(|(entry, found)| *entry = *found);
        rest
    }
}
