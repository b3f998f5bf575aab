//! Risk as the sum over malignancies of size times probability.

use gridrisk_grid::Component;
use serde::{Deserialize, Serialize};

pub use crate::interval::{Interval, IntervalError, interval};

/// The shares of load at which one size band ends and the next begins.
pub const BAND_EDGES: [f64; 5] = [0.05, 0.1, 0.2, 0.3, 0.4];

const KW_PER_MW: f64 = 1000.0;

/// A model of how likely components are to be out together. A set holds no component twice.
pub trait Probabilities {
    /// The probability that all of `set` is out.
    fn of(&self, set: &[Component]) -> f64 {
        self.with_derivatives(set, &mut [])
    }

    /// The same, and its derivative by each member's own probability, in the order of `set`, for
    /// as many members as `derivatives` has room for.
    fn with_derivatives(&self, set: &[Component], derivatives: &mut [f64]) -> f64;
}

/// Independent outages, with a probability for each component. Those past the end never fail.
#[derive(Clone, Copy, Debug)]
pub struct Independent<'a>(pub &'a [f64]);

impl Probabilities for Independent<'_> {
    fn with_derivatives(&self, set: &[Component], derivatives: &mut [f64]) -> f64 {
        product(set, derivatives, |member| self.0.get(member.index()).copied().unwrap_or(0.0))
    }
}

/// The product of `factor` over a set, and for each member the product over the others. It never
/// divides, so a factor may be 0.
pub(crate) fn product(
    set: &[Component],
    others: &mut [f64],
    factor: impl Fn(Component) -> f64,
) -> f64 {
    let mut total = 1.0;
    for (at, &member) in set.iter().enumerate() {
        let factor = factor(member);
        others.iter_mut().take(at).for_each(|other| *other *= factor);
        if let Some(of_others) = others.get_mut(at) {
            *of_others = total;
        }
        total *= factor;
    }
    total
}

/// Expected load lost, accumulated one malignancy at a time.
///
/// ```text
/// risk = Σ weight · lost(set) · P(set),    P(set) = Π p  for independent outages
/// ```
///
/// Each set must be minimal and added once, or its blackouts count twice.
///
/// ```
/// use gridrisk_grid::Component;
/// use gridrisk_risk::sum::{Independent, RiskSum};
///
/// let probabilities = Independent(&[0.01, 0.02, 0.03]);
/// let mut sum = RiskSum::new(3, 1000.0);
/// sum.add(&[Component(0), Component(2)], 100.0, 1.0, &probabilities);
/// sum.add(&[Component(1), Component(2)], 250.0, 1.0, &probabilities);
///
/// // 100 MW · 0.01 · 0.03 + 250 MW · 0.02 · 0.03
/// assert!((sum.total_kw - 180.0).abs() < 1e-9);
/// // Component 2 is in both sets: 100 MW · 0.01 + 250 MW · 0.02
/// assert!((sum.sensitivities_kw[2] - 6000.0).abs() < 1e-9);
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct RiskSum {
    pub total_load_mw: f64,
    pub total_kw: f64,
    /// By blackout size, split at [`BAND_EDGES`]. A size on an edge goes to the upper band.
    pub bands_kw: [f64; 6],
    /// `∂risk/∂p` of each component.
    pub sensitivities_kw: Vec<f64>,
}

impl RiskSum {
    pub fn new(components: usize, total_load_mw: f64) -> Self {
        let sensitivities_kw = vec![0.0; components];
        Self { total_load_mw, total_kw: 0.0, bands_kw: [0.0; 6], sensitivities_kw }
    }

    /// Adds a set that stands for `weight` like it, and returns the kW added, weight included.
    pub fn add(
        &mut self,
        set: &[Component],
        lost_mw: f64,
        weight: f64,
        probabilities: &(impl Probabilities + ?Sized),
    ) -> f64 {
        let (mut on_stack, mut on_heap) = ([0.0; 8], Vec::new());
        let derivatives = on_stack.get_mut(..set.len()).unwrap_or_else(|| {
            on_heap.resize(set.len(), 0.0);
            &mut on_heap
        });
        let stake_kw = weight * lost_mw * KW_PER_MW;
        let risk_kw = stake_kw * probabilities.with_derivatives(set, derivatives);
        self.total_kw += risk_kw;
        let passed = BAND_EDGES.iter().filter(|&&edge| lost_mw / self.total_load_mw >= edge);
        self.bands_kw[passed.count()] += risk_kw;
        for (member, derivative) in set.iter().zip(derivatives) {
            if let Some(sensitivity_kw) = self.sensitivities_kw.get_mut(member.index()) {
                *sensitivity_kw += stake_kw * *derivative;
            }
        }
        risk_kw
    }
}
