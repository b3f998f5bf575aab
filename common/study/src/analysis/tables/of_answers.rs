//! The tables of what is worked out for one point, or by a follow-up.

use super::table::{Table, row};
use crate::analysis::briefing::{Advice, Briefing};
use crate::analysis::stress::Stressed;
use crate::define::Purpose;
use crate::report::{EventReport, PointReport, StudyReport, StudySummary};
use crate::words::figure;

/// `point` is the briefing's. A hidden-failure study has one too.
pub fn summary(
    table: &mut Table,
    study: &StudyReport,
    point: Option<&PointReport>,
    briefing: Option<&Briefing>,
) {
    table.set_columns("question answer details");
    let StudySummary { id, name, case, method, state, .. } = &study.summary;
    let model = if study.settings.as_ref().is_some_and(|all| all.is_ac()) { "AC" } else { "DC" };
    let details = format!("{case}, by {method} in {model}: {state} {id}");
    table.push(|| row!["Study", name.as_ref().unwrap_or(case), details.trim_end()]);
    let Some(point) = point else { return };
    let risk = format!("{} kW at {}", figure(point.risk_kw.unwrap_or(0.0)), point.label);
    let meaning = format!("The {}. What follows is for this point.", point.risk_label);
    table.push(|| row!["Risk", risk, meaning]);
    for finding in briefing.iter().flat_map(|briefing| &briefing.findings) {
        table.push(|| row![&finding.question, &finding.headline, &finding.text]);
    }
    for caveat in &point.caveats {
        table.push(|| row!["What weakens it", &caveat.label, &caveat.text]);
    }
}

pub fn causes(table: &mut Table, briefing: Option<&Briefing>) {
    table.set_columns(
        "first_trip sets risk_kw share name base_loading loading worst_set worst_lost_mw words point point_label",
    );
    let Some(Briefing { explanation: why, .. }) = briefing else { return };
    for cause in &why.causes {
        table.push(|| {
            row![
                cause.first_trip,
                cause.sets,
                cause.risk_kw,
                cause.share,
                &cause.name,
                cause.base_loading,
                cause.loading,
                cause.worst.events.clone(),
                cause.worst.lost_mw,
                &cause.words,
                why.point,
                &why.point_label,
            ]
        });
    }
    if why.unexplained_sets > 0 {
        let (none, risk_kw) = (None::<f64>, why.unexplained_risk_kw);
        let words = "These sets were not replayed; `gridrisk explain --effort` replays more.";
        table.push(|| {
            row![
                none,
                why.unexplained_sets,
                risk_kw,
                risk_kw / why.risk_kw,
                "not replayed",
                none,
                none,
                none,
                none,
                words,
                why.point,
                &why.point_label,
            ]
        });
    }
}

pub fn areas(table: &mut Table, briefing: Option<&Briefing>) {
    table.set_columns("area name risk_kw mean_lost_mw load_mw point point_label");
    let Some(Briefing { explanation: why, .. }) = briefing else { return };
    for area in &why.areas {
        table.push(|| {
            row![
                area.area,
                area.name.as_ref(),
                area.risk_kw,
                area.mean_lost_mw,
                area.load_mw,
                why.point,
                &why.point_label,
            ]
        });
    }
}

/// A redispatch's own, or else those that the briefing chooses.
pub fn moves(table: &mut Table, study: &StudyReport, advice: Option<&Advice>) {
    table.set_columns("unit from_mw to_mw cost_per_hour bus name point_label");
    let own = study.redispatch.as_ref().map(|answer| &answer.moves);
    let advised = advice.map(|advice| &advice.offers[advice.chosen].moves);
    for one in own.or(advised).into_iter().flatten() {
        table.push(|| {
            row![
                one.unit,
                one.from_mw,
                one.to_mw,
                one.cost_per_hour,
                one.bus,
                &one.name,
                &one.point_label
            ]
        });
    }
}

pub fn frontier(table: &mut Table, study: &StudyReport, advice: Option<&Advice>) {
    table.set_columns("point extra_cost_per_hour risk_kw moved_mw chosen");
    if let Some(answer) = &study.redispatch {
        for one in &answer.frontier {
            let is_chosen = answer.after.as_ref() == Some(one);
            table.push(|| {
                row![one.point, one.extra_cost_per_hour, one.risk_kw, one.moved_mw, is_chosen]
            });
        }
    } else if let Some(answer) = &study.mitigation {
        for one in &answer.frontier {
            let is_chosen = answer.after.as_ref() == Some(one);
            table.push(|| {
                row![one.point, one.extra_cost_per_hour, one.risk_kw, None::<f64>, is_chosen]
            });
        }
    } else if let Some(advice) = advice {
        for (at, one) in advice.offers.iter().enumerate() {
            let is_chosen = at == advice.chosen;
            table.push(|| {
                row![one.point, one.extra_cost_per_hour, one.risk_kw, one.moved_mw, is_chosen]
            });
        }
    }
}

pub fn stress(table: &mut Table, study: &StudyReport, derived: Option<Stressed>) {
    table.set_columns("label risk_kw large_blackouts_per_year malignancies single_outages error");
    let own = (study.summary.purpose == Purpose::Stress.name()).then(|| Stressed::of(study));
    for case in own.or(derived).into_iter().flat_map(|stressed| stressed.cases) {
        table.push(|| {
            row![
                case.label,
                case.risk_kw,
                case.large_blackouts_per_year,
                case.malignancies,
                case.single_outages,
                case.error
            ]
        });
    }
}

/// A row for each event.
pub fn events(events: &[EventReport]) -> Table {
    let mut table = Table::new("events", 0..events.len());
    add_events(&mut table, events.to_vec());
    table
}

pub fn add_events(table: &mut Table, events: Vec<EventReport>) {
    table.set_columns(
        "event member kind branches units probability lost_mw malignant_pairs worst_pair_event worst_pair_lost_mw name",
    );
    for event in events {
        let (partner, pair_mw) = event.worst_pair.map(|pair| (pair.event, pair.lost_mw)).unzip();
        table.push(|| {
            row![
                event.event,
                event.member,
                event.kind,
                event.branches,
                event.units,
                event.probability,
                event.lost_mw,
                event.malignant_pairs,
                partner,
                pair_mw,
                event.name,
            ]
        });
    }
}
