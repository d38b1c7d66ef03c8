//! Where passkeys work.

use std::borrow::Cow;

use crate::base::Config;

/// The settings of passkeys, which all realms share.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct PasskeySettings {
    /// The domain that passkeys belong to. `None` means the host of `public_url`.
    pub domain: Option<String>,
    /// Other origins that may use passkeys, if they are under that domain.
    pub origins: Vec<String>,
}

impl PasskeySettings {
    /// The passkey settings in `config`.
    pub fn of(config: &Config) -> Cow<'_, Self> {
        config.features.get_or_default()
    }

    /// The passkey settings in `config`, for changing.
    pub fn of_mut(config: &mut Config) -> &mut Self {
        config.features.edit()
    }
}
