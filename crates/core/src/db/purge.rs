//! Deletes or changes many rows, in batches short enough that no sign-in waits for them.
//!
//! Each statement repeats its condition outside the subquery. If another node changes a row in the
//! meantime, PostgreSQL checks only that outer condition again.

use super::error::DbResult;
use super::value::Param;
use super::{Db, Mode, Store};

const BATCH: usize = 500;

impl Db {
    /// Deletes the rows of `table` that meet `condition`. `key` is a unique column.
    pub(crate) async fn purge(
        &mut self,
        table: &str,
        key: &str,
        condition: &str,
        params: &[Param<'_>],
    ) -> DbResult<()> {
        self.in_batches(&format!("DELETE FROM {table}"), table, key, condition, params).await
    }

    /// Runs `action`, an `UPDATE` or a `DELETE` with no `WHERE`, until no row meets `condition`.
    pub(crate) async fn in_batches(
        &mut self,
        action: &str,
        table: &str,
        key: &str,
        condition: &str,
        params: &[Param<'_>],
    ) -> DbResult<()> {
        // A sweeper that never waits for a row cannot deadlock with another, or with a logout.
        let skip = match self.0 {
            Mode::Alone(Store::Postgres(_)) => "FOR UPDATE SKIP LOCKED",
            _ => "",
        };
        let sql = format!(
            "{action} WHERE {key} IN (SELECT {key} FROM {table} WHERE {condition} LIMIT {BATCH} {skip}) AND {condition}"
        );
        while self.execute(&sql, params).await? == BATCH as u64 {}
        Ok(())
    }
}
