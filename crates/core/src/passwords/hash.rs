//! Argon2id at 19 MiB, t=2, p=1, stored as a PHC string, and the upgrade of imported hashes to it.

use argon2::{Algorithm, Argon2, Block, Params, Version};
use base64::Engine as _;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use secrecy::{ExposeSecret, SecretString};

use super::foreign::{BCRYPT_BYTES, Foreign, Unusable, join_salt};
use super::normalise;
use crate::base::{Error, Result};
use crate::support::digest::same;
use crate::support::random;

/// In blocks of 1 KiB.
pub(super) const MEMORY: usize = 19 * 1024;
const PREFIX: &str = "$argon2id$v=19$m=19456,t=2,p=1$";
/// The suffix of a hash that covers only the first 72 bytes, which are all that bcrypt checked. The
/// rest may have been mistyped at the sign-in that upgraded the hash, and hashing it all would then
/// make the typo the only password that works.
const CUT: &str = "$first72";

pub(crate) enum Verdict {
    Wrong,
    /// With a hash to store in place of the one that was checked, if that one is not ours.
    Right {
        rehashed: Option<String>,
    },
}

/// What to store for a hash from a file, and its `salt` column if it has one.
pub(crate) fn adopt(hash: &str, salt: Option<&str>) -> Result<String, Unusable> {
    let hash = salt.and_then(|salt| join_salt(hash, salt)).unwrap_or_else(|| hash.to_owned());
    if Own::parse(&hash).is_none() {
        Foreign::parse(&hash)?;
    }
    Ok(hash)
}

pub(super) fn create(
    password: &(impl AsRef<[u8]> + ?Sized),
    memory: &mut [Block],
) -> Result<String> {
    let salt = random::bytes::<16>();
    let hash = argon2(password.as_ref(), &salt, memory)?;
    Ok(format!("{PREFIX}{}${}", STANDARD_NO_PAD.encode(salt), STANDARD_NO_PAD.encode(hash)))
}

/// Rejecting a wrong password takes at least as much work as for an unknown user, so that a cheap
/// imported hash does not reveal the account through a faster response.
pub(super) fn verify(
    password: &SecretString,
    stored: Option<&str>,
    memory: &mut [Block],
) -> Result<Verdict> {
    let (typed, normalised) = (password.expose_secret().as_bytes(), normalise(password));
    let (normalised, first) = (normalised.as_bytes(), &typed[..typed.len().min(BCRYPT_BYTES)]);
    let own = stored.and_then(Own::parse);

    let foreign = stored.filter(|_| own.is_none()).and_then(|hash| Foreign::parse(hash).ok());
    if let Some(foreign) = foreign.filter(|foreign| foreign.matches(typed)) {
        let rehashed = match foreign {
            // bcrypt and HMAC pad with NULs, so a match does not prove that this is the password.
            _ if typed.contains(&0) => None,
            Foreign::Bcrypt(_) if typed.len() >= BCRYPT_BYTES => Some(create(first, memory)? + CUT),
            _ => Some(create(normalised, memory)?),
        };
        return Ok(Verdict::Right { rehashed });
    }

    // Without a hash of ours, run Argon2 anyway, against an empty digest that nothing matches.
    let own = own.unwrap_or_else(|| Own { salt: vec![0; 16], digest: Vec::new(), cut: false });
    if own.matches(if own.cut { first } else { normalised }, memory)? {
        return Ok(Verdict::Right { rehashed: None });
    }
    // An imported hash may have exactly our parameters, but be of a password that was not normalised.
    if typed != normalised && own.matches(typed, memory)? {
        return Ok(Verdict::Right { rehashed: Some(create(normalised, memory)?) });
    }
    Ok(Verdict::Wrong)
}

struct Own {
    salt: Vec<u8>,
    digest: Vec<u8>,
    cut: bool,
}

impl Own {
    fn parse(stored: &str) -> Option<Self> {
        let uncut = stored.strip_suffix(CUT);
        let (salt, digest) = uncut.unwrap_or(stored).strip_prefix(PREFIX)?.split_once('$')?;
        let decode =
            |text, length| STANDARD_NO_PAD.decode(text).ok().filter(|bytes| bytes.len() == length);
        Some(Self { salt: decode(salt, 16)?, digest: decode(digest, 32)?, cut: uncut.is_some() })
    }

    fn matches(&self, password: &[u8], memory: &mut [Block]) -> Result<bool> {
        Ok(same(argon2(password, &self.salt, memory)?, &self.digest))
    }
}

fn argon2(password: &[u8], salt: &[u8], memory: &mut [Block]) -> Result<[u8; 32]> {
    let params = Params::new(MEMORY as u32, 2, 1, Some(32)).map_err(Error::unavailable)?;
    let mut hash = [0; 32];
    Argon2::new(Algorithm::Argon2id, Version::V0x13, params)
        .hash_password_into_with_memory(password, salt, &mut hash, memory)
        .map_err(Error::unavailable)?;
    Ok(hash)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn memory() -> Vec<Block> {
        vec![Block::default(); MEMORY]
    }

    fn check(password: &str, stored: &str) -> Verdict {
        verify(&password.into(), Some(stored), &mut memory()).unwrap()
    }

    #[test]
    fn a_wrong_guess_at_a_cheap_hash_still_runs_argon2() {
        let (cheap, mut memory) = (bcrypt::hash("right", 4).unwrap(), memory());
        let verdict = verify(&"wrong".into(), Some(&cheap), &mut memory).unwrap();
        assert!(matches!(verdict, Verdict::Wrong));
        assert!(memory[MEMORY - 1].as_ref().iter().any(|word| *word != 0));
    }

    #[test]
    fn a_hash_with_our_parameters_over_unnormalised_bytes_is_accepted_and_replaced() {
        let stored = create("cafe\u{301}", &mut memory()).unwrap();
        let Verdict::Right { rehashed: Some(new) } = check("cafe\u{301}", &stored) else {
            panic!("not rehashed")
        };
        assert!(matches!(check("caf\u{e9}", &new), Verdict::Right { rehashed: None }));
    }

    #[test]
    fn only_php_ends_a_password_at_nul_and_such_a_match_replaces_nothing() {
        let hash = bcrypt::hash("right", 4).unwrap();
        assert!(matches!(check("right\0more", &hash), Verdict::Wrong));
        let php = hash.replacen("$2b$", "$2y$", 1);
        assert!(matches!(check("right\0more", &php), Verdict::Right { rehashed: None }));
    }
}
