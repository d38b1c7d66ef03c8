//! The settings of each provider: the operator's values, applied on top of its preset.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::time::Duration;

use secrecy::{ExposeSecret, SecretString};
use url::{Host, Url};

use crate::base::RealmConfig;
use crate::base::config::is_slug;

const MAX_PROVIDERS: usize = 32;
const MAX_VALUE_BYTES: usize = 4096;

/// The parameters of an authorization request that the flow's security depends on. The operator
/// cannot set them.
const OWN_PARAMS: [&str; 9] = [
    "client_id",
    "code_challenge",
    "code_challenge_method",
    "nonce",
    "redirect_uri",
    "response_mode",
    "response_type",
    "scope",
    "state",
];

/// The social login providers of a realm.
#[derive(Clone, Debug, Default)]
pub struct Providers(BTreeMap<String, BTreeMap<String, SecretString>>);

impl Providers {
    /// Sets `key` of the table `[providers.NAME]`. The error never repeats the value.
    pub fn set(&mut self, name: &str, key: &str, value: &str) -> Result<(), String> {
        if !is_slug(name) {
            return Err(
                "a provider's name is 1 to 32 lower-case letters, digits and hyphens".into()
            );
        }
        Settings::new(name).set(key, value)?;
        self.0.entry(name.to_owned()).or_default().insert(key.to_owned(), value.into());
        Ok(())
    }

    /// Those that are enabled, in the order of their names.
    pub(crate) fn resolve(&self) -> Result<Vec<Settings>, String> {
        if self.0.len() > MAX_PROVIDERS {
            return Err(format!("a realm has at most {MAX_PROVIDERS} providers"));
        }
        let resolved = self.0.iter().filter_map(|(name, given)| {
            let settings = Settings::resolve(name, given);
            settings.map_err(|problem| format!("provider `{name}`: {problem}")).transpose()
        });
        resolved.collect()
    }
}

/// One provider. With an `issuer` it speaks OpenID Connect, and otherwise it has all three URLs.
#[derive(Default)]
pub(crate) struct Settings {
    pub(super) name: String,
    pub(super) label: String,
    pub(super) client_id: String,
    pub(super) client_secret: SecretString,
    /// Exactly as written, since the `iss` of tokens must match it.
    pub(super) issuer: Option<String>,
    pub(super) issuer_alias: Option<String>,
    pub(super) authorization_url: Option<Url>,
    pub(super) token_url: Option<Url>,
    pub(super) userinfo_url: Option<Url>,
    pub(super) emails_url: Option<Url>,
    pub(super) scopes: Vec<String>,
    pub(super) params: Vec<(String, String)>,
    pub(super) token_auth: Option<TokenAuth>,
    pub(super) pkce: bool,
    pub(super) timeout: Duration,
    pub(super) subject_field: String,
    pub(super) former_subject_field: Option<String>,
    pub(super) name_field: String,
    pub(super) email_field: String,
    pub(super) email_verified_field: String,
    pub(super) trust_email: bool,
    pub(super) trusted_domains: Vec<String>,
    pub(super) hosted_domain_field: Option<String>,
    preset: Option<String>,
    enabled: bool,
}

/// How the client authenticates at the token endpoint (RFC 6749, section 2.3.1).
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum TokenAuth {
    Basic,
    Post,
    None,
}

type Setter = fn(&mut Settings, &str) -> Result<(), String>;

macro_rules! keys {
    ($value:ident; $($key:ident = $parsed:expr,)*) => {
        &[$((stringify!($key), |settings, $value| {
            settings.$key = $parsed;
            Ok(())
        })),*]
    };
}

