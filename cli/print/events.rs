//! Events: their part in the risk, and what they lose.

use anyhow::Result;
use gridrisk_study::analysis::contingencies::RankedEvents;
use gridrisk_study::report::{EventReport, PointReport};

use crate::output::{count, figure, list, maybe, percent, table};

pub fn tried(point: &PointReport) -> Result<()> {
    if !point.events_tried.is_empty() {
        let kinds = point
            .events_tried
            .iter()
            .map(|(kind, &tried)| format!("{kind} {}", count(tried as u64)));
        say!("      Events tried: {}.", kinds.collect::<Vec<_>>().join(", "));
    }
    Ok(())
}

pub fn risk_by_kind(point: &PointReport) -> Result<()> {
    let total_kw: f64 = point.risk_by_kind.iter().map(|part| part.risk_kw).sum();
    let is_telling = point.risk_by_kind.iter().any(|part| part.kind != "branch");
    let rows = point.risk_by_kind.iter().filter(|_| is_telling);
    let rows = rows
        .map(|part| [part.kind.clone(), figure(part.risk_kw), percent(part.risk_kw / total_kw)]);
    Ok(table("Risk by the kinds of event in a set", ["Kinds", ">Risk kW", ">Share"], rows)?)
}

pub fn rankings(point: &PointReport, listed: usize) -> Result<()> {
    let leading = point.event_sensitivities.iter().take(listed).map(|sensitivity| {
        [
            sensitivity.event.clone(),
            figure(sensitivity.kw),
            sensitivity.name.clone().unwrap_or_default(),
        ]
    });
    let title = "The events that matter most, by the risk that each would add if it happened";
    table(title, ["Event", ">kW", "Opens"], leading)?;
    let unrated = &point.unrated_events[..point.unrated_events.len().min(2 * listed)];
    let title = format!(
        "Events with no rate, which are not in the risk, by what they lose: {}",
        count(point.unrated_event_count as u64)
    );
    losses(&title, unrated)?;
    if point.unrated_event_count > unrated.len() {
        say!("  `gridrisk contingencies STUDY` lists them all.");
    }
    Ok(())
}

pub fn ranked(ranked: &RankedEvents) -> Result<()> {
    if ranked.event_count == 0 {
        say!(
            "The study has no events but single outages. Give it some with --contingencies FILE or --events bus."
        );
        return Ok(());
    }
    say!(
        "Events at {}, by what they lose: {}",
        ranked.point_label,
        count(ranked.event_count as u64)
    );
    losses("", &ranked.events)?;
    if ranked.event_count > ranked.events.len() {
        note!("There are more: give a higher --limit, or --format csv for all.");
    }
    if !ranked.pairs_are_exact {
        say!("\nNot every pair was tried. That takes --method census --order 2.");
    }
    list("Left out", &Vec::from_iter(ranked.skipped.iter().map(ToString::to_string)))
}

fn losses(title: &str, events: &[EventReport]) -> Result<()> {
    let row = |event: &EventReport| {
        let pair = event.worst_pair.as_ref();
        [
            event.event.clone(),
            maybe(event.probability),
            maybe(event.lost_mw),
            pair.map(|_| count(event.malignant_pairs as u64)).unwrap_or_default(),
            maybe(pair.map(|pair| pair.lost_mw)),
            pair.map(|pair| pair.event.clone()).unwrap_or_default(),
            event.name.clone(),
        ]
    };
    let headings =
        ["Event", ">Probability", ">Alone MW", ">Large pairs", ">Worst pair MW", "With", "Opens"];
    Ok(table(title, headings, events.iter().map(row))?)
}
