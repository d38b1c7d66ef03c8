//! Authenticates an API server by its service credential.

use axum::extract::FromRequestParts;
use axum::http::header::{AUTHORIZATION, WWW_AUTHENTICATE};
use axum::http::request::Parts;
use axum::http::{HeaderMap, HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use base64::prelude::{BASE64_STANDARD, Engine as _};
use serde_json::{Value, json};
use wardkey_core::{SecretString, message};
use wardkey_guard::internal::bearer;

use crate::web::context::Context;
use crate::web::error::{ApiError, rejection};

/// The API server behind a request.
pub(super) struct Service {
    pub(super) name: String,
    pub(super) credential: SecretString,
}

impl FromRequestParts<Context> for Service {
    type Rejection = Response;

    async fn from_request_parts(request: &mut Parts, context: &Context) -> Result<Self, Response> {
        let Some(credential) = credential(&request.headers) else {
            return Err(with_basic_challenge(ApiError::new(
                StatusCode::UNAUTHORIZED,
                "token_not_provided",
                message!("service-credential-missing"),
            )));
        };
        match context.shared.engine.services().identify(&credential).await {
            Ok(Some(name)) => Ok(Self { name, credential }),
            Ok(None) => Err(with_basic_challenge(unknown_credential())),
            Err(error) => Err(rejection(error).into_response()),
        }
    }
}

pub(super) fn unknown_credential() -> ApiError {
    ApiError::new(
        StatusCode::UNAUTHORIZED,
        "invalid_credentials",
        message!("service-credential-unknown"),
    )
}

/// Adds both ways of sending the credential to OpenAPI's security schemes.
pub(crate) fn describe(schemes: &mut Value) {
    schemes["service"] = json!({
        "type": "http", "scheme": "bearer", "description": "A credential from `wardkey service add`.",
    });
    schemes["serviceBasic"] = json!({
        "type": "http", "scheme": "basic", "description": "The same credential as the password, with any user name.",
    });
}

fn credential(headers: &HeaderMap) -> Option<SecretString> {
    if let Some(token) = bearer(headers) {
        return Some(token.as_ref().into());
    }
    let (scheme, encoded) = headers.get(AUTHORIZATION)?.to_str().ok()?.split_once(' ')?;
    let pair = BASE64_STANDARD.decode(encoded.trim()).ok()?;
    let (_, password) = str::from_utf8(&pair).ok()?.split_once(':')?;
    // OAuth clients form-encode the password (RFC 6749, section 2.3.1), and some escape `_`.
    let password = percent_encoding::percent_decode_str(password).decode_utf8_lossy();
    scheme.eq_ignore_ascii_case("basic").then(|| password.as_ref().into())
}

/// Adds a `Basic` challenge, because some clients send that credential only when asked for it.
fn with_basic_challenge(error: ApiError) -> Response {
    let mut response = error.into_response();
    response
        .headers_mut()
        .append(WWW_AUTHENTICATE, HeaderValue::from_static(r#"Basic realm="wardkey""#));
    response
}
