//! Which pairs are likely to cause a large blackout in AC, as DC and the single outages suggest.
//!
//! It is a guess, and proves nothing of the pairs that it leaves out.

use std::ops::Range;

use gridrisk_grid::{BaseCase, Component, Event};
use rustc_hash::FxHashMap;

use super::AcFast;
use super::state::magnitude;
use crate::{AcMoment, Dc, Fast, Model, Physics, Settings, Simulator, System};

/// An outage that uses up less of a margin than this leaves no mark there.
const LEAST_USE: f64 = 0.01;
const MOST_MARKS: usize = 48;
/// A branch's margin is taken to be at least this share of its limit.
const LEAST_MARGIN: f64 = 0.03;
/// A voltage that falls this far is in trouble, since it falls ever faster.
const VOLTAGE_MARGIN_PU: f64 = 0.1;
/// Two outages that shift less of their flow onto each other than this do not interact.
const LEAST_SHIFT: f64 = 0.03;
/// A pair that loses this share of the threshold in DC may well pass it in AC.
const NEARLY_LARGE: f64 = 0.95;

/// What one outage does by itself.
#[derive(Default)]
struct Footprint {
    /// `(a branch's row, or a bus after all of those; the share of its margin that is used up)`.
    marks: Vec<(usize, f64)>,
    /// `(another candidate's position, the share by which its flow rises)`.
    shifts: Vec<(usize, f64)>,
}

/// Offers pairs of the ascending `pool` with a weight under 1, by how much they would strain the grid.
/// It stops short if `is_wanted` turns false.
pub fn weigh_by_singles(
    system: &System,
    pool: &[Component],
    is_wanted: &dyn Fn() -> bool,
    mut each: impl FnMut([Component; 2], f64),
) {
    let Some(mut simulator) = AcFast::new(system) else { return };
    let footprints = pool.iter().take_while(|_| is_wanted());
    let footprints: Vec<_> =
        footprints.map(|&one| footprint(system, &mut simulator, pool, one)).collect();
    if footprints.len() < pool.len() {
        return;
    }
    stresses(&footprints, |[first, other], stress| {
        let power = (stress * stress) * (stress * stress);
        each([pool[first], pool[other]], power / (power + 16.0));
    });
}

/// Of the state just after the outage, and of the one in which its cascade ends.
fn footprint(
    system: &System,
    simulator: &mut AcFast,
    pool: &[Component],
    outage: Component,
) -> Footprint {
    let Some(base) = system.ac() else { return Footprint::default() };
    let (mut uses, mut footprint) = (FxHashMap::<usize, f64>::default(), Footprint::default());
    let mut mark = |ac: &AcMoment| {
        let currents = ac.currents_mva.iter().zip(&base.currents_mva).zip(&system.limit_mw);
        let of_branches = currents
            .map(|((now, then), limit)| (now - then) / (limit - then).max(LEAST_MARGIN * limit));
        let voltages = ac.voltages_pu.iter().zip(&base.state.voltages_pu);
        let of_buses = voltages.map(|(&now, &then)| match magnitude(now) {
            0.0 => 0.0,
            now => (magnitude(then) - now) / VOLTAGE_MARGIN_PU,
        });
        for (at, used) in of_branches.chain(of_buses).enumerate().filter(|one| one.1 > LEAST_USE) {
            let most = uses.entry(at).or_default();
            *most = most.max(used);
        }
    };
    let mut moments = 0;
    simulator.replay(&[outage], |moment| {
        let Some(ac) = moment.ac else { return false };
        mark(&ac);
        if moments == 0 {
            let shift = |(at, &other): (usize, &Component)| {
                let Event::Branch(row) = system.event(other) else { return None };
                let (now_mva, then_mva) = (ac.currents_mva[row], base.currents_mva[row]);
                // Against the larger current, so that a lightly loaded branch is no one's close partner.
                let is_close = now_mva - then_mva > LEAST_SHIFT * now_mva.max(10.0);
                is_close.then_some((at, (now_mva - then_mva) / then_mva.max(1.0)))
            };
            footprint.shifts = largest(pool.iter().enumerate().filter_map(shift).collect());
        }
        moments += 1;
        moments < 4
    });
    Footprint { marks: largest(uses.into_iter().collect()), ..footprint }
}

fn largest(mut entries: Vec<(usize, f64)>) -> Vec<(usize, f64)> {
    entries.sort_by(|a, b| b.1.total_cmp(&a.1).then(a.0.cmp(&b.0)));
    entries.truncate(MOST_MARKS);
    entries
}

