//! What a user may say about a study. One struct serves the command line, TOML files and the API.

use clap::{Args, ValueEnum};
use gridrisk_cascade::Model;
use gridrisk_grid::Rating;
use gridrisk_grid::tables::DateOrder;
use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, Serialize};

use super::choices::{as_declared, one_of};
use super::levels::{Levels, parse_share};
use super::parameters::{Parameter, Parameters, command};

#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema, ValueEnum,
)]
#[serde(rename_all = "kebab-case")]
pub enum Method {
    /// A census of the pairs and of each order where that is cheap, then a sample
    #[default]
    Auto,
    /// Random Chemistry
    Rc,
    /// Monte Carlo
    Mc,
    /// Every set up to --order, exactly
    Census,
    /// Relays that trip wrongly
    HiddenFailure,
}

impl std::fmt::Display for Method {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str(self.to_possible_value().as_ref().map_or("", |value| value.get_name()))
    }
}

impl Method {
    /// Whether more time always means more runs.
    pub fn is_sampled(self) -> bool {
        match self {
            Self::Rc | Self::Mc | Self::HiddenFailure => true,
            Self::Auto | Self::Census => false,
        }
    }

    /// Whether its risk is a sum over the sets up to `--order`.
    pub fn goes_by_order(self) -> bool {
        match self {
            Self::Auto | Self::Rc | Self::Census => true,
            Self::Mc | Self::HiddenFailure => false,
        }
    }
}

#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema, ValueEnum,
)]
#[serde(rename_all = "kebab-case")]
pub enum Dispatch {
    /// The outputs in the case, or in --unit-outputs
    #[default]
    File,
    /// The cheapest outputs that survive any single outage
    Scopf,
    /// The outputs of one dispatched case, scaled with the load
    Proportional,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Sampling {
    Importance,
    Plain,
}

/// How far a study goes. A finished study can be given more.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema, Args)]
#[serde(default)]
pub struct Effort {
    /// The most outages in a set that counts in the risk [default: 3; 2 for a census, and for auto in AC]
    #[arg(long, value_name = "K")]
    pub order: Option<usize>,
    /// Random Chemistry runs or samples for each operating point; in AC, `auto`'s budget of pairs
    #[arg(long, value_name = "N", value_parser = parse_count)]
    pub runs: Option<u64>,
    /// Sample until the 95% interval is within this share of the estimate
    #[arg(long, value_name = "SHARE", value_parser = parse_share)]
    pub precision: Option<f64>,
    /// Stop after this long, such as 90, 90s, 10m or 2h
    #[arg(long, value_name = "TIME", value_parser = parse_seconds)]
    #[serde(deserialize_with = "seconds")]
    pub time_limit: Option<f64>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, Args)]
#[serde(default)]
#[command(next_help_heading = "Study")]
pub struct Options {
    /// A name to find the study by
    #[arg(long)]
    pub name: Option<String>,
    /// How to search [default: auto]
    #[arg(long)]
    pub method: Option<Method>,
    #[command(flatten)]
    #[serde(flatten)]
    pub effort: Effort,
    /// The same seed gives the same results, on any cluster [default: 1]
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
    /// The share of the load that makes a blackout large [default: 0.05]
    #[arg(long, value_name = "SHARE", value_parser = parse_share)]
    pub threshold: Option<f64>,
    /// A study of higher priority takes all the workers it can use [default: 0]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    pub priority: Option<i32>,
    /// Random Chemistry's set sizes [default: 80,40,20,14,10,7,5, fitted to the grid]
    #[arg(long, value_name = "SIZES", value_delimiter = ',')]
    pub schedule: Vec<usize>,
    /// What a worker may spend on one operating point's dense factors [default: 1024]
    #[arg(long, value_name = "MB")]
    pub memory_budget_mb: Option<usize>,

