//! The power flow of one island, in polar steps on rectangular voltages, with no trigonometry.
//!
//! It iterates on the Jacobian that it has, mended for what has changed, and forms a new one only
//! when that converges too slowly. Buses that leave the island stay in its arrays as dead nodes.

mod admittances;
mod block;
mod circuit;
mod continuation;
mod factor;
mod iteration;
mod jacobian;

use std::sync::Arc;

use num_complex::Complex64;

use super::network::AcNetwork;
use super::state::{AcState, Hold, Regulation, Terminal};
use admittances::Admittances;
use block::Pair;
use circuit::Circuit;
pub use continuation::Ending;
use jacobian::{Equations, Jacobian};

#[derive(Clone, Copy, Debug)]
pub struct Accuracy {
    /// The root of the sum of the squares of all nodes' mismatches.
    pub tolerance_pu: f64,
    /// A change is phased in by steps of at least this share.
    pub least_step: f64,
    /// A solution with a voltage above this counts as none.
    pub highest_pu: f64,
}

/// What is solved for.
#[derive(Clone, Debug, Default)]
struct Unknowns {
    voltages_pu: Vec<Complex64>,
    /// These two are by regulator.
    holds: Vec<Hold>,
    outputs_pu: Vec<f64>,
    slack_pu: f64,
}

impl Unknowns {
    fn copy_from(&mut self, other: &Self) {
        self.voltages_pu.clone_from(&other.voltages_pu);
        self.holds.clone_from(&other.holds);
        self.outputs_pu.clone_from(&other.outputs_pu);
        self.slack_pu = other.slack_pu;
    }
}

#[derive(Clone, Debug)]
pub struct PowerFlow {
    circuit: Arc<Circuit>,
    admittances: Admittances,
    jacobian: Jacobian,
    is_live: Vec<bool>,
    /// Whether a node takes part in the test for the nose.
    is_judged: Vec<bool>,
    injections_pu: Vec<Complex64>,
    shares: Vec<f64>,
    regulators: Vec<(usize, Regulation)>,
    unknowns: Unknowns,
    /// The injections that are being solved for, with the regulators that stand at a limit.
    targets_pu: Vec<Complex64>,
    is_held: Vec<bool>,
    /// 1 for each equation that a node must meet, and else 0.
    weights: Vec<Pair>,
    /// Each node's reactive mismatch, which a regulator that holds its voltage makes up.
    shortfalls_pu: Vec<f64>,
    /// By regulator: how far past its threshold for switching it was at the last iteration.
    excesses_pu: Vec<f64>,
    /// The mismatches, which a solve turns into a step.
    work: Vec<Pair>,
    earlier_voltages_pu: Vec<Complex64>,
    last_solved: Unknowns,
    /// What the starting voltages leave unbalanced.
    imbalances_pu: Vec<Complex64>,
}

impl PowerFlow {
    pub fn new(network: &AcNetwork, buses: &[usize], closed_rows: &[usize]) -> Self {
        let with_ends = |&row: &usize| (row, network.lines[row].buses);
        let circuit = Circuit::new(buses, &Vec::from_iter(closed_rows.iter().map(with_ends)));
        let (nodes, phasors) = (circuit.nodes(), vec![Complex64::ZERO; circuit.nodes()]);
        Self {
            admittances: Admittances::new(&circuit, network),
            jacobian: Jacobian::new(&circuit),
            is_live: vec![true; nodes],
            is_judged: circuit.bus_of_node.iter().map(|&b| network.is_judged[b as usize]).collect(),
            injections_pu: phasors.clone(),
            shares: vec![0.0; nodes],
            regulators: Vec::new(),
            unknowns: Unknowns { voltages_pu: phasors.clone(), ..Unknowns::default() },
            targets_pu: phasors.clone(),
            is_held: vec![false; nodes],
            weights: vec![[0.0; 2]; nodes],
            shortfalls_pu: vec![0.0; nodes],
            excesses_pu: Vec::new(),
            work: vec![[0.0; 2]; nodes],
            earlier_voltages_pu: phasors.clone(),
            last_solved: Unknowns::default(),
            imbalances_pu: phasors,
            circuit: Arc::new(circuit),
        }
    }

