//! The tables that have rows for each operating point.

use gridrisk_grid::Grid;
use gridrisk_grid::identity::{Element, Events};

use super::table::{Table, row};
use crate::analysis::sets::SetFilter;
use crate::report::{Forecast, Point, PointReport, SetReport, StudyReport};

/// A row for each point.
pub fn points(points: &[PointReport]) -> Table {
    let mut table = Table::new("points", 0..points.len());
    add_points(&mut table, &Vec::from_iter(points));
    table
}

pub fn add_points(table: &mut Table, points: &[&PointReport]) {
    table.set_columns(
        "point label hour state load_factor total_load_mw shed_mw cost_per_hour risk_kw risk_low_kw
         risk_high_kw risk_is_lower_bound malignancies forecast_mean_kw forecast_p10_kw
         forecast_p90_kw planned_outages units_switched_off violations known_overloads error
         large_blackouts_per_year raised_limits",
    );
    for point in points {
        let is_prepared = point.total_load_mw > 0.0;
        let forecast = |kw: fn(&Forecast) -> f64| point.forecast.as_ref().map(kw);
        let units = Vec::from_iter(point.units_switched_off.iter().map(|row| format!("g{row}")));
        table.push(|| {
            row![
                point.index,
                &point.label,
                point.hour.as_ref(),
                &point.state,
                point.load_factor,
                is_prepared.then_some(point.total_load_mw),
                is_prepared.then_some(point.shed_mw),
                point.cost_per_hour,
                point.risk_kw,
                point.risk_interval_kw.map(|interval| interval[0]),
                point.risk_interval_kw.map(|interval| interval[1]),
                point.risk_is_lower_bound,
                point.sets_found(),
                forecast(|forecast| forecast.mean_kw),
                forecast(|forecast| forecast.p10_kw),
                forecast(|forecast| forecast.p90_kw),
                point.planned_outages.join(" "),
                units.join(" "),
                point.violations.len(),
                point.known_overloads.len(),
                point.error.as_ref(),
                point.large_blackouts_per_year,
                point.raised_limits.len(),
            ]
        });
    }
}

pub fn begin_malignancies(table: &mut Table) {
    table.set_columns(
        "branches order lost_mw probability risk_kw times_found units point point_label names events",
    );
}

pub fn add_malignancies(table: &mut Table, index: usize, point: Point, filter: &SetFilter) {
    let events = Events::new(&point.case.grid);
    for found in filter.sets_of(point) {
        table.push(|| {
            let set = SetReport::of(&events, found.set, found.lost_mw, found.probability);
            row![
                set.branches,
                found.set.len(),
                set.lost_mw,
                set.probability,
                set.risk_kw,
                found.times_found,
                set.units,
                index,
                &point.spec.label,
                set.names,
                set.events,
            ]
        });
    }
}

pub fn caveats(table: &mut Table, points: &[&PointReport]) {
    table.set_columns("point point_label kind label text");
    for point in points {
        for one in &point.caveats {
            table.push(|| row![point.index, &point.label, &one.kind, &one.label, &one.text]);
        }
    }
}

pub fn orders(table: &mut Table, points: &[&PointReport]) {
    table.set_columns(
        "point point_label k found estimated exact lower_bound counted risk_kw risk_low_kw risk_high_kw",
    );
    for point in points {
        for order in &point.orders {
            table.push(|| {
                row![
                    point.index,
                    &point.label,
                    order.k,
                    order.found,
                    order.estimated,
                    order.exact,
                    order.lower_bound,
                    order.counted,
                    order.risk_kw,
                    order.risk_interval_kw[0],
                    order.risk_interval_kw[1],
                ]
            });
        }
    }
}

pub fn bands(table: &mut Table, points: &[&PointReport]) {
    table.set_columns("point point_label from_share to_share risk_kw");
    for point in points {
        for band in &point.bands {
            table.push(|| {
                row![point.index, &point.label, band.from_share, band.to_share, band.risk_kw]
            });
        }
    }
}

/// The branches, then the units, then the other events.
pub fn sensitivities(table: &mut Table, points: &[&PointReport], grid: &Grid) {
    table.set_columns("point point_label member branch kw event name");
    let (events, numbering) = (Events::new(grid), grid.numbering());
    for point in points {
        let branches = point
            .sensitivities
            .iter()
            .map(|one| (one.branch.to_string(), Some(one.branch), one.kw));
        let units =
            point.unit_sensitivities.iter().map(|one| (format!("g{}", one.unit), None, one.kw));
        let named = point.event_sensitivities.iter().map(|one| (one.member.clone(), None, one.kw));
        for (member, branch, kw) in branches.chain(units).chain(named) {
            table.push(|| {
                let component = numbering.parse(&member).ok();
                let event = component.map(|component| events.name(component));
                let name = component.map(|component| events.describe(component));
                row![point.index, &point.label, member, branch, kw, event, name]
            });
        }
    }
}

pub fn violations(table: &mut Table, points: &[&PointReport]) {
    table.set_columns("point point_label kind branch after flow_mw limit_mw name after_name");
    for point in points {
        let name = |row: usize| point.names.get(&row.to_string());
        let lists = [("gave way", &point.violations), ("known overload", &point.known_overloads)];
        for (kind, limit) in
            lists.iter().flat_map(|list| list.1.iter().map(|limit| (list.0, limit)))
        {
            table.push(|| {
                row![
                    point.index,
                    &point.label,
                    kind,
                    limit.branch,
                    limit.after,
                    limit.flow_mw,
                    limit.limit_mw,
                    name(limit.branch),
                    limit.after.and_then(name),
                ]
            });
        }
    }
}

pub fn raised_limits(table: &mut Table, point: Option<&PointReport>, grid: &Grid) {
    table.set_columns("branch old_rate_a_mw rate_a_mw old_rate_b_mw rate_b_mw name");
    for limit in point.iter().flat_map(|point| &point.raised_limits) {
        table.push(|| {
            row![
                limit.branch,
                limit.old_rate_a_mw,
                limit.rate_a_mw,
                limit.old_rate_b_mw,
                limit.rate_b_mw,
                grid.describe(Element::Branch(limit.branch - 1)),
            ]
        });
    }
}

/// Those of the whole study have no point.
pub fn notes(table: &mut Table, study: &StudyReport, points: &[&PointReport]) {
    table.set_columns("point point_label note");
    let of_redispatch = study.redispatch.iter().flat_map(|answer| &answer.notes);
    for note in study.error.iter().chain(of_redispatch).chain(&study.warnings) {
        table.push(|| row![None::<usize>, None::<String>, note]);
    }
    for point in points {
        for note in point.error.iter().chain(&point.warnings) {
            table.push(|| row![point.index, &point.label, note]);
        }
    }
}
