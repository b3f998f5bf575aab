//! Choosing the points that a comparison sets side by side.

use std::collections::BTreeSet;

use clap::Args;

use super::{CompareReport, Comparison, Side};
use crate::Refusal;
use crate::analysis::question::{Analysis, Question};
use crate::analysis::results::{PointOutline, Results};
use crate::define::PointSpec;
use crate::state::PointState;

#[derive(Clone, Debug, Default, Args)]
pub struct Compare {
    /// The study to compare with, hour by hour. With neither this nor --other-point, each point is compared with the next
    pub other: Option<String>,
    /// Its operating point
    #[arg(long, value_name = "POINT")]
    pub other_point: Option<String>,
    /// Compare sets of up to this many outages [default: 2]
    #[arg(long, value_name = "K")]
    pub order: Option<usize>,
}

impl Question for Compare {
    const NAME: &str = "compare";
    const SUMMARY: &str = "Two points side by side, two studies hour by hour, or each point of the study with the next";
}

impl Analysis for Compare {
    type Answer = CompareReport;

    async fn answer<R: Results>(self, study: &R, point: &str) -> Result<CompareReport, R::Error> {
        let first = Chosen { study, selector: point, order: self.order.unwrap_or(2) };
        let other = match (&self.other, &self.other_point) {
            (None, None) => return first.compare_neighbours().await,
            (None, Some(_)) => None,
            (Some(other), _) => Some(study.other(other).await?),
        };
        let selector = self.other_point.as_deref().unwrap_or_default();
        let mut second = Chosen { study: other.as_ref().unwrap_or(study), selector, ..first };
        if selector.is_empty() && second.study.outline().points.len() > 1 {
            if point.contains('=') {
                second.selector = point;
            }
            if let Some(days) = first.compare_counterparts(&second).await? {
                return Ok(days);
            }
        }
        let points = [
            study.outline().select_one(point)?,
            second.study.outline().select_one(second.selector)?,
        ];
        let comparison = first.compare(&second, points, true).await?;
        Ok(CompareReport::new(first.order, vec![comparison]))
    }
}

/// Some of a study's points, with their sets up to an order.
struct Chosen<'a, R> {
    study: &'a R,
    selector: &'a str,
    order: usize,
}

fn usable<'a>(points: &[&'a PointOutline]) -> Vec<&'a PointOutline> {
    points.iter().copied().filter(|point| point.state != PointState::Failed).collect()
}

impl<R: Results> Chosen<'_, R> {
    async fn side(&self, point: &PointOutline) -> Result<Side, R::Error> {
        let (id, index, order) = (self.study.outline().id.clone(), point.index, self.order);
        let side = self.study.with_point(index, move |point| {
            point.prepared().map(|_| Side::new(id, index, point, order))
        });
        side.await
    }

    async fn compare(
        &self,
        other: &Self,
        [first, second]: [&PointOutline; 2],
        with_sets: bool,
    ) -> Result<Comparison, R::Error> {
        let (first, second) = (self.side(first).await?, other.side(second).await?);
        self.study.compute(0, move || first.compare(&second, with_sets)).await
    }

    /// Each point with the next.
    async fn compare_neighbours(&self) -> Result<CompareReport, R::Error> {
        let points = usable(&self.study.outline().select(self.selector)?);
        if points.len() < 2 {
            let message = "there is only one operating point; name a second study or point to compare it with";
            return Err(Refusal::from(message).into());
        }
        let (mut comparisons, mut previous) = (Vec::new(), None::<Side>);
        for point in &points {
            let side = self.side(point).await?;
            let comparison = previous.map(|previous| previous.compare(&side, points.len() == 2));
            comparisons.extend(comparison.transpose()?);
            previous = Some(side);
        }
        Ok(CompareReport::new(self.order, comparisons))
    }

    /// Two studies hour by hour, or level by level. `None` if they have no point in common.
    async fn compare_counterparts(&self, other: &Self) -> Result<Option<CompareReport>, R::Error> {
        let all = [
            self.study.outline().select(self.selector)?,
            other.study.outline().select(other.selector)?,
        ];
        let [firsts, seconds] = [usable(&all[0]), usable(&all[1])];
        let specs = |points: &[&PointOutline]| -> Vec<PointSpec> {
            points.iter().map(|point| point.spec.clone()).collect()
        };
        let pairs = counterparts(&specs(&firsts), &specs(&seconds));
        let pairs: Vec<_> =
            pairs.into_iter().map(|(first, second)| [firsts[first], seconds[second]]).collect();
        let mut comparisons = Vec::new();
        for &pair in &pairs {
            comparisons.push(self.compare(other, pair, pairs.len() == 1).await?);
        }
        let mut report = CompareReport::new(self.order, comparisons);
        if all[0].len() > 1 {
            for (side, points) in all.iter().enumerate() {
                let is_paired = |index: usize| pairs.iter().any(|pair| pair[side].index == index);
                let left_out = points.iter().filter(|point| !is_paired(point.index));
                report.left_out.extend(left_out.map(|point| point.spec.label.clone()));
            }
        }
        if pairs.len() > 1 && pairs[0][0].spec.hour.is_some() {
            report.add_totals();
        }
        Ok((!pairs.is_empty()).then_some(report))
    }
}

/// `02:00` for hour 2 and for `2025-01-31 02:00+01:00`.
fn time_of_day(spec: &PointSpec) -> Option<String> {
    let hour = spec.hour.as_deref()?;
    if let Ok(number) = hour.parse::<u32>() {
        return Some(format!("{number:02}:00"));
    }
    Some(hour.split(' ').find(|part| part.contains(':'))?.get(..5)?.into())
}

/// The indices of the points of two studies that stand for the same hour or level: those with the
/// same hour, else the same time of day, else the same label.
pub fn counterparts(first: &[PointSpec], second: &[PointSpec]) -> Vec<(usize, usize)> {
    let keys: [fn(&PointSpec) -> Option<String>; 3] =
        [|spec| spec.hour.clone(), time_of_day, |spec| Some(spec.label.clone())];
    let paired = |key: fn(&PointSpec) -> Option<String>| -> Vec<(usize, usize)> {
        let (wanted, mut taken) = (second.iter().map(key).collect::<Vec<_>>(), BTreeSet::new());
        let counterpart = |(at, spec)| {
            let sought = Some(key(spec)?);
            Some((
                at,
                (0..second.len()).find(|&other| wanted[other] == sought && taken.insert(other))?,
            ))
        };
        first.iter().enumerate().filter_map(counterpart).collect()
    };
    keys.into_iter().map(paired).find(|pairs| !pairs.is_empty()).unwrap_or_default()
}
