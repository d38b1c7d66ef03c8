//! Passkeys that are synced between devices, or that come to be after they were added.
//!
//! webauthn-rs demands that the backup-eligible flag never changes, and that one counter always
//! rises. Real authenticators turn the flag on with an update, devices that share a passkey can
//! disagree about it, and each of them may keep a counter of its own.

use serde_json::Value;
use webauthn_rs::prelude::{Passkey, PublicKeyCredential};

use crate::base::{Error, Result};

/// In authenticator data the flags follow the relying party's hash (WebAuthn 3, section 6.1).
const FLAGS_AT: usize = 32;
const BACKUP_ELIGIBLE: u8 = 0x08;

/// The passkey to check a signature against. It is never stored. The signature covers the flags,
/// so only the holder of the private key can choose them.
pub(super) fn expected(stored: &Passkey, signed: &PublicKeyCredential) -> Result<Passkey> {
    let flags = signed.response.authenticator_data.get(FLAGS_AT);
    let is_eligible = flags.is_some_and(|flags| flags & BACKUP_ELIGIBLE != 0);

    // The fields are private, but they are also the form in which passkeys are stored.
    let mut passkey = serde_json::to_value(stored).map_err(Error::unavailable)?;
    let fields = &mut passkey["cred"];
    let was_eligible = std::mem::replace(&mut fields["backup_eligible"], is_eligible.into());
    // Both must say so. Otherwise the copy of a key that is bound to one device could escape the
    // counter by setting the flag, and the original would no longer give the copy away.
    if is_eligible && was_eligible == Value::Bool(true) {
        fields["counter"] = 0.into();
    }
    serde_json::from_value(passkey).map_err(Error::unavailable)
}
