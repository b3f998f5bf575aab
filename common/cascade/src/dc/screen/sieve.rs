//! Judging a set together with every later candidate at once, sixteen to a vector.
//!
//! The set's own flows are computed in full. One more outage then changes them by a bounded share
//! of each branch's slack, so only the few *hot* branches, which have less slack left than that,
//! need their new flow. A candidate too disturbing for the bound is judged by itself.

use std::ops::Range;

use gridrisk_grid::Component;

use super::look::{After, MOST_OUTAGES, quiet_loss_mw, solve};
use super::{BLOCK, Block, Screen, lanes, mask};
use crate::Sieve;

/// A branch is hot with less than this share of its slack left.
const HOT: f32 = 0.6;

pub struct ScreenSieve<'a> {
    screen: &'a Screen,
    /// The flows after the prefix, by row.
    flows_mw: Vec<Block>,
    hot: Vec<Hot>,
    inverse_weights: Vec<Block>,
    bounds: Vec<Block>,
    largest_inverse_scale: f32,
}

/// A hot meshed branch.
struct Hot {
    column: usize,
    /// The share of its slack that is left.
    left: f32,
    flow_mw: f32,
    trip_mw: f32,
    weight: f32,
    /// Its outage factor for each meshed member of the prefix.
    factors: [f32; MOST_OUTAGES],
}

impl<'a> ScreenSieve<'a> {
    /// `screen` must be whole.
    pub fn new(screen: &'a Screen) -> Self {
        let layout = &screen.layout;
        let by_row = |value: &dyn Fn(usize) -> f32| -> Vec<Block> {
            let block =
                |index: usize| Block(std::array::from_fn(|lane| value(index * BLOCK + lane)));
            (0..layout.flows_mw.len()).map(block).collect()
        };
        let bounds = &screen.bounds[layout.detachments.len()..layout.candidates.len()];
        let inverse_scales = layout.inverse_scale.iter().flat_map(|block| block.0);
        Self {
            screen,
            flows_mw: layout.flows_mw.clone(),
            hot: Vec::new(),
            inverse_weights: by_row(&|row| 1.0 / screen.weights[row]),
            bounds: by_row(&|row| bounds.get(row).copied().unwrap_or(0.0)),
            largest_inverse_scale: inverse_scales.fold(0.0, f32::max),
        }
    }
}

impl Sieve for ScreenSieve<'_> {
    fn candidates(&self) -> &[Component] {
        &self.screen.layout.candidates
    }

    fn suspects(&mut self, prefix: &[usize], threshold_mw: f64, suspects: &mut Vec<usize>) {
        let screen = self.screen;
        let (layout, end) = (&screen.layout, screen.layout.candidates.len());
        let first = prefix.last().map_or(0, |last| last + 1);
        let after = (prefix.len() <= 3).then(|| screen.after(prefix)).flatten();
        let Some(after) = after.filter(|after| is_small(after.lost_mw, threshold_mw)) else {
            return suspects.extend(first..end);
        };
        let first_meshed = layout.detachments.len().max(first);
        let meshed = &prefix[prefix.partition_point(|&p| p < layout.detachments.len())..];
        let mut one_by_one: Vec<usize> = (first..first_meshed).collect();
        let found = suspects.len();
        if find_hot(self, &after, meshed) {
            sift(self, &after, meshed, first_meshed, suspects, &mut one_by_one);
        } else {
            one_by_one.extend(first_meshed..end);
        }
        // Behind an open bridge the factors do not hold.
        for &position in &prefix[..prefix.len() - meshed.len()] {
            let inside = &layout.detachments[position].meshed_behind;
            suspects.extend(inside.iter().map(|&position| position as usize));
        }
        judge_each(screen, prefix, one_by_one, threshold_mw, suspects);
        let mut added = suspects.split_off(found);
        added.sort_unstable();
        added.dedup();
        suspects.append(&mut added);
    }
}

/// For a screen of part of the candidates: judges those in `later` one by one.
pub struct TileSieve<'a> {
    pub screen: &'a Screen,
    pub later: Range<usize>,
}

