//! A grid's branches, shunts, loads and units, as the AC equations see them.

use gridrisk_grid::{BaseCase, BusKind, UnitAc};
use num_complex::Complex64;

use super::state::magnitude;

/// How many branches away a negative reactance can turn a voltage's response round.
const NEGATIVE_REACH: usize = 2;

#[derive(Clone, Copy, Debug)]
pub(crate) struct AcLine {
    pub buses: [usize; 2],
    /// `[[Yff, Yft], [Ytf, Ytt]]`. All are 0 for a branch that does not conduct.
    pub admittances_pu: [[Complex64; 2]; 2],
}

impl AcLine {
    /// Into each end.
    #[inline(always)]
    pub fn currents_pu(&self, voltages_pu: &[Complex64]) -> [Complex64; 2] {
        let [from_pu, to_pu] = self.buses.map(|bus| voltages_pu[bus]);
        self.admittances_pu.map(|[of_from, of_to]| of_from * from_pu + of_to * to_pu)
    }

    /// What its relay sees: the larger of its ends' currents.
    #[inline(always)]
    pub fn current_pu(&self, voltages_pu: &[Complex64]) -> f64 {
        let [from, to] = self.currents_pu(voltages_pu).map(|current| current.norm_sqr());
        if from > to { from } else { to }.sqrt()
    }

    /// Into each end.
    #[inline]
    pub fn powers_pu(&self, voltages_pu: &[Complex64]) -> [Complex64; 2] {
        let currents_pu = self.currents_pu(voltages_pu);
        [0, 1].map(|end| voltages_pu[self.buses[end]] * currents_pu[end].conj())
    }
}

/// A live unit.
#[derive(Clone, Copy, Debug)]
pub(crate) struct AcUnit {
    pub row: usize,
    pub data: UnitAc,
    /// Whether its bus is one whose voltage is held.
    pub regulates: bool,
}

#[derive(Debug)]
pub(crate) struct AcNetwork {
    pub base_mva: f64,
    /// By row.
    pub lines: Vec<AcLine>,
    ratios: Vec<Complex64>,
    pub shunts_pu: Vec<Complex64>,
    /// Whether a bus takes part in the test for the nose. Near a negative reactance, more reactive
    /// injection may lower a voltage that is perfectly sound.
    pub is_judged: Vec<bool>,
    pub units_at_bus: Vec<Vec<AcUnit>>,
    /// The reference buses whose units state no reactive limits, and are given none.
    pub unlimited_references: Vec<usize>,
    /// What each DC line injects at its ends, by row.
    pub converters_mvar: Vec<[f64; 2]>,
}

impl AcNetwork {
    pub fn new(base: &BaseCase) -> Self {
        let grid = &base.grid;
        let shunt_pu = |bus: &gridrisk_grid::Bus| {
            Complex64::new(bus.shunt_mw, bus.ac_data().shunt_mvar) / grid.base_mva
        };
        let mut network = Self {
            base_mva: grid.base_mva,
            lines: Vec::new(),
            ratios: grid.branches.iter().map(|branch| branch.ratio()).collect(),
            shunts_pu: grid.buses.iter().map(shunt_pu).collect(),
            is_judged: far_from_negative_reactances(base),
            units_at_bus: vec![Vec::new(); grid.buses.len()],
            unlimited_references: Vec::new(),
            converters_mvar: (grid.dc_lines.iter().map(|line| line.ac_data()))
                .map(|data| [data.from_mvar, data.to_mvar])
                .collect(),
        };
        for (branch, line) in grid.branches.iter().zip(&base.network.lines) {
            let (buses, mut admittances_pu) =
                ([branch.from, branch.to], branch.series_admittances_pu());
            if !line.conducts() {
                // One that joins a bus to itself is a shunt.
                let sum_pu: Complex64 = std::mem::take(&mut admittances_pu).iter().flatten().sum();
                if grid.branch_is_live(branch) {
                    network.shunts_pu[branch.from] += sum_pu;
                }
            }
            network.lines.push(AcLine { buses, admittances_pu });
        }
        for (row, unit) in base.live_units() {
            let regulates = grid.buses[unit.bus].kind != BusKind::Load;
            network.units_at_bus[unit.bus].push(AcUnit { row, data: unit.ac_data(), regulates });
        }
        for bus in base.references.iter().map(|reference| grid.units[reference.unit - 1].bus) {
            let units = &mut network.units_at_bus[bus];
            // PSS/E ignores a swing bus's limits, so its files often leave them at 0.
            if units
                .iter()
                .all(|unit| unit.regulates && [unit.data.min_mvar, unit.data.max_mvar] == [0.0; 2])
            {
                (units[0].data.min_mvar, units[0].data.max_mvar) =
                    (f64::NEG_INFINITY, f64::INFINITY);
                network.unlimited_references.push(bus);
            }
        }
        network
    }

    pub fn current_mva(&self, row: usize, voltages_pu: &[Complex64]) -> f64 {
        self.base_mva * self.lines[row].current_pu(voltages_pu)
    }

    pub fn losses_mw(&self, row: usize, voltages_pu: &[Complex64]) -> f64 {
        let [from_pu, to_pu] = self.lines[row].powers_pu(voltages_pu);
        self.base_mva * (from_pu.re + to_pu.re)
    }

    pub fn shunt_mw(&self, bus: usize, voltages_pu: &[Complex64]) -> f64 {
        self.base_mva * self.shunts_pu[bus].re * voltages_pu[bus].norm_sqr()
    }

    /// The voltage across a branch's series impedance, over the lower of its ends' voltages.
    pub fn strain(&self, row: usize, voltages_pu: &[Complex64]) -> f64 {
        let [from_pu, to_pu] = self.lines[row].buses.map(|bus| voltages_pu[bus]);
        magnitude(from_pu / self.ratios[row] - to_pu) / magnitude(from_pu).min(magnitude(to_pu))
    }
}

fn far_from_negative_reactances(base: &BaseCase) -> Vec<bool> {
    let (graph, lines) = (&base.network.graph, &base.network.lines);
    let is_negative = |link: &(u32, u32)| lines[link.1 as usize].mw_per_rad < 0.0;
    let buses = || 0..graph.buses();
    let mut is_far = Vec::from_iter(buses().map(|bus| !graph.links(bus).iter().any(is_negative)));
    for _ in 0..NEGATIVE_REACH {
        let stays =
            |bus: usize| is_far[bus] && graph.links(bus).iter().all(|link| is_far[link.0 as usize]);
        is_far = buses().map(stays).collect();
    }
    is_far
}
