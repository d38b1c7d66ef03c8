//! The SQLite driver: one writer whose concurrent transactions share a commit, and pooled readers.
//!
//! An indexed statement takes microseconds, which is less than handing it to another thread, so it
//! runs on the caller's thread. Work that waits for the disk (commits and long reads) runs on a
//! blocking thread.

mod backup;
pub(crate) mod file;
pub(crate) mod folder_lock;

use std::path::{Path, PathBuf};
use std::sync::{Arc, PoisonError};
use std::time::Duration;

use rusqlite::types::{Assign, ValueRef};
use rusqlite::{Connection, ErrorCode, OpenFlags, ToSql, ffi, params_from_iter};
use tokio::sync::{Mutex, OwnedMutexGuard, oneshot};

use super::error::{DbError, DbResult, damaged};
use super::migrate;
use super::row::{Columns, Row};
use super::value::{Cell, Param};
use crate::support::Fault;
use file::{create_private, refuse_moved};
use folder_lock::FolderLock;

/// How long a write waits for the lock, which another process may hold.
const LOCK_TIMEOUT: Duration = Duration::from_secs(5);
const MAX_IDLE_READERS: usize = 8;

pub(crate) struct Sqlite {
    path: PathBuf,
    readers: std::sync::Mutex<Vec<Connection>>,
    writer: Arc<Mutex<Writer>>,
    /// This field is last, so that the lock is released after the connections have closed.
    pub(super) folder: FolderLock,
}

struct Writer {
    connection: Connection,
    /// `Some` while a batch is open: the transactions that wait for its commit.
    batch: Option<Vec<oneshot::Sender<DbResult<()>>>>,
}

impl Sqlite {
    pub(super) async fn open(path: &Path) -> DbResult<Self> {
        let folder = FolderLock::shared(path).await?;
        refuse_moved(path)?;
        create_private(path, false)?;
        migrate::refuse_newer(peek_format(path).unwrap_or(0))?;
        let connection = connect(path)?;
        connection.busy_timeout(Duration::ZERO)?;
        let pragmas = "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON; PRAGMA temp_store = MEMORY;
                       PRAGMA journal_size_limit = 67108864";
        let writer = Arc::new(Mutex::new(Writer { connection, batch: None }));
        within_timeout(async { writer.lock().await.when_free(pragmas).await }).await?;
        // Check again, because a move to PostgreSQL may have finished while this waited for the
        // lock.
        refuse_moved(path)?;
        Ok(Self { path: path.to_owned(), readers: Default::default(), writer, folder })
    }

