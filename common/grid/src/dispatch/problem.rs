//! The dispatch as the simplex takes it: a linear programme whose limits are added as they are found violated.

use super::security::{Watched, worst_outages};
use super::simplex::{Curve, Failure, Simplex};
use super::terms::{Hold, Solution, Terms, flows_mw, island_loads_mw};
use crate::{BaseCase, GridError, TOLERANCE_MW};

/// The worst violations usually cure their neighbours, and every row slows every pivot.
const ROWS_PER_ROUND: usize = 60;
const MOST_ROUNDS: usize = 2000;

#[derive(Clone)]
pub struct Problem<'a> {
    base: &'a BaseCase,
    terms: Terms,
    /// Its variables are the live units' outputs, the load shed at each bus that has some, and
    /// then the MW by which limits give way.
    pub simplex: Simplex,
    units: usize,
    /// Where each output and each shed load injects.
    buses: Vec<usize>,
    /// What each row limits; `None` for an island's balance.
    rows: Vec<Option<Watched>>,
    /// By branch, its limit with nothing out and its limit after an outage.
    limits: Vec<[Limit; 2]>,
    /// The flows that are checked in every round.
    watched: Vec<Watched>,
    /// What was shed before any outage was considered.
    intact_shed_mw: Option<f64>,
}

#[derive(Clone, Copy)]
struct Limit {
    mw: f64,
    /// The variable for how far it gives way.
    slack: Option<usize>,
}

impl<'a> Problem<'a> {
    /// `curves` are those of the live units.
    pub fn new(
        base: &'a BaseCase,
        mut curves: Vec<Curve>,
        terms: Terms,
    ) -> Result<Self, GridError> {
        let (grid, units) = (&base.grid, curves.len());
        let buses = terms.add_shed_loads(base, &mut curves);
        let limits =
            grid.branches.iter().map(|b| terms.limits_mw(b).map(|mw| Limit { mw, slack: None }));
        let islands = island_loads_mw(base, &buses, &curves)?;
        let mut problem = Self {
            base,
            terms,
            simplex: Simplex::new(curves),
            units,
            buses,
            rows: Vec::new(),
            limits: limits.collect(),
            watched: (0..grid.branches.len()).map(Watched::intact).collect(),
            intact_shed_mw: None,
        };
        for (island, load_mw) in islands {
            let inside = |&bus: &usize| f64::from(base.network.graph.island_of(bus) == island);
            let row: Vec<f64> = problem.buses.iter().map(inside).collect();
            problem.simplex.add_row(&row, load_mw, load_mw);
            problem.rows.push(None);
        }
        Ok(problem)
    }

    /// Adds violated limits until none is left. The full N-1 check is dear, so it runs only once
    /// everything that earlier checks turned up holds.
    pub fn solve(&mut self) -> Result<(), GridError> {
        for round in 0..MOST_ROUNDS {
            self.simplex.solve().map_err(|failure| self.explain(failure))?;
            let flows_mw =
                flows_mw(self.base, self.buses.iter().copied().zip(self.simplex.values()));
            let mut violated = self.violated(&self.watched, &flows_mw);
            if violated.is_empty() && self.terms.after_outage != Hold::NotAtAll {
                self.intact_shed_mw = self.intact_shed_mw.or(Some(self.shed_mw()));
                let mut worst = worst_outages(&self.base.network, &flows_mw);
                violated = self.violated(&worst, &flows_mw);
                worst.retain(|w| w.flow_mw(&flows_mw).abs() > 0.5 * self.limit(w).mw);
                self.watched.extend(worst);
            }
            if violated.is_empty() {
                return Ok(());
            }
            if self.terms.may_hand_over && self.simplex.is_outgrown() {
                break;
            }
            // Dropping rows for ever could go round in circles.
            if round < MOST_ROUNDS / 10 {
                self.simplex.drop_slack_rows();
            }
            violated.into_iter().for_each(|limit| self.add_limit(limit, &flows_mw));
        }
        Err(GridError::DispatchStalled)
    }

    pub fn shed_mw(&self) -> f64 {
        self.simplex.values().take(self.buses.len()).skip(self.units).sum()
    }

    pub fn solution(&self) -> Solution {
        Solution {
            injections_mw: self.buses.iter().copied().zip(self.simplex.values()).collect(),
            gives_way: self.slack_mw() > 0.0,
            intact_shed_mw: self.intact_shed_mw,
        }
    }

    /// The sum of what the limits give way by.
    pub fn slack_mw(&self) -> f64 {
        self.simplex.values().skip(self.buses.len()).sum()
    }

    fn limit(&self, watched: &Watched) -> Limit {
        self.limits[watched.branch][usize::from(!watched.is_intact())]
    }

    /// The worst violations, at most one for each branch.
    fn violated(&self, watched: &[Watched], flows_mw: &[f64]) -> Vec<Watched> {
        let excess_mw = |watched: &Watched| {
            let Limit { mw, slack } = self.limit(watched);
            watched.flow_mw(flows_mw).abs() - mw - slack.map_or(0.0, |at| self.simplex.value(at))
        };
        let mut violated: Vec<Watched> =
            watched.iter().copied().filter(|w| excess_mw(w) > TOLERANCE_MW / 2.0).collect();
        violated.sort_by(|a, b| excess_mw(b).total_cmp(&excess_mw(a)));
        let mut taken = vec![false; flows_mw.len()];
        violated.retain(|watched| !std::mem::replace(&mut taken[watched.branch], true));
        violated.truncate(ROWS_PER_ROUND);
        violated
    }

    fn add_limit(&mut self, watched: Watched, flows_mw: &[f64]) {
        let direct = self.base.network.shift_factors(watched.branch);
        let lost = self.base.network.shift_factors(watched.outage);
        let mut row: Vec<f64> =
            self.buses.iter().map(|&bus| direct[bus] + watched.factor * lost[bus]).collect();
        let flow_mw = watched.flow_mw(flows_mw);
        let at_zero_flow = self.simplex.activity(&row) - flow_mw;
        let limit = &mut self.limits[watched.branch][usize::from(!watched.is_intact())];
        let (mut low, mut high) = (at_zero_flow - limit.mw, at_zero_flow + limit.mw);
        let hold = if watched.is_intact() { self.terms.intact } else { self.terms.after_outage };
        if let Hold::AtPrice(price) = hold {
            // All of a branch's outages share one slack, and a row holds one direction of flow.
            let reach_mw = self.base.unlimited_mw() + 2.0 * flow_mw.abs();
            let new_slack = || self.simplex.add_variable(Curve::linear(0.0, reach_mw, price));
            let slack = *limit.slack.get_or_insert_with(new_slack);
            row.resize(slack, 0.0);
            row.push(-flow_mw.signum());
            if flow_mw > 0.0 { low -= 4.0 * reach_mw } else { high += 4.0 * reach_mw }
        }
        self.simplex.add_row(&row, low, high);
        self.rows.push(Some(watched));
    }

    fn explain(&self, failure: Failure) -> GridError {
        let Failure::Infeasible { row } = failure else { return GridError::DispatchStalled };
        let name =
            |row: usize| format!("branch {} ({})", row + 1, self.base.grid.branch_label(row));
        let limit = match self.rows[row] {
            None => "the balance of an island".to_string(),
            Some(w) if w.is_intact() => format!("the limit of {}", name(w.branch)),
            Some(w) => {
                format!("the limit of {} after the loss of {}", name(w.branch), name(w.outage))
            }
        };
        GridError::LimitOutOfReach { limit }
    }
}
