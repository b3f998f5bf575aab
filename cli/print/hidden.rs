//! The results of the hidden-failure model.

use anyhow::Result;
use gridrisk_study::report::{HiddenReport, PointReport};

use crate::output::{count, figure, interval, maybe, percent, table};

const LISTED: usize = 5;
const SIZE_ROWS: usize = 10;

pub fn sweep(points: &[PointReport]) -> Result<()> {
    let row = |point: &PointReport| {
        let summary = point.hidden_failure.as_ref().map(|hidden| &hidden.summary);
        [
            point.index.to_string(),
            point.label.clone(),
            point.risk_kw.map_or(point.state.clone(), figure),
            point.risk_interval_kw.map(interval).unwrap_or_default(),
            maybe(summary.map(|summary| summary.large_blackout_probability)),
            summary
                .and_then(|summary| summary.tail.as_ref())
                .map(|tail| format!("{:.2}", tail.exponent))
                .unwrap_or_default(),
            summary
                .map(|summary| summary.infeasible_lp_samples + summary.failed_lp_samples)
                .filter(|&samples| samples > 0)
                .map(count)
                .unwrap_or_default(),
        ]
    };
    let headings =
        [">N", "Point", ">Risk kW", "95% interval", ">P(large)", ">Tail exponent", ">Unsolved"];
    Ok(table("Expected loss by operating point", headings, points.iter().map(row))?)
}

pub fn print(HiddenReport { settings, summary }: &HiddenReport) -> Result<()> {
    let sampling = if settings.importance_sampling { "importance" } else { "plain" };
    if summary.large_blackout_probability > 0.0 {
        say!(
            "\nA large blackout follows one trip with probability {} ± {}.",
            figure(summary.large_blackout_probability),
            figure(summary.large_blackout_standard_error)
        );
    } else {
        say!(
            "\nNo sample ended in a large blackout, so its probability is too small to show in them."
        );
    }
    say!(
        "{} {sampling} samples, worth {} plain ones, with {:.2} trips on average.",
        count(summary.samples),
        figure(summary.effective_sample_size),
        summary.mean_trips
    );
    say!(
        "{} redispatches. Samples with an infeasible one: {}; with a failed one: {}. These count as the loss of the island, and make {} kW.",
        count(summary.redispatches),
        count(summary.infeasible_lp_samples),
        count(summary.failed_lp_samples),
        figure(summary.unsolved_risk_kw)
    );
    let bins = summary
        .size_distribution
        .iter()
        .step_by(summary.size_distribution.len().div_ceil(SIZE_ROWS).max(1));
    table(
        "Blackout sizes",
        [">At least MW", ">Probability"],
        bins.map(|bin| [figure(bin.from_mw), figure(bin.exceedance_probability)]),
    )?;
    if let Some(tail) = &summary.tail {
        say!(
            "  Above {} MW the density goes as the size to the power {:.2} (R² {:.2}).",
            figure(tail.from_mw),
            tail.exponent,
            tail.r_squared
        );
    }
    let paths = summary.likeliest_paths.iter().take(LISTED).map(|path| {
        let marked = |branch: &u32| {
            format!("{branch}{}", if path.wrong_trips.contains(branch) { "*" } else { "" })
        };
        [
            figure(path.probability),
            figure(path.lost_mw),
            path.branches.iter().map(marked).collect::<Vec<_>>().join(" "),
        ]
    });
    table(
        "The likeliest paths to a large blackout (* trips wrongly)",
        [">Probability", ">Lost MW", "Trips"],
        paths,
    )?;
    let relays = summary.riskiest_relays.iter().take(LISTED).map(|relay| {
        [relay.branch.to_string(), figure(relay.risk_kw), percent(relay.share_of_risk)]
    });
    Ok(table(
        "The relays whose wrong trips carry the most risk",
        [">Branch", ">Risk kW", ">Share"],
        relays,
    )?)
}
