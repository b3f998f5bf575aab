//! The symbolic analysis: which buses enter the factor, in what order, and where it fills in.
//!
//! Radial trees stay out, since their flows follow from the injections alone. The buses that are
//! left, the *mesh*, are nodes `0..mesh_nodes` in elimination order; tree nodes follow, leaves first.
//! The inner buses of series chains are eliminated first, so that a sweep can stop short of them.

use std::ops::Range;

use super::chains::{self, Chain};
use super::{Graph, Line};
use crate::GridError;

/// Bounds the memory that a case can claim. Real grids of 80,000 buses need a twentieth of this.
const MOST_UPDATES: f64 = 2e8;

/// Where a branch's flow is found.
#[derive(Clone, Copy, Debug)]
pub(super) enum Place {
    Absent,
    /// Between two mesh nodes, as entry `entry` of the factor and a part of watch `slot`.
    Mesh {
        from: u32,
        to: u32,
        entry: u32,
        slot: u32,
    },
    /// Above a tree node. `sign` turns that subtree's net injection into the branch's flow.
    Tree {
        node: u32,
        sign: f32,
    },
}

/// Neighbouring columns of one length, which a sweep takes without a branch.
#[derive(Clone, Debug)]
pub(super) struct Run {
    pub columns: Range<usize>,
    pub length: usize,
}

/// A branch or a chain, whose flows are bounded by the angle between two nodes outside all chains.
#[derive(Debug)]
pub(super) struct Watch {
    pub ends: [u32; 2],
    /// Its part of `Pattern::members`, in order from the first end.
    members: Range<u32>,
}

impl Watch {
    #[inline]
    pub fn members(&self) -> Range<usize> {
        self.members.start as usize..self.members.end as usize
    }
}

#[derive(Debug)]
pub(super) struct Pattern {
    pub node_of_bus: Vec<u32>,
    pub mesh_nodes: usize,
    /// The nodes below this are inside chains.
    pub chain_nodes: usize,
    /// `(parent node, branch)` of each tree node.
    pub uplinks: Vec<(u32, u32)>,
    /// Column `j` of L holds `rows[starts[j]..starts[j + 1]]`, ascending and all below
    /// `mesh_nodes`. Its first row is its parent; an island's root has none, and its angle is 0.
    pub starts: Vec<u32>,
    pub rows: Vec<u32>,
    pub runs: Vec<Run>,
    /// The entry that each pair of rows in a column updates, in the order of elimination.
    pub update_targets: Vec<u32>,
    /// The intact matrix B, laid out as the factor is.
    pub diagonal: Vec<f64>,
    pub off_diagonal: Vec<f64>,
    pub places: Vec<Place>,
    /// `(node, branch after it)`.
    pub members: Vec<(u32, u32)>,
    pub watches: Vec<Watch>,
    /// How many single downdates cost as much as factoring anew.
    pub downdates_per_factoring: usize,
}

