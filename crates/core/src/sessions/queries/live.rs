//! Counts and searches among the sessions that have not ended.

use wardkey_token::Timestamp;

use crate::db::{Db, DbResult, damaged, params};

/// A user's live sessions that came from a sign-in. Those that the application issued have an empty
/// `amr`, and are left out.
const SIGN_INS: &str = "FROM wk_sessions
    WHERE realm = $1 AND user_id = $2 AND end_reason IS NULL AND expires_at > $3 AND amr <> '[]'";

impl Db {
    /// How many live sessions a user has signed in to, and how many of those never refreshed.
    pub(in crate::sessions) async fn count_sign_ins(
        &mut self,
        realm: &str,
        user_id: &str,
        now: Timestamp,
    ) -> DbResult<(u64, u64)> {
        let sql = format!(
            "SELECT COUNT(*) AS total, COUNT(CASE WHEN used_at = auth_time THEN 1 END) AS never_refreshed {SIGN_INS}"
        );
        let mut row = self.row(&sql, params![realm, user_id, now]).await?.ok_or_else(damaged)?;
        Ok((row.take("total")?, row.take("never_refreshed")?))
    }

    /// The id of the one that has gone unused for longest.
    pub(in crate::sessions) async fn idlest_sign_in(
        &mut self,
        realm: &str,
        user_id: &str,
        now: Timestamp,
        never_refreshed: bool,
    ) -> DbResult<Option<String>> {
        let test = if never_refreshed { "AND used_at = auth_time" } else { "" };
        let sql = format!("SELECT id {SIGN_INS} {test} ORDER BY used_at, id LIMIT 1");
        self.value(&sql, params![realm, user_id, now]).await
    }

    /// The ids after `after`, in order, of users with a session that nobody has ended.
    pub(in crate::sessions) async fn users_with_sessions(
        &mut self,
        realm: &str,
        after: &str,
        limit: usize,
    ) -> DbResult<Vec<String>> {
        let sql = "SELECT DISTINCT user_id FROM wk_sessions
                   WHERE realm = $1 AND user_id > $2 AND end_reason IS NULL ORDER BY user_id LIMIT $3";
        self.scan_values(sql, params![realm, after, limit]).await
    }

    /// The id of a user's session that has not ended, and whose id begins with `start`.
    pub(in crate::sessions) async fn live_session_like(
        &mut self,
        realm: &str,
        user_id: &str,
        start: &str,
    ) -> DbResult<Option<String>> {
        let sql = "SELECT id FROM wk_sessions
                   WHERE realm = $1 AND user_id = $2 AND end_reason IS NULL AND id LIKE $3 LIMIT 1";
        self.value(sql, params![realm, user_id, format!("{start}%")]).await
    }

    /// Settings may leave out a realm, such as one that an embedding application adds in code.
    pub(in crate::sessions) async fn realms_with_sessions(&mut self) -> DbResult<Vec<String>> {
        let mut realms: Vec<String> = Vec::new();
        // One step along the index for each realm, however many sessions it has.
        let sql = "SELECT MIN(realm) FROM wk_sessions WHERE realm > $1";
        while let Some(next) =
            self.value(sql, params![realms.last().map_or("", String::as_str)]).await?
        {
            realms.push(next);
        }
        Ok(realms)
    }

    /// The realm, user and id of the sessions after `after` that nobody has ended, in the order of their ids.
    pub(in crate::sessions) async fn unended_sessions(
        &mut self,
        after: &str,
        limit: usize,
    ) -> DbResult<Vec<[String; 3]>> {
        let sql = "SELECT realm, user_id, id FROM wk_sessions
                   WHERE id > $1 AND end_reason IS NULL ORDER BY id LIMIT $2";
        let rows = self.scan(sql, params![after, limit]).await?;
        rows.into_iter()
            .map(|mut row| Ok([row.take("realm")?, row.take("user_id")?, row.take("id")?]))
            .collect()
    }
}
