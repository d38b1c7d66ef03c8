//! Authenticates a request. The layers, forward-auth and Wardkey's own routes all use this check.

use std::borrow::Cow;

use axum::http::header::{ACCEPT, CACHE_CONTROL};
use axum::http::request::Parts;
use axum::http::{HeaderMap, HeaderValue};
use axum::response::Response;
use secrecy::ExposeSecret;
use wardkey_token::{Claims, Refusal};

use crate::csrf::is_safe;
use crate::issuer::Fresh;
use crate::source::BodyAndPathTokens;
use crate::{Guard, Rejection, TokenSource};

/// When the guard itself exchanges a token that is no longer valid for a new one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Renewal {
    /// Never: the client refreshes its own token.
    Never,
    /// Cookies are refreshed on a page load, because no script is running yet that could do it.
    PageLoad,
    /// Cookies are refreshed on any request.
    Always,
    /// In single-token mode, the token is replaced whichever source it came from.
    Replace,
}

/// The result of checking a request.
#[non_exhaustive]
pub struct Checked {
    /// The claims of its token, or the reason for refusing it.
    pub result: Result<Claims, Rejection>,
    /// Headers that set or clear credentials. The response must carry them whatever its status,
    /// because the old credentials may no longer work.
    pub headers: HeaderMap,
    /// Whether a new token was issued during this check.
    pub(crate) token_issued: bool,
}

impl Checked {
    /// Adds the headers that set or clear credentials to a response.
    pub fn finish(&self, response: Response) -> Response {
        add_credential_headers(&self.headers, response)
    }

    fn without_headers(result: Result<Claims, Rejection>) -> Self {
        Self { result, headers: HeaderMap::new(), token_issued: false }
    }
}

/// Puts `headers` before the response's own headers of the same name. A browser applies cookies in
/// order, so any that the handler has set itself, as a logout does, take precedence.
pub(crate) fn add_credential_headers(headers: &HeaderMap, mut response: Response) -> Response {
    for name in headers.keys() {
        let own: Vec<_> = response.headers().get_all(name).iter().cloned().collect();
        response.headers_mut().remove(name);
        for value in headers.get_all(name).iter().cloned().chain(own) {
            response.headers_mut().append(name, value);
        }
    }
    if !headers.is_empty() {
        response.headers_mut().insert(CACHE_CONTROL, HeaderValue::from_static("no-store"));
    }
    response
}

