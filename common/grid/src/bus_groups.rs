//! The buses that a choice of branches joins: islands, ties and stations.

use petgraph::unionfind::UnionFind;

use crate::{Branch, Grid};

impl Grid {
    /// For each bus, the bus that stands for all that the chosen branches join it to. `joins` is
    /// given every row, in service or not.
    pub fn bus_groups(&self, joins: impl Fn(usize, &Branch) -> bool) -> Vec<usize> {
        let mut groups = UnionFind::new(self.buses.len());
        for (_, branch) in self.branches.iter().enumerate().filter(|&(row, b)| joins(row, b)) {
            groups.union(branch.from, branch.to);
        }
        groups.into_labeling()
    }
}
