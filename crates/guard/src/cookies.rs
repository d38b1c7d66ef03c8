//! The names of Wardkey's cookies, and reading one from a request.

use axum::http::HeaderMap;
use axum::http::header::COOKIE;

/// Angular and axios copy this cookie into `X-XSRF-TOKEN` by themselves. It is no credential.
pub const XSRF_COOKIE: &str = "XSRF-TOKEN";

/// The names of one realm's cookies.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CookieNames {
    /// Holds the access token.
    pub access: String,
    /// Holds the refresh token.
    pub refresh: String,
    /// Set by a script that logged out while offline, when the server could not delete the other
    /// cookies.
    pub logout: String,
    /// Like `logout`, but set by a script on a sibling host. It is set for a parent domain, which
    /// the `__Host-` prefix does not allow.
    pub ended: String,
    /// Marks a browser in which the user has signed in before.
    pub device: String,
    /// Whether the cookies get the `Secure` attribute and the `__Host-` prefix. They do so only on
    /// HTTPS, because Safari drops `Secure` cookies on `http://localhost`.
    pub secure: bool,
}

impl CookieNames {
    /// The names for the realm with this issuer URL.
    pub fn of_issuer(issuer: &str) -> Self {
        let secure = issuer.starts_with("https://");
        let prefix = if secure { "__Host-" } else { "" };
        let suffix = issuer
            .rsplit_once("/auth/realms/")
            .map(|(_, realm)| format!("_{realm}"))
            .unwrap_or_default();
        let name = |kind| format!("{prefix}wardkey_{kind}{suffix}");
        Self {
            access: name("access"),
            refresh: name("refresh"),
            logout: name("logout"),
            ended: format!("wardkey_ended{suffix}"),
            device: name("device"),
            secure,
        }
    }
}

/// The value of the first cookie with this name that is not empty. The header is read as bytes, so
/// another cookie that is not valid UTF-8 does no harm.
pub fn cookie<'a>(headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
    cookies(headers, name).next()
}

/// The values of all cookies with this name that are not empty.
pub(crate) fn cookies<'a>(headers: &'a HeaderMap, name: &str) -> impl Iterator<Item = &'a str> {
    let pairs = headers
        .get_all(COOKIE)
        .iter()
        .flat_map(|header| header.as_bytes().split(|byte| *byte == b';'));
    pairs
        .filter_map(|pair| pair.trim_ascii().strip_prefix(name.as_bytes())?.strip_prefix(b"="))
        .filter_map(|value| std::str::from_utf8(value).ok())
        .map(|value| value.trim_matches('"'))
        .filter(|value| !value.is_empty())
}
