//! A study's report: the heading, then its one point in full, or a table of its points and the peak.

use anyhow::Result;
use gridrisk_study::analysis::verification::Verification;
use gridrisk_study::analysis::what_if::Assumptions;
use gridrisk_study::define::{Method, Purpose};
use gridrisk_study::report::{PointReport, StudyReport};
use gridrisk_study::state::{PointState, StudyState};

use super::{analyses, hidden, point, redispatch, stress};
use crate::output::{count, duration, figure, list, maybe, short_id, table};

pub fn report(report: &StudyReport) -> Result<()> {
    let summary = &report.summary;
    let name = summary.name.as_ref().map_or(String::new(), |name| format!(" '{name}'"));
    let state = match summary.finished_at {
        Some(_) => format!("{} after {}", summary.state, duration(summary.elapsed_s)),
        None => format!("{}, {:.0}% done", summary.state, (100.0 * summary.progress).floor()),
    };
    say!(
        "Study {}{name} of {} by {}{}: {state}, {} contingencies",
        short_id(&summary.id),
        summary.case,
        summary.method,
        if report.settings.as_ref().is_some_and(|settings| settings.is_ac()) {
            " in AC"
        } else {
            ""
        },
        count(report.simulations)
    );
    report.what_if.iter().try_for_each(assumptions)?;
    let peak = report
        .points
        .iter()
        .rev()
        .max_by(|a, b| a.risk_kw.partial_cmp(&b.risk_kw).unwrap_or(std::cmp::Ordering::Equal));
    let mut notes = report.warnings.clone();
    if let Some(mitigation) = &report.mitigation {
        analyses::mitigation(mitigation)?;
    } else if let Some(answer) = &report.redispatch {
        redispatch::print(answer)?;
        notes.extend_from_slice(&answer.notes);
    } else if summary.purpose == Purpose::Verification.name() {
        analyses::verification(&Verification::of(report))?;
    } else if summary.purpose == Purpose::Stress.name() && report.points.len() > 1 {
        stress::print(report)?;
    } else if let Some(peak) = peak {
        if report.points.len() > 1 {
            points(report)?;
            say!(
                "\nThe riskiest point{} is {}. `gridrisk study show {} --point N` gives any other.",
                if summary.state == StudyState::Done { "" } else { " so far" },
                peak.label,
                short_id(&summary.id)
            );
        }
        point::print(peak)?;
        notes.extend(peak.warnings.iter().cloned());
        notes.extend(other_points_note(report, peak));
    }
    notes.extend(report.what_if.iter().flat_map(|assumed| assumed.warnings.clone()));
    let errors = report.points.iter().filter_map(|point| {
        Some(format!("{} ({}): {}", point.label, point.state, point.error.as_ref()?))
    });
    let set_aside = report.set_aside.iter().map(|batch| {
        format!(
            "a batch of {} items of point {} was set aside: {}",
            batch.units, batch.point, batch.error
        )
    });
    list("Not finished", &errors.chain(set_aside).collect::<Vec<_>>())?;
    list("Notes", &notes)?;
    next_steps(report)
}

fn next_steps(report: &StudyReport) -> Result<()> {
    let summary = &report.summary;
    let has_sets = summary.method != Method::HiddenFailure && summary.peak_risk_kw > Some(0.0);
    if has_sets && summary.purpose == Purpose::Risk.name() && report.what_if.is_none() {
        let (id, is_ac) =
            (short_id(&summary.id), report.settings.as_ref().is_some_and(|all| all.is_ac()));
        say!("\nNext\n  gridrisk explain {id}                     why");
        if !is_ac {
            say!("  gridrisk redispatch {id}                  which units to move, and the cost");
        }
        say!("  gridrisk report {id} --output risk.html   a page to hand on");
    }
    Ok(())
}

