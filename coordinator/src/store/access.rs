//! Who is there: workers and tokens.

use schemars::JsonSchema;
use serde::Serialize;
use sqlx::FromRow;
use uuid::Uuid;

use super::Store;
use super::receipts::{Receipt, put_receipt};
use crate::Result;

#[derive(Debug, FromRow, Serialize, JsonSchema)]
#[schemars(rename = "LiveWorker")]
pub struct WorkerRow {
    #[schemars(with = "String")]
    pub id: Uuid,
    /// The host's name and the process id.
    pub host: String,
    pub version: String,
    pub threads: i32,
    pub batches_done: i64,
    pub contingencies_per_s: f64,
    pub busy: f64,
    pub batches_failed: i64,
    /// Since it last stored a result.
    pub failures_in_a_row: i32,
    pub last_error: Option<String>,
    /// For how much longer it gets no batch.
    pub back_off_s: f64,
}

/// What a worker says of itself.
pub struct Heartbeat {
    pub worker: Uuid,
    pub host: String,
    pub version: String,
    pub threads: u32,
    pub batches_done: u64,
    pub contingencies_per_s: f64,
    pub busy: f64,
}

#[derive(Clone, Debug, FromRow, Serialize)]
pub struct TokenRow {
    #[serde(skip)]
    pub hash: String,
    pub name: String,
    pub role: String,
    pub created_at: String,
    pub revoked: bool,
}

impl Store {
    /// Returns whether the worker is new.
    pub async fn note_worker(
        &self,
        beat: &Heartbeat,
        alive_for_s: f64,
        only_study: Option<i64>,
    ) -> Result<bool> {
        let upsert = sqlx::query_scalar(
            "INSERT INTO store.workers VALUES ($1, left($2, 200), left($3, 50), $4, $5, $6, $7, now() + $8 * interval '1 second', $9)
             ON CONFLICT (id) DO UPDATE
             SET batches_done = $5, contingencies_per_s = $6, busy = $7, alive_until = excluded.alive_until
             RETURNING xmax = 0, set_config('synchronous_commit', 'off', true)",
        );
        let upsert = upsert
            .bind(beat.worker)
            .bind(&beat.host)
            .bind(&beat.version)
            .bind(beat.threads.min(4096) as i32);
        let upsert =
            upsert.bind(beat.batches_done as i64).bind(beat.contingencies_per_s).bind(beat.busy);
        Ok(upsert.bind(alive_for_s).bind(only_study).fetch_one(&self.pool).await?)
    }

    pub async fn workers(&self) -> Result<Vec<WorkerRow>> {
        let query =
            sqlx::query_as(
            "SELECT *, greatest(extract(epoch FROM backs_off_until - now())::float8, 0) AS back_off_s
             FROM store.workers WHERE alive_until > now() ORDER BY host",
        );
        Ok(query.fetch_all(&self.pool).await?)
    }

    /// Counts the live workers' threads, and forgets the others.
    pub async fn worker_threads(&self) -> Result<i64> {
        let query = sqlx::query_scalar(
            "WITH gone AS (DELETE FROM store.workers WHERE alive_until < now() - interval '1 minute')
             SELECT coalesce(sum(threads), 0) FROM store.workers WHERE alive_until > now()",
        );
        Ok(query.fetch_one(&self.pool).await?)
    }

    pub async fn tokens(&self) -> Result<Vec<TokenRow>> {
        let query = sqlx::query_as(
            "SELECT hash, name, role, revoked_at IS NOT NULL AS revoked,
                    to_char(t.created_at AT TIME ZONE 'UTC', 'YYYY-MM-DD\"T\"HH24:MI:SS\"Z\"') AS created_at
             FROM store.tokens t ORDER BY t.created_at",
        );
        Ok(query.fetch_all(&self.pool).await?)
    }

    /// False if the token is known already, even as revoked, or a live one has this name.
    pub async fn add_token(
        &self,
        [hash, name, role]: [&str; 3],
        (receipt, salt): (Option<&Receipt>, Uuid),
    ) -> Result<bool> {
        let added = self.pool.transact(|mut transaction| async move {
            put_receipt(&mut transaction, receipt, salt).await?;
            let insert = sqlx::query(
                "INSERT INTO store.tokens (hash, name, role) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING",
            );
            let insert = insert.bind(hash).bind(name).bind(role);
            transaction.commit_if_changed(insert).await
        });
        Ok(added.await?)
    }

    pub async fn revoke_token(&self, name: &str, receipt: Option<&Receipt>) -> Result<bool> {
        let revoked = self.pool.transact(|mut transaction| async move {
            put_receipt(&mut transaction, receipt, Uuid::nil()).await?;
            let update = sqlx::query(
                "UPDATE store.tokens SET revoked_at = now() WHERE name = $1 AND revoked_at IS NULL",
            );
            transaction.commit_if_changed(update.bind(name)).await
        });
        Ok(revoked.await?)
    }
}
