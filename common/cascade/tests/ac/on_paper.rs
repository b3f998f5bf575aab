//! A load `P` at unity power factor, behind a reactance `X` from 1 p.u., has `V⁴ − V² + (P X)² = 0`.

use gridrisk_cascade::{AcFast, AcPlain, Hold, LossTracker, Relay, Settings, Simulator, magnitude};
use gridrisk_grid::{Component, UnitAc};

use crate::{Seen, grid, in_ac, solved, two_lines};

fn upper_voltage_pu(load_mw: f64, reactance_pu: f64) -> f64 {
    (0.5 + (0.25 - (load_mw / 100.0 * reactance_pu).powi(2)).sqrt()).sqrt()
}

/// After the first line's loss. The plain simulator must agree.
fn seen(grid: gridrisk_grid::Grid, settings: Settings) -> Seen {
    let system = solved(grid, settings).unwrap();
    let seen = Seen::of(&mut AcFast::new(&system).unwrap(), &[Component(0)]);
    let plain = AcPlain::new(&system).unwrap().simulate(&[Component(0)]).clone();
    assert!((plain.lost_mw - seen.lost_mw).abs() < 1e-4 && plain.trips.len() == seen.trips.len());
    seen
}

#[test]
fn a_relay_sees_the_current_and_not_the_power() {
    // 100 MW is within the rating, but at 0.894 p.u. it takes 111.8 MVA of current.
    let seen = seen(two_lines(100.0, 105.0), in_ac());
    let [(time_s, 2, Relay::Overload)] = seen.trips[..] else { panic!("{seen:?}") };
    assert!((time_s - 7.5 * 105.0 / (100.0 / upper_voltage_pu(100.0, 0.4) - 105.0)).abs() < 0.01);
    assert_eq!((seen.lost_mw, seen.met_nose), (100.0, false));
}

#[test]
fn a_low_voltage_sheds_blocks_until_it_has_recovered() {
    // One line gives 0.8 p.u. at 120 MW, and has its nose at 125 MW.
    for (load_mw, left_mw, meets_nose) in
        [(119.0, 119.0, false), (123.0, 110.7, false), (170.0, 119.0, true)]
    {
        let seen = seen(two_lines(load_mw, 0.0), in_ac());
        assert!((seen.lost_mw - (load_mw - left_mw)).abs() < 1e-9, "{seen:?}");
        assert_eq!((seen.met_nose, seen.shed_for_voltage_mw), (meets_nose, seen.lost_mw));
        assert!((seen.lowest_pu() - upper_voltage_pu(left_mw, 0.4)).abs() < 1e-5);
    }
    let coarser = Settings { shed_block: 0.25, undervoltage_pu: 0.9, ..in_ac() };
    assert!((seen(two_lines(119.0, 0.0), coarser).lost_mw - 29.75).abs() < 1e-9);
    let tolerant = Settings { undervoltage_drop_pu: 0.3, ..in_ac() };
    assert_eq!(seen(two_lines(123.0, 0.0), tolerant).lost_mw, 0.0);
}

#[test]
fn at_a_nose_with_nothing_to_shed_a_distance_relay_acts_at_once() {
    let seen = seen(two_lines(170.0, 0.0), Settings { undervoltage_pu: 0.0, ..in_ac() });
    assert_eq!(
        (&seen.trips[..], seen.lost_mw, seen.met_nose),
        (&[(0.0, 2, Relay::Distance)][..], 170.0, true)
    );
}

#[test]
fn a_collapse_that_no_step_reaches_trips_its_own_branch_and_no_other() {
    // With only the line of 1 p.u. left, bus 3's capacitor puts its present voltage below the nose.
    let text = "mpc.baseMVA = 100;
        mpc.bus = [1 3 0 0 0 0 1 1 0 230 1 1.1 0.9; 2 1 3000 0 0 0 1 1 0 230 1 1.1 0.9;
                   3 1 100 80 0 80 1 1 0 230 1 1.1 0.9];
        mpc.gen = [1 3100 0 900 -900 1 100 1 9000 0];
        mpc.branch = [1 3 0 0.05 0 0 0 0 0 0 1; 1 2 0 0.005 0 0 0 0 0 0 1; 1 3 0 1 0 0 0 0 0 0 1];";
    let seen = seen(grid(text), in_ac());
    assert_eq!((&seen.trips[..], seen.lost_mw), (&[(0.0, 3, Relay::Distance)][..], 100.0));
}

