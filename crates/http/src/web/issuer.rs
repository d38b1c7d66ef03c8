//! Lets a realm's guard renew cookies and replace tokens.

use axum::http::header::AUTHORIZATION;
use axum::http::request::Parts;
use axum::http::{HeaderMap, HeaderValue};
use futures_util::future::BoxFuture;
use wardkey_core::{Error, ExposeSecret, Grant, Mode, SecretString, Sessions};
use wardkey_guard::internal::{Fresh, Issuer, cookie};
use wardkey_guard::{Claims, Rejection};

use super::context::BaseContext;
use super::error::{ApiError, rejection};

impl Issuer for BaseContext {
    fn replaces_tokens(&self) -> bool {
        self.realm.config().mode == Mode::SingleToken
    }

    fn fits_binding(&self, claims: &Claims, request: &Parts) -> bool {
        !Sessions::of(&self.realm).binds_sessions()
            || Sessions::of(&self.realm).fits_binding(claims, &self.requester(request))
    }

    fn is_former(&self, token: &str) -> bool {
        Sessions::of(&self.realm).is_former_token(token)
    }

    fn renew<'a>(&'a self, request: &'a Parts) -> BoxFuture<'a, Result<Option<Fresh>, Rejection>> {
        Box::pin(async move {
            let Some(token) = self.refresh_cookie(request) else { return Ok(None) };
            let grant = match self.session_cookie_values(request)[0] {
                Some(_) => Sessions::of(&self.realm)
                    .renew(&token, &self.requester(request))
                    .await
                    .map_err(rejection)?,
                None => self.try_refresh(&token, request).await?,
            };
            Ok(grant.map(|grant| Fresh {
                headers: self.access_cookie(&grant),
                token: grant.access_token,
            }))
        })
    }

    fn replace<'a>(
        &'a self,
        token: &'a SecretString,
        request: &'a Parts,
    ) -> BoxFuture<'a, Result<Option<Fresh>, Rejection>> {
        Box::pin(async move {
            let Some(grant) = self.try_refresh(token, request).await? else { return Ok(None) };
            // If the access cookie belongs to this session, it stops working together with the old
            // token. So it is replaced too, even when the token came in a header.
            let held = cookie(&request.headers, &self.cookies.access)
                .and_then(|held| self.realm.verifier().identify_loosely(held).ok());
            let in_cookie = held.is_some_and(|held| held.session_id() == grant.session_id);
            let mut headers = if in_cookie { self.access_cookie(&grant) } else { HeaderMap::new() };
            if (self.shared.config.tokens_in_browser || !in_cookie)
                && let Ok(mut value) =
                    HeaderValue::try_from(format!("Bearer {}", grant.access_token.expose_secret()))
            {
                value.set_sensitive(true);
                headers.insert(AUTHORIZATION, value);
            }
            Ok(Some(Fresh { headers, token: grant.access_token }))
        })
    }

    fn finish_logout<'a>(
        &'a self,
        request: &'a Parts,
    ) -> BoxFuture<'a, Result<Option<HeaderMap>, Rejection>> {
        Box::pin(async move {
            if !self.logged_out_offline(request).await? {
                return Ok(None);
            }
            self.end_cookie_session(request, &self.requester(request)).await?;
            Ok(Some(self.cleared_cookies()))
        })
    }
}

impl BaseContext {
    /// Refreshes `token`. Returns `None` if its session has ended.
    pub(crate) async fn try_refresh(
        &self,
        token: &SecretString,
        request: &Parts,
    ) -> Result<Option<Grant>, ApiError> {
        match Sessions::of(&self.realm).refresh(token, &self.requester(request)).await {
            Err(Error::SessionEnded(_)) => Ok(None),
            grant => Ok(Some(grant?)),
        }
    }
}
