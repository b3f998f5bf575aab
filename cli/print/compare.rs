//! Operating points, or whole days, side by side.

use anyhow::Result;
use gridrisk_cascade::Model;
use gridrisk_study::analysis::compare::{
    CompareReport, Comparison, DayTotal, SideSummary, Unmatched,
};

use super::concessions::named_rows;
use crate::output::{count, figure, list, maybe, members_name, percent, short_id, table};

const LISTED: usize = 5;

/// Empty if neither side has one.
fn change(first: Option<f64>, second: Option<f64>) -> String {
    if first.or(second).is_none() {
        String::new()
    } else {
        format!("{} → {}", maybe(first), maybe(second))
    }
}

pub fn print(report: &CompareReport) -> Result<()> {
    let share = |share: Option<f64>| share.map(percent).unwrap_or_default();
    let row = |pair: &Comparison| {
        let (first, second) = (&pair.first, &pair.second);
        let name = |side: &SideSummary| match first.study == second.study || report.totals.is_some()
        {
            true => side.label.clone(),
            false => format!("{} {}", short_id(&side.study), side.label),
        };
        let [stayed, appeared, went] =
            [pair.stayed, pair.appeared, pair.went].map(|sets| count(sets as u64));
        let sheds = first.shed_mw.max(second.shed_mw) > 0.005;
        [
            name(first),
            Some(name(second)).filter(|second| *second != name(first)).unwrap_or_default(),
            change(first.risk_kw, second.risk_kw),
            change(first.cost_per_hour, second.cost_per_hour),
            change(sheds.then_some(first.shed_mw), sheds.then_some(second.shed_mw)),
            stayed,
            appeared,
            went,
            share(pair.persistence_forward),
            share(pair.persistence_backward),
        ]
    };
    let models = report.comparisons.first().map(|pair| [pair.first.model, pair.second.model]);
    let models = match models {
        Some([Model::Dc, Model::Ac]) => ", the first in DC and the second in AC",
        Some([Model::Ac, Model::Dc]) => ", the first in AC and the second in DC",
        Some([Model::Dc, Model::Dc] | [Model::Ac, Model::Ac]) | None => "",
    };
    say!("Malignancies of up to {} outages{models}", report.order);
    let headings = [
        "First",
        "Second",
        "Risk kW",
        "Cost $/h",
        "Shed MW",
        ">Stay",
        ">Appear",
        ">Go",
        ">Of the first stay",
        ">Of the second stay",
    ];
    table("", headings, report.comparisons.iter().map(row))?;
    if let Some(totals) = &report.totals {
        days(totals)?;
    } else if report.comparisons.len() > 1 {
        say!(
            "\nOn average, {} of the first's are in the second, and {} of the second's in the first.",
            share(report.mean_persistence_forward),
            share(report.mean_persistence_backward)
        );
    }
    sets(report)?;
    if let Some(pair) = report.comparisons.first() {
        unmatched("first", &pair.only_in_first)?;
        unmatched("second", &pair.only_in_second)?;
    }
    list("Left out, because they failed or the other study lacks them", &report.left_out)?;
    if report.comparisons.iter().any(|pair| !pair.first.exact || !pair.second.exact) {
        say!(
            "\nNot every side is a census, so a set may be missing only because it was not found."
        );
    }
    Ok(())
}

fn days([first, second]: &[DayTotal; 2]) -> Result<()> {
    let sheds = first.shed_mwh.max(second.shed_mwh) > 0.005;
    let sums = [
        (
            "Expected loss, kWh",
            Some((first.expected_energy_lost_kwh, second.expected_energy_lost_kwh)),
        ),
        ("Cost, $", first.cost.zip(second.cost)),
        ("Shed, MWh", sheds.then_some((first.shed_mwh, second.shed_mwh))),
    ];
    let rows = sums.into_iter().filter_map(|(what, sums)| {
        let (first, second) = sums?;
        let sign = if second > first { "+" } else { "" };
        Some([
            what.into(),
            figure(first),
            figure(second),
            format!("{sign}{}", figure(second - first)),
        ])
    });
    Ok(table("Over these hours", ["", ">First", ">Second", ">Change"], rows)?)
}

fn sets(report: &CompareReport) -> Result<()> {
    for (title, sides) in [
        ("The largest that stay", (true, true)),
        ("The largest that appear", (false, true)),
        ("The largest that go", (true, false)),
    ] {
        let sets = report.comparisons.iter().flat_map(|pair| &pair.sets);
        let sets =
            sets.filter(|set| (set.first_lost_mw.is_some(), set.second_lost_mw.is_some()) == sides);
        let rows = sets.take(LISTED).map(|set| {
            let whose = if set.by_second_rows { " in the second" } else { "" };
            let rows = members_name(&set.events, &set.branches, &set.units) + whose;
            [rows, maybe(set.first_lost_mw), maybe(set.second_lost_mw), set.names.join("; ")]
        });
        table(title, ["Outages", ">First MW", ">Second MW", "Buses"], rows)?;
    }
    Ok(())
}

fn unmatched(side: &str, elements: &[Unmatched]) -> Result<()> {
    let rows = elements.iter().map(|one| [one.element.clone(), one.name.clone()]);
    named_rows(&format!("Only in the {side} case"), rows)
}
