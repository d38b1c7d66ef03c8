//! Signing in with a mailed link or code.
//!
//! The email proves who controls the email address, but not who created the account. So an
//! unverified account keeps its password and sessions only if the recipient also presents the
//! password or a session.

use secrecy::{ExposeSecret, SecretString};

use super::SignIn;
use super::links::{Link, Links};
use crate::access::factors_of;
use crate::accounts::{SIGN_IN, SIGN_IN_CODE, code_secret};
use crate::base::throttle::{Allowance, CODE_GUESSES, FAILURES_BY_IP};
use crate::base::tickets::Ticket;
use crate::base::users::identifiers;
use crate::base::{Actor, Error, Requester, Result, User};
use crate::factors::Proved;
use crate::sessions::{Grant, SessionRef, Sessions, TokenOptions};

/// The evidence that an email's recipient gives of having created the account. It matters only
/// while the email address is unverified.
#[derive(Default)]
#[non_exhaustive]
pub struct Ownership {
    /// The sessions whose tokens the request holds.
    pub sessions: Vec<SessionRef>,
    /// The account's password. Empty text means that none was given.
    pub password: SecretString,
    /// If neither is given, fail with an error for the field `password` instead of taking the
    /// account over.
    pub insist: bool,
}

impl Links<'_> {
    /// Signs in with a mailed link.
    pub async fn login_with_link(
        self,
        token: &SecretString,
        ownership: &Ownership,
        requester: &Requester,
    ) -> Result<Grant> {
        self.accounts.allow_mail_login()?;
        self.login_by_mail(&self.link(token, &[SIGN_IN], requester).await?, ownership, requester)
            .await
    }

    /// Signs in with the code that was mailed to `email`.
    pub async fn login_with_code(
        self,
        email: &str,
        code: &SecretString,
        ownership: &Ownership,
        requester: &Requester,
    ) -> Result<Grant> {
        self.accounts.allow_mail_login()?;
        let email =
            identifiers::email(email).map_err(|message| Error::invalid("email", message))?;
        let device = self.accounts.device_of(&email, requester).await?;
        let guesses =
            Allowance::new(self.realm, CODE_GUESSES, "mailed code", &email, device.as_ref())
                .by_ip(FAILURES_BY_IP, requester);
        guesses.check_ip()?;
        // Count the guess before looking the code up, so that concurrent guesses all count.
        guesses.charge_account(&mut self.realm.db()).await?;
        let secret = code_secret(&email, code.expose_secret());
        let Some(ticket) = self.realm.tickets().find(&secret, &[SIGN_IN_CODE]).await? else {
            return guesses.charge_ip().and(Err(Error::WrongCode));
        };
        // Reset only a known device's limit. If the limit that unknown devices share were reset
        // too, each of the owner's sign-ins would give an attacker more guesses.
        if device.is_some() {
            guesses.refill(&mut self.realm.db()).await?;
        }
        self.login_by_mail(&ticket, ownership, requester).await
    }

    /// Whether signing in with this link would remove the account's password or end its sessions.
    /// If so, the page should first ask the recipient whether they created the account.
    pub async fn must_ask_owner(
        self,
        link: &Link,
        sessions: &[SessionRef],
        requester: &Requester,
    ) -> Result<bool> {
        let user = self.accounts.account(&link.user_id).await?.user;
        Ok(self.has_something_to_lose(&user).await?
            && !self.holds_session(&user, sessions, requester).await?)
    }

    async fn login_by_mail(
        self,
        ticket: &Ticket,
        ownership: &Ownership,
        requester: &Requester,
    ) -> Result<Grant> {
        let seen = self.accounts.account(&ticket.user_id).await?.user;
        let is_owner =
            !seen.email_verified && self.made_account(ticket, &seen, ownership, requester).await?;

        let actor = Actor::user(requester);
        let (mut change, mut account) = self.redeem(ticket, &actor).await?;
        for purpose in [SIGN_IN, SIGN_IN_CODE] {
            change.db.void_tickets(self.realm.name(), &ticket.user_id, purpose).await?;
        }
        // `is_owner` is still true here, because a password change since the check would have
        // voided the ticket.
        if is_owner {
            let before = account.user.clone();
            account.user.email_verified = true;
            self.accounts.save(&mut change, &before, &account).await?;
        } else if !account.user.email_verified {
            self.prove_email(&mut change, &mut account, None).await?;
        }
        change.commit().await?;
        SignIn::of(self.realm)
            .finish(Proved::new(account.user, &["email"]), requester, &TokenOptions::default())
            .await
    }

    async fn made_account(
        self,
        ticket: &Ticket,
        user: &User,
        ownership: &Ownership,
        requester: &Requester,
    ) -> Result<bool> {
        if self.holds_session(user, &ownership.sessions, requester).await? {
            return Ok(true);
        }
        let has_password = !ownership.password.expose_secret().is_empty();
        if has_password || ownership.insist && self.has_something_to_lose(user).await? {
            return self
                .confirm_with_link(ticket, &ownership.password, requester)
                .await
                .map(|()| true);
        }
        Ok(false)
    }

    /// An expired token of a live session is enough. The email is what signs the user in, and this
    /// check only decides whether the password and sessions are kept.
    async fn holds_session(
        self,
        user: &User,
        sessions: &[SessionRef],
        requester: &Requester,
    ) -> Result<bool> {
        for session in sessions {
            match Sessions::of(self.realm).current_session(session, requester).await {
                Ok(row) if row.user_id == user.id => return Ok(true),
                Ok(_) | Err(Error::SessionEnded(_)) => {}
                Err(error) => return Err(error),
            }
        }
        Ok(false)
    }

    async fn has_something_to_lose(self, user: &User) -> Result<bool> {
        if user.email_verified {
            return Ok(false);
        }
        let factors = factors_of(self.realm, &mut self.realm.db(), user).await?;
        Ok(factors.password || factors.providers > 0 || factors.passkey_signs_in)
    }
}
