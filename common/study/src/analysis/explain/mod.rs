//! Why a point is at risk: its sets, grouped by the branch that trips first.

mod sentences;
mod tally;

use clap::Args;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::question::{Analysis, Question};
use super::results::Results;
use crate::Refusal;
use crate::define::{Method, parse_seconds, within};
use crate::report::SetReport;

pub(super) use sentences::{course as course_in_words, losses as losses_in_words};

const DEFAULT_EFFORT_S: f64 = 10.0;

#[derive(Clone, Debug, Default, Args)]
pub struct Explain {
    /// About how long to replay sets, the riskiest first. It is judged by their steps, so every machine gives one answer [default: 10s]
    #[arg(long, value_name = "TIME", value_parser = parse_seconds)]
    pub effort: Option<f64>,
}

impl Question for Explain {
    const NAME: &str = "explain";
    const SUMMARY: &str =
        "A point's risk by the branch that trips first, and by the area that loses load";
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Explanation {
    pub point: usize,
    pub point_label: String,
    /// That of the causes and of the sets that were not replayed, which is the point's own.
    pub risk_kw: f64,
    /// `at least ` while sets are missing, `about ` for a sample, or nothing.
    pub hedge: String,
    pub sets: usize,
    /// The sets with an event that has no rate. They carry no risk, and are in nothing else here.
    pub unrated_sets: usize,
    /// Of a blackout, by the sets' probabilities. `None` if there is no risk.
    pub mean_lost_mw: Option<f64>,
    pub largest_lost_mw: Option<f64>,
    /// The largest first.
    pub causes: Vec<Cause>,
    /// Over all the causes, the largest first.
    pub areas: Vec<AreaRisk>,
    /// Those that the effort did not reach. They are the least risky.
    pub unexplained_sets: usize,
    pub unexplained_risk_kw: f64,
}

/// The sets whose cascades begin with one trip.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Cause {
    /// Of several that trip together, the first row. `None` where the outages alone lose the load.
    pub first_trip: Option<u32>,
    pub sets: usize,
    pub risk_kw: f64,
    /// Of the point's risk.
    pub share: f64,
    /// The branch's buses, kV and name, or what stands for none.
    pub name: String,
    /// Its flow over its relay limit before any outage.
    pub base_loading: Option<f64>,
    /// Likewise as it trips in `worst`. `None` if it has no limit.
    pub loading: Option<f64>,
    /// The set that carries the most risk.
    pub worst: SetReport,
    /// The members that carry the most of this risk.
    pub outages: Vec<Culprit>,
    /// The largest first.
    pub areas: Vec<AreaRisk>,
    /// All this in a few sentences.
    pub words: String,
}

/// An outage, with the sets of one cause that hold it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Culprit {
    /// As `96`, `g3` or `e12`.
    pub member: String,
    /// Its name as an event, and what it does.
    pub event: String,
    pub name: String,
    pub sets: usize,
    pub risk_kw: f64,
}

/// What an area loses in some sets.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct AreaRisk {
    pub area: u64,
    pub name: Option<String>,
    pub risk_kw: f64,
    /// In one blackout, by the sets' probabilities.
    pub mean_lost_mw: f64,
    /// Before any outage.
    pub load_mw: f64,
}

impl Analysis for Explain {
    type Answer = Explanation;

    async fn answer<R: Results>(self, study: &R, point: &str) -> Result<Explanation, R::Error> {
        let outline = study.outline();
        if outline.definition.settings.method == Method::HiddenFailure {
            let message = "a hidden-failure study has no sets to explain; its report gives the likeliest paths";
            return Err(Refusal::from(message).into());
        }
        let effort_s = within("effort", self.effort.unwrap_or(DEFAULT_EFFORT_S), 0.0..=600.0)?;
        let chosen = outline.select_one(point)?;
        let (point, point_label) = (chosen.index, chosen.spec.label.clone());
        let found = study.with_point(point, |point| Ok((point.system()?, point.terms())));
        let (system, (report, mut terms)) = found.await?;
        let unrated_sets = terms.extract_if(.., |term| term.risk_kw == 0.0).count();
        // The point is let go first, so that a running study does not wait for these cascades.
        let explained = study.compute(0, move || Ok(tally::explain(&system, terms, effort_s)));
        Ok(Explanation {
            point,
            point_label,
            hedge: report.hedge().into(),
            unrated_sets,
            ..explained.await?
        })
    }
}
