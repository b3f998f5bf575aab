//! One solution: the iterations, the reactive limits, and the test for the nose.

use multiversion::multiversion;
use num_complex::Complex64;

use super::{Accuracy, PowerFlow, Unknowns};
use crate::ac::state::{Hold, MOST_RETURNS};

/// A new Jacobian costs about this many iterations, with those that it still needs.
const ITERATIONS_A_JACOBIAN: i32 = 8;
/// Between two switches of limits.
const MOST_JACOBIANS: usize = 10;
/// After a step that leaves less than this share of the mismatch, the next ones will move less in all.
const CLEAR_RATE: f64 = 0.2;
/// The share of a mismatch that may yet come to one regulator which the last step hardly moved.
const MISMATCH_REACH: f64 = 0.3;
/// Of Newton's steps that raise the mismatch, in one solution. Each more makes a nose a third dearer,
/// and with none, some islands that have a solution are taken to have met it.
const MOST_SETBACKS: usize = 2;

impl PowerFlow {
    /// With this share of the imbalances still in place. The unknowns are spoilt if it fails.
    pub(super) fn solve(&mut self, fade: f64, accuracy: Accuracy) -> bool {
        self.aim(fade);
        let is_solved = self.iterate(accuracy.tolerance_pu)
            && self.is_under(accuracy.highest_pu)
            && self.is_above_the_nose();
        if !is_solved {
            self.jacobian.discard();
        }
        let Unknowns { holds, outputs_pu, .. } = &mut self.unknowns;
        for (at, &(node, regulation)) in self.regulators.iter().enumerate() {
            outputs_pu[at] = regulation.output_pu(holds[at], -self.shortfalls_pu[node]);
        }
        is_solved
    }

    pub(super) fn aim(&mut self, fade: f64) {
        self.targets_pu.copy_from_slice(&self.injections_pu);
        if fade > 0.0 {
            let targets = self.targets_pu.iter_mut().zip(&self.imbalances_pu);
            targets.for_each(|(target_pu, imbalance_pu)| *target_pu += imbalance_pu * fade);
        }
        self.is_held.fill(false);
        for (weights, &is_live) in self.weights.iter_mut().zip(&self.is_live) {
            *weights = [f64::from(u8::from(is_live)); 2];
        }
        (0..self.regulators.len()).for_each(|at| self.apply_hold(at, 1.0));
    }

    /// With a `sign` of −1, takes a regulator's limit out of its target again.
    fn apply_hold(&mut self, regulator: usize, sign: f64) {
        let ((node, regulation), hold) =
            (self.regulators[regulator], self.unknowns.holds[regulator]);
        self.is_held[node] = hold == Hold::Voltage;
        self.weights[node][1] = f64::from(u8::from(hold != Hold::Voltage));
        self.targets_pu[node].im += sign * regulation.limit_pu(hold).unwrap_or(0.0);
    }

    fn iterate(&mut self, tolerance_pu: f64) -> bool {
        let mut returns = vec![0; self.regulators.len()];
        let (mut mismatch_pu, mut jacobians, mut has_stepped) = (mismatch(self), 0, false);
        let mut setbacks = 0;
        loop {
            let has_converged = mismatch_pu <= tolerance_pu;
            let is_clear = self.limits_are_clear(mismatch_pu, has_stepped);
            if (has_converged || is_clear) && self.switch_limits(tolerance_pu, &mut returns) {
                (mismatch_pu, jacobians, has_stepped) = (mismatch(self), 0, false);
                continue;
            }
            if has_converged {
                return true;
            }
            let is_newton = !self.mend_jacobian();
            jacobians += usize::from(is_newton);
            if is_newton && (jacobians > MOST_JACOBIANS || !self.form_jacobian()) {
                return false;
            }
            let earlier_slack_pu = self.unknowns.slack_pu;
            let after_pu = if self.step() { mismatch(self) } else { f64::INFINITY };
            let rate = after_pu / mismatch_pu;
            has_stepped = rate < CLEAR_RATE;
            setbacks += usize::from(is_newton && rate >= 1.0);
            if rate < 1.0 || (is_newton && rate.is_finite() && setbacks <= MOST_SETBACKS) {
                // Newton's step gains twice what the next one on the same Jacobian will.
                let next_rate = if is_newton { 2.0 * rate } else { rate };
                let reach_pu = (0..ITERATIONS_A_JACOBIAN).fold(after_pu, |pu, _| pu * next_rate);
                if reach_pu > tolerance_pu {
                    self.jacobian.discard();
                }
                mismatch_pu = after_pu;
            } else if is_newton {
                return false;
            } else {
                std::mem::swap(&mut self.unknowns.voltages_pu, &mut self.earlier_voltages_pu);
                self.unknowns.slack_pu = earlier_slack_pu;
                self.jacobian.discard();
                mismatch_pu = mismatch(self);
            }
        }
    }

    /// Leaves Newton's step in `work`. With a singular Jacobian, the mismatches stand in for it.
    pub(super) fn find_step(&mut self) {
        self.aim(0.0);
        mismatch(self);
        if self.form_jacobian() {
            self.jacobian.solve(&self.circuit, &self.shares, &mut self.work);
        }
        self.jacobian.discard();
    }

