//! The sealed secrets of authenticator apps.

use crate::db::{Db, DbResult, params};

const PAGE: usize = 500;
/// How far ahead of the current code's step an earlier accepted step can be, given the allowed drift.
const MAX_STEPS_AHEAD: i64 = 4;

impl Db {
    /// The sealed secret. The column `pending` is from version 0.1, and is never read.
    pub(super) async fn totp(&mut self, realm: &str, user_id: &str) -> DbResult<Option<Vec<u8>>> {
        let sql = "SELECT sealed FROM wk_totp WHERE realm = $1 AND user_id = $2";
        self.value(sql, params![realm, user_id]).await
    }

    pub(super) async fn set_totp(
        &mut self,
        realm: &str,
        user_id: &str,
        sealed: &[u8],
        step: i64,
    ) -> DbResult<()> {
        let sql = "INSERT INTO wk_totp (realm, user_id, sealed, last_step) VALUES ($1, $2, $3, $4)
                   ON CONFLICT (realm, user_id) DO UPDATE SET sealed = $3, pending = NULL, last_step = $4";
        self.execute(sql, params![realm, user_id, sealed, step]).await.map(drop)
    }

    /// Marks a time step as used. Returns false if a code of this step or a later one was accepted
    /// before. A much later step is ignored: it was accepted while the clock was ahead, and would
    /// otherwise block every code until that time.
    pub(super) async fn spend_totp_step(
        &mut self,
        realm: &str,
        user_id: &str,
        step: i64,
    ) -> DbResult<bool> {
        let sql = "UPDATE wk_totp SET last_step = $3
                   WHERE realm = $1 AND user_id = $2 AND (last_step < $3 OR last_step > $4)";
        Ok(self.execute(sql, params![realm, user_id, step, step + MAX_STEPS_AHEAD]).await? == 1)
    }

    pub(super) async fn delete_totp(&mut self, realm: &str, user_id: &str) -> DbResult<()> {
        self.execute(
            "DELETE FROM wk_totp WHERE realm = $1 AND user_id = $2",
            params![realm, user_id],
        )
        .await
        .map(drop)
    }

    /// `reseal` receives the realm, the user's id and their sealed secret. It returns `None` to
    /// leave the secret unchanged.
    pub(super) async fn reseal_totp(
        &mut self,
        mut reseal: impl FnMut(&str, &str, &[u8]) -> Option<Vec<u8>>,
    ) -> DbResult<()> {
        // An unfinished enrolment belongs to a session, and replacing the master secret ends every
        // session.
        self.script("DELETE FROM wk_totp WHERE sealed IS NULL").await?;
        let select = "SELECT realm, user_id, sealed FROM wk_totp WHERE (realm, user_id) > ($1, $2)
                      ORDER BY realm, user_id LIMIT $3";
        let update =
            "UPDATE wk_totp SET sealed = $3, pending = NULL WHERE realm = $1 AND user_id = $2";
        let (mut realm, mut user_id) = (String::new(), String::new());
        loop {
            let rows = self.query(select, params![realm, user_id, PAGE]).await?;
            if rows.is_empty() {
                return Ok(());
            }
            for mut row in rows {
                (realm, user_id) = (row.take("realm")?, row.take("user_id")?);
                if let Some(sealed) = reseal(&realm, &user_id, &row.take::<Vec<u8>>("sealed")?) {
                    self.execute(update, params![realm, user_id, sealed.as_slice()]).await?;
                }
            }
        }
    }
}
