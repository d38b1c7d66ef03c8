//! Writes a password hash.

use crate::db::{Db, DbResult, params};

impl Db {
    /// Swaps a hash for a better one of the same password, unless the password changed meanwhile.
    pub(super) async fn rehash(
        &mut self,
        realm: &str,
        id: &str,
        old: &str,
        new: &str,
    ) -> DbResult<()> {
        let sql = "UPDATE wk_users SET password_hash = $4 WHERE realm = $1 AND id = $2 AND password_hash = $3";
        self.execute(sql, params![realm, id, old, new]).await.map(drop)
    }
}
