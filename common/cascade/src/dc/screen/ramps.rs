//! How the main island's units answer an imbalance in the base case: a piecewise-linear curve.

use std::cell::LazyCell;

use gridrisk_grid::network::{LANES, Responses};

use crate::System;

/// Each knot costs a column of factors. Past the last one, sets are simulated.
const MOST_KNOTS: usize = 400;
/// A ramp with no more than this many skips none.
const FEW_KNOTS: usize = 16;

/// Every unit moves the same share of its reach, or as far as it has room. Between two shares at
/// which some unit stops, the flows are linear in the share.
#[derive(Debug)]
pub(super) struct Ramp {
    /// 1 for up, −1 for down.
    pub sign: f64,
    /// Ascending from 0.
    pub shares: Vec<f64>,
    pub totals_mw: Vec<f64>,
    /// How far a flow may be off between a knot and the one before, where some were skipped.
    pub errors_mw: Vec<f64>,
    /// Whether all units have stopped at the last knot.
    complete: bool,
    /// Each machine's `(reach, room)` in MW; no room outside the main island.
    movers: Vec<(f64, f64)>,
}

/// A point on a ramp: `weight` of the way from knot `knot − 1` to `knot`.
pub(super) struct Level {
    pub knot: usize,
    pub weight: f64,
    pub share: f64,
    /// What the units could not make up.
    pub short_mw: f64,
    pub error_mw: f64,
}

impl Ramp {
    /// Knots are skipped where that changes no flow by more than `tolerance_mw`.
    pub fn up_and_down(system: &System, island: usize, tolerance_mw: f64) -> [Self; 2] {
        let largest_factor = LazyCell::new(|| largest_shift_factor(system));
        [1.0, -1.0].map(|sign| Self::new(system, island, sign, tolerance_mw, &|| *largest_factor))
    }

    fn new(
        system: &System,
        island: usize,
        sign: f64,
        tolerance_mw: f64,
        largest_factor: &dyn Fn() -> f64,
    ) -> Self {
        let graph = &system.base.network.graph;
        let mover = |unit: &crate::system::Machine| {
            let inside = graph.island_of(unit.bus) == island;
            (unit.reach_mw, if inside { unit.room_mw(unit.output_mw, sign) } else { 0.0 })
        };
        let movers: Vec<(f64, f64)> = system.machines.iter().map(mover).collect();
        let moving = movers.iter().filter(|mover| mover.1 > 0.0);
        let mut stops: Vec<(f64, f64)> =
            moving.map(|&(reach, room)| (room / reach, reach)).collect();
        stops.extend([(0.0, 0.0), (1.0, 0.0)]);
        stops.sort_by(|a, b| a.0.total_cmp(&b.0));
        stops.dedup_by(|later, earlier| {
            let is_same = later.0 - earlier.0 < 1e-10;
            earlier.1 += if is_same { later.1 } else { 0.0 };
            is_same
        });
        let may_skip = stops.len() > FEW_KNOTS;
        let (mut shares, mut errors_mw, mut skipped_reach_mw) = (vec![0.0], vec![0.0], 0.0);
        for pair in stops.windows(2) {
            let ((_, reach_mw), (share, _), last) = (pair[0], pair[1], shares.len() - 1);
            // Between two knots a unit that stops strays from the straight line by a quarter of its
            // reach there. That is counted for it, for the others who make it up, and for an absent one.
            let width = share - shares[last.saturating_sub(1)];
            let error_mw = (may_skip && last > 0)
                .then(|| (skipped_reach_mw + reach_mw) * width * largest_factor());
            if let Some(error_mw) = error_mw.filter(|&mw| mw <= tolerance_mw) {
                (shares[last], errors_mw[last]) = (share, error_mw);
                skipped_reach_mw += reach_mw;
            } else {
                shares.push(share);
                errors_mw.push(0.0);
                skipped_reach_mw = 0.0;
            }
        }
        let complete = shares.len() <= MOST_KNOTS;
        shares.truncate(MOST_KNOTS);
        let mut ramp = Self { sign, shares, totals_mw: Vec::new(), errors_mw, complete, movers };
        let total_mw = |&share: &f64| (0..ramp.movers.len()).map(|m| ramp.move_mw(m, share)).sum();
        ramp.totals_mw = ramp.shares.iter().map(total_mw).collect();
        ramp
    }

    /// How far one machine has moved at a share.
    #[inline]
    pub fn move_mw(&self, machine: usize, share: f64) -> f64 {
        let (reach_mw, room_mw) = self.movers[machine];
        (share * reach_mw).min(room_mw)
    }

    /// Where all but the `absent` machines make up `needed_mw`; `None` past a curve cut short.
    #[inline]
    pub fn level(
        &self,
        needed_mw: f64,
        absent: impl Iterator<Item = usize> + Clone,
    ) -> Option<Level> {
        let total_mw = |knot: usize| {
            let missing = absent.clone().map(|machine| self.move_mw(machine, self.shares[knot]));
            self.totals_mw[knot] - missing.sum::<f64>()
        };
        let last = self.shares.len() - 1;
        let mut knot = self.totals_mw.partition_point(|&mw| mw < needed_mw).clamp(1, last);
        while knot < last && total_mw(knot) < needed_mw {
            knot += 1;
        }
        let (below_mw, above_mw) = (total_mw(knot - 1), total_mw(knot));
        let (weight, short_mw) = if needed_mw <= above_mw {
            ((needed_mw - below_mw) / (above_mw - below_mw), 0.0)
        } else {
            self.complete.then_some((1.0, needed_mw - above_mw))?
        };
        let share = self.shares[knot - 1] + weight * (self.shares[knot] - self.shares[knot - 1]);
        Some(Level { knot, weight, share, short_mw, error_mw: self.errors_mw[knot] })
    }
}

/// The most that 1 MW from a unit changes any flow. Only negative reactances take it past 1.
fn largest_shift_factor(system: &System) -> f64 {
    let network = &system.base.network;
    if network.lines.iter().all(|line| line.mw_per_rad >= 0.0) {
        return 1.0;
    }
    let (mut responses, mut largest) = (Responses::new(network), [1.0; LANES]);
    for units in system.machines.chunks(LANES) {
        units.iter().enumerate().for_each(|(lane, unit)| responses.inject(lane, unit.bus, 1.0));
        for flows in responses.solve() {
            for (largest, flow) in largest.iter_mut().zip(flows) {
                *largest = if flow.abs() > *largest { flow.abs() } else { *largest };
            }
        }
    }
    largest.into_iter().fold(1.0, f64::max)
}
