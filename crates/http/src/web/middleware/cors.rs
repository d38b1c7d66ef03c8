//! CORS, for `allowed_origins` only.
//!
//! tower-http's layer responds to every `OPTIONS` request with a 2xx status. A proxy that asks
//! `/auth/verify` about such a request would take that for permission to forward it.

use axum::http::header::{
    ACCESS_CONTROL_ALLOW_CREDENTIALS, ACCESS_CONTROL_ALLOW_HEADERS, ACCESS_CONTROL_ALLOW_METHODS,
    ACCESS_CONTROL_ALLOW_ORIGIN, ACCESS_CONTROL_EXPOSE_HEADERS, ACCESS_CONTROL_MAX_AGE,
    ACCESS_CONTROL_REQUEST_HEADERS, ACCESS_CONTROL_REQUEST_METHOD, ORIGIN, VARY,
};
use axum::http::request::Parts;
use axum::http::{HeaderValue, Method, StatusCode};
use axum::response::{IntoResponse, Response};

use crate::web::context::Context;

#[derive(Clone)]
pub(super) struct Cors {
    pub(super) context: Context,
    /// Whether the route at a path must get a preflight request itself.
    pub(super) handles_options: fn(&str) -> bool,
}

impl Cors {
    /// Responds to a preflight from an allowed origin, and gives any other request to `handler`.
    pub(super) async fn run<F: Future<Output = Response>>(
        &self,
        request: Parts,
        handler: impl FnOnce(Parts) -> F,
    ) -> Response {
        let allowed = self.context.guard.origins();
        let origin =
            request.headers.get(ORIGIN).filter(|it| allowed.allows(it.as_bytes())).cloned();
        let is_preflight = request.method == Method::OPTIONS
            && request.headers.contains_key(ACCESS_CONTROL_REQUEST_METHOD)
            && !(self.handles_options)(request.uri.path());
        let mut response = if is_preflight && origin.is_some() {
            preflight(&request)
        } else {
            handler(request).await
        };
        add_headers(&mut response, origin);
        response
    }
}

/// Adds the headers that let scripts from `origin` read the response.
fn add_headers(response: &mut Response, origin: Option<HeaderValue>) {
    let headers = response.headers_mut();
    headers.append(VARY, HeaderValue::from_static("Origin"));
    if let Some(origin) = origin {
        headers.insert(ACCESS_CONTROL_ALLOW_ORIGIN, origin);
        headers.insert(ACCESS_CONTROL_ALLOW_CREDENTIALS, HeaderValue::from_static("true"));
        headers.append(
            ACCESS_CONTROL_EXPOSE_HEADERS,
            HeaderValue::from_static("WWW-Authenticate, Retry-After, Authorization"),
        );
    }
}

fn preflight(request: &Parts) -> Response {
    let fixed = [
        (ACCESS_CONTROL_ALLOW_METHODS, "GET, HEAD, POST, PUT, PATCH, DELETE"),
        (ACCESS_CONTROL_MAX_AGE, "7200"),
    ];
    let asked = request
        .headers
        .get(ACCESS_CONTROL_REQUEST_HEADERS)
        .map(|asked| [(ACCESS_CONTROL_ALLOW_HEADERS, asked.clone())]);
    (StatusCode::NO_CONTENT, fixed, asked, ()).into_response()
}
