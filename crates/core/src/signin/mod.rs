//! Signing in: a user proves who they are, is admitted, and only then gets a session.

mod links;
mod mail_login;
mod register;
mod second_step;

use secrecy::SecretString;

use crate::accounts::VERIFY_MAIL;
use crate::base::error::Problems;
use crate::base::users::identifiers::{login_key, tidy};
use crate::base::users::load_user;
use crate::base::{Actor, Error, Message, Realm, Requester, Result, User};
use crate::factors::Proved;
use crate::message;
use crate::passwords::{Passwords, guesses_at_login, typed_password};
use crate::sessions::{Admission, Grant, Sessions, TokenOptions};
use crate::support::boxed;

pub use links::{Link, Links};
pub use mail_login::Ownership;

const MAX_LOGIN_BYTES: usize = 1024;

/// A user who has passed every sign-in check. Starting a session requires this value, and only this
/// module can create it.
struct Admitted {
    user: User,
    /// How they proved who they are, as RFC 8176 `amr` values.
    methods: Vec<String>,
}

impl Admission for Admitted {
    fn into_parts(self) -> (User, Vec<String>) {
        (self.user, self.methods)
    }
}

/// Signing in to a realm.
#[derive(Clone, Copy)]
pub struct SignIn<'a> {
    realm: &'a Realm,
}

impl<'a> SignIn<'a> {
    /// Sign-in for `realm`.
    pub fn of(realm: &'a Realm) -> Self {
        Self { realm }
    }
}

impl SignIn<'_> {
    /// Signs in with an email address or username, and a password.
    pub async fn login(
        self,
        login: &str,
        password: &SecretString,
        requester: &Requester,
        options: &TokenOptions,
    ) -> Result<Grant> {
        let user = self.check_credentials(login, password, requester).await?;
        self.finish(Proved::new(user, &["pwd"]), requester, options).await
    }

    /// Checks a password, and starts no session. Guesses are throttled as at sign-in. It asks for
    /// no second factor, so it must not stand in for [`SignIn::login`].
    pub async fn check_credentials(
        self,
        login: &str,
        password: &SecretString,
        requester: &Requester,
    ) -> Result<User> {
        let login = tidy(login);
        let mut problems = Problems::default();
        if login.is_empty() {
            problems.add("email", message!("login-missing"));
        } else if login.len() > MAX_LOGIN_BYTES {
            problems.add("email", message!("login-too-long"));
        }
        problems.check("password", typed_password(password));
        problems.finish()?;

        let named = self
            .realm
            .db()
            .account_by_login(self.realm.name(), &login_key(login))
            .await?
            .map(|account| account.user);
        let guess = guesses_at_login(self.realm, login, named.as_ref(), requester);
        guess.check().await?;
        let Some(user) = Passwords::of(self.realm).check(login, password).await? else {
            return Err(Passwords::of(self.realm)
                .wrong_guess(&guess, named.as_ref().map(|user| user.id.as_str()), requester)
                .await);
        };
        // Check the limit again, because concurrent guesses all passed the first check. One that is
        // over the limit must not learn that it was right.
        guess.check().await?;
        if user.disabled { Err(Error::AccountDisabled) } else { Ok(user) }
    }

    /// Starts a session for the user with this id, without checking any credential.
    pub async fn issue(self, user_id: &str, options: &TokenOptions) -> Result<Grant> {
        let user = load_user(self.realm, user_id).await?;
        if user.disabled {
            return Err(Error::AccountDisabled);
        }
        Sessions::of(self.realm)
            .start(Admitted { user, methods: Vec::new() }, &Actor::operator(), options)
            .await
    }

    /// Every way of signing in ends here, once the user has proved who they are. This is the one
    /// place that checks the account's state, asks for a second factor and calls the hooks.
    pub async fn finish(
        self,
        proved: Proved,
        requester: &Requester,
        options: &TokenOptions,
    ) -> Result<Grant> {
        boxed(async move {
            let user = &proved.user;
            if user.disabled {
                return Err(Error::AccountDisabled);
            }
            if self.realm.config().require_verified_email
                && user.email.is_some()
                && !user.email_verified
            {
                // Send a new link. The first may have expired, and the user has no session from
                // which to request another.
                let actor = Actor::user(requester);
                let mut change = self.realm.change(&actor).await?;
                VERIFY_MAIL.notify(&mut change, user, None).await?;
                return change.commit().await.and(Err(Error::AccountNotVerified));
            }
            self.demand_second_step(&proved, requester).await?;
            if let Some(hooks) = &self.realm.config().hooks {
                hooks
                    .allow_login(user, requester)
                    .await
                    .map_err(|veto| Error::Forbidden(Message::verbatim(veto.0)))?;
            }
            Sessions::of(self.realm)
                .start(
                    Admitted { user: proved.user, methods: proved.methods },
                    &Actor::user(requester),
                    options,
                )
                .await
        })
        .await
    }

    /// Finishes the sign-in that was waiting for an enrolment, if there is one.
    pub async fn finish_enrolment(
        self,
        proved: Option<Proved>,
        requester: &Requester,
    ) -> Result<Option<Grant>> {
        let Some(proved) = proved else { return Ok(None) };
        self.finish(proved, requester, &TokenOptions::default()).await.map(Some)
    }
}
