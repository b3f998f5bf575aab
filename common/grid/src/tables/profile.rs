//! Hourly load, for the whole system or by area.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::hours::{HourParser, HourSequence};
use super::numbers::{NumberColumn, Scale, is_digits};
use super::sheet::Row;
use super::table::{Layout, Table, has_any};
use crate::read::{InputError, MAX_PROFILE_HOURS};
use crate::{BusKind, Grid};

const TIMESTAMP: &[&str] =
    &["timestamp", "datetime", "timestamputc", "datetimeutc", "utctimestamp", "timeutc"];
const DATE: &[&str] = &["date", "day"];
const HOUR: &[&str] = &["hour", "time", "hourending", "hourbeginning", "hournumber", "he"];
/// Words that say no more than that a column holds load.
const LOAD_WORDS: [&str; 5] = ["load", "demand", "system", "total", "scaling"];

const LAYOUT: Layout = Layout {
    is_header: |keys| {
        [TIMESTAMP, DATE, HOUR].iter().any(|names| has_any(keys, names))
            && keys.iter().any(|key| load_heading(key).is_some())
    },
    expected: "hour (or timestamp) and factor or load_mw, or area_1_factor or area_1_mw for each area",
};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ProfileHour {
    /// `17`, `2025-01-31 18:00` or `2025-01-31 18:00+01:00`. No two hours share one.
    pub label: String,
    /// Scales the load of every bus whose area is not in `area_factors`.
    pub system_factor: f64,
    /// By rising area number.
    pub area_factors: Vec<(u64, f64)>,
}

/// MW become factors of the case's `load_mw` on live buses, shunts apart.
pub fn read_profile(
    file_name: &str,
    bytes: &[u8],
    grid: &Grid,
) -> Result<Vec<ProfileHour>, InputError> {
    let table = Table::read(file_name, bytes, &LAYOUT)?;
    table.require_rows()?;
    let loads = LoadColumns::find(&table, grid)?;
    let (first, hour_of_day) =
        match (table.column(TIMESTAMP)?, table.column(DATE)?, table.column(HOUR)?) {
            (None, Some(date), hour) => (date, hour),
            (timestamp, _, hour) => (timestamp.or(hour).unwrap_or_default(), None),
        };
    let parser = HourParser::for_cells(table.rows().map(|row| row.cell(first)));
    let mut sequence = HourSequence::default();
    let mut hours = Vec::new();
    table.each_row(|row| {
        if hours.len() == MAX_PROFILE_HOURS {
            return Err(format!("a profile may have {MAX_PROFILE_HOURS} hours: split it"));
        }
        let hour = match hour_of_day {
            Some(column) => parser.hour_of_day(row.cell(first), row.cell(column))?,
            None => parser.hour(row.cell(first))?,
        };
        hours.push(loads.hour(sequence.label(hour)?, row)?);
        Ok(())
    })?;
    Ok(hours)
}

#[derive(Clone, Copy, PartialEq)]
enum Measure {
    Factor,
    Megawatts,
}

/// The area, or `None` for the system, and the measure if the heading states it. `None` altogether
/// for a column that has nothing to do with load.
fn load_heading(key: &str) -> Option<(Option<u64>, Option<Measure>)> {
    let bare = LOAD_WORDS.iter().fold(key.to_owned(), |rest, word| rest.replace(word, ""));
    let words = [
        ("factor", Measure::Factor),
        ("scale", Measure::Factor),
        ("pu", Measure::Factor),
        ("mw", Measure::Megawatts),
    ];
    let stated = words.iter().find_map(|&(word, measure)| {
        bare.strip_suffix(word).or(bare.strip_prefix(word)).map(|rest| (rest, Some(measure)))
    });
    let (rest, measure) = stated.unwrap_or((&bare, None));
    let number = rest.strip_prefix("area").unwrap_or(rest);
    match rest {
        "" if !key.is_empty() => Some((None, measure)),
        _ if is_digits(number) => Some((Some(number.parse().unwrap_or(u64::MAX)), measure)),
        _ => None,
    }
}

struct LoadColumn {
    numbers: NumberColumn,
    measure: Measure,
    case_mw: f64,
}

impl LoadColumn {
    fn value(&self, row: Row) -> Result<f64, String> {
        self.numbers.not_negative(self.numbers.required(row)?)
    }

