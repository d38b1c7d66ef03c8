//! Copies every `wk_` table from SQLite to PostgreSQL, in one transaction.
//!
//! Tables, columns and their order come from the schema, so a migration needs no change here.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::Duration;

use aws_lc_rs::digest::{Context, SHA256};
use rusqlite::{Connection, ErrorCode};

use crate::db::sqlite::file::moved_marker;
use crate::db::{
    Cell, Db, DbError, DbResult, FromCell, Param, Row, Store, damaged, migrate, params, quote,
    sqlite,
};
use crate::support::BoxError;

const BATCH_ROWS: usize = 500;
/// The most that PostgreSQL's protocol is sure to carry in one statement.
const MAX_PARAMS: usize = 32_767;

/// A SQLite database that no other process can open while this value exists.
pub(super) struct Source {
    path: PathBuf,
    connection: Connection,
}

impl Source {
    pub(super) fn open_exclusive(path: &Path) -> DbResult<Self> {
        let connection = sqlite::connect(path)?;
        connection.busy_timeout(Duration::from_secs(1))?;
        // In this mode the lock is refused while any other connection exists, even an idle one.
        match connection.execute_batch("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE") {
            Err(error) if error.sqlite_error_code() == Some(ErrorCode::DatabaseBusy) => {
                return Err(DbError::fault(
                    "another process has it open; stop the server first, or what it writes would be left behind",
                ));
            }
            result => result?,
        }
        let format = sqlite::format_of(&connection)?;
        migrate::refuse_newer(format)?;
        if format < migrate::FORMAT {
            return Err(DbError::fault(
                "it is from an older release; run `wardkey check` without `database_url` to bring it up to date",
            ));
        }
        Ok(Self { path: path.to_owned(), connection })
    }

    pub(super) fn secret_check(&self) -> DbResult<Option<String>> {
        Ok(self.list("SELECT value FROM wk_meta WHERE name = 'secret_check'", params![])?.pop())
    }

    /// Each row is two steps of `progress`: it is written, and then read back.
    pub(super) async fn copy_to(
        &self,
        url: &str,
        mut progress: impl FnMut(u64, u64),
    ) -> DbResult<BTreeMap<String, u64>> {
        let tables = self.tables()?;
        let (mut done, total) = (0, 2 * tables.iter().map(|table| table.rows).sum::<u64>());
        let mut advance = |rows: usize| {
            done += rows as u64;
            progress(done, total);
        };

        let mut target = Store::connect_to_postgres(url).await?.begin().await?;
        target.script("SET LOCAL idle_in_transaction_session_timeout = '60s'").await?;
        migrate::apply(&mut target).await?;
        refuse_data(&mut target).await?;
        let mut sent = Vec::new();
        for table in &tables {
            sent.push(
                self.send(table, &mut target, &mut advance)
                    .await
                    .map_err(|error| table.blame(error))?,
            );
        }
        for (table, sent) in tables.iter().zip(sent) {
            let found = read_back(table, &mut target, &mut advance)
                .await
                .map_err(|error| table.blame(error))?;
            if found != sent || found.rows != table.rows {
                return Err(table.blame("the copy differs from the original, and was discarded"));
            }
            target.script(&format!("ANALYZE {}", quote(&table.name))).await?;
        }
        target.commit().await?;
        Ok(tables.into_iter().map(|table| (table.name, table.rows)).collect())
    }

    /// Writes a marker file, so that a server with the old settings cannot start on the now
    /// outdated SQLite data.
    pub(super) fn mark_moved(self) -> DbResult<()> {
        let marker = moved_marker(&self.path);
        std::fs::write(
            &marker,
            "This database was moved to PostgreSQL. Delete this file to use it again.\n",
        )
        .map_err(|error| DbError::during(format!("cannot write {}", marker.display()), error))
    }

    /// Each table comes after those that it refers to.
    fn tables(&self) -> DbResult<Vec<Table>> {
        let sql = "SELECT name FROM sqlite_schema WHERE type = 'table' AND name GLOB 'wk_*' AND name <> 'wk_schema' ORDER BY name";
        let mut left = self
            .list(sql, params![])?
            .into_iter()
            .map(|name| self.table(name))
            .collect::<DbResult<Vec<_>>>()?;
        let mut ordered = Vec::new();
        while !left.is_empty() {
            let ready = left
                .iter()
                .position(|table| !left.iter().any(|other| table.parents.contains(&other.name)));
            ordered.push(
                left.remove(ready.ok_or_else(|| DbError::fault("its foreign keys form a cycle"))?),
            );
        }
        Ok(ordered)
    }

    fn table(&self, name: String) -> DbResult<Table> {
        let columns: Vec<String> =
            self.list("SELECT name FROM pragma_table_info($1) ORDER BY cid", params![name])?;
        let count = format!("SELECT COUNT(*) FROM {}", quote(&name));
        Ok(Table {
            columns: columns.iter().map(|column| quote(column)).collect::<Vec<_>>().join(", "),
            batch: BATCH_ROWS.min(MAX_PARAMS / columns.len()),
            parents: self.list(
                r#"SELECT "table" FROM pragma_foreign_key_list($1) WHERE "table" <> $1"#,
                params![name],
            )?,
            rows: self.list(&count, params![])?.pop().ok_or_else(damaged)?,
            name,
        })
    }

