//! What all tables by hour share: times, scenarios, and a column or a run of rows for each subject.

use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::hour_sequence::HourSequence;
use super::hours::Hour;
use super::sheet::Row;
use super::steps::Step;
use super::table::Table;
use super::time_columns::{TimeColumns, is_time_column};
use crate::read::{InputError, MAX_PROFILE_HOURS, excerpt, tidy_name};

const SCENARIO: &[&str] = &["scenario"];
/// In a long table, the column that names the subject.
const SUBJECT: &[&str] =
    &["element", "unit", "generator", "gen", "genuid", "name", "id", "dcline", "area", "zone"];
const VALUE: &[&str] = &["value"];

/// What a series of values is of. Units and DC lines go by their indices.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Subject {
    /// A factor on the load of the areas that have none of their own.
    SystemLoad,
    /// A factor on one area's load.
    AreaLoad(u64),
    OutputMw(usize),
    SentMw(usize),
    AvailabilityMw(usize),
    /// 1 or 0.
    Status(usize),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Series {
    /// Empty for the forecast.
    pub scenario: String,
    pub subject: Subject,
    /// One for each of the table's steps.
    pub values: Vec<f64>,
    /// The row of the file that each comes from.
    pub rows: Arc<[u32]>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct HourlyTable {
    pub file: String,
    /// In order, and all of one length.
    pub steps: Vec<Step>,
    pub series: Vec<Series>,
    /// The headings of the columns that were passed over.
    pub skipped: Vec<String>,
}

impl HourlyTable {
    /// The index of the step in which another table's step begins.
    pub fn position(&self, step: &Step) -> Option<usize> {
        let after = self.steps.partition_point(|listed| listed.begins() <= step.begins());
        after.checked_sub(1).filter(|&at| self.steps[at].holds(step))
    }
}

/// A column of a wide table, or the rows of a long one that name one subject.
pub(super) struct Column<'t> {
    pub scenario: String,
    pub heading: &'t str,
    /// The column that holds the values.
    pub index: usize,
    /// In a long table, the column that names the subject.
    pub named_in: Option<usize>,
    pub rows: Rc<[Row<'t>]>,
    pub row_numbers: Arc<[u32]>,
}

impl Column<'_> {
    /// Points to where the heading stands.
    pub fn error(&self, table: &Table, message: String) -> InputError {
        match self.named_in {
            Some(_) => table.row_error(self.rows[0], message),
            None => table.header_error(message),
        }
    }

    pub fn series(&self, subject: Subject, values: Vec<f64>) -> Series {
        let (scenario, rows) = (self.scenario.clone(), Arc::clone(&self.row_numbers));
        Series { scenario, subject, values, rows }
    }
}

/// A table's steps, and its columns by scenario.
pub(super) fn columns<'t>(table: &'t Table) -> Result<(Vec<Step>, Vec<Column<'t>>), InputError> {
    table.require_rows()?;
    let (times, scenario) = (TimeColumns::find(table)?, table.column(SCENARIO)?);
    let is_data = |&at: &usize| !is_time_column(&table.keys, at) && Some(at) != scenario;
    let mut data: Vec<usize> = (0..table.keys.len()).filter(is_data).collect();
    let named_in = data.iter().copied().find(|&at| SUBJECT.contains(&table.keys[at].as_str()));
    let named_in = match (named_in, table.column(VALUE)?) {
        (Some(subject), Some(value)) => {
            data = vec![value];
            Some(subject)
        }
        (Some(subject), None) if data.len() == 2 => data.extract_if(.., |at| *at == subject).next(),
        _ => None,
    };

    // A run is the rows of one scenario, and in a long table of one subject too.
    let (mut runs, mut places) = (Vec::<Vec<(Hour, Row)>>::new(), FxHashMap::default());
    let mut hours = Vec::new();
    table.each_row(|row| times.hour(row).map(|hour| hours.push(hour)))?;
    for (hour, row) in hours.into_iter().zip(table.rows()) {
        let place =
            *places.entry((row.filled(scenario), row.filled(named_in))).or_insert(runs.len());
        runs.resize_with(runs.len().max(place + 1), Vec::new);
        runs[place].push((hour, row));
    }

    let (mut steps, mut columns) = (Vec::new(), Vec::new());
    for mut run in runs {
        if named_in.is_some() && steps_of(table, &run, false).is_err() {
            run.sort_by_key(|(hour, _)| hour.minutes());
        }
        let (run_steps, first) = (steps_of(table, &run, times.is_ending)?, run[0].1);
        if steps.is_empty() {
            steps = run_steps;
        } else if run_steps != steps {
            let whose = [named_in, scenario].map(|at| first.filled(at).unwrap_or_default());
            let (from, to) = (&run_steps[0].label, &run_steps[run_steps.len() - 1].label);
            return Err(table.row_error(
                first,
                format!(
                    "'{}' has rows from {from} to {to}, and the first in the table from {} to {}: \
                 give each the same hours",
                    excerpt(whose.join(" ").trim()),
                    steps[0].label,
                    steps[steps.len() - 1].label
                ),
            ));
        }
        let rows: Rc<[Row]> = run.iter().map(|&(_, row)| row).collect();
        let row_numbers: Arc<[u32]> = rows.iter().map(|row| row.number as u32).collect();
        let name = first.filled(scenario).filter(|name| !name.eq_ignore_ascii_case("forecast"));
        columns.extend(data.iter().map(|&index| Column {
            scenario: tidy_name(name.unwrap_or_default()),
            heading: named_in.map_or(table.whole_heading(index), |at| first.cell(at)),
            index,
            named_in,
            rows: Rc::clone(&rows),
            row_numbers: Arc::clone(&row_numbers),
        }));
    }
    Ok((steps, columns))
}

fn steps_of(table: &Table, run: &[(Hour, Row)], is_ending: bool) -> Result<Vec<Step>, InputError> {
    if let Some(&(_, row)) = run.get(MAX_PROFILE_HOURS) {
        let message = format!("a table may have {MAX_PROFILE_HOURS} hours: split it");
        return Err(table.row_error(row, message));
    }
    let mut sequence = HourSequence::for_hours(run.iter().map(|&(hour, _)| hour), is_ending);
    let step =
        |&(hour, row): &(Hour, Row)| sequence.step(hour).map_err(|why| table.row_error(row, why));
    run.iter().map(step).collect()
}
