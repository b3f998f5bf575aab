//! The preventive, security-constrained DC optimal power flow, and what gives way where it has no
//! solution.

use serde::{Deserialize, Serialize};

use super::commitment::{commit, commit_at_once};
use super::costs;
use super::interior::{Accuracy, Interior};
use super::problem::Problem;
use super::rules::Rules;
use super::simplex::Curve;
use super::terms::{Hold, Solution, Terms, Violation};
use crate::base_case::{BaseCase, Rating};
use crate::{Grid, GridError};

/// What a dispatch came to.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Dispatched {
    /// Generation alone, by the true curves; `None` for a case without costs.
    pub cost_per_hour: Option<f64>,
    /// How far above the optimum that may be, because curves are taken in straight pieces.
    pub cost_error_per_hour: f64,
    /// With what the units that count as load draw less than they did.
    pub shed_mw: f64,
}

/// What a dispatch gave up.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Concessions {
    /// Row numbers, ascending.
    pub units_switched_off: Vec<usize>,
    /// The largest excess first.
    pub violations: Vec<Violation>,
    /// The part of the shed load that only the limits after outages call for.
    pub security_shed_mw: f64,
}

/// Sets `grid`'s outputs, and sheds load where it must, so that every flow is within `rateA`, and
/// within its relay limit after the loss of any one branch that does not split the grid.
///
/// ```text
/// minimise    Σ cost(output) + shed_penalty · Σ shed
/// subject to  balance in each island,  Pmin ≤ output ≤ Pmax,  |flow[l]| ≤ rateA[l],
///             |flow[l] + LODF[l, k] · flow[k]| ≤ relay limit[l]  for each such outage k
/// ```
///
/// It fails where that has no solution; [`dispatch_under`] then gives way.
///
/// ```
/// use gridrisk_grid::Rating;
/// use gridrisk_grid::dispatch::dispatch_securely;
/// use gridrisk_grid::read::read_case;
///
/// // Either line must be able to carry the import alone, so the $10 unit gives only 60 MW.
/// let mut case = read_case("two.m", b"
///     mpc.baseMVA = 100;
///     mpc.bus = [1 3 0 0 0 0 1 1 0 230 1 1.1 0.9; 2 1 100 0 0 0 1 1 0 230 1 1.1 0.9];
///     mpc.gen = [1 0 0 0 0 1 100 1 200 0; 2 0 0 0 0 1 100 1 200 0];
///     mpc.branch = [1 2 0 0.1 0 60 60 0 0 0 1; 1 2 0 0.1 0 60 60 0 0 0 1];
///     mpc.gencost = [2 0 0 2 10 0; 2 0 0 2 30 0];")?;
/// let dispatched = dispatch_securely(&mut case.grid, Rating::B, 10_000.0)?;
/// assert!((case.grid.units[0].output_mw - 60.0).abs() < 1e-6);
/// assert_eq!(dispatched.cost_per_hour.map(f64::round), Some(60.0 * 10.0 + 40.0 * 30.0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn dispatch_securely(
    grid: &mut Grid,
    relay: Rating,
    shed_penalty_per_mwh: f64,
) -> Result<Dispatched, GridError> {
    let (intact, after_outage) = (Hold::Strictly, Hold::Strictly);
    let terms = Terms { relay, shed_penalty_per_mwh, intact, after_outage, may_hand_over: false };
    let outcome =
        dispatch_by(grid, terms, |_, base, curves| Ok((solved(base, curves, terms)?, Vec::new())));
    outcome.map(|(dispatched, _)| dispatched)
}

/// As [`dispatch_securely`] where that has a solution. Otherwise units whose minimum outputs are in
/// the way are switched off, and then limits give way.
pub fn dispatch_under(
    grid: &mut Grid,
    rules: &Rules,
) -> Result<(Dispatched, Concessions), GridError> {
    dispatch_by(grid, rules.soft_terms(), |grid, base, curves| {
        match by_simplex(grid, base, curves.to_vec(), rules) {
            Err(GridError::DispatchStalled) => {
                by_interior_point(grid, base, curves.to_vec(), rules)
            }
            outcome => outcome,
        }
    })
}

/// [`dispatch_under`] by the method that it turns to where hundreds of limits bind on a large grid.
pub fn dispatch_by_interior_point(
    grid: &mut Grid,
    rules: &Rules,
) -> Result<(Dispatched, Concessions), GridError> {
    dispatch_by(grid, rules.soft_terms(), |grid, base, curves| {
        by_interior_point(grid, base, curves.to_vec(), rules)
    })
}

/// With the positions, among the live units, of those that are off.
type Committed = (Solution, Vec<usize>);

fn dispatch_by(
    grid: &mut Grid,
    terms: Terms,
    method: impl Fn(&Grid, &BaseCase, &[Curve]) -> Result<Committed, GridError>,
) -> Result<(Dispatched, Concessions), GridError> {
    let base = BaseCase::new(grid.clone())?;
    let (curves, errors_per_hour) = unit_curves(grid, &base, terms.shed_penalty_per_mwh)?;
    let committed = method(grid, &base, &curves)?;
    Ok(apply(grid, &base, terms, &committed, &errors_per_hour))
}

