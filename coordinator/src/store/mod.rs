//! All of the SQL. PostgreSQL is the queue and the only truth; whatever the coordinator keeps in
//! memory can be read from here again.

mod access;
mod clock;
mod points;
mod pool;
mod queue;
mod receipts;
mod schema;
mod sets;
mod steering;
mod studies;
mod variants;

use std::time::Duration;

use sqlx::ConnectOptions;
use sqlx::postgres::{PgConnectOptions, PgConnection};

pub use access::{Heartbeat, WorkerRow};
pub use points::PointRow;
pub use queue::{Claimed, Completed, Held, Running};
pub use receipts::Receipt;
pub use schema::GRANT_TO_READER;
pub use sets::{BlackoutRow, SetFilter, SetPosition, SetRow};
pub use steering::{Creation, Restart};
pub use studies::{StudyRow, SummaryRow};
pub use variants::VariantSetRow;

use crate::Result;
use pool::Pool;

#[derive(Clone)]
pub struct Store {
    pool: Pool,
    /// For what takes time in step with a study's size.
    bulk: Pool,
}

impl Store {
    /// Connects, and brings the schema up to date. `deadline` is that of an ordinary query.
    pub async fn open(options: PgConnectOptions, deadline: Duration) -> Result<Self> {
        // PgBouncer refuses extra_float_digits, and our numbers travel in binary.
        let options = options.application_name("gridrisk").extra_float_digits(None);
        let options = options.disable_statement_logging();
        schema::set_up(&options, deadline).await?;
        let pool = Pool::new(options, deadline);
        Ok(Self { bulk: pool.for_bulk(), pool })
    }

    pub async fn close(&self) {
        self.pool.close().await;
    }

    /// Fails unless the database answers, and would take a write.
    pub async fn probe(&self) -> Result<()> {
        sqlx::query("DELETE FROM store.workers WHERE false").execute(&self.pool).await?;
        Ok(())
    }

    pub async fn blob(&self, hash: &str) -> Result<Vec<u8>> {
        let query = sqlx::query_scalar("SELECT content FROM store.blobs WHERE hash = $1 LIMIT 1");
        Ok(query.bind(hash).fetch_one(&self.bulk).await?)
    }
}

async fn put_blob(
    connection: &mut PgConnection,
    study: i64,
    hash: &str,
    content: &[u8],
) -> sqlx::Result<()> {
    let query = sqlx::query("INSERT INTO store.blobs VALUES ($1, $2, $3) ON CONFLICT DO NOTHING");
    query.bind(hash).bind(study).bind(content).execute(connection).await?;
    Ok(())
}
