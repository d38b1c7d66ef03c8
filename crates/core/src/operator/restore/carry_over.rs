//! Copies what has been ended or revoked since a backup from the replaced database into the
//! restored one.
//!
//! The replaced database is attached as `old`. It may be damaged, or have another schema version,
//! so each part is copied in its own transaction, and a part that cannot be read does not affect
//! the others.

use std::path::Path;
use std::time::Duration;

use rusqlite::{Connection, ErrorCode, Row};
use wardkey_token::Timestamp;

use super::Undone;
use super::history::{History, delete_removed, note_dropped};
use crate::base::revocations::{EntryKind, LogEntry};
use crate::db::sqlite::file::{blocking, has_content};
use crate::db::{DbError, DbResult, sqlite};

pub(super) type Sql<T> = rusqlite::Result<T>;

/// The sweeper keeps the row of an ended session for this long at least.
const ENDED_ROWS_STAY: Duration = Duration::from_secs(14 * 86_400);

/// An SQL condition: a successor session's id starts with the same 16 characters as its predecessor's.
const SAME_LINEAGE: &str = "substr(later.id, 1, 16) = substr(own.id, 1, 16)";

/// What was found, and the work that is left for the engine because it must write the revocation log.
#[derive(Default)]
pub(super) struct Carried {
    /// Whether the replaced database could be opened at all, and is of the same installation.
    pub(super) opened: bool,
    /// The parts of it that could not be read.
    pub(super) unreadable: Vec<&'static str>,
    /// Whether it comes from a restore that could not tell what had ended after this backup.
    pub(super) has_gap: bool,
    /// The algorithm of its newest signing key.
    pub(super) algorithm: Option<String>,
    /// How many users have recovery codes in the backup, and have none left.
    pub(super) recovery_codes_lost: u64,
    pub(super) entries: Vec<LogEntry>,
    /// The realm, user and id of each session to end.
    pub(super) sessions: Vec<[String; 3]>,
    pub(super) undone: Option<Undone>,
}

impl Carried {
    /// Whether all that has ended since the backup is known.
    pub(super) fn is_complete(&self) -> bool {
        self.was_read() && !self.has_gap
    }

    fn was_read(&self) -> bool {
        self.opened && self.unreadable.is_empty()
    }
}

pub(super) async fn run(draft: &Path, replaced: &Path, now: Timestamp) -> DbResult<Carried> {
    let (draft, replaced) = (draft.to_owned(), replaced.to_owned());
    blocking(move || {
        let connection = sqlite::connect(&draft)?;
        let mut merge = Merge { connection, now: now.as_millis(), carried: Carried::default() };
        if has_content(&replaced) {
            let name = replaced
                .to_str()
                .ok_or_else(|| DbError::fault("the name of the data folder is not UTF-8"))?;
            let attached = merge.connection.execute("ATTACH ?1 AS old", [name]);
            let found = attached.and_then(|_| count(&merge.connection, "old.wk_schema"));
            merge.carried.opened = unless_unreadable(found)?.is_some();
        }
        let mut history = History::of_backup(&merge.connection, merge.now)?;
        if merge.carried.opened {
            let is_same = unless_unreadable(history.read_old(&merge.connection))?;
            merge.carried.opened = is_same.unwrap_or(true);
        }
        merge.all(&history)?;
        history.save(&merge.connection, merge.carried.was_read(), merge.now)?;
        Ok(merge.carried)
    })
    .await
}

struct Merge {
    connection: Connection,
    now: i64,
    carried: Carried,
}

