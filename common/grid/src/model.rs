//! A grid as its file states it, whatever the format.
//!
//! Studies store these types, so a new field needs `#[serde(default)]` and none may be renamed.

use serde::{Deserialize, Serialize};

use crate::{Alias, Component, NamedEvent, Numbering, SkippedEvent};

/// Power below this is rounding.
pub const TOLERANCE_MW: f64 = 1e-6;

/// Every row of a case, in file order, those out of service included.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Grid {
    pub name: String,
    pub base_mva: f64,
    pub buses: Vec<Bus>,
    pub branches: Vec<Branch>,
    pub units: Vec<Unit>,
    pub dc_lines: Vec<DcLine>,
    pub coordinates: Option<Coordinates>,
    /// `(area number, name)`, for the areas that the file names.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub area_names: Vec<(u64, String)>,
    /// What can happen besides the outage of one branch or unit. No case file states these.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub events: Vec<NamedEvent>,
    /// By ascending component.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub aliases: Vec<Alias>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub skipped_events: Vec<SkippedEvent>,
    /// No file states this, and it is not stored.
    #[serde(skip)]
    pub load_rule: LoadRule,
}

/// What counts as load, besides the buses' loads and shunts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum LoadRule {
    /// The units that can only draw.
    #[default]
    DrawingUnits,
    /// The ends of DC lines, which then never stop. Only studies that began under it use this.
    DcLineEnds,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum BusKind {
    #[default]
    Load,
    Generator,
    Reference,
    /// Left out, with everything connected to it.
    Isolated,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Bus {
    pub number: u64,
    /// Empty where the file gives none.
    pub name: String,
    pub kind: BusKind,
    pub load_mw: f64,
    /// `Gs`, which counts as load.
    pub shunt_mw: f64,
    pub area: u64,
    pub base_kv: f64,
    pub ac: AcColumns,
    /// The file's name for its substation, which no other has. Empty where it gives none.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub substation: String,
    /// Whether it only joins the windings of a transformer or the sections of a line. The branches
    /// that meet here are one element.
    #[serde(default, skip_serializing_if = "is_default")]
    pub is_joint: bool,
    /// What `load_mw` is made of, where the file tells loads apart.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub loads: Vec<Load>,
}

impl Bus {
    /// The share of `load_mw` that one of `loads` has. 0 if they cancel, or there is no such load.
    pub fn load_share(&self, load: usize) -> f64 {
        let total_mw: f64 = self.loads.iter().map(|load| load.mw).sum();
        let load = self.loads.get(load).filter(|_| total_mw.abs() >= TOLERANCE_MW);
        load.map_or(0.0, |load| load.mw / total_mw)
    }
}

/// One of a bus's loads, for the events that open it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Load {
    /// As the file has it, and 0 if it is out of service. It keeps its share of the bus's load.
    pub mw: f64,
    /// Tells the loads of a bus apart, as in PSS/E. Empty where the file gives none.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub load_id: String,
    /// The file's own key for it, such as a PowSyBl id. Empty where it gives none.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub id: String,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum BranchKind {
    /// The file does not say.
    #[default]
    Unstated,
    Line,
    Transformer,
    Switch,
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Branch {
    /// An index into [`Grid::buses`].
    pub from: usize,
    /// An index into [`Grid::buses`].
    pub to: usize,
    /// Tells parallel branches apart: the file's identifier, else "1", "2"… in file order.
    pub circuit: String,
    pub reactance_pu: f64,
    /// 0 means 1.
    pub tap: f64,
    pub shift_deg: f64,
    /// Each rating is finite, and 0 where there is none.
    pub rate_a_mw: f64,
    pub rate_b_mw: f64,
    pub rate_c_mw: f64,
    pub in_service: bool,
    pub ac: AcColumns,
    /// The file's own key for it, such as a PowSyBl id. Empty where it gives none.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub id: String,
    /// Empty where the file gives none.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub name: String,
    #[serde(default, skip_serializing_if = "is_default")]
    pub kind: BranchKind,
    /// 0 where the file gives none.
    #[serde(default, skip_serializing_if = "is_default")]
    pub length_km: f64,
    /// The file says that `--raise-limits` made its ratings, so they are not the real grid's.
    #[serde(default, skip_serializing_if = "is_default")]
    pub has_raised_ratings: bool,
}

/// A generator.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Unit {
    /// An index into [`Grid::buses`].
    pub bus: usize,
    pub output_mw: f64,
    /// May be infinite.
    pub min_mw: f64,
    /// May be infinite.
    pub max_mw: f64,
    /// 0 where the file gives none.
    pub ramp_mw_per_min: f64,
    pub in_service: bool,
    pub cost: Option<Cost>,
    pub ac: AcColumns,
    /// The file's own key for it, such as a PowSyBl id. Empty where it gives none.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub id: String,
    /// Empty where the file gives none.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub name: String,
    /// Tells the units of a bus apart, as in PSS/E. Empty where the file gives none.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub machine_id: String,
}

