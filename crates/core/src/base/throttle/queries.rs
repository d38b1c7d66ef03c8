//! The rate limits that all nodes share. A row holds the time at which its allowance of attempts
//! will have refilled completely.

use std::time::Duration;

use wardkey_token::Timestamp;

use super::Limit;
use crate::db::{Db, DbResult, params};

impl Db {
    pub(crate) async fn throttle_full_at(&mut self, id: &str) -> DbResult<Option<Timestamp>> {
        self.value("SELECT full_at FROM wk_throttles WHERE id = $1", params![id]).await
    }

    /// Uses up one attempt, atomically. False if none was left.
    pub(crate) async fn charge_throttle(
        &mut self,
        id: &str,
        limit: Limit,
        now: Timestamp,
        skew: Duration,
    ) -> DbResult<bool> {
        let sql = "INSERT INTO wk_throttles (id, full_at) VALUES ($1, $2 + $3)
                   ON CONFLICT (id) DO UPDATE
                   SET full_at = CASE WHEN wk_throttles.full_at BETWEEN $2 AND $5 THEN wk_throttles.full_at ELSE $2 END + $3
                   WHERE wk_throttles.full_at <= $4 OR wk_throttles.full_at > $5";
        let (last_chance, horizon) = (now + limit.slack(), limit.horizon(now, skew));
        Ok(self.execute(sql, params![id, now, limit.interval, last_chance, horizon]).await? == 1)
    }

    pub(crate) async fn clear_throttle(&mut self, id: &str) -> DbResult<()> {
        self.execute("DELETE FROM wk_throttles WHERE id = $1", params![id]).await.map(drop)
    }

    pub(in crate::base) async fn sweep_throttles(&mut self, now: Timestamp) -> DbResult<()> {
        self.purge("wk_throttles", "id", "full_at < $1", params![now]).await
    }
}
