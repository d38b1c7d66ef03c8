//! Counts responses by route and status, and serves `/metrics`.

use std::sync::{Arc, OnceLock};

use axum::extract::State;
use axum::http::StatusCode;
use axum::http::header::CONTENT_TYPE;
use axum::response::IntoResponse;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use wardkey_guard::Rejection;

use crate::web::context::Shared;

/// Counts responses by route and status.
pub(crate) type Requests = Family<[(&'static str, String); 2], Counter>;

/// The route that a request matched.
#[derive(Clone, Copy)]
pub(crate) struct MatchedRoute<'a> {
    /// The route's pattern and never the request's URL, which may hold a token.
    pub(crate) pattern: &'a str,
    /// Where a busy route keeps the counter of its 200 responses, to save looking it up by label.
    pub(crate) ok_counter: Option<&'a OnceLock<Counter>>,
}

pub(super) fn count(shared: &Shared, route: MatchedRoute<'_>, status: StatusCode) {
    let look_up = || {
        let labels = [("route", route.pattern.to_owned()), ("status", status.as_str().to_owned())];
        shared.requests.get_or_create_owned(&labels)
    };
    match route.ok_counter {
        Some(counter) if status == StatusCode::OK => counter.get_or_init(look_up).inc(),
        _ => look_up().inc(),
    };
}

pub(crate) async fn metrics(
    State(shared): State<Arc<Shared>>,
) -> Result<impl IntoResponse, Rejection> {
    let (mut registry, mut text) = (shared.engine.metrics(), String::new());
    registry.register("requests", "Answers, by route and status", shared.requests.clone());
    prometheus_client::encoding::text::encode(&mut text, &registry)
        .map_err(|_| Rejection::unavailable())?;
    Ok(([(CONTENT_TYPE, "application/openmetrics-text; version=1.0.0; charset=utf-8")], text))
}
