use std::ops::Deref;
use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};
use std::time::{Duration, UNIX_EPOCH};

use axum::Router;
use wardkey::{Accounts, Actor, AuditFilter, Builder, Clock, User, UserUpdate, Wardkey};

use super::{Api, Storage};

type Configure = Arc<dyn Fn(Builder) -> Builder + Send + Sync>;

/// Wardkey in this process, on a real database. Its clock stands still until it is moved.
pub struct App {
    pub wardkey: Wardkey,
    pub storage: Arc<Storage>,
    api: Api,
    seconds: Arc<AtomicI64>,
    configure: Configure,
}

impl App {
    pub async fn new() -> Self {
        Self::with(&[]).await
    }

    pub async fn with(settings: &[(&'static str, &str)]) -> Self {
        let settings: Vec<_> =
            settings.iter().map(|(key, value)| (*key, value.to_string())).collect();
        Self::built(move |builder| {
            settings.iter().fold(builder, |builder, (key, value)| builder.set(key, value))
        })
        .await
    }

    pub async fn built(configure: impl Fn(Builder) -> Builder + Send + Sync + 'static) -> Self {
        Self::on(Storage::new().await, configure).await
    }

    pub async fn on(
        storage: Storage,
        configure: impl Fn(Builder) -> Builder + Send + Sync + 'static,
    ) -> Self {
        Self::open(Arc::new(storage), Arc::new(AtomicI64::new(1_900_000_000)), Arc::new(configure))
            .await
            .unwrap()
    }

    /// A new instance on the same data, which shares nothing else but the clock.
    pub async fn restart(self) -> Self {
        self.another().await
    }

    /// Lets go of the database. Every [`Browser`](super::Browser) of it must be dropped too.
    pub async fn stop(self) -> Stopped {
        let Self { storage, seconds, configure, wardkey, api } = self;
        drop((wardkey, api));
        // Its tasks end when they are next polled.
        tokio::task::yield_now().await;
        Stopped { storage, seconds, configure }
    }

    /// Stops, puts back what [`Storage::back_up`] kept, and starts again a second later.
    pub async fn restore_by_hand(self) -> Self {
        let stopped = self.stop().await;
        stopped.storage.put_back().await;
        stopped.seconds.fetch_add(1, Ordering::SeqCst);
        stopped.start(|builder| builder).await
    }

    /// A second node.
    pub async fn another(&self) -> Self {
        self.another_with(|builder| builder).await.unwrap()
    }

    pub async fn another_with(
        &self,
        change: impl Fn(Builder) -> Builder + Send + Sync + 'static,
    ) -> Result<Self, wardkey::Error> {
        let configure = self.configure.clone();
        Self::open(
            self.storage.clone(),
            self.seconds.clone(),
            Arc::new(move |builder| change(configure(builder))),
        )
        .await
    }

    /// Adds an app's own routes.
    pub fn serving(mut self, routes: impl FnOnce(&Wardkey) -> Router) -> Self {
        self.api = Api::Router(self.wardkey.router().merge(routes(&self.wardkey)));
        self
    }

    /// Moves the clock, and lets this node read the log, as it would have in that time.
    pub async fn wait(&self, seconds: i64) {
        self.move_clock(seconds);
        self.wardkey.engine().revocations().follow().await.unwrap();
    }

    pub fn move_clock(&self, seconds: i64) {
        self.seconds.fetch_add(seconds, Ordering::SeqCst);
    }

    pub fn now(&self) -> i64 {
        self.seconds.load(Ordering::SeqCst)
    }

    pub fn accounts(&self) -> Accounts<'_> {
        self.wardkey.realm().accounts().unwrap()
    }

    /// Changes a user as the operator.
    pub async fn update(
        &self,
        id: &str,
        change: impl FnOnce(&mut UserUpdate),
    ) -> Result<User, wardkey::Error> {
        let mut update = UserUpdate::default();
        change(&mut update);
        self.accounts().update(id, &update, &Actor::operator()).await
    }

    /// The kinds of the audit trail's events, oldest first.
    pub async fn events(&self) -> Vec<String> {
        self.wardkey
            .realm()
            .audit(&AuditFilter::default(), 1000)
            .await
            .unwrap()
            .into_iter()
            .rev()
            .map(|event| event.kind)
            .collect()
    }

    async fn open(
        storage: Arc<Storage>,
        seconds: Arc<AtomicI64>,
        configure: Configure,
    ) -> Result<Self, wardkey::Error> {
        let time = seconds.clone();
        let clock = Clock::new(move || {
            UNIX_EPOCH + Duration::from_secs(time.load(Ordering::SeqCst).unsigned_abs())
        });
        let builder = Wardkey::builder().clock(clock).public_url("http://127.0.0.1:8080");
        let builder = storage
            .settings()
            .iter()
            .fold(builder, |builder, (key, value)| builder.set(key, value));
        let wardkey = configure(builder).open().await?;
        Ok(Self {
            api: Api::Router(wardkey.router().merge(wardkey.health())),
            wardkey,
            storage,
            seconds,
            configure,
        })
    }
}

/// An [`App`] that is not running.
pub struct Stopped {
    pub storage: Arc<Storage>,
    seconds: Arc<AtomicI64>,
    configure: Configure,
}

impl Stopped {
    /// `change` holds for this start alone.
    pub async fn start(self, change: impl Fn(Builder) -> Builder + Send + Sync + 'static) -> App {
        let configure = self.configure.clone();
        let changed = Arc::new(move |builder| change(configure(builder)));
        let app = App::open(self.storage, self.seconds, changed).await.unwrap();
        App { configure: self.configure, ..app }
    }
}

impl Deref for App {
    type Target = Api;

    fn deref(&self) -> &Api {
        &self.api
    }
}
