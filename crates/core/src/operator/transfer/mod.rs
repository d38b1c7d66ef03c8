//! Moves an installation from SQLite to PostgreSQL.

mod copy;

use std::collections::BTreeMap;
use std::path::Path;

use secrecy::{ExposeSecret, SecretString};

use crate::base::installation::secret_check;
use crate::base::secret::{MasterSecret, Secrets};
use crate::base::{Error, Result};
use crate::db::DbError;
use crate::support::Fault;
use crate::support::digest::same;
use copy::Source;

/// Copies a SQLite database that no process has open into an empty PostgreSQL one, checks the
/// copy, and returns the number of rows in each table.
///
/// The copy is atomic. Afterwards the SQLite file is unchanged, but Wardkey refuses to open it.
/// `progress` receives the number of steps done and the total.
pub async fn move_to_postgres(
    file: &Path,
    url: &SecretString,
    secret: &MasterSecret,
    progress: impl FnMut(u64, u64),
) -> Result<BTreeMap<String, u64>> {
    let failed = |error: DbError| {
        Error::Setup(Fault::during(format!("cannot move {}", file.display()), error))
    };
    let source = Source::open_exclusive(file).map_err(failed)?;
    let check = secret_check(&Secrets::derive(secret)?);
    if !source.secret_check().map_err(failed)?.is_some_and(|stored| same(stored, &check)) {
        return Err(Error::setup(format!(
            "the master secret does not match {}; give the `secret` that it was made with. Nothing was changed",
            file.display()
        )));
    }
    let rows = source.copy_to(url.expose_secret(), progress).await.map_err(failed)?;
    source.mark_moved().map_err(|error| {
        Error::Setup(Fault::during("the copy is whole and ready for use, but nothing keeps a server from starting on SQLite again", error))
    })?;
    Ok(rows)
}
