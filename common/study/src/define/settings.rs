//! Options checked and completed with their defaults. These are stored with a study.

use std::collections::BTreeMap;

use gridrisk_cascade::{self as cascade, Model, System};
use gridrisk_grid::identity::{Kind, Names};
use gridrisk_grid::{BaseCase, Component, Family, Grid, LoadRule, Numbering};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::events::{parse_event_rates, parse_families};
use super::levels::parse_share;
use super::options::{Dispatch, Effort, FOR_EVER_S, Method, ModelOptions, Options, VoltageOptions};
use super::stress::Stress;
use crate::{ENGINE_VERSION, Refusal};

pub const HIGHEST_ORDER: usize = 5;
pub const MOST_RUNS: u64 = 1_000_000_000_000;
pub const MOST_SCENARIOS: usize = 1000;
pub const DEFAULT_OVERLOAD_TOLERANCE: f64 = 0.05;
/// The sets that `auto` simulates in AC beyond the single events, unless `--runs` says otherwise.
pub const DEFAULT_AC_BUDGET: u64 = 100_000;
/// One in this many of them is a likely pair. The others are cheaper, and narrow the interval.
const BUDGET_FOR_A_LIKELY_PAIR: u64 = 10;
/// Each worker is sent the list.
const MOST_LIKELY_PAIRS: u64 = 200_000;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Settings {
    pub method: Method,
    pub seed: u64,
    pub threshold: f64,
    pub cascade: cascade::Settings,
    /// Empty to fit the papers' schedule to the grid.
    pub schedule: Vec<usize>,
    pub memory_budget_mb: usize,
    pub raise_limits: bool,
    pub proportional_from: Option<f64>,
    pub shed_penalty_per_mwh: f64,
    /// The engine by whose rules the study is computed, from first to last.
    #[serde(default = "first_engine")]
    pub engine_version: u32,
    /// As it was asked for, if it was.
    #[serde(default)]
    pub dispatch: Option<Dispatch>,
    #[serde(default)]
    pub violation_penalty_per_mw: Option<f64>,
    /// As it was asked for, if it was.
    #[serde(default)]
    pub overload_tolerance: Option<f64>,
    #[serde(default)]
    pub forecast_error: Option<f64>,
    /// The variants of each point.
    #[serde(default)]
    pub scenarios: usize,
    /// The names of its lists of contingencies.
    #[serde(default)]
    pub contingencies: Vec<String>,
    #[serde(default)]
    pub events: Vec<Family>,
    #[serde(default)]
    pub event_hours_per_year: BTreeMap<Family, f64>,
    #[serde(default)]
    pub typical_rates: bool,
    /// How many likely pairs `auto` tries in AC before it samples the rest.
    #[serde(default)]
    pub likely_pairs: usize,
}

fn first_engine() -> u32 {
    1
}

/// The option's value or its default, refused by the flag's name unless it is within `range`.
pub(crate) fn within<T: PartialOrd + std::fmt::Display + Copy>(
    flag: &str,
    value: T,
    range: std::ops::RangeInclusive<T>,
) -> Result<T, Refusal> {
    if range.contains(&value) {
        return Ok(value);
    }
    let (low, high) = range.into_inner();
    Err(format!("--{flag} is {value}: give a number from {low} to {high}").into())
}

