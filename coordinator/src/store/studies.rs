//! Creating, finding and steering studies.

use gridrisk_study::define::{Definition, Effort, NewStudy, PointSpec};
use gridrisk_study::stored::Hash;
use sqlx::types::Json;
use sqlx::{FromRow, PgConnection};
use uuid::Uuid;

use super::points::begin_stage;
use super::{StageStart, Store, put_blob};
use crate::{Error, Result};

#[derive(Clone, Debug, FromRow)]
pub struct StudyRow {
    pub key: i64,
    pub id: Uuid,
    pub name: Option<String>,
    pub parent: Option<Uuid>,
    pub state: String,
    pub priority: i32,
    pub case_hash: String,
    pub definition: Json<Definition>,
    pub effort: Json<Effort>,
    pub rounds: i32,
    pub revision: i64,
    /// Of a time limit whose clock has started.
    pub time_left_s: Option<f64>,
}

/// A study with the totals over its points.
#[derive(Clone, Debug, FromRow)]
pub struct SummaryRow {
    #[sqlx(flatten)]
    pub study: StudyRow,
    pub created: String,
    pub finished: Option<String>,
    pub elapsed_s: f64,
    pub points: i64,
    /// Rises with every stored result and every new stage.
    pub changes: i64,
    pub compute_s: f64,
    pub remaining_s: f64,
    pub peak_risk_kw: Option<f64>,
    pub has_lower_bound: bool,
    pub failed_points: i64,
}

pub struct NewPoint {
    pub spec: PointSpec,
    pub first_stage: StageStart,
}

macro_rules! study_columns {
    () => {
        "SELECT s.*, extract(epoch FROM s.deadline - now())::float8 AS time_left_s"
    };
}

/// Once some points are done, they say better than any guess what the others will take. A point that
/// is not dispatched yet stands for its variants too.
macro_rules! summaries {
    ($rest:literal) => {
        concat!(
            study_columns!(),
            ", to_char(created_at AT TIME ZONE 'UTC', 'YYYY-MM-DD\"T\"HH24:MI:SS\"Z\"') AS created,
               to_char(finished_at AT TIME ZONE 'UTC', 'YYYY-MM-DD\"T\"HH24:MI:SS\"Z\"') AS finished,
               extract(epoch FROM coalesce(finished_at, now()) - created_at)::float8 AS elapsed_s,
               totals.*
             FROM store.studies s, LATERAL (
                 SELECT count(*) FILTER (WHERE variant_of IS NULL) AS points,
                        sum(results + turn)::bigint AS changes, sum(compute_s) AS compute_s,
                        max(risk_kw) FILTER (WHERE variant_of IS NULL) AS peak_risk_kw,
                        bool_or(is_lower_bound AND variant_of IS NULL) AS has_lower_bound,
                        count(*) FILTER (WHERE state = 'failed' AND variant_of IS NULL) AS failed_points,
                        coalesce(sum(open_units * unit_s + later_s) FILTER (WHERE state = 'running' AND results > 0), 0)
                        + (count(*) FILTER (WHERE state = 'running' AND results = 0)
                           + count(*) FILTER (WHERE state = 'running' AND results = 0 AND variant_of IS NULL)
                             * coalesce((s.definition -> 'settings' ->> 'scenarios')::integer, 0))
                          * coalesce(avg(compute_s) FILTER (WHERE state = 'done'),
                                     avg(open_units * unit_s + later_s + compute_s)) AS remaining_s
                 FROM store.points WHERE study = s.key) totals ",
            $rest
        )
    };
}

impl Store {
    /// Returns the key of the new study, or of the one that has this `request_key` already.
    pub async fn create_study(
        &self,
        study: &NewStudy,
        (case_hash, case): (&Hash, &[u8]),
        points: &[NewPoint],
        request_key: Option<&str>,
        parent: Option<Uuid>,
    ) -> Result<i64> {
        let mut transaction = self.pool.begin().await?;
        let insert = sqlx::query_scalar(
            "INSERT INTO store.studies (id, name, request_key, parent, priority, case_hash, definition, effort)
             VALUES ($1, $2, $3, $4, $5, $6, $7, $8) ON CONFLICT (request_key) DO NOTHING RETURNING key",
        );
        let insert = insert
            .bind(Uuid::new_v4())
            .bind(&study.name)
            .bind(request_key)
            .bind(parent)
            .bind(study.priority);
        let insert =
            insert.bind(&case_hash.0).bind(Json(&study.definition)).bind(Json(&study.effort));
        let Some(key) = insert.fetch_optional(&mut *transaction).await? else {
            drop(transaction);
            let earlier = self.study_with_request_key(request_key.unwrap_or_default()).await?;
            return Ok(earlier.ok_or(sqlx::Error::RowNotFound)?);
        };
        put_blob(&mut transaction, key, &case_hash.0, case).await?;
        for (hash, case) in &study.point_cases {
            put_blob(&mut transaction, key, &hash.0, case).await?;
        }
        insert_points(&mut transaction, key, points).await?;
        transaction.commit().await?;
        Ok(key)
    }

