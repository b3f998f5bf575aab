//! Single cascades as documents: what opened, what tripped, and which buses lost load.

use std::collections::BTreeMap;

use gridrisk_cascade::{
    BusLoss, Cascade, LossTracker, Moment, Physics, Relay, Replayer, System, Trip, lowest_voltage,
};
use gridrisk_grid::identity::Events;
use gridrisk_grid::tables::{Contingency, EventList};
use gridrisk_grid::{Component, Grid, Repeats};
use schemars::JsonSchema;
use serde::Serialize;

/// Less is what is left of a sum's rounding.
const LEAST_LOSS_MW: f64 = 1e-9;

#[derive(Debug, Serialize)]
pub struct Simulated {
    /// The contingency's, or else its members' joined by `+`.
    pub name: String,
    /// All the branches that it opens.
    pub outages: Vec<u32>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub unit_outages: Vec<u32>,
    pub lost_mw: f64,
    pub trips: Vec<SimulatedTrip>,
    #[serde(flatten)]
    pub ac: Option<AcEnding>,
    #[serde(flatten)]
    pub losses: Option<Losses>,
}

/// What the AC model adds to a cascade.
#[derive(Clone, Copy, Debug, Default, Serialize, JsonSchema)]
pub struct AcEnding {
    /// Whether any island had no solution at some moment.
    pub met_nose: bool,
    /// At the end. `None` if all is dark.
    pub lowest_voltage_pu: Option<f64>,
    pub shed_for_voltage_mw: f64,
}

/// Why a branch tripped.
#[derive(Clone, Copy, Debug, Serialize, JsonSchema)]
pub struct TripCause {
    pub relay: Relay,
    /// Just before, from its first bus to its second. In AC, its current in MVA.
    pub flow_mw: f64,
    /// Its relay's. `None` if it has none.
    pub limit_mw: Option<f64>,
    /// The flow over that limit, or else 0.
    pub loading: f64,
}

impl AcEnding {
    pub(super) fn watch(ending: &mut Option<Self>, moment: &Moment) {
        let met_nose = ending.is_some_and(|ending| ending.met_nose);
        *ending = moment.ac.map(|ac| Self {
            met_nose: met_nose || ac.met_nose,
            lowest_voltage_pu: lowest_voltage(ac.voltages_pu).map(|lowest| lowest.1),
            shed_for_voltage_mw: ac.shed_for_voltage_mw.iter().sum(),
        });
    }
}

impl TripCause {
    /// One for each branch that tripped at this moment.
    pub(super) fn all_at(moment: &Moment, system: &System) -> Vec<Self> {
        let relay = moment.ac.and_then(|ac| ac.relay).unwrap_or(Relay::Overload);
        let cause = |(branch, &flow_mw): (&Component, &f64)| {
            let limit_mw = system.limit_mw[branch.index()];
            let loading = flow_mw.abs() / limit_mw;
            Self { relay, flow_mw, limit_mw: limit_mw.is_finite().then_some(limit_mw), loading }
        };
        moment.opened.iter().zip(moment.tripped_flows).map(cause).collect()
    }
}

#[derive(Debug, Serialize)]
pub struct SimulatedTrip {
    pub time_s: f64,
    pub branch: u32,
    #[serde(flatten)]
    pub cause: Option<TripCause>,
}

/// Where the load was lost. Each list adds up to the blackout's size.
#[derive(Debug, Serialize, JsonSchema)]
pub struct Losses {
    /// In the case's order.
    pub lost_by_bus: Vec<LostAtBus>,
    pub lost_by_area: Vec<LostInArea>,
}

#[derive(Debug, Serialize, JsonSchema)]
pub struct LostAtBus {
    pub bus: u64,
    #[serde(flatten)]
    pub loss: Loss,
}

#[derive(Debug, Serialize, JsonSchema)]
pub struct LostInArea {
    pub area: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    #[serde(flatten)]
    pub loss: Loss,
}

/// With its causes, of which those that are 0 are left out.
#[derive(Clone, Copy, Debug, Serialize, JsonSchema)]
pub struct Loss {
    pub lost_mw: f64,
    /// By the events themselves.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub opened_mw: Option<f64>,
    /// In an island that went dark.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cut_off_mw: Option<f64>,
    /// To balance an island that lived on.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shed_mw: Option<f64>,
    /// For a low voltage, under the AC model.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub undervoltage_mw: Option<f64>,
}

impl Loss {
    fn new(loss: BusLoss) -> Option<Self> {
        let parts = [loss.opened_mw, loss.cut_off_mw, loss.shed_mw, loss.undervoltage_mw]
            .map(|mw| (mw.abs() >= LEAST_LOSS_MW).then_some(mw));
        let [opened_mw, cut_off_mw, shed_mw, undervoltage_mw] = parts;
        (parts != [None; 4]).then(|| Self {
            lost_mw: loss.total_mw(),
            opened_mw,
            cut_off_mw,
            shed_mw,
            undervoltage_mw,
        })
    }
}

