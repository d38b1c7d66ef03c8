//! Errors, in the form that a profile gives them.

use axum::Json;
use axum::http::StatusCode;
use axum::http::header::{LOCATION, RETRY_AFTER, WWW_AUTHENTICATE};
use axum::http::request::Parts;
use axum::response::{IntoResponse, Response};
use serde::Deserialize;
use serde_json::json;
use wardkey_core::{EndReason, Error};
use wardkey_guard::Rejection;

use super::Endpoint;
use super::profile::Answer;
use super::template::{render, values};
use crate::web::error::ApiError;

/// The errors whose response a profile can change. Throttling, the CSRF check, an outage and
/// whatever else is not named here are [`Kind::Other`], and keep their status.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Kind {
    Unauthenticated,
    TokenNotProvided,
    TokenExpired,
    TokenInvalid,
    TokenMalformed,
    TokenRevoked,
    UserNotFound,
    InvalidCredentials,
    InvalidInput,
    AlreadyRegistered,
    Forbidden,
    NotFound,
    Other,
}

pub(super) struct Problem {
    pub(super) kind: Kind,
    pub(super) error: ApiError,
}

impl Kind {
    /// The more general kind, whose response applies if a profile does not name this one.
    fn wider(self) -> Option<Self> {
        match self {
            Self::TokenMalformed | Self::TokenRevoked | Self::UserNotFound => {
                Some(Self::TokenInvalid)
            }
            Self::TokenNotProvided | Self::TokenExpired | Self::TokenInvalid => {
                Some(Self::Unauthenticated)
            }
            Self::Other => None,
            _ => Some(Self::Other),
        }
    }
}

impl Problem {
    /// `token_invalid`, for a reason that some dialects tell apart.
    pub(super) fn token(kind: Kind) -> Self {
        Self { kind, error: Rejection::token_invalid().into() }
    }

    /// An error that the replaced back end never gave, which therefore keeps its native status.
    pub(super) fn native(error: Error) -> Self {
        Self { kind: Kind::Other, error: error.into() }
    }
}

impl Endpoint {
    /// The response that the route defines for an error, or else the one that the profile does. In
    /// each, the most specific kind wins.
    pub(super) fn error_response(&self, kind: Kind) -> Option<&Answer> {
        let kinds = || std::iter::successors(Some(kind), |kind| kind.wider());
        [&self.route().errors, &self.profile.errors]
            .into_iter()
            .find_map(|errors| {
                kinds().take_while(|kind| *kind != Kind::Other).find_map(|kind| errors.get(&kind))
            })
            .or_else(|| self.route().errors.get(&Kind::Other))
            .or_else(|| self.profile.errors.get(&Kind::Other))
            .map(|custom| custom.get_ref())
    }

    pub(super) fn refuse(&self, Problem { kind, error }: Problem, request: &Parts) -> Response {
        let rejection = Rejection::from(error);
        let Some(custom) = self.error_response(kind) else { return rejection.into_response() };
        if let Some(page) = &custom.redirect {
            let here = request.uri.path_and_query().map_or("/", |here| here.as_str());
            let next: String = form_urlencoded::byte_serialize(here.as_bytes()).collect();
            let query = if here == "/" { String::new() } else { format!("?next={next}") };
            return (StatusCode::FOUND, [(LOCATION, format!("{}{page}{query}", self.prefix))])
                .into_response();
        }
        let values = values([
            ("error", rejection.code().into()),
            ("message", rejection.to_string().into()),
            ("fields", rejection.detail("fields").cloned().unwrap_or_else(|| json!({}))),
        ]);
        let mut response = rejection.into_response();
        if let Some(body) = &custom.body {
            let native =
                std::mem::replace(&mut response, Json(render(body, &values)).into_response());
            *response.status_mut() = native.status();
            for name in [RETRY_AFTER, WWW_AUTHENTICATE] {
                if let Some(value) = native.headers().get(&name) {
                    response.headers_mut().insert(name, value.clone());
                }
            }
        }
        if let Some(status) = custom.status.and_then(|status| StatusCode::from_u16(status).ok()) {
            *response.status_mut() = status;
        }
        if response.status() != StatusCode::UNAUTHORIZED {
            response.headers_mut().remove(WWW_AUTHENTICATE);
        }
        response
    }
}

impl From<ApiError> for Problem {
    fn from(error: ApiError) -> Self {
        let kind = match error.code() {
            "token_not_provided" => Kind::TokenNotProvided,
            "token_expired" => Kind::TokenExpired,
            "token_invalid" => Kind::TokenInvalid,
            "invalid_credentials" => Kind::InvalidCredentials,
            "invalid_input" => Kind::InvalidInput,
            "already_registered" => Kind::AlreadyRegistered,
            "forbidden" => Kind::Forbidden,
            "not_found" => Kind::NotFound,
            _ => Kind::Other,
        };
        Self { kind, error }
    }
}

impl From<Error> for Problem {
    fn from(error: Error) -> Self {
        let kind = match error {
            Error::SessionEnded(EndReason::Expired) => Kind::TokenExpired,
            Error::SessionEnded(EndReason::Unknown) => Kind::TokenInvalid,
            Error::SessionEnded(_) => Kind::TokenRevoked,
            _ => return ApiError::from(error).into(),
        };
        Self { kind, error: error.into() }
    }
}

impl From<Rejection> for Problem {
    fn from(rejection: Rejection) -> Self {
        ApiError::from(rejection).into()
    }
}
