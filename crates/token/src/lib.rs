//! Signing and verifying Wardkey's access tokens.
//!
//! A [`SigningKey`] signs claims into a JWT. A [`Verifier`] turns a JWT into [`Claims`], or says
//! exactly why not with a [`Refusal`]. It uses the keys and revocations in a [`Trust`], which the
//! caller keeps up to date. Nothing here does I/O or reads the clock: the time is an argument.
//!
//! **This crate is internal**, and may change in any release, except for the types that `wardkey`
//! and `wardkey-guard` re-export. Applications should depend on one of those.
//!
//! ```
//! use std::{sync::Arc, time::Duration};
//!
//! use serde_json::json;
//! use wardkey_token::{Algorithm, Refusal, Revocation, SigningKey, Timestamp, Trust, Verifier};
//!
//! let issuer = "https://auth.example.com";
//! let now = Timestamp::from_secs(1_800_000_000);
//! let expiry = now + Duration::from_secs(900);
//!
//! let key = SigningKey::generate(Algorithm::Es256)?;
//! let token = key.sign(&json!({
//!     "iss": issuer, "aud": "shop", "sub": "42", "sid": "laptop", "jti": "first",
//!     "iat": now.as_secs(), "nbf": now.as_secs(), "exp": expiry.as_secs(),
//!     "roles": ["editor"],
//! }))?;
//!
//! let trust = Arc::new(Trust::new(Duration::from_secs(30)));
//! trust.set_keys(vec![key.verifying_key()]);
//! trust.heard(now);
//!
//! let leeway = Duration::from_secs(5);
//! let verifier = Verifier::new(trust.clone(), issuer, "shop", leeway);
//! let claims = verifier.verify(&token, now)?;
//! assert_eq!(claims.subject(), "42");
//! assert!(claims.has_role("editor"));
//!
//! trust.revoke(Revocation::Session { id: "laptop".into(), until: expiry + leeway });
//! assert_eq!(verifier.verify(&token, now).err(), Some(Refusal::Revoked));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod algorithm;
mod cache;
mod claims;
mod fingerprint;
mod foreign;
mod json;
mod jws;
mod keys;
mod refusal;
mod revocation;
mod signed;
mod time;
mod trust;
mod verifier;

pub use algorithm::{Algorithm, UnknownAlgorithm};
pub use claims::Claims;
pub use foreign::{ForeignOrder, ForeignTokens};
pub use keys::{KeyError, SigningKey, VerifyingKey};
pub use refusal::{Part, Refusal};
pub use revocation::Revocation;
pub use signed::signed_payload;
pub use time::{Clock, Timestamp};
pub use trust::Trust;
pub use verifier::Verifier;

/// The length in bytes of the longest token that is signed or verified.
pub const MAX_TOKEN_LEN: usize = 8192;
