//! The API's errors, and the one mapping from core's errors to statuses and codes.

use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use serde_json::{Map, Value, json};
use wardkey_core::{Challenge, Error, ExposeSecret, SocialFault};
use wardkey_guard::Rejection;

pub(crate) type Result<T, E = ApiError> = std::result::Result<T, E>;

/// A rejection that `?` can make from either side.
#[derive(Debug)]
pub(crate) struct ApiError(pub(crate) Rejection);

/// The response that Wardkey's own routes give for `error`. An internal error is logged, and the
/// client gets only a 503.
pub fn rejection(error: Error) -> Rejection {
    let reject = |status, code| Rejection::new(status, code, error.to_string());
    let challenged = |code, challenge: &Challenge| {
        reject(StatusCode::FORBIDDEN, code)
            .with("challenge", challenge.secret.expose_secret())
            .with("methods", challenge.methods.clone())
    };
    match &error {
        Error::Invalid(fields) => {
            let fields: Map<_, _> = fields
                .iter()
                .map(|(name, message)| (name.to_string(), Value::from(message.as_str())))
                .collect();
            reject(StatusCode::UNPROCESSABLE_ENTITY, "invalid_input").with("fields", fields)
        }
        Error::InvalidCredentials => reject(StatusCode::UNAUTHORIZED, "invalid_credentials"),
        Error::SessionEnded(reason) => {
            reject(StatusCode::UNAUTHORIZED, "session_ended").with("reason", reason.as_str())
        }
        Error::AccountDisabled => reject(StatusCode::FORBIDDEN, "account_disabled"),
        Error::AccountNotVerified => reject(StatusCode::FORBIDDEN, "account_not_verified"),
        Error::WrongCode => reject(StatusCode::UNAUTHORIZED, "invalid_credentials")
            .with("fields", json!({ "code": error.to_string() })),
        Error::WrongPasskey(_) => reject(StatusCode::UNAUTHORIZED, "invalid_credentials"),
        Error::ChallengeExpired => reject(StatusCode::UNAUTHORIZED, "token_invalid"),
        Error::FactorRequired(challenge) => challenged("factor_required", challenge),
        Error::EnrolmentRequired(challenge) => challenged("enrolment_required", challenge),
        Error::ReauthenticationRequired => {
            reject(StatusCode::FORBIDDEN, "reauthentication_required")
        }
        Error::Social(fault, _) => match fault {
            SocialFault::Denied => reject(StatusCode::FORBIDDEN, "provider_denied"),
            SocialFault::Unavailable => {
                reject(StatusCode::SERVICE_UNAVAILABLE, "provider_unavailable")
                    .retry_after(std::time::Duration::from_secs(5))
            }
            SocialFault::Expired => reject(StatusCode::BAD_REQUEST, "flow_expired"),
            SocialFault::LinkRequired => reject(StatusCode::CONFLICT, "link_required"),
            SocialFault::AlreadyLinked => reject(StatusCode::CONFLICT, "already_linked"),
            _ => reject(StatusCode::BAD_REQUEST, "provider_failed"),
        },
        Error::Forbidden(_) => reject(StatusCode::FORBIDDEN, "forbidden"),
        Error::NotFound(_) => reject(StatusCode::NOT_FOUND, "not_found"),
        Error::AlreadyRegistered(field) => reject(StatusCode::CONFLICT, "already_registered")
            .with("fields", json!({ *field: error.to_string() })),
        Error::RateLimited(wait) => {
            reject(StatusCode::TOO_MANY_REQUESTS, "rate_limited").retry_after(*wait)
        }
        _ => {
            tracing::error!(error = ?error.to_string(), "a request cannot be served");
            Rejection::unavailable()
        }
    }
}

/// 404, in the form of every other error.
pub fn not_found() -> Rejection {
    Rejection::new(StatusCode::NOT_FOUND, "not_found", "There is nothing at this address.")
}

pub(crate) fn token_expired() -> Rejection {
    Rejection::new(StatusCode::UNAUTHORIZED, "token_expired", "The token has expired.")
}

pub(crate) fn method_not_allowed() -> Rejection {
    Rejection::new(
        StatusCode::METHOD_NOT_ALLOWED,
        "invalid_request",
        "This route does not take that method.",
    )
}

pub(crate) fn bad_request(message: impl Into<String>) -> Rejection {
    Rejection::new(StatusCode::BAD_REQUEST, "invalid_request", message.into())
}

pub(crate) fn invalid(field: &str, message: &str) -> Rejection {
    Rejection::new(StatusCode::UNPROCESSABLE_ENTITY, "invalid_input", format!("{field}: {message}"))
        .with("fields", json!({ field: message }))
}

impl From<Error> for ApiError {
    fn from(error: Error) -> Self {
        Self(rejection(error))
    }
}

impl From<Rejection> for ApiError {
    fn from(rejection: Rejection) -> Self {
        Self(rejection)
    }
}

impl From<ApiError> for Rejection {
    fn from(failure: ApiError) -> Self {
        failure.0
    }
}

impl IntoResponse for ApiError {
    fn into_response(self) -> Response {
        self.0.into_response()
    }
}
