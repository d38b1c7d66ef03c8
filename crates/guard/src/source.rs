//! Where in a request the token is looked for.

use std::borrow::Cow;
use std::str::FromStr;
use std::time::Duration;

use axum::body::{Body, Bytes};
use axum::extract::{FromRequestParts, RawPathParams};
use axum::http::header::{AUTHORIZATION, CONTENT_LENGTH, CONTENT_TYPE};
use axum::http::request::Parts;
use axum::http::{HeaderMap, HeaderName, StatusCode};
use futures_util::TryStreamExt;

use crate::Rejection;
use crate::cookies::cookie;

/// A body is searched only up to this size.
const MAX_BODY: usize = 1 << 20;
const BODY_TIMEOUT: Duration = Duration::from_secs(30);

/// A place in the request to look for the token. Sources are tried in order, and the first token
/// that is found is used, even if it is invalid.
///
/// In settings they are written `authorization`, `cookie`, `header:NAME`, `cookie:NAME`,
/// `query:NAME`, `body:NAME` and `path:NAME`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TokenSource {
    /// `Authorization: Bearer TOKEN`. On by default.
    Authorization,
    /// Wardkey's own access cookie, with the CSRF check. On by default.
    SessionCookie,
    /// A header such as `x-access-token`.
    Header(String),
    /// Another cookie, with the CSRF check.
    Cookie(String),
    /// A query parameter. Wardkey never logs a URL, but proxies and browsers do.
    Query(String),
    /// A field of a JSON or form body of at most 1 MiB, which must arrive within 30 seconds.
    /// The handler still gets the body.
    Body(String),
    /// A parameter of the route's path, such as `token` in `/feed/{token}`.
    Path(String),
}

impl FromStr for TokenSource {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (kind, name) = text.split_once(':').unwrap_or((text, ""));
        Ok(match (kind.trim().to_ascii_lowercase().as_str(), name.trim().to_owned()) {
            ("authorization", name) if name.is_empty() => Self::Authorization,
            ("cookie", name) if name.is_empty() => Self::SessionCookie,
            ("cookie", name) => Self::Cookie(name),
            ("header", name) if HeaderName::try_from(&name).is_ok() => Self::Header(name),
            ("query", name) if !name.is_empty() => Self::Query(name),
            ("body", name) if !name.is_empty() => Self::Body(name),
            ("path", name) if !name.is_empty() => Self::Path(name),
            _ => {
                return Err(format!(
                    "{text:?} is not authorization, cookie, header:NAME, cookie:NAME, query:NAME, body:NAME or path:NAME"
                ));
            }
        })
    }
}

/// The tokens in a request's body and path. They are read before the check, because reading them
/// needs mutable access to the request.
#[derive(Default)]
pub(crate) struct BodyAndPathTokens<'a>(Vec<(&'a TokenSource, String)>);

impl<'a> BodyAndPathTokens<'a> {
    /// Puts the body back after reading it, so that the handler still gets it.
    pub(crate) async fn from(
        sources: &'a [TokenSource],
        request: &mut Parts,
        body: &mut Body,
    ) -> Result<Self, Rejection> {
        let mut found = Vec::new();
        for source in sources {
            let token = match source {
                TokenSource::Body(name) => {
                    body_field(&request.headers, body, name, BODY_TIMEOUT).await?
                }
                TokenSource::Path(name) => {
                    let params = RawPathParams::from_request_parts(request, &()).await.ok();
                    params
                        .iter()
                        .flatten()
                        .find(|(key, _)| key == name)
                        .map(|(_, value)| value.to_owned())
                }
                _ => None,
            };
            found.extend(token.map(|token| (source, token)));
        }
        Ok(Self(found))
    }
}

impl TokenSource {
    pub(crate) fn find<'a>(
        &self,
        request: &'a Parts,
        session_cookie: &str,
        body_and_path: &'a BodyAndPathTokens<'_>,
    ) -> Option<Cow<'a, str>> {
        let token = match self {
            Self::Authorization => bearer(&request.headers),
            Self::SessionCookie => cookie(&request.headers, session_cookie).map(Cow::from),
            Self::Cookie(name) => cookie(&request.headers, name).map(Cow::from),
            Self::Header(name) => request
                .headers
                .get(name)
                .map(|value| text(without_scheme(value.as_bytes()).unwrap_or(value.as_bytes()))),
            Self::Query(name) => form_field(request.uri.query()?.as_bytes(), name),
            Self::Body(_) | Self::Path(_) => body_and_path
                .0
                .iter()
                .find(|(source, _)| *source == self)
                .map(|(_, token)| token.into()),
        };
        token.filter(|token| !token.is_empty())
    }

    /// Whether a browser sends the token by itself, even with a request from another site's page.
    /// Such a token needs the CSRF check.
    pub(crate) fn is_cookie(&self) -> bool {
        matches!(self, Self::SessionCookie | Self::Cookie(_))
    }
}

