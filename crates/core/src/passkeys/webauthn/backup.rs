//! Support for passkeys that are synced between devices, including those that start syncing after
//! they were added.
//!
//! webauthn-rs requires that the backup-eligible flag never changes, and that there is one counter,
//! which always increases. But real authenticators turn the flag on in a software update, devices
//! that share a passkey can disagree about it, and each of them may keep its own counter.

use serde_json::Value;
use webauthn_rs::prelude::{Passkey, PublicKeyCredential};

use crate::base::{Error, Result};

/// In authenticator data the flags follow the relying party's hash (WebAuthn 3, section 6.1).
const FLAGS_AT: usize = 32;
const BACKUP_ELIGIBLE: u8 = 0x08;

/// A copy of the stored passkey, adjusted to the response's flag, to check the signature against.
/// It is never stored. This is safe because the signature covers the flags, so only the holder of
/// the private key can choose them.
pub(super) fn expected(stored: &Passkey, signed: &PublicKeyCredential) -> Result<Passkey> {
    let flags = signed.response.authenticator_data.get(FLAGS_AT);
    let is_eligible = flags.is_some_and(|flags| flags & BACKUP_ELIGIBLE != 0);

    // The library's fields are private, so edit its JSON. That format is stable, because it is the
    // one in which passkeys are stored.
    let mut passkey = serde_json::to_value(stored).map_err(Error::unavailable)?;
    let fields = &mut passkey["cred"];
    let was_eligible = std::mem::replace(&mut fields["backup_eligible"], is_eligible.into());
    // Skip the counter only if the stored passkey and the response are both backup-eligible.
    // Otherwise a clone of a device-bound key could avoid the counter check by setting the flag,
    // and using the original would no longer reveal the clone.
    if is_eligible && was_eligible == Value::Bool(true) {
        fields["counter"] = 0.into();
    }
    serde_json::from_value(passkey).map_err(Error::unavailable)
}
