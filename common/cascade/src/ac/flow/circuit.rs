//! The symbolic analysis of an island: its nodes in the order of elimination, and their fill.

use std::ops::Range;

use gridrisk_grid::network::order_by_degree;
use rustc_hash::FxHashMap;

/// A branch of the island.
#[derive(Clone, Copy, Debug)]
pub struct Member {
    pub row: u32,
    pub nodes: [u32; 2],
    /// For each end, where the other stands in [`Circuit::neighbours`].
    pub slots: [u32; 2],
}

#[derive(Debug, Default)]
pub struct Circuit {
    pub bus_of_node: Vec<u32>,
    /// By ascending row.
    pub members: Vec<Member>,
    slot_starts: Vec<u32>,
    /// Grouped by node.
    pub neighbours: Vec<u32>,
    /// The entry of the factor for each of those.
    pub entry_of_slot: Vec<u32>,
    /// Column `j` of L, and row `j` of U, hold `rows[starts[j]..starts[j + 1]]`, ascending. The first
    /// is the node's parent.
    pub starts: Vec<u32>,
    pub rows: Vec<u32>,
    pub longest_column: usize,
    /// The entry that each pair of rows in a column updates, in the order of elimination.
    pub update_targets: Vec<u32>,
}

impl Circuit {
    /// `branches` are `(row, its buses)`, by ascending row.
    pub fn new(buses: &[usize], branches: &[(usize, [usize; 2])]) -> Self {
        let position: FxHashMap<usize, u32> = buses.iter().copied().zip(0..).collect();
        let ends: Vec<[u32; 2]> =
            branches.iter().map(|(_, ends)| ends.map(|bus| position[&bus])).collect();
        let node_at = elimination_order(buses.len(), &ends);
        let ends = renumbered(&ends, &node_at);
        let adjacent = adjacency(buses.len(), &ends);
        let columns = fill(adjacent.clone());
        let mut circuit = Self {
            bus_of_node: vec![0; buses.len()],
            slot_starts: starts_of(&adjacent),
            neighbours: adjacent.concat(),
            starts: starts_of(&columns),
            rows: columns.concat(),
            longest_column: columns.iter().map(Vec::len).max().unwrap_or(0),
            ..Self::default()
        };
        for (&bus, &node) in buses.iter().zip(&node_at) {
            circuit.bus_of_node[node as usize] = bus as u32;
        }
        for (node, others) in (0..).zip(&adjacent) {
            for &other in others {
                circuit.entry_of_slot.push(circuit.entry(other.min(node), other.max(node)));
            }
        }
        for rows in &columns {
            for (at, &first) in rows.iter().enumerate() {
                for &second in &rows[at + 1..] {
                    circuit.update_targets.push(circuit.entry(first, second));
                }
            }
        }
        let slot = |node: u32, other: u32| {
            let before = adjacent[node as usize].partition_point(|&one| one < other);
            circuit.slot_starts[node as usize] + before as u32
        };
        let member = |(&(row, _), &[from, to]): (&(usize, _), &[u32; 2])| Member {
            row: row as u32,
            nodes: [from, to],
            slots: [slot(from, to), slot(to, from)],
        };
        Self { members: branches.iter().zip(&ends).map(member).collect(), ..circuit }
    }

    pub fn nodes(&self) -> usize {
        self.bus_of_node.len()
    }

    #[inline(always)]
    pub fn entries(&self, node: usize) -> Range<usize> {
        self.starts[node] as usize..self.starts[node + 1] as usize
    }

    #[inline(always)]
    pub fn slots(&self, node: usize) -> Range<usize> {
        self.slot_starts[node] as usize..self.slot_starts[node + 1] as usize
    }

    pub fn member(&self, row: usize) -> Option<Member> {
        let at = self.members.binary_search_by_key(&row, |member| member.row as usize);
        at.ok().map(|at| self.members[at])
    }

    fn entry(&self, column: u32, row: u32) -> u32 {
        let entries = self.entries(column as usize);
        (entries.start + self.rows[entries].partition_point(|&other| other < row)) as u32
    }
}

/// Each position's node. Any order that keeps children before parents has the same fill, and this
/// one puts independent columns of one length side by side, which the processor predicts.
fn elimination_order(count: usize, ends: &[[u32; 2]]) -> Vec<u32> {
    let ranks = |order: &[usize]| {
        let mut ranks = vec![0; count];
        order.iter().zip(0..).for_each(|(&at, rank)| ranks[at] = rank);
        ranks
    };
    // The whole grid has been ordered already, so no part of it is too dense.
    let by_degree = order_by_degree(&adjacency(count, ends));
    let by_degree = by_degree.unwrap_or_else(|_| (0..count).collect());
    let ends = renumbered(ends, &ranks(&by_degree));
    let adjacent = adjacency(count, &ends);
    let (columns, mut heights) = (fill(adjacent.clone()), vec![0; count]);
    for (node, column) in columns.iter().enumerate() {
        if let Some(&parent) = column.first() {
            heights[parent as usize] = heights[parent as usize].max(heights[node] + 1);
        }
    }
    let mut by_height: Vec<usize> = (0..count).collect();
    by_height.sort_by_key(|&node| (heights[node], columns[node].len(), adjacent[node].len()));
    ranks(&Vec::from_iter(by_height.into_iter().map(|node| by_degree[node])))
}

fn renumbered(ends: &[[u32; 2]], numbers: &[u32]) -> Vec<[u32; 2]> {
    ends.iter().map(|ends| ends.map(|at| numbers[at as usize])).collect()
}

fn adjacency(count: usize, ends: &[[u32; 2]]) -> Vec<Vec<u32>> {
    let mut adjacent = vec![Vec::new(); count];
    for &[from, to] in ends {
        adjacent[from as usize].push(to);
        adjacent[to as usize].push(from);
    }
    for others in &mut adjacent {
        others.sort_unstable();
        others.dedup();
    }
    adjacent
}

fn fill(mut columns: Vec<Vec<u32>>) -> Vec<Vec<u32>> {
    gridrisk_grid::network::fill_in(&mut columns);
    columns
}

fn starts_of(lists: &[Vec<u32>]) -> Vec<u32> {
    let ends = lists.iter().scan(0, |end, list| {
        *end += list.len() as u32;
        Some(*end)
    });
    [0].into_iter().chain(ends).collect()
}
