//! Private keys and shared secrets, and the tokens that they sign.

use std::fmt;

use aws_lc_rs::{
    encoding::{AsDer, Pkcs8V1Der},
    error::Unspecified,
    hmac,
    rand::{self, SystemRandom},
    rsa::KeySize,
    signature::{EcdsaKeyPair, Ed25519KeyPair, KeyPair as _, RsaKeyPair, RsaSignatureEncoding},
};
use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine as _};
use serde::Serialize;
use zeroize::Zeroizing;

use super::{
    KeyError, VerifyingKey, der, pem,
    scheme::{Scheme, check_length, wrong_kind},
    verifying::Public,
};
use crate::{Algorithm, MAX_TOKEN_LEN, json};

/// A key that signs access tokens with one algorithm.
///
/// Its memory is wiped when it is dropped, and `Debug` shows only its id and algorithm.
pub struct SigningKey {
    signer: Signer,
    bytes: Zeroizing<Vec<u8>>,
    verifying: VerifyingKey,
    /// The encoded header and its dot, with which each of this key's tokens starts.
    prefix: String,
}

impl SigningKey {
    /// Generates a random key. An RSA key has 2048 bits, and can take a second to generate.
    pub fn generate(algorithm: Algorithm) -> Result<Self, KeyError> {
        let bytes = random_key(algorithm).map_err(|_| KeyError::Failed("generate a key"))?;
        Self::from_bytes(algorithm, &bytes)
    }

    /// Reads the secret itself for an HS algorithm, and PKCS#8 DER for the others.
    ///
    /// A secret must be at least as long as its hash's output: 32, 48 or 64 bytes (RFC 7518 section
    /// 3.2). An RSA key must have 2048 to 8192 bits, and any other key must be on the algorithm's
    /// curve.
    pub fn from_bytes(algorithm: Algorithm, bytes: &[u8]) -> Result<Self, KeyError> {
        check_length(bytes)?;
        let signer = match Scheme::of(algorithm) {
            Scheme::Hmac(hash) => {
                check_secret(algorithm, bytes, hash.tag_len())?;
                Ok(Signer::Hmac(hmac::Key::new(hash, bytes)))
            }
            Scheme::Rsa(padding, _) => {
                RsaKeyPair::from_pkcs8(bytes).map(|pair| Signer::Rsa(pair, padding))
            }
            Scheme::Ecdsa(curve) => {
                EcdsaKeyPair::from_pkcs8(curve.signing, bytes).map(Signer::Ecdsa)
            }
            Scheme::Ed25519 => Ed25519KeyPair::from_pkcs8(bytes).map(Signer::Ed25519),
        };
        let signer = signer.map_err(|_| der::diagnose(algorithm, bytes))?;
        let verifying = signer.verifying_key(algorithm)?;
        let header =
            format!(r#"{{"alg":"{algorithm}","typ":"at+jwt","kid":"{}"}}"#, verifying.id());
        let prefix = BASE64_URL_SAFE_NO_PAD.encode(header) + ".";
        Ok(Self { signer, bytes: Zeroizing::new(bytes.to_vec()), verifying, prefix })
    }

    /// Reads an unencrypted private key in PKCS#8, PKCS#1 or SEC1 form.
    ///
    /// Line ends, indentation and a byte order mark do not matter, and nor do other blocks such as
    /// `EC PARAMETERS` or a certificate. The key must suit the algorithm, as in [`Self::from_bytes`].
    pub fn from_pem(algorithm: Algorithm, pem: &str) -> Result<Self, KeyError> {
        check_length(pem.as_bytes())?;
        if algorithm.is_symmetric() {
            return Err(wrong_kind(algorithm, PEM_FILE));
        }
        let der = pem::private_key(pem)?;
        Self::from_bytes(algorithm, older_form_to_pkcs8(algorithm, &der).as_ref().unwrap_or(&der))
    }

    /// Like [`Self::from_pem`], but also decrypts an encrypted PKCS#8 key (RFC 5958 section 3).
    #[cfg(feature = "encrypted-pem")]
    pub fn from_encrypted_pem(
        algorithm: Algorithm,
        pem: &str,
        passphrase: &str,
    ) -> Result<Self, KeyError> {
        check_length(pem.as_bytes())?;
        let encrypted = pem::block(pem, "ENCRYPTED PRIVATE KEY")?;
        let Some(encrypted) = encrypted.filter(|_| !algorithm.is_symmetric()) else {
            return Self::from_pem(algorithm, pem);
        };
        let plain = pkcs8::EncryptedPrivateKeyInfoRef::try_from(encrypted.as_slice())
            .and_then(|encrypted| encrypted.decrypt(passphrase))
            .map_err(|_| KeyError::WrongPassphrase)?;
        Self::from_bytes(algorithm, plain.as_bytes())
    }

    /// The secret, in the form that [`Self::from_bytes`] reads.
    pub fn to_bytes(&self) -> Zeroizing<Vec<u8>> {
        self.bytes.clone()
    }

    /// The `kid` in this key's tokens: 16 base64url characters, of which the first is a letter.
    ///
    /// It is derived from the key and the algorithm, so every server computes the same id.
    pub fn id(&self) -> &str {
        self.verifying.id()
    }

    /// The one algorithm with which this key signs.
    pub fn algorithm(&self) -> Algorithm {
        self.verifying.algorithm()
    }

    /// The key that checks this one's tokens. For an HS algorithm it holds the same secret.
    pub fn verifying_key(&self) -> VerifyingKey {
        self.verifying.clone()
    }

    /// Signs exactly these claims, a map or a struct, into a JWT of type `at+jwt`, of at most
    /// [`MAX_TOKEN_LEN`] bytes.
    ///
    /// The payload is escaped so that `JSON.parse(atob(payload))` reads any text correctly.
    pub fn sign(&self, claims: &impl Serialize) -> Result<String, KeyError> {
        let payload =
            serde_json::to_string(claims).map_err(|_| KeyError::Failed("write the claims"))?;
        // There is room for the payload and a signature of the usual size, to avoid reallocating.
        let mut token = String::with_capacity(self.prefix.len() + payload.len() * 4 / 3 + 128);
        token.push_str(&self.prefix);
        BASE64_URL_SAFE_NO_PAD.encode_string(json::escape_for_atob(payload), &mut token);
        let signature =
            self.signer.sign(token.as_bytes()).map_err(|_| KeyError::Failed("sign the token"))?;
        token.push('.');
        BASE64_URL_SAFE_NO_PAD.encode_string(signature, &mut token);
        if token.len() > MAX_TOKEN_LEN {
            return Err(KeyError::TokenTooLong { length: token.len() });
        }
        Ok(token)
    }
}

impl fmt::Debug for SigningKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SigningKey")
            .field("id", &self.id())
            .field("algorithm", &self.algorithm())
            .finish_non_exhaustive()
    }
}

