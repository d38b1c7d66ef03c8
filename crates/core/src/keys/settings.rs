//! Which keys sign, and for how long.

use std::borrow::Cow;
use std::sync::Arc;
use std::time::Duration;

use wardkey_token::{Algorithm, SigningKey};

use crate::base::Config;
use crate::base::config::DAY;

/// The settings of signing keys, which all realms share.
#[derive(Clone)]
#[non_exhaustive]
pub struct KeySettings {
    /// The algorithm to sign with. `None` keeps the one in use, which at first is ES256.
    pub algorithm: Option<Algorithm>,
    /// A key to sign with, in place of generated ones.
    pub signing_key: Option<Arc<SigningKey>>,
    /// How long a generated key signs before the next takes over. `None` never rotates.
    pub rotation: Option<Duration>,
}

impl Default for KeySettings {
    fn default() -> Self {
        Self { algorithm: None, signing_key: None, rotation: Some(90 * DAY) }
    }
}

impl KeySettings {
    /// The settings in `config`.
    pub fn of(config: &Config) -> Cow<'_, Self> {
        config.features.get_or_default()
    }

    /// The settings in `config`, for changing.
    pub fn of_mut(config: &mut Config) -> &mut Self {
        config.features.edit()
    }
}
