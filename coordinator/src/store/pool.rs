//! Connections whose every use has a deadline.
//!
//! After a failover, open connections can stay silent for hours. So once one has missed its
//! deadline, all are dropped, with whatever they were doing.

use std::ops::{Deref, DerefMut};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use futures_util::future::BoxFuture;
use futures_util::stream::{self, BoxStream};
use futures_util::{FutureExt, StreamExt, TryFutureExt, TryStreamExt};
use sqlx::pool::PoolConnection;
use sqlx::postgres::{
    PgArguments, PgConnectOptions, PgPoolOptions, PgQueryResult, PgRow, PgStatement, PgTypeInfo,
};
use sqlx::{
    AssertSqlSafe, Connection, Either, Execute, Executor, PgConnection, PgPool, Postgres, SqlStr,
};
use tokio::sync::Semaphore;
use tokio::time::timeout;
use tokio_util::sync::CancellationToken;

const CONNECTIONS: u32 = 12;
/// For what takes time in step with a study's size.
pub const BULK_DEADLINE: Duration = Duration::from_secs(600);
const BEGIN_BULK: &str = "BEGIN; SET LOCAL statement_timeout = '9min'";
/// The other connections are kept for leases and heartbeats.
const BULK_AT_ONCE: usize = 8;
const MOST_TRIES: u32 = 8;
/// sqlx hands its connections out in turn and pings each that comes back, which doubles the cost of a
/// small query. So a few stay out of its pool, and the last to be used is used again.
const AT_HAND: usize = 2;

#[derive(Clone, Debug)]
pub struct Pool {
    shared: Arc<Shared>,
    /// Set if this is for large reads and writes.
    bulk_turns: Option<Arc<Semaphore>>,
}

#[derive(Debug)]
struct Shared {
    options: PgConnectOptions,
    deadline: Duration,
    present: Mutex<Generation>,
}

/// The connections that have been made since the last silence.
#[derive(Clone, Debug)]
struct Generation {
    connections: PgPool,
    at_hand: Arc<Mutex<AtHand>>,
    dropped: CancellationToken,
}

#[derive(Debug, Default)]
struct AtHand(Vec<PoolConnection<Postgres>>);

impl Drop for AtHand {
    /// They may have fallen silent, and a ping would never end.
    fn drop(&mut self) {
        self.0.drain(..).for_each(|connection| drop(connection.detach()));
    }
}

impl Generation {
    fn new(options: &PgConnectOptions, deadline: Duration) -> Self {
        // The server gives up on a slow statement before we take it for silence, and frees the locks
        // of a coordinator that has fallen silent. The statements are written for READ COMMITTED.
        let settings = format!(
            "SET statement_timeout = {}; SET idle_in_transaction_session_timeout = {};
             SET default_transaction_isolation = 'read committed'",
            deadline.as_millis() * 3 / 4,
            deadline.as_millis() * 3,
        );
        let connections = PgPoolOptions::new()
            .max_connections(CONNECTIONS)
            .acquire_timeout(deadline)
            // A ping before each use would add a round trip. A dead connection fails one call.
            .test_before_acquire(false)
            .after_connect(move |connection, _| {
                connection.execute(AssertSqlSafe(settings.clone())).map_ok(drop).boxed()
            })
            .connect_lazy_with(options.clone());
        Self { connections, at_hand: Arc::default(), dropped: CancellationToken::new() }
    }
}

impl Shared {
    fn present(&self) -> std::sync::MutexGuard<'_, Generation> {
        crate::lock(&self.present)
    }

    /// Waits for the server, unless this connection or another of its generation falls silent.
    async fn await_answer<T>(
        &self,
        generation: &Generation,
        deadline: Duration,
        answer: impl Future<Output = sqlx::Result<T>>,
    ) -> sqlx::Result<T> {
        if let Some(Ok(answer)) =
            generation.dropped.run_until_cancelled(timeout(deadline, answer)).await
        {
            return answer;
        }
        let mut present = self.present();
        if !generation.dropped.is_cancelled() {
            tracing::warn!("a connection to the database has fallen silent; connecting afresh");
            generation.dropped.cancel();
            *present = Generation::new(&self.options, self.deadline);
        }
        Err(std::io::Error::other("its connections have fallen silent").into())
    }
}

