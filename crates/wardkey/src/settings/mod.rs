//! Settings: from a file, the environment, flags or the builder, to an engine's configuration.

mod compat;
mod dotenv;
mod exposure;
#[cfg(fuzzing)]
pub mod fuzzing;
mod installation;
mod keys;
mod laravel;
mod paths;
mod providers;
#[cfg(test)]
mod reference;
pub(crate) mod sources;
pub(crate) mod storage;
pub(crate) mod values;

use std::collections::{BTreeMap, BTreeSet};
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::path::PathBuf;
use std::time::SystemTime;

use keys::{KEYS, Key, RealmSetter, Setter};
use wardkey_core::{
    Compat, Config, DEFAULT_REALM, Database, KeySettings, MailConfig, MasterSecret,
    PasskeySettings, Providers,
};
use wardkey_http::WebConfig;

use crate::{Clock, Error, RealmConfig, SecretString};

pub(crate) const DEFAULT_LISTEN: SocketAddr =
    SocketAddr::new(IpAddr::V4(Ipv4Addr::LOCALHOST), 8080);
const DEFAULT_DATA: &str = "./wardkey-data";

type Adjust = Box<dyn FnOnce(&mut RealmConfig) + Send>;

pub(crate) struct Settings {
    pub(crate) listen: Option<SocketAddr>,
    pub(crate) public_url: Option<String>,
    pub(crate) data: PathBuf,
    pub(crate) database_url: Option<SecretString>,
    pub(crate) secret: Option<MasterSecret>,
    pub(crate) signing_key_file: Option<PathBuf>,
    /// The files that settings were read from.
    pub(crate) files_read: Vec<PathBuf>,
    /// A warning, by key, for each relative path in a settings file that could mean two places.
    pub(crate) path_warnings: BTreeMap<String, String>,
    pub(crate) server: Server,
    pub(crate) web: WebConfig,
    /// Its database, secret and URL are filled in by [`Settings::open`]. Its one realm holds the
    /// top-level settings.
    pub(crate) engine: Config,
    realms: Vec<NamedRealm>,
    compat: compat::CompatSettings,
    /// The keys that were set explicitly, which a wire profile does not override.
    given: BTreeSet<String>,
}

/// The configuration of one realm. Its own settings apply first, and then the builder's adjustments.
struct NamedRealm {
    name: String,
    settings: Vec<(RealmSetter, String)>,
    /// A provider's name, a key and its value.
    providers: Vec<[String; 3]>,
    adjustments: Vec<Adjust>,
}

/// What only `wardkey serve` reads.
pub(crate) struct Server {
    pub(crate) site: Option<PathBuf>,
    pub(crate) private: Option<PathBuf>,
    pub(crate) private_role: Option<String>,
    pub(crate) metrics_listen: Option<SocketAddr>,
    pub(crate) max_connections: usize,
    pub(crate) log_level: tracing::Level,
    /// `None` is text on a terminal, and JSON elsewhere.
    pub(crate) log_json: Option<bool>,
}

impl Default for Settings {
    fn default() -> Self {
        #[expect(clippy::disallowed_methods, reason = "this is where the system's clock comes in")]
        let clock = Clock::new(SystemTime::now);
        Self {
            listen: None,
            public_url: None,
            data: DEFAULT_DATA.into(),
            database_url: None,
            secret: None,
            signing_key_file: None,
            files_read: Vec::new(),
            path_warnings: BTreeMap::new(),
            server: Server {
                site: None,
                private: None,
                private_role: None,
                metrics_listen: None,
                max_connections: 4096,
                log_level: tracing::Level::INFO,
                log_json: None,
            },
            web: WebConfig::default(),
            engine: Config::new(
                Database::Sqlite(PathBuf::new()),
                MasterSecret::generate(),
                "",
                clock,
            ),
            realms: Vec::new(),
            compat: Default::default(),
            given: BTreeSet::new(),
        }
    }
}