    /// Where the units' outputs come from [default: file; scopf where the load changes]
    #[arg(long, help_heading = "Operating points")]
    pub dispatch: Option<Dispatch>,
    /// Load levels, such as 0.75,0.85,1.0 or 0.5:1.15:0.05
    #[arg(
        long,
        value_name = "LEVELS",
        allow_hyphen_values = true,
        help_heading = "Operating points"
    )]
    pub load: Option<Levels>,
    /// Study this date of the tables by hour [default: the hours that all of them share]
    #[arg(long, value_name = "DATE", help_heading = "Operating points")]
    #[serde(deserialize_with = "time")]
    pub day: Option<String>,
    /// The first hour to study: a timestamp, a date, or a time of day
    #[arg(long, value_name = "TIME", help_heading = "Operating points")]
    #[serde(deserialize_with = "time")]
    pub from: Option<String>,
    /// The last hour to study
    #[arg(long, value_name = "TIME", help_heading = "Operating points")]
    #[serde(deserialize_with = "time")]
    pub to: Option<String>,
    /// Whether 7/4/2024 has its day or its month first [default: as a table's other dates show]
    #[arg(long, value_name = "ORDER", value_parser = one_of::<DateOrder>(&["dmy", "mdy"]), help_heading = "Operating points")]
    pub date_order: Option<DateOrder>,
    /// List the tables' columns that name nothing in the case, instead of refusing them
    #[arg(long, help_heading = "Operating points")]
    pub skip_unknown_columns: bool,
    /// Raise each rating until the case's outputs, at 110% load, survive every single outage; rate a case that has none
    #[arg(long, help_heading = "Operating points")]
    pub raise_limits: bool,
    /// A planned outage: 96,g3,101-102 for all points, or 96,g3@8..14 for those hours
    #[arg(long, value_name = "OUTAGES", help_heading = "Operating points")]
    pub out: Vec<String>,
    /// Dispatch as if these ratings were lower, such as 96,23,169:0.5
    #[arg(long, value_name = "BRANCHES:FACTOR", help_heading = "Operating points")]
    pub derate: Vec<String>,
    /// With --dispatch proportional: scale the secure dispatch at this level, not the file's
    #[arg(long, value_name = "LEVEL", value_parser = parse_share, help_heading = "Operating points")]
    pub proportional_from: Option<f64>,
    /// The dispatch's price of shed load, in $/MWh [default: 10000]
    #[arg(long, value_name = "PRICE", help_heading = "Operating points")]
    pub shed_penalty: Option<f64>,
    /// Let a limit after an outage give way at this price, in $/MW [default: only if it must]
    #[arg(long, value_name = "PRICE", help_heading = "Operating points")]
    pub violation_penalty: Option<f64>,
    /// A branch up to this far over its relay limit is a known overload [default: 5%]
    #[arg(long, value_name = "SHARE", value_parser = parse_share, help_heading = "Operating points")]
    pub overload_tolerance: Option<f64>,
    /// Also study variants in which each area's load has this standard error, such as 0.02
    #[arg(long, value_name = "SHARE", value_parser = parse_share, help_heading = "Operating points")]
    pub forecast_error: Option<f64>,
    /// How many such variants each point has [default: 20]
    #[arg(long, value_name = "N", help_heading = "Operating points")]
    pub scenarios: Option<usize>,

    /// Also study these families of events: bus, station, tower, breaker
    #[arg(long, value_name = "FAMILIES", help_heading = "Events")]
    pub events: Vec<String>,
    /// A family's hours a year, such as bus=0.01; `list` is the listed events with no rate [default: not in the risk]
    #[arg(long, value_name = "FAMILY=HOURS", help_heading = "Events")]
    pub event_rate: Vec<String>,
    /// Give the branches that have no rate a typical one, by class and length
    #[arg(long, help_heading = "Events")]
    pub typical_rates: bool,

    #[command(flatten)]
    #[serde(flatten)]
    pub model: ModelOptions,
    #[command(flatten)]
    #[serde(flatten)]
    pub hidden: HiddenOptions,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, Args)]
