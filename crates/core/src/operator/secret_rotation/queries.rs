//! The rows that depend on the master secret, and the check that no server is using them.

use std::time::Duration;

use crate::db::sqlite::file::settle;
use crate::db::{Database, Db, DbError, DbResult, params};

/// A node reads the revocation log every 100 ms, so this many checks at that interval cannot miss a
/// running node.
const LOOKS: usize = 10;
const BETWEEN_LOOKS: Duration = Duration::from_millis(100);

/// To be called before this process opens the database itself.
pub(super) async fn refuse_open_file(database: &Database) -> DbResult<()> {
    match database {
        Database::Sqlite(path) => settle(path).await,
        Database::Postgres(_) => Ok(()),
    }
}

impl Db {
    /// Refuses if a node is running on PostgreSQL, and lets none start until the transaction ends.
    ///
    /// It locks the revocation log's table, and detects a running node by its wait for that lock.
    /// Unlike a list of connections, this works through PgBouncer, and when other installations
    /// share the database.
    pub(super) async fn exclude_other_nodes(&mut self) -> DbResult<()> {
        if !self.is_postgres() {
            return Ok(());
        }
        self.script("SET LOCAL lock_timeout = '2s'").await?;
        self.script("LOCK TABLE wk_revocations IN ACCESS EXCLUSIVE MODE").await?;
        let waiting =
            "SELECT 1::bigint FROM pg_locks waiter JOIN pg_locks own USING (database, relation)
                       WHERE NOT waiter.granted AND own.pid = pg_backend_pid()
                         AND own.mode = 'AccessExclusiveLock'";
        for _ in 0..LOOKS {
            tokio::time::sleep(BETWEEN_LOOKS).await;
            if self.row(waiting, params![]).await?.is_some() {
                return Err(DbError::fault(
                    "a node is running on this database; stop the server on every node first",
                ));
            }
        }
        Ok(())
    }

    /// Deletes the rows whose id is a digest under the master secret, since nothing would find them again.
    pub(super) async fn delete_keyed_rows(&mut self) -> DbResult<()> {
        self.script("DELETE FROM wk_tickets; DELETE FROM wk_throttles").await
    }
}
