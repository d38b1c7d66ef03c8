//! Reads and writes sessions.

mod deadlines;
mod foreign;
mod live;
mod sweep;

use std::time::Duration;

use wardkey_token::Timestamp;

use super::Which;
use super::row::SessionRow;
use super::table::Rotation;
use crate::base::revocations::EVERYONE;
use crate::base::users::{USER_COLUMNS, VISIBLE, read_account};
use crate::base::{EndReason, Requester, User};
use crate::db::{Db, DbResult, Lookup, Row, UpdateById, damaged, json, params};

/// The columns of a session. Names that `wk_users` also has get an alias, so that a query can join
/// the two tables. `seq + 0` stops the query planner from scanning the whole revocation log
/// backwards to find the maximum.
const COLUMNS: &str = "
    s.id AS session_id, user_id, single_token, generation, spent, handed_at, received, s.created_at AS started_at,
    used_at, expires_at, ends_at, token_ttl, end_reason, user_agent, address, s.claims AS session_claims, amr, auth_time,
    (SELECT MAX(seq + 0) FROM wk_revocations r
     WHERE kind = 'user' AND r.realm = s.realm AND r.subject IN (s.user_id, '')) AS user_version";

const REMEMBER_ENDED: Duration = Duration::from_secs(14 * 86_400);

/// The value of the column `handed_at` that means "never".
const NEVER_HANDED: Timestamp = Timestamp::from_millis(0);

