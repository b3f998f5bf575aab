//! The distribution of blackout sizes: fine bins to store, variable bins to show, and the tail.

use gridrisk_grid::TOLERANCE_MW;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::sum::Sum;

/// A fine bin is the top 16 bits of a size, which makes 16 bins to a doubling with no logarithm.
const DROPPED_BITS: u32 = 48;
/// A variable bin spans at least this many fine ones, and holds at least so many samples.
const LEAST_FINE_BINS: u16 = 8;
const LEAST_SAMPLES: u64 = 20;
/// The tail begins at this share of the total load.
const TAIL_SHARE: f64 = 0.01;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct FineBin {
    pub number: u16,
    pub samples: u64,
    pub weight: Sum,
    pub size_mw: Sum,
    pub weighted_mw: Sum,
}

/// The blackouts from `from_mw` up to `to_mw`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct SizeBin {
    pub from_mw: f64,
    pub to_mw: f64,
    pub samples: u64,
    /// The mean of the samples' sizes: the paper's equation 16.
    pub size_mw: f64,
    /// Its equation 17: times `size_mw`, the bin's part of the expected loss.
    pub probability: f64,
    /// `probability` over the bin's width.
    pub density_per_mw: f64,
    /// The chance of a blackout of `from_mw` or more.
    pub exceedance_probability: f64,
}

/// The least-squares line through the logarithms of size and density.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Tail {
    /// The density goes as the size to this power.
    pub exponent: f64,
    /// Near 1 for a power law.
    pub r_squared: f64,
    pub from_mw: f64,
    pub bins: usize,
}

fn edge_mw(number: u16) -> f64 {
    f64::from_bits(u64::from(number) << DROPPED_BITS)
}

impl FineBin {
    pub fn of(size_mw: f64, weight: f64, times: u64) -> Self {
        Self {
            number: (size_mw.to_bits() >> DROPPED_BITS) as u16,
            samples: times,
            weight: Sum::of(weight, times),
            size_mw: Sum::of(size_mw, times),
            weighted_mw: Sum::of(weight * size_mw, times),
        }
    }

    pub fn add(&mut self, other: &Self) {
        self.samples = self.samples.saturating_add(other.samples);
        self.weight.add(other.weight);
        self.size_mw.add(other.size_mw);
        self.weighted_mw.add(other.weighted_mw);
    }

    /// Whether blackouts of at most `most_mw` can fall in it, and its own did.
    pub fn is_possible(&self, most_mw: f64) -> bool {
        let (from_mw, to_mw) = (edge_mw(self.number), edge_mw(self.number.saturating_add(1)));
        let mean_mw = self.size_mw.value() / self.samples as f64;
        (TOLERANCE_MW / 2.0..=most_mw).contains(&from_mw)
            && (from_mw * (1.0 - 1e-9)..=to_mw * (1.0 + 1e-9)).contains(&mean_mw)
    }
}

/// Joins fine bins, from the smallest size up. Too few samples at the top join the bin below.
pub(super) fn variable_bins(fine: &[FineBin], samples: u64) -> Vec<SizeBin> {
    // Each with the number of the fine bin after its last.
    let mut joined: Vec<(FineBin, u16)> = Vec::new();
    for bin in fine {
        let after = bin.number.saturating_add(1);
        match joined.last_mut() {
            Some((last, end)) if bin.number < *end || last.samples < LEAST_SAMPLES => {
                last.add(bin);
                *end = after.max(*end);
            }
            last => {
                // An empty stretch belongs to the bin above it, or densities would come out high.
                let number = last.map_or(bin.number, |(_, end)| *end);
                let end = after.max(number.saturating_add(LEAST_FINE_BINS));
                joined.push((FineBin { number, ..*bin }, end));
            }
        }
    }
    if let [.., (below, below_end), (top, top_end)] = &mut joined[..]
        && top.samples < LEAST_SAMPLES
    {
        below.add(top);
        *below_end = *top_end;
        joined.pop();
    }
    let mut weight_above = Sum::default();
    let describe = |(bin, end): &(FineBin, u16)| {
        weight_above.add(bin.weight);
        let (from_mw, to_mw) = (edge_mw(bin.number), edge_mw(*end));
        let size_mw = bin.size_mw.value() / bin.samples as f64;
        let probability = bin.weighted_mw.value() / samples as f64 / size_mw;
        SizeBin {
            from_mw,
            to_mw,
            samples: bin.samples,
            size_mw,
            probability,
            density_per_mw: probability / (to_mw - from_mw),
            exceedance_probability: weight_above.value() / samples as f64,
        }
    };
    let mut bins: Vec<SizeBin> = joined.iter().rev().map(describe).collect();
    bins.reverse();
    bins
}

/// `None` with fewer than three bins in the tail.
pub(super) fn fit_tail(bins: &[SizeBin], total_load_mw: f64) -> Option<Tail> {
    let in_tail =
        |bin: &&SizeBin| bin.size_mw >= TAIL_SHARE * total_load_mw && bin.density_per_mw > 0.0;
    let from_mw = bins.iter().find(in_tail)?.from_mw;
    let logs = |bin: &SizeBin| (libm::log(bin.size_mw), libm::log(bin.density_per_mw));
    let points: Vec<(f64, f64)> = bins.iter().filter(in_tail).map(logs).collect();
    if points.len() < 3 {
        return None;
    }
    let mean = |term: &dyn Fn(f64, f64) -> f64| {
        points.iter().map(|&(x, y)| term(x, y)).sum::<f64>() / points.len() as f64
    };
    let (mean_x, mean_y) = (mean(&|x, _| x), mean(&|_, y| y));
    let variance_x = mean(&|x, _| (x - mean_x) * (x - mean_x));
    let variance_y = mean(&|_, y| (y - mean_y) * (y - mean_y));
    let covariance = mean(&|x, y| (x - mean_x) * (y - mean_y));
    let exponent = covariance / variance_x;
    let r_squared = if variance_y > 0.0 { exponent * covariance / variance_y } else { 1.0 };
    Some(Tail { exponent, r_squared, from_mw, bins: points.len() })
}
