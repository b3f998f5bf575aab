//! An island's admittance matrix, as its branches open.

use num_complex::Complex64;

use super::circuit::{Circuit, Member};
use crate::ac::network::AcNetwork;

#[derive(Clone, Debug)]
pub struct Admittances {
    /// By node.
    pub own_pu: Vec<Complex64>,
    /// By slot.
    pub mutual_pu: Vec<Complex64>,
    /// How many closed branches make each of those.
    branch_counts: Vec<u32>,
    /// For each node, the size of the admittances that met there at first.
    pub scales_pu: Vec<f64>,
    /// Those that have opened since this was last restored.
    opened: Vec<Member>,
}

impl Admittances {
    pub fn new(circuit: &Circuit, network: &AcNetwork) -> Self {
        let shunt_pu = |&bus: &u32| network.shunts_pu[bus as usize];
        let mut all = Self {
            own_pu: circuit.bus_of_node.iter().map(shunt_pu).collect(),
            mutual_pu: vec![Complex64::ZERO; circuit.neighbours.len()],
            branch_counts: vec![0; circuit.neighbours.len()],
            scales_pu: vec![1.0; circuit.nodes()],
            opened: Vec::new(),
        };
        for member in &circuit.members {
            let admittances_pu = &network.lines[member.row as usize].admittances_pu;
            for (end, of_end) in admittances_pu.iter().enumerate() {
                let (node, slot) = (member.nodes[end] as usize, member.slots[end] as usize);
                all.own_pu[node] += of_end[end];
                all.mutual_pu[slot] += of_end[1 - end];
                all.branch_counts[slot] += 1;
                all.scales_pu[node] += of_end[end].l1_norm();
            }
        }
        all
    }

    pub fn open(&mut self, member: Member, admittances_pu: &[[Complex64; 2]; 2]) {
        for (end, of_end) in admittances_pu.iter().enumerate() {
            let (node, slot) = (member.nodes[end] as usize, member.slots[end] as usize);
            self.own_pu[node] -= of_end[end];
            self.branch_counts[slot] -= 1;
            // No rounding may be left to tie two islands together.
            self.mutual_pu[slot] = match self.branch_counts[slot] {
                0 => Complex64::ZERO,
                _ => self.mutual_pu[slot] - of_end[1 - end],
            };
        }
        self.opened.push(member);
    }

    pub fn restore(&mut self, original: &Self) {
        for member in self.opened.drain(..) {
            for (node, slot) in member.nodes.into_iter().zip(member.slots) {
                let (node, slot) = (node as usize, slot as usize);
                self.own_pu[node] = original.own_pu[node];
                self.mutual_pu[slot] = original.mutual_pu[slot];
                self.branch_counts[slot] = original.branch_counts[slot];
            }
        }
    }

    /// The power that flows from a node into its branches and shunts.
    #[inline(always)]
    pub fn power_pu(&self, circuit: &Circuit, voltages_pu: &[Complex64], node: usize) -> Complex64 {
        let slots = circuit.slots(node);
        let others = circuit.neighbours[slots.clone()].iter().zip(&self.mutual_pu[slots]);
        let own_pu = self.own_pu[node] * voltages_pu[node];
        let current_pu =
            others.fold(own_pu, |sum, (&other, y)| sum + y * voltages_pu[other as usize]);
        voltages_pu[node] * current_pu.conj()
    }
}
