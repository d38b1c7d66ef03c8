//! Liveness and readiness checks. They lie outside every realm, and have a router of their own.

use axum::http::header::CACHE_CONTROL;
use axum::response::IntoResponse;
use axum::{Json, Router};
use serde_json::{Value, json};
use wardkey_core::message;

use crate::web::context::Context;
use crate::web::error::{Result, unavailable};
use crate::web::feature::{Api, api};

pub(crate) const API: Api = api![self::healthz, self::readyz];

pub(crate) fn router() -> Router<Context> {
    let routes = (API.routes)().into_iter();
    routes.fold(Router::new(), |router, (path, handler)| router.route(&path, handler))
}

/// Tell whether the process is running
#[utoipa::path(get, path = "/healthz", tag = "Server", responses((status = 200, description = "It is", body = Object)))]
async fn healthz() -> impl IntoResponse {
    ([(CACHE_CONTROL, "no-store")], Json(json!({ "status": "ok" })))
}

/// Tell whether the process can serve
#[utoipa::path(get, path = "/readyz", tag = "Server", responses((status = 200, description = "It can", body = Object)))]
async fn readyz(context: Context) -> Result<impl IntoResponse> {
    if context.shared.engine.revocations().fault().is_none() {
        return Ok(([(CACHE_CONTROL, "no-store")], Json::<Value>(json!({ "status": "ready" }))));
    }
    // The database driver's error may name hosts and users, so it goes only to the log.
    Err(unavailable(if context.guard.is_ready() {
        message!("health-database-down")
    } else {
        message!("health-revocations-stale")
    }))
}
