//! From load levels, hours and sweeps to the list of operating points.

use gridrisk_cascade::hidden;
use gridrisk_grid::tables::{PlannedOutage, ProfileHour};
use gridrisk_grid::{Component, Grid};
use serde::{Deserialize, Serialize};

use super::MOST_POINTS;
use super::levels::Levels;
use super::options::{Dispatch, HiddenOptions, Method, Options, Sampling};
use super::settings::{parse_branch_values, parse_components, within};
use crate::Refusal;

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
}

pub fn point_specs(
    grid: &Grid,
    options: &Options,
    profile: Option<Vec<ProfileHour>>,
    mut planned: Vec<PlannedOutage>,
) -> Result<Vec<PointSpec>, Refusal> {
    let mut points = match (profile, &options.load) {
        (Some(_), Some(_)) => return Err("give --load or --profile, not both".into()),
        (Some(hours), None) => hours.into_iter().map(hour_spec).collect(),
        (None, Some(levels)) => {
            levels.0.iter().map(|&level| level_spec(level)).collect::<Result<_, _>>()?
        }
        (None, None) => vec![level_spec(1.0)?],
    };
    for item in &options.out {
        let (names, hours) = item.split_once('@').map_or((&item[..], None), |(a, b)| (a, Some(b)));
        let (first, last) =
            hours.map(|hours| hours.split_once("..").unwrap_or((hours, hours))).unzip();
        let components = parse_components(names, grid.numbering());
        for component in components.map_err(|error| format!("--out {item}: {error}"))? {
            let (first_hour, last_hour) = (first.map(String::from), last.map(String::from));
            planned.push(PlannedOutage { component, first_hour, last_hour });
        }
    }
    planned.iter().try_for_each(|outage| place_outage(outage, &mut points))?;
    let derated = parse_branch_values("derate", &options.derate, grid.numbering())?;
    derated.iter().try_for_each(|&(_, factor)| within("derate", factor, 1e-3..=1.0).map(drop))?;

    let changed = |point: &PointSpec| point.load_factor != 1.0 || !point.area_factors.is_empty();
    let needs_dispatch = points.iter().any(changed) || !planned.is_empty() || !derated.is_empty();
    let dispatch =
        options.dispatch.unwrap_or(if needs_dispatch { Dispatch::Scopf } else { Dispatch::File });
    if !derated.is_empty() && dispatch != Dispatch::Scopf {
        return Err("--derate acts through the dispatch, so it needs --dispatch scopf".into());
    }
    if options.proportional_from.is_some() && dispatch != Dispatch::Proportional {
        return Err("--proportional-from needs --dispatch proportional".into());
    }
    for point in &mut points {
        (point.dispatch, point.derated) = (dispatch, derated.clone());
    }
    if options.method == Some(Method::HiddenFailure) {
        points = sweep_hidden_failures(grid, &options.hidden, points)?;
    } else if options.hidden != HiddenOptions::default() {
        return Err("the hidden-failure settings need --method hidden-failure".into());
    }
    limit_points(points.len())?;
    Ok(points)
}

fn limit_points(count: usize) -> Result<(), Refusal> {
    if count > MOST_POINTS {
        return Err(format!(
            "that makes {count} operating points, and a study holds {MOST_POINTS}; split it"
        )
        .into());
    }
    Ok(())
}

fn level_spec(level: f64) -> Result<PointSpec, Refusal> {
    let load_factor = within("load", level, 0.001..=10.0)?;
    let label = format!("{}% load", (load_factor * 1e6).round() / 1e4);
    Ok(PointSpec { label, load_factor, ..Default::default() })
}

fn hour_spec(hour: ProfileHour) -> PointSpec {
    let is_number = hour.label.parse::<u32>().is_ok();
    PointSpec {
        label: if is_number { format!("hour {}", hour.label) } else { hour.label.clone() },
        hour: Some(hour.label),
        load_factor: hour.system_factor,
        area_factors: hour.area_factors,
        ..Default::default()
    }
}

