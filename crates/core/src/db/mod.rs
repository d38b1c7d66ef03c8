//! The two drivers, values and migrations. It knows no feature.
//!
//! A feature keeps its queries in its own folder, as methods of [`Db`] that only it can call. Each
//! query has one text, which runs on SQLite and on PostgreSQL. A bare word that begins with `wk_`
//! must be a table, because on PostgreSQL the schema is put before it.

pub(crate) mod error;
pub(crate) mod frequent;
pub(crate) mod meta;
pub(crate) mod migrate;
pub(crate) mod peek;
#[cfg_attr(wardkey_without = "postgres", path = "without_postgres.rs")]
pub(crate) mod postgres;
mod purge;
pub(crate) mod row;
pub(crate) mod sqlite;
pub(crate) mod value;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use secrecy::{ExposeSecret, SecretString};
use tokio::sync::Notify;

use crate::support::boxed;

pub(crate) use error::{DbError, DbResult, damaged};
pub(crate) use frequent::{Lookup, UpdateById};
pub(crate) use meta::SWEPT_AT;
pub(crate) use row::Row;
pub(crate) use value::{Cell, FromCell, Param, ToParam, json, params, quote};

/// Where the data lives.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Database {
    /// A SQLite file, which is made if it is missing.
    Sqlite(PathBuf),
    /// A PostgreSQL URL.
    Postgres(SecretString),
}

/// A handle to the database.
#[derive(Clone)]
pub(crate) enum Store {
    Sqlite(Arc<sqlite::Sqlite>),
    Postgres(Arc<postgres::Postgres>),
}

impl Store {
    /// Connects to PostgreSQL, and leaves its schema as it is.
    pub(crate) async fn connect_to_postgres(url: &str) -> DbResult<Self> {
        Ok(Self::Postgres(Arc::new(boxed(postgres::Postgres::open(url)).await?)))
    }

    /// Opens the database and brings its schema up to date.
    pub(crate) async fn open(database: &Database) -> DbResult<Self> {
        let store = match database {
            Database::Sqlite(path) => Self::Sqlite(Arc::new(sqlite::Sqlite::open(path).await?)),
            Database::Postgres(url) => Self::connect_to_postgres(url.expose_secret()).await?,
        };
        migrate::run(&store).await?;
        if let Self::Postgres(postgres) = &store {
            postgres.adapt_to_encoding().await?;
        }
        Ok(store)
    }

    /// What an operator should fix, in full sentences.
    pub(crate) async fn warnings(&self) -> DbResult<Vec<String>> {
        match self {
            Self::Sqlite(_) => Ok(Vec::new()),
            Self::Postgres(postgres) => postgres.warnings().await,
        }
    }

    /// A handle for statements outside a transaction.
    pub(crate) fn db(&self) -> Db {
        Db(Mode::Alone(self.clone()))
    }

    /// Starts a transaction. On SQLite it holds the one write lock, so await nothing slow inside it.
    pub(crate) async fn begin(&self) -> DbResult<Db> {
        Ok(Db(match self {
            Self::Sqlite(sqlite) => Mode::Sqlite(sqlite.begin().await?),
            Self::Postgres(postgres) => Mode::Postgres(Box::new(boxed(postgres.begin()).await?)),
        }))
    }

    /// Like [`Store::begin`], but on SQLite, dropping it does not undo its writes. With no
    /// savepoint, SQLite need not copy each page that it changes.
    pub(crate) async fn begin_without_undo(&self) -> DbResult<Db> {
        match self {
            Self::Sqlite(sqlite) => Ok(Db(Mode::Sqlite(sqlite.join_batch().await?))),
            Self::Postgres(_) => self.begin().await,
        }
    }

    /// For a read, one write that checks what was read, and [`Db::commit`], with nothing else
    /// awaited in between. What it reads may not be durable before that commit returns.
    ///
    /// On SQLite the writer's connection serves both, so that the pages are fetched once.
    pub(crate) async fn read_then_write(&self) -> DbResult<Db> {
        match self {
            Self::Sqlite(_) => self.begin_without_undo().await,
            Self::Postgres(_) => Ok(self.db()),
        }
    }

    /// Wakes `waker` when another node may have appended to the log. Never returns.
    pub(crate) async fn listen(&self, waker: &Notify) {
        match self {
            Self::Sqlite(_) => std::future::pending().await,
            Self::Postgres(postgres) => postgres.listen(waker).await,
        }
    }

    /// Keeps other processes from opening a SQLite database for as long as this one has it open.
    pub(crate) async fn exclude_other_processes(&self) -> DbResult<()> {
        match self {
            Self::Sqlite(sqlite) => sqlite.folder.exclude_others().await,
            Self::Postgres(_) => Ok(()),
        }
    }

    /// Writes a consistent copy of a SQLite database to a new file.
    pub(crate) async fn backup(&self, file: &Path) -> DbResult<()> {
        match self {
            Self::Sqlite(sqlite) => sqlite.backup(file).await,
            Self::Postgres(_) => Err(DbError::fault(
                "a PostgreSQL database is backed up with pg_dump. A dump is useless without the `secret` setting, so keep that safe, and apart from it. A restore undoes everything since the dump, logouts too",
            )),
        }
    }
}

