//! Sessions: starting, refreshing and ending them.

mod binding;
mod claims;
mod compat;
mod decision;
mod end;
mod everyone;
mod foreign;
#[cfg(fuzzing)]
pub(crate) mod fuzzing;
mod identify;
mod issue;
mod limit;
mod queries;
mod refresh;
mod refresh_token;
mod revoke;
mod row;
#[cfg(test)]
mod simulation;
mod single_token;
mod start;
mod successor;
mod table;

use std::time::Duration;

use secrecy::SecretString;
use serde::Serialize;
use serde_json::{Map, Value};
use wardkey_token::Timestamp;

use crate::base::{Realm, Result, User};
use crate::db::Db;

pub(crate) use claims::{UserClaims, check_custom_claims};
pub use compat::Compat;
pub use end::LogoutScope;
pub(crate) use everyone::{realms_with_sessions, unended_sessions};
pub(crate) use foreign::order_foreign;
pub use identify::SessionRef;
pub(crate) use issue::Admission;
pub(crate) use limit::{SessionTrimmer, sweep_sessions};
pub(crate) use refresh::SESSION_MAILS;
pub(crate) use revoke::{
    end_sessions, expire_tokens, outdate_everyone, outdate_unlisted, outdate_user,
};
pub(crate) use row::SessionRow;
pub(crate) use start::ServedNames;
pub use successor::SessionFate;
pub(crate) use successor::{Succession, lineage, succeed};

/// The sessions of a realm.
#[derive(Clone, Copy)]
pub struct Sessions<'a> {
    realm: &'a Realm,
}

impl<'a> Sessions<'a> {
    /// The sessions of `realm`.
    pub fn of(realm: &'a Realm) -> Self {
        Self { realm }
    }

    /// Reads a session's row, which may have ended.
    pub(crate) async fn row(self, db: &mut Db, id: &str) -> Result<Option<SessionRow>> {
        Ok(db.session(self.realm.name(), id).await?)
    }

    /// Stores the methods of a session that has passed a further factor.
    pub(crate) async fn store_methods(self, db: &mut Db, session: &SessionRow) -> Result<()> {
        Ok(db.set_session_methods(session).await?)
    }

    /// Up to `limit` ids that sort after `after`, of users with a session that nobody has ended.
    pub(crate) async fn users_after(self, after: &str, limit: usize) -> Result<Vec<String>> {
        Ok(self.realm.db().users_with_sessions(self.realm.name(), after, limit).await?)
    }
}

/// The credentials that a sign-in or a refresh hands out.
#[derive(Debug)]
#[non_exhaustive]
pub struct Grant {
    /// The JWT to send with requests.
    pub access_token: SecretString,
    /// How long the access token lives.
    pub expires_in: Duration,
    /// What to refresh with. In single-token mode it is the access token.
    pub refresh_token: SecretString,
    /// False if `refresh_token` is merely the one that was presented, and must not be stored again.
    pub rotated: bool,
    /// The session's id; the `sid` of its tokens.
    pub session_id: String,
    /// When the session ends at the latest.
    pub session_ends_at: Timestamp,
    /// The user, as the token describes them.
    pub user: User,
    pub(crate) passed_factor: bool,
}

/// Options for the first token of a session.
#[derive(Clone, Debug, Default)]
pub struct TokenOptions {
    claims: Map<String, Value>,
    persistent_claims: Map<String, Value>,
    ttl: Option<Duration>,
    delay: Duration,
}

impl TokenOptions {
    /// Adds a claim to this token alone.
    #[must_use]
    pub fn claim(mut self, name: impl Into<String>, value: impl Into<Value>) -> Self {
        self.claims.insert(name.into(), value.into());
        self
    }

    /// Adds a claim to this token and to every later token of its session.
    #[must_use]
    pub fn persistent_claim(mut self, name: impl Into<String>, value: impl Into<Value>) -> Self {
        self.persistent_claims.insert(name.into(), value.into());
        self
    }

    /// Gives this token a life other than `access_ttl`. Its session lasts at least as long.
    #[must_use]
    pub fn ttl(mut self, ttl: Duration) -> Self {
        self.ttl = Some(ttl);
        self
    }

    /// Puts `nbf` this far ahead. The token's life counts from then, and so does its session's.
    #[must_use]
    pub fn not_before(mut self, delay: Duration) -> Self {
        self.delay = delay;
        self
    }
}

/// A device on which a user is signed in.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Session {
    /// The `sid` of its tokens.
    pub id: String,
    /// When they signed in.
    #[serde(serialize_with = "crate::support::time::serialize")]
    pub created_at: Timestamp,
    /// When it last got a token.
    #[serde(serialize_with = "crate::support::time::serialize")]
    pub last_used_at: Timestamp,
    /// When it ends, unless it is refreshed first.
    #[serde(serialize_with = "crate::support::time::serialize")]
    pub expires_at: Timestamp,
    /// The `User-Agent` at sign-in.
    pub user_agent: Option<String>,
    /// The IP address at sign-in.
    pub address: Option<String>,
}

/// Some of a user's sessions.
#[derive(Clone, Copy)]
pub(crate) enum Which<'a> {
    Only(&'a str),
    AllBut(&'a str),
    All,
}
