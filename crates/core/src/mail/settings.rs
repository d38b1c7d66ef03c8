//! How mail is written and sent.

use std::borrow::Cow;
use std::path::PathBuf;

use secrecy::SecretString;

use crate::base::Config;

/// How mail is written and sent.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct MailConfig {
    /// The SMTP server. Without one, mail is written to `outbox`.
    pub smtp_url: Option<SecretString>,
    /// A PEM file with the root that the SMTP server's certificate must chain to.
    pub smtp_ca_file: Option<PathBuf>,
    /// The folder for `.eml` files.
    pub outbox: PathBuf,
    /// The sender. `None` is `no-reply` at the host of `public_url`.
    pub from: Option<String>,
    /// A folder of templates that replace the built-in ones of the same name.
    pub templates: Option<PathBuf>,
}

impl MailConfig {
    /// The mail settings in `config`.
    pub fn of(config: &Config) -> Cow<'_, Self> {
        config.features.get_or_default()
    }

    /// The mail settings in `config`, for changing.
    pub fn of_mut(config: &mut Config) -> &mut Self {
        config.features.edit()
    }
}
