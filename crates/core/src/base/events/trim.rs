//! Limits the rows that one user can create by repeating an action.
//!
//! A trim runs after a random one in [`ONE_IN`] changes, so a count sometimes exceeds its limit by
//! a few dozen. It runs after the commit and outside the transaction, so it can neither make a
//! change fail nor deadlock with one.

use super::Event;
use super::kinds::EventKind;
use crate::base::error::Result;
use crate::base::installation::Installation;
use crate::base::realm::Realm;
use crate::support::{boxed, random};

const ONE_IN: u8 = 16;
/// The events kept per user and kind. The limit is per kind, so that repeating one action does not
/// push other events out of the audit trail.
const EVENTS_OF_A_KIND: usize = 100;
const FREQUENT_KINDS: [EventKind; 4] =
    [EventKind::Login, EventKind::Logout, EventKind::LoginFailed, EventKind::SessionRevoked];
const EVENTS_OF_A_FREQUENT_KIND: usize = 1000;
/// The events with no user that a realm keeps. These are failed logins to accounts that do not
/// exist.
const EVENTS_WITHOUT_USER: usize = 100_000;

/// Trims the old rows of the user of `event`. What an admin or the operator did is never trimmed.
pub(crate) async fn trim_after(realm: &Realm, event: &Event) {
    let Some(user_id) = event.user_id.as_deref().filter(|_| event.actor.is_none()) else { return };
    trim_sometimes(|| async move {
        let is_frequent = event.known_kind().is_some_and(|kind| FREQUENT_KINDS.contains(&kind));
        let keep = if is_frequent { EVENTS_OF_A_FREQUENT_KIND } else { EVENTS_OF_A_KIND };
        realm.db().trim_events(realm.name(), user_id, &event.kind, keep).await?;
        for listener in &realm.installation().listeners {
            listener.trim(realm, user_id, event).await?;
        }
        Ok(())
    })
    .await;
}

/// Trims the events that name no user, in every realm. The maintenance task calls it.
pub(crate) async fn trim_events_without_user(installation: &Installation) -> Result<()> {
    for realm in &installation.config.realms {
        installation.store.db().trim_events_without_user(&realm.name, EVENTS_WITHOUT_USER).await?;
    }
    Ok(())
}

/// Runs `trim` one time in [`ONE_IN`]. A failure is only logged.
pub(crate) async fn trim_sometimes<F: Future<Output = Result<()>> + Send>(
    trim: impl FnOnce() -> F,
) {
    if random::bytes::<1>()[0].is_multiple_of(ONE_IN)
        && let Err(error) = boxed(trim()).await
    {
        tracing::warn!(%error, "old rows could not be trimmed, and will be later");
    }
}
