//! Summing up the variants of each point's forecast.

use gridrisk_study::report::forecast::Found;
use gridrisk_study::report::{Forecast, Point, PointReport};

use super::Coordinator;
use super::ledgers::components;
use crate::Result;
use crate::store::{StudyRow, VariantSetRow};

impl Coordinator {
    /// Gives each point the figures of its finished variants, unless it has its final ones.
    pub(super) async fn add_forecasts(
        &self,
        study: &StudyRow,
        points: &mut [PointReport],
    ) -> Result<()> {
        let scenarios = study.definition.settings.scenarios;
        let is_final = |point: &PointReport| {
            point.forecast.as_ref().is_some_and(|f| f.new_set_count.is_some())
        };
        if scenarios == 0 || points.iter().all(is_final) {
            return Ok(());
        }
        for variants in self.store.variant_risks(study.key).await? {
            let point = points.iter_mut().find(|point| point.index == variants.point as usize);
            let Some(point) = point.filter(|point| !is_final(point)) else { continue };
            point.forecast =
                Forecast::of_risks(variants.risks_kw, scenarios).map(|forecast| Forecast {
                    has_lower_bound: variants.has_lower_bound,
                    simulations: variants.simulations as u64,
                    ..forecast
                });
            let shortfall =
                variants.error.map(|error| format!("not every variant has a figure; {error}"));
            point.warnings.extend(shortfall.filter(|warning| !point.warnings.contains(warning)));
        }
        Ok(())
    }

    /// Once every point has ended, stores the forecasts in the reports, with the sets that only
    /// variants have. Doing it twice does no harm.
    pub(super) async fn settle_forecasts(&self, study: &StudyRow) -> Result<()> {
        if study.definition.settings.scenarios == 0 {
            return Ok(());
        }
        let (rows, mut reports) = (self.store.points(study.key).await?, Vec::new());
        for point in &rows {
            reports.extend(self.store.final_report(point.key).await?);
        }
        self.add_forecasts(study, &mut reports).await?;
        for mut report in reports {
            let point = &rows[report.index];
            let Some(mut forecast) = report.forecast.take_if(|f| f.new_set_count.is_none()) else {
                continue;
            };
            let order =
                self.with_point(study, point, |point| Ok(point.ledger.exact_to_order())).await?;
            let sets = self.store.variant_sets(point, order).await?;
            let settled = self.with_point(study, point, move |point: Point| {
                let found = |row: VariantSetRow| Found {
                    set: components(point.case.grid.numbering(), &row.members),
                    variants: row.variants as usize,
                    most_lost_mw: row.most_lost_mw,
                    total_risk_kw: row.total_risk_kw,
                };
                forecast.add_new_sets(point, sets.into_iter().map(found).collect());
                Ok(forecast)
            });
            report.forecast = Some(settled.await?);
            self.store.amend_report(point, &report).await?;
            self.forget_ledger(point.key);
        }
        Ok(())
    }
}
