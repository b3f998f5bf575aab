//! Judging a prefix together with every later meshed branch, sixteen to a vector.

use std::ops::Range;

use super::look::solve;
use super::prefix::{MOST_SIFTED, Prefix, PrefixFactors};
use super::{BLOCK, Block, Screen, lanes, mask, set_lanes};

/// What a sift needs of each meshed branch, by row.
pub(super) struct Meshed {
    inverse_weights: Vec<Block>,
    bounds: Vec<Block>,
}

impl Meshed {
    pub fn new(screen: &Screen) -> Self {
        let layout = &screen.layout;
        let by_row = |value: &dyn Fn(usize) -> f32| -> Vec<Block> {
            let block = |index: usize| Block(lanes(|lane| value(index * BLOCK + lane)));
            (0..layout.flows_mw.len()).map(block).collect()
        };
        let bounds = &screen.bounds[layout.detachments.len()..layout.outage_columns];
        Self {
            inverse_weights: by_row(&|row| 1.0 / screen.weights[row]),
            bounds: by_row(&|row| bounds.get(row).copied().unwrap_or(0.0)),
        }
    }
}

/// The columns that a sift does not prove quiet.
#[derive(Default)]
pub(super) struct Sifted {
    pub suspects: Vec<usize>,
    /// They are too disturbing for the bound, and must be judged one by one.
    pub unsure: Vec<usize>,
}

/// `meshed` are the prefix's meshed columns, and the `later` ones are meshed too.
#[multiversion::multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw", "x86_64+avx2"))]
pub(super) fn sift<F: PrefixFactors>(
    inputs: (&F, &Prefix, &Meshed),
    meshed: &[usize],
    later: Range<usize>,
    sifted: &mut Sifted,
) {
    match meshed.len() {
        0 => sift_with::<0>(inputs, meshed, later, sifted),
        1 => sift_with::<1>(inputs, meshed, later, sifted),
        2 => sift_with::<2>(inputs, meshed, later, sifted),
        3 => sift_with::<3>(inputs, meshed, later, sifted),
        4 => sift_with::<4>(inputs, meshed, later, sifted),
        5 => sift_with::<5>(inputs, meshed, later, sifted),
        MOST_SIFTED => sift_with::<MOST_SIFTED>(inputs, meshed, later, sifted),
        _ => sifted.unsure.extend(later),
    }
}

/// `M` is the number of meshed branches in the prefix.
#[inline(always)]
fn sift_with<const M: usize>(
    (source, prefix, branches): (&impl PrefixFactors, &Prefix, &Meshed),
    meshed: &[usize],
    later: Range<usize>,
    sifted: &mut Sifted,
) {
    let (screen, after, hot_share) = (source.screen(), &prefix.after, prefix.hot_share);
    let offset = screen.layout.detachments.len();
    let columns: [&[Block]; M] = std::array::from_fn(|j| source.column(meshed[j]));
    // `answers[j][i]`: how member i's coefficient answers a change of flow on member j.
    let answers: [[f32; M]; M] = std::array::from_fn(|j| {
        let mut response: [f64; M] = std::array::from_fn(|i| f64::from(u8::from(i == j)));
        solve(&mut source.coupling::<M>(meshed), &mut response);
        response.map(|answer| answer as f32 * screen.weights[meshed[j] - offset])
    });
    let rounding = (screen.rounding * after.magnification) as f32;
    for block in (later.start - offset) / BLOCK..(later.end - offset).div_ceil(BLOCK) {
        let inverse_weights = &branches.inverse_weights[block].0;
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
        let candidate_mw = lanes(|at| prefix.flows_mw[block].0[at] * inverse_pivots[at]);
        let mut used = lanes(|at| candidate_mw[at].abs() * branches.bounds[block].0[at]);
        let mut spread = [1.0; BLOCK];
        for (member, &column) in members.iter_mut().zip(meshed) {
            spread = lanes(|at| spread[at] + member[at].abs());
            *member = lanes(|at| member[at] * candidate_mw[at]);
            used = lanes(|at| used[at] + member[at].abs() * screen.bounds[column]);
        }
        let error_mw = lanes(|at| {
            let inherited_mw =
                after.error_mw as f32 + rounding * candidate_mw[at].abs() * spread[at];
            inherited_mw * spread[at] * (1.0 + inverse_pivots[at].abs())
        });
        used = lanes(|at| used[at] + error_mw[at] * screen.layout.largest_inverse_scale);
        let sure = mask(|at| (used[at] < hot_share) & (pivots[at].abs() > 0.01));
        let most_used = (0..BLOCK).fold(0, |most, at| most.max(used[at].min(hot_share).to_bits()));

        let reciprocal_mw = lanes(|at| candidate_mw[at] * inverse_weights[at]);
        let mut holds = u32::MAX;
        for hot in prefix.hot_meshed.iter().take_while(|hot| hot.left <= f32::from_bits(most_used))
        {
            let (factors, weight) = source.row(hot.row);
            let factors = &factors[block].0;
            let mut flow_mw = lanes(|at| hot.flow_mw + factors[at] * weight * reciprocal_mw[at]);
            for (factor, member) in hot.factors.iter().zip(&members) {
                flow_mw = lanes(|at| flow_mw[at] + factor * member[at]);
            }
            holds &= mask(|at| flow_mw[at].abs() + error_mw[at] < hot.trip_mw);
        }
        for lane in set_lanes(!(sure & holds)) {
            let column = offset + block * BLOCK + lane;
            if later.contains(&column) {
                let Sifted { suspects, unsure } = sifted;
                if sure >> lane & 1 == 1 { suspects } else { unsure }.push(column);
            }
        }
    }
}
