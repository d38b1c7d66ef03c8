//! Extractors that parse a JSON or form body, a query or a path, and fail with the API's errors.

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
use wardkey_core::{SecretString, message};
use wardkey_guard::internal::{Checker, Renewal};

use crate::web::error::{ApiError, Result, bad_request, invalid, not_found};

const MAX_BODY: usize = 64 * 1024;
const BODY_TIMEOUT: Duration = Duration::from_secs(10);

/// A request's body. An empty body counts as one with no fields, and `null` as an absent field.
pub(crate) struct Input<T>(pub(crate) T);

impl<S: Sync, T: DeserializeOwned> FromRequest<S> for Input<T> {
    type Rejection = ApiError;

    async fn from_request(request: Request, _: &S) -> Result<Self> {
        let (parts, body) = request.into_parts();
        Self::read(&parts, body).await
    }
}

impl<T: DeserializeOwned> Input<T> {
    pub(crate) async fn read(request: &Parts, body: Body) -> Result<Self> {
        let fields = fields(&request.headers, body).await?;
        if let Some(RecheckWith(guard)) = request.extensions.get() {
            guard.check(request, Renewal::Never).await.result?;
        }
        typed(fields).map(Self)
    }
}

/// The guard that accepted a request's headers. It checks the request again once the body has
/// arrived, because a client can hold the body back until after a logout or the loss of a role.
#[derive(Clone)]
pub(crate) struct RecheckWith(pub(crate) Checker);

/// Like [`Input`], for routes that throttle by device. It moves the body's `device_token` into the
/// request's head, where it counts as the device cookie does, and gives that head too.
pub(crate) struct InputWithDevice<T>(pub(crate) Parts, pub(crate) T);

impl<S: Sync, T: DeserializeOwned> FromRequest<S> for InputWithDevice<T> {
    type Rejection = ApiError;

    async fn from_request(request: Request, _: &S) -> Result<Self> {
        let (parts, body) = request.into_parts();
        Self::read(parts, body).await
    }
}

impl<T: DeserializeOwned> InputWithDevice<T> {
    pub(crate) async fn read(mut request: Parts, body: Body) -> Result<Self> {
        let mut fields = fields(&request.headers, body).await?;
        DeviceToken::take(&mut fields, &mut request);
        Ok(Self(request, typed(fields)?))
    }
}

/// What a client without cookies sends in place of the device cookie.
#[derive(Clone)]
pub(crate) struct DeviceToken(pub(crate) String);

impl DeviceToken {
    /// A token that cannot be read is ignored, and the device counts as unknown. An error would
    /// keep its user from signing in.
    pub(crate) fn take(fields: &mut Map<String, Value>, request: &mut Parts) {
        if let Some(Value::String(token)) = fields.remove("device_token") {
            request.extensions.insert(Self(token.trim().to_owned()));
        }
    }
}

/// A request's query.
pub(crate) struct Query<T>(pub(crate) T);

impl<S: Sync, T: DeserializeOwned> FromRequestParts<S> for Query<T> {
    type Rejection = ApiError;

    async fn from_request_parts(request: &mut Parts, _: &S) -> Result<Self> {
        typed(form(request.uri.query().unwrap_or_default().as_bytes())?).map(Self)
    }
}

/// The parameters of a route's path.
pub(crate) struct PathParams<T>(pub(crate) T);

impl<S: Send + Sync, T: DeserializeOwned + Send> FromRequestParts<S> for PathParams<T> {
    type Rejection = ApiError;

    async fn from_request_parts(request: &mut Parts, state: &S) -> Result<Self> {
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

/// A code that the user typed. If JSON has it as a number, the leading zeros of its six digits are
/// restored.
pub(crate) fn code<'de, D: Deserializer<'de>>(deserializer: D) -> Result<SecretString, D::Error> {
    match Value::deserialize(deserializer)? {
        Value::String(text) => Ok(text.into()),
        Value::Number(number) => Ok(format!("{:0>6}", number.to_string()).into()),
        _ => Err(D::Error::custom("invalid type, expected a string")),
    }
}

/// The fields of a JSON or form body.
pub(crate) async fn fields(headers: &HeaderMap, body: Body) -> Result<Map<String, Value>> {
    let header = |name| headers.get(name).and_then(|value| value.to_str().ok()).unwrap_or_default();
    let too_large =
        || ApiError::new(StatusCode::PAYLOAD_TOO_LARGE, "too_large", message!("body-too-large"));
    if header(CONTENT_LENGTH).parse().is_ok_and(|length: u64| length > MAX_BODY as u64) {
        return Err(too_large());
    }
    // Each chunk is copied and dropped, because even a chunk of one byte keeps the whole buffer
    // that it arrived in alive.
    let pieces = Limited::new(body, MAX_BODY).into_data_stream();
    let read = pieces.try_fold(Vec::new(), |mut bytes, piece| {
        bytes.extend_from_slice(&piece);
        std::future::ready(Ok(bytes))
    });
    let bytes = match tokio::time::timeout(BODY_TIMEOUT, read).await {
        Ok(Ok(bytes)) => bytes,
        Ok(Err(error)) if error.is::<LengthLimitError>() => return Err(too_large()),
        Ok(Err(_)) => return Err(bad_request(message!("body-broke-off"))),
        Err(_) => {
            return Err(ApiError::new(
                StatusCode::REQUEST_TIMEOUT,
                "invalid_request",
                message!("body-too-slow"),
            ));
        }
    };

    let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes);
    let kind =
        header(CONTENT_TYPE).split(';').next().unwrap_or_default().trim().to_ascii_lowercase();
    match (bytes.trim_ascii_start().first(), kind.as_str()) {
        (None, _) => Ok(Map::new()),
        // By default, `curl -d` and `fetch` send JSON with another `Content-Type`.
        (Some(b'{'), _) => json(bytes),
        (_, kind) if kind.ends_with("json") => json(bytes),
        (_, "application/x-www-form-urlencoded") => form(bytes),
        _ => Err(bad_request(message!("body-wrong-type"))),
    }
}

fn json(bytes: &[u8]) -> Result<Map<String, Value>> {
    match serde_json::from_slice(bytes) {
        Ok(Value::Object(mut fields)) => {
            fields.retain(|_, value| !value.is_null());
            Ok(fields)
        }
        Ok(_) => Err(bad_request(message!("body-not-an-object"))),
        Err(error) => Err(bad_request(message!("body-not-json", error = error.to_string()))),
    }
}

fn form(bytes: &[u8]) -> Result<Map<String, Value>> {
    // Decoding would replace bytes that are not UTF-8, so two different passwords would become
    // equal.
    if percent_decode(bytes).decode_utf8().is_err() {
        return Err(bad_request(message!("body-not-utf8")));
    }
    Ok(form_urlencoded::parse(bytes)
        .map(|(name, value)| (name.into_owned(), value.into()))
        .collect())
}

pub(crate) fn typed<T: DeserializeOwned>(fields: Map<String, Value>) -> Result<T> {
    serde_path_to_error::deserialize(Value::Object(fields)).map_err(|error| {
        // serde's message quotes the value that it found, which may be a password, so only the part
        // that says what was expected is kept.
        let text = error.inner().to_string();
        let message = match text.rsplit_once(", expected ") {
            _ if text.starts_with("unknown field") => message!("input-unknown-field"),
            Some((_, expected)) => message!("input-expected", expected = expected),
            None => message!("input-unusable"),
        };
        invalid(&error.path().to_string().chars().take(100).collect::<String>(), message)
    })
}
