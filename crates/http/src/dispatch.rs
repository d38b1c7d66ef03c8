//! Serves the two busiest routes without the router, which would add a large share to their cost.
//!
//! These shortcuts call the same handlers as the router, inside the same [`Middleware::run`], so a
//! client cannot tell the difference.

use std::convert::Infallible;
use std::sync::OnceLock;
use std::time::{Duration, Instant};

use axum::body::{Body, Bytes, HttpBody};
use axum::http::request::Parts;
use axum::http::{Method, Request};
use axum::response::{IntoResponse, Response};
use axum::{BoxError, Router};
use prometheus_client::metrics::counter::Counter;
use tower::ServiceExt;

use crate::access::verify;
use crate::app::Web;
use crate::sessions::api::{self as sessions, REFRESH_PATH};
use crate::web::context::Context;
use crate::web::extract::InputWithDevice;
use crate::web::feature::within_realm;
use crate::web::middleware::Middleware;
use crate::web::middleware::metrics::MatchedRoute;

/// Checking a cached token takes less time than this, and verifying or making a signature more.
const SLOW: Duration = Duration::from_micros(20);

/// A router, with shortcuts to `GET /auth/verify` and `POST /auth/refresh` in front of it.
pub struct Dispatcher {
    shortcuts: Vec<Shortcuts>,
    router: Router,
}

/// The shortcuts of one realm.
struct Shortcuts {
    context: Context,
    middleware: Middleware,
    /// In the order of [`verify::patterns`].
    verify: [Route; 3],
    refresh: Route,
}

struct Route {
    pattern: String,
    /// Counts its responses with status 200.
    ok_counter: OnceLock<Counter>,
}

#[derive(Clone, Copy)]
enum Handler {
    Verify,
    Refresh,
}

impl From<Router> for Dispatcher {
    /// Leaves every request to the router.
    fn from(router: Router) -> Self {
        // Without `with_state`, axum would turn a handler into a service anew for each request.
        Self { shortcuts: Vec::new(), router: router.with_state(()) }
    }
}

impl Dispatcher {
    /// Serves [`Web::router`] together with `other_routes`.
    ///
    /// It builds that router itself, so that a caller cannot put a layer on it which the shortcuts
    /// would skip. A layer on `other_routes` applies to those routes alone.
    pub fn new(web: &Web, other_routes: Router) -> Self {
        let mut dispatcher = Self::from(web.router().merge(other_routes));
        // A wire profile may replace any route, these two included.
        if web.profile.is_none() {
            let shortcuts = |context| Shortcuts::new(context, &web.middleware);
            dispatcher.shortcuts = web.realms.iter().map(shortcuts).collect();
        }
        dispatcher
    }

    /// Handles any request.
    pub async fn handle<B>(&self, request: Request<B>) -> Result<Response, Infallible>
    where
        B: HttpBody<Data = Bytes, Error: Into<BoxError>> + Send + 'static,
    {
        let (request, body) = request.into_parts();
        let Some((realm, route, handler)) = self.shortcuts.iter().find_map(|it| it.find(&request))
        else {
            let request = Request::from_parts(request, Body::new(body));
            return self.router.clone().oneshot(request).await;
        };
        let route = MatchedRoute { pattern: &route.pattern, ok_counter: Some(&route.ok_counter) };
        let started = Instant::now();
        let response =
            realm.middleware.run(route, request, |it| realm.call(handler, it, body)).await;
        // Between slow responses the proxy goes to sleep, and waking it costs as much as a check.
        // Yielding lets the other waiting requests run first, so that the responses leave together.
        if started.elapsed() > SLOW {
            tokio::task::yield_now().await;
        }
        Ok(response)
    }
}

impl Shortcuts {
    fn new(context: &Context, middleware: &Middleware) -> Self {
        let route = |path: &str| Route {
            pattern: context.realm.base_path() + path,
            ok_counter: OnceLock::new(),
        };
        Self {
            context: context.clone(),
            middleware: middleware.clone(),
            verify: verify::patterns().map(|path| route(&path)),
            refresh: route(within_realm(REFRESH_PATH)),
        }
    }

    fn find(&self, request: &Parts) -> Option<(&Self, &Route, Handler)> {
        let ([bare, with_slash, with_policy], path) = (&self.verify, request.uri.path());
        if request.method == Method::POST && path == self.refresh.pattern {
            return Some((self, &self.refresh, Handler::Refresh));
        }
        let policy = path.strip_prefix(&bare.pattern).filter(|_| request.method == Method::GET)?;
        let route = match policy {
            "" => bare,
            "/" => with_slash,
            _ if policy.starts_with('/') => with_policy,
            _ => return None,
        };
        Some((self, route, Handler::Verify))
    }

    async fn call<B>(&self, handler: Handler, request: Parts, body: B) -> Response
    where
        B: HttpBody<Data = Bytes, Error: Into<BoxError>> + Send + 'static,
    {
        match handler {
            Handler::Verify => {
                let path = request.uri.path();
                let policy = path.strip_prefix(&self.verify[0].pattern).unwrap_or(path);
                verify::respond(&self.context, &request, policy).await
            }
            // Boxed, so that the future of a check is not as large as that of a refresh.
            Handler::Refresh => Box::pin(refresh(&self.context, request, Body::new(body))).await,
        }
    }
}

async fn refresh(context: &Context, request: Parts, body: Body) -> Response {
    match InputWithDevice::read(request, body).await {
        Ok(input) => sessions::refresh(context.clone(), input).await.into_response(),
        Err(rejection) => rejection.into_response(),
    }
}
