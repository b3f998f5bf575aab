//! Judging pairs by a [`CutScreen`]. What lies near the prefix is solved for in full: its own
//! columns, and the rows of the branches that it leaves hot.

use gridrisk_grid::Component;

use super::columns::{ColumnSolver, Columns};
use super::cut::CutScreen;
use super::look::Factors;
use super::prefix::{Prefix, PrefixFactors};
use super::sieve::Sifter;
use super::terms::After;
use super::{BLOCK, Block, Screen, at_row, lanes};
use crate::{Sieve, System};

/// Rows that are no longer hot are dropped once there are this many.
const SPARE_ROWS: usize = 64;

pub struct CutSieve<'a>(Sifter<Near<'a>>);

impl<'a> CutSieve<'a> {
    pub fn new(system: &'a System, cut: &'a CutScreen) -> Self {
        let layout = &*cut.screen.layout;
        Self(Sifter::new(Near {
            system,
            cut,
            solver: ColumnSolver::new(system, layout),
            columns: Columns::with_room(layout, 0),
            rows: std::iter::repeat_with(|| None).take(layout.rows.len()).collect(),
            loaded_rows: Vec::new(),
        }))
    }
}

impl Sieve for CutSieve<'_> {
    fn candidates(&self) -> &[Component] {
        &self.0.factors.screen().layout.candidates
    }

    fn suspects(&mut self, prefix: &[usize], threshold_mw: f64, suspects: &mut Vec<usize>) {
        self.0.suspects(prefix, threshold_mw, suspects);
    }

    fn expect(&mut self, positions: &[usize]) {
        let near = &mut self.0.factors;
        near.load_columns(&near.screen().layout.columns_at_all(positions));
    }

    fn passes_most_with(&self, position: usize) -> bool {
        self.0.factors.cut.is_restless(position)
    }
}

/// One branch's factors for all outages.
struct Row {
    by_detachment: Vec<f32>,
    /// Each times that branch's weight.
    by_meshed: Vec<Block>,
}

struct Near<'a> {
    system: &'a System,
    cut: &'a CutScreen,
    solver: ColumnSolver<'a>,
    columns: Columns,
    rows: Vec<Option<Box<Row>>>,
    loaded_rows: Vec<usize>,
}

impl Near<'_> {
    #[inline(always)]
    fn keeper(&self, column: usize) -> Option<&Columns> {
        [&self.columns, &self.cut.screen.columns].into_iter().find(|kept| kept.has(column))
    }

    /// `None` where only the column's bound tells.
    #[inline(always)]
    fn known_factor(&self, row: usize, column: usize) -> Option<f32> {
        let Screen { layout, weights, .. } = self.screen();
        if let Some(kept) = self.keeper(column) {
            return Some(at_row(kept.factors(column), row));
        }
        let own_column = layout.detachments.len() + row;
        match (layout.row_of(column), &self.rows[row]) {
            (Some(open), _) if open == row => Some(-1.0),
            (Some(_), _) if own_column >= layout.outage_columns => Some(0.0),
            (Some(open), Some(loaded)) => Some(at_row(&loaded.by_meshed, open) / weights[open]),
            (Some(open), None) if self.columns.has(own_column) => {
                Some(at_row(self.columns.factors(own_column), open) * weights[row] / weights[open])
            }
            (None, Some(loaded)) => Some(loaded.by_detachment[column]),
            (_, None) => {
                let mut entries = self.cut.entries(column).iter();
                entries.find(|entry| entry.row as usize == row).map(|entry| entry.factor)
            }
        }
    }

    #[inline(always)]
    fn row_holds<const N: usize>(&self, row: usize, after: &After<N>) -> bool {
        let layout = &*self.screen().layout;
        let (mut flow_mw, mut unseen) = (at_row(&layout.flows_mw, row), 0.0);
        for (column, mw) in after.terms.iter() {
            match self.known_factor(row, column) {
                Some(factor) => flow_mw += factor * mw as f32,
                None => unseen += self.cut.rests[column] * mw.abs() as f32,
            }
        }
        let error_mw = after.error_mw as f32 + unseen * at_row(&layout.scale_mw, row);
        flow_mw.abs() + error_mw < at_row(&layout.trip_mw, row)
    }

    fn solve_row(&self, row: usize) -> Row {
        let (network, Screen { layout, weights, .. }) = (&self.system.base.network, self.screen());
        let by_bus = network.shift_factors(layout.rows[row] as usize);
        let at_sinks: f64 = self.solver.sinks.iter().map(|&(bus, share)| by_bus[bus] * share).sum();
        let meshed_rows = layout.outage_columns - layout.detachments.len();
        let weighted = |open: usize| match open {
            _ if open >= meshed_rows => 0.0,
            _ if open == row => -weights[row],
            _ => {
                let line = &network.lines[layout.rows[open] as usize];
                ((by_bus[line.from as usize] - by_bus[line.to as usize]) * line.mw_per_rad) as f32
            }
        };
        let block = |first: usize| Block(lanes(|at| weighted(first + at)));
        Row {
            by_detachment: Vec::from_iter(
                layout.detachments.iter().map(|one| (by_bus[one.bus] - at_sinks) as f32),
            ),
            by_meshed: (0..meshed_rows).step_by(BLOCK).map(block).collect(),
        }
    }
}

