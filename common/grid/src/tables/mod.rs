//! The tables that go with a case, as spreadsheets save them.

mod components;
mod contingencies;
mod coordinates;
mod delimited;
mod events;
mod hours;
mod numbers;
mod planned;
mod profile;
mod rates;
mod sheet;
mod table;
mod timestamp;
mod workbook;

use std::borrow::Cow;

pub use contingencies::read_contingencies;
pub use coordinates::read_coordinates;
pub use events::{EventCascade, read_events};
pub use planned::{PlannedOutage, read_planned_outages};
pub use profile::{ProfileHour, read_profile};
pub use rates::{OutageRates, read_outage_rates};

/// Puts an apostrophe before text that a spreadsheet would run as a formula. A plain number, such
/// as `-1.5`, stays a number.
pub fn spreadsheet_safe(text: &str) -> Cow<'_, str> {
    let visible = text.trim_start_matches(|c: char| c.is_whitespace() || c.is_control());
    let starts_formula = text.starts_with(['\t', '\r', '\n'])
        || visible.starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
    if starts_formula && !text.parse::<f64>().is_ok_and(f64::is_finite) {
        Cow::Owned(format!("'{text}"))
    } else {
        Cow::Borrowed(text)
    }
}
