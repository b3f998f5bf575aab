//! What an operating point gave up: units switched off, and limits that gave way.

use std::collections::BTreeMap;

use anyhow::Result;
use gridrisk_grid::dispatch::Violation;

use crate::output::table;

const LISTED: usize = 10;

type Names = BTreeMap<String, String>;

pub fn name(names: &Names, element: &str) -> String {
    names.get(element).cloned().unwrap_or_default()
}

fn title(what: &str, count: usize) -> String {
    format!("{what}: {count}{}", if count > LISTED { ", which --json lists" } else { "" })
}

/// `elements` are such as `96` and `g3`.
pub fn elements(what: &str, elements: &[String], names: &Names) -> Result<()> {
    named_rows(what, elements.iter().map(|element| [element.clone(), name(names, element)]))
}

pub fn named_rows(what: &str, rows: impl ExactSizeIterator<Item = [String; 2]>) -> Result<()> {
    Ok(table(&title(what, rows.len()), [">Row", "Name"], rows.take(LISTED))?)
}

pub fn dispatch(
    units_switched_off: &[usize],
    violations: &[Violation],
    names: &Names,
    is_ac: bool,
) -> Result<()> {
    let units: Vec<String> = units_switched_off.iter().map(|row| format!("g{row}")).collect();
    elements("Units switched off, whose minimum outputs were in the way", &units, names)?;
    limits("Limits that gave way", violations, names, is_ac)
}

pub fn limits(what: &str, limits: &[Violation], names: &Names, is_ac: bool) -> Result<()> {
    let row = |limit: &Violation| {
        let after = limit.after.map(|row| format!("{row}: {}", name(names, &row.to_string())));
        [
            limit.branch.to_string(),
            format!("{:.1}", limit.flow_mw.abs()),
            format!("{:.1}", limit.limit_mw),
            name(names, &limit.branch.to_string()),
            after.unwrap_or_default(),
        ]
    };
    let [flow, limit] = super::flows::limit_headings(is_ac);
    let headings = [">Branch", flow, limit, "Buses", "After losing"];
    Ok(table(&title(what, limits.len()), headings, limits.iter().take(LISTED).map(row))?)
}
