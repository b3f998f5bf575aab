//! From what a user submits to what a study stores.

pub mod examples;
mod levels;
mod options;
mod points;
mod settings;

use gridrisk_grid::tables::{self, OutageRates};
use gridrisk_grid::{Grid, read};
use serde::{Deserialize, Serialize};

pub use levels::{Levels, parse_share};
pub use options::{
    Dispatch, Effort, FOR_EVER_S, HiddenOptions, Method, ModelOptions, Options, Sampling,
    parse_seconds,
};
pub use points::{PointSpec, point_specs, select_points};
pub(crate) use settings::within;
pub use settings::{HIGHEST_ORDER, MOST_RUNS, Settings, parse_components};

use crate::Refusal;
use crate::analysis::mitigation::Mitigation;
use crate::stored::{self, Hash};

pub const MOST_POINTS: usize = 1000;

/// An uploaded file. With no bytes, the name of a built-in example.
#[derive(Clone, Debug, Default)]
pub struct File {
    pub name: String,
    pub bytes: Vec<u8>,
}

impl File {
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

#[derive(Clone, Debug, Default)]
pub struct Submission {
    pub case: File,
    pub outage_rates: Option<File>,
    pub coordinates: Option<File>,
    pub profile: Option<File>,
    pub planned_outages: Option<File>,
    pub options: Options,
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
}

impl Purpose {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Risk => "risk",
            Self::Mitigation(_) => "mitigation",
            Self::Verification => "verification",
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
}

impl Submission {
    /// The same for the same contents and options, wherever the files lie.
    pub fn fingerprint(&self) -> Hash {
        let files = [&self.outage_rates, &self.coordinates, &self.profile, &self.planned_outages];
        let tables = files.map(|file| file.as_ref().map(|own| Hash::of(&own.bytes)));
        let case = Hash::of(if self.case.bytes.is_empty() {
            self.case.name.as_bytes()
        } else {
            &self.case.bytes
        });
        Hash::of(&stored::encode(&(case, tables, self.options.to_json())))
    }

    /// Reads and checks everything that can be checked without a dispatch.
    pub fn define(&self) -> Result<(Case, NewStudy), Refusal> {
        let options = &self.options;
        let settings = Settings::new(options)?;
        options.effort.check(settings.method)?;
        if let Some(name) = &options.name {
            let fits =
                (1..=200).contains(&name.chars().count()) && !name.contains(char::is_control);
            if !fits || name == "last" {
                return Err("--name takes 1 to 200 printable characters, other than 'last'".into());
            }
        }
        let read::Case { mut grid, mut warnings } = self.case.read_case()?;
        if let Some(File { name, bytes }) = &self.coordinates {
            grid.coordinates = Some(tables::read_coordinates(name, bytes, &grid)?);
        }
        let rates = match &self.outage_rates {
            Some(File { name, bytes }) => tables::read_outage_rates(name, bytes, &grid)?,
            None => OutageRates::default_for(&grid),
        };
        if settings.method != Method::HiddenFailure {
            warnings.extend(default_rate_warning(&rates));
        }
        if options.effort.order.is_some()
            && matches!(settings.method, Method::Mc | Method::HiddenFailure)
        {
            warnings.push(format!(
                "--order has no effect on --method {}, which counts outages of every order",
                settings.method
            ));
        }
        let profile = self.profile.as_ref().map(|f| tables::read_profile(&f.name, &f.bytes, &grid));
        let planned = self.planned_outages.as_ref();
        let planned = planned.map(|f| tables::read_planned_outages(&f.name, &f.bytes, &grid));
        let points = point_specs(
            &grid,
            options,
            profile.transpose()?,
            planned.transpose()?.unwrap_or_default(),
        )?;
        crate::work::prepare::check_early(&grid, &settings, &points)?;
        let definition = Definition {
            case_name: grid.name.clone(),
            settings,
            purpose: Purpose::Risk,
            warnings,
            fingerprint: self.fingerprint(),
        };
        let (name, priority) = (options.name.clone(), options.priority.unwrap_or(0));
        Ok((
            Case { grid, rates },
            NewStudy { name, priority, definition, effort: options.effort.clone(), points },
        ))
    }
}

pub fn default_rate_warning(rates: &OutageRates) -> Option<String> {
    let count = rates.defaulted_branches;
    (count > 0).then(|| {
        format!("branches with no outage rate: {count}; each is taken to be out 1 hour a year (see --outage-rates)")
    })
}
