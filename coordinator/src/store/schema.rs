//! Checking that a database can serve, and bringing its schema up to date.

use std::time::Duration;

use sqlx::migrate::{MigrateError, Migrator};
use sqlx::postgres::PgConnectOptions;
use sqlx::{AssertSqlSafe, Connection, Executor, PgConnection, Row};
use tokio::time::timeout;

use super::Store;
use super::pool::BULK_DEADLINE;
use crate::{Error, Result};

const OLDEST_VERSION: i32 = 13;
/// Ours alone, and found under any `search_path`.
const HISTORY: &str = "public._gridrisk_migrations";

/// Grants what is missing, for the role may have been made after the views. Whoever does not own
/// them cannot, and needs not.
pub const GRANT_TO_READER: &str = "DO $$
DECLARE view regclass;
BEGIN
    FOR view IN SELECT c.oid FROM pg_catalog.pg_class c, pg_catalog.pg_roles r
        WHERE r.rolname = 'gridrisk_reader' AND c.relnamespace::regnamespace::text = 'public'
          AND c.relname IN ('studies', 'operating_points', 'variants', 'malignancies', 'blackout_sizes')
          AND c.relkind = 'v' AND pg_has_role(c.relowner, 'USAGE')
          AND NOT has_table_privilege(r.oid, c.oid, 'SELECT')
    LOOP
        EXECUTE format('GRANT SELECT ON %s TO gridrisk_reader', view);
    END LOOP;
END $$;
";

pub(super) async fn set_up(options: &PgConnectOptions, deadline: Duration) -> Result<()> {
    let place = format!("{}:{}", options.get_host(), options.get_port());
    let unreachable = |cause: String| {
        let advice = match cause.contains("startup parameter") {
            true => {
                "take it out of --database-url and PGOPTIONS, or add it to PgBouncer's ignore_startup_parameters"
            }
            false => "check --database-url, and that PostgreSQL runs there",
        };
        Error::unavailable(format!("cannot connect to the database at {place} ({cause}); {advice}"))
    };
    // A pool would retry in silence, where one connection says at once what is wrong.
    let connecting = async {
        let connect = || PgConnection::connect_with(options);
        let (mut connection, mut other) = tokio::try_join!(connect(), connect())?;
        let is_shared = shares_sessions([&mut connection, &mut other]).await?;
        other.close().await.map(|()| (connection, is_shared))
    };
    let connected = timeout(deadline, connecting).await;
    let connected = connected.map_err(|_| unreachable("no answer".into()))?;
    let (mut connection, is_shared) = connected.map_err(|error| unreachable(error.to_string()))?;
    if is_shared {
        return Err(Error::conflict(format!(
            "the pooler at {place} shares one session among its clients, and gridrisk needs its own. \
             Set pool_mode = session for this database in PgBouncer, or connect to PostgreSQL directly"
        )));
    }
    let migrating = timeout(BULK_DEADLINE, migrate(&mut connection));
    migrating.await.map_err(|_| unreachable("no answer while its schema was set up".into()))??;
    let _ = connection.close().await;
    Ok(())
}

/// Whether two connections fail to keep a server process each, as behind a pooler in transaction
/// mode. It prepares no statement, which would be left to the pooler's other clients.
async fn shares_sessions(connections: [&mut PgConnection; 2]) -> sqlx::Result<bool> {
    let mut processes = Vec::new();
    for at in [0, 0, 1, 1, 0] {
        let row = connections[at].fetch_one("SELECT pg_backend_pid()").await?;
        processes.push((at, row.try_get::<i32, _>(0)?));
    }
    let first = processes[0];
    Ok(processes.iter().any(|&(at, process)| (at == first.0) != (process == first.1)))
}

