//! Pages of malignancies. A cursor is the last row's sort key, so a page costs the same anywhere.

use gridrisk_grid::identity::{Kind, Names};
use gridrisk_proto as proto;
use gridrisk_study::report::component_name;

use super::Coordinator;
use super::ledgers::{components, members};
use crate::store::{SetFilter, SetPosition};
use crate::{Error, Result};

fn write_cursor(point: i32, position: &SetPosition) -> String {
    let members: Vec<String> = position.members.iter().map(i32::to_string).collect();
    format!("{point}_{:x}_{}", position.value.to_bits(), members.join("_"))
}

fn read_cursor(cursor: &str) -> Option<(i32, SetPosition)> {
    let mut parts = cursor.split('_');
    let point = parts.next()?.parse().ok()?;
    let value = f64::from_bits(u64::from_str_radix(parts.next()?, 16).ok()?);
    Some((
        point,
        SetPosition { value, members: parts.map(|own| own.parse().ok()).collect::<Option<_>>()? },
    ))
}

impl Coordinator {
    pub async fn malignancies(
        &self,
        query: &proto::MalignancyQuery,
    ) -> Result<proto::MalignancyPage> {
        let study = self.find(&query.study).await?;
        let case = self.case(&study.case_hash).await?;
        let numbering = case.grid.numbering();
        let member = Some(&query.branch).filter(|text| !text.is_empty());
        let member = member.map(|text| Names::new(&case.grid).find(text, &Kind::COMPONENTS));
        let member =
            member.transpose().map_err(Error::invalid)?.and_then(|one| case.grid.component(one));
        let filter = SetFilter {
            order: query.order.map(|order| order.min(1000) as i32),
            member: member.map(|own| members(numbering, &[own])[0]),
            min_lost_mw: query.min_lost_mw,
            max_lost_mw: query.max_lost_mw,
            by_size: match query.sort.as_str() {
                "" | "risk" => false,
                "size" => true,
                other => {
                    return Err(Error::invalid(format!(
                        "sets are sorted by risk or by size, not by '{other}'"
                    )));
                }
            },
        };
        let cursor = Some(&query.cursor).filter(|own| !own.is_empty());
        let cursor = cursor
            .map(|own| {
                read_cursor(own)
                    .ok_or_else(|| Error::invalid("the cursor is not one that a page gave"))
            })
            .transpose()?;
        let limit = if query.limit == 0 { 1000 } else { query.limit.min(10_000) } as usize;
        let points = self.select_points(&study, &query.point).await?;
        let mut page = proto::MalignancyPage {
            has_several_points: points.len() > 1,
            has_unit_outages: case.rates.probabilities[numbering.branches..]
                .iter()
                .any(|&p| p > 0.0),
            ..Default::default()
        };
        let mut last = None;
        for point in
            points.iter().filter(|point| cursor.as_ref().is_none_or(|own| point.index >= own.0))
        {
            let after = cursor.as_ref().filter(|own| own.0 == point.index).map(|own| &own.1);
            if after.is_none() {
                self.publish(&study, point).await?;
            }
            for row in self
                .store
                .sets(point.key, &filter, after, limit + 1 - page.malignancies.len())
                .await?
            {
                if let Some((index, position)) =
                    last.as_ref().filter(|_| page.malignancies.len() == limit)
                {
                    return Ok(proto::MalignancyPage {
                        next_cursor: write_cursor(*index, position),
                        ..page
                    });
                }
                let set = components(numbering, &row.members);
                let (branches, units) = numbering.numbers(&set);
                page.malignancies.push(proto::Malignancy {
                    branches,
                    units,
                    order: set.len() as u32,
                    lost_mw: row.lost_mw,
                    probability: row.probability,
                    risk_kw: row.risk_kw,
                    times_found: row.times_found as u64,
                    point: point.index as u32,
                    point_label: point.spec.label.clone(),
                    names: set.iter().map(|&own| component_name(&case.grid, own)).collect(),
                });
                let value = if filter.by_size { row.lost_mw } else { row.risk_kw };
                last = Some((point.index, SetPosition { value, members: row.members }));
            }
        }
        Ok(page)
    }
}
