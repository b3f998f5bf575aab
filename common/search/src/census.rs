//! Trying every set of one order.
//!
//! An item of work is a *prefix*: a set one short of the order, with every candidate that comes
//! after its last member. Some prefixes cost thousands of times what others do, so they are
//! numbered in a scattered order, and any range of them costs about the same.

use std::ops::Range;

use gridrisk_cascade::{Sieve, Simulator};
use gridrisk_grid::Component;

use crate::combinations::{binomial, golden_stride, unrank};
use crate::{Find, Findings, Known, Recorded};

/// Cascades are kept up to this order, for the influence graph.
const RECORDED_TO_ORDER: usize = 2;

/// Finds every malignancy of one order: each set that loses `threshold_mw` and holds no smaller set
/// that does.
///
/// ```
/// use gridrisk_cascade::{Fast, Settings, System, Unscreened};
/// use gridrisk_grid::Component;
/// use gridrisk_search::{Census, Findings, Known};
///
/// # use gridrisk_grid::{BaseCase, read::read_case};
/// # let case = read_case("three.m", b"
/// #     mpc.baseMVA = 100;
/// #     mpc.bus = [1 3 0 0 0 0 1 1 0 230 1 1.1 0.9; 2 1 100 0 0 0 1 1 0 230 1 1.1 0.9];
/// #     mpc.gen = [1 100 0 0 0 1 100 1 200 0];
/// #     mpc.branch = [1 2 0 0.1 0 60 0 0 0 0 1; 1 2 0 0.1 0 60 0 0 0 0 1;
/// #                   1 2 0 0.1 0 120 0 0 0 0 1];")?;
/// # let base = BaseCase::new(case.grid)?;
/// // Parallel lines of 60, 60 and 120 MW feed 100 MW. Only the third can do so alone.
/// let system = System::new(base, Settings::default());
/// let candidates = system.candidates(|_| false);
/// let (mut simulator, mut findings) = (Fast::new(&system, None), Findings::default());
/// let components = system.base.grid.numbering().components();
/// for order in 1..=3 {
///     let known = Known::new(components, order - 1, &findings.malignancies);
///     let census = Census { order, threshold_mw: 50.0, known: &known };
///     let items = 0..Census::items(candidates.len(), order);
///     census.run(items, &mut Unscreened(&candidates), &mut simulator, &mut findings);
/// }
/// let mut sets: Vec<_> = findings.malignancies.into_iter().map(|find| find.outages).collect();
/// sets.sort();
/// assert_eq!(sets, [[Component(0), Component(2)], [Component(1), Component(2)]]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Census<'a> {
    pub order: usize,
    pub threshold_mw: f64,
    /// Complete up to the order below.
    pub known: &'a Known,
}

impl Census<'_> {
    /// The items of work in a census of this many candidates. At order 1 an item is one outage.
    pub fn items(candidates: usize, order: usize) -> u64 {
        binomial(candidates as u64, (order - 1).max(1))
    }

    #[deprecated(note = "use `Census::items`")]
    pub fn units(candidates: usize, order: usize) -> u64 {
        Self::items(candidates, order)
    }

    pub fn run(
        &self,
        items: Range<u64>,
        sieve: &mut dyn Sieve,
        simulator: &mut dyn Simulator,
        findings: &mut Findings,
    ) {
        let count = Self::items(sieve.candidates().len(), self.order);
        let mut prefix = vec![0; self.order - 1];
        for rank in scattered(items, count) {
            if self.order == 1 {
                self.try_set(&[sieve.candidates()[rank as usize]], simulator, findings);
            } else {
                unrank(rank, &mut prefix);
                self.try_prefix(&prefix, sieve, simulator, findings);
            }
        }
    }

    /// For a model with no sieve, where one prefix could take hours: each item is one set.
    pub fn run_sets(
        &self,
        items: Range<u64>,
        candidates: &[Component],
        simulator: &mut dyn Simulator,
        findings: &mut Findings,
    ) {
        let mut positions = vec![0; self.order];
        for rank in scattered(items, binomial(candidates.len() as u64, self.order)) {
            unrank(rank, &mut positions);
            let set: Vec<Component> = positions.iter().map(|&at| candidates[at]).collect();
            if !self.known.lies_within(&set) {
                self.try_set(&set, simulator, findings);
            }
        }
    }

    /// Likewise for the sets that `known` lists.
    pub fn run_listed(
        &self,
        items: Range<u64>,
        simulator: &mut dyn Simulator,
        findings: &mut Findings,
    ) {
        let listed = self.known.listed();
        for rank in scattered(items, listed.len() as u64) {
            self.try_set(&listed[rank as usize], simulator, findings);
        }
    }

    /// Tries the sieve's candidates at these ascending positions with each of its suspects.
    pub fn try_prefix(
        &self,
        prefix: &[usize],
        sieve: &mut dyn Sieve,
        simulator: &mut dyn Simulator,
        findings: &mut Findings,
    ) {
        let mut members: Vec<Component> = prefix.iter().map(|&at| sieve.candidates()[at]).collect();
        members.sort_unstable();
        if self.known.lies_within(&members) {
            return;
        }
        let (mut suspects, mut set) = (Vec::new(), Vec::new());
        sieve.suspects(prefix, self.threshold_mw, &mut suspects);
        for position in suspects {
            let last = sieve.candidates()[position];
            set.clone_from(&members);
            set.insert(members.partition_point(|&member| member < last), last);
            if !self.known.lies_within(&set) {
                self.try_set(&set, simulator, findings);
            }
        }
    }

    fn try_set(&self, set: &[Component], simulator: &mut dyn Simulator, findings: &mut Findings) {
        let cascade = simulator.simulate(set);
        let lost_mw = cascade.lost_mw;
        if lost_mw >= self.threshold_mw {
            findings.malignancies.push(Find { run: 0, outages: set.to_vec(), lost_mw });
        }
        if self.order <= RECORDED_TO_ORDER && !cascade.trips.is_empty() {
            let trips = cascade.trips.clone();
            findings.cascades.push(Recorded { outages: set.to_vec(), lost_mw, trips });
        }
    }
}

/// The ranks that these items stand for, of `count` in all.
fn scattered(items: Range<u64>, count: u64) -> impl Iterator<Item = u64> {
    let stride = u128::from(golden_stride(count));
    items.map(move |item| (u128::from(item) * stride % u128::from(count)) as u64)
}
