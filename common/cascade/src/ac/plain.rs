//! The AC cascade model with no shortcuts: every step finds the islands and builds their matrices anew.

use std::collections::{BTreeMap, BTreeSet};

use gridrisk_grid::{Component, Grid, TOLERANCE_MW};
use num_complex::Complex64;

use super::base::AcBase;
use super::flow::Ending;
use super::plain_flow::{Island, Solution};
use super::state::AcState;
use super::supply::{Parts, Supply};
use crate::plain_start::Start;
use crate::system::SIMULTANEOUS;
use crate::{Cascade, Simulator, System, Trip};

/// The reference that [`crate::AcFast`] is tested against. It is for grids of a hundred buses or so.
pub struct AcPlain<'a> {
    system: &'a System,
    base: &'a AcBase,
    cascade: Cascade,
    /// These two are of the last cascade.
    pub met_nose: bool,
    pub state: AcState,
}

/// The grid at one moment.
struct Snapshot<'a> {
    base: &'a AcBase,
    closed: Vec<usize>,
    island_of_bus: Vec<usize>,
    voltages_pu: Vec<Complex64>,
}

impl Snapshot<'_> {
    fn rows(&self, island: usize) -> impl Iterator<Item = usize> {
        let is_inside =
            move |row: &usize| self.island_of(self.base.network.lines[*row].buses[0]) == island;
        self.closed.iter().copied().filter(is_inside)
    }
}

impl Parts for Snapshot<'_> {
    fn island_of(&self, bus: usize) -> usize {
        self.island_of_bus[bus]
    }

    fn buses(&self, island: usize) -> impl Iterator<Item = usize> {
        (0..self.island_of_bus.len()).filter(move |&bus| self.island_of(bus) == island)
    }

    fn overhead_mw(&self, island: usize) -> f64 {
        let (network, voltages_pu) = (&self.base.network, &self.voltages_pu);
        let losses_mw = self.rows(island).map(|row| network.losses_mw(row, voltages_pu));
        losses_mw.chain(self.buses(island).map(|bus| network.shunt_mw(bus, voltages_pu))).sum()
    }
}

impl<'a> AcPlain<'a> {
    /// `None` unless the system has an AC base case.
    pub fn new(system: &'a System) -> Option<Self> {
        let base = system.ac()?;
        Some(Self {
            system,
            base,
            cascade: Cascade::default(),
            met_nose: false,
            state: base.state.clone(),
        })
    }

    /// Reads the loads off the grid that the events left.
    fn supply_after(&self, start: &Start) -> Supply {
        let (before, mut supply) = (&self.system.base.grid, self.base.supply.clone());
        let factor = |now: f64, then: f64, is_opened: bool| match () {
            () if is_opened => 0.0,
            () if then == 0.0 => 1.0,
            () => now / then,
        };
        for (bus, now) in
            start.grid.buses.iter().enumerate().filter(|bus| before.bus_is_live(bus.0))
        {
            let of_loads =
                factor(now.load_mw, before.buses[bus].load_mw, start.opened_loads.contains(&bus));
            let mut load_mva = Complex64::new(now.load_mw, now.ac_data().load_mvar * of_loads);
            let units = self.base.network.units_at_bus[bus].iter();
            for unit in units.filter(|unit| self.system.machine_of_unit[unit.row].is_none()) {
                let [now_mw, then_mw] =
                    [&start.grid, before].map(|grid| grid.units[unit.row].output_mw);
                let is_opened = start.opened_draws.contains(&unit.row) && then_mw != 0.0;
                supply.opened_draws.extend(is_opened.then_some(unit.row));
                load_mva +=
                    Complex64::new(-now_mw, unit.drawn_mvar() * factor(now_mw, then_mw, is_opened));
            }
            supply.loads_mva[bus] = load_mva;
            supply.shunts_mw[bus] *= f64::from(u8::from(!start.opened_buses.contains(&bus)));
        }
        Supply {
            machines: start.machines.clone(),
            links: start.links.clone(),
            lost_mw: start.opened_mw,
            ..supply
        }
    }

