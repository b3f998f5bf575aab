//! Finding and reading studies.

use gridrisk_study::define::{Definition, Effort};
use gridrisk_study::state::StudyState;
use sqlx::FromRow;
use sqlx::types::Json;
use uuid::Uuid;

use super::Store;
use super::clock::time_left_s;
use crate::{Error, Result};

#[derive(Clone, Debug, FromRow)]
pub struct StudyRow {
    pub key: i64,
    pub id: Uuid,
    pub name: Option<String>,
    pub parent: Option<Uuid>,
    #[sqlx(try_from = "String")]
    pub state: StudyState,
    pub priority: i32,
    pub case_hash: String,
    pub definition: Json<Definition>,
    pub effort: Json<Effort>,
    pub rounds: i32,
    pub revision: i64,
    pub time_left_s: Option<f64>,
    /// Why the coordinator could not go on with it.
    pub failure: Option<String>,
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

macro_rules! study_columns {
    () => {
        concat!("SELECT s.*, ", time_left_s!(), " AS time_left_s")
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
    pub async fn study_with_request_key(&self, request_key: &str) -> Result<Option<i64>> {
        let query = sqlx::query_scalar("SELECT key FROM store.studies WHERE request_key = $1");
        Ok(query.bind(request_key).fetch_optional(&self.pool).await?)
    }

    pub async fn studies_by_state(&self) -> Result<Vec<(StudyState, i64)>> {
        let query = sqlx::query_as("SELECT state, count(*) FROM store.studies GROUP BY state");
        let counts: Vec<(String, i64)> = query.fetch_all(&self.pool).await?;
        counts.into_iter().map(|(name, count)| Ok((name.try_into()?, count))).collect()
    }

    /// By id, by name (the newest), by the start of an id, or `last`, which passes over the
    /// studies that were derived from others.
    pub async fn find_study(&self, reference: &str) -> Result<i64> {
        let exact = sqlx::query_scalar(
            "SELECT coalesce((SELECT key FROM store.studies WHERE id = $2),
                             (SELECT max(key) FROM store.studies WHERE name = $1),
                             (SELECT max(key) FROM store.studies WHERE lower($1) = 'last' AND parent IS NULL))",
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
            [] if reference.eq_ignore_ascii_case("last") => {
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

    /// The newest first.
    pub async fn done_studies_derived_from(&self, parent: Uuid) -> Result<Vec<Uuid>> {
        let query = sqlx::query_scalar(
            "SELECT id FROM store.studies WHERE parent = $1 AND state = 'done' ORDER BY key DESC",
        );
        Ok(query.bind(parent).fetch_all(&self.pool).await?)
    }

    /// The study that [`Self::find_study`] finds.
    pub async fn named_study(&self, reference: &str) -> Result<StudyRow> {
        self.study(self.find_study(reference).await?).await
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
        Ok(query.bind(before_key).bind(limit).fetch_all(&self.bulk).await?)
    }
}
