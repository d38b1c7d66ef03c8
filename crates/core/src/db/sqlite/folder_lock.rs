//! Tells whether any process has a SQLite database open, even one whose file is damaged or gone.
//!
//! The lock is on the database's folder, so that it stays in place while the file is replaced. The
//! system releases it when its holder dies. Where a folder cannot be locked, as on Windows, only
//! SQLite's own locks apply.

use std::fs::{File, TryLockError};
use std::path::Path;
use std::time::Duration;

use tokio::time::{Instant, sleep};

use crate::db::error::{DbError, DbResult};

/// Long enough for a command to finish, or for an engine that was dropped to close its connections.
pub(super) const MAX_WAIT: Duration = Duration::from_secs(2);
pub(super) const RETRY: Duration = Duration::from_millis(10);

pub(crate) struct FolderLock(Option<File>);

impl FolderLock {
    /// Held by everyone who has the database open.
    pub(crate) async fn shared(database: &Path) -> DbResult<Self> {
        let lock = Self::open(database);
        if lock.acquire(File::try_lock_shared).await {
            return Ok(lock);
        }
        Err(DbError::fault(
            "`wardkey restore` or `wardkey secret rotate` is at work on it; try again when that has finished",
        ))
    }

    pub(crate) async fn exclusive(database: &Path) -> DbResult<Self> {
        let lock = Self::open(database);
        lock.exclude_others().await?;
        Ok(lock)
    }

    pub(crate) async fn exclude_others(&self) -> DbResult<()> {
        if let Some(folder) = &self.0 {
            let _ = folder.unlock();
        }
        if self.acquire(File::try_lock).await { Ok(()) } else { Err(in_use()) }
    }

    fn open(database: &Path) -> Self {
        let path = database.canonicalize().or_else(|_| std::path::absolute(database));
        Self(path.ok().and_then(|path| File::open(path.parent()?).ok()))
    }

    async fn acquire(&self, attempt: fn(&File) -> std::result::Result<(), TryLockError>) -> bool {
        let deadline = Instant::now() + MAX_WAIT;
        while let Some(Err(TryLockError::WouldBlock)) = self.0.as_ref().map(attempt) {
            if Instant::now() >= deadline {
                return false;
            }
            sleep(RETRY).await;
        }
        true
    }
}

pub(super) fn in_use() -> DbError {
    DbError::fault("another process has the database open; stop the server first")
}
