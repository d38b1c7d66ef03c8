//! A separate set of users. It holds state only: each feature has a handle with its operations.

use std::any::Any;
use std::ops::Deref;
use std::sync::{Arc, Weak};

use wardkey_token::{Claims, Clock, ForeignTokens, Refusal, Timestamp, Verifier};

use super::actor::Actor;
use super::change::Change;
use super::config::{Config, RealmConfig};
use super::error::Result;
use super::installation::Installation;
use super::throttle::Throttle;
use super::tickets::Tickets;
use super::type_map::TypeMap;
use crate::db::Db;

/// A separate set of users, with its own sessions, issuer and lifetimes. A token from one realm is
/// never accepted in another. Clones are cheap.
#[derive(Clone)]
pub struct Realm(Arc<Inner>);

struct Inner {
    installation: Arc<Installation>,
    config: RealmConfig,
    verifier: Arc<Verifier>,
    state: TypeMap,
}

impl Realm {
    /// Its name.
    pub fn name(&self) -> &str {
        &self.0.config.name
    }

    /// Its settings.
    pub fn config(&self) -> &RealmConfig {
        &self.0.config
    }

    /// The path of its routes: `/auth`, or `/auth/realms/NAME`.
    pub fn base_path(&self) -> String {
        Config::base_path(self.name())
    }

    /// Checks an access token, revocation included, from memory alone.
    pub fn verify(&self, token: &str) -> Result<Claims, Refusal> {
        self.0.verifier.verify(token, self.now())
    }

    /// The verifier behind [`Realm::verify`].
    pub fn verifier(&self) -> &Arc<Verifier> {
        &self.0.verifier
    }

    /// Its source of time.
    pub fn clock(&self) -> &Clock {
        &self.installation().config.clock
    }

    /// Whether its users are built-in accounts, and not the application's own.
    pub fn has_accounts(&self) -> bool {
        self.config().users.is_none()
    }

    /// `foreign` describes the legacy tokens that the realm accepts besides its own.
    pub(crate) fn new(
        installation: Arc<Installation>,
        config: RealmConfig,
        foreign: Option<ForeignTokens>,
        state: TypeMap,
    ) -> Self {
        let issuer = installation.config.issuer(&config.name);
        let audience = config.audience.clone().unwrap_or_else(|| issuer.clone());
        let verifier =
            Verifier::new(installation.trust.clone(), issuer, audience, installation.config.leeway);
        Self(Arc::new(Inner {
            installation,
            config,
            verifier: Arc::new(verifier.with_foreign(foreign)),
            state,
        }))
    }

    pub(crate) fn installation(&self) -> &Arc<Installation> {
        &self.0.installation
    }

    /// What a feature keeps in memory for this realm.
    pub(crate) fn state<T: Any>(&self) -> &T {
        self.0.state.expect()
    }

    /// A database handle for statements outside a transaction.
    pub(crate) fn db(&self) -> Db {
        self.installation().store.db()
    }

    /// Starts a transaction.
    pub(crate) async fn change<'a>(&'a self, actor: &'a Actor) -> Result<Change<'a>> {
        Change::begin(self, actor).await
    }

    pub(crate) fn now(&self) -> Timestamp {
        self.installation().now()
    }

    pub(crate) fn tickets(&self) -> Tickets<'_> {
        Tickets { realm: self }
    }

    pub(crate) fn throttle(&self) -> Throttle<'_> {
        Throttle { realm: self }
    }
}

/// Every realm of an installation, the default one first. Clones are cheap.
#[derive(Clone)]
pub struct Realms(Arc<[Realm]>);

impl Realms {
    /// The realm that every installation has.
    pub fn default_realm(&self) -> &Realm {
        &self.0[0]
    }

    /// The realm with this name.
    pub fn named(&self, name: &str) -> Option<&Realm> {
        self.0.iter().find(|realm| realm.name() == name)
    }

    pub(crate) fn new(realms: impl Iterator<Item = Realm>) -> Self {
        Self(realms.collect())
    }

    pub(crate) fn installation(&self) -> &Arc<Installation> {
        self.default_realm().installation()
    }

    pub(crate) fn downgrade(&self) -> WeakRealms {
        WeakRealms(Arc::downgrade(&self.0))
    }
}

/// For a background task, which must not keep the installation alive.
pub(crate) struct WeakRealms(Weak<[Realm]>);

impl WeakRealms {
    pub(crate) fn upgrade(&self) -> Option<Realms> {
        self.0.upgrade().map(Realms)
    }
}

impl Deref for Realms {
    type Target = [Realm];

    fn deref(&self) -> &[Realm] {
        &self.0
    }
}
