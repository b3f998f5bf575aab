//! All of the SQL. PostgreSQL is the queue and the only truth; whatever the coordinator keeps in
//! memory can be read from here again.

mod access;
mod points;
mod queue;
mod sets;
mod studies;
mod variants;

use std::time::Duration;

use sqlx::postgres::{PgConnectOptions, PgConnection, PgPoolOptions};
use sqlx::{ConnectOptions, Connection, PgPool};
use tonic::Code;

pub use points::{PointRow, StageStart};
pub use queue::{Claimed, Held};
pub use sets::{SetFilter, SetPosition, SetRow};
pub use studies::{NewPoint, StudyRow, SummaryRow};
pub use variants::VariantSetRow;

use crate::{Error, Result};

const CONNECTIONS: u32 = 12;
const PATIENCE: Duration = Duration::from_secs(10);

#[derive(Clone)]
pub struct Store {
    pool: PgPool,
}

impl Store {
    /// Connects, and brings the schema up to date.
    pub async fn open(options: PgConnectOptions) -> Result<Self> {
        let options = options.application_name("gridrisk").disable_statement_logging();
        let place = format!("{}:{}", options.get_host(), options.get_port());
        let unreachable = |cause: String| {
            let advice = "check --database-url, and that PostgreSQL runs there";
            Error::new(
                Code::Unavailable,
                format!("cannot connect to the database at {place} ({cause}); {advice}"),
            )
        };
        // A pool would retry in silence, where one connection says at once what is wrong.
        let connecting = tokio::time::timeout(PATIENCE, PgConnection::connect_with(&options));
        let connected = connecting.await.map_err(|_| unreachable("no answer".into()))?;
        let mut connection = connected.map_err(|error| unreachable(error.to_string()))?;
        sqlx::migrate!("../migrations").run(&mut connection).await.map_err(|error| {
            Error::conflict(match error {
                sqlx::migrate::MigrateError::VersionMissing(_) => "the database was upgraded by a newer gridrisk; upgrade this one too".into(),
                other => format!("the database's schema cannot be set up ({other}); give gridrisk a database that it owns"),
            })
        })?;
        let _ = connection.close().await;
        // A ping before each use would double the round trips. A dead connection fails one call.
        let pool = PgPoolOptions::new().max_connections(CONNECTIONS).acquire_timeout(PATIENCE);
        Ok(Self { pool: pool.test_before_acquire(false).connect_lazy_with(options) })
    }

    pub async fn close(&self) {
        let _ = tokio::time::timeout(Duration::from_secs(2), self.pool.close()).await;
    }

    pub async fn ping(&self) -> Result<()> {
        sqlx::query("SELECT 1").execute(&self.pool).await?;
        Ok(())
    }

    pub async fn blob(&self, hash: &str) -> Result<Vec<u8>> {
        let query = sqlx::query_scalar("SELECT content FROM store.blobs WHERE hash = $1 LIMIT 1");
        Ok(query.bind(hash).fetch_one(&self.pool).await?)
    }
}

async fn put_blob(
    connection: &mut PgConnection,
    study: i64,
    hash: &str,
    content: &[u8],
) -> Result<()> {
    let query = sqlx::query("INSERT INTO store.blobs VALUES ($1, $2, $3) ON CONFLICT DO NOTHING");
    query.bind(hash).bind(study).bind(content).execute(connection).await?;
    Ok(())
}