impl Merge {
    fn all(&mut self, history: &History) -> DbResult<()> {
        let now = self.now;

        // A one-time link may have been used since the backup, so keep it only if the old database
        // still has it.
        let unused = "DELETE FROM main.wk_tickets WHERE id NOT IN (SELECT id FROM old.wk_tickets)";
        if !self.carried.opened || self.part("links", |db| db.execute_batch(unused))?.is_none() {
            self.connection.execute_batch("DELETE FROM main.wk_tickets")?;
        }
        if !self.carried.opened {
            return Ok(());
        }

        self.carried.has_gap = history.has_gap();
        self.carried.entries = self.part("revocations", log)?.unwrap_or_default();
        let strays = self.part("sessions", |db| sessions(db, history, now))?;
        self.carried.sessions = strays.unwrap_or_default();
        self.reconcile_sessions_and_log()?;
        self.part("replaced tokens", |db| db.execute_batch(DEADLINES))?;
        self.part("orders for foreign tokens", |db| db.execute_batch(FOREIGN_ORDERS))?;
        self.carried.algorithm = self.part("signing keys", keys)?.flatten();
        self.part("service keys", |db| removed(db, "wk_services", "hex(digest)", history))?;
        self.part("sent mail", |db| removed(db, "wk_outbox", "id", history))?;
        let lost = self.part("used codes", |db| used_codes(db, history))?;
        self.carried.recovery_codes_lost = lost.unwrap_or_default();
        self.carried.undone = unless_unreadable(undone(&self.connection))?;
        Ok(())
    }

    fn part<T>(
        &mut self,
        name: &'static str,
        work: impl FnOnce(&Connection) -> Sql<T>,
    ) -> DbResult<Option<T>> {
        let db = &self.connection;
        db.execute_batch("BEGIN")?;
        let done = work(db).and_then(|value| db.execute_batch("COMMIT").map(|()| value));
        if !db.is_autocommit() {
            db.execute_batch("ROLLBACK")?;
        }
        let done = unless_unreadable(done)?;
        if done.is_none() {
            self.carried.unreadable.push(name);
        }
        Ok(done)
    }

    /// A logout is recorded both in the session's row and in the revocation log, so if one is
    /// damaged, the other fills in for it.
    fn reconcile_sessions_and_log(&mut self) -> DbResult<()> {
        let Carried { entries, sessions, unreadable, .. } = &mut self.carried;
        let db = &self.connection;
        let mut live = db.prepare(
            "SELECT realm, user_id, id FROM main.wk_sessions WHERE id = ?1 AND end_reason IS NULL",
        )?;
        for entry in entries.iter().filter(|entry| entry.kind == EntryKind::Session) {
            for found in live.query_map([&entry.subject], session)? {
                sessions.push(found?);
            }
        }
        if unreadable.contains(&"revocations") {
            // The extra hour covers any reasonable setting of the clock leeway.
            let sql = "SELECT 'session' AS kind, realm, id AS subject, used_at AS from_time,
                              used_at + token_ttl + 3600000 AS keep_until
                       FROM main.wk_sessions WHERE end_reason IS NOT NULL";
            entries.extend(list(db, sql, entry)?.into_iter().flatten());
        }
        Ok(())
    }
}

/// A disk or system error must stop the restore. Any other error is caused by the contents of the
/// old file, and gives `None`.
fn unless_unreadable<T>(result: Sql<T>) -> DbResult<Option<T>> {
    use ErrorCode::*;
    match result {
        Ok(value) => Ok(Some(value)),
        Err(error) => match error.sqlite_error_code() {
            Some(DiskFull | SystemIoFailure | OutOfMemory | DatabaseBusy | CannotOpen) => {
                Err(error.into())
            }
            _ => Ok(None),
        },
    }
}

/// The revocation log entries that the backup lacks. Expired ones are included, because this
/// machine's clock may be ahead.
fn log(db: &Connection) -> Sql<Vec<LogEntry>> {
    let columns = "kind, realm, subject, from_time, keep_until";
    let sql = format!(
        "SELECT {columns} FROM old.wk_revocations EXCEPT SELECT {columns} FROM main.wk_revocations
         ORDER BY keep_until"
    );
    let entries = list(db, &sql, entry)?;
    // An entry's sequence number is its user's token version, and tokens in use have versions up to
    // the old log's last number. Giving the newest entry that number ensures that every later entry
    // outdates those tokens.
    db.execute_batch(
        "UPDATE main.wk_revocations SET seq = (SELECT MAX(seq) FROM old.wk_revocations)
         WHERE seq = (SELECT MAX(seq) FROM main.wk_revocations)
           AND seq < (SELECT MAX(seq) FROM old.wk_revocations)",
    )?;
    Ok(entries.into_iter().flatten().collect())
}

