//! What is kept of any number of samples. Everything in it is a whole number, or a list cut off
//! by a fixed order, so merging is exact, associative and commutative.

use std::cmp::Ordering;

use serde::{Deserialize, Serialize};

use super::draw::MOST_WEIGHT;
use super::sizes::FineBin;
use super::sum::{Moments, Sum};
use super::{Outcome, Step};

const MOST_PATHS: usize = 100;

/// The samples of some runs. The default holds none.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Tally {
    pub(super) totals: Totals,
    /// By rising size. Samples that lose nothing are in no bin.
    pub(super) sizes: Vec<FineBin>,
    /// The likeliest paths to a large blackout, the likeliest first.
    pub(super) paths: Vec<SeenPath>,
    /// By rising branch.
    pub(super) relays: Vec<Relay>,
}

/// Each sum is over the samples, and weighted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Totals {
    pub samples: u64,
    pub weight: Moments,
    pub lost_mw: Moments,
    pub large_samples: u64,
    pub large: Moments,
    pub trips: Sum,
    pub redispatches: u64,
    pub infeasible_samples: u64,
    pub failed_samples: u64,
    /// The part of `lost_mw` from samples with an infeasible or a failed program.
    pub unsolved_mw: Sum,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct SeenPath {
    pub steps: Vec<Step>,
    pub lost_mw: f64,
    pub probability: f64,
    pub weight: f64,
    pub times_seen: u64,
}

/// The blackouts in which a branch tripped wrongly.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Relay {
    pub branch: u32,
    pub samples: u64,
    pub lost_mw: Sum,
}

impl Totals {
    fn add(&mut self, other: &Self) {
        self.samples = self.samples.saturating_add(other.samples);
        self.weight.add(other.weight);
        self.lost_mw.add(other.lost_mw);
        self.large_samples = self.large_samples.saturating_add(other.large_samples);
        self.large.add(other.large);
        self.trips.add(other.trips);
        self.redispatches = self.redispatches.saturating_add(other.redispatches);
        self.infeasible_samples = self.infeasible_samples.saturating_add(other.infeasible_samples);
        self.failed_samples = self.failed_samples.saturating_add(other.failed_samples);
        self.unsolved_mw.add(other.unsolved_mw);
    }
}

impl SeenPath {
    /// A path's rank is its own, so one that makes the merged list was on the list of every piece
    /// that saw it, and its count is complete.
    fn rank(&self, probability: f64, steps: &[Step]) -> Ordering {
        probability.total_cmp(&self.probability).then_with(|| self.steps[..].cmp(steps))
    }
}

impl Tally {
    pub fn samples(&self) -> u64 {
        self.totals.samples
    }

    /// Adds the samples of other runs of the same system, settings and threshold.
    pub fn merge(&mut self, other: &Self) {
        self.totals.add(&other.totals);
        other.sizes.iter().for_each(|&bin| self.add_bin(bin));
        other.relays.iter().for_each(|&relay| self.add_relay(relay));
        other.paths.iter().for_each(|path| self.add_path(path.clone()));
    }

    pub(super) fn record(&mut self, steps: &[Step], outcome: &Outcome, times: u64, large_mw: f64) {
        let Outcome { lost_mw, probability, weight, .. } = *outcome;
        let is_large = lost_mw > 0.0 && lost_mw >= large_mw;
        let times_if = |holds: bool| if holds { times } else { 0 };
        let is_unsolved = outcome.has_infeasible_lp || outcome.has_failed_lp;
        let weighted_mw = Moments::of(weight * lost_mw, times);
        self.totals.add(&Totals {
            samples: times,
            weight: Moments::of(weight, times),
            lost_mw: weighted_mw,
            large_samples: times_if(is_large),
            large: Moments::of(weight, times_if(is_large)),
            trips: Sum::of(weight * steps.len() as f64, times),
            redispatches: times.saturating_mul(outcome.redispatches.into()),
            infeasible_samples: times_if(outcome.has_infeasible_lp),
            failed_samples: times_if(outcome.has_failed_lp),
            unsolved_mw: Sum::of(weight * lost_mw, times_if(is_unsolved)),
        });
        if lost_mw > 0.0 {
            self.add_bin(FineBin::of(lost_mw, weight, times));
            for step in steps.iter().filter(|step| step.is_wrong) {
                let branch = step.branch.0;
                self.add_relay(Relay { branch, samples: times, lost_mw: weighted_mw.sum });
            }
        }
        if is_large {
            let steps = steps.to_vec();
            self.add_path(SeenPath { steps, lost_mw, probability, weight, times_seen: times });
        }
    }

