//! The PostgreSQL driver.
//!
//! It keeps no state in a connection between transactions (no named statement, no session
//! setting, no session lock), so it works through PgBouncer in transaction mode.

mod certificates;
mod connect;
mod encoding;
mod grants;
mod merge;
mod options;
mod pool;
mod schema;
mod tls;
mod url;
mod warnings;

use std::borrow::Cow;
use std::error::Error as _;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use deadpool::managed::PoolError;
use tokio::sync::Notify;
use tokio_postgres::error::SqlState;
use tokio_postgres::types::{ToSql, Type};
use tokio_postgres::{AsyncMessage, Client};

use super::row::Columns;
use super::{Cell, DbError, DbResult, Param, Row, damaged, params, quote};
use crate::support::Fault;
use connect::{Connector, Order};
use merge::Queues;
use options::Options;
use pool::{Manager, Object, Pool};

const CONNECTIONS: usize = 16;
/// A connection that is silent for this long is thrown away.
const TIMEOUT: Duration = Duration::from_secs(5);
/// The timeout frees the locks of a node that vanished in mid-transaction.
const BEGIN: &str =
    "BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL idle_in_transaction_session_timeout = '4s'";
/// A listener sends nothing, so it cannot tell that its connection died. It reconnects this often.
const LISTENER_LIFE: Duration = Duration::from_secs(60);

pub(crate) struct Postgres {
    shared: Arc<Shared>,
    queues: Queues,
}

/// What every connection needs.
struct Shared {
    pool: Pool,
    connector: Arc<Connector>,
    /// The schema that holds the tables. It is set at startup.
    schema: OnceLock<String>,
    /// Sorts after any other text. It is set only where the encoding lacks `char::MAX`.
    last_text: OnceLock<String>,
}

impl Postgres {
    /// Makes the first connection. Unlike a request, it waits for as long as the hosts' timeouts take.
    pub(super) async fn open(url: &str) -> DbResult<Self> {
        let connector = Arc::new(Connector::new(Options::parse(url)?));
        let pool = Pool::builder(Manager(connector.clone())).max_size(CONNECTIONS).build();
        let pool = pool.map_err(DbError::fault)?;
        drop(pool.get().await?);
        let shared =
            Shared { pool, connector, schema: OnceLock::new(), last_text: OnceLock::new() };
        Ok(Self { shared: Arc::new(shared), queues: Queues::default() })
    }