impl Db {
    pub(in crate::sessions) async fn insert_session(
        &mut self,
        realm: &str,
        session: &SessionRow,
    ) -> DbResult<()> {
        let sql = "INSERT INTO wk_sessions (id, realm, user_id, single_token, generation, handed_at, received, created_at, used_at,
                                            expires_at, ends_at, sweep_at, token_ttl, user_agent, address, claims, amr, auth_time)
                   VALUES ($1, $2, $3, $4, 0, 0, 0, $5, $6, $7, $8, $7, $9, $10, $11, $12, $13, $14)";
        let SessionRow {
            id,
            user_id,
            single_token,
            created_at,
            used_at,
            expires_at,
            ends_at,
            token_ttl,
            auth_time,
            ..
        } = session;
        let (agent, address) = (
            session.requester.user_agent(),
            session.requester.address().map(|address| address.to_string()),
        );
        let (claims, amr) = (json(&session.claims)?, json(&session.amr)?);
        self.execute(
            sql,
            params![
                id,
                realm,
                user_id,
                single_token,
                created_at,
                used_at,
                expires_at,
                ends_at,
                token_ttl,
                agent,
                address,
                claims,
                amr,
                auth_time
            ],
        )
        .await
        .map(drop)
    }

    pub(in crate::sessions) async fn session(
        &mut self,
        realm: &str,
        id: &str,
    ) -> DbResult<Option<SessionRow>> {
        static BY_ID: Lookup = Lookup::new(|p| {
            format!("SELECT {COLUMNS} FROM wk_sessions s WHERE id = {p}2 AND realm = {p}1")
        });
        self.lookup(&BY_ID, params![realm, id]).await?.map(|mut row| session(&mut row)).transpose()
    }

    /// A session and its built-in user, as they were at one moment. `None` if either is missing.
    pub(in crate::sessions) async fn session_with_user(
        &mut self,
        realm: &str,
        id: &str,
    ) -> DbResult<Option<(SessionRow, User)>> {
        static WITH_USER: Lookup = Lookup::new(|p| {
            format!(
                "SELECT {COLUMNS}, {USER_COLUMNS}
                 FROM wk_sessions s JOIN wk_users ON wk_users.realm = s.realm AND wk_users.id = user_id
                 WHERE s.id = {p}2 AND s.realm = {p}1 AND {VISIBLE}"
            )
        });
        let Some(mut row) = self.lookup(&WITH_USER, params![realm, id]).await? else {
            return Ok(None);
        };
        Ok(Some((session(&mut row)?, read_account(row)?.user)))
    }

    /// The most recently used first.
    pub(in crate::sessions) async fn live_sessions(
        &mut self,
        realm: &str,
        user_id: &str,
        now: Timestamp,
        limit: usize,
    ) -> DbResult<Vec<SessionRow>> {
        let sql = format!(
            "SELECT {COLUMNS} FROM wk_sessions s
             WHERE realm = $1 AND user_id = $2 AND end_reason IS NULL AND expires_at > $3 ORDER BY used_at DESC, id LIMIT $4"
        );
        self.scan(&sql, params![realm, user_id, now, limit])
            .await?
            .into_iter()
            .map(|mut row| session(&mut row))
            .collect()
    }

    /// Stores `next`, unless the session has ended, or its rotation has changed since it was read
    /// as `seen`.
    ///
    /// `handed_at` is compared only when the generation changes, so concurrent retries do not
    /// conflict.
    pub(in crate::sessions) async fn advance_session(
        &mut self,
        seen: &Rotation,
        next: &SessionRow,
    ) -> DbResult<bool> {
        static ADVANCE: UpdateById = UpdateById::new(
            "wk_sessions",
            |p| {
                format!(
                    "generation = {p}2, spent = {p}3, received = {p}4,
                     used_at = CASE WHEN used_at > {p}6 THEN used_at ELSE {p}6 END,
                     expires_at = CASE WHEN expires_at > {p}7 THEN expires_at ELSE {p}7 END,
                     handed_at = CASE WHEN generation = {p}2 AND handed_at > {p}5 THEN handed_at ELSE {p}5 END,
                     token_ttl = CASE WHEN token_ttl > {p}8 THEN token_ttl ELSE {p}8 END"
                )
            },
            |p| {
                format!(
                    "end_reason IS NULL AND generation = {p}9 AND received = {p}10
                     AND (generation = {p}2 OR handed_at = {p}11)"
                )
            },
        );
        let Rotation { generation, spent, received, handed_at } = next.rotation;
        let (handed_at, seen_handed_at) =
            (handed_at.unwrap_or(NEVER_HANDED), seen.handed_at.unwrap_or(NEVER_HANDED));
        self.update_by_id(
            &ADVANCE,
            params![
                next.id,
                generation,
                spent,
                received,
                handed_at,
                next.used_at,
                next.expires_at,
                next.token_ttl,
                seen.generation,
                seen.received,
                seen_handed_at
            ],
        )
        .await
    }

    pub(in crate::sessions) async fn set_session_methods(
        &mut self,
        session: &SessionRow,
    ) -> DbResult<()> {
        self.execute(
            "UPDATE wk_sessions SET amr = $2 WHERE id = $1",
            params![session.id, json(&session.amr)?],
        )
        .await
        .map(drop)
    }

    /// Returns the id of each session that this ended, and how long from `now` its tokens may live,
    /// which is longer if they were issued by a clock that was ahead of this one.
    pub(in crate::sessions) async fn end_sessions(
        &mut self,
        realm: &str,
        user_id: &str,
        which: Which<'_>,
        reason: EndReason,
        now: Timestamp,
    ) -> DbResult<Vec<(String, Duration)>> {
        let (test, id) = match which {
            Which::Only(id) => ("=", id),
            Which::AllBut(id) => ("<>", id),
            Which::All => ("<>", ""),
        };
        // The row stays for a while, to tell a device that comes back why it was signed out.
        let sql = format!(
            "UPDATE wk_sessions
             SET end_reason = $4, user_agent = NULL, address = NULL, claims = '{{}}',
                 expires_at = CASE WHEN expires_at < $5 THEN expires_at ELSE $5 END,
                 sweep_at = CASE WHEN sweep_at < $5 THEN sweep_at ELSE $5 END
             WHERE id {test} $3 AND realm = $1 AND user_id = $2 AND end_reason IS NULL
             RETURNING id, token_ttl + CASE WHEN used_at > $6 THEN used_at - $6 ELSE 0 END AS life"
        );
        let rows = self
            .query(&sql, params![realm, user_id, id, reason.as_str(), now + REMEMBER_ENDED, now])
            .await?;
        rows.into_iter().map(|mut row| Ok((row.take("id")?, row.take("life")?))).collect()
    }

    /// The longest life of any token that the user may hold, and of their earlier entries in the
    /// revocation log. A new entry must outlast those, because the user's version would drop if it
    /// were deleted first.
    pub(in crate::sessions) async fn longest_token_ttl(
        &mut self,
        realm: &str,
        user_id: &str,
        now: Timestamp,
    ) -> DbResult<Option<Duration>> {
        self.value(
            "SELECT MAX(life) FROM (
                 SELECT token_ttl + CASE WHEN used_at > $3 THEN used_at - $3 ELSE 0 END AS life
                 FROM wk_sessions WHERE realm = $1 AND user_id = $2
                 UNION ALL
                 SELECT keep_until - $3 FROM wk_revocations
                 WHERE kind = 'user' AND realm = $1 AND subject = $2 AND keep_until > $3
             ) AS lives",
            params![realm, user_id, now],
        )
        .await
    }

    pub(in crate::sessions) async fn note_use(&mut self, id: &str, now: Timestamp) -> DbResult<()> {
        let sql = "UPDATE wk_sessions SET used_at = $2 WHERE id = $1 AND used_at < $2";
        self.execute(sql, params![id, now]).await.map(drop)
    }

    /// False if the account's credentials changed since they were checked. Locks the account.
    pub(in crate::sessions) async fn note_login(
        &mut self,
        realm: &str,
        id: &str,
        credentials_version: i64,
        now: Timestamp,
    ) -> DbResult<bool> {
        let sql = "UPDATE wk_users SET last_login_at = $4 WHERE realm = $1 AND id = $2 AND credentials_version = $3 AND disabled = 0";
        Ok(self.execute(sql, params![realm, id, credentials_version, now]).await? == 1)
    }

    /// The number of the realm's last entry for [`EVERYONE`] that has not expired, unless the user
    /// has a later one of their own.
    pub(in crate::sessions) async fn unmet_epoch(
        &mut self,
        realm: &str,
        user_id: &str,
        now: Timestamp,
    ) -> DbResult<Option<i64>> {
        let sql = "SELECT seq, subject FROM wk_revocations
                   WHERE kind = 'user' AND realm = $1 AND subject IN ($2, '') AND keep_until > $3
                   ORDER BY seq + 0 DESC LIMIT 1";
        let Some(mut row) = self.row(sql, params![realm, user_id, now]).await? else {
            return Ok(None);
        };
        let (seq, subject): (i64, String) = (row.take("seq")?, row.take("subject")?);
        Ok((subject == EVERYONE).then_some(seq))
    }
}

