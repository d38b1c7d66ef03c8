//! What happens to every request: CORS, metrics, a log line, and safe default headers.
//!
//! Add new middleware to [`Middleware::run`], and not as a layer on a router. The busiest routes
//! skip the router, but they do go through that function. `clippy.toml` refuses `Router::layer`
//! for this reason.

mod cors;
pub(crate) mod metrics;

use axum::Router;
use axum::extract::{MatchedPath, Request, State};
use axum::http::HeaderValue;
use axum::http::header::{CACHE_CONTROL, X_CONTENT_TYPE_OPTIONS};
use axum::http::request::Parts;
use axum::middleware::{Next, from_fn_with_state};
use axum::response::Response;
use cors::Cors;
use metrics::MatchedRoute;

use super::context::Context;

#[derive(Clone)]
pub(crate) struct Middleware {
    context: Context,
    /// `None` if no other origin is allowed.
    cors: Option<Cors>,
}

impl Middleware {
    /// `handles_options` says which paths must get every `OPTIONS` request themselves, even a CORS
    /// preflight.
    pub(crate) fn new(context: &Context, handles_options: fn(&str) -> bool) -> Self {
        let has_cors = !context.shared.config.allowed_origins.is_empty();
        let cors = has_cors.then(|| Cors { context: context.clone(), handles_options });
        Self { context: context.clone(), cors }
    }

    /// Runs `handler` inside all the middleware.
    pub(crate) async fn run<F: Future<Output = Response>>(
        &self,
        route: MatchedRoute<'_>,
        request: Parts,
        handler: impl FnOnce(Parts) -> F,
    ) -> Response {
        let method = request.method.clone();
        let mut response = match &self.cors {
            Some(cors) => cors.run(request, handler).await,
            None => handler(request).await,
        };
        let status = response.status();
        metrics::count(&self.context.shared, route, status);
        tracing::debug!(%method, route = route.pattern, status = status.as_u16(), "request");
        let headers = response.headers_mut();
        headers.entry(CACHE_CONTROL).or_insert(HeaderValue::from_static("no-store"));
        headers.insert(X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
        response
    }

    /// Puts [`Self::run`] around every route of `router`.
    #[expect(clippy::disallowed_methods, reason = "this is the layer that runs the middleware")]
    pub(crate) fn wrap(&self, router: Router) -> Router {
        router.layer(from_fn_with_state(self.clone(), run_all))
    }

    /// Puts only CORS around every route of `router`.
    #[expect(clippy::disallowed_methods, reason = "for routes that are not counted or logged")]
    pub(crate) fn wrap_in_cors<S>(&self, router: Router<S>) -> Router<S>
    where
        S: Clone + Send + Sync + 'static,
    {
        match &self.cors {
            Some(cors) => router.layer(from_fn_with_state(cors.clone(), run_cors)),
            None => router,
        }
    }
}

async fn run_all(State(middleware): State<Middleware>, request: Request, next: Next) -> Response {
    let (request, body) = request.into_parts();
    let matched = request.extensions.get::<MatchedPath>().cloned();
    let pattern = matched.as_ref().map_or("other", MatchedPath::as_str);
    let route = MatchedRoute { pattern, ok_counter: None };
    middleware.run(route, request, |request| next.run(Request::from_parts(request, body))).await
}

async fn run_cors(State(cors): State<Cors>, request: Request, next: Next) -> Response {
    let (request, body) = request.into_parts();
    cors.run(request, |request| next.run(Request::from_parts(request, body))).await
}
