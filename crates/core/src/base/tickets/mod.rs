//! Secrets that work once and expire: emailed links, typed codes, and the challenges of a sign-in.

mod queries;

use std::time::Duration;

use secrecy::{ExposeSecret, SecretString};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
use unicode_normalization::UnicodeNormalization;

use super::error::{Error, Result};
use super::realm::Realm;
use crate::db::Db;
use crate::support::random;

/// What a ticket is for. It is not accepted for any other purpose.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Purpose {
    pub(crate) name: &'static str,
    pub(crate) life: Duration,
}

impl Purpose {
    pub(crate) const fn new(name: &'static str, minutes: u64) -> Self {
        Self { name, life: Duration::from_secs(minutes * 60) }
    }
}

/// A ticket that was live when it was read. [`Db::take_ticket`] uses it up.
pub(crate) struct Ticket {
    pub(crate) id: String,
    pub(crate) purpose: Purpose,
    /// Empty if the ticket is not tied to a user.
    pub(crate) user_id: String,
    pub(crate) data: Value,
}

impl Ticket {
    pub(crate) fn data<T: DeserializeOwned>(&self) -> Result<T> {
        T::deserialize(&self.data).map_err(|_| Error::unavailable("a ticket's data is damaged"))
    }
}

/// The tickets of a realm.
#[derive(Clone, Copy)]
pub(crate) struct Tickets<'a> {
    pub(super) realm: &'a Realm,
}

impl Tickets<'_> {
    /// Makes a ticket of 192 random bits.
    pub(crate) async fn mint(
        self,
        db: &mut Db,
        purpose: Purpose,
        user_id: Option<&str>,
        data: &(impl Serialize + Sync),
    ) -> Result<SecretString> {
        let secret = SecretString::from(random::hex::<24>());
        self.store(db, &secret, purpose, user_id, data).await?;
        Ok(secret)
    }

    pub(crate) async fn store(
        self,
        db: &mut Db,
        secret: &SecretString,
        purpose: Purpose,
        user_id: Option<&str>,
        data: &(impl Serialize + Sync),
    ) -> Result<()> {
        Ok(db
            .insert_ticket(
                &self.id_of(secret),
                self.realm.name(),
                purpose,
                user_id,
                data,
                self.realm.now() + purpose.life,
            )
            .await?)
    }

    /// Looks a ticket up without using it up.
    pub(crate) async fn find(
        self,
        secret: &SecretString,
        purposes: &[Purpose],
    ) -> Result<Option<Ticket>> {
        Ok(self.realm.db().ticket(&self.id_of(secret), purposes, self.realm.now()).await?)
    }

    /// The id that a ticket is stored under. It is a MAC and not a plain hash, so that someone with
    /// a copy of the database cannot brute-force a short code.
    pub(crate) fn id_of(self, secret: &SecretString) -> String {
        self.realm
            .installation()
            .secrets
            .tag("ticket", &[self.realm.name(), secret.expose_secret().trim()])
    }
}

/// A code without the spaces, hyphens and capitals that people add.
pub(crate) fn bare_code(code: &str) -> String {
    code.nfkc()
        .filter(char::is_ascii_alphanumeric)
        .take(64)
        .collect::<String>()
        .to_ascii_lowercase()
}
