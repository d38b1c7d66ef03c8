//! Deletes the rows of sessions that are over.

use std::time::Duration;

use wardkey_token::Timestamp;

use crate::db::{Db, DbResult, params};

impl Db {
    /// Reads the time again for each table. If the clock were set back during the sweep, new rows
    /// would look expired by the earlier reading.
    pub(in crate::sessions) async fn sweep_sessions(
        &mut self,
        now: impl Fn() -> Timestamp + Sync,
        audit_retention: Duration,
    ) -> DbResult<()> {
        // A session's row outlives its last token, so that its revocation can still be logged.
        let postpone = "UPDATE wk_sessions SET sweep_at = expires_at + token_ttl";
        let still_needed = "sweep_at < $1 AND expires_at + token_ttl >= $1";
        self.in_batches(postpone, "wk_sessions", "id", still_needed, params![now()]).await?;
        let over = "sweep_at < $1 AND expires_at + token_ttl < $1";
        self.purge("wk_sessions", "id", over, params![now()]).await?;
        self.purge("wk_token_deadlines", "id", "keep_until < $1", params![now()]).await?;
        let unlogged = "logged = 0 AND at < $1";
        self.purge("wk_foreign_orders", "id", unlogged, params![now() - audit_retention]).await
    }

    /// Deletes all but a user's last `keep` ended sessions. The revocation log still refuses their
    /// tokens, and a device that tries to refresh one gets the reason `expired`.
    pub(in crate::sessions) async fn trim_ended_sessions(
        &mut self,
        realm: &str,
        user_id: &str,
        keep: usize,
    ) -> DbResult<()> {
        let own = "realm = $1 AND user_id = $2 AND end_reason IS NOT NULL";
        let sql = format!(
            "SELECT used_at, id FROM wk_sessions WHERE {own} ORDER BY used_at DESC, id DESC LIMIT 1 OFFSET $3"
        );
        let Some(mut last) = self.scan(&sql, params![realm, user_id, keep]).await?.pop() else {
            return Ok(());
        };
        let (used_at, id): (Timestamp, String) = (last.take("used_at")?, last.take("id")?);
        let old = format!("{own} AND (used_at < $3 OR used_at = $3 AND id <= $4)");
        self.purge("wk_sessions", "id", &old, params![realm, user_id, used_at, id]).await
    }
}
