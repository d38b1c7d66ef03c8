//! The API's errors, and the one mapping from core's errors to statuses and codes.

use std::sync::Arc;
use std::time::Duration;

use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use serde_json::{Map, json};
use wardkey_core::{Error, ExposeSecret, Message, SocialFault, message};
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
    /// One of core's errors that is fit to show.
    Core(Arc<Error>),
    /// From the guard, which has its own words.
    Rejection(Rejection),
}

impl ApiError {
    pub(crate) fn new(status: StatusCode, code: &'static str, message: Message) -> Self {
        Self(Cause::Message { status, code, message, field: None })
    }

    pub(crate) fn status(&self) -> StatusCode {
        match &self.0 {
            Cause::Message { status, .. } => *status,
            Cause::Core(error) => status_and_code(error).0,
            Cause::Rejection(rejection) => rejection.status(),
        }
    }

    /// The `error` of the response body, such as `invalid_input`.
    pub(crate) fn code(&self) -> &'static str {
        match &self.0 {
            Cause::Message { code, .. } => code,
            Cause::Core(error) => status_and_code(error).1,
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
    ApiError::from(error).into()
}

/// The status and the `error` of the response. There is no wildcard here, so that a new error does
/// not compile until it has a status.
#[deny(clippy::wildcard_enum_match_arm)]
fn status_and_code(error: &Error) -> (StatusCode, &'static str) {
    match error {
        Error::Invalid(_) => (StatusCode::UNPROCESSABLE_ENTITY, "invalid_input"),
        Error::InvalidCredentials | Error::WrongCode | Error::WrongPasskey(_) => {
            (StatusCode::UNAUTHORIZED, "invalid_credentials")
        }
        Error::SessionEnded(_) => (StatusCode::UNAUTHORIZED, "session_ended"),
        Error::ChallengeExpired => (StatusCode::UNAUTHORIZED, "token_invalid"),
        Error::AccountDisabled => (StatusCode::FORBIDDEN, "account_disabled"),
        Error::AccountNotVerified => (StatusCode::FORBIDDEN, "account_not_verified"),
        Error::FactorRequired(_) => (StatusCode::FORBIDDEN, "factor_required"),
        Error::EnrolmentRequired(_) => (StatusCode::FORBIDDEN, "enrolment_required"),
        Error::ReauthenticationRequired => (StatusCode::FORBIDDEN, "reauthentication_required"),
        Error::Forbidden(_) => (StatusCode::FORBIDDEN, "forbidden"),
        Error::NotFound(_) => (StatusCode::NOT_FOUND, "not_found"),
        Error::AlreadyRegistered(_) => (StatusCode::CONFLICT, "already_registered"),
        Error::RateLimited(_) => (StatusCode::TOO_MANY_REQUESTS, "rate_limited"),
        Error::Social(fault, _) => match fault {
            SocialFault::Denied => (StatusCode::FORBIDDEN, "provider_denied"),
            SocialFault::Unavailable => (StatusCode::SERVICE_UNAVAILABLE, "provider_unavailable"),
            SocialFault::Failed => (StatusCode::BAD_REQUEST, "provider_failed"),
            SocialFault::Expired => (StatusCode::BAD_REQUEST, "flow_expired"),
            SocialFault::LinkRequired => (StatusCode::CONFLICT, "link_required"),
            SocialFault::AlreadyLinked => (StatusCode::CONFLICT, "already_linked"),
        },
        Error::Unavailable(_) | Error::Setup(_) => (StatusCode::SERVICE_UNAVAILABLE, "unavailable"),
    }
}

/// Puts one of core's errors into words, with the further fields that its response has.
fn describe(error: &Error) -> Rejection {
    let ((status, code), text) = (status_and_code(error), words(&error.message()));
    let rejection = Rejection::new(status, code, text.clone());
    match error {
        Error::Invalid(fields) => {
            let fields =
                fields.iter().map(|(name, message)| (name.to_string(), words(message).into()));
            rejection.with("fields", fields.collect::<Map<_, _>>())
        }
        Error::WrongCode => rejection.with("fields", json!({ "code": text })),
        Error::AlreadyRegistered(field) => rejection.with("fields", json!({ *field: text })),
        Error::SessionEnded(reason) => rejection.with("reason", reason.as_str()),
        Error::FactorRequired(challenge) | Error::EnrolmentRequired(challenge) => rejection
            .with("challenge", challenge.secret.expose_secret())
            .with("methods", challenge.methods.clone()),
        Error::RateLimited(wait) => rejection.retry_after(*wait),
        Error::Social(SocialFault::Unavailable, _) => rejection.retry_after(Duration::from_secs(5)),
        _ => rejection,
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
        if let Error::Unavailable(fault) | Error::Setup(fault) = &error {
            tracing::error!(error = ?fault, "a request cannot be served");
            return Rejection::unavailable().into();
        }
        Self(Cause::Core(Arc::new(error)))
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
            Cause::Core(error) => describe(&error),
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
