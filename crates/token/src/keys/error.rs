//! The reasons for which a key cannot be used.

use super::scheme::{MAX_KEY_LEN, RSA_BITS};
use crate::{Algorithm, MAX_TOKEN_LEN};

/// Why a key could not be read, made or used. The message never holds key material.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum KeyError {
    /// An HMAC secret is shorter than its hash (RFC 7518 section 3.2).
    #[error("the secret is {found} bytes long, and {algorithm} needs at least {needed}")]
    WeakSecret {
        /// The algorithm that it was meant for.
        algorithm: Algorithm,
        /// Its length in bytes.
        found: usize,
        /// The minimum length in bytes.
        needed: usize,
    },
    /// An RSA key is under 2048 bits (RFC 7518 section 3.3) or over 8192.
    #[error(
        "the RSA key has {bits} bits, and needs {least} to {most}",
        least = RSA_BITS.start(), most = RSA_BITS.end()
    )]
    RsaSize {
        /// The size of its modulus.
        bits: usize,
    },
    /// The key is of another kind, or on another curve, than the algorithm uses.
    #[error("this is {found}, and {algorithm} needs {needed}")]
    WrongKind {
        /// The algorithm that it was meant for.
        algorithm: Algorithm,
        /// What the key is, in words.
        found: &'static str,
        /// What it must be, in words.
        needed: &'static str,
    },
    /// The key is protected by a passphrase.
    #[error("the key is encrypted; decrypt it first with `openssl pkey -in KEY -out PLAIN`")]
    Encrypted,
    /// The passphrase does not decrypt the key.
    #[error("the passphrase is wrong, or the key's cipher is not supported")]
    WrongPassphrase,
    /// A public key or certificate was given where the private key is needed.
    #[error("this is a public key or a certificate, and signing needs the private key")]
    NotPrivate,
    /// A JWK holds a private key or a shared secret.
    #[error("the JWK holds a private key or a secret, and only public keys are accepted")]
    NotPublic,
    /// The input is larger than any key, at over 64 KiB.
    #[error("the key is {length} bytes long, and the limit is {MAX_KEY_LEN}")]
    TooLong {
        /// Its length in bytes.
        length: usize,
    },
    /// The input is damaged or in another format, as the text says.
    #[error("the key cannot be read: {0}")]
    Unreadable(&'static str),
    /// A member of a JWK is missing or unusable.
    #[error("the JWK's \"{member}\" must be {expected}")]
    InvalidJwk {
        /// The member.
        member: &'static str,
        /// What it must be, in words.
        expected: &'static str,
    },
    /// The claims make a token over [`MAX_TOKEN_LEN`], which no verifier would accept.
    #[error("the claims make a token of {length} bytes, and the limit is {MAX_TOKEN_LEN}")]
    TokenTooLong {
        /// The token's length in bytes.
        length: usize,
    },
    /// The cryptographic library failed at the operation that the text names. The input is not at
    /// fault.
    #[error("could not {0}")]
    Failed(&'static str),
}
