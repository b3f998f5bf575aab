//! The secure dispatch as a general LP solver takes it, with its limits found by brute force.

use gridrisk_grid::network::Network;
use gridrisk_grid::{BaseCase, Cost, Grid, Rating};
use microlp::{ComparisonOp, OptimizationDirection, Problem, SolveOutcome, Variable};

/// The least cost, shed load included; `None` if no dispatch exists. Costs must be piecewise linear.
pub fn optimum_per_hour(grid: &Grid, shed_penalty_per_mwh: f64) -> Option<f64> {
    optimum_giving_way(grid, shed_penalty_per_mwh, [None, None])
}

/// `prices` are those of a MW over a branch's limit with nothing out, and after its worst outage.
pub fn optimum_giving_way(
    grid: &Grid,
    shed_penalty_per_mwh: f64,
    prices: [Option<f64>; 2],
) -> Option<f64> {
    let base = BaseCase::new(grid.clone()).unwrap();
    let mut problem = Problem::new(OptimizationDirection::Minimize);
    let mut fixed_mw: Vec<f64> = base.load_mw.iter().map(|mw| -mw).collect();
    let (mut variables, mut fixed_cost): (Vec<(Variable, usize)>, f64) = (Vec::new(), 0.0);
    for unit in grid.units.iter().filter(|unit| grid.unit_is_live(unit)) {
        let cost = unit.cost.as_ref().unwrap();
        let mut knots = vec![unit.min_mw];
        if let Cost::Piecewise(points) = cost {
            knots.extend(
                points.iter().map(|p| p.0).filter(|&mw| mw > unit.min_mw && mw < unit.max_mw),
            );
        }
        knots.push(unit.max_mw);
        fixed_mw[unit.bus] += unit.min_mw;
        fixed_cost += cost.per_hour(unit.min_mw);
        for pair in knots.windows(2).filter(|pair| pair[1] > pair[0]) {
            let slope = (cost.per_hour(pair[1]) - cost.per_hour(pair[0])) / (pair[1] - pair[0]);
            variables.push((problem.add_var(slope, (0.0, pair[1] - pair[0])), unit.bus));
        }
    }
    for (bus, &mw) in base.load_mw.iter().enumerate().filter(|(_, mw)| **mw > 0.0) {
        variables.push((problem.add_var(shed_penalty_per_mwh, (0.0, mw)), bus));
    }
    let graph = &base.network.graph;
    for island in 0..graph.islands() {
        let inside = variables.iter().filter(|(_, bus)| graph.island_of(*bus) == island);
        let needed_mw: f64 =
            graph.buses_of(island).iter().map(|&bus| -fixed_mw[bus as usize]).sum();
        let terms: Vec<_> = inside.map(|&(variable, _)| (variable, 1.0)).collect();
        problem.add_constraint(terms, ComparisonOp::Eq, needed_mw);
    }
    let mut states = vec![(Network::new(grid).unwrap(), Rating::A)];
    for outage in base.network.meshed_branches() {
        let mut damaged = grid.clone();
        damaged.branches[outage].in_service = false;
        states.push((Network::new(&damaged).unwrap(), Rating::B));
    }
    let mut slack =
        |price: Option<f64>| price.map(|price| problem.add_var(price, (0.0, f64::INFINITY)));
    let slacks: Vec<_> = grid.branches.iter().map(|_| prices.map(&mut slack)).collect();
    for (state, (network, rating)) in states.iter().enumerate() {
        let fixed_flows_mw = network.flows_mw(&fixed_mw);
        for (branch, limit_mw) in rating.limits_mw(grid).into_iter().enumerate() {
            if limit_mw.is_finite() {
                let factors = network.shift_factors(branch);
                let terms: Vec<_> = variables.iter().map(|&(v, bus)| (v, factors[bus])).collect();
                let with_slack = |sign: f64| -> Vec<_> {
                    terms
                        .iter()
                        .copied()
                        .chain(slacks[branch][state.min(1)].map(|s| (s, sign)))
                        .collect()
                };
                let fixed_mw = fixed_flows_mw[branch];
                problem.add_constraint(with_slack(-1.0), ComparisonOp::Le, limit_mw - fixed_mw);
                problem.add_constraint(with_slack(1.0), ComparisonOp::Ge, -limit_mw - fixed_mw);
            }
        }
    }
    match problem.solve() {
        Ok(SolveOutcome::Solution(solution)) => Some(solution.objective() + fixed_cost),
        Err(microlp::Error::Infeasible) => None,
        _ => panic!("the general solver failed"),
    }
}
