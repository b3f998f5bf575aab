//! Which DC lines still run, and the rules by which they stop.
//!
//! Lines stop before anything is rebalanced, on each island's outlook. All islands are asked at
//! once, round by round, so the result does not depend on how they are numbered.

use gridrisk_grid::network::{Islands, Solver};

use crate::System;
use crate::system::Link;

/// What rebalancing would do to an island if its DC lines ran on.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Outlook {
    Holds,
    ShedsLoad,
    /// Shedding all its load would not be enough.
    Starves,
    /// It has more than it can use, down to its last unit.
    LosesLastUnit,
    HasNoUnit,
}

/// Some of an island's DC lines. One with both ends in it neither exports nor feeds.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Lines {
    Exporting,
    Feeding,
    All,
}

/// The running lines that end in one island.
#[derive(Clone, Copy, Default)]
pub(crate) struct Exchange {
    pub import_mw: f64,
    pub has_lines: bool,
    pub exports: bool,
    pub is_fed: bool,
}

impl Exchange {
    fn lines_to_stop(self, outlook: Outlook) -> Option<Lines> {
        match outlook {
            Outlook::ShedsLoad | Outlook::Starves if self.exports => Some(Lines::Exporting),
            Outlook::LosesLastUnit if self.is_fed => Some(Lines::Feeding),
            Outlook::Holds | Outlook::ShedsLoad => None,
            Outlook::Starves | Outlook::LosesLastUnit | Outlook::HasNoUnit => Some(Lines::All),
        }
    }
}

#[derive(Clone)]
pub(crate) struct DcLines<'a> {
    all: &'a [Link],
    running: Vec<Link>,
    /// By island, as of the last survey.
    exchanges: Vec<Exchange>,
    /// `(island, outlook, lines)`, by island.
    stops: Vec<(usize, Outlook, Lines)>,
}

impl<'a> DcLines<'a> {
    pub fn new(system: &'a System) -> Self {
        let all = &system.links[..];
        Self { all, running: all.to_vec(), exchanges: Vec::new(), stops: Vec::new() }
    }

    pub fn reset(&mut self) {
        self.running.clear();
        self.running.extend_from_slice(self.all);
        self.exchanges.clear();
    }

    #[inline]
    pub fn any_runs(&self) -> bool {
        !self.running.is_empty()
    }

    /// Holds for the islands as they were when lines were last settled or surveyed.
    #[inline]
    pub fn exchange(&self, island: usize) -> Exchange {
        self.exchanges.get(island).copied().unwrap_or_default()
    }

    /// Stops one line if it runs, and adds the islands at its ends to `unsettled`.
    pub fn open(
        &mut self,
        row: usize,
        unsettled: &mut Vec<usize>,
        islands: &Islands,
        solver: &mut Solver,
    ) {
        for link in self.running.extract_if(.., |link| link.row == row) {
            (0..2).for_each(|end| solver.inject(link.buses[end], -link.injections_mw[end]));
            unsettled.extend(link.buses.map(|bus| islands.of(bus)));
        }
    }

    pub fn survey(&mut self, islands: &Islands) {
        self.exchanges.clear();
        self.exchanges.resize(islands.count(), Exchange::default());
        for link in &self.running {
            let ends = link.buses.map(|bus| islands.of(bus));
            for (island, mw) in ends.into_iter().zip(link.injections_mw) {
                let exchange = &mut self.exchanges[island];
                exchange.import_mw += mw;
                exchange.has_lines = true;
                exchange.exports |= ends[0] != ends[1] && mw < 0.0;
                exchange.is_fed |= ends[0] != ends[1] && mw > 0.0;
            }
        }
    }

    /// Stops the lines that the `unsettled` islands call for, and adds the islands at their ends.
    /// `outlook` is given an island and its net import.
    pub fn settle(
        &mut self,
        unsettled: &mut Vec<usize>,
        islands: &Islands,
        solver: &mut Solver,
        mut outlook: impl FnMut(usize, f64) -> Outlook,
    ) {
        self.survey(islands);
        loop {
            unsettled.sort_unstable();
            unsettled.dedup();
            self.stops.clear();
            for &island in unsettled.iter().filter(|&&island| self.exchanges[island].has_lines) {
                let exchange = self.exchanges[island];
                let outlook = outlook(island, exchange.import_mw);
                self.stops.extend(exchange.lines_to_stop(outlook).map(|l| (island, outlook, l)));
            }
            if self.stops.is_empty() {
                return;
            }
            // What a dark island stops may spare the lines of another.
            if self.stops.iter().any(|stop| stop.1 == Outlook::HasNoUnit) {
                self.stops.retain(|stop| stop.1 == Outlook::HasNoUnit);
            }
            self.stop_listed(unsettled, islands, solver);
        }
    }

    /// Stops some of one island's lines, and adds the islands at their ends to `unsettled`.
    pub fn stop(
        &mut self,
        (island, lines): (usize, Lines),
        unsettled: &mut Vec<usize>,
        islands: &Islands,
        solver: &mut Solver,
    ) {
        self.stops.clear();
        self.stops.push((island, Outlook::ShedsLoad, lines));
        self.stop_listed(unsettled, islands, solver);
    }

    fn stop_listed(&mut self, unsettled: &mut Vec<usize>, islands: &Islands, solver: &mut Solver) {
        let stops = &self.stops;
        self.running.retain(|link| {
            let ends = link.buses.map(|bus| islands.of(bus));
            let is_stopped_at = |end: usize| {
                let listed = stops.binary_search_by_key(&ends[end], |stop| stop.0);
                listed.is_ok_and(|at| match stops[at].2 {
                    Lines::Exporting => ends[0] != ends[1] && link.injections_mw[end] < 0.0,
                    Lines::Feeding => ends[0] != ends[1] && link.injections_mw[end] > 0.0,
                    Lines::All => true,
                })
            };
            let is_stopped = is_stopped_at(0) || is_stopped_at(1);
            if is_stopped {
                (0..2).for_each(|end| solver.inject(link.buses[end], -link.injections_mw[end]));
                unsettled.extend(ends);
            }
            !is_stopped
        });
        self.survey(islands);
    }
}
