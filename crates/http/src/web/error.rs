//! The API's errors, and the one mapping from core's errors to statuses and codes.

use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use serde_json::{Map, Value, json};
use wardkey_core::{Challenge, Error, ExposeSecret, Message, SocialFault, message};
use wardkey_guard::Rejection;

use crate::messages::words;

pub(crate) type Result<T, E = ApiError> = std::result::Result<T, E>;

/// Why a request failed. Its message is put into words only when it becomes a response.
#[derive(Clone, Debug)]
pub struct ApiError(Cause);

#[derive(Clone, Debug)]
enum Cause {
    /// One of this crate's messages, about `field` if there is one.
    Message { status: StatusCode, code: &'static str, message: Message, field: Option<String> },
    /// From the guard or from [`rejection`], which have their own words.
    Rejection(Rejection),
}

impl ApiError {
    pub(crate) fn new(status: StatusCode, code: &'static str, message: Message) -> Self {
        Self(Cause::Message { status, code, message, field: None })
    }

    pub(crate) fn status(&self) -> StatusCode {
        match &self.0 {
            Cause::Message { status, .. } => *status,
            Cause::Rejection(rejection) => rejection.status(),
        }
    }

    /// The `error` of the response body, such as `invalid_input`.
    pub(crate) fn code(&self) -> &'static str {
        match &self.0 {
            Cause::Message { code, .. } => code,
            Cause::Rejection(rejection) => rejection.code(),
        }
    }

    /// Whether the request had no token at all, as opposed to a bad one.
    pub(crate) fn is_token_absent(&self) -> bool {
        self.code() == Rejection::token_not_provided().code()
    }
}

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
pub fn not_found() -> ApiError {
    ApiError::new(StatusCode::NOT_FOUND, "not_found", message!("request-not-found"))
}

pub(crate) fn token_expired() -> ApiError {
    ApiError::new(StatusCode::UNAUTHORIZED, "token_expired", message!("request-token-expired"))
}

pub(crate) fn method_not_allowed() -> ApiError {
    let message = message!("request-wrong-method");
    ApiError::new(StatusCode::METHOD_NOT_ALLOWED, "invalid_request", message)
}

pub(crate) fn bad_request(message: Message) -> ApiError {
    ApiError::new(StatusCode::BAD_REQUEST, "invalid_request", message)
}

pub(crate) fn forbidden(message: Message) -> ApiError {
    ApiError::new(StatusCode::FORBIDDEN, "forbidden", message)
}

pub(crate) fn unavailable(message: Message) -> ApiError {
    ApiError::new(StatusCode::SERVICE_UNAVAILABLE, "unavailable", message)
}

/// 422, with what is wrong with one field.
pub(crate) fn invalid(field: &str, message: Message) -> ApiError {
    let (status, field) = (StatusCode::UNPROCESSABLE_ENTITY, Some(field.to_owned()));
    ApiError(Cause::Message { status, code: "invalid_input", message, field })
}

/// For a page with several forms, when the posted `action` is none of theirs.
pub(crate) fn unknown_action() -> ApiError {
    bad_request(message!("page-unknown-action"))
}

impl From<Error> for ApiError {
    fn from(error: Error) -> Self {
        rejection(error).into()
    }
}

impl From<Rejection> for ApiError {
    fn from(rejection: Rejection) -> Self {
        Self(Cause::Rejection(rejection))
    }
}

impl From<ApiError> for Rejection {
    /// Puts the error into words.
    fn from(error: ApiError) -> Self {
        match error.0 {
            Cause::Rejection(rejection) => rejection,
            Cause::Message { status, code, message, field: None } => {
                Self::new(status, code, words(&message))
            }
            Cause::Message { status, code, message, field: Some(field) } => {
                let problem = words(&message);
                let summary = message!("request-invalid-field", field = &field, problem = message);
                Self::new(status, code, words(&summary)).with("fields", json!({ field: problem }))
            }
        }
    }
}

impl IntoResponse for ApiError {
    fn into_response(self) -> Response {
        Rejection::from(self).into_response()
    }
}
