//! The N-1 check: each branch's worst flow after the loss of one other that splits nothing.

use crate::TOLERANCE_MW;
use crate::base_case::{BaseCase, Overload, Rating};
use crate::network::{KeptFactors, LANES, Lanes, Network, Responses};

/// A flow to watch: `branch`'s own, plus `factor` times that of `outage`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Watched {
    pub branch: usize,
    pub outage: usize,
    pub factor: f64,
}

impl Watched {
    /// A branch's flow with nothing out.
    pub fn intact(branch: usize) -> Self {
        Self { branch, outage: branch, factor: 0.0 }
    }

    pub fn is_intact(&self) -> bool {
        self.outage == self.branch
    }

    pub fn flow_mw(&self, flows_mw: &[f64]) -> f64 {
        flows_mw[self.branch] + self.factor * flows_mw[self.outage]
    }
}

/// For each branch, the outage that loads it most, or none if each one relieves it.
pub fn worst_outages(network: &Network, flows_mw: &[f64]) -> Vec<Watched> {
    let meshed = network.meshed_branches();
    let (branches, mw) = (0..flows_mw.len(), flows_mw.iter().map(|mw| mw.abs()).collect());
    let mut worst = Worst { watched: branches.map(Watched::intact).collect(), mw };
    match network.kept_factors(&meshed) {
        Some(kept) => search_kept(kept, &meshed, flows_mw, &mut worst),
        None => {
            let mut responses = Responses::new(network);
            for outages in meshed.chunks(LANES) {
                search_all(responses.outage_factors(outages).0, outages, flows_mw, &mut worst);
            }
        }
    }
    worst.watched
}

/// By branch.
struct Worst {
    watched: Vec<Watched>,
    mw: Vec<f64>,
}

impl Worst {
    /// Of two outages that load it alike, the earlier stays.
    #[inline(always)]
    fn offer(&mut self, branch: usize, flow_mw: f64, factors: &Lanes, lost: &Lost) {
        let after: Lanes = std::array::from_fn(|at| (flow_mw + factors[at] * lost.mw[at]).abs());
        let worst_mw = &mut self.mw[branch];
        if after.iter().fold(false, |any, after_mw| any | (after_mw > worst_mw)) {
            for (lane, &outage) in lost.outages.iter().enumerate() {
                if after[lane] > *worst_mw {
                    *worst_mw = after[lane];
                    self.watched[branch] = Watched { branch, outage, factor: factors[lane] };
                }
            }
        }
    }
}

/// Up to [`LANES`] outages, with their flows.
struct Lost<'a> {
    outages: &'a [usize],
    mw: Lanes,
}

impl<'a> Lost<'a> {
    fn new(outages: &'a [usize], flows_mw: &[f64]) -> Self {
        Self {
            outages,
            mw: std::array::from_fn(|at| outages.get(at).map_or(0.0, |&b| flows_mw[b])),
        }
    }
}

#[multiversion::multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw", "x86_64+avx2"))]
fn search_all(factors: &[Lanes], outages: &[usize], flows_mw: &[f64], worst: &mut Worst) {
    let lost = Lost::new(outages, flows_mw);
    for (branch, (factors, &flow_mw)) in factors.iter().zip(flows_mw).enumerate() {
        worst.offer(branch, flow_mw, factors, &lost);
    }
}

/// Reads only the factors that could add as much to a branch as its two extreme ones do.
#[multiversion::multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw", "x86_64+avx2"))]
fn search_kept(kept: &KeptFactors, meshed: &[usize], flows_mw: &[f64], worst: &mut Worst) {
    const WIDTH: usize = 32;
    let least_gain_mw = |(extremes, &flow_mw): (&[(usize, f64); 2], &f64)| {
        let after_mw = extremes.map(|(outage, factor)| (flow_mw + factor * flows_mw[outage]).abs());
        // The margin is for rounding.
        let gain_mw = (after_mw[0].max(after_mw[1]) * (1.0 - 1e-12) - flow_mw.abs()) * 0.999;
        (gain_mw as f32).max(f32::MIN_POSITIVE)
    };
    let least_mw: Vec<f32> = kept.extremes.iter().zip(flows_mw).map(least_gain_mw).collect();
    let columns = kept.outage_factors.iter().zip(&kept.largest);
    for ((factors, largest), outages) in columns.zip(meshed.chunks(LANES)) {
        let lost = Lost::new(outages, flows_mw);
        let most_mw = lost.mw.iter().fold(0.0, |most, mw| mw.abs().max(most)) as f32;
        for (chunk, (largest, least_mw)) in
            largest.chunks(WIDTH).zip(least_mw.chunks(WIDTH)).enumerate()
        {
            let may_gain = largest.iter().zip(least_mw).map(|(factor, &mw)| factor * most_mw >= mw);
            let mut open =
                may_gain.enumerate().fold(0, |bits, (at, may)| bits | u32::from(may) << at);
            while open != 0 {
                let branch = chunk * WIDTH + open.trailing_zeros() as usize;
                open &= open - 1;
                worst.offer(branch, flows_mw[branch], &factors[branch], &lost);
            }
        }
    }
}

/// The branches that one outage takes past their relay limit, worst first, each with that outage.
pub fn violations(base: &BaseCase, relay: Rating) -> Vec<(Overload, usize)> {
    let mut found = Vec::new();
    for watched in worst_outages(&base.network, &base.flows_mw) {
        let (branch, flow_mw) = (watched.branch, watched.flow_mw(&base.flows_mw));
        let limit_mw = relay.limit_mw(&base.grid.branches[branch]);
        if flow_mw.abs() > limit_mw + TOLERANCE_MW && !watched.is_intact() {
            found.push((Overload { branch, flow_mw, limit_mw }, watched.outage));
        }
    }
    found.sort_by(|a, b| b.0.loading().total_cmp(&a.0.loading()));
    found
}
