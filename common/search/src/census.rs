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
        let stride = u128::from(golden_stride(count));
        let mut prefix = vec![0; self.order - 1];
        for item in items {
            let rank = (u128::from(item) * stride % u128::from(count)) as u64;
            if self.order == 1 {
                self.try_set(&[sieve.candidates()[rank as usize]], simulator, findings);
            } else {
                unrank(rank, &mut prefix);
                self.try_prefix(&prefix, sieve, simulator, findings);
            }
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
