//! Finishes a logout that a browser made while it was offline. A script cannot delete HttpOnly
//! cookies, so it sets a marker cookie instead. The guard's `marker` module has the rules.

use std::time::Duration;

use axum::http::HeaderMap;
use axum::http::header::COOKIE;
use axum::http::request::Parts;
use wardkey_core::{SessionRef, Sessions};
use wardkey_guard::internal::{cookie, names_another};

use super::context::BaseContext;
use super::error::Result;

impl BaseContext {
    /// Whether the browser has logged out of the session that its cookies still hold.
    pub(crate) async fn logged_out_offline(&self, request: &Parts) -> Result<bool> {
        if !self.cookies.has_marker(&request.headers) {
            return Ok(false);
        }
        let session = self.session_in_cookies(request).await?;
        Ok(self.cookies.is_marked(&request.headers, session.as_ref().map(SessionRef::id)))
    }

    /// Handles a logout request that arrives late, with the `marker` of its session. If the browser
    /// has signed in again since, this removes the cookies from the request, so that the new
    /// session is neither ended nor cleared.
    pub(crate) async fn protect_newer_session(
        &self,
        request: &mut Parts,
        marker: Option<&str>,
    ) -> Result<()> {
        if let Some(marker) = marker
            && let Some(session) = self.session_in_cookies(request).await?
            && names_another(marker, session.id())
        {
            request.headers.remove(COOKIE);
        }
        Ok(())
    }

    /// Clears the marker in a response that puts another session into the cookies. A marker that
    /// names no session would otherwise end the new one.
    pub(crate) fn clear_logout_marker(&self, headers: &mut HeaderMap, request: &Parts) {
        if self.has_logout_marker(request) {
            self.set_cookie(headers, &self.cookies.logout, "", Duration::ZERO);
        }
    }

    /// Whether the request has this host's logout marker, whichever session it names.
    pub(crate) fn has_logout_marker(&self, request: &Parts) -> bool {
        cookie(&request.headers, &self.cookies.logout).is_some()
    }

    async fn session_in_cookies(&self, request: &Parts) -> Result<Option<SessionRef>> {
        for token in self.session_tokens(request) {
            if let Some(session) = Sessions::of(&self.realm).session_of(&token).await? {
                return Ok(Some(session));
            }
        }
        Ok(None)
    }
}