#[serde(default)]
#[command(next_help_heading = "Cascade model")]
pub struct ModelOptions {
    /// The physics: dc for flows alone, or ac, which sees voltage collapse and is far slower [default: dc]
    #[arg(long, value_parser = parse_model())]
    pub model: Option<Model>,
    /// No relay trips later than this, which matters most of all; 'none' lifts it [default: 1800s]
    #[arg(long, value_name = "TIME", value_parser = parse_seconds)]
    #[serde(deserialize_with = "seconds")]
    pub horizon: Option<f64>,
    /// A relay trips once excess flow × time reaches this × its limit [default: 7.5s]
    #[arg(long, value_name = "TIME", value_parser = parse_seconds)]
    #[serde(deserialize_with = "seconds")]
    pub relay_constant: Option<f64>,
    /// How long units may ramp after a split [default: 1]
    #[arg(long, value_name = "MINUTES")]
    pub ramp_minutes: Option<f64>,
    /// The share of Pmax a unit ramps in a minute, if the case gives no rates [default: 0.05]
    #[arg(long, value_name = "SHARE", value_parser = parse_share)]
    pub default_ramp: Option<f64>,
    /// The rating that relays act on [default: b]
    #[arg(long, value_parser = one_of::<Rating>(&["a", "b", "c"]))]
    pub rating: Option<Rating>,
    /// Relays act at this multiple of that rating, such as 1.25. No dispatch counts on it [default: 1]
    #[arg(long, value_name = "FACTOR", value_parser = parse_share)]
    pub relay_pickup: Option<f64>,
    #[command(flatten)]
    #[serde(flatten)]
    pub voltages: VoltageOptions,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, Args)]
#[serde(default)]
pub struct VoltageOptions {
    /// In AC, a bus sheds load while its voltage is under this [default: 0.8]
    #[arg(long, value_name = "PU", allow_negative_numbers = true)]
    pub undervoltage: Option<f64>,
    /// It must also be this far under its voltage in the base case [default: 0.05]
    #[arg(long, value_name = "PU", allow_negative_numbers = true)]
    pub undervoltage_drop: Option<f64>,
    /// The share of its original load that such a bus sheds at a time [default: 0.1]
    #[arg(long, value_name = "SHARE", value_parser = parse_share)]
    pub shed_block: Option<f64>,
    /// In AC, let units hold their voltage whatever reactive power that takes
    #[arg(long)]
    pub no_reactive_limits: bool,
}

pub(crate) fn parse_model() -> impl clap::builder::TypedValueParser<Value = Model> {
    one_of(&["dc", "ac"])
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, Args)]
#[serde(default)]
#[command(next_help_heading = "Hidden failures (lists and ranges are swept)")]
pub struct HiddenOptions {
    /// The chance that an exposed relay trips wrongly [default: 0.01]
    #[arg(long, value_name = "P", allow_hyphen_values = true)]
    pub hidden_probability: Option<Levels>,
    /// Spinning reserve, as a share of each unit's output [default: 0.05]
    #[arg(long, value_name = "SHARE", allow_hyphen_values = true)]
    pub reserve: Option<Levels>,
    /// Trips between redispatches [default: 3]
    #[arg(long, value_name = "N", allow_hyphen_values = true)]
    pub interval: Option<Levels>,
    /// Scale loads and outputs until the mean of flow / limit is this [default: as it is]
    #[arg(long, value_name = "LEVEL", allow_hyphen_values = true)]
    pub loading: Option<Levels>,
    /// A branch at this multiple of its limit always trips [default: 1.4]
    #[arg(long, value_name = "R")]
    pub trip_loading: Option<f64>,
    /// Another chance for chosen relays, such as 12,40:0.0001
    #[arg(long, value_name = "BRANCHES:P")]
    pub relay_probability: Vec<String>,
    /// How wrong trips are drawn [default: importance]
    #[arg(long)]
    pub sampling: Option<Sampling>,
}

