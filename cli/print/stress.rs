//! A point's risk under other loads, relays and horizons.

use anyhow::Result;
use gridrisk_study::analysis::stress::{StressCase, Stressed};
use gridrisk_study::report::StudyReport;
use gridrisk_study::words::recurrence;

use crate::output::{count, figure, maybe, table};

pub fn print(report: &StudyReport) -> Result<()> {
    let Stressed { cases, .. } = Stressed::of(report);
    let Some(first) = report.points.first() else { return Ok(()) };
    let own_kw = cases[0].risk_kw.filter(|&kw| kw > 0.0);
    let row = |case: &StressCase| {
        let often = case.large_blackouts_per_year.filter(|&times| times > 0.0);
        [
            case.label.clone(),
            maybe(case.risk_kw),
            case.risk_kw.zip(own_kw).map(|(kw, own_kw)| figure(kw / own_kw)).unwrap_or_default(),
            case.risk_kw.map(|_| count(case.malignancies)).unwrap_or_default(),
            Some(case.single_outages).filter(|&sets| sets > 0).map(count).unwrap_or_default(),
            often.map(recurrence).unwrap_or_default(),
            case.error.clone().unwrap_or_default(),
        ]
    };
    let title =
        format!("The risk at {}, with the same dispatch and one assumption changed", first.label);
    let headings = [
        "With",
        ">Risk kW",
        ">Times",
        ">Sets",
        ">Of one outage",
        "A large blackout",
        "Not finished",
    ];
    Ok(table(&title, headings, cases.iter().map(row))?)
}
