//! Configures and opens a [`Wardkey`].

use std::path::{Path, PathBuf};

use wardkey_core::{DEFAULT_REALM, Engine};
use wardkey_http::Web;

use crate::settings::Settings;
use crate::{Clock, Error, Realm, RealmConfig, Wardkey};

/// Configures a [`Wardkey`]. A later call overrides an earlier one, and [`Builder::open`] reports
/// the first error.
///
/// ```
/// # #[tokio::main] async fn main() -> Result<(), wardkey::BoxError> {
/// # let folder = tempfile::tempdir()?;
/// use std::time::Duration;
///
/// let wardkey = wardkey::Wardkey::builder()
///     .data(folder.path())
///     .public_url("https://shop.example.com")
///     .set("access_ttl", "10m")
///     .realm("employees", |realm| {
///         realm.open_registration = false;
///         realm.session_ttl = Duration::from_secs(8 * 3600);
///     })
///     .open()
///     .await?;
/// assert!(wardkey.guard_for("employees").is_some());
/// # Ok(()) }
/// ```
#[must_use]
pub struct Builder(Result<Settings, Error>);

impl Builder {
    /// The URL at which browsers reach the app: the issuer, and the base of every link.
    pub fn public_url(self, url: &str) -> Self {
        self.set("public_url", url)
    }

    /// The folder for the SQLite database and the master secret.
    pub fn data(self, folder: impl Into<PathBuf>) -> Self {
        self.change(|settings| {
            settings.set_data(folder.into());
            Ok(())
        })
    }

    /// Any setting, by its key in `wardkey.toml`: `access_ttl`, or `realms.NAME.access_ttl`.
    /// A list is separated by commas.
    pub fn set(self, key: &str, value: &str) -> Self {
        self.change(|settings| settings.set(key, value).map_err(Error::Setup))
    }

    /// Reads a settings file, such as `wardkey.toml`. Relative paths in it, and the default data
    /// folder, are resolved from the file's folder.
    pub fn file(self, path: impl AsRef<Path>) -> Self {
        self.change(|settings| settings.read_file(path.as_ref()))
    }

    /// Reads the `WARDKEY_*` variables of the environment.
    pub fn env(self) -> Self {
        self.change(|settings| settings.read_env(std::env::vars_os()))
    }

    /// Adjusts the default realm, after all settings have been applied to it.
    pub fn default_realm(self, adjust: impl FnOnce(&mut RealmConfig) + Send + 'static) -> Self {
        self.realm(DEFAULT_REALM, adjust)
    }

    /// Adds or adjusts a realm, whose routes are under `/auth/realms/NAME/`. It starts from the
    /// top-level settings, except `audience` and `user_model`, and its own table in the settings
    /// file.
    pub fn realm(self, name: &str, adjust: impl FnOnce(&mut RealmConfig) + Send + 'static) -> Self {
        self.change(|settings| {
            settings.adjust_realm(name, Box::new(adjust));
            Ok(())
        })
    }

    /// Takes the time from `clock`, so that a test can move it.
    pub fn clock(self, clock: Clock) -> Self {
        self.change(|settings| {
            settings.engine.clock = clock;
            Ok(())
        })
    }

    /// Opens the database, and starts the background work on the current tokio runtime.
    ///
    /// The first start creates the database. It fails if the data folder shows that there was a
    /// database before, and that is now missing or empty.
    pub async fn open(self) -> Result<Wardkey, Error> {
        Wardkey::start(&mut self.0?).await
    }

    pub(crate) fn new() -> Self {
        Self(Ok(Settings::default()))
    }

    fn change(self, change: impl FnOnce(&mut Settings) -> Result<(), Error>) -> Self {
        Self(self.0.and_then(|mut settings| change(&mut settings).map(|()| settings)))
    }
}

impl Wardkey {
    pub(crate) async fn start(settings: &mut Settings) -> Result<Self, Error> {
        settings.log_path_warnings();
        let engine = settings.open().await?;
        if settings.database_url.is_some() {
            settings.prepare_folder_beside_postgres();
        }
        settings.exposures().iter().for_each(|warning| tracing::warn!("{warning}"));
        engine.start().await?;
        engine.announce_setting_changes(settings.last_public_url().as_deref()).await?;
        settings.remember_public_url(&engine.config().public_url);
        Ok(Self::around(engine, settings))
    }

    /// Wraps an engine that is already open. It starts no background work.
    pub(crate) fn around(engine: Engine, settings: &Settings) -> Self {
        Self {
            web: Web::new(engine.clone(), settings.web.clone()),
            realms: Realm::all(&engine).collect(),
            listen: settings.listen(),
            secret_paths: settings.secret_paths().collect(),
            engine,
        }
    }
}
