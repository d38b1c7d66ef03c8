//! Numbered migrations. One that has been released is never edited.

use std::time::Duration;

use super::error::{DbError, DbResult};
use super::value::params;
use super::{Db, Mode, Store};

const MIGRATIONS: &[&str] = &[include_str!("migrations/0001_schema.sql")];

/// The format that this release writes.
pub(crate) const FORMAT: u64 = MIGRATIONS.len() as u64;

/// One node migrates while the others wait for this lock. The role's own timeouts are turned off,
/// because they are meant for requests and would interrupt both the migration and the wait.
const POSTGRES_LOCK: &str = "SET LOCAL statement_timeout = 0; SET LOCAL lock_timeout = 0;
                             SELECT pg_advisory_xact_lock(8602282517735433465)";
const POSTGRES_TIMEOUT: Duration = Duration::from_secs(600);

pub(super) async fn run(store: &Store) -> DbResult<()> {
    let mut db = store.begin().await?;
    apply(&mut db).await?;
    db.commit().await
}

/// On PostgreSQL, no other node starts until the transaction ends. Tables that are up to date need
/// no DDL there, so a role with no right to create can run Wardkey.
pub(crate) async fn apply(db: &mut Db) -> DbResult<()> {
    let mut exists = false;
    if let Mode::Postgres(transaction) = &mut db.0 {
        transaction.script(POSTGRES_LOCK, POSTGRES_TIMEOUT).await?;
        exists = transaction.choose_schema().await?;
    }
    if !exists {
        db.define("CREATE TABLE IF NOT EXISTS wk_schema (version BIGINT PRIMARY KEY)").await?;
    }
    let found =
        db.value::<u64>("SELECT MAX(version) FROM wk_schema", params![]).await?.unwrap_or(0);
    refuse_newer(found)?;

    let mut shared_before = Vec::new();
    if exists && let Mode::Postgres(transaction) = &mut db.0 {
        transaction.close_existing_tables().await?;
        if found == FORMAT {
            return Ok(());
        }
        transaction.require_owner().await?;
        shared_before = transaction.shared_tables().await?;
    }
    for (index, migration) in MIGRATIONS.iter().enumerate().skip(found as usize) {
        db.define(migration).await?;
        db.execute("INSERT INTO wk_schema (version) VALUES ($1)", params![index + 1]).await?;
    }
    if let Mode::Postgres(transaction) = &mut db.0 {
        transaction.close_new_tables(&shared_before).await?;
    }
    Ok(())
}

/// Every name that Wardkey has given to a table or an index. An app's own table may begin with `wk_` too.
#[cfg(not(wardkey_without = "postgres"))]
pub(super) fn names() -> Vec<&'static str> {
    let words = |sql: &&'static str| sql.split(|c: char| !c.is_ascii_alphanumeric() && c != '_');
    let names = MIGRATIONS.iter().flat_map(words).filter(|word| word.starts_with("wk_"));
    names.chain(["wk_schema"]).collect()
}

pub(crate) fn refuse_newer(found: u64) -> DbResult<()> {
    if found > FORMAT {
        return Err(DbError::fault(format!(
            "it has format {found}, from a newer release of Wardkey; this one reads up to format {FORMAT} and has left it untouched"
        )));
    }
    Ok(())
}

impl Db {
    /// Statements that take no parameters and may take long.
    pub(crate) async fn script(&mut self, sql: &str) -> DbResult<()> {
        match &mut self.0 {
            Mode::Sqlite(transaction) => transaction.script(sql),
            Mode::Postgres(transaction) => {
                transaction.script(&transaction.qualify(sql), POSTGRES_TIMEOUT).await
            }
            Mode::Alone(_) => Err(DbError::fault("a script needs a transaction")),
        }
    }

    /// Changes a setting of SQLite's connection, inside a transaction. On PostgreSQL it does nothing.
    pub(crate) fn pragma(&mut self, sql: &str) -> DbResult<()> {
        if let Mode::Sqlite(transaction) = &mut self.0 { transaction.script(sql) } else { Ok(()) }
    }

    /// Runs DDL. An index's name cannot be qualified with a schema, so this relies on the search
    /// path that [`apply`] set.
    async fn define(&mut self, sql: &str) -> DbResult<()> {
        let Mode::Postgres(transaction) = &mut self.0 else { return self.script(sql).await };
        // Text must sort by its bytes, as it does in SQLite, whatever the database's locale.
        transaction.script(&sql.replace(" TEXT", " TEXT COLLATE \"C\""), POSTGRES_TIMEOUT).await
    }
}
