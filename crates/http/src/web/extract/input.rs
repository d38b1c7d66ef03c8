//! Reads a JSON or form body, a query or a path into a type, with errors in the API's form.

use std::time::Duration;

use axum::body::Body;
use axum::extract::{FromRequest, FromRequestParts, Path, Request};
use axum::http::header::{CONTENT_LENGTH, CONTENT_TYPE};
use axum::http::request::Parts;
use axum::http::{HeaderMap, StatusCode};
use futures_util::TryStreamExt;
use http_body_util::{BodyExt, LengthLimitError, Limited};
use percent_encoding::percent_decode;
use serde::de::{DeserializeOwned, Error as _};
use serde::{Deserialize, Deserializer};
use serde_json::{Map, Value};
use wardkey_core::SecretString;
use wardkey_guard::Rejection;
use wardkey_guard::internal::{Checker, Renewal};

use crate::web::error::{bad_request, invalid, not_found};

const MAX_BODY: usize = 64 * 1024;
const BODY_TIMEOUT: Duration = Duration::from_secs(10);

/// A request's body. No body is one with no fields, and `null` is an absent field.
pub(crate) struct Input<T>(pub(crate) T);

impl<S: Sync, T: DeserializeOwned> FromRequest<S> for Input<T> {
    type Rejection = Rejection;

    async fn from_request(request: Request, _: &S) -> Result<Self, Rejection> {
        let (parts, body) = request.into_parts();
        Self::read(&parts, body).await
    }
}

impl<T: DeserializeOwned> Input<T> {
    pub(crate) async fn read(request: &Parts, body: Body) -> Result<Self, Rejection> {
        let fields = fields(&request.headers, body).await?;
        if let Some(Admitted(guard)) = request.extensions.get() {
            guard.check(request, Renewal::Never).await.result?;
        }
        typed(fields).map(Self)
    }
}

/// The guard that admitted a request's head. It is asked again once the body has come, which a
/// client can put off until after its logout, or the loss of a role.
#[derive(Clone)]
pub(crate) struct Admitted(pub(crate) Checker);

/// The head and body of a request that may sign in. Its `device_token` goes into the head, where
/// it counts as the device cookie does.
pub(crate) struct Attempt<T>(pub(crate) Parts, pub(crate) T);

impl<S: Sync, T: DeserializeOwned> FromRequest<S> for Attempt<T> {
    type Rejection = Rejection;

    async fn from_request(request: Request, _: &S) -> Result<Self, Rejection> {
        let (parts, body) = request.into_parts();
        Self::read(parts, body).await
    }
}

impl<T: DeserializeOwned> Attempt<T> {
    pub(crate) async fn read(mut request: Parts, body: Body) -> Result<Self, Rejection> {
        let mut fields = fields(&request.headers, body).await?;
        DeviceToken::take(&mut fields, &mut request);
        Ok(Self(request, typed(fields)?))
    }
}

/// The device marks of a client without cookies.
#[derive(Clone)]
pub(crate) struct DeviceToken(pub(crate) String);

impl DeviceToken {
    /// One that cannot be read is a stranger's, and no error: it must not keep anybody from signing in.
    pub(crate) fn take(fields: &mut Map<String, Value>, request: &mut Parts) {
        if let Some(Value::String(token)) = fields.remove("device_token") {
            request.extensions.insert(Self(token.trim().to_owned()));
        }
    }
}

/// A request's query.
pub(crate) struct Query<T>(pub(crate) T);

impl<S: Sync, T: DeserializeOwned> FromRequestParts<S> for Query<T> {
    type Rejection = Rejection;

    async fn from_request_parts(request: &mut Parts, _: &S) -> Result<Self, Rejection> {
        typed(form(request.uri.query().unwrap_or_default().as_bytes())?).map(Self)
    }
}

/// The parameters of a route's path.
pub(crate) struct Segments<T>(pub(crate) T);

impl<S: Send + Sync, T: DeserializeOwned + Send> FromRequestParts<S> for Segments<T> {
    type Rejection = Rejection;

    async fn from_request_parts(request: &mut Parts, state: &S) -> Result<Self, Rejection> {
        Path::from_request_parts(request, state)
            .await
            .map(|Path(value)| Self(value))
            .map_err(|_| not_found())
    }
}

