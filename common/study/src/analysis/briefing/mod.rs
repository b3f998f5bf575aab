//! One point, told for whoever has to decide: how often, how large, when, why, what to do, and how
//! firm the figure is. It draws on the newest redispatch of that point, and on all its stress tests.

mod advice;
mod findings;

use clap::Args;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub use advice::{Advice, Offer};

use super::explain::{Explain, Explanation};
use super::question::{Analysis, Question};
use super::results::{Results, Unanswered};
use super::stress::Stressed;
use crate::define::Purpose;
use crate::report::StudyReport;

#[derive(Clone, Debug, Default, Args)]
pub struct Brief {}

impl Question for Brief {
    const NAME: &str = "briefing";
    const SUMMARY: &str =
        "A point in words: how often, how large, when, why, what to do, and how firm";
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Briefing {
    pub point: usize,
    /// In the order in which to read them.
    pub findings: Vec<Finding>,
    pub explanation: Explanation,
    pub advice: Option<Advice>,
    pub stress: Option<Stressed>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Finding {
    #[schemars(extend("enum" = ["How often", "How large", "When", "Why", "What to do", "How firm"]))]
    pub question: String,
    /// In a few words.
    pub headline: String,
    pub text: String,
}

impl Analysis for Brief {
    type Answer = Briefing;

    async fn answer<R: Results>(self, study: &R, point: &str) -> Result<Briefing, R::Error> {
        brief(study, &study.report().await?, point).await
    }
}

/// From a report that is shown beside it, since a running study's next one differs.
pub(super) async fn brief<R: Results>(
    study: &R,
    report: &StudyReport,
    point: &str,
) -> Result<Briefing, R::Error> {
    let explanation = Explain::default().answer(study, point).await?;
    let point = report.points.get(explanation.point).ok_or_else(|| {
        Unanswered::NoResults("the point has only just been added; ask again".into())
    })?;
    let (advice, stress) = follow_ups(study, report, explanation.point).await?;
    let findings = findings::all(report, point, &explanation, advice.as_ref(), stress.as_ref());
    Ok(Briefing { point: point.index, findings, explanation, advice, stress })
}

/// What the studies that were derived from this point came to.
pub(super) async fn follow_ups<R: Results>(
    study: &R,
    report: &StudyReport,
    point: usize,
) -> Result<(Option<Advice>, Option<Stressed>), R::Error> {
    let label = &study.outline().points[point].spec.label;
    let (mut advice, mut stress) = (Advice::of(report, label), None::<Stressed>);
    for id in study.derived().await? {
        let derived = study.other(&id).await?;
        let outline = derived.outline();
        let is_of_point = outline.points.iter().any(|point| point.spec.label == *label);
        match outline.definition.purpose {
            Purpose::Redispatch(_) if is_of_point && advice.is_none() => {
                advice = Advice::of(&derived.report().await?, label);
            }
            Purpose::Stress if is_of_point => {
                let earlier = Stressed::of(&derived.report().await?);
                match &mut stress {
                    Some(later) => later.add(earlier),
                    None => stress = Some(earlier),
                }
            }
            _ => {}
        }
    }
    Ok((advice, stress))
}
