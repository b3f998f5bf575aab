//! How likely each component is to be out.

use serde::{Deserialize, Serialize};

use super::components::{ElementColumns, describe, names_elements};
use super::numbers::{NumberColumn, Scale};
use super::sheet::Row;
use super::table::{Layout, Table, has_any};
use crate::Grid;
use crate::identity::Kind;
use crate::read::InputError;

const HOURS_PER_YEAR: f64 = 8760.0;
const DEFAULT_OUTAGES_PER_YEAR: f64 = 1.0;
const DEFAULT_REPAIR_HOURS: f64 = 1.0;

const FREQUENCY: &[&str] = &[
    "outagesperyear",
    "outagesyear",
    "outagesperyr",
    "outagesyr",
    "failuresperyear",
    RTS_FREQUENCY,
];
/// RTS-GMLC's headings. Its `Duration` is in hours.
const RTS_FREQUENCY: &str = "permoutrate";
const REPAIR: &[&str] = &[
    "repairhours",
    "repairh",
    "repairhrs",
    "repairtimeh",
    "repairtimehours",
    "mttrh",
    "mttrhr",
    "mttrhours",
    "outagehours",
];
const PROBABILITY: &[&str] =
    &["probability", "prob", "outageprobability", "unavailability", "for", "forcedoutagerate"];

const LAYOUT: Layout = Layout {
    is_header: |keys| {
        names_elements(keys) && (has_any(keys, FREQUENCY) || has_any(keys, PROBABILITY))
    },
    expected: "branch (or from_bus, to_bus and circuit; or unit) \
               and outages_per_year (with repair_hours) or probability",
};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct OutageRates {
    /// One for each component: the branches, then the units.
    pub probabilities: Vec<f64>,
    /// How many branches have the default because no row named them.
    pub defaulted_branches: usize,
}

impl OutageRates {
    /// Each branch fails once a year for an hour, and no unit fails.
    pub fn default_for(grid: &Grid) -> Self {
        let branches = grid.branches.len();
        let default = DEFAULT_OUTAGES_PER_YEAR * DEFAULT_REPAIR_HOURS / HOURS_PER_YEAR;
        let mut probabilities = vec![default; branches];
        probabilities.resize(grid.numbering().components(), 0.0);
        Self { probabilities, defaulted_branches: branches }
    }
}

/// Components without a row keep what [`OutageRates::default_for`] gives them.
pub fn read_outage_rates(
    file_name: &str,
    bytes: &[u8],
    grid: &Grid,
) -> Result<OutageRates, InputError> {
    read_joined_rates(&[(file_name, bytes)], grid)
}

/// Reads several `(file name, bytes)` as one table.
pub fn read_joined_rates(files: &[(&str, &[u8])], grid: &Grid) -> Result<OutageRates, InputError> {
    let mut rates = OutageRates::default_for(grid);
    let mut listed_in = vec![None; rates.probabilities.len()];
    for (file, &(file_name, bytes)) in files.iter().enumerate() {
        let table = Table::read(file_name, bytes, &LAYOUT)?;
        table.require_rows()?;
        let elements = ElementColumns::find(&table, grid, &Kind::COMPONENTS)?;
        let (elements, columns) =
            (elements.with_parallel_rows_in_order(&table), RateColumns::find(&table)?);
        table.each_row(|row| {
            let component =
                grid.component(elements.element(row)?).ok_or("a DC line takes no rate")?;
            if let Some((other, earlier)) = listed_in[component.index()].replace((file, row.number))
            {
                let name = describe(grid.numbering(), component);
                let of_file =
                    if other == file { String::new() } else { format!(" of {}", files[other].0) };
                return Err(format!(
                    "{name} is in row {earlier}{of_file} too: keep one of the two rows"
                ));
            }
            rates.probabilities[component.index()] = columns.probability(row)?;
            rates.defaulted_branches -= usize::from(component.index() < grid.branches.len());
            Ok(())
        })?;
    }
    Ok(rates)
}

struct RateColumns {
    frequency: Option<NumberColumn>,
    repair: Option<NumberColumn>,
    probability: Option<NumberColumn>,
}

impl RateColumns {
    fn find(table: &Table) -> Result<Self, InputError> {
        let numbers = |names, scale| Ok(table.column(names)?.map(|at| table.numbers(at, scale)));
        let is_rts = has_any(&table.keys, &[RTS_FREQUENCY]) && !has_any(&table.keys, REPAIR);
        let columns = Self {
            frequency: numbers(FREQUENCY, Scale::Small)?,
            repair: numbers(if is_rts { &["duration"] } else { REPAIR }, Scale::Any)?,
            probability: numbers(PROBABILITY, Scale::Fraction)?,
        };
        // Passing over such a column would put the default in place of the user's figures.
        let hints = ["repair", "mttr", "duration"];
        let unclear = table.keys.iter().position(|key| hints.iter().any(|hint| key.contains(hint)));
        if let (Some(column), Some(_), None) = (unclear, &columns.frequency, &columns.repair) {
            return Err(table.header_error(format!(
                "the column '{}' does not say that it is in hours: call it repair_hours",
                table.heading(column)
            )));
        }
        Ok(columns)
    }

    fn probability(&self, row: Row) -> Result<f64, String> {
        let value = |column: &Option<NumberColumn>| match column {
            Some(column) => {
                column.optional(row)?.map(|value| column.not_negative(value)).transpose()
            }
            None => Ok(None),
        };
        let repair_hours = value(&self.repair)?.unwrap_or(DEFAULT_REPAIR_HOURS);
        let derived =
            value(&self.frequency)?.map(|per_year| per_year * repair_hours / HOURS_PER_YEAR);
        match (value(&self.probability)?, derived) {
            (None, None) => Err("the row has no outages_per_year or probability: \
                                 give one, or delete the row to get the default"
                .into()),
            (Some(stated), _) if stated > 1.0 => {
                Err(format!("the probability is {stated}: give a number from 0 to 1"))
            }
            // The margin allows for a probability that was rounded for display.
            (Some(stated), Some(derived)) if (stated - derived).abs() > 0.05 * derived => {
                Err(format!(
                    "the probability is {stated} but the outages and repair hours give {derived:.3e}: \
                 keep one of them"
                ))
            }
            (None, Some(derived)) if derived > 1.0 => Err(format!(
                "outages_per_year × repair_hours is {:.0}, more than the 8760 hours of a year: \
                 check their units",
                derived * HOURS_PER_YEAR
            )),
            (Some(probability), _) | (None, Some(probability)) => Ok(probability),
        }
    }
}
