//! Bounds that keep each single outage from getting worse than it is at the start.

use gridrisk_cascade::{Standstill, Strain, System, Tracer};
use gridrisk_grid::dispatch::security::{Watched, worst_outages};
use gridrisk_grid::network::{LANES, Responses};
use gridrisk_grid::{Component, Rating, TOLERANCE_MW};
use rustc_hash::FxHashSet;

use crate::controls::Controls;
use crate::rows::{Bound, Rows, dot};
use crate::tracing::MARGIN_MW;

/// A single outage that loses no more than this above what it did is no worse.
const SAME_LOSS_MW: f64 = 0.01;

pub struct Security<'a> {
    controls: &'a Controls<'a>,
    /// By branch: its limit with nothing out, and after an outage.
    limits_mw: Vec<[f64; 2]>,
    /// For each branch that some outage overloads at the start, its factor for every outage.
    insecure: Vec<Vec<Watched>>,
    /// The flows that a quick check looks at.
    watched: Vec<Watched>,
    known: FxHashSet<(usize, usize, bool)>,
    /// The outages that split the grid, lose a unit or trip a branch, with how they end at the start.
    singles: Vec<(Component, Ending)>,
    pub bounds: Vec<Bound>,
}

#[derive(Clone, Copy, Default)]
struct Ending {
    /// Cutting off a negative load is no gain.
    lost_mw: f64,
    trips: bool,
}

impl Ending {
    fn of(tracer: &mut Tracer, outage: Component) -> Self {
        let mut ending = Self::default();
        tracer.trace(&[outage], |now| {
            ending = Self { lost_mw: now.lost_mw().max(0.0), trips: !now.trips().is_empty() };
            true
        });
        ending
    }

    fn is_worse_than(self, before: Self) -> bool {
        self.lost_mw > before.lost_mw + SAME_LOSS_MW || self.trips && !before.trips
    }
}

impl<'a> Security<'a> {
    /// `singles` are the branches and units that can fail.
    pub fn new(controls: &'a Controls<'a>, start: &System, singles: &[Component]) -> Self {
        let base = controls.base;
        let limits = |branch| {
            let relay_mw = start.settings.rating.limit_mw(branch);
            [Rating::A.limit_mw(branch).min(relay_mw), relay_mw]
        };
        let limits_mw: Vec<[f64; 2]> = base.grid.branches.iter().map(limits).collect();
        let worst = worst_outages(&base.network, &base.flows_mw);
        let is_insecure = |one: &&Watched| {
            one.flow_mw(&base.flows_mw).abs() > limits_mw[one.branch][1] + MARGIN_MW
        };
        let branches: Vec<usize> = worst.iter().filter(is_insecure).map(|one| one.branch).collect();
        let (mut insecure, mut responses) =
            (vec![Vec::new(); branches.len()], Responses::new(&base.network));
        for outages in base.network.meshed_branches().chunks(LANES).filter(|_| !branches.is_empty())
        {
            let factors = responses.outage_factors(outages).0;
            for (&branch, all) in branches.iter().zip(&mut insecure) {
                let watched = |(&outage, factor)| Watched { branch, outage, factor };
                all.extend(
                    outages
                        .iter()
                        .zip(factors[branch])
                        .map(watched)
                        .filter(|one| one.factor != 0.0 && !one.is_intact()),
                );
            }
        }
        let mut tracer = Tracer::new(start);
        let (meshed, wholes) =
            (base.network.meshed_branches(), gridrisk_grid::Wholes::new(&base.grid));
        let is_covered = |single: &Component| {
            meshed.binary_search(&single.index()).is_ok() && wholes.parts(single.index()).is_none()
        };
        let singles = singles.iter().filter(|single| !is_covered(single) || !branches.is_empty());
        let endings = singles.map(|&single| (single, Ending::of(&mut tracer, single)));
        let mut security = Self {
            controls,
            insecure,
            watched: (0..limits_mw.len())
                .filter(|&branch| limits_mw[branch][0].is_finite())
                .map(Watched::intact)
                .collect(),
            limits_mw,
            known: FxHashSet::default(),
            singles: endings
                .filter(|(single, ending)| !is_covered(single) || ending.trips)
                .collect(),
            bounds: Vec::new(),
        };
        security.watch(worst, &base.flows_mw);
        security
    }

