//! What a screen knows besides its dense factors. It takes memory in step with the grid.

use gridrisk_grid::network::{Islands, LANES, Lanes, Responses};
use gridrisk_grid::{Component, Event};

use super::compound::{Compound, Parts, Splitter};
use super::detachment::Detachment;
use super::ramps::Ramp;
use super::terms::{After, MANY_COLUMNS, MANY_TERMS};
use super::{BLOCK, Block};
use crate::System;
use crate::dc::stepper::Stepper;
use crate::dc_lines::DcLines;

pub(super) const NOWHERE: u32 = u32::MAX;
/// A branch with less slack than this share of its limit is checked one by one, not bounded.
const TIGHT: f64 = 0.1;
/// The share of the smallest scale that a flow may be off by where a ramp skips knots.
const RAMP_ERROR: f64 = 0.01;

#[derive(Debug)]
pub struct Layout {
    /// The compound events, the detachments, then the meshed branches with the most disturbing
    /// first. The last member of a set is then its mildest, which is what makes a sieve's bound bite.
    pub(super) candidates: Vec<Component>,
    pub(super) position_of: Vec<u32>,
    pub(super) compounds: Vec<Compound>,
    /// The first columns: the `compound_parts`, then those that are candidates. The meshed branches
    /// follow them, up to `outage_columns`.
    pub(super) detachments: Vec<Detachment>,
    pub(super) compound_parts: usize,
    pub(super) outage_columns: usize,
    /// For each of those columns, its buses.
    pub(super) ends: Vec<[u32; 2]>,
    /// For each of those columns, the place of its first bus in depth-first order.
    pub(super) depths: Vec<usize>,
    /// The columns of the meshed branches, by their depths.
    meshed_by_depth: Vec<u32>,
    /// For each compound event, the columns of the meshed branches at the buses that it claims.
    pub(super) meshed_at_claims: Vec<Vec<u32>>,
    /// The branch of each row: the meshed ones as in `candidates`, the other meshed ones, then the
    /// bridges with a limit.
    pub(super) rows: Vec<u32>,
    pub(super) flows_mw: Vec<Block>,
    /// The least flow that trips within the horizon.
    pub(super) trip_mw: Vec<Block>,
    pub(super) inverse_slack: Vec<Block>,
    /// The largest `inverse_slack` of each block of rows.
    pub(super) slack_bounds: Vec<Block>,
    /// A row's *scale* is its slack, counted as no less than `TIGHT`. It is 0 if it has no limit.
    pub(super) scale_mw: Vec<Block>,
    pub(super) inverse_scale: Vec<Block>,
    pub(super) largest_inverse_scale: f32,
    /// The largest scale over slack of each block of rows.
    pub(super) scale_bounds: Vec<Block>,
    pub(super) main_island: usize,
    pub(super) main_load_mw: f64,
    /// Whether a DC line exports from the main island, and would stop before it sheds load.
    pub(super) main_exports: bool,
    /// If a DC line ends in the main island, the generators that keep it running.
    pub(super) main_generators: Option<usize>,
    /// Up, then down.
    pub(super) ramps: [Ramp; 2],
}

impl Layout {
    pub fn new(system: &System, candidates: &[Component]) -> Self {
        Self::ordered_by(system, candidates, |_| 0.0)
    }

    /// The bridges and units go by their sizes too, the largest first.
    pub(super) fn fully_ordered(system: &System, candidates: &[Component]) -> Self {
        Self::ordered_by(system, candidates, |detaching| match system.machine(detaching) {
            Some(machine) => system.machines[machine].output_mw.abs(),
            None => system.base.flows_mw.get(detaching.index()).map_or(0.0, |mw| mw.abs()),
        })
    }

