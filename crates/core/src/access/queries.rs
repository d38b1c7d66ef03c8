//! Counts what an account has to sign in with, in one query over the tables of several features.

use crate::db::{Db, DbResult, damaged, params};

/// What is stored for an account. Whether it amounts to a second factor is not decided here.
pub(super) struct Stored {
    pub(super) password: bool,
    pub(super) totp: bool,
    pub(super) recovery_codes: usize,
    pub(super) passkeys: usize,
    /// The passkeys that their owner has made a second step.
    pub(super) required_passkeys: usize,
    pub(super) passkeys_that_sign_in: usize,
    pub(super) providers: usize,
}

impl Db {
    pub(super) async fn stored_factors(&mut self, realm: &str, user_id: &str) -> DbResult<Stored> {
        let sql = "SELECT (SELECT COUNT(*) FROM wk_users WHERE realm = $1 AND id = $2 AND password_hash IS NOT NULL) AS password,
                          (SELECT COUNT(*) FROM wk_totp WHERE realm = $1 AND user_id = $2 AND sealed IS NOT NULL) AS totp,
                          (SELECT COUNT(*) FROM wk_recovery_codes WHERE realm = $1 AND user_id = $2) AS recovery_codes,
                          (SELECT COUNT(*) FROM wk_passkeys WHERE realm = $1 AND user_id = $2) AS passkeys,
                          (SELECT COUNT(*) FROM wk_passkeys WHERE realm = $1 AND user_id = $2 AND second_factor = 1) AS required_passkeys,
                          (SELECT COUNT(*) FROM wk_passkeys WHERE realm = $1 AND user_id = $2 AND signs_in = 1) AS passkeys_that_sign_in,
                          (SELECT COUNT(*) FROM wk_identities WHERE realm = $1 AND user_id = $2) AS providers";
        let mut row = self.row(sql, params![realm, user_id]).await?.ok_or_else(damaged)?;
        let mut count = |column| row.take::<u64>(column).map(|count| count as usize);
        Ok(Stored {
            password: count("password")? > 0,
            totp: count("totp")? > 0,
            recovery_codes: count("recovery_codes")?,
            passkeys: count("passkeys")?,
            required_passkeys: count("required_passkeys")?,
            passkeys_that_sign_in: count("passkeys_that_sign_in")?,
            providers: count("providers")?,
        })
    }
}