fn session(row: &mut Row) -> DbResult<SessionRow> {
    Ok(SessionRow {
        id: row.take("session_id")?,
        user_id: row.take("user_id")?,
        single_token: row.take("single_token")?,
        rotation: Rotation {
            generation: row.take("generation")?,
            spent: row.take("spent")?,
            handed_at: Some(row.take("handed_at")?).filter(|time| *time != NEVER_HANDED),
            received: row.take("received")?,
        },
        created_at: row.take("started_at")?,
        used_at: row.take("used_at")?,
        expires_at: row.take("expires_at")?,
        ends_at: row.take("ends_at")?,
        token_ttl: row.take("token_ttl")?,
        end_reason: row
            .take::<Option<String>>("end_reason")?
            .map(|name| EndReason::parse(&name).ok_or_else(damaged))
            .transpose()?,
        requester: {
            let (agent, address): (Option<String>, Option<String>) =
                (row.take("user_agent")?, row.take("address")?);
            Requester::new(address.and_then(|address| address.parse().ok()), agent.as_deref())
        },
        claims: row.take_json("session_claims")?,
        amr: row.take_json("amr")?,
        auth_time: row.take("auth_time")?,
        user_version: row.take::<Option<i64>>("user_version")?.unwrap_or(0),
    })
}