/// They stay in the problem, so that an island that loses its last unit has its load shed.
fn switch_off(curves: &mut [Curve], off: &[usize]) {
    off.iter().for_each(|&at| curves[at] = Curve::linear(0.0, 0.0, 0.0));
}

fn by_simplex(
    grid: &Grid,
    base: &BaseCase,
    mut curves: Vec<Curve>,
    rules: &Rules,
) -> Result<Committed, GridError> {
    match solved(base, &curves, rules.terms(Hold::Strictly)) {
        Err(GridError::MinimumAboveLoad { .. } | GridError::LimitOutOfReach { .. }) => {}
        outcome => return Ok((outcome?, Vec::new())),
    }
    let commitment = commit(grid, base, &curves, rules)?;
    switch_off(&mut curves, &commitment.off);
    let solution = match (!commitment.limits_give_way)
        .then(|| solved(base, &curves, rules.terms(Hold::Strictly)))
    {
        None | Some(Err(GridError::LimitOutOfReach { .. })) => {
            solved(base, &curves, rules.soft_terms())
        }
        Some(outcome) => outcome,
    };
    Ok((solution?, commitment.off))
}

fn by_interior_point(
    grid: &Grid,
    base: &BaseCase,
    mut curves: Vec<Curve>,
    rules: &Rules,
) -> Result<Committed, GridError> {
    let mut interior = Interior::new(base);
    if let Some(solution) = interior.solve_strictly(&curves, rules.terms(Hold::Strictly))? {
        return Ok((solution, Vec::new()));
    }
    let off = commit_at_once(grid, base, &curves, rules, &mut interior)?;
    switch_off(&mut curves, &off);
    Ok((interior.solve(&curves, rules.soft_terms(), Accuracy::FULL)?, off))
}

fn solved(base: &BaseCase, curves: &[Curve], terms: Terms) -> Result<Solution, GridError> {
    let mut problem = Problem::new(base, curves.to_vec(), terms)?;
    problem.solve().map(|()| problem.solution())
}

/// Each live unit's cost between its limits, and how far that departs from its true cost.
fn unit_curves(
    grid: &Grid,
    base: &BaseCase,
    shed_penalty_per_mwh: f64,
) -> Result<(Vec<Curve>, Vec<f64>), GridError> {
    let (has_costs, unlimited_mw) = (grid.cost_per_hour().is_some(), base.unlimited_mw());
    let curve = |(row, balanced): (usize, &crate::Unit)| {
        let crate::Unit { min_mw, max_mw, ref cost, .. } = grid.units[row];
        if min_mw > max_mw {
            return Err(GridError::CrossedLimits { unit: row + 1, min_mw, max_mw });
        }
        let low_mw = min_mw.max(-unlimited_mw).min(max_mw);
        let high_mw = max_mw.min(unlimited_mw).max(low_mw);
        if base.grid.unit_is_load(balanced) {
            let bid = cost.as_ref().filter(|_| has_costs);
            let limits_mw = [low_mw, high_mw];
            return Ok(costs::of_load(bid, limits_mw, balanced.output_mw, shed_penalty_per_mwh));
        }
        Ok(match has_costs {
            true => costs::priced(cost.as_ref(), low_mw, high_mw, balanced.output_mw),
            false => (costs::distance_from(balanced.output_mw, low_mw, high_mw), 0.0),
        })
    };
    base.live_units().map(curve).collect()
}

/// Writes a solution into the grid.
fn apply(
    grid: &mut Grid,
    base: &BaseCase,
    terms: Terms,
    (solution, off): &Committed,
    errors_per_hour: &[f64],
) -> (Dispatched, Concessions) {
    grid.buses.clone_from(&base.grid.buses);
    let (mut units_switched_off, mut cost_error_per_hour) = (Vec::new(), 0.0);
    let mut curtailed_mw = 0.0;
    for (at, (row, stated)) in base.live_units().enumerate() {
        let unit = &mut grid.units[row];
        if base.grid.unit_is_load(stated) {
            unit.output_mw = solution.injections_mw[at].1.min(0.0);
            unit.max_mw = unit.max_mw.max(unit.output_mw);
            let less_mw = unit.output_mw - stated.output_mw;
            curtailed_mw += if less_mw > 1e-9 { less_mw } else { 0.0 };
            cost_error_per_hour += errors_per_hour[at];
        } else if off.contains(&at) {
            (unit.in_service, unit.output_mw) = (false, 0.0);
            units_switched_off.push(row + 1);
        } else {
            unit.output_mw = solution.injections_mw[at].1.max(unit.min_mw).min(unit.max_mw);
            cost_error_per_hour += errors_per_hour[at];
        }
    }
    let mut shed_mw = 0.0;
    for &(bus, mw) in
        solution.injections_mw[errors_per_hour.len()..].iter().filter(|shed| shed.1 > 1e-9)
    {
        let bus = &mut grid.buses[bus];
        bus.set_load(bus.load_mw - mw);
        shed_mw += mw;
    }
    let (cost_per_hour, violations) = (grid.cost_per_hour(), solution.violations(base, terms));
    let security_shed_mw =
        solution.intact_shed_mw.map_or(0.0, |intact_mw| (shed_mw - intact_mw).max(0.0));
    (
        Dispatched { cost_per_hour, cost_error_per_hour, shed_mw: shed_mw + curtailed_mw },
        Concessions { units_switched_off, violations, security_shed_mw },
    )
}