impl Pattern {
    pub fn new(
        graph: &Graph,
        lines: &[Line],
        mut only_loads: Vec<bool>,
    ) -> Result<Self, GridError> {
        let trees = peel_trees(graph);
        let mut in_mesh = vec![true; graph.buses()];
        for &(bus, parent, _) in &trees {
            in_mesh[bus] = false;
            only_loads[parent] &= only_loads[bus];
        }
        let chains = chains::find(graph, lines, &in_mesh, &only_loads);
        let mut mesh: Vec<usize> = chains.iter().flat_map(|chain| chain.inner.clone()).collect();
        let (chain_nodes, mut is_core) = (mesh.len(), in_mesh.clone());
        mesh.iter().for_each(|&bus| is_core[bus] = false);
        mesh.extend(minimum_degree_order(graph, &in_mesh)?.into_iter().filter(|&bus| is_core[bus]));

        // Any order that keeps children before parents has the same fill. This one puts columns
        // that are independent and equally long side by side.
        let columns = fill(graph, &mesh);
        let mut heights = vec![0; mesh.len()];
        for (node, column) in columns.iter().enumerate() {
            if let Some(&parent) = column
                .first()
                .filter(|&&parent| (node < chain_nodes) == ((parent as usize) < chain_nodes))
            {
                heights[parent as usize] = heights[parent as usize].max(heights[node] + 1);
            }
        }
        let mut by_height: Vec<usize> = (0..mesh.len()).collect();
        by_height.sort_by_key(|&node| (node >= chain_nodes, heights[node], columns[node].len()));
        let mesh: Vec<usize> = by_height.into_iter().map(|node| mesh[node]).collect();
        let columns = fill(graph, &mesh);

        let mut node_of_bus = vec![0; graph.buses()];
        for (node, &bus) in mesh.iter().chain(trees.iter().map(|(bus, ..)| bus)).enumerate() {
            node_of_bus[bus] = node as u32;
        }
        let mut pattern = Self {
            uplinks: trees.iter().map(|&(_, up, branch)| (node_of_bus[up], branch)).collect(),
            node_of_bus,
            mesh_nodes: mesh.len(),
            chain_nodes,
            starts: vec![0],
            rows: Vec::new(),
            runs: Vec::new(),
            update_targets: Vec::new(),
            diagonal: vec![0.0; mesh.len()],
            off_diagonal: vec![0.0; columns.iter().map(Vec::len).sum()],
            places: vec![Place::Absent; lines.len()],
            members: Vec::new(),
            watches: Vec::new(),
            downdates_per_factoring: 0,
        };
        columns.iter().for_each(|column| pattern.push_column(column));
        pattern.list_updates();
        pattern.place_branches(lines, &chains);
        Ok(pattern)
    }

    #[inline]
    pub fn entries(&self, column: usize) -> Range<usize> {
        self.starts[column] as usize..self.starts[column + 1] as usize
    }

    fn push_column(&mut self, rows: &[u32]) {
        let column = self.starts.len() - 1;
        match self.runs.last_mut() {
            Some(run) if run.length == rows.len() && column != self.chain_nodes => {
                run.columns.end += 1
            }
            _ => self.runs.push(Run { columns: column..column + 1, length: rows.len() }),
        }
        self.rows.extend_from_slice(rows);
        self.starts.push(self.rows.len() as u32);
    }

    fn entry(&self, column: u32, row: u32) -> u32 {
        let entries = self.entries(column as usize);
        (entries.start + self.rows[entries].partition_point(|&other| other < row)) as u32
    }

    fn list_updates(&mut self) {
        let mut targets = Vec::new();
        let mut path_costs = vec![0; self.mesh_nodes];
        for column in 0..self.mesh_nodes {
            let rows = &self.rows[self.entries(column)];
            for (at, &upper) in rows.iter().enumerate() {
                targets.extend(rows[at + 1..].iter().map(|&lower| self.entry(upper, lower)));
            }
        }
        for column in (0..self.mesh_nodes).rev() {
            let rows = &self.rows[self.entries(column)];
            let above = rows.first().map_or(0, |&parent| path_costs[parent as usize]);
            path_costs[column] = above + rows.len() + 4;
        }
        let downdate_cost = path_costs.iter().sum::<usize>() / self.mesh_nodes.max(1);
        self.downdates_per_factoring =
            (targets.len() / 2 + 2 * self.rows.len()) / downdate_cost.max(1);
        self.update_targets = targets;
    }

    fn place_branches(&mut self, lines: &[Line], chains: &[Chain]) {
        let nodes = |line: &Line| [line.from, line.to].map(|bus| self.node_of_bus[bus as usize]);
        for (at, &(_, branch)) in self.uplinks.iter().enumerate() {
            let node = (self.mesh_nodes + at) as u32;
            let sign = if nodes(&lines[branch as usize])[0] == node { 1.0 } else { -1.0 };
            self.places[branch as usize] = Place::Tree { node, sign };
        }
        let is_outside =
            |node: &u32| (self.chain_nodes..self.mesh_nodes).contains(&(*node as usize));
        let alone = (0..)
            .zip(lines)
            .filter(|&(_, line)| line.conducts() && nodes(line).iter().all(is_outside));
        let mut watches: Vec<([u32; 2], Vec<u32>)> =
            alone.map(|(branch, line)| (nodes(line), vec![branch])).collect();
        watches.extend(
            chains
                .iter()
                .map(|chain| (chain.ends.map(|bus| self.node_of_bus[bus]), chain.branches.clone())),
        );
        watches.sort_by_key(|(ends, _)| ends[0].min(ends[1]));
        for (slot, (ends, branches)) in (0..).zip(watches) {
            let (first, mut node) = (self.members.len() as u32, ends[0]);
            for branch in branches {
                let line = &lines[branch as usize];
                let [from, to] = nodes(line);
                let entry = self.entry(from.min(to), from.max(to));
                self.places[branch as usize] = Place::Mesh { from, to, entry, slot };
                self.off_diagonal[entry as usize] -= line.mw_per_rad;
                self.diagonal[from as usize] += line.mw_per_rad;
                self.diagonal[to as usize] += line.mw_per_rad;
                self.members.push((node, branch));
                node = if from == node { to } else { from };
            }
            self.watches.push(Watch { ends, members: first..self.members.len() as u32 });
        }
    }
}

