//! The preventive, security-constrained DC optimal power flow.

use serde::{Deserialize, Serialize};

use super::costs;
use super::security::{Watched, worst_outages};
use super::simplex::{Curve, Failure, Simplex};
use crate::base_case::{BaseCase, Rating, TOLERANCE_MW, unlimited_mw};
use crate::{Grid, GridError};

/// The worst violations usually cure their neighbours, and every row slows every pivot.
const ROWS_PER_ROUND: usize = 60;
const MOST_ROUNDS: usize = 2000;

/// What a dispatch came to.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Dispatched {
    /// Generation alone, by the true curves; `None` for a case without costs.
    pub cost_per_hour: Option<f64>,
    /// How far above the optimum that may be, because curves are taken in straight pieces.
    pub cost_error_per_hour: f64,
    pub shed_mw: f64,
}

/// Sets `grid`'s outputs, and sheds load where it must, so that every flow is within `rateA`, and
/// within its relay limit after the loss of any one branch that does not split the grid.
pub fn dispatch_securely(
    grid: &mut Grid,
    relay: Rating,
    shed_penalty_per_mwh: f64,
) -> Result<Dispatched, GridError> {
    let base = BaseCase::new(grid.clone())?;
    let mut problem = Problem::new(grid, &base, relay, shed_penalty_per_mwh)?;
    problem.solve()?;
    grid.buses.clone_from(&base.grid.buses);
    let mut values = problem.simplex.values();
    for ((row, _), output_mw) in base.live_units().zip(&mut values) {
        let unit = &mut grid.units[row];
        unit.output_mw = output_mw.max(unit.min_mw).min(unit.max_mw);
    }
    let mut shed_mw = 0.0;
    for (&bus, mw) in problem.buses[base.live_units().count()..].iter().zip(values) {
        if mw > 1e-9 {
            grid.buses[bus].load_mw -= mw;
            shed_mw += mw;
        }
    }
    let cost_error_per_hour = problem.cost_error_per_hour;
    Ok(Dispatched { cost_per_hour: grid.cost_per_hour(), cost_error_per_hour, shed_mw })
}

struct Problem<'a> {
    base: &'a BaseCase,
    /// Its variables are the live units' outputs, then the load shed at each bus that has some.
    simplex: Simplex,
    /// Where each variable injects.
    buses: Vec<usize>,
    /// What each row limits; `None` for an island's balance.
    rows: Vec<Option<Watched>>,
    normal_mw: Vec<f64>,
    relay_mw: Vec<f64>,
    cost_error_per_hour: f64,
}

impl<'a> Problem<'a> {
    fn new(
        grid: &Grid,
        base: &'a BaseCase,
        relay: Rating,
        penalty: f64,
    ) -> Result<Self, GridError> {
        let (mut curves, mut buses, mut cost_error_per_hour) = (Vec::new(), Vec::new(), 0.0);
        let (has_costs, unlimited_mw) =
            (grid.cost_per_hour().is_some(), unlimited_mw(&base.load_mw));
        for (row, balanced) in base.live_units() {
            let crate::Unit { min_mw, max_mw, ref cost, .. } = grid.units[row];
            if min_mw > max_mw {
                return Err(GridError::CrossedLimits { unit: row + 1, min_mw, max_mw });
            }
            let low_mw = min_mw.max(-unlimited_mw).min(max_mw);
            let high_mw = max_mw.min(unlimited_mw).max(low_mw);
            curves.push(if has_costs {
                let (curve, error) =
                    costs::priced(cost.as_ref(), low_mw, high_mw, balanced.output_mw);
                cost_error_per_hour += error;
                curve
            } else {
                costs::distance_from(balanced.output_mw, low_mw, high_mw)
            });
            buses.push(balanced.bus);
        }
        for (index, bus) in base.grid.buses.iter().enumerate() {
            if bus.load_mw > 0.0 && grid.bus_is_live(index) {
                curves.push(Curve::linear(0.0, bus.load_mw, penalty));
                buses.push(index);
            }
        }
        let relay_mw = relay.limits_mw(grid);
        let normal = Rating::A.limits_mw(grid).into_iter().zip(&relay_mw);
        let normal_mw = normal.map(|(rate_a, &relay)| rate_a.min(relay)).collect();
        let lowest: Vec<f64> = curves.iter().map(|curve| curve.knots[0]).collect();
        let (simplex, rows) = (Simplex::new(curves), Vec::new());
        let mut problem =
            Self { base, simplex, buses, rows, normal_mw, relay_mw, cost_error_per_hour };
        problem.balance_islands(&lowest)?;
        Ok(problem)
    }