/// The peak may shed nothing where other points do.
fn other_points_note(report: &StudyReport, peak: &PointReport) -> Option<String> {
    let advice = |point: &PointReport| {
        point.warnings.iter().find(|w| w.contains("--violation-penalty")).cloned()
    };
    let most = report
        .points
        .iter()
        .filter(|point| advice(point).is_some())
        .max_by(|a, b| a.shed_mw.total_cmp(&b.shed_mw))?;
    Some(format!("at {}, {}", most.label, advice(most).filter(|_| advice(peak).is_none())?))
}

fn assumptions(what_if: &Assumptions) -> Result<()> {
    let mut parts: Vec<String> =
        what_if.outage_rates.iter().map(|file| format!("the rates of {file}")).collect();
    parts.extend(what_if.typical_rates.then(|| "typical rates".into()));
    parts.extend(what_if.event_rate.iter().map(|item| format!("{item} hours a year")));
    parts.extend(what_if.scale.iter().map(|item| format!("probabilities scaled by {item}")));
    parts.extend(
        (!what_if.given_out.is_empty()).then(|| format!("{} out", what_if.given_out.join(", "))),
    );
    parts.extend(
        what_if
            .correlation
            .zip(what_if.correlation_length)
            .map(|(rho, length)| format!("correlation {rho} over {length}")),
    );
    if !parts.is_empty() {
        say!("What if: {}", parts.join("; "));
    }
    Ok(())
}

fn points(report: &StudyReport) -> Result<()> {
    if report.points.iter().any(|point| point.hidden_failure.is_some()) {
        return hidden::sweep(&report.points);
    }
    let bands = report.points.iter().map(|point| &point.bands).max_by_key(|bands| bands.len());
    let bands: Vec<String> =
        bands.into_iter().flatten().map(|band| format!("{:>9}", point::band_name(band))).collect();
    let row = |point: &PointReport| {
        let leading: Vec<String> =
            point.sensitivities.iter().take(3).map(|leading| leading.branch.to_string()).collect();
        let risk = match PointState::named(&point.state) {
            Some(PointState::Failed) => point.state.clone(),
            _ => {
                format!(
                    "{}{}",
                    if point.risk_is_lower_bound { "≥ " } else { "" },
                    maybe(point.risk_kw)
                )
            }
        };
        let by_band =
            point.bands.iter().map(|band| format!("{:>9}", figure(band.risk_kw))).collect();
        let [load, shed] =
            [point.total_load_mw, point.shed_mw].map(|mw| maybe(Some(mw).filter(|&mw| mw > 0.005)));
        let spread = point.forecast.as_ref().map(|f| {
            format!("{} ({} to {})", figure(f.mean_kw), figure(f.p10_kw), figure(f.p90_kw))
        });
        let [off, over] =
            [point.units_switched_off.len(), point.violations.len() + point.known_overloads.len()]
                .map(|count| if count > 0 { count.to_string() } else { String::new() });
        [
            point.index.to_string(),
            point.label.clone(),
            load,
            shed,
            maybe(point.cost_per_hour),
            risk,
            spread.unwrap_or_default(),
            off,
            over,
            by_band,
            leading.join(","),
        ]
    };
    let headings = [
        ">N",
        "Point",
        ">Load MW",
        ">Shed MW",
        ">Cost $/h",
        ">Risk kW",
        "Variants' mean (80%)",
        ">Units off",
        ">Over limit",
        &bands.concat(),
        "Leading",
    ];
    table(
        "Risk by operating point, and by the share of the load that is lost",
        headings,
        report.points.iter().map(row),
    )?;
    if let Some(day) = &report.day {
        let cost = day
            .cost
            .map_or(String::new(), |cost| format!(", at a dispatch cost of ${}", figure(cost)));
        say!(
            "\nOver {} hour{}{}, {} kWh are expected to be lost{cost}.",
            day.duration_h,
            if day.duration_h == 1.0 { "" } else { "s" },
            if day.failed_hours > 0 {
                format!(" ({} more failed)", day.failed_hours)
            } else {
                String::new()
            },
            figure(day.expected_energy_lost_kwh)
        );
    }
    Ok(())
}
