//! Sends one file: validators, ranges, compression and how long it may be cached.

use std::path::Path;

use axum::Router;
use axum::body::Body;
use axum::extract::Request;
use axum::http::header::{
    CACHE_CONTROL, CONTENT_ENCODING, CONTENT_TYPE, ETAG, IF_RANGE, LAST_MODIFIED, RANGE, VARY,
};
use axum::http::request::Parts;
use axum::http::{Extensions, HeaderMap, HeaderValue, StatusCode, Version};
use axum::middleware::map_response;
use axum::response::{IntoResponse, Response};
use tower_http::compression::CompressionLayer;
use tower_http::compression::predicate::{Predicate, SizeAbove};
use tower_http::services::ServeFile;
use wardkey_guard::Rejection;

use super::range;
use crate::web::error::not_found;

const MIN_COMPRESSED_BYTES: u64 = 256;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Caching {
    /// Its name changes with its content.
    Forever,
    Revalidate,
    /// Cached only in the user's browser, which revalidates before each use, so that a logout takes
    /// effect.
    Private,
}

pub(super) async fn send(file: &Path, request: &Parts, caching: Caching) -> Response {
    let mut plain = request.clone();
    if plain.headers.remove(RANGE).is_some()
        && let Ok(metadata) = tokio::fs::metadata(file).await
        && let Some(range) = range::wanted(request, metadata.len())
    {
        plain.headers.insert(RANGE, range);
    }
    let mut response = read(file, plain).await;
    if !fits_if_range(request, &response) {
        let mut whole = request.clone();
        whole.headers.remove(RANGE);
        response = read(file, whole).await;
    }
    if !response.status().is_success() && response.status() != StatusCode::NOT_MODIFIED {
        return response;
    }
    let cache_control = match caching {
        Caching::Forever => "public, max-age=31536000, immutable",
        Caching::Revalidate => "no-cache",
        Caching::Private => "private, no-cache",
    };
    let headers = response.headers_mut();
    headers.insert(CACHE_CONTROL, HeaderValue::from_static(cache_control));
    headers.append(VARY, HeaderValue::from_static("Accept-Encoding"));
    if caching == Caching::Private {
        // SameSite cookies do not stop a sibling subdomain from including a private script.
        headers.insert("cross-origin-resource-policy", HeaderValue::from_static("same-origin"));
    }
    response
}

/// Adds gzip and Brotli, for what is not compressed already.
#[expect(clippy::disallowed_methods, reason = "no request for a file skips the router")]
pub(crate) fn compressed(router: Router) -> Router {
    let is_text = |_: StatusCode, _: Version, headers: &HeaderMap, _: &Extensions| {
        let kind =
            headers.get(CONTENT_TYPE).and_then(|kind| kind.to_str().ok()).unwrap_or_default();
        kind.starts_with("text/")
            || ["javascript", "json", "xml", "wasm", "ttf"].iter().any(|end| kind.ends_with(end))
    };
    router
        .layer(
            CompressionLayer::new()
                .compress_when(SizeAbove::new(MIN_COMPRESSED_BYTES).and(is_text)),
        )
        .layer(map_response(weaken_etag))
}

async fn read(file: &Path, request: Parts) -> Response {
    let mut service = ServeFile::new(file);
    match service.try_call(Request::from_parts(request, Body::empty())).await {
        Ok(response) => response.map(Body::new),
        Err(error) if error.kind() == std::io::ErrorKind::NotFound => not_found().into_response(),
        Err(error) => {
            tracing::error!(?file, %error, "a file cannot be read");
            Rejection::unavailable().into_response()
        }
    }
}

/// A download must not resume into a file that has changed since (RFC 9110, section 13.1.5).
fn fits_if_range(request: &Parts, response: &Response) -> bool {
    request.headers.get(IF_RANGE).is_none_or(|held| {
        [ETAG, LAST_MODIFIED].iter().any(|name| response.headers().get(name) == Some(held))
    })
}

/// A strong ETag promises the same bytes (RFC 9110, section 8.8.1), which a compressed response
/// does not have.
async fn weaken_etag(mut response: Response) -> Response {
    if response.headers().contains_key(CONTENT_ENCODING)
        && let Some(tag) = response.headers().get(ETAG)
        && let Ok(weak) = HeaderValue::from_bytes(&[b"W/", tag.as_bytes()].concat())
    {
        response.headers_mut().insert(ETAG, weak);
    }
    response
}
