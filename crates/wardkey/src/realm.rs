//! What an application may do in a realm.
//!
//! Core's handles also expose every step of the routes and pages. Only the methods that are wrapped
//! here are public API.

use wardkey_core::{Audit, Engine, Sessions, SignIn, admin_actor, load_user};

use crate::{
    Accounts, Actor, AuditFilter, Claims, Error, Event, Grant, LogoutScope, RealmConfig, Refusal,
    Requester, SecretString, Session, SessionRef, TokenOptions, User,
};

/// A separate set of users, with its own sessions, issuer and lifetimes. A token from one realm is
/// never accepted in another. Clones are cheap, and keep Wardkey's background work running.
#[derive(Clone)]
pub struct Realm {
    engine: Engine,
    index: usize,
}

impl Realm {
    /// Its name.
    pub fn name(&self) -> &str {
        self.core().name()
    }

    /// Its settings.
    pub fn config(&self) -> &RealmConfig {
        self.core().config()
    }

    /// The built-in accounts. Fails if the realm's users belong to the application.
    pub fn accounts(&self) -> Result<Accounts<'_>, Error> {
        Accounts::of(self.core())
    }

    /// The user with this id, as they are now.
    pub async fn user(&self, id: &str) -> Result<User, Error> {
        Ok(load_user(self.core(), id).await?)
    }

    /// Signs in with an email address or username, and a password.
    pub async fn login(
        &self,
        login: &str,
        password: &SecretString,
        requester: &Requester,
    ) -> Result<Grant, Error> {
        self.login_with(login, password, requester, &TokenOptions::default()).await
    }

    /// As [`Realm::login`], with options for the token.
    pub async fn login_with(
        &self,
        login: &str,
        password: &SecretString,
        requester: &Requester,
        options: &TokenOptions,
    ) -> Result<Grant, Error> {
        Ok(SignIn::of(self.core()).login(login, password, requester, options).await?)
    }

    /// Finishes a sign-in that stopped with [`Error::FactorRequired`], with a code from an
    /// authenticator app or a recovery code. After a wrong one, try the same challenge again.
    pub async fn answer_challenge(
        &self,
        challenge: &SecretString,
        code: &SecretString,
        requester: &Requester,
        options: &TokenOptions,
    ) -> Result<Grant, Error> {
        Ok(SignIn::of(self.core()).answer_challenge(challenge, code, requester, options).await?)
    }

    /// Checks a password, and starts no session. Guesses are throttled as at sign-in. It asks for
    /// no second factor, so it must not stand in for [`Realm::login`].
    pub async fn check_credentials(
        &self,
        login: &str,
        password: &SecretString,
        requester: &Requester,
    ) -> Result<User, Error> {
        Ok(SignIn::of(self.core()).check_credentials(login, password, requester).await?)
    }

    /// Starts a session for the user with this id, without checking any credential.
    pub async fn issue(&self, user_id: &str, options: &TokenOptions) -> Result<Grant, Error> {
        Ok(SignIn::of(self.core()).issue(user_id, options).await?)
    }

    /// As [`Realm::issue`], for a user that the application has already loaded.
    pub async fn issue_for(&self, user: &User, options: &TokenOptions) -> Result<Grant, Error> {
        self.issue(&user.id, options).await
    }

    /// Checks an access token, revocation included, from memory alone.
    pub fn verify(&self, token: &str) -> Result<Claims, Refusal> {
        self.core().verify(token)
    }

    /// Trades a refresh token, or the JWT of a single-token session, for a new grant.
    ///
    /// [`Error::SessionEnded`] is final. After any other error the same token can be tried again.
    pub async fn refresh(
        &self,
        token: &SecretString,
        requester: &Requester,
    ) -> Result<Grant, Error> {
        Ok(Sessions::of(self.core()).refresh(token, requester).await?)
    }

    /// Revokes one access token, everywhere. Its session stays active.
    pub async fn invalidate(&self, token: &SecretString) -> Result<(), Error> {
        Ok(Sessions::of(self.core()).invalidate(token).await?)
    }

    /// Expires a user's access tokens now, so that clients refresh and get the current claims.
    pub async fn expire_tokens(&self, user_id: &str) -> Result<(), Error> {
        Ok(Sessions::of(self.core()).expire_tokens(user_id).await?)
    }

    /// The session of a refresh token or an access token of any age. `None` if this realm did not
    /// issue it. For verified [`Claims`], use `SessionRef::from`.
    pub async fn session_of(&self, token: &SecretString) -> Result<Option<SessionRef>, Error> {
        Ok(Sessions::of(self.core()).session_of(token).await?)
    }

    /// Signs out. Ending only this session succeeds even if it has already ended. The wider scopes
    /// need a live session.
    pub async fn logout(
        &self,
        session: &SessionRef,
        scope: LogoutScope,
        requester: &Requester,
    ) -> Result<(), Error> {
        Ok(Sessions::of(self.core()).logout(session, scope, requester).await?)
    }

    /// A user's live sessions, the most recently used first; at most 200.
    pub async fn sessions(&self, user_id: &str) -> Result<Vec<Session>, Error> {
        Ok(Sessions::of(self.core()).list(user_id).await?)
    }

    /// Ends one of a user's sessions.
    pub async fn revoke_session(
        &self,
        user_id: &str,
        session_id: &str,
        actor: &Actor,
    ) -> Result<(), Error> {
        Ok(Sessions::of(self.core()).revoke(user_id, session_id, actor).await?)
    }

    /// Ends all of a user's sessions, and returns how many there were.
    pub async fn sign_out_user(&self, user_id: &str, actor: &Actor) -> Result<usize, Error> {
        Ok(Sessions::of(self.core()).sign_out_user(user_id, actor).await?)
    }

    /// Ends every user's sessions, one user after another, and returns how many there were.
    pub async fn sign_out_everyone(&self, actor: &Actor) -> Result<usize, Error> {
        Ok(Sessions::of(self.core()).sign_out_everyone(actor).await?)
    }

    /// Up to `limit` audit events, and at most 1,000, newest first.
    pub async fn audit(&self, filter: &AuditFilter, limit: usize) -> Result<Vec<Event>, Error> {
        Ok(Audit::of(self.core()).events(filter, limit).await?)
    }

    /// An actor for changes made by this realm's user `user_id`. The application must have checked
    /// that they are an admin. Unlike [`Actor::operator`], they cannot remove the last admin, nor
    /// create or change a user who has permissions in another realm.
    pub fn admin_actor(&self, user_id: &str, requester: &Requester) -> Actor {
        admin_actor(self.core(), user_id, requester)
    }

    /// Every realm of `engine`, the default one first.
    pub(crate) fn all(engine: &Engine) -> impl Iterator<Item = Self> {
        (0..engine.realms().len()).map(|index| Self { engine: engine.clone(), index })
    }

    fn core(&self) -> &wardkey_core::Realm {
        &self.engine.realms()[self.index]
    }
}
