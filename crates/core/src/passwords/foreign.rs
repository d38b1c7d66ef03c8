//! The hashes of other systems, checked over the bytes that those systems hashed.
//!
//! An import and a sign-in both go through [`Foreign::parse`], so a hash that is too costly is
//! never computed, however it got into the database.

use std::num::NonZeroU32;
use std::ops::RangeInclusive;

use argon2::{Algorithm, Argon2, Params, Version};
use aws_lc_rs::pbkdf2;
use base64::Engine as _;
use base64::engine::general_purpose::{STANDARD, STANDARD_NO_PAD};
use sha_crypt::{PasswordHashRef, PasswordVerifier, ShaCrypt};

use crate::base::Message;
use crate::message;
use crate::support::digest::same;

/// bcrypt ignores everything after this many bytes, even if that splits a character.
pub(super) const BCRYPT_BYTES: usize = 72;

const MAX_HASH_BYTES: usize = 2048;
const MAX_MEMORY_KIB: u32 = 128 * 1024;
/// Every round of SHA-crypt hashes the password again, so its length is a cost too.
const MAX_SHA_CRYPT_PASSWORD: usize = 512;
/// Shorter digests could be matched by chance.
const DIGEST_BYTES: RangeInclusive<usize> = 16..=512;

/// An HMAC, and the length of its output.
type Prf = (pbkdf2::Algorithm, usize);
const SHA1: Prf = (pbkdf2::PBKDF2_HMAC_SHA1, 20);
const SHA256: Prf = (pbkdf2::PBKDF2_HMAC_SHA256, 32);
const SHA512: Prf = (pbkdf2::PBKDF2_HMAC_SHA512, 64);

