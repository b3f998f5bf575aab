//! The AC simulator that studies use.

use std::collections::{BTreeMap, BTreeSet};

use gridrisk_grid::network::Islands;
use gridrisk_grid::{Component, Event, Grid, TOLERANCE_MW};
use num_complex::Complex64;

use super::base::AcBase;
use super::diagnosis::POSSIBLE_PU;
use super::flow::{Accuracy, Ending, PowerFlow};
use super::island_flows::{IslandFlows, closed_rows};
use super::state::AcState;
use super::supply::{Parts, Supply};
use super::written;
use crate::system::SIMULTANEOUS;
use crate::{AcMoment, Cascade, Moment, Relay, Simulator, System, Trip};

pub(super) const ACCURACY: Accuracy =
    Accuracy { tolerance_pu: 1e-6, least_step: 1.0 / 64.0, highest_pu: *POSSIBLE_PU.end() };

/// The AC model's [`Simulator`]. It keeps its buffers between cascades, so make one for each thread.
///
/// ```
/// use gridrisk_cascade::{AcFast, Model, Settings, Simulator, System};
/// use gridrisk_grid::read::read_case;
/// use gridrisk_grid::{BaseCase, Component};
///
/// // One line of 0.4 p.u. carries 120 MW at 0.8 p.u., so 140 MW must shed two blocks of 14.
/// let case = read_case("two.m", b"
///     mpc.baseMVA = 100;
///     mpc.bus = [1 3 0 0 0 0 1 1 0 230 1 1.1 0.9; 2 1 140 0 0 0 1 1 0 230 1 1.1 0.9];
///     mpc.gen = [1 140 0 500 -500 1 100 1 200 0];
///     mpc.branch = [1 2 0 0.4 0 0 0 0 0 0 1; 1 2 0 0.4 0 0 0 0 0 0 1];")?;
/// let settings = Settings { model: Model::Ac, ..Settings::default() };
/// let system = System::solved(BaseCase::new(case.grid)?, settings)?;
///
/// let mut simulator = AcFast::new(&system).ok_or("not an AC system")?;
/// assert!((simulator.simulate(&[Component(0)]).lost_mw - 28.0).abs() < 1e-9);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct AcFast<'a> {
    system: &'a System,
    base: &'a AcBase,
    islands: Islands<'a>,
    flows: IslandFlows<'a>,
    supply: Supply,
    /// Whether the supply, and which buses it serves, are still the base case's.
    is_as_dispatched: bool,
    settled: AcState,
    /// The last that were solved, at a nose too.
    voltages_pu: Vec<Complex64>,
    currents_mva: Vec<f64>,
    /// `(branch, heat)` of the relays that have any, by branch.
    heats: Vec<(usize, f64)>,
    /// A bus of each island that must be rebalanced, and of each that must be settled.
    unbalanced: Vec<usize>,
    unsettled: Vec<usize>,
    cascade: Cascade,
}

/// The islands at the last settled voltages.
struct Settled<'a> {
    system: &'a System,
    base: &'a AcBase,
    islands: &'a Islands<'a>,
    voltages_pu: &'a [Complex64],
}

impl Parts for Settled<'_> {
    fn island_of(&self, bus: usize) -> usize {
        self.islands.of(bus)
    }

    fn buses(&self, island: usize) -> impl Iterator<Item = usize> {
        self.islands.buses(island)
    }

    fn overhead_mw(&self, island: usize) -> f64 {
        let (network, voltages_pu) = (&self.base.network, self.voltages_pu);
        let rows = closed_rows(self.system, self.islands, island);
        let losses_mw: f64 = rows.map(|row| network.losses_mw(row, voltages_pu)).sum();
        losses_mw + self.buses(island).map(|bus| network.shunt_mw(bus, voltages_pu)).sum::<f64>()
    }
}

/// How an island's settling ended.
enum Fate {
    Settled,
    Dark,
    /// A distance relay opens this branch.
    Trips(usize),
}

