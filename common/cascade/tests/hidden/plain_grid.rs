//! A damaged grid the plain way: a search for islands, dense elimination for flows, and a general
//! solver with every angle and every limit for the redispatch.

use gridrisk_cascade::System;
use microlp::{ComparisonOp, OptimizationDirection, Problem, SolveOutcome};

#[derive(Clone)]
struct Injection {
    bus: usize,
    mw: f64,
    low_mw: f64,
    high_mw: f64,
    is_load: bool,
}

#[derive(Clone)]
pub struct PlainGrid<'a> {
    system: &'a System,
    pub is_closed: Vec<bool>,
    injections: Vec<Injection>,
    pub was_infeasible: bool,
}

impl<'a> PlainGrid<'a> {
    pub fn new(system: &'a System, reserve: f64) -> Self {
        let mut injections = Vec::new();
        for (_, unit) in system.base.live_units().filter(|(_, unit)| unit.output_mw != 0.0) {
            let (bus, mw) = (unit.bus, unit.output_mw);
            let (low_mw, high_mw) =
                if mw > 0.0 { (0.0, unit.max_mw.min(mw * (1.0 + reserve))) } else { (mw, 0.0) };
            injections.push(Injection { bus, mw, low_mw, high_mw, is_load: false });
        }
        for is_load in [false, true] {
            for (bus, mw) in system.base.load_mw.iter().map(|mw| -mw).enumerate() {
                if mw != 0.0 && is_load == (mw < 0.0) {
                    let (low_mw, high_mw) = (mw.min(0.0), mw.max(0.0));
                    injections.push(Injection { bus, mw, low_mw, high_mw, is_load });
                }
            }
        }
        let is_closed = system.base.network.lines.iter().map(|line| line.conducts()).collect();
        Self { system, is_closed, injections, was_infeasible: false }
    }

    pub fn ends(&self, branch: usize) -> [usize; 2] {
        [self.system.base.grid.branches[branch].from, self.system.base.grid.branches[branch].to]
    }

    /// The closed branches that touch any of these buses.
    pub fn branches_at(&self, buses: &[usize]) -> Vec<usize> {
        let touches = |branch: usize| self.ends(branch).iter().any(|end| buses.contains(end));
        (0..self.is_closed.len()).filter(|&b| self.is_closed[b] && touches(b)).collect()
    }

    pub fn island_of(&self, bus: usize) -> Vec<usize> {
        let mut buses = vec![bus];
        loop {
            let before = buses.len();
            buses.extend(self.branches_at(&buses).into_iter().flat_map(|branch| self.ends(branch)));
            buses.sort_unstable();
            buses.dedup();
            if buses.len() == before {
                return buses;
            }
        }
    }

    pub fn served_mw(&self, island: &[usize]) -> f64 {
        let loads = self.injections.iter().filter(|i| i.is_load && island.contains(&i.bus));
        -loads.map(|load| load.mw).sum::<f64>()
    }

    pub fn lost_mw(&self) -> f64 {
        let load_mw = &self.system.base.load_mw;
        let loads = self.injections.iter().filter(|injection| injection.is_load);
        let lost_mw: f64 = loads.map(|load| load_mw[load.bus] + load.mw).sum();
        lost_mw.min(self.system.base.grid.total_load_mw()).max(0.0)
    }

    /// `(branch, loading)` for each branch of the island that is over its limit.
    pub fn overloads(&self, island: &[usize]) -> Vec<(usize, f64)> {
        let (size, lines) = (island.len(), &self.system.base.network.lines);
        let place = |bus: usize| island.binary_search(&bus);
        let mut rows = vec![vec![0.0; size + 1]; size];
        for injection in &self.injections {
            if let Ok(at) = place(injection.bus) {
                rows[at][size] += injection.mw;
            }
        }
        let branches = self.branches_at(island);
        for &branch in &branches {
            let ([from, to], line) = (self.ends(branch).map(|b| place(b).unwrap()), lines[branch]);
            for (near, far, sign) in [(from, to, 1.0), (to, from, -1.0)] {
                rows[near][near] += line.mw_per_rad;
                rows[near][far] -= line.mw_per_rad;
                rows[near][size] += sign * line.mw_per_rad * line.shift_rad;
            }
        }
        rows[0].fill(0.0);
        rows[0][0] = 1.0;
        let angles = eliminate(rows);
        let overload = |branch: usize| {
            let ([from, to], line) = (self.ends(branch).map(|b| place(b).unwrap()), lines[branch]);
            let flow_mw = (line.mw_per_rad * (angles[from] - angles[to] - line.shift_rad)).abs();
            let limit_mw = self.system.limit_mw[branch];
            (flow_mw > limit_mw + 1e-6).then_some((branch, flow_mw / limit_mw))
        };
        branches.into_iter().filter_map(overload).collect()
    }

