//! Components that are out for maintenance in some hours of a profile.

use serde::{Deserialize, Serialize};

use super::components::{ComponentColumns, names_components};
use super::hours::{Hour, HourParser, REPEAT_MARK, minutes_between};
use super::table::{Layout, Table};
use super::timestamp::Timestamp;
use crate::read::{InputError, MAX_LIST_ROWS};
use crate::{Component, Grid};

const FIRST: &[&str] = &["firsthour", "starthour", "fromhour", "start", "starttime", "first"];
const LAST: &[&str] = &["lasthour", "last"];
const SINGLE: &[&str] = &["hour", "timestamp"];
/// An unknown heading with one of these probably limits the outage in time.
const TIME_HINTS: [&str; 8] =
    ["hour", "date", "time", "start", "begin", "end", "until", "duration"];

const LAYOUT: Layout = Layout {
    is_header: names_components,
    expected: "branch (or from_bus, to_bus and circuit; or unit), first_hour and last_hour",
};

/// Both hours are included, and are labelled like those of a [`super::ProfileHour`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct PlannedOutage {
    pub component: Component,
    /// `None` means from the start.
    pub first_hour: Option<String>,
    /// `None` means to the end.
    pub last_hour: Option<String>,
}

pub fn read_planned_outages(
    file_name: &str,
    bytes: &[u8],
    grid: &Grid,
) -> Result<Vec<PlannedOutage>, InputError> {
    let table = Table::read(file_name, bytes, &LAYOUT)?;
    let components = ComponentColumns::find(&table, grid)?;
    let columns = [table.column(FIRST)?, table.column(LAST)?, table.column(SINGLE)?];
    check_no_unread_times(&table, columns)?;
    let cells =
        table.rows().flat_map(|row| columns.into_iter().filter_map(move |at| row.filled(at)));
    let parser = HourParser::for_cells(cells);

    let mut outages = Vec::new();
    table.each_row(|row| {
        if outages.len() == MAX_LIST_ROWS {
            return Err(format!("a list may have {MAX_LIST_ROWS} rows: split it"));
        }
        let component = components.component(row)?;
        let (first, last) = match columns.map(|column| row.filled(column)) {
            [first, last, None] => (first, last),
            [None, None, single] => (single, single),
            _ => return Err("the row has an hour and a first or last hour: keep one kind".into()),
        };
        let labelled = |cell| labelled_hour(&parser, cell);
        let (first, last) = (first.map(labelled).transpose()?, last.map(labelled).transpose()?);
        if let Some((Hour::At(Timestamp { date, minutes: None, .. }), _)) = last {
            return Err(format!("the last hour is a whole day: write {date} 23:00 to include it"));
        }
        if let (Some((first, _)), Some((last, _))) = (&first, &last)
            && minutes_between(*first, *last).is_none_or(|minutes| minutes < 0)
        {
            return Err(format!("{last} does not follow {first}: swap them, or write both alike"));
        }
        let label = |hour: Option<(Hour, String)>| hour.map(|(_, label)| label);
        outages.push(PlannedOutage { component, first_hour: label(first), last_hour: label(last) });
        Ok(())
    })?;
    Ok(outages)
}

fn labelled_hour(parser: &HourParser, cell: &str) -> Result<(Hour, String), String> {
    let (cell, mark) =
        cell.strip_suffix(REPEAT_MARK).map_or((cell, ""), |rest| (rest, REPEAT_MARK));
    parser.hour(cell).map(|hour| (hour, format!("{hour}{mark}")))
}

/// Passing over such a column would leave the component out for the whole profile.
fn check_no_unread_times(table: &Table, read: [Option<usize>; 3]) -> Result<(), InputError> {
    let is_unread_time = |&at: &usize| {
        let key = table.keys[at].as_str();
        let is_hint = |hint: &&str| key.starts_with(hint) || key.ends_with(hint);
        !read.contains(&Some(at)) && TIME_HINTS.iter().any(is_hint)
    };
    let has_both_ends = matches!(read, [Some(_), Some(_), _]);
    match (0..table.keys.len()).find(is_unread_time).filter(|_| !has_both_ends) {
        None => Ok(()),
        Some(column) => Err(table.header_error(format!(
            "the column '{}' is not understood: use first_hour and last_hour, both included",
            table.heading(column)
        ))),
    }
}
