//! The WebAuthn ceremonies: all of this feature that needs the library.

mod backup;
mod ceremony;
mod enrol;
mod login;
mod relying_party;

use super::queries::StoredPasskey;
use crate::base::Result;
use crate::db::{damaged, json};

pub(crate) use relying_party::RelyingParty;

/// The RFC 8176 `amr` value for proof of a hardware-secured key.
const METHOD: &str = "hwk";

/// A passkey's public key and counter, which are stored as the library's own JSON.
fn read_credential(stored: &StoredPasskey) -> Result<webauthn_rs::prelude::Passkey> {
    Ok(serde_json::from_str(&stored.credential).map_err(|_| damaged())?)
}

fn write_credential(credential: &webauthn_rs::prelude::Passkey) -> Result<String> {
    Ok(json(credential)?)
}
