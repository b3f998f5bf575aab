//! The power flow of each island, as a cascade splits the grid.

use gridrisk_grid::network::Islands;

use super::base::AcBase;
use super::flow::PowerFlow;
use crate::System;

/// An island is analysed anew once it has less than this share of its power flow's nodes.
const LEAST_LIVE_SHARE: f64 = 0.85;

pub(super) struct IslandFlows<'a> {
    system: &'a System,
    base: &'a AcBase,
    /// The base case's islands, each with whether it has been touched.
    original: Vec<Option<(PowerFlow, bool)>>,
    /// By island. These go before the original ones.
    analysed: Vec<Option<PowerFlow>>,
}

impl<'a> IslandFlows<'a> {
    pub fn new(system: &'a System, base: &'a AcBase) -> Self {
        let untouched = |flow: &Option<PowerFlow>| flow.clone().map(|flow| (flow, false));
        Self {
            system,
            base,
            original: base.flows.iter().map(untouched).collect(),
            analysed: Vec::new(),
        }
    }

    pub fn reset(&mut self) {
        self.analysed.clear();
        for (ours, original) in self.original.iter_mut().zip(&self.base.flows) {
            if let (Some((flow, is_touched @ true)), Some(original)) = (ours, original) {
                flow.restore(original);
                *is_touched = false;
            }
        }
    }

    pub fn get(&self, island: usize) -> Option<&PowerFlow> {
        let original = || Some(&self.original.get(island)?.as_ref()?.0);
        self.analysed.get(island).and_then(Option::as_ref).or_else(original)
    }

    pub fn get_mut(&mut self, island: usize) -> Option<&mut PowerFlow> {
        self.analysed.get_mut(island).and_then(Option::as_mut).or_else(|| {
            let (flow, is_touched) = self.original.get_mut(island)?.as_mut()?;
            *is_touched = true;
            Some(flow)
        })
    }

    pub fn open(&mut self, island: usize, row: usize) {
        let network = &self.base.network;
        self.get_mut(island).into_iter().for_each(|flow| flow.open(network, row));
    }

    /// `is_whole` says that no bus has left the island.
    pub fn of(&mut self, islands: &Islands, island: usize, is_whole: bool) -> &mut PowerFlow {
        let serves = |flow: &PowerFlow| {
            is_whole
                || islands.buses(island).count() as f64 >= LEAST_LIVE_SHARE * flow.nodes() as f64
        };
        let is_served = self.get(island).is_some_and(serves);
        let (system, network) = (self.system, &self.base.network);
        let analyse = || {
            let mut rows: Vec<usize> = closed_rows(system, islands, island).collect();
            rows.sort_unstable();
            PowerFlow::new(network, &Vec::from_iter(islands.buses(island)), &rows)
        };
        self.analysed.resize_with(self.analysed.len().max(island + 1), || None);
        let analysed = &mut self.analysed[island];
        if !is_served {
            return analysed.insert(analyse());
        }
        match self.original.get_mut(island).filter(|_| analysed.is_none()) {
            Some(Some((flow, is_touched))) => {
                *is_touched = true;
                flow
            }
            _ => analysed.get_or_insert_with(analyse),
        }
    }
}

/// In no particular order.
pub(super) fn closed_rows<'a>(
    system: &'a System,
    islands: &'a Islands,
    island: usize,
) -> impl Iterator<Item = usize> {
    islands.buses(island).flat_map(move |bus| {
        let onward =
            system.base.network.graph.links(bus).iter().filter(move |l| l.0 as usize > bus);
        onward.map(|link| link.1 as usize).filter(|&row| !islands.is_open(row))
    })
}
