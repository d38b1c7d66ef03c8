//! In single-token mode, the times from which replaced tokens are refused.

use wardkey_token::{Claims, Timestamp};

use crate::db::{Db, DbResult, params};

impl Db {
    /// The time from which a token is refused, from its own row or from its session's
    /// [`deadline_floor`].
    pub(in crate::sessions) async fn token_deadline(
        &mut self,
        claims: &Claims,
    ) -> DbResult<Option<Timestamp>> {
        let sql = "SELECT MIN(deadline) FROM wk_token_deadlines
                   WHERE id IN ($1, $2) AND (id = $1 OR deadline >= $3)";
        let floor = deadline_floor(claims.session_id());
        self.value(sql, params![claims.token_id(), floor, claims.issued_at()]).await
    }

    /// Sets a token's deadline. An existing one can only be moved earlier. True if anything
    /// changed.
    pub(in crate::sessions) async fn set_token_deadline(
        &mut self,
        id: &str,
        session_id: &str,
        deadline: Timestamp,
        keep_until: Timestamp,
    ) -> DbResult<bool> {
        let sql = "INSERT INTO wk_token_deadlines (id, deadline, keep_until, session_id) VALUES ($1, $2, $3, $4)
                   ON CONFLICT (id) DO UPDATE SET deadline = $2 WHERE wk_token_deadlines.deadline > $2";
        Ok(self.execute(sql, params![id, deadline, keep_until, session_id]).await? == 1)
    }

    /// The latest deadline of a session's tokens that is not among the last `keep`.
    pub(in crate::sessions) async fn deadline_beyond(
        &mut self,
        session_id: &str,
        keep: usize,
    ) -> DbResult<Option<Timestamp>> {
        let sql = "SELECT deadline FROM wk_token_deadlines WHERE session_id = $1 AND id <> $2
                   ORDER BY deadline DESC LIMIT 1 OFFSET $3";
        Ok(self
            .scan_values(sql, params![session_id, deadline_floor(session_id), keep])
            .await?
            .pop())
    }

    /// Refuses all of a session's tokens that were issued up to `cut`, with one row.
    pub(in crate::sessions) async fn replace_deadlines_with_floor(
        &mut self,
        session_id: &str,
        cut: Timestamp,
    ) -> DbResult<()> {
        let floor = deadline_floor(session_id);
        let sql = "INSERT INTO wk_token_deadlines (id, session_id, deadline, keep_until) VALUES ($1, $2, $3, $4)
                   ON CONFLICT (id) DO UPDATE SET deadline = $3 WHERE wk_token_deadlines.deadline < $3";
        self.execute(sql, params![floor, session_id, cut, Timestamp::NEVER]).await?;
        let old = "session_id = $1 AND id <> $2 AND deadline <= $3";
        self.purge("wk_token_deadlines", "id", old, params![session_id, floor, cut]).await
    }
}

/// The id of a row that stands for all of a session's tokens that were issued up to its deadline.
fn deadline_floor(session_id: &str) -> String {
    format!("floor {session_id}")
}
