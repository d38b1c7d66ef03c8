//! Keys that check signatures, and how they get their ids.

use std::{fmt, sync::Arc};

use aws_lc_rs::{
    hmac, rsa,
    signature::{ED25519, ParsedPublicKey, RsaPublicKeyComponents},
};
use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine as _};
use serde_json::Value;

use super::{
    KeyError, jwk, pem,
    scheme::{Scheme, check_length, check_modulus, wrong_kind},
};
use crate::{Algorithm, fingerprint::Fingerprint};

/// A key that checks tokens of one algorithm: a public key, or the secret of an HS algorithm.
///
/// It is parsed once, and a clone shares the original's memory. `Debug` shows only its id and
/// algorithm.
#[derive(Clone)]
pub struct VerifyingKey(Arc<Inner>);

struct Inner {
    fingerprint: Fingerprint,
    id: String,
    algorithm: Algorithm,
    material: Material,
}

enum Material {
    Secret(hmac::Key),
    Public(Public, ParsedPublicKey),
}

pub(super) enum Public {
    /// The modulus and exponent, with no leading zeros.
    Rsa(RsaPublicKeyComponents<Vec<u8>>),
    /// An uncompressed SEC1 point, or the 32 bytes of an Ed25519 key.
    Point(Vec<u8>),
}

impl VerifyingKey {
    /// Reads a public key from a JWK (RFC 7517). Private keys and secrets are refused.
    ///
    /// Without `alg`, the curve decides the algorithm, and an RSA key is for RS256. Without `kid`,
    /// the id is the one that a [`SigningKey`](crate::SigningKey) would derive.
    pub fn from_jwk(jwk: &Value) -> Result<Self, KeyError> {
        jwk::read(jwk)
    }

    /// Reads a `PUBLIC KEY` block (RFC 7468 section 13), which must suit the algorithm.
    pub fn from_pem(algorithm: Algorithm, pem: &str) -> Result<Self, KeyError> {
        check_length(pem.as_bytes())?;
        let der = pem::block(pem, "PUBLIC KEY")?
            .ok_or(KeyError::Unreadable("it has no \"BEGIN PUBLIC KEY\" line"))?;
        let info = pkcs8::SubjectPublicKeyInfoRef::try_from(der.as_slice())
            .map_err(|_| KeyError::Unreadable("it is not a public key"))?;
        let wrong_key_kind = || wrong_kind(algorithm, "another kind of public key");
        let public = match Scheme::of(algorithm) {
            Scheme::Rsa(..) => {
                let key = rsa::PublicKey::from_der(&der).map_err(|_| wrong_key_kind())?;
                let numbers = RsaPublicKeyComponents::<Vec<u8>>::from(&key);
                check_modulus(&numbers.n)?;
                Public::Rsa(numbers)
            }
            _ => Public::Point(info.subject_public_key.raw_bytes().to_vec()),
        };
        Self::from_public(algorithm, public, None).map_err(|_| wrong_key_kind())
    }

    /// The key as a JWK to publish, or `None` for an HS algorithm, whose key is secret.
    pub fn to_jwk(&self) -> Option<Value> {
        match &self.0.material {
            Material::Secret(_) => None,
            Material::Public(public, _) => Some(jwk::write(self.id(), self.algorithm(), public)),
        }
    }

    /// The `kid` by which tokens name this key.
    pub fn id(&self) -> &str {
        &self.0.id
    }

    /// The one algorithm that this key accepts.
    pub fn algorithm(&self) -> Algorithm {
        self.0.algorithm
    }

    pub(crate) fn verifies(&self, message: &[u8], signature: &[u8]) -> bool {
        match &self.0.material {
            Material::Secret(key) => hmac::verify(key, message, signature).is_ok(),
            Material::Public(_, key) => key.verify_sig(message, signature).is_ok(),
        }
    }

    /// Identifies the key in the token cache. Two keys have the same fingerprint only if they
    /// accept the same tokens. The id would not do, because a JWK can give any key any id.
    pub(crate) fn fingerprint(&self) -> Fingerprint {
        self.0.fingerprint
    }

    pub(super) fn from_secret(algorithm: Algorithm, key: hmac::Key) -> Self {
        Self::new(algorithm, Material::Secret(key), None)
    }

    pub(super) fn from_public(
        algorithm: Algorithm,
        public: Public,
        id: Option<&str>,
    ) -> Result<Self, KeyError> {
        let parsed = match (Scheme::of(algorithm), &public) {
            (Scheme::Rsa(_, padding), Public::Rsa(key)) => key.to_parsed_public_key(padding).ok(),
            (Scheme::Ecdsa(curve), Public::Point(point)) => {
                ParsedPublicKey::new(curve.verifying, point).ok()
            }
            (Scheme::Ed25519, Public::Point(point)) => ParsedPublicKey::new(&ED25519, point).ok(),
            _ => None,
        };
        let parsed =
            parsed.ok_or(KeyError::Unreadable("its numbers are not a valid public key"))?;
        Ok(Self::new(algorithm, Material::Public(public, parsed), id))
    }

    fn new(algorithm: Algorithm, material: Material, id: Option<&str>) -> Self {
        let digest = material.digest(algorithm);
        let id = id.map_or_else(|| derive_id(digest), str::to_owned);
        let fingerprint = Fingerprint::of(&[&digest.0, id.as_bytes()]);
        Self(Arc::new(Inner { fingerprint, id, algorithm, material }))
    }
}

impl fmt::Debug for VerifyingKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("VerifyingKey")
            .field("id", &self.id())
            .field("algorithm", &self.algorithm())
            .finish_non_exhaustive()
    }
}

impl Material {
    /// Key ids are derived from this. They are stored, and issued tokens carry them, so the result
    /// must never change.
    fn digest(&self, algorithm: Algorithm) -> Fingerprint {
        let name = algorithm.name().as_bytes();
        match self {
            // The id is public, so it is derived with a MAC. Testing a guess at the secret against
            // it is then no cheaper than testing it against a token.
            Self::Secret(key) => {
                Fingerprint::of(&[name, hmac::sign(key, b"wardkey key id").as_ref()])
            }
            Self::Public(Public::Rsa(key), _) => Fingerprint::of(&[name, &key.n, &key.e]),
            Self::Public(Public::Point(point), _) => Fingerprint::of(&[name, point]),
        }
    }
}

fn derive_id(Fingerprint(mut bytes): Fingerprint) -> String {
    // Clearing the top bit makes the first character a letter. An id that started with `-` would be
    // taken for an option on the command line.
    bytes[0] &= 0x7f;
    BASE64_URL_SAFE_NO_PAD.encode(&bytes[..12])
}
