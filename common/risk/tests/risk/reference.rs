//! The published figures, from the authors' data.

use gridrisk_grid::{Component, Coordinates, Grid};
use gridrisk_risk::correlation::Copula;
use gridrisk_risk::influence::{Cascade, InfluenceGraph, Settings};
use gridrisk_risk::sum::{Independent, Probabilities, RiskSum};

use crate::{assert_near, grid_of, set};

const POLISH_LOAD_MW: f64 = 24_558.38;

/// The numbers of each row below the header, whether commas or spaces part them.
fn rows(file: &str) -> Vec<Vec<f64>> {
    let folder = std::env::var("GRIDRISK_REFERENCE_DATA").expect("set GRIDRISK_REFERENCE_DATA");
    let text = std::fs::read_to_string(format!("{folder}/{file}")).unwrap();
    let numbers = |line: &str| line.split([',', ' ']).map(|x| x.parse().unwrap()).collect();
    text.lines().skip(1).map(numbers).collect()
}

fn branches(numbers: &[f64]) -> Vec<Component> {
    numbers.iter().map(|&number| Component(number as u32 - 1)).collect()
}

fn probabilities(case: &str) -> Vec<f64> {
    rows(&format!("{case}/outage_rates.csv")).iter().map(|row| row[3] / 8760.0).collect()
}

fn polish_grid() -> (Grid, Coordinates) {
    let positions = rows("polish/coordinates.csv").into_iter().map(|row| Some([row[1], row[2]]));
    let ends = |row: Vec<f64>| (row[1] as usize - 1, row[2] as usize - 1);
    let grid = grid_of(positions.len(), rows("polish/outage_rates.csv").into_iter().map(ends));
    (grid, Coordinates { geographic: false, positions: positions.collect() })
}

fn polish_risk(file: &str, probabilities: &impl Probabilities) -> RiskSum {
    let mut sum = RiskSum::new(2896, POLISH_LOAD_MW);
    for row in rows(file).iter().filter(|row| row[2] >= 0.05 * POLISH_LOAD_MW) {
        sum.add(&branches(&row[..2]), row[2], 1.0, probabilities);
    }
    sum
}

fn pair_risk(probabilities: &impl Probabilities) -> RiskSum {
    polish_risk("polish/cascading_pairs.csv", probabilities)
}

#[test]
#[ignore = "needs GRIDRISK_REFERENCE_DATA"]
fn polish_risk_bands_and_sensitivities() {
    let mut probabilities = probabilities("polish");
    let sum = pair_risk(&Independent(&probabilities));
    assert_near(sum.total_kw, 50.2415, 5e-5);
    for (found, expected) in
        sum.bands_kw.into_iter().zip([0.0, 3.712, 4.041, 3.019, 11.917, 27.553])
    {
        assert_near(found, expected, 5e-4);
    }
    let upgraded = polish_risk("polish/upgraded_sizes.csv", &Independent(&probabilities));
    assert_near(upgraded.total_kw, 11.33, 5e-3);
    for (number, expected_kw) in [(96, 141_194.0), (23, 79_850.0), (169, 42_390.0)] {
        assert_near(sum.sensitivities_kw[number - 1], expected_kw, 0.5);
        probabilities[number - 1] /= 2.0;
    }
    assert_near(pair_risk(&Independent(&probabilities)).total_kw, 33.362, 5e-4);
}

#[test]
#[ignore = "needs GRIDRISK_REFERENCE_DATA"]
fn rts96_risk_of_pairs_and_triples() {
    let probabilities = probabilities("rts96");
    for (order, expected_kw, allowed_kw) in [(2, 0.080951, 5e-7), (3, 0.00013124, 5e-9)] {
        let mut sum = RiskSum::new(122, 8550.0);
        for row in rows("rts96/malignancies.csv").iter().filter(|row| row.len() == order + 1) {
            sum.add(&branches(&row[..order]), row[order], 1.0, &Independent(&probabilities));
        }
        assert_near(sum.total_kw, expected_kw, allowed_kw);
    }
}

#[test]
#[ignore = "needs GRIDRISK_REFERENCE_DATA"]
fn polish_correlated_risk() {
    let (grid, places) = polish_grid();
    let copula =
        |rho0, length| Copula::new(&grid, &places, &probabilities("polish"), rho0, length).unwrap();
    for (rho0, length, risk_kw, sensitivity_kw) in [
        (0.0, 2000.0, 50.242, 141_194.0),
        (0.05, 2000.0, 74.613, 207_096.0),
        (0.15, 500.0, 75.565, 196_050.0),
        (0.15, 2000.0, 162.578, 432_357.0),
    ] {
        let sum = pair_risk(&copula(rho0, length));
        assert_near(sum.total_kw, risk_kw, 5e-4);
        assert_near(sum.sensitivities_kw[95], sensitivity_kw, 0.5);
    }
    assert_near(copula(0.1, 1.0).distance(Component(0), Component(37)).unwrap(), 197.8605, 5e-5);

    let [plain, correlated] = [0.0, 0.15].map(|rho0| {
        let mut sensitivities = pair_risk(&copula(rho0, 500.0)).sensitivities_kw;
        sensitivities.retain(|&kw| kw > 0.0);
        centred_ranks(&sensitivities)
    });
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let spread = (dot(&plain, &plain) * dot(&correlated, &correlated)).sqrt();
    assert_near(dot(&plain, &correlated) / spread, 0.947, 5e-4);
}

/// Ties share their mean rank.
fn centred_ranks(values: &[f64]) -> Vec<f64> {
    let rank =
        |value: &f64| values.iter().map(|other| f64::from(value.total_cmp(other) as i8)).sum();
    values.iter().map(rank).collect()
}

#[test]
#[ignore = "needs GRIDRISK_REFERENCE_DATA"]
fn six_bus_influence() {
    let events = rows("six-bus/events.csv");
    let cascade = |events: &[Vec<f64>]| {
        let of_kind = |kind: f64| events.iter().filter(move |row| row[0] == kind);
        let branch = |row: &Vec<f64>| Component(row[2] as u32 - 1);
        Cascade {
            initiating: of_kind(0.0).map(branch).collect(),
            trips: of_kind(1.0).map(|row| (row[1], branch(row))).collect(),
        }
    };
    let cascades: Vec<_> = events.split(|row| row[0] == -1.0).map(cascade).collect();
    let graph =
        InfluenceGraph::fit(9, &cascades, Settings { gap_s: 5.0, pooled: true }, None).unwrap();
    let parents = [412, 416, 401, 106, 498, 100, 104, 503, 193];
    let children = [208.5, 98.5, 195.5, 401.0, 298.5, 99.0, 102.0, 297.5, 107.5];
    let lambdas = [0.51, 0.24, 0.49, 3.78, 0.60, 0.99, 0.98, 0.59, 0.56];
    for (at, node) in graph.nodes().iter().enumerate() {
        assert_eq!(node.dependent.parents, parents[at]);
        assert_near(node.dependent.children, children[at], 1e-9);
        assert_near(node.dependent.lambda, lambdas[at], 5e-3);
    }
    assert_near(graph.expected_outages(&set(&[3])).unwrap().iter().sum(), 5.16, 5e-3);
    let alphas = graph.criticality(0.01, 0.5).unwrap();
    assert_near(alphas[4], 0.0210, 5e-5);
    assert_near(alphas[7], 0.0224, 5e-5);
    assert_eq!([alphas[3], alphas[5], alphas[6]], [0.0; 3]);
}