const PEM_FILE: &str = "a PEM file";

enum Signer {
    Hmac(hmac::Key),
    Rsa(RsaKeyPair, &'static RsaSignatureEncoding),
    Ecdsa(EcdsaKeyPair),
    Ed25519(Ed25519KeyPair),
}

impl Signer {
    fn sign(&self, message: &[u8]) -> Result<Vec<u8>, Unspecified> {
        Ok(match self {
            Self::Hmac(key) => hmac::sign(key, message).as_ref().to_vec(),
            Self::Rsa(pair, padding) => {
                let mut signature = vec![0; pair.public_modulus_len()];
                pair.sign(*padding, &SystemRandom::new(), message, &mut signature)?;
                signature
            }
            Self::Ecdsa(pair) => pair.sign(&SystemRandom::new(), message)?.as_ref().to_vec(),
            Self::Ed25519(pair) => pair.try_sign(message)?.as_ref().to_vec(),
        })
    }

    fn verifying_key(&self, algorithm: Algorithm) -> Result<VerifyingKey, KeyError> {
        let public = match self {
            Self::Hmac(key) => return Ok(VerifyingKey::from_secret(algorithm, key.clone())),
            Self::Rsa(pair, _) => Public::Rsa(pair.public_key().into()),
            Self::Ecdsa(pair) => Public::Point(pair.public_key().as_ref().to_vec()),
            Self::Ed25519(pair) => Public::Point(pair.public_key().as_ref().to_vec()),
        };
        VerifyingKey::from_public(algorithm, public, None)
    }
}

fn check_secret(algorithm: Algorithm, secret: &[u8], needed: usize) -> Result<(), KeyError> {
    if secret.len() < needed {
        return Err(KeyError::WeakSecret { algorithm, found: secret.len(), needed });
    }
    // A PEM file that is given as an HMAC secret may be a public key, and then anybody could sign
    // tokens with it (RFC 8725 section 2.1).
    if pem::is_pem(secret) {
        return Err(wrong_kind(algorithm, PEM_FILE));
    }
    Ok(())
}

fn random_key(algorithm: Algorithm) -> Result<Zeroizing<Vec<u8>>, Unspecified> {
    Ok(match Scheme::of(algorithm) {
        Scheme::Hmac(hash) => {
            let mut secret = Zeroizing::new(vec![0; hash.tag_len()]);
            rand::fill(&mut secret)?;
            secret
        }
        Scheme::Rsa(..) => rsa_pkcs8(&RsaKeyPair::generate(KeySize::Rsa2048)?)?,
        Scheme::Ecdsa(curve) => {
            zeroizing_copy(EcdsaKeyPair::generate(curve.signing)?.to_pkcs8v1()?.as_ref())
        }
        Scheme::Ed25519 => zeroizing_copy(Ed25519KeyPair::generate()?.to_pkcs8v1()?.as_ref()),
    })
}

/// Converts a PKCS#1 or SEC1 key to PKCS#8, if it suits the algorithm.
fn older_form_to_pkcs8(algorithm: Algorithm, der: &[u8]) -> Option<Zeroizing<Vec<u8>>> {
    match Scheme::of(algorithm) {
        Scheme::Rsa(..) => rsa_pkcs8(&RsaKeyPair::from_der(der).ok()?).ok(),
        Scheme::Ecdsa(curve) => {
            let pair = EcdsaKeyPair::from_private_key_der(curve.signing, der).ok()?;
            Some(zeroizing_copy(pair.to_pkcs8v1().ok()?.as_ref()))
        }
        Scheme::Hmac(_) | Scheme::Ed25519 => None,
    }
}

fn rsa_pkcs8(pair: &RsaKeyPair) -> Result<Zeroizing<Vec<u8>>, Unspecified> {
    Ok(zeroizing_copy(AsDer::<Pkcs8V1Der<'_>>::as_der(pair)?.as_ref()))
}

fn zeroizing_copy(bytes: &[u8]) -> Zeroizing<Vec<u8>> {
    Zeroizing::new(bytes.to_vec())
}
