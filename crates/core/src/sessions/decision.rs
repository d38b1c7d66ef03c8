//! Decides the outcome of every kind of refresh. The callers store the result.

use wardkey_token::{Claims, Timestamp};

use super::row::SessionRow;
use super::table::{Outcome, Presented, Rotation, Rules};
use super::{Sessions, table};
use crate::base::{EndReason, EventKind, Requester, User};

/// What a client presents to get a new access token.
#[derive(Clone, Copy)]
pub(super) enum Credential<'a> {
    /// Nothing: the session was started a moment ago.
    Start,
    /// A refresh token.
    Refresh(Presented),
    /// A refresh cookie on a page load. It is not rotated, and is never treated as reuse.
    Renewal(Presented),
    /// The JWT of a single-token session, and its deadline if it has been replaced.
    Single(&'a Claims, Option<Timestamp>),
}

pub(super) enum Verdict {
    /// Store this rotation, and issue a token.
    Grant(Outcome, Rotation),
    /// Issue no token, and leave the session as it is.
    Refuse(EndReason),
    /// End the session, and record this event.
    End(EndReason, EventKind),
}

impl Sessions<'_> {
    /// Reads and writes nothing. `user` is `None` if the session's user is gone.
    pub(super) fn decide(
        self,
        session: &SessionRow,
        user: Option<&User>,
        credential: Credential<'_>,
        requester: &Requester,
        now: Timestamp,
    ) -> Verdict {
        if let Some(reason) = session.ended(now) {
            return Verdict::Refuse(reason);
        }
        // A session that passed no second factor must not pick up a role that requires one.
        let lacks_factor =
            |user| self.realm.demands_second_factor(user) && session.had_one_factor();
        if user.is_none_or(|user| user.disabled || lacks_factor(user)) {
            return Verdict::End(EndReason::Revoked, EventKind::SessionRevoked);
        }

        let (state, breaks_binding) = (session.rotation, self.breaks_binding(session, requester));
        match credential {
            Credential::Start => Verdict::Grant(Outcome::Hold, state),
            Credential::Renewal(token) => match table::renew(state, token, self.rules(), now) {
                Some(next) if !breaks_binding => Verdict::Grant(Outcome::Hold, next),
                _ => Verdict::Refuse(EndReason::Unknown),
            },
            Credential::Single(claims, deadline)
                if let Some(reason) = self.bars_single_token(session, claims, deadline, now) =>
            {
                Verdict::Refuse(reason)
            }
            _ if breaks_binding => Verdict::End(EndReason::Revoked, EventKind::BindingBroken),
            Credential::Single(..) => Verdict::Grant(Outcome::Rotate, state),
            Credential::Refresh(token) => match table::refresh(state, token, self.rules(), now) {
                (Outcome::Reuse, _) => Verdict::End(EndReason::Reused, EventKind::TokenReused),
                (outcome, next) => Verdict::Grant(outcome, next),
            },
        }
    }

    /// Whether this token has been permanently replaced by a later one.
    pub(super) fn is_superseded(
        self,
        session: &SessionRow,
        credential: Credential<'_>,
        now: Timestamp,
    ) -> bool {
        match credential {
            Credential::Start => false,
            Credential::Refresh(token) | Credential::Renewal(token) => {
                table::refresh(session.rotation, token, self.rules(), now).0 == Outcome::Reuse
            }
            Credential::Single(_, deadline) => deadline.is_some_and(|deadline| now >= deadline),
        }
    }

    fn bars_single_token(
        self,
        session: &SessionRow,
        claims: &Claims,
        deadline: Option<Timestamp>,
        now: Timestamp,
    ) -> Option<EndReason> {
        // Enforce `nbf` only if it was deliberately set later than `iat`. Otherwise it is in the
        // future only because the clock was ahead when the token was issued.
        let starts = claims.not_before();
        let must_wait =
            starts > claims.issued_at() && starts > now + self.realm.installation().config.leeway;
        if !session.single_token || must_wait {
            Some(EndReason::Unknown)
        } else if now >= self.refresh_deadline(session, starts) {
            Some(EndReason::Expired)
        } else {
            self.is_superseded(session, Credential::Single(claims, deadline), now)
                .then_some(EndReason::Reused)
        }
    }

    fn rules(self) -> Rules {
        Rules {
            grace: self.realm.config().grace,
            forgive_lost_answers: self.realm.config().forgive_lost_answers,
        }
    }
}
