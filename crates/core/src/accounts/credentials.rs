//! How accounts reach the features that keep a credential for them, such as passkeys.

use async_trait::async_trait;
use serde_json::Value;

use crate::base::{Change, Realm, Result, User};

/// Something besides the password that proves who a user is. `engine/features.rs` lists each kind.
#[async_trait]
pub(crate) trait CredentialKind: Sync {
    /// Whether the user has one that signs in by itself, under today's settings.
    async fn signs_in(&self, change: &mut Change<'_>, user_id: &str) -> Result<bool>;

    /// Removes all that the user has, since an admin is resetting their factors.
    async fn remove_all(&self, change: &mut Change<'_>, user_id: &str) -> Result<()>;

    /// Makes sure that none of the user's signs in by itself, since the owner of their email
    /// address is taking the account over. One that guards it as a second factor stays.
    async fn stop_signing_in(&self, change: &mut Change<'_>, user: &User) -> Result<()>;

    /// Its name and its part in a user's download of their data, if it has one.
    async fn export(&self, realm: &Realm, user_id: &str) -> Result<Option<(&'static str, Value)>>;
}

/// The state in which the engine lists them.
pub(crate) struct CredentialKinds(pub(crate) &'static [&'static dyn CredentialKind]);

pub(crate) fn credential_kinds(realm: &Realm) -> &'static [&'static dyn CredentialKind] {
    realm.installation().state::<CredentialKinds>().0
}

/// Whether the user has a password, or another credential that signs in under today's settings.
pub(crate) async fn can_sign_in(change: &mut Change<'_>, user_id: &str) -> Result<bool> {
    let account = change.db.account(change.realm.name(), user_id).await?;
    if account.is_some_and(|account| account.password_hash.is_some()) {
        return Ok(true);
    }
    for kind in credential_kinds(change.realm) {
        if kind.signs_in(change, user_id).await? {
            return Ok(true);
        }
    }
    Ok(false)
}
