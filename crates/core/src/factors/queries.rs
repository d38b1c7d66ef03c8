//! The digests of recovery codes.

use crate::db::{Db, DbResult, params};

const PAGE: usize = 500;

impl Db {
    pub(super) async fn replace_recovery_codes(
        &mut self,
        realm: &str,
        user_id: &str,
        digests: &[String],
    ) -> DbResult<()> {
        self.execute(
            "DELETE FROM wk_recovery_codes WHERE realm = $1 AND user_id = $2",
            params![realm, user_id],
        )
        .await?;
        for digest in digests {
            self.execute(
                "INSERT INTO wk_recovery_codes (realm, user_id, digest) VALUES ($1, $2, $3)",
                params![realm, user_id, digest],
            )
            .await?;
        }
        Ok(())
    }

    pub(super) async fn spend_recovery_code(
        &mut self,
        realm: &str,
        user_id: &str,
        digest: &str,
    ) -> DbResult<bool> {
        let sql = "DELETE FROM wk_recovery_codes WHERE realm = $1 AND user_id = $2 AND digest = $3";
        Ok(self.execute(sql, params![realm, user_id, digest]).await? == 1)
    }

    /// Replaces the digest of every recovery code with `wrap` of it.
    pub(super) async fn wrap_recovery_codes(
        &mut self,
        wrap: impl Fn(&str) -> String,
    ) -> DbResult<()> {
        // Page by user and not by digest, because a changed digest could appear again in a later page.
        let users = "SELECT DISTINCT realm, user_id FROM wk_recovery_codes WHERE (realm, user_id) > ($1, $2)
                     ORDER BY realm, user_id LIMIT $3";
        let codes = "SELECT digest FROM wk_recovery_codes WHERE realm = $1 AND user_id = $2";
        let (mut realm, mut user_id) = (String::new(), String::new());
        loop {
            let rows = self.query(users, params![realm, user_id, PAGE]).await?;
            if rows.is_empty() {
                return Ok(());
            }
            for mut row in rows {
                (realm, user_id) = (row.take("realm")?, row.take("user_id")?);
                let mut digests = Vec::new();
                for code in self.query(codes, params![realm, user_id]).await? {
                    digests.push(wrap(&code.only::<String>()?));
                }
                self.replace_recovery_codes(&realm, &user_id, &digests).await?;
            }
        }
    }
}
