//! The built-in accounts.

mod credentials;
mod mails;
mod manage;
mod one_time_link;
mod own;
mod queries;
mod requests;
mod user_data;
mod validate;

use std::time::Duration;

use secrecy::SecretString;
use serde::Deserialize;
use serde_json::{Map, Value};

use crate::base::throttle::Limit;
use crate::base::users::{Account, identifiers, no_such_user, require_accounts};
use crate::base::{Realm, Result, User};

pub(crate) use credentials::{CredentialKind, CredentialKinds, can_sign_in, credential_kinds};
pub(crate) use mails::{
    ACCOUNT_MAILS, CHANGE_EMAIL, INVITE, INVITE_MAIL, REGISTERED_AGAIN_MAIL, RESET, RESET_MAIL,
    SIGN_IN, SIGN_IN_CODE, SIGN_IN_MAIL, VERIFY, VERIFY_MAIL,
};
pub(crate) use one_time_link::code_secret;
pub(crate) use user_data::{UserData, UserDataKinds};

/// Limits how many accounts one IP address can register.
pub(crate) const REGISTRATIONS: Limit =
    Limit { name: "registrations", burst: 30, interval: Duration::from_secs(20) };

/// The built-in accounts of a realm.
#[derive(Clone, Copy)]
pub struct Accounts<'a> {
    realm: &'a Realm,
}

/// An account to create. It needs an email address or a username; blank text counts as absent.
#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct NewUser {
    /// Their email address.
    pub email: Option<String>,
    /// Their username.
    pub username: Option<String>,
    /// Their display name.
    pub name: Option<String>,
    /// Without one, they cannot sign in by password until one is set.
    pub password: Option<SecretString>,
    /// Whether the email address is known to be theirs.
    pub email_verified: bool,
    /// Their roles.
    pub roles: Vec<String>,
    /// Custom claims for their tokens.
    pub claims: Map<String, Value>,
}

/// Changes to an account. `None` leaves a field as it is, and blank text clears it.
#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct UserUpdate {
    /// A new email address, which is unverified unless `email_verified` says otherwise.
    pub email: Option<String>,
    /// A new username.
    pub username: Option<String>,
    /// A new name.
    pub name: Option<String>,
    /// A new password, which ends all their sessions.
    pub password: Option<SecretString>,
    /// Whether the email address is known to be theirs.
    pub email_verified: Option<bool>,
    /// Replaces their roles.
    pub roles: Option<Vec<String>>,
    /// Roles to add.
    pub grant: Vec<String>,
    /// Roles to take away.
    pub ungrant: Vec<String>,
    /// Replaces their custom claims.
    pub claims: Option<Map<String, Value>>,
    /// Disabling ends all their sessions.
    pub disabled: Option<bool>,
}

impl<'a> Accounts<'a> {
    /// Fails if the realm's users belong to the application, so that it has no built-in accounts.
    pub fn of(realm: &'a Realm) -> Result<Self> {
        require_accounts(realm).map(|()| Self { realm })
    }

    /// The user with this id, email address or username.
    pub async fn find(self, id_or_login: &str) -> Result<User> {
        let (mut db, realm) = (self.realm.db(), self.realm.name());
        let found = match db.account(realm, identifiers::tidy(id_or_login)).await? {
            None => db.account_by_login(realm, &identifiers::login_key(id_or_login)).await?,
            found => found,
        };
        Ok(found.ok_or_else(no_such_user)?.user)
    }

    /// Up to `limit` users, and at most 1,000, whose ids sort after `after`. Start with `""`.
    pub async fn list(self, after: &str, limit: usize) -> Result<Vec<User>> {
        let accounts =
            self.realm.db().accounts_after(self.realm.name(), after, limit.min(1000)).await?;
        Ok(accounts.into_iter().map(|account| account.user).collect())
    }

    /// Whether anybody who can sign in has the role `admin`.
    pub async fn has_admin(self) -> Result<bool> {
        Ok(self.realm.db().has_admin(self.realm.name(), "").await?)
    }

    pub(crate) async fn account(self, id: &str) -> Result<Account> {
        self.realm.db().account(self.realm.name(), id).await?.ok_or_else(no_such_user)
    }
}