impl Sieve for TileSieve<'_> {
    fn candidates(&self) -> &[Component] {
        &self.screen.layout.candidates
    }

    fn suspects(&mut self, prefix: &[usize], threshold_mw: f64, suspects: &mut Vec<usize>) {
        let first = prefix.last().map_or(0, |last| last + 1).max(self.later.start);
        judge_each(self.screen, prefix, first..self.later.end, threshold_mw, suspects);
    }
}

/// Sizes from the screen and from the simulator differ by rounding.
fn is_small(lost_mw: f64, threshold_mw: f64) -> bool {
    lost_mw < threshold_mw - 1e-3
}

fn judge_each(
    screen: &Screen,
    prefix: &[usize],
    positions: impl IntoIterator<Item = usize>,
    threshold_mw: f64,
    suspects: &mut Vec<usize>,
) {
    let mut set = [0; MOST_OUTAGES];
    set[..prefix.len()].copy_from_slice(prefix);
    for position in positions {
        set[prefix.len()] = position;
        let lost_mw = quiet_loss_mw(screen, &set[..=prefix.len()]);
        if !lost_mw.is_some_and(|lost_mw| is_small(lost_mw, threshold_mw)) {
            suspects.push(position);
        }
    }
}

/// Lists the hot meshed branches, the hottest first. False if a bridge is overloaded already.
#[multiversion::multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw", "x86_64+avx2"))]
fn find_hot(sieve: &mut ScreenSieve, after: &After, meshed: &[usize]) -> bool {
    let (screen, error_mw) = (sieve.screen, after.error_mw as f32);
    let layout = &*screen.layout;
    sieve.flows_mw.copy_from_slice(&layout.flows_mw);
    for (column, mw) in after.terms.iter() {
        for (Block(flows), Block(factors)) in sieve.flows_mw.iter_mut().zip(screen.column(column)) {
            *flows = lanes(|lane| flows[lane] + factors[lane] * mw as f32);
        }
    }
    sieve.hot.clear();
    for (block, Block(flows_mw)) in sieve.flows_mw.iter().enumerate() {
        let (trip_mw, scale) = (&layout.trip_mw[block].0, &layout.inverse_scale[block].0);
        // An unlimited branch gives ∞ · 0, which is NaN and so never hot.
        let left = lanes(|at| (trip_mw[at] - flows_mw[at].abs() - error_mw) * scale[at]);
        let mut hot = mask(|lane| left[lane] < HOT);
        while hot != 0 {
            let lane = hot.trailing_zeros() as usize;
            hot &= hot - 1;
            let row = block * BLOCK + lane;
            let column = layout.detachments.len() + row;
            if column < layout.candidates.len() {
                let factor =
                    |j: usize| meshed.get(j).map_or(0.0, |&m| screen.factor(row, m) as f32);
                sieve.hot.push(Hot {
                    column,
                    left: left[lane],
                    flow_mw: flows_mw[lane],
                    trip_mw: trip_mw[lane] - error_mw,
                    weight: screen.weights[row],
                    factors: std::array::from_fn(factor),
                });
            } else if left[lane] <= 0.0 {
                return false;
            }
        }
    }
    sieve.hot.sort_unstable_by(|a, b| a.left.total_cmp(&b.left));
    true
}

/// Sorts the meshed candidates from `first` on into the quiet, the `suspects` and the `unsure`.
#[multiversion::multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw", "x86_64+avx2"))]
fn sift(
    sieve: &ScreenSieve,
    after: &After,
    meshed: &[usize],
    first: usize,
    suspects: &mut Vec<usize>,
    unsure: &mut Vec<usize>,
) {
    match meshed.len() {
        0 => sift_with::<0>(sieve, after, meshed, first, suspects, unsure),
        1 => sift_with::<1>(sieve, after, meshed, first, suspects, unsure),
        2 => sift_with::<2>(sieve, after, meshed, first, suspects, unsure),
        _ => sift_with::<3>(sieve, after, meshed, first, suspects, unsure),
    }
}