    fn snapshot(&self, grid: &Grid) -> Snapshot<'a> {
        let is_closed = |row: usize| {
            grid.branches[row].in_service && self.system.base.network.lines[row].conducts()
        };
        Snapshot {
            base: self.base,
            closed: (0..grid.branches.len()).filter(|&row| is_closed(row)).collect(),
            island_of_bus: grid.bus_groups(|row, _| is_closed(row)),
            voltages_pu: self.state.voltages_pu.clone(),
        }
    }

    /// `Err` for an island that goes dark, and else the branch that a distance relay opens, if any.
    fn settle(
        &mut self,
        snapshot: &Snapshot,
        island: usize,
        supply: &mut Supply,
    ) -> Result<Option<usize>, ()> {
        let (network, buses) = (&self.base.network, Vec::from_iter(snapshot.buses(island)));
        let is_inside = |bus: usize| snapshot.island_of(bus) == island;
        let mut admittances_pu = vec![vec![Complex64::ZERO; buses.len()]; buses.len()];
        buses
            .iter()
            .enumerate()
            .for_each(|(at, &bus)| admittances_pu[at][at] = network.shunts_pu[bus]);
        for line in snapshot.rows(island).map(|row| network.lines[row]) {
            let ends = line.buses.map(|bus| buses.partition_point(|&other| other < bus));
            for (end, other) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                admittances_pu[ends[end]][ends[other]] += line.admittances_pu[end][other];
            }
        }
        loop {
            let sharing = supply.sharing(is_inside).ok_or(())?;
            let equations = Island {
                admittances_pu: admittances_pu.clone(),
                terminals: buses
                    .iter()
                    .map(|&bus| supply.terminal(self.system, network, sharing, bus))
                    .collect(),
                is_judged: buses.iter().map(|&bus| network.is_judged[bus]).collect(),
            };
            let last = Solution {
                voltages_pu: buses.iter().map(|&bus| self.state.voltages_pu[bus]).collect(),
                holds: buses.iter().map(|&bus| self.state.holds[bus]).collect(),
                regulated_pu: buses.iter().map(|&bus| self.state.regulated_pu[bus]).collect(),
                slack_pu: 0.0,
            };
            let (ending, solution) = equations.settle(
                last.clone(),
                self.base.shows_no_strain(snapshot.rows(island), &self.state.voltages_pu),
            );
            let (mut state, mut has_shed) = (self.state.clone(), false);
            if ending == Ending::Solved {
                supply.take_up(is_inside, sharing, solution.slack_pu * network.base_mva);
            }
            for (at, &bus) in buses.iter().enumerate() {
                state.voltages_pu[bus] = solution.voltages_pu[at];
                (state.holds[bus], state.regulated_pu[bus]) =
                    (solution.holds[at], solution.regulated_pu[at]);
                let at_first = (&self.base.supply, self.base.state.voltages_pu[bus]);
                has_shed |=
                    supply.shed_if_low(self.system, (bus, state.voltages_pu[bus]), at_first);
            }
            self.met_nose |= ending != Ending::Solved;
            if ending == Ending::Solved {
                self.state = state.clone();
            }
            if has_shed {
                continue;
            }
            let tripping = match ending {
                Ending::Solved => return Ok(None),
                Ending::Detour => {
                    let step = buses.iter().copied().zip(equations.first_step(last));
                    self.base.most_swung(snapshot.rows(island), step)
                }
                _ => self.base.most_strained(snapshot.rows(island), &state.voltages_pu),
            };
            return tripping.map(Some).ok_or(());
        }
    }

    /// After `opened` have opened, and the supply at `changed` buses has changed.
    fn settle_all(
        &mut self,
        grid: &Grid,
        supply: &mut Supply,
        opened: &[usize],
        changed: Vec<usize>,
    ) -> Vec<usize> {
        let snapshot = self.snapshot(grid);
        let ends = opened
            .iter()
            .map(|&row| self.base.network.lines[row].buses.map(|bus| snapshot.island_of(bus)));
        let split = ends.clone().filter(|ends| ends[0] != ends[1]).flatten();
        let mut unbalanced: BTreeSet<usize> =
            changed.into_iter().map(|bus| snapshot.island_of(bus)).chain(split).collect();
        let (mut touched, mut strained) = (Vec::from_iter(ends.flatten()), BTreeMap::new());
        while !(unbalanced.is_empty() && touched.is_empty()) {
            supply.rebalance(&self.snapshot(grid), &mut unbalanced);
            unbalanced.extend(touched.drain(..));
            for island in std::mem::take(&mut unbalanced) {
                let fate = self.settle(&snapshot, island, supply);
                strained.insert(island, fate.unwrap_or(None));
                if fate.is_err() {
                    unbalanced.extend(supply.go_dark(&snapshot, island).then_some(island));
                    snapshot
                        .buses(island)
                        .for_each(|bus| self.state.voltages_pu[bus] = Complex64::ZERO);
                }
            }
        }
        strained.into_values().flatten().collect()
    }
}

impl Simulator for AcPlain<'_> {
    fn simulate(&mut self, outages: &[Component]) -> &Cascade {
        let System { settings, limit_mw, wholes, base, .. } = self.system;
        let start = Start::new(self.system, outages);
        let (mut supply, mut grid) = (self.supply_after(&start), start.grid);
        (self.state, self.met_nose) = (self.base.state.clone(), false);
        let rows = || (0..limit_mw.len()).filter(|&row| base.network.lines[row].conducts());
        let mut opened: Vec<usize> = rows().filter(|&row| !grid.branches[row].in_service).collect();
        let mut changed = supply.changed_buses(&self.base.supply);
        let (mut heats, mut time_s, mut trips) = (vec![0.0; limit_mw.len()], 0.0, Vec::new());
        let trip_heat = |row: usize| settings.relay_constant_s * limit_mw[row];
        loop {
            let mut tripping =
                self.settle_all(&grid, &mut supply, &opened, std::mem::take(&mut changed));
            if tripping.is_empty() {
                let excess_mva = |row: usize| {
                    self.base.network.current_mva(row, &self.state.voltages_pu) - limit_mw[row]
                };
                let closed = || rows().filter(|&row| grid.branches[row].in_service);
                let overloaded = closed().filter(|&row| excess_mva(row) > TOLERANCE_MW);
                let waits_s = overloaded.map(|row| (trip_heat(row) - heats[row]) / excess_mva(row));
                let wait_s = waits_s.fold(f64::INFINITY, f64::min);
                time_s += wait_s;
                if time_s > settings.horizon_s {
                    break;
                }
                closed().for_each(|row| {
                    heats[row] = f64::max(heats[row] + excess_mva(row) * wait_s, 0.0)
                });
                tripping.extend(
                    closed().filter(|&row| heats[row] >= trip_heat(row) * (1.0 - SIMULTANEOUS)),
                );
            }
            let tripping: BTreeSet<usize> =
                tripping.into_iter().flat_map(|row| wholes.rows(row)).collect();
            opened = rows()
                .filter(|row| tripping.contains(row) && grid.branches[*row].in_service)
                .collect();
            for &row in &opened {
                grid.branches[row].in_service = false;
                trips.push(Trip { time_s, branch: Component::at(row) });
            }
        }
        self.cascade = Cascade { lost_mw: supply.lost_mw, trips };
        &self.cascade
    }
}