/// Dollars an hour as a function of MW.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Cost {
    /// Coefficients, the constant first.
    Polynomial(Vec<f64>),
    /// At least two `(MW, dollars an hour)` points, by rising MW.
    Piecewise(Vec<(f64, f64)>),
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct DcLine {
    /// An index into [`Grid::buses`].
    pub from: usize,
    /// An index into [`Grid::buses`].
    pub to: usize,
    /// Drawn at `from`.
    pub sent_mw: f64,
    /// Delivered at `to`.
    pub received_mw: f64,
    pub in_service: bool,
    pub ac: AcColumns,
    /// The file's own key for it, such as a PowSyBl id. Empty where it gives none.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub id: String,
    /// Empty where the file gives none.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub name: String,
}

/// The MATPOWER columns of a row that a DC model does not use, in column order. Empty means the
/// format's defaults. [`Branch::ac_data`] and its like give them names.
pub type AcColumns = Vec<f64>;

/// Where the buses are.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Coordinates {
    /// Whether a position is `[longitude, latitude]` in degrees, not `[x, y]` in a plane.
    pub geographic: bool,
    /// One for each bus of the grid; `None` where it is unknown.
    pub positions: Vec<Option<[f64; 2]>>,
}

impl Grid {
    pub fn numbering(&self) -> Numbering {
        Numbering {
            branches: self.branches.len(),
            units: self.units.len(),
            named: self.events.len(),
        }
    }

    /// Whether a list or a family has given it any events.
    pub fn has_events(&self) -> bool {
        !self.events.is_empty() || !self.aliases.is_empty()
    }

    pub fn alias(&self, component: Component) -> Option<&Alias> {
        let at = self.aliases.binary_search_by_key(&component, |alias| alias.component);
        at.ok().map(|at| &self.aliases[at])
    }

    pub fn bus_is_live(&self, bus: usize) -> bool {
        self.buses[bus].kind != BusKind::Isolated
    }

    pub fn branch_is_live(&self, branch: &Branch) -> bool {
        branch.in_service && self.bus_is_live(branch.from) && self.bus_is_live(branch.to)
    }

    pub fn unit_is_live(&self, unit: &Unit) -> bool {
        unit.in_service && self.bus_is_live(unit.bus)
    }

    /// Whether a unit can only draw, and so counts as load. An idle one, such as a synchronous
    /// condenser, does not. Nor does a reference with no limits stated that has taken up a surplus.
    pub fn unit_is_load(&self, unit: &Unit) -> bool {
        let is_reference = || self.buses[unit.bus].kind == BusKind::Reference;
        self.load_rule == LoadRule::DrawingUnits
            && unit.max_mw.max(unit.output_mw) < TOLERANCE_MW
            && (unit.min_mw < -TOLERANCE_MW || unit.output_mw < -TOLERANCE_MW && !is_reference())
    }

    /// The live units that count as load.
    pub fn drawing_units(&self) -> impl Iterator<Item = &Unit> {
        self.units.iter().filter(|unit| self.unit_is_live(unit) && self.unit_is_load(unit))
    }

    /// `(row, unit)` for each live unit that does not count as load.
    pub fn generators(&self) -> impl Iterator<Item = (usize, &Unit)> {
        let rows = self.units.iter().enumerate();
        rows.filter(|(_, unit)| self.unit_is_live(unit) && !self.unit_is_load(unit))
    }

    pub fn dc_line_is_live(&self, line: &DcLine) -> bool {
        line.in_service && self.bus_is_live(line.from) && self.bus_is_live(line.to)
    }

    /// Net load of the live buses, with shunts and the units that can only draw.
    pub fn total_load_mw(&self) -> f64 {
        let live = self.buses.iter().filter(|bus| bus.kind != BusKind::Isolated);
        let buses_mw = live.map(|bus| bus.load_mw + bus.shunt_mw).sum();
        self.drawing_units().fold(buses_mw, |sum_mw, unit| sum_mw - unit.output_mw)
    }

    /// A bus as its owner names it: `101 Abel`.
    pub fn bus_label(&self, bus: usize) -> String {
        let Bus { number, name, .. } = &self.buses[bus];
        if name.is_empty() { number.to_string() } else { format!("{number} {name}") }
    }

    /// A branch as its owner names it: `101 Abel – 102 Adams, circuit 1`.
    pub fn branch_label(&self, row: usize) -> String {
        let Branch { from, to, circuit, .. } = &self.branches[row];
        format!("{} – {}, circuit {circuit}", self.bus_label(*from), self.bus_label(*to))
    }
}