    pub async fn study_with_request_key(&self, request_key: &str) -> Result<Option<i64>> {
        let query = sqlx::query_scalar("SELECT key FROM store.studies WHERE request_key = $1");
        Ok(query.bind(request_key).fetch_optional(&self.pool).await?)
    }

    pub async fn unfinished_studies(&self) -> Result<i64> {
        let query =
            sqlx::query_scalar("SELECT count(*) FROM store.studies WHERE finished_at IS NULL");
        Ok(query.fetch_one(&self.pool).await?)
    }

    pub async fn studies_by_state(&self) -> Result<Vec<(String, i64)>> {
        let query = sqlx::query_as("SELECT state, count(*) FROM store.studies GROUP BY state");
        Ok(query.fetch_all(&self.pool).await?)
    }

    /// By id, by name (the newest), by the start of an id, or `last`, which passes over the
    /// studies that were derived from others.
    pub async fn find_study(&self, reference: &str) -> Result<i64> {
        let exact = sqlx::query_scalar(
            "SELECT coalesce((SELECT key FROM store.studies WHERE id = $2),
                             (SELECT max(key) FROM store.studies WHERE name = $1),
                             (SELECT max(key) FROM store.studies WHERE $1 = 'last' AND parent IS NULL))",
        );
        let exact = exact.bind(reference).bind(reference.parse::<Uuid>().ok());
        if let Some(key) = exact.fetch_one(&self.pool).await? {
            return Ok(key);
        }
        let starting = sqlx::query_scalar(
            "SELECT key FROM store.studies WHERE $1 <> '' AND starts_with(id::text, lower($1)) LIMIT 2",
        );
        match starting.bind(reference).fetch_all(&self.pool).await?[..] {
            [key] => Ok(key),
            [] if reference == "last" => {
                Err(Error::not_found("there is no study yet; start one with `gridrisk run rts96`"))
            }
            [] => Err(Error::not_found(format!(
                "there is no study '{reference}'; `gridrisk study list` shows them"
            ))),
            _ => Err(Error::invalid(format!(
                "several studies' ids start with '{reference}'; give more of it"
            ))),
        }
    }

    pub async fn study(&self, key: i64) -> Result<StudyRow> {
        let query =
            sqlx::query_as(concat!(study_columns!(), " FROM store.studies s WHERE key = $1"));
        Ok(query.bind(key).fetch_one(&self.pool).await?)
    }

    pub async fn summary(&self, key: i64) -> Result<SummaryRow> {
        Ok(sqlx::query_as(summaries!("WHERE s.key = $1")).bind(key).fetch_one(&self.pool).await?)
    }

    /// The newest first.
    pub async fn summaries(&self, before_key: i64, limit: i64) -> Result<Vec<SummaryRow>> {
        let query = sqlx::query_as(summaries!("WHERE s.key < $1 ORDER BY s.key DESC LIMIT $2"));
        Ok(query.bind(before_key).bind(limit).fetch_all(&self.pool).await?)
    }

    /// Pauses or cancels. False if the study had ended.
    pub async fn halt_study(&self, key: i64, state: &str) -> Result<bool> {
        let update = sqlx::query(
            "UPDATE store.studies SET state = $2, revision = revision + 1, deadline = NULL,
                    finished_at = CASE WHEN $2 = 'cancelled' THEN coalesce(finished_at, now()) END
             WHERE key = $1 AND (finished_at IS NULL OR state = $2)",
        );
        Ok(update.bind(key).bind(state).execute(&self.pool).await?.rows_affected() > 0)
    }

    /// Sets a study running with this effort, has its points plan again, and gives the batches that
    /// were set aside new tries. False if the study changed since it was read.
    pub async fn restart_study(&self, study: &StudyRow, effort: &Effort) -> Result<bool> {
        let mut transaction = self.pool.begin().await?;
        let update = sqlx::query(
            "UPDATE store.studies
             SET state = 'running', effort = $3, revision = revision + 1, deadline = NULL, finished_at = NULL
             WHERE key = $1 AND revision = $2",
        );
        let update = update.bind(study.key).bind(study.revision).bind(Json(effort));
        if update.execute(&mut *transaction).await?.rows_affected() == 0 {
            return Ok(false);
        }
        let reopen = sqlx::query(
            "WITH freed AS (
                 UPDATE store.queue SET set_aside = false, tries = 0, error = NULL, lease_until = '-infinity'
                 WHERE study = $1 AND set_aside RETURNING point, end_unit - first_unit AS units)
             UPDATE store.points p
             SET state = 'running', report = NULL, turn = turn + 1,
                 open_units = open_units + (SELECT coalesce(sum(units), 0) FROM freed WHERE point = p.key)
             WHERE study = $1 AND state <> 'failed'",
        );
        reopen.bind(study.key).execute(&mut *transaction).await?;
        transaction.commit().await?;
        Ok(true)
    }

    /// Ends a study whose points have all ended, or adds `more`. Does nothing if the study changed
    /// since it was read.
    pub async fn conclude_study(
        &self,
        study: &StudyRow,
        state: &str,
        more: &[NewPoint],
    ) -> Result<()> {
        let mut transaction = self.pool.begin().await?;
        let update = sqlx::query(
            "UPDATE store.studies
             SET state = $3, revision = revision + 1, rounds = rounds + ($3 = 'running')::integer,
                 finished_at = CASE WHEN $3 <> 'running' THEN now() END
             WHERE key = $1 AND revision = $2 AND state = 'running'",
        );
        let update = update.bind(study.key).bind(study.revision).bind(if more.is_empty() {
            state
        } else {
            "running"
        });
        if update.execute(&mut *transaction).await?.rows_affected() > 0 {
            insert_points(&mut transaction, study.key, more).await?;
        }
        Ok(transaction.commit().await?)
    }

    pub async fn delete_study(&self, key: i64) -> Result<()> {
        let mut transaction = self.pool.begin().await?;
        // Locks in the order that storing a result takes them, and waits for any publication.
        for statement in [
            "SELECT FROM store.studies WHERE key = $1 FOR NO KEY UPDATE",
            "DELETE FROM store.queue WHERE study = $1",
            "SELECT FROM store.points WHERE study = $1 FOR UPDATE",
            "DELETE FROM store.sets WHERE point IN (SELECT key FROM store.points WHERE study = $1)",
            "DELETE FROM store.blackouts WHERE point IN (SELECT key FROM store.points WHERE study = $1)",
            "DELETE FROM store.studies WHERE key = $1",
        ] {
            sqlx::query(statement).bind(key).execute(&mut *transaction).await?;
        }
        Ok(transaction.commit().await?)
    }

    /// Starts the clock of a study whose work has begun. Once it has run out, drops the units that
    /// are not yet in a batch.
    pub async fn enforce_time_limit(&self, key: i64) -> Result<()> {
        let query = sqlx::query(
            "WITH started AS (
                 UPDATE store.studies
                 SET deadline = now() + least((effort ->> 'time_limit')::float8, 1e9) * interval '1 second'
                 WHERE key = $1 AND deadline IS NULL AND state = 'running'
                   AND EXISTS (SELECT FROM store.queue WHERE study = $1 AND token IS NOT NULL))
             UPDATE store.points SET open_units = open_units - (end_unit - next_unit), end_unit = next_unit
             WHERE study = $1 AND next_unit < end_unit
               AND (SELECT deadline FROM store.studies WHERE key = $1) < now()",
        );
        query.bind(key).execute(&self.pool).await?;
        Ok(())
    }
}

async fn insert_points(
    connection: &mut PgConnection,
    study: i64,
    points: &[NewPoint],
) -> Result<()> {
    for point in points {
        let insert = sqlx::query_scalar(
            "INSERT INTO store.points (study, index, spec)
             SELECT $1, coalesce(max(index) + 1, 0), $2 FROM store.points WHERE study = $1 RETURNING key",
        );
        let key = insert.bind(study).bind(Json(&point.spec)).fetch_one(&mut *connection).await?;
        begin_stage(connection, key, 0, &point.first_stage).await?;
    }
    Ok(())
}
