//! The data folder, and the secrets that settings point to.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use wardkey_core::{Database, KeySettings};
use wardkey_token::{Algorithm, SigningKey};

use super::Settings;
use super::sources::{read_bytes, read_text};
use crate::Error;

impl Settings {
    pub(crate) fn database_file(&self) -> PathBuf {
        self.data.join("wardkey.db")
    }

    pub(crate) fn secret_file(&self) -> PathBuf {
        self.data.join("master.secret")
    }

    /// Records the issuer in the data folder, so that commands use the same one as a server that
    /// got it from flags.
    pub(crate) fn remember_public_url(&self, url: &str) {
        if self.database_url.is_none()
            && let Err(error) = fs::write(self.data.join("public_url"), url)
        {
            tracing::warn!(%error, "cannot note public_url in the data folder");
        }
    }

    /// The issuer that the server last used.
    pub(crate) fn last_public_url(&self) -> Option<String> {
        if self.database_url.is_some() {
            return None;
        }
        super::values::public_url(read_text(&self.data.join("public_url")).ok()?.trim()).ok()
    }

    /// Uses the server's last issuer, unless `public_url` or `listen` determines one.
    #[cfg(feature = "cli")]
    pub(crate) fn recall_public_url(&mut self) {
        if self.public_url.is_none() && self.listen.is_none_or(|listen| listen.port() == 0) {
            self.public_url = self.last_public_url();
        }
    }

    pub(super) fn database(&self) -> Result<Database, Error> {
        let Some(url) = &self.database_url else {
            return Ok(Database::Sqlite(self.database_file()));
        };
        let needs = |key| {
            Error::Setup(format!("with `database_url`, every node needs the same `{key}`; set it"))
        };
        self.public_url.as_ref().ok_or_else(|| needs("public_url"))?;
        self.secret.as_ref().ok_or_else(|| needs("secret"))?;
        Ok(Database::Postgres(url.clone()))
    }

    pub(super) fn signing_key(&self) -> Result<Option<Arc<SigningKey>>, Error> {
        self.signing_key_file
            .as_deref()
            .map(|file| read_key(file, KeySettings::of(&self.engine).algorithm).map(Arc::new))
            .transpose()
    }
}

/// Reads a PEM private key, or an HMAC secret without its final newline. With no `algorithm`, the
/// key's kind decides.
pub(crate) fn read_key(file: &Path, algorithm: Option<Algorithm>) -> Result<SigningKey, Error> {
    let key = match read_text(file).ok().filter(|text| text.contains("-----BEGIN")) {
        Some(pem) if algorithm.is_none_or(|algorithm| !algorithm.is_symmetric()) => {
            let usual = [Algorithm::Es256, Algorithm::Es384, Algorithm::Es512, Algorithm::EdDsa];
            let guessed = usual
                .into_iter()
                .filter(|_| algorithm.is_none())
                .find_map(|guess| SigningKey::from_pem(guess, &pem).ok());
            guessed.map_or_else(
                || SigningKey::from_pem(algorithm.unwrap_or(Algorithm::Rs256), &pem),
                Ok,
            )
        }
        _ => {
            let bytes = read_bytes(file)?;
            let algorithm = algorithm.unwrap_or(Algorithm::Hs256);
            let line = bytes
                .strip_suffix(b"\r\n")
                .or(bytes.strip_suffix(b"\n"))
                .filter(|_| algorithm.is_symmetric());
            SigningKey::from_bytes(algorithm, line.unwrap_or(&bytes))
        }
    };
    key.map_err(|error| Error::Setup(format!("cannot use the key in {}: {error}", file.display())))
}