#[test]
fn shed_load_is_told_apart_by_its_cause() {
    // The line is overloaded even once the voltage has recovered.
    let system = solved(two_lines(170.0, 120.0), in_ac()).unwrap();
    let mut tracker = LossTracker::new(&system, &[Component(0)]);
    system
        .settings
        .physics()
        .replay(&system, &[Component(0)], &mut |moment| tracker.watch(&moment));
    let loss = tracker.losses[1];
    assert!(
        (loss.undervoltage_mw - 51.0).abs() < 1e-9 && (loss.cut_off_mw - 119.0).abs() < 1e-9,
        "{loss:?}"
    );
    assert!(loss.shed_mw.abs() < 1e-9);
}

#[test]
fn a_condenser_holds_its_voltage_as_far_as_its_limit() {
    let with_condenser = |max_mvar: f64| {
        let mut grid = two_lines(100.0, 0.0);
        let mut condenser = gridrisk_grid::Unit { bus: 1, in_service: true, ..Default::default() };
        condenser.set_ac_data(UnitAc { max_mvar, ..UnitAc::default() });
        grid.units.push(condenser);
        grid.buses[1].kind = gridrisk_grid::BusKind::Generator;
        grid
    };
    // Holding 1 p.u. takes (1 − cos δ) / X: 10.1 Mvar with both lines, and 20.9 with one.
    let system = solved(with_condenser(15.0), in_ac()).unwrap();
    let state = &system.ac().unwrap().state;
    assert!((state.regulated_pu[1] - (1.0 - 0.96_f64.sqrt()) / 0.2).abs() < 1e-8);
    assert_eq!(state.holds[1], Hold::Voltage);
    assert!((seen(with_condenser(21.0), in_ac()).lowest_pu() - 1.0).abs() < 1e-9);
    // With Q injected, V⁴ − (1 + 2 Q X) V² + (P² + Q²) X² = 0.
    let (middle, product) = (0.5 + 0.15 * 0.4, (1.0 + 0.15 * 0.15) * 0.16_f64);
    let expected_pu = (middle + (middle * middle - product).sqrt()).sqrt();
    assert!((seen(with_condenser(15.0), in_ac()).lowest_pu() - expected_pu).abs() < 1e-5);
    let unlimited = Settings { reactive_limits: false, ..in_ac() };
    assert!((seen(with_condenser(15.0), unlimited).lowest_pu() - 1.0).abs() < 1e-9);
}

#[test]
fn a_files_voltages_below_the_nose_are_not_taken_for_the_solution() {
    let mut grid = two_lines(240.0, 0.0);
    // The lower of its two solutions, 0.6 and 0.8 p.u.
    let lower = gridrisk_grid::BusAc {
        voltage_pu: 0.6,
        angle_deg: -53.130_102_354,
        ..grid.buses[1].ac_data()
    };
    grid.buses[1].set_ac_data(lower);
    let system = solved(grid, in_ac()).unwrap();
    assert!((magnitude(system.ac().unwrap().state.voltages_pu[1]) - 0.8).abs() < 1e-8);
}

#[test]
fn the_units_share_the_new_losses_by_their_outputs() {
    let text = "mpc.baseMVA = 100;
        mpc.bus = [1 3 0 0 0 0 1 1 0 230 1 1.1 0.9; 2 1 100 20 0 0 1 1 0 230 1 1.1 0.9];
        mpc.gen = [1 75 0 99 -99 1 100 1 200 0; 1 25 0 99 -99 1 100 1 200 0];
        mpc.branch = [1 2 0.05 0.1 0 0 0 0 0 0 1; 1 2 0.05 0.1 0 0 0 0 0 0 1];";
    let system = solved(grid(text), in_ac()).unwrap();
    let outputs_mw = |grid: &gridrisk_grid::Grid| [0, 1].map(|row| grid.units[row].output_mw);
    let before_mw = outputs_mw(&system.base.grid);
    assert!(
        (before_mw[0] - 75.0 - system.ac().unwrap().losses_mw()).abs() < 1e-6
            && before_mw[1] == 25.0
    );
    let mut simulator = AcFast::new(&system).unwrap();
    simulator.simulate(&[Component(0)]);
    let after_mw = outputs_mw(&simulator.end_state());
    assert!(after_mw[1] > 25.5 && (after_mw[0] / before_mw[0] - after_mw[1] / 25.0).abs() < 1e-9);
}
