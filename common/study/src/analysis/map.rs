//! What it takes to draw a grid and to play a cascade on it.

use clap::Args;
use gridrisk_cascade::{LossTracker, Moment, System, lowest_voltage, magnitude};
use gridrisk_grid::identity::Events;
use gridrisk_grid::{Component, Grid};
use schemars::JsonSchema;
use serde::Serialize;

use super::question::{Analysis, Question};
use super::results::Results;
use super::simulation::{AcEnding, Losses, TripCause};
use crate::Refusal;

/// A replay gives a voltage again once it has moved this far.
const VISIBLE_CHANGE_PU: f64 = 0.005;

/// The grid's shape, in columns. Bus indices count from 0, and row `i` is branch or unit `i + 1`.
#[derive(Debug, Serialize, JsonSchema)]
pub struct Map {
    /// `geographic` (longitude and latitude), `plane`, or `computed` from the topology.
    #[schemars(extend("enum" = ["geographic", "plane", "computed"]))]
    pub layout: &'static str,
    pub bus_numbers: Vec<u64>,
    pub bus_names: Vec<String>,
    pub bus_positions: Vec<[f64; 2]>,
    pub branch_ends: Vec<[usize; 2]>,
    pub branch_circuits: Vec<String>,
    pub unit_buses: Vec<usize>,
    /// 0 where the case gives none.
    pub bus_kv: Vec<f64>,
    /// The file's id and name for each branch. Either may be empty.
    pub branch_names: Vec<[String; 2]>,
}

impl Map {
    pub fn new(grid: &Grid) -> Self {
        let given = grid
            .coordinates
            .as_ref()
            .and_then(|stated| Some((stated.geographic, filled_in(grid, &stated.positions)?)));
        let (layout, bus_positions) = match given {
            Some((geographic, positions)) => {
                (if geographic { "geographic" } else { "plane" }, positions)
            }
            None => {
                let computed = gridrisk_risk::layout::layout(grid).positions.into_iter();
                let short = |position: Option<[f64; 2]>| {
                    position.unwrap_or_default().map(|at| (at * 1e3).round() / 1e3)
                };
                ("computed", computed.map(short).collect())
            }
        };
        Self {
            layout,
            bus_numbers: grid.buses.iter().map(|bus| bus.number).collect(),
            bus_names: grid.buses.iter().map(|bus| bus.name.clone()).collect(),
            bus_positions,
            branch_ends: grid.branches.iter().map(|branch| [branch.from, branch.to]).collect(),
            branch_circuits: grid.branches.iter().map(|branch| branch.circuit.clone()).collect(),
            unit_buses: grid.units.iter().map(|unit| unit.bus).collect(),
            bus_kv: grid.buses.iter().map(|bus| bus.base_kv).collect(),
            branch_names: grid.branches.iter().map(|b| [b.id.clone(), b.name.clone()]).collect(),
        }
    }
}

/// Puts each bus without a position where a neighbour is. `None` if under half have their own.
fn filled_in(grid: &Grid, given: &[Option<[f64; 2]>]) -> Option<Vec<[f64; 2]>> {
    let anywhere = given
        .iter()
        .flatten()
        .next()
        .filter(|_| 2 * given.iter().flatten().count() >= given.len())?;
    let mut positions = given.to_vec();
    for branch in grid.branches.iter().cycle().take(4 * grid.branches.len()) {
        positions[branch.from] = positions[branch.from].or(positions[branch.to]);
        positions[branch.to] = positions[branch.to].or(positions[branch.from]);
    }
    Some(positions.into_iter().map(|position| position.unwrap_or(*anywhere)).collect())
}

#[derive(Clone, Debug, Default, Args)]
pub struct ShowFlows {}

impl Question for ShowFlows {
    const NAME: &str = "flows";
    const SUMMARY: &str = "An operating point's flows and limits";
}

impl Analysis for ShowFlows {
    type Answer = Flows;

    async fn answer<R: Results>(self, study: &R, point: &str) -> Result<Flows, R::Error> {
        let point = study.outline().select_one(point)?.index;
        study.with_point(point, |point| Ok(Flows::new(&point.system()?))).await
    }
}

/// An operating point before any outage, by branch row and by bus index.
#[derive(Debug, Serialize, JsonSchema)]
pub struct Flows {
    pub flows_mw: Vec<f64>,
    /// `None` where a branch never trips.
    pub limits_mw: Vec<Option<f64>>,
    pub in_service: Vec<bool>,
    pub loads_mw: Vec<f64>,
    /// In AC: each bus's voltage, 0 where it is dark, and the current that each branch's relay sees.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub voltages_pu: Option<Vec<f64>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub currents_mva: Option<Vec<f64>>,
}

impl Flows {
    pub fn new(system: &System) -> Self {
        let (base, short) = (&system.base, |mw: &f64| (mw * 1e3).round() / 1e3);
        Self {
            flows_mw: base.flows_mw.iter().map(short).collect(),
            limits_mw: system.limit_mw.iter().map(|mw| mw.is_finite().then(|| short(mw))).collect(),
            in_service: base
                .grid
                .branches
                .iter()
                .map(|branch| base.grid.branch_is_live(branch))
                .collect(),
            loads_mw: base.load_mw.iter().map(short).collect(),
            voltages_pu: base_voltages_pu(system),
            currents_mva: system.ac().map(|ac| ac.currents_mva.iter().map(short).collect()),
        }
    }
}

fn to_four_places(value: f64) -> f64 {
    (value * 1e4).round() / 1e4
}

