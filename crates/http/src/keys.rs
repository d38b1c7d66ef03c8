//! Publishes the public keys that verify access tokens.

use axum::http::header::CACHE_CONTROL;
use axum::response::IntoResponse;
use axum::routing::get;
use axum::{Json, Router};
use wardkey_core::PUBLISH_AHEAD;

use crate::web::context::Context;
use crate::web::error::method_not_allowed;
use crate::web::feature::{Feature, api};

pub(crate) const FEATURE: Feature = Feature { api: api![self::jwks], ..Feature::EMPTY };

/// The same keys at the standard path, which lies outside every realm.
pub(crate) fn well_known() -> Router<Context> {
    Router::new().route("/.well-known/jwks.json", get(jwks).fallback(async || method_not_allowed()))
}

/// List the public keys
///
/// Also at `/.well-known/jwks.json`.
#[utoipa::path(get, path = "/auth/jwks.json", tag = "Protecting an API", responses((status = 200, description = "A JWK set", body = Object)))]
async fn jwks(context: Context) -> impl IntoResponse {
    (
        [(CACHE_CONTROL, format!("public, max-age={}", PUBLISH_AHEAD.as_secs() / 2))],
        Json(context.shared.engine.keys().jwks()),
    )
}
