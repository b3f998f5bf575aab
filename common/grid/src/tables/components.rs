//! The columns by which a row names a branch or a unit.

use rustc_hash::FxHashMap;

use super::numbers::{required_whole_number, whole_number};
use super::sheet::Row;
use super::table::{Table, has_any};
use crate::read::{InputError, excerpt};
use crate::{Component, Grid, Numbering};

const BRANCH: &[&str] =
    &["branch", "branchnumber", "branchno", "branchid", "branchrow", "component"];
const UNIT: &[&str] =
    &["unit", "generator", "gen", "unitnumber", "generatornumber", "gennumber", "unitrow"];
const FROM: &[&str] = &["frombus", "from", "fbus", "busfrom", "frombusnumber", "fromnumber"];
const TO: &[&str] = &["tobus", "to", "tbus", "busto", "tobusnumber", "tonumber"];
const CIRCUIT: &[&str] = &["circuit", "ckt", "circuitid", "cktid", "circuitnumber"];

/// Keeps the time of a look-up bounded.
const MAX_PARALLEL_SEARCHED: usize = 200;

pub fn names_components(keys: &[String]) -> bool {
    has_any(keys, BRANCH) || has_any(keys, UNIT) || (has_any(keys, FROM) && has_any(keys, TO))
}

/// `96` or `g12`.
pub fn parse_component(numbering: Numbering, cell: &str) -> Result<Component, String> {
    match whole_number(cell) {
        Some(number) => numbering.branch(number),
        None => numbering.parse(&excerpt(cell)),
    }
}

/// `branch 96` or `unit 12`.
pub fn describe(numbering: Numbering, component: Component) -> String {
    match numbering.unit_row(component) {
        Some(row) => format!("unit {}", row + 1),
        None => format!("branch {}", component.0 + 1),
    }
}

pub struct ComponentColumns<'a> {
    grid: &'a Grid,
    branch: Option<usize>,
    unit: Option<usize>,
    from: Option<usize>,
    to: Option<usize>,
    circuit: Option<usize>,
    /// The branches between two bus numbers, the lower first.
    between: FxHashMap<(u64, u64), Vec<usize>>,
}

impl<'a> ComponentColumns<'a> {
    pub fn find(table: &Table, grid: &'a Grid) -> Result<Self, InputError> {
        let (from, to) = (table.column(FROM)?, table.column(TO)?);
        let mut between = FxHashMap::<_, Vec<usize>>::default();
        if from.is_some() {
            (0..grid.branches.len())
                .for_each(|row| between.entry(ends(grid, row)).or_default().push(row));
        }
        let (branch, unit) = (table.column(BRANCH)?, table.column(UNIT)?);
        Ok(Self { grid, branch, unit, from, to, circuit: table.column(CIRCUIT)?, between })
    }

    pub fn component(&self, row: Row) -> Result<Component, String> {
        let numbering = self.grid.numbering();
        let buses = match (row.filled(self.from), row.filled(self.to)) {
            (Some(from), Some(to)) => {
                let (from, to) =
                    (required_whole_number("bus", from)?, required_whole_number("bus", to)?);
                Some((from.min(to), from.max(to)))
            }
            (None, None) => None,
            _ => return Err("the row names one bus: give from_bus and to_bus, or neither".into()),
        };
        let circuit = row.filled(self.circuit);
        match (row.filled(self.branch), buses, row.filled(self.unit)) {
            (None, None, None) => Err("the row names no branch or unit: give one".into()),
            (None, None, Some(unit)) => {
                numbering.unit(required_whole_number("unit", unit.trim_start_matches(['g', 'G']))?)
            }
            (_, _, Some(_)) => {
                Err("the row names a branch and a unit: give each its own row".into())
            }
            (None, Some(buses), None) => self.by_buses(buses, circuit).map(Component::at),
            (Some(branch), buses, None) => {
                let component = parse_component(numbering, branch)?;
                self.check_agreement(component, buses, circuit).map(|()| component)
            }
        }
    }

    fn by_buses(&self, (low, high): (u64, u64), circuit: Option<&str>) -> Result<usize, String> {
        let parallel = self.between.get(&(low, high)).ok_or_else(|| {
            format!("no branch joins buses {low} and {high}: check that the table is for this case")
        })?;
        if parallel.len() > MAX_PARALLEL_SEARCHED {
            return Err(format!(
                "too many branches join buses {low} and {high}: add a 'branch' column"
            ));
        }
        let circuit_of = |row: usize| self.grid.branches[row].circuit.as_str();
        let mut matching = parallel.iter().filter(|&&row| fits_circuit(circuit, circuit_of(row)));
        let circuits =
            || parallel.iter().take(10).map(|&row| circuit_of(row)).collect::<Vec<_>>().join(", ");
        match (matching.next(), matching.next()) {
            (Some(&row), None) => Ok(row),
            (Some(_), Some(_)) => Err(format!(
                "several branches join buses {low} and {high} (circuits {}): \
                 say which in a 'circuit' or a 'branch' column",
                circuits()
            )),
            (None, _) => Err(format!(
                "buses {low} and {high} have no circuit '{}': choose from {}",
                excerpt(circuit.unwrap_or_default()),
                circuits()
            )),
        }
    }

    fn check_agreement(
        &self,
        component: Component,
        buses: Option<(u64, u64)>,
        circuit: Option<&str>,
    ) -> Result<(), String> {
        let row = component.index();
        let Some(branch) = self.grid.branches.get(row) else {
            return buses
                .map_or(Ok(()), |_| Err("a unit has no from_bus and to_bus: clear them".into()));
        };
        if buses.is_none_or(|buses| buses == ends(self.grid, row))
            && fits_circuit(circuit, &branch.circuit)
        {
            return Ok(());
        }
        Err(format!(
            "the row's buses or circuit disagree with branch {}, which is {}: \
             check that the table is for this case",
            row + 1,
            self.grid.branch_label(row)
        ))
    }
}

fn ends(grid: &Grid, row: usize) -> (u64, u64) {
    let branch = &grid.branches[row];
    let (from, to) = (grid.buses[branch.from].number, grid.buses[branch.to].number);
    (from.min(to), from.max(to))
}

/// PSS/E writes `'1 '`, and a spreadsheet turns `01` into `1`.
fn fits_circuit(written: Option<&str>, circuit: &str) -> bool {
    let Some(written) = written.map(|text| text.trim_matches(['\'', ' '])) else { return true };
    written.eq_ignore_ascii_case(circuit)
        || whole_number(written).is_some_and(|number| whole_number(circuit) == Some(number))
}
