//! The grid after a set that a census is about to join with every later candidate.
//!
//! Its flows are computed in full. One more outage then changes them by a bounded share of each
//! branch's scale, so only the few *hot* branches, which have less than that left, need their new flow.

use super::layout::Layout;
use super::look::Factors;
use super::terms::{After, MANY_TERMS};
use super::{BLOCK, Block, Screen, at_row, lanes, mask, set_lanes};

/// After a prefix with more meshed branches, each candidate is judged by itself.
pub(super) const MOST_SIFTED: usize = 6;

/// What a sieve needs of its factors, beyond the judging of one set.
pub(super) trait PrefixFactors: Factors {
    /// A branch is hot with less than this share of its scale left.
    const HOT: f32;
    /// So many at most.
    const MOST_HOT: usize;

    /// Of a knot, or of a member of the prefix.
    fn column(&self, column: usize) -> &[Block];

    /// A hot branch's factor for a meshed one is this weight, times its entry here, over its own weight.
    fn row(&self, row: usize) -> (&[Block], f32);

    /// Makes ready for a prefix with these columns, whose hot rows are not known yet.
    fn load_columns(&mut self, _: &[usize]) {}

    /// Makes ready for [`Self::row`] and [`Factors::factor`] in these rows.
    fn load_rows(&mut self, _: impl Iterator<Item = usize> + Clone) {}

    /// Whether nothing trips `after` a set that holds the prefix.
    fn holds<const N: usize>(&self, prefix: &Prefix, after: &After<N>) -> bool;
}

#[derive(Default)]
pub(super) struct Prefix {
    pub after: After<MANY_TERMS>,
    /// By row.
    pub flows_mw: Vec<Block>,
    /// Every row that is not hot has this share of its scale left.
    pub hot_share: f32,
    /// `(the share that is left, row)`, the hottest first.
    pub hot: Vec<(f32, u32)>,
    /// Those of them that another meshed outage can change.
    pub hot_meshed: Vec<Hot>,
}

pub(super) struct Hot {
    pub row: usize,
    pub left: f32,
    pub flow_mw: f32,
    pub trip_mw: f32,
    /// Its outage factor for each meshed member of the prefix.
    pub factors: [f32; MOST_SIFTED],
}

impl Prefix {
    /// `meshed` are its meshed columns. False if it may trip a branch by itself.
    pub fn begin<F: PrefixFactors>(
        &mut self,
        factors: &F,
        after: After<MANY_TERMS>,
        meshed: &[usize],
    ) -> bool {
        let layout = &*factors.screen().layout;
        let terms = after.terms.iter().map(|(column, mw)| (factors.column(column), mw as f32));
        let (terms, error_mw) = (Vec::from_iter(terms), after.error_mw as f32);
        self.flows_mw.resize(layout.flows_mw.len(), Block::default());
        self.hot.clear();
        find_hot(layout, &terms, [error_mw, F::HOT], &mut self.flows_mw, &mut self.hot);
        self.hot.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        self.hot_share = self.hot.get(F::MOST_HOT).map_or(F::HOT, |hot| hot.0);
        self.hot.truncate(F::MOST_HOT);
        self.after = after;

        let meshed_rows = layout.outage_columns - layout.detachments.len();
        let hot = self.hot.iter().map(|&(left, row)| (left, row as usize));
        self.hot_meshed.clear();
        self.hot_meshed.extend(hot.clone().filter(|hot| hot.1 < meshed_rows).map(|(left, row)| {
            Hot {
                row,
                left,
                flow_mw: at_row(&self.flows_mw, row),
                trip_mw: at_row(&layout.trip_mw, row) - error_mw,
                factors: std::array::from_fn(|j| {
                    meshed.get(j).map_or(0.0, |&m| factors.factor(row, m))
                }),
            }
        }));
        // Another outage may relieve a meshed branch, and the sift finds those that do.
        self.hot_share > 0.0 && hot.take_while(|hot| hot.0 <= 0.0).all(|hot| hot.1 < meshed_rows)
    }

