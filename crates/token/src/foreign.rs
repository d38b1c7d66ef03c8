//! Foreign tokens: those that another system issued before Wardkey replaced it.

use aws_lc_rs::digest::{SHA1_FOR_LEGACY_USE_ONLY, SHA256, digest};
use serde_json::{Map, Value};

use crate::{Refusal, Timestamp, VerifyingKey, refusal::excerpt};

/// Which tokens of a replaced system a [`Verifier`](crate::Verifier) also accepts.
///
/// Such a token needs only a subject and `iat`. Its `iss` and `aud` are not checked, and it grants
/// no roles. A token of type `at+jwt` is never treated as foreign.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ForeignTokens {
    /// The key that verifies their signatures.
    pub key: VerifyingKey,
    /// The name of the realm that their users belong to.
    pub realm: String,
    /// The claim that holds the user's id, as a string or an integer.
    pub subject_claim: String,
    /// The accepted values of jwt-auth's `prv` claim. `None` stands for a token without it.
    pub providers: Vec<Option<String>>,
    /// A token that was issued before this time is refused.
    pub issued_after: Timestamp,
    /// A token that was issued at this time or later is refused.
    pub issued_before: Timestamp,
}

/// A way to refuse all of one user's foreign tokens, including those that Wardkey has never seen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ForeignOrder {
    /// The tokens are refused with [`Refusal::Revoked`].
    Revoke,
    /// The tokens are refused with [`Refusal::Outdated`], so they can still be refreshed.
    Outdate,
}

impl ForeignTokens {
    /// Accepts every token that `key` verifies, if it has a `sub` and no `prv`.
    pub fn new(key: VerifyingKey, realm: impl Into<String>) -> Self {
        Self {
            key,
            realm: realm.into(),
            subject_claim: "sub".to_owned(),
            providers: vec![None],
            issued_after: Timestamp::from_secs(0),
            issued_before: Timestamp::NEVER,
        }
    }

    /// The `prv` that jwt-auth derives from the class name of a user model. It is only a label, so
    /// the weakness of SHA-1 does not matter.
    pub fn provider_of(model: &str) -> String {
        hex(digest(&SHA1_FOR_LEGACY_USE_ONLY, model.as_bytes()).as_ref())
    }

    /// Checks that the token is for this realm and was issued within the accepted times, and
    /// returns its subject.
    pub(crate) fn check(&self, payload: &str, issued_at: Timestamp) -> Result<Box<str>, Refusal> {
        let claims: Map<String, Value> =
            serde_json::from_str(payload).map_err(|_| Refusal::BadJson(crate::Part::Payload))?;
        // These are Wardkey's claims, so the old system has refreshed one of Wardkey's tokens:
        // jwt-auth copies every claim into the new token. That copy would stay valid after its
        // session has ended.
        if claims.contains_key("sid") && claims.contains_key("auth_time") {
            return Err(Refusal::Reissued);
        }
        let provider = claims.get("prv").filter(|prv| !prv.is_null());
        let provider = provider.map(|prv| prv.as_str().map_or_else(|| prv.to_string(), Into::into));
        if !self.providers.contains(&provider) {
            return Err(Refusal::WrongProvider(excerpt(&provider.unwrap_or_default())));
        }
        if !(self.issued_after..self.issued_before).contains(&issued_at) {
            return Err(Refusal::OutsideBounds { made: issued_at.as_secs() });
        }
        match claims.get(&self.subject_claim) {
            Some(Value::String(id)) if !id.is_empty() && !id.contains(char::is_control) => {
                Ok(id.as_str().into())
            }
            Some(Value::Number(id)) if !id.is_f64() => Ok(id.to_string().into()),
            _ => Err(Refusal::NoSubject(excerpt(&self.subject_claim))),
        }
    }
}

impl ForeignOrder {
    /// The id of the [`Revocation::Session`](crate::Revocation::Session) entry that has this effect
    /// on the user's tokens.
    pub fn session_id(self, realm: &str, user_id: &str) -> String {
        format!("foreign/{}/{realm}/{user_id}", self.name())
    }

    /// `revoke` or `outdate`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Revoke => "revoke",
            Self::Outdate => "outdate",
        }
    }
}

/// The id that a foreign token has in place of both `sid` and `jti`. It does not cover the
/// signature, because anyone can turn an ECDSA signature into a second valid one, which would
/// escape revocation.
pub(crate) fn derive_id(payload: &str) -> Box<str> {
    hex(&digest(&SHA256, payload.as_bytes()).as_ref()[..16]).into()
}

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}
