//! Logout markers: the cookies with which a script records that the user logged out while offline.
//! The script cannot delete the session's own cookies, because they are HttpOnly.
//!
//! A marker identifies its session, so that it cannot end a later one. There are two cookies:
//!
//! - `logout` belongs to the server's host, and on HTTPS no other host can set it. It may hold a
//!   value such as `1` that identifies no session, and then applies to whichever session the
//!   browser has. That is safe on this one host, because logging in there clears the cookie.
//! - `ended` is set for a parent domain, by an app on a sibling host of the server. Every other
//!   sibling subdomain can set it too, so it counts only if it identifies the session, whose id
//!   they do not know.

use aws_lc_rs::{constant_time, digest};
use axum::http::HeaderMap;
use base64::Engine as _;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;

use crate::cookies::{CookieNames, cookie, cookies};

/// The start of a marker that identifies a session.
const SESSION_MARKER_PREFIX: &str = "1.";
/// When a session is replaced in order to get new cookies, the new id starts with this many
/// characters of the old one. A marker is made from these alone, so it also ends the replacement.
const SHARED_ID_PREFIX_LEN: usize = 16;

/// The logout marker of a session. It is a digest because sibling subdomains can read a marker, and
/// could work out the `XSRF-TOKEN` from the session's id.
pub fn logout_marker(session_id: &str) -> String {
    let prefix = session_id.get(..SHARED_ID_PREFIX_LEN).unwrap_or(session_id);
    let digest = digest::digest(&digest::SHA256, format!("logout {prefix}").as_bytes());
    format!("{SESSION_MARKER_PREFIX}{}", URL_SAFE_NO_PAD.encode(&digest.as_ref()[..18]))
}

/// Whether a marker identifies a session other than this one. Use it only for a marker that no
/// sibling subdomain could have set, because one that identifies no session gives `false`.
pub fn names_another(marker: &str, session_id: &str) -> bool {
    marker.starts_with(SESSION_MARKER_PREFIX) && !identifies(marker, session_id)
}

fn identifies(marker: &str, session_id: &str) -> bool {
    let expected = logout_marker(session_id);
    constant_time::verify_slices_are_equal(marker.as_bytes(), expected.as_bytes()).is_ok()
}

impl CookieNames {
    /// Whether the request has a logout marker for any session. Few requests do, so this quick test
    /// spares the others the work of [`Self::is_marked`].
    pub fn has_marker(&self, headers: &HeaderMap) -> bool {
        cookie(headers, &self.logout).or_else(|| cookie(headers, &self.ended)).is_some()
    }

    /// Whether the browser has logged out of the session in its cookies. `session_id` is `None` if
    /// no session can be read from them.
    pub fn is_marked(&self, headers: &HeaderMap, session_id: Option<&str>) -> bool {
        // Every cookie of a name is examined. Otherwise a sibling subdomain could hide the real
        // marker by setting a cookie of the same name that the browser sends first.
        let mut own = cookies(headers, &self.logout);
        let Some(id) = session_id else { return own.next().is_some() };
        own.any(|marker| !names_another(marker, id))
            || cookies(headers, &self.ended).any(|marker| identifies(marker, id))
    }
}