    fn add_bin(&mut self, bin: FineBin) {
        match self.sizes.binary_search_by_key(&bin.number, |tallied| tallied.number) {
            Ok(at) => self.sizes[at].add(&bin),
            Err(at) => self.sizes.insert(at, bin),
        }
    }

    fn add_relay(&mut self, relay: Relay) {
        match self.relays.binary_search_by_key(&relay.branch, |tallied| tallied.branch) {
            Ok(at) => {
                let tallied = &mut self.relays[at];
                tallied.samples = tallied.samples.saturating_add(relay.samples);
                tallied.lost_mw.add(relay.lost_mw);
            }
            Err(at) => self.relays.insert(at, relay),
        }
    }

    fn add_path(&mut self, path: SeenPath) {
        match self.paths.binary_search_by(|tallied| tallied.rank(path.probability, &path.steps)) {
            Ok(at) => {
                let tallied = &mut self.paths[at];
                tallied.times_seen = tallied.times_seen.saturating_add(path.times_seen);
            }
            Err(at) => self.paths.insert(at, path),
        }
        self.paths.truncate(MOST_PATHS);
    }

    /// Whether `runs` samples of a grid with so many branches and so much load could give this.
    pub fn is_plausible(&self, branches: usize, runs: u64, total_load_mw: f64) -> bool {
        let totals = &self.totals;
        let most_mw = total_load_mw.max(0.0) * (1.0 + 1e-9);
        let at_most = |sum: Sum, samples: u64, term: f64| {
            samples <= runs && sum.value() <= samples as f64 * term * (1.0 + 1e-9)
        };
        let both_at_most = |moments: Moments, samples: u64, term: f64| {
            at_most(moments.sum, samples, term) && at_most(moments.squares, samples, term * term)
        };
        let mut binned = FineBin::default();
        self.sizes.iter().for_each(|bin| binned.add(bin));
        let unsolved = totals.infeasible_samples.saturating_add(totals.failed_samples).min(runs);
        let totals_hold = totals.samples == runs
            && both_at_most(totals.weight, runs, MOST_WEIGHT)
            && both_at_most(totals.lost_mw, binned.samples, MOST_WEIGHT * most_mw)
            && both_at_most(totals.large, totals.large_samples, MOST_WEIGHT)
            && at_most(totals.trips, runs, MOST_WEIGHT * branches as f64)
            && at_most(totals.unsolved_mw, unsolved, MOST_WEIGHT * most_mw)
            && totals.infeasible_samples.max(totals.failed_samples)
                <= totals.redispatches.min(runs)
            && totals.large_samples <= binned.samples
            && totals.lost_mw.sum == binned.weighted_mw;
        let bin_holds = |bin: &FineBin| {
            bin.is_possible(most_mw)
                && at_most(bin.weight, bin.samples, MOST_WEIGHT)
                && at_most(bin.weighted_mw, bin.samples, MOST_WEIGHT * most_mw)
        };
        let relay_holds = |relay: &Relay| {
            (relay.branch as usize) < branches
                && (1..=binned.samples).contains(&relay.samples)
                && relay.lost_mw.value() <= totals.lost_mw.sum.value()
        };
        let path_holds = |path: &SeenPath| {
            (1..=branches).contains(&path.steps.len())
                && path.steps.iter().all(|step| step.branch.index() < branches)
                && (0.0..=most_mw).contains(&path.lost_mw)
                && (0.0..=1.0).contains(&path.probability)
                && (0.0..=MOST_WEIGHT * (1.0 + 1e-9)).contains(&path.weight)
                && (1..=totals.large_samples).contains(&path.times_seen)
        };
        totals_hold
            && self.sizes.is_sorted_by(|a, b| a.number < b.number)
            && self.sizes.iter().all(bin_holds)
            && self.relays.is_sorted_by(|a, b| a.branch < b.branch)
            && self.relays.iter().all(relay_holds)
            && self.paths.len() <= MOST_PATHS
            && self.paths.is_sorted_by(|a, b| a.rank(b.probability, &b.steps).is_lt())
            && self.paths.iter().all(path_holds)
    }
}
