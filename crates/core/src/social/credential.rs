//! Linked providers as a kind of credential, for the accounts code.

use async_trait::async_trait;
use serde_json::{Value, json};

use super::Social;
use crate::accounts::{CredentialKind, UserData};
use crate::base::{Change, Realm, Result, User};
use crate::db::Db;

pub(crate) struct SocialCredential;

#[async_trait]
impl CredentialKind for SocialCredential {
    /// A provider that is no longer in the settings does not count.
    async fn signs_in(&self, change: &mut Change<'_>, user_id: &str) -> Result<bool> {
        let social = Social::of(change.realm)?;
        let linked = change.db.identities(change.realm.name(), user_id).await?;
        Ok(linked.iter().any(|identity| social.provider(&identity.provider).is_ok()))
    }

    async fn remove_all(&self, change: &mut Change<'_>, user_id: &str) -> Result<()> {
        let realm = change.realm.name();
        for identity in change.db.identities(realm, user_id).await? {
            change.db.delete_identity(realm, user_id, &identity.provider).await?;
        }
        Ok(())
    }

    async fn stop_signing_in(&self, change: &mut Change<'_>, user: &User) -> Result<()> {
        Ok(change.db.forget_identities(change.realm.name(), &user.id).await?)
    }
}

#[async_trait]
impl UserData for SocialCredential {
    async fn export(&self, realm: &Realm, user_id: &str) -> Result<(&'static str, Value)> {
        Ok(("identities", json!(realm.db().identities(realm.name(), user_id).await?)))
    }
}

/// How many users of the realm with this name have linked `provider`.
pub(crate) async fn users_linked_to(db: &mut Db, realm: &str, provider: &str) -> Result<u64> {
    Ok(db.users_linked_to(realm, provider).await?)
}
