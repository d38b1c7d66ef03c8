//! Credentials for API servers, which follow revocations and introspect tokens.

mod queries;

use secrecy::{ExposeSecret, SecretString};
use serde::Serialize;
use wardkey_token::Timestamp;

use crate::base::config::is_slug;
use crate::base::{Actor, Error, EventKind, Realm, Realms, Result};
use crate::db::DbError;
use crate::message;
use crate::support::digest::sha256;
use crate::support::random;

const PREFIX: &str = "wks_";

/// An API server that holds a credential.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Service {
    /// The name it was added under.
    pub name: String,
    /// When it was added.
    #[serde(serialize_with = "crate::support::time::serialize")]
    pub created_at: Timestamp,
}

/// The services of an installation. The default realm's audit trail records their changes.
#[derive(Clone, Copy)]
pub struct Services<'a> {
    realm: &'a Realm,
}

impl<'a> Services<'a> {
    /// The services of the installation that has these realms.
    pub fn of(realms: &'a Realms) -> Self {
        Self { realm: realms.default_realm() }
    }

    /// Makes a credential. Only its digest is stored, so it cannot be shown again.
    pub async fn add(self, name: &str, actor: &Actor) -> Result<SecretString> {
        if !is_slug(name) {
            return Err(Error::invalid("name", message!("service-name-invalid")));
        }
        let credential = SecretString::from(format!("{PREFIX}{}", random::hex::<32>()));
        let mut change = self.realm.change(actor).await?;
        let service = Service { name: name.to_owned(), created_at: change.now };
        match change.db.insert_service(&service, digest(&credential)).await {
            Err(DbError::Duplicate(_)) => {
                return Err(Error::invalid("name", message!("service-exists", name = name)));
            }
            result => result?,
        }
        change.record(EventKind::ServiceAdded).detail(name);
        change.commit().await?;
        Ok(credential)
    }

    /// Every service, by name.
    pub async fn list(self) -> Result<Vec<Service>> {
        Ok(self.realm.db().services().await?)
    }

    /// Makes a service's credential stop working.
    pub async fn remove(self, name: &str, actor: &Actor) -> Result<()> {
        let mut change = self.realm.change(actor).await?;
        if !change.db.delete_service(name).await? {
            return Err(Error::NotFound(message!("service-not-found", name = format!("{name:?}"))));
        }
        change.record(EventKind::ServiceRemoved).detail(name);
        change.commit().await
    }

    /// The name of the service that holds this credential.
    pub async fn identify(self, credential: &SecretString) -> Result<Option<String>> {
        if !credential.expose_secret().starts_with(PREFIX) {
            return Ok(None);
        }
        Ok(self.realm.db().service_name(digest(credential)).await?)
    }
}

fn digest(credential: &SecretString) -> [u8; 32] {
    sha256(credential.expose_secret().as_bytes())
}
