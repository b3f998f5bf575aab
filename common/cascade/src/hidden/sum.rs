//! Sums that do not depend on the order or the grouping of their terms.

use serde::{Deserialize, Serialize};

const FRACTION_BITS: i32 = 128;
const WORD: f64 = (1u128 << 64) as f64;

/// Fixed point with 128 bits on each side, the lowest word first. The squares of small weights
/// need the fraction, and the squares of MW over many runs the rest. It saturates.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub(super) struct Sum([u64; 4]);

impl Sum {
    const MOST: Self = Self([u64::MAX; 4]);

    /// Exactly what `times` additions of `term` come to. Only positive terms count.
    pub fn of(term: f64, times: u64) -> Self {
        if term.is_nan() || term <= 0.0 || times == 0 {
            return Self::default();
        }
        let mantissa = term.to_bits() & ((1 << 52) - 1) | 1 << 52;
        let shift = (term.to_bits() >> 52) as i32 - 1075 + FRACTION_BITS;
        let kept = mantissa.checked_shr(shift.min(0).unsigned_abs()).unwrap_or(0);
        let product = u128::from(kept) * u128::from(times);
        let shift = shift.max(0).unsigned_abs();
        if shift > 128 + product.leading_zeros() {
            return Self::MOST;
        }
        let high = match shift.checked_sub(128) {
            Some(beyond) => product << beyond,
            None => product.checked_shr(128 - shift).unwrap_or(0),
        };
        let low = product.checked_shl(shift).unwrap_or(0);
        Self([low as u64, (low >> 64) as u64, high as u64, (high >> 64) as u64])
    }

    pub fn add(&mut self, other: Self) {
        let mut carry = 0;
        for (word, other) in self.0.iter_mut().zip(other.0) {
            let total = u128::from(*word) + u128::from(other) + carry;
            (*word, carry) = (total as u64, total >> 64);
        }
        if carry != 0 {
            *self = Self::MOST;
        }
    }

    pub fn value(self) -> f64 {
        self.0.iter().fold(0.0, |lower, &word| lower / WORD + word as f64) * WORD
    }
}

/// What a mean and its standard error need.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Moments {
    pub sum: Sum,
    pub squares: Sum,
}

impl Moments {
    pub fn of(term: f64, times: u64) -> Self {
        Self { sum: Sum::of(term, times), squares: Sum::of(term * term, times) }
    }

    pub fn add(&mut self, other: Self) {
        self.sum.add(other.sum);
        self.squares.add(other.squares);
    }

    /// The mean and its standard error. One sample's error is taken to be the sample itself.
    pub fn estimate(&self, samples: u64) -> (f64, f64) {
        if samples < 2 {
            return (self.sum.value(), self.sum.value());
        }
        let count = samples as f64;
        let mean = self.sum.value() / count;
        let spread = (self.squares.value() / count - mean * mean).max(0.0);
        (mean, (spread / (count - 1.0)).sqrt())
    }
}
