//! Summaries of the audit trail and of the sessions.

use std::collections::BTreeMap;
use std::time::Duration;

use wardkey_token::Timestamp;

use crate::base::EventKind;
use crate::base::events::id_prefix;
use crate::db::{Db, DbResult, Row, params};

/// The sign-ins and failures from the start of `hour` to `until`.
#[derive(Clone, Copy)]
pub(in crate::admin) struct Tally {
    pub(in crate::admin) hour: Timestamp,
    pub(in crate::admin) until: Timestamp,
    pub(in crate::admin) sign_ins: u64,
    pub(in crate::admin) failures: u64,
}

impl Tally {
    pub(in crate::admin) fn empty(hour: Timestamp, until: Timestamp) -> Self {
        Self { hour, until, sign_ins: 0, failures: 0 }
    }
}

/// How many sessions were live at one time in `hour`.
pub(in crate::admin) struct Sample {
    pub(in crate::admin) hour: Timestamp,
    pub(in crate::admin) at: Timestamp,
    pub(in crate::admin) sessions: u64,
}

const TALLIES: &str = "SELECT hour, counted_until, sign_ins, failures FROM wk_tallies";

impl Db {
    /// The tallies of the hours that start between `first` and `last` inclusive, oldest first.
    pub(in crate::admin) async fn tallies(
        &mut self,
        realm: &str,
        first: Timestamp,
        last: Timestamp,
    ) -> DbResult<Vec<Tally>> {
        let sql = format!("{TALLIES} WHERE realm = $1 AND hour BETWEEN $2 AND $3 ORDER BY hour");
        self.scan(&sql, params![realm, first, last]).await?.into_iter().map(tally).collect()
    }

    /// The newest tally up to `by`. A later row was written by a node whose clock was ahead, and
    /// must not make other nodes skip the hours in between.
    pub(in crate::admin) async fn last_tally(
        &mut self,
        realm: &str,
        by: Timestamp,
    ) -> DbResult<Option<Tally>> {
        let sql = format!("{TALLIES} WHERE realm = $1 AND hour <= $2 ORDER BY hour DESC LIMIT 1");
        self.row(&sql, params![realm, by]).await?.map(tally).transpose()
    }

    pub(in crate::admin) async fn put_tally(&mut self, realm: &str, tally: &Tally) -> DbResult<()> {
        let sql = "INSERT INTO wk_tallies (realm, hour, counted_until, sign_ins, failures) VALUES ($1, $2, $3, $4, $5)
                   ON CONFLICT (realm, hour) DO UPDATE SET counted_until = $3, sign_ins = $4, failures = $5
                   WHERE wk_tallies.counted_until < $3";
        let (sign_ins, failures) = (tally.sign_ins as i64, tally.failures as i64);
        self.execute(sql, params![realm, tally.hour, tally.until, sign_ins, failures])
            .await
            .map(drop)
    }

    /// The samples of the hours that start between `first` and `last` inclusive, oldest first.
    pub(in crate::admin) async fn samples(
        &mut self,
        realm: &str,
        first: Timestamp,
        last: Timestamp,
    ) -> DbResult<Vec<Sample>> {
        let sql = "SELECT hour, at, sessions FROM wk_samples WHERE realm = $1 AND hour BETWEEN $2 AND $3 ORDER BY hour";
        let sample = |mut row: Row| {
            Ok(Sample {
                hour: row.take("hour")?,
                at: row.take("at")?,
                sessions: row.take("sessions")?,
            })
        };
        self.scan(sql, params![realm, first, last]).await?.into_iter().map(sample).collect()
    }

    pub(in crate::admin) async fn put_sample(
        &mut self,
        realm: &str,
        sample: &Sample,
    ) -> DbResult<()> {
        let sql = "INSERT INTO wk_samples (realm, hour, at, sessions) VALUES ($1, $2, $3, $4)
                   ON CONFLICT (realm, hour) DO UPDATE SET at = $3, sessions = $4 WHERE wk_samples.at < $3";
        let sessions = sample.sessions as i64;
        self.execute(sql, params![realm, sample.hour, sample.at, sessions]).await.map(drop)
    }

