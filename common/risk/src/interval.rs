//! A confidence interval for a sum of rare hits of unequal weight.

use serde::{Deserialize, Serialize};

const TAIL: f64 = 0.025;
/// The standard normal quantile of `1 − TAIL`.
const TAIL_SIGMAS: f64 = 1.959_963_984_540_054;

/// A 95% interval, in the unit of the weights.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("no interval for a {name} of {value}: give a finite number that is not negative")]
pub struct IntervalError {
    pub name: &'static str,
    pub value: f64,
}

/// Fay and Feuer's gamma interval for the expected sum of the hits' weights.
///
/// The upper limit allows for one more hit. After Tiwari, Clegg and Zou it has a mean weight, not
/// the largest. A few light hits say little about the heavy ones, so that mean counts one hit of
/// `worst_weight` too. With no hit at all it is `worst_weight`.
pub fn interval(
    sum: f64,
    sum_of_squares: f64,
    worst_weight: f64,
) -> Result<Interval, IntervalError> {
    let inputs = [("sum", sum), ("sum of squares", sum_of_squares), ("worst weight", worst_weight)];
    if let Some(&(name, value)) = inputs.iter().find(|(_, x)| !(x.is_finite() && *x >= 0.0)) {
        return Err(IntervalError { name, value });
    }
    if sum == 0.0 {
        return Ok(Interval { low: 0.0, high: -libm::log(TAIL) * worst_weight });
    }
    let weight = (sum_of_squares / sum).min(sum);
    let hits = sum / weight;
    if hits.is_infinite() {
        return Ok(Interval { low: sum, high: sum });
    }
    let extra = (sum + worst_weight.max(weight)) / (hits + 1.0);
    let high_weight = (weight * sum + extra * extra) / (sum + extra);
    let high_hits = ((sum + extra) / high_weight).max(1.0);
    Ok(Interval {
        low: weight * gamma_quantile(hits, TAIL, -TAIL_SIGMAS),
        high: high_weight * gamma_quantile(high_hits, 1.0 - TAIL, TAIL_SIGMAS),
    })
}

/// For a shape of at least 1; `sigmas` is the normal quantile of `probability`.
fn gamma_quantile(shape: f64, probability: f64, sigmas: f64) -> f64 {
    // Wilson and Hilferty's cube is within 1e-6 for large shapes, and starts Newton for the rest.
    let root = 1.0 - 1.0 / (9.0 * shape) + sigmas / (3.0 * shape.sqrt());
    let mut x = shape * root * root * root;
    if shape < 1000.0 {
        for _ in 0..6 {
            let density = libm::exp((shape - 1.0) * libm::log(x) - x - libm::lgamma(shape));
            let (mut series, mut term, mut divisor) = (0.0, x / shape, shape);
            while term > 1e-17 * series {
                series += term;
                divisor += 1.0;
                term *= x / divisor;
            }
            x -= series - probability / density;
        }
    }
    x
}