    fn balance_islands(&mut self, lowest_mw: &[f64]) -> Result<(), GridError> {
        let graph = &self.base.network.graph;
        let mut islands: Vec<usize> = self.buses.iter().map(|&bus| graph.island_of(bus)).collect();
        islands.sort_unstable();
        islands.dedup();
        for island in islands {
            let inside = |&bus: &usize| f64::from(u8::from(graph.island_of(bus) == island));
            let row: Vec<f64> = self.buses.iter().map(inside).collect();
            let members = graph.buses_of(island);
            let load_mw = members.iter().map(|&bus| self.base.load_mw[bus as usize]).sum();
            let minimum_mw = row.iter().zip(lowest_mw).map(|(inside, mw)| inside * mw).sum();
            if minimum_mw > load_mw + TOLERANCE_MW {
                let bus = self.base.grid.bus_label(members[0] as usize);
                return Err(GridError::MinimumAboveLoad { bus, minimum_mw, load_mw });
            }
            self.simplex.add_row(&row, load_mw, load_mw);
            self.rows.push(None);
        }
        Ok(())
    }

    /// Adds violated limits until none is left. The full N-1 check is dear, so it runs only once
    /// everything that earlier checks turned up holds.
    fn solve(&mut self) -> Result<(), GridError> {
        let network = &self.base.network;
        let mut watched: Vec<Watched> = (0..network.lines.len()).map(Watched::intact).collect();
        for round in 0..MOST_ROUNDS {
            self.simplex.solve().map_err(|failure| self.explain(failure))?;
            let mut injection_mw: Vec<f64> = self.base.load_mw.iter().map(|mw| -mw).collect();
            self.buses.iter().zip(self.simplex.values()).for_each(|(&b, mw)| injection_mw[b] += mw);
            let flows_mw = network.flows_mw(&injection_mw);
            let mut violated = self.violated(&watched, &flows_mw);
            if violated.is_empty() {
                let worst = worst_outages(network, &flows_mw);
                violated = self.violated(&worst, &flows_mw);
                let near = |w: &Watched| w.flow_mw(&flows_mw).abs() > 0.5 * self.limit_mw(w);
                watched.extend(worst.into_iter().filter(near));
            }
            if violated.is_empty() {
                return Ok(());
            }
            // Dropping rows for ever could go round in circles.
            if round < MOST_ROUNDS / 10 {
                self.simplex.drop_slack_rows();
            }
            violated.into_iter().for_each(|limit| self.add_limit(limit, &flows_mw));
        }
        Err(GridError::DispatchStalled)
    }

    fn limit_mw(&self, watched: &Watched) -> f64 {
        let intact = watched.outage == watched.branch;
        if intact { self.normal_mw[watched.branch] } else { self.relay_mw[watched.branch] }
    }

    /// The worst violations, at most one for each branch.
    fn violated(&self, watched: &[Watched], flows_mw: &[f64]) -> Vec<Watched> {
        let excess_mw =
            |watched: &Watched| watched.flow_mw(flows_mw).abs() - self.limit_mw(watched);
        let mut violated: Vec<Watched> =
            watched.iter().copied().filter(|w| excess_mw(w) > TOLERANCE_MW / 2.0).collect();
        violated.sort_by(|a, b| excess_mw(b).total_cmp(&excess_mw(a)));
        let mut taken = vec![false; flows_mw.len()];
        violated.retain(|watched| !std::mem::replace(&mut taken[watched.branch], true));
        violated.truncate(ROWS_PER_ROUND);
        violated
    }

    fn add_limit(&mut self, watched: Watched, flows_mw: &[f64]) {
        let own = self.base.network.shift_factors(watched.branch);
        let lost = self.base.network.shift_factors(watched.outage);
        let row: Vec<f64> = self.buses.iter().map(|&b| own[b] + watched.factor * lost[b]).collect();
        let at_zero_flow = self.simplex.activity(&row) - watched.flow_mw(flows_mw);
        let limit_mw = self.limit_mw(&watched);
        self.simplex.add_row(&row, at_zero_flow - limit_mw, at_zero_flow + limit_mw);
        self.rows.push(Some(watched));
    }

    fn explain(&self, failure: Failure) -> GridError {
        let Failure::Infeasible { row } = failure else { return GridError::DispatchStalled };
        let name =
            |row: usize| format!("branch {} ({})", row + 1, self.base.grid.branch_label(row));
        let limit = match self.rows[row] {
            None => "the balance of an island".to_string(),
            Some(w) if w.outage == w.branch => format!("the limit of {}", name(w.branch)),
            Some(w) => {
                format!("the limit of {} after the loss of {}", name(w.branch), name(w.outage))
            }
        };
        GridError::LimitOutOfReach { limit }
    }
}
