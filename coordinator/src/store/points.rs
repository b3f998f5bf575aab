//! Operating points: their stages, their results and their final reports.

use std::ops::Range;

use gridrisk_study::define::PointSpec;
use gridrisk_study::report::PointReport;
use gridrisk_study::stored::Hash;
use sqlx::types::Json;
use sqlx::{FromRow, PgConnection};

use super::variants::insert_variants;
use super::{NewPoint, Store, StudyRow, put_blob};
use crate::Result;

#[derive(Clone, Debug, FromRow)]
pub struct PointRow {
    pub key: i64,
    pub study: i64,
    pub index: i32,
    pub spec: Json<PointSpec>,
    pub state: String,
    pub turn: i64,
    pub activity: Option<String>,
    pub open_units: i64,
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

/// A stage about to begin.
pub struct StageStart {
    pub task: Vec<u8>,
    pub activity: String,
    pub units: Range<u64>,
    /// Points in a lower round go first.
    pub round: i32,
    pub unit_s: f64,
    pub later_s: f64,
    /// Of the ledger so far.
    pub weight: usize,
    /// The most sets that one unit can find.
    pub unit_weight: usize,
    /// What the task refers to.
    pub blobs: Vec<(Hash, Vec<u8>)>,
}

macro_rules! points {
    ($rest:literal) => {
        concat!(
            "SELECT key, study, index, spec, state, turn, activity, open_units, results, published, weight, risk_kw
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

    /// The states that a study's points are in, variants included.
    pub async fn point_states(&self, study: i64) -> Result<Vec<String>> {
        let query = sqlx::query_scalar("SELECT DISTINCT state FROM store.points WHERE study = $1");
        Ok(query.bind(study).fetch_all(&self.pool).await?)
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
    /// units that are not yet in a batch.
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
    pub async fn end_point(&self, point: &PointRow, report: &PointReport) -> Result<()> {
        let update = sqlx::query(
            "UPDATE store.points
             SET state = $3, report = $4::text::json, risk_kw = $5, is_lower_bound = $6,
                 turn = turn + 1, later_s = 0
             WHERE key = $1 AND turn = $2",
        );
        let update = update.bind(point.key).bind(point.turn).bind(&report.state);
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
    let update =
        update.bind(point).bind(turn).bind(&stage.task).bind(&stage.activity).bind(stage.round);
    let update = update.bind(stage.units.start as i64).bind(stage.units.end as i64);
    update
        .bind(stage.unit_s)
        .bind(stage.later_s)
        .bind(stage.weight as i64)
        .bind(stage.unit_weight as i64)
        .execute(connection)
        .await?;
    Ok(())
}