impl Settings {
    pub fn new(options: &Options) -> Result<Self, Refusal> {
        let schedule = options.schedule.clone();
        let ends_small = schedule.last().is_none_or(|last| (2..=8).contains(last));
        if !schedule.is_sorted_by(|a, b| a > b) || !ends_small {
            return Err(
                "--schedule must fall, and end between 2 and 8, as 80,40,20,10,5 does".into()
            );
        }
        let budget_mb = options.memory_budget_mb.unwrap_or(1024);
        let from = options.proportional_from;
        let checked =
            |flag, given: Option<f64>, range| given.map(|v| within(flag, v, range)).transpose();
        let scenarios = match (options.forecast_error, options.scenarios) {
            (Some(_), count) => within("scenarios", count.unwrap_or(20), 1..=MOST_SCENARIOS)?,
            (None, Some(_)) => {
                return Err(
                    "the variants need the size of their errors; add --forecast-error 0.02".into(),
                );
            }
            (None, None) => 0,
        };
        let (cascade, method) = (options.model.settings()?, options.method.unwrap_or_default());
        if (cascade.model, method) == (Model::Ac, Method::HiddenFailure) {
            return Err("the hidden-failure model has DC flows only; leave out --model ac, or choose another --method".into());
        }
        let likely_pairs = match (cascade.model, method) == (Model::Ac, Method::Auto) {
            true => options.effort.runs.unwrap_or(DEFAULT_AC_BUDGET) / BUDGET_FOR_A_LIKELY_PAIR,
            false => 0,
        };
        Ok(Self {
            likely_pairs: likely_pairs.min(MOST_LIKELY_PAIRS) as usize,
            engine_version: ENGINE_VERSION,
            dispatch: options.dispatch,
            violation_penalty_per_mw: checked(
                "violation-penalty",
                options.violation_penalty,
                0.001..=1e9,
            )?,
            overload_tolerance: checked(
                "overload-tolerance",
                options.overload_tolerance,
                0.0..=100.0,
            )?,
            forecast_error: checked("forecast-error", options.forecast_error, 0.0..=0.5)?,
            scenarios,
            contingencies: Vec::new(),
            events: parse_families(&options.events)?,
            event_hours_per_year: parse_event_rates(&options.event_rate)?,
            typical_rates: options.typical_rates,
            method,
            seed: options.seed.unwrap_or(1),
            threshold: within("threshold", options.threshold.unwrap_or(0.05), 1e-6..=1.0)?,
            cascade,
            schedule,
            memory_budget_mb: within("memory-budget-mb", budget_mb, 0..=1 << 20)?,
            raise_limits: options.raise_limits,
            proportional_from: from
                .map(|at| within("proportional-from", at, 0.01..=10.0))
                .transpose()?,
            shed_penalty_per_mwh: within(
                "shed-penalty",
                options.shed_penalty.unwrap_or(1e4),
                2.0..=1e9,
            )?,
        })
    }

    /// Refuses a study that a later release began, whose rules this one does not know.
    pub fn check_engine(&self) -> Result<(), Refusal> {
        if self.engine_version > ENGINE_VERSION {
            return Err(format!(
                "the study began under engine {}, and this gridrisk has engine {ENGINE_VERSION}; \
                 upgrade it to go on",
                self.engine_version
            )
            .into());
        }
        Ok(())
    }

    /// A grid that counts its load as this study's engine does.
    pub fn with_load_rule(&self, grid: Grid) -> Grid {
        let is_early = self.engine_version < 3;
        Grid {
            load_rule: if is_early { LoadRule::DcLineEnds } else { LoadRule::default() },
            ..grid
        }
    }

    /// What a grid's cascades start from under this study's model.
    pub fn system(&self, grid: Grid) -> Result<System, Refusal> {
        Ok(System::solved(BaseCase::new(grid)?, self.cascade)?)
    }

    /// With the relays and the horizon that a point under this stress has.
    pub fn under(&self, stress: Option<Stress>) -> Self {
        let cascade = stress.map_or(self.cascade, |stress| stress.applied_to(self.cascade));
        Self { cascade, ..self.clone() }
    }

    pub fn is_ac(&self) -> bool {
        self.cascade.model == Model::Ac
    }

    /// Whether `--runs` is a budget of sets, which `auto` spends as it sees fit.
    pub fn has_set_budget(&self) -> bool {
        self.is_ac() && self.method == Method::Auto
    }

    /// Whether `auto` spends its effort by what an order adds to the risk.
    pub(crate) fn is_guided(&self) -> bool {
        self.engine_version >= 6 && self.method == Method::Auto && !self.is_ac()
    }

    /// How far above its relay limit a known overload may be.
    pub fn tolerated_overload(&self) -> f64 {
        let default = if self.engine_version == 1 { 0.0 } else { DEFAULT_OVERLOAD_TOLERANCE };
        self.overload_tolerance.unwrap_or(default)
    }
}