    fn ordered_by(
        system: &System,
        candidates: &[Component],
        size_mw: impl Fn(Component) -> f64,
    ) -> Self {
        let (base, graph) = (&system.base, &system.base.network.graph);
        let trip_loading = 1.0 + system.settings.relay_constant_s / system.settings.horizon_s;
        let trip_mw = |branch: usize| system.limit_mw[branch] * trip_loading * (1.0 - 1e-6);
        let slack_mw = |branch: usize| (trip_mw(branch) - base.flows_mw[branch].abs()).max(1e-20);
        let scale_mw = |branch: usize| slack_mw(branch).max(TIGHT * system.limit_mw[branch]);

        let mut meshed = base.network.meshed_branches();
        let inverse_scales: Vec<f64> =
            (0..base.flows_mw.len()).map(|b| 1.0 / scale_mw(b)).collect();
        let strengths = strengths(system, &meshed, &inverse_scales);
        let is_loose = |branch: usize| slack_mw(branch) == scale_mw(branch);
        let (compounds, simple): (Vec<Component>, Vec<Component>) =
            candidates.iter().partition(|&&candidate| system.is_compound(candidate));
        let mut is_idle = vec![true; base.grid.numbering().components()];
        simple.iter().for_each(|candidate| is_idle[candidate.index()] = false);
        meshed.sort_by(|&a, &b| {
            let rank = |branch: usize| (is_idle[branch], is_loose(branch));
            rank(a).cmp(&rank(b)).then(strengths[b].total_cmp(&strengths[a]))
        });
        let is_bridge = |&branch: &usize| graph.behind_bridge(branch).is_some();
        let mut detaching: Vec<Component> =
            simple.into_iter().filter(|&one| detaches(system, one)).collect();
        detaching.sort_by(|&a, &b| size_mw(b).total_cmp(&size_mw(a)));
        let meshed_candidates = meshed.iter().filter(|&&branch| !is_idle[branch]);
        let bridges = (0..base.flows_mw.len()).filter(is_bridge);
        let limited = bridges.filter(|&branch| system.limit_mw[branch].is_finite());
        let rows: Vec<u32> = meshed.iter().copied().chain(limited).map(|b| b as u32).collect();
        let by_row = |padding: f32, value: &dyn Fn(usize) -> f64| -> Vec<Block> {
            let at = |row: usize| rows.get(row).map_or(padding, |&b| value(b as usize) as f32);
            let block = |first: usize| Block(std::array::from_fn(|lane| at(first + lane)));
            (0..rows.len()).step_by(BLOCK).map(block).collect()
        };
        let inverse_slack = by_row(0.0, &|branch| 1.0 / slack_mw(branch));
        let finite_scale_mw = |branch: usize| Some(scale_mw(branch)).filter(|mw| mw.is_finite());
        let looseness = by_row(0.0, &|b| finite_scale_mw(b).map_or(0.0, |mw| mw / slack_mw(b)));
        let largest_inverse_scale =
            rows.iter().map(|&branch| inverse_scales[branch as usize]).fold(0.0, f64::max);
        let largest_of_each = |blocks: &[Block]| {
            let largest = |block: &Block| block.0.into_iter().fold(0.0, f32::max);
            Block(std::array::from_fn(|at| blocks.get(at).map_or(0.0, largest)))
        };

        let main_island = main_island(system);
        let in_main = (0..graph.buses()).filter(|&bus| graph.island_of(bus) == main_island);
        let mut dc_lines = DcLines::new(system);
        dc_lines.survey(&Islands::new(&base.network));
        let exchange = dc_lines.exchange(main_island);
        let generators = (system.machines.iter())
            .filter(|unit| unit.generates && graph.island_of(unit.bus) == main_island);
        let mut layout = Self {
            candidates: (compounds.iter().chain(&detaching).copied())
                .chain(meshed_candidates.map(|&branch| Component::at(branch)))
                .collect(),
            position_of: vec![NOWHERE; is_idle.len()],
            compounds: Vec::new(),
            detachments: Vec::new(),
            compound_parts: 0,
            outage_columns: 0,
            ends: Vec::new(),
            depths: Vec::new(),
            meshed_by_depth: Vec::new(),
            meshed_at_claims: Vec::new(),
            flows_mw: by_row(0.0, &|branch| base.flows_mw[branch]),
            trip_mw: by_row(f32::INFINITY, &trip_mw),
            slack_bounds: inverse_slack.chunks(BLOCK).map(largest_of_each).collect(),
            inverse_slack,
            scale_mw: by_row(0.0, &|branch| finite_scale_mw(branch).unwrap_or(0.0)),
            inverse_scale: by_row(0.0, &|branch| inverse_scales[branch]),
            largest_inverse_scale: largest_inverse_scale as f32,
            scale_bounds: looseness.chunks(BLOCK).map(largest_of_each).collect(),
            rows,
            main_island,
            main_load_mw: in_main.map(|bus| base.load_mw[bus]).sum(),
            main_exports: exchange.exports,
            main_generators: exchange.has_lines.then(|| generators.count()),
            ramps: Ramp::up_and_down(system, main_island, RAMP_ERROR / largest_inverse_scale),
        };
        for (position, candidate) in layout.candidates.iter().enumerate() {
            layout.position_of[candidate.index()] = position as u32;
        }
        layout.add_columns(system, &compounds, &detaching, &meshed);
        layout.settle_inner_losses(system, compounds.len() + detaching.len());
        layout
    }

    /// Everything that can fail, in the order that a census takes it.
    pub fn candidates(&self) -> &[Component] {
        &self.candidates
    }

