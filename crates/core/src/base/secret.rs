//! The master secret, and the keys that derive from it.

use std::fs::{self};
use std::io::{self, Write};
use std::path::Path;

use aws_lc_rs::aead::{AES_256_GCM, Aad, LessSafeKey, NONCE_LEN, Nonce, UnboundKey};
use aws_lc_rs::{hkdf, hmac};
use base64::Engine as _;
use base64::engine::general_purpose::STANDARD;
use secrecy::{ExposeSecret, SecretString};
use zeroize::Zeroizing;

use super::error::{Error, Result};
use crate::support::digest::to_array;
use crate::support::durable::private_file;
use crate::support::{BoxError, Fault, random, small_file};

const MIN_LENGTH: usize = 32;
const MIN_DISTINCT_CHARACTERS: usize = 8;
const MAC_KEY_LENGTH: usize = 32;

/// The name in `wk_meta` under which the MAC keys of earlier master secrets are stored. It is also
/// the label that they are encrypted with.
pub(crate) const FORMER_KEYS: &str = "former_mac_keys";
/// The purpose of the MACs of recovery codes.
pub(crate) const RECOVERY_CODE: &str = "recovery code";

/// The secret that signs refresh tokens and encrypts ("seals") keys at rest. It is kept outside the
/// database, so that a copy of the database is not enough to sign in as anyone.
#[derive(Clone, Debug)]
pub struct MasterSecret(SecretString);

impl MasterSecret {
    /// Makes a new one from 256 random bits.
    pub fn generate() -> Self {
        Self(random::hex::<32>().into())
    }

    /// Parses one from text, ignoring surrounding white space.
    pub fn parse(text: &str) -> Result<Self> {
        let text = text.trim();
        let distinct = text.chars().collect::<std::collections::BTreeSet<_>>().len();
        if text.len() < MIN_LENGTH || distinct < MIN_DISTINCT_CHARACTERS {
            return Err(Error::setup(format!(
                "the master secret is too weak: it needs at least {MIN_LENGTH} random characters; `wardkey secret` prints a good one"
            )));
        }
        Ok(Self(text.into()))
    }

    /// Reads one from a file.
    pub fn read(path: &Path) -> Result<Self> {
        let failed = |cause: BoxError| {
            let context = format!("cannot use the master secret in {}", path.display());
            Error::Setup(Fault::during(context, cause))
        };
        let text =
            Zeroizing::new(small_file::read_text(path).map_err(|error| failed(error.into()))?);
        Self::parse(text.trim_start_matches('\u{feff}')).map_err(|error| failed(error.into()))
    }

    /// Writes a new one to a file that only its owner can read. If another process has just done
    /// the same, both use the secret that was written first.
    pub fn create(path: &Path) -> Result<Self> {
        let draft = path.with_extension(random::hex::<8>());
        let publish = || {
            Self::generate().write(&draft)?;
            // A hard link fails if the file exists, whereas a rename would replace it. So rename
            // only on a file system that has no hard links.
            match fs::hard_link(&draft, path) {
                Err(_) if !path.exists() => fs::rename(&draft, path)?,
                _ => {}
            }
            #[cfg(unix)]
            fs::File::open(path.parent().unwrap_or(Path::new(".")))?.sync_all()?;
            io::Result::Ok(())
        };
        let published = publish();
        let _ = fs::remove_file(&draft);
        published.map_err(|error| {
            Error::Setup(Fault::during(format!("cannot write {}", path.display()), error))
        })?;
        Self::read(path)
    }

    /// Writes it to a new file that only its owner can read.
    pub(crate) fn write(&self, path: &Path) -> io::Result<()> {
        let mut file = private_file().open(path)?;
        writeln!(file, "{}", self.expose_secret())?;
        file.sync_all()
    }
}

impl ExposeSecret<str> for MasterSecret {
    fn expose_secret(&self) -> &str {
        self.0.expose_secret()
    }
}

/// The keys derived from the master secret: one for MACs and one for encryption.
pub(crate) struct Secrets {
    mac: hmac::Key,
    seal: LessSafeKey,
    /// The MAC key of each master secret that the installation has had, ending with this one's.
    lineage: Zeroizing<Vec<u8>>,
}

