//! Types that prove who is calling. Only this module can construct them, and each operation on a
//! user's own account takes one, so no route or page can forget a check.
//!
//! | Proof | Says |
//! |---|---|
//! | [`SignedIn`] | a verified token of a session that is live now |
//! | [`Recent`] | that, and a sign-in within `recent_login` which passed the user's second factor |
//! | [`Confirmed`] | that factor, and a password that was just checked |
//!
//! The feature `admin` makes its own proof from the first. The operator's proof is [`Actor::operator`].

mod factors;
mod queries;

use secrecy::SecretString;
use serde::Deserialize;
use wardkey_token::{Claims, Timestamp};

use crate::base::users::{find_user, no_such_user, require_accounts};
use crate::base::{Actor, Change, EndReason, Error, Realm, Requester, Result, User};
use crate::devices::Devices;
use crate::message;
use crate::passwords::{Passwords, guesses_in_session};
use crate::sessions::{Session, SessionRow, Sessions};

pub use factors::Factors;
pub(crate) use factors::{counts_any_passkey, factors_of};

/// A user who holds a verified token of a live session.
#[derive(Clone)]
pub struct SignedIn {
    realm: Realm,
    claims: Claims,
    /// `None` for a legacy token that has not been adopted.
    session: Option<SessionRow>,
    user: User,
    actor: Actor,
}

/// A user who signed in within `recent_login`, with their second factor if they have one.
#[derive(Clone, Copy)]
pub struct Recent<'a>(&'a SignedIn);

/// A user who has just given their password, or has none and is [`Recent`]. Their session passed
/// their second factor, if they have one.
pub struct Confirmed<'a> {
    who: &'a SignedIn,
    /// As they were when the password was checked.
    user: User,
}

impl SignedIn {
    /// Loads the session and user of `claims`, which `realm` must have verified. It fails with
    /// [`Error::NotFound`] if the user no longer exists, and with [`Error::SessionEnded`] if the
    /// session has ended.
    pub async fn new(realm: &Realm, claims: Claims, requester: Requester) -> Result<Self> {
        if claims.issuer() != realm.verifier().issuer() {
            return Err(Error::SessionEnded(EndReason::Unknown));
        }
        let (session, user) =
            match Sessions::of(realm).session_and_user(claims.session_id()).await? {
                None if claims.is_foreign() => (None, find_user(realm, claims.subject()).await?),
                None => return Err(Error::SessionEnded(EndReason::Expired)),
                Some((session, user)) => {
                    // A token is accepted for `leeway` after it expires, so allow its session the
                    // same.
                    let now = realm.now() - realm.installation().config.leeway;
                    session.ended(now).map_or(Ok(()), |reason| Err(Error::SessionEnded(reason)))?;
                    (Some(session), user)
                }
            };
        let user = user.filter(|user| user.id == claims.subject());
        let user = user.ok_or_else(no_such_user)?;
        if user.disabled {
            return Err(Error::SessionEnded(EndReason::Revoked));
        }
        Ok(Self { realm: realm.clone(), claims, session, user, actor: Actor::user(&requester) })
    }

    /// What their token says.
    pub fn claims(&self) -> &Claims {
        &self.claims
    }

    /// The id of the session that makes the request.
    pub fn session_id(&self) -> &str {
        self.claims.session_id()
    }

    /// Their account as it is now, which may differ from what their token says.
    pub fn user(&self) -> &User {
        &self.user
    }

    /// Where the request comes from.
    pub fn requester(&self) -> &Requester {
        &self.actor.requester
    }

    /// Their live sessions, the most recently used first; at most 200.
    pub async fn sessions(&self) -> Result<Vec<Session>> {
        Sessions::of(&self.realm).list(&self.user.id).await
    }

    /// Signs them out of one of their devices.
    pub async fn logout_device(&self, session_id: &str) -> Result<()> {
        let sessions = Sessions::of(&self.realm);
        sessions.adopt(&self.claims, self.requester()).await?;
        sessions.end_device(&self.user.id, session_id, &self.actor).await
    }

    /// What they have to sign in with. It is an error if the application keeps the users.
    pub async fn factors(&self) -> Result<Factors> {
        require_accounts(&self.realm)?;
        factors_of(&self.realm, &mut self.realm.db(), &self.user).await
    }

    /// Fails unless they hold `role`, in a session that passed any second factor required of them.
    pub fn require_role(&self, role: &str) -> Result<()> {
        if !self.user.has_role(role) {
            return Err(Error::Forbidden(message!("role-required", role = role)));
        }
        self.require_demanded_factor()
    }

