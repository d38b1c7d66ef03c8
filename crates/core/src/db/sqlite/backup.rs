//! Writes a consistent copy of a database that is in use.

use std::path::Path;

use super::file::create_private;
use super::{Sqlite, connect};
use crate::db::error::{DbError, DbResult};
use crate::support::{durable, random};

impl Sqlite {
    /// The copy is written under a temporary name, and gets its real name only once it is complete,
    /// checked and synced to disk.
    pub(in crate::db) async fn backup(&self, file: &Path) -> DbResult<()> {
        let (source, file) =
            (self.path.clone(), std::path::absolute(file).map_err(DbError::fault)?);
        let copy = move || {
            refuse_existing(&file)?;
            let draft = file.with_added_extension(format!("{}.partial", random::hex::<4>()));
            create_private(&draft, true)?;
            let result = write_copy(&source, &draft).and_then(|()| publish(&draft, &file));
            let _ = std::fs::remove_file(draft.with_extension("partial-journal"));
            let _ = std::fs::remove_file(&draft);
            result
        };
        tokio::task::spawn_blocking(copy).await.map_err(DbError::fault)?
    }
}

fn write_copy(source: &Path, draft: &Path) -> DbResult<()> {
    let name = draft.to_str().ok_or_else(|| DbError::fault("the file's name is not UTF-8"))?;
    connect(source)?.execute("VACUUM INTO ?1", [name])?;
    let verdict: String =
        connect(draft)?.query_row("PRAGMA integrity_check(1)", [], |row| row.get(0))?;
    if verdict != "ok" {
        return Err(DbError::fault(format!("the copy is damaged: {verdict}")));
    }
    let file = std::fs::OpenOptions::new().write(true).open(draft);
    file.and_then(|file| file.sync_all()).map_err(DbError::fault)
}

fn publish(draft: &Path, file: &Path) -> DbResult<()> {
    // A hard link fails if the file exists, whereas a rename would replace it. So rename only on a
    // file system that has no hard links.
    if std::fs::hard_link(draft, file).is_err() {
        refuse_existing(file)?;
        std::fs::rename(draft, file).map_err(DbError::fault)?;
    }
    durable::sync_folder_of(file);
    Ok(())
}

fn refuse_existing(file: &Path) -> DbResult<()> {
    match file.symlink_metadata() {
        Ok(_) => Err(DbError::fault(format!("{} exists already; name a new file", file.display()))),
        Err(_) => Ok(()),
    }
}
