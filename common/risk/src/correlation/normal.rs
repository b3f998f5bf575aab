//! Lower tails of one, two and three standard normal variables, to relative accuracy.
//!
//! By Plackett's identity a joint tail is its value under independence plus an integral over the
//! correlations. With none negative no term is, so nothing cancels however small the tail.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

use libm::{exp, log};

use super::quadrature::{adaptive, along_path};

/// The event that a standard normal variable lies below `limit`.
#[derive(Clone, Copy, Debug)]
pub struct Tail {
    pub limit: f64,
    pub probability: f64,
}

impl Tail {
    pub fn below(limit: f64) -> Self {
        Self { limit, probability: cdf(limit) }
    }

    /// The limit stays finite: 0 and 1 get that of a probability 1e-16 away.
    pub fn with_probability(probability: f64) -> Self {
        let smaller = probability.min(1.0 - probability);
        let smaller = if smaller > 0.0 { smaller.max(1e-290) } else { 1e-16 };
        // The logarithm of the tail is concave, so Newton's method rises to the root from here.
        let mut x = -(-2.0 * log(smaller)).sqrt();
        for _ in 0..7 {
            let tail = cdf(x);
            x -= log(tail / smaller) * tail * TAU.sqrt() / exp(-x * x / 2.0);
        }
        Self { limit: if probability > 0.5 { -x } else { x }, probability }
    }

    /// This event once a variable with correlation `rho` is known to equal `value`.
    pub fn given(self, value: f64, rho: f64) -> Self {
        if rho == 0.0 || self.probability == 0.0 || self.probability == 1.0 {
            return self;
        }
        Self::below((self.limit - rho * value) / (1.0 - rho * rho).sqrt())
    }
}

#[inline]
fn cdf(x: f64) -> f64 {
    0.5 * libm::erfc(-x * FRAC_1_SQRT_2)
}

/// The bivariate density. It takes `1 + ρ` and `1 − ρ`, which keep their digits near `ρ = ∓1`.
#[inline]
fn density(x: f64, y: f64, plus: f64, minus: f64) -> f64 {
    let inverse = 1.0 / (plus * minus);
    let form = ((x + y) * (x + y) * minus + (x - y) * (x - y) * plus) * inverse;
    exp(-0.25 * form) * inverse.sqrt() * (1.0 / TAU)
}

/// About how much the logarithm of the density varies between independence and `rho`.
fn growth(x: f64, y: f64, rho: f64) -> f64 {
    rho.abs() * ((x * y).abs() + 0.5 * rho.abs() * (x * x + y * y))
}

/// For `|rho| < 1`.
pub fn bivariate(first: Tail, second: Tail, rho: f64) -> f64 {
    let independent = first.probability * second.probability;
    if rho == 0.0 || first.probability == 0.0 || second.probability == 0.0 {
        return independent;
    }
    let (x, y) = (first.limit, second.limit);
    let slope = |t: f64| rho * density(x, y, 1.0 + t * rho, 1.0 - t * rho);
    let joint = independent + along_path(rho.abs(), growth(x, y, rho), independent, slope);
    if joint >= 0.1 * independent {
        return joint;
    }
    // A negative correlation cancelled the leading digits. From `ρ = −1` upwards nothing does.
    let opposed = (cdf(x.min(y)) - cdf(-x.max(y))).max(0.0);
    let slope = |s: f64| {
        let plus = (1.0 + rho) * s * s;
        2.0 * (1.0 + rho) * s * density(x, y, plus, 2.0 - plus)
    };
    opposed + adaptive(opposed, &slope)
}

/// Each variable, followed by the other two.
const ROTATIONS: [[usize; 3]; 3] = [[0, 1, 2], [1, 2, 0], [2, 0, 1]];

/// A positive definite correlation matrix. Entry `k` is between the two variables other than `k`.
#[derive(Clone, Copy, Debug)]
pub struct Triple([f64; 3]);

impl Triple {
    /// Takes correlations in `[0, 1)`. If no distribution has them, shrinks all three by one factor
    /// until one does, and returns `true`.
    pub fn repairing(rho: [f64; 3]) -> (Self, bool) {
        let scaled = |factor: f64| rho.map(|rho| factor * rho);
        if determinant(rho) > 0.0 {
            return (Self(rho), false);
        }
        let (mut valid, mut invalid) = (0.0, 1.0);
        for _ in 0..40 {
            let middle = (valid + invalid) / 2.0;
            if determinant(scaled(middle)) > 0.0 { valid = middle } else { invalid = middle }
        }
        (Self(scaled(valid * (1.0 - 1e-6))), true)
    }

    pub fn trivariate(self, tails: [Tail; 3]) -> f64 {
        if tails.iter().any(|tail| tail.probability == 0.0) {
            return 0.0;
        }
        let independent = tails[0].probability * tails[1].probability * tails[2].probability;
        let x = tails.map(|tail| tail.limit);
        let slope = |t: f64| {
            let rho = [t * self.0[0], t * self.0[1], t * self.0[2]];
            let determinant = determinant(rho).max(f64::MIN_POSITIVE);
            let term = |[k, i, j]: [usize; 3]| {
                let (plus, minus) = (1.0 + rho[k], 1.0 - rho[k]);
                let mean = (rho[j] - rho[k] * rho[i]) * x[i] + (rho[i] - rho[k] * rho[j]) * x[j];
                let third = (x[k] * plus * minus - mean) / (plus * minus * determinant).sqrt();
                self.0[k] * density(x[i], x[j], plus, minus) * cdf(third)
            };
            term(ROTATIONS[0]) + term(ROTATIONS[1]) + term(ROTATIONS[2])
        };
        let strongest = self.0[0].max(self.0[1]).max(self.0[2]);
        let growth = ROTATIONS.iter().map(|&[k, i, j]| growth(x[i], x[j], self.0[k])).sum();
        independent + along_path(strongest, growth, independent, slope)
    }

    /// The derivative by one probability: the others' tail with that variable at its limit.
    pub fn derivative(self, tails: [Tail; 3], member: usize) -> f64 {
        const NEARLY_ONE: f64 = 1.0 - 1e-12;
        let (rho, [k, i, j]) = (self.0, ROTATIONS[member]);
        let spread = ((1.0 - rho[i] * rho[i]) * (1.0 - rho[j] * rho[j])).sqrt();
        let partial = ((rho[k] - rho[i] * rho[j]) / spread).clamp(-NEARLY_ONE, NEARLY_ONE);
        let value = tails[k].limit;
        bivariate(tails[i].given(value, rho[j]), tails[j].given(value, rho[i]), partial)
    }
}

#[inline]
fn determinant([a, b, c]: [f64; 3]) -> f64 {
    (1.0 - a * a) * (1.0 - b * b) - (c - a * b) * (c - a * b)
}
