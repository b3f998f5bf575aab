//! What one operating point is to be, and how users pick among a study's points.

use gridrisk_cascade::hidden;
use gridrisk_grid::identity::Element;
use gridrisk_grid::tables::Step;
use gridrisk_grid::{Component, Grid};
use serde::{Deserialize, Serialize};

use super::MOST_POINTS;
use super::options::Dispatch;
use super::redispatch::{Attempt, Neighbour};
use super::schedule::{Scenario, Schedule};
use super::stress::Stress;
use crate::Refusal;
use crate::stored::Hash;

/// How one operating point is made from the case.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct PointSpec {
    pub label: String,
    pub hour: Option<String>,
    pub load_factor: f64,
    /// These replace `load_factor` in their areas.
    pub area_factors: Vec<(u64, f64)>,
    pub dispatch: Dispatch,
    pub planned_outages: Vec<Component>,
    /// Rating factors that hold during the dispatch only.
    pub derated: Vec<(Component, f64)>,
    /// Rating factors that hold after the dispatch only.
    pub upgraded: Vec<(Component, f64)>,
    pub hidden: Option<hidden::Settings>,
    /// The mean of flow over limit to which loads and outputs are scaled.
    pub loading: Option<f64>,
    /// How long it lasts, where its tables say.
    pub minutes: Option<u32>,
    /// The blob of its own case, in a study of several. All have the same rows.
    pub case: Option<Hash>,
    pub schedule: Schedule,
    /// Whether a secure dispatch may move the outputs that the schedule gives.
    pub moves_scheduled_units: bool,
    /// The indices of the DC lines that are out by plan.
    pub dc_lines_out: Vec<usize>,
    /// The ensemble that the tables give, if they do.
    pub scenarios: Vec<Scenario>,
    /// Set in a variant of another point's forecast.
    pub variant: Option<Variant>,
    /// Set in a candidate of a redispatch, and in its variants.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub attempt: Option<Attempt>,
    /// Of an hour that a redispatch starts from.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub neighbours: Vec<Neighbour>,
    /// Set in each point of a stress test but the first.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stress: Option<Stress>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Variant {
    /// From 0.
    pub number: usize,
    /// The blob of the forecast's [`crate::work::OperatingPoint`].
    pub forecast: Hash,
    /// `None` if its loads are drawn.
    pub scenario: Option<Scenario>,
}

impl PointSpec {
    pub fn factor_of_area(&self, area: u64) -> f64 {
        let given = self.area_factors.iter().find(|given| given.0 == area);
        given.map_or(self.load_factor, |given| given.1)
    }

    /// All that is out by plan.
    pub fn planned_elements(&self, grid: &Grid) -> impl Iterator<Item = Element> {
        let components = self.planned_outages.iter().map(|&component| grid.element(component));
        components.chain(self.dc_lines_out.iter().map(|&row| Element::DcLine(row)))
    }

    /// The first `count` variants of this point, once it is dispatched.
    pub fn variants(&self, forecast: &Hash, count: usize) -> impl Iterator<Item = Self> {
        let common = Self { scenarios: Vec::new(), ..self.clone() };
        (0..count).map(move |number| {
            let scenario = self.scenarios.get(number).cloned();
            let name =
                scenario.as_ref().map_or((number + 1).to_string(), |given| given.name.clone());
            // The forecast's operating point holds its schedule, which only a scenario refers to.
            let schedule =
                if scenario.is_some() { self.schedule.clone() } else { Schedule::default() };
            Self {
                label: format!("{}, variant {name}", self.label),
                variant: Some(Variant { number, forecast: forecast.clone(), scenario }),
                schedule,
                ..common.clone()
            }
        })
    }
}

/// A point that is being defined, with its time if it has one.
pub(super) struct Timed {
    pub spec: PointSpec,
    pub step: Option<Step>,
}

pub(super) fn hour_spec(hour: &str) -> PointSpec {
    let label = if hour.parse::<u32>().is_ok() { format!("hour {hour}") } else { hour.into() };
    PointSpec { label, hour: Some(hour.into()), load_factor: 1.0, ..Default::default() }
}

pub(super) fn limit_points(count: usize) -> Result<(), Refusal> {
    if count > MOST_POINTS {
        return Err(format!(
            "that makes {count} operating points, and a study holds {MOST_POINTS}; split it"
        )
        .into());
    }
    Ok(())
}

/// Keeps the points that a selector names: an index, `hour=H` or `load=L`, or all if it is empty.
/// A timestamp also answers to its hour of the day. `describe` gives a point's index, hour and load factor.
pub fn select_points<T>(
    points: &mut Vec<T>,
    selector: &str,
    describe: impl Fn(&T) -> (usize, Option<&str>, f64),
) -> Result<(), Refusal> {
    let last = points.len().saturating_sub(1);
    let lowered = selector.to_lowercase();
    points.retain(|point| match (lowered.split_once('='), describe(point)) {
        (Some(("hour", wanted)), (_, hour, _)) => hour.is_some_and(|hour| {
            let clock = hour.split([' ', 'T']).find(|part| part.contains(':')).unwrap_or_default();
            let is_at = |start: String| clock.starts_with(&start);
            hour == wanted
                || is_at(format!("{wanted:0>2}:"))
                || (wanted.contains(':') && is_at(format!("{wanted:0>5}")))
        }),
        (Some(("load", wanted)), (.., level)) => {
            super::parse_share(wanted).is_ok_and(|wanted| (wanted - level).abs() < 1e-9)
        }
        (_, (index, ..)) => selector.is_empty() || selector.parse() == Ok(index),
    });
    if points.is_empty() {
        let advice = format!(
            "give an index from 0 to {last}, hour=H or load=L, as `gridrisk study show` lists them"
        );
        return Err(format!("the study has no point '{selector}'; {advice}").into());
    }
    Ok(())
}
