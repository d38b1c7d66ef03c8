//! What emailed links and codes do, once the user confirms.
//!
//! Each proves that its holder can read the mail of an email address. If that address was not
//! verified, an attacker may have created the account with it, and must be left with no way to sign
//! in.

use secrecy::SecretString;

use super::SignIn;
use crate::access::{SignedIn, factors_of};
use crate::accounts::{
    Accounts, CHANGE_EMAIL, INVITE, INVITE_MAIL, REGISTERED_AGAIN_MAIL, RESET, RESET_MAIL, SIGN_IN,
    SIGN_IN_MAIL, VERIFY, credential_kinds,
};
use crate::base::throttle::FAILURES_BY_IP;
use crate::base::tickets::{Purpose, Ticket};
use crate::base::users::Account;
use crate::base::{Actor, Change, Error, EventKind, Realm, Requester, Result, User};
use crate::devices::{DeviceOwner, Devices};
use crate::factors::Proved;
use crate::message;
use crate::passwords::{Passwords, guesses_with_link};
use crate::sessions::{Grant, TokenOptions, Which};
use crate::support::random;

/// What a valid link is for, so that its page can ask for confirmation.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Link {
    /// The account that it acts on.
    pub user_id: String,
    /// The email address that it was sent to.
    pub email: String,
    /// Whether that is a new email address for the account.
    pub changes_email: bool,
}

/// The links and codes that a realm has mailed.
#[derive(Clone, Copy)]
pub struct Links<'a> {
    pub(super) realm: &'a Realm,
    pub(super) accounts: Accounts<'a>,
}

impl<'a> Links<'a> {
    /// Fails if the realm's users belong to the application, so that it has no built-in accounts.
    pub fn of(realm: &'a Realm) -> Result<Self> {
        Ok(Self { realm, accounts: Accounts::of(realm)? })
    }

    /// Describes a link, and changes nothing.
    pub async fn inspect(self, token: &SecretString, requester: &Requester) -> Result<Link> {
        let ticket =
            self.link(token, &[VERIFY, CHANGE_EMAIL, RESET, INVITE, SIGN_IN], requester).await?;
        Ok(Link {
            email: ticket.data()?,
            changes_email: ticket.purpose == CHANGE_EMAIL,
            user_id: ticket.user_id,
        })
    }

    /// Verifies an email address, or changes the account's to a new one.
    ///
    /// It also needs a session of the account, or its password. Otherwise an attacker could put a
    /// victim's email address on their own account, and the victim's click would verify it.
    pub async fn confirm_email(
        self,
        token: &SecretString,
        session: Option<&SignedIn>,
        password: Option<&SecretString>,
        requester: &Requester,
    ) -> Result<()> {
        let ticket = self.link(token, &[VERIFY, CHANGE_EMAIL], requester).await?;
        if session.is_none_or(|who| who.user().id != ticket.user_id) {
            self.confirm_with_link(
                &ticket,
                password.unwrap_or(&SecretString::default()),
                requester,
            )
            .await?;
        }
        let actor = Actor::user(requester);
        let (mut change, mut account) = self.redeem(&ticket, &actor).await?;
        let before = account.user.clone();
        self.accounts.move_to_email(&mut account.user, ticket.data()?)?;
        self.accounts.save(&mut change, &before, &account).await?;
        change.commit().await
    }

    /// Sets a new password, ends every session and voids the other links. It signs nobody in, so
    /// a second factor is still asked for. A verification link works here too, for an owner who
    /// never knew the password.
    ///
    /// The new password voids all device tokens, so this returns new ones for the requester's
    /// device. It returns none for an unknown device if the account has a second factor, because
    /// access to the mailbox alone must not make a device known.
    pub async fn reset_password(
        self,
        token: &SecretString,
        new: &SecretString,
        requester: &Requester,
    ) -> Result<Option<String>> {
        let ticket = self.link(token, &[RESET, VERIFY], requester).await?;
        let (realm, before) = (self.realm, self.accounts.account(&ticket.user_id).await?.user);
        let device = Devices::of(realm).recognise(DeviceOwner::Account(&before), requester);
        let stays_known =
            device.is_some() || !factors_of(realm, &mut realm.db(), &before).await?.second_factor;
        let passed_factor = device.is_some_and(|device| device.passed_factor);
        let user = self.choose_password(&ticket, "new_password", new, requester).await?;
        Ok(stays_known.then(|| {
            Devices::of(realm).token_with(&user, &random::hex::<16>(), passed_factor, requester)
        }))
    }

