//! DC power flow: `B θ = p`, and `flow = b (θ_from − θ_to − shift)` with `b = base / (x · tap)`.
//!
//! A [`Network`] is analysed once. Outages change only the values in its factor, never the pattern.

mod abreast;
mod analysis;
mod chains;
mod doubts;
mod factor;
mod graph;
mod islands;
mod limits;
mod pattern;
mod responses;
mod solver;

pub use abreast::Abreast;
pub(crate) use analysis::KeptFactors;
pub use graph::Graph;
pub use islands::Islands;
pub use pattern::{fill_in, order_by_degree};
pub use responses::Responses;
pub use solver::Solver;

use std::sync::Arc;

use crate::{Grid, GridError};
use analysis::Analysis;

/// Stands in for a reactance of zero. It is small enough to leave the flows alone and large
/// enough for the tie's own flow to survive rounding.
pub const TIE_REACTANCE_PU: f64 = 1e-7;

/// Right-hand sides that are solved together, one to each lane of a vector register.
pub const LANES: usize = 8;
pub type Lanes = [f64; LANES];

/// How many solvers [`Abreast`] takes together.
pub const ABREAST: usize = 4;

/// A branch as the flow equations see it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Line {
    pub from: u32,
    pub to: u32,
    /// 0 for a branch that is out of service or joins a bus to itself.
    pub mw_per_rad: f64,
    pub shift_rad: f64,
}

impl Line {
    pub fn conducts(&self) -> bool {
        self.mw_per_rad != 0.0
    }
}

/// The branches of a grid, with the factor of its susceptance matrix.
#[derive(Debug)]
pub struct Network {
    /// One for each row of the case.
    pub lines: Vec<Line>,
    pub graph: Graph,
    analysis: Arc<Analysis>,
}

impl Network {
    pub fn new(grid: &Grid) -> Result<Self, GridError> {
        let lines: Vec<Line> = grid.branches.iter().map(|branch| line(grid, branch)).collect();
        let graph = Graph::new(grid.buses.len(), &lines);
        let mut only_loads = vec![true; grid.buses.len()];
        grid.units
            .iter()
            .filter(|unit| unit.in_service)
            .for_each(|unit| only_loads[unit.bus] = false);
        let analysis = Analysis::of(&graph, &lines, only_loads)?;
        let Analysis { pattern, factor, .. } = &*analysis;
        if let Some(node) = factor.singular_node(pattern) {
            let bus = pattern.node_of_bus.iter().position(|&n| n as usize == node).unwrap_or(0);
            return Err(GridError::Singular { bus: grid.bus_label(bus) });
        }
        Ok(Self { lines, graph, analysis })
    }

    pub fn buses(&self) -> usize {
        self.graph.buses()
    }

    /// Entries of the factor, which is what one solve costs.
    pub fn factor_size(&self) -> usize {
        self.analysis.pattern.rows.len() + self.buses()
    }

    /// The flow on every branch, given each bus's injection. Each island must balance.
    pub fn flows_mw(&self, injection_mw: &[f64]) -> Vec<f64> {
        let solver = Solver::new(self, injection_mw, &vec![f64::INFINITY; self.lines.len()]);
        (0..self.lines.len()).map(|branch| solver.flow_mw(branch)).collect()
    }
}

fn line(grid: &Grid, branch: &crate::Branch) -> Line {
    let tap = if branch.tap == 0.0 { 1.0 } else { branch.tap };
    let stated_pu = branch.reactance_pu * tap;
    let reactance_pu =
        if stated_pu.abs() < TIE_REACTANCE_PU { TIE_REACTANCE_PU } else { stated_pu };
    let conducts = grid.branch_is_live(branch) && branch.from != branch.to;
    Line {
        from: branch.from as u32,
        to: branch.to as u32,
        mw_per_rad: if conducts { grid.base_mva / reactance_pu } else { 0.0 },
        shift_rad: branch.shift_deg.to_radians(),
    }
}

/// Unlike `array::map` and `from_fn`, this is always inlined, and so takes its caller's vector width.
#[inline(always)]
fn lanes<const N: usize>(value: impl Fn(usize) -> f64) -> [f64; N] {
    let mut lanes = [0.0; N];
    for (lane, item) in lanes.iter_mut().enumerate() {
        *item = value(lane);
    }
    lanes
}
