//! All the events that a study's lists and families gave it.

use clap::Args;
use gridrisk_grid::{Component, SkippedEvent};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::question::{Analysis, Question};
use super::results::Results;
use crate::report::EventReport;

#[derive(Clone, Debug, Default, Args)]
pub struct ListEvents {
    /// At most this many [default: all, and 50 in a table]
    #[arg(long, value_name = "N")]
    pub limit: Option<usize>,
}

impl Question for ListEvents {
    const NAME: &str = "contingencies";
    const SUMMARY: &str =
        "The events of a study's lists and families by what they lose, and the entries left out";
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct RankedEvents {
    pub point: usize,
    pub point_label: String,
    pub event_count: usize,
    /// Whether a census has tried every event with every other.
    pub pairs_are_exact: bool,
    /// Those that cause a large blackout alone come first, then those that do with one more outage.
    pub events: Vec<EventReport>,
    pub skipped: Vec<SkippedEvent>,
}

impl Analysis for ListEvents {
    type Answer = RankedEvents;

    async fn answer<R: Results>(self, study: &R, point: &str) -> Result<RankedEvents, R::Error> {
        let index = study.outline().select_one(point)?.index;
        let ranked = study.with_point(index, move |point| {
            let grid = &point.case.grid;
            let aliased = grid.aliases.iter().map(|alias| alias.component);
            let all: Vec<Component> = aliased.chain(grid.numbering().named_components()).collect();
            Ok(RankedEvents {
                point: index,
                point_label: point.spec.label.clone(),
                event_count: all.len(),
                pairs_are_exact: point.ledger.exact_to_order() >= 2,
                events: point.rank_events(
                    &all,
                    &point.case.rates,
                    self.limit.unwrap_or(usize::MAX),
                ),
                skipped: grid.skipped_events.clone(),
            })
        });
        ranked.await
    }
}
