//! Choosing the points that a comparison sets side by side.

use gridrisk_proto as proto;
use gridrisk_study::analysis::compare::{CompareReport, Side, counterparts};
use gridrisk_study::define::PointSpec;

use super::Coordinator;
use super::analyses::prepared;
use crate::store::{PointRow, StudyRow};
use crate::{Error, Result};

fn usable(points: &[PointRow]) -> Vec<&PointRow> {
    points.iter().filter(|point| point.state != "failed").collect()
}

impl Coordinator {
    pub async fn compare(&self, request: proto::CompareRequest) -> Result<CompareReport> {
        let (first, order) =
            (request.first.unwrap_or_default(), request.order.unwrap_or(2) as usize);
        let study = self.find(&first.study).await?;
        let Some(mut second) = request.second else {
            return self.compare_neighbours(&study, &first.point, order).await;
        };
        let other = self.find(&second.study).await?;
        let others = self.store.points(other.key).await?;
        if second.point.is_empty() && others.len() > 1 {
            if first.point.contains('=') {
                second.point.clone_from(&first.point);
            }
            if let Some(days) = self
                .compare_counterparts((&study, &first.point), (&other, &second.point), order)
                .await?
            {
                return Ok(days);
            }
        }
        let one = self.side(&study, &self.select_point(&study, &first.point).await?, order).await?;
        let two =
            self.side(&other, &self.select_point(&other, &second.point).await?, order).await?;
        let comparison = self.compute(move || Ok(one.compare(&two, true)?)).await?;
        Ok(CompareReport::new(order, vec![comparison]))
    }

    async fn side(&self, study: &StudyRow, point: &PointRow, order: usize) -> Result<Side> {
        let (id, index) = (study.id.to_string(), point.index as usize);
        self.ask(study, point, move |point| {
            prepared(&point).map(|_| Side::new(id, index, point, order))
        })
        .await
    }

    /// Each point of one study with the next.
    async fn compare_neighbours(
        &self,
        study: &StudyRow,
        selector: &str,
        order: usize,
    ) -> Result<CompareReport> {
        let points = self.select_points(study, selector).await?;
        let points = usable(&points);
        if points.len() < 2 {
            return Err(Error::invalid(
                "there is only one operating point; name a second study or point to compare it with",
            ));
        }
        let (mut comparisons, mut previous) = (Vec::new(), None::<Side>);
        for point in &points {
            let side = self.side(study, point, order).await?;
            comparisons
                .extend(previous.map(|one| one.compare(&side, points.len() == 2)).transpose()?);
            previous = Some(side);
        }
        Ok(CompareReport::new(order, comparisons))
    }

    /// Two studies hour by hour, or level by level. `None` if they have no point in common.
    async fn compare_counterparts(
        &self,
        (study, selector): (&StudyRow, &str),
        (other, other_selector): (&StudyRow, &str),
        order: usize,
    ) -> Result<Option<CompareReport>> {
        let all = [
            self.select_points(study, selector).await?,
            self.select_points(other, other_selector).await?,
        ];
        let [ones, others] = [usable(&all[0]), usable(&all[1])];
        let specs = |points: &[&PointRow]| -> Vec<PointSpec> {
            points.iter().map(|p| p.spec.0.clone()).collect()
        };
        let pairs = counterparts(&specs(&ones), &specs(&others));
        let pairs: Vec<_> = pairs.into_iter().map(|(one, two)| [ones[one], others[two]]).collect();
        let (mut comparisons, with_sets) = (Vec::new(), pairs.len() == 1);
        for [one, two] in &pairs {
            let sides = (self.side(study, one, order).await?, self.side(other, two, order).await?);
            comparisons
                .push(self.compute(move || Ok(sides.0.compare(&sides.1, with_sets)?)).await?);
        }
        let mut report = CompareReport::new(order, comparisons);
        if all[0].len() > 1 {
            let is_left_out =
                |point: &&PointRow| !pairs.iter().flatten().any(|p| p.key == point.key);
            report.left_out =
                all.iter().flatten().filter(is_left_out).map(|p| p.spec.label.clone()).collect();
        }
        if pairs.len() > 1 && pairs[0][0].spec.hour.is_some() {
            report.add_totals();
        }
        Ok((!pairs.is_empty()).then_some(report))
    }
}
