//! Writes a session into cookies, and reads it back.

use std::time::Duration;

use axum::http::header::{ORIGIN, SET_COOKIE};
use axum::http::request::Parts;
use axum::http::{HeaderMap, HeaderValue};
use wardkey_core::{
    Devices, ExposeSecret, Grant, LogoutScope, Mode, Requester, SecretString, Sessions,
};
use wardkey_guard::internal::{Origins, XSRF_COOKIE, cookie, xsrf_token};

use super::context::BaseContext;
use super::error::Result;

/// Browsers limit a cookie's lifetime to 400 days.
const MAX_AGE: Duration = Duration::from_secs(400 * 86_400);
const HOST_PREFIX: &str = "__Host-";

impl BaseContext {
    /// The cookie for a new access token. It outlives the token, so that a script gets
    /// `token_expired` and refreshes, instead of being told that there is no token.
    pub(crate) fn access_cookie(&self, grant: &Grant) -> HeaderMap {
        let mut headers = HeaderMap::new();
        self.set_cookie(
            &mut headers,
            &self.cookies.access,
            grant.access_token.expose_secret(),
            self.cookie_lifetime(grant),
        );
        headers
    }

    /// The cookies for a refresh. If the refresh token was not rotated, no refresh cookie is set,
    /// because it could overwrite a newer one from another response.
    pub(crate) fn session_cookies(&self, grant: &Grant, request: &Parts) -> HeaderMap {
        let mut headers = self.access_cookie(grant);
        let refresh_token = grant.refresh_token.expose_secret();
        if grant.rotated && refresh_token != grant.access_token.expose_secret() {
            self.set_cookie(
                &mut headers,
                &self.cookies.refresh,
                refresh_token,
                self.cookie_lifetime(grant),
            );
            self.clear_plain_cookies(&mut headers, request);
        }
        self.set_cookie(
            &mut headers,
            XSRF_COOKIE,
            &xsrf_token(&grant.session_id),
            self.cookie_lifetime(grant),
        );
        // Changing the password makes Wardkey forget every device. Setting the device cookie at
        // each refresh keeps a browser known if it stays signed in through that change.
        let device_token = Devices::of(&self.realm).token_for(grant, &self.requester(request));
        self.set_cookie(&mut headers, &self.cookies.device, &device_token, MAX_AGE);
        headers
    }

    /// The device cookie alone, for a response that sets no other cookie. Only a browser on one of
    /// the app's own origins gets it.
    pub(crate) fn device_cookie_for_browser(
        &self,
        device_token: &str,
        request: &Parts,
        origins: &Origins,
    ) -> HeaderMap {
        let (mut headers, sent) = (HeaderMap::new(), &request.headers);
        let is_browser = sent.contains_key(ORIGIN)
            || sent.contains_key("sec-fetch-site")
            || self.device_cookie(request).is_some();
        if is_browser && origins.check_login(sent).is_ok() {
            self.set_cookie(&mut headers, &self.cookies.device, device_token, MAX_AGE);
        }
        headers
    }

    /// The cookies for a sign-in. The session whose cookies they replace is ended, so that a late
    /// response to a refresh of that session cannot bring it back.
    pub(crate) async fn login_cookies(&self, grant: &Grant, request: &Parts) -> Result<HeaderMap> {
        let requester = self.requester(request);
        let mut headers = self.session_cookies(grant, request);

        self.end_cookie_session(request, &requester).await?;
        self.clear_logout_marker(&mut headers, request);
        if self.realm.config().mode == Mode::SingleToken
            && cookie(&request.headers, &self.cookies.refresh).is_some()
        {
            self.set_cookie(&mut headers, &self.cookies.refresh, "", Duration::ZERO);
        }
        Ok(headers)
    }

    pub(crate) fn cleared_cookies(&self) -> HeaderMap {
        let mut headers = HeaderMap::new();
        for name in [&self.cookies.refresh, &self.cookies.access, XSRF_COOKIE, &self.cookies.logout]
        {
            self.set_cookie(&mut headers, name, "", Duration::ZERO);
        }
        headers
    }

    /// The token in the cookies that can be refreshed. In single-token mode that is the access
    /// token.
    pub(crate) fn refresh_cookie(&self, request: &Parts) -> Option<SecretString> {
        let [refresh, access] = self.session_cookie_values(request);
        let single = access.filter(|_| self.realm.config().mode == Mode::SingleToken);
        refresh.or(single).map(SecretString::from)
    }

    /// The tokens in the refresh cookie and the access cookie.
    pub(crate) fn session_tokens(&self, request: &Parts) -> Vec<SecretString> {
        self.session_cookie_values(request).into_iter().flatten().map(SecretString::from).collect()
    }

    /// The values of the refresh cookie and the access cookie, in that order.
    pub(crate) fn session_cookie_values<'a>(&self, request: &'a Parts) -> [Option<&'a str>; 2] {
        let names = [&self.cookies.refresh, &self.cookies.access];
        let [refresh, access] = names.map(|name| cookie(&request.headers, name));
        if refresh.is_some() {
            return [refresh, access];
        }
        // Cookie names get the `__Host-` prefix when `public_url` moves to HTTPS. A session from
        // before the move is read from the old names, and continues under the new ones.
        match names.map(|name| plain_cookie(request, name)) {
            [old_refresh, Some(old_access)]
                if plain_cookie(request, &self.cookies.logout).is_none()
                    && Sessions::of(&self.realm).predates_https(old_access, old_refresh) =>
            {
                [old_refresh, access.or(Some(old_access))]
            }
            _ => [None, access],
        }
    }

    /// A device token does no harm whoever set it, so the cookie from before a move to HTTPS counts
    /// too.
    pub(crate) fn device_cookie<'a>(&self, request: &'a Parts) -> Option<&'a str> {
        let name = &self.cookies.device;
        cookie(&request.headers, name).or_else(|| plain_cookie(request, name))
    }

    fn clear_plain_cookies(&self, headers: &mut HeaderMap, request: &Parts) {
        for name in [&self.cookies.refresh, &self.cookies.access] {
            if plain_cookie(request, name).is_some() {
                self.set_cookie(headers, &name[HOST_PREFIX.len()..], "", Duration::ZERO);
            }
        }
    }

    pub(crate) async fn end_cookie_session(
        &self,
        request: &Parts,
        requester: &Requester,
    ) -> Result<()> {
        for token in self.session_tokens(request) {
            if let Some(session) = Sessions::of(&self.realm).session_of(&token).await? {
                Sessions::of(&self.realm).logout(&session, LogoutScope::This, requester).await?;
            }
        }
        Ok(())
    }

    /// Adds a `Set-Cookie` header. `SameSite=Lax` lets a user who follows a link from another site
    /// arrive signed in, and the CSRF check covers what that leaves open.
    pub(crate) fn set_cookie(
        &self,
        headers: &mut HeaderMap,
        name: &str,
        value: &str,
        life: Duration,
    ) {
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

    /// A session's cookies last a day longer than the session, so that a browser which comes back
    /// is told that it has expired.
    fn cookie_lifetime(&self, grant: &Grant) -> Duration {
        (grant.session_ends_at.since(self.shared.engine.now()) + Duration::from_secs(86_400))
            .min(MAX_AGE)
    }
}

/// The cookie that plain HTTP used in place of `name`: the same name without `__Host-`.
fn plain_cookie<'a>(request: &'a Parts, name: &str) -> Option<&'a str> {
    cookie(&request.headers, name.strip_prefix(HOST_PREFIX)?)
}
