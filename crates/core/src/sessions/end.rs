//! Listing and ending sessions.

use std::time::Duration;

use secrecy::SecretString;
use wardkey_token::Claims;

use super::identify::SessionRef;
use super::revoke::{end_sessions, expire_tokens};
use super::successor::{CookieProof, Succession, branch, lineage, succeed};
use super::{Grant, Session, Sessions, Which};
use crate::base::revocations::EntryKind;
use crate::base::throttle::Limit;
use crate::base::{Actor, Change, EndReason, Error, EventKind, Requester, Result};
use crate::message;
use crate::support::boxed;

/// Limits how often a session is replaced to give it new cookies. Each replacement adds a row, and
/// an entry in the revocation log.
const SUCCESSIONS: Limit =
    Limit { name: "successions", burst: 20, interval: Duration::from_secs(10) };

const MAX_LISTED: usize = 200;

/// Which sessions a logout ends.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum LogoutScope {
    /// The session that makes the request.
    #[default]
    This,
    /// All of the user's sessions except the one that makes the request.
    Others,
    /// All of the user's sessions.
    All,
}

impl Sessions<'_> {
    /// Signs out. [`LogoutScope::This`] succeeds even if the session has already ended. The other
    /// scopes need a live session.
    pub async fn logout(
        self,
        session: &SessionRef,
        scope: LogoutScope,
        requester: &Requester,
    ) -> Result<()> {
        boxed(async move {
            match scope {
                LogoutScope::This => self.logout_this(session, requester).await,
                LogoutScope::Others => self.logout_others(session, None, requester).await.map(drop),
                LogoutScope::All => self.logout_all(session, requester).await,
            }
        })
        .await
    }

    /// Signs out of the other sessions. If this session's refresh `cookie` is given, the session is
    /// replaced by a successor with new cookies, so that any copies of the old ones stop working
    /// too.
    pub async fn logout_others(
        self,
        session: &SessionRef,
        cookie: Option<&SecretString>,
        requester: &Requester,
    ) -> Result<Option<Grant>> {
        let cookie_proof = self.cookie_proof(session.id(), cookie, requester).await?;
        let outcome = self
            .end_others(session, cookie_proof.as_ref().filter(|it| !it.is_stale), requester)
            .await;
        // Someone else has refreshed with a copy of this cookie. There is no way to tell which of
        // the two is the user, so the session ends, as it does on any reuse.
        if let Some(CookieProof { cookie, is_stale: true }) = &cookie_proof {
            self.judge(cookie.id(), self.credential(cookie).await?, requester).await?;
        }
        outcome
    }

    async fn end_others(
        self,
        session: &SessionRef,
        cookie_proof: Option<&CookieProof>,
        requester: &Requester,
    ) -> Result<Option<Grant>> {
        let (row, reason) = (self.current_session(session, requester).await?, EndReason::SignedOut);
        let actor = Actor::user(requester);
        let mut change = self.realm.change(&actor).await?;
        change.db.lock_account(self.realm.name(), &row.user_id).await?;
        // Of two requests with the same cookies, the second must not end the first one's successor.
        let ended =
            change.db.session(self.realm.name(), &row.id).await?.and_then(|row| row.end_reason);
        ended.map_or(Ok(()), |reason| Err(Error::SessionEnded(reason)))?;
        let about = Some((row.id.as_str(), "others"));
        sign_out(&mut change, &row.user_id, Which::AllBut(&row.id), reason, about).await?;

        // Over the limit, the session keeps its cookies, which are then only seconds old. The other
        // sessions are still signed out.
        let allowance = self.realm.throttle().allowance("successions", lineage(&row.id));
        let successor = match cookie_proof {
            Some(proof)
                if self.realm.throttle().take(&mut change.db, SUCCESSIONS, &allowance).await? =>
            {
                succeed(&mut change, &row, proof, Succession::Cookies).await?
            }
            _ => None,
        };
        change.commit().await?;
        self.realm.installation().follow_log().await?;
        self.grant_successor(successor).await
    }

    /// A user's live sessions, the most recently used first; at most 200.
    pub async fn list(self, user_id: &str) -> Result<Vec<Session>> {
        let rows = self
            .realm
            .db()
            .live_sessions(self.realm.name(), user_id, self.realm.now(), MAX_LISTED)
            .await?;
        let sessions = rows.into_iter().map(|row| Session {
            user_agent: row.requester.user_agent().map(str::to_owned),
            address: row.requester.address().map(|address| address.to_string()),
            id: row.id,
            created_at: row.created_at,
            last_used_at: row.used_at,
            expires_at: row.expires_at,
        });
        Ok(sessions.collect())
    }

    /// Ends one of a user's sessions, as an admin or the application does.
    pub async fn revoke(self, user_id: &str, session_id: &str, actor: &Actor) -> Result<()> {
        found(
            self.end(
                user_id,
                Which::Only(session_id),
                EndReason::Revoked,
                actor,
                Some((session_id, "device")),
            )
            .await?,
        )
    }

    /// Ends all of a user's sessions, as an admin or the application does. Returns how many there
    /// were.
    pub async fn sign_out_user(self, user_id: &str, actor: &Actor) -> Result<usize> {
        self.end(user_id, Which::All, EndReason::Revoked, actor, None).await
    }

    /// Makes a user's access tokens expire now, so that clients refresh and get the current claims.
    pub async fn expire_tokens(self, user_id: &str) -> Result<()> {
        let actor = Actor::operator();
        let mut change = self.realm.change(&actor).await?;
        expire_tokens(&mut change, user_id).await?;
        change.commit().await
    }

    /// Ends this session, or its successor if it has been replaced. A session that looks expired is
    /// ended too, because it may look so only to a clock that is ahead.
    async fn logout_this(self, session: &SessionRef, requester: &Requester) -> Result<()> {
        if let Some(claims) = session.claims() {
            match self.adopt(claims, requester).await {
                Err(Error::SessionEnded(_)) => return Ok(()),
                adopted => adopted?,
            }
        }
        let (id, actor) = (session.id(), Actor::user(requester));
        match self.realm.db().session(self.realm.name(), id).await? {
            Some(row) => {
                let live = match row.end_reason {
                    None => Some(row.id),
                    Some(_) => {
                        self.realm
                            .db()
                            .live_session_like(self.realm.name(), &row.user_id, branch(id))
                            .await?
                    }
                };
                match &live {
                    Some(id) => {
                        let (which, about) = (Which::Only(id), Some((id.as_str(), "this")));
                        self.end(&row.user_id, which, EndReason::SignedOut, &actor, about)
                            .await
                            .map(drop)
                    }
                    None if self.realm.verifier().is_session_revoked(id) => Ok(()),
                    // Another node may have just ended it. Catch up with the revocation log, so
                    // that this node refuses its tokens before the response is sent.
                    None => self.realm.installation().follow_log().await,
                }
            }
            None if self.realm.verifier().is_session_revoked(id) => Ok(()),
            None => self.revoke_without_row(session, &actor).await,
        }
    }

    async fn logout_all(self, session: &SessionRef, requester: &Requester) -> Result<()> {
        let user_id = match (self.current_session(session, requester).await, session.claims()) {
            (Ok(row), _) => row.user_id,
            // A restore may have removed the session's row while its token is still accepted. Such
            // a token must be able to sign its user out everywhere too.
            (Err(Error::SessionEnded(EndReason::Expired)), Some(claims)) if self.passes(claims) => {
                self.logout_this(session, requester).await?;
                claims.subject().to_owned()
            }
            (Err(error), _) => return Err(error),
        };
        let (actor, about) = (Actor::user(requester), Some((session.id(), "all")));
        self.end(&user_id, Which::All, EndReason::SignedOut, &actor, about).await.map(drop)
    }

    fn passes(self, claims: &Claims) -> bool {
        let now = self.realm.now();
        claims.issuer() == self.realm.verifier().issuer()
            && (claims.not_before()..claims.expires_at()).contains(&now)
            && self.realm.verifier().check_revocations(claims, now).is_ok()
    }

    /// Revokes a session that has no row. A restore can remove the row while its tokens are still
    /// valid.
    async fn revoke_without_row(self, session: &SessionRef, actor: &Actor) -> Result<()> {
        let claims = session.claims();
        if claims.is_some_and(|claims| claims.issuer() != self.realm.verifier().issuer()) {
            return Err(Error::SessionEnded(EndReason::Unknown));
        }
        let mut change = self.realm.change(actor).await?;
        let usual = change.now + self.realm.config().access_ttl;
        let last_expiry = claims.map_or(usual, |claims| claims.expires_at().max(usual));
        change.log(EntryKind::Session, session.id(), change.now, last_expiry);
        if let Some(claims) = claims.filter(|claims| claims.expires_at() > change.now) {
            change
                .record(EventKind::Logout)
                .user(claims.subject())
                .session(session.id())
                .detail("this");
        }
        change.commit().await
    }

    async fn end(
        self,
        user_id: &str,
        which: Which<'_>,
        reason: EndReason,
        actor: &Actor,
        about: Option<(&str, &str)>,
    ) -> Result<usize> {
        let mut change = self.realm.change(actor).await?;
        // Two requests that end the same sessions in different orders would deadlock.
        change.db.lock_account(self.realm.name(), user_id).await?;
        let ended = sign_out(&mut change, user_id, which, reason, about).await?;
        change.commit().await?;
        if ended == 0 {
            // Another request ended them first, perhaps on another node. Catch up with the
            // revocation log, so that this node refuses their tokens before the response is sent.
            self.realm.installation().follow_log().await?;
        }
        Ok(ended)
    }

    /// Signs a user out of one of their devices, at their own request.
    pub(crate) async fn end_device(
        self,
        user_id: &str,
        session_id: &str,
        actor: &Actor,
    ) -> Result<()> {
        let (which, about) = (Which::Only(session_id), Some((session_id, "device")));
        found(self.end(user_id, which, EndReason::SignedOut, actor, about).await?)
    }
}

fn found(ended: usize) -> Result<()> {
    if ended > 0 { Ok(()) } else { Err(Error::NotFound(message!("session-not-found"))) }
}

/// Ends sessions, and records that. `about` is the session to name, and the event's detail.
async fn sign_out(
    change: &mut Change<'_>,
    user_id: &str,
    which: Which<'_>,
    reason: EndReason,
    about: Option<(&str, &str)>,
) -> Result<usize> {
    let ended = end_sessions(change, user_id, which, reason).await?;
    if ended > 0 {
        let event = change
            .record(if reason == EndReason::SignedOut {
                EventKind::Logout
            } else {
                EventKind::SessionRevoked
            })
            .user(user_id);
        match about {
            Some((session_id, detail)) => event.session(session_id).detail(detail),
            None => event.detail("all"),
        };
    }
    Ok(ended)
}