    pub(super) fn read(&self, sql: &str, params: &[Param<'_>]) -> DbResult<Vec<Row>> {
        let readers = || self.readers.lock().unwrap_or_else(PoisonError::into_inner);
        let idle = readers().pop();
        let connection = match idle {
            Some(connection) => connection,
            None => {
                let connection = connect(&self.path)?;
                connection.execute_batch("PRAGMA query_only = ON")?;
                connection
            }
        };
        let rows = query(&connection, sql, params)?;
        let mut readers = readers();
        if readers.len() < MAX_IDLE_READERS {
            readers.push(connection);
        }
        Ok(rows)
    }

    pub(super) async fn scan(
        self: &Arc<Self>,
        sql: &str,
        params: &[Param<'_>],
    ) -> DbResult<Vec<Row>> {
        let (sqlite, sql) = (self.clone(), sql.to_owned());
        let params: Vec<_> = params.iter().map(Param::to_static).collect();
        tokio::task::spawn_blocking(move || sqlite.read(&sql, &params))
            .await
            .map_err(DbError::fault)?
    }

    /// Starts a transaction, as a savepoint in the open batch.
    pub(super) async fn begin(&self) -> DbResult<Transaction> {
        let mut transaction = self.join_batch().await?;
        transaction.writer.run("SAVEPOINT member")?;
        transaction.has_savepoint = true;
        Ok(transaction)
    }

    /// Joins the open batch, or opens one.
    pub(super) async fn join_batch(&self) -> DbResult<Transaction> {
        let writer = within_timeout(async {
            let mut writer = self.writer.clone().lock_owned().await;
            if writer.batch.is_none() {
                writer.when_free("BEGIN IMMEDIATE").await?;
                writer.batch = Some(Vec::new());
                tokio::spawn(commit_batch(self.writer.clone()));
            }
            Ok(writer)
        })
        .await?;
        Ok(Transaction { writer, has_savepoint: false })
    }
}

/// Commits the open batch. Tokio's mutex is first come, first served, so every transaction that was
/// already waiting for the writer joins the batch before this gets its turn.
async fn commit_batch(writer: Arc<Mutex<Writer>>) {
    // Yielding lets requests that have arrived, but have not been read yet, queue up too.
    tokio::task::yield_now().await;
    let mut writer = writer.lock_owned().await;
    let commit = tokio::task::spawn_blocking(move || {
        let result = writer.run("COMMIT");
        if !writer.connection.is_autocommit() {
            let _ = writer.run("ROLLBACK");
        }
        (writer.batch.take().unwrap_or_default(), result)
    });
    // The members are woken from this task, and not from the blocking thread: waking a task from
    // outside the runtime costs a switch of threads for each one.
    if let Ok((members, result)) = commit.await {
        for member in members {
            let _ = member.send(result.clone());
        }
    }
}

impl Writer {
    async fn when_free(&mut self, sql: &str) -> DbResult<()> {
        loop {
            match self.connection.execute_batch(sql) {
                Err(error) if error.sqlite_error_code() == Some(ErrorCode::DatabaseBusy) => {}
                result => return Ok(result?),
            }
            tokio::time::sleep(Duration::from_millis(1)).await;
        }
    }

    /// The connection, if the batch is still open. A full disk makes SQLite roll the whole batch
    /// back, and a later statement must then fail instead of committing by itself.
    fn in_batch(&self) -> DbResult<&Connection> {
        if self.connection.is_autocommit() {
            return Err(DbError::fault(
                "an earlier write failed, and SQLite rolled its batch back",
            ));
        }
        Ok(&self.connection)
    }

    fn run(&self, sql: &str) -> DbResult<()> {
        self.in_batch()?.prepare_cached(sql)?.execute([])?;
        Ok(())
    }
}

pub(super) struct Transaction {
    writer: OwnedMutexGuard<Writer>,
    has_savepoint: bool,
}

impl Transaction {
    pub(super) fn query(&mut self, sql: &str, params: &[Param<'_>]) -> DbResult<Vec<Row>> {
        query(self.writer.in_batch()?, sql, params)
    }

    pub(super) fn execute(&mut self, sql: &str, params: &[Param<'_>]) -> DbResult<u64> {
        Ok(self
            .writer
            .in_batch()?
            .prepare_cached(&numbered(sql))?
            .execute(params_from_iter(params))? as u64)
    }

    pub(super) fn script(&mut self, sql: &str) -> DbResult<()> {
        Ok(self.writer.in_batch()?.execute_batch(sql)?)
    }

    pub(super) async fn commit(mut self) -> DbResult<()> {
        if self.has_savepoint {
            self.writer.run("RELEASE member")?;
            self.has_savepoint = false;
        }
        let (sender, committed) = oneshot::channel();
        self.writer.batch.get_or_insert_default().push(sender);
        drop(self);
        committed.await.map_err(|_| DbError::fault("the process is stopping"))?
    }
}

impl Drop for Transaction {
    fn drop(&mut self) {
        if self.has_savepoint
            && self
                .writer
                .run("ROLLBACK TO member")
                .and_then(|()| self.writer.run("RELEASE member"))
                .is_err()
        {
            // Half a transaction must never be committed, so the whole batch fails instead.
            let _ = self.writer.run("ROLLBACK");
        }
    }
}

async fn within_timeout<T>(work: impl Future<Output = DbResult<T>>) -> DbResult<T> {
    let locked = |_| DbError::fault("the database stayed locked for five seconds");
    tokio::time::timeout(LOCK_TIMEOUT, work).await.map_err(locked)?
}

/// Reads the schema version through a read-only connection, so that a database from a newer release
/// is left untouched. A writable connection would set the journal mode, and checkpoint as it
/// closes.
fn peek_format(path: &Path) -> DbResult<u64> {
    let connection = Connection::open_with_flags(path, OpenFlags::SQLITE_OPEN_READ_ONLY)?;
    connection.busy_timeout(Duration::ZERO)?;
    format_of(&connection)
}

pub(crate) fn format_of(connection: &Connection) -> DbResult<u64> {
    query(connection, "SELECT MAX(version) FROM wk_schema", &[])?.pop().ok_or_else(damaged)?.only()
}

pub(crate) fn connect(path: &Path) -> DbResult<Connection> {
    let connection = Connection::open_with_flags(
        path,
        OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX,
    )?;
    connection.set_prepared_statement_cache_capacity(64);
    Ok(connection)
}

pub(crate) fn query(
    connection: &Connection,
    sql: &str,
    params: &[Param<'_>],
) -> DbResult<Vec<Row>> {
    let mut statement = connection.prepare_cached(&numbered(sql))?;
    let width = statement.column_count();
    let mut rows = statement.query(params_from_iter(params))?;
    let (mut result, mut columns) = (Vec::new(), None);
    while let Some(row) = rows.next()? {
        // SQLite knows the names only once the statement has run, since a new schema can change them.
        let names = (0..width).map(|index| row.as_ref().column_name(index).unwrap_or_default());
        let columns = columns.get_or_insert_with(|| Columns::new(names));
        let mut cells = Vec::with_capacity(width);
        for index in 0..width {
            cells.push(Some(cell(row.get_ref(index)?)?));
        }
        result.push(Row::new(columns.clone(), cells));
    }
    Ok(result)
}

/// SQLite reads `$2` as a name, and `?2` as the position that PostgreSQL means by it.
fn numbered(sql: &str) -> String {
    sql.replace('$', "?")
}

fn cell(value: ValueRef<'_>) -> DbResult<Cell> {
    Ok(match value {
        ValueRef::Null => Cell::Null,
        ValueRef::Integer(value) => Cell::Int(value),
        ValueRef::Text(text) => {
            Cell::Text(String::from_utf8(text.to_vec()).map_err(|_| damaged())?)
        }
        ValueRef::Blob(bytes) => Cell::Bytes(bytes.to_vec()),
        ValueRef::Real(_) => return Err(damaged()),
    })
}

impl ToSql for Param<'_> {
    fn to_sql(&self, slot: Assign) -> rusqlite::Result<()> {
        match self {
            Self::Int(value) => value.to_sql(slot),
            Self::Text(text) => text.as_deref().to_sql(slot),
            Self::Bytes(bytes) => bytes.as_deref().to_sql(slot),
        }
    }
}

impl From<rusqlite::Error> for DbError {
    fn from(error: rusqlite::Error) -> Self {
        match error.sqlite_error().map(|error| error.extended_code.get()) {
            Some(ffi::SQLITE_CONSTRAINT_UNIQUE | ffi::SQLITE_CONSTRAINT_PRIMARYKEY) => {
                Self::Duplicate(error.to_string())
            }
            _ => {
                let advice = match error.sqlite_error_code() {
                    Some(ErrorCode::DatabaseCorrupt | ErrorCode::NotADatabase) => {
                        "; the file is damaged, so restore a backup with `wardkey restore FILE`"
                    }
                    Some(ErrorCode::ReadOnly | ErrorCode::CannotOpen) => {
                        "; this user must be able to write the folder and the files in it"
                    }
                    Some(ErrorCode::SystemIoFailure) => "; the disk may be full or failing",
                    _ => "",
                };
                Self::Fault(Fault::described(format!("SQLite: {error}{advice}"), error))
            }
        }
    }
}
