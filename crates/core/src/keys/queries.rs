//! Signing keys, sealed with the master secret.

use std::time::Duration;

use wardkey_token::{Algorithm, Timestamp};

use crate::db::{Db, DbResult, Row, damaged, params};

pub(super) struct KeyRow {
    pub(super) id: String,
    pub(super) algorithm: Algorithm,
    /// `None` once retired.
    pub(super) sealed: Option<Vec<u8>>,
    pub(super) imported: bool,
    pub(super) created_at: Timestamp,
    pub(super) signs_from: Timestamp,
    pub(super) signs_until: Option<Timestamp>,
    pub(super) token_life: Duration,
}

impl Db {
    /// In the order in which they sign.
    pub(super) async fn keys(&mut self) -> DbResult<Vec<KeyRow>> {
        let sql = "SELECT id, algorithm, sealed, imported, created_at, signs_from, signs_until, token_life
                   FROM wk_keys ORDER BY signs_from, CASE WHEN signs_until IS NULL THEN 1 ELSE 0 END, signs_until, id";
        self.query(sql, params![]).await?.into_iter().map(key).collect()
    }

    /// Adds a key that takes over from all the others at its `signs_from`.
    pub(super) async fn add_key(&mut self, key: &KeyRow) -> DbResult<()> {
        let sql =
            "UPDATE wk_keys SET signs_until = $1 WHERE signs_until IS NULL OR signs_until > $1";
        self.execute(sql, params![key.signs_from]).await?;
        let sql = "INSERT INTO wk_keys (id, algorithm, sealed, imported, created_at, signs_from, token_life)
                   VALUES ($1, $2, $3, $4, $5, $6, $7)
                   ON CONFLICT (id) DO UPDATE SET signs_from = $6, signs_until = NULL";
        let sealed = key.sealed.as_deref();
        self.execute(
            sql,
            params![
                key.id,
                key.algorithm.name(),
                sealed,
                key.imported,
                key.created_at,
                key.signs_from,
                key.token_life
            ],
        )
        .await
        .map(drop)
    }

    /// Destroys the key's secret. The row stays, so that the key cannot come back.
    pub(super) async fn retire_key(&mut self, id: &str) -> DbResult<()> {
        self.execute("UPDATE wk_keys SET sealed = NULL WHERE id = $1", params![id]).await.map(drop)
    }

    pub(super) async fn set_signing_period(
        &mut self,
        id: &str,
        from: Timestamp,
        until: Option<Timestamp>,
    ) -> DbResult<()> {
        self.execute(
            "UPDATE wk_keys SET signs_from = $2, signs_until = $3 WHERE id = $1",
            params![id, from, until],
        )
        .await
        .map(drop)
    }

    pub(super) async fn raise_token_life(&mut self, id: &str, life: Duration) -> DbResult<()> {
        self.execute(
            "UPDATE wk_keys SET token_life = $2 WHERE id = $1 AND token_life < $2",
            params![id, life],
        )
        .await
        .map(drop)
    }

    /// Deletes the keys whose last token expired before `time`, except the one with the id `kept`.
    pub(super) async fn delete_spent_keys(&mut self, time: Timestamp, kept: &str) -> DbResult<u64> {
        self.execute(
            "DELETE FROM wk_keys WHERE sealed IS NOT NULL AND signs_until + token_life < $1 AND id <> $2",
            params![time, kept],
        )
        .await
    }

    pub(super) async fn set_sealed_key(&mut self, id: &str, sealed: &[u8]) -> DbResult<()> {
        let sql = "UPDATE wk_keys SET sealed = $2 WHERE id = $1";
        self.execute(sql, params![id, sealed]).await.map(drop)
    }
}

fn key(mut row: Row) -> DbResult<KeyRow> {
    Ok(KeyRow {
        id: row.take("id")?,
        algorithm: row.take::<String>("algorithm")?.parse().map_err(|_| damaged())?,
        sealed: row.take("sealed")?,
        imported: row.take("imported")?,
        created_at: row.take("created_at")?,
        signs_from: row.take("signs_from")?,
        signs_until: row.take("signs_until")?,
        token_life: row.take("token_life")?,
    })
}
