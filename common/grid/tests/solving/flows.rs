use gridrisk_grid::network::{Network, Solver};
use gridrisk_grid::{BaseCase, Grid};
use proptest::prelude::*;

use crate::random_grid::random_grid;
use crate::seeded::seeded;

/// Textbook DC flow: a dense matrix and Gaussian elimination with pivoting.
fn dense_flows(grid: &Grid, injection_mw: &[f64]) -> Vec<f64> {
    let n = grid.buses.len();
    let susceptance = |branch: &gridrisk_grid::Branch| match branch.in_service {
        true => 100.0 / (branch.reactance_pu * if branch.tap == 0.0 { 1.0 } else { branch.tap }),
        false => 0.0,
    };
    let mut rows: Vec<Vec<f64>> =
        injection_mw.iter().map(|&mw| [vec![0.0; n], vec![mw]].concat()).collect();
    let mut island: Vec<usize> = (0..n).collect();
    for branch in grid.branches.iter().filter(|branch| branch.in_service) {
        let (b, shift) = (susceptance(branch), branch.shift_deg.to_radians());
        for (near, far, sign) in [(branch.from, branch.to, 1.0), (branch.to, branch.from, -1.0)] {
            rows[near][near] += b;
            rows[near][far] -= b;
            rows[near][n] += sign * b * shift;
        }
        let (kept, merged) = (island[branch.from], island[branch.to]);
        island.iter_mut().filter(|id| **id == merged).for_each(|id| *id = kept);
    }
    (0..n).filter(|&bus| island[bus] == bus).for_each(|bus| rows[bus][bus] += 1000.0);
    for column in 0..n {
        let best =
            (column..n).max_by(|&a, &b| rows[a][column].abs().total_cmp(&rows[b][column].abs()));
        rows.swap(column, best.unwrap());
        let pivot = rows[column].clone();
        for (_, row) in rows.iter_mut().enumerate().filter(|(at, _)| *at != column) {
            let times = row[column] / pivot[column];
            row.iter_mut().zip(&pivot).for_each(|(entry, other)| *entry -= times * other);
        }
    }
    let angle = |bus: usize| rows[bus][n] / rows[bus][bus];
    let flow = |b: &gridrisk_grid::Branch| match b.from == b.to {
        true => 0.0,
        false => susceptance(b) * (angle(b.from) - angle(b.to) - b.shift_deg.to_radians()),
    };
    grid.branches.iter().map(flow).collect()
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn sparse_flows_equal_dense_ones(seed: u64) {
        let base = BaseCase::new(random_grid(seed, 60)).unwrap();
        for (ours, dense) in base.flows_mw.iter().zip(dense_flows(&base.grid, &base.injection_mw)) {
            prop_assert!((ours - dense).abs() < 1e-7, "{ours} against {dense}");
        }
    }

    #[test]
    fn a_grid_takes_no_analysis_of_another_that_is_nearly_the_same(seed: u64) {
        let mut grid = BaseCase::new(random_grid(seed, 40)).unwrap().grid;
        grid.branches.iter_mut().step_by(3).for_each(|branch| branch.reactance_pu *= 1.01);
        let base = BaseCase::new(grid).unwrap();
        for (ours, dense) in base.flows_mw.iter().zip(dense_flows(&base.grid, &base.injection_mw)) {
            prop_assert!((ours - dense).abs() < 1e-7, "{ours} against {dense}");
        }
    }

    #[test]
    fn the_scan_misses_no_overload_whether_loads_fall_or_rise(seed: u64, factor in 0.0..3.0) {
        let base = BaseCase::new(random_grid(seed, 80)).unwrap();
        let limit_mw: Vec<f64> = base.flows_mw.iter().map(|mw| 1.1 * mw.abs() + 5.0).collect();
        let mut solver = Solver::new(&base.network, &base.injection_mw, &limit_mw);
        let outage = base.network.meshed_branches().last().copied();
        outage.into_iter().for_each(|branch| solver.open(branch, false));
        let graph = &base.network.graph;
        for bus in (1..graph.buses()).step_by(2).filter(|&bus| graph.island_of(bus) == graph.island_of(0)) {
            let change_mw = (1.0 - factor) * base.load_mw[bus];
            solver.inject(bus, change_mw);
            solver.inject(0, -change_mw);
        }
        solver.solve();
        let mut flagged = Vec::new();
        solver.near_or_over_limit(&mut flagged);
        for branch in (0..limit_mw.len()).filter(|&branch| Some(branch) != outage) {
            prop_assert!(solver.flow_mw(branch).abs() <= limit_mw[branch] + 1e-7 || flagged.contains(&(branch as u32)));
        }
    }

    #[test]
    fn shift_factors_predict_a_transfer_after_an_outage(seed: u64) {
        let base = BaseCase::new(random_grid(seed, 30)).unwrap();
        let Some(&outage) = base.network.meshed_branches().first() else { return Ok(()) };
        let mut solver = Solver::new(&base.network, &base.injection_mw, &vec![1.0; base.flows_mw.len()]);
        solver.open(outage, false);
        solver.solve();
        let island = base.network.graph.buses_of(0);
        let (source, sink) = (island[0] as usize, island[island.len() - 1] as usize);
        let (mut grid, mut injection_mw) = (base.grid.clone(), base.injection_mw.clone());
        grid.branches[outage].in_service = false;
        injection_mw[source] += 7.0;
        injection_mw[sink] -= 7.0;
        let after = Network::new(&grid).unwrap().flows_mw(&injection_mw);
        for branch in (0..after.len()).filter(|&branch| branch != outage) {
            let factors = solver.shift_factors(branch);
            let predicted = solver.flow_mw(branch) + 7.0 * (factors[source] - factors[sink]);
            prop_assert!((predicted - after[branch]).abs() < 1e-7);
        }
    }
}
