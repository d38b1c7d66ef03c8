//! Forward-auth: a proxy asks whether a request may pass, and who it is from.

use std::borrow::Cow;
use std::time::Duration;

use axum::Router;
use axum::extract::Request;
use axum::http::header::{LOCATION, SET_COOKIE};
use axum::http::request::Parts;
use axum::http::{HeaderMap, HeaderName, HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use axum::routing::any;
use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, utf8_percent_encode};
use wardkey_core::message;
use wardkey_guard::internal::{Policy, Renewal, cookie, is_page_load};
use wardkey_guard::{Claims, Rejection};

use crate::web::context::Context;
use crate::web::error::{Result, bad_request};
use crate::web::feature::within_realm;
use crate::web::next::force_login_form;

const PATH: &str = "/auth/verify";

const USER: HeaderName = HeaderName::from_static("x-auth-user");
const ROLES: HeaderName = HeaderName::from_static("x-auth-roles");
const EMAIL: HeaderName = HeaderName::from_static("x-auth-email");
const ORIGINAL_URL: [&str; 2] = ["x-forwarded-uri", "x-original-uri"];
/// The characters to percent-encode besides those outside ASCII, so that any text is safe in a
/// header and in a comma-separated list.
const ESCAPED: &AsciiSet = &CONTROLS.add(b' ').add(b'%').add(b',').add(b'"');

/// Check a request for a proxy
///
/// Takes any method. Further path segments, in any order, set the policy: `/role/NAME` demands a
/// role, `/mfa` a second factor, and `/recent/SECONDS` a recent sign-in; `/optional` lets a request
/// with no token pass, and `/redirect` sends a page load to the login page. `/explain` is for a
/// proxy that asks again to relay a refusal, and turns a pass into 503. The query is ignored,
/// because proxies copy it from the visitor.
#[utoipa::path(get, path = PATH, tag = "Protecting an API", security(("bearer" = [])),
    responses((status = 200, description = "The request may pass. Values are percent-encoded UTF-8.", headers(
        ("X-Auth-User" = String, description = "The user's id"),
        ("X-Auth-Roles" = String, description = "Their roles, separated by commas"),
        ("X-Auth-Email" = String, description = "Their address, once it is verified")))))]
pub(super) async fn verify(context: Context, request: Request) -> Response {
    let (request, _) = request.into_parts();
    let path = request.uri.path();
    respond(&context, &request, path.strip_prefix(within_realm(PATH)).unwrap_or(path)).await
}

/// The route's patterns within a realm: the bare path, that with a slash, and that with a policy.
pub(crate) fn patterns() -> [String; 3] {
    ["", "/", "/{*policy}"].map(|suffix| format!("{}{suffix}", within_realm(PATH)))
}

/// A proxy may repeat the method of the request that it asks about, so every method is accepted.
pub(super) fn aliases() -> Router<Context> {
    patterns().iter().fold(Router::new(), |router, pattern| router.route(pattern, any(verify)))
}

/// `policy` is what follows `/verify` in the path.
pub(crate) async fn respond(context: &Context, request: &Parts, policy: &str) -> Response {
    let options = match Options::parse(policy) {
        Ok(options) => options,
        Err(rejection) => return rejection.into_response(),
    };
    if original_urls(request).any(|url| is_ambiguous(&url)) {
        return bad_request(message!("forward-auth-ambiguous-path")).into_response();
    }
    let checked = context.guard.check(request, Renewal::Always).await;
    let verdict = match &checked.result {
        Ok(claims) => options.policy.check(claims, &context.guard).map(|()| identity(claims)),
        Err(rejection) if options.lets_pass(context, request, rejection) => Ok(HeaderMap::new()),
        Err(rejection) => Err(rejection.clone()),
    };
    match verdict {
        // With `explain`, the proxy relays this response to the client, which would take a 200 for
        // the app's although the app has not seen the request.
        Ok(_) if options.explain => checked.finish(Rejection::unavailable().into_response()),
        Ok(identity) => with_one_cookie(checked.finish(identity.into_response()), request),
        Err(rejection) if options.redirects(request, &rejection) => {
            let login = context.login_url(original_urls(request).next().as_deref());
            let login = if rejection.status() == StatusCode::FORBIDDEN {
                force_login_form(login)
            } else {
                login
            };
            checked.finish((StatusCode::FOUND, [(LOCATION, login)]).into_response())
        }
        Err(rejection) => checked.finish(rejection.into_response()),
    }
}

/// Whether a full path belongs to this route, in any realm.
pub(crate) fn is_verify_path(path: &str) -> bool {
    let mut segments = path.split('/').skip(1);
    segments.next() == Some("auth")
        && match segments.next() {
            Some("realms") => segments.nth(1) == Some("verify"),
            segment => segment == Some("verify"),
        }
}

