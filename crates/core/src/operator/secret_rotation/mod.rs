//! Replaces the master secret, as after a leak.
//!
//! The database changes in one transaction, so it always matches exactly one of the two secrets.
//! The new secret is on the disk before that transaction commits.

mod queries;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::Serialize;

use super::presence::look_at;
use crate::base::installation::secret_check;
use crate::base::revocations::EntryKind;
use crate::base::secret::{FORMER_KEYS, MasterSecret, Secrets};
use crate::base::{Actor, Change, Config, EndReason, Error, EventKind, Result};
use crate::db::peek::Peeked;
use crate::db::{Database, Db, DbError};
use crate::engine::Engine;
use crate::factors::rewrap_recovery_codes;
use crate::sessions::{Which, end_sessions, realms_with_sessions, unended_sessions};
use crate::support::digest::same;
use crate::support::{Fault, durable};
use crate::totp::reseal_totp;
use queries::refuse_open_file;

const PAGE: usize = 1000;

/// What [`rotate_secret`] did.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct SecretRotated {
    /// The ids of the signing keys that are now sealed with the new secret.
    pub signing_keys: Vec<String>,
    /// How many TOTP secrets are now sealed with the new secret.
    pub totp_secrets: usize,
    /// How many sessions ended.
    pub sessions_ended: usize,
    /// Where the old secret is kept, for the backups that were made with it.
    pub old_secret_file: Option<PathBuf>,
}

/// Moves an installation on which no server is running from `config.secret` to `new`.
///
/// Signing keys, authenticator apps and recovery codes keep working. Every session ends, because
/// whoever has the old secret could have forged its refresh token. Every emailed link stops working
/// too. With a `file`, the new secret replaces the one in that file. Without one, the caller must
/// have stored it already.
pub async fn rotate_secret(
    config: &Config,
    new: &MasterSecret,
    file: Option<&Path>,
) -> Result<SecretRotated> {
    if uses_secret(&config.database, new).await? {
        return Err(Error::setup(
            "the database uses that master secret already; nothing was changed".to_owned(),
        ));
    }
    refuse_open_file(&config.database).await.map_err(refused)?;
    let engine = Engine::open(config.clone()).await?;
    engine.installation().store.exclude_other_processes().await.map_err(refused)?;

    let actor = Actor::operator();
    let mut change = engine.default_realm().change(&actor).await?;
    change.db.lock("keys").await?;
    let old = &engine.installation().secrets;
    if change.db.meta("secret_check").await?.is_none_or(|now| !same(now, secret_check(old))) {
        return Err(Error::setup("another command has just replaced the master secret".to_owned()));
    }
    change.db.exclude_other_nodes().await.map_err(refused)?;

    let mut rotated = reseal_all(&engine, &mut change.db, &Secrets::derive(new)?).await?;
    // Log entries belong to a realm, but all must be in one transaction, so the loop switches
    // `change.realm` for each session.
    let names = realms_with_sessions(&mut change.db).await?.into_iter();
    let realms: BTreeMap<_, _> =
        names.map(|name| (name.clone(), engine.realm_or_default_settings(&name))).collect();
    let mut after = String::new();
    loop {
        let sessions = unended_sessions(&mut change.db, &after, PAGE).await?;
        let Some([.., last]) = sessions.last() else { break };
        after.clone_from(last);
        for [realm, user_id, id] in &sessions {
            change.realm = realms.get(realm).unwrap_or(engine.default_realm());
            rotated.sessions_ended +=
                end_sessions(&mut change, user_id, Which::Only(id), EndReason::Revoked).await?;
        }
    }
    change.realm = engine.default_realm();
    change.record(EventKind::SecretRotated);
    // This entry makes nodes reload the keys. A node that was disconnected, and returns with the
    // old secret, fails to load them and stops accepting tokens.
    change.log(EntryKind::Keys, "", change.now, change.now);

    if let Some(file) = file {
        rotated.old_secret_file = Some(prepare_files(file, new, &change)?);
    }
    // This engine still has the old secret, so it reports a failure even after a successful commit.
    // Ask the database which secret it uses.
    if let Err(error) = change.commit().await
        && !uses_secret(&config.database, new).await?
    {
        return Err(error);
    }
    if let Some(file) = file {
        finish_secret_rotation(&config.database, file).await?;
    }
    Ok(rotated)
}

/// Puts the new secret into `file`, if a rotation was interrupted after it changed the database.
pub async fn finish_secret_rotation(database: &Database, file: &Path) -> Result<()> {
    let Ok(file) = file.canonicalize() else { return Ok(()) };
    let next = next_file(&file);
    let Ok(secret) = MasterSecret::read(&next) else { return Ok(()) };
    if !uses_secret(database, &secret).await? {
        return Ok(());
    }
    match durable::replace(&next, &file) {
        // If it is gone, another process has just done the same.
        Err(error) if next.exists() => {
            let context = format!(
                "the master secret is now the one in {}; rename that file to {}, which failed",
                next.display(),
                file.display()
            );
            Err(Error::Setup(Fault::during(context, error)))
        }
        _ => Ok(()),
    }
}

async fn reseal_all(engine: &Engine, db: &mut Db, new: &Secrets) -> Result<SecretRotated> {
    let old = &engine.installation().secrets;
    let signing_keys = engine.keys().reseal(db, new).await?;
    let totp_secrets = reseal_totp(db, old, new).await?;
    rewrap_recovery_codes(db, new).await?;
    db.set_meta(FORMER_KEYS, &old.export_mac_keys(new)?).await?;
    db.delete_keyed_rows().await?;
    db.set_meta("secret_check", &secret_check(new)).await?;
    Ok(SecretRotated { signing_keys, totp_secrets, ..SecretRotated::default() })
}

/// Writes the new secret to a file beside the old one, and returns the path at which the old secret
/// is kept.
fn prepare_files(file: &Path, new: &MasterSecret, change: &Change<'_>) -> Result<PathBuf> {
    let prepare = || {
        let file = file.canonicalize()?;
        let (next, kept) = (next_file(&file), durable::name_for_replaced(&file, change.now));
        // An existing file is left over from a rotation that never committed.
        durable::remove_if_present(&next)?;
        new.write(&next)?;
        durable::match_owner(&next, &file);
        durable::keep(&file, &kept).map(|()| kept)
    };
    prepare().map_err(|error| {
        let text = format!("cannot write beside {}: {error}; nothing was changed", file.display());
        Error::Setup(Fault::described(text, error))
    })
}

fn next_file(file: &Path) -> PathBuf {
    file.with_added_extension("new")
}

fn refused(error: DbError) -> Error {
    Error::Setup(Fault::during("cannot replace the master secret", error))
}

async fn uses_secret(database: &Database, secret: &MasterSecret) -> Result<bool> {
    let check = secret_check(&Secrets::derive(secret)?);
    Ok(matches!(look_at(database).await?, Peeked::Installation(stored) if same(&stored, &check)))
}