fn entry(row: &Row<'_>) -> Sql<Option<LogEntry>> {
    let kind = match row.get::<_, String>("kind")?.as_str() {
        "session" => EntryKind::Session,
        "token" => EntryKind::Token,
        "user" => EntryKind::User,
        _ => return Ok(None),
    };
    Ok(Some(LogEntry {
        kind,
        realm: row.get("realm")?,
        subject: row.get("subject")?,
        from: Timestamp::from_millis(row.get("from_time")?),
        until: Timestamp::from_millis(row.get("keep_until")?),
    }))
}

/// Copies every session's row, and returns those that only one of the two databases has.
///
/// A session that began after the backup is copied only so that it can be ended. Its device is then
/// told why it was signed out, and a legacy token cannot be adopted a second time.
///
/// A successor does not count as a new session: it continues one of the backup's under another id.
fn sessions(db: &Connection, history: &History, now: i64) -> Sql<Vec<[String; 3]>> {
    let swept_before = now - (Timestamp::from_millis(0) + ENDED_ROWS_STAY).as_millis();
    // The predecessor's row may have been swept. After a gap, though, a row that the old database
    // lacks may itself be the successor.
    let was_swept = history.end_of_gap_around_backup().is_none();
    db.execute_batch(&format!(
        "CREATE TEMP TABLE successors AS
         SELECT later.id, own.amr FROM old.wk_sessions AS later
         JOIN main.wk_sessions AS own USING (realm, user_id, auth_time)
         WHERE later.end_reason IS NULL AND later.id NOT IN (SELECT id FROM main.wk_sessions)
           AND own.end_reason IS NULL AND {SAME_LINEAGE}
           AND COALESCE((SELECT end_reason IS NOT NULL FROM old.wk_sessions WHERE id = own.id), {was_swept})"
    ))?;
    let witnessed = history.witnessed("auth_time");
    let strays = list(
        db,
        &format!(
            "SELECT realm, user_id, id FROM old.wk_sessions
             WHERE end_reason IS NULL AND id NOT IN (SELECT id FROM main.wk_sessions)
               AND id NOT IN (SELECT id FROM successors)
             UNION ALL
             SELECT realm, user_id, id FROM main.wk_sessions AS later
             WHERE end_reason IS NULL AND id NOT IN (SELECT id FROM old.wk_sessions)
               -- The old database never saw a successor whose predecessor is still live there.
               AND NOT EXISTS (SELECT 1 FROM old.wk_sessions AS own
                               WHERE own.realm = later.realm AND own.user_id = later.user_id
                                 AND own.end_reason IS NULL AND {SAME_LINEAGE}
                                 AND own.id IN (SELECT id FROM main.wk_sessions WHERE end_reason IS NOT NULL))
               AND ({witnessed} OR used_at < {swept_before})"
        ),
        session,
    )?;
    let columns = common_columns(db, "wk_sessions")?;
    // `amr` stays, because a second factor that was enrolled since the backup is undone.
    let changed = columns.iter().filter(|name| !matches!(name.as_str(), "id" | "amr"));
    let changes: Vec<_> = changed.map(|name| format!("\"{name}\" = excluded.\"{name}\"")).collect();
    let (columns, changes) = (quoted(&columns), changes.join(", "));
    db.execute_batch(&format!(
        "INSERT INTO main.wk_sessions ({columns}) SELECT {columns} FROM old.wk_sessions WHERE true
         ON CONFLICT (id) DO UPDATE SET {changes}
         WHERE end_reason IS NULL AND (excluded.end_reason IS NOT NULL OR excluded.generation >= generation);

         UPDATE main.wk_sessions AS own SET amr = successors.amr FROM successors WHERE successors.id = own.id"
    ))?;
    Ok(strays)
}

fn session(row: &Row<'_>) -> Sql<[String; 3]> {
    Ok([row.get("realm")?, row.get("user_id")?, row.get("id")?])
}

