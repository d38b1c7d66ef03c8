//! Passkeys (WebAuthn): adding, naming and removing them. Each one verifies its user, by a PIN or
//! a fingerprint, so it is two factors by itself.

mod credential;
mod domains;
mod exchange;
mod queries;
mod settings;
#[cfg_attr(wardkey_without = "passkeys", path = "without_webauthn.rs")]
mod webauthn;

use secrecy::SecretString;
use serde::Serialize;
use wardkey_token::Timestamp;

use crate::access::{Recent, SignedIn, factors_of};
use crate::accounts::{Accounts, can_sign_in};
use crate::base::users::identifiers;
use crate::base::{Change, Error, EventKind, Installation, Realm, Result, User};
use crate::factors::{Proved, SecondFactors, factors_changed};
use crate::message;
use queries::StoredPasskey;

pub(crate) use credential::PasskeyCredential;
pub(crate) use domains::{passkey_domain_at, stranded_passkeys};
pub use exchange::{Ceremony, CeremonyResponse, PasskeyPrompt};
pub use settings::PasskeySettings;
pub(crate) use webauthn::RelyingParty;

const MAX_NAME_CHARS: usize = 64;
const DEFAULT_NAME: &str = "Passkey";

/// A passkey, as its owner sees it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Passkey {
    /// The credential's id, in base64url.
    pub id: String,
    /// What its owner calls it.
    pub name: String,
    /// Whether it signs in by itself. One that does not can still be a second step.
    pub signs_in: bool,
    /// Whether it makes every other way of signing in need a second step.
    pub second_factor: bool,
    /// When it was added.
    #[serde(serialize_with = "crate::support::time::serialize")]
    pub created_at: Timestamp,
    /// When it was last used.
    #[serde(serialize_with = "crate::support::time::serialize")]
    pub last_used_at: Option<Timestamp>,
}

/// The options that a passkey's owner can set. `None` keeps the current value, or the default.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct PasskeyChoices {
    /// At most 64 characters. Blank text stands for "Passkey".
    pub name: Option<String>,
    /// See [`Passkey::second_factor`]. It is off by default, unless the user must have a second
    /// factor and has none.
    pub second_factor: Option<bool>,
}

/// The result of adding or changing a passkey.
#[derive(Debug)]
#[non_exhaustive]
pub struct SavedPasskey {
    /// The passkey as saved.
    pub passkey: Passkey,
    /// Empty unless it became the user's first second factor. They cannot be shown again.
    pub recovery_codes: Vec<SecretString>,
    /// The sign-in that was waiting for an enrolment, and can now be finished.
    pub proved: Option<Proved>,
    /// A new device token for the signed-in user's browser to store, if it has just passed a new
    /// factor.
    pub device_token: Option<String>,
}

/// The passkeys of a realm's accounts.
#[derive(Clone, Copy)]
pub struct Passkeys<'a> {
    realm: &'a Realm,
    accounts: Accounts<'a>,
    factors: SecondFactors<'a>,
}

impl<'a> Passkeys<'a> {
    /// Fails if the realm's users belong to the application, so that it has no built-in accounts.
    pub fn of(realm: &'a Realm) -> Result<Self> {
        Ok(Self { realm, accounts: Accounts::of(realm)?, factors: SecondFactors::of(realm)? })
    }

    /// The origins at which passkeys work in `realm`, Wardkey's own first. Empty if they work nowhere.
    pub fn origins(realm: &Realm) -> &[String] {
        relying_party(realm.installation())
            .filter(|_| realm.has_accounts())
            .map_or(&[], RelyingParty::origins)
    }

    /// The signed-in user's passkeys, oldest first.
    pub async fn list(self, who: &SignedIn) -> Result<Vec<Passkey>> {
        self.passkeys_of(&who.user().id).await
    }

    async fn passkeys_of(self, user_id: &str) -> Result<Vec<Passkey>> {
        let stored = self.realm.db().passkeys(self.realm.name(), user_id).await?;
        Ok(stored.into_iter().map(|stored| stored.passkey).collect())
    }

