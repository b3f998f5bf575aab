//! The AC power flow with no shortcuts: Newton's method in polar form, on a dense matrix.

use gridrisk_grid::{angle_deg, phasor};
use num_complex::Complex64;

use super::flow::Ending;
use super::state::{Hold, MOST_RETURNS, Regulation, Terminal, magnitude};
use super::stepper::ACCURACY;

const TOLERANCE_PU: f64 = 1e-8;
const MOST_ITERATIONS: usize = 15;

/// One island, with its buses numbered from 0.
#[derive(Clone)]
pub(super) struct Island {
    pub admittances_pu: Vec<Vec<Complex64>>,
    pub terminals: Vec<Terminal>,
    pub is_judged: Vec<bool>,
}

#[derive(Clone)]
pub(super) struct Solution {
    pub voltages_pu: Vec<Complex64>,
    pub holds: Vec<Hold>,
    pub regulated_pu: Vec<f64>,
    pub slack_pu: f64,
}

impl Island {
    /// With the last state that was solved. If not even the first step is, and `last` shows no strain,
    /// it goes by way of the solution with no reactive limits.
    pub fn settle(&self, last: Solution, shows_no_strain: bool) -> (Ending, Solution) {
        let (solution, done) = self.phase_in(last.clone());
        if done > 0.0 || !shows_no_strain {
            return (if done == 1.0 { Ending::Solved } else { Ending::Nose }, solution);
        }
        let mut unlimited = self.clone();
        for terminal in &mut unlimited.terminals {
            terminal.regulation = terminal.regulation.map(Regulation::unlimited);
        }
        let (mut solution, mut done) =
            unlimited.phase_in(Solution { holds: vec![Hold::Voltage; last.holds.len()], ..last });
        if done == 1.0 {
            (solution, done) = self.phase_in(solution);
        }
        (if done == 1.0 { Ending::Solved } else { Ending::Detour }, solution)
    }

    /// The relative change of each voltage in Newton's first step.
    pub fn first_step(&self, mut last: Solution) -> Vec<Complex64> {
        let imbalances_pu = self.begin(&mut last);
        let mismatches_pu = Vec::from_iter(imbalances_pu.iter().flat_map(|pu| [-pu.re, -pu.im]));
        let steps = eliminate(self.jacobian(&last), mismatches_pu.clone()).unwrap_or(mismatches_pu);
        let change = |(bus, step): (usize, &[f64])| {
            let rise_pu = if self.is_held(&last, bus) { 0.0 } else { step[1] };
            let angle = if bus == 0 { 0.0 } else { step[0] };
            Complex64::new(rise_pu / magnitude(last.voltages_pu[bus]), angle)
        };
        steps.chunks(2).enumerate().map(change).collect()
    }

    /// Brings `last` within the regulators' present limits, and returns what it leaves unbalanced.
    fn begin(&self, last: &mut Solution) -> Vec<Complex64> {
        for (bus, terminal) in self.terminals.iter().enumerate() {
            let Some(regulation) = terminal.regulation else {
                last.regulated_pu[bus] = 0.0;
                continue;
            };
            last.holds[bus] = regulation.first_hold(last.holds[bus]);
            last.regulated_pu[bus] = regulation.output_pu(last.holds[bus], last.regulated_pu[bus]);
            if last.holds[bus] == Hold::Voltage {
                last.voltages_pu[bus] = regulation.at_setpoint(last.voltages_pu[bus]);
            }
        }
        let imbalance_pu = |bus: usize| {
            self.power_pu(&last.voltages_pu, bus)
                - self.terminals[bus].injection_pu
                - Complex64::I * last.regulated_pu[bus]
        };
        (0..self.terminals.len()).map(imbalance_pu).collect()
    }

    /// With the share of the change that was solved.
    fn phase_in(&self, mut last: Solution) -> (Solution, f64) {
        let imbalances_pu = self.begin(&mut last);
        let (mut done, mut step) = (0.0, 1.0);
        while done < 1.0 {
            let left_pu = imbalances_pu.iter().map(|pu| pu * (1.0 - done - step));
            match self.solve(last.clone(), &Vec::from_iter(left_pu)) {
                Some(solution) => (last, done) = (solution, done + step),
                None if step / 2.0 < ACCURACY.least_step => break,
                None => step /= 2.0,
            }
        }
        (last, done)
    }

    fn power_pu(&self, voltages_pu: &[Complex64], bus: usize) -> Complex64 {
        let currents_pu = self.admittances_pu[bus].iter().zip(voltages_pu).map(|(y, v)| y * v);
        voltages_pu[bus] * currents_pu.sum::<Complex64>().conj()
    }

    fn is_held(&self, solution: &Solution, bus: usize) -> bool {
        self.terminals[bus].regulation.is_some() && solution.holds[bus] == Hold::Voltage
    }

