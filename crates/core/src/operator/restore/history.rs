//! Distinguishes a row that was deleted from the old database from one that is missing for another
//! reason.
//!
//! There are two other reasons, and each restore records both in `wk_meta` for the next restore.
//! First, a restore drops the rows that are newer than its backup. Second, if it cannot read the
//! database that it replaces, it leaves a gap: a period about which the restored database knows
//! nothing.

use rusqlite::Connection;

use super::carry_over::{Sql, list};

const GAPS: &str = "restore_gaps";

/// A period between two times in milliseconds, both exclusive.
type Gap = (i64, i64);

pub(super) struct History {
    /// When the old database last changed. It is 0 for another installation, such as one that was
    /// started by mistake after the database had been lost.
    known_until: i64,
    /// When the backup last changed.
    backed_up_at: i64,
    own_gaps: Vec<Gap>,
    old_gaps: Vec<Gap>,
}

impl History {
    pub(super) fn of_backup(db: &Connection, now: i64) -> Sql<Self> {
        Ok(Self {
            known_until: now,
            backed_up_at: last_change(db, "main")?,
            own_gaps: gaps(db, "main")?,
            old_gaps: Vec::new(),
        })
    }

    /// False if the old database is of another installation.
    pub(super) fn read_old(&mut self, db: &Connection) -> Sql<bool> {
        let sql = "SELECT EXISTS (SELECT 1 FROM old.wk_keys JOIN main.wk_keys USING (id, created_at))
                       OR EXISTS (SELECT 1 FROM old.wk_sessions JOIN main.wk_sessions USING (id))
                       OR EXISTS (SELECT 1 FROM old.wk_users JOIN main.wk_users USING (realm, id, created_at))";
        self.old_gaps = gaps(db, "old")?;
        let is_same = db.query_row(sql, [], |row| row.get(0))?;
        self.known_until = if is_same { last_change(db, "old")? } else { 0 };
        Ok(is_same)
    }

    /// Whether the old database may have missed something that ended after the backup.
    pub(super) fn has_gap(&self) -> bool {
        self.gaps_since_backup().next().is_some()
    }

    /// If the backup was made during one of the old database's gaps, the end of that gap. Such a
    /// backup has rows that the old database never had.
    pub(super) fn end_of_gap_around_backup(&self) -> Option<i64> {
        self.gaps_since_backup().find(|(from, _)| *from < self.backed_up_at).map(|(_, to)| to)
    }

    /// An SQL condition: the old database once had a row that was made at the time in `column`.
    pub(super) fn witnessed(&self, column: &str) -> String {
        let outside = |(from, to): &Gap| format!(" AND ({column} <= {from} OR {column} >= {to})");
        let gaps: String = self.old_gaps.iter().map(outside).collect();
        format!("({column} <= {}{gaps})", self.known_until)
    }

    /// Notes the gaps of the restored database, which are the times that neither source knows.
    pub(super) fn save(&self, db: &Connection, old_was_read: bool, now: i64) -> Sql<()> {
        // The clock may have been ahead when the backup was made.
        let since_backup = (self.backed_up_at, now.max(self.backed_up_at + 1));
        let mut gaps = self.own_gaps.clone();
        if old_was_read {
            gaps.push((self.backed_up_at, i64::MAX));
            let overlaps = |own: Gap| {
                self.old_gaps.iter().map(move |old| (own.0.max(old.0), own.1.min(old.1)))
            };
            gaps = gaps.into_iter().flat_map(overlaps).filter(|(from, to)| from < to).collect();
        } else {
            gaps.push(since_backup);
        }
        let sql = "INSERT OR REPLACE INTO main.wk_meta (name, value) VALUES (?1, ?2)";
        db.execute(sql, [GAPS, &serde_json::json!(gaps).to_string()]).map(drop)
    }

    fn gaps_since_backup(&self) -> impl Iterator<Item = Gap> {
        // If the backup records the same gap, it was made after the gap, whatever the timestamps say.
        self.old_gaps.iter().copied().filter(|(_, to)| {
            *to > self.backed_up_at && self.own_gaps.iter().all(|own| own.1 != *to)
        })
    }
}

/// Deletes the backup's rows that meet `condition` and that were removed from the old database, or
/// used up there. `key` is an expression that names a row as text.
pub(super) fn delete_removed(db: &Connection, table: &str, key: &str, condition: &str) -> Sql<()> {
    db.execute_batch(&format!(
        "DELETE FROM main.{table} AS own WHERE {key} NOT IN ({}) AND {condition}",
        never_removed(table, key)
    ))
}

/// Notes the rows that this restore drops, so that a backup which has them can bring them back.
pub(super) fn note_dropped(db: &Connection, table: &str, key: &str) -> Sql<()> {
    db.execute_batch(&format!(
        "INSERT OR REPLACE INTO main.wk_meta (name, value)
         SELECT 'restore_dropped {table}', json_group_array(row_key)
         FROM ({} EXCEPT SELECT {key} FROM main.{table})",
        never_removed(table, key)
    ))
}

/// A query for the rows that the old database has, or lacks only because a restore dropped them.
fn never_removed(table: &str, key: &str) -> String {
    format!(
        "SELECT {key} AS row_key FROM old.{table}
         UNION SELECT dropped.value FROM old.wk_meta AS meta, json_each(meta.value) AS dropped
               WHERE meta.name = 'restore_dropped {table}'"
    )
}

fn last_change(db: &Connection, schema: &str) -> Sql<i64> {
    let sql = format!(
        "SELECT MAX(COALESCE((SELECT at FROM {schema}.wk_audit ORDER BY id DESC LIMIT 1), 1),
                    COALESCE((SELECT CAST(value AS INTEGER) FROM {schema}.wk_meta WHERE name = 'swept_at'), 1))"
    );
    db.query_row(&sql, [], |row| row.get(0))
}

fn gaps(db: &Connection, schema: &str) -> Sql<Vec<Gap>> {
    let sql = format!(
        "SELECT gap.value ->> 0 AS since, gap.value ->> 1 AS until
         FROM {schema}.wk_meta AS meta, json_each(meta.value) AS gap WHERE meta.name = '{GAPS}'"
    );
    list(db, &sql, |row| Ok((row.get("since")?, row.get("until")?)))
}
