//! The messages between Wardkey and a browser that creates or uses a passkey.

use secrecy::SecretString;
use serde::Serialize;
use serde_json::Value;

/// What a browser needs to make or use a passkey.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct Ceremony {
    /// To send back with the credential. It works once, for ten minutes, on any node.
    pub ceremony: String,
    /// The `publicKey` options of `navigator.credentials`, in WebAuthn's JSON form.
    pub options: Value,
}

/// The browser's response to a [`Ceremony`].
#[cfg_attr(wardkey_without = "passkeys", expect(dead_code, reason = "only WebAuthn reads it"))]
pub struct CeremonyResponse {
    pub(super) ceremony: String,
    pub(super) credential: Value,
}

impl CeremonyResponse {
    /// `credential` is in WebAuthn's JSON form, or is that JSON as a string if it comes from a form
    /// field.
    pub fn new(ceremony: impl Into<String>, credential: impl Into<Value>) -> Self {
        Self { ceremony: ceremony.into(), credential: credential.into() }
    }
}

/// Why the browser should ask for a passkey.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub enum PasskeyPrompt<'a> {
    /// Somebody chose to sign in with one.
    SignIn,
    /// A login page offers them in its username field.
    Autofill,
    /// A sign-in was stopped with [`Error::FactorRequired`](crate::Error::FactorRequired).
    SecondStep(&'a SecretString),
}
