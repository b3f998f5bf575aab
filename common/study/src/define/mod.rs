//! From what a user submits to what a study stores.

pub(crate) mod ac_security;
mod choices;
mod day;
pub(crate) mod events;
pub mod examples;
mod goal;
mod levels;
pub(crate) mod operate;
mod options;
pub(crate) mod overloads;
mod parameters;
mod points;
mod redispatch;
mod schedule;
mod settings;
mod spec;
mod stress;
mod submission;
mod sweep;
mod timetable;

use std::path::Path;

use gridrisk_grid::tables::OutageRates;
use gridrisk_grid::{Grid, read};
use serde::{Deserialize, Serialize};

pub use choices::in_any_case;
pub use events::parse_families;
pub use goal::Mitigation;
pub use levels::{Levels, parse_share};
pub(crate) use options::parse_model;
pub use options::{
    Dispatch, Effort, FOR_EVER_S, HiddenOptions, Method, ModelOptions, Options, Sampling,
    VoltageOptions, parse_seconds,
};
pub use overloads::accept_overloads;
pub use parameters::{Parameter, Parameters, ValueKind};
pub use points::point_specs;
pub use redispatch::{Attempt, Neighbour, Redispatch};
pub use schedule::{Scenario, Schedule};
pub(crate) use settings::within;
pub use settings::{
    DEFAULT_AC_BUDGET, DEFAULT_OVERLOAD_TOLERANCE, HIGHEST_ORDER, MOST_RUNS, MOST_SCENARIOS,
    Settings, parse_components,
};
pub use spec::{PointSpec, Variant, select_points};
pub use stress::Stress;
pub use submission::Submission;

use crate::Refusal;
use crate::stored::Hash;

pub const MOST_POINTS: usize = 1000;

/// An uploaded file. With no bytes, the name of a built-in example.
#[derive(Clone, Debug, Default)]
pub struct File {
    pub name: String,
    pub bytes: Vec<u8>,
}

impl File {
    pub fn at(path: &Path) -> Result<Self, Refusal> {
        Ok(Self { name: path.display().to_string(), bytes: read::read_file(path)? })
    }

    /// A case file or a CGMES folder, or failing that the example of this name.
    pub fn case_at(path: &Path) -> Result<Self, Refusal> {
        let name = path.display().to_string();
        match examples::find(&name) {
            Some(example) if !path.is_file() => Ok(Self { name: example.name.into(), bytes: Vec::new() }),
            _ if !path.exists() && path.extension().is_none() => Err(format!(
                "{name}: there is no such file or example; give a case file, or carolina, rts96 or polish"
            )
            .into()),
            _ => Ok(Self { name, bytes: read::read_case_file(path)? }),
        }
    }

    /// About the most that parsing it as a table takes.
    pub fn reading_bytes(&self) -> usize {
        read::reading_bytes(&self.name, &self.bytes)
    }

    /// About the most that parsing it as a case takes. A packed one takes a moment to measure.
    pub fn case_reading_bytes(&self) -> usize {
        read::case_reading_bytes(&self.name, &self.bytes)
    }

    /// As the readers of tables take them.
    pub fn contents<'a>(files: impl IntoIterator<Item = &'a Self>) -> Vec<(&'a str, &'a [u8])> {
        files.into_iter().map(|file| (&file.name[..], &file.bytes[..])).collect()
    }

    pub fn read_case(&self) -> Result<read::Case, Refusal> {
        match examples::find(&self.name).filter(|_| self.bytes.is_empty()) {
            Some(example) => {
                let mut case =
                    read::read_case(&format!("{}.m", self.name), example.text.as_bytes())?;
                case.warnings.push(example.note.to_string());
                Ok(case)
            }
            None => Ok(read::read_case(&self.name, &self.bytes)?),
        }
    }
}

/// The large part of a study's inputs, which workers fetch by its hash.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Case {
    pub grid: Grid,
    pub rates: OutageRates,
}

/// Why a study exists.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Purpose {
    #[default]
    Risk,
    /// The first point is the grid as it was, and the others are candidates.
    Mitigation(Mitigation),
    /// The first point is the grid as it was, and the second has its critical branches upgraded.
    Verification,
    /// The first points are the grid as it was, and the others are their candidates.
    Redispatch(Redispatch),
    /// The first point is the grid as it was, and each other is that under one stress.
    Stress,
}

impl Purpose {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Risk => "risk",
            Self::Mitigation(_) => "mitigation",
            Self::Verification => "verification",
            Self::Redispatch(_) => "redispatch",
            Self::Stress => "stress",
        }
    }
}

/// The small part of a study's inputs that never changes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Definition {
    pub case_name: String,
    pub settings: Settings,
    pub purpose: Purpose,
    pub warnings: Vec<String>,
    /// Of the files and options as they were submitted.
    #[serde(default)]
    pub fingerprint: Hash,
}

/// A study ready to be stored.
#[derive(Debug)]
pub struct NewStudy {
    pub name: Option<String>,
    pub priority: i32,
    pub definition: Definition,
    pub effort: Effort,
    pub points: Vec<PointSpec>,
    /// The stored cases that its points name, where it has several.
    pub point_cases: Vec<(Hash, Vec<u8>)>,
}

/// How the warning about default rates begins.
pub const DEFAULT_RATES: &str = "branches with no outage rate";

pub fn default_rate_warning(rates: &OutageRates) -> Option<String> {
    assumed_rate_warning(rates, &[])
}

/// `typical_notes` are those of the typical rates, if they stand in for the default.
pub(crate) fn assumed_rate_warning(
    rates: &OutageRates,
    typical_notes: &[String],
) -> Option<String> {
    let count = rates.defaulted_branches;
    (count > 0).then(|| match typical_notes {
        [] => format!("{DEFAULT_RATES}: {count}; each is taken to be out 1 hour a year"),
        notes => format!("{DEFAULT_RATES}: {count}; {}", notes.join("; ")),
    })
}