    async fn send(
        &self,
        table: &Table,
        target: &mut Db,
        advance: &mut impl FnMut(usize),
    ) -> DbResult<Tally> {
        let (name, columns) = (quote(&table.name), &table.columns);
        let select = format!(
            "SELECT rowid AS row_number, {columns} FROM {name} WHERE rowid > $1 ORDER BY rowid LIMIT $2"
        );
        let (mut tally, mut after) = (Tally::default(), i64::MIN);
        loop {
            let rows = sqlite::query(&self.connection, &select, params![after, table.batch])?;
            if rows.is_empty() {
                return Ok(tally);
            }
            let (mut tuples, mut params) = (Vec::new(), Vec::new());
            for mut row in rows {
                after = row.take("row_number")?;
                let cells = row.rest();
                tally.add(cells.as_slice());
                let slots: Vec<_> = cells.into_iter().map(|cell| bind(cell, &mut params)).collect();
                tuples.push(format!("({})", slots.join(",")));
            }
            let insert = format!("INSERT INTO {name} ({columns}) VALUES {}", tuples.join(","));
            target.execute(&insert, &params).await?;
            advance(tuples.len());
        }
    }

    /// The first column of each row.
    fn list<T: FromCell>(&self, sql: &str, params: &[Param<'_>]) -> DbResult<Vec<T>> {
        sqlite::query(&self.connection, sql, params)?.into_iter().map(Row::only).collect()
    }
}

struct Table {
    name: String,
    /// Quoted, with commas between them.
    columns: String,
    batch: usize,
    parents: Vec<String>,
    rows: u64,
}

impl Table {
    fn blame(&self, cause: impl Into<BoxError>) -> DbError {
        DbError::during(format!("table {}", self.name), cause)
    }
}

/// A count and a digest of rows, which does not depend on their order.
#[derive(Default, PartialEq)]
struct Tally {
    rows: u64,
    digest: u128,
}

impl Tally {
    fn add(&mut self, cells: &[Cell]) {
        let mut context = Context::new(&SHA256);
        for cell in cells {
            let (kind, bytes): (u8, &[u8]) = match cell {
                Cell::Null => (0, &[]),
                Cell::Int(value) => (1, &value.to_be_bytes()),
                Cell::Text(text) => (2, text.as_bytes()),
                Cell::Bytes(bytes) => (3, bytes),
            };
            context.update(&[kind]);
            context.update(&(bytes.len() as u64).to_be_bytes());
            context.update(bytes);
        }
        let digest = context.finish();
        let half = u128::from_be_bytes(std::array::from_fn(|index| digest.as_ref()[index]));
        self.digest = self.digest.wrapping_add(half);
        self.rows += 1;
    }
}

async fn refuse_data(target: &mut Db) -> DbResult<()> {
    let sql = "SELECT tablename::text FROM pg_tables
               WHERE schemaname = current_schema() AND starts_with(tablename, 'wk_') AND tablename <> 'wk_schema' ORDER BY 1";
    for row in target.query(sql, params![]).await? {
        let name: String = row.only()?;
        if target
            .row(&format!("SELECT 1 FROM {} LIMIT 1", quote(&name)), params![])
            .await?
            .is_some()
        {
            return Err(DbError::fault(format!(
                "the PostgreSQL database has data already, in {name}; name a new one, on which Wardkey has never run"
            )));
        }
    }
    Ok(())
}

async fn read_back(
    table: &Table,
    target: &mut Db,
    advance: &mut impl FnMut(usize),
) -> DbResult<Tally> {
    let declare = format!(
        "DECLARE copied NO SCROLL CURSOR FOR SELECT {} FROM {}",
        table.columns,
        quote(&table.name)
    );
    target.execute(&declare, params![]).await?;
    let mut tally = Tally::default();
    loop {
        let rows = target.query(&format!("FETCH {BATCH_ROWS} FROM copied"), params![]).await?;
        if rows.is_empty() {
            target.execute("CLOSE copied", params![]).await?;
            return Ok(tally);
        }
        advance(rows.len());
        rows.into_iter().for_each(|row| tally.add(row.rest().as_slice()));
    }
}

/// The SQL that stands for a cell. A bare NULL takes the type of its column.
fn bind(cell: Cell, params: &mut Vec<Param<'static>>) -> String {
    params.push(match cell {
        Cell::Null => return "NULL".to_owned(),
        Cell::Int(value) => Param::Int(Some(value)),
        Cell::Text(text) => Param::Text(Some(text.into())),
        Cell::Bytes(bytes) => Param::Bytes(Some(bytes.into())),
    });
    format!("${}", params.len())
}