/// `M` is the number of meshed branches in the prefix.
#[inline(always)]
fn sift_with<const M: usize>(
    sieve: &ScreenSieve,
    after: &After,
    meshed: &[usize],
    first: usize,
    suspects: &mut Vec<usize>,
    unsure: &mut Vec<usize>,
) {
    let screen = sieve.screen;
    let (offset, end) = (screen.layout.detachments.len(), screen.layout.candidates.len());
    let columns: [&[Block]; M] = std::array::from_fn(|j| screen.column(meshed[j]));
    // `answers[j][i]`: how member i's coefficient answers a change of flow on member j.
    let answers: [[f32; M]; M] = std::array::from_fn(|j| {
        let mut response: [f64; M] = std::array::from_fn(|i| f64::from(u8::from(i == j)));
        solve(&mut screen.coupling(meshed), &mut response);
        response.map(|answer| answer as f32 * screen.weights[meshed[j] - offset])
    });
    let rounding = (screen.rounding * after.magnification) as f32;
    for block in (first - offset) / BLOCK..(end - offset).div_ceil(BLOCK) {
        let inverse_weights = &sieve.inverse_weights[block].0;
        let mut factors = [[0.0; BLOCK]; M];
        factors.iter_mut().zip(columns).for_each(|(factor, column)| *factor = column[block].0);
        // For each candidate: the members' coefficients for each MW of its own, then its own.
        let (mut members, mut pivots) = ([[0.0; BLOCK]; M], [1.0; BLOCK]);
        for i in 0..M {
            for j in 0..M {
                members[i] = lanes(|at| members[i][at] + answers[j][i] * factors[j][at]);
            }
            members[i] = lanes(|at| members[i][at] * inverse_weights[at]);
            pivots = lanes(|at| pivots[at] - factors[i][at] * members[i][at]);
        }
        let inverse_pivots = lanes(|at| 1.0 / pivots[at]);
        let candidate_mw = lanes(|at| sieve.flows_mw[block].0[at] * inverse_pivots[at]);
        let mut used = lanes(|at| candidate_mw[at].abs() * sieve.bounds[block].0[at]);
        let mut spread = [1.0; BLOCK];
        for (member, &position) in members.iter_mut().zip(meshed) {
            spread = lanes(|at| spread[at] + member[at].abs());
            *member = lanes(|at| member[at] * candidate_mw[at]);
            used = lanes(|at| used[at] + member[at].abs() * screen.bounds[position]);
        }
        let error_mw = lanes(|at| {
            let inherited_mw =
                after.error_mw as f32 + rounding * candidate_mw[at].abs() * spread[at];
            inherited_mw * spread[at] * (1.0 + inverse_pivots[at].abs())
        });
        used = lanes(|at| used[at] + error_mw[at] * sieve.largest_inverse_scale);
        let sure = mask(|at| (used[at] < HOT) & (pivots[at].abs() > 0.01));
        let most_used = (0..BLOCK).fold(0, |most, at| most.max(used[at].min(HOT).to_bits()));

        let reciprocal_mw = lanes(|at| candidate_mw[at] * inverse_weights[at]);
        let mut holds = u32::MAX;
        for hot in sieve.hot.iter().take_while(|hot| hot.left <= f32::from_bits(most_used)) {
            let factors = &screen.column(hot.column)[block].0;
            let mut flow_mw =
                lanes(|at| hot.flow_mw + factors[at] * hot.weight * reciprocal_mw[at]);
            for (factor, member) in hot.factors.iter().zip(&members) {
                flow_mw = lanes(|at| flow_mw[at] + factor * member[at]);
            }
            holds &= mask(|at| flow_mw[at].abs() + error_mw[at] < hot.trip_mw);
        }
        let mut open = !(sure & holds) & ((1 << BLOCK) - 1);
        while open != 0 {
            let lane = open.trailing_zeros();
            open &= open - 1;
            let position = offset + block * BLOCK + lane as usize;
            if (first..end).contains(&position) {
                if sure >> lane & 1 == 1 { &mut *suspects } else { &mut *unsure }.push(position);
            }
        }
    }
}
