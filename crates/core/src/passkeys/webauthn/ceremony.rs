//! The state between the two halves of a WebAuthn ceremony.
//!
//! Every view of a login page starts a ceremony, and few are finished, so starting one writes
//! nothing to the database. The browser carries the state, protected by a MAC that any node can
//! check. Finishing stores a ticket, which prevents a second use.

use std::time::Duration;

use base64::Engine as _;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
use wardkey_token::Timestamp;
use webauthn_rs::prelude::WebauthnError;

use crate::base::throttle::Limit;
use crate::base::tickets::Purpose;
use crate::base::{Change, Error, Message, Result};
use crate::db::DbError;
use crate::message;
use crate::passkeys::Passkeys;
use crate::passkeys::exchange::{Ceremony, CeremonyResponse};
use crate::support::digest::same;
use crate::support::time::CLOCK_MARGIN;

pub(super) const STARTS: Limit =
    Limit { name: "passkeys", burst: 60, interval: Duration::from_secs(1) };
/// Separate from [`STARTS`], so that page views cannot use up the limit for users who click the
/// passkey button.
pub(super) const AUTOFILL_STARTS: Limit =
    Limit { name: "passkey autofill", burst: 300, interval: Duration::from_millis(100) };

/// Twice the `timeout` that is sent to browsers.
const LIFE: Duration = Duration::from_secs(600);
/// Longer than [`LIFE`], so that the ticket outlasts the ceremony even if another node's clock differs.
const FINISHED: Purpose = Purpose::new("finished ceremony", 15);

/// What a ceremony is for, and for which user. It is rejected for any other purpose or user.
#[derive(Clone, Copy)]
pub(super) enum CeremonyFor<'a> {
    Add(&'a str),
    SignIn,
    SecondStep(&'a str),
}

impl Passkeys<'_> {
    pub(super) fn start_ceremony(
        self,
        step: CeremonyFor<'_>,
        mut options: Value,
        state: &impl Serialize,
    ) -> Result<Ceremony> {
        // Wardkey reads none of the extensions that the library requests, and some devices fail on
        // them.
        if let Some(options) = options.as_object_mut() {
            options.remove("extensions");
        }
        let carried = serde_json::to_vec(&((self.realm.now() + LIFE).as_millis(), state));
        let carried = encode(&carried.map_err(Error::unavailable)?);
        Ok(Ceremony {
            ceremony: format!("{carried}.{}", self.ceremony_tag(step, &carried)),
            options,
        })
    }

    fn open_ceremony<T: DeserializeOwned>(
        self,
        step: CeremonyFor<'_>,
        ceremony: &str,
    ) -> Option<T> {
        let (carried, _) = ceremony
            .split_once('.')
            .filter(|(carried, tag)| same(tag, self.ceremony_tag(step, carried)))?;
        let (expires_at, state): (i64, T) =
            serde_json::from_slice(&URL_SAFE_NO_PAD.decode(carried).ok()?).ok()?;
        let (expires_at, now) = (Timestamp::from_millis(expires_at), self.realm.now());
        (now < expires_at && expires_at <= now + LIFE + CLOCK_MARGIN).then_some(state)
    }

    fn ceremony_tag(self, step: CeremonyFor<'_>, carried: &str) -> String {
        let (step, user_id) = match step {
            CeremonyFor::Add(user_id) => ("add", user_id),
            CeremonyFor::SignIn => ("sign in", ""),
            CeremonyFor::SecondStep(user_id) => ("second step", user_id),
        };
        self.realm
            .installation()
            .secrets
            .tag("ceremony", &[self.realm.name(), step, user_id, carried])
    }

    /// Consumes a ceremony, and returns its state. After `None`, the caller must drop `change` and
    /// not commit it.
    pub(super) async fn finish_ceremony<T: DeserializeOwned>(
        self,
        change: &mut Change<'_>,
        step: CeremonyFor<'_>,
        response: &CeremonyResponse,
    ) -> Result<Option<T>> {
        let realm = self.realm;
        let Some(state) = self.open_ceremony(step, &response.ceremony) else { return Ok(None) };
        let (id, until) =
            (realm.tickets().id_of(&response.ceremony.as_str().into()), change.now + FINISHED.life);
        match change.db.insert_ticket(&id, realm.name(), FINISHED, None, &(), until).await {
            Ok(()) => Ok(Some(state)),
            Err(DbError::Duplicate(_)) => Ok(None),
            Err(error) => Err(error.into()),
        }
    }
}

/// A message for the user about why the library rejected a credential.
pub(super) fn explain(error: &WebauthnError) -> Message {
    tracing::debug!(%error, "a passkey was refused");
    match error {
        WebauthnError::InvalidRPOrigin
        | WebauthnError::InvalidRPIDHash
        | WebauthnError::CredentialCrossOrigin => message!("passkey-wrong-origin"),
        WebauthnError::UserNotVerified | WebauthnError::UserNotPresent => {
            message!("passkey-not-verified")
        }
        WebauthnError::CredentialPossibleCompromise => {
            message!("passkey-copied")
        }
        _ => message!("passkey-refused"),
    }
}

pub(super) fn encode(bytes: &[u8]) -> String {
    URL_SAFE_NO_PAD.encode(bytes)
}

impl CeremonyResponse {
    pub(super) fn credential<T: DeserializeOwned>(&self) -> Result<T> {
        match &self.credential {
            Value::String(text) => serde_json::from_str(text),
            value => T::deserialize(value),
        }
        .map_err(|_| Error::invalid("credential", message!("passkey-response-invalid")))
    }
}
