//! The columns by which a row names a branch, a unit or a DC line.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use super::numbers::whole_number;
use super::sheet::Row;
use super::table::{Table, has_any};
use crate::identity::{Element, Kind, Lookup, Names};
use crate::read::{InputError, excerpt};
use crate::{Component, Event, Grid, Numbering};

const BRANCH: &[&str] =
    &["branch", "branchnumber", "branchno", "branchid", "branchrow", "component", "element"];
const UNIT: &[&str] = &[
    "unit",
    "generator",
    "gen",
    "unitnumber",
    "generatornumber",
    "gennumber",
    "unitrow",
    "genuid",
];
const FROM: &[&str] = &["frombus", "from", "fbus", "busfrom", "frombusnumber", "fromnumber"];
const TO: &[&str] = &["tobus", "to", "tbus", "busto", "tobusnumber", "tonumber"];
const CIRCUIT: &[&str] = &["circuit", "ckt", "circuitid", "cktid", "circuitnumber"];
const BUS: &[&str] = &["bus", "busid", "busnumber"];
const MACHINE: &[&str] = &["genid", "unitid", "machineid"];
/// Names that count where the other columns do not settle which element a row means.
const LABEL: &[&str] = &["uid", "name", "branchname", "genname", "unitname", "id"];

pub fn names_elements(keys: &[String]) -> bool {
    has_any(keys, LABEL) || !only_labels(keys)
}

/// Whether no heading is one that could stand in a table of elements alone.
pub fn only_labels(keys: &[String]) -> bool {
    let both = |first, second| has_any(keys, first) && has_any(keys, second);
    !(has_any(keys, BRANCH) || has_any(keys, UNIT) || both(FROM, TO) || both(BUS, MACHINE))
}

/// `branch 96` or `unit 12`.
pub fn describe(numbering: Numbering, component: Component) -> String {
    match numbering.event(component) {
        Event::Branch(row) => format!("branch {}", row + 1),
        Event::Unit(row) => format!("unit {}", row + 1),
    }
}

/// A spreadsheet may write row 12 as `12.0`.
pub fn plain(cell: &str) -> String {
    whole_number(cell)
        .filter(|_| cell.contains(['.', ',', '\'']))
        .map_or(cell.into(), |n| n.to_string())
}

pub struct ElementColumns<'a> {
    names: Names<'a>,
    kinds: &'a [Kind],
    branch: Option<usize>,
    unit: Option<usize>,
    ends: [Option<usize>; 2],
    circuit: Option<usize>,
    machine: [Option<usize>; 2],
    labels: Vec<usize>,
    /// For each pair of buses, the rows that name it with no circuit and how many have been read.
    in_order: RefCell<FxHashMap<[String; 2], (usize, usize)>>,
}

impl<'a> ElementColumns<'a> {
    pub fn find(table: &Table, grid: &'a Grid, kinds: &'a [Kind]) -> Result<Self, InputError> {
        let first_of =
            |names: &[&str]| table.keys.iter().position(|key| names.contains(&key.as_str()));
        Ok(Self {
            names: Names::new(grid),
            kinds,
            branch: table.column(BRANCH)?,
            unit: table.column(UNIT)?,
            ends: [table.column(FROM)?, table.column(TO)?],
            circuit: table.column(CIRCUIT)?,
            machine: [first_of(BUS), first_of(MACHINE).or(first_of(&["id"]))],
            labels: LABEL.iter().filter_map(|&name| first_of(&[name])).collect(),
            in_order: RefCell::default(),
        })
    }

    /// For a table that has each element once: where it has a row for each of several parallel
    /// branches, they go in the case's order.
    pub fn with_parallel_rows_in_order(mut self, table: &Table) -> Self {
        for row in table.rows().filter(|row| row.filled(self.circuit).is_none()) {
            if let Ok(Some(mut buses)) = self.buses(row) {
                buses.sort();
                self.in_order.get_mut().entry(buses).or_default().0 += 1;
            }
        }
        self
    }

    fn buses(&self, row: Row) -> Result<Option<[String; 2]>, String> {
        match self.ends.map(|column| row.filled(column).map(plain)) {
            [Some(from), Some(to)] => Ok(Some([from, to])),
            [None, None] => Ok(None),
            _ => Err("the row names one bus: give from_bus and to_bus, or neither".into()),
        }
    }

