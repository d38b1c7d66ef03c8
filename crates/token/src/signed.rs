//! Checks the signature of a token that is not an access token, such as an ID token.

use crate::{Refusal, VerifyingKey, jws};

/// The payload of a compact JWS that one of `keys` signed. No claim is checked, so the caller must
/// check the issuer, audience and expiry, and limit the token's length.
pub fn signed_payload(token: &str, keys: &[VerifyingKey]) -> Result<String, Refusal> {
    jws::verify(token, keys).map(|signed| signed.payload)
}
