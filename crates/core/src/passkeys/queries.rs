//! Queries for stored passkeys.

use wardkey_token::Timestamp;

use super::Passkey;
use crate::db::{Db, DbResult, Row, params};

const SELECT: &str = "SELECT user_id, credential, id, name, signs_in, second_factor, created_at, last_used_at FROM wk_passkeys";

/// A passkey, with its public key and its counter.
pub(super) struct StoredPasskey {
    pub(super) user_id: String,
    /// The public key and counter, as webauthn-rs's JSON.
    pub(super) credential: String,
    pub(super) passkey: Passkey,
}

impl Db {
    pub(super) async fn passkey(
        &mut self,
        realm: &str,
        id: &str,
    ) -> DbResult<Option<StoredPasskey>> {
        let sql = format!("{SELECT} WHERE realm = $1 AND id = $2");
        self.row(&sql, params![realm, id]).await?.map(read).transpose()
    }

    pub(super) async fn passkeys(
        &mut self,
        realm: &str,
        user_id: &str,
    ) -> DbResult<Vec<StoredPasskey>> {
        let sql = format!("{SELECT} WHERE realm = $1 AND user_id = $2 ORDER BY created_at, id");
        self.query(&sql, params![realm, user_id]).await?.into_iter().map(read).collect()
    }

    #[cfg(not(wardkey_without = "passkeys"))]
    pub(super) async fn insert_passkey(
        &mut self,
        realm: &str,
        stored: &StoredPasskey,
    ) -> DbResult<()> {
        let Passkey { id, name, signs_in, second_factor, created_at, .. } = &stored.passkey;
        let (user_id, credential) = (&stored.user_id, &stored.credential);
        let sql = "INSERT INTO wk_passkeys (realm, id, user_id, name, credential, signs_in, second_factor, created_at)
                   VALUES ($1, $2, $3, $4, $5, $6, $7, $8)";
        self.execute(
            sql,
            params![realm, id, user_id, name, credential, signs_in, second_factor, created_at],
        )
        .await
        .map(drop)
    }

    /// Saves a passkey that was read under the account's lock.
    pub(super) async fn update_passkey(
        &mut self,
        realm: &str,
        stored: &StoredPasskey,
    ) -> DbResult<()> {
        let Passkey { id, name, second_factor, last_used_at, .. } = &stored.passkey;
        let credential = &stored.credential;
        let sql = "UPDATE wk_passkeys SET name = $3, credential = $4, second_factor = $5, last_used_at = $6
                   WHERE realm = $1 AND id = $2";
        self.execute(sql, params![realm, id, name, credential, second_factor, last_used_at])
            .await
            .map(drop)
    }

    pub(super) async fn delete_passkey(&mut self, realm: &str, id: &str) -> DbResult<()> {
        let sql = "DELETE FROM wk_passkeys WHERE realm = $1 AND id = $2";
        self.execute(sql, params![realm, id]).await.map(drop)
    }

    pub(super) async fn delete_passkeys(&mut self, realm: &str, user_id: &str) -> DbResult<()> {
        self.execute(
            "DELETE FROM wk_passkeys WHERE realm = $1 AND user_id = $2",
            params![realm, user_id],
        )
        .await
        .map(drop)
    }

    /// Stops a user's passkeys from being enough to sign in. Those that are not a required second
    /// factor are deleted, unless `keep_optional` is set.
    pub(super) async fn stop_passkeys_signing_in(
        &mut self,
        realm: &str,
        user_id: &str,
        keep_optional: bool,
    ) -> DbResult<()> {
        let sql = "UPDATE wk_passkeys SET signs_in = 0 WHERE realm = $1 AND user_id = $2";
        self.execute(sql, params![realm, user_id]).await?;
        if !keep_optional {
            let sql =
                "DELETE FROM wk_passkeys WHERE realm = $1 AND user_id = $2 AND second_factor = 0";
            self.execute(sql, params![realm, user_id]).await?;
        }
        Ok(())
    }

    /// How many passkeys were created from `from` up to `until`, and when the newest was.
    pub(super) async fn passkeys_made(
        &mut self,
        from: Timestamp,
        until: Timestamp,
    ) -> DbResult<(u64, Option<Timestamp>)> {
        let sql = "SELECT COUNT(*) AS made, MAX(created_at) AS newest FROM wk_passkeys WHERE created_at >= $1 AND created_at < $2";
        let mut row = self.scan(sql, params![from, until]).await?.pop();
        row.as_mut().map_or(Ok((0, None)), |row| Ok((row.take("made")?, row.take("newest")?)))
    }
}

fn read(mut row: Row) -> DbResult<StoredPasskey> {
    Ok(StoredPasskey {
        user_id: row.take("user_id")?,
        credential: row.take("credential")?,
        passkey: Passkey {
            id: row.take("id")?,
            name: row.take("name")?,
            signs_in: row.take("signs_in")?,
            second_factor: row.take("second_factor")?,
            created_at: row.take("created_at")?,
            last_used_at: row.take("last_used_at")?,
        },
    })
}