    /// The columns of outages that a whole screen of these candidates has.
    pub fn columns_needed(system: &System, candidates: &[Component]) -> usize {
        let (network, mut splitter) =
            (&system.base.network, Splitter::new(system, main_island(system)));
        let detachments = |&candidate: &Component| match system.is_compound(candidate) {
            true => splitter.parts(candidate).map_or(0, |parts| parts.detachments.len()),
            false => usize::from(detaches(system, candidate)),
        };
        network.meshed_branches().len() + candidates.iter().map(detachments).sum::<usize>()
    }

    /// The column of a candidate that is not compound.
    #[inline(always)]
    pub(super) fn column_at(&self, position: usize) -> usize {
        position + self.compound_parts - self.compounds.len()
    }

    /// The inverse of [`Self::column_at`].
    #[inline(always)]
    pub(super) fn position_at(&self, column: usize) -> usize {
        column + self.compounds.len() - self.compound_parts
    }

    /// The columns that the candidate at this position needs, if the screen can judge it.
    pub(super) fn columns_at(&self, position: usize) -> Vec<usize> {
        match self.compounds.get(position) {
            Some(compound) => compound.columns.iter().flatten().map(|&at| at as usize).collect(),
            None => vec![self.column_at(position)],
        }
    }

    /// Likewise for several. They are ascending.
    pub(super) fn columns_at_all(&self, positions: &[usize]) -> Vec<usize> {
        let mut columns: Vec<_> = positions.iter().flat_map(|&at| self.columns_at(at)).collect();
        columns.sort_unstable();
        columns.dedup();
        columns
    }

    /// The columns of the meshed branches that a detachment cuts off.
    pub(super) fn meshed_behind(&self, detachment: usize) -> &[u32] {
        let (behind, meshed) = (&self.detachments[detachment].behind, &self.meshed_by_depth);
        let first = |bound| meshed.partition_point(|&at| self.depths[at as usize] < bound);
        &meshed[first(behind.start)..first(behind.end)]
    }

    fn add_columns(
        &mut self,
        system: &System,
        compounds: &[Component],
        detaching: &[Component],
        meshed: &[usize],
    ) {
        let (network, graph) = (&system.base.network, &system.base.network.graph);
        let mut depth_of_bus = vec![0; graph.buses()];
        for (depth, &bus) in graph.depth_first().iter().enumerate() {
            depth_of_bus[bus as usize] = depth;
        }
        let mut splitter = Splitter::new(system, self.main_island);
        let mut all_parts: Vec<_> = compounds.iter().map(|&event| splitter.parts(event)).collect();
        for Parts { compound, detachments, .. } in all_parts.iter_mut().flatten() {
            let first = self.detachments.len() as u32;
            self.detachments.append(detachments);
            compound.columns = Some((first..self.detachments.len() as u32).collect());
        }
        self.compound_parts = self.detachments.len();
        self.detachments.extend(simple_detachments(
            system,
            detaching,
            &depth_of_bus,
            self.main_island,
        ));
        self.outage_columns = self.detachments.len() + meshed.len();

        let ends_of = |branch: usize| [network.lines[branch].from, network.lines[branch].to];
        self.ends = self.detachments.iter().map(|one| [one.bus as u32; 2]).collect();
        self.ends.extend(meshed.iter().map(|&branch| ends_of(branch)));
        let depth =
            |ends: &[u32; 2]| depth_of_bus[ends[0] as usize].min(depth_of_bus[ends[1] as usize]);
        self.depths = self.ends.iter().map(depth).collect();
        self.meshed_by_depth =
            (self.detachments.len() as u32..self.outage_columns as u32).collect();
        let mut column_of_branch = vec![NOWHERE; network.lines.len()];
        meshed
            .iter()
            .zip(&self.meshed_by_depth)
            .for_each(|(&branch, &at)| column_of_branch[branch] = at);
        self.meshed_by_depth.sort_by_key(|&column| self.depths[column as usize]);

        for Parts { mut compound, meshed_branches, .. } in
            all_parts.into_iter().map(Option::unwrap_or_default)
        {
            if let Some(columns) = &mut compound.columns {
                columns.extend(meshed_branches.iter().map(|&branch| column_of_branch[branch]));
                columns.sort_unstable();
            }
            let links = compound.claimed.iter().flat_map(|&bus| graph.links(bus as usize));
            let columns = links.map(|link| column_of_branch[link.1 as usize]);
            self.meshed_at_claims.push(columns.filter(|&column| column != NOWHERE).collect());
            self.compounds.push(compound);
        }
    }

