//! Authenticator apps (RFC 6238). Codes use SHA-1, six digits and 30-second steps, which every app
//! supports. One step of clock drift is allowed.

mod queries;

use async_trait::async_trait;
use secrecy::{ExposeSecret, SecretString};
use serde::{Deserialize, Serialize};
use totp_rs::Builder;

use crate::access::{Recent, factors_of};
use crate::accounts::{Accounts, CredentialKind};
use crate::base::secret::Secrets;
use crate::base::throttle::{Allowance, CODE_GUESSES};
use crate::base::tickets::{Purpose, bare_code};
use crate::base::{Actor, Change, Error, EventKind, Realm, Requester, Result, User};
use crate::db::Db;
use crate::factors::{
    ENROL, Enrolling, Proved, SecondFactors, WaitingLogin, factors_changed, note_second_factor,
};
use crate::message;
use crate::support::digest::same;
use crate::support::{boxed, random};

/// A secret that is waiting for its first code. It is stored as a ticket, so it expires, and a
/// reset removes it.
const PENDING: Purpose = Purpose::new("pending totp", 15);

#[derive(Serialize, Deserialize)]
struct Pending {
    sealed: Vec<u8>,
    receipt: String,
}

/// A secret to put into an authenticator app.
#[derive(Debug)]
#[non_exhaustive]
pub struct TotpOffer {
    /// In base 32, for typing.
    pub secret: SecretString,
    /// The `otpauth:` URI, for a QR code.
    pub uri: SecretString,
    /// Lets whoever saw the offer see it again, with [`Totp::offered`].
    pub receipt: SecretString,
}

/// The result of an enrolment.
#[derive(Debug)]
#[non_exhaustive]
pub struct Enrolled {
    /// Each works once, and they cannot be shown again.
    pub recovery_codes: Vec<SecretString>,
    /// The sign-in that was waiting for the enrolment, and can now be finished.
    pub proved: Option<Proved>,
    /// A new device token for the signed-in user's browser to store, if it has just passed a new
    /// factor.
    pub device_token: Option<String>,
}

/// The authenticator apps of a realm's accounts.
#[derive(Clone, Copy)]
pub struct Totp<'a> {
    realm: &'a Realm,
    accounts: Accounts<'a>,
    factors: SecondFactors<'a>,
}

impl<'a> Totp<'a> {
    /// Fails if the realm's users belong to the application, so that it has no built-in accounts.
    pub fn of(realm: &'a Realm) -> Result<Self> {
        Ok(Self { realm, accounts: Accounts::of(realm)?, factors: SecondFactors::of(realm)? })
    }

    /// Creates a secret. It takes effect only when [`Totp::confirm`] receives a valid code from the
    /// same session or sign-in, within 15 minutes. A signed-in user must give their password, if
    /// they have one.
    pub async fn offer(
        self,
        who: Enrolling<'_>,
        password: &SecretString,
        requester: &Requester,
    ) -> Result<TotpOffer> {
        boxed(async move {
            let user = match who {
                Enrolling::Session(who) => who.confirm("password", password).await?.user().clone(),
                Enrolling::Challenge(challenge) => {
                    self.factors.waiting(challenge, ENROL).await?.user
                }
            };
            let (realm, actor) = (self.realm, Actor::user(requester));
            let mut change = realm.change(&actor).await?;
            self.may_enrol(&mut change, who, &user).await?;
            let pending = Pending {
                sealed: realm
                    .installation()
                    .secrets
                    .seal(&label(realm.name(), &user.id), &random::bytes::<20>())?,
                receipt: random::hex::<16>(),
            };
            change.db.void_tickets(realm.name(), &user.id, PENDING).await?;
            realm
                .tickets()
                .store(&mut change.db, &slot(who), PENDING, Some(&user.id), &pending)
                .await?;
            change.commit().await?;
            self.describe_totp(&user, pending)
        })
        .await
    }

    /// The pending secret, to show it again. A session needs the offer's `receipt`, so that a
    /// stolen access token cannot read a secret that required the password.
    pub async fn offered(self, who: Enrolling<'_>, receipt: &str) -> Result<Option<TotpOffer>> {
        let (user, _) = self.enrolling(who).await?;
        let (_, pending) = self.pending_totp(who).await?;
        let may_see = matches!(who, Enrolling::Challenge(_)) || same(receipt, &pending.receipt);
        may_see.then(|| self.describe_totp(&user, pending)).transpose()
    }

