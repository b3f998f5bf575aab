//! A base case with its relays and ramp rates: what every simulation starts from.

use std::any::Any;

use gridrisk_grid::identity::Events;
use gridrisk_grid::{
    BaseCase, BranchKind, Change, Component, Event, LoadRule, Overload, Rating, Wholes,
};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::opening::{Opening, most_added_loss_mw};

/// Branches whose heat is this close to tripping, relatively, open together.
pub(crate) const SIMULTANEOUS: f64 = 1e-9;
/// An island with no more net load than this has none.
pub(crate) const NO_LOAD_MW: f64 = 1e-9;

/// The physics of a cascade.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Model {
    #[default]
    Dc,
    Ac,
}

/// The constants of the cascade model.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[schemars(rename = "CascadeSettings")]
pub struct Settings {
    /// A relay trips when its heat, the integral of the excess flow, reaches this times its limit.
    pub relay_constant_s: f64,
    /// No relay trips after this.
    pub horizon_s: f64,
    /// How long units may ramp after each split.
    pub ramp_minutes: f64,
    /// The share of `Pmax` that a unit ramps in a minute, where the case gives no rates.
    pub default_ramp_share: f64,
    pub rating: Rating,
    /// A factor on every relay's limit, which no dispatch sees.
    pub relay_pickup: f64,
    pub model: Model,
    /// Whether units keep to their `Qmin` and `Qmax`. This and the rest matter only in AC.
    pub reactive_limits: bool,
    /// A bus sheds load while it is under this voltage, and that far under its base case's.
    pub undervoltage_pu: f64,
    pub undervoltage_drop_pu: f64,
    /// The share of its original load that it sheds at a time.
    pub shed_block: f64,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            relay_constant_s: 7.5,
            horizon_s: 1800.0,
            ramp_minutes: 1.0,
            default_ramp_share: 0.05,
            rating: Rating::B,
            relay_pickup: 1.0,
            model: Model::Dc,
            reactive_limits: true,
            undervoltage_pu: 0.8,
            undervoltage_drop_pu: 0.05,
            shed_block: 0.1,
        }
    }
}

/// A unit that is on line.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Machine {
    pub bus: usize,
    pub output_mw: f64,
    pub min_mw: f64,
    pub max_mw: f64,
    /// How far it can ramp after one split.
    pub reach_mw: f64,
    /// False of an idle unit, such as a synchronous condenser, which keeps no DC line running.
    pub generates: bool,
}

/// A DC line that runs in the base case.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Link {
    pub row: usize,
    pub buses: [usize; 2],
    /// Negative at the end that it exports from.
    pub injections_mw: [f64; 2],
}

impl Machine {
    /// Its output once an event has changed it, within its limits. `None` if it must stop for that.
    pub fn changed_output_mw(&self, output_mw: f64, change: Change) -> Option<f64> {
        let wanted_mw = change.applied_to(output_mw);
        (wanted_mw > 0.0 || self.min_mw <= 0.0).then(|| wanted_mw.max(self.min_mw).min(self.max_mw))
    }

    /// How far it can ramp up (`sign` 1) or down (−1) from an output.
    #[inline]
    pub fn room_mw(&self, output_mw: f64, sign: f64) -> f64 {
        let to_limit_mw =
            if sign > 0.0 { self.max_mw - output_mw } else { output_mw - self.min_mw };
        if to_limit_mw < self.reach_mw { to_limit_mw } else { self.reach_mw }
    }
}

#[derive(Debug)]
pub struct System {
    pub base: BaseCase,
    pub settings: Settings,
    /// Each branch's relay limit; infinite where it never trips.
    pub limit_mw: Vec<f64>,
    pub(crate) machines: Vec<Machine>,
    pub(crate) links: Vec<Link>,
    /// One for each named event.
    pub(crate) openings: Vec<Opening>,
    pub(crate) wholes: Wholes,
    /// For each row of the case's units, its machine if it is on line.
    pub(crate) machine_of_unit: Vec<Option<usize>>,
    /// Losing negative load lowers a blackout's size, by this much at most.
    pub(crate) negative_load_mw: f64,
    /// What its physics has solved beyond the DC base case, and the currents in that solution.
    pub(crate) physics_base: Option<Box<dyn Any + Send + Sync>>,
    pub(crate) currents_mva: Option<Vec<f64>>,
}

impl System {
    /// What the relays see before any outage: flows in MW, or in AC currents in MVA.
    pub fn relay_flows(&self) -> &[f64] {
        self.currents_mva.as_ref().unwrap_or(&self.base.flows_mw)
    }

