//! Batches and their leases. Every time here is the database's own.
//!
//! Statements that only move leases commit without waiting for the disk. If a crash undoes one,
//! a batch is computed again, and nothing is lost.

use std::ops::Range;
use std::time::Duration;

use gridrisk_study::report::SetAside;
use sqlx::FromRow;
use uuid::Uuid;

use super::Store;
use super::clock::is_ticking;
use crate::Result;
use crate::schedule::{Cut, Uncut};

/// A result above this size is a bulk write.
const LARGE_BYTES: usize = 1 << 20;

#[derive(FromRow)]
pub struct Claimed {
    pub id: i64,
    pub study: i64,
    pub task: Vec<u8>,
    #[sqlx(rename = "first_unit")]
    first_item: i64,
    #[sqlx(rename = "end_unit")]
    end_item: i64,
    pub expected_s: f64,
}

impl Claimed {
    pub fn items(&self) -> Range<u64> {
        self.first_item as u64..self.end_item as u64
    }
}

/// A batch and the token of one try at it.
#[derive(Clone, Copy)]
pub struct Held {
    pub batch: i64,
    pub token: Uuid,
}

/// A batch's result as it is stored.
pub struct Completed<'a> {
    pub entry: &'a [u8],
    pub cascades: Option<&'a [u8]>,
    pub compute_s: f64,
    /// What the worker built before it began. It says nothing of the next batch's time.
    pub set_up_s: f64,
    /// The most that it adds to the weight of its point's ledger.
    pub weight: usize,
}

/// What a running study needs of the coordinator.
#[derive(FromRow)]
pub struct Running {
    pub key: i64,
    pub priority: i32,
    pub has_time_limit: bool,
    pub has_work: bool,
    pub has_lease: bool,
    /// A free batch that has been tried, and so is not for every worker.
    pub has_tried_batch: bool,
    pub has_exhausted_batch: bool,
    /// Points with no work outstanding.
    pub idle_points: Vec<i64>,
    /// Points that get no more batches until their ledgers have been weighed.
    pub heavy_points: Vec<i64>,
    pub has_running_point: bool,
}

impl Running {
    /// Whether it is being computed, and needs nothing else.
    pub fn is_calm(&self) -> bool {
        self.has_lease
            && !(self.has_time_limit || self.has_tried_batch || self.has_exhausted_batch)
            && self.idle_points.is_empty()
            && self.heavy_points.is_empty()
    }
}

/// The workers `w` that could take the batch `q`. One that has fallen silent is still listed for a
/// minute, for it may only be behind the others after an outage.
macro_rules! able_workers {
    () => {
        "SELECT FROM store.workers w WHERE coalesce(only_study, q.study) = q.study"
    };
}

/// Whether the batch `q` is to blame, and not its workers. A lost lease counts as one try, and a
/// reported failure as two. The last clause is for a worker that lives but never claims.
macro_rules! exhausted {
    () => {
        concat!(
            "(tries >= 6 AND (cardinality(tried_by) >= 6 OR NOT EXISTS (",
            able_workers!(),
            " AND w.id <> ALL(q.tried_by)) OR tries >= 60))"
        )
    };
}

/// Whether it is time to set the batch `q` aside. Until then, another worker may yet turn up.
macro_rules! given_up {
    () => {
        concat!("lease_until < now() - interval '3 seconds' AND ", exhausted!())
    };
}

/// Whether the batch `q` should wait for a better worker than `$2`, which it does for a minute. A
/// sound worker is better than a failing one, and then one that has not had it. Once the batch
/// itself is in doubt, the second counts for more.
macro_rules! awaits_better_worker {
    () => {
        concat!(
            "(lease_until > now() - interval '1 minute' AND EXISTS (",
            able_workers!(),
            " AND alive_until > now() AND (SELECT CASE WHEN tries < 6
                   THEN (w.failures_in_a_row > 0, w.id = ANY(tried_by)) < (is_failing, $2 = ANY(tried_by))
                   ELSE (w.id = ANY(tried_by), w.failures_in_a_row > 0) < ($2 = ANY(tried_by), is_failing) END
                   FROM (SELECT failures_in_a_row > 0 AS is_failing FROM store.workers WHERE id = $2) asking)))"
        )
    };
}