async fn migrate(connection: &mut PgConnection) -> Result<()> {
    let mut migrator = sqlx::migrate!("../migrations");
    migrator.set_locking(false).dangerous_set_table_name(HISTORY);
    let mut transaction = connection.begin_with("BEGIN ISOLATION LEVEL READ COMMITTED").await?;
    transaction
        .execute("SET LOCAL statement_timeout = 0; SELECT pg_advisory_xact_lock(hashtext('gridrisk'), 0)")
        .await?;
    let has_history = check_server(&mut transaction).await?;
    let unfit = |error: &dyn std::error::Error| {
        Error::conflict(format!(
            "the database's schema cannot be set up ({error}); give gridrisk a database that it owns, \
             with no other program's schema `store` in it"
        ))
    };
    if !has_history {
        adopt_history(&mut transaction, &migrator).await.map_err(|error| unfit(&error))?;
    }
    migrator.run_direct(None, &mut *transaction, false).await.map_err(|error| match error {
        MigrateError::VersionMissing(_) => {
            Error::conflict("the database was upgraded by a newer gridrisk; upgrade this one too")
        }
        other => unfit(&other),
    })?;
    transaction.execute(GRANT_TO_READER).await?;
    Ok(transaction.commit().await?)
}

/// Returns whether [`HISTORY`] exists.
async fn check_server(connection: &mut PgConnection) -> Result<bool> {
    let facts = sqlx::query_as(
        "SELECT current_setting('server_version_num')::integer / 10000, current_setting('server_encoding'),
                current_setting('transaction_read_only')::boolean,
                EXISTS (SELECT FROM pg_tables WHERE (schemaname, tablename) = ('store', 'studies')),
                to_regclass($1) IS NOT NULL",
    );
    let (version, encoding, is_read_only, has_studies, has_history): (i32, String, _, _, _) =
        facts.bind(HISTORY).fetch_one(connection).await?;
    if version < OLDEST_VERSION {
        return Err(Error::conflict(format!(
            "the server is PostgreSQL {version}; give one of version {OLDEST_VERSION} or later"
        )));
    }
    if is_read_only {
        return Err(Error::conflict(
            "the database is read-only; give the primary server, or turn default_transaction_read_only off",
        ));
    }
    // SQL_ASCII keeps any bytes as they are.
    if !["UTF8", "SQL_ASCII"].contains(&encoding.as_str()) {
        let trouble = format!(
            "the database's encoding is {encoding}, which cannot hold every name and report. Make one \
             with `createdb --encoding UTF8 --locale C --template template0`"
        );
        match has_studies {
            true => tracing::warn!("{trouble}, and restore a backup into it"),
            false => return Err(Error::conflict(trouble)),
        }
    }
    Ok(has_history)
}

/// Release 0.1.0 kept its history in `_sqlx_migrations`, in whichever schema came first, and other
/// programs have tables of that name. Ours is known by its checksums.
async fn adopt_history(connection: &mut PgConnection, migrator: &Migrator) -> sqlx::Result<()> {
    let checksums: Vec<&[u8]> = migrator.iter().map(|migration| &*migration.checksum).collect();
    let tables = sqlx::query_scalar(
        "SELECT format('%s._sqlx_migrations', relnamespace::regnamespace)
         FROM pg_class c JOIN pg_attribute ON attrelid = c.oid
         WHERE relname = '_sqlx_migrations' AND attname = 'checksum' AND atttypid = 'bytea'::regtype
           AND has_schema_privilege(relnamespace, 'USAGE') AND has_table_privilege(c.oid, 'SELECT')",
    );
    let tables: Vec<String> = tables.fetch_all(&mut *connection).await?;
    for table in tables {
        let counts = sqlx::query_as(AssertSqlSafe(format!(
            "SELECT count(*) FILTER (WHERE checksum = ANY($1)), count(*) FROM {table}"
        )));
        let (ours, all): (i64, i64) = counts.bind(&checksums).fetch_one(&mut *connection).await?;
        if ours == 0 {
            continue;
        }
        let mut statements = vec![
            format!("CREATE TABLE {HISTORY} (LIKE {table} INCLUDING ALL)"),
            format!("INSERT INTO {HISTORY} SELECT * FROM {table} WHERE checksum = ANY($1)"),
        ];
        // A row that an older release does not know keeps it out, with the right message.
        statements.extend((ours == all).then(|| {
            format!("INSERT INTO {table} VALUES (4, 'continued in {HISTORY}', now(), true, '', 0)")
        }));
        for statement in statements {
            let statement = sqlx::query(AssertSqlSafe(statement)).bind(&checksums);
            statement.execute(&mut *connection).await?;
        }
        break;
    }
    Ok(())
}

impl Store {
    pub async fn grant_to_reader(&self) -> Result<()> {
        sqlx::query(GRANT_TO_READER).execute(&self.pool).await?;
        Ok(())
    }
}
