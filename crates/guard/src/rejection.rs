//! The error response, which has the same form on all of Wardkey's routes.

use std::borrow::Cow;
use std::time::Duration;

use axum::Json;
use axum::http::header::{CACHE_CONTROL, RETRY_AFTER, WWW_AUTHENTICATE};
use axum::http::{HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use serde_json::{Map, Value};
use wardkey_token::Refusal;

/// A refused request. As a response it is `{error, message}`, with `WWW-Authenticate` (RFC 6750,
/// section 3) on a 401 and `Retry-After` on a 429 or 503.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct Rejection {
    status: StatusCode,
    code: &'static str,
    message: Cow<'static, str>,
    details: Option<Box<Map<String, Value>>>,
    retry_after: Duration,
}

impl Rejection {
    /// An error with this status, `error` code and `message`.
    pub fn new(
        status: StatusCode,
        code: &'static str,
        message: impl Into<Cow<'static, str>>,
    ) -> Self {
        Self {
            status,
            code,
            message: message.into(),
            details: None,
            retry_after: Duration::from_secs(1),
        }
    }

    /// Adds a member to the body, such as `fields`.
    #[must_use]
    pub fn with(mut self, name: &str, value: impl Into<Value>) -> Self {
        self.details.get_or_insert_default().insert(name.to_owned(), value.into());
        self
    }

    /// Sets `Retry-After`, which is otherwise one second.
    #[must_use]
    pub fn retry_after(mut self, wait: Duration) -> Self {
        self.retry_after = wait;
        self
    }

    /// Its HTTP status.
    pub fn status(&self) -> StatusCode {
        self.status
    }

    /// Its `error` code, such as `token_not_provided`, `token_expired` or `token_invalid`.
    pub fn code(&self) -> &'static str {
        self.code
    }

    /// A member that [`Rejection::with`] added.
    pub fn detail(&self, name: &str) -> Option<&Value> {
        self.details.as_ref()?.get(name)
    }

    /// Whether the request had no token at all, as opposed to a bad one.
    pub fn is_token_absent(&self) -> bool {
        self.code == "token_not_provided"
    }

    /// 401 `token_not_provided`.
    pub fn token_not_provided() -> Self {
        Self::new(
            StatusCode::UNAUTHORIZED,
            "token_not_provided",
            "Sign in first: the request has no token.",
        )
    }

    /// 401 `token_invalid`.
    pub fn token_invalid() -> Self {
        Self::new(StatusCode::UNAUTHORIZED, "token_invalid", "The token is not valid.")
    }

    /// 403 `forbidden`.
    pub fn forbidden(message: impl Into<Cow<'static, str>>) -> Self {
        Self::new(StatusCode::FORBIDDEN, "forbidden", message)
    }

    /// 503 `unavailable`.
    pub fn unavailable() -> Self {
        Self::new(
            StatusCode::SERVICE_UNAVAILABLE,
            "unavailable",
            "The service is unavailable for a moment. Try again.",
        )
    }

    /// Logs the exact reason for refusing a token. The response leaves it out, so that it does not
    /// help someone who is trying to forge a token.
    pub(crate) fn refused(refusal: &Refusal) -> Self {
        match refusal {
            // The task that reads the revocations has already logged why they are out of date, so
            // each request need not log it again.
            Refusal::Stale => return Self::unavailable(),
            _ => tracing::info!(reason = %refusal, "token refused"),
        }
        match refusal {
            Refusal::Expired { .. } | Refusal::Outdated => {
                Self::new(StatusCode::UNAUTHORIZED, "token_expired", "The token has expired.")
            }
            _ => Self::token_invalid(),
        }
    }

    fn challenge(&self) -> Option<&'static str> {
        Some(match (self.status, self.code) {
            (StatusCode::UNAUTHORIZED, "token_expired") => {
                r#"Bearer realm="wardkey", error="invalid_token", error_description="The token has expired""#
            }
            (StatusCode::UNAUTHORIZED, "token_invalid" | "session_ended") => {
                r#"Bearer realm="wardkey", error="invalid_token""#
            }
            (StatusCode::UNAUTHORIZED, _) => r#"Bearer realm="wardkey""#,
            _ => return None,
        })
    }
}

impl IntoResponse for Rejection {
    fn into_response(self) -> Response {
        let mut body = self.details.as_deref().cloned().unwrap_or_default();
        body.insert("error".to_owned(), self.code.into());
        body.insert("message".to_owned(), self.message.as_ref().into());
        let mut response =
            (self.status, [(CACHE_CONTROL, HeaderValue::from_static("no-store"))], Json(body))
                .into_response();
        if let Some(challenge) = self.challenge() {
            response.headers_mut().insert(WWW_AUTHENTICATE, HeaderValue::from_static(challenge));
        }
        if matches!(self.status, StatusCode::TOO_MANY_REQUESTS | StatusCode::SERVICE_UNAVAILABLE) {
            let seconds =
                self.retry_after.as_secs() + u64::from(self.retry_after.subsec_nanos() > 0);
            response.headers_mut().insert(RETRY_AFTER, seconds.max(1).into());
        }
        response
    }
}