    /// Becomes `original` again, which it is a clone of. No bit of what it did since is left.
    pub fn restore(&mut self, original: &Self) {
        self.admittances.restore(&original.admittances);
        self.jacobian.restore(&original.jacobian, &self.circuit);
        self.is_live.copy_from_slice(&original.is_live);
        self.injections_pu.copy_from_slice(&original.injections_pu);
        self.shares.copy_from_slice(&original.shares);
        self.regulators.clone_from(&original.regulators);
    }

    pub fn nodes(&self) -> usize {
        self.circuit.nodes()
    }

    pub fn open(&mut self, network: &AcNetwork, row: usize) {
        if let Some(member) = self.circuit.member(row) {
            let admittances_pu = network.lines[row].admittances_pu;
            self.admittances.open(member, &admittances_pu);
            self.jacobian.note_opening(member, admittances_pu);
        }
    }

    /// `terminal` gives `None` for a bus that has left the island.
    pub fn connect(&mut self, terminal: impl Fn(usize) -> Option<Terminal>) {
        self.regulators.clear();
        for (node, &bus) in self.circuit.bus_of_node.iter().enumerate() {
            let terminal = terminal(bus as usize);
            self.is_live[node] = terminal.is_some();
            let Terminal { injection_pu, share, regulation } = terminal.unwrap_or_default();
            (self.injections_pu[node], self.shares[node]) = (injection_pu, share);
            self.regulators.extend(regulation.map(|regulation| (node, regulation)));
        }
        self.jacobian.note_new_shares();
    }

    /// Forms the Jacobian at `state`, for the solutions that will start from there.
    pub fn prepare(&mut self, state: &AcState) {
        self.start_from(state);
        self.aim(0.0);
        // A solution that finds no usable Jacobian forms its own.
        if self.form_jacobian() {
            self.jacobian.solve(&self.circuit, &self.shares, &mut self.work);
        }
    }

    fn form_jacobian(&mut self) -> bool {
        let Self { circuit, admittances, is_live, is_held, .. } = self;
        let equations = Equations { circuit, admittances, is_live, is_held };
        self.jacobian.form(equations, &self.unknowns.voltages_pu).is_ok()
    }

    fn mend_jacobian(&mut self) -> bool {
        let Self { circuit, admittances, is_live, is_held, .. } = self;
        self.jacobian.mend(Equations { circuit, admittances, is_live, is_held })
    }

    /// What the units gave beyond their outputs, in all.
    pub fn slack_pu(&self) -> f64 {
        self.unknowns.slack_pu
    }

    /// `(bus, voltage)` of the live nodes.
    pub fn voltages_pu(&self) -> impl Iterator<Item = (usize, Complex64)> {
        let nodes = self.circuit.bus_of_node.iter().zip(&self.unknowns.voltages_pu);
        nodes.zip(&self.is_live).filter(|node| *node.1).map(|((&bus, &v), _)| (bus as usize, v))
    }

    /// Every branch that it began with.
    pub fn rows(&self) -> impl Iterator<Item = usize> {
        self.circuit.members.iter().map(|member| member.row as usize)
    }

    /// After a solution.
    pub fn write(&self, state: &mut AcState) {
        self.voltages_pu().for_each(|(bus, voltage_pu)| state.voltages_pu[bus] = voltage_pu);
        for (at, &(node, _)) in self.regulators.iter().enumerate() {
            let bus = self.circuit.bus_of_node[node] as usize;
            state.holds[bus] = self.unknowns.holds[at];
            state.regulated_pu[bus] = self.unknowns.outputs_pu[at];
        }
    }
}