/// For each pair that marks one place or shifts flow between its members, the most that it would use
/// of a margin. Each member's marks grow with the flow that the other shifts onto it.
fn stresses(footprints: &[Footprint], mut each: impl FnMut([usize; 2], f64)) {
    let mut markers = FxHashMap::<usize, Vec<(usize, f64)>>::default();
    let mut shifted_by = vec![Vec::new(); footprints.len()];
    for (at, footprint) in footprints.iter().enumerate() {
        footprint
            .marks
            .iter()
            .for_each(|&(place, used)| markers.entry(place).or_default().push((at, used)));
        footprint.shifts.iter().for_each(|&(other, share)| shifted_by[other].push((at, share)));
    }
    let most_used = |at: usize| footprints[at].marks.first().map_or(0.0, |mark| mark.1);
    let (mut shifts, mut stress_of) =
        (FxHashMap::<usize, [f64; 2]>::default(), FxHashMap::default());
    for (first, footprint) in footprints.iter().enumerate() {
        shifts.clear();
        shifted_by[first]
            .iter()
            .for_each(|&(other, share)| shifts.entry(other).or_default()[0] = share);
        footprint
            .shifts
            .iter()
            .for_each(|&(other, share)| shifts.entry(other).or_default()[1] = share);
        // As two outage factors compound. Near a cut they grow without bound.
        let gains = |other: usize| {
            let [onto_first, onto_other] = shifts.get(&other).copied().unwrap_or_default();
            [onto_first, onto_other]
                .map(|share| (1.0 + share) / (1.0 - onto_first * onto_other).max(0.05))
        };
        for &other in shifts.keys().filter(|&&other| other > first) {
            let [ours, theirs] = gains(other);
            stress_of.insert(other, f64::max(ours * most_used(first), theirs * most_used(other)));
        }
        for &(place, used) in &footprint.marks {
            for &(other, also_used) in markers[&place].iter().filter(|marker| marker.0 > first) {
                let ([ours, theirs], stress) =
                    (gains(other), stress_of.entry(other).or_insert(0.0));
                *stress = f64::max(*stress, ours * used + theirs * also_used);
            }
        }
        stress_of.drain().for_each(|(other, stress)| each([first, other], stress));
    }
}

/// Of the pairs between two tiles of `pool`, in the screen's order, offers those that are large in DC with their
/// size over the threshold, and under 1 those that trip more than their members do alone. Those with a
/// member that is large alone are left out.
pub fn weigh_by_dc(
    system: &System,
    pool: &[Component],
    pairs_of_tiles: impl Iterator<Item = [Range<usize>; 2]>,
    threshold_mw: f64,
    mut each: impl FnMut([Component; 2], f64),
) {
    let Some(lossless) = in_dc(system) else { return };
    let (physics, mut simulator) = (Dc::default(), Fast::new(&lossless, None));
    let (mut trips_alone, mut suspects) = (FxHashMap::default(), Vec::new());
    for tiles in pairs_of_tiles {
        let earlier = tiles[0].clone();
        let mut sieve = physics.tile_sieve(&lossless, pool, tiles);
        for first in earlier {
            sieve.suspects(&[first], NEARLY_LARGE * threshold_mw, &mut suspects);
            for other in suspects.drain(..) {
                let pair = [first, other].map(|at| sieve.candidates()[at]);
                let if_harmless = |one: Component| {
                    *trips_alone.entry(one).or_insert_with(|| {
                        let cascade = simulator.simulate(&[one]);
                        (cascade.lost_mw < threshold_mw).then_some(cascade.trips.len())
                    })
                };
                let [Some(ours), Some(theirs)] = pair.map(if_harmless) else { continue };
                let cascade = simulator.simulate(&pair);
                let size = cascade.lost_mw / threshold_mw;
                let more_trips = cascade.trips.len().saturating_sub(ours + theirs) as f64;
                if size >= NEARLY_LARGE || more_trips > 0.0 {
                    each(pair, size.max(more_trips / (more_trips + 2.0)));
                }
            }
        }
    }
}

/// With the losses as load, the units keep the outputs and the reserves that they have in AC.
fn in_dc(system: &System) -> Option<System> {
    let (mut grid, losses_mw) = (system.base.grid.clone(), system.ac()?.losses_by_bus_mw());
    grid.buses.iter_mut().zip(losses_mw).for_each(|(bus, mw)| bus.shunt_mw += mw);
    let settings = Settings { model: Model::Dc, ..system.settings };
    let mut lossless = System::new(BaseCase::new(grid).ok()?, settings);
    for (limit_mw, flow_mw) in lossless.limit_mw.iter_mut().zip(&lossless.base.flows_mw) {
        *limit_mw = limit_mw.max(1.001 * flow_mw.abs());
    }
    Some(lossless)
}