fn place_outage(outage: &PlannedOutage, points: &mut [PointSpec]) -> Result<(), Refusal> {
    let index = |hour: &Option<String>, otherwise: usize| -> Result<usize, Refusal> {
        let Some(hour) = hour else { return Ok(otherwise) };
        let found = points.iter().position(|point| point.hour.as_deref() == Some(hour.trim()));
        found.ok_or_else(|| match &points[0].hour {
            Some(first) => format!("a planned outage names hour '{hour}', which the profile does not have; its hours look like '{first}', and a span is FIRST..LAST").into(),
            None => format!("a planned outage names hour '{hour}', but the study has no hours; add --profile").into(),
        })
    };
    let (first, last) =
        (index(&outage.first_hour, 0)?, index(&outage.last_hour, points.len() - 1)?);
    if first > last {
        return Err(format!(
            "a planned outage ends at {}, before it starts; swap its hours",
            points[last].label
        )
        .into());
    }
    for point in &mut points[first..=last] {
        if !point.planned_outages.contains(&outage.component) {
            point.planned_outages.push(outage.component);
        }
    }
    Ok(())
}

/// One point for each combination of the swept settings.
fn sweep_hidden_failures(
    grid: &Grid,
    options: &HiddenOptions,
    mut points: Vec<PointSpec>,
) -> Result<Vec<PointSpec>, Refusal> {
    let default = hidden::Settings::default();
    let relays = &options.relay_probability;
    let common = hidden::Settings {
        trip_loading: options.trip_loading.unwrap_or(default.trip_loading),
        importance: options.sampling != Some(Sampling::Plain),
        branch_probabilities: parse_branch_values("relay-probability", relays, grid.numbering())?,
        ..default
    };
    let is_alone = points.len() == 1;
    points.iter_mut().for_each(|point| point.hidden = Some(common.clone()));
    type Setter = fn(&mut PointSpec, &mut hidden::Settings, f64) -> Result<(), Refusal>;
    let sweeps: [(&str, &Option<Levels>, Setter); 4] = [
        ("p", &options.hidden_probability, |_, hidden, value| {
            hidden.probability = value;
            Ok(())
        }),
        ("reserve", &options.reserve, |_, hidden, value| {
            hidden.reserve = value;
            Ok(())
        }),
        ("interval", &options.interval, |_, hidden, value| {
            if value.fract() != 0.0 {
                return Err(format!(
                    "--interval is {value}: give whole numbers, as 1,3,5 or 1:5:1"
                )
                .into());
            }
            hidden.interval = within("interval", value, 1.0..=1e6)? as u32;
            Ok(())
        }),
        ("loading", &options.loading, |point, _, value| {
            point.loading = Some(within("loading", value, 0.001..=2.0)?);
            Ok(())
        }),
    ];
    let mut keeps_label = !is_alone;
    for (name, levels, set) in sweeps {
        let Some(Levels(values)) = levels else { continue };
        limit_points(points.len() * values.len())?;
        let mut swept = Vec::new();
        for point in &points {
            for &value in values {
                let (mut point, mut hidden) =
                    (point.clone(), point.hidden.clone().unwrap_or_default());
                set(&mut point, &mut hidden, value)?;
                let before = if keeps_label { format!("{}, ", point.label) } else { String::new() };
                swept.push(PointSpec {
                    label: format!("{before}{name} {value}"),
                    hidden: Some(hidden),
                    ..point
                });
            }
        }
        (points, keeps_label) = (swept, true);
    }
    points.iter().flat_map(|point| &point.hidden).try_for_each(hidden::Settings::validate)?;
    Ok(points)
}

/// Keeps the points that a selector names: an index, `hour=H` or `load=L`, or all if it is empty.
/// A timestamp also answers to its hour of the day. `describe` gives a point's index, hour and load factor.
pub fn select_points<T>(
    points: &mut Vec<T>,
    selector: &str,
    describe: impl Fn(&T) -> (usize, Option<&str>, f64),
) -> Result<(), Refusal> {
    let last = points.len().saturating_sub(1);
    points.retain(|point| match (selector.split_once('='), describe(point)) {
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
