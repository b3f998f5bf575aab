//! Which units to switch off when their minimum outputs are in the way.
//!
//! The minimums are relaxed at a price that is lowest for the dearest unit. Those that then fall
//! short go off. Last, each is tried again, and comes back if it does no harm.

use super::interior::{Accuracy, Interior};
use super::problem::Problem;
use super::rules::{GIVE_WAY_FACTOR, Rules};
use super::simplex::Curve;
use super::terms::{Hold, Terms};
use crate::{BaseCase, Grid, GridError};

/// Against 1 to 2 for a MW below a minimum.
const SHED_PRICE: f64 = 1e3;
/// Keeps the merit order, without weighing against a minimum.
const MERIT_PRICE: f64 = 1e-3;
const NEGLIGIBLE_MW: f64 = 1e-4;
/// A rough solution may be off by this much.
const ROUGH_MW: f64 = 1e-2;

pub struct Commitment {
    /// Positions among the live units.
    pub off: Vec<usize>,
    /// Whether some limit is out of reach even so.
    pub limits_give_way: bool,
}

#[derive(Clone, Copy)]
struct Candidate {
    /// Its position among the live units, which is its variable too.
    at: usize,
    min_mw: f64,
    max_mw: f64,
    /// From 0 for the cheapest unit to 1 for the dearest.
    rank: f64,
}

impl Candidate {
    fn on(&self) -> (usize, Curve) {
        (self.at, Curve::linear(self.min_mw, self.max_mw, MERIT_PRICE * self.rank))
    }

    fn off(&self) -> (usize, Curve) {
        (self.at, Curve::linear(0.0, 0.0, 0.0))
    }

    fn relaxed(&self) -> Curve {
        let slopes = vec![self.rank - 2.0, MERIT_PRICE * self.rank];
        Curve { knots: vec![0.0, self.min_mw, self.max_mw], slopes }
    }
}

/// Shed load and limits that give way, as MW of shed load.
fn harm_mw(problem: &Problem) -> f64 {
    problem.shed_mw() + GIVE_WAY_FACTOR * problem.slack_mw()
}

/// The solution after one change, unless its harm passes `most_mw`.
fn trial<'a>(problem: &Problem<'a>, change: (usize, Curve), most_mw: f64) -> Option<Problem<'a>> {
    let mut changed = problem.clone();
    changed.simplex.set_curves([change]);
    // More rows only add harm, so most trials end before any flow is computed.
    changed.simplex.solve().ok().filter(|()| harm_mw(&changed) <= most_mw)?;
    changed.solve().ok().filter(|()| harm_mw(&changed) <= most_mw)?;
    Some(changed)
}

/// The live units with their rows, the dearest first by what a MWh costs at the minimum output.
fn ranked(grid: &Grid, base: &BaseCase, curves: &[Curve]) -> Vec<(usize, Candidate)> {
    let mut units: Vec<(f64, usize, Candidate)> = Vec::new();
    for (at, ((row, _), curve)) in base.live_units().zip(curves).enumerate() {
        let (min_mw, max_mw) = (curve.knots[0], curve.knots[curve.slopes.len()]);
        let output_mw = if min_mw > 0.0 { min_mw } else { max_mw.max(1.0) };
        let cost = grid.units[row].cost.as_ref().map_or(0.0, |cost| cost.per_hour(output_mw));
        units.push((cost / output_mw, row, Candidate { at, min_mw, max_mw, rank: 0.0 }));
    }
    units.sort_by(|a, b| b.0.total_cmp(&a.0));
    let count = units.len() as f64;
    let with_rank = |(place, (_, row, unit)): (usize, (f64, usize, Candidate))| {
        (row, Candidate { rank: 1.0 - place as f64 / count, ..unit })
    };
    units.into_iter().enumerate().map(with_rank).collect()
}

