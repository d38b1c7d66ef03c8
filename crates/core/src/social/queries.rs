//! Users' accounts at social login providers.

use super::identities::Identity;
use crate::db::{Db, DbResult, Row, params};

/// Ends the name of the field that a stored subject came from. No provider's subject contains it.
const FIELD_END: char = '\u{1f}';

/// A subject prefixed with the name of its field. It is stored this way when a provider's links
/// come from two fields, so that one person's value of one field can never match another person's
/// value of the other.
pub(super) fn qualified_subject(field: &str, subject: &str) -> String {
    format!("{field}{FIELD_END}{subject}")
}

impl Db {
    pub(super) async fn identity_owner(
        &mut self,
        realm: &str,
        provider: &str,
        subject: &str,
    ) -> DbResult<Option<String>> {
        let sql =
            "SELECT user_id FROM wk_identities WHERE realm = $1 AND provider = $2 AND subject = $3";
        self.value(sql, params![realm, provider, subject]).await
    }

    /// Stores a link under a new subject. False if the user has no link under the former one.
    pub(super) async fn replace_subject(
        &mut self,
        realm: &str,
        user_id: &str,
        provider: &str,
        former: &str,
        subject: &str,
    ) -> DbResult<bool> {
        let sql = "UPDATE wk_identities SET subject = $5
                   WHERE realm = $1 AND user_id = $2 AND provider = $3 AND subject = $4";
        Ok(self.execute(sql, params![realm, user_id, provider, former, subject]).await? == 1)
    }

    pub(super) async fn identities(
        &mut self,
        realm: &str,
        user_id: &str,
    ) -> DbResult<Vec<Identity>> {
        let sql = "SELECT provider, subject, label, created_at FROM wk_identities
                   WHERE realm = $1 AND user_id = $2 ORDER BY provider";
        self.query(sql, params![realm, user_id]).await?.into_iter().map(identity).collect()
    }

    pub(super) async fn insert_identity(
        &mut self,
        realm: &str,
        user_id: &str,
        identity: &Identity,
    ) -> DbResult<()> {
        let Identity { provider, subject, label, created_at } = identity;
        let sql = "INSERT INTO wk_identities (realm, provider, subject, user_id, label, created_at)
                   VALUES ($1, $2, $3, $4, $5, $6)";
        self.execute(sql, params![realm, provider, subject, user_id, label, created_at])
            .await
            .map(drop)
    }

    pub(super) async fn delete_identity(
        &mut self,
        realm: &str,
        user_id: &str,
        provider: &str,
    ) -> DbResult<()> {
        let sql = "DELETE FROM wk_identities WHERE realm = $1 AND user_id = $2 AND provider = $3";
        self.execute(sql, params![realm, user_id, provider]).await?;
        let sql = "INSERT INTO wk_unlinked (realm, user_id, provider) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING";
        self.execute(sql, params![realm, user_id, provider]).await.map(drop)
    }

    pub(super) async fn was_unlinked(
        &mut self,
        realm: &str,
        user_id: &str,
        provider: &str,
    ) -> DbResult<bool> {
        let sql = "SELECT 1 FROM wk_unlinked WHERE realm = $1 AND user_id = $2 AND provider = $3";
        Ok(self.row(sql, params![realm, user_id, provider]).await?.is_some())
    }

    /// Removes all of a user's links. Unlike [`Db::delete_identity`], it does not stop a provider
    /// from being linked again automatically by email address.
    pub(super) async fn forget_identities(&mut self, realm: &str, user_id: &str) -> DbResult<()> {
        let sql = "DELETE FROM wk_identities WHERE realm = $1 AND user_id = $2";
        self.execute(sql, params![realm, user_id]).await.map(drop)
    }

    pub(super) async fn users_linked_to(&mut self, realm: &str, provider: &str) -> DbResult<u64> {
        let sql = "SELECT COUNT(*) FROM wk_identities WHERE realm = $1 AND provider = $2";
        Ok(self.scan_values(sql, params![realm, provider]).await?.pop().unwrap_or(0))
    }
}

fn identity(mut row: Row) -> DbResult<Identity> {
    let (provider, stored): (String, String) = (row.take("provider")?, row.take("subject")?);
    Ok(Identity {
        provider,
        subject: stored.split_once(FIELD_END).map_or(&*stored, |(_, subject)| subject).to_owned(),
        label: row.take("label")?,
        created_at: row.take("created_at")?,
    })
}
