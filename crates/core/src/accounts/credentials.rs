//! How the accounts code calls the features that store a credential for a user, such as passkeys.

use async_trait::async_trait;

use crate::base::{Change, Realm, Result, User};

/// Something besides the password that proves who a user is. `engine/features.rs` lists each kind.
#[async_trait]
pub(crate) trait CredentialKind: Sync {
    /// Whether the user has a credential of this kind that is enough to sign in, under the current
    /// settings.
    async fn signs_in(&self, change: &mut Change<'_>, user_id: &str) -> Result<bool>;

    /// Removes all of the user's credentials of this kind. Called when an admin resets their factors.
    async fn remove_all(&self, change: &mut Change<'_>, user_id: &str) -> Result<()>;

    /// Makes sure that none of the user's credentials of this kind is enough to sign in. Called
    /// when the owner of the email address takes the account over. A credential that protects the
    /// account as a second factor stays.
    async fn stop_signing_in(&self, change: &mut Change<'_>, user: &User) -> Result<()>;
}

/// Every kind of credential. The engine stores this list in the installation's state.
pub(crate) struct CredentialKinds(pub(crate) &'static [&'static dyn CredentialKind]);

pub(crate) fn credential_kinds(realm: &Realm) -> &'static [&'static dyn CredentialKind] {
    realm.installation().state::<CredentialKinds>().0
}

/// Whether the user has a password, or another credential that signs in under the current settings.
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
