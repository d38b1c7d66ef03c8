//! What the realms of one installation share.

use std::any::Any;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use async_trait::async_trait;
use tokio::task::JoinSet;
use wardkey_token::{Timestamp, Trust};

use super::config::Config;
use super::error::{Error, Result};
use super::events::Event;
use super::events::relay::Relay;
use super::metrics::Metrics;
use super::outbox::{Outbox, Queue};
use super::realm::Realm;
use super::revocations::Follower;
use super::secret::{FORMER_KEYS, Secrets};
use super::throttle::IpThrottle;
use super::type_map::TypeMap;
use crate::db::Store;
use crate::support::Fault;
use crate::support::digest::same;

pub(crate) struct Installation {
    pub(crate) config: Config,
    pub(crate) store: Store,
    pub(crate) secrets: Secrets,
    pub(crate) trust: Arc<Trust>,
    pub(crate) metrics: Metrics,
    pub(crate) relay: Relay,
    pub(super) follower: Follower,
    pub(super) outbox: Outbox,
    pub(super) ip_throttle: IpThrottle,
    pub(super) listeners: Vec<&'static dyn Listener>,
    state: TypeMap,
    sequence: AtomicU32,
    /// The background tasks. They stop when the last handle to the installation is dropped.
    tasks: std::sync::Mutex<JoinSet<()>>,
}

/// What the features add to an installation.
#[derive(Default)]
pub(crate) struct Features {
    /// Each feature's in-memory state, for [`Installation::state`].
    pub(crate) state: TypeMap,
    pub(crate) listeners: Vec<&'static dyn Listener>,
    pub(crate) queues: Vec<Queue>,
}

/// Callbacks from `base` to a feature. `base` is on a lower floor, so it cannot call one directly.
#[async_trait]
pub(crate) trait Listener: Sync {
    /// The revocation log says that the signing keys have changed.
    async fn keys_changed(&self, _installation: &Installation) -> Result<()> {
        Ok(())
    }

    /// Called after a random sample of the events that a user causes, so that a feature can limit
    /// the rows that it keeps for that user.
    async fn trim(&self, _realm: &Realm, _user_id: &str, _event: &Event) -> Result<()> {
        Ok(())
    }
}

impl Installation {
    /// Opens the database, and checks that the master secret is the one that it was created with.
    pub(crate) async fn open(config: Config, features: Features) -> Result<Arc<Self>> {
        let store = Store::open(&config.database).await;
        let store = store
            .map_err(|error| Error::Setup(Fault::during("cannot open the database", error)))?;
        let mut secrets = Secrets::derive(&config.secret)?;
        check_secret(&store, &secrets).await?;
        if let Some(sealed) = store.db().meta(FORMER_KEYS).await? {
            secrets.import_mac_keys(&sealed)?;
        }
        Ok(Arc::new(Self {
            trust: Arc::new(Trust::new(config.max_staleness)),
            metrics: Metrics::default(),
            relay: Relay::default(),
            follower: Follower::default(),
            outbox: Outbox::new(features.queues),
            ip_throttle: IpThrottle::new(),
            listeners: features.listeners,
            state: features.state,
            sequence: AtomicU32::new(0),
            tasks: Default::default(),
            store,
            secrets,
            config,
        }))
    }

    pub(crate) fn now(&self) -> Timestamp {
        self.config.clock.now()
    }

    /// What a feature keeps in memory for all realms.
    pub(crate) fn state<T: Any>(&self) -> &T {
        self.state.expect()
    }

    /// Runs a task for as long as the installation lives.
    pub(crate) fn spawn(&self, task: impl Future<Output = ()> + Send + 'static) {
        self.tasks.lock().unwrap_or_else(std::sync::PoisonError::into_inner).spawn(task);
    }

    /// Deletes expired tickets, throttles, audit events and revocations. It reads the time again
    /// for each table: if the clock were set back during the sweep, new rows would look expired by
    /// the earlier reading.
    pub(crate) async fn sweep(&self, now: impl Fn() -> Timestamp + Sync) -> Result<()> {
        let mut db = self.store.db();
        db.sweep_tickets(now()).await?;
        db.sweep_throttles(now()).await?;
        db.sweep_events(now() - self.config.audit_retention).await?;
        Ok(db.sweep_log(now()).await?)
    }

    /// Orders the events and jobs of one millisecond.
    pub(super) fn next_sequence_number(&self) -> u32 {
        self.sequence.fetch_add(1, Ordering::Relaxed) & 0xff_ffff
    }
}

/// A MAC that the database stores, so that a wrong master secret is detected at startup.
pub(crate) fn secret_check(secrets: &Secrets) -> String {
    secrets.tag("secret check", &[])
}

async fn check_secret(store: &Store, secrets: &Secrets) -> Result<()> {
    let check = secret_check(secrets);
    let mut db = store.begin().await?;
    db.lock("keys").await?;
    match db.meta("secret_check").await? {
        None => db.set_meta("secret_check", &check).await?,
        Some(stored) if same(&stored, &check) => {}
        Some(_) => {
            return Err(Error::setup(
                "the master secret does not match this database; give the `secret` that it was made with. Nothing was changed".to_owned(),
            ));
        }
    }
    Ok(db.commit().await?)
}