impl<'a> AcFast<'a> {
    /// `None` unless the system has an AC base case.
    pub fn new(system: &'a System) -> Option<Self> {
        let base = system.ac()?;
        Some(Self {
            system,
            base,
            islands: Islands::new(&system.base.network),
            flows: IslandFlows::new(system, base),
            supply: base.supply.clone(),
            is_as_dispatched: true,
            settled: base.state.clone(),
            voltages_pu: base.state.voltages_pu.clone(),
            currents_mva: base.currents_mva.clone(),
            heats: Vec::new(),
            unbalanced: Vec::new(),
            unsettled: Vec::new(),
            cascade: Cascade::default(),
        })
    }

    /// Simulates, showing `watch` the grid after each opening. It stops early on `false`.
    pub fn replay(&mut self, outages: &[Component], mut watch: impl FnMut(Moment) -> bool) {
        let mut load_mw = Vec::new();
        self.follow(outages, |this, step| {
            load_mw.clear();
            load_mw.extend((0..this.voltages_pu.len()).map(|bus| this.supply.load_mw(bus)));
            let ac = AcMoment {
                relay: step.relay,
                met_nose: step.met_nose,
                voltages_pu: &this.voltages_pu,
                currents_mva: &this.currents_mva,
                shed_for_voltage_mw: &this.supply.shed_for_voltage_mw,
            };
            watch(Moment {
                time_s: step.time_s,
                opened: &step.opened,
                tripped_flows: &step.currents_mva,
                lost_mw: this.supply.lost_mw,
                islands: &this.islands,
                load_mw: &load_mw,
                ac: Some(ac),
            })
        });
    }

    /// The grid as the last cascade left it, with its solved voltages.
    pub fn end_state(&self) -> Grid {
        written::end_state(self.system, self.base, &self.supply, &self.settled, &self.islands)
    }

    /// Each branch's current once a branch that splits nothing has opened, with no relay and no
    /// shedding. `None` if that has no solution.
    pub fn currents_without(&mut self, row: usize) -> Option<&[f64]> {
        self.begin(&[]);
        self.open(row);
        let island = self.islands.of(self.base.network.lines[row].buses[0]);
        let is_solved = self.unbalanced.is_empty() && self.solve(island) == Some(Ending::Solved);
        is_solved.then(|| {
            self.measure_currents(island);
            &self.currents_mva[..]
        })
    }

    fn follow(&mut self, outages: &[Component], mut watch: impl FnMut(&Self, &Step) -> bool) {
        self.begin(outages);
        let mut step = Step { opened: outages.to_vec(), ..Step::default() };
        loop {
            let strained = self.settle_all(&mut step.met_nose);
            self.cascade.lost_mw = self.supply.lost_mw;
            if !watch(self, &step) {
                return;
            }
            let (relay, tripping) = match strained.is_empty() {
                true => (Relay::Overload, self.wait_for_trips(&mut step.time_s)),
                false => (Relay::Distance, strained),
            };
            let rows = tripping.into_iter().flat_map(|row| self.system.wholes.rows(row));
            let rows: BTreeSet<usize> = rows.filter(|&row| !self.islands.is_open(row)).collect();
            if rows.is_empty() {
                return;
            }
            step = Step {
                relay: Some(relay),
                opened: rows.iter().copied().map(Component::at).collect(),
                currents_mva: rows.iter().map(|&row| self.currents_mva[row]).collect(),
                met_nose: false,
                ..step
            };
            self.heats.retain(|(row, _)| !rows.contains(row));
            for row in rows {
                self.cascade.trips.push(Trip { time_s: step.time_s, branch: Component::at(row) });
                self.open(row);
            }
        }
    }

    fn begin(&mut self, outages: &[Component]) {
        let (system, base) = (self.system, self.base);
        self.islands.reset();
        self.flows.reset();
        self.supply.copy_from(&base.supply);
        self.settled.copy_from(&base.state);
        self.voltages_pu.copy_from_slice(&base.state.voltages_pu);
        self.currents_mva.copy_from_slice(&base.currents_mva);
        self.heats.clear();
        self.unbalanced.clear();
        self.unsettled.clear();
        self.cascade.trips.clear();
        self.is_as_dispatched = true;

        let mut named = Vec::new();
        system.list_named(outages, &mut named);
        let openings = named.iter().map(|&index| &system.openings[index]);
        self.supply.undergo((&system.base.grid, &base.network), openings.clone());
        let mut rows: BTreeSet<usize> = openings.flat_map(|one| &one.branches).copied().collect();
        let mut changes_supply = !named.is_empty();
        for &outage in outages {
            match system.event(outage) {
                Event::Branch(row) => rows.extend(system.wholes.rows(row)),
                Event::Unit(row) => {
                    system.machine_of_unit[row].inspect(|&at| self.supply.machines[at] = None);
                    changes_supply = true;
                }
                Event::Named(_) => {}
            }
        }
        if changes_supply {
            self.unbalanced = self.supply.changed_buses(&base.supply);
        }
        // In order of row, so that the order of the outages leaves no trace in the rounding.
        rows.into_iter().for_each(|row| self.open(row));
    }

