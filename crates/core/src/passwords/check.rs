//! Checks a password against an account, and hashes a new one.

use secrecy::{ExposeSecret, SecretString};

use super::context::context_words;
use super::hash::Verdict;
use super::workers::Workers;
use crate::base::config::MAX_PASSWORD_CHARS;
use crate::base::throttle::Allowance;
use crate::base::users::Account;
use crate::base::users::identifiers::login_key;
use crate::base::{Actor, Error, EventKind, Message, Realm, Requester, Result, User};
use crate::message;
use crate::support::boxed;

/// The passwords of a realm.
#[derive(Clone, Copy)]
pub(crate) struct Passwords<'a> {
    realm: &'a Realm,
}

impl<'a> Passwords<'a> {
    /// The passwords of `realm`.
    pub(crate) fn of(realm: &'a Realm) -> Self {
        Self { realm }
    }
}

impl<'a> Passwords<'a> {
    /// The user with this email address or username, if `password` is theirs. The caller must apply
    /// the rate limit.
    pub(crate) async fn check(self, login: &str, password: &SecretString) -> Result<Option<User>> {
        boxed(async move {
            if let Some(users) = &self.realm.config().users {
                return Ok(users.check_password(login, password).await?);
            }
            let account =
                self.realm.db().account_by_login(self.realm.name(), &login_key(login)).await?;
            self.matches(account, password).await
        })
        .await
    }

    /// Checks a password that a user enters to confirm an action, with a session or a link. Errors
    /// name `field`.
    pub(crate) async fn confirm(
        self,
        account: Account,
        field: &'static str,
        password: &SecretString,
        guesses: &Allowance<'_>,
        requester: &Requester,
    ) -> Result<User> {
        typed_password(password).map_err(|message| Error::invalid(field, message))?;
        guesses.check().await?;
        let id = account.user.id.clone();
        match self.matches(Some(account), password).await? {
            Some(user) => guesses.check().await.map(|()| user),
            None => Err(self.wrong_guess(guesses, Some(&id), requester).await),
        }
    }

    /// Checks a new password for `user`, and hashes it. Errors name `field`.
    pub(crate) async fn hash(
        self,
        field: &'static str,
        password: &SecretString,
        user: &User,
    ) -> Result<String> {
        boxed(async move {
            let context = context_words(&self.realm.installation().config, user);
            self.workers()
                .hash_new(field, password, self.realm.config().min_password_length, context)
                .await
        })
        .await
    }

    /// Counts a wrong password against the rate limit, records the event, and returns the error for
    /// the response.
    pub(crate) async fn wrong_guess(
        self,
        guess: &Allowance<'_>,
        user_id: Option<&str>,
        requester: &Requester,
    ) -> Error {
        let record = async {
            let actor = Actor::user(requester);
            let mut change = self.realm.change(&actor).await?;
            guess.charge(&mut change.db).await?;
            change.record(EventKind::LoginFailed).user_id = user_id.map(str::to_owned);
            change.commit().await
        };
        record.await.err().unwrap_or(Error::InvalidCredentials)
    }

    /// The account's user, if the password is theirs. It takes as long without an account, so that
    /// timing does not reveal which accounts exist.
    async fn matches(
        self,
        account: Option<Account>,
        password: &SecretString,
    ) -> Result<Option<User>> {
        let stored = account.as_ref().and_then(|account| account.password_hash.clone());
        let (Verdict::Right { rehashed }, Some(account)) =
            (self.workers().verify(password, stored).await?, account)
        else {
            return Ok(None);
        };
        if let (Some(old), Some(new)) = (&account.password_hash, &rehashed) {
            self.realm.db().rehash(self.realm.name(), &account.user.id, old, new).await?;
        }
        Ok(Some(account.user))
    }

    fn workers(self) -> &'a Workers {
        self.realm.installation().state()
    }
}

/// Rejects input that cannot be anybody's password, before spending time on a hash.
pub(crate) fn typed_password(password: &SecretString) -> Result<(), Message> {
    // A keyboard may send up to four code points for what is one character in NFC.
    match password.expose_secret().chars().count() {
        0 => Err(message!("password-missing")),
        count if count > 4 * MAX_PASSWORD_CHARS => {
            Err(message!("typed-password-too-long", max = MAX_PASSWORD_CHARS))
        }
        _ => Ok(()),
    }
}
