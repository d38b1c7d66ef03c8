//! Single-token mode: one JWT both authenticates and refreshes.
//!
//! A token gets its own deadline when it is first replaced. Until then it works as before; after
//! that it is refused, and its session goes on.

use std::time::Duration;

use secrecy::SecretString;
use wardkey_token::{Claims, Timestamp};

use super::decision::Credential;
use super::row::SessionRow;
use super::{Grant, Sessions, TokenOptions};
use crate::base::revocations::EntryKind;
use crate::base::throttle::Limit;
use crate::base::{Actor, Change, EndReason, Error, EventKind, Requester, Result};
use crate::support::time::CLOCK_MARGIN;

/// Limits refreshes, because each replaced token takes memory in every process until it expires.
const REPLACEMENTS: Limit =
    Limit { name: "replacements", burst: 2000, interval: Duration::from_millis(100) };

impl Sessions<'_> {
    /// Refuses one access token from now on, everywhere. Its session goes on.
    pub async fn invalidate(self, token: &SecretString) -> Result<()> {
        let claims = self.identify(token).await?;
        match self.adopt(&claims, &Requester::default()).await {
            Err(Error::SessionEnded(_)) => return Ok(()),
            adopted => adopted?,
        }
        let actor = Actor::operator();
        let mut change = self.realm.change(&actor).await?;
        // No later than the token's issue time. If this clock is ahead, `now` is still in the
        // future for other nodes.
        let deadline = change.now.min(claims.issued_at());
        if change.db.session(self.realm.name(), claims.session_id()).await?.is_some() {
            self.set_deadline(&mut change, &claims, deadline).await?;
        } else {
            // The row was deleted by the sweep or lost in a restore. The token cannot be refreshed
            // then, so an entry in the revocation log is enough.
            change.log(EntryKind::Token, claims.token_id(), deadline, claims.expires_at());
        }
        change
            .record(EventKind::TokenInvalidated)
            .user(claims.subject())
            .session(claims.session_id());
        change.commit().await
    }

    pub(super) async fn replace(
        self,
        token: &SecretString,
        requester: &Requester,
    ) -> Result<Grant> {
        let claims = self.identify(token).await?;
        let now = self.realm.now();
        if claims.is_foreign() && claims.issued_at() > now + self.realm.installation().config.leeway
        {
            return Err(Error::unavailable("the token was issued in the future; check the clocks"));
        }
        self.adopt(&claims, requester).await?;
        let credential =
            Credential::Single(&claims, self.realm.db().token_deadline(&claims).await?);
        let ((_, mut session, user), _) =
            self.judge(claims.session_id(), credential, requester).await?;

        // Signed first: a failure must not use up the token that the client still holds.
        self.touch(&mut session, now);
        let grant = self.grant(&session, user, &TokenOptions::default(), None).await?;
        let actor = Actor::user(requester);
        let mut change = self.realm.change(&actor).await?;
        if !change.db.advance_session(&session.rotation, &session).await? {
            drop(change);
            return Err(self
                .live_session(&session.id)
                .await
                .err()
                .unwrap_or(Error::SessionEnded(EndReason::Revoked)));
        }
        self.realm
            .throttle()
            .charge(
                &mut change.db,
                REPLACEMENTS,
                &self.realm.throttle().allowance("replacements", &session.id),
            )
            .await?;
        self.charge_entry(&mut change.db, &session.user_id).await?;
        self.set_deadline(&mut change, &claims, now + self.realm.config().grace).await?;
        change.commit().await?;
        self.trim_replaced_tokens(&session.id).await;
        Ok(grant)
    }

    /// Until when a token that was issued at `issued` can be refreshed.
    pub(super) fn refresh_deadline(self, session: &SessionRow, issued: Timestamp) -> Timestamp {
        let from = if self.realm.config().sliding_refresh { issued } else { session.created_at };
        self.realm.config().refresh_ttl.map_or(Timestamp::NEVER, |ttl| from + ttl)
    }

    async fn set_deadline(
        self,
        change: &mut Change<'_>,
        claims: &Claims,
        deadline: Timestamp,
    ) -> Result<()> {
        let refreshable = self.realm.config().refresh_ttl.map_or(Timestamp::NEVER, |ttl| {
            claims.not_before().max(claims.issued_at()) + ttl + CLOCK_MARGIN
        });
        let closer = change
            .db
            .set_token_deadline(claims.token_id(), claims.session_id(), deadline, refreshable)
            .await?;
        // The revocation log needs the deadline only if the token would otherwise still be accepted
        // after it.
        if closer
            && deadline
                < claims.expires_at() + self.realm.installation().config.leeway + CLOCK_MARGIN
        {
            change.log(EntryKind::Token, claims.token_id(), deadline, claims.expires_at());
        }
        Ok(())
    }
}
