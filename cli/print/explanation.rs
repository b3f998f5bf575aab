//! Why a point is at risk.

use anyhow::Result;
use gridrisk_study::analysis::explain::{AreaRisk, Cause, Explanation};
use gridrisk_study::words::counted;

use crate::output::{count, figure, paragraph, percent, table};

const TOLD: usize = 3;
const LISTED: usize = 15;

pub fn print(explanation: &Explanation) -> Result<()> {
    let Explanation { point_label, risk_kw, hedge, sets, causes, areas, .. } = explanation;
    if causes.is_empty() {
        say!("At {point_label}, no outages that have a rate were found to cause a large blackout.");
        return left_out(explanation);
    }
    say!(
        "At {point_label}, {hedge}{} kW of risk come from {}.",
        figure(*risk_kw),
        counted(*sets, "set of outages", "sets of outages")
    );
    for (cause, number) in causes.iter().take(TOLD).zip(1..) {
        say!("\n{}", paragraph(&format!("{number}. "), &cause.words));
    }
    let row = |cause: &Cause| {
        [
            cause.first_trip.map(|row| row.to_string()).unwrap_or_default(),
            count(cause.sets as u64),
            figure(cause.risk_kw),
            percent(cause.share),
            cause.base_loading.map(percent).unwrap_or_default(),
            cause.loading.map(percent).unwrap_or_default(),
            cause.worst.events.join(","),
            cause.name.clone(),
        ]
    };
    let more = |all: usize| {
        if all > LISTED { format!(": {all}, which --json lists") } else { String::new() }
    };
    table(
        &format!("By the branch that trips first{}", more(causes.len())),
        [">Branch", ">Sets", ">Risk kW", ">Share", ">Loading", ">Rises to", "After", "Buses"],
        causes.iter().take(LISTED).map(row),
    )?;
    let row = |area: &AreaRisk| {
        [
            area.area.to_string(),
            figure(area.risk_kw),
            figure(area.mean_lost_mw),
            if area.load_mw > 0.0 {
                percent(area.mean_lost_mw / area.load_mw)
            } else {
                String::new()
            },
            area.name.clone().unwrap_or_default(),
        ]
    };
    table(
        &format!("By the area that loses load{}", more(areas.len())),
        [">Area", ">Risk kW", ">Mean lost MW", ">Of its load", "Name"],
        areas.iter().take(LISTED).map(row),
    )?;
    left_out(explanation)
}

fn left_out(explanation: &Explanation) -> Result<()> {
    if explanation.hedge.starts_with("at least") {
        say!("\nThe study has not found every set, so other causes may be missing.");
    }
    if explanation.unrated_sets > 0 {
        say!(
            "\nLeft out, since an event in each has no rate: {}. `gridrisk contingencies` lists those events.",
            counted(explanation.unrated_sets, "set", "sets")
        );
    }
    if explanation.unexplained_sets > 0 {
        say!(
            "\nThe {} least risky sets, with {} kW, were not replayed. A higher --effort reaches them.",
            count(explanation.unexplained_sets as u64),
            figure(explanation.unexplained_risk_kw)
        );
    }
    Ok(())
}