impl Guard {
    pub(crate) async fn check_with(
        &self,
        request: &Parts,
        body_and_path: &BodyAndPathTokens<'_>,
        renewal: Renewal,
    ) -> Checked {
        #[cfg(feature = "follow")]
        if let Some(following) = &self.0.following {
            return match following.resolve(self) {
                Some(guard) => Box::pin(guard.check_with(request, body_and_path, renewal)).await,
                None => Checked::without_headers(Err(Rejection::unavailable())),
            };
        }
        let found = self.find(request, body_and_path);
        let in_cookie = found.as_ref().is_none_or(|(source, _)| source.is_cookie());
        let by_session_cookies = match &found {
            Some((source, _)) => **source == TokenSource::SessionCookie,
            None => self.0.sources.contains(&TokenSource::SessionCookie),
        };
        if by_session_cookies && self.0.cookies.has_marker(&request.headers) {
            let token = found.as_ref().map(|(_, token)| token.as_ref());
            if let Some(checked) = Box::pin(self.finish_logout(request, token)).await {
                return checked;
            }
        }

        let refusal = match found
            .as_ref()
            .map(|(_, token)| self.0.verifier.verify(token, self.0.clock.now()))
        {
            Some(Ok(claims)) => {
                return Checked::without_headers(
                    self.check_csrf_and_binding(claims, request, in_cookie),
                );
            }
            Some(Err(Refusal::Stale)) => {
                return Checked::without_headers(Err(Rejection::unavailable()));
            }
            Some(Err(Refusal::WrongIssuer { .. } | Refusal::WrongAudience { .. }))
                if (self.0.issuer.as_ref().zip(found.as_ref()))
                    .is_some_and(|(issuer, (_, token))| issuer.is_former(token)) =>
            {
                Some(Refusal::Outdated)
            }
            Some(Err(refusal)) => Some(refusal),
            None => None,
        };

        let renews =
            renewal == Renewal::Always || renewal != Renewal::Never && is_page_load(request);
        let new_token = match (&self.0.issuer, &found, &refusal) {
            (
                Some(issuer),
                Some((_, token)),
                Some(Refusal::Expired { .. } | Refusal::Outdated | Refusal::NotYetValid { .. }),
            ) if renewal == Renewal::Replace => {
                // Replacing a token makes the old one stop working, so the CSRF check comes first.
                // Otherwise another site could use up the token in the user's cookie.
                let session = self.0.verifier.identify_loosely(token).ok().filter(|_| in_cookie);
                match session
                    .map_or(Ok(()), |claims| self.0.origins.check(request, claims.session_id()))
                {
                    Ok(()) => issuer.replace(&token.as_ref().into(), request).await,
                    Err(rejection) => Err(rejection),
                }
            }
            (Some(issuer), ..) if by_session_cookies && renews => issuer.renew(request).await,
            _ => Ok(None),
        };
        match new_token {
            Ok(Some(Fresh { token, headers })) => {
                let claims = self
                    .0
                    .verifier
                    .verify(token.expose_secret(), self.0.clock.now())
                    .map_err(|refusal| Rejection::refused(&refusal));
                Checked {
                    result: claims
                        .and_then(|claims| self.check_csrf_and_binding(claims, request, in_cookie)),
                    headers,
                    token_issued: true,
                }
            }
            Ok(None) => Checked::without_headers(Err(refusal
                .as_ref()
                .map_or_else(Rejection::token_not_provided, Rejection::refused))),
            Err(rejection) => Checked::without_headers(Err(rejection)),
        }
    }

    pub(crate) fn find<'a>(
        &'a self,
        request: &'a Parts,
        body_and_path: &'a BodyAndPathTokens<'_>,
    ) -> Option<(&'a TokenSource, Cow<'a, str>)> {
        self.0.sources.iter().find_map(|source| {
            Some((source, source.find(request, &self.0.cookies.access, body_and_path)?))
        })
    }

    fn check_csrf_and_binding(
        &self,
        claims: Claims,
        request: &Parts,
        in_cookie: bool,
    ) -> Result<Claims, Rejection> {
        if in_cookie {
            self.0.origins.check(request, claims.session_id())?;
        }
        if self.0.issuer.as_ref().is_some_and(|issuer| !issuer.fits_binding(&claims, request)) {
            tracing::info!(
                reason = "its session is bound to another browser or network",
                "token refused"
            );
            return Err(Rejection::token_invalid());
        }
        Ok(claims)
    }

    /// Completes a logout that was made while offline. Returns `None` if the request's logout
    /// markers are for another session than the one in its cookies.
    async fn finish_logout(&self, request: &Parts, token: Option<&str>) -> Option<Checked> {
        let cleared = match &self.0.issuer {
            Some(issuer) => issuer.finish_logout(request).await,
            None => {
                let now = self.0.clock.now();
                let claims = token.and_then(|token| self.0.verifier.identify(token, now).ok());
                let session_id = claims.as_ref().map(Claims::session_id);
                Ok(self.0.cookies.is_marked(&request.headers, session_id).then(HeaderMap::new))
            }
        };
        Some(match cleared.transpose()? {
            Ok(headers) => Checked {
                headers,
                ..Checked::without_headers(Err(Rejection::token_not_provided()))
            },
            Err(rejection) => Checked::without_headers(Err(rejection)),
        })
    }
}

/// Whether a browser is navigating to a page, so that a person will see a redirect. For a browser
/// that sends no `Sec-Fetch-Mode`, accepting HTML counts as navigating.
pub fn is_page_load(request: &Parts) -> bool {
    let header = |name: &str| request.headers.get(name).and_then(|value| value.to_str().ok());
    is_safe(request)
        && match header("sec-fetch-mode") {
            Some(mode) => mode == "navigate",
            None => header(ACCEPT.as_str()).is_some_and(|accept| accept.contains("text/html")),
        }
}
