//! Gauss–Legendre integration over `[0, 1]`.

use std::f64::consts::PI;
use std::sync::LazyLock;

const MOST_NODES: usize = 20;
const PANEL_NODES: usize = 10;
const TOLERANCE: f64 = 1e-9;
const MOST_HALVINGS: u32 = 16;

/// The `(node, weight)` pairs of each rule, by its number of nodes.
static RULES: LazyLock<Vec<Vec<(f64, f64)>>> =
    LazyLock::new(|| (0..=MOST_NODES).map(|n| (0..n).map(|at| node(n, at)).collect()).collect());

/// A root of a Legendre polynomial by Newton's method, and its weight.
fn node(degree: usize, at: usize) -> (f64, f64) {
    let mut x = libm::cos(PI * (at as f64 + 0.75) / (degree as f64 + 0.5));
    let mut slope = 1.0;
    for _ in 0..8 {
        let (mut before, mut value) = (1.0, x);
        for k in (2..=degree).map(|k| k as f64) {
            (before, value) = (value, ((2.0 * k - 1.0) * x * value - (k - 1.0) * before) / k);
        }
        slope = degree as f64 * (x * value - before) / (x * x - 1.0);
        x -= value / slope;
    }
    ((1.0 - x) / 2.0, 1.0 / ((1.0 - x * x) * slope * slope))
}

/// Integrates along a path of correlations that ends at `strongest`, with an error that is small
/// beside `base` plus the integral. `growth` bounds the range of the integrand's logarithm.
#[inline]
pub fn along_path(strongest: f64, growth: f64, base: f64, f: impl Fn(f64) -> f64) -> f64 {
    // Chosen by trial to keep the relative error well under 1e-6.
    let nodes = 3.6 + 0.3 * growth + 9.0 * strongest;
    if strongest <= 0.5 && nodes <= MOST_NODES as f64 {
        return panel(nodes as usize, 0.0, 1.0, &f);
    }
    // The substitution removes the inverse square root that a near-singular matrix has at the end.
    adaptive(base, &|s| 2.0 * s * f(1.0 - s * s))
}

/// Integrates with an error that is small beside `base` plus the integral.
pub fn adaptive(base: f64, f: &dyn Fn(f64) -> f64) -> f64 {
    let [left, right] = [0.0, 0.5].map(|from| panel(PANEL_NODES, from, 0.5, f));
    let scale = base + (left + right).abs();
    refine(f, 0.0, 0.5, left, scale, MOST_HALVINGS)
        + refine(f, 0.5, 0.5, right, scale, MOST_HALVINGS)
}

fn refine(f: &dyn Fn(f64) -> f64, from: f64, width: f64, whole: f64, scale: f64, more: u32) -> f64 {
    let half = width / 2.0;
    let [left, right] = [from, from + half].map(|from| panel(PANEL_NODES, from, half, f));
    let allowed = (TOLERANCE * scale.max((left + right).abs())).max(f64::MIN_POSITIVE);
    if more > 0 && (left + right - whole).abs() > allowed {
        return refine(f, from, half, left, scale, more - 1)
            + refine(f, from + half, half, right, scale, more - 1);
    }
    left + right
}

#[inline]
fn panel(nodes: usize, from: f64, width: f64, f: impl Fn(f64) -> f64) -> f64 {
    width * RULES[nodes].iter().map(|&(x, weight)| weight * f(from + width * x)).sum::<f64>()
}