    fn open(&mut self, row: usize) {
        if self.islands.is_open(row) {
            return;
        }
        let buses = self.base.network.lines[row].buses;
        self.flows.open(self.islands.of(buses[0]), row);
        self.currents_mva[row] = 0.0;
        self.unsettled.push(buses[0]);
        if self.islands.open(row).is_some() {
            self.unbalanced.extend(buses);
        }
    }

    /// Returns the branches that distance relays open next.
    fn settle_all(&mut self, met_nose: &mut bool) -> Vec<usize> {
        let mut strained = BTreeMap::new();
        while !(self.unbalanced.is_empty() && self.unsettled.is_empty()) {
            let mut islands = self.unbalanced.drain(..).map(|bus| self.islands.of(bus)).collect();
            if !BTreeSet::is_empty(&islands) {
                let (supply, parts) = self.supply_and_parts();
                supply.rebalance(&parts, &mut islands);
                self.is_as_dispatched = false;
            }
            islands.extend(self.unsettled.drain(..).map(|bus| self.islands.of(bus)));
            for island in islands {
                strained.remove(&island);
                match self.settle(island, met_nose) {
                    Fate::Settled => {}
                    Fate::Dark => self.go_dark(island),
                    Fate::Trips(row) => _ = strained.insert(island, row),
                }
            }
            self.is_as_dispatched = false;
        }
        strained.into_values().collect()
    }

    fn supply_and_parts(&mut self) -> (&mut Supply, Settled<'_>) {
        let Self { system, base, islands, settled, supply, .. } = self;
        (supply, Settled { system, base, islands, voltages_pu: &settled.voltages_pu })
    }

    fn settle(&mut self, island: usize, met_nose: &mut bool) -> Fate {
        loop {
            let Some(ending) = self.solve(island) else { return Fate::Dark };
            *met_nose |= ending != Ending::Solved;
            if self.shed(island) {
                continue;
            }
            self.measure_currents(island);
            return match ending {
                Ending::Solved => Fate::Settled,
                _ => self.distance_trip(island, ending).map_or(Fate::Dark, Fate::Trips),
            };
        }
    }

    /// `None` if the island has no unit.
    fn solve(&mut self, island: usize) -> Option<Ending> {
        let Self { system, base, islands, supply, .. } = self;
        let is_inside = |bus: usize| islands.of(bus) == island;
        let sharing = supply.sharing(is_inside)?;
        let flow: &mut PowerFlow = self.flows.of(islands, island, self.is_as_dispatched);
        if !self.is_as_dispatched {
            let terminal = |bus| supply.terminal(system, &base.network, sharing, bus);
            flow.connect(|bus| is_inside(bus).then(|| terminal(bus)));
        }
        let (settled, accuracy) = (&self.settled, base.floored(ACCURACY));
        let mut ending = flow.settle(settled, accuracy);
        if ending == Ending::Stuck
            && base.shows_no_strain(closed_rows(system, islands, island), &settled.voltages_pu)
        {
            let is_solved = flow.settle_without_limits(settled, accuracy) == Ending::Solved
                && flow.impose_limits(accuracy) == Ending::Solved;
            ending = if is_solved { Ending::Solved } else { Ending::Detour };
        }
        flow.voltages_pu().for_each(|(bus, voltage_pu)| self.voltages_pu[bus] = voltage_pu);
        if ending == Ending::Solved {
            flow.write(&mut self.settled);
            supply.take_up(is_inside, sharing, flow.slack_pu() * base.network.base_mva);
        }
        Some(ending)
    }

