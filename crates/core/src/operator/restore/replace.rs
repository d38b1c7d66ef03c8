//! Puts a backup in the place of a SQLite database.
//!
//! All work is done on a draft in a folder of its own, and one rename makes that the database. So
//! a process that is killed leaves either the old database or the finished new one.

use std::fs::{self, DirBuilder};
use std::io;
use std::path::{Path, PathBuf};

use rusqlite::{Connection, ErrorCode};
use wardkey_token::Timestamp;

use crate::db::sqlite::file::{blocking, has_content, is_damage, refuse_moved, settle};
use crate::db::sqlite::folder_lock::FolderLock;
use crate::db::{DbError, DbResult, migrate, sqlite};
use crate::support::digest::same;
use crate::support::durable;
use crate::support::durable::private_file;

/// The endings of the files in which SQLite keeps changes that are not in the database file yet.
const JOURNALS: [&str; 2] = ["-wal", "-journal"];

/// A restore in progress. While this value exists, no other Wardkey process can open the database.
pub(super) struct Replacement {
    pub(super) live: PathBuf,
    pub(super) draft: PathBuf,
    workspace: PathBuf,
    _lock: FolderLock,
}

impl Replacement {
    /// Copies the backup to the draft, and checks it there. The backup itself is only read.
    pub(super) async fn begin(live: &Path, backup: &Path, secret_check: String) -> DbResult<Self> {
        let live = live.canonicalize().or_else(|_| std::path::absolute(live)).map_err(fault)?;
        refuse_unfit(backup, &live)?;
        refuse_moved(&live)?;
        let lock = FolderLock::exclusive(&live).await?;
        let workspace = live.with_added_extension("restoring");
        let this = Self { draft: workspace.join("wardkey.db"), live, workspace, _lock: lock };

        // A restore that was killed has left its folder behind.
        let _ = fs::remove_dir_all(&this.workspace);
        let mut folder = DirBuilder::new();
        #[cfg(unix)]
        std::os::unix::fs::DirBuilderExt::mode(&mut folder, 0o700);
        folder.create(&this.workspace).map_err(|error| {
            DbError::during(format!("cannot make {}", this.workspace.display()), error)
        })?;

        let (backup, draft) = (backup.to_owned(), this.draft.clone());
        blocking(move || {
            let failed = |error| DbError::during("cannot copy it", error);
            durable::copy_private(&backup, &draft).map_err(failed)?;
            for ending in journals_of(&backup) {
                durable::copy_private(&beside(&backup, ending), &beside(&draft, ending))
                    .map_err(failed)?;
            }
            check(&sqlite::connect(&draft)?, &secret_check)
        })
        .await?;
        settle(&this.live).await?;
        Ok(this)
    }

    /// Makes the draft the database, and returns the name under which the old one is kept.
    pub(super) async fn finish(self, now: Timestamp) -> DbResult<Option<PathBuf>> {
        settle(&self.draft).await?;
        if journals_of(&self.draft).next().is_some() {
            return Err(DbError::fault("the restored database could not be written in full"));
        }
        settle(&self.live).await?;
        blocking(move || self.swap(now).map_err(fault)).await
    }

    fn swap(&self, now: Timestamp) -> io::Result<Option<PathBuf>> {
        let (live, kept) = (&self.live, durable::name_for_replaced(&self.live, now));
        durable::match_owner(&self.draft, live);
        fs::OpenOptions::new().write(true).open(&self.draft)?.sync_all()?;

        let journals: Vec<_> = journals_of(live).collect();
        let has_content = has_content(live) || !journals.is_empty();
        if has_content && live.exists() {
            durable::keep(live, &kept)?;
        } else if has_content {
            private_file().open(&kept)?;
        }
        for ending in &journals {
            durable::keep(&beside(live, ending), &beside(&kept, ending))?;
        }
        // Only a damaged database still has a journal at this point. SQLite must never apply that
        // journal to the new file, nor open the old file without it, so remove the old file first.
        if !journals.is_empty() {
            durable::remove_if_present(live)?;
        }
        for ending in JOURNALS.into_iter().chain(["-shm"]) {
            durable::remove_if_present(&beside(live, ending))?;
        }
        durable::sync_folder_of(live);
        durable::replace(&self.draft, live)?;
        Ok(has_content.then_some(kept))
    }
}

impl Drop for Replacement {
    fn drop(&mut self) {
        let _ = fs::remove_dir_all(&self.workspace);
    }
}

fn refuse_unfit(backup: &Path, live: &Path) -> DbResult<()> {
    let found = backup.metadata().map_err(fault)?;
    if !found.is_file() {
        return Err(DbError::fault("it is not a regular file"));
    }
    #[cfg(unix)]
    let is_live = live.metadata().is_ok_and(|live| {
        use std::os::unix::fs::MetadataExt;
        (live.dev(), live.ino()) == (found.dev(), found.ino())
    });
    #[cfg(not(unix))]
    let is_live = backup.canonicalize().is_ok_and(|backup| backup == live);
    if is_live {
        return Err(DbError::fault("it is the database in use; name a backup"));
    }
    Ok(())
}

fn check(backup: &Connection, secret_check: &str) -> DbResult<()> {
    let text = |sql| backup.query_row(sql, [], |row| row.get::<_, String>(0));
    let damaged = |cause| DbError::fault(format!("it is damaged ({cause}); try another backup"));
    let foreign = || DbError::fault("it is not a Wardkey database; `wardkey backup` makes one");
    match text("PRAGMA integrity_check(1)") {
        Ok(verdict) if verdict == "ok" => {}
        Ok(verdict) => return Err(damaged(verdict.replace('\n', " "))),
        Err(error) if error.sqlite_error_code() == Some(ErrorCode::NotADatabase) => {
            return Err(foreign());
        }
        Err(error) if is_damage(&error) => return Err(damaged(error.to_string())),
        Err(error) => return Err(error.into()),
    }
    migrate::refuse_newer(sqlite::format_of(backup).map_err(|_| foreign())?)?;
    let stored = text("SELECT value FROM wk_meta WHERE name = 'secret_check'");
    if !same(stored.map_err(|_| foreign())?, secret_check) {
        return Err(DbError::fault(
            "the master secret does not match it; give the `secret` that was in use when the backup was made",
        ));
    }
    Ok(())
}

fn journals_of(path: &Path) -> impl Iterator<Item = &'static str> {
    JOURNALS.into_iter().filter(|ending| has_content(&beside(path, ending)))
}

fn beside(path: &Path, ending: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(ending);
    name.into()
}

fn fault(error: io::Error) -> DbError {
    DbError::fault(error)
}
