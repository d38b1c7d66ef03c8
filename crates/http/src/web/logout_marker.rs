//! Obeys the marker of a logout that a browser made while offline. The guard's `marker` has the rules.

use std::time::Duration;

use axum::http::HeaderMap;
use axum::http::header::COOKIE;
use axum::http::request::Parts;
use wardkey_core::SessionRef;
use wardkey_guard::internal::{cookie, names_another};

use super::context::Front;
use super::error::Result;

impl Front {
    /// Whether the browser has logged out of the session that its cookies still hold.
    pub(crate) async fn is_marked(&self, request: &Parts) -> Result<bool> {
        if !self.cookies.has_marker(&request.headers) {
            return Ok(false);
        }
        let session = self.session_in_cookies(request).await?;
        Ok(self.cookies.is_marked(&request.headers, session.as_ref().map(SessionRef::id)))
    }

    /// For a logout that is sent late, with the `marker` of its session. If the browser has signed
    /// in again since, this takes the cookies out of the request, so that they are neither ended
    /// nor cleared.
    pub(crate) async fn spare_later_session(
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

    /// For a response that puts another session into the cookies, which an unnamed marker would end.
    pub(crate) fn clear_marker(&self, headers: &mut HeaderMap, request: &Parts) {
        if self.has_logout_marker(request) {
            self.set(headers, &self.cookies.logout, "", Duration::ZERO);
        }
    }

    /// Whether this host's own marker is there, whichever session it names.
    pub(crate) fn has_logout_marker(&self, request: &Parts) -> bool {
        cookie(&request.headers, &self.cookies.logout).is_some()
    }

    async fn session_in_cookies(&self, request: &Parts) -> Result<Option<SessionRef>> {
        for token in self.session_tokens(request) {
            if let Some(session) = self.realm.session_of(&token).await? {
                return Ok(Some(session));
            }
        }
        Ok(None)
    }
}
