//! Ends sessions and outdates tokens, as part of a change.
//!
//! An outdated access token gets `token_expired`, so its client refreshes. Each token carries a
//! version, and an entry in the revocation log outdates the lower versions.

use wardkey_token::{ForeignOrder, Timestamp};

use super::Which;
use super::foreign::order_foreign;
use crate::base::revocations::{EVERYONE, EntryKind, LogEntry};
use crate::base::{Change, EndReason, Result};
use crate::support::boxed;
use crate::support::time::LONG_LIFE;

/// Ends sessions and revokes their tokens. Returns how many it ended.
pub(crate) async fn end_sessions(
    change: &mut Change<'_>,
    user_id: &str,
    which: Which<'_>,
    reason: EndReason,
) -> Result<usize> {
    boxed(async move {
        let realm = change.realm.name();
        let ended = change.db.end_sessions(realm, user_id, which, reason, change.now).await?;
        for (id, token_ttl) in &ended {
            change.log(EntryKind::Session, id, change.now, change.now + *token_ttl);
        }
        if !matches!(which, Which::Only(_)) {
            order_foreign(change, user_id, ForeignOrder::Revoke).await?;
        }
        // Outdate tokens by user too, because a restore can remove a session's row while its tokens
        // are still valid.
        match which {
            Which::Only(_) => {}
            Which::All => outdate_user(change, user_id).await?,
            Which::AllBut(kept) => {
                let kept = change.db.session(realm, kept).await?;
                outdate_unlisted(change, user_id, kept.map(|kept| kept.used_at)).await?;
            }
        }
        Ok(ended.len())
    })
    .await
}

/// Makes the user's access tokens fail with `token_expired`, so that clients refresh them.
pub(crate) async fn expire_tokens(change: &mut Change<'_>, user_id: &str) -> Result<()> {
    order_foreign(change, user_id, ForeignOrder::Outdate).await?;
    outdate_user(change, user_id).await
}

/// Like [`expire_tokens`], but leaves legacy tokens alone.
pub(crate) async fn outdate_user(change: &mut Change<'_>, user_id: &str) -> Result<()> {
    let is_logged = |entry: &LogEntry| {
        entry.kind == EntryKind::User && entry.subject == user_id && entry.from == Timestamp::NEVER
    };
    if user_id == EVERYONE || change.entries().iter().rev().take(2).any(is_logged) {
        return Ok(());
    }
    outdate(change, user_id, Timestamp::NEVER).await
}

/// Outdates the user's tokens from before the server last started, since a restore before that
/// start may have removed their sessions' rows. Newer tokens keep working.
///
/// `spared` is the issue time of a token that should keep working. If that token would be outdated,
/// and tokens live so long that clients may never refresh, nothing is outdated.
pub(crate) async fn outdate_unlisted(
    change: &mut Change<'_>,
    user_id: &str,
    spared: Option<Timestamp>,
) -> Result<()> {
    let spared = spared.filter(|_| change.realm.config().access_ttl > LONG_LIFE);
    match change.db.unmet_epoch(change.realm.name(), user_id, change.now).await? {
        Some(epoch) if spared.is_none_or(|issued| issued.as_millis() >= epoch) => {
            outdate(change, user_id, Timestamp::from_millis(epoch)).await
        }
        _ => Ok(()),
    }
}

/// Makes every access token of the realm fail with `token_expired`.
pub(crate) async fn outdate_everyone(change: &mut Change<'_>) -> Result<()> {
    outdate(change, EVERYONE, Timestamp::NEVER).await
}

/// Gives the tokens issued from now on a higher version than all earlier ones, without refusing
/// any. A server does this at startup, because its database may have been restored while it was
/// down.
pub(crate) fn begin_epoch(change: &mut Change<'_>) {
    let last_expiry = change.now + change.realm.config().access_ttl;
    change.log(EntryKind::User, EVERYONE, Timestamp::from_millis(0), last_expiry);
}

/// Outdates the tokens whose version is lower than `below` and than the entry's own number.
async fn outdate(change: &mut Change<'_>, subject: &str, below: Timestamp) -> Result<()> {
    let longest = change.db.longest_token_ttl(change.realm.name(), subject, change.now).await?;
    let longest = longest.unwrap_or_default().max(change.realm.config().access_ttl);
    change.log(EntryKind::User, subject, below, change.now + longest);
    Ok(())
}
