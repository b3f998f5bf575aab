//! The factored Jacobian, which is kept from one solution to the next and mended as the grid changes.
//!
//! Every node keeps both its rows, so the pattern never changes. A held voltage is a stiff term on
//! the diagonal, and the angles' reference is a term on the last node's.

use num_complex::Complex64;

use super::admittances::Admittances;
use super::block::{Block, Pair};
use super::circuit::{Circuit, Member};
use super::factor::{Factor, Singular};

/// A held voltage is this much stiffer than its node's branches. Taking that away again leaves ten
/// digits, and an iteration needs three.
const STIFFNESS: f64 = 1e6;
/// More changed rows than this take longer than a new factor.
const MOST_UPDATES: usize = 24;

#[derive(Clone, Debug)]
pub struct Jacobian {
    factor: Factor,
    is_usable: bool,
    /// Those that it was formed at.
    voltages_pu: Vec<Complex64>,
    is_held: Vec<bool>,
    /// The branches that have opened since, with their admittances.
    opened: Vec<(Member, [[Complex64; 2]; 2])>,
    root: usize,
    /// `L⁻¹` of the nodes' shares of the slack. Empty once either has changed.
    swept_shares: Vec<Pair>,
}

/// What a Jacobian is of, besides the voltages.
#[derive(Clone, Copy)]
pub struct Equations<'a> {
    pub circuit: &'a Circuit,
    pub admittances: &'a Admittances,
    pub is_live: &'a [bool],
    pub is_held: &'a [bool],
}

impl Equations<'_> {
    fn root(&self) -> usize {
        self.is_live.iter().rposition(|&is_live| is_live).unwrap_or(0)
    }

    fn stiffness(&self, node: usize) -> f64 {
        STIFFNESS * self.admittances.scales_pu[node]
    }
}

impl Jacobian {
    pub fn new(circuit: &Circuit) -> Self {
        Self {
            factor: Factor::new(circuit),
            is_usable: false,
            voltages_pu: vec![Complex64::ZERO; circuit.nodes()],
            is_held: vec![false; circuit.nodes()],
            opened: Vec::new(),
            root: 0,
            swept_shares: Vec::new(),
        }
    }

    pub fn restore(&mut self, original: &Self, circuit: &Circuit) {
        self.factor.restore(&original.factor, circuit);
        self.voltages_pu.copy_from_slice(&original.voltages_pu);
        self.is_held.copy_from_slice(&original.is_held);
        self.opened.clone_from(&original.opened);
        self.swept_shares.clone_from(&original.swept_shares);
        (self.is_usable, self.root) = (original.is_usable, original.root);
    }

    pub fn note_opening(&mut self, member: Member, admittances_pu: [[Complex64; 2]; 2]) {
        self.opened.push((member, admittances_pu));
    }

    pub fn note_new_shares(&mut self) {
        self.swept_shares.clear();
    }

    pub fn discard(&mut self) {
        self.is_usable = false;
    }

    /// Takes in the branches that have opened, and the voltages that are newly held or let go.
    /// False if it must be formed anew.
    pub fn mend(&mut self, equations: Equations) -> bool {
        if self.is_usable && (!self.opened.is_empty() || self.is_held != equations.is_held) {
            self.is_usable = self.update(equations).is_ok();
            self.swept_shares.clear();
        }
        self.is_usable && self.root == equations.root()
    }

    fn update(&mut self, equations: Equations) -> Result<(), Singular> {
        let Equations { circuit, is_live, is_held, .. } = equations;
        let differs = |&node: &usize| self.is_held[node] != is_held[node] && is_live[node];
        let switched: Vec<usize> = (0..circuit.nodes()).filter(differs).collect();
        if 2 * self.opened.len() + switched.len() > MOST_UPDATES {
            return Err(Singular);
        }
        self.is_held.copy_from_slice(is_held);
        for (member, admittances_pu) in self.opened.drain(..) {
            let nodes = member.nodes.map(|node| node as usize);
            // A part that was cut off keeps its rows: nothing that is live depends on them.
            for end in (0..2).filter(|&end| is_live[nodes[end]]) {
                let less = |other: usize| {
                    let current_pu = admittances_pu[end][other] * self.voltages_pu[nodes[other]];
                    -self.voltages_pu[nodes[end]] * current_pu.conj()
                };
                let blocks = [
                    (nodes[end], Block::own(less(end), less(1 - end))),
                    (nodes[1 - end], Block::across(less(1 - end))),
                ];
                self.factor.add_to_row(circuit, nodes[end], &blocks)?;
            }
        }
        for node in switched {
            let stiffness = equations.stiffness(node) * if is_held[node] { 1.0 } else { -1.0 };
            self.factor.add_to_row(circuit, node, &[(node, Block([0.0, 0.0, 0.0, stiffness]))])?;
        }
        Ok(())
    }

    pub fn form(
        &mut self,
        equations: Equations,
        voltages_pu: &[Complex64],
    ) -> Result<(), Singular> {
        let Equations { circuit, admittances, is_live, is_held } = equations;
        self.voltages_pu.copy_from_slice(voltages_pu);
        self.is_held.copy_from_slice(is_held);
        self.opened.clear();
        self.swept_shares.clear();
        self.root = equations.root();
        let factor = &mut self.factor;
        factor.clear();
        for (node, &voltage_pu) in voltages_pu.iter().enumerate() {
            if !is_live[node] {
                factor.pivots[node] = Block::IDENTITY;
                continue;
            }
            let mut others = Complex64::ZERO;
            for slot in circuit.slots(node) {
                let other = circuit.neighbours[slot] as usize;
                let term = voltage_pu * (admittances.mutual_pu[slot] * voltages_pu[other]).conj();
                let side = if other < node { &mut factor.lower } else { &mut factor.upper };
                side[circuit.entry_of_slot[slot] as usize] = Block::across(term);
                others += term;
            }
            let own = admittances.own_pu[node].conj() * voltage_pu.norm_sqr();
            factor.pivots[node] = Block::own(own, others);
            if is_held[node] {
                factor.pivots[node].0[3] += equations.stiffness(node);
            }
        }
        factor.pivots[self.root].0[0] += admittances.scales_pu[self.root];
        let decomposed = factor.decompose(circuit);
        self.is_usable = decomposed.is_ok();
        decomposed
    }

    /// Turns injections into the changes of angle and of relative magnitude that they cause. Returns
    /// the slack's change, which is what leaves the root's angle as it is.
    pub fn solve(&mut self, circuit: &Circuit, shares: &[f64], pairs: &mut [Pair]) -> f64 {
        if self.swept_shares.is_empty() {
            self.swept_shares.extend(shares.iter().map(|&share| [share, 0.0]));
            self.factor.forward(circuit, &mut self.swept_shares);
        }
        self.factor.forward(circuit, pairs);
        let angle = |pairs: &[Pair]| self.factor.divided(self.root, pairs[self.root])[0];
        let slack_pu = -angle(pairs) / angle(&self.swept_shares);
        for (pair, share) in pairs.iter_mut().zip(&self.swept_shares) {
            *pair = [pair[0] + slack_pu * share[0], pair[1] + slack_pu * share[1]];
        }
        self.factor.backward(circuit, pairs);
        slack_pu
    }
}