/// Merges the signing keys, and returns the algorithm of the old database's newest key. That key
/// cannot always be copied, and then every remaining key has an end date and a new one is needed.
fn keys(db: &Connection) -> Sql<Option<String>> {
    // The old database's keys can be decrypted only if the master secret has not changed since the
    // backup.
    let same_secret = has_same_secret(db)?;
    let columns = quoted(&common_columns(db, "wk_keys")?);
    db.execute_batch(&format!(
        "INSERT INTO main.wk_keys ({columns}) SELECT {columns} FROM old.wk_keys
         WHERE {same_secret} OR sealed IS NULL OR id IN (SELECT id FROM main.wk_keys)
         ON CONFLICT (id) DO UPDATE
         SET sealed = CASE WHEN excluded.sealed IS NOT NULL THEN sealed END,
             signs_from = excluded.signs_from, signs_until = excluded.signs_until,
             token_life = MAX(token_life, excluded.token_life);

         -- A key that only the backup has gave way to the next one that the old database has.
         UPDATE main.wk_keys AS own
         SET signs_until = (SELECT MIN(signs_from) FROM old.wk_keys WHERE signs_from >= own.signs_from)
         WHERE signs_until IS NULL AND id NOT IN (SELECT id FROM old.wk_keys);

         -- And a key of the old database gives way to a later one that only the backup has.
         UPDATE main.wk_keys AS own SET signs_until = next.signs_from
         FROM (SELECT earlier.id, MIN(later.signs_from) AS signs_from
               FROM main.wk_keys AS earlier JOIN main.wk_keys AS later ON later.signs_from > earlier.signs_from
               WHERE later.id NOT IN (SELECT id FROM old.wk_keys)
                 AND (later.signs_until IS NULL OR later.signs_until > later.signs_from)
               GROUP BY earlier.id) AS next
         WHERE next.id = own.id AND (own.signs_until IS NULL OR own.signs_until > next.signs_from)"
    ))?;
    let newest =
        "SELECT algorithm FROM old.wk_keys WHERE sealed IS NOT NULL AND signs_until IS NULL";
    Ok(list(db, newest, |row| row.get(0))?.pop())
}

fn has_same_secret(db: &Connection) -> Sql<bool> {
    let same = "old.wk_meta JOIN main.wk_meta USING (name, value) WHERE name = 'secret_check'";
    Ok(count(db, same)? > 0)
}

/// Deletes the rows that the old database once had, and has no longer.
fn removed(db: &Connection, table: &str, key: &str, history: &History) -> Sql<()> {
    delete_removed(db, table, key, &history.witnessed("created_at"))?;
    note_dropped(db, table, key)
}

const DEADLINES: &str = "
    INSERT INTO main.wk_token_deadlines (id, session_id, deadline, keep_until)
    SELECT id, session_id, deadline, keep_until FROM old.wk_token_deadlines
    WHERE session_id IN (SELECT id FROM main.wk_sessions)
    ON CONFLICT (id) DO UPDATE
    SET deadline = MIN(deadline, excluded.deadline), keep_until = MAX(keep_until, excluded.keep_until)";

const FOREIGN_ORDERS: &str = "
    INSERT INTO main.wk_foreign_orders (id, realm, at, logged)
    SELECT id, realm, at, logged FROM old.wk_foreign_orders WHERE true
    ON CONFLICT (id) DO UPDATE SET at = MAX(at, excluded.at), logged = MAX(logged, excluded.logged);

    INSERT OR IGNORE INTO main.wk_meta (name, value)
    SELECT name, value FROM old.wk_meta WHERE name GLOB 'foreign_tokens *'";

