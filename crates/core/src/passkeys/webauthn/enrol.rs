//! Adding a passkey.

use serde_json::{Value, json};
use webauthn_rs::prelude::{PasskeyRegistration, RegisterPublicKeyCredential, Uuid};

use super::ceremony::{CeremonyFor, STARTS, encode, explain};
use super::{METHOD, read_credential, write_credential};
use crate::access::factors_of;
use crate::base::{Actor, Change, Error, EventKind, Requester, Result, User};
use crate::db::DbError;
use crate::factors::{ENROL, Enrolling, WaitingLogin, factors_changed, note_second_factor};
use crate::message;
use crate::passkeys::exchange::{Ceremony, CeremonyResponse};
use crate::passkeys::queries::StoredPasskey;
use crate::passkeys::{Passkey, PasskeyChoices, Passkeys, SavedPasskey, check_name};
use crate::support::digest::sha256;

const MAX_PASSKEYS: usize = 20;

/// WebAuthn's own limit.
const MAX_ID_BYTES: usize = 1023;

impl<'a> Passkeys<'a> {
    /// Starts to add a passkey, and stores nothing. A signed-in user needs a recent sign-in.
    pub async fn offer(self, who: Enrolling<'_>, requester: &Requester) -> Result<Ceremony> {
        let webauthn = self.webauthn()?;
        self.realm.throttle().charge_ip(STARTS, requester)?;
        let actor = Actor::user(requester);
        let (mut change, user, _) = self.change_passkeys(who, &actor).await?;
        let held = change.db.passkeys(self.realm.name(), &user.id).await?;
        drop(change);
        check_room(held.len())?;

        let excluded = held.iter().map(|held| Ok(read_credential(held)?.cred_id().clone()));
        let excluded = excluded.collect::<Result<_>>()?;
        let login = user.logins().next().unwrap_or(&user.id);
        let (request, state) = webauthn
            .start_passkey_registration(
                self.user_handle(&user.id),
                login,
                user.name.as_deref().unwrap_or(login),
                Some(excluded),
            )
            .map_err(Error::unavailable)?;
        let mut options = json!(request.public_key);
        // Signing in without a username needs a discoverable credential (a resident key).
        options["authenticatorSelection"]["residentKey"] = "required".into();
        options["authenticatorSelection"]["requireResidentKey"] = Value::Bool(true);
        self.start_ceremony(CeremonyFor::Add(&user.id), options, &state)
    }

    /// Stores the passkey that the browser created from [`Passkeys::offer`].
    pub async fn add(
        self,
        who: Enrolling<'_>,
        response: &CeremonyResponse,
        choices: &PasskeyChoices,
        requester: &Requester,
    ) -> Result<SavedPasskey> {
        let (realm, actor) = (self.realm, Actor::user(requester));
        let name = check_name(choices.name.as_deref().unwrap_or_default())?;
        let made: RegisterPublicKeyCredential = response.credential()?;
        let (mut change, user, waiting) = self.change_passkeys(who, &actor).await?;
        let state: PasskeyRegistration = self
            .finish_ceremony(&mut change, CeremonyFor::Add(&user.id), response)
            .await?
            .ok_or_else(|| Error::invalid("ceremony", message!("passkey-ceremony-expired")))?;
        let credential = self
            .webauthn()?
            .finish_passkey_registration(&made, &state)
            .map_err(|error| Error::invalid("credential", explain(&error)))?;
        if !(1..=MAX_ID_BYTES).contains(&credential.cred_id().len()) {
            let message = message!("passkey-id-invalid", max = MAX_ID_BYTES);
            return Err(Error::invalid("credential", message));
        }

        let before = factors_of(realm, &mut change.db, &user).await?;
        check_room(before.passkeys)?;
        let needed = !before.chosen && (waiting.is_some() || realm.demands_second_factor(&user));
        let passkey = Passkey {
            id: encode(credential.cred_id()),
            name,
            signs_in: true,
            second_factor: needed || choices.second_factor == Some(true),
            created_at: change.now,
            last_used_at: None,
        };
        let stored = StoredPasskey {
            user_id: user.id.clone(),
            passkey,
            credential: write_credential(&credential)?,
        };
        match change.db.insert_passkey(realm.name(), &stored).await {
            Err(DbError::Duplicate(_)) => return Err(Error::AlreadyRegistered("passkey")),
            result => result?,
        }
        factors_changed(
            &mut change,
            &user,
            EventKind::PasskeyAdded,
            message!("notice-passkey-added"),
        )
        .await?;

        let (mut recovery_codes, mut device_token) = (Vec::new(), None);
        if stored.passkey.second_factor && !before.chosen {
            recovery_codes = self.factors.issue_recovery_codes(&mut change, &user.id).await?;
            if let Enrolling::Session(who) = who {
                note_second_factor(&mut change, who, METHOD).await?;
                device_token = Some(who.device_token_after_enrolment());
            }
        }
        let proved = match waiting {
            Some(waiting) => Some(self.factors.pass(change, waiting, METHOD).await?),
            None => change.commit().await.map(|()| None)?,
        };
        Ok(SavedPasskey { passkey: stored.passkey, recovery_codes, proved, device_token })
    }

    /// Starts a change that adds a passkey. A passkey passes any second step, so a password alone
    /// must not be enough to add one to an account that has a second factor.
    async fn change_passkeys(
        self,
        who: Enrolling<'a>,
        actor: &'a Actor,
    ) -> Result<(Change<'a>, User, Option<WaitingLogin>)> {
        match who {
            Enrolling::Session(who) => {
                let (change, user) = self.factors.change_factors(who.recent().await?).await?;
                Ok((change, user, None))
            }
            Enrolling::Challenge(challenge) => {
                let waiting = self.factors.waiting(challenge, ENROL).await?;
                let mut change = self.realm.change(actor).await?;
                let user = self.accounts.lock(&mut change, &waiting.user.id).await?.user;
                if factors_of(self.realm, &mut change.db, &user).await?.second_factor {
                    return Err(Error::ChallengeExpired);
                }
                Ok((change, user, Some(waiting)))
            }
        }
    }

    /// The WebAuthn user handle. It includes the realm, because all realms share a domain and a
    /// device keeps only one passkey for each handle.
    pub(super) fn user_handle(self, user_id: &str) -> Uuid {
        let digest = sha256(format!("passkey user {}/{user_id}", self.realm.name()).as_bytes());
        Uuid::from_bytes(std::array::from_fn(|index| digest[index]))
    }
}

fn check_room(held: usize) -> Result<()> {
    if held < MAX_PASSKEYS {
        return Ok(());
    }
    Err(Error::Forbidden(message!("passkeys-too-many", max = MAX_PASSKEYS)))
}
