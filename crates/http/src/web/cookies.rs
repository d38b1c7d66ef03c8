//! Writes a session into cookies, and reads it back.

use std::time::Duration;

use axum::http::header::{ORIGIN, SET_COOKIE};
use axum::http::request::Parts;
use axum::http::{HeaderMap, HeaderValue};
use wardkey_core::{Client, ExposeSecret, Grant, Mode, Scope, SecretString};
use wardkey_guard::internal::{Origins, XSRF_COOKIE, cookie, xsrf_token};

use super::context::Front;
use super::error::Result;

/// Browsers keep no cookie for longer.
const MAX_AGE: Duration = Duration::from_secs(400 * 86_400);
const HOST_PREFIX: &str = "__Host-";

impl Front {
    /// The cookies for a new access token. They outlive it, so that a script is told `token_expired`.
    pub(crate) fn access_cookie(&self, grant: &Grant) -> HeaderMap {
        let mut headers = HeaderMap::new();
        self.set(
            &mut headers,
            &self.cookies.access,
            grant.access_token.expose_secret(),
            self.life(grant),
        );
        headers
    }

    /// The cookies for a refresh. A hold sets no refresh cookie: it could overwrite a newer one.
    pub(crate) fn session_cookies(&self, grant: &Grant, request: &Parts) -> HeaderMap {
        let mut headers = self.access_cookie(grant);
        let refresh_token = grant.refresh_token.expose_secret();
        if grant.rotated && refresh_token != grant.access_token.expose_secret() {
            self.set(&mut headers, &self.cookies.refresh, refresh_token, self.life(grant));
            self.clear_plain_cookies(&mut headers, request);
        }
        self.set(&mut headers, XSRF_COOKIE, &xsrf_token(&grant.session_id), self.life(grant));
        // Also at a refresh, so that a browser which stays signed in over a new password stays known.
        let marks = self.realm.device_marks(grant, &self.client(request));
        self.set(&mut headers, &self.cookies.device, &marks, MAX_AGE);
        headers
    }

    /// The device cookie alone, for a response that sets no others. Only a browser on one of the
    /// app's own pages gets it.
    pub(crate) fn mark_browser(
        &self,
        marks: &str,
        request: &Parts,
        origins: &Origins,
    ) -> HeaderMap {
        let (mut headers, sent) = (HeaderMap::new(), &request.headers);
        let is_browser = sent.contains_key(ORIGIN)
            || sent.contains_key("sec-fetch-site")
            || self.device_cookie(request).is_some();
        if is_browser && origins.check_login(sent).is_ok() {
            self.set(&mut headers, &self.cookies.device, marks, MAX_AGE);
        }
        headers
    }

    /// The cookies for a sign-in. The session whose cookies they replace is ended, so that a late
    /// answer to its refresh cannot bring it back.
    pub(crate) async fn login_cookies(&self, grant: &Grant, request: &Parts) -> Result<HeaderMap> {
        let client = self.client(request);
        let mut headers = self.session_cookies(grant, request);

        self.end_cookie_session(request, &client).await?;
        self.clear_marker(&mut headers, request);
        if self.realm.config().mode == Mode::SingleToken
            && cookie(&request.headers, &self.cookies.refresh).is_some()
        {
            self.set(&mut headers, &self.cookies.refresh, "", Duration::ZERO);
        }
        Ok(headers)
    }

    pub(crate) fn cleared_cookies(&self) -> HeaderMap {
        let mut headers = HeaderMap::new();
        for name in [&self.cookies.refresh, &self.cookies.access, XSRF_COOKIE, &self.cookies.logout]
        {
            self.set(&mut headers, name, "", Duration::ZERO);
        }
        headers
    }

    /// The cookie that can be refreshed.
    pub(crate) fn refresh_cookie(&self, request: &Parts) -> Option<SecretString> {
        let [refresh, access] = self.held(request);
        let single = access.filter(|_| self.realm.config().mode == Mode::SingleToken);
        refresh.or(single).map(SecretString::from)
    }

    /// Every cookie that names a session.
    pub(crate) fn session_tokens(&self, request: &Parts) -> Vec<SecretString> {
        self.held(request).into_iter().flatten().map(SecretString::from).collect()
    }

    /// The refresh cookie and the access cookie.
    pub(crate) fn held<'a>(&self, request: &'a Parts) -> [Option<&'a str>; 2] {
        let names = [&self.cookies.refresh, &self.cookies.access];
        let [refresh, access] = names.map(|name| cookie(&request.headers, name));
        if refresh.is_some() {
            return [refresh, access];
        }
        // A session from before `public_url` moved to HTTPS goes on under the new names.
        match names.map(|name| plain_cookie(request, name)) {
            [old_refresh, Some(old_access)]
                if plain_cookie(request, &self.cookies.logout).is_none()
                    && self.realm.predates_https(old_access, old_refresh) =>
            {
                [old_refresh, access.or(Some(old_access))]
            }
            _ => [None, access],
        }
    }

    /// Marks do no harm whoever set them, so those from before a move to HTTPS count too.
    pub(crate) fn device_cookie<'a>(&self, request: &'a Parts) -> Option<&'a str> {
        let name = &self.cookies.device;
        cookie(&request.headers, name).or_else(|| plain_cookie(request, name))
    }

    fn clear_plain_cookies(&self, headers: &mut HeaderMap, request: &Parts) {
        for name in [&self.cookies.refresh, &self.cookies.access] {
            if plain_cookie(request, name).is_some() {
                self.set(headers, &name[HOST_PREFIX.len()..], "", Duration::ZERO);
            }
        }
    }

    pub(crate) async fn end_cookie_session(&self, request: &Parts, client: &Client) -> Result<()> {
        for token in self.session_tokens(request) {
            if let Some(session) = self.realm.session_of(&token).await? {
                self.realm.logout(&session, Scope::This, client).await?;
            }
        }
        Ok(())
    }

    /// Lax, so that a link from elsewhere arrives signed in; the CSRF check covers the rest.
    pub(crate) fn set(&self, headers: &mut HeaderMap, name: &str, value: &str, life: Duration) {
        let http_only = if name == XSRF_COOKIE { "" } else { "; HttpOnly" };
        let secure = if self.cookies.secure { "; Secure" } else { "" };
        let line = format!(
            "{name}={value}; Path=/; Max-Age={}; SameSite=Lax{http_only}{secure}",
            life.as_secs()
        );
        if let Ok(mut line) = HeaderValue::try_from(line) {
            line.set_sensitive(true);
            headers.append(SET_COOKIE, line);
        }
    }

    /// A day past the session's end, so that a browser which comes back is told that it expired.
    fn life(&self, grant: &Grant) -> Duration {
        (grant.session_ends_at.since(self.site.engine.now()) + Duration::from_secs(86_400))
            .min(MAX_AGE)
    }
}

/// The cookie that HTTP had in the place of the one that HTTPS has under `name`.
fn plain_cookie<'a>(request: &'a Parts, name: &str) -> Option<&'a str> {
    cookie(&request.headers, name.strip_prefix(HOST_PREFIX)?)
}
