//! How the main island's units answer an imbalance in the base case: a piecewise-linear curve.

use crate::System;

/// Each knot costs a column of factors. Past the last one, sets are simulated.
const MOST_KNOTS: usize = 96;

/// Every unit moves the same share of its reach, or as far as it has room. Between two shares at
/// which some unit stops, the flows are linear in the share.
#[derive(Debug)]
pub(super) struct Ramp {
    /// 1 for up, −1 for down.
    pub sign: f64,
    /// Ascending from 0.
    pub shares: Vec<f64>,
    pub totals_mw: Vec<f64>,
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
}

impl Ramp {
    pub fn new(system: &System, island: usize, sign: f64) -> Self {
        let graph = &system.base.network.graph;
        let mover = |unit: &crate::system::Machine| {
            let inside = graph.island_of(unit.bus) == island;
            (unit.reach_mw, if inside { unit.room_mw(unit.output_mw, sign) } else { 0.0 })
        };
        let movers: Vec<(f64, f64)> = system.machines.iter().map(mover).collect();
        let stops = movers.iter().filter(|mover| mover.1 > 0.0).map(|(reach, room)| room / reach);
        let mut shares: Vec<f64> = stops.chain([0.0, 1.0]).collect();
        shares.sort_by(f64::total_cmp);
        shares.dedup_by(|later, earlier| *later - *earlier < 1e-10);
        let complete = shares.len() <= MOST_KNOTS;
        shares.truncate(MOST_KNOTS);
        let mut ramp = Self { sign, shares, totals_mw: Vec::new(), complete, movers };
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
        Some(Level { knot, weight, share, short_mw })
    }
}