    /// What happens among the buses that an outage cuts off is the same whatever fails elsewhere, so
    /// one simulation settles it.
    fn settle_inner_losses(&mut self, system: &System, positions: usize) {
        let mut stepper = Stepper::new(system);
        for position in 0..positions {
            let mut detached = self.columns_at(position);
            detached.retain(|&column| column < self.detachments.len());
            let Some(&first) = detached.first() else { continue };
            let mut in_main = After::<MANY_TERMS>::default();
            let is_judged = detached.len() <= MANY_COLUMNS
                && self.add_injections(&detached, &mut in_main).is_some();
            let mut steps = 0;
            stepper.replay(&[self.candidates[position]], |_| {
                steps += 1;
                steps == 1
            });
            let alone = stepper.cascade();
            self.detachments[first].inner_loss_mw =
                (is_judged && alone.trips.is_empty()).then_some(alone.lost_mw - in_main.lost_mw);
        }
    }
}

fn main_island(system: &System) -> usize {
    let graph = &system.base.network.graph;
    (0..graph.islands()).max_by_key(|&island| graph.buses_of(island).len()).unwrap_or(0)
}

/// Whether a candidate that is not compound is a bridge or a unit.
fn detaches(system: &System, candidate: Component) -> bool {
    match system.event(candidate) {
        Event::Branch(row) => system.base.network.graph.behind_bridge(row).is_some(),
        Event::Unit(_) | Event::Named(_) => true,
    }
}

/// Of these bridges and units.
fn simple_detachments(
    system: &System,
    detaching: &[Component],
    depth_of_bus: &[usize],
    main_island: usize,
) -> Vec<Detachment> {
    let (base, graph) = (&system.base, &system.base.network.graph);
    let mut machines: Vec<usize> = (0..system.machines.len()).collect();
    let depth = |machine: usize| depth_of_bus[system.machines[machine].bus];
    machines.sort_by_key(|&machine| depth(machine));
    let link_ends = system.links.iter().flat_map(|link| link.buses);
    let mut link_depths: Vec<usize> = link_ends.map(|bus| depth_of_bus[bus]).collect();
    link_depths.sort_unstable();
    let detachment = |&component: &Component| {
        let (bus, behind, cut_off) = match base.grid.numbering().unit_row(component) {
            Some(row) => {
                (base.grid.units[row].bus, 0..0, Vec::from_iter(system.machine(component)))
            }
            None => {
                let line = base.network.lines[component.index()];
                let ends = [line.from as usize, line.to as usize];
                let near = if depth_of_bus[ends[0]] < depth_of_bus[ends[1]] { 0 } else { 1 };
                let behind = graph.behind_bridge(component.index()).unwrap_or(0..0);
                let first = |bound: usize| machines.partition_point(|&m| depth(m) < bound);
                let cut_off = machines[first(behind.start)..first(behind.end)].to_vec();
                (ends[near], behind, cut_off)
            }
        };
        let buses = graph.depth_first()[behind.clone()].iter();
        let load_mw: f64 = buses.map(|&bus| base.load_mw[bus as usize]).sum();
        // A DC line ties what happens behind a bridge to what happens at its other end.
        let link_ends_before = |bound: usize| link_depths.partition_point(|&at| at < bound);
        let cuts_off_link = link_ends_before(behind.start) < link_ends_before(behind.end);
        let inner_loss_mw = (graph.island_of(bus) == main_island && !cuts_off_link).then_some(0.0);
        Detachment { behind, inner_loss_mw, ..Detachment::of(system, bus, load_mw, cut_off) }
    };
    detaching.iter().map(detachment).collect()
}

/// For each meshed branch, the largest share of another's slack that its loss uses up.
fn strengths(system: &System, meshed: &[usize], inverse_scales: &[f64]) -> Vec<f64> {
    let mut strengths = vec![0.0; inverse_scales.len()];
    let mut responses = Responses::new(&system.base.network);
    let mut weights = inverse_scales.to_vec();
    for outages in meshed.chunks(LANES) {
        outages.iter().for_each(|&branch| weights[branch] = 0.0);
        let largest = largest_weighted(responses.outage_factors(outages).0, &weights);
        for (&branch, largest) in outages.iter().zip(largest) {
            weights[branch] = inverse_scales[branch];
            strengths[branch] = largest * system.base.flows_mw[branch].abs();
        }
    }
    strengths
}

#[multiversion::multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw", "x86_64+avx2"))]
fn largest_weighted(rows: &[Lanes], weights: &[f64]) -> Lanes {
    let mut largest = [0.0; LANES];
    for (row, weight) in rows.iter().zip(weights) {
        for lane in 0..LANES {
            let value = row[lane].abs() * weight;
            largest[lane] = if value > largest[lane] { value } else { largest[lane] };
        }
    }
    largest
}