impl Pool {
    pub fn new(options: PgConnectOptions, deadline: Duration) -> Self {
        let present = Mutex::new(Generation::new(&options, deadline));
        Self { shared: Arc::new(Shared { options, deadline, present }), bulk_turns: None }
    }

    /// The same connections, with a deadline for large reads and writes.
    pub fn for_bulk(&self) -> Self {
        Self { bulk_turns: Some(Arc::new(Semaphore::new(BULK_AT_ONCE))), ..self.clone() }
    }

    pub async fn close(&self) {
        let Generation { connections, at_hand, .. } = self.shared.present().clone();
        let closing = connections.close();
        let at_hand = std::mem::take(&mut crate::lock(&at_hand).0).into_iter();
        let leaving = futures_util::future::join_all(at_hand.map(PoolConnection::close));
        let _ = timeout(Duration::from_secs(2), async { tokio::join!(closing, leaving) }).await;
    }

    /// Runs `work` again if the server undid it in favour of another transaction.
    async fn lend<T, F>(&self, work: impl Fn(Lent) -> F) -> sqlx::Result<T>
    where
        F: Future<Output = sqlx::Result<T>>,
    {
        let (deadline, _turn) = match &self.bulk_turns {
            Some(turns) => (BULK_DEADLINE, turns.acquire().await.ok()),
            None => (self.shared.deadline, None),
        };
        let mut tries = 0;
        loop {
            let (shared, generation) = (Arc::clone(&self.shared), self.shared.present().clone());
            let at_hand = crate::lock(&generation.at_hand).0.pop();
            let connection = match at_hand {
                Some(connection) => connection,
                None => generation.connections.acquire().await?,
            };
            let lent =
                Lent { connection: Some(connection), shared, generation: generation.clone() };
            tries += 1;
            match self.shared.await_answer(&generation, deadline, work(lent)).await {
                Err(error) if is_undone(&error) && tries < MOST_TRIES => {
                    tokio::time::sleep(Duration::from_millis(2 << tries)).await;
                }
                outcome => return outcome,
            }
        }
    }

    /// Whatever `work` does not commit is rolled back.
    pub async fn transact<T, F>(&self, work: impl Fn(Transaction) -> F) -> sqlx::Result<T>
    where
        F: Future<Output = sqlx::Result<T>>,
    {
        let begin = if self.bulk_turns.is_some() { BEGIN_BULK } else { "BEGIN" };
        let work = &work;
        self.lend(|mut lent| async move {
            lent.connection().execute(begin).await?;
            work(Transaction(lent)).await
        })
        .await
    }

    async fn answers(
        &self,
        sql: SqlStr,
        arguments: PgArguments,
        is_persistent: bool,
    ) -> sqlx::Result<Vec<Either<PgQueryResult, PgRow>>> {
        let query = || sqlx::query_with(sql.clone(), arguments.clone()).persistent(is_persistent);
        if self.bulk_turns.is_some() {
            let answers = self.transact(|mut transaction| async move {
                let answers = transaction.fetch_many(query()).try_collect().await?;
                transaction.commit().await.map(|()| answers)
            });
            return answers.await;
        }
        self.lend(|mut lent| async move {
            let answers = lent.connection().fetch_many(query()).try_collect().await?;
            lent.give_back();
            Ok(answers)
        })
        .await
    }
}

/// A serialization failure or a deadlock.
fn is_undone(error: &sqlx::Error) -> bool {
    let state = error.as_database_error().and_then(|error| error.code());
    matches!(state.as_deref(), Some("40001" | "40P01"))
}

