//! Units' outputs, availability and status, and what DC lines send, by hour.

use std::collections::BTreeMap;

use super::hourly::{Column, HourlyTable, Subject, columns};
use super::numbers::{NumberColumn, Scale, is_digits};
use super::sheet::Row;
use super::table::{Layout, Table};
use super::time_columns::{has_time, read_by_hour};
use crate::Grid;
use crate::identity::{Element, Kind, Lookup, Names};
use crate::read::{InputError, excerpt};

const LAYOUT: Layout = Layout {
    is_header: |keys| keys.len() > 1 && has_time(keys),
    expected: "hour (or timestamp), and one for each unit; or hour, element and value",
};

/// The way out of an unknown heading, where it has not been taken already.
pub(super) const SKIP_ADVICE: &str = "--skip-unknown-columns passes over such columns";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantity {
    /// Of a unit, or sent by a DC line.
    OutputMw,
    AvailabilityMw,
    Status,
}

/// With `skips_unknown`, a heading that names nothing in the case is listed and not refused.
pub fn read_schedule(
    file_name: &str,
    bytes: &[u8],
    grid: &Grid,
    quantity: Quantity,
    skips_unknown: bool,
) -> Result<HourlyTable, InputError> {
    let table = read_by_hour(file_name, bytes, &LAYOUT)?;
    let ((steps, columns), names) = (columns(&table)?, Names::new(grid));
    let mut read =
        HourlyTable { file: file_name.into(), steps, series: Vec::new(), skipped: Vec::new() };
    let (mut numbers, mut headed) = (BTreeMap::new(), BTreeMap::new());
    for column in &columns {
        let found = subject(&table, column, &names, quantity, skips_unknown);
        let Some((subject, sign)) = found.map_err(|why| column.error(&table, why))? else {
            read.skipped.push(excerpt(column.heading));
            continue;
        };
        if let Some(earlier) = headed.insert((&column.scenario, subject), column.heading) {
            let (earlier, later) = (excerpt(earlier), excerpt(column.heading));
            return Err(
                column.error(&table, format!("'{earlier}' and '{later}' are the same: keep one"))
            );
        }
        let numbers =
            numbers.entry(column.index).or_insert_with(|| table.numbers(column.index, Scale::Any));
        let value = |&row: &Row| match value(numbers, row, quantity) {
            Ok(value) => Ok(sign * value),
            Err(why) => Err(table.row_error(row, why)),
        };
        let values = column.rows.iter().map(value).collect::<Result<_, _>>()?;
        read.series.push(column.series(subject, values));
    }
    if read.series.is_empty() {
        return Err(table.header_error(
            "no column names a unit of the case: check that the table is for this case",
        ));
    }
    Ok(read)
}

/// With the sign of its values: a DC line that is named from its far end sends the other way.
fn subject(
    table: &Table,
    column: &Column,
    names: &Names,
    quantity: Quantity,
    skips_unknown: bool,
) -> Result<Option<(Subject, f64)>, String> {
    let kinds: &[Kind] =
        if quantity == Quantity::OutputMw { &[Kind::Unit, Kind::DcLine] } else { &[Kind::Unit] };
    let lists_units = |at: usize| ["unit", "generator", "gen"].contains(&table.keys[at].as_str());
    let is_unit_row = column.named_in.is_some_and(lists_units) && is_digits(column.heading);
    let text = format!("{}{}", if is_unit_row { "g" } else { "" }, column.heading);
    Ok(Some(match (names.look_up(&text, kinds), quantity) {
        (Lookup::Found { element: Element::DcLine(row), is_reversed }, _) => {
            (Subject::SentMw(row), if is_reversed { -1.0 } else { 1.0 })
        }
        (Lookup::Found { element: Element::Unit(row), .. }, _) => match quantity {
            Quantity::OutputMw => (Subject::OutputMw(row), 1.0),
            Quantity::AvailabilityMw => (Subject::AvailabilityMw(row), 1.0),
            Quantity::Status => (Subject::Status(row), 1.0),
        },
        (Lookup::Unknown | Lookup::OtherKind(_), _) if skips_unknown => return Ok(None),
        (Lookup::Ambiguous(_), _) => return names.find(&text, kinds).map(|_| None),
        _ => {
            return names
                .find(&text, kinds)
                .map(|_| None)
                .map_err(|why| format!("{why}. {SKIP_ADVICE}"));
        }
    }))
}

fn value(numbers: &NumberColumn, row: Row, quantity: Quantity) -> Result<f64, String> {
    match (quantity, row.cell(numbers.index).to_ascii_lowercase().as_str()) {
        (Quantity::OutputMw, _) => numbers.required(row),
        (Quantity::AvailabilityMw, _) => numbers.not_negative(numbers.required(row)?),
        (Quantity::Status, "on" | "true") => Ok(1.0),
        (Quantity::Status, "off" | "false") => Ok(0.0),
        (Quantity::Status, _) => match numbers.required(row)? {
            status @ (0.0 | 1.0) => Ok(status),
            other => Err(format!("a status is {other}: write 1 for on, or 0 for off")),
        },
    }
}