    /// Fails with [`Error::ReauthenticationRequired`] unless they are [`Recent`].
    pub async fn recent(&self) -> Result<Recent<'_>> {
        self.require_recent_login()?;
        self.require_own_factor().await?;
        Ok(Recent(self))
    }

    /// Checks their password, which was typed into `field`. Guesses are throttled, so that a stolen
    /// session cannot be used to guess the password.
    pub async fn confirm(
        &self,
        field: &'static str,
        password: &SecretString,
    ) -> Result<Confirmed<'_>> {
        require_accounts(&self.realm)?;
        let account = self.realm.db().account(self.realm.name(), &self.user.id).await?;
        let account = account.ok_or_else(no_such_user)?;
        self.require_own_factor().await?;
        let user = if account.password_hash.is_some() {
            let guesses = guesses_in_session(
                &self.realm,
                &self.user,
                self.session_id(),
                !self.had_one_factor(),
                self.requester(),
            );
            Passwords::of(&self.realm)
                .confirm(account, field, password, &guesses, self.requester())
                .await?
        } else {
            self.require_recent_login().map(|()| account.user)?
        };
        // Hashing is slow, so check the session again. The owner may have recovered the account and
        // ended this session in the meantime.
        Sessions::of(&self.realm).adopt(&self.claims, self.requester()).await?;
        Sessions::of(&self.realm).live_session(self.session_id()).await?;
        Ok(Confirmed { who: self, user })
    }

    /// Starts a transaction with this user as the actor and their account locked. Also returns
    /// their session.
    pub(crate) async fn begin_change(&self) -> Result<(Change<'_>, SessionRow)> {
        Sessions::of(&self.realm).adopt(&self.claims, self.requester()).await?;
        let mut change = self.realm.change(&self.actor).await?;
        let session = self.lock(&mut change).await?;
        Ok((change, session))
    }

    /// Locks their account, and reads their session again. It may have ended since this proof was
    /// made, for example because the owner recovered the account.
    pub(crate) async fn lock(&self, change: &mut Change<'_>) -> Result<SessionRow> {
        change.db.lock_account(change.realm.name(), &self.user.id).await?;
        match Sessions::of(change.realm).row(&mut change.db, self.session_id()).await? {
            Some(SessionRow { end_reason: Some(reason), .. }) => Err(Error::SessionEnded(reason)),
            session => session.ok_or(Error::ReauthenticationRequired),
        }
    }

    /// The new device token for their client, once their session has enrolled a second factor.
    pub(crate) fn device_token_after_enrolment(&self) -> String {
        Devices::of(&self.realm).after_enrolment(&self.user, self.session_id(), self.requester())
    }

    pub(crate) fn realm(&self) -> &Realm {
        &self.realm
    }

    pub(crate) fn actor(&self) -> &Actor {
        &self.actor
    }

    /// A legacy token does not say how its user signed in, so it counts as one factor.
    pub(crate) fn had_one_factor(&self) -> bool {
        self.session.as_ref().is_none_or(SessionRow::had_one_factor)
    }

    /// Whether the session is from before the user had the second factor that they have now.
    pub(crate) async fn skipped_factor(&self) -> Result<bool> {
        Ok(self.had_one_factor()
            && self.realm.has_accounts()
            && factors_of(&self.realm, &mut self.realm.db(), &self.user).await?.second_factor)
    }

    /// Fails if the user must have a second factor and this session passed none. The session may
    /// have started before the settings or a role required one.
    pub(crate) fn require_demanded_factor(&self) -> Result<()> {
        if self.had_one_factor() && self.realm.demands_second_factor(&self.user) {
            return Err(Error::Forbidden(message!("second-factor-required")));
        }
        Ok(())
    }

    /// Fails unless the user signed in within `recent_login`. A refresh does not count as signing
    /// in.
    pub(crate) fn require_recent_login(&self) -> Result<()> {
        #[derive(Deserialize)]
        struct SignIn {
            auth_time: i64,
        }
        let (span, now) = (self.realm.config().recent_login, self.realm.now());
        let is_recent = |SignIn { auth_time }| Timestamp::from_secs(auth_time).is_within(span, now);
        if self.claims.parse().is_ok_and(is_recent) {
            Ok(())
        } else {
            Err(Error::ReauthenticationRequired)
        }
    }

    async fn require_own_factor(&self) -> Result<()> {
        if self.skipped_factor().await? { Err(Error::ReauthenticationRequired) } else { Ok(()) }
    }
}

impl<'a> Recent<'a> {
    pub(crate) fn who(self) -> &'a SignedIn {
        self.0
    }
}

impl<'a> Confirmed<'a> {
    pub(crate) fn who(&self) -> &'a SignedIn {
        self.who
    }

    pub(crate) fn user(&self) -> &User {
        &self.user
    }
}
