//! The state that every handler is given.

use std::ops::Deref;
use std::sync::Arc;

use axum::extract::FromRequestParts;
use axum::http::HeaderMap;
use axum::http::request::Parts;
use ipnet::IpNet;
use wardkey_core::{EndReason, Engine, Error, Realm, Requester, SignedIn, with_device_token};
use wardkey_guard::internal::{Checker, CookieNames, Renewal};
use wardkey_guard::{Claims, Rejection, TokenSource};

use super::client_ip::Proxies;
use super::error::{Result, token_expired};
use super::extract::DeviceToken;
use super::feature::Feature;
use super::middleware::metrics::Requests;
use super::render::Templates;
use super::streams::Streams;

/// The settings that handlers read. `WebConfig` documents each of them.
pub(crate) struct Settings {
    pub(crate) allowed_origins: Vec<String>,
    pub(crate) trusted_proxies: Vec<IpNet>,
    pub(crate) tokens_in_browser: bool,
    pub(crate) token_sources: Vec<TokenSource>,
}

/// What all realms share.
pub(crate) struct Shared {
    pub(crate) engine: Engine,
    pub(crate) config: Settings,
    pub(crate) features: &'static [Feature],
    pub(crate) templates: Templates,
    pub(crate) requests: Requests,
    pub(crate) streams: Streams,
    proxies: Proxies,
}

impl Shared {
    pub(crate) fn new(engine: Engine, config: Settings, features: &'static [Feature]) -> Self {
        let proxies = Proxies::new(config.trusted_proxies.clone());
        Self {
            templates: Templates::new(features, &config, &engine.config().brand),
            requests: Requests::default(),
            streams: Streams::new(),
            features,
            proxies,
            engine,
            config,
        }
    }
}

/// A realm's context without its guards. It is a type of its own because the guards hold it, to
/// renew tokens.
pub(crate) struct BaseContext {
    pub(crate) shared: Arc<Shared>,
    pub(crate) realm: Realm,
    pub(crate) cookies: CookieNames,
}

impl BaseContext {
    pub(crate) fn requester(&self, request: &Parts) -> Requester {
        let token = request.extensions.get().map(|DeviceToken(token)| token.as_str());
        let device_token: Vec<_> = self.device_cookie(request).into_iter().chain(token).collect();
        let device_token = (!device_token.is_empty()).then(|| device_token.join("."));
        with_device_token(self.shared.proxies.requester(request), device_token.as_deref())
    }

    /// Turns claims that a guard has accepted into the proof that core's operations require.
    pub(crate) async fn signed_in(&self, claims: Claims, request: &Parts) -> Result<SignedIn> {
        SignedIn::new(&self.realm, claims, self.requester(request)).await.map_err(|error| {
            match error {
                // This makes the client refresh, and the refresh then tells it why the session has
                // ended.
                Error::SessionEnded(EndReason::Expired) => token_expired(),
                Error::SessionEnded(_) | Error::NotFound(_) => Rejection::token_invalid().into(),
                error => error.into(),
            }
        })
    }
}

/// The state of one realm's routes.
#[derive(Clone)]
pub(crate) struct Context(Arc<GuardedContext>);

pub(crate) struct GuardedContext {
    base: Arc<BaseContext>,
    pub(crate) guard: Checker,
    /// The guard of the hosted pages, which reads cookies whatever `token_sources` says.
    pub(crate) page_guard: Checker,
}

impl Context {
    pub(crate) fn new(shared: Arc<Shared>, realm: Realm) -> Self {
        let base = Arc::new(BaseContext {
            cookies: CookieNames::of_issuer(realm.verifier().issuer()),
            shared,
            realm,
        });
        let (realm, config) = (&base.realm, &base.shared.config);
        let (verifier, clock) = (realm.verifier().clone(), realm.clock().clone());
        let guard = Checker::new(verifier, clock, base.clone(), &config.allowed_origins)
            .with_sources(config.token_sources.clone());
        Self(Arc::new(GuardedContext {
            page_guard: guard.with_sources([TokenSource::SessionCookie]),
            guard,
            base,
        }))
    }
}

impl GuardedContext {
    /// The device cookie to set, if an operation has returned a new device token.
    pub(crate) fn new_device_cookie(
        &self,
        device_token: Option<&str>,
        request: &Parts,
    ) -> Option<HeaderMap> {
        device_token.map(|device_token| {
            self.device_cookie_for_browser(device_token, request, self.guard.origins())
        })
    }

    /// The signed-in user behind a request to the API.
    pub(crate) async fn caller(&self, request: &Parts) -> Result<SignedIn> {
        self.signed_in(self.guard.check(request, Renewal::Never).await.result?, request).await
    }
}

impl Deref for Context {
    type Target = GuardedContext;

    fn deref(&self) -> &GuardedContext {
        &self.0
    }
}

impl Deref for GuardedContext {
    type Target = BaseContext;

    fn deref(&self) -> &BaseContext {
        &self.base
    }
}

impl FromRequestParts<Context> for Context {
    type Rejection = std::convert::Infallible;

    async fn from_request_parts(_: &mut Parts, context: &Context) -> Result<Self, Self::Rejection> {
        Ok(context.clone())
    }
}
