//! What rebalancing would do to an island, worked out without moving a unit.

use gridrisk_grid::TOLERANCE_MW;

use crate::dc_lines::Outlook;
use crate::system::{Machine, NO_LOAD_MW};

/// `units` are the machines on line, each with its number and output. `windows` is scratch space.
pub(super) fn outlook<'a>(
    units: impl Iterator<Item = (usize, &'a Machine, f64)>,
    load_mw: f64,
    import_mw: f64,
    windows: &mut Vec<Window>,
) -> Outlook {
    windows.clear();
    let (mut supply_mw, mut least_mw, mut most_mw) = (import_mw, import_mw, import_mw);
    for (machine, unit, output_mw) in units {
        let floor_mw = (output_mw - unit.reach_mw).max(unit.min_mw);
        let ceiling_mw = (output_mw + unit.reach_mw).min(unit.max_mw);
        windows.push(Window { machine, floor_mw, ceiling_mw, generates: unit.generates });
        supply_mw += output_mw;
        least_mw += floor_mw;
        most_mw += ceiling_mw;
    }
    let mut generators = windows.iter().filter(|window| window.generates).count();
    if generators == 0 {
        return Outlook::HasNoUnit;
    }
    if (supply_mw - load_mw).abs() < TOLERANCE_MW {
        return Outlook::Holds;
    }
    if load_mw.max(load_mw - import_mw) <= NO_LOAD_MW {
        return Outlook::LosesLastUnit;
    }
    if least_mw - load_mw >= TOLERANCE_MW {
        windows.sort_unstable_by(|a, b| {
            a.floor_mw.total_cmp(&b.floor_mw).then(a.machine.cmp(&b.machine))
        });
        for window in windows.iter().filter(|window| window.floor_mw > 0.0) {
            if least_mw - load_mw >= TOLERANCE_MW {
                least_mw -= window.floor_mw;
                most_mw -= window.ceiling_mw;
                generators -= 1;
            }
        }
        if generators == 0 || least_mw - load_mw >= TOLERANCE_MW {
            return Outlook::LosesLastUnit;
        }
    }
    if load_mw - most_mw < TOLERANCE_MW {
        Outlook::Holds
    } else if load_mw > NO_LOAD_MW && most_mw > -NO_LOAD_MW {
        Outlook::ShedsLoad
    } else {
        Outlook::Starves
    }
}

/// The outputs that a unit can reach.
#[derive(Clone)]
pub(super) struct Window {
    machine: usize,
    floor_mw: f64,
    ceiling_mw: f64,
    generates: bool,
}
