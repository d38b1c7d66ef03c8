//! The tower layer that checks a request before its handler runs.

use std::sync::Arc;
use std::task::{Context, Poll};
use std::time::Duration;

use axum::extract::Request;
use axum::response::{IntoResponse, Response};
use futures_util::future::BoxFuture;
use secrecy::SecretString;
use tower::{Layer, Service};
use wardkey_token::Claims;

use crate::check::{Renewal, add_credential_headers};
use crate::policy::Policy;
use crate::source::BodyAndPathTokens;
use crate::{Guard, Rejection};

/// Checks each request's token before its handler runs. A [`Guard`] makes one.
///
/// Its methods can be chained, and layers can be stacked. A request's token is still refreshed at
/// most once.
///
/// ```
/// # use axum::{Router, routing::get};
/// # fn routes(guard: wardkey_guard::Guard) -> Router {
/// let editors = guard.require_role("editor").refresh_expired().replace_token();
/// Router::new().route("/drafts", get(async || "[]")).route_layer(editors)
/// # }
/// ```
#[derive(Clone)]
#[must_use]
pub struct GuardLayer {
    guard: Guard,
    required: bool,
    policy: Policy,
    renewal: Renewal,
    replace: bool,
}

impl GuardLayer {
    /// Also requires that the user has `role`, and responds with 403 otherwise.
    pub fn require_role(mut self, role: impl Into<String>) -> Self {
        self.policy.roles.push(role.into());
        self
    }

    /// Also requires that the user signed in with two factors, and responds with 403
    /// `factor_required` otherwise.
    pub fn require_second_factor(mut self) -> Self {
        self.policy.second_factor = true;
        self
    }

    /// Also requires that the user signed in no longer ago than `within`, and responds with 403
    /// `reauthentication_required` otherwise. Refreshing a token does not count as signing in.
    pub fn require_recent_login(mut self, within: Duration) -> Self {
        self.policy.recent = Some(within);
        self
    }

    /// Refreshes an expired token before the handler runs, so that the request succeeds. The
    /// response carries the new token in `Authorization`, even if it is an error.
    ///
    /// # Panics
    ///
    /// If the guard does not belong to an embedded realm in single-token mode.
    pub fn refresh_expired(self) -> Self {
        self.assert_single_token("refresh_expired");
        Self { renewal: Renewal::Replace, ..self }
    }

    /// Replaces a valid token after the handler has run. The response carries the new token in
    /// `Authorization`, even if it is an error. The old token keeps working for as long as the
    /// `grace` setting says.
    ///
    /// # Panics
    ///
    /// If the guard does not belong to an embedded realm in single-token mode.
    pub fn replace_token(self) -> Self {
        self.assert_single_token("replace_token");
        Self { replace: true, ..self }
    }

    pub(crate) fn new(guard: Guard, required: bool) -> Self {
        Self {
            guard,
            required,
            policy: Policy::default(),
            renewal: Renewal::PageLoad,
            replace: false,
        }
    }

    fn assert_single_token(&self, method: &str) {
        let single = self.guard.0.issuer.as_ref().is_some_and(|issuer| issuer.replaces_tokens());
        assert!(single, "{method} needs an embedded realm in single-token mode: set its `mode`");
    }

    async fn serve<S: Service<Request, Response = Response>>(
        &self,
        request: Request,
        mut inner: S,
    ) -> Result<Response, S::Error> {
        let (mut parts, mut body) = request.into_parts();
        let body_and_path =
            match BodyAndPathTokens::from(&self.guard.0.sources, &mut parts, &mut body).await {
                Ok(body_and_path) => body_and_path,
                Err(rejection) => return Ok(rejection.into_response()),
            };

        // If an outer layer of this realm has just issued a token, its result is used again. The
        // request still holds the old token, and checking that would refresh it a second time.
        let outer = parts.extensions.get::<Authentication>().filter(|outer| {
            outer.token_issued && Arc::ptr_eq(&outer.guard.0.verifier, &self.guard.0.verifier)
        });
        let (authentication, mut headers) = match outer {
            Some(outer) => (outer.clone(), Default::default()),
            None => {
                let checked = self.guard.check_with(&parts, &body_and_path, self.renewal).await;
                (
                    Authentication {
                        guard: self.guard.clone(),
                        result: checked.result,
                        token_issued: checked.token_issued,
                    },
                    checked.headers,
                )
            }
        };
        let to_replace =
            (self.replace && !authentication.token_issued && authentication.result.is_ok())
                .then(|| {
                    self.guard
                        .find(&parts, &body_and_path)
                        .map(|(_, token)| (SecretString::from(token.as_ref()), parts.clone()))
                })
                .flatten();

        let mut token_issued = authentication.token_issued;
        let refusal = match &authentication.result {
            Ok(claims) => self.policy.check(claims, &self.guard).err(),
            Err(rejection) => (self.required || !self.policy.is_empty()).then(|| rejection.clone()),
        };
        let mut response = match refusal {
            Some(rejection) => rejection.into_response(),
            None => {
                parts.extensions.insert(authentication);
                inner.call(Request::from_parts(parts, body)).await?
            }
        };

        if let (Some((token, parts)), Some(issuer), None) =
            (to_replace, &self.guard.0.issuer, response.extensions().get::<TokenReplaced>())
        {
            // The handler's work is done, so if this fails the client simply keeps its token.
            if let Ok(Some(replacement)) = issuer.replace(&token, &parts).await {
                (headers, token_issued) = (replacement.headers, true);
            }
        }
        if token_issued {
            response.extensions_mut().insert(TokenReplaced);
        }
        Ok(add_credential_headers(&headers, response))
    }
}

/// The result of a layer's check, kept in the request for the extractors and layers inside it.
#[derive(Clone)]
pub(crate) struct Authentication {
    guard: Guard,
    pub(crate) result: Result<Claims, Rejection>,
    /// Whether the claims are those of a token that was issued during this request.
    token_issued: bool,
}

/// Tells the outer layers that the response already carries a new token.
#[derive(Clone)]
struct TokenReplaced;

impl<S> Layer<S> for GuardLayer {
    type Service = GuardService<S>;

    fn layer(&self, inner: S) -> Self::Service {
        GuardService { layer: Arc::new(self.clone()), inner }
    }
}

/// A service behind a [`GuardLayer`].
#[derive(Clone)]
pub struct GuardService<S> {
    layer: Arc<GuardLayer>,
    inner: S,
}

impl<S> Service<Request> for GuardService<S>
where
    S: Service<Request, Response = Response> + Clone + Send + 'static,
    S::Future: Send,
{
    type Response = Response;
    type Error = S::Error;
    type Future = BoxFuture<'static, Result<Response, S::Error>>;

    fn poll_ready(&mut self, context: &mut Context<'_>) -> Poll<Result<(), S::Error>> {
        self.inner.poll_ready(context)
    }

    fn call(&mut self, request: Request) -> Self::Future {
        // `poll_ready` was called on `self.inner`, and a clone of it may not be ready. So this
        // request takes the original, and leaves the clone in its place.
        let clone = self.inner.clone();
        let (layer, inner) = (self.layer.clone(), std::mem::replace(&mut self.inner, clone));
        Box::pin(async move { layer.serve(request, inner).await })
    }
}
