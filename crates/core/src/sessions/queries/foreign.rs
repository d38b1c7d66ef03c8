//! Stores the orders that revoke or outdate all of a user's legacy tokens.

use wardkey_token::Timestamp;

use crate::db::{Db, DbResult, Row, params};

impl Db {
    /// Stores an order. True if the caller must now add it to the revocation log: `log` is set, and
    /// the order was not logged before.
    pub(in crate::sessions) async fn note_foreign_order(
        &mut self,
        realm: &str,
        id: &str,
        now: Timestamp,
        log: bool,
    ) -> DbResult<bool> {
        let sql = "INSERT INTO wk_foreign_orders (id, realm, at, logged) VALUES ($1, $2, $3, $4)
                   ON CONFLICT (id) DO UPDATE SET at = $3, logged = $4 WHERE wk_foreign_orders.logged = 0";
        Ok(self.execute(sql, params![id, realm, now, log]).await? == 1 && log)
    }

    pub(in crate::sessions) async fn has_foreign_order(&mut self, id: &str) -> DbResult<bool> {
        let sql = "SELECT at FROM wk_foreign_orders WHERE id = $1";
        Ok(self.row(sql, params![id]).await?.is_some())
    }

    /// Marks the realm's unlogged orders as logged, and returns their ids.
    pub(in crate::sessions) async fn take_foreign_orders(
        &mut self,
        realm: &str,
    ) -> DbResult<Vec<String>> {
        let sql =
            "UPDATE wk_foreign_orders SET logged = 1 WHERE logged = 0 AND realm = $1 RETURNING id";
        self.query(sql, params![realm]).await?.into_iter().map(Row::only).collect()
    }

    pub(in crate::sessions) async fn disabled_user_ids(
        &mut self,
        realm: &str,
    ) -> DbResult<Vec<String>> {
        let sql = "SELECT id FROM wk_users WHERE realm = $1 AND disabled = 1";
        self.scan_values(sql, params![realm]).await
    }
}
