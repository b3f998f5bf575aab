//! Summing up the variants of each point's forecast.

use std::sync::Arc;

use gridrisk_study::report::forecast::Found;
use gridrisk_study::report::{Point, PointReport};

use super::ledgers::Ledgers;
use crate::Result;
use crate::store::{Store, StudyRow, VariantSetRow};

pub struct Ensembles {
    store: Store,
    ledgers: Arc<Ledgers>,
}

impl Ensembles {
    pub fn new(store: &Store, ledgers: &Arc<Ledgers>) -> Arc<Self> {
        Arc::new(Self { store: store.clone(), ledgers: Arc::clone(ledgers) })
    }

    /// Gives each point the figures of its finished variants, unless it has its final ones.
    pub async fn add_forecasts(&self, study: &StudyRow, points: &mut [PointReport]) -> Result<()> {
        let scenarios = study.definition.settings.scenarios;
        let is_final = |point: &PointReport| {
            point.forecast.as_ref().is_some_and(|forecast| forecast.new_set_count.is_some())
        };
        if scenarios == 0 || points.iter().all(is_final) {
            return Ok(());
        }
        for (index, variants) in self.store.ended_variants(study.key).await? {
            let point = points.iter_mut().find(|point| point.index == index);
            if let Some(point) = point.filter(|point| !is_final(point)) {
                point.add_variants(variants, scenarios);
            }
        }
        Ok(())
    }

    /// Once every point has ended, stores the forecasts in the reports, with the sets that only
    /// variants have. Doing it twice does no harm.
    pub async fn settle(&self, study: &StudyRow) -> Result<()> {
        if study.definition.settings.scenarios == 0 {
            return Ok(());
        }
        let rows = self.store.points(study.key).await?;
        let mut reports = self.store.final_reports(&rows).await?;
        self.add_forecasts(study, &mut reports).await?;
        for mut report in reports {
            let point = &rows[report.index];
            let unsettled = report.forecast.take_if(|forecast| forecast.new_set_count.is_none());
            let Some(mut forecast) = unsettled else { continue };
            let order =
                self.ledgers.with_point(study, point, |point| Ok(point.ledger.exact_to_order()));
            let sets = self.store.variant_sets(point, order.await?).await?;
            let settled = self.ledgers.with_point(study, point, move |point: Point| {
                let found = |row: VariantSetRow| Found {
                    set: point.case.grid.numbering().set_of_codes(&row.members),
                    variants: row.variants as usize,
                    most_lost_mw: row.most_lost_mw,
                    total_risk_kw: row.total_risk_kw,
                };
                forecast.add_new_sets(point, sets.into_iter().map(found).collect());
                Ok(forecast)
            });
            report.forecast = Some(settled.await?);
            self.store.amend_report(point, &report).await?;
            self.ledgers.forget(point.key);
        }
        Ok(())
    }
}
