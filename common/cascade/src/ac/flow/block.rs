//! The 2×2 blocks of the Jacobian: a node's P and Q, by another's angle and magnitude.

use std::array::from_fn;
use std::ops::{Add, Mul, Sub};

use num_complex::Complex64;

/// `[P, Q]` or `[angle, magnitude]`.
pub type Pair = [f64; 2];

/// Column by column, so that a product is two multiplications of whole vector registers.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(align(32))]
pub struct Block(pub [f64; 4]);

impl Block {
    pub const ZERO: Self = Self([0.0; 4]);
    pub const IDENTITY: Self = Self([1.0, 0.0, 0.0, 1.0]);

    /// The derivatives of `S = V · conj(I)` by another node's angle and relative magnitude, where
    /// `term` is the part of `S` that this other node gives.
    #[inline(always)]
    pub fn across(term: Complex64) -> Self {
        Self([term.im, -term.re, term.re, term.im])
    }

    /// Likewise by the node's own, where `own` is its own part of `S`, and `others` is the rest.
    #[inline(always)]
    pub fn own(own: Complex64, others: Complex64) -> Self {
        Self([-others.im, others.re, others.re + 2.0 * own.re, others.im + 2.0 * own.im])
    }

    #[inline(always)]
    pub fn inverse(self) -> Option<Self> {
        let [a, c, b, d] = self.0;
        let scale = 1.0 / (a * d - b * c);
        scale.is_normal().then(|| Self([d, -c, -b, a].map(|entry| entry * scale)))
    }

    #[inline(always)]
    pub fn times(&self, [first, second]: Pair) -> Pair {
        from_fn(|row| self.0[row] * first + self.0[2 + row] * second)
    }
}

/// A block laid out as one side of a product, which then needs no shuffling.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub struct Left([[f64; 4]; 2]);

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub struct Right([[f64; 4]; 2]);

impl Block {
    #[inline(always)]
    pub fn left(self) -> Left {
        let [a, c, b, d] = self.0;
        Left([[a, c, a, c], [b, d, b, d]])
    }

    #[inline(always)]
    pub fn right(self) -> Right {
        let [a, c, b, d] = self.0;
        Right([[a, a, b, b], [c, c, d, d]])
    }
}

impl Mul<Right> for Left {
    type Output = Block;

    #[inline(always)]
    fn mul(self, Right(right): Right) -> Block {
        Block(from_fn(|at| self.0[0][at] * right[0][at] + self.0[1][at] * right[1][at]))
    }
}

impl Mul for Block {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        self.left() * other.right()
    }
}

impl Add for Block {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(from_fn(|at| self.0[at] + other.0[at]))
    }
}

impl Sub for Block {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self(from_fn(|at| self.0[at] - other.0[at]))
    }
}