pub(super) enum Foreign<'a> {
    Bcrypt(&'a str),
    ShaCrypt(&'a str),
    Argon2 { hasher: Argon2<'static>, salt: Vec<u8>, digest: Vec<u8> },
    Pbkdf2 { candidates: &'static [Prf], rounds: NonZeroU32, salt: &'a str, digest: Vec<u8> },
    Scrypt { params: scrypt::Params, salt: &'a str, digest: Vec<u8> },
}

/// Why a string cannot be used as a password hash. The message never quotes the string, which may
/// be a plaintext password.
#[derive(Debug, PartialEq)]
pub(crate) enum Unusable {
    Unknown,
    Damaged,
    Costly(&'static str, u32),
}

impl Unusable {
    pub(crate) fn message(&self) -> Message {
        match *self {
            Self::Unknown => message!("hash-unknown"),
            Self::Damaged => message!("hash-damaged"),
            Self::Costly(name, max) => message!("hash-too-costly", parameter = name, max = max),
        }
    }
}

/// Combines a PBKDF2 hash and its separate salt column into one string. Such records do not state
/// their parameters, but the lengths identify the library that wrote them.
pub(super) fn join_salt(hash: &str, salt: &str) -> Option<String> {
    let method = match (hash.len(), salt.len()) {
        // passport-local-mongoose changed from SHA-1 to SHA-256 and kept the same lengths, so both
        // are tried.
        (1024, 64) => "sha256+sha1:25000",
        (128, 32) => "sha512:1000",
        _ => return None,
    };
    let is_hex = |text: &str| text.bytes().all(|byte| byte.is_ascii_hexdigit());
    (is_hex(hash) && is_hex(salt)).then(|| format!("pbkdf2:{method}${salt}${hash}"))
}

impl<'a> Foreign<'a> {
    pub(super) fn parse(text: &'a str) -> Result<Self, Unusable> {
        if text.len() > MAX_HASH_BYTES || !text.bytes().all(|byte| byte.is_ascii_graphic()) {
            return Err(Unusable::Unknown);
        }
        match text.split('$').collect::<Vec<_>>()[..] {
            ["", "2a" | "2b" | "2y", ..] => {
                let parts: bcrypt::HashParts = text.parse().map_err(|_| Unusable::Damaged)?;
                within(parts.get_cost(), 4..=15, "bcrypt's cost")?;
                Ok(Self::Bcrypt(text))
            }
            ["", "5", ref rest @ ..] => Self::sha_crypt(text, rest, 43),
            ["", "6", ref rest @ ..] => Self::sha_crypt(text, rest, 86),
            ["" | "argon2", "argon2i", ref rest @ ..] => Self::argon2(Algorithm::Argon2i, rest),
            ["" | "argon2", "argon2id", ref rest @ ..] => Self::argon2(Algorithm::Argon2id, rest),
            ["pbkdf2_sha1", rounds, salt, digest] => {
                Self::pbkdf2(&[SHA1], rounds, salt, STANDARD.decode(digest).ok())
            }
            ["pbkdf2_sha256", rounds, salt, digest] => {
                Self::pbkdf2(&[SHA256], rounds, salt, STANDARD.decode(digest).ok())
            }
            [method, salt, digest] => Self::werkzeug(method, salt, from_hex(digest)),
            _ => Err(Unusable::Unknown),
        }
    }

    pub(super) fn matches(&self, password: &[u8]) -> bool {
        match self {
            Self::Bcrypt(hash) => {
                // PHP hands bcrypt a C string. The JavaScript libraries hash a NUL like any byte.
                let nul = password.iter().position(|byte| *byte == 0 && hash.starts_with("$2y$"));
                bcrypt::verify(&password[..nul.unwrap_or(password.len())], hash).unwrap_or(false)
            }
            Self::ShaCrypt(hash) => {
                password.len() <= MAX_SHA_CRYPT_PASSWORD
                    && ShaCrypt::default().verify_password(password, *hash).is_ok()
            }
            Self::Argon2 { hasher, salt, digest } => {
                let mut found = vec![0; digest.len()];
                hasher.hash_password_into(password, salt, &mut found).is_ok() && same(found, digest)
            }
            // The blocks of PBKDF2 are independent (RFC 8018, section 5.2). The first is enough to
            // check the password, and each further one would cost as much again.
            Self::Pbkdf2 { candidates, rounds, salt, digest } => {
                candidates.iter().any(|(algorithm, length)| {
                    let block = &digest[..*length];
                    pbkdf2::verify(*algorithm, *rounds, salt.as_bytes(), password, block).is_ok()
                })
            }
            Self::Scrypt { params, salt, digest } => {
                let mut found = vec![0; digest.len()];
                scrypt::scrypt(password, salt.as_bytes(), params, &mut found).is_ok()
                    && same(found, digest)
            }
        }
    }

    fn sha_crypt(text: &'a str, fields: &[&str], length: usize) -> Result<Self, Unusable> {
        let (rounds, salt, digest) = match *fields {
            [rounds, salt, digest] => (number(rounds, "rounds=")?, salt, digest),
            [salt, digest] => (5000, salt, digest),
            _ => return Err(Unusable::Damaged),
        };
        within(rounds, 1000..=2_000_000, "SHA-crypt's number of rounds")?;
        let plain = |text: &str| {
            text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"./".contains(&byte))
        };
        let sound = salt.len() <= 16 && plain(salt) && digest.len() == length && plain(digest);
        (sound && PasswordHashRef::new(text).is_ok())
            .then_some(Self::ShaCrypt(text))
            .ok_or(Unusable::Damaged)
    }

    fn argon2(algorithm: Algorithm, fields: &[&str]) -> Result<Self, Unusable> {
        let (version, costs, salt, digest) = match *fields {
            ["v=19", costs, salt, digest] => (Version::V0x13, costs, salt, digest),
            ["v=16", costs, salt, digest] | [costs, salt, digest] => {
                (Version::V0x10, costs, salt, digest)
            }
            _ => return Err(Unusable::Damaged),
        };
        let mut costs: Vec<_> = costs.split(',').collect();
        costs.sort_unstable();
        let [memory, lanes, passes] = costs[..] else { return Err(Unusable::Damaged) };
        let memory = within(number(memory, "m=")?, 8..=MAX_MEMORY_KIB, "Argon2's memory in KiB")?;
        let passes = within(number(passes, "t=")?, 1..=16, "Argon2's number of passes")?;
        let lanes = within(number(lanes, "p=")?, 1..=16, "Argon2's number of lanes")?;
        let params = Params::new(memory, passes, lanes, None).map_err(|_| Unusable::Damaged)?;
        let salt = STANDARD_NO_PAD.decode(salt).ok().filter(|salt| salt.len() >= 8);
        Ok(Self::Argon2 {
            hasher: Argon2::new(algorithm, version, params),
            salt: salt.ok_or(Unusable::Damaged)?,
            digest: sized(STANDARD_NO_PAD.decode(digest).ok())?,
        })
    }

    fn werkzeug(method: &str, salt: &'a str, digest: Option<Vec<u8>>) -> Result<Self, Unusable> {
        match method.split(':').collect::<Vec<_>>()[..] {
            ["pbkdf2", "sha1", rounds] => Self::pbkdf2(&[SHA1], rounds, salt, digest),
            ["pbkdf2", "sha256", rounds] => Self::pbkdf2(&[SHA256], rounds, salt, digest),
            ["pbkdf2", "sha512", rounds] => Self::pbkdf2(&[SHA512], rounds, salt, digest),
            ["pbkdf2", "sha256+sha1", rounds] => {
                Self::pbkdf2(&[SHA256, SHA1], rounds, salt, digest)
            }
            ["scrypt", n, r, p] => {
                let n = within(number(n, "")?, 2..=1 << 20, "scrypt's N")?;
                let r = within(number(r, "")?, 1..=32, "scrypt's r")?;
                let p = within(number(p, "")?, 1..=5, "scrypt's p")?;
                within(n * r / 8, 0..=MAX_MEMORY_KIB, "scrypt's memory in KiB")?;
                let params = scrypt::Params::new(n.ilog2() as u8, r, p).ok();
                let params = params.filter(|_| n.is_power_of_two()).ok_or(Unusable::Damaged)?;
                Ok(Self::Scrypt { params, salt, digest: sized(digest)? })
            }
            _ => Err(Unusable::Unknown),
        }
    }

    fn pbkdf2(
        candidates: &'static [Prf],
        rounds: &str,
        salt: &'a str,
        digest: Option<Vec<u8>>,
    ) -> Result<Self, Unusable> {
        let rounds = within(number(rounds, "")?, 1..=5_000_000, "PBKDF2's number of rounds")?;
        let rounds = NonZeroU32::new(rounds).ok_or(Unusable::Damaged)?;
        let whole = |digest: &Vec<u8>| candidates.iter().all(|(_, length)| digest.len() >= *length);
        Ok(Self::Pbkdf2 { candidates, rounds, salt, digest: sized(digest.filter(whole))? })
    }
}

fn number(field: &str, prefix: &str) -> Result<u32, Unusable> {
    field.strip_prefix(prefix).and_then(|digits| digits.parse().ok()).ok_or(Unusable::Damaged)
}

fn within(value: u32, range: RangeInclusive<u32>, name: &'static str) -> Result<u32, Unusable> {
    match value {
        _ if value > *range.end() => Err(Unusable::Costly(name, *range.end())),
        _ if value < *range.start() => Err(Unusable::Damaged),
        _ => Ok(value),
    }
}

fn sized(digest: Option<Vec<u8>>) -> Result<Vec<u8>, Unusable> {
    digest.filter(|digest| DIGEST_BYTES.contains(&digest.len())).ok_or(Unusable::Damaged)
}

fn from_hex(text: &str) -> Option<Vec<u8>> {
    let digit = |byte: &u8| char::from(*byte).to_digit(16).map(|digit| digit as u8);
    text.as_bytes()
        .chunks(2)
        .map(|pair| Some(digit(&pair[0])? << 4 | digit(pair.get(1)?)?))
        .collect()
}