    pub(super) async fn query(&self, sql: &str, params: &[Param<'_>]) -> DbResult<Vec<Row>> {
        self.connection().await?.query(sql, params).await
    }

    pub(super) async fn execute(&self, sql: &str, params: &[Param<'_>]) -> DbResult<u64> {
        self.connection().await?.execute(sql, params).await
    }

    pub(super) async fn begin(&self) -> DbResult<Transaction> {
        let mut transaction = self.connection().await?;
        transaction.begin().await?;
        Ok(transaction)
    }

    /// Notifications only make the next poll happen sooner. They cannot replace polling, because
    /// they are lost on a reconnect and behind PgBouncer.
    pub(super) async fn listen(&self, waker: &Notify) {
        loop {
            if tokio::time::timeout(LISTENER_LIFE, self.listen_once(waker)).await.is_ok() {
                tokio::time::sleep(Duration::from_secs(1)).await;
            }
        }
    }

    async fn listen_once(&self, waker: &Notify) -> Option<()> {
        // No request waits for this connection, so it can afford to try unresponsive hosts, and
        // find out when one is back.
        let (client, mut connection) = self.shared.connector.connect(Order::AsListed).await.ok()?;
        let receive = async {
            while let Some(Ok(message)) =
                std::future::poll_fn(|context| connection.poll_message(context)).await
            {
                if let AsyncMessage::Notification(_) = message {
                    waker.notify_one();
                }
            }
        };
        tokio::join!(client.batch_execute("LISTEN wardkey"), receive).0.ok()
    }

    async fn connection(&self) -> DbResult<Transaction> {
        let client = tokio::time::timeout(TIMEOUT, self.shared.pool.get()).await;
        Ok(Transaction {
            client: Some(client.map_err(|_| silent())??),
            shared: self.shared.clone(),
            open: false,
            repeating: false,
            failed: false,
        })
    }
}

/// A pooled connection, which never returns to the pool with a transaction open.
pub(super) struct Transaction {
    client: Option<Object>,
    shared: Arc<Shared>,
    open: bool,
    /// Whether the open transaction only serves to repeat one statement.
    repeating: bool,
    failed: bool,
}

/// The server's reply. `None` means that it timed out.
type Reply<T> = Option<std::result::Result<T, tokio_postgres::Error>>;

impl Transaction {
    pub(super) async fn query(&mut self, sql: &str, params: &[Param<'_>]) -> DbResult<Vec<Row>> {
        let narrowed = self.shared.last_text.get().map(|last| encoding::narrow(params, last));
        self.query_typed(sql, &typed(narrowed.as_deref().unwrap_or(params))).await
    }

    async fn query_typed(
        &mut self,
        sql: &str,
        params: &[(&(dyn ToSql + Sync), Type)],
    ) -> DbResult<Vec<Row>> {
        let sql = self.qualify(sql);
        loop {
            let reply = in_time(self.client()?.query_typed(&sql, params)).await;
            if !self.must_repeat(&reply).await? {
                return self.finish(reply).await.and_then(|found| rows(&found));
            }
        }
    }

    pub(super) async fn execute(&mut self, sql: &str, params: &[Param<'_>]) -> DbResult<u64> {
        let (sql, params) = (self.qualify(sql), typed(params));
        loop {
            let reply = in_time(self.client()?.execute_typed(&sql, &params)).await;
            if !self.must_repeat(&reply).await? {
                return self.finish(reply).await;
            }
        }
    }

    /// A statement outside a transaction runs at the database's default isolation level. Above READ
    /// COMMITTED, it fails if another transaction changes its row first. It is then run once more,
    /// in a READ COMMITTED transaction, where it cannot fail in that way. Using a transaction every
    /// time would triple the round trips of a refresh.
    async fn must_repeat<T>(&mut self, reply: &Reply<T>) -> DbResult<bool> {
        if self.open || !failed_with(reply, &SqlState::T_R_SERIALIZATION_FAILURE) {
            return Ok(false);
        }
        self.repeating = true;
        self.begin().await.map(|()| true)
    }

    async fn finish<T>(&mut self, reply: Reply<T>) -> DbResult<T> {
        let value = self.settle(reply)?;
        if std::mem::take(&mut self.repeating) {
            self.end().await?;
        }
        Ok(value)
    }

    /// The one value that a query gives.
    async fn text(&mut self, sql: &str, params: &[Param<'_>]) -> DbResult<String> {
        self.query(sql, params).await?.pop().ok_or_else(damaged)?.only()
    }

    async fn setting(&mut self, name: &str) -> DbResult<String> {
        self.text("SELECT current_setting($1)", params![name]).await
    }

    /// Runs `sql` as it is, so its table names are resolved through the search path.
    pub(super) async fn script(&mut self, sql: &str, timeout: Duration) -> DbResult<()> {
        let reply = tokio::time::timeout(timeout, self.client()?.batch_execute(sql)).await.ok();
        self.settle(reply)
    }

    pub(super) async fn commit(mut self) -> DbResult<()> {
        // After an error, PostgreSQL treats COMMIT as ROLLBACK and reports success.
        if self.failed {
            return Err(DbError::fault("an earlier statement of this transaction failed"));
        }
        self.end().await
    }

    async fn begin(&mut self) -> DbResult<()> {
        self.open = true;
        self.script(BEGIN, TIMEOUT).await
    }

    async fn end(&mut self) -> DbResult<()> {
        self.script("COMMIT", TIMEOUT).await?;
        self.open = false;
        Ok(())
    }

    fn client(&self) -> DbResult<&Client> {
        self.client.as_ref().map(|pooled| &pooled.client).ok_or_else(silent)
    }

    fn options(&self) -> &Options {
        &self.shared.connector.options
    }

    pub(super) fn qualify<'a>(&self, sql: &'a str) -> Cow<'a, str> {
        self.shared.schema.get().map_or(sql.into(), |name| schema::qualify(sql, name).into())
    }

    fn settle<T>(&mut self, reply: Reply<T>) -> DbResult<T> {
        self.failed |= !matches!(reply, Some(Ok(_)));
        // After a failover the old connections may lead to a standby.
        if reply.is_none() || failed_with(&reply, &SqlState::READ_ONLY_SQL_TRANSACTION) {
            self.reconnect();
        }
        Ok(reply.ok_or_else(silent)??)
    }

    /// Throws away this connection, and the idle ones, which are probably broken too.
    fn reconnect(&mut self) {
        drop(self.shared.pool.retain(|_, _| false));
        let Some(pooled) = self.client.take().map(Object::take) else { return };
        // Cancel the query. A backend that waits for a lock does not notice that its client has
        // disconnected, so such backends would pile up.
        let tls = self.options().tls.connector.clone();
        tokio::spawn(async move {
            let _ = in_time(pooled.client.cancel_token().cancel_query(tls)).await;
            drop(pooled);
        });
    }
}

impl Drop for Transaction {
    fn drop(&mut self) {
        let Some(pooled) = self.client.take().filter(|_| self.open) else { return };
        match tokio::runtime::Handle::try_current() {
            Ok(runtime) => drop(runtime.spawn(async move {
                if !matches!(in_time(pooled.client.batch_execute("ROLLBACK")).await, Some(Ok(()))) {
                    drop(Object::take(pooled));
                }
            })),
            Err(_) => drop(Object::take(pooled)),
        }
    }
}

async fn in_time<T>(work: impl Future<Output = T>) -> Option<T> {
    tokio::time::timeout(TIMEOUT, work).await.ok()
}

fn failed_with<T>(reply: &Reply<T>, code: &SqlState) -> bool {
    matches!(reply, Some(Err(error)) if error.code() == Some(code))
}

fn silent() -> DbError {
    DbError::fault("PostgreSQL did not answer in time")
}

fn typed<'a>(params: &'a [Param<'_>]) -> Vec<(&'a (dyn ToSql + Sync), Type)> {
    let one = |param: &'a Param<'_>| -> (&'a (dyn ToSql + Sync), Type) {
        match param {
            Param::Int(value) => (value, Type::INT8),
            Param::Text(value) => (value, Type::TEXT),
            Param::Bytes(value) => (value, Type::BYTEA),
        }
    };
    params.iter().map(one).collect()
}

fn rows(found: &[tokio_postgres::Row]) -> DbResult<Vec<Row>> {
    let Some(first) = found.first() else { return Ok(Vec::new()) };
    let columns = Columns::new(first.columns().iter().map(tokio_postgres::Column::name));
    found.iter().map(|row| Ok(Row::new(columns.clone(), cells(row)?))).collect()
}

fn cells(row: &tokio_postgres::Row) -> DbResult<Vec<Option<Cell>>> {
    let cell = |(index, column): (usize, &tokio_postgres::Column)| {
        let cell = match *column.type_() {
            Type::INT8 => row.try_get::<_, Option<i64>>(index)?.map(Cell::Int),
            Type::INT4 => {
                row.try_get::<_, Option<i32>>(index)?.map(|value| Cell::Int(value.into()))
            }
            Type::BYTEA => row.try_get::<_, Option<Vec<u8>>>(index)?.map(Cell::Bytes),
            _ => row.try_get::<_, Option<String>>(index)?.map(Cell::Text),
        };
        Ok(Some(cell.unwrap_or(Cell::Null)))
    };
    row.columns().iter().enumerate().map(cell).collect()
}

/// The server's DETAIL line quotes the row, so only the message is kept.
fn describe(error: &tokio_postgres::Error) -> String {
    match (error.as_db_error(), error.source()) {
        (Some(db), _) => db.message().to_owned(),
        (None, Some(source)) => format!("{error}: {source}"),
        (None, None) => error.to_string(),
    }
}

impl From<tokio_postgres::Error> for DbError {
    fn from(error: tokio_postgres::Error) -> Self {
        let advice = match error.code() {
            Some(&SqlState::UNIQUE_VIOLATION) => return Self::Duplicate(describe(&error)),
            Some(&SqlState::UNTRANSLATABLE_CHARACTER) => return Self::Unstorable,
            Some(&SqlState::DATA_CORRUPTED | &SqlState::INDEX_CORRUPTED) => {
                "; it is damaged, so restore a backup"
            }
            Some(&SqlState::INSUFFICIENT_PRIVILEGE) => {
                "; the role in database_url needs USAGE on Wardkey's schema, and SELECT, INSERT, UPDATE and DELETE on its tables"
            }
            Some(&SqlState::READ_ONLY_SQL_TRANSACTION) => {
                "; Wardkey needs the primary, which target_session_attrs=read-write finds among several hosts"
            }
            _ => "",
        };
        Self::Fault(Fault::described(format!("PostgreSQL: {}{advice}", describe(&error)), error))
    }
}

impl From<PoolError<DbError>> for DbError {
    fn from(error: PoolError<DbError>) -> Self {
        match error {
            PoolError::Backend(error) => error,
            error => Self::fault(error),
        }
    }
}
