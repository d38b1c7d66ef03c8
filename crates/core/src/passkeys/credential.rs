//! Passkeys as a kind of credential, for the accounts code.

use async_trait::async_trait;
use serde_json::{Value, json};

use super::Passkeys;
use crate::access::counts_any_passkey;
use crate::accounts::{CredentialKind, UserData};
use crate::base::{Change, Realm, Result, User};

pub(crate) struct PasskeyCredential;

#[async_trait]
impl CredentialKind for PasskeyCredential {
    async fn signs_in(&self, change: &mut Change<'_>, user_id: &str) -> Result<bool> {
        let held = change.db.passkeys(change.realm.name(), user_id).await?;
        Ok(held.iter().any(|held| held.passkey.signs_in)
            && !Passkeys::origins(change.realm).is_empty())
    }

    async fn remove_all(&self, change: &mut Change<'_>, user_id: &str) -> Result<()> {
        Ok(change.db.delete_passkeys(change.realm.name(), user_id).await?)
    }

    async fn stop_signing_in(&self, change: &mut Change<'_>, user: &User) -> Result<()> {
        let keep_optional = counts_any_passkey(change.realm, user);
        Ok(change.db.stop_passkeys_signing_in(change.realm.name(), &user.id, keep_optional).await?)
    }
}

#[async_trait]
impl UserData for PasskeyCredential {
    async fn export(&self, realm: &Realm, user_id: &str) -> Result<(&'static str, Value)> {
        Ok(("passkeys", json!(Passkeys::of(realm)?.passkeys_of(user_id).await?)))
    }
}