    fn shed(&mut self, island: usize) -> bool {
        let (base, least_pu) = (self.base, self.system.settings.undervoltage_pu);
        let mut has_shed = false;
        for (bus, voltage_pu) in self.flows.get(island).into_iter().flat_map(PowerFlow::voltages_pu)
        {
            if voltage_pu.norm_sqr() <= least_pu * least_pu * (1.0 + 1e-9) {
                let at_first = (&base.supply, base.state.voltages_pu[bus]);
                has_shed |= self.supply.shed_if_low(self.system, (bus, voltage_pu), at_first);
            }
        }
        self.is_as_dispatched &= !has_shed;
        has_shed
    }

    fn measure_currents(&mut self, island: usize) {
        let (network, islands) = (&self.base.network, &self.islands);
        for row in self.flows.get(island).into_iter().flat_map(PowerFlow::rows) {
            if !islands.is_open(row) && islands.of(network.lines[row].buses[0]) == island {
                self.currents_mva[row] = network.current_mva(row, &self.voltages_pu);
            }
        }
    }

    fn distance_trip(&mut self, island: usize, ending: Ending) -> Option<usize> {
        let rows = closed_rows(self.system, &self.islands, island);
        if ending != Ending::Detour {
            return self.base.most_strained(rows, &self.voltages_pu);
        }
        self.base.most_swung(rows, self.flows.get_mut(island)?.first_step(&self.settled))
    }

    fn go_dark(&mut self, island: usize) {
        let (supply, parts) = self.supply_and_parts();
        let stops_lines = supply.go_dark(&parts, island);
        self.unbalanced.extend(self.islands.buses(island).take(usize::from(stops_lines)));
        for bus in self.islands.buses(island) {
            (self.settled.voltages_pu[bus], self.voltages_pu[bus]) = Default::default();
        }
        let rows = closed_rows(self.system, &self.islands, island);
        rows.for_each(|row| self.currents_mva[row] = 0.0);
    }

    /// Lets time pass to the next trips, if they come within the horizon.
    fn wait_for_trips(&mut self, time_s: &mut f64) -> Vec<usize> {
        let System { limit_mw, settings, .. } = self.system;
        let excess_mva = |row: usize| self.currents_mva[row] - limit_mw[row];
        let trip_heat = |row: usize| settings.relay_constant_s * limit_mw[row];
        let over =
            self.currents_mva.iter().zip(limit_mw).enumerate().filter(|(_, (i, limit))| i > limit);
        self.heats.extend(over.map(|(row, _)| (row, 0.0)));
        // A stable sort leaves a warm relay ahead of its cold double.
        self.heats.sort_by_key(|relay| relay.0);
        self.heats.dedup_by_key(|relay| relay.0);
        let overloaded = self.heats.iter().filter(|relay| excess_mva(relay.0) > TOLERANCE_MW);
        let waits_s = overloaded.map(|&(row, heat)| (trip_heat(row) - heat) / excess_mva(row));
        let wait_s = waits_s.fold(f64::INFINITY, f64::min);
        if *time_s + wait_s > settings.horizon_s {
            return Vec::new();
        }
        *time_s += wait_s;
        self.heats.iter_mut().for_each(|(row, heat)| *heat += excess_mva(*row) * wait_s);
        self.heats.retain(|relay| relay.1 > 0.0);
        let trips = |&&(row, heat): &&(usize, f64)| heat >= trip_heat(row) * (1.0 - SIMULTANEOUS);
        self.heats.iter().filter(trips).map(|relay| relay.0).collect()
    }
}

/// One opening, and whether settling it met a nose.
#[derive(Default)]
struct Step {
    time_s: f64,
    relay: Option<Relay>,
    opened: Vec<Component>,
    /// Of those that a relay opened, just before.
    currents_mva: Vec<f64>,
    met_nose: bool,
}

impl Simulator for AcFast<'_> {
    fn simulate(&mut self, outages: &[Component]) -> &Cascade {
        self.follow(outages, |_, _| true);
        &self.cascade
    }

    fn loses_at_least(&mut self, outages: &[Component], threshold_mw: f64) -> bool {
        let certain_mw = threshold_mw + self.system.negative_load_mw;
        self.follow(outages, |this, _| this.supply.lost_mw < certain_mw);
        self.cascade.lost_mw >= threshold_mw
    }
}
