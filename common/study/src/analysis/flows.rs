//! A case's flows before any outage, and in AC its voltages and currents.

use gridrisk_cascade::{AcBase, Hold, Settings, System, magnitude};
use gridrisk_grid::identity::Element;
use gridrisk_grid::{BaseCase, Grid, Reference, angle_deg, read};
use serde::Serialize;

use crate::Refusal;
use crate::work::AcSummary;

#[derive(Debug, Serialize)]
pub struct CaseFlows {
    /// One for each row of the file.
    pub flows: Vec<BranchFlow>,
    pub references: Vec<Reference>,
    pub warnings: Vec<String>,
    /// These two are of the AC model alone.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ac: Option<AcSummary>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub buses: Vec<BusVoltage>,
}

#[derive(Debug, Serialize)]
pub struct BusVoltage {
    pub bus: u64,
    pub name: String,
    /// 0 where it is dark.
    pub voltage_pu: f64,
    pub angle_deg: f64,
    /// What its units give.
    pub units_mvar: f64,
    /// `min` or `max`, where they are at that limit.
    pub reactive_limit: Option<&'static str>,
}

/// `flow_mw` and `flow_mvar` go into a branch at its `from` bus, and these at its `to` bus.
#[derive(Debug, Serialize)]
pub struct AcFlow {
    pub flow_mvar: f64,
    pub to_flow_mw: f64,
    pub to_flow_mvar: f64,
    /// The larger of its ends' currents, as MVA at nominal voltage.
    pub current_mva: f64,
    pub from_voltage_pu: f64,
    pub to_voltage_pu: f64,
}

#[derive(Debug, Serialize)]
pub struct BranchFlow {
    pub branch: usize,
    pub from_bus: u64,
    pub to_bus: u64,
    pub flow_mw: f64,
    pub name: String,
    pub rate_a_mw: f64,
    pub rate_b_mw: f64,
    pub rate_c_mw: f64,
    /// The file's own key for it. Empty where it gives none.
    pub id: String,
    pub circuit: String,
    pub in_service: bool,
    #[serde(flatten)]
    pub ac: Option<AcFlow>,
}

/// In DC.
pub fn flows(grid: Grid) -> Result<CaseFlows, Refusal> {
    flows_under(grid, Settings::default())
}

fn flows_under(grid: Grid, settings: Settings) -> Result<CaseFlows, Refusal> {
    let system = System::solved(BaseCase::new(grid)?, settings)?;
    let BaseCase { grid, flows_mw, references, warnings, .. } = &system.base;
    let flow = |(row, branch): (usize, &gridrisk_grid::Branch)| BranchFlow {
        branch: row + 1,
        from_bus: grid.buses[branch.from].number,
        to_bus: grid.buses[branch.to].number,
        // Adding zero turns -0 into 0.
        flow_mw: flows_mw[row] + 0.0,
        name: grid.describe(Element::Branch(row)),
        rate_a_mw: branch.rate_a_mw,
        rate_b_mw: branch.rate_b_mw,
        rate_c_mw: branch.rate_c_mw,
        id: branch.id.clone(),
        circuit: branch.circuit.clone(),
        in_service: grid.branch_is_live(branch),
        ac: system.ac().map(|ac| {
            let [from_mva, to_mva] = ac.powers_mva(row);
            AcFlow {
                flow_mvar: from_mva.im + 0.0,
                to_flow_mw: to_mva.re + 0.0,
                to_flow_mvar: to_mva.im + 0.0,
                current_mva: ac.currents_mva[row],
                from_voltage_pu: magnitude(ac.state.voltages_pu[branch.from]),
                to_voltage_pu: magnitude(ac.state.voltages_pu[branch.to]),
            }
        }),
    };
    Ok(CaseFlows {
        flows: grid.branches.iter().enumerate().map(flow).collect(),
        references: references.clone(),
        warnings: warnings.clone(),
        ac: AcSummary::of(&system),
        buses: system.ac().map(|ac| voltages(grid, ac)).unwrap_or_default(),
    })
}

fn voltages(grid: &Grid, AcBase { state, .. }: &AcBase) -> Vec<BusVoltage> {
    let mut units_mvar = vec![0.0; grid.buses.len()];
    for unit in grid.units.iter().filter(|unit| grid.unit_is_live(unit)) {
        units_mvar[unit.bus] += unit.ac_data().output_mvar;
    }
    let voltage = |(at, bus): (usize, &gridrisk_grid::Bus)| BusVoltage {
        bus: bus.number,
        name: bus.name.clone(),
        voltage_pu: magnitude(state.voltages_pu[at]),
        angle_deg: angle_deg(state.voltages_pu[at]) + 0.0,
        units_mvar: units_mvar[at],
        reactive_limit: match state.holds[at] {
            Hold::Voltage => None,
            Hold::MinMvar => Some("min"),
            Hold::MaxMvar => Some("max"),
        },
    };
    grid.buses.iter().enumerate().map(voltage).collect()
}

/// As [`flows`], with the file's warnings ahead of the base case's.
pub fn flows_of_case(case: read::Case) -> Result<CaseFlows, Refusal> {
    flows_of_case_under(case, Settings::default())
}

/// Likewise, under either model.
pub fn flows_of_case_under(case: read::Case, settings: Settings) -> Result<CaseFlows, Refusal> {
    let report = flows_under(case.grid, settings)?;
    Ok(CaseFlows { warnings: [case.warnings, report.warnings].concat(), ..report })
}