const KEYS: &[(&str, Setter)] = keys! { value;
    preset = Some(preset_name(value)?),
    enabled = boolean(value)?,
    label = text(value)?,
    client_id = text(value)?,
    client_secret = text(value)?.into(),
    issuer = Some(issuer(value)?),
    issuer_alias = Some(text(value)?),
    authorization_url = Some(endpoint(value)?),
    token_url = Some(endpoint(value)?),
    userinfo_url = Some(endpoint(value)?),
    emails_url = Some(endpoint(value)?),
    scopes = words(value),
    params = params(value)?,
    token_auth = Some(token_auth(value)?),
    pkce = boolean(value)?,
    timeout = seconds(value)?,
    subject_field = text(value)?,
    former_subject_field = Some(text(value)?),
    name_field = text(value)?,
    email_field = text(value)?,
    email_verified_field = text(value)?,
    trust_email = boolean(value)?,
    trusted_domains = words(&value.to_lowercase()),
    hosted_domain_field = Some(text(value)?),
};

impl Settings {
    fn new(name: &str) -> Self {
        Self {
            name: name.to_owned(),
            label: name.to_owned(),
            pkce: true,
            timeout: Duration::from_secs(10),
            subject_field: "sub".to_owned(),
            name_field: "name".to_owned(),
            email_field: "email".to_owned(),
            email_verified_field: "email_verified".to_owned(),
            enabled: true,
            ..Self::default()
        }
    }

    fn set(&mut self, key: &str, value: &str) -> Result<(), String> {
        let (_, set) = KEYS.iter().find(|(name, _)| *name == key).ok_or_else(|| {
            let keys: Vec<_> = KEYS.iter().map(|(name, _)| *name).collect();
            format!("a provider has no such key; it has {}", keys.join(", "))
        })?;
        if value.len() > MAX_VALUE_BYTES || value.chars().any(char::is_control) {
            return Err(format!("it must be one line of at most {MAX_VALUE_BYTES} bytes"));
        }
        set(self, value)
    }

    fn resolve(name: &str, given: &BTreeMap<String, SecretString>) -> Result<Option<Self>, String> {
        let mut settings = Self::new(name);
        let preset = given.get("preset").map_or(name, ExposeSecret::expose_secret);
        for (key, value) in presets()?.remove(preset).unwrap_or_default() {
            settings.set(&key, &value)?;
        }
        // With the operator's own `subject_field`, no link was ever stored under the preset's
        // former field.
        if given.contains_key("subject_field") {
            settings.former_subject_field = None;
        }
        for (key, value) in given {
            settings.set(key, value.expose_secret())?;
        }
        if !settings.enabled {
            return Ok(None);
        }
        if settings.issuer.is_some() && settings.scopes.is_empty() {
            settings.scopes = words("openid email profile");
        }
        settings.check().map(|()| Some(settings))
    }

    fn check(&self) -> Result<(), String> {
        let urls = [&self.authorization_url, &self.token_url, &self.userinfo_url];
        let is_public = self.token_auth == Some(TokenAuth::None);
        Err(match &self.issuer {
            None if urls.iter().any(|url| url.is_none()) => format!(
                "it needs an `issuer`, or `authorization_url`, `token_url` and `userinfo_url`, or a `preset` ({})",
                preset_names()?
            ),
            Some(_) if urls.iter().any(|url| url.is_some()) => {
                "it has an `issuer`, whose endpoints are discovered; remove the URLs, or set preset = \"none\"".to_owned()
            }
            Some(_) if !self.scopes.iter().any(|scope| scope == "openid") => {
                "with an `issuer`, `scopes` must include openid".to_owned()
            }
            _ if self.client_id.is_empty() => "`client_id` is missing".to_owned(),
            _ if !is_public && self.client_secret.expose_secret().is_empty() => format!(
                "`client_secret` is missing (WARDKEY_PROVIDERS__{}__CLIENT_SECRET)",
                self.name.to_uppercase().replace('-', "_")
            ),
            _ if is_public && !self.pkce => "a client with no secret needs `pkce`".to_owned(),
            _ => return Ok(()),
        })
    }
}

