//! One operating point in full.

use std::slice;

use anyhow::Result;
use gridrisk_study::plan::order_name;
use gridrisk_study::report::{Band, Basis, Forecast, OrderReport, PointReport};
use gridrisk_study::state::PointState;
use gridrisk_study::words::recurrence;

use super::{concessions, events};
use crate::output::{count, figure, interval, list, maybe, members_name, percent, table};

const LISTED: usize = 5;
const NEXT_OUTAGES: usize = 15;

pub fn band_name(band: &Band) -> String {
    format!("{:.0}-{:.0}%", 100.0 * band.from_share, 100.0 * band.to_share)
}

pub fn print(point: &PointReport) -> Result<()> {
    let (Some(risk_kw), Some(interval_kw)) = (point.risk_kw, point.risk_interval_kw) else {
        return Ok(());
    };
    if point.total_load_mw == 0.0 {
        say!("\nThere are no results yet.");
        return Ok(());
    }
    let counted = || point.orders.iter().filter(|order| order.counted);
    let certainty = match (interval(interval_kw), counted().next_back()) {
        _ if point.sets_overlap => "overstated: see the notes".into(),
        _ if point.risk_is_lower_bound
            && counted().any(|order| order.risk_kw > order.found_risk_kw) =>
        {
            format!(
                "likely a lower bound; the sets found make {}",
                figure(counted().map(|order| order.found_risk_kw).sum())
            )
        }
        _ if point.risk_is_lower_bound => "a lower bound".into(),
        (_, Some(highest)) if counted().all(|order| order.exact) && point.monte_carlo.is_none() => {
            format!("exact, up to {}", order_name(highest.k))
        }
        (range, _) if range.is_empty() => "estimated".into(),
        (range, _) => format!("estimated; 95% interval {range}"),
    };
    let often = point.large_blackouts_per_year.filter(|&times| times > 0.0);
    let often = often.map(|times| format!(", a large blackout {}", recurrence(times)));
    say!("\nRisk  {} kW  ({certainty}){}", figure(risk_kw), often.unwrap_or_default());
    if !point.caveats.is_empty() {
        let labels = Vec::from_iter(point.caveats.iter().map(|caveat| &caveat.label[..]));
        say!("      What weakens it: {}.", labels.join(", "));
    }
    say!(
        "      The {}. Large means {} of {} MW.",
        point.risk_label,
        figure(point.threshold_mw),
        figure(point.total_load_mw)
    );
    events::tried(point)?;
    dispatch(point)?;
    if let Some(hidden) = &point.hidden_failure {
        return super::hidden::print(hidden);
    }
    let headings = ["Outages", ">Found", ">Likely in all", ">Risk kW", "95% interval", "From"];
    table(
        "Sets of outages that cause a large blackout",
        headings,
        point.orders.iter().map(|report| order(report, point.monte_carlo.is_some())),
    )?;
    for order in &point.orders {
        if let (Some([likely, large]), [draws, hits]) =
            (order.likely, order.samples.unwrap_or_default())
        {
            say!(
                "\nOf {} likely pairs, {} were large. Of {} drawn from all, {} more were. Only a census is exact, and \
                 `gridrisk study extend` with --runs narrows the interval.",
                count(likely),
                count(large),
                count(draws),
                count(hits)
            );
        }
    }
    if let Some(sampled) = &point.monte_carlo {
        let (large, samples) = (count(sampled.large_blackouts), count(sampled.samples));
        say!(
            "\n{large} of {samples} samples were large blackouts. The standard error is {} kW.",
            figure(sampled.standard_error_kw)
        );
    } else if point.state == PointState::Done && point.orders.iter().all(|order| order.found == 0) {
        say!("\nNo malignancy was found. Try a higher order or load, or a lower threshold.");
    }
    what_if(point)?;
    events::risk_by_kind(point)?;
    rankings(point, risk_kw)?;
    events::rankings(point, LISTED)?;
    list("This rests on", &point.rests_on)
}

fn dispatch(point: &PointReport) -> Result<()> {
    let parts = [
        point.cost_per_hour.map(|cost| format!("The dispatch costs ${} an hour.", figure(cost))),
        (point.shed_mw > 0.005)
            .then(|| format!("It sheds {} MW to be secure.", figure(point.shed_mw))),
    ];
    let parts: Vec<String> = parts.into_iter().flatten().collect();
    if !parts.is_empty() {
        say!("      {}", parts.join(" "));
    }
    point.ac.iter().try_for_each(|ac| super::flows::summary("      ", ac))?;
    point.forecast.iter().try_for_each(forecast)?;
    concessions::elements("Out by plan", &point.planned_outages, &point.names)?;
    let is_ac = point.ac.is_some();
    concessions::dispatch(&point.units_switched_off, &point.violations, &point.names, is_ac)?;
    let known = "Known overloads, whose relay limit is taken to be their flow";
    concessions::limits(known, &point.known_overloads, &point.names, is_ac)
}

