//! Maps each algorithm to aws-lc's implementation, and checks that a key suits it.

use std::ops::RangeInclusive;

use aws_lc_rs::{
    hmac,
    signature::{self as lc, EcdsaSigningAlgorithm, RsaParameters, RsaSignatureEncoding},
};

use super::KeyError;
use crate::Algorithm;

/// The most bytes in a secret, a DER key or a PEM file.
pub(super) const MAX_KEY_LEN: usize = 64 * 1024;
pub(super) const RSA_BITS: RangeInclusive<usize> = 2048..=8192;

pub(super) const RSA_KEY: &str = "an RSA key";
pub(super) const ED25519_KEY: &str = "an Ed25519 key";

#[derive(Clone, Copy)]
pub(super) enum Scheme {
    Hmac(hmac::Algorithm),
    Rsa(&'static RsaSignatureEncoding, &'static RsaParameters),
    Ecdsa(&'static Curve),
    Ed25519,
}

impl Scheme {
    pub(super) fn of(algorithm: Algorithm) -> Self {
        match algorithm {
            Algorithm::Hs256 => Self::Hmac(hmac::HMAC_SHA256),
            Algorithm::Hs384 => Self::Hmac(hmac::HMAC_SHA384),
            Algorithm::Hs512 => Self::Hmac(hmac::HMAC_SHA512),
            Algorithm::Rs256 => Self::Rsa(&lc::RSA_PKCS1_SHA256, &lc::RSA_PKCS1_2048_8192_SHA256),
            Algorithm::Rs384 => Self::Rsa(&lc::RSA_PKCS1_SHA384, &lc::RSA_PKCS1_2048_8192_SHA384),
            Algorithm::Rs512 => Self::Rsa(&lc::RSA_PKCS1_SHA512, &lc::RSA_PKCS1_2048_8192_SHA512),
            Algorithm::Ps256 => Self::Rsa(&lc::RSA_PSS_SHA256, &lc::RSA_PSS_2048_8192_SHA256),
            Algorithm::Ps384 => Self::Rsa(&lc::RSA_PSS_SHA384, &lc::RSA_PSS_2048_8192_SHA384),
            Algorithm::Ps512 => Self::Rsa(&lc::RSA_PSS_SHA512, &lc::RSA_PSS_2048_8192_SHA512),
            Algorithm::Es256 => Self::Ecdsa(&P256),
            Algorithm::Es384 => Self::Ecdsa(&P384),
            Algorithm::Es512 => Self::Ecdsa(&P521),
            Algorithm::EdDsa => Self::Ed25519,
        }
    }

    /// The kind of key that the scheme takes, in words.
    pub(super) fn key_kind(self) -> &'static str {
        match self {
            Self::Hmac(_) => "a shared secret",
            Self::Rsa(..) => RSA_KEY,
            Self::Ecdsa(curve) => curve.key_kind,
            Self::Ed25519 => ED25519_KEY,
        }
    }
}

pub(super) struct Curve {
    /// A JWK's `crv`.
    pub(super) name: &'static str,
    pub(super) key_kind: &'static str,
    pub(super) coordinate_len: usize,
    pub(super) signing: &'static EcdsaSigningAlgorithm,
    pub(super) verifying: &'static lc::EcdsaVerificationAlgorithm,
}

pub(super) static P256: Curve = Curve {
    name: "P-256",
    key_kind: "a P-256 key",
    coordinate_len: 32,
    signing: &lc::ECDSA_P256_SHA256_FIXED_SIGNING,
    verifying: &lc::ECDSA_P256_SHA256_FIXED,
};

pub(super) static P384: Curve = Curve {
    name: "P-384",
    key_kind: "a P-384 key",
    coordinate_len: 48,
    signing: &lc::ECDSA_P384_SHA384_FIXED_SIGNING,
    verifying: &lc::ECDSA_P384_SHA384_FIXED,
};

pub(super) static P521: Curve = Curve {
    name: "P-521",
    key_kind: "a P-521 key",
    coordinate_len: 66,
    signing: &lc::ECDSA_P521_SHA512_FIXED_SIGNING,
    verifying: &lc::ECDSA_P521_SHA512_FIXED,
};

pub(super) fn wrong_kind(algorithm: Algorithm, found: &'static str) -> KeyError {
    KeyError::WrongKind { algorithm, found, needed: Scheme::of(algorithm).key_kind() }
}

pub(super) fn check_length(input: &[u8]) -> Result<(), KeyError> {
    if input.len() > MAX_KEY_LEN { Err(KeyError::TooLong { length: input.len() }) } else { Ok(()) }
}

pub(super) fn check_modulus(modulus: &[u8]) -> Result<(), KeyError> {
    let bits = match without_leading_zeros(modulus) {
        [] => 0,
        digits => digits.len() * 8 - digits[0].leading_zeros() as usize,
    };
    if RSA_BITS.contains(&bits) { Ok(()) } else { Err(KeyError::RsaSize { bits }) }
}

pub(super) fn without_leading_zeros(number: &[u8]) -> &[u8] {
    &number[number.iter().take_while(|byte| **byte == 0).count()..]
}
