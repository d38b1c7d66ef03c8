//! The stylesheet, icon and logo that all pages share.

use axum::Router;
use axum::http::header::{CACHE_CONTROL, CONTENT_SECURITY_POLICY, CONTENT_TYPE};
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use wardkey_core::{Brand, Logo};

use super::context::Context;
use super::error::not_found;

pub(super) fn routes() -> Router<Context> {
    Router::new()
        .route("/ui/style.css", get(style))
        .route("/ui/logo", get(logo))
        .route("/ui/icon.svg", get(icon))
}

pub(crate) fn asset(kind: &'static str, body: impl IntoResponse) -> impl IntoResponse {
    ([(CONTENT_TYPE, kind), (CACHE_CONTROL, "public, max-age=300")], body)
}

async fn style(context: Context) -> impl IntoResponse {
    let colors = format!(
        ":root {{ --accent: {}; --on-accent: {}; }}\n",
        brand(&context).color(),
        brand(&context).text_on_color()
    );
    asset("text/css; charset=utf-8", [include_str!("style.css"), &colors].concat())
}

async fn icon(context: Context) -> impl IntoResponse {
    let icon = include_str!("icon.svg").replace("#fff", brand(&context).text_on_color());
    asset("image/svg+xml", icon.replace(&Brand::default().color(), &brand(&context).color()))
}

/// Sandboxed, because an SVG file can hold scripts.
async fn logo(context: Context) -> Response {
    match &brand(&context).logo {
        Some(Logo::Image(kind, bytes)) => {
            ([(CONTENT_SECURITY_POLICY, "sandbox")], asset(kind, bytes.to_vec())).into_response()
        }
        _ => not_found().into_response(),
    }
}

fn brand(context: &Context) -> &Brand {
    &context.shared.engine.config().brand
}
