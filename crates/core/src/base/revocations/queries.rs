//! The revocation log.
//!
//! A writer holds the log's lock from its first append until it commits, so entries become
//! visible in the order of their numbers, and a reader that asks for "after N" cannot skip one.

use std::time::Duration;

use wardkey_token::Timestamp;

use crate::db::{Db, DbResult, Row, damaged, params};
use crate::support::random;

/// The subject of a [`EntryKind::User`] entry that covers a whole realm.
pub(crate) const EVERYONE: &str = "";
/// How long an entry is kept after it expires. Another process may still have it in memory for a
/// while, and the version in a user's new tokens must not drop until that process has forgotten it.
const KEEP_LAPSED: Duration = Duration::from_secs(600);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum EntryKind {
    Session,
    Token,
    /// A user's older tokens must be refreshed; with the subject [`EVERYONE`], those of all users.
    /// The entry's number is the version of their new tokens.
    User,
    /// The signing keys changed.
    Keys,
}

impl EntryKind {
    const ALL: [Self; 4] = [Self::Session, Self::Token, Self::User, Self::Keys];

    fn name(self) -> &'static str {
        match self {
            Self::Session => "session",
            Self::Token => "token",
            Self::User => "user",
            Self::Keys => "keys",
        }
    }
}

pub(crate) struct LogEntry {
    pub(crate) kind: EntryKind,
    pub(crate) realm: String,
    pub(crate) subject: String,
    /// For a token, the time from which it is refused. For a user, the lowest token version that is
    /// still accepted, if that is below the entry's own number.
    pub(crate) from: Timestamp,
    pub(crate) until: Timestamp,
}

pub(crate) struct LoggedEntry {
    pub(crate) seq: i64,
    pub(crate) tag: String,
    pub(crate) entry: LogEntry,
}

impl Db {
    pub(crate) async fn append(&mut self, entries: &[LogEntry], now: Timestamp) -> DbResult<()> {
        self.lock("log").await?;
        // A number must never be used twice. The sweep always keeps the newest entry, so the
        // maximum does not drop. A restore does remove the newest entries, so a number is also at
        // least the current time in milliseconds.
        let sql =
            "INSERT INTO wk_revocations (seq, tag, kind, realm, subject, from_time, keep_until)
                   SELECT CASE WHEN MAX(seq) >= $7 THEN MAX(seq) + 1 ELSE $7 END, $1, $2, $3, $4, $5, $6
                   FROM wk_revocations";
        for entry in entries {
            let tag = random::hex::<8>();
            self.execute(
                sql,
                params![
                    tag,
                    entry.kind.name(),
                    entry.realm,
                    entry.subject,
                    entry.from,
                    entry.until,
                    now
                ],
            )
            .await?;
        }
        if self.is_postgres() {
            self.execute("NOTIFY wardkey", params![]).await?;
        }
        Ok(())
    }

    /// Entries from `seq` on, that one included.
    pub(crate) async fn log_from(&mut self, seq: i64, limit: usize) -> DbResult<Vec<LoggedEntry>> {
        let sql = "SELECT seq, tag, kind, realm, subject, from_time, keep_until FROM wk_revocations
                   WHERE seq >= $1 ORDER BY seq LIMIT $2";
        self.query(sql, params![seq, limit]).await?.into_iter().map(logged).collect()
    }

    /// The newest entry always stays, so that its number is not used again.
    pub(in crate::base) async fn sweep_log(&mut self, now: Timestamp) -> DbResult<()> {
        let lapsed = "keep_until < $1 AND seq < (SELECT MAX(seq) FROM wk_revocations)";
        self.purge("wk_revocations", "seq", lapsed, params![now - KEEP_LAPSED]).await
    }
}

fn logged(mut row: Row) -> DbResult<LoggedEntry> {
    let (seq, tag, kind): (_, _, String) = (row.take("seq")?, row.take("tag")?, row.take("kind")?);
    let kind = EntryKind::ALL.into_iter().find(|known| known.name() == kind).ok_or_else(damaged)?;
    Ok(LoggedEntry {
        seq,
        tag,
        entry: LogEntry {
            kind,
            realm: row.take("realm")?,
            subject: row.take("subject")?,
            from: row.take("from_time")?,
            until: row.take("keep_until")?,
        },
    })
}