/// Parses a URL to which it is safe to send a secret.
pub(super) fn endpoint(value: &str) -> Result<Url, String> {
    let is_safe = |url: &Url| {
        (url.scheme() == "https" || url.scheme() == "http" && is_loopback(url))
            && !url.authority().contains('@')
            && url.fragment().is_none()
    };
    Url::parse(value).ok().filter(is_safe).ok_or_else(|| {
        "expected an https:// URL with no user or fragment; http:// is for loopback only".to_owned()
    })
}

pub(super) fn is_loopback(url: &Url) -> bool {
    match url.host() {
        Some(Host::Ipv4(address)) => address.is_loopback(),
        Some(Host::Ipv6(address)) => address.is_loopback(),
        host => host == Some(Host::Domain("localhost")),
    }
}

fn presets() -> Result<BTreeMap<String, BTreeMap<String, String>>, String> {
    toml::from_str(include_str!("presets.toml")).map_err(|error| error.to_string())
}

fn preset_names() -> Result<String, String> {
    Ok(presets()?.into_keys().collect::<Vec<_>>().join(", "))
}

fn preset_name(value: &str) -> Result<String, String> {
    if value == "none" || presets()?.contains_key(value) {
        Ok(value.to_owned())
    } else {
        Err(format!("expected one of {}, or none", preset_names()?))
    }
}

fn issuer(value: &str) -> Result<String, String> {
    if endpoint(value)?.query().is_some() || value.contains("/.well-known/") {
        return Err("expected the issuer itself, with no query and no /.well-known/".to_owned());
    }
    Ok(value.to_owned())
}

fn text(value: &str) -> Result<String, String> {
    if value.is_empty() { Err("it is empty".to_owned()) } else { Ok(value.to_owned()) }
}

fn words(value: &str) -> Vec<String> {
    value.split([',', ' ']).filter(|word| !word.is_empty()).map(str::to_owned).collect()
}

fn boolean(value: &str) -> Result<bool, String> {
    value.to_ascii_lowercase().parse().map_err(|_| "expected true or false".to_owned())
}

fn seconds(value: &str) -> Result<Duration, String> {
    let seconds = value.strip_suffix('s').and_then(|digits| digits.parse().ok());
    let seconds = seconds.filter(|seconds| (1..=60).contains(seconds));
    seconds.map(Duration::from_secs).ok_or_else(|| "expected 1s to 60s".to_owned())
}

fn token_auth(value: &str) -> Result<TokenAuth, String> {
    match value {
        "basic" => Ok(TokenAuth::Basic),
        "post" => Ok(TokenAuth::Post),
        "none" => Ok(TokenAuth::None),
        _ => Err("expected basic, post or none".to_owned()),
    }
}

fn params(value: &str) -> Result<Vec<(String, String)>, String> {
    let params: Vec<_> = url::form_urlencoded::parse(value.as_bytes()).into_owned().collect();
    match params.iter().find(|(name, _)| OWN_PARAMS.contains(&name.as_str())) {
        Some((name, _)) => Err(format!("Wardkey decides `{name}` itself")),
        None => Ok(params),
    }
}

impl Providers {
    /// The providers in `config`.
    pub fn of(config: &RealmConfig) -> Cow<'_, Self> {
        config.features.get_or_default()
    }

    /// The providers in `config`, for changing.
    pub fn of_mut(config: &mut RealmConfig) -> &mut Self {
        config.features.edit()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_preset_needs_only_a_client_and_few_are_trusted_to_verify_email() {
        let mut providers = Providers::default();
        for name in presets().unwrap().keys() {
            providers.set(name, "client_id", "id").unwrap();
            providers.set(name, "client_secret", "secret").unwrap();
        }
        let all = providers.resolve().unwrap();
        assert_eq!(all.len(), 10);
        let trusted: Vec<_> = all.iter().filter(|it| it.trust_email).map(|it| &it.name).collect();
        assert_eq!(trusted, ["bitbucket", "github", "google", "twitch"]);
    }
}
