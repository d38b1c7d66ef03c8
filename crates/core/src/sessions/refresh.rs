//! Applies the verdicts of `decision` to stored sessions.
//!
//! It uses optimistic concurrency instead of locks: a decision is stored only if the session has
//! not changed since it was read, and is made again otherwise.

use secrecy::{ExposeSecret, SecretString};

use super::decision::{Credential, Verdict};
use super::revoke::end_sessions;
use super::row::SessionRow;
use super::table::{Outcome, Rotation};
use super::{Grant, Sessions, TokenOptions, Which, refresh_token};
use crate::base::users::find_user;
use crate::base::{Actor, EndReason, Error, EventKind, Requester, Result, User};
use crate::db::Db;
use crate::mail::{LinkTo, Mail, MailClass};
use crate::support::boxed;

const TOKEN_REUSED_MAIL: Mail = Mail {
    name: "token_reused",
    template: include_str!("templates/token_reused.txt"),
    class: MailClass::Notice,
    link: LinkTo::Page("account"),
};

pub(crate) const SESSION_MAILS: &[Mail] = &[TOKEN_REUSED_MAIL];

/// How often a refresh is tried. Each conflict means that another request changed the session's
/// rotation, which happens at most twice in one grace period.
const MAX_ATTEMPTS: usize = 16;

type Advanced = (Outcome, SessionRow, User);

