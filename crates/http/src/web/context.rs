//! What every handler has at hand.

use std::ops::Deref;
use std::sync::Arc;

use axum::extract::FromRequestParts;
use axum::http::HeaderMap;
use axum::http::request::Parts;
use ipnet::IpNet;
use wardkey_core::{Client, EndReason, Engine, Error, Realm, SignedIn, with_device_marks};
use wardkey_guard::internal::{Checker, CookieNames, Renewal};
use wardkey_guard::{Claims, Rejection, TokenSource};

use super::client_ip::Proxies;
use super::error::{rejection, token_expired};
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
pub(crate) struct Site {
    pub(crate) engine: Engine,
    pub(crate) config: Settings,
    pub(crate) features: &'static [Feature],
    pub(crate) templates: Templates,
    pub(crate) requests: Requests,
    pub(crate) streams: Streams,
    proxies: Proxies,
}

impl Site {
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

/// One realm's side of HTTP, short of its guard, which calls back into this.
pub(crate) struct Front {
    pub(crate) site: Arc<Site>,
    pub(crate) realm: Realm,
    pub(crate) cookies: CookieNames,
}

impl Front {
    pub(crate) fn client(&self, request: &Parts) -> Client {
        let token = request.extensions.get().map(|DeviceToken(token)| token.as_str());
        let marks: Vec<_> = self.device_cookie(request).into_iter().chain(token).collect();
        let marks = (!marks.is_empty()).then(|| marks.join("."));
        with_device_marks(self.site.proxies.client(request), marks.as_deref())
    }

    /// The proof that core's operations demand, for claims that a guard has passed.
    pub(crate) async fn signed_in(
        &self,
        claims: Claims,
        request: &Parts,
    ) -> Result<SignedIn, Rejection> {
        self.realm.signed_in(claims, self.client(request)).await.map_err(|error| match error {
            // A refresh tells the client why.
            Error::SessionEnded(EndReason::Expired) => token_expired(),
            Error::SessionEnded(_) | Error::NotFound(_) => Rejection::token_invalid(),
            error => rejection(error),
        })
    }
}

/// The state of one realm's routes.
#[derive(Clone)]
pub(crate) struct Context(Arc<Guarded>);

pub(crate) struct Guarded {
    front: Arc<Front>,
    pub(crate) guard: Checker,
    /// Hosted pages go by cookies, whatever `token_sources` says.
    pub(crate) page_guard: Checker,
}

impl Context {
    pub(crate) fn new(site: Arc<Site>, realm: Realm) -> Self {
        let front = Arc::new(Front {
            cookies: CookieNames::of_issuer(realm.verifier().issuer()),
            site,
            realm,
        });
        let (realm, config) = (&front.realm, &front.site.config);
        let (verifier, clock) = (realm.verifier().clone(), realm.clock().clone());
        let guard = Checker::new(verifier, clock, front.clone(), &config.allowed_origins)
            .with_sources(config.token_sources.clone());
        Self(Arc::new(Guarded {
            page_guard: guard.with_sources([TokenSource::SessionCookie]),
            guard,
            front,
        }))
    }
}

impl Guarded {
    /// The device cookie, if an operation has given new marks.
    pub(crate) fn new_marks(&self, marks: Option<&str>, request: &Parts) -> Option<HeaderMap> {
        marks.map(|marks| self.mark_browser(marks, request, self.guard.origins()))
    }

    /// The signed-in user behind a call to the API.
    pub(crate) async fn caller(&self, request: &Parts) -> Result<SignedIn, Rejection> {
        self.signed_in(self.guard.check(request, Renewal::Never).await.result?, request).await
    }
}

impl Deref for Context {
    type Target = Guarded;

    fn deref(&self) -> &Guarded {
        &self.0
    }
}

impl Deref for Guarded {
    type Target = Front;

    fn deref(&self) -> &Front {
        &self.front
    }
}

impl FromRequestParts<Context> for Context {
    type Rejection = std::convert::Infallible;

    async fn from_request_parts(_: &mut Parts, context: &Context) -> Result<Self, Self::Rejection> {
        Ok(context.clone())
    }
}
