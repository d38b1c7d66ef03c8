//! Stands in for the WebAuthn ceremonies in a build with `--cfg wardkey_without="passkeys"`.
//!
//! Passkeys then work at no origin, as when browsers do not allow them at `public_url`. Stored
//! passkeys remain, still count as second factors, and can be listed and removed.

use secrecy::SecretString;

use super::exchange::{Ceremony, CeremonyResponse, PasskeyPrompt};
use super::settings::PasskeySettings;
use super::{PasskeyChoices, Passkeys, SavedPasskey};
use crate::base::{Config, Error, Requester, Result};
use crate::factors::{Enrolling, Proved};
use crate::message;

pub(crate) enum RelyingParty {}

impl RelyingParty {
    pub(crate) fn new(config: &Config) -> Result<Option<Self>> {
        match PasskeySettings::of(config).domain {
            None => Ok(None),
            Some(_) => Err(Error::setup(
                "this program was built without passkeys; leave `passkey_domain` unset, or build it without --cfg wardkey_without=\"passkeys\"",
            )),
        }
    }

    pub(super) fn origins(&self) -> &[String] {
        match *self {}
    }
}

#[expect(missing_docs, reason = "each method refuses what its namesake in `webauthn/` does")]
impl Passkeys<'_> {
    pub async fn offer(self, _: Enrolling<'_>, _: &Requester) -> Result<Ceremony> {
        Err(left_out())
    }

    pub async fn add(
        self,
        _: Enrolling<'_>,
        _: &CeremonyResponse,
        _: &PasskeyChoices,
        _: &Requester,
    ) -> Result<SavedPasskey> {
        Err(left_out())
    }

    pub async fn request(self, _: PasskeyPrompt<'_>, _: &Requester) -> Result<Ceremony> {
        Err(left_out())
    }

    pub async fn prove(
        self,
        _: Option<&SecretString>,
        _: &CeremonyResponse,
        _: &Requester,
    ) -> Result<Proved> {
        Err(left_out())
    }
}

fn left_out() -> Error {
    Error::Forbidden(message!("passkeys-left-out"))
}