/// `(bus, parent bus, branch)` for each bus of a radial tree, leaves first.
fn peel_trees(graph: &Graph) -> Vec<(usize, usize, u32)> {
    let mut degrees: Vec<usize> = (0..graph.buses()).map(|bus| graph.links(bus).len()).collect();
    let mut leaves: std::collections::VecDeque<usize> =
        (0..graph.buses()).filter(|&bus| degrees[bus] == 1).collect();
    let mut trees = Vec::new();
    while let Some(bus) = leaves.pop_front() {
        let uplink = graph.links(bus).iter().find(|&&(other, _)| degrees[other as usize] > 0);
        if let Some(&(parent, branch)) = uplink {
            degrees[bus] = 0;
            degrees[parent as usize] -= 1;
            if degrees[parent as usize] == 1 {
                leaves.push_back(parent as usize);
            }
            trees.push((bus, parent as usize, branch));
        }
    }
    trees
}

/// For each of `buses`, the positions in `buses` of its neighbours there, ascending.
fn neighbours(graph: &Graph, buses: &[usize]) -> Vec<Vec<u32>> {
    let mut position = vec![None; graph.buses()];
    buses.iter().enumerate().for_each(|(at, &bus)| position[bus] = Some(at as u32));
    let of = |&bus: &usize| {
        let links = graph.links(bus).iter();
        let mut others: Vec<u32> = links.filter_map(|link| position[link.0 as usize]).collect();
        others.sort_unstable();
        others.dedup();
        others
    };
    buses.iter().map(of).collect()
}

fn minimum_degree_order(graph: &Graph, in_mesh: &[bool]) -> Result<Vec<usize>, GridError> {
    let buses: Vec<usize> = (0..graph.buses()).filter(|&bus| in_mesh[bus]).collect();
    let order = order_by_degree(&neighbours(graph, &buses))?;
    Ok(order.into_iter().map(|node| buses[node]).collect())
}

/// An order of elimination with little fill. Each node's list is ascending, and lacks the node.
pub fn order_by_degree(neighbours: &[Vec<u32>]) -> Result<Vec<usize>, GridError> {
    let (mut starts, mut rows) = (vec![0], Vec::new());
    for (node, others) in neighbours.iter().enumerate() {
        // The ordering wants the diagonal too.
        let diagonal = rows.len() + others.partition_point(|&other| (other as usize) < node);
        rows.extend(others.iter().map(|&other| other as usize));
        rows.insert(diagonal, node);
        starts.push(rows.len());
    }
    match amd::order(neighbours.len(), &starts, &rows, &amd::Control::default()) {
        Ok((order, _, info)) if info.n_mult_subs_ldl as f64 <= MOST_UPDATES => Ok(order),
        _ => Err(GridError::TooDense),
    }
}

/// The rows of each column of L when `buses` are eliminated in this order.
fn fill(graph: &Graph, buses: &[usize]) -> Vec<Vec<u32>> {
    let mut columns = neighbours(graph, buses);
    fill_in(&mut columns);
    columns
}

/// Turns each node's neighbours into the rows of its column of L.
pub fn fill_in(columns: &mut [Vec<u32>]) {
    for node in 0..columns.len() {
        let mut column = std::mem::take(&mut columns[node]);
        column.retain(|&row| row as usize > node);
        column.sort_unstable();
        column.dedup();
        column.shrink_to_fit();
        if let Some((&parent, rest)) = column.split_first() {
            columns[parent as usize].extend_from_slice(rest);
        }
        columns[node] = column;
    }
}
