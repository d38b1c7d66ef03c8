//! The settings of an engine and its realms.

use std::sync::Arc;
use std::time::Duration;

use wardkey_token::Clock;

use super::brand::Brand;
use super::error::{Error, Result};
use super::hooks::Hooks;
use super::secret::MasterSecret;
use super::type_map::TypeMap;
use super::users::Users;
use crate::db::Database;

/// The name of the realm that every installation has.
pub const DEFAULT_REALM: &str = "default";

/// The most characters in a password.
pub const MAX_PASSWORD_CHARS: usize = 1024;

pub(crate) const DAY: Duration = Duration::from_secs(86_400);

/// The settings that all realms share.
#[derive(Clone)]
#[non_exhaustive]
pub struct Config {
    /// Where the data lives.
    pub database: Database,
    /// Must be the one that the database was made with.
    pub secret: MasterSecret,
    /// The issuer and the base of every link, with no slash at the end.
    pub public_url: String,
    /// The source of time.
    pub clock: Clock,

    /// How far apart the clocks of issuer and verifier may be.
    pub leeway: Duration,
    /// How long tokens are still accepted while the revocation log cannot be read.
    pub max_staleness: Duration,
    /// Whether guessing and registration are throttled.
    pub rate_limits: bool,
    /// How long audit events are kept.
    pub audit_retention: Duration,
    /// How pages and mail present the app.
    pub brand: Brand,

    /// The realms. The first is the default one.
    pub realms: Vec<RealmConfig>,
    /// The settings that belong to one feature, each under its own type.
    pub(crate) features: TypeMap,
}

impl Config {
    /// The defaults, with one realm.
    pub fn new(
        database: Database,
        secret: MasterSecret,
        public_url: impl Into<String>,
        clock: Clock,
    ) -> Self {
        Self {
            database,
            secret,
            public_url: public_url.into(),
            clock,

            leeway: Duration::from_secs(5),
            max_staleness: Duration::from_secs(30),
            rate_limits: true,
            audit_retention: 90 * DAY,
            brand: Brand::default(),
            features: TypeMap::default(),
            realms: vec![RealmConfig::new(DEFAULT_REALM)],
        }
    }

    /// `check_features` says what is wrong with the features' own settings in a realm.
    pub(crate) fn check(&self, check_features: fn(&RealmConfig) -> Option<String>) -> Result<()> {
        if self.realms.first().is_none_or(|realm| realm.name != DEFAULT_REALM) {
            return Err(Error::setup(format!("the first realm must be named {DEFAULT_REALM}")));
        }
        for (index, realm) in self.realms.iter().enumerate() {
            let twice = self.realms[..index].iter().any(|other| other.name == realm.name);
            if let Some(problem) = realm
                .problem()
                .or_else(|| check_features(realm))
                .or(twice.then(|| "it is defined twice".to_owned()))
            {
                return Err(Error::setup(format!("realm {:?}: {problem}", realm.name)));
            }
        }
        Ok(())
    }

    /// The path under which a realm's routes live.
    pub(crate) fn base_path(realm: &str) -> String {
        if realm == DEFAULT_REALM { "/auth".to_owned() } else { format!("/auth/realms/{realm}") }
    }

    pub(crate) fn issuer(&self, realm: &str) -> String {
        if realm == DEFAULT_REALM {
            self.public_url.clone()
        } else {
            format!("{}{}", self.public_url, Self::base_path(realm))
        }
    }
}

