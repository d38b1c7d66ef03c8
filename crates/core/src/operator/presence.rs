//! Checks whether a database holds an installation, for callers that must not create one by mistake.

use secrecy::ExposeSecret;

use crate::base::secret::{MasterSecret, Secrets};
use crate::base::{Error, Result};
use crate::db::Database;
use crate::db::peek::{Peeked, peek};
use crate::support::Fault;

/// False if opening the database would create a new installation. It changes nothing.
pub async fn has_installation(database: &Database) -> Result<bool> {
    Ok(!matches!(look_at(database).await?, Peeked::Nothing))
}

/// A keyed digest that distinguishes PostgreSQL URLs without revealing their passwords.
pub fn postgres_fingerprint(database: &Database, secret: &MasterSecret) -> Option<String> {
    let Database::Postgres(url) = database else { return None };
    Some(Secrets::derive(secret).ok()?.tag("database", &[url.expose_secret()]))
}

pub(super) async fn look_at(database: &Database) -> Result<Peeked> {
    peek(database)
        .await
        .map_err(|error| Error::Setup(Fault::during("cannot open the database", error)))
}