fn forecast(forecast: &Forecast) -> Result<()> {
    let Forecast { finished, scenarios, .. } = forecast;
    let of_all = if finished < scenarios { format!(" of {scenarios}") } else { String::new() };
    say!(
        "      Over {finished}{of_all} variants of the forecast the mean is {}{} kW, and 80% lie from {} to {}.",
        if forecast.has_lower_bound { "at least " } else { "" },
        figure(forecast.mean_kw),
        figure(forecast.p10_kw),
        figure(forecast.p90_kw)
    );
    let rows = forecast.new_sets.iter().take(LISTED).map(|set| {
        let (outages, names) =
            (members_name(&set.events, &set.branches, &set.units), set.names.join("; "));
        [outages, set.variants.to_string(), figure(set.lost_mw), figure(set.risk_kw), names]
    });
    let sets = count(forecast.new_set_count.unwrap_or(0) as u64);
    let title =
        format!("Sets that are malignant in some variants, but not in the forecast: {sets}");
    Ok(table(&title, ["Outages", ">Variants", ">Most lost MW", ">Mean kW", "Buses"], rows)?)
}

/// Monte Carlo counts every order, though not by its sets.
fn order(order: &OrderReport, is_monte_carlo: bool) -> [String; 6] {
    let basis = match order.basis {
        Basis::Census if order.exact => "a census: exact",
        Basis::Census => "an unfinished census: a lower bound",
        Basis::Sample if order.likely.is_some() => {
            "the likely ones, and an unbiased sample of the rest"
        }
        Basis::Sample => "an unbiased sample",
        Basis::Fit => "the set-size fit: estimated",
        Basis::Chao1 => "Chao's estimate: a lower bound",
        Basis::Found => "the sets found: a lower bound",
    };
    let basis = format!(
        "{basis}{}",
        if order.counted || is_monte_carlo { "" } else { ", not in the total" }
    );
    let estimated = if order.exact || order.basis == Basis::Found {
        String::new()
    } else {
        count(order.estimated)
    };
    [
        order_name(order.k),
        count(order.found),
        estimated,
        figure(order.risk_kw),
        interval(order.risk_interval_kw),
        basis,
    ]
}

fn what_if(point: &PointReport) -> Result<()> {
    let cells = point.correlation_table.iter().map(|cell| {
        [cell.correlation.to_string(), cell.correlation_length.to_string(), figure(cell.risk_kw)]
    });
    table("Risk under correlation", [">Correlation", ">Length", ">Risk kW"], cells)?;
    let Some(outages) = &point.n_1_1 else { return Ok(()) };
    say!("\nFurther single outages that would now cause a large blackout: {}", outages.len());
    let rows = outages.iter().take(NEXT_OUTAGES);
    let rows = rows.map(|outage| {
        [
            members_name(
                slice::from_ref(&outage.event),
                outage.branch.as_slice(),
                outage.unit.as_slice(),
            ),
            figure(outage.lost_mw),
            figure(outage.risk_kw),
            outage.name.clone(),
        ]
    });
    table("", [">Outage", ">Lost MW", ">Risk kW", "Buses"], rows)?;
    if outages.len() > NEXT_OUTAGES {
        say!("  --json lists them all.");
    }
    Ok(())
}

fn rankings(point: &PointReport, risk_kw: f64) -> Result<()> {
    let bands = point.bands.iter().filter(|band| band.risk_kw > 0.0).map(|band| {
        let share = band.risk_kw / risk_kw.max(f64::MIN_POSITIVE);
        [
            band_name(band),
            figure(band.risk_kw),
            "█".repeat((30.0 * share.min(1.0)).round() as usize),
        ]
    });
    table("Risk by the share of the load that is lost", [">Size", ">Risk kW", ""], bands)?;
    let sets = point.worst.iter().take(LISTED);
    let sets = sets.map(|set| {
        [
            members_name(&set.events, &set.branches, &set.units),
            figure(set.lost_mw),
            figure(set.risk_kw),
            set.names.join("; "),
        ]
    });
    table("The worst sets", ["Outages", ">Lost MW", ">Risk kW", "Buses"], sets)?;
    let branches = point.sensitivities.iter().take(LISTED).map(|sensitivity| {
        [
            sensitivity.branch.to_string(),
            figure(sensitivity.kw),
            sensitivity.loading.map(percent).unwrap_or_default(),
            sensitivity.event.clone().unwrap_or_default(),
            sensitivity.name.clone().unwrap_or_default(),
        ]
    });
    let title = "The branches that matter most, by the risk that each would add if it were out";
    table(title, [">Branch", ">kW", ">Loading", "Event", "Buses"], branches)?;
    let units = point.unit_sensitivities.iter().take(LISTED).map(|sensitivity| {
        let unit = format!("g{}", sensitivity.unit);
        let name = concessions::name(&point.names, &unit);
        [
            unit,
            maybe(Some(sensitivity.kw)),
            sensitivity.bus.to_string(),
            sensitivity.event.clone().unwrap_or_default(),
            name,
        ]
    });
    Ok(table("The units that matter most", [">Unit", ">kW", ">Bus", "Event", "Name"], units)?)
}
