//! Assembles the features and the middleware into routers.

use std::sync::Arc;

use axum::Router;
use axum::http::request::Parts;
use axum::routing::get;
use wardkey_core::{Engine, Error, Requester};
use wardkey_guard::internal::Checker;

use crate::access::verify::is_verify_path;
use crate::compat::{self, Profile};
use crate::config::WebConfig;
use crate::features::FEATURES;
use crate::files::{self, FilesConfig, Private};
use crate::health;
use crate::keys;
use crate::web::context::{Context, Shared};
use crate::web::error::{method_not_allowed, not_found};
use crate::web::middleware::{Middleware, metrics};

/// Serves an engine over HTTP.
#[derive(Clone)]
pub struct Web {
    shared: Arc<Shared>,
    /// The default realm comes first.
    pub(crate) realms: Arc<[Context]>,
    pub(crate) middleware: Middleware,
    pub(crate) profile: Option<Arc<Profile>>,
}

impl Web {
    /// Sets up every realm of `engine`.
    pub fn new(engine: Engine, config: WebConfig) -> Self {
        let profile = config.profile.clone();
        let shared = Arc::new(Shared::new(engine, config.into(), FEATURES));
        let realms: Arc<[Context]> = shared
            .engine
            .realms()
            .iter()
            .map(|realm| Context::new(shared.clone(), realm.clone()))
            .collect();
        // A proxy that asks `/auth/verify` would take the 204 of a preflight for permission.
        let middleware = Middleware::new(&realms[0], is_verify_path);
        Self { shared, realms, middleware, profile }
    }

    /// Everything under `/auth/`, and `/.well-known/jwks.json`.
    pub fn router(&self) -> Router {
        let mut router = keys::well_known().with_state(self.realms[0].clone());
        for context in self.realms.iter() {
            let routes = FEATURES.iter().fold(Router::new(), |all, one| all.merge(one.router()));
            let routes = routes.fallback(async || not_found());
            let routes = routes.method_not_allowed_fallback(async || method_not_allowed());
            router = router.nest(&context.realm.base_path(), routes.with_state(context.clone()));
        }
        if let Some(profile) = &self.profile {
            router = compat::mount(router, profile, &self.realms);
        }
        self.middleware.wrap(router)
    }

    /// The routes for these folders. With a site, the router has a fallback.
    pub fn files(&self, config: FilesConfig) -> Result<Router, Error> {
        let context = &self.realms[0];
        let private = config.open_private(context)?;
        let mut router = private.clone().map(Private::router).unwrap_or_default();
        if let Some(profile) = &self.profile {
            router = compat::mount_files(router, profile, context, private)?;
        }
        Ok(self.middleware.wrap(files::compressed(config.mount_site(router)?)))
    }

    /// `/healthz` and `/readyz`.
    pub fn health(&self) -> Router {
        let routes = health::router().method_not_allowed_fallback(async || method_not_allowed());
        self.cors(routes.with_state(self.realms[0].clone()))
    }

    /// Lets scripts from `allowed_origins` call `router` and read its responses.
    pub fn cors<S: Clone + Send + Sync + 'static>(&self, router: Router<S>) -> Router<S> {
        self.middleware.wrap_in_cors(router)
    }

    /// `/metrics`, for a listener that the public cannot reach.
    pub fn metrics(&self) -> Router {
        Router::new().route("/metrics", get(metrics::metrics)).with_state(self.shared.clone())
    }

    /// Ends the responses that never end by themselves, so that a shutdown need not wait for them.
    pub fn close_streams(&self) {
        self.shared.streams.closing.send_replace(true);
    }

    /// The client behind a request: its IP address, user agent and device token.
    pub fn requester(&self, request: &Parts) -> Requester {
        self.realms[0].requester(request)
    }

    /// The guard of the realm with this name.
    pub fn guard(&self, realm: &str) -> Option<&Checker> {
        self.realms
            .iter()
            .find(|context| context.realm.name() == realm)
            .map(|context| &context.guard)
    }
}
