//! The variants of forecasts. They are computed like any other points, and read only as sums.

use gridrisk_study::define::MOST_POINTS;
use gridrisk_study::report::PointReport;
use sqlx::types::Json;
use sqlx::{FromRow, PgConnection};

use super::points::begin_stage;
use super::{NewPoint, PointRow, Store};
use crate::Result;

/// The variants of one point.
#[derive(FromRow)]
pub struct VariantRisks {
    pub point: i32,
    /// Of those that are done.
    pub risks_kw: Vec<f64>,
    pub has_lower_bound: bool,
    pub simulations: i64,
    pub error: Option<String>,
}

#[derive(FromRow)]
pub struct VariantSetRow {
    pub members: Vec<i32>,
    pub variants: i64,
    pub most_lost_mw: f64,
    pub total_risk_kw: f64,
}

/// Does nothing for those that exist. Their indices put every forecast first, then the first
/// variant of each, and so on.
pub(super) async fn insert_variants(
    connection: &mut PgConnection,
    forecast: &PointRow,
    variants: &[NewPoint],
) -> sqlx::Result<()> {
    for (place, variant) in (1..).zip(variants) {
        let insert = sqlx::query_scalar(
            "INSERT INTO store.points (study, index, spec, variant_of) VALUES ($1, $2, $3, $4)
             ON CONFLICT (study, index) DO NOTHING RETURNING key",
        );
        let insert = insert.bind(forecast.study).bind(place * MOST_POINTS as i32 + forecast.index);
        let insert = insert.bind(Json(&variant.spec)).bind(forecast.index);
        if let Some(key) = insert.fetch_optional(&mut *connection).await? {
            begin_stage(connection, key, 0, &variant.first_stage).await?;
        }
    }
    Ok(())
}

impl Store {
    pub async fn variant_risks(&self, study: i64) -> Result<Vec<VariantRisks>> {
        let query = sqlx::query_as(
            "SELECT variant_of AS point,
                    coalesce(array_agg(risk_kw) FILTER (WHERE state = 'done'), '{}') AS risks_kw,
                    bool_or(is_lower_bound AND state = 'done') AS has_lower_bound,
                    least(sum((report ->> 'simulations')::numeric), 9e18)::bigint AS simulations,
                    min((report ->> 'label') || ': ' || (report ->> 'error')) AS error
             FROM store.points WHERE study = $1 AND variant_of IS NOT NULL AND state <> 'running'
             GROUP BY variant_of",
        );
        Ok(query.bind(study).fetch_all(&self.bulk).await?)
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