/// The token in `Authorization: Bearer TOKEN` (RFC 6750 section 2.1). Other schemes are ignored,
/// because they may be meant for a proxy or for the application.
pub fn bearer(headers: &HeaderMap) -> Option<Cow<'_, str>> {
    without_scheme(headers.get(AUTHORIZATION)?.as_bytes())
        .filter(|token| !token.is_empty())
        .map(text)
}

/// Gives the same result as [`String::from_utf8_lossy`], but is much faster for valid UTF-8.
fn text(bytes: &[u8]) -> Cow<'_, str> {
    str::from_utf8(bytes).map_or_else(|_| String::from_utf8_lossy(bytes), Cow::Borrowed)
}

fn without_scheme(value: &[u8]) -> Option<&[u8]> {
    let (scheme, token) = value.split_at_checked("bearer".len())?;
    scheme.eq_ignore_ascii_case(b"bearer").then(|| token.trim_ascii())
}

fn form_field<'a>(form: &'a [u8], name: &str) -> Option<Cow<'a, str>> {
    form_urlencoded::parse(form).find(|(key, _)| key == name).map(|(_, value)| value)
}

async fn body_field(
    headers: &HeaderMap,
    body: &mut Body,
    name: &str,
    timeout: Duration,
) -> Result<Option<String>, Rejection> {
    let header = |name| headers.get(name).and_then(|value| value.to_str().ok()).unwrap_or_default();
    let kind =
        header(CONTENT_TYPE).split(';').next().unwrap_or_default().trim().to_ascii_lowercase();
    let is_form = kind == "application/x-www-form-urlencoded";
    if !(is_form || kind.ends_with("json"))
        || header(CONTENT_LENGTH).parse().is_ok_and(|length: usize| length > MAX_BODY)
    {
        return Ok(None);
    }
    let read = tokio::time::timeout(timeout, read_body(std::mem::take(body)));
    let too_slow = |_| {
        Rejection::new(
            StatusCode::REQUEST_TIMEOUT,
            "invalid_request",
            "The body took more than 30 seconds to arrive.",
        )
    };
    let bytes = read.await.map_err(too_slow)?.ok_or_else(|| {
        Rejection::new(
            StatusCode::PAYLOAD_TOO_LARGE,
            "too_large",
            "The body broke off, or is over 1 MiB and has no Content-Length.",
        )
    })?;
    *body = Body::from(bytes.clone());
    if is_form {
        return Ok(form_field(&bytes, name).map(Cow::into_owned));
    }
    let json: Option<serde_json::Value> = serde_json::from_slice(&bytes).ok();
    Ok(json.and_then(|json| Some(json.get(name)?.as_str()?.to_owned())))
}

/// Reads a body of at most [`MAX_BODY`] bytes. Each chunk is copied and then dropped, because even
/// a chunk of one byte keeps the whole network buffer that it arrived in from being freed.
async fn read_body(body: Body) -> Option<Bytes> {
    let (mut chunks, mut bytes) = (body.into_data_stream(), Vec::new());
    while let Some(chunk) = chunks.try_next().await.ok()? {
        if bytes.len() + chunk.len() > MAX_BODY {
            return None;
        }
        bytes.extend_from_slice(&chunk);
    }
    Some(bytes.into())
}

#[cfg(test)]
mod tests {
    use futures_util::{StreamExt, stream};

    use super::*;

    #[tokio::test]
    async fn a_body_that_stalls_is_given_up_on_and_its_token_is_not_used() {
        let headers = HeaderMap::from_iter([(CONTENT_TYPE, "application/json".parse().unwrap())]);
        let start = stream::iter([std::io::Result::Ok(r#"{"token":"abc"}"#)]);
        let mut body = Body::from_stream(start.chain(stream::pending()));
        let refusal = body_field(&headers, &mut body, "token", Duration::ZERO).await.unwrap_err();
        assert_eq!(refusal.status(), StatusCode::REQUEST_TIMEOUT);
    }
}