    pub fn redispatch(&mut self, island: &[usize]) {
        let inside: Vec<usize> = (0..self.injections.len())
            .filter(|&at| island.contains(&self.injections[at].bus))
            .collect();
        for load in self.injections.iter_mut().filter(|injection| injection.is_load) {
            load.low_mw = load.mw;
        }
        for is_load in [false, true] {
            let needed_mw = -inside.iter().map(|&at| self.injections[at].mw).sum::<f64>();
            let room = |i: &Injection| (if needed_mw > 0.0 { i.high_mw } else { i.low_mw }) - i.mw;
            let movers: Vec<_> =
                inside.iter().filter(|&&at| self.injections[at].is_load == is_load).collect();
            let room_mw: f64 = movers.iter().map(|&&at| room(&self.injections[at])).sum();
            for &at in movers.into_iter().filter(|_| room_mw.abs() > 1e-12) {
                self.injections[at].mw +=
                    room(&self.injections[at]) * (needed_mw / room_mw).min(1.0);
            }
        }
        if self.served_mw(island) < 1e-6 || self.overloads(island).is_empty() {
            return;
        }
        let solution = self.optimum(island, &inside, None).map(|least| {
            let is_load = |(at, _): &(&usize, f64)| self.injections[**at].is_load;
            let loads_mw = inside.iter().zip(least).filter(is_load).map(|(_, mw)| mw).sum();
            self.optimum(island, &inside, Some(loads_mw)).unwrap()
        });
        self.was_infeasible |= solution.is_none();
        for (&at, mw) in inside.iter().zip(solution.unwrap_or(vec![0.0; inside.len()])) {
            self.injections[at].mw = mw;
        }
    }

    /// The injections that shed the least, or given what the loads then inject, that move the least.
    fn optimum(
        &self,
        island: &[usize],
        inside: &[usize],
        loads_mw: Option<f64>,
    ) -> Option<Vec<f64>> {
        let mut problem = Problem::new(OptimizationDirection::Minimize);
        let mut balances = vec![Vec::new(); self.system.base.load_mw.len()];
        let (mut variables, mut loads) = (Vec::new(), Vec::new());
        for &at in inside {
            let Injection { bus, mw, low_mw, high_mw, is_load } = self.injections[at];
            let power =
                problem.add_var(f64::from(is_load && loads_mw.is_none()), (low_mw, high_mw));
            if loads_mw.is_some() {
                let price = 1.0 + 0.1 * at as f64 / self.injections.len() as f64;
                let moved = problem.add_var(price, (0.0, f64::INFINITY));
                problem.add_constraint([(moved, 1.0), (power, -1.0)], ComparisonOp::Ge, -mw);
                problem.add_constraint([(moved, 1.0), (power, 1.0)], ComparisonOp::Ge, mw);
            }
            balances[bus].push((power, 1.0));
            variables.push(power);
            loads.extend(is_load.then_some((power, 1.0)));
        }
        if let Some(mw) = loads_mw {
            problem.add_constraint(loads, ComparisonOp::Le, mw + 1e-9);
        }
        // In hundredths of a radian, which keeps the coefficients near 1.
        let reach = |at: usize| if at == 0 { 0.0 } else { 1e4 };
        let angles: Vec<_> =
            (0..island.len()).map(|at| problem.add_var(0.0, (-reach(at), reach(at)))).collect();
        for branch in self.branches_at(island) {
            let (line, [from, to]) = (self.system.base.network.lines[branch], self.ends(branch));
            let limit_mw = self.system.limit_mw[branch].min(1e5);
            let flow = problem.add_var(0.0, (-limit_mw, limit_mw));
            let angle = |bus: usize| angles[island.binary_search(&bus).unwrap()];
            let slope = line.mw_per_rad / 100.0;
            let terms = [(angle(from), slope), (angle(to), -slope), (flow, -1.0)];
            problem.add_constraint(terms, ComparisonOp::Eq, line.mw_per_rad * line.shift_rad);
            balances[from].push((flow, -1.0));
            balances[to].push((flow, 1.0));
        }
        for terms in balances.into_iter().filter(|terms| !terms.is_empty()) {
            problem.add_constraint(terms, ComparisonOp::Eq, 0.0);
        }
        match problem.solve() {
            Ok(SolveOutcome::Solution(best)) => Some(variables.iter().map(|&v| best[v]).collect()),
            Err(microlp::Error::Infeasible) => None,
            _ => panic!("the general solver failed"),
        }
    }
}

/// Gauss and Jordan's method, on rows that end in their right-hand side.
fn eliminate(mut rows: Vec<Vec<f64>>) -> Vec<f64> {
    let size = rows.len();
    for at in 0..size {
        let best = (at..size).max_by(|&a, &b| rows[a][at].abs().total_cmp(&rows[b][at].abs()));
        rows.swap(at, best.unwrap());
        let pivot: Vec<f64> = rows[at].iter().map(|entry| entry / rows[at][at]).collect();
        for row in &mut rows {
            let times = row[at];
            row.iter_mut().zip(&pivot).for_each(|(entry, other)| *entry -= times * other);
        }
        rows[at] = pivot;
    }
    rows.iter().map(|row| row[size]).collect()
}
