//! Whether a database holds an installation, for a caller that must not make one by mistake.

use secrecy::ExposeSecret;

use crate::base::secret::{MasterSecret, Secrets};
use crate::base::{Error, Result};
use crate::db::Database;
use crate::db::peek::{Peeked, peek};
use crate::support::Fault;

/// False if opening it would make a new installation. It changes nothing.
pub async fn has_installation(database: &Database) -> Result<bool> {
    Ok(!matches!(look_at(database).await?, Peeked::Nothing))
}

/// Tells one PostgreSQL URL from another, and gives away nothing of its password.
pub fn postgres_fingerprint(database: &Database, secret: &MasterSecret) -> Option<String> {
    let Database::Postgres(url) = database else { return None };
    Some(Secrets::derive(secret).ok()?.tag("database", &[url.expose_secret()]))
}

pub(super) async fn look_at(database: &Database) -> Result<Peeked> {
    peek(database)
        .await
        .map_err(|error| Error::Setup(Fault::during("cannot open the database", error)))
}
