//! Looks at a database without creating or migrating it.

use std::path::Path;
use std::time::Duration;

use rusqlite::{Connection, OpenFlags};
use secrecy::ExposeSecret;

use super::error::DbResult;
use super::sqlite::file::has_content;
use super::value::params;
use super::{Database, Mode, Store};
use crate::support::BoxError;

/// What a database holds, as far as that can be told without changing it.
pub(crate) enum Peeked {
    Nothing,
    /// An installation, with the stored MAC that identifies its master secret.
    Installation(String),
    /// It cannot be read. Opening it properly will give the reason.
    Unreadable,
}

pub(crate) async fn peek(database: &Database) -> DbResult<Peeked> {
    let check = match database {
        Database::Sqlite(path) => match peek_sqlite(path) {
            Ok(check) => check,
            Err(_) => return Ok(Peeked::Unreadable),
        },
        Database::Postgres(url) => {
            let store = Store::connect_to_postgres(url.expose_secret()).await?;
            let mut db = store.begin().await?;
            let exists = match &mut db.0 {
                Mode::Postgres(transaction) => transaction.find_schema().await?,
                _ => false,
            };
            // No version is visible if the first migration has not run, in which case there is no
            // `wk_meta` either, or if row security hides it.
            let version = "SELECT MAX(version) FROM wk_schema";
            if exists && db.value::<u64>(version, params![]).await?.is_none() {
                db.commit().await?;
                return Ok(Peeked::Unreadable);
            }
            let check = if exists { db.meta("secret_check").await? } else { None };
            db.commit().await?;
            check
        }
    };
    Ok(check.map_or(Peeked::Nothing, Peeked::Installation))
}

fn peek_sqlite(path: &Path) -> std::result::Result<Option<String>, BoxError> {
    // `try_exists` keeps a file that this user may not access from counting as missing. An empty
    // file is not opened, because SQLite would delete its write-ahead log.
    if !path.try_exists()? || !has_content(path) {
        return Ok(None);
    }
    let connection = Connection::open_with_flags(path, OpenFlags::SQLITE_OPEN_READ_ONLY)?;
    connection.busy_timeout(Duration::from_secs(1))?;
    let first = |sql| connection.query_row(sql, [], |row| row.get::<_, Option<String>>(0));
    if first("SELECT MAX(name) FROM sqlite_schema WHERE name = 'wk_meta'")?.is_none() {
        return Ok(None);
    }
    Ok(first("SELECT MAX(value) FROM wk_meta WHERE name = 'secret_check'")?)
}