    /// Activates the offered secret, replacing any earlier one, and returns new recovery codes.
    pub async fn confirm(
        self,
        who: Enrolling<'_>,
        code: &SecretString,
        requester: &Requester,
    ) -> Result<Enrolled> {
        let ((user, waiting), pending) = (self.enrolling(who).await?, self.pending_totp(who).await);
        let (realm, actor) = (self.realm, Actor::user(requester));
        let mut change = realm.change(&actor).await?;
        self.may_enrol(&mut change, who, &user).await?;
        let (ticket, Pending { sealed, receipt }) = pending?;
        // Each offer has its own rate limit, so guesses made with a stolen token do not count
        // against the owner's next offer.
        let guesses = Allowance::new(realm, CODE_GUESSES, "enrolment", &receipt, None);
        guesses.charge(&mut change.db).await?;
        let Some(step) = self.totp_step(&user, &sealed, &bare_code(code.expose_secret()))? else {
            return change
                .commit()
                .await
                .and(Err(Error::invalid("code", message!("totp-code-wrong"))));
        };
        if !change.db.take_ticket(&ticket).await? {
            return Err(not_started());
        }
        change.db.set_totp(realm.name(), &user.id, &sealed, step).await?;
        let recovery_codes = self.factors.issue_recovery_codes(&mut change, &user.id).await?;
        factors_changed(&mut change, &user, EventKind::TotpEnabled, message!("notice-totp-added"))
            .await?;

        let mut device_token = None;
        if let Enrolling::Session(who) = who {
            note_second_factor(&mut change, who, "otp").await?;
            device_token = Some(who.device_token_after_enrolment());
        }
        let proved = match waiting {
            Some(waiting) => Some(self.factors.pass(change, waiting, "otp").await?),
            None => change.commit().await.map(|()| None)?,
        };
        Ok(Enrolled { recovery_codes, proved, device_token })
    }

    /// Removes the signed-in user's authenticator app.
    pub async fn remove(self, recent: Recent<'a>) -> Result<()> {
        let (mut change, user) = self.factors.change_factors(recent).await?;
        if !factors_of(self.realm, &mut change.db, &user).await?.totp {
            return Err(Error::NotFound(message!("totp-not-found")));
        }
        change.db.delete_totp(self.realm.name(), &user.id).await?;
        self.factors.after_factor_removed(&mut change, &user).await?;
        factors_changed(
            &mut change,
            &user,
            EventKind::TotpRemoved,
            message!("notice-totp-removed"),
        )
        .await?;
        change.commit().await
    }

    /// Uses `code` up. Returns false unless it is current and has not been used.
    pub(crate) async fn spend(
        self,
        change: &mut Change<'_>,
        user: &User,
        code: &str,
    ) -> Result<bool> {
        let Some(sealed) = change.db.totp(self.realm.name(), &user.id).await? else {
            return Ok(false);
        };
        let Some(step) = self.totp_step(user, &sealed, code)? else { return Ok(false) };
        Ok(change.db.spend_totp_step(self.realm.name(), &user.id, step).await?)
    }

    /// Enrolling replaces any existing authenticator app, so a password alone is not enough if the
    /// user has a second factor.
    async fn may_enrol(
        self,
        change: &mut Change<'_>,
        who: Enrolling<'_>,
        user: &User,
    ) -> Result<()> {
        let user = self.accounts.lock(change, &user.id).await?.user;
        match (who, factors_of(self.realm, &mut change.db, &user).await?.second_factor) {
            (Enrolling::Session(who), false) => who.lock(change).await.map(drop),
            (Enrolling::Challenge(_), false) => Ok(()),
            (Enrolling::Challenge(_), true) => Err(Error::ChallengeExpired),
            (Enrolling::Session(who), true) => {
                who.require_recent_login()?;
                let session = who.lock(change).await?;
                self.factors.require_passed_factor(change, &session).await.map(drop)
            }
        }
    }