impl Factors for Near<'_> {
    #[inline(always)]
    fn screen(&self) -> &Screen {
        &self.cut.screen
    }

    /// NaN if it is not known, which proves nothing quiet.
    #[inline(always)]
    fn factor(&self, row: usize, column: usize) -> f32 {
        let within_event = || self.cut.within_events.get(&(row as u32, column as u32)).copied();
        self.known_factor(row, column).or_else(within_event).unwrap_or(f32::NAN)
    }
}

impl PrefixFactors for Near<'_> {
    /// Each hot row costs a solve, and each candidate that uses more is judged by itself.
    const HOT: f32 = 0.7;
    const MOST_HOT: usize = 400;

    #[inline(always)]
    fn column(&self, column: usize) -> &[Block] {
        self.keeper(column).unwrap_or(&self.columns).factors(column)
    }

    #[inline(always)]
    fn row(&self, row: usize) -> (&[Block], f32) {
        (self.rows[row].as_ref().map_or(&[], |loaded| &loaded.by_meshed), 1.0)
    }

    fn load_columns(&mut self, columns: &[usize]) {
        if !columns.iter().all(|&column| self.columns.has(column)) {
            let (layout, kept) = (&self.cut.screen.layout, &mut self.columns);
            kept.clear();
            self.solver.solve(columns.iter().copied(), |computed| kept.keep(layout, &computed));
        }
    }

    fn load_rows(&mut self, wanted: impl Iterator<Item = usize> + Clone) {
        if self.loaded_rows.len() > wanted.clone().count() + SPARE_ROWS {
            let is_stale = |row: &mut usize| wanted.clone().all(|other| other != *row);
            self.loaded_rows.extract_if(.., is_stale).for_each(|row| self.rows[row] = None);
        }
        for row in wanted {
            if self.rows[row].is_none() {
                self.rows[row] = Some(Box::new(self.solve_row(row)));
                self.loaded_rows.push(row);
            }
        }
    }

    /// Checks the added columns' entries until the rest of them can harm no row but a hot one.
    #[inline(always)]
    fn holds<const N: usize>(&self, prefix: &Prefix, after: &After<N>) -> bool {
        let (layout, moved) = (&*self.screen().layout, prefix.moved(self.screen(), after));
        let room = 0.99 * (prefix.hot_share - moved) / prefix.added(layout, after).count() as f32;
        let mut unseen = 0.0;
        for (column, mw) in prefix.added(layout, after) {
            let mut rest = self.cut.rests[column];
            for entry in self.cut.entries(column) {
                if entry.share * mw.abs() < room {
                    rest = entry.share;
                    break;
                }
                if !self.row_holds(entry.row as usize, after) {
                    return false;
                }
            }
            unseen += rest * mw.abs();
        }
        let holds = |row: usize| self.row_holds(row, after);
        if moved + unseen < prefix.hot_share {
            return prefix.hotter_than(moved + unseen).all(holds);
        }
        let is_added = |column| prefix.added(layout, after).any(|added| added.0 == column);
        after.holds_by_blocks(layout, |at| self.keeper(at).filter(|_| !is_added(at)), unseen, holds)
    }
}