impl ModelOptions {
    pub fn settings(&self) -> Result<cascade::Settings, Refusal> {
        let default = cascade::Settings::default();
        let checked = |flag, given: Option<f64>, default, low, high| {
            within(flag, given.unwrap_or(default), low..=high)
        };
        let settings = cascade::Settings {
            model: self.model.unwrap_or_default(),
            horizon_s: checked("horizon", self.horizon, default.horizon_s, 0.001, FOR_EVER_S)?,
            relay_constant_s: checked(
                "relay-constant",
                self.relay_constant,
                default.relay_constant_s,
                0.001,
                1e6,
            )?,
            ramp_minutes: checked(
                "ramp-minutes",
                self.ramp_minutes,
                default.ramp_minutes,
                0.0,
                1e4,
            )?,
            default_ramp_share: checked(
                "default-ramp",
                self.default_ramp,
                default.default_ramp_share,
                0.0,
                1.0,
            )?,
            rating: self.rating.unwrap_or_default(),
            relay_pickup: checked(
                "relay-pickup",
                self.relay_pickup,
                default.relay_pickup,
                0.1,
                10.0,
            )?,
            ..default
        };
        self.voltages.applied_to(settings)
    }
}

impl VoltageOptions {
    pub fn applied_to(&self, settings: cascade::Settings) -> Result<cascade::Settings, Refusal> {
        let given = [
            ("undervoltage", self.undervoltage.is_some()),
            ("undervoltage-drop", self.undervoltage_drop.is_some()),
            ("shed-block", self.shed_block.is_some()),
            ("no-reactive-limits", self.no_reactive_limits),
        ];
        if let Some((flag, _)) =
            given.into_iter().find(|flag| flag.1 && settings.model != Model::Ac)
        {
            return Err(format!("--{flag} means nothing without voltages; add --model ac").into());
        }
        let drop_pu = self.undervoltage_drop.unwrap_or(settings.undervoltage_drop_pu);
        Ok(cascade::Settings {
            reactive_limits: !self.no_reactive_limits,
            undervoltage_pu: within(
                "undervoltage",
                self.undervoltage.unwrap_or(settings.undervoltage_pu),
                0.0..=1.0,
            )?,
            undervoltage_drop_pu: within("undervoltage-drop", drop_pu, 0.0..=1.0)?,
            shed_block: within(
                "shed-block",
                self.shed_block.unwrap_or(settings.shed_block),
                0.01..=1.0,
            )?,
            ..settings
        })
    }
}

impl Effort {
    pub fn check(&self, method: Method) -> Result<(), Refusal> {
        within("order", self.order.unwrap_or(1), 1..=HIGHEST_ORDER)?;
        within("runs", self.runs.unwrap_or(1), 1..=MOST_RUNS)?;
        within("precision", self.precision.unwrap_or(1.0), 1e-4..=1.0)?;
        within("time-limit", self.time_limit.unwrap_or(1.0), 0.001..=FOR_EVER_S)?;
        if method == Method::Census && (self.runs.is_some() || self.precision.is_some()) {
            return Err(
                "a census is exact, so --runs and --precision do not apply; set --order".into()
            );
        }
        Ok(())
    }

    /// The highest order that counts in the risk.
    pub fn highest_order(&self, method: Method) -> usize {
        self.order.unwrap_or(if method == Method::Census { 2 } else { 3 })
    }
}

/// Reads `96,23,g4`. Where there is a grid, [`Names::components`] takes names too.
pub fn parse_components(text: &str, numbering: Numbering) -> Result<Vec<Component>, String> {
    let names = text.split([',', ' ']).filter(|name| !name.is_empty());
    let components: Vec<_> = names.map(|name| numbering.parse(name)).collect::<Result<_, _>>()?;
    if components.is_empty() {
        return Err("no branch is named: give row numbers, such as 23,168".into());
    }
    Ok(components)
}

/// Reads items such as `96,23,169:0.5` into `(branch, value)` pairs.
pub(crate) fn parse_branch_values(
    flag: &str,
    items: &[String],
    names: &Names,
) -> Result<Vec<(Component, f64)>, Refusal> {
    let mut pairs = Vec::new();
    for item in items {
        let named = |error: String| format!("--{flag} {item}: {error}");
        let (branches, value) = item
            .rsplit_once(':')
            .ok_or_else(|| named("write BRANCHES:VALUE, as 96,23:0.5".into()))?;
        let value = parse_share(value).map_err(named)?;
        let branches = names.list(branches, &[Kind::Branch]).map_err(named)?.into_iter();
        pairs.extend(branches.filter_map(|branch| Some((names.grid.component(branch)?, value))));
    }
    Ok(pairs)
}
