//! Branches that are above their relay limit before any outage.

use gridrisk_cascade::System;
use gridrisk_grid::dispatch::Violation;
use gridrisk_grid::identity::Element;
use gridrisk_grid::{Overload, TOLERANCE_MW};

use super::{Dispatch, Settings};
use crate::Refusal;

/// How the warnings about missing ratings begin.
pub(crate) const NO_RATINGS: &str = "no branch has a rating";
pub(crate) const SOME_UNRATED: &str = "branches with no rating, which never trip";

/// Makes each overload of up to `tolerance` a known one: its relay limit becomes its flow.
pub fn accept_overloads(system: &mut System, tolerance: f64) -> Vec<Violation> {
    let mut known = Vec::new();
    for Overload { branch, flow_mw, limit_mw } in system.overloads() {
        if flow_mw.abs() <= limit_mw * (1.0 + tolerance) + TOLERANCE_MW {
            // The margin keeps rounding from tripping it.
            system.limit_mw[branch] = flow_mw.abs() + TOLERANCE_MW;
            known.push(Violation { branch: branch + 1, after: None, flow_mw, limit_mw });
        }
    }
    known
}

/// Refuses the overloads that are not known ones.
pub fn refuse_overloads(system: &System) -> Result<(), Refusal> {
    refuse(system, |_| {
        "Add --dispatch scopf to find outputs that fit, or --raise-limits to lift the ratings, or both".into()
    })
}

/// As [`refuse_overloads`], with only the ways out that have not been taken.
pub fn refuse_overloads_under(
    system: &System,
    settings: &Settings,
    dispatch: Dispatch,
) -> Result<(), Refusal> {
    refuse(system, |worst| {
        let needed = format!("{:.0}%", (100.0 * (worst.loading() - 1.0)).ceil());
        let ways_out = [
            match (settings.dispatch, dispatch) {
                (_, Dispatch::Scopf) => None,
                (None, _) => Some("add --dispatch scopf to find outputs that fit".into()),
                (Some(_), _) => Some("choose the scopf dispatch to find outputs that fit".into()),
            },
            (!settings.raise_limits).then(|| "add --raise-limits to lift the ratings".into()),
            Some(match settings.overload_tolerance {
                None => format!("add --overload-tolerance {needed} to study it as it is"),
                Some(_) => format!("raise the tolerance to {needed} to study it as it is"),
            }),
        ];
        format!("You can {}", ways_out.into_iter().flatten().collect::<Vec<_>>().join(", or "))
    })
}

fn refuse(system: &System, advice: impl Fn(&Overload) -> String) -> Result<(), Refusal> {
    let overloads = system.overloads();
    let Some(worst) = overloads.first() else { return Ok(()) };
    let describe = |overload: &Overload| {
        let branch = system.base.grid.mention(Element::Branch(overload.branch));
        format!("{branch} at {:.1}%", 100.0 * overload.loading())
    };
    Err(format!(
        "the base case is overloaded before any outage. Branches above their relay limit: {}; the \
         worst: {}. {}",
        overloads.len(),
        overloads.iter().take(3).map(describe).collect::<Vec<_>>().join("; "),
        advice(worst)
    )
    .into())
}

pub(crate) fn unrated_warning(system: &System) -> Option<String> {
    let lines = system.base.network.lines.iter().zip(&system.limit_mw);
    let unrated = lines.filter(|(line, limit)| line.conducts() && limit.is_infinite()).count();
    if unrated > 0 && !system.base.grid.has_ratings() {
        return Some(format!(
            "{NO_RATINGS}, so nothing can trip and only islanding counts; add --raise-limits"
        ));
    }
    (unrated > 0).then(|| format!("{SOME_UNRATED}: {unrated}"))
}
