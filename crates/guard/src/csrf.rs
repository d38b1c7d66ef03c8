//! Protects against cross-site request forgery (CSRF), in which another site makes a browser send a
//! request with the user's cookies.

use aws_lc_rs::{constant_time, digest};
use axum::http::header::{ORIGIN, SEC_WEBSOCKET_KEY};
use axum::http::request::Parts;
use axum::http::{HeaderMap, StatusCode};
use base64::Engine as _;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;

use crate::Rejection;

/// The headers in which a proxy passes on the method of the original request, for forward-auth.
const ORIGINAL_METHOD: [&str; 2] = ["x-forwarded-method", "x-original-method"];

/// The origins whose pages may send requests with a user's cookies.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Origins {
    /// The origin of `public_url`.
    pub own: String,
    /// The origins in `allowed_origins`.
    pub allowed: Vec<String>,
}

impl Origins {
    pub(crate) fn of_issuer(issuer: &str) -> Self {
        let own = url::Url::parse(issuer)
            .map(|url| url.origin().ascii_serialization())
            .unwrap_or_default();
        Self { own, allowed: Vec::new() }
    }

    /// Whether `origin` is in `allowed_origins`.
    pub fn allows(&self, origin: &[u8]) -> bool {
        self.allowed.iter().any(|allowed| allowed.as_bytes() == origin)
    }

    /// Checks a login that sets cookies. A request with neither `Origin` nor `Sec-Fetch-Site`
    /// passes: browsers send one of them, and there is no session yet from which to derive an XSRF
    /// token.
    pub fn check_login(&self, headers: &HeaderMap) -> Result<(), Rejection> {
        self.check_origin(headers).map(drop)
    }

    /// Checks a request that is authenticated by a cookie of the session `session_id`.
    pub fn check(&self, request: &Parts, session_id: &str) -> Result<(), Rejection> {
        if is_safe(request) || self.check_origin(&request.headers)? {
            return Ok(());
        }
        let sent = request.headers.get("x-xsrf-token").map_or(&[][..], |value| value.as_bytes());
        constant_time::verify_slices_are_equal(sent, xsrf_token(session_id).as_bytes())
            .map_err(|_| csrf_failed("With cookies and no Origin header, send the XSRF-TOKEN cookie's value as X-XSRF-TOKEN."))
    }

    /// Fails for an origin that is not allowed. Returns `false` if the request does not say where
    /// it came from, and `true` if it came from an allowed origin.
    fn check_origin(&self, headers: &HeaderMap) -> Result<bool, Rejection> {
        let origin = headers.get(ORIGIN).map(|origin| origin.as_bytes());
        let passes = match (headers.get("sec-fetch-site").map(|site| site.as_bytes()), origin) {
            (None, None) => return Ok(false),
            (Some(b"same-origin" | b"none"), _) => true,
            (None, Some(origin)) if origin == self.own.as_bytes() => true,
            // `same-site` is not enough, because it includes sibling subdomains, to whose requests
            // a browser also adds SameSite cookies.
            _ => origin.is_some_and(|origin| self.allows(origin)),
        };
        passes.then_some(true).ok_or_else(|| {
            csrf_failed("The request comes from an origin that is not in allowed_origins.")
        })
    }
}

/// The XSRF token of a session. It is derived from the session's id, which no other site can know.
/// So it needs no secret key, and a cookie that a sibling subdomain has planted cannot match it.
pub fn xsrf_token(session_id: &str) -> String {
    URL_SAFE_NO_PAD.encode(
        &digest::digest(&digest::SHA256, format!("xsrf {session_id}").as_bytes()).as_ref()[..18],
    )
}

/// Whether the request only reads (RFC 9110 section 9.2.1). A WebSocket handshake does not count:
/// it is a GET (RFC 6455 section 4.1), but the page that sends it can then read and write.
pub(crate) fn is_safe(request: &Parts) -> bool {
    let original = ORIGINAL_METHOD.iter().flat_map(|name| request.headers.get_all(*name));
    request.method.is_safe()
        && original
            .map(|method| method.as_bytes())
            .all(|method| matches!(method, b"GET" | b"HEAD" | b"OPTIONS"))
        && !request.headers.contains_key(SEC_WEBSOCKET_KEY)
}

fn csrf_failed(message: &'static str) -> Rejection {
    Rejection::new(StatusCode::FORBIDDEN, "csrf_failed", message)
}
