//! A study as tables, for a workbook's sheets and for data frames.
//!
//! Columns can be added at the end, and never renamed or removed.

mod of_answers;
mod of_points;
mod table;

use clap::{Args, ValueEnum};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub use of_answers::events as events_table;
pub use of_points::points as points_table;
pub use table::{Cell, Table};

use super::briefing::{Advice, Briefing, brief, follow_ups};
use super::contingencies::ListEvents;
use super::question::{Analysis, Question};
use super::results::Results;
use super::sets::SetFilter;
use super::stress::Stressed;
use crate::define::{Method, within};
use crate::report::{PointReport, StudyReport};

/// Of each table in one answer.
pub const MOST_ROWS: usize = 100_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
#[value(rename_all = "snake_case")]
pub enum Topic {
    Summary,
    Caveats,
    Points,
    Causes,
    Areas,
    Moves,
    Frontier,
    Stress,
    Malignancies,
    Orders,
    Bands,
    Sensitivities,
    Events,
    Violations,
    RaisedLimits,
    Notes,
}

#[derive(Clone, Debug, Default, Args)]
pub struct ListTables {
    /// Which tables [default: all that have a row]
    #[arg(long, value_delimiter = ',')]
    pub table: Vec<Topic>,
    /// Only the malignancies of this many outages
    #[arg(long, value_name = "K")]
    pub order: Option<usize>,
    /// Only those that open this branch or unit, or hold this event
    #[arg(long, value_name = "B")]
    pub branch: Option<String>,
    /// How many rows of each table to pass over
    #[arg(long, value_name = "N")]
    pub offset: Option<usize>,
    /// At most this many rows of each [default and most: 100000]
    #[arg(long, value_name = "N")]
    pub limit: Option<usize>,
}

impl Question for ListTables {
    const NAME: &str = "tables";
    const SUMMARY: &str = "The study as tables of typed cells, which are its workbook's sheets";
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Tables {
    pub tables: Vec<Table>,
}

/// What the tables are made from.
struct Source<'a, R> {
    study: &'a R,
    report: &'a StudyReport,
    selector: &'a str,
    /// Those that the selector names.
    points: Vec<&'a PointReport>,
    /// The riskiest of them, for the tables that take work on a point. It may have no results.
    chosen: Option<&'a PointReport>,
    briefing: Option<Briefing>,
}

impl Analysis for ListTables {
    type Answer = Tables;

    async fn answer<R: Results>(self, study: &R, selector: &str) -> Result<Tables, R::Error> {
        let (outline, report) = (study.outline(), &study.report().await?);
        let first = self.offset.unwrap_or(0);
        let limit = within("limit", self.limit.unwrap_or(MOST_ROWS), 0..=MOST_ROWS)?;
        let of = |index: usize| report.points.get(index);
        let mut source = Source {
            study,
            report,
            selector,
            points: outline.select(selector)?.iter().filter_map(|point| of(point.index)).collect(),
            chosen: of(outline.select_one(selector)?.index).filter(|one| one.total_load_mw > 0.0),
            briefing: None,
        };
        let topics = if self.table.is_empty() { Topic::value_variants() } else { &self.table };
        let mut tables = Vec::new();
        for &topic in topics {
            let name = topic.to_possible_value().map(|value| value.get_name().to_string());
            let table = Table::new(&name.unwrap_or_default(), first..first.saturating_add(limit));
            tables.push(source.fill(table, topic, &self).await?);
        }
        tables.retain(|table| table.row_count > 0 || !self.table.is_empty());
        Ok(Tables { tables })
    }
}

impl<R: Results> Source<'_, R> {
    async fn briefing(&mut self) -> Result<Option<&Briefing>, R::Error> {
        let has_sets = self.report.summary.method != Method::HiddenFailure;
        if self.briefing.is_none() && self.chosen.is_some() && has_sets {
            self.briefing = Some(brief(self.study, self.report, self.selector).await?);
        }
        Ok(self.briefing.as_ref())
    }

    async fn follow_ups(&self) -> Result<(Option<Advice>, Option<Stressed>), R::Error> {
        match self.chosen {
            Some(point) => follow_ups(self.study, self.report, point.index).await,
            None => Ok((None, None)),
        }
    }

    async fn fill(
        &mut self,
        mut table: Table,
        topic: Topic,
        question: &ListTables,
    ) -> Result<Table, R::Error> {
        let (study, report, into) = (self.study, self.report, &mut table);
        match topic {
            Topic::Summary => {
                of_answers::summary(into, report, self.chosen, self.briefing().await?)
            }
            Topic::Causes => of_answers::causes(into, self.briefing().await?),
            Topic::Areas => of_answers::areas(into, self.briefing().await?),
            Topic::Moves => of_answers::moves(into, report, self.follow_ups().await?.0.as_ref()),
            Topic::Frontier => {
                of_answers::frontier(into, report, self.follow_ups().await?.0.as_ref())
            }
            Topic::Stress => of_answers::stress(into, report, self.follow_ups().await?.1),
            Topic::Events => {
                let has_events = study.case(0).await?.grid.has_events();
                let ranked = match self.chosen.filter(|_| has_events) {
                    Some(_) => ListEvents::default().answer(study, self.selector).await?.events,
                    None => Vec::new(),
                };
                of_answers::add_events(into, ranked);
            }
            Topic::Malignancies => {
                let filter =
                    SetFilter::new(&study.case(0).await?.grid, question.order, &question.branch)?;
                of_points::begin_malignancies(into);
                for &PointReport { index, .. } in self.points.iter().copied() {
                    let (mut so_far, filter) = (std::mem::take(into), filter.clone());
                    let added = study.with_point(index, move |point| {
                        of_points::add_malignancies(&mut so_far, index, point, &filter);
                        Ok(so_far)
                    });
                    *into = added.await?;
                }
            }
            Topic::Sensitivities => {
                of_points::sensitivities(into, &self.points, &study.case(0).await?.grid)
            }
            Topic::RaisedLimits => {
                of_points::raised_limits(into, self.chosen, &study.case(0).await?.grid)
            }
            Topic::Caveats => of_points::caveats(into, &self.points),
            Topic::Points => of_points::add_points(into, &self.points),
            Topic::Orders => of_points::orders(into, &self.points),
            Topic::Bands => of_points::bands(into, &self.points),
            Topic::Violations => of_points::violations(into, &self.points),
            Topic::Notes => of_points::notes(into, report, &self.points),
        }
        Ok(table)
    }
}