impl Settings {
    /// The message names the key, and never repeats a secret value.
    pub(crate) fn set(&mut self, name: &str, value: &str) -> Result<(), String> {
        let value = value.trim();
        self.given.insert(name.to_owned());
        self.path_warnings.remove(name);
        if let Some(result) = self.set_provider(name, value) {
            return result;
        }
        let bad_value = |problem| format!("bad value for `{name}`: {problem}");
        match name.strip_prefix("realms.").and_then(|rest| rest.rsplit_once('.')) {
            None => match find(name)?.setter {
                Setter::Global(set) => set(self, value),
                Setter::Realm(set) => set(&mut self.engine.realms[0], value),
            }
            .map_err(bad_value),
            Some((realm, key)) => {
                let key = find(key)?;
                let Setter::Realm(set) = key.setter else {
                    return Err(format!(
                        "`{}` holds for all realms, so set it at the top level",
                        key.name
                    ));
                };
                set(&mut RealmConfig::new(realm), value).map_err(bad_value)?;
                self.realm_entry(realm).settings.push((set, value.to_owned()));
                Ok(())
            }
        }
    }

    pub(crate) fn adjust_realm(&mut self, name: &str, adjust: Adjust) {
        self.realm_entry(name).adjustments.push(adjust);
    }

    pub(crate) fn log_path_warnings(&self) {
        self.path_warnings.values().for_each(|warning| tracing::warn!("{warning}"));
    }

    pub(crate) fn listen(&self) -> SocketAddr {
        self.listen.unwrap_or(DEFAULT_LISTEN)
    }

    /// What must never be served as a file.
    pub(crate) fn secret_paths(&self) -> impl Iterator<Item = PathBuf> {
        self.files_read.iter().chain(&self.signing_key_file).chain([&self.data]).cloned()
    }

    /// The whole configuration except the master secret. It writes nothing.
    pub(crate) fn resolve(&mut self) -> Result<Config, Error> {
        let replaced = self.read_compat()?;
        let mut config = self.engine.clone();
        if let Some(key) = self.signing_key()? {
            KeySettings::of_mut(&mut config).signing_key = Some(key);
        }
        MailConfig::of_mut(&mut config).outbox = self.data.join("outbox");
        PasskeySettings::of_mut(&mut config).origins = self.web.allowed_origins.clone();
        config.realms = self.resolve_realms()?;
        replaced.map_or(Ok(()), |replaced| replaced.apply(&mut config.realms))?;
        config.database = self.database()?;
        config.public_url = self.public_url();
        Ok(config)
    }

    pub(crate) fn public_url(&self) -> String {
        self.public_url.clone().unwrap_or_else(|| {
            let listen = self.listen();
            let url = if listen.ip().is_unspecified() {
                format!("http://localhost:{}", listen.port())
            } else {
                format!("http://{listen}")
            };
            values::origin(&url).unwrap_or(url)
        })
    }

    fn resolve_realms(&mut self) -> Result<Vec<RealmConfig>, Error> {
        let top = &self.engine.realms[0];
        let mut realms = vec![top.clone()];
        for NamedRealm { name, settings, providers, adjustments } in
            std::mem::take(&mut self.realms)
        {
            let mut realm = top.clone();
            if name != DEFAULT_REALM {
                (realm.name, realm.audience) = (name, None);
                Compat::of_mut(&mut realm).user_model = None;
            }
            for (set, value) in settings {
                set(&mut realm, &value).map_err(Error::Setup)?;
            }
            for [provider, key, value] in providers {
                Providers::of_mut(&mut realm).set(&provider, &key, &value).map_err(Error::Setup)?;
            }
            adjustments.into_iter().for_each(|adjust| adjust(&mut realm));
            if realm.name == DEFAULT_REALM { realms[0] = realm } else { realms.push(realm) }
        }
        Ok(realms)
    }

    fn realm_entry(&mut self, name: &str) -> &mut NamedRealm {
        match self.realms.iter().position(|realm| realm.name == name) {
            Some(index) => &mut self.realms[index],
            None => self.realms.push_mut(NamedRealm {
                name: name.to_owned(),
                settings: Vec::new(),
                providers: Vec::new(),
                adjustments: Vec::new(),
            }),
        }
    }
}

fn find(name: &str) -> Result<&'static Key, String> {
    KEYS.iter().find(|key| key.name == name).ok_or_else(|| {
        let likeness = |key: &Key| {
            strsim::jaro_winkler(key.name, name)
                + strsim::normalized_damerau_levenshtein(key.name, name)
        };
        let nearest = KEYS
            .iter()
            .max_by(|left, right| likeness(left).total_cmp(&likeness(right)))
            .map_or("", |key| key.name);
        format!(
            "unknown setting `{}`; the nearest is `{nearest}` (WARDKEY_{})",
            name.escape_debug(),
            nearest.to_uppercase()
        )
    })
}
