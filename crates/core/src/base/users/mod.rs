//! A user, and the trait through which sessions reach users.

pub(crate) mod identifiers;
pub(crate) mod queries;

use async_trait::async_trait;
use secrecy::SecretString;
use serde::Serialize;
use serde_json::{Map, Value};
use wardkey_token::Timestamp;

use super::error::{Error, Result};
use super::realm::Realm;
use crate::message;
use crate::support::BoxError;

pub(crate) use queries::{Account, USER_COLUMNS, VISIBLE, read_account};

/// The role that may manage a realm.
pub const ADMIN: &str = "admin";

/// A source of users. Implement it over your own table to get sessions, refresh and revocation.
///
/// Wardkey calls [`Users::find`] at every refresh, so a change takes effect within one
/// `access_ttl`. To apply it at once, call `Realm::sign_out_user` or `Realm::expire_tokens`. If a
/// method returns an error, the response is a 503 and nobody is signed out.
#[async_trait]
pub trait Users: Send + Sync + 'static {
    /// The user with this id. `None` ends their session.
    async fn find(&self, id: &str) -> Result<Option<User>, BoxError>;

    /// The user whose email address or username is `login`, if `password` is theirs.
    ///
    /// Wardkey has trimmed `login` and throttles the guesses. Take as long for an unknown user as
    /// for a wrong password, and do not hash on the async threads.
    async fn check_password(
        &self,
        login: &str,
        password: &SecretString,
    ) -> Result<Option<User>, BoxError>;
}

/// A person who can sign in.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct User {
    /// Unique in the realm; the `sub` of their tokens.
    pub id: String,
    /// Their email address, in lower case.
    pub email: Option<String>,
    /// Their username, as they wrote it.
    pub username: Option<String>,
    /// What to call them.
    pub name: Option<String>,
    /// Whether they have proved that the email address is theirs.
    pub email_verified: bool,
    /// Their roles.
    pub roles: Vec<String>,
    /// Further claims for their tokens, which they can read.
    pub claims: Map<String, Value>,
    /// A disabled user can neither sign in nor refresh.
    pub disabled: bool,
    /// When the account was made.
    #[serde(serialize_with = "crate::support::time::serialize")]
    pub created_at: Option<Timestamp>,
    /// When they last signed in.
    #[serde(serialize_with = "crate::support::time::serialize")]
    pub last_login_at: Option<Timestamp>,
    /// Goes up when the account's password is changed or removed. `None` for a user from the
    /// application's own table.
    #[serde(skip)]
    pub(crate) credentials_version: Option<i64>,
}

impl User {
    /// A user with nothing but an id. Set the other fields as you need them.
    pub fn new(id: impl ToString) -> Self {
        Self {
            id: id.to_string(),
            email: None,
            username: None,
            name: None,
            email_verified: false,
            roles: Vec::new(),
            claims: Map::new(),
            disabled: false,
            created_at: None,
            last_login_at: None,
            credentials_version: None,
        }
    }

    /// Whether they have this role.
    pub fn has_role(&self, role: &str) -> bool {
        self.roles.iter().any(|held| held == role)
    }

    /// Their email address and username, either of which they can sign in with.
    pub(crate) fn logins(&self) -> impl Iterator<Item = &str> {
        self.email.iter().chain(&self.username).map(String::as_str)
    }
}

/// The user with this id, from the application or from the built-in accounts.
pub(crate) async fn find_user(realm: &Realm, id: &str) -> Result<Option<User>> {
    Ok(match &realm.config().users {
        Some(users) => users.find(id).await?,
        None => realm.db().account(realm.name(), id).await?.map(|account| account.user),
    })
}

/// Loads the user with this id. It does not check that the caller may see them.
pub async fn load_user(realm: &Realm, id: &str) -> Result<User> {
    find_user(realm, id).await?.ok_or_else(no_such_user)
}

pub(crate) fn no_such_user() -> Error {
    Error::NotFound(message!("user-not-found"))
}

/// Fails in a realm whose users are the application's own.
pub(crate) fn require_accounts(realm: &Realm) -> Result<()> {
    if realm.has_accounts() {
        Ok(())
    } else {
        Err(Error::Forbidden(message!("accounts-kept-by-app")))
    }
}
