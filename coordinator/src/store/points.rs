//! Operating points: their stages, their results and their final reports.

use gridrisk_study::analysis::{Outline, PointOutline};
use gridrisk_study::define::{MOST_POINTS, PointSpec};
use gridrisk_study::driver::{NewPoint, StageStart};
use gridrisk_study::report::PointReport;
use gridrisk_study::state::PointState;
use gridrisk_study::stored;
use sqlx::types::Json;
use sqlx::{FromRow, PgConnection};

use super::{Store, StudyRow, put_blob};
use crate::Result;

#[derive(Clone, Debug, FromRow)]
pub struct PointRow {
    pub key: i64,
    pub study: i64,
    pub index: i32,
    pub spec: Json<PointSpec>,
    #[sqlx(try_from = "String")]
    pub state: PointState,
    pub turn: i64,
    /// Points in a lower one go first.
    pub round: i32,
    pub activity: Option<String>,
    /// Neither stored nor set aside.
    #[sqlx(rename = "open_units")]
    pub open_items: i64,
    pub results: i64,
    pub published: i64,
    /// At least what its ledger weighs.
    pub weight: i64,
    pub risk_kw: Option<f64>,
}

impl PointRow {
    pub fn case_hash<'a>(&'a self, study: &'a StudyRow) -> &'a str {
        self.spec.case.as_ref().map_or(&study.case_hash, |hash| &hash.0)
    }
}

impl StudyRow {
    pub fn outline(&self, points: &[PointRow]) -> Outline {
        let point = |row: &PointRow| PointOutline {
            index: row.index as usize,
            spec: row.spec.0.clone(),
            state: row.state,
            risk_kw: row.risk_kw,
        };
        Outline {
            id: self.id.to_string(),
            name: self.name.clone(),
            priority: self.priority,
            definition: self.definition.0.clone(),
            points: points.iter().map(point).collect(),
        }
    }
}

macro_rules! points {
    ($rest:literal) => {
        concat!(
            "SELECT key, study, index, spec, state, turn, round, activity, open_units, results, published, weight,
                    risk_kw
             FROM store.points ",
            $rest
        )
    };
}

impl Store {
    pub async fn point(&self, key: i64) -> Result<PointRow> {
        Ok(sqlx::query_as(points!("WHERE key = $1")).bind(key).fetch_one(&self.pool).await?)
    }

    /// Without the variants of forecasts.
    pub async fn points(&self, study: i64) -> Result<Vec<PointRow>> {
        let query =
            sqlx::query_as(points!("WHERE study = $1 AND variant_of IS NULL ORDER BY index"));
        Ok(query.bind(study).fetch_all(&self.pool).await?)
    }

    /// Those that are done, by their numbers.
    pub async fn done_variants(&self, forecast: &PointRow) -> Result<Vec<PointRow>> {
        let query = sqlx::query_as(points!(
            "WHERE study = $1 AND variant_of = $2 AND state = 'done' ORDER BY index"
        ));
        Ok(query.bind(forecast.study).bind(forecast.index).fetch_all(&self.pool).await?)
    }

    /// The states that a study's points are in, variants included.
    pub async fn point_states(&self, study: i64) -> Result<Vec<PointState>> {
        let query = sqlx::query_scalar("SELECT DISTINCT state FROM store.points WHERE study = $1");
        let names: Vec<String> = query.bind(study).fetch_all(&self.pool).await?;
        names.into_iter().map(|name| Ok(name.try_into()?)).collect()
    }

    /// `(study, point)`.
    pub async fn unpublished_points(&self) -> Result<Vec<(i64, i64)>> {
        let query = sqlx::query_as(
            "SELECT study, key FROM store.points WHERE state = 'running' AND published < results",
        );
        Ok(query.fetch_all(&self.pool).await?)
    }

    /// The report of a point that has ended.
    pub async fn final_report(&self, point: i64) -> Result<Option<PointReport>> {
        let query = sqlx::query_scalar("SELECT report FROM store.points WHERE key = $1");
        let report: Option<Json<PointReport>> = query.bind(point).fetch_one(&self.pool).await?;
        Ok(report.map(|report| report.0))
    }

    /// Of those points that have ended.
    pub async fn final_reports(&self, points: &[PointRow]) -> Result<Vec<PointReport>> {
        let mut reports = Vec::new();
        for point in points {
            reports.extend(self.final_report(point.key).await?);
        }
        Ok(reports)
    }