/// Runs queries, alone or in a transaction. Dropping it rolls back what [`Store::begin`] began.
pub(crate) struct Db(Mode);

enum Mode {
    Alone(Store),
    Sqlite(sqlite::Transaction),
    Postgres(Box<postgres::Transaction>),
}

// PostgreSQL's futures are boxed. They are large, and every operation's own would hold several,
// which overflows a thread's stack in a build without optimisation.
impl Db {
    /// Returns once the transaction is durable.
    pub(crate) async fn commit(self) -> DbResult<()> {
        match self.0 {
            Mode::Alone(_) => Ok(()),
            Mode::Sqlite(transaction) => transaction.commit().await,
            Mode::Postgres(transaction) => boxed(transaction.commit()).await,
        }
    }

    /// Runs a quick, indexed query. It may write only inside a transaction.
    pub(crate) async fn query(&mut self, sql: &str, params: &[Param<'_>]) -> DbResult<Vec<Row>> {
        match &mut self.0 {
            Mode::Alone(Store::Sqlite(sqlite)) => sqlite.read(sql, params),
            Mode::Alone(Store::Postgres(postgres)) => boxed(postgres.query(sql, params)).await,
            Mode::Sqlite(transaction) => transaction.query(sql, params),
            Mode::Postgres(transaction) => boxed(transaction.query(sql, params)).await,
        }
    }

    /// A read of many rows, which SQLite runs off the async threads.
    pub(crate) async fn scan(&mut self, sql: &str, params: &[Param<'_>]) -> DbResult<Vec<Row>> {
        match &mut self.0 {
            Mode::Alone(Store::Sqlite(sqlite)) => sqlite.scan(sql, params).await,
            _ => self.query(sql, params).await,
        }
    }

    pub(crate) async fn row(&mut self, sql: &str, params: &[Param<'_>]) -> DbResult<Option<Row>> {
        Ok(self.query(sql, params).await?.into_iter().next())
    }

    /// As [`Db::row`], for a read that many requests make at once.
    pub(crate) async fn lookup(
        &mut self,
        lookup: &'static Lookup,
        params: &[Param<'_>],
    ) -> DbResult<Option<Row>> {
        match &self.0 {
            Mode::Alone(Store::Postgres(postgres)) => boxed(postgres.lookup(lookup, params)).await,
            _ => self.row(lookup.alone(), params).await,
        }
    }

    /// Makes a write that many requests make at once, and says whether it changed its row.
    pub(crate) async fn update_by_id(
        &mut self,
        update: &'static UpdateById,
        params: &[Param<'_>],
    ) -> DbResult<bool> {
        match &self.0 {
            Mode::Alone(Store::Postgres(postgres)) => {
                boxed(postgres.update_by_id(update, params)).await
            }
            _ => Ok(self.execute(update.alone(), params).await? == 1),
        }
    }

    /// The value of a query for one column; `None` for no row and for NULL.
    pub(crate) async fn value<T: FromCell>(
        &mut self,
        sql: &str,
        params: &[Param<'_>],
    ) -> DbResult<Option<T>> {
        self.row(sql, params).await?.map_or(Ok(None), Row::only)
    }

    /// The values of a query for one column that reads many rows.
    pub(crate) async fn scan_values<T: FromCell>(
        &mut self,
        sql: &str,
        params: &[Param<'_>],
    ) -> DbResult<Vec<T>> {
        self.scan(sql, params).await?.into_iter().map(Row::only).collect()
    }

    pub(crate) fn is_postgres(&self) -> bool {
        matches!(self.0, Mode::Postgres(_) | Mode::Alone(Store::Postgres(_)))
    }

    /// Returns the number of rows changed.
    pub(crate) async fn execute(&mut self, sql: &str, params: &[Param<'_>]) -> DbResult<u64> {
        match &mut self.0 {
            Mode::Alone(Store::Sqlite(sqlite)) => {
                // No savepoint is needed, because SQLite undoes a single statement that fails.
                let mut transaction = sqlite.join_batch().await?;
                let changed = transaction.execute(sql, params)?;
                transaction.commit().await?;
                Ok(changed)
            }
            Mode::Alone(Store::Postgres(postgres)) => boxed(postgres.execute(sql, params)).await,
            Mode::Sqlite(transaction) => transaction.execute(sql, params),
            Mode::Postgres(transaction) => boxed(transaction.execute(sql, params)).await,
        }
    }

    /// Holds the named lock until the transaction ends. To rule out deadlock, always work in this
    /// order: take the lock for the subject of the change, such as `keys`, write users, write
    /// sessions, and append to the revocation log last.
    pub(crate) async fn lock(&mut self, name: &str) -> DbResult<()> {
        let sql = "INSERT INTO wk_locks (name, taken) VALUES ($1, 1) ON CONFLICT (name) DO UPDATE SET taken = 1";
        self.execute(sql, params![name]).await.map(drop)
    }
}