impl Sessions<'_> {
    /// Trades a refresh token, or the JWT of a single-token session, for a new grant.
    ///
    /// [`Error::SessionEnded`] is final. After any other error the same token can be tried again.
    pub async fn refresh(self, token: &SecretString, requester: &Requester) -> Result<Grant> {
        boxed(async move {
            let result = if token.expose_secret().starts_with(refresh_token::PREFIX) {
                self.rotate(token, requester).await
            } else {
                self.replace(token, requester).await.map(|grant| ("replace", grant))
            };
            let outcome = match &result {
                Ok((outcome, _)) => outcome,
                Err(Error::SessionEnded(reason)) => reason.as_str(),
                Err(_) => "failed",
            };
            self.realm.installation().metrics.count_refresh(self.realm.name(), outcome);
            result.map(|(_, grant)| grant)
        })
        .await
    }

    /// A new access token for a page load, without rotating the refresh token. `None` if the
    /// refresh token is not current, which here is never treated as reuse.
    pub async fn renew(self, token: &SecretString, requester: &Requester) -> Result<Option<Grant>> {
        let Some((id, presented)) = self.read_refresh_token(token.expose_secret()) else {
            return Ok(None);
        };
        let (_, session, user) =
            match self.advance(id, Credential::Renewal(presented), requester).await {
                Err(Error::SessionEnded(_)) => return Ok(None),
                advanced => advanced?,
            };
        self.realm.installation().metrics.count_refresh(self.realm.name(), "renew");
        self.grant(&session, user, &TokenOptions::default(), Some(token)).await.map(Some)
    }

    async fn rotate(
        self,
        token: &SecretString,
        requester: &Requester,
    ) -> Result<(&'static str, Grant)> {
        let (id, presented) = self
            .read_refresh_token(token.expose_secret())
            .ok_or(Error::SessionEnded(EndReason::Unknown))?;
        let credential = Credential::Refresh(presented);
        let (outcome, session, user) = match self.advance_fast_path(id, credential, requester).await
        {
            Ok(Some(advanced)) => advanced,
            Ok(None) => self.advance(id, credential, requester).await?,
            // If the database has become read-only, a read can still show that the session has
            // ended.
            Err(error) => return self.live_session(id).await.and(Err(error)),
        };
        let held = (outcome == Outcome::Hold).then_some(token);
        Ok((outcome.name(), self.grant(&session, user, &TokenOptions::default(), held).await?))
    }

    /// The fast path: refreshes a built-in user's valid session with one read and one write. It
    /// returns `None` for any verdict but a grant, because what it read may not be durable yet.
    async fn advance_fast_path(
        self,
        id: &str,
        credential: Credential<'_>,
        requester: &Requester,
    ) -> Result<Option<Advanced>> {
        if self.realm.config().users.is_some() || self.realm.verifier().is_session_revoked(id) {
            return Ok(None);
        }
        let mut db = self.realm.installation().store.read_then_write().await?;
        let Some((mut session, user)) = db.session_with_user(self.realm.name(), id).await? else {
            return Ok(None);
        };
        let verdict = self.decide(&session, Some(&user), credential, requester, self.realm.now());
        let Verdict::Grant(outcome, next) = verdict else { return Ok(None) };
        let advanced = self.store_rotation(&mut db, &mut session, next).await?;
        db.commit().await?;
        Ok(advanced.then_some((outcome, session, user)))
    }

    async fn advance(
        self,
        id: &str,
        credential: Credential<'_>,
        requester: &Requester,
    ) -> Result<Advanced> {
        for _ in 0..MAX_ATTEMPTS {
            let ((outcome, mut session, user), next) =
                self.judge(id, credential, requester).await?;
            if self.store_rotation(&mut self.realm.db(), &mut session, next).await? {
                return Ok((outcome, session, user));
            }
        }
        Err(Error::unavailable("too many requests are refreshing one session"))
    }

    /// Reads a session and decides the refresh. A refusal, or the end of the session, is carried
    /// out here. A grant is returned for the caller to store.
    pub(super) async fn judge(
        self,
        id: &str,
        credential: Credential<'_>,
        requester: &Requester,
    ) -> Result<(Advanced, Rotation)> {
        // A missing row was deleted by the sweep or lost in a restore, and counts as expired.
        let found = self.session_and_user(id).await?;
        let (session, user) = found.ok_or(Error::SessionEnded(EndReason::Expired))?;
        match (self.decide(&session, user.as_ref(), credential, requester, self.realm.now()), user)
        {
            (Verdict::Grant(outcome, next), Some(user)) => Ok(((outcome, session, user), next)),
            (Verdict::Grant(..), None) => Err(Error::SessionEnded(EndReason::Revoked)),
            (Verdict::Refuse(reason), _) => Err(self.refusal(&session, reason).await),
            (Verdict::End(reason, event), user) => {
                Err(self.end_for(&session, user.as_ref(), reason, event, requester).await)
            }
        }
    }

    /// Reads a session, and then its user. That order ensures that the session's `user_version` is
    /// never newer than the user's data. The application is not asked for the user of a session
    /// that was ended.
    pub(crate) async fn session_and_user(
        self,
        id: &str,
    ) -> Result<Option<(SessionRow, Option<User>)>> {
        if self.realm.config().users.is_none()
            && let Some((session, user)) =
                self.realm.db().session_with_user(self.realm.name(), id).await?
        {
            return Ok(Some((session, Some(user))));
        }
        let Some(session) = self.realm.db().session(self.realm.name(), id).await? else {
            return Ok(None);
        };
        let user = match session.end_reason {
            None => find_user(self.realm, &session.user_id).await?,
            Some(_) => None,
        };
        Ok(Some((session, user)))
    }

    pub(crate) async fn live_session(self, id: &str) -> Result<SessionRow> {
        let session = self.realm.db().session(self.realm.name(), id).await?;
        let session = session.ok_or(Error::SessionEnded(EndReason::Expired))?;
        match session.ended(self.realm.now()) {
            Some(reason) => Err(self.refusal(&session, reason).await),
            None => Ok(session),
        }
    }

    /// The error for a refused refresh. Another node may have just ended the session, so this first
    /// catches up with the revocation log. Otherwise this node could report that the session has
    /// ended, and still accept its access tokens.
    async fn refusal(self, session: &SessionRow, reason: EndReason) -> Error {
        if session.end_reason.is_some()
            && !self.realm.verifier().is_session_revoked(&session.id)
            && let Err(error) = self.realm.installation().follow_log().await
        {
            return error;
        }
        Error::SessionEnded(reason)
    }

    /// False if the session changed since it was read.
    async fn store_rotation(
        self,
        db: &mut Db,
        session: &mut SessionRow,
        next: Rotation,
    ) -> Result<bool> {
        let seen = std::mem::replace(&mut session.rotation, next);
        self.touch(session, self.realm.now());
        Ok(db.advance_session(&seen, session).await?)
    }

    /// Ends a session that a refresh showed to be unsafe, and returns the error for the response.
    async fn end_for(
        self,
        session: &SessionRow,
        user: Option<&User>,
        reason: EndReason,
        event: EventKind,
        requester: &Requester,
    ) -> Error {
        let end = async {
            let actor = Actor::user(requester);
            let mut change = self.realm.change(&actor).await?;
            if end_sessions(&mut change, &session.user_id, Which::Only(&session.id), reason).await?
                > 0
            {
                change.record(event).user(&session.user_id).session(&session.id);
                if let Some(user) = user.filter(|_| reason == EndReason::Reused) {
                    TOKEN_REUSED_MAIL.notify(&mut change, user, None).await?;
                }
            }
            change.commit().await
        };
        end.await.err().unwrap_or(Error::SessionEnded(reason))
    }
}