    /// Also adds the point's `variants`. Does nothing if its plan has moved on since it was read.
    pub async fn begin_stage(
        &self,
        point: &PointRow,
        stage: &StageStart,
        variants: &[NewPoint],
    ) -> Result<()> {
        let begun = self.bulk.transact(|mut transaction| async move {
            for (hash, content) in &stage.blobs {
                put_blob(&mut transaction, point.study, &hash.0, content).await?;
            }
            begin_stage(&mut transaction, point.key, point.turn, stage).await?;
            insert_variants(&mut transaction, point, variants).await?;
            transaction.commit().await
        });
        Ok(begun.await?)
    }

    /// Replaces the weight that was read with the ledger's own. A point that `is_full` drops the
    /// items that are not yet in a batch.
    pub async fn reweigh(&self, point: &PointRow, weight: usize, is_full: bool) -> Result<()> {
        let update = sqlx::query(
            "UPDATE store.points
             SET weight = weight + $3, turn = turn + 1,
                 open_units = open_units - CASE WHEN $4 THEN end_unit - next_unit ELSE 0 END,
                 end_unit = CASE WHEN $4 THEN next_unit ELSE end_unit END
             WHERE key = $1 AND turn = $2",
        );
        let update = update.bind(point.key).bind(point.turn).bind(weight as i64 - point.weight);
        update.bind(is_full).execute(&self.pool).await?;
        Ok(())
    }

    /// Does nothing if the point's plan has moved on since it was read.
    pub async fn end_point(
        &self,
        point: &PointRow,
        state: PointState,
        report: &PointReport,
    ) -> Result<()> {
        let update = sqlx::query(
            "UPDATE store.points
             SET state = $3, report = $4::text::json, risk_kw = $5, is_lower_bound = $6,
                 turn = turn + 1, later_s = 0
             WHERE key = $1 AND turn = $2",
        );
        let update = update.bind(point.key).bind(point.turn).bind(state.name());
        update
            .bind(serde_json::to_string(report)?)
            .bind(report.risk_kw)
            .bind(report.risk_is_lower_bound)
            .execute(&self.pool)
            .await?;
        Ok(())
    }

    /// Some of the entries that follow the first `after`, in order.
    pub async fn entries(&self, point: i64, after: u64) -> Result<Vec<Vec<u8>>> {
        let query = sqlx::query_scalar(
            "SELECT entry FROM store.results WHERE point = $1 AND number > $2 ORDER BY number LIMIT 200",
        );
        Ok(query.bind(point).bind(after as i64).fetch_all(&self.bulk).await?)
    }

    pub async fn cascades(&self, point: i64) -> Result<Vec<Vec<u8>>> {
        let query = sqlx::query_scalar(
            "SELECT cascades FROM store.results WHERE point = $1 AND cascades IS NOT NULL",
        );
        Ok(query.bind(point).fetch_all(&self.bulk).await?)
    }
}

/// A further round of the same task keeps what its batches were timed at.
pub(super) async fn begin_stage(
    connection: &mut PgConnection,
    point: i64,
    turn: i64,
    stage: &StageStart,
) -> sqlx::Result<()> {
    let update = sqlx::query(
        "UPDATE store.points
         SET turn = turn + 1, task = $3, activity = $4, round = $5, later_s = $9, weight = $10,
             unit_weight = $11,
             next_unit = $6, end_unit = $7, open_units = $7 - $6,
             unit_s = CASE WHEN task = $3 THEN unit_s ELSE $8 END,
             timed_s = CASE WHEN task = $3 THEN timed_s ELSE 0 END,
             timed_units = CASE WHEN task = $3 THEN timed_units ELSE 0 END
         WHERE key = $1 AND turn = $2",
    );
    let update = update
        .bind(point)
        .bind(turn)
        .bind(stored::encode(&stage.task))
        .bind(stage.task.stage.activity())
        .bind(stage.round);
    let update = update.bind(stage.items.start as i64).bind(stage.items.end as i64);
    update
        .bind(stage.item_s)
        .bind(stage.later_s)
        .bind(stage.weight as i64)
        .bind(stage.item_weight as i64)
        .execute(connection)
        .await?;
    Ok(())
}

/// Does nothing for those that exist. Their indices put every forecast first, then the first
/// variant of each, and so on.
async fn insert_variants(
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
