//! An operating point as a MATPOWER case, which says how it departs from its source.

use clap::Args;
use gridrisk_grid::dispatch::{Concessions, RaisedLimit, Violation};
use gridrisk_grid::identity::Element;
use gridrisk_grid::{Grid, write};

use super::question::{Analysis, Question, Text};
use super::results::Results;
use crate::Refusal;
use crate::report::Point;
use crate::words::tally;
use crate::work::Prepared;

#[derive(Clone, Debug, Default, Args)]
pub struct WriteCase {}

impl Question for WriteCase {
    const NAME: &str = "case";
    const SUMMARY: &str = "An operating point as a MATPOWER case";
}

impl Analysis for WriteCase {
    type Answer = Text;

    async fn answer<R: Results>(self, study: &R, point: &str) -> Result<Text, R::Error> {
        let point = study.outline().select_one(point)?.index;
        let text = study.with_point(point, |point| Ok(of_point(point, point.prepared()?)?)).await?;
        Ok(Text { media_type: Text::PLAIN, text })
    }
}

/// With the reactive loads, which a DC study does not store.
pub(super) fn grid_of(point: Point, prepared: &Prepared) -> Grid {
    // A bus with reactive load alone has no active load to take the scale from.
    let mut case = point.settings.with_load_rule(point.case.grid.clone());
    case.scale_loads(|area| point.spec.factor_of_area(area));
    case.buses
        .iter_mut()
        .zip(&point.case.grid.buses)
        .for_each(|(bus, stated)| bus.shunt_mw = stated.shunt_mw);
    prepared.point.grid(&case)
}

pub fn of_point(point: Point, prepared: &Prepared) -> Result<String, Refusal> {
    let grid = point.settings.system(grid_of(point, prepared))?.base.grid;
    let title = format!("The operating point '{}' of a gridrisk study.", point.spec.label);
    Ok(write(
        &grid,
        title,
        &prepared.raised_limits,
        &prepared.concessions,
        &prepared.known_overloads,
    ))
}

pub(super) fn write(
    grid: &Grid,
    title: String,
    raised: &[RaisedLimit],
    concessions: &Concessions,
    known_overloads: &[Violation],
) -> String {
    let mut lines = vec![title];
    lines.extend(concession_notes(grid, concessions, known_overloads));
    if !raised.is_empty() {
        lines.push(format!(
            "The ratings of {} branches were raised, and are not the source's:",
            raised.len()
        ));
    }
    lines.extend(raised.iter().map(|limit| {
        let RaisedLimit { branch, old_rate_a_mw, rate_a_mw, old_rate_b_mw, rate_b_mw } = limit;
        format!("  branch {branch}: rateA {old_rate_a_mw} to {rate_a_mw}, rateB {old_rate_b_mw} to {rate_b_mw}")
    }));
    let mut grid = grid.clone();
    let is_raised = |row| raised.binary_search_by_key(&row, |limit| limit.branch).is_ok();
    (1..).zip(&mut grid.branches).for_each(|(row, one)| one.has_raised_ratings |= is_raised(row));
    write::matpower(&grid, &lines.join("\n"))
}

pub(super) fn concession_notes(
    grid: &Grid,
    concessions: &Concessions,
    known_overloads: &[Violation],
) -> Vec<String> {
    let branches = |limits: &[Violation]| -> Vec<Element> {
        limits.iter().map(|limit| Element::Branch(limit.branch - 1)).collect()
    };
    let lists = [
        (
            "units switched off",
            concessions.units_switched_off.iter().map(|row| Element::Unit(row - 1)).collect(),
        ),
        ("limits that gave way", branches(&concessions.violations)),
        ("known overloads, whose relay limit is taken to be their flow", branches(known_overloads)),
    ];
    lists.iter().filter_map(|(what, elements)| tally(what, grid, elements)).collect()
}
