//! The hours of a profile: how they are labelled, and whether one follows another.

use std::fmt;

use super::numbers::whole_number;
use super::timestamp::{DateOrder, Timestamp, parse_clock};
use crate::read::excerpt;

/// Ends the label of the hour that a clock runs through a second time.
pub const REPEAT_MARK: &str = " (2)";

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Hour {
    Number(u64),
    At(Timestamp),
}

impl fmt::Display for Hour {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(f),
            Self::At(timestamp) => timestamp.fmt(f),
        }
    }
}

/// Reads the hours of one table, whose dates all put day and month in one order.
pub struct HourParser(Option<DateOrder>);

impl HourParser {
    /// Takes the order from the first date that can be read in only one way.
    pub fn for_cells<'a>(mut cells: impl Iterator<Item = &'a str>) -> Self {
        Self(cells.find_map(|cell| match both_readings(cell) {
            (Some(_), None) => Some(DateOrder::DayFirst),
            (None, Some(_)) => Some(DateOrder::MonthFirst),
            _ => None,
        }))
    }

    pub fn hour(&self, cell: &str) -> Result<Hour, String> {
        let clock = || parse_clock(cell).filter(|minutes| minutes % 60 == 0 && cell.contains(':'));
        match whole_number(cell).or_else(|| clock().map(|minutes| minutes as u64 / 60)) {
            Some(number) => Ok(Hour::Number(number)),
            None => self.timestamp(cell).map(Hour::At),
        }
    }

    /// For tables that keep the date and the hour of the day in two columns.
    pub fn hour_of_day(&self, date: &str, hour: &str) -> Result<Hour, String> {
        let day = self.timestamp(date)?;
        if day.minutes.is_some_and(|minutes| minutes > 0) {
            return Err("the date holds a time too: delete the hour column".into());
        }
        let of_number = whole_number(hour).filter(|&number| number <= 25).map(|n| 60 * n as i64);
        let minutes = of_number.or_else(|| parse_clock(hour)).ok_or_else(|| {
            format!("'{}' is no hour of a day: write 0 to 23, or 1 to 24", excerpt(hour))
        })?;
        Ok(Hour::At(Timestamp { minutes: Some(minutes), ..day }))
    }

    fn timestamp(&self, cell: &str) -> Result<Timestamp, String> {
        let refuse = |why| format!("'{}' {why}: write it like 2025-01-31 18:00", excerpt(cell));
        let reading = match (self.0, both_readings(cell)) {
            (None, (day_first, month_first)) if day_first != month_first => {
                return Err(refuse("may have the day or the month first"));
            }
            (Some(DateOrder::MonthFirst), (_, reading)) | (_, (reading, _)) => reading,
        };
        reading.ok_or_else(|| refuse("is neither an hour number nor a timestamp"))
    }
}

fn both_readings(cell: &str) -> (Option<Timestamp>, Option<Timestamp>) {
    (Timestamp::parse(cell, DateOrder::DayFirst), Timestamp::parse(cell, DateOrder::MonthFirst))
}

/// Minutes from one hour to another, if they are written alike.
pub fn minutes_between(earlier: Hour, later: Hour) -> Option<i128> {
    match (earlier, later) {
        (Hour::Number(a), Hour::Number(b)) => Some(60 * (i128::from(b) - i128::from(a))),
        (Hour::At(a), Hour::At(b)) if a.offset_minutes.is_some() == b.offset_minutes.is_some() => {
            Some((b.instant_minutes() - a.instant_minutes()).into())
        }
        _ => None,
    }
}

/// Checks that each hour follows the last, and labels it.
#[derive(Default)]
pub struct HourSequence {
    last: Option<Hour>,
    /// The step in minutes of the last clock change. The next must go the other way.
    last_change: Option<i128>,
}

impl HourSequence {
    pub fn label(&mut self, hour: Hour) -> Result<String, String> {
        let Some(last) = self.last.replace(hour) else { return Ok(hour.to_string()) };
        let step = minutes_between(last, hour).ok_or_else(|| {
            format!("{hour} is not written like {last} before it: write all hours in one way")
        })?;
        if step == 60 {
            return Ok(hour.to_string());
        }
        if self.last_change != Some(step) && is_clock_change(last, step) {
            self.last_change = Some(step);
            return Ok(format!("{hour}{}", if hour == last { REPEAT_MARK } else { "" }));
        }
        let clock_advice = match hour {
            Hour::At(Timestamp { offset_minutes: None, .. }) => {
                ". If the clocks changed here, add UTC offsets or number the hours"
            }
            _ => "",
        };
        Err(match step {
            0 => format!("hour {hour} comes twice: keep one row for each hour{clock_advice}"),
            ..0 => format!("hour {hour} comes after {last}: sort the rows by time, each hour once"),
            _ if step % 60 != 0 => {
                format!("{hour} is {step} minutes after {last}: give one row an hour")
            }
            _ => format!("there is a gap between hours {last} and {hour}: fill it{clock_advice}"),
        })
    }
}

/// Whether local clocks skip (a step of 120) or repeat (a step of 0) an hour after this one, by the rules of
/// Europe, North America, Australia or New Zealand. On any other night it is a fault in the data.
fn is_clock_change(last: Hour, step_minutes: i128) -> bool {
    let Hour::At(Timestamp { date, minutes, offset_minutes: None }) = last else { return false };
    // A table that counts a day's hours as 1 to 23, or 1 to 25, shows the change at the day's end.
    let is_the_hour = matches!(
        (step_minutes, minutes.unwrap_or(0) / 60),
        (120, 0..=2 | 22 | 23) | (0, 1..=3 | 24 | 25)
    );
    let is_the_week = matches!(
        (step_minutes, date.month, date.day),
        (120, 3, 8..=14 | 25..) | (120, 4 | 10, ..=7) | (120, 9, 24..) | (0, 10, 25..) | (0, 4 | 11, ..=7)
    );
    is_the_hour && is_the_week && date.is_sunday()
}
