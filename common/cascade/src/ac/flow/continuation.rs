//! From one settled state to the next: at once, or else by phasing the change in.

use num_complex::Complex64;

use super::{Accuracy, PowerFlow};
use crate::ac::state::{AcState, Hold};

/// Short of `Solved`, the voltages are the last that were solved on the way.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ending {
    Solved,
    Nose,
    /// A nose before even the smallest step, so the voltages are those of the start.
    Stuck,
    /// A nose on the way round by lifted limits, whose strains say little of where the trouble is.
    Detour,
}

impl PowerFlow {
    pub fn settle(&mut self, start: &AcState, accuracy: Accuracy) -> Ending {
        self.start_from(start);
        ending(self.phase_in(accuracy))
    }

    /// The limits are back in force afterwards, for [`Self::impose_limits`].
    pub fn settle_without_limits(&mut self, start: &AcState, accuracy: Accuracy) -> Ending {
        let limited = self.regulators.clone();
        self.regulators.iter_mut().for_each(|(_, regulation)| *regulation = regulation.unlimited());
        self.start_from(start);
        self.unknowns.holds.fill(Hold::Voltage);
        let done = self.phase_in(accuracy);
        self.regulators = limited;
        ending(done)
    }

    pub fn impose_limits(&mut self, accuracy: Accuracy) -> Ending {
        ending(self.phase_in(accuracy))
    }

    /// `(bus, the relative change of its voltage)` in Newton's first step from `start`.
    pub fn first_step(&mut self, start: &AcState) -> impl Iterator<Item = (usize, Complex64)> {
        self.start_from(start);
        self.take_first_holds();
        self.find_step();
        let steps =
            self.work.iter().zip(&self.weights).map(|([angle, rise], weights)| {
                Complex64::new(rise * weights[1], angle * weights[0])
            });
        self.circuit.bus_of_node.iter().map(|&bus| bus as usize).zip(steps)
    }

    /// `(bus, the reactive power beyond its limits)` at the last solution.
    pub fn beyond_limits_pu(&self) -> Vec<(usize, f64)> {
        let regulators = self.regulators.iter().zip(&self.unknowns.outputs_pu);
        let beyond = regulators.map(|(&(node, regulation), &output_pu)| {
            let bus = self.circuit.bus_of_node[node] as usize;
            (bus, output_pu - regulation.output_pu(Hold::Voltage, output_pu))
        });
        beyond.collect()
    }

    pub(super) fn start_from(&mut self, start: &AcState) {
        let (buses, unknowns) = (&self.circuit.bus_of_node, &mut self.unknowns);
        for (voltage_pu, &bus) in unknowns.voltages_pu.iter_mut().zip(buses) {
            *voltage_pu = start.voltages_pu[bus as usize];
        }
        let regulated = || self.regulators.iter().map(|&(node, _)| buses[node] as usize);
        unknowns.holds.clear();
        unknowns.holds.extend(regulated().map(|bus| start.holds[bus]));
        unknowns.outputs_pu.clear();
        unknowns.outputs_pu.extend(regulated().map(|bus| start.regulated_pu[bus]));
        unknowns.slack_pu = 0.0;
    }

    fn take_first_holds(&mut self) {
        for (&(node, regulation), hold) in self.regulators.iter().zip(&mut self.unknowns.holds) {
            *hold = regulation.first_hold(*hold);
            if *hold == Hold::Voltage {
                let voltage_pu = &mut self.unknowns.voltages_pu[node];
                *voltage_pu = regulation.at_setpoint(*voltage_pu);
            }
        }
    }

    /// Solves from the unknowns as they are. If that fails, it treats what they leave unbalanced as
    /// injections, and fades those out. Returns the share of the change that was solved.
    fn phase_in(&mut self, accuracy: Accuracy) -> f64 {
        self.take_first_holds();
        let (mut done, mut step) = (0.0, 1.0);
        self.last_solved.copy_from(&self.unknowns);
        while step >= accuracy.least_step {
            if self.solve(1.0 - (done + step), accuracy) {
                done += step;
                if done == 1.0 {
                    break;
                }
                self.last_solved.copy_from(&self.unknowns);
                continue;
            }
            self.unknowns.copy_from(&self.last_solved);
            if step == 1.0 {
                self.measure_imbalances();
            }
            step /= 2.0;
        }
        done
    }

    fn measure_imbalances(&mut self) {
        let (circuit, unknowns) = (&self.circuit, &self.unknowns);
        for (node, imbalance_pu) in self.imbalances_pu.iter_mut().enumerate() {
            let injection_pu = self.injections_pu[node] + self.shares[node] * unknowns.slack_pu;
            *imbalance_pu =
                self.admittances.power_pu(circuit, &unknowns.voltages_pu, node) - injection_pu;
        }
        for (at, &(node, regulation)) in self.regulators.iter().enumerate() {
            self.imbalances_pu[node].im -=
                regulation.output_pu(unknowns.holds[at], unknowns.outputs_pu[at]);
        }
    }
}

fn ending(done: f64) -> Ending {
    match done {
        1.0 => Ending::Solved,
        0.0 => Ending::Stuck,
        _ => Ending::Nose,
    }
}