    /// Drops the hours that were over by `audit_before`.
    pub(in crate::admin) async fn sweep_activity(
        &mut self,
        audit_before: Timestamp,
    ) -> DbResult<()> {
        let before = audit_before - Duration::from_hours(1);
        self.execute("DELETE FROM wk_tallies WHERE hour < $1", params![before]).await?;
        self.execute("DELETE FROM wk_samples WHERE hour < $1", params![before]).await.map(drop)
    }

    pub(in crate::admin) async fn first_event_time(
        &mut self,
        realm: &str,
        since: Timestamp,
    ) -> DbResult<Option<Timestamp>> {
        let sql = "SELECT at FROM wk_audit WHERE realm = $1 AND id >= $2 ORDER BY id LIMIT 1";
        self.value(sql, params![realm, id_prefix(since)]).await
    }

    /// Stops counting at `limit`.
    pub(in crate::admin) async fn count_events(
        &mut self,
        realm: &str,
        kind: EventKind,
        since: Timestamp,
        until: Timestamp,
        limit: usize,
    ) -> DbResult<u64> {
        let sql = "SELECT COUNT(*) FROM (SELECT 1 FROM wk_audit WHERE realm = $1 AND kind = $2 AND id >= $3 AND id < $4 LIMIT $5) AS events";
        let (since, until) = (id_prefix(since), id_prefix(until));
        Ok(self
            .scan_values(sql, params![realm, kind.name(), since, until, limit])
            .await?
            .pop()
            .unwrap_or(0))
    }

    /// Hops from one kind to the next in the index, where DISTINCT would read every event.
    pub(in crate::admin) async fn event_kinds(&mut self, realm: &str) -> DbResult<Vec<String>> {
        let sql = "WITH RECURSIVE kinds (name) AS (
                       SELECT MIN(kind) FROM wk_audit WHERE realm = $1
                       UNION ALL
                       SELECT (SELECT MIN(kind) FROM wk_audit WHERE realm = $1 AND kind > name) FROM kinds WHERE name IS NOT NULL
                   )
                   SELECT name FROM kinds WHERE name IS NOT NULL ORDER BY name";
        self.scan_values(sql, params![realm]).await
    }

    /// The live sessions of each realm. It reads the whole table, so no request may wait for it.
    pub(in crate::admin) async fn count_all_sessions(
        &mut self,
        now: Timestamp,
    ) -> DbResult<BTreeMap<String, u64>> {
        // The concatenation makes SQLite read the table in order, and not at random through an index.
        let sql = "SELECT realm || '' AS name, COUNT(*) AS live FROM wk_sessions WHERE end_reason IS NULL AND expires_at > $1 GROUP BY realm || ''";
        let rows = self.scan(sql, params![now]).await?;
        rows.into_iter().map(|mut row| Ok((row.take("name")?, row.take("live")?))).collect()
    }

    /// The realm's live sessions; `None` if it has `limit` rows or more, live or not.
    pub(in crate::admin) async fn count_few_sessions(
        &mut self,
        realm: &str,
        now: Timestamp,
        limit: usize,
    ) -> DbResult<Option<u64>> {
        let sql = "SELECT COUNT(CASE WHEN end_reason IS NULL AND expires_at > $2 THEN 1 END)
                   FROM (SELECT end_reason, expires_at FROM wk_sessions WHERE realm = $1 ORDER BY user_id LIMIT $3) AS sessions
                   HAVING COUNT(*) < $3";
        Ok(self.scan_values(sql, params![realm, now, limit]).await?.pop())
    }
}

fn tally(mut row: Row) -> DbResult<Tally> {
    Ok(Tally {
        hour: row.take("hour")?,
        until: row.take("counted_until")?,
        sign_ins: row.take("sign_ins")?,
        failures: row.take("failures")?,
    })
}
