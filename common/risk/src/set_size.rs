//! How many malignancies exist, judged from how often a random search finds one again.

use levenberg_marquardt::{LeastSquaresProblem, LevenbergMarquardt};
use libm::{exp, expm1, log};
use nalgebra::{DVector, Dyn, OMatrix, Owned, U4, Vector4};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// Chao's lower bound on the size of a set, from its members found at all, once and twice.
pub fn chao1(found: u64, once: u64, twice: u64) -> f64 {
    found as f64 + once as f64 * once.saturating_sub(1) as f64 / (2.0 * (twice as f64 + 1.0))
}

/// The curve `count · (1 − exp(−(finds / scale)^shape))^exponent`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Fit {
    pub count: f64,
    pub scale: f64,
    pub shape: f64,
    pub exponent: f64,
}

impl Fit {
    pub fn distinct_after(&self, finds: f64) -> f64 {
        let hazard = libm::pow(finds.max(0.0) / self.scale, self.shape);
        self.count * libm::pow(-expm1(-hazard), self.exponent)
    }
}

/// Fits `(finds so far, distinct among them)` by least squares. `None` if a value is negative or
/// not finite, or if fewer than four points have a find.
///
/// Until the curve bends, `count` is barely constrained and can be wrong by orders of magnitude.
pub fn fit(curve: &[(f64, f64)]) -> Option<Fit> {
    let is_count = |value: f64| (0.0..=u64::MAX as f64).contains(&value);
    if !curve.iter().all(|&(finds, distinct)| is_count(finds) && is_count(distinct)) {
        return None;
    }
    let points = || curve.iter().filter(|(finds, _)| *finds > 0.0);
    let most = points().map(|point| point.1).fold(0.0, f64::max);
    if points().count() < 4 || most < 1.0 {
        return None;
    }
    let past_half = points().filter(|point| point.1 >= most / 2.0);
    let half_way = past_half.map(|point| point.0).fold(f64::MAX, f64::min);
    let mut problem = Problem {
        points: points().map(|&(finds, distinct)| (log(finds), distinct / most)).collect(),
        logs: Vector4::zeros(),
        residuals: DVector::zeros(points().count()),
        jacobian: OMatrix::<f64, Dyn, U4>::zeros(points().count()),
    };
    problem.set_params(&Vector4::new(0.1, log(1.5 * half_way), 0.0, 0.0));
    // A curve that has not bent has no minimum to reach, so the steps are limited.
    let solver = LevenbergMarquardt::new().with_tol(1e-8).with_stepbound(1.0).with_patience(12);
    let (problem, report) = solver.minimize(problem);
    let [count, scale, shape, exponent] = problem.bounded_logs().map(exp);
    let fit = Fit { count: count * most, scale, shape, exponent };
    report.objective_function.is_finite().then_some(fit)
}

/// The unknowns are the logarithms of the parameters, which keeps those positive.
struct Problem {
    /// The logarithm of the finds, and the distinct count as a share of the largest.
    points: Vec<(f64, f64)>,
    logs: Vector4<f64>,
    residuals: DVector<f64>,
    jacobian: OMatrix<f64, Dyn, U4>,
}

impl Problem {
    /// Within these bounds no trial step overflows.
    fn bounded_logs(&self) -> [f64; 4] {
        const BOUNDS: [f64; 4] = [40.0, 80.0, 10.0, 10.0];
        std::array::from_fn(|at| self.logs[at].clamp(-BOUNDS[at], BOUNDS[at]))
    }
}

impl LeastSquaresProblem<f64, Dyn, U4> for Problem {
    type ResidualStorage = Owned<f64, Dyn>;
    type JacobianStorage = Owned<f64, Dyn, U4>;
    type ParameterStorage = Owned<f64, U4>;

    fn set_params(&mut self, logs: &Vector4<f64>) {
        self.logs = *logs;
        let [log_count, log_scale, log_shape, log_exponent] = self.bounded_logs();
        let (shape, exponent) = (exp(log_shape), exp(log_exponent));
        for (row, &(log_finds, distinct)) in self.points.iter().enumerate() {
            let log_hazard = (shape * (log_finds - log_scale)).clamp(-600.0, 600.0);
            let hazard = exp(log_hazard);
            let share = -expm1(-hazard);
            let log_power = exponent * log(share);
            let value = exp(log_count + log_power);
            let slope = value * exponent * ((1.0 - share) * hazard / share);
            self.residuals[row] = value - distinct;
            let slopes = [value, -slope * shape, slope * log_hazard, value * log_power];
            for (column, slope) in slopes.into_iter().enumerate() {
                self.jacobian[(row, column)] = slope;
            }
        }
    }

    fn params(&self) -> Vector4<f64> {
        self.logs
    }

    fn residuals(&self) -> Option<DVector<f64>> {
        Some(self.residuals.clone())
    }

    fn jacobian(&self) -> Option<OMatrix<f64, Dyn, U4>> {
        Some(self.jacobian.clone())
    }
}