/// A boolean, as JSON or a form spells it.
pub(crate) fn flag<'de, D: Deserializer<'de>>(deserializer: D) -> Result<bool, D::Error> {
    let text = match Value::deserialize(deserializer)? {
        Value::String(text) => text.to_ascii_lowercase(),
        other => other.to_string(),
    };
    match text.as_str() {
        "true" | "1" | "on" | "yes" => Ok(true),
        "false" | "0" | "off" | "no" | "" => Ok(false),
        _ => Err(D::Error::custom("invalid value, expected true or false")),
    }
}

/// A typed code. JSON may spell it as a number, which has lost the leading zeros of its six digits.
pub(crate) fn code<'de, D: Deserializer<'de>>(deserializer: D) -> Result<SecretString, D::Error> {
    match Value::deserialize(deserializer)? {
        Value::String(text) => Ok(text.into()),
        Value::Number(number) => Ok(format!("{:0>6}", number.to_string()).into()),
        _ => Err(D::Error::custom("invalid type, expected a string")),
    }
}

/// The fields of a JSON or form body.
pub(crate) async fn fields(
    headers: &HeaderMap,
    body: Body,
) -> Result<Map<String, Value>, Rejection> {
    let header = |name| headers.get(name).and_then(|value| value.to_str().ok()).unwrap_or_default();
    let too_large = || {
        Rejection::new(
            StatusCode::PAYLOAD_TOO_LARGE,
            "too_large",
            "The body is larger than 64 KiB.",
        )
    };
    if header(CONTENT_LENGTH).parse().is_ok_and(|length: u64| length > MAX_BODY as u64) {
        return Err(too_large());
    }
    // Each piece is copied and let go: even one byte holds on to the whole buffer that it came in.
    let pieces = Limited::new(body, MAX_BODY).into_data_stream();
    let read = pieces.try_fold(Vec::new(), |mut bytes, piece| {
        bytes.extend_from_slice(&piece);
        std::future::ready(Ok(bytes))
    });
    let bytes = match tokio::time::timeout(BODY_TIMEOUT, read).await {
        Ok(Ok(bytes)) => bytes,
        Ok(Err(error)) if error.is::<LengthLimitError>() => return Err(too_large()),
        Ok(Err(_)) => return Err(bad_request("The body broke off.")),
        Err(_) => {
            return Err(Rejection::new(
                StatusCode::REQUEST_TIMEOUT,
                "invalid_request",
                "The body took more than 10 seconds to arrive.",
            ));
        }
    };

    let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes);
    let kind =
        header(CONTENT_TYPE).split(';').next().unwrap_or_default().trim().to_ascii_lowercase();
    match (bytes.trim_ascii_start().first(), kind.as_str()) {
        (None, _) => Ok(Map::new()),
        // `curl -d` and `fetch` label JSON as something else unless they are told.
        (Some(b'{'), _) => json(bytes),
        (_, kind) if kind.ends_with("json") => json(bytes),
        (_, "application/x-www-form-urlencoded") => form(bytes),
        _ => Err(bad_request(
            "Send the body as application/json or application/x-www-form-urlencoded.",
        )),
    }
}

fn json(bytes: &[u8]) -> Result<Map<String, Value>, Rejection> {
    match serde_json::from_slice(bytes) {
        Ok(Value::Object(mut fields)) => {
            fields.retain(|_, value| !value.is_null());
            Ok(fields)
        }
        Ok(_) => Err(bad_request("The body must be a JSON object.")),
        Err(error) => Err(bad_request(format!("The body is not valid JSON: {error}."))),
    }
}

fn form(bytes: &[u8]) -> Result<Map<String, Value>, Rejection> {
    // Decoding would replace such bytes, and two different passwords would become one.
    if percent_decode(bytes).decode_utf8().is_err() {
        return Err(bad_request("The form or query is not UTF-8."));
    }
    Ok(form_urlencoded::parse(bytes)
        .map(|(name, value)| (name.into_owned(), value.into()))
        .collect())
}

pub(crate) fn typed<T: DeserializeOwned>(fields: Map<String, Value>) -> Result<T, Rejection> {
    serde_path_to_error::deserialize(Value::Object(fields)).map_err(|error| {
        // serde quotes the value that it found, which may be a password.
        let text = error.inner().to_string();
        let message = match text.rsplit_once(", expected ") {
            _ if text.starts_with("unknown field") => "This field is not known here.".to_owned(),
            Some((_, expected)) => format!("Expected {expected}."),
            None => "This value cannot be used.".to_owned(),
        };
        invalid(&error.path().to_string().chars().take(100).collect::<String>(), &message)
    })
}
