//! Restores a SQLite backup without bringing back access that has ended since.

mod carry_over;
mod history;
mod replace;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use serde::Serialize;
use wardkey_token::Timestamp;

use crate::base::installation::secret_check;
use crate::base::revocations::{EVERYONE, EntryKind};
use crate::base::secret::Secrets;
use crate::base::{Actor, Config, EndReason, Error, EventKind, Result};
use crate::db::{Database, DbError};
use crate::engine::Engine;
use crate::sessions::{
    Sessions, Which, end_sessions, outdate_everyone, outdate_user, realms_with_sessions,
};
use crate::support::Fault;
use carry_over::Carried;
use replace::Replacement;

/// How many users or sessions share a transaction.
const BATCH: usize = 1000;

/// What [`restore`] did.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Restored {
    /// Where the replaced database is kept. `None` if it was missing or empty.
    pub replaced: Option<PathBuf>,
    /// Whether all that had ended since the backup could be read from the replaced database.
    pub carried_over: bool,
    /// The parts that could not be read, if the others could.
    pub unreadable: Vec<&'static str>,
    /// How many sessions it ended, which are mostly those that began after the backup.
    pub sessions_ended: usize,
    /// Whether the replaced database itself came from a restore that was not `carried_over`, and so
    /// may be missing sign-outs and revocations from after this backup.
    pub follows_loss: bool,
    /// How many users have no recovery codes left, because none of the backup's is known to be unused.
    pub recovery_codes_lost: u64,
    /// The changes since the backup that are lost, if the replaced database could tell.
    pub undone: Option<Undone>,
}

/// How many accounts were changed in each way after the backup was made.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Undone {
    /// Accounts that were created. They no longer exist.
    pub created: u64,
    /// Accounts that were deleted. They exist again.
    pub deleted: u64,
    /// Accounts that were disabled. They can sign in again.
    pub disabled: u64,
    /// Accounts whose password changed. They have the earlier password again.
    pub new_password: u64,
    /// Accounts whose roles changed. They have the earlier roles again.
    pub new_roles: u64,
    /// Service keys that were added. They no longer exist.
    pub service_keys_added: u64,
}

/// Replaces a SQLite database that no process has open with a backup, and keeps the replaced file.
///
/// Accounts return to their state in the backup. As far as the replaced database can be read,
/// whatever has ended since stays ended, and every access token must be refreshed. After an error,
/// or if the process is killed, the database is as it was.
pub async fn restore(config: &Config, backup: &Path) -> Result<Restored> {
    let Database::Sqlite(live) = &config.database else {
        return Err(Error::setup(
            "`wardkey restore` is for SQLite. On PostgreSQL, stop every node, load the dump into a new database with pg_restore, and point `database_url` at it. That undoes logouts too, so run `wardkey user sign-out --all` for each realm before you start the nodes".to_owned(),
        ));
    };
    let failed = |error: DbError| {
        Error::Setup(Fault::during(format!("cannot restore {}", backup.display()), error))
    };
    let check = secret_check(&Secrets::derive(&config.secret)?);
    let replacement = Replacement::begin(live, backup, check).await.map_err(failed)?;
    let (draft, now) = (&replacement.draft, config.clock.now());
    let on_draft = || Config { database: Database::Sqlite(draft.clone()), ..config.clone() };

    // Opening the draft migrates a backup from an older release.
    let engine = Engine::open(on_draft()).await?;
    let carried = carry_over::run(draft, &replacement.live, now).await.map_err(failed)?;
    let sessions_ended = revoke_after_restore(&engine, &carried, backup).await?;
    engine.keys().replace_missing(carried.algorithm.as_deref()).await?;
    drop(engine);
    // Check that a server will be able to open the result before replacing the live database.
    drop(Engine::open(on_draft()).await?);

    Ok(Restored {
        replaced: replacement.finish(now).await.map_err(failed)?,
        carried_over: carried.is_complete(),
        follows_loss: carried.has_gap,
        recovery_codes_lost: carried.recovery_codes_lost,
        unreadable: carried.unreadable,
        sessions_ended,
        undone: carried.undone,
    })
}

/// Returns how many sessions it ended.
async fn revoke_after_restore(engine: &Engine, carried: &Carried, backup: &Path) -> Result<usize> {
    let (actor, mut ended) = (Actor::operator(), 0);
    let mut change = engine.default_realm().change(&actor).await?;
    // Append these first, so that a user's newest entry is also the last to expire.
    change.db.append(&carried.entries, change.now).await?;
    change.log(EntryKind::Keys, "", change.now, change.now);
    let name = backup.file_name().unwrap_or_default().to_string_lossy();
    change.record(EventKind::DatabaseRestored).detail(name);
    change.commit().await?;

    let longest = engine.keys().longest_token_life().await?;
    let mut names =
        BTreeSet::from_iter(realms_with_sessions(&mut engine.installation().store.db()).await?);
    names.extend(engine.realms().iter().map(|realm| realm.name().to_owned()));
    for name in names {
        let realm = engine.realm_or_default_settings(&name);
        // An entry for all users also covers sessions that have no row left. But it outdates every
        // legacy token too, and those do not depend on this database. So in a realm that accepts
        // legacy tokens, it is logged only if rows may be missing, and only for the lifetime of an
        // access token.
        let mut change = realm.change(&actor).await?;
        if !Sessions::of(&realm).accepts_foreign(&mut change.db).await? {
            let last_expiry = change.now + longest.max(realm.config().access_ttl);
            change.log(EntryKind::User, EVERYONE, Timestamp::NEVER, last_expiry);
        } else if !carried.is_complete() {
            outdate_everyone(&mut change).await?;
        }
        change.commit().await?;

        let strays: Vec<_> = carried.sessions.iter().filter(|[of, ..]| *of == name).collect();
        for batch in strays.chunks(BATCH) {
            let mut change = realm.change(&actor).await?;
            for [_, user_id, id] in batch {
                ended +=
                    end_sessions(&mut change, user_id, Which::Only(id), EndReason::Revoked).await?;
            }
            change.commit().await?;
        }

        // A token may carry roles that the restored account does not have. A 0.1.0 guard or node
        // that follows the revocation log learns that only from an entry for that specific user.
        let mut after = String::new();
        loop {
            let users = Sessions::of(&realm).users_after(&after, BATCH).await?;
            let Some(last) = users.last() else { break };
            after.clone_from(last);
            let mut change = realm.change(&actor).await?;
            for user_id in &users {
                outdate_user(&mut change, user_id).await?;
            }
            change.commit().await?;
        }
    }
    Ok(ended)
}
