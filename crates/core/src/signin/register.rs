//! Creating an account and signing in to it, in one step.

use super::SignIn;
use crate::accounts::{Accounts, NewUser, REGISTERED_AGAIN_MAIL, REGISTRATIONS, VERIFY_MAIL};
use crate::base::users::identifiers;
use crate::base::{Actor, Error, Requester, Result};
use crate::factors::Proved;
use crate::message;
use crate::sessions::{Grant, TokenOptions};

impl SignIn<'_> {
    /// Creates an account for a signed-out user, and signs them in. Only the email address,
    /// username, name and password of `new` are used. `None` means that they must verify their
    /// email address first. In that case only the email reveals whether the address already had an
    /// account.
    pub async fn register(self, new: NewUser, requester: &Requester) -> Result<Option<Grant>> {
        let (accounts, config) = (Accounts::of(self.realm)?, self.realm.config());
        if !config.open_registration {
            return Err(Error::Forbidden(message!("registration-closed")));
        }
        self.realm.throttle().charge_ip(REGISTRATIONS, requester)?;
        let NewUser { email, username, name, password, .. } = new;
        if config.require_verified_email
            && email.as_deref().is_none_or(|email| identifiers::tidy(email).is_empty())
        {
            return Err(Error::invalid("email", message!("email-missing")));
        }
        let account = accounts
            .prepare(NewUser {
                email,
                username,
                name,
                password: Some(password.unwrap_or_default()),
                ..NewUser::default()
            })
            .await?;

        let (actor, user) = (Actor::user(requester), &account.user);
        let mut change = self.realm.change(&actor).await?;
        match accounts.insert(&mut change, &account).await {
            Ok(()) => VERIFY_MAIL.notify(&mut change, user, None).await?,
            Err(Error::AlreadyRegistered(_)) if config.require_verified_email => {
                drop(change);
                change = self.realm.change(&actor).await?;
                // Usernames are public, so a taken one is reported. That error must not depend on
                // whether the email address has an account.
                let username = user.username.as_deref().map(identifiers::fold).unwrap_or_default();
                if change.db.account_by_login(self.realm.name(), &username).await?.is_some() {
                    return Err(Error::AlreadyRegistered("username"));
                }
                if let Some(holder) = change
                    .db
                    .account_by_login(self.realm.name(), user.email.as_deref().unwrap_or_default())
                    .await?
                {
                    REGISTERED_AGAIN_MAIL.notify(&mut change, &holder.user, None).await?;
                }
            }
            Err(error) => return Err(error),
        }
        change.commit().await?;
        if config.require_verified_email {
            return Ok(None);
        }
        self.finish(Proved::new(account.user, &["pwd"]), requester, &TokenOptions::default())
            .await
            .map(Some)
    }
}