/// A leased batch that is long past its expected time and has no second worker yet.
macro_rules! overdue {
    () => {
        "lease_until > now() AND NOT set_aside AND backup_token IS NULL AND tries < 3
         AND leased_at + (1 + 3 * least(expected_s, 1e6)) * interval '1 second' < now()"
    };
}

macro_rules! claimed {
    () => {
        " RETURNING id, study, (SELECT task FROM store.points WHERE key = point), first_unit, end_unit,
                    expected_s, set_config('synchronous_commit', 'off', true)"
    };
}

impl Store {
    pub async fn running_studies(
        &self,
        only: Option<i64>,
        most_weight: usize,
    ) -> Result<Vec<Running>> {
        let query = sqlx::query_as(concat!(
            "SELECT s.key, s.priority, s.effort ->> 'time_limit' IS NOT NULL AS has_time_limit,
                    p.has_uncut OR q.has_free AS has_work, p.*, q.*
             FROM store.studies s,
             LATERAL (SELECT coalesce(bool_or(next_unit < end_unit AND weight < $2), false) AS has_uncut,
                             coalesce(array_agg(key) FILTER (WHERE open_units = 0), '{}') AS idle_points,
                             coalesce(array_agg(key) FILTER (WHERE next_unit < end_unit AND weight >= $2), '{}')
                                 AS heavy_points,
                             count(*) > 0 AS has_running_point
                      FROM store.points WHERE study = s.key AND state = 'running') p,
             LATERAL (SELECT coalesce(bool_or(lease_until < now() OR (",
            overdue!(),
            ")), false) AS has_free,
                             coalesce(bool_or(lease_until > now() AND NOT set_aside), false) AS has_lease,
                             coalesce(bool_or(lease_until < now() AND tries > 0), false) AS has_tried_batch,
                             coalesce(bool_or(",
            given_up!(),
            "), false) AS has_exhausted_batch
                      FROM store.queue q WHERE study = s.key) q
             WHERE s.finished_at IS NULL AND s.state = 'running' AND ($1::bigint IS NULL OR s.key = $1)"
        ));
        Ok(query.bind(only).bind(most_weight as i64).fetch_all(&self.pool).await?)
    }

    /// Leases a free batch, and starts the study's clock if it stands.
    ///
    /// A worker gets one suspect batch at a time, so that a batch which kills workers does not use
    /// up the tries of those beside it.
    pub async fn claim(
        &self,
        study: i64,
        worker: Uuid,
        token: Uuid,
        lease_s: f64,
    ) -> Result<Option<Claimed>> {
        let query = sqlx::query_as(concat!(
            "WITH leased AS (
                 UPDATE store.queue
                 SET token = $3, worker = $2, backup_token = NULL, backup_worker = NULL,
                     tries = tries + 1, tried_by = array_remove(tried_by, $2) || $2,
                     leased_at = now(), lease_until = now() + $4 * interval '1 second'
                 WHERE id = (
                     SELECT id FROM store.queue q
                     WHERE study = $1 AND lease_until < now()
                       AND (SELECT state FROM store.studies WHERE key = $1) = 'running'
                       AND (tries = 0 OR NOT ",
            exhausted!(),
            " AND NOT ",
            awaits_better_worker!(),
            ")
                       AND (tries < 2 OR NOT EXISTS (
                            SELECT FROM store.queue WHERE worker = $2 AND tries > 2 AND lease_until > now()))
                     ORDER BY lease_until, id LIMIT 1 FOR UPDATE SKIP LOCKED)",
            claimed!(),
            "), started AS (
                 UPDATE store.studies SET clock_at = now()
                 WHERE key = (SELECT key FROM store.studies
                              WHERE key = (SELECT study FROM leased) AND state = 'running' AND NOT ",
            is_ticking!(),
            " FOR NO KEY UPDATE SKIP LOCKED))
             SELECT * FROM leased"
        ));
        let query = query.bind(study).bind(worker).bind(token).bind(lease_s);
        Ok(query.fetch_optional(&self.pool).await?)
    }

    /// Joins another worker on an overdue batch.
    pub async fn claim_backup(
        &self,
        study: i64,
        worker: Uuid,
        token: Uuid,
        lease_s: f64,
    ) -> Result<Option<Claimed>> {
        let query = sqlx::query_as(concat!(
            "UPDATE store.queue
             SET backup_token = $3, backup_worker = $2, tried_by = tried_by || $2,
                 lease_until = now() + $4 * interval '1 second'
             WHERE id = (SELECT id FROM store.queue WHERE study = $1 AND $2 <> ALL(tried_by || worker) AND ",
            overdue!(),
            " AND (SELECT state FROM store.studies WHERE key = $1) = 'running'
              ORDER BY id LIMIT 1 FOR UPDATE SKIP LOCKED)",
            claimed!()
        ));
        Ok(query
            .bind(study)
            .bind(worker)
            .bind(token)
            .bind(lease_s)
            .fetch_optional(&self.pool)
            .await?)
    }

    /// Cuts more batches from the first point that has items left and room for more. False if none has.
    pub async fn cut(
        &self,
        study: i64,
        most_weight: usize,
        choose: impl FnOnce(&Uncut) -> Cut,
    ) -> Result<bool> {
        let next = sqlx::query_as(
            "SELECT key, turn, next_unit AS next_item, end_unit - next_unit AS items, unit_s AS item_s, timed_s,
                    count(*) OVER () AS points,
                    least(unit_weight, weight::float8 / nullif(timed_units, 0)) AS sets_an_item,
                    (SELECT effort ->> 'time_limit' IS NOT NULL FROM store.studies WHERE key = $1) AS has_time_limit
             FROM store.points
             WHERE study = $1 AND next_unit < end_unit AND weight < $2
               AND (SELECT state FROM store.studies WHERE key = $1) = 'running'
             ORDER BY round, index LIMIT 1",
        );
        let next = next.bind(study).bind(most_weight as i64);
        let Some(uncut): Option<Uncut> = next.fetch_optional(&self.pool).await? else {
            return Ok(false);
        };
        let Cut { batch_items, items } = choose(&uncut);
        // If another coordinator cut first, this does nothing and the caller claims one of those.
        let insert = sqlx::query(
            "WITH taken AS (
                 UPDATE store.points SET next_unit = $3 + $4
                 WHERE key = $1 AND turn = $2 AND next_unit = $3 AND $3 + $4 <= end_unit
                 RETURNING study, unit_s, set_config('synchronous_commit', 'off', true))
             INSERT INTO store.queue (study, point, first_unit, end_unit, expected_s)
             SELECT study, $1, first, least(first + $5, $3 + $4), least($5, $3 + $4 - first) * unit_s
             FROM taken, generate_series($3, $3 + $4 - 1, $5) first",
        );
        insert
            .bind(uncut.key)
            .bind(uncut.turn)
            .bind(uncut.next_item)
            .bind(items)
            .bind(batch_items)
            .execute(&self.pool)
            .await?;
        Ok(true)
    }

    /// The batch, if this token still stands for it.
    pub async fn held_batch(&self, held: Held) -> Result<Option<Claimed>> {
        let query = sqlx::query_as(
            "SELECT id, q.study, task, q.first_unit, q.end_unit, expected_s
             FROM store.queue q JOIN store.points p ON p.key = q.point
             WHERE id = $1 AND $2 IN (token, backup_token)",
        );
        Ok(query.bind(held.batch).bind(held.token).fetch_optional(&self.pool).await?)
    }

    /// Ends the batch and stores its result in one statement, so both happen exactly once.
    /// Returns the point and its open items, or `None` if the token had lapsed.
    pub async fn complete(
        &self,
        held: Held,
        Completed { entry, cascades, compute_s, set_up_s, weight }: Completed<'_>,
    ) -> Result<Option<(i64, i64)>> {
        let query = sqlx::query_as(
            "WITH done AS (
                 DELETE FROM store.queue WHERE id = $1 AND $2 IN (token, backup_token)
                 RETURNING point, end_unit - first_unit AS items,
                           CASE WHEN token = $2 THEN worker ELSE backup_worker END AS worker),
             cleared AS (
                 UPDATE store.workers SET failures_in_a_row = 0
                 WHERE id = (SELECT worker FROM done) AND failures_in_a_row > 0),
             counted AS (
                 UPDATE store.points
                 SET results = results + 1, open_units = open_units - items, compute_s = compute_s + $5 + $7,
                     weight = weight + $6, timed_s = timed_s + $5, timed_units = timed_units + items,
                     unit_s = (timed_s + $5) / (timed_units + items)
                 FROM done WHERE key = point RETURNING key, results, open_units),
             stored AS (INSERT INTO store.results SELECT key, results, $3, $4 FROM counted)
             SELECT key, open_units FROM counted",
        );
        let query = query.bind(held.batch).bind(held.token).bind(entry).bind(cascades);
        let is_large = entry.len() + cascades.map_or(0, <[u8]>::len) > LARGE_BYTES;
        let pool = if is_large { &self.bulk } else { &self.pool };
        Ok(query.bind(compute_s).bind(weight as i64).bind(set_up_s).fetch_optional(pool).await?)
    }

    /// Ends one worker's try, and leaves a second worker's standing. Returns the worker and how long
    /// it backs off: twice as long at each failure, and not at all unless a sound one can step in.
    pub async fn fail(&self, held: Held, error: &str) -> Result<Option<(Uuid, Duration)>> {
        let update = sqlx::query_as(
            "WITH failed AS (
                 SELECT id, study, CASE WHEN token = $2 THEN worker ELSE backup_worker END AS culprit
                 FROM store.queue WHERE id = $1 AND $2 IN (token, backup_token) FOR UPDATE),
             freed AS (
                 UPDATE store.queue
                 SET token = CASE WHEN token = $2 THEN backup_token ELSE token END, backup_token = NULL,
                     worker = CASE WHEN token = $2 THEN backup_worker ELSE worker END, backup_worker = NULL,
                     tries = tries + (backup_token IS NULL)::integer, error = $3,
                     lease_until = CASE WHEN backup_token IS NULL THEN now() ELSE lease_until END
                 WHERE id = (SELECT id FROM failed))
             UPDATE store.workers w
             SET batches_failed = batches_failed + 1, failures_in_a_row = failures_in_a_row + 1, last_error = $3,
                 backs_off_until = now() + least(0.25 * 2 ^ least(failures_in_a_row, 10), 30) * interval '1 second'
                     * (EXISTS (SELECT FROM store.workers
                                WHERE id <> culprit AND failures_in_a_row = 0
                                  AND coalesce(only_study, study) = study))::integer
             FROM failed WHERE w.id = culprit
             RETURNING w.id, extract(epoch FROM backs_off_until - now())::float8",
        );
        let update = update.bind(held.batch).bind(held.token).bind(error);
        let blamed: Option<(Uuid, f64)> = update.fetch_optional(&self.pool).await?;
        Ok(blamed.map(|(worker, back_off_s)| (worker, Duration::from_secs_f64(back_off_s))))
    }

    /// Frees a leaving worker's batches without counting the try. One that has a second worker
    /// stays with that one.
    pub async fn release(&self, worker: Uuid, held: &[Uuid]) -> Result<()> {
        let update = sqlx::query(
            "WITH gone AS (DELETE FROM store.workers WHERE id = $1)
             UPDATE store.queue
             SET token = CASE WHEN worker = $1 THEN backup_token ELSE token END, backup_token = NULL,
                 worker = CASE WHEN worker = $1 THEN backup_worker ELSE worker END, backup_worker = NULL,
                 tries = tries - (backup_token IS NULL)::integer, tried_by = array_remove(tried_by, $1),
                 lease_until = CASE WHEN backup_token IS NULL THEN now() ELSE lease_until END
             WHERE worker = $1 OR backup_token = ANY($2)",
        );
        update.bind(worker).bind(held).execute(&self.pool).await?;
        Ok(())
    }

    /// Renews the leases that are a third used, and returns the tokens that are still wanted.
    pub async fn renew(&self, held: &[Held], lease_s: f64) -> Result<Vec<Uuid>> {
        let query = sqlx::query_scalar(
            "WITH wanted AS (
                 SELECT q.id, held.token FROM unnest($1::bigint[], $2::uuid[]) held (id, token)
                 JOIN store.queue q ON q.id = held.id AND held.token IN (q.token, q.backup_token)
                 JOIN store.studies s ON s.key = q.study AND s.state NOT IN ('cancelled', 'failed')),
             renewed AS (
                 UPDATE store.queue SET lease_until = now() + $3 * interval '1 second'
                 WHERE id IN (SELECT id FROM store.queue
                              WHERE id IN (SELECT id FROM wanted) AND token IS NOT NULL
                                AND lease_until < now() + $3 * interval '0.67 seconds'
                              FOR UPDATE SKIP LOCKED)
                 RETURNING set_config('synchronous_commit', 'off', true))
             SELECT token FROM wanted",
        );
        let (batches, tokens): (Vec<i64>, Vec<Uuid>) =
            held.iter().map(|held| (held.batch, held.token)).unzip();
        Ok(query.bind(batches).bind(tokens).bind(lease_s).fetch_all(&self.pool).await?)
    }

    pub async fn set_aside_exhausted(&self, study: i64) -> Result<()> {
        let update = sqlx::query(concat!(
            "WITH aside AS (
                 UPDATE store.queue q
                 SET set_aside = true, token = NULL, backup_token = NULL, worker = NULL, lease_until = 'infinity',
                     error = coalesce(error, 'every worker that took it died or fell silent')
                 WHERE study = $1 AND ",
            given_up!(),
            " RETURNING point, end_unit - first_unit AS items)
             UPDATE store.points SET open_units = open_units - items, turn = turn + 1
             FROM (SELECT point, sum(items) AS items FROM aside GROUP BY point) totals WHERE key = point"
        ));
        update.bind(study).execute(&self.pool).await?;
        Ok(())
    }

    pub async fn count_set_aside(&self, point: &super::PointRow) -> Result<i64> {
        let query = sqlx::query_scalar(
            "SELECT count(*) FROM store.queue WHERE study = $1 AND lease_until = 'infinity' AND point = $2",
        );
        Ok(query.bind(point.study).bind(point.key).fetch_one(&self.pool).await?)
    }

    /// A variant's are listed under its forecast's point.
    pub async fn batches_set_aside(&self, study: i64) -> Result<Vec<SetAside>> {
        let query = sqlx::query_as(
            "SELECT coalesce(p.variant_of, p.index), q.first_unit, q.end_unit, q.error
             FROM store.queue q JOIN store.points p ON p.key = q.point
             WHERE q.study = $1 AND q.lease_until = 'infinity' ORDER BY p.index, q.first_unit",
        );
        let rows: Vec<(i32, i64, i64, String)> = query.bind(study).fetch_all(&self.pool).await?;
        let batch = |(point, first, end, error)| SetAside {
            point: point as usize,
            first_unit: first as u64,
            units: (end - first) as u64,
            error,
        };
        Ok(rows.into_iter().map(batch).collect())
    }
}