    /// Changes a passkey of the signed-in user. Any change other than the name needs a recent sign-in.
    pub async fn update(
        self,
        who: &SignedIn,
        id: &str,
        choices: &PasskeyChoices,
    ) -> Result<SavedPasskey> {
        let (realm, name) = (self.realm, choices.name.as_deref().map(check_name).transpose()?);
        let (mut change, session) = who.begin_change().await?;
        let user = self.accounts.lock(&mut change, &session.user_id).await?.user;
        let mut stored = own_passkey(&mut change, &user, id).await?;
        let before = factors_of(realm, &mut change.db, &user).await?;

        let switch = choices.second_factor.filter(|on| *on != stored.passkey.second_factor);
        if let Some(on) = switch {
            who.require_recent_login()?;
            self.factors.require_passed_factor(&mut change, &session).await?;
            stored.passkey.second_factor = on;
        }
        if let Some(name) = name.filter(|name| *name != stored.passkey.name) {
            stored.passkey.name = name;
            change.record(EventKind::PasskeyRenamed).user(&user.id);
        }
        change.db.update_passkey(realm.name(), &stored).await?;

        let mut recovery_codes = Vec::new();
        match switch {
            Some(true) => {
                if !before.chosen {
                    recovery_codes =
                        self.factors.issue_recovery_codes(&mut change, &user.id).await?;
                }
                let notice = message!("notice-passkey-required");
                factors_changed(&mut change, &user, EventKind::PasskeyRequired, notice).await?;
            }
            Some(false) => {
                // A user who must have a second factor cannot turn off their last one, because the
                // passkey would still be asked for despite the setting.
                if !factors_of(realm, &mut change.db, &user).await?.chosen {
                    self.factors.allow_no_factor(&user)?;
                }
                self.factors.after_factor_removed(&mut change, &user).await?;
                let notice = message!("notice-passkey-optional");
                factors_changed(&mut change, &user, EventKind::PasskeyMadeOptional, notice).await?;
            }
            None => {}
        }
        change.commit().await?;
        Ok(SavedPasskey {
            passkey: stored.passkey,
            recovery_codes,
            proved: None,
            device_token: None,
        })
    }

    /// Removes a passkey of the signed-in user, unless it is their last way to sign in.
    pub async fn remove(self, recent: Recent<'a>, id: &str) -> Result<()> {
        let (mut change, user) = self.factors.change_factors(recent).await?;
        let passkey = own_passkey(&mut change, &user, id).await?.passkey;
        change.db.delete_passkey(self.realm.name(), id).await?;
        if passkey.signs_in && !can_sign_in(&mut change, &user.id).await? {
            return Err(Error::Forbidden(message!("passkey-is-last-way-in")));
        }
        self.factors.after_factor_removed(&mut change, &user).await?;
        factors_changed(
            &mut change,
            &user,
            EventKind::PasskeyRemoved,
            message!("notice-passkey-removed"),
        )
        .await?;
        change.commit().await
    }
}

async fn own_passkey(change: &mut Change<'_>, user: &User, id: &str) -> Result<StoredPasskey> {
    let found = change.db.passkey(change.realm.name(), id).await?;
    found
        .filter(|stored| stored.user_id == user.id)
        .ok_or_else(|| Error::NotFound(message!("passkey-not-found")))
}

fn check_name(text: &str) -> Result<String> {
    match text.trim() {
        "" => Ok(DEFAULT_NAME.to_owned()),
        text if text.chars().count() > MAX_NAME_CHARS => {
            Err(message!("passkey-name-too-long", max = MAX_NAME_CHARS))
        }
        text => identifiers::name(text),
    }
    .map_err(|message| Error::invalid("name", message))
}

/// `None` where no browser would use a passkey.
fn relying_party(installation: &Installation) -> Option<&RelyingParty> {
    installation.state::<Option<RelyingParty>>().as_ref()
}
