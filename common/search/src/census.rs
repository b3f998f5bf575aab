//! Trying every set of one order.
//!
//! An item of work is a *prefix*: a set one short of the order, with every candidate that comes
//! after its last member. Some prefixes cost thousands of times what others do, so they are
//! numbered in a scattered order, and any range of them costs about the same.

use std::ops::Range;

use gridrisk_cascade::{Question, Sieve, Simulator};
use gridrisk_grid::Component;

use crate::combinations::{binomial, golden_stride, unrank};
use crate::trials::try_all;
use crate::{Find, Findings, Known, Recorded};

/// Cascades are kept up to this order, for the influence graph.
const RECORDED_TO_ORDER: usize = 2;

/// A lean sieve solves for this many prefixes at once.
const GROUP: usize = 8;
/// The pairs of a candidate that trips a branch alone are all simulated, which on a large grid takes
/// minutes. They are cut into this many items.
const PARTS: usize = 64;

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
        let ranks = scattered(items, Self::items(sieve.candidates().len(), self.order));
        if self.order == 1 {
            let singles = ranks.map(|rank| vec![sieve.candidates()[rank as usize]]);
            return self.try_sets(singles, simulator, findings);
        }
        let mut prefix = vec![0; self.order - 1];
        let sets = ranks.flat_map(|rank| {
            unrank(rank, &mut prefix);
            self.suspects(&prefix, sieve)
        });
        self.try_sets(sets, simulator, findings);
    }

    /// The items of [`Self::run_pairs_in_groups`].
    pub fn grouped_items(candidates: usize) -> u64 {
        (candidates.div_ceil(GROUP) * PARTS) as u64
    }

    /// For the pairs of a large grid. A group of prefixes has several items. The first takes those
    /// that the sieve can help with, and each takes a part of the others' pairs.
    pub fn run_pairs_in_groups(
        &self,
        items: Range<u64>,
        sieve: &mut dyn Sieve,
        simulator: &mut dyn Simulator,
        findings: &mut Findings,
    ) {
        let count = sieve.candidates().len();
        let sets = scattered(items, Self::grouped_items(count)).flat_map(|rank| {
            let groups = count.div_ceil(GROUP);
            let (group, part) = (rank as usize % groups, rank as usize / groups);
            let members = (group * GROUP..count).take(GROUP);
            let (restless, sifted): (Vec<usize>, Vec<usize>) =
                members.partition(|&position| sieve.passes_most_with(position));
            let mut sets = Vec::new();
            if part == 0 {
                sieve.expect(&sifted);
                sifted.into_iter().for_each(|at| sets.append(&mut self.suspects(&[at], sieve)));
            }
            for position in restless {
                let [first, end] =
                    [part, part + 1].map(|part| (count - position - 1) * part / PARTS);
                let (one, later) = sieve.candidates()[position..].split_at(1);
                sets.extend(self.joined(one, later[first..end].iter().copied()));
            }
            sets
        });
        self.try_sets(sets, simulator, findings);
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
        let sets = scattered(items, binomial(candidates.len() as u64, self.order)).map(|rank| {
            unrank(rank, &mut positions);
            Vec::from_iter(positions.iter().map(|&at| candidates[at]))
        });
        self.try_sets(sets.filter(|set| !self.known.lies_within(set)), simulator, findings);
    }

    /// Likewise for the sets that `known` lists.
    pub fn run_listed(
        &self,
        items: Range<u64>,
        simulator: &mut dyn Simulator,
        findings: &mut Findings,
    ) {
        let listed = self.known.listed();
        let sets = scattered(items, listed.len() as u64).map(|rank| listed[rank as usize].clone());
        self.try_sets(sets, simulator, findings);
    }

    /// Tries the sieve's candidates at these ascending positions with each of its suspects.
    pub fn try_prefix(
        &self,
        prefix: &[usize],
        sieve: &mut dyn Sieve,
        simulator: &mut dyn Simulator,
        findings: &mut Findings,
    ) {
        self.try_sets(self.suspects(prefix, sieve).into_iter(), simulator, findings);
    }

    fn suspects(&self, prefix: &[usize], sieve: &mut dyn Sieve) -> Vec<Vec<Component>> {
        let mut members: Vec<Component> = prefix.iter().map(|&at| sieve.candidates()[at]).collect();
        members.sort_unstable();
        let mut suspects = Vec::new();
        if !self.known.lies_within(&members) {
            sieve.suspects(prefix, self.threshold_mw, &mut suspects);
        }
        self.joined(&members, suspects.into_iter().map(|at| sieve.candidates()[at])).collect()
    }

    /// The ascending `members` with each of the `others`, but for the sets that hold a known one.
    fn joined(
        &self,
        members: &[Component],
        others: impl Iterator<Item = Component>,
    ) -> impl Iterator<Item = Vec<Component>> {
        let join = |other: Component| {
            let (before, after) = members.split_at(members.partition_point(|&one| one < other));
            [before, &[other], after].concat()
        };
        others.map(join).filter(|set| !self.known.lies_within(set))
    }

    /// What it finds stands in the order of the sets.
    fn try_sets(
        &self,
        sets: impl Iterator<Item = Vec<Component>>,
        simulator: &mut dyn Simulator,
        findings: &mut Findings,
    ) {
        let (mut sets, mut notable) = (sets.fuse().zip(0..), Vec::new());
        let is_recorded = self.order <= RECORDED_TO_ORDER;
        let next = |outages: &mut Vec<Component>| {
            let number;
            (*outages, number) = sets.next()?;
            Some(number)
        };
        try_all(simulator, Question::Everything, next, |number, outages, cascade| {
            let (lost_mw, trips) =
                (cascade.lost_mw, if is_recorded { &cascade.trips[..] } else { &[] });
            if lost_mw >= self.threshold_mw || !trips.is_empty() {
                notable.push((
                    number,
                    Recorded { outages: outages.into(), lost_mw, trips: trips.into() },
                ));
            }
        });
        notable.sort_unstable_by_key(|(number, _)| *number);
        for (_, cascade) in notable {
            if cascade.lost_mw >= self.threshold_mw {
                let (outages, lost_mw) = (cascade.outages.clone(), cascade.lost_mw);
                findings.malignancies.push(Find { run: 0, outages, lost_mw });
            }
            findings.cascades.extend(Some(cascade).filter(|cascade| !cascade.trips.is_empty()));
        }
    }
}

/// The ranks that these items stand for, of `count` in all.
fn scattered(items: Range<u64>, count: u64) -> impl Iterator<Item = u64> {
    let stride = u128::from(golden_stride(count));
    items.map(move |item| (u128::from(item) * stride % u128::from(count)) as u64)
}
