//! The variants of forecasts. They are computed like any other points, and read only as sums.

use gridrisk_study::report::PointReport;
use gridrisk_study::report::forecast::EndedVariants;
use sqlx::FromRow;

use super::{PointRow, Store};
use crate::Result;

#[derive(FromRow)]
pub struct VariantSetRow {
    pub members: Vec<i32>,
    pub variants: i64,
    pub most_lost_mw: f64,
    pub total_risk_kw: f64,
}

impl Store {
    /// By the index of their forecast.
    pub async fn ended_variants(&self, study: i64) -> Result<Vec<(usize, EndedVariants)>> {
        let query = sqlx::query_as(
            "SELECT variant_of AS point,
                    coalesce(array_agg(risk_kw) FILTER (WHERE state = 'done'), '{}') AS risks_kw,
                    bool_or(is_lower_bound AND state = 'done') AS has_lower_bound,
                    least(sum((report ->> 'simulations')::numeric), 9e18)::bigint AS simulations,
                    min((report ->> 'label') || ': ' || (report ->> 'error')) AS error
             FROM store.points WHERE study = $1 AND variant_of IS NOT NULL AND state <> 'running'
             GROUP BY variant_of",
        );
        let rows: Vec<(i32, _, _, i64, _)> = query.bind(study).fetch_all(&self.bulk).await?;
        let ended =
            rows.into_iter().map(|(point, risks_kw, has_lower_bound, simulations, error)| {
                let simulations = simulations as u64;
                (point as usize, EndedVariants { risks_kw, has_lower_bound, simulations, error })
            });
        Ok(ended.collect())
    }

    /// The sets of up to `order` outages in a point's finished variants.
    pub async fn variant_sets(
        &self,
        forecast: &PointRow,
        order: usize,
    ) -> Result<Vec<VariantSetRow>> {
        let query = sqlx::query_as(
            "SELECT members, count(*) AS variants, max(lost_mw) AS most_lost_mw,
                    sum(m.risk_kw ORDER BY p.index) AS total_risk_kw
             FROM store.points p JOIN store.sets m ON m.point = p.key
             WHERE p.study = $1 AND p.variant_of = $2 AND p.state = 'done' AND k <= $3
             GROUP BY members",
        );
        let query = query.bind(forecast.study).bind(forecast.index).bind(order as i32);
        Ok(query.fetch_all(&self.bulk).await?)
    }

    /// Does nothing if the point has been reopened since it was read.
    pub async fn amend_report(&self, point: &PointRow, report: &PointReport) -> Result<()> {
        let update = sqlx::query(
            "UPDATE store.points SET report = $3::text::json WHERE key = $1 AND turn = $2",
        );
        let update = update.bind(point.key).bind(point.turn).bind(serde_json::to_string(report)?);
        update.execute(&self.pool).await?;
        Ok(())
    }
}