impl Losses {
    pub fn new(grid: &Grid, tracker: &LossTracker) -> Self {
        let (mut lost_by_bus, mut areas) = (Vec::new(), BTreeMap::<u64, BusLoss>::new());
        for (bus, &parts) in grid.buses.iter().zip(&tracker.losses) {
            let Some(loss) = Loss::new(parts) else { continue };
            lost_by_bus.push(LostAtBus { bus: bus.number, loss });
            let sum = areas.entry(bus.area).or_default();
            sum.opened_mw += parts.opened_mw;
            sum.cut_off_mw += parts.cut_off_mw;
            sum.shed_mw += parts.shed_mw;
            sum.undervoltage_mw += parts.undervoltage_mw;
        }
        let in_area = |(area, sum): (u64, BusLoss)| {
            let name =
                grid.area_names.iter().find(|named| named.0 == area).map(|named| named.1.clone());
            Some(LostInArea { area, name, loss: Loss::new(sum)? })
        };
        Self { lost_by_bus, lost_by_area: areas.into_iter().filter_map(in_area).collect() }
    }
}

impl Simulated {
    /// Without its losses, which [`Simulations`] has.
    pub fn new(system: &System, outages: &[Component], cascade: &Cascade) -> Self {
        Self::of(&Events::new(&system.base.grid), outages, cascade)
    }

    fn of(events: &Events, set: &[Component], cascade: &Cascade) -> Self {
        let (outages, unit_outages) = events.rows(set);
        let trips = cascade.trips.iter().map(|trip| SimulatedTrip {
            time_s: trip.time_s,
            branch: trip.branch.0 + 1,
            cause: None,
        });
        let name = set.iter().map(|&member| events.name(member)).collect::<Vec<_>>().join("+");
        Self {
            name,
            outages,
            unit_outages,
            lost_mw: cascade.lost_mw,
            trips: trips.collect(),
            ac: None,
            losses: None,
        }
    }
}

/// Simulates one contingency after another.
pub struct Simulations<'a> {
    system: &'a System,
    events: Events<'a>,
    replayer: Replayer<'a>,
}

impl<'a> Simulations<'a> {
    pub fn new(system: &'a System, physics: &'a dyn Physics) -> Self {
        Self { system, events: Events::new(&system.base.grid), replayer: physics.replayer(system) }
    }

    pub fn run(
        &mut self,
        Contingency { name, outages }: &Contingency,
        with_losses: bool,
    ) -> Simulated {
        let mut tracker = with_losses.then(|| LossTracker::new(self.system, outages));
        let (mut cascade, mut is_first) = (Cascade::default(), true);
        let (mut ac, mut causes) = (None, Vec::new());
        (self.replayer)(outages, &mut |moment| {
            cascade.lost_mw = moment.lost_mw;
            if !std::mem::take(&mut is_first) {
                cascade.trips.extend(
                    moment.opened.iter().map(|&branch| Trip { time_s: moment.time_s, branch }),
                );
            }
            AcEnding::watch(&mut ac, &moment);
            causes.extend(TripCause::all_at(&moment, self.system));
            tracker.iter_mut().for_each(|tracker| tracker.watch(&moment));
        });
        let mut simulated = Simulated::of(&self.events, outages, &cascade);
        simulated.trips.iter_mut().zip(causes).for_each(|(trip, cause)| trip.cause = Some(cause));
        Simulated {
            ac,
            name: if name.is_empty() { simulated.name } else { name.clone() },
            losses: tracker.map(|tracker| Losses::new(self.events.grid, &tracker)),
            ..simulated
        }
    }
}

/// A contingency for each entry, for which the grid gains the events that it needs. The warnings
/// name each entry that is left out, and each named one that repeats another.
pub fn contingencies_of(grid: &mut Grid, list: &EventList) -> (Vec<Contingency>, Vec<String>) {
    let mut warnings: Vec<String> = list.skipped.iter().map(ToString::to_string).collect();
    let (mut repeats, mut contingencies) = (Repeats::new(grid), Vec::new());
    for entry in &list.entries {
        let repeat = if entry.name.is_empty() { None } else { repeats.check(entry) };
        warnings.extend(repeat.map(|why| {
            format!("{}, line {}: '{}' is run, but {why}", entry.file, entry.line, entry.name)
        }));
        let outages = grid.add_set(&entry.name, &entry.actions);
        contingencies.push(Contingency { name: entry.name.clone(), outages });
    }
    (contingencies, warnings)
}