    pub(crate) fn unsolved(base: BaseCase, settings: Settings) -> Self {
        let grid = &base.grid;
        let case_has_rates =
            grid.units.iter().any(|unit| unit.ramp_mw_per_min > 0.0 && !grid.unit_is_load(unit));
        let mut machines = Vec::new();
        let mut machine_of_unit = vec![None; base.grid.units.len()];
        for (row, unit) in grid.generators() {
            let default_mw_per_min = (settings.default_ramp_share * unit.max_mw).max(1.0);
            let mw_per_min = if case_has_rates { unit.ramp_mw_per_min } else { default_mw_per_min };
            machine_of_unit[row] = Some(machines.len());
            machines.push(Machine {
                bus: unit.bus,
                output_mw: unit.output_mw,
                min_mw: unit.min_mw,
                max_mw: unit.max_mw,
                reach_mw: (mw_per_min * settings.ramp_minutes).clamp(0.0, 1e9),
                generates: unit.max_mw > 0.0,
            });
        }
        // A reference carries its island in the base case, whatever its limits.
        let references = base.references.iter().filter_map(|one| machine_of_unit[one.unit - 1]);
        references.for_each(|machine| machines[machine].generates = true);
        let links = (grid.dc_lines.iter().enumerate())
            .filter(|(_, line)| {
                grid.load_rule == LoadRule::DrawingUnits && grid.dc_line_is_live(line)
            })
            .map(|(row, line)| Link {
                row,
                buses: [line.from, line.to],
                injections_mw: [-line.sent_mw, line.received_mw],
            })
            .filter(|link| link.injections_mw != [0.0; 2])
            .collect();
        let events = Events::new(grid);
        let named = grid.numbering().named_components();
        let openings: Vec<Opening> =
            named.map(|event| Opening::new(&events, event, &machine_of_unit)).collect();
        let negative_load_mw =
            match openings.iter().any(|opening| opening.bares_negative_load(grid)) {
                true => f64::INFINITY,
                false => -base.load_mw.iter().map(|mw| mw.min(0.0)).sum::<f64>(),
            };
        let mut limit_mw = settings.rating.limits_mw(grid);
        limit_mw.iter_mut().for_each(|mw| *mw *= settings.relay_pickup);
        let wholes = events.wholes().clone();
        Self {
            base,
            settings,
            limit_mw,
            machines,
            links,
            openings,
            wholes,
            machine_of_unit,
            negative_load_mw,
            physics_base: None,
            currents_mva: None,
        }
    }

    /// Every event that has something in service to act on. Of the units and the switches, only
    /// those for which `can_fail` holds.
    pub fn candidates(&self, can_fail: impl Fn(Component) -> bool) -> Vec<Component> {
        let (grid, lines) = (&self.base.grid, &self.base.network.lines);
        let is_tried = |&component: &Component| match self.event(component) {
            Event::Branch(row) => {
                self.wholes.first(row) == row
                    && self.wholes.rows(row).any(|part| lines[part].conducts())
                    && (grid.branches[row].kind != BranchKind::Switch || can_fail(component))
            }
            Event::Unit(_) => self.machine(component).is_some() && can_fail(component),
            Event::Named(index) => !self.openings[index].does_nothing(),
        };
        (0..grid.numbering().components()).map(Component::at).filter(is_tried).collect()
    }

    /// The branches above their relay limit before any outage, worst first.
    pub fn overloads(&self) -> Vec<Overload> {
        Overload::among(self.relay_flows(), &self.limit_mw)
    }

    /// No blackout is larger.
    pub fn largest_loss_mw(&self) -> f64 {
        let grid = &self.base.grid;
        let mut loss_mw = self.base.load_mw.iter().map(|mw| mw.max(0.0)).sum::<f64>();
        if self.negative_load_mw.is_infinite() {
            let gross_mw = |bus: &gridrisk_grid::Bus| {
                let shares: f64 = (0..bus.loads.len()).map(|load| bus.load_share(load).abs()).sum();
                bus.load_mw.abs() * shares.max(1.0) + bus.shunt_mw.abs()
            };
            loss_mw += grid.buses.iter().map(gross_mw).sum::<f64>();
        }
        loss_mw + most_added_loss_mw(&self.openings)
    }

    /// Replaces `named` with the ascending indices of the named events among `outages`.
    pub(crate) fn list_named(&self, outages: &[Component], named: &mut Vec<usize>) {
        named.clear();
        named.extend(outages.iter().filter_map(|&outage| match self.event(outage) {
            Event::Branch(_) | Event::Unit(_) => None,
            Event::Named(index) => Some(index),
        }));
        named.sort_unstable();
        named.dedup();
    }

    pub(crate) fn machines_at_bus(&self) -> Vec<Vec<usize>> {
        let mut at_bus = vec![Vec::new(); self.base.network.buses()];
        self.machines.iter().enumerate().for_each(|(machine, unit)| at_bus[unit.bus].push(machine));
        at_bus
    }

    pub(crate) fn event(&self, component: Component) -> Event {
        self.base.grid.numbering().event(component)
    }

    /// The machine that a component stands for, if it is a unit on line.
    pub(crate) fn machine(&self, component: Component) -> Option<usize> {
        *self.machine_of_unit.get(self.base.grid.numbering().unit_row(component)?)?
    }
}
