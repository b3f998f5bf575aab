//! The columns that say when a row holds.

use super::hours::{Hour, HourParser, STEPS_MINUTES};
use super::numbers::{required_whole_number, whole_number};
use super::sheet::Row;
use super::table::{Layout, Table, has_any};
use crate::read::InputError;

const TIMESTAMP: &[&str] = &[
    "timestamp",
    "datetime",
    "timestamputc",
    "datetimeutc",
    "utctimestamp",
    "timeutc",
    "snapshot",
];
const DATE: &[&str] = &["date", "day"];
const HOUR: &[&str] = &["hour", "time", "hourending", "hourbeginning", "hournumber", "he"];
const ENDING: &[&str] = &["hourending", "he"];
const PERIOD: &[&str] = &["period"];
const YEAR: &[&str] = &["year"];
const MONTH: &[&str] = &["month"];

pub fn has_time(keys: &[String]) -> bool {
    [TIMESTAMP, DATE, HOUR].iter().any(|names| has_any(keys, names))
}

/// Reads a table of `layout`, or else any with times. pandas leaves the heading of its index empty.
pub fn read_by_hour<'a>(
    file_name: &'a str,
    bytes: &[u8],
    layout: &Layout,
) -> Result<Table<'a>, InputError> {
    let any = Layout {
        is_header: |keys| keys.len() > 1 && (has_time(keys) || keys[0].is_empty()),
        ..*layout
    };
    Table::read(file_name, bytes, layout)
        .or_else(|error| Table::read(file_name, bytes, &any).map_err(|_| error))
}

pub fn is_time_column(keys: &[String], column: usize) -> bool {
    let key = keys[column].as_str();
    [TIMESTAMP, DATE, HOUR, PERIOD, YEAR, MONTH].iter().any(|names| names.contains(&key))
        || (column == 0 && key.is_empty())
}

enum Day {
    /// A column of dates, or of whole times.
    Column(usize),
    YearMonthDay([usize; 3]),
}

enum TimeOfDay {
    Hour(usize),
    /// A column that counts steps of so many minutes from 1.
    Period(usize, u64),
}

pub struct TimeColumns {
    day: Day,
    time_of_day: Option<TimeOfDay>,
    parser: HourParser,
    /// Whether a heading says that each step is labelled by its end.
    pub is_ending: bool,
}

impl TimeColumns {
    pub fn find(table: &Table) -> Result<Self, InputError> {
        let (timestamp, date, hour) =
            (table.column(TIMESTAMP)?, table.column(DATE)?, table.column(HOUR)?);
        let dated = date.filter(|_| timestamp.is_none());
        let first = timestamp.or(date).or(hour).unwrap_or_default();
        let day = match (dated, table.column(YEAR)?.zip(table.column(MONTH)?)) {
            (Some(day), Some((year, month))) if table.keys[day] == "day" => {
                Day::YearMonthDay([year, month, day])
            }
            (Some(day), _) if table.rows().any(|row| whole_number(row.cell(day)).is_some()) => {
                return Err(table.header_error(format!(
                    "the column '{}' counts days, and a row must be an hour or less: give dates \
                     with times, or the columns year, month, day and period",
                    table.heading(day)
                )));
            }
            _ => Day::Column(first),
        };
        let time_of_day = match (dated, hour, table.column(PERIOD)?) {
            (Some(_), Some(hour), _) => Some(TimeOfDay::Hour(hour)),
            (Some(_), _, Some(at)) => Some(TimeOfDay::Period(at, period_minutes(table, at)?)),
            _ => None,
        };
        let parser = HourParser::for_cells(table.rows().map(|row| row.cell(first)));
        let is_ending = timestamp.is_none() && has_any(&table.keys, ENDING);
        Ok(Self { day, time_of_day, parser, is_ending })
    }

    pub fn hour(&self, row: Row) -> Result<Hour, String> {
        let day = match self.day {
            Day::Column(at) => row.cell(at).to_string(),
            Day::YearMonthDay(columns) => {
                let part = |at: usize, what| required_whole_number(what, row.cell(columns[at]));
                format!("{}-{:02}-{:02}", part(0, "year")?, part(1, "month")?, part(2, "day")?)
            }
        };
        match self.time_of_day {
            None => self.parser.hour(&day),
            Some(TimeOfDay::Hour(at)) => self.parser.hour_of_day(&day, row.cell(at)),
            Some(TimeOfDay::Period(at, step_minutes)) => {
                let before = required_whole_number("period", row.cell(at))?.checked_sub(1);
                let minutes = step_minutes * before.ok_or("the period is 0: count them from 1")?;
                self.parser.hour_of_day(&day, &format!("{}:{:02}", minutes / 60, minutes % 60))
            }
        }
    }
}

/// A day's last period tells their length. A clock change adds an hour, or takes one away.
fn period_minutes(table: &Table, column: usize) -> Result<u64, InputError> {
    let last = table.rows().filter_map(|row| whole_number(row.cell(column))).max().unwrap_or(0);
    let fits = |&minutes: &u64| match minutes {
        60 => last <= 25,
        _ => (23 * 60..=25 * 60).contains(&last.saturating_mul(minutes)),
    };
    STEPS_MINUTES.into_iter().map(u64::from).find(fits).ok_or_else(|| {
        table.header_error(format!(
            "the periods run to {last}: give 24, 48 or 96 a day, or timestamps"
        ))
    })
}
