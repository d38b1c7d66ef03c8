//! Gives a browser's session new cookies, so that a copy of the old ones stops working.
//!
//! A copy is indistinguishable from the original, and a rotation would make its next use look like
//! theft and end the owner's session too. So the session ends, and a successor takes its place.
//!
//! A session's id has three parts. Every successor keeps the first, the *lineage*. A successor that
//! was requested with only the cookies may belong to a thief, so it also keeps the second part, the
//! *branch*, and signing out of any session on that branch ends it. A successor that was requested
//! with the password starts a new branch, which a copy of the old cookies cannot affect.

use secrecy::SecretString;

use super::decision::Verdict;
use super::identify::SessionRef;
use super::refresh_token::new_session_id;
use super::revoke::outdate_user;
use super::row::SessionRow;
use super::table::Rotation;
use super::{Grant, Sessions, TokenOptions, Which};
use crate::base::{Change, EndReason, Requester, Result};

const LINEAGE_LENGTH: usize = 16;
const BRANCH_LENGTH: usize = 20;

/// What a session's id has in common with those of its successors.
pub(crate) fn lineage(session_id: &str) -> &str {
    session_id.get(..LINEAGE_LENGTH).unwrap_or(session_id)
}

pub(super) fn branch(session_id: &str) -> &str {
    session_id.get(..BRANCH_LENGTH).unwrap_or(session_id)
}

/// Proof that the caller holds a refresh cookie of their session. Without it, an access token alone
/// could be traded for a successor's refresh token.
pub(crate) struct CookieProof {
    pub(super) cookie: SessionRef,
    /// Whether the cookie is out of date, because someone has since refreshed with a copy of it.
    pub(super) is_stale: bool,
}

/// What the caller presented to get a successor.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Succession {
    Cookies,
    Password,
}

/// What has become of a session whose refresh was refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SessionFate {
    /// It was ended with nothing in its place, so its cookies are of no more use.
    Over,
    /// It got a successor less than `grace` ago, whose cookies may still be on their way.
    JustReplaced,
    /// Its cookies should be left alone: they may have been replaced, or may work again with the
    /// right database or clock.
    Unsure,
}

impl Sessions<'_> {
    /// Says what to do about the cookies of a session whose refresh was refused.
    pub async fn fate_of(self, session: &SessionRef) -> Result<SessionFate> {
        let mut db = self.realm.db();
        let row = db.session(self.realm.name(), session.id()).await?;
        let Some(row) = row.filter(|row| row.end_reason.is_some()) else {
            return Ok(SessionFate::Unsure);
        };
        let (grace, now) = (self.realm.config().grace, self.realm.now());
        Ok(match db.live_session_like(self.realm.name(), &row.user_id, lineage(&row.id)).await? {
            None => SessionFate::Over,
            Some(_) if !grace.is_zero() && row.used_at.is_within(grace, now) => {
                SessionFate::JustReplaced
            }
            Some(_) => SessionFate::Unsure,
        })
    }

    pub(crate) async fn cookie_proof(
        self,
        session_id: &str,
        cookie: Option<&SecretString>,
        requester: &Requester,
    ) -> Result<Option<CookieProof>> {
        let Some(cookie) = cookie else { return Ok(None) };
        let held = self.session_of(cookie).await?.filter(|held| held.id() == session_id);
        let (Some(cookie), Some((session, user))) =
            (held, self.session_and_user(session_id).await?)
        else {
            return Ok(None);
        };
        let credential = self.credential(&cookie).await?;
        let is_stale =
            match self.decide(&session, user.as_ref(), credential, requester, self.realm.now()) {
                Verdict::Grant(..) => false,
                Verdict::End(EndReason::Reused, _) => true,
                _ => return Ok(None),
            };
        Ok(Some(CookieProof { cookie, is_stale }))
    }

    /// The first grant of a successor, once its change has committed.
    pub(crate) async fn grant_successor(self, id: Option<String>) -> Result<Option<Grant>> {
        let Some(id) = id else { return Ok(None) };
        self.first_grant(&id, &TokenOptions::default()).await.map(Some)
    }
}

fn successor_id(old: &str, by: Succession) -> String {
    let kept = if by == Succession::Password { lineage(old) } else { branch(old) };
    loop {
        let id = kept.to_owned() + &new_session_id()[kept.len()..];
        if by == Succession::Cookies || branch(&id) != branch(old) {
            return id;
        }
    }
}

/// Ends the user's one remaining session, and returns the id of its successor, which has the same
/// sign-in time, methods and final expiry. `None` if the session has ended in the meantime.
pub(crate) async fn succeed(
    change: &mut Change<'_>,
    session: &SessionRow,
    _: &CookieProof,
    by: Succession,
) -> Result<Option<String>> {
    let (realm, which) = (change.realm, Which::Only(&session.id));
    let reason = if by == Succession::Password { EndReason::Revoked } else { EndReason::SignedOut };
    change.db.note_use(&session.id, change.now).await?;
    let ended = change.db.end_sessions(realm.name(), &session.user_id, which, reason, change.now);
    if ended.await?.is_empty() {
        return Ok(None);
    }
    let id = successor_id(&session.id, by);
    let mut successor = SessionRow { id, rotation: Rotation::default(), ..session.clone() };
    Sessions::of(realm).touch(&mut successor, change.now);
    change.db.insert_session(realm.name(), &successor).await?;
    // Old access tokens get `token_expired`, so the user's other tabs refresh with the new cookies.
    outdate_user(change, &session.user_id).await?;
    Ok(Some(successor.id))
}
