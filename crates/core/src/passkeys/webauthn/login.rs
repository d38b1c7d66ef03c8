//! Signing in with a passkey, alone or as the second step.

use secrecy::SecretString;
use serde_json::json;
use webauthn_rs::prelude::{DiscoverableAuthentication, PublicKeyCredential, WebauthnError};

use super::ceremony::{AUTOFILL_STARTS, CeremonyFor, STARTS, encode, explain};
use super::{METHOD, read_credential, write_credential};
use crate::base::throttle::{Allowance, FAILURES_BY_IP};
use crate::base::{Actor, Change, Error, EventKind, Requester, Result, User};
use crate::devices::{DeviceOwner, Devices};
use crate::factors::{Proved, SECOND_STEP, WaitingLogin, factors_changed};
use crate::message;
use crate::passkeys::Passkeys;
use crate::passkeys::exchange::{Ceremony, CeremonyResponse, PasskeyPrompt};
use crate::passkeys::queries::StoredPasskey;

impl<'a> Passkeys<'a> {
    /// Starts a sign-in, and stores nothing. The options list the user's passkeys only for a second
    /// step.
    pub async fn request(
        self,
        prompt: PasskeyPrompt<'_>,
        requester: &Requester,
    ) -> Result<Ceremony> {
        let realm = self.realm;
        let limit =
            if matches!(prompt, PasskeyPrompt::Autofill) { AUTOFILL_STARTS } else { STARTS };
        let waiting = match prompt {
            PasskeyPrompt::SecondStep(challenge) => {
                Some(self.factors.waiting(challenge, SECOND_STEP).await?)
            }
            _ => None,
        };
        // The user is known only in a second step, so only then can a known device have its own
        // rate limit.
        match waiting.as_ref().and_then(|waiting| Some((&waiting.user, waiting.device.as_ref()?))) {
            Some((user, device)) => {
                let starts = Allowance::new(realm, limit, limit.name, &user.id, Some(device));
                starts.charge(&mut realm.db()).await?;
            }
            None => realm.throttle().charge_ip(limit, requester)?,
        }
        let (request, state) =
            self.webauthn()?.start_discoverable_authentication().map_err(Error::unavailable)?;
        let mut options = json!(request.public_key);
        let Some(WaitingLogin { user, .. }) = waiting else {
            return self.start_ceremony(CeremonyFor::SignIn, options, &state);
        };

        let held = self.passkeys_of(&user.id).await?;
        if held.is_empty() {
            return Err(Error::NotFound(message!("passkeys-none")));
        }
        options["allowCredentials"] =
            held.iter().map(|held| json!({ "type": "public-key", "id": held.id })).collect();
        self.start_ceremony(CeremonyFor::SecondStep(&user.id), options, &state)
    }

    /// Finishes what [`Passkeys::request`] started. With a `challenge`, it is a second step. After
    /// a failure the same challenge can be tried again, in a new ceremony.
    pub async fn prove(
        self,
        challenge: Option<&SecretString>,
        response: &CeremonyResponse,
        requester: &Requester,
    ) -> Result<Proved> {
        let actor = Actor::user(requester);
        let Some(challenge) = challenge else {
            let (change, user) = self.use_passkey(None, response, &actor).await?;
            change.commit().await?;
            return Ok(Proved::new(user, &[METHOD, "mfa"]));
        };
        let waiting = self.factors.waiting(challenge, SECOND_STEP).await?;
        let (change, _) = self.use_passkey(Some(&waiting), response, &actor).await?;
        self.factors.pass(change, waiting, METHOD).await
    }

    /// Checks a signature, and advances the passkey's counter in the change that it returns.
    async fn use_passkey(
        self,
        waiting: Option<&WaitingLogin>,
        response: &CeremonyResponse,
        actor: &'a Actor,
    ) -> Result<(Change<'a>, User)> {
        let (realm, webauthn) = (self.realm, self.webauthn()?);
        let step = waiting
            .map_or(CeremonyFor::SignIn, |waiting| CeremonyFor::SecondStep(&waiting.user.id));
        let signed: PublicKeyCredential = response.credential()?;
        let id = encode(signed.get_credential_id());
        let fits = |stored: &StoredPasskey| {
            let owner = self.user_handle(&stored.user_id);
            let is_owner = signed.get_user_unique_id().map(|handle| handle == owner.as_bytes());
            match step {
                CeremonyFor::SecondStep(user_id) => {
                    stored.user_id == user_id && is_owner != Some(false)
                }
                _ => stored.passkey.signs_in && is_owner == Some(true),
            }
        };
        let Some(found) = realm.db().passkey(realm.name(), &id).await?.filter(fits) else {
            realm.throttle().charge_ip(FAILURES_BY_IP, &actor.requester)?;
            return Err(unknown_passkey());
        };

        let owner = self.accounts.account(&found.user_id).await?.user;
        let device = waiting.and_then(|waiting| waiting.device.clone());
        let device = device.or_else(|| {
            Devices::of(realm).recognise(DeviceOwner::Account(&owner), &actor.requester)
        });
        // A signature cannot be guessed, so unknown devices are limited only by IP address and not
        // by account.
        let failures = Allowance::new(realm, FAILURES_BY_IP, "passkey", &owner.id, device.as_ref());
        match device {
            Some(_) => failures.check().await?,
            None => realm.throttle().check_ip(FAILURES_BY_IP, &actor.requester)?,
        }

        // Read the passkey again under the account's lock, so that two responses with the same
        // counter cannot both pass.
        let mut change = realm.change(actor).await?;
        let user = self.accounts.lock(&mut change, &found.user_id).await?.user;
        let stored = change.db.passkey(realm.name(), &id).await?;
        let mut stored = stored.filter(fits).ok_or_else(unknown_passkey)?;
        // Consume the ceremony before checking the counter, so that a response which is sent twice
        // is not reported as a cloned passkey.
        let state: DiscoverableAuthentication = self
            .finish_ceremony(&mut change, step, response)
            .await?
            .ok_or(Error::ChallengeExpired)?;

        let mut credential = read_credential(&stored)?;
        let expected = super::backup::expected(&credential, &signed)?;
        match webauthn.finish_discoverable_authentication_v2(&signed, state, &expected) {
            Ok(result) => {
                credential.update_credential(&result);
                stored.credential = write_credential(&credential)?;
                stored.passkey.last_used_at = Some(change.now);
                change.db.update_passkey(realm.name(), &stored).await?;
                Ok((change, user))
            }
            Err(error) => {
                let charged = match device {
                    Some(_) => failures.charge(&mut change.db).await,
                    None => realm.throttle().charge_ip(FAILURES_BY_IP, &actor.requester),
                };
                if matches!(error, WebauthnError::CredentialPossibleCompromise) {
                    let notice = message!("notice-passkey-copied");
                    factors_changed(&mut change, &user, EventKind::PasskeyCopied, notice).await?;
                } else {
                    change.record(EventKind::PasskeyFailed).user(&user.id);
                }
                change.commit().await.and(charged).and(Err(Error::WrongPasskey(explain(&error))))
            }
        }
    }
}

fn unknown_passkey() -> Error {
    Error::WrongPasskey(message!("passkey-unknown"))
}