/// Keeps only the recovery codes that are known to be unused, and returns how many users lose all of theirs.
fn used_codes(db: &Connection, history: &History) -> Sql<u64> {
    const TABLE: &str = "wk_recovery_codes";
    let holders = || count(db, "(SELECT DISTINCT realm, user_id FROM main.wk_recovery_codes)");
    let (before, same_secret) = (holders()?, has_same_secret(db)?);
    let of_user = "realm = own.realm AND user_id = own.user_id";
    let condition = match history.end_of_gap_around_backup() {
        // The old database missed this period, so it knows more than the backup only about users
        // who have been active since.
        Some(end) => format!("EXISTS (SELECT 1 FROM old.wk_audit WHERE {of_user} AND at >= {end})"),
        None if same_secret => "true".to_owned(),
        None => format!("(realm, user_id) NOT IN ({UNTOUCHED_SETS})"),
    };
    delete_removed(db, TABLE, "digest", &condition)?;
    // Under a different secret the digests differ, so a code that is kept would be recorded as
    // dropped, and could then be used twice.
    if same_secret {
        note_dropped(db, TABLE, "digest")?;
    }
    db.execute_batch(
        "UPDATE main.wk_totp AS own SET last_step = MAX(own.last_step, later.last_step)
         FROM old.wk_totp AS later WHERE later.realm = own.realm AND later.user_id = own.user_id",
    )?;
    Ok(before - holders()?)
}

/// Selects the users whose recovery codes have not changed since the backup. A new master secret
/// changes every digest, so codes cannot be compared one by one. A set counts as unchanged if it
/// has the same number of codes, and the audit trail reaches back to the backup and shows nothing
/// that could have replaced it. Trimming the trail never removes a user's newest event of each
/// kind.
const UNTOUCHED_SETS: &str = "
    SELECT realm, user_id FROM (
        SELECT realm, user_id, COUNT(*) FROM main.wk_recovery_codes GROUP BY realm, user_id
        INTERSECT SELECT realm, user_id, COUNT(*) FROM old.wk_recovery_codes GROUP BY realm, user_id
    ) AS sets
    WHERE EXISTS (SELECT 1 FROM old.wk_audit WHERE id = (SELECT MAX(id) FROM main.wk_audit))
      AND NOT EXISTS (SELECT 1 FROM old.wk_audit
                      WHERE realm = sets.realm AND user_id = sets.user_id
                        AND kind NOT IN ('login', 'logout', 'login_failed', 'session_revoked')
                        AND id NOT IN (SELECT id FROM main.wk_audit))";

fn undone(db: &Connection) -> Sql<Undone> {
    let both = "main.wk_users AS own JOIN old.wk_users AS later USING (realm, id)";
    let changed = |test: &str| count(db, &format!("{both} WHERE {test}"));
    let in_both = count(db, both)?;
    Ok(Undone {
        created: count(db, "old.wk_users")?.saturating_sub(in_both),
        deleted: count(db, "main.wk_users")?.saturating_sub(in_both),
        disabled: changed("later.disabled > own.disabled")?,
        // A login that only upgrades the hash leaves the version as it is.
        new_password: changed(
            "later.password_hash IS NOT own.password_hash AND later.credentials_version <> own.credentials_version",
        )?,
        new_roles: changed("later.roles <> own.roles")?,
        service_keys_added: count(
            db,
            "old.wk_services WHERE digest NOT IN (SELECT digest FROM main.wk_services)",
        )?,
    })
}

/// The columns that both databases have. They are read from the schemas, so that a column added by
/// a later migration is copied too.
fn common_columns(db: &Connection, table: &str) -> Sql<Vec<String>> {
    let sql = format!(
        "SELECT name FROM pragma_table_info('{table}', 'main')
         INTERSECT SELECT name FROM pragma_table_info('{table}', 'old')"
    );
    list(db, &sql, |row| row.get(0))
}

fn quoted(columns: &[String]) -> String {
    format!("\"{}\"", columns.join("\", \""))
}

fn count(db: &Connection, rows: &str) -> Sql<u64> {
    let sql = format!("SELECT COUNT(*) FROM {rows}");
    db.query_row(&sql, [], |row| row.get(0)).map(i64::unsigned_abs)
}

pub(super) fn list<T>(db: &Connection, sql: &str, read: fn(&Row<'_>) -> Sql<T>) -> Sql<Vec<T>> {
    db.prepare(sql)?.query_map([], read)?.collect()
}
