//! The database as a file: creating it, and telling whether it is in use or has been moved.

use std::path::{Path, PathBuf};
use std::time::Duration;

use rusqlite::ErrorCode;
use tokio::time::{Instant, sleep};

use super::connect;
use super::folder_lock::{MAX_WAIT, RETRY, in_use};
use crate::db::error::{DbError, DbResult};
use crate::support::durable::private_file;

/// Creates the file so that only its owner can read it. SQLite would make it readable by everyone.
/// Its journal files get the same mode as this one.
pub(super) fn create_private(path: &Path, must_be_new: bool) -> DbResult<()> {
    match private_file().open(path) {
        Err(error) if must_be_new || error.kind() != std::io::ErrorKind::AlreadyExists => {
            Err(DbError::during(format!("cannot create {}", path.display()), error))
        }
        _ => Ok(()),
    }
}

/// While this file exists the database is not opened, because its data lives on elsewhere.
pub(crate) fn moved_marker(path: &Path) -> PathBuf {
    path.with_added_extension("moved")
}

pub(crate) fn refuse_moved(path: &Path) -> DbResult<()> {
    let marker = moved_marker(path);
    if marker.exists() {
        return Err(DbError::fault(format!(
            "the data was moved to PostgreSQL; set `database_url`, or delete {} to go back to the data as it was then",
            marker.display()
        )));
    }
    Ok(())
}

/// Fails if any connection has the database open, and otherwise checkpoints its write-ahead log
/// into the file. This also detects programs that take no [`FolderLock`], such as an older release
/// or `sqlite3`.
pub(crate) async fn settle(path: &Path) -> DbResult<()> {
    // SQLite would delete the write-ahead log of an empty file.
    if !has_content(path) {
        return Ok(());
    }
    let deadline = Instant::now() + MAX_WAIT;
    loop {
        let path = path.to_owned();
        let settled = blocking(move || {
            let connection = connect(&path)?;
            connection.busy_timeout(Duration::ZERO)?;
            // In this mode the lock is refused while any other connection exists, even an idle one.
            let sql = "PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; COMMIT; PRAGMA wal_checkpoint(TRUNCATE)";
            match connection.execute_batch(sql) {
                Err(error) if error.sqlite_error_code() == Some(ErrorCode::DatabaseBusy) => {
                    Ok(false)
                }
                Err(error) if !is_damage(&error) => Err(error.into()),
                _ => Ok(true),
            }
        });
        if settled.await? {
            return Ok(());
        }
        if Instant::now() >= deadline {
            return Err(in_use());
        }
        sleep(RETRY).await;
    }
}

pub(crate) fn has_content(path: &Path) -> bool {
    path.metadata().is_ok_and(|file| file.len() > 0)
}

pub(crate) fn is_damage(error: &rusqlite::Error) -> bool {
    matches!(error.sqlite_error_code(), Some(ErrorCode::DatabaseCorrupt | ErrorCode::NotADatabase))
}

pub(crate) async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> DbResult<T> + Send + 'static,
) -> DbResult<T> {
    tokio::task::spawn_blocking(work).await.map_err(DbError::fault)?
}