    /// The most of any scale that is used on the way to `after`, but for its [`Self::added`] terms.
    #[inline(always)]
    pub fn moved<const N: usize>(&self, screen: &Screen, after: &After<N>) -> f32 {
        let (mut moved, mut along_ramp) = (0.0, 0.0);
        let is_ramp = |column: usize| column >= screen.layout.outage_columns;
        for (column, mw) in self.after.terms.iter() {
            let bound = f64::from(screen.bounds[column]);
            match is_ramp(column) {
                true => along_ramp -= mw * bound,
                false => moved += (after.terms.mw_of(column).unwrap_or(0.0) - mw).abs() * bound,
            }
        }
        for (column, mw) in after.terms.iter().filter(|term| is_ramp(term.0)) {
            along_ramp += mw * f64::from(screen.bounds[column]);
        }
        let error_mw = (after.error_mw + self.after.error_mw) as f32;
        (moved + along_ramp.abs()) as f32 + error_mw * screen.layout.largest_inverse_scale
    }

    /// The terms of `after` for outages that are not in the prefix.
    #[inline(always)]
    pub fn added<const N: usize>(
        &self,
        layout: &Layout,
        after: &After<N>,
    ) -> impl Iterator<Item = (usize, f32)> {
        let is_added =
            |column| column < layout.outage_columns && self.after.terms.mw_of(column).is_none();
        after.terms.iter().filter(move |term| is_added(term.0)).map(|(at, mw)| (at, mw as f32))
    }

    /// The rows that may trip if this share of their scales is used.
    #[inline(always)]
    pub fn hotter_than(&self, used: f32) -> impl Iterator<Item = usize> {
        self.hot.iter().take_while(move |hot| hot.0 <= used).map(|hot| hot.1 as usize)
    }
}

impl PrefixFactors for &Screen {
    const HOT: f32 = 0.9;
    const MOST_HOT: usize = usize::MAX;

    #[inline(always)]
    fn column(&self, column: usize) -> &[Block] {
        self.columns.factors(column)
    }

    #[inline(always)]
    fn row(&self, row: usize) -> (&[Block], f32) {
        (self.column(self.layout.detachments.len() + row), self.weights[row])
    }

    #[inline(always)]
    fn holds<const N: usize>(&self, prefix: &Prefix, after: &After<N>) -> bool {
        /// More hot rows than this take longer one by one than all blocks do.
        const FEW_ROWS: usize = 24;
        let layout = &*self.layout;
        let added = prefix.added(layout, after).map(|(column, mw)| mw.abs() * self.bounds[column]);
        let used = prefix.moved(self, after) + added.sum::<f32>();
        if used < prefix.hot.get(FEW_ROWS).map_or(prefix.hot_share, |hot| hot.0) {
            return prefix.hotter_than(used).all(|row| {
                let changes_mw =
                    after.terms.iter().map(|(at, mw)| self.factor(row, at) * mw as f32);
                let flow_mw = changes_mw.fold(at_row(&layout.flows_mw, row), |sum, mw| sum + mw);
                flow_mw.abs() + (after.error_mw as f32) < at_row(&layout.trip_mw, row)
            });
        }
        after.holds_in(self)
    }
}

/// Adds `terms` to the base flows, and lists the rows with less than `hot_share` left.
#[multiversion::multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw", "x86_64+avx2"))]
fn find_hot(
    layout: &Layout,
    terms: &[(&[Block], f32)],
    limits: [f32; 2],
    all_flows_mw: &mut [Block],
    hot: &mut Vec<(f32, u32)>,
) {
    let [error_mw, hot_share] = limits;
    for (block, kept) in all_flows_mw.iter_mut().enumerate() {
        let mut flows_mw = layout.flows_mw[block].0;
        for (factors, mw) in terms {
            let factors = &factors[block].0;
            flows_mw = lanes(|at| flows_mw[at] + factors[at] * mw);
        }
        kept.0 = flows_mw;
        let (trip_mw, scale) = (&layout.trip_mw[block].0, &layout.inverse_scale[block].0);
        // An unlimited branch gives ∞ · 0, which is NaN and so never hot.
        let left = lanes(|at| (trip_mw[at] - flows_mw[at].abs() - error_mw) * scale[at]);
        for at in set_lanes(mask(|at| left[at] < hot_share)) {
            hot.push((left[at], (block * BLOCK + at) as u32));
        }
    }
}