    /// Its limit, or its flow at the start if that is higher.
    fn allowed_mw(&self, watched: &Watched) -> f64 {
        let limit_mw = self.limits_mw[watched.branch][usize::from(!watched.is_intact())];
        limit_mw.max(watched.flow_mw(&self.controls.base.flows_mw).abs())
    }

    fn watch(&mut self, mut worst: Vec<Watched>, flows_mw: &[f64]) {
        worst.retain(|one| one.flow_mw(flows_mw).abs() > 0.5 * self.allowed_mw(one));
        self.watched.append(&mut worst);
        self.watched.sort_by_key(|one| (one.branch, one.outage));
        self.watched.dedup_by_key(|one| (one.branch, one.outage));
    }

    /// Adds a bound for each branch that these moves overload, intact or after a meshed outage, and
    /// says whether there was any. Only a `thorough` check looks at every outage.
    pub fn bound_flows(&mut self, rows: &mut Rows, moves: &[f64], thorough: bool) -> bool {
        let flows_mw = self.controls.flows_mw(moves);
        let excess_mw = |security: &Self, one: &Watched| {
            one.flow_mw(&flows_mw).abs() - security.allowed_mw(one)
        };
        if thorough {
            let by_excess =
                |a: &&Watched, b: &&Watched| excess_mw(self, a).total_cmp(&excess_mw(self, b));
            let mut worst = worst_outages(&self.controls.base.network, &flows_mw);
            worst.extend(self.insecure.iter().filter_map(|all| all.iter().max_by(by_excess)));
            self.watch(worst, &flows_mw);
        }
        let mut added = false;
        for of_branch in self.watched.chunk_by(|a, b| a.branch == b.branch) {
            let key = |one: &Watched| (one.branch, one.outage, one.flow_mw(&flows_mw) > 0.0);
            let passed = of_branch.iter().filter(|one| {
                excess_mw(self, one) > TOLERANCE_MW / 2.0 && !self.known.contains(&key(one))
            });
            let Some(worst) =
                passed.max_by(|a, b| excess_mw(self, a).total_cmp(&excess_mw(self, b)))
            else {
                continue;
            };
            let (base, sign) = (self.controls.base, worst.flow_mw(&flows_mw).signum());
            let [direct, lost] =
                [worst.branch, worst.outage].map(|branch| base.network.shift_factors(branch));
            let gradient =
                self.controls.buses().map(|bus| sign * (direct[bus] + worst.factor * lost[bus]));
            let row = rows.add(self.controls, gradient.collect(), Some(worst.branch));
            self.bounds.push(Bound {
                row,
                most_mw: self.allowed_mw(worst) - sign * worst.flow_mw(&base.flows_mw),
            });
            added |= self.known.insert(key(worst));
        }
        added
    }

    /// Simulates the other single outages in `system`, which has these moves. Adds bounds against
    /// those that are worse, and says whether any is.
    pub fn bound_singles(&mut self, rows: &mut Rows, system: &System, moves: &[f64]) -> bool {
        if moves.iter().all(|&move_mw| move_mw == 0.0) {
            return false;
        }
        let (mut tracer, count) = (Tracer::new(system), self.bounds.len());
        let mut is_worse = false;
        for &(single, before) in &self.singles {
            if !Ending::of(&mut tracer, single).is_worse_than(before) {
                continue;
            }
            is_worse = true;
            let mut bound = |now: &Standstill, (strain, excess_mw): (Strain, f64)| {
                let row =
                    rows.add(self.controls, self.controls.gradient(now, strain), strain.branch());
                // The start itself is no worse, whatever a straight line through here says.
                let most_mw = (rows.value_mw(row, moves) - excess_mw - MARGIN_MW).max(0.0);
                if rows.value_mw(row, moves) > most_mw + TOLERANCE_MW {
                    self.bounds.push(Bound { row, most_mw });
                }
            };
            tracer.trace(&[single], |now| {
                now.overloads().for_each(|overload| bound(now, overload));
                if now.lost_mw() > before.lost_mw + SAME_LOSS_MW {
                    now.imbalance(before.lost_mw)
                        .into_iter()
                        .for_each(|imbalance| bound(now, imbalance));
                }
                false
            });
        }
        if is_worse && self.bounds.len() == count {
            // No strain explains it, so the moves may go only half as far this way.
            let length_mw = dot(moves, moves).sqrt();
            let row = rows.add(
                self.controls,
                moves.iter().map(|move_mw| move_mw / length_mw).collect(),
                None,
            );
            self.bounds.push(Bound { row, most_mw: length_mw / 2.0 });
        }
        is_worse
    }
}