/// What the proxy's configuration asks for, in the path segments after `/verify`.
#[derive(Default)]
struct Options {
    policy: Policy,
    optional: bool,
    redirect: bool,
    explain: bool,
}

impl Options {
    /// An unknown segment is an error, so that a misspelt policy refuses everybody instead of
    /// becoming a weaker one.
    fn parse(path: &str) -> Result<Self> {
        let mut options = Self::default();
        let mut segments = path.split('/').filter(|segment| !segment.is_empty());
        while let Some(segment) = segments.next() {
            match (segment, matches!(segment, "role" | "recent").then(|| segments.next()).flatten())
            {
                ("role", Some(role)) => options
                    .policy
                    .roles
                    .push(percent_decode_str(role).decode_utf8_lossy().into_owned()),
                ("recent", Some(seconds)) if let Ok(seconds) = seconds.parse() => {
                    options.policy.recent = Some(Duration::from_secs(seconds))
                }
                ("mfa", _) => options.policy.second_factor = true,
                ("optional", _) => options.optional = true,
                ("redirect", _) => options.redirect = true,
                ("explain", _) => options.explain = true,
                _ => {
                    return Err(bad_request(message!("forward-auth-unknown-policy")));
                }
            }
        }
        Ok(options)
    }

    /// Whether `optional` lets this refused request pass as anonymous. A script with a bad token is
    /// refused, so that it refreshes. A browser that loads a page or its resources with dead
    /// cookies can do nothing about them, so it passes like one with no cookies.
    fn lets_pass(&self, context: &Context, request: &Parts, rejection: &Rejection) -> bool {
        let is_page_part = request.headers.get("sec-fetch-dest").is_some_and(|to| to != "empty");
        let dead_cookies = rejection.status() == StatusCode::UNAUTHORIZED
            && (is_page_load(request) || is_page_part)
            && !context.session_tokens(request).is_empty();
        self.optional && self.policy.is_empty() && (rejection.is_token_absent() || dead_cookies)
    }

    fn redirects(&self, request: &Parts, rejection: &Rejection) -> bool {
        let login_helps = rejection.status() == StatusCode::UNAUTHORIZED
            || rejection.code() == "reauthentication_required";
        self.redirect && login_helps && is_page_load(request)
    }
}

fn identity(claims: &Claims) -> HeaderMap {
    let escape = |text| Cow::from(utf8_percent_encode(text, ESCAPED));
    let roles = claims.roles().iter().map(|role| escape(role)).collect::<Vec<_>>().join(",");
    let email =
        claims.email().filter(|_| claims.email_verified()).map(|email| (EMAIL, escape(email)));
    let values = [(USER, escape(claims.subject())), (ROLES, roles.into())].into_iter().chain(email);
    // The capacity leaves room for the headers that the middleware adds.
    let mut headers = HeaderMap::with_capacity(6);
    for (name, value) in values {
        if let Ok(value) = HeaderValue::from_str(&value) {
            headers.insert(name, value);
        }
    }
    headers
}

/// When a request passes, nginx and Caddy can relay only one `Set-Cookie` header. That is enough
/// for a renewal. After a logout, each response clears one cookie, in order, so the logout marker
/// is the last to go.
fn with_one_cookie(mut response: Response, request: &Parts) -> Response {
    let lines = response.headers().get_all(SET_COOKIE);
    let is_held = |line: &&HeaderValue| {
        let name = line.to_str().ok().and_then(|line| line.split_once('='));
        name.is_some_and(|(name, _)| cookie(&request.headers, name).is_some())
    };
    if let Some(line) = lines.iter().find(is_held).cloned() {
        response.headers_mut().insert(SET_COOKIE, line);
    }
    response
}

/// The URL that the client requested from the proxy. The login page checks it as it does any
/// `next`.
fn original_urls(request: &Parts) -> impl Iterator<Item = Cow<'_, str>> {
    let values = ORIGINAL_URL.iter().flat_map(|name| request.headers.get_all(*name));
    values.map(|url| String::from_utf8_lossy(url.as_bytes()))
}

/// A proxy chooses the policy by the normalised path but gives the app the raw one, so with
/// `/admin/../public/` a client could choose the policy. Browsers normalise such paths themselves,
/// so refusing them harms no user.
fn is_ambiguous(url: &str) -> bool {
    let path = url.split_once('?').map_or(url, |(path, _)| path);
    let path = percent_decode_str(path).decode_utf8_lossy().replace('\\', "/");
    let mut names = path.split('/').filter_map(|segment| segment.split([';', '#']).next());
    path.starts_with("//") || names.any(|name| matches!(name, "." | ".."))
}
