use gridrisk_grid::{Component, Unit};
use gridrisk_risk::correlation::{Copula, CopulaError};
use gridrisk_risk::sum::{Independent, Probabilities};

use crate::{assert_near, assert_relative, grid_of_segments, set};

const SEGMENTS: [[f64; 4]; 4] =
    [[0.0, 0.0, 1.0, 0.0], [0.0, 1.0, 1.0, 1.0], [1.0, 0.0, 3.0, 2.0], [2.0, 2.0, 2.0, 2.0]];
/// Four branches and a unit.
const PROBABILITIES: [f64; 5] = [1e-4, 3e-3, 2e-5, 0.05, 0.02];

fn copula(probabilities: &[f64], rho0: f64, length: f64) -> Result<Copula, CopulaError> {
    let (mut grid, places) = grid_of_segments(&SEGMENTS);
    grid.units.push(Unit::default());
    Copula::new(&grid, &places, probabilities, rho0, length)
}

#[test]
fn derivatives_match_finite_differences() {
    for (rho0, given) in [(0.15, &[][..]), (0.9, &[]), (0.4, &[3])] {
        let build = |p: &[f64]| copula(p, rho0, 5.0).unwrap().given(&set(given)).unwrap();
        for members in [&[1][..], &[0, 1], &[0, 1, 2], &[2, 4, 0], &[4, 0, 1, 2]].map(set) {
            let mut derivatives = [0.0; 4];
            build(&PROBABILITIES).with_derivatives(&members, &mut derivatives);
            for (member, derivative) in members.iter().zip(derivatives) {
                let step = 1e-4 * PROBABILITIES[member.index()];
                let [down, up] = [-step, step].map(|step| {
                    let mut moved = PROBABILITIES;
                    moved[member.index()] += step;
                    build(&moved).of(&members)
                });
                assert_relative(derivative, (up - down) / (2.0 * step), 1e-5);
            }
        }
    }
}

#[test]
fn no_correlation_units_and_large_sets_are_independent() {
    let (triple, four) = (set(&[0, 1, 2]), set(&[0, 1, 2, 3]));
    let independent = Independent(&PROBABILITIES);
    for (rho0, length) in [(0.0, 5.0), (0.5, 0.0)] {
        assert_eq!(
            copula(&PROBABILITIES, rho0, length).unwrap().of(&triple),
            independent.of(&triple)
        );
    }
    let copula = copula(&PROBABILITIES, 0.5, 5.0).unwrap();
    assert_relative(copula.of(&set(&[0, 1, 2, 4])), 0.02 * copula.of(&triple), 1e-14);
    assert!(copula.supports(&set(&[0, 1, 2, 4])) && !copula.supports(&four));
    assert_eq!(copula.of(&four), independent.of(&four));
}

#[test]
fn a_given_outage_conditions_the_others() {
    let plain = copula(&PROBABILITIES, 0.3, 5.0).unwrap();
    let joint = |members: &[u32]| plain.of(&set(members));
    let given = |out: &[u32]| copula(&PROBABILITIES, 0.3, 5.0).unwrap().given(&set(out)).unwrap();
    for (out, members, expected, fully) in [
        (&[0][..], &[0][..], 1.0, true),
        (&[0], &[1, 0], joint(&[0, 1]) / 1e-4, true),
        (&[0, 0], &[1, 2], joint(&[0, 1, 2]) / 1e-4, true),
        (&[0], &[1, 2, 3], joint(&[1, 2, 3]), false),
        (&[0, 1], &[2], joint(&[0, 1, 2]) / joint(&[0, 1]), true),
        (&[0, 1], &[1, 2, 3], joint(&[1, 2, 3]) / 3e-3, false),
        (&[4], &[0, 1, 4], joint(&[0, 1]), true),
    ] {
        assert_relative(given(out).of(&set(members)), expected, 1e-12);
        assert_eq!(given(out).conditions_fully(&set(members)), fully);
    }
}

