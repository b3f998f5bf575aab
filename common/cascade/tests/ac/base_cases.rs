//! A case that has no AC base case is refused by cause, and a doubtful one is warned of.

use gridrisk_cascade::{Settings, System};
use gridrisk_grid::{BaseCase, BusAc, Component, Grid, UnitAc};

use crate::{in_ac, solved, two_lines};

fn with_unit(change: impl Fn(UnitAc) -> UnitAc) -> Grid {
    let mut grid = two_lines(100.0, 0.0);
    let data = change(grid.units[0].ac_data());
    grid.units[0].set_ac_data(data);
    grid
}

fn with_shunt(shunt_mvar: f64) -> Grid {
    let mut grid = two_lines(100.0, 0.0);
    let data = BusAc { shunt_mvar, ..grid.buses[1].ac_data() };
    grid.buses[1].set_ac_data(data);
    grid
}

#[test]
fn each_cause_is_named_with_its_place() {
    let no_limits = with_unit(|data| UnitAc { min_mvar: 0.0, max_mvar: 0.0, ..data });
    for (grid, words) in [
        (two_lines(260.0, 0.0), &["no AC solution, even with unlimited", "branch 1"][..]),
        (
            with_unit(|data| UnitAc { max_mvar: 5.0, ..data }),
            &["reactive limits", "bus 1 (+16 Mvar)"],
        ),
        (no_limits.clone(), &["no reactive data", "--no-reactive-limits"]),
        (with_unit(|data| UnitAc { min_mvar: 600.0, ..data }), &["Qmin is above", "g1"]),
        (
            with_unit(|data| UnitAc { voltage_setpoint_pu: 230.0, ..data }),
            &["set points", "has 230"],
        ),
        (with_shunt(180.0), &["absurd voltages", "bus 2 (1.5"]),
    ] {
        let message = solved(grid, in_ac()).unwrap_err().to_string();
        assert!(words.iter().all(|word| message.contains(word)), "{message}");
    }
    assert!(solved(no_limits, Settings { reactive_limits: false, ..in_ac() }).is_ok());
}

#[test]
fn doubtful_data_is_warned_of() {
    let warnings = |grid: Grid| solved(grid, in_ac()).unwrap().base.warnings.join("\n");
    let weak = warnings(two_lines(240.0, 0.0));
    for words in
        ["weak in AC", "bus 2 (0.800 p.u.)", "no load draws reactive", "no branch has a resistance"]
    {
        assert!(weak.contains(words), "{weak}");
    }
    assert!(warnings(with_shunt(100.0)).contains("over 1.15 p.u. at bus 2"));
    assert!(!warnings(two_lines(100.0, 0.0)).contains("p.u."));
}

#[test]
fn no_set_of_an_unsolved_grid_passes_for_harmless() {
    let system = System::new(BaseCase::new(two_lines(260.0, 0.0)).unwrap(), in_ac());
    let (physics, mut replayed_mw) = (system.settings.physics(), 0.0);
    physics.replay(&system, &[Component(0)], &mut |moment| replayed_mw = moment.lost_mw);
    assert_eq!([physics.simulator(&system).lost_mw(&[]), replayed_mw], [260.0; 2]);
}