fn base_voltages_pu(system: &System) -> Option<Vec<f64>> {
    Some(system.ac()?.state.voltages_pu.iter().map(|&pu| to_four_places(magnitude(pu))).collect())
}

#[derive(Clone, Debug, Default, Args)]
pub struct PlayCascade {
    /// Branches, units and events that go out together, such as 23,168 or bus:101,96
    #[arg(long, default_value = "", allow_hyphen_values = true)]
    pub outages: String,
}

impl Question for PlayCascade {
    const NAME: &str = "replay";
    const SUMMARY: &str = "One cascade, step by step";
}

impl Analysis for PlayCascade {
    type Answer = Replay;

    async fn answer<R: Results>(self, study: &R, point: &str) -> Result<Replay, R::Error> {
        let point = study.outline().select_one(point)?.index;
        let replay = study.with_point(point, move |point| {
            let mut grid = point.case.grid.clone();
            let outages = grid.add_named_set(&self.outages).map_err(Refusal)?;
            Ok(Replay::new(&point.prepared()?.point.system(&grid, point.settings)?, &outages))
        });
        replay.await
    }
}

/// A cascade step by step. The first step is the initiating outages.
#[derive(Debug, Serialize, JsonSchema)]
pub struct Replay {
    pub lost_mw: f64,
    pub steps: Vec<Step>,
    /// The initiating events' names, what each does, and each as `96`, `g3` or `e12`.
    pub events: Vec<String>,
    pub names: Vec<String>,
    pub members: Vec<String>,
    #[serde(flatten)]
    pub ac: Option<AcEnding>,
    #[serde(flatten)]
    pub losses: Losses,
}

#[derive(Debug, Serialize, JsonSchema)]
pub struct Step {
    pub time_s: f64,
    pub branches: Vec<u32>,
    pub units: Vec<u32>,
    /// One for each of the step's branches, but none for the initiating outages.
    pub causes: Vec<TripCause>,
    /// In all, so far.
    pub lost_mw: f64,
    /// The bus indices of each island that this step cut off. A later list overrides an earlier.
    pub new_islands: Vec<Vec<usize>>,
    /// `(bus index, share of its load still served)` where that changed.
    pub served: Vec<(usize, f64)>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ac: Option<AcStep>,
}

/// The grid once a step is settled, or at the nose if a distance relay acts next.
#[derive(Debug, Serialize, JsonSchema)]
pub struct AcStep {
    pub met_nose: bool,
    /// `(bus index, p.u.)`. `None` if all is dark.
    pub lowest_voltage: Option<(usize, f64)>,
    /// In all, so far.
    pub shed_for_voltage_mw: f64,
    /// `(bus index, p.u.)` where that has moved by 0.005 since it was last given. 0 is dark.
    pub voltages: Vec<(usize, f64)>,
}

impl AcStep {
    fn new(moment: &Moment, shown_pu: &mut [f64]) -> Option<Self> {
        let (ac, mut voltages) = (moment.ac?, Vec::new());
        for (bus, (&voltage_pu, shown_pu)) in ac.voltages_pu.iter().zip(shown_pu).enumerate() {
            if (magnitude(voltage_pu) - *shown_pu).abs() >= VISIBLE_CHANGE_PU {
                *shown_pu = to_four_places(magnitude(voltage_pu));
                voltages.push((bus, *shown_pu));
            }
        }
        Some(Self {
            met_nose: ac.met_nose,
            lowest_voltage: lowest_voltage(ac.voltages_pu),
            shed_for_voltage_mw: ac.shed_for_voltage_mw.iter().sum(),
            voltages,
        })
    }
}

impl Replay {
    pub fn new(system: &System, outages: &[Component]) -> Self {
        let (base, mut steps) = (&system.base, Vec::new());
        let (mut islands, mut load_mw) = (base.network.graph.islands(), base.load_mw.clone());
        let (events, mut tracker) = (Events::new(&base.grid), LossTracker::new(system, outages));
        let (mut ac, mut shown_pu) = (None, base_voltages_pu(system).unwrap_or_default());
        system.settings.physics().replay(system, outages, &mut |moment| {
            AcEnding::watch(&mut ac, &moment);
            tracker.watch(&moment);
            let (branches, units) = match steps.is_empty() {
                true => events.rows(moment.opened),
                false => base.grid.numbering().numbers(moment.opened),
            };
            let changed = (0..load_mw.len())
                .filter(|&bus| moment.load_mw[bus] != load_mw[bus] && base.load_mw[bus] != 0.0);
            let share = |bus: usize| to_four_places(moment.load_mw[bus] / base.load_mw[bus]);
            let served = changed.map(|bus| (bus, share(bus))).collect();
            let new_islands = (islands..moment.islands.count())
                .map(|island| moment.islands.buses(island).collect())
                .collect();
            steps.push(Step {
                time_s: moment.time_s,
                branches,
                units,
                causes: TripCause::all_at(&moment, system),
                lost_mw: moment.lost_mw,
                new_islands,
                served,
                ac: AcStep::new(&moment, &mut shown_pu),
            });
            islands = moment.islands.count();
            load_mw.copy_from_slice(moment.load_mw);
        });
        Self {
            lost_mw: steps.last().map_or(0.0, |step| step.lost_mw),
            steps,
            ac,
            events: outages.iter().map(|&outage| events.name(outage)).collect(),
            names: outages.iter().map(|&outage| events.describe(outage)).collect(),
            members: outages.iter().map(|&outage| base.grid.numbering().name(outage)).collect(),
            losses: Losses::new(&base.grid, &tracker),
        }
    }
}
