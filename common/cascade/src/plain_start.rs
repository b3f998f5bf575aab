//! The grid just after some events, for the plain simulators. It reads their actions anew, so that
//! it also checks what the fast ones have worked out ahead.

use std::collections::{BTreeMap, BTreeSet};

use gridrisk_grid::identity::Events;
use gridrisk_grid::{Action, Change, Component, Grid};

use crate::System;
use crate::system::{Link, Machine};

pub(crate) struct Start {
    pub grid: Grid,
    pub load_mw: Vec<f64>,
    pub machines: Vec<Option<Machine>>,
    pub links: Vec<Link>,
    /// The load that the events themselves took.
    pub opened_mw: f64,
    /// The buses that were opened, those whose loads all were, and the rows of units that only draw.
    pub opened_buses: BTreeSet<usize>,
    pub opened_loads: BTreeSet<usize>,
    pub opened_draws: BTreeSet<usize>,
}

impl Start {
    pub fn new(system: &System, outages: &[Component]) -> Self {
        let mut start = Self {
            grid: system.base.grid.clone(),
            load_mw: system.base.load_mw.clone(),
            machines: system.machines.iter().copied().map(Some).collect(),
            links: system.links.clone(),
            opened_mw: 0.0,
            opened_buses: BTreeSet::new(),
            opened_loads: BTreeSet::new(),
            opened_draws: BTreeSet::new(),
        };
        let (events, numbering) = (Events::new(&system.base.grid), system.base.grid.numbering());
        // A unit that can only draw has no outage but a named event's.
        let is_void = |&outage: &Component| {
            numbering.unit_row(outage).is_some() && system.machine(outage).is_none()
        };
        let outages: BTreeSet<Component> =
            outages.iter().copied().filter(|one| !is_void(one)).collect();
        let actions: Vec<Vec<Action>> =
            outages.into_iter().map(|one| events.actions(one)).collect();
        for of_event in &actions {
            let lowered_mw: f64 = of_event.iter().map(|&action| start.change(system, action)).sum();
            start.opened_mw += lowered_mw.max(0.0);
        }
        let before_mw: f64 = start.load_mw.iter().sum();
        let mut single_loads = BTreeMap::<usize, BTreeSet<usize>>::new();
        for action in actions.concat() {
            match action {
                Action::OpenLoad { bus, load: Some(load) } => {
                    _ = single_loads.entry(bus).or_default().insert(load)
                }
                _ => start.open(system, action),
            }
        }
        for (bus, loads) in single_loads {
            let share: f64 =
                loads.into_iter().map(|load| start.grid.buses[bus].load_share(load)).sum();
            start.set_load(bus, start.grid.buses[bus].load_mw * (1.0 - share));
        }
        start.opened_mw += before_mw - start.load_mw.iter().sum::<f64>();
        start
    }

    /// Returns by how much it lowers the load.
    fn change(&mut self, system: &System, action: Action) -> f64 {
        match action {
            Action::ChangeLoad { bus, change } => {
                let mw = self.grid.buses[bus].load_mw;
                self.set_load(bus, change.applied_to(mw).max(mw.min(0.0)))
            }
            Action::MoveLoad { from, to, change } => {
                let given_up_mw = self.change(system, Action::ChangeLoad { bus: from, change });
                given_up_mw
                    + self.change(
                        system,
                        Action::ChangeLoad { bus: to, change: Change::ByMw(given_up_mw) },
                    )
            }
            Action::ChangeOutput { unit, change } => {
                let Some(machine) = system.machine_of_unit[unit] else {
                    let output_mw = change.applied_to(self.grid.units[unit].output_mw);
                    return self.set_drawing_output(system, unit, output_mw.min(0.0));
                };
                self.machines[machine] = self.machines[machine].and_then(|unit| {
                    Some(Machine {
                        output_mw: unit.changed_output_mw(unit.output_mw, change)?,
                        ..unit
                    })
                });
                0.0
            }
            _ => 0.0,
        }
    }

    fn open(&mut self, system: &System, action: Action) {
        match action {
            Action::OpenBranch(row) => {
                system.wholes.rows(row).for_each(|part| self.grid.branches[part].in_service = false)
            }
            Action::OpenUnit(row) => match system.machine_of_unit[row] {
                Some(machine) => self.machines[machine] = None,
                None => {
                    self.set_drawing_output(system, row, 0.0);
                    self.opened_draws.insert(row);
                }
            },
            Action::OpenDcLine(row) => self.links.retain(|link| link.row != row),
            Action::OpenLoad { bus, .. } => {
                self.set_load(bus, 0.0);
                self.opened_loads.insert(bus);
            }
            Action::OpenBus(bus) => {
                let grid = &system.base.grid;
                for element in grid.elements().filter(|&element| grid.ends(element).contains(&bus))
                {
                    self.open(system, element.opening());
                }
                (self.grid.buses[bus].load_mw, self.load_mw[bus]) = (0.0, 0.0);
                self.opened_buses.insert(bus);
                self.opened_loads.insert(bus);
            }
            Action::ChangeLoad { .. } | Action::MoveLoad { .. } | Action::ChangeOutput { .. } => {}
        }
    }

    /// Returns by how much that lowers the load.
    fn set_load(&mut self, bus: usize, mw: f64) -> f64 {
        let lowered_mw = std::mem::replace(&mut self.grid.buses[bus].load_mw, mw) - mw;
        self.lower(bus, self.grid.bus_is_live(bus), lowered_mw)
    }

    /// Likewise.
    fn set_drawing_output(&mut self, system: &System, row: usize, output_mw: f64) -> f64 {
        let unit = &system.base.grid.units[row];
        let lowered_mw =
            output_mw - std::mem::replace(&mut self.grid.units[row].output_mw, output_mw);
        self.lower(unit.bus, self.grid.unit_is_live(unit), lowered_mw)
    }

    fn lower(&mut self, bus: usize, is_live: bool, mw: f64) -> f64 {
        let lowered_mw = if is_live { mw } else { 0.0 };
        self.load_mw[bus] -= lowered_mw;
        lowered_mw
    }
}
