//! Limits the sessions, replaced tokens and revocations that one user can create.

use async_trait::async_trait;
use wardkey_token::Timestamp;

use super::revoke::end_sessions;
use super::{Sessions, Which};
use crate::base::events::trim_sometimes;
use crate::base::throttle::Limit;
use crate::base::{Change, EndReason, Event, EventKind, Installation, Listener, Realm, Result};
use crate::db::Db;
use crate::support::time::CLOCK_MARGIN;

/// Far more than a person has devices: only a script that never signs out gets here.
const MAX_SESSIONS: u64 = 1000;

/// How many entries one user can add to the revocation log in a burst. The allowance refills once
/// per `access_ttl`.
const ENTRIES_BY_USER: u32 = 100_000;
const ENDED_SESSIONS: usize = 2000;

/// The most replaced tokens that are stored for one session in single-token mode.
const REPLACED_TOKENS: usize = 4000;

/// Runs before a sign-in. If the user is at the limit, it ends their least recently used session.
///
/// Sessions that the application issued neither count nor end, since a long-lived token is
/// in use without ever being refreshed.
pub(super) async fn make_room_for_session(change: &mut Change<'_>, user_id: &str) -> Result<()> {
    let realm = change.realm.name();
    let (all, never_refreshed) = change.db.count_sign_ins(realm, user_id, change.now).await?;
    if all < MAX_SESSIONS {
        return Ok(());
    }
    // Two concurrent sign-ins must not pick the same session to end. This takes a named lock,
    // because a user from the application's own table has no row to lock.
    change.db.lock("session limit").await?;
    // If most sessions were never refreshed, end one of those. Otherwise a script that keeps
    // signing in would evict a real device that is idle overnight.
    let only_leftovers = never_refreshed > all / 2;
    let idlest = change.db.idlest_sign_in(realm, user_id, change.now, only_leftovers).await?;
    if let Some(id) = idlest
        && end_sessions(change, user_id, Which::Only(&id), EndReason::Revoked).await? > 0
    {
        change.record(EventKind::SessionRevoked).user(user_id).session(&id).detail("limit");
    }
    Ok(())
}

impl Sessions<'_> {
    /// Charges the user for an action that will add an entry to the revocation log, which every
    /// process keeps in memory until the token expires. A logout must never be refused, so its
    /// entry is charged at sign-in.
    pub(super) async fn charge_entry(self, db: &mut Db, user_id: &str) -> Result<()> {
        let interval = self.realm.config().access_ttl / ENTRIES_BY_USER;
        let limit = Limit { name: "entries", burst: ENTRIES_BY_USER, interval };
        self.realm
            .throttle()
            .charge(db, limit, &self.realm.throttle().allowance(limit.name, user_id))
            .await
    }

    pub(super) async fn trim_replaced_tokens(self, session_id: &str) {
        trim_sometimes(|| async move {
            let cut = self.realm.db().deadline_beyond(session_id, REPLACED_TOKENS).await?;
            let Some(cut) = cut else { return Ok(()) };
            // Every token issued up to `cut` will be refused, so `cut` must be earlier than the
            // token that is in use.
            let cut = cut.min(self.realm.now() - self.realm.config().grace - CLOCK_MARGIN);
            Ok(self.realm.db().replace_deadlines_with_floor(session_id, cut).await?)
        })
        .await;
    }
}

/// Limits how many ended sessions are stored for a user.
pub(crate) struct SessionTrimmer;

#[async_trait]
impl Listener for SessionTrimmer {
    async fn trim(&self, realm: &Realm, user_id: &str, event: &Event) -> Result<()> {
        if event.session_id.is_some() {
            realm.db().trim_ended_sessions(realm.name(), user_id, ENDED_SESSIONS).await?;
        }
        Ok(())
    }
}

/// Deletes what had expired by `now`, in all realms.
pub(crate) async fn sweep_sessions(
    installation: &Installation,
    now: impl Fn() -> Timestamp + Sync,
) -> Result<()> {
    Ok(installation.store.db().sweep_sessions(now, installation.config.audit_retention).await?)
}