    pub fn element(&self, row: Row) -> Result<Element, String> {
        match (row.filled(self.branch), self.buses(row)?, row.filled(self.unit)) {
            (None, None, None) => self.by_label(row),
            (None, None, Some(unit)) => match whole_number(unit) {
                Some(number) => self.names.find(&format!("g{number}"), &[Kind::Unit]),
                None => self.names.find(unit, &[Kind::Unit]),
            },
            (_, _, Some(_)) => {
                Err("the row names a branch and a unit: give each its own row".into())
            }
            (None, Some(buses), None) => self.by_buses(row, buses),
            (Some(text), buses, None) => {
                let element = self.names.find(&plain(text), self.kinds)?;
                self.check_agreement(element, buses, row.filled(self.circuit)).map(|()| element)
            }
        }
    }

    fn by_label(&self, row: Row) -> Result<Element, String> {
        if let [Some(bus), Some(id)] = self.machine.map(|column| row.filled(column)) {
            return self.names.find(&format!("{}-{id}", plain(bus)), &[Kind::Unit]);
        }
        let label = self.labels.iter().find_map(|&column| row.filled(Some(column)));
        let label = label.ok_or("the row names no branch or unit: give one")?;
        self.names.find(&format!("id:{label}"), self.kinds)
    }

    fn joining(&self, [from, to]: &[String; 2], circuit: Option<&str>) -> Vec<Element> {
        let mut joining = self.names.between(from, to, circuit);
        joining.retain(|element| self.kinds.contains(&Kind::of(*element)));
        if joining.iter().any(|element| matches!(element, Element::Branch(_))) {
            joining.retain(|element| matches!(element, Element::Branch(_)));
        }
        joining
    }

    fn by_buses(&self, row: Row, mut buses: [String; 2]) -> Result<Element, String> {
        let circuit = row.filled(self.circuit);
        let matching = self.joining(&buses, circuit);
        if let [only] = matching[..] {
            return Ok(only);
        }
        for label in self.labels.iter().filter_map(|&column| row.filled(Some(column))) {
            match self.names.look_up(&format!("id:{label}"), self.kinds) {
                Lookup::Found { element, .. } if matching.contains(&element) => return Ok(element),
                _ => {}
            }
        }
        let (parallel, pair) = (
            self.joining(&buses, None),
            format!("{} and {}", excerpt(&buses[0]), excerpt(&buses[1])),
        );
        buses.sort();
        if let Some((rows, read)) = self.in_order.borrow_mut().get_mut(&buses)
            && *rows == matching.len()
            && circuit.is_none()
        {
            *read += 1;
            return Ok(matching[*read - 1]);
        }
        let circuit_of = |element: &Element| match *element {
            Element::Branch(row) => self.names.grid.branches[row].circuit.clone(),
            other => other.to_string(),
        };
        let circuits = parallel.iter().take(10).map(circuit_of).collect::<Vec<_>>().join(", ");
        Err(match (parallel.len(), matching.len()) {
            (0, _) => {
                format!("no branch joins buses {pair}: check that the table is for this case")
            }
            (_, 0) => format!(
                "buses {pair} have no circuit '{}': choose from {circuits}",
                excerpt(circuit.unwrap_or_default())
            ),
            _ => format!(
                "several branches join buses {pair} (circuits {circuits}): \
                 say which in a 'circuit' or a 'branch' column"
            ),
        })
    }

    fn check_agreement(
        &self,
        element: Element,
        buses: Option<[String; 2]>,
        circuit: Option<&str>,
    ) -> Result<(), String> {
        let grid = self.names.grid;
        let end_buses = || grid.ends(element).map(|bus| grid.buses[bus].number.to_string());
        let [from, to] = match (element, buses) {
            (Element::Unit(_), Some(_)) => {
                return Err("a unit has no from_bus and to_bus: clear them".into());
            }
            (_, Some(buses)) => buses,
            (Element::Branch(_), None) if circuit.is_some() => end_buses(),
            _ => return Ok(()),
        };
        if self.names.between(&from, &to, circuit).contains(&element) {
            return Ok(());
        }
        Err(format!(
            "the row's buses or circuit disagree with {}: check that the table is for this case",
            grid.mention(element)
        ))
    }
}