    async fn enrolling(self, who: Enrolling<'_>) -> Result<(User, Option<WaitingLogin>)> {
        match who {
            Enrolling::Session(who) => Ok((who.user().clone(), None)),
            Enrolling::Challenge(challenge) => {
                let waiting = self.factors.waiting(challenge, ENROL).await?;
                Ok((waiting.user.clone(), Some(waiting)))
            }
        }
    }

    /// The id of the pending secret's ticket, and its contents.
    async fn pending_totp(self, who: Enrolling<'_>) -> Result<(String, Pending)> {
        let ticket =
            self.realm.tickets().find(&slot(who), &[PENDING]).await?.ok_or_else(not_started)?;
        Ok((ticket.id.clone(), ticket.data()?))
    }

    fn totp_step(self, user: &User, sealed: &[u8], code: &str) -> Result<Option<i64>> {
        Ok(self
            .totp(user, sealed)?
            .check(code, self.realm.now().as_secs().unsigned_abs())
            .map(u64::cast_signed))
    }

    fn describe_totp(self, user: &User, pending: Pending) -> Result<TotpOffer> {
        let totp = self.totp(user, &pending.sealed)?;
        Ok(TotpOffer {
            receipt: pending.receipt.into(),
            secret: totp.secret().to_base32().to_string().into(),
            uri: totp.to_url().map_err(Error::unavailable)?.into(),
        })
    }

    fn totp(self, user: &User, sealed: &[u8]) -> Result<totp_rs::Totp> {
        let secret = self
            .realm
            .installation()
            .secrets
            .unseal(&label(self.realm.name(), &user.id), sealed)?;
        // In the `otpauth:` URI, a colon separates the issuer from the account name.
        let (issuer, account) = (
            self.realm.installation().config.brand.name.replace(':', " "),
            user.logins().next().unwrap_or(&user.id).replace(':', " "),
        );
        Builder::new()
            .with_secret(secret.to_vec())
            .with_skew(1)
            .with_issuer(Some(issuer))
            .with_account_name(account)
            .build()
            .map_err(Error::unavailable)
    }
}

fn not_started() -> Error {
    Error::invalid("code", message!("totp-setup-expired"))
}

/// The key under which the ticket of their pending secret is stored.
fn slot(who: Enrolling<'_>) -> SecretString {
    match who {
        Enrolling::Session(who) => format!("totp of session {}", who.session_id()),
        Enrolling::Challenge(secret) => {
            format!("totp of sign-in {}", secret.expose_secret().trim())
        }
    }
    .into()
}

/// The label with which a user's secret is sealed. It binds the ciphertext to that user.
fn label(realm: &str, user_id: &str) -> String {
    format!("totp {realm}/{user_id}")
}

/// Seals every secret with the `new` master secret in place of the `old`, and returns how many.
pub(crate) async fn reseal_totp(db: &mut Db, old: &Secrets, new: &Secrets) -> Result<usize> {
    let mut count = 0;
    db.reseal_totp(|realm, user_id, sealed| {
        let label = label(realm, user_id);
        // Skip a row that cannot be unsealed, so that one damaged row does not block the
        // replacement of a leaked master secret.
        let sealed = old
            .unseal(&label, sealed)
            .and_then(|plain| new.seal(&label, &plain))
            .inspect_err(|error| tracing::warn!(%error, "this user's factors need a reset"));
        count += usize::from(sealed.is_ok());
        sealed.ok()
    })
    .await?;
    Ok(count)
}

/// An authenticator app is only ever a second step.
pub(crate) struct TotpCredential;

#[async_trait]
impl CredentialKind for TotpCredential {
    async fn signs_in(&self, _: &mut Change<'_>, _: &str) -> Result<bool> {
        Ok(false)
    }

    async fn remove_all(&self, change: &mut Change<'_>, user_id: &str) -> Result<()> {
        change.db.delete_totp(change.realm.name(), user_id).await?;
        Ok(change.db.void_tickets(change.realm.name(), user_id, PENDING).await?)
    }

    async fn stop_signing_in(&self, _: &mut Change<'_>, _: &User) -> Result<()> {
        Ok(())
    }
}