    fn solve(&self, mut solution: Solution, extra_pu: &[Complex64]) -> Option<Solution> {
        let mut returns = vec![0; self.terminals.len()];
        loop {
            self.converge(&mut solution, extra_pu)?;
            let mut has_switched = false;
            for (bus, terminal) in self.terminals.iter().enumerate() {
                let Some(regulation) = terminal.regulation else { continue };
                let (hold, voltage_pu) = (solution.holds[bus], solution.voltages_pu[bus]);
                let next = regulation.next_hold(
                    hold,
                    solution.regulated_pu[bus],
                    voltage_pu,
                    ACCURACY.tolerance_pu,
                );
                if next == hold || (next == Hold::Voltage && returns[bus] == MOST_RETURNS) {
                    continue;
                }
                (solution.holds[bus], has_switched) = (next, true);
                match regulation.limit_pu(next) {
                    Some(limit_pu) => solution.regulated_pu[bus] = limit_pu,
                    None => {
                        returns[bus] += 1;
                        solution.voltages_pu[bus] = regulation.at_setpoint(voltage_pu);
                    }
                }
            }
            if !has_switched {
                let is_possible =
                    solution.voltages_pu.iter().all(|&pu| magnitude(pu) < ACCURACY.highest_pu);
                return (is_possible && self.is_above_the_nose(&solution)).then_some(solution);
            }
        }
    }

    fn converge(&self, solution: &mut Solution, extra_pu: &[Complex64]) -> Option<()> {
        for _ in 0..MOST_ITERATIONS {
            let mismatch_pu = |(bus, terminal): (usize, &Terminal)| {
                let given_pu =
                    Complex64::new(terminal.share * solution.slack_pu, solution.regulated_pu[bus]);
                let pu = terminal.injection_pu + extra_pu[bus] + given_pu
                    - self.power_pu(&solution.voltages_pu, bus);
                [pu.re, pu.im]
            };
            let mismatches_pu: Vec<f64> =
                self.terminals.iter().enumerate().flat_map(mismatch_pu).collect();
            if mismatches_pu.iter().all(|pu| pu.abs() < TOLERANCE_PU) {
                return Some(());
            }
            let steps = eliminate(self.jacobian(solution), mismatches_pu)?;
            solution.slack_pu += steps[0];
            for (bus, step) in steps.chunks(2).enumerate() {
                let (voltage_pu, is_held) =
                    (solution.voltages_pu[bus], self.is_held(solution, bus));
                let turn_deg = if bus == 0 { 0.0 } else { step[0].to_degrees() };
                let magnitude_pu = magnitude(voltage_pu) + if is_held { 0.0 } else { step[1] };
                solution.regulated_pu[bus] += if is_held { step[1] } else { 0.0 };
                solution.voltages_pu[bus] = phasor(magnitude_pu, angle_deg(voltage_pu) + turn_deg);
                (magnitude_pu > 0.0).then_some(())?;
            }
        }
        None
    }

    /// Each bus has two unknowns: its angle, or the slack at bus 0; and its magnitude, or its units'
    /// reactive output where they hold that.
    fn jacobian(&self, solution: &Solution) -> Vec<Vec<f64>> {
        let (count, voltages_pu) = (self.terminals.len(), &solution.voltages_pu);
        let mut rows = Vec::new();
        for bus in 0..count {
            let mut row = Vec::new();
            for other in 0..count {
                let term = voltages_pu[bus]
                    * (self.admittances_pu[bus][other] * voltages_pu[other]).conj();
                let own =
                    if other == bus { self.power_pu(voltages_pu, bus) } else { Complex64::ZERO };
                row.push(if other == 0 {
                    (-self.terminals[bus].share).into()
                } else {
                    Complex64::I * (own - term)
                });
                row.push(match self.is_held(solution, other) {
                    true => -Complex64::I * f64::from(u8::from(other == bus)),
                    false => (own + term) / magnitude(voltages_pu[other]),
                });
            }
            rows.push(row.iter().map(|entry| entry.re).collect());
            rows.push(row.iter().map(|entry| entry.im).collect());
        }
        rows
    }

    fn is_above_the_nose(&self, solution: &Solution) -> bool {
        let is_tested = |bus: usize| self.is_judged[bus] && !self.is_held(solution, bus);
        let buses = || 0..self.terminals.len();
        let injections = buses().flat_map(|bus| [0.0, f64::from(u8::from(is_tested(bus)))]);
        eliminate(self.jacobian(solution), injections.collect())
            .is_some_and(|steps| buses().all(|bus| !is_tested(bus) || steps[2 * bus + 1] > 0.0))
    }
}

/// Gaussian elimination with partial pivoting.
fn eliminate(mut rows: Vec<Vec<f64>>, mut sums: Vec<f64>) -> Option<Vec<f64>> {
    for at in 0..rows.len() {
        let best =
            (at..rows.len()).max_by(|&a, &b| rows[a][at].abs().total_cmp(&rows[b][at].abs()))?;
        rows.swap(at, best);
        sums.swap(at, best);
        let (pivot_row, later) = rows[at..].split_first_mut()?;
        for (offset, row) in later.iter_mut().enumerate().filter(|row| row.1[at] != 0.0) {
            let factor = row[at] / pivot_row[at];
            row.iter_mut()
                .zip(&*pivot_row)
                .skip(at)
                .for_each(|(entry, pivot)| *entry -= factor * pivot);
            sums[at + 1 + offset] -= factor * sums[at];
        }
    }
    for at in (0..rows.len()).rev() {
        let known: f64 = (at + 1..rows.len()).map(|later| rows[at][later] * sums[later]).sum();
        sums[at] = (sums[at] - known) / rows[at][at];
    }
    sums.iter().all(|sum| sum.is_finite()).then_some(sums)
}
