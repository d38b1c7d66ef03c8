//! Serves the browser client and its optional entry points, for pages with no build step.

use axum::response::IntoResponse;

use crate::web::assets::asset;
use crate::web::error::{Result, not_found};
use crate::web::extract::PathParams;
use crate::web::feature::{Feature, api};

pub(crate) const FEATURE: Feature =
    Feature { api: api![self::client, self::module], ..Feature::EMPTY };

macro_rules! modules {
    ($($name:literal),* $(,)?) => { &[$(($name, include_str!(concat!("../assets/client/", $name)))),*] };
}

/// `npm run bundle` in clients/js writes these files.
const MODULES: &[(&str, &str)] = modules!["account.js", "admin.js", "passkeys.js", "social.js"];

/// Fetch the browser client, as one ES module
#[utoipa::path(get, path = "/auth/client.js", tag = "Server",
    responses((status = 200, description = "The module", body = String, content_type = "text/javascript")))]
async fn client() -> impl IntoResponse {
    asset("text/javascript; charset=utf-8", include_str!("../assets/client.js"))
}

/// Fetch an optional entry point of the browser client, as an ES module
#[utoipa::path(get, path = "/auth/client/{name}", tag = "Server", operation_id = "client_module",
    params(("name" = String, Path, description = "Such as `account.js` or `passkeys.js`")),
    responses((status = 200, description = "The module", body = String, content_type = "text/javascript")))]
async fn module(PathParams(name): PathParams<String>) -> Result<impl IntoResponse> {
    let (_, source) = MODULES.iter().find(|(known, _)| *known == name).ok_or_else(not_found)?;
    Ok(asset("text/javascript; charset=utf-8", *source))
}