/// The live units' curves with their minimums relaxed, and the units that may go, the dearest first.
fn relax(
    grid: &Grid,
    base: &BaseCase,
    curves: &[Curve],
    rules: &Rules,
) -> (Vec<Curve>, Vec<Candidate>, Terms) {
    let (mut relaxed, mut candidates) = (curves.to_vec(), Vec::new());
    for (row, unit) in ranked(grid, base, curves) {
        let may_go = unit.min_mw > 0.0 && !rules.must_run.contains(&row);
        relaxed[unit.at] = if may_go { unit.relaxed() } else { unit.on().1 };
        candidates.extend(may_go.then_some(unit));
    }
    let soft = Hold::AtPrice(GIVE_WAY_FACTOR * SHED_PRICE);
    // No unit needs to go for a limit that has a price.
    let after_outage = if rules.violation_penalty_per_mw.is_some() { Hold::NotAtAll } else { soft };
    (
        relaxed,
        candidates,
        Terms { shed_penalty_per_mwh: SHED_PRICE, after_outage, ..rules.terms(soft) },
    )
}

/// As [`commit`], but all that fall short go off together, and none is tried again: each solve
/// starts afresh here, and a trial for each unit would take minutes.
pub fn commit_at_once(
    grid: &Grid,
    base: &BaseCase,
    curves: &[Curve],
    rules: &Rules,
    interior: &mut Interior,
) -> Result<Vec<usize>, GridError> {
    let ((mut relaxed, mut undecided, terms), mut off) =
        (relax(grid, base, curves, rules), Vec::new());
    while !undecided.is_empty() {
        let (outputs_mw, before) =
            (interior.solve(&relaxed, terms, Accuracy::ROUGH)?.injections_mw, off.len());
        for unit in undecided.extract_if(.., |unit| outputs_mw[unit.at].1 < unit.min_mw - ROUGH_MW)
        {
            relaxed[unit.at] = unit.off().1;
            off.push(unit.at);
        }
        if off.len() == before {
            break;
        }
    }
    Ok(off)
}

/// `curves` give the live units' limits.
pub fn commit(
    grid: &Grid,
    base: &BaseCase,
    curves: &[Curve],
    rules: &Rules,
) -> Result<Commitment, GridError> {
    let (relaxed, mut undecided, terms) = relax(grid, base, curves, rules);
    if undecided.is_empty() {
        return Ok(Commitment { off: Vec::new(), limits_give_way: true });
    }
    let mut problem = Problem::new(base, relaxed, terms)?;
    problem.solve()?;

    let mut off: Vec<Candidate> = Vec::new();
    loop {
        let output_mw = |unit: &Candidate| problem.simplex.value(unit.at);
        off.extend(undecided.extract_if(.., |unit| output_mw(unit) < 1e-7));
        let short = undecided.iter().position(|unit| output_mw(unit) < unit.min_mw - 1e-7);
        problem.simplex.set_curves(off.iter().map(Candidate::off));
        let Some(unit) = short.map(|at| undecided.remove(at)) else { break };
        let without = trial(&problem, unit.off(), f64::INFINITY);
        let without_mw = without.as_ref().map_or(f64::INFINITY, harm_mw);
        let is_missed = without_mw > harm_mw(&problem) + NEGLIGIBLE_MW;
        let with = is_missed.then(|| trial(&problem, unit.on(), without_mw)).flatten();
        off.extend(with.is_none().then_some(unit));
        problem = with.or(without).ok_or(GridError::DispatchStalled)?;
    }
    problem.simplex.set_curves(undecided.iter().map(Candidate::on));
    problem.solve()?;

    off.sort_by(|a, b| a.rank.total_cmp(&b.rank));
    let mut least_mw = harm_mw(&problem);
    off.retain(|unit| {
        let Some(with) = trial(&problem, unit.on(), least_mw + NEGLIGIBLE_MW) else { return true };
        (least_mw, problem) = (least_mw.min(harm_mw(&with)), with);
        false
    });
    let off = off.iter().map(|unit| unit.at).collect();
    Ok(Commitment { off, limits_give_way: problem.slack_mw() > 1e-7 })
}