    /// False if it took a voltage through zero.
    fn step(&mut self) -> bool {
        self.unknowns.slack_pu += self.jacobian.solve(&self.circuit, &self.shares, &mut self.work);
        std::mem::swap(&mut self.unknowns.voltages_pu, &mut self.earlier_voltages_pu);
        advance(self)
    }

    /// Whether it is plain already which limits the solution would switch: every regulator is further
    /// from its threshold than the last step moved it, and than the mismatch could.
    fn limits_are_clear(&mut self, mismatch_pu: f64, has_stepped: bool) -> bool {
        self.excesses_pu.resize(self.regulators.len(), 0.0);
        let regulators = self.regulators.iter().zip(&self.unknowns.holds);
        let mut are_clear = has_stepped;
        for ((&(node, regulation), &hold), earlier_pu) in regulators.zip(&mut self.excesses_pu) {
            let excess_pu = regulation.excess_pu(
                hold,
                -self.shortfalls_pu[node],
                self.unknowns.voltages_pu[node],
            );
            let moved_pu = excess_pu - std::mem::replace(earlier_pu, excess_pu);
            are_clear &= excess_pu.is_infinite()
                || excess_pu.abs() > moved_pu.abs() + MISMATCH_REACH * mismatch_pu;
        }
        are_clear
    }

    fn switch_limits(&mut self, margin_pu: f64, returns: &mut [u8]) -> bool {
        let mut has_switched = false;
        for (at, returns) in returns.iter_mut().enumerate() {
            let ((node, regulation), hold) = (self.regulators[at], self.unknowns.holds[at]);
            let (output_pu, voltage_pu) =
                (-self.shortfalls_pu[node], self.unknowns.voltages_pu[node]);
            let next = regulation.next_hold(hold, output_pu, voltage_pu, margin_pu);
            if next == hold || (next == Hold::Voltage && *returns == MOST_RETURNS) {
                continue;
            }
            if next == Hold::Voltage {
                *returns += 1;
                self.unknowns.voltages_pu[node] = regulation.at_setpoint(voltage_pu);
            }
            self.apply_hold(at, -1.0);
            self.unknowns.holds[at] = next;
            self.apply_hold(at, 1.0);
            has_switched = true;
        }
        has_switched
    }

    fn is_under(&self, highest_pu: f64) -> bool {
        let nodes = self.unknowns.voltages_pu.iter().zip(&self.weights);
        nodes.fold(true, |all, (pu, weights)| {
            all & (pu.norm_sqr() * weights[0] < highest_pu * highest_pu)
        })
    }

    /// Whether more reactive injection at all the nodes that hold no voltage raises each of theirs.
    /// A Jacobian on which the iterations converged is on the same side as the solution's own.
    fn is_above_the_nose(&mut self) -> bool {
        let injection = |(weights, &is_judged): (&[f64; 2], &bool)| match is_judged {
            true => weights[1],
            false => 0.0,
        };
        if !self.mend_jacobian() && !self.form_jacobian() {
            return false;
        }
        let injections = self.weights.iter().zip(&self.is_judged).map(injection);
        self.work.iter_mut().zip(injections.clone()).for_each(|(pair, pu)| *pair = [0.0, pu]);
        self.jacobian.solve(&self.circuit, &self.shares, &mut self.work);
        let rises = self.work.iter().zip(injections);
        rises.fold(true, |all, (step, injection)| all & ((injection == 0.0) | (step[1] > 0.0)))
    }
}

/// Fills in the mismatches, and returns their norm.
#[multiversion(targets("x86_64+avx2"))]
fn mismatch(flow: &mut PowerFlow) -> f64 {
    let PowerFlow { circuit, admittances, unknowns, targets_pu, shares, weights, .. } = flow;
    let wanted = targets_pu.iter().zip(shares.iter()).zip(weights.iter());
    let results = flow.work.iter_mut().zip(&mut flow.shortfalls_pu);
    let mut squares = [0.0; 2];
    for (node, (((target_pu, share), weights), (pair, shortfall_pu))) in
        wanted.zip(results).enumerate()
    {
        let missing_pu = target_pu - admittances.power_pu(circuit, &unknowns.voltages_pu, node);
        *shortfall_pu = missing_pu.im;
        *pair =
            [(missing_pu.re + share * unknowns.slack_pu) * weights[0], missing_pu.im * weights[1]];
        squares = [squares[0] + pair[0] * pair[0], squares[1] + pair[1] * pair[1]];
    }
    (squares[0] + squares[1]).sqrt()
}

/// Turns each voltage by `(1 + jt) / (1 − jt)`, which keeps its magnitude, and then scales it.
#[multiversion(targets("x86_64+avx2"))]
fn advance(flow: &mut PowerFlow) -> bool {
    let steps = flow.work.iter().zip(&flow.weights);
    let voltages = flow.unknowns.voltages_pu.iter_mut().zip(&flow.earlier_voltages_pu);
    let mut is_positive = true;
    for ((step, weights), (voltage_pu, earlier_pu)) in steps.zip(voltages) {
        let (angle, rise) = (step[0] * weights[0], step[1] * weights[1]);
        let tangent = angle * (0.5 + angle * angle * (1.0 / 24.0));
        let scale = (1.0 + rise) / (1.0 + tangent * tangent);
        let turn = Complex64::new((1.0 - tangent * tangent) * scale, 2.0 * tangent * scale);
        *voltage_pu = earlier_pu * turn;
        is_positive &= rise > -1.0;
    }
    is_positive
}
