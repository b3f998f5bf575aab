//! Pages of malignancies. A cursor is the last row's sort key, so a page costs the same anywhere.

use std::sync::Arc;

use gridrisk_grid::identity::Events;
use gridrisk_study::analysis::sets::members_matching;
use gridrisk_study::report::SetReport;

use super::ledgers::Ledgers;
use super::publishing::Publisher;
use crate::store::{SetFilter, SetPosition, Store};
use crate::{Error, Result};

/// An empty text, or a limit of 0, leaves the choice to the coordinator.
#[derive(Clone, Default)]
pub struct SetQuery {
    pub study: String,
    pub point: String,
    pub order: Option<u32>,
    /// Only sets that open this branch or unit, or hold this event.
    pub member: String,
    pub min_lost_mw: Option<f64>,
    pub max_lost_mw: Option<f64>,
    /// `risk` or `size`.
    pub sort: String,
    pub cursor: String,
    pub limit: u32,
}

#[derive(Default)]
pub struct SetPage {
    /// The study's id, which goes on naming it while `last` may not.
    pub study: String,
    pub sets: Vec<ListedSet>,
    pub next_cursor: Option<String>,
    pub has_several_points: bool,
    pub has_unit_outages: bool,
    pub has_events: bool,
}

pub struct ListedSet {
    pub set: SetReport,
    pub order: usize,
    pub times_found: u64,
    pub point: usize,
    pub point_label: String,
}

pub struct Listing {
    pub(super) store: Store,
    pub(super) ledgers: Arc<Ledgers>,
    pub(super) publisher: Arc<Publisher>,
}

fn write_cursor(point: usize, position: &SetPosition) -> String {
    let members: Vec<String> = position.members.iter().map(i32::to_string).collect();
    format!("{point}_{:x}_{}", position.value.to_bits(), members.join("_"))
}

fn read_cursor(cursor: &str) -> Option<(usize, SetPosition)> {
    let mut parts = cursor.split('_');
    let point = parts.next()?.parse().ok()?;
    let value = f64::from_bits(u64::from_str_radix(parts.next()?, 16).ok()?);
    let members = parts.map(|code| code.parse().ok()).collect::<Option<_>>()?;
    Some((point, SetPosition { value, members }))
}

impl Listing {
    pub async fn malignancies(&self, query: &SetQuery) -> Result<SetPage> {
        let study = self.store.named_study(&query.study).await?;
        let case = self.ledgers.case(&study.case_hash).await?;
        let (grid, numbering) = (&case.grid, case.grid.numbering());
        let member = Some(&query.member).filter(|text| !text.is_empty());
        let member =
            member.map(|text| members_matching(grid, text).map(|all| numbering.codes(&all)));
        let filter = SetFilter {
            order: query.order.map(|order| order.min(1000) as i32),
            members: member.transpose().map_err(Error::invalid)?,
            min_lost_mw: query.min_lost_mw,
            max_lost_mw: query.max_lost_mw,
            by_size: match query.sort.to_lowercase().as_str() {
                "" | "risk" => false,
                "size" => true,
                other => {
                    return Err(Error::invalid(format!(
                        "sets are sorted by risk or by size, not by '{other}'"
                    )));
                }
            },
        };
        let cursor = Some(&query.cursor).filter(|text| !text.is_empty());
        let cursor =
            cursor.map(|text| read_cursor(text).ok_or_else(Error::foreign_cursor)).transpose()?;
        let limit = if query.limit == 0 { 1000 } else { query.limit.min(10_000) } as usize;
        let rows = self.store.points(study.key).await?;
        let outline = study.outline(&rows);
        let points = outline.select(&query.point)?;
        let can_fail = |unit| case.rates.can_fail(unit);
        let mut page = SetPage {
            study: outline.id.clone(),
            has_several_points: points.len() > 1,
            has_unit_outages: numbering.named > 0 || numbering.unit_components().any(can_fail),
            has_events: grid.has_events(),
            ..Default::default()
        };
        let (first_point, mut last) = (cursor.as_ref().map_or(0, |(point, _)| *point), None);
        for point in points.iter().filter(|point| point.index >= first_point) {
            let row = &rows[point.index];
            let after = cursor
                .as_ref()
                .filter(|_| point.index == first_point)
                .map(|(_, position)| position);
            if after.is_none() {
                self.publisher.publish(&study, row).await?;
            }
            let stored =
                self.store.sets(row.key, &filter, after, limit + 1 - page.sets.len()).await?;
            let events = Events::new(grid);
            for found in stored {
                if let Some((index, position)) = last.as_ref().filter(|_| page.sets.len() == limit)
                {
                    return Ok(SetPage {
                        next_cursor: Some(write_cursor(*index, position)),
                        ..page
                    });
                }
                let set = numbering.set_of_codes(&found.members);
                page.sets.push(ListedSet {
                    set: SetReport::of(&events, &set, found.lost_mw, found.probability),
                    order: set.len(),
                    times_found: found.times_found as u64,
                    point: point.index,
                    point_label: point.spec.label.clone(),
                });
                let value = if filter.by_size { found.lost_mw } else { found.risk_kw };
                last = Some((point.index, SetPosition { value, members: found.members }));
            }
        }
        Ok(page)
    }
}