#[test]
fn extremes_stay_probabilities() {
    let edges = copula(&[0.0, 1.0, 1e-3, 1e-4], 0.6, 5.0).unwrap();
    let mut derivatives = [0.0; 3];
    assert_eq!(edges.with_derivatives(&set(&[0, 2, 3]), &mut derivatives), 0.0);
    assert!(derivatives[0] > 0.0 && derivatives[1..] == [0.0; 2]);
    assert_relative(edges.of(&set(&[1, 2, 3])), edges.of(&set(&[2, 3])), 1e-7);

    let (grid, places) = grid_of_segments(&[SEGMENTS[0]; 3]);
    let parallel = Copula::new(&grid, &places, &[1e-3, 1e-4, 1e-2], 1.0, 5.0).unwrap();
    assert_relative(parallel.with_derivatives(&set(&[0, 1, 2]), &mut derivatives), 1e-4, 1e-5);
    derivatives
        .iter()
        .zip([0.0, 1.0, 0.0])
        .for_each(|(&d, expected)| assert_near(d, expected, 1e-9));
}

#[test]
fn an_impossible_matrix_is_repaired_and_counted() {
    // Two meridians nearly share their ends, so the distance takes them for one branch. Yet the
    // third branch is twice as far from the first as from the second.
    let meridians = [[0.0, 89.9, 0.0, -89.9], [90.0, 89.9, 90.0, -89.9], [90.0, 89.9, 90.0, 0.0]];
    let (grid, mut places) = grid_of_segments(&meridians);
    places.geographic = true;
    let copula = Copula::new(&grid, &places, &[1e-3; 3], 1.0, 20_000.0).unwrap();
    let mut derivatives = [0.0; 3];
    let joint = copula.with_derivatives(&set(&[0, 1, 2]), &mut derivatives);
    assert_eq!(copula.repaired_triples(), 1);
    let loosest = copula.of(&set(&[0, 2]));
    assert!(0.9 * loosest < joint && joint <= loosest, "{joint} beside {loosest}");
    assert!(derivatives.iter().all(|derivative| (0.0..=1.0).contains(derivative)));
}

#[test]
fn distances_in_a_plane_and_on_the_globe() {
    let distance = |segments: [[f64; 4]; 2], geographic| {
        let (grid, mut places) = grid_of_segments(&segments);
        places.geographic = geographic;
        let copula = Copula::new(&grid, &places, &[0.1; 2], 0.1, 1.0).unwrap();
        copula.distance(Component(0), Component(1)).unwrap()
    };
    assert_eq!(distance([SEGMENTS[0], SEGMENTS[1]], false), 2.0);
    // Along the equator over the date line, and up a meridian from 1° north of it.
    let slant = (1_f64.to_radians().cos() * 5_f64.to_radians().cos()).acos().to_degrees();
    let far_slant = (1_f64.to_radians().cos() * 15_f64.to_radians().cos()).acos().to_degrees();
    let found = distance([[170.0, 0.0, -170.0, 0.0], [175.0, 1.0, 175.0, 3.0]], true);
    assert_relative(found, 111.195_08 * (1.0 + 3.0 + slant + far_slant) / 2.0, 1e-6);
}

#[test]
fn bad_input_is_named() {
    let says = |result: Result<Copula, CopulaError>, text: &str| {
        let message = result.unwrap_err().to_string();
        assert!(message.contains(text), "{message}");
    };
    says(copula(&PROBABILITIES, 1.5, 1.0), "ρ₀ is 1.5");
    says(copula(&PROBABILITIES, 0.5, f64::NAN), "length is NaN");
    says(copula(&[0.1], 0.5, 1.0), "for 4 branches");
    says(copula(&[0.1, 0.1, 0.1, 0.1, 2.0], 0.5, 1.0), "of g1 is 2");
    says(copula(&[0.0; 4], 0.5, 1.0).unwrap().given(&set(&[1])), "branch 2 is given");
    says(copula(&[0.0; 4], 0.5, 1.0).unwrap().given(&set(&[9])), "not a branch or unit");
    let (mut grid, mut places) = grid_of_segments(&SEGMENTS);
    grid.branches[3].in_service = false;
    places.positions.truncate(4);
    says(Copula::new(&grid, &places, &[0.1; 4], 0.1, 1.0), "buses 5, 6:");
    places.positions[0] = Some([f64::NAN, 0.0]);
    says(Copula::new(&grid, &places, &[0.1; 4], 0.1, 1.0), "bus 1 is at");
}
