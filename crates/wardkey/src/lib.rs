//! Token authentication for single-page apps, inside your axum app.
//!
//! [`Wardkey::router`] has the API and the hosted pages, and [`Wardkey::guard`] protects your own
//! routes. Checking a request reads no database, and a logout takes effect on the very next
//! request.
//!
//! ```no_run
//! use axum::{Router, routing::get};
//! use wardkey::{Auth, Wardkey};
//!
//! #[tokio::main]
//! async fn main() -> Result<(), wardkey::BoxError> {
//!     let wardkey = Wardkey::builder().public_url("http://localhost:3000").open().await?;
//!     let app = Router::new()
//!         .route("/api/hello", get(async |auth: Auth| format!("Hello, {}", auth.subject())))
//!         .route_layer(wardkey.guard().require_token())
//!         .merge(wardkey.router());
//!     let listener = tokio::net::TcpListener::bind("127.0.0.1:3000").await?;
//!     let app = app.into_make_service_with_connect_info::<std::net::SocketAddr>();
//!     Ok(axum::serve(listener, app).await?)
//! }
//! ```

mod accounts;
mod builder;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod files;
#[cfg(test)]
mod generated_docs;
mod realm;
mod settings;

use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::Arc;

pub use accounts::Accounts;
use axum::Router;
use axum::http::request::Parts;
pub use builder::Builder;
pub use files::Files;
pub use realm::Realm;
#[cfg(fuzzing)]
pub use settings::fuzzing;
pub use wardkey_core::library::{Error, SocialFault};
pub use wardkey_core::{
    Actor, AuditFilter, BadRow, BoxError, Challenge, EndReason, Event, ExportFormat, ExposeSecret,
    Grant, Hooks, ImportOptions, ImportProgress, ImportReport, LogoutScope, Mode, NewUser,
    RealmConfig, Requester, SecretString, Session, SessionRef, TokenOptions, User, UserUpdate,
    Users, Veto, async_trait,
};
use wardkey_core::{DEFAULT_REALM, Engine};
// The names under which the first release had these two.
pub use wardkey_core::{LogoutScope as Scope, Requester as Client};
pub use wardkey_guard::{
    Auth, Claims, FollowError, Guard, GuardLayer, GuardService, Rejection, TokenSource,
};
use wardkey_http::Web;
pub use wardkey_token::{Algorithm, Clock, Part, Refusal, Timestamp, UnknownAlgorithm};

/// The response that Wardkey's own routes give for `error`. For an outage, the cause is logged and
/// the response is a 503 with no details.
pub fn rejection(error: Error) -> Rejection {
    wardkey_http::rejection(error.into())
}

/// A running Wardkey. Clones are cheap, and two in one process share nothing.
#[derive(Clone)]
pub struct Wardkey {
    engine: Engine,
    /// The default one first.
    realms: Arc<[Realm]>,
    web: Web,
    listen: SocketAddr,
    secret_paths: Arc<[PathBuf]>,
}

impl Wardkey {
    /// Starts from the defaults: SQLite in `./wardkey-data`, and open registration.
    pub fn builder() -> Builder {
        Builder::new()
    }

    /// Everything under `/auth/`, and `/.well-known/jwks.json`, to merge into your router.
    pub fn router<S>(&self) -> Router<S> {
        self.web.router().with_state(())
    }

    /// `/healthz` and `/readyz`, for an app that has none of its own.
    pub fn health<S>(&self) -> Router<S> {
        self.web.health().with_state(())
    }

    /// Applies Wardkey's CORS rules to your own routes: scripts from `allowed_origins` may call
    /// them, and read errors and replaced tokens.
    pub fn with_cors<S: Clone + Send + Sync + 'static>(&self, router: Router<S>) -> Router<S> {
        self.web.cors(router)
    }

    /// The `listen` setting, for the app to bind. The library opens no socket itself.
    pub fn listen(&self) -> SocketAddr {
        self.listen
    }

    /// The guard of the default realm.
    pub fn guard(&self) -> &Guard {
        self.guard_for(DEFAULT_REALM).expect("every engine has the default realm")
    }

    /// The guard of the realm with this name.
    pub fn guard_for(&self, realm: &str) -> Option<&Guard> {
        self.web.guard(realm).map(|checker| &**checker)
    }

    /// The default realm, to check credentials, issue tokens, end sessions and manage accounts.
    ///
    /// ```
    /// # #[tokio::main] async fn main() -> Result<(), wardkey::BoxError> {
    /// # let folder = tempfile::tempdir()?;
    /// use std::time::Duration;
    /// use wardkey::{Actor, ExposeSecret, NewUser, TokenOptions, Wardkey};
    ///
    /// let wardkey = Wardkey::builder().data(folder.path()).open().await?;
    /// let realm = wardkey.realm();
    ///
    /// let mut new = NewUser::default();
    /// new.username = Some("reporting-job".into());
    /// let user = realm.accounts()?.create(new, &Actor::operator()).await?;
    ///
    /// let options = TokenOptions::default().claim("report", 7).ttl(Duration::from_secs(60));
    /// let token = realm.issue(&user.id, &options).await?.access_token;
    /// assert_eq!(realm.verify(token.expose_secret())?.subject(), user.id);
    ///
    /// realm.invalidate(&token).await?;
    /// assert!(realm.verify(token.expose_secret()).is_err());
    /// # Ok(()) }
    /// ```
    pub fn realm(&self) -> &Realm {
        &self.realms[0]
    }

    /// The realm with this name.
    pub fn realm_named(&self, name: &str) -> Option<&Realm> {
        self.realms.iter().find(|realm| realm.name() == name)
    }

    /// Who is behind a request, for [`Realm::login`] in a route of your own. It honours `trusted_proxies`.
    pub fn client(&self, request: &Parts) -> Requester {
        self.web.requester(request)
    }

    /// The engine itself, for this project's own tests and benchmarks. It is not public API.
    #[doc(hidden)]
    pub fn engine(&self) -> &Engine {
        &self.engine
    }
}
