//! All that the self-contained report shows. It is too large to be a route of its own.

use clap::Args;
use gridrisk_grid::identity::Events;
use schemars::JsonSchema;
use serde::Serialize;

use super::briefing::{Briefing, brief};
use super::map::{Flows, Map, ShowFlows};
use super::question::{Analysis, Question};
use super::results::Results;
use super::sets::SetFilter;
use crate::define::Method;
use crate::report::{SetReport, StudyReport};

/// More arcs would hide the map.
const MOST_PAIRS: usize = 2000;

#[derive(Clone, Debug, Default, Args)]
pub struct ShowPage {}

impl Question for ShowPage {
    const NAME: &str = "report.html";
    const SUMMARY: &str = "The study as one self-contained page";
}

#[derive(Debug, Serialize, JsonSchema)]
pub struct Page {
    pub report: StudyReport,
    pub point: usize,
    pub map: Map,
    /// A point that failed has none of these three, and its page says why.
    pub flows: Option<Flows>,
    pub briefing: Option<Briefing>,
    /// The riskiest pairs.
    pub malignancies: Vec<SetReport>,
}

impl Analysis for ShowPage {
    type Answer = Page;

    async fn answer<R: Results>(self, study: &R, point: &str) -> Result<Page, R::Error> {
        let point = study.outline().select_one(point)?.index;
        let (report, case, index) =
            (study.report().await?, study.case(0).await?, point.to_string());
        let map = study.compute(0, move || Ok(Map::new(&case.grid))).await?;
        let mut page =
            Page { report, point, map, flows: None, briefing: None, malignancies: Vec::new() };
        if page.report.points.get(point).is_none_or(|point| point.total_load_mw == 0.0) {
            return Ok(page);
        }
        page.flows = Some(ShowFlows {}.answer(study, &index).await?);
        if page.report.summary.method != Method::HiddenFailure {
            page.briefing = Some(brief(study, &page.report, &index).await?);
        }
        let pairs = study.with_point(point, |point| {
            let (events, pairs) =
                (Events::new(&point.case.grid), SetFilter { order: Some(2), members: None });
            let pairs = pairs.sets_of(point).into_iter().take(MOST_PAIRS);
            Ok(pairs
                .map(|pair| SetReport::of(&events, pair.set, pair.lost_mw, pair.probability))
                .collect())
        });
        page.malignancies = pairs.await?;
        Ok(page)
    }
}
