//! Recorded cascades: rows of type (0 initiating, 1 trip, −1 end), time and branch.

use serde::{Deserialize, Serialize};

use super::numbers::{Scale, is_digits, required_whole_number};
use super::table::{Layout, Table};
use crate::Component;
use crate::read::{InputError, MAX_BRANCHES, Place};

const HEADINGS: [&str; 3] = ["type", "time", "branch"];

const LAYOUT: Layout = Layout {
    is_header: |keys| {
        is_headerless(keys) || HEADINGS.iter().all(|name| position(keys, name).is_some())
    },
    expected: "type (0 initiating, 1 trip, -1 end), time and branch",
};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct EventCascade {
    pub initiating: Vec<Component>,
    /// Seconds on the file's own clock, in order.
    pub trips: Vec<(f64, Component)>,
}

fn position(keys: &[String], name: &str) -> Option<usize> {
    keys.iter().position(|key| key.trim_start_matches("event").starts_with(name))
}

fn is_headerless(keys: &[String]) -> bool {
    keys.len() == 3 && keys.iter().all(|key| is_digits(&key.replace('e', "")))
}

/// Cascades with no event are kept. The caller checks the branch numbers against its grid.
pub fn read_events(file_name: &str, bytes: &[u8]) -> Result<Vec<EventCascade>, InputError> {
    let mut table = Table::read(file_name, bytes, &LAYOUT)?;
    if is_headerless(&table.keys) {
        table.take_header_as_data();
    }
    table.require_rows()?;
    let [kind, time, branch] =
        [0, 1, 2].map(|at| position(&table.keys, HEADINGS[at]).unwrap_or(at));
    let (kinds, times) = (table.numbers(kind, Scale::Small), table.numbers(time, Scale::Any));

    let mut cascades = Vec::new();
    let mut open = EventCascade::default();
    let mut last_row = 0;
    table.each_row(|row| {
        last_row = row.number;
        let component = || match required_whole_number("branch", row.cell(branch))? {
            number if (1..=MAX_BRANCHES as u64).contains(&number) => {
                Ok(Component(number as u32 - 1))
            }
            number => Err(format!("there is no branch {number}: give a row number, from 1")),
        };
        match kinds.required(row)? {
            -1.0 => cascades.push(std::mem::take(&mut open)),
            0.0 if open.trips.is_empty() => open.initiating.push(component()?),
            0.0 => return Err(format!("an initiating outage follows a trip: {END_ADVICE}")),
            1.0 => {
                let time_s = times.not_negative(times.required(row)?)?;
                if open.trips.last().is_some_and(|&(before_s, _)| time_s < before_s) {
                    return Err(format!(
                        "the time runs backwards: keep trips in order, and {END_ADVICE}"
                    ));
                }
                open.trips.push((time_s, component()?));
            }
            other => return Err(format!("the type is {other}: write 0, 1 or -1")),
        }
        Ok(())
    })?;
    if open != EventCascade::default() {
        let message = format!("the file stops inside a cascade and may be cut short: {END_ADVICE}");
        return Err(InputError::new(file_name, Place::Row(last_row), message));
    }
    Ok(cascades)
}

const END_ADVICE: &str = "end each cascade with a row of type -1";