    fn factor(&self, row: Row) -> Result<f64, String> {
        match (self.measure, self.value(row)?) {
            (Measure::Factor, factor) if factor > MAX_FACTOR => Err(format!(
                "a factor of {factor} looks like MW or a percentage: \
                 write 1 for the case's own load, or call the column load_mw"
            )),
            (Measure::Factor, factor) => Ok(factor),
            (Measure::Megawatts, load_mw) => factor_for(load_mw, self.case_mw),
        }
    }
}

const MAX_FACTOR: f64 = 10.0;

fn factor_for(load_mw: f64, case_mw: f64) -> Result<f64, String> {
    match (load_mw, case_mw) {
        (_, 1e-9..) => Ok(load_mw / case_mw),
        (0.0, _) => Ok(0.0),
        _ => Err(format!("the case has no load there to scale to {load_mw} MW: give a factor")),
    }
}

struct LoadColumns {
    system: Option<LoadColumn>,
    areas: Vec<(u64, LoadColumn)>,
}

impl LoadColumns {
    fn find(table: &Table, grid: &Grid) -> Result<Self, InputError> {
        let mut area_mw = FxHashMap::<u64, f64>::default();
        let mut total_mw = 0.0;
        for bus in &grid.buses {
            let load_mw = if bus.kind == BusKind::Isolated { 0.0 } else { bus.load_mw };
            *area_mw.entry(bus.area).or_default() += load_mw;
            total_mw += load_mw;
        }
        let mut columns = Self { system: None, areas: Vec::new() };
        for (index, key) in table.keys.iter().enumerate() {
            let refuse = |why: &str| {
                table.header_error(format!("the column '{}' {why}", table.heading(index)))
            };
            let Some((area, measure)) = load_heading(key) else {
                // Passing over it would leave an area at the wrong load.
                if key.starts_with("area") || key.starts_with("zone") {
                    return Err(refuse(
                        "is not understood: give each area a column, like area_1_mw",
                    ));
                }
                continue;
            };
            let measure = measure.ok_or_else(|| {
                refuse("does not say what it holds: end its name in _factor or _mw")
            })?;
            let case_mw = match area {
                None => total_mw,
                Some(area) => *area_mw.get(&area).ok_or_else(|| {
                    refuse(&format!(
                        "is for area {area}, which the case lacks: correct or delete it"
                    ))
                })?,
            };
            let same_area = columns.areas.iter().find(|(other, _)| Some(*other) == area);
            let earlier = if area.is_some() {
                same_area.map(|pair| &pair.1)
            } else {
                columns.system.as_ref()
            };
            if let Some(earlier) = earlier {
                return Err(table.same_columns(earlier.numbers.index, index));
            }
            let scale = if measure == Measure::Factor { Scale::Fraction } else { Scale::Any };
            let column = LoadColumn { numbers: table.numbers(index, scale), measure, case_mw };
            match area {
                Some(area) => columns.areas.push((area, column)),
                None => columns.system = Some(column),
            }
        }
        columns.areas.sort_by_key(|(area, _)| *area);
        Ok(columns)
    }

    fn hour(&self, label: String, row: Row) -> Result<ProfileHour, String> {
        let mut area_factors = Vec::with_capacity(self.areas.len());
        let (mut listed_case_mw, mut listed_mw) = (0.0, 0.0);
        for (area, column) in &self.areas {
            let factor = column.factor(row)?;
            area_factors.push((*area, factor));
            listed_case_mw += column.case_mw;
            listed_mw += factor * column.case_mw;
        }
        let system_factor = match &self.system {
            None => 1.0,
            // A total in MW includes the listed areas, so the other buses get what remains.
            Some(total) if total.measure == Measure::Megawatts && !self.areas.is_empty() => {
                let (total_mw, other_case_mw) = (total.value(row)?, total.case_mw - listed_case_mw);
                let other_mw = total_mw - listed_mw;
                if other_case_mw > 1e-6 && other_mw >= -1e-6 {
                    other_mw.max(0.0) / other_case_mw
                } else if other_mw.abs() <= 0.01 * total_mw {
                    0.0
                } else {
                    return Err(format!(
                        "the areas add up to {listed_mw:.1} MW but the total is {total_mw} MW: \
                         correct them, or delete the total's column"
                    ));
                }
            }
            Some(system) => system.factor(row)?,
        };
        Ok(ProfileHour { label, system_factor, area_factors })
    }
}
