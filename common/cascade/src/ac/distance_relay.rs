//! Which branch a distance relay opens at a nose.

use num_complex::Complex64;

use super::base::AcBase;
use super::state::magnitude;

/// An ordinary outage raises some branch's strain by about this much.
const TELLING_STRAIN_RISE: f64 = 0.02;
/// Strains that differ by less are equal.
const SAME_STRAIN: f64 = 1e-7;
/// And so are swings that differ by less than this share.
const SAME_SWING: f64 = 1e-4;

impl AcBase {
    fn strain_rise(&self, row: usize, voltages_pu: &[Complex64]) -> f64 {
        self.network.strain(row, voltages_pu) - self.strains[row]
    }

    /// Whether these voltages are too like the base case's to say where a collapse is.
    pub(super) fn shows_no_strain(
        &self,
        mut rows: impl Iterator<Item = usize>,
        voltages_pu: &[Complex64],
    ) -> bool {
        rows.all(|row| self.strain_rise(row, voltages_pu) < TELLING_STRAIN_RISE)
    }

    pub(super) fn most_strained(
        &self,
        rows: impl Iterator<Item = usize>,
        voltages_pu: &[Complex64],
    ) -> Option<usize> {
        highest(rows, |row| self.strain_rise(row, voltages_pu), |most| most - SAME_STRAIN)
    }

    /// The branch whose ends a step of `(bus, its voltage's relative change)` pulls furthest apart.
    pub(super) fn most_swung(
        &self,
        rows: impl Iterator<Item = usize>,
        step: impl Iterator<Item = (usize, Complex64)>,
    ) -> Option<usize> {
        let mut changes = vec![Complex64::ZERO; self.state.voltages_pu.len()];
        step.for_each(|(bus, change)| changes[bus] = change);
        let swing = |row: usize| {
            let [from, to] = self.network.lines[row].buses;
            magnitude(changes[from] - changes[to])
        };
        highest(rows, swing, |most| most * (1.0 - SAME_SWING))
    }
}

/// The lowest row among those whose score is as good as the highest.
fn highest(
    rows: impl Iterator<Item = usize>,
    score: impl Fn(usize) -> f64,
    as_good_as: impl Fn(f64) -> f64,
) -> Option<usize> {
    let scores = Vec::from_iter(rows.map(|row| (row, score(row))));
    let least = as_good_as(scores.iter().map(|scored| scored.1).max_by(f64::total_cmp)?);
    let is_less = |score: f64| score < least;
    scores.into_iter().filter(|scored| !is_less(scored.1)).map(|scored| scored.0).min()
}