impl Secrets {
    pub(crate) fn derive(secret: &MasterSecret) -> Result<Self> {
        let root = hkdf::Salt::new(hkdf::HKDF_SHA256, b"wardkey")
            .extract(secret.expose_secret().as_bytes());
        let mut mac = Zeroizing::new(vec![0; MAC_KEY_LENGTH]);
        root.expand(&[b"mac"], hmac::HMAC_SHA256)
            .and_then(|key| key.fill(&mut mac))
            .map_err(Error::unavailable)?;
        let seal: UnboundKey =
            root.expand(&[b"seal"], &AES_256_GCM).map_err(Error::unavailable)?.into();
        Ok(Self { mac: mac_key(&mac), seal: LessSafeKey::new(seal), lineage: mac })
    }

    pub(crate) fn mac(&self, purpose: &str, parts: &[&[u8]]) -> [u8; 32] {
        mac(&self.mac, purpose, parts)
    }

    /// The first 128 bits of a MAC, in hex.
    pub(crate) fn tag(&self, purpose: &str, parts: &[&str]) -> String {
        tag(&self.mac, purpose, parts)
    }

    /// The digest of a recovery code, which must keep working after the master secret is rotated.
    ///
    /// Only digests are stored, so a rotation cannot recompute them from the codes. Instead it
    /// replaces each digest with its MAC under the new secret, and this function repeats that
    /// chain. The last step always uses the current secret, so an earlier secret and a copy of the
    /// database are not enough to guess a code.
    pub(crate) fn recovery_tag(&self, parts: &[&str]) -> String {
        let (first, later) = self.lineage.split_at(MAC_KEY_LENGTH);
        later
            .chunks(MAC_KEY_LENGTH)
            .fold(tag(&mac_key(first), RECOVERY_CODE, parts), |digest, key| {
                tag(&mac_key(key), RECOVERY_CODE, &[&digest])
            })
    }

    /// The MAC keys that `successor` needs for [`Secrets::recovery_tag`], encrypted so that only it
    /// can read them.
    pub(crate) fn export_mac_keys(&self, successor: &Self) -> Result<String> {
        Ok(STANDARD.encode(successor.seal(FORMER_KEYS, &self.lineage)?))
    }

    /// Loads the keys that [`Secrets::export_mac_keys`] returned.
    pub(crate) fn import_mac_keys(&mut self, sealed: &str) -> Result<()> {
        let former = self.unseal(FORMER_KEYS, &STANDARD.decode(sealed).unwrap_or_default())?;
        self.lineage = Zeroizing::new([&former[..], &self.lineage].concat());
        Ok(())
    }

    /// Encrypts with AES-256-GCM. `label` names the row and is authenticated as associated data, so
    /// that a sealed value cannot be moved to another row.
    pub(crate) fn seal(&self, label: &str, plain: &[u8]) -> Result<Vec<u8>> {
        let nonce = random::bytes::<NONCE_LEN>();
        let mut sealed = Vec::with_capacity(plain.len() + AES_256_GCM.tag_len());
        sealed.extend_from_slice(plain);
        self.seal
            .seal_in_place_append_tag(
                Nonce::assume_unique_for_key(nonce),
                Aad::from(label),
                &mut sealed,
            )
            .map_err(Error::unavailable)?;
        Ok([&nonce[..], &sealed].concat())
    }

    pub(crate) fn unseal(&self, label: &str, sealed: &[u8]) -> Result<Zeroizing<Vec<u8>>> {
        let open = || {
            let (nonce, rest) = sealed.split_first_chunk::<NONCE_LEN>()?;
            let mut plain = Zeroizing::new(rest.to_vec());
            let length = self
                .seal
                .open_in_place(Nonce::assume_unique_for_key(*nonce), Aad::from(label), &mut plain)
                .ok()?
                .len();
            plain.truncate(length);
            Some(plain)
        };
        open().ok_or_else(|| Error::unavailable(format!("the sealed value of {label} is damaged")))
    }
}

fn mac_key(bytes: &[u8]) -> hmac::Key {
    hmac::Key::new(hmac::HMAC_SHA256, bytes)
}

/// Each part is prefixed with its length, so different purposes or lists of parts never give the
/// same input to the MAC.
fn mac(key: &hmac::Key, purpose: &str, parts: &[&[u8]]) -> [u8; 32] {
    let mut context = hmac::Context::with_key(key);
    for part in std::iter::once(&purpose.as_bytes()).chain(parts) {
        context.update(&(part.len() as u64).to_be_bytes());
        context.update(part);
    }
    to_array(context.sign().as_ref())
}

fn tag(key: &hmac::Key, purpose: &str, parts: &[&str]) -> String {
    let parts: Vec<_> = parts.iter().map(|part| part.as_bytes()).collect();
    random::to_hex(&mac(key, purpose, &parts)[..16])
}