/// The settings of one realm: a separate set of users with its own sessions, issuer and lifetimes.
#[derive(Clone)]
#[non_exhaustive]
pub struct RealmConfig {
    /// Lower-case letters, digits and hyphens; at most 32.
    pub name: String,
    /// The `aud` of its tokens. `None` means the issuer.
    pub audience: Option<String>,
    /// Which credentials a new session gets.
    pub mode: Mode,
    /// The life of an access token; jwt-auth's `ttl`.
    pub access_ttl: Duration,
    /// A session that is not refreshed for this long ends.
    pub idle_ttl: Duration,
    /// A session ends this long after sign-in, however much it is used.
    pub session_ttl: Duration,
    /// In single-token mode, how long a token can be refreshed. `None` is without limit.
    pub refresh_ttl: Option<Duration>,
    /// Whether `refresh_ttl` counts from each token's issue, and not from sign-in.
    pub sliding_refresh: bool,
    /// How long a replaced token keeps working, for requests that were already under way.
    pub grace: Duration,
    /// Whether a replaced refresh token keeps working after `grace`, until its replacement is first
    /// used. This keeps a user signed in when the response to a refresh is lost.
    pub forgive_lost_answers: bool,
    /// Whether anybody may register.
    pub open_registration: bool,
    /// Whether an account with an unverified email address is kept from signing in.
    pub require_verified_email: bool,
    /// Whether users can sign in with a link or code sent by email.
    pub mail_login: bool,
    /// How long after signing in a user may make sensitive changes.
    pub recent_login: Duration,
    /// Whether every user must enrol a second factor.
    pub require_second_factor: bool,
    /// The roles whose users must enrol a second factor.
    pub second_factor_roles: Vec<String>,
    /// The fewest characters in a new password.
    pub min_password_length: usize,
    /// Whether a session works only from the kind of browser that started it.
    pub bind_user_agent: bool,
    /// Whether a session works only from the network (IPv4 /24, IPv6 /48) that started it.
    pub bind_network: bool,
    /// The settings that belong to one feature. The fields above are public API, and so stay here.
    pub(crate) features: TypeMap,
    pub(crate) users: Option<Arc<dyn Users>>,
    pub(crate) hooks: Option<Arc<dyn Hooks>>,
}

impl RealmConfig {
    /// The defaults.
    pub fn new(name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            audience: None,
            mode: Mode::TokenPair,
            access_ttl: Duration::from_secs(900),
            idle_ttl: 14 * DAY,
            session_ttl: 30 * DAY,
            refresh_ttl: Some(14 * DAY),
            sliding_refresh: false,
            grace: Duration::from_secs(60),
            forgive_lost_answers: true,
            open_registration: true,
            require_verified_email: false,
            mail_login: true,

            recent_login: Duration::from_secs(900),
            require_second_factor: false,
            second_factor_roles: Vec::new(),
            min_password_length: 12,
            bind_user_agent: false,
            bind_network: false,
            features: TypeMap::default(),
            users: None,
            hooks: None,
        }
    }

    /// Takes users from the application's own table, in place of the built-in accounts.
    pub fn users(&mut self, users: impl Users) -> &mut Self {
        self.users = Some(Arc::new(users));
        self
    }

    /// Lets the application add claims, veto a login and receive events.
    pub fn hooks(&mut self, hooks: impl Hooks) -> &mut Self {
        self.hooks = Some(Arc::new(hooks));
        self
    }

    fn problem(&self) -> Option<String> {
        if !is_slug(&self.name) {
            return Some("a name is 1 to 32 lower-case letters, digits and hyphens".to_owned());
        }
        if self.users.is_some()
            && (self.require_second_factor || !self.second_factor_roles.is_empty())
        {
            return Some(
                "second factors belong to the built-in accounts, and this realm has its own users"
                    .to_owned(),
            );
        }
        if !(1..=MAX_PASSWORD_CHARS).contains(&self.min_password_length) {
            return Some(format!("min_password_length must be from 1 to {MAX_PASSWORD_CHARS}"));
        }

        let lifetimes = [
            ("access_ttl", self.access_ttl),
            ("idle_ttl", self.idle_ttl),
            ("session_ttl", self.session_ttl),
        ];
        lifetimes
            .iter()
            .find(|(_, ttl)| ttl.as_secs() == 0)
            .map(|(key, _)| format!("{key} must be at least 1s"))
    }
}

/// Which credentials a session has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mode {
    /// A short-lived access token, and a refresh token whose theft is detected.
    TokenPair,
    /// One JWT that both authenticates and refreshes, as jwt-auth's clients expect.
    SingleToken,
}

pub(crate) fn is_slug(name: &str) -> bool {
    (1..=32).contains(&name.len())
        && name.bytes().all(|byte| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'-'))
}