impl Options {
    /// Reads options from a JSON object, whose keys are the flags' names with `-` or `_`.
    pub fn from_json(value: serde_json::Value) -> Result<Self, String> {
        let serde_json::Value::Object(given) = value else {
            return Err("the options must be an object, such as {\"method\": \"census\"}".into());
        };
        let mut all = serde_json::to_value(Self::default()).map_err(|error| error.to_string())?;
        let flags = command::<Self>();
        for (key, value) in given {
            let name = key.trim().to_lowercase().replace('-', "_");
            let slot = all.get_mut(&name).ok_or_else(|| unknown_option(&key))?;
            let value = match as_declared(&flags, &name, value) {
                serde_json::Value::Object(rates) if name == "event_rate" => {
                    rates.iter().map(|(family, hours)| format!("{family}={hours}")).collect()
                }
                value => value,
            };
            *slot = if slot.is_array() && value.is_string() { vec![value].into() } else { value };
            // One at a time, so that an error names its key.
            Self::deserialize(&all).map_err(|error| format!("option '{key}': {error}"))?;
        }
        Self::deserialize(&all).map_err(|error| error.to_string())
    }

    /// Reads `(key, text)` pairs as the command line would read `--key=text`.
    pub fn from_texts(pairs: Vec<(String, String)>) -> Result<Self, String> {
        let known = Parameter::all_of::<Self>();
        match pairs.iter().find(|(key, _)| !known.iter().any(|option| option.name == *key)) {
            Some((key, _)) => Err(unknown_option(key)),
            None => Parameters { texts: pairs, files: Vec::new() }.parse(),
        }
    }

    /// Each option's key and its help.
    pub fn described() -> Vec<(String, String)> {
        Parameter::all_of::<Self>().into_iter().map(|option| (option.name, option.help)).collect()
    }

    /// The options that were given, and no others.
    pub fn to_json(&self) -> serde_json::Map<String, serde_json::Value> {
        let Ok(serde_json::Value::Object(mut all)) = serde_json::to_value(self) else {
            return Default::default();
        };
        all.retain(|_, value| {
            !value.is_null() && *value != false && value.as_array().is_none_or(|a| !a.is_empty())
        });
        all
    }
}

fn unknown_option(key: &str) -> String {
    format!("there is no option '{key}'; `gridrisk run --help` lists them")
}

/// Longer than any cascade, and still a number in JSON.
pub const FOR_EVER_S: f64 = 1e15;

pub fn parse_seconds(text: &str) -> Result<f64, String> {
    let written = text.trim();
    let text = written.to_lowercase();
    if ["none", "inf"].contains(&text.as_str()) {
        return Ok(FOR_EVER_S);
    }
    let digits = text.trim_end_matches(char::is_alphabetic);
    let scale_s = match &text[digits.len()..] {
        "ms" => 1e-3,
        "" | "s" => 1.0,
        "m" | "min" => 60.0,
        "h" => 3600.0,
        _ => f64::NAN,
    };
    let seconds = digits.trim().parse::<f64>().ok().map(|number| number * scale_s);
    seconds
        .filter(|s| s.is_finite())
        .ok_or_else(|| format!("'{written}' is no time; write 90s, 10m or 2h"))
}

fn seconds<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<f64>, D::Error> {
    #[derive(Deserialize)]
    #[serde(untagged, expecting = "seconds, or a time such as \"10m\"")]
    enum Written {
        Number(f64),
        Text(String),
    }
    let read = |written| match written {
        Written::Number(seconds) => Ok(seconds),
        Written::Text(text) => parse_seconds(&text).map_err(serde::de::Error::custom),
    };
    Option::<Written>::deserialize(deserializer)?.map(read).transpose()
}

/// An hour may be written as a number.
fn time<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<String>, D::Error> {
    #[derive(Deserialize)]
    #[serde(untagged, expecting = "an hour's number, or a time in quotes such as \"2025-01-31\"")]
    enum Written {
        Number(u64),
        Text(String),
    }
    Ok(Option::<Written>::deserialize(deserializer)?.map(|written| match written {
        Written::Number(hour) => hour.to_string(),
        Written::Text(text) => text,
    }))
}

fn parse_count(text: &str) -> Result<u64, String> {
    let number = text.replace('_', "").parse::<f64>().ok();
    let whole = number.filter(|number| number.fract() == 0.0 && *number >= 0.0);
    whole
        .map(|number| number as u64)
        .ok_or_else(|| format!("'{text}' is no count; write 20000 or 2e4"))
}