    /// Sets an invited user's password, and signs them in.
    pub async fn accept_invitation(
        self,
        token: &SecretString,
        password: &SecretString,
        requester: &Requester,
    ) -> Result<Grant> {
        let ticket = self.link(token, &[INVITE], requester).await?;
        let user = self.choose_password(&ticket, "password", password, requester).await?;
        SignIn::of(self.realm)
            .finish(Proved::new(user, &["pwd"]), requester, &TokenOptions::default())
            .await
    }

    /// Checks the password of a link's account. A wrong password does not use the link up.
    pub(super) async fn confirm_with_link(
        self,
        ticket: &Ticket,
        password: &SecretString,
        requester: &Requester,
    ) -> Result<()> {
        let account = self.accounts.account(&ticket.user_id).await?;
        let guesses = guesses_with_link(self.realm, &account.user, requester);
        Passwords::of(self.realm)
            .confirm(account, "password", password, &guesses, requester)
            .await
            .map(drop)
    }

    /// The link is used up last, so that it still works if the password is rejected.
    async fn choose_password(
        self,
        ticket: &Ticket,
        field: &'static str,
        password: &SecretString,
        requester: &Requester,
    ) -> Result<User> {
        let hash = Passwords::of(self.realm)
            .hash(field, password, &self.accounts.account(&ticket.user_id).await?.user)
            .await?;
        let actor = Actor::user(requester);
        let (mut change, mut account) = self.redeem(ticket, &actor).await?;
        self.prove_email(&mut change, &mut account, Some(hash)).await?;
        change
            .record(if ticket.purpose == INVITE {
                EventKind::InvitationAccepted
            } else {
                EventKind::PasswordReset
            })
            .user(&ticket.user_id);
        change.commit().await?;
        Ok(account.user)
    }

    /// Gives the account to whoever reads the mail of its email address. `hash` replaces the
    /// password, and `None` removes it.
    pub(super) async fn prove_email(
        self,
        change: &mut Change<'_>,
        account: &mut Account,
        hash: Option<String>,
    ) -> Result<()> {
        let before = account.user.clone();
        if !before.email_verified {
            for kind in credential_kinds(self.realm) {
                kind.stop_signing_in(change, &before).await?;
            }
        }
        account.user.email_verified = true;
        self.accounts.replace_password(change, account, hash, Which::All).await?;
        for mail in [RESET_MAIL, SIGN_IN_MAIL, INVITE_MAIL, REGISTERED_AGAIN_MAIL] {
            change
                .db
                .cancel_jobs(
                    self.realm.name(),
                    before.email.as_deref().unwrap_or_default(),
                    mail.name,
                )
                .await?;
        }
        self.accounts.save(change, &before, account).await
    }

    pub(super) async fn link(
        self,
        token: &SecretString,
        purposes: &[Purpose],
        requester: &Requester,
    ) -> Result<Ticket> {
        match self.realm.tickets().find(token, purposes).await? {
            Some(ticket) => Ok(ticket),
            None => Err(self
                .realm
                .throttle()
                .charge_ip(FAILURES_BY_IP, requester)
                .err()
                .unwrap_or_else(dead_link)),
        }
    }

    /// Locks the account and uses the ticket up. Dropping the change leaves the ticket valid.
    pub(super) async fn redeem(
        self,
        ticket: &Ticket,
        actor: &'a Actor,
    ) -> Result<(Change<'a>, Account)> {
        let mut change = self.realm.change(actor).await?;
        match change.db.lock_account(self.realm.name(), &ticket.user_id).await? {
            Some(account) if change.db.take_ticket(&ticket.id).await? => Ok((change, account)),
            _ => Err(dead_link()),
        }
    }
}

fn dead_link() -> Error {
    Error::invalid("token", message!("link-expired"))
}