/// Closed unless it is given back. That ends its transaction, and after a failover it leads the
/// next connection to the new primary.
struct Lent {
    connection: Option<PoolConnection<Postgres>>,
    shared: Arc<Shared>,
    generation: Generation,
}

impl Lent {
    fn connection(&mut self) -> &mut PgConnection {
        self.connection.as_mut().expect("it is held until it is given back")
    }

    fn give_back(mut self) {
        self.connection().shrink_buffers();
        {
            let AtHand(at_hand) = &mut *crate::lock(&self.generation.at_hand);
            if at_hand.len() < AT_HAND && !self.generation.connections.is_closed() {
                return at_hand.extend(self.connection.take());
            }
        }
        // On its way back sqlx pings a connection, and left to itself would wait for ever.
        let returning = self.connection.take().map(|mut connection| connection.return_to_pool());
        tokio::spawn(async move {
            let returned = futures_util::future::OptionFuture::from(returning).map(Ok);
            self.shared.await_answer(&self.generation, self.shared.deadline, returned).await
        });
    }
}

impl Drop for Lent {
    fn drop(&mut self) {
        drop(self.connection.take().map(PoolConnection::detach));
    }
}

pub struct Transaction(Lent);

impl Transaction {
    pub async fn commit(mut self) -> sqlx::Result<()> {
        self.0.connection().execute("COMMIT").await?;
        self.0.give_back();
        Ok(())
    }

    /// Runs a last statement, and commits only if that changes a row.
    pub async fn commit_if_changed(
        mut self,
        statement: sqlx::query::Query<'_, Postgres, PgArguments>,
    ) -> sqlx::Result<bool> {
        if statement.execute(&mut *self).await?.rows_affected() == 0 {
            self.0.connection().execute("ROLLBACK").await?;
            self.0.give_back();
            return Ok(false);
        }
        self.commit().await.map(|()| true)
    }
}

impl Deref for Transaction {
    type Target = PgConnection;

    fn deref(&self) -> &PgConnection {
        self.0.connection.as_ref().expect("it is held until it is given back")
    }
}

impl DerefMut for Transaction {
    fn deref_mut(&mut self) -> &mut PgConnection {
        self.0.connection()
    }
}

impl<'p> Executor<'p> for &'p Pool {
    type Database = Postgres;

    fn fetch_many<'e, 'q: 'e, E>(
        self,
        mut query: E,
    ) -> BoxStream<'e, sqlx::Result<Either<PgQueryResult, PgRow>>>
    where
        'p: 'e,
        E: 'q + Execute<'q, Postgres>,
    {
        let (arguments, is_persistent) = (query.take_arguments(), query.persistent());
        let answers = async move {
            let arguments = arguments.map_err(sqlx::Error::Encode)?.unwrap_or_default();
            let answers = self.answers(query.sql(), arguments, is_persistent).await?;
            Ok(stream::iter(answers).map(Ok))
        };
        answers.try_flatten_stream().boxed()
    }

    fn fetch_optional<'e, 'q: 'e, E>(self, query: E) -> BoxFuture<'e, sqlx::Result<Option<PgRow>>>
    where
        'p: 'e,
        E: 'q + Execute<'q, Postgres>,
    {
        let mut rows = self.fetch(query);
        async move { rows.try_next().await }.boxed()
    }

    fn prepare_with<'e>(
        self,
        sql: SqlStr,
        parameters: &'e [PgTypeInfo],
    ) -> BoxFuture<'e, sqlx::Result<PgStatement>>
    where
        'p: 'e,
    {
        self.lend(move |mut lent| {
            let sql = sql.clone();
            async move { lent.connection().prepare_with(sql, parameters).await }
        })
        .boxed()
    }

    fn describe<'e>(self, sql: SqlStr) -> BoxFuture<'e, sqlx::Result<sqlx::Describe<Postgres>>>
    where
        'p: 'e,
    {
        self.lend(move |mut lent| {
            let sql = sql.clone();
            async move { lent.connection().describe(sql).await }
        })
        .boxed()
    }
}
