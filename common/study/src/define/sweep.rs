//! The operating points of a hidden-failure study.

use gridrisk_cascade::hidden;
use gridrisk_grid::identity::Names;

use super::levels::Levels;
use super::options::{HiddenOptions, Sampling};
use super::settings::{parse_branch_values, within};
use super::spec::{PointSpec, limit_points};
use crate::Refusal;

/// One point for each combination of the swept settings.
pub fn sweep_hidden_failures(
    names: &Names,
    options: &HiddenOptions,
    mut points: Vec<PointSpec>,
) -> Result<Vec<PointSpec>, Refusal> {
    let default = hidden::Settings::default();
    let relays = &options.relay_probability;
    let common = hidden::Settings {
        trip_loading: options.trip_loading.unwrap_or(default.trip_loading),
        importance: options.sampling != Some(Sampling::Plain),
        branch_probabilities: parse_branch_values("relay-probability", relays, names)?,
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
