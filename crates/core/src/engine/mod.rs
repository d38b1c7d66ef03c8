//! Puts the features together into one running installation.

mod features;
mod maintenance;
mod metrics;
mod setting_changes;

use std::path::Path;
use std::sync::Arc;

use wardkey_token::Timestamp;

use crate::base::events::relay_forever;
use crate::base::outbox::{deliver_forever, deliver_now};
use crate::base::revocations::{Revocations, follow_forever};
use crate::base::{Config, Error, Installation, Realm, RealmConfig, Realms, Result};
use crate::keys::Keys;
use crate::mail::Mailer;
use crate::services::Services;
use crate::sessions::Sessions;
use crate::support::Fault;

pub use setting_changes::SettingChange;

/// One installation. Clones share everything, and two engines in one process share nothing.
#[derive(Clone)]
pub struct Engine {
    realms: Realms,
}

impl Engine {
    /// Opens the database, and loads the keys and revocations. It starts no background work, which
    /// suits a command that makes one change; a server calls [`Engine::start`] next.
    pub async fn open(config: Config) -> Result<Self> {
        config.check(features::check_realm)?;
        let features = features::all(&config)?;
        let installation = Installation::open(config, features).await?;
        let realms = installation
            .config
            .realms
            .iter()
            .map(|config| features::realm(&installation, config.clone()));
        let engine = Self { realms: Realms::new(realms) };
        installation.follow_log().await?;
        engine.keys().ensure_first().await?;
        installation.relay.switch(true);
        Ok(engine)
    }

    /// Adopts the configured key or algorithm, then follows the revocation log, sweeps and rotates
    /// keys in the background, until the last clone of the engine is dropped.
    pub async fn start(&self) -> Result<()> {
        let installation = self.installation();
        installation.relay.switch(false);
        // These warnings are only advice, so a failure to get them does not stop the server from
        // starting.
        match self.database_warnings().await {
            Ok(warnings) => warnings.iter().for_each(|warning| tracing::warn!("{warning}")),
            Err(error) => tracing::warn!(%error, "cannot check how the database is set up"),
        }
        self.keys().adopt_configured().await?;
        for realm in self.realms.iter() {
            Sessions::of(realm).note_start().await?;
            Sessions::of(realm).admit_foreign_tokens().await?;
        }
        for realm in self.realms.iter().filter(|realm| realm.config().grace.is_zero()) {
            tracing::warn!(
                realm = realm.name(),
                "grace is 0, so requests that overlap a refresh will fail and may sign their user out"
            );
        }
        installation.spawn(follow_forever(Arc::downgrade(installation)));
        installation.spawn(deliver_forever(self.realms.downgrade()));
        installation.spawn(relay_forever(self.realms.downgrade()));
        installation.spawn(maintenance::run(self.realms.downgrade()));
        Ok(())
    }

    /// The settings it was opened with.
    pub fn config(&self) -> &Config {
        &self.installation().config
    }

    /// Every realm, the default one first.
    pub fn realms(&self) -> &Realms {
        &self.realms
    }

    /// The realm with this name.
    pub fn realm(&self, name: &str) -> Option<&Realm> {
        self.realms.named(name)
    }

    /// The realm that every installation has.
    pub fn default_realm(&self) -> &Realm {
        self.realms.default_realm()
    }

    /// Its signing keys.
    pub fn keys(&self) -> Keys<'_> {
        Keys::of(&self.realms)
    }

    /// The API servers that hold a credential for it.
    pub fn services(&self) -> Services<'_> {
        Services::of(&self.realms)
    }

    /// Its revocation log.
    pub fn revocations(&self) -> Revocations<'_> {
        Revocations::of(&self.realms)
    }

    /// The time by its clock.
    pub fn now(&self) -> Timestamp {
        self.installation().now()
    }

    /// Sweeps expired rows and rotates the keys that are due, as the background task does each
    /// minute. Unlike that task, it trusts a clock that has just jumped ahead.
    pub async fn maintain(&self) -> Result<()> {
        maintenance::pass(&self.realms, Some(self.now())).await
    }

    /// Tries every job in the outbox that is due, as the background task does twice a second. It
    /// returns once this process has no attempt in progress.
    pub async fn run_outbox(&self) -> Result<()> {
        deliver_now(&self.realms).await
    }

    /// Connects to the SMTP server and logs in, and sends nothing.
    pub async fn check_mail(&self) -> Result<()> {
        self.installation().state::<Mailer>().check().await
    }

    /// What is unsafe or troublesome about the database, each in sentences that say how to fix it.
    /// SQLite has none.
    pub async fn database_warnings(&self) -> Result<Vec<String>> {
        Ok(self.installation().store.warnings().await?)
    }

    /// Writes a consistent copy of a SQLite database to a new file, and checks it.
    pub async fn backup(&self, file: &Path) -> Result<()> {
        let written = self.installation().store.backup(file).await;
        written.map_err(|error| Error::Setup(Fault::during("cannot back up", error)))
    }

    pub(crate) fn installation(&self) -> &Arc<Installation> {
        self.realms.installation()
    }

    /// The realm with this name, with default settings if none is configured. It is for commands
    /// that work on every stored row, whose settings may lack a realm that has data.
    pub(crate) fn realm_or_default_settings(&self, name: &str) -> Realm {
        let unlisted = || features::realm(self.installation(), RealmConfig::new(name));
        self.realm(name).cloned().unwrap_or_else(unlisted)
    }
}
