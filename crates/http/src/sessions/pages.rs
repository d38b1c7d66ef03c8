//! The target of every "Sign out" button.

use axum::Router;
use axum::http::header::SET_COOKIE;
use axum::http::{HeaderMap, StatusCode};
use axum::response::{IntoResponse, Redirect, Response};
use axum::routing::post;
use wardkey_core::message;

use super::api;
use crate::web::context::Context;
use crate::web::error::ApiError;
use crate::web::extract::{Input, PageRequest};

pub(super) fn routes() -> Router<Context> {
    Router::new().route("/ui/logout", post(logout))
}

/// It needs no live session, so a sign-out button on an app's own page can post here.
async fn logout(context: Context, request: PageRequest) -> Response {
    let attempt = async {
        let response =
            api::logout(context.clone(), request.head.clone(), Input(request.form()?)).await?;
        let mut cleared = HeaderMap::new();
        for line in response.headers().get_all(SET_COOKIE) {
            cleared.append(SET_COOKIE, line.clone());
        }
        if !response.status().is_success() {
            return Ok((cleared, context.error_page(unreadable_session())).into_response());
        }
        Ok(match context.allowed_next(request.field("next")) {
            Some(next) => (cleared, Redirect::to(&next)).into_response(),
            None => redirect_to_login(&context, cleared, "signed-out"),
        })
    };
    attempt.await.unwrap_or_else(|failure: ApiError| context.error_page(failure))
}

/// For a logout that has cleared this browser's cookies, and could not end their session.
fn unreadable_session() -> ApiError {
    let message = message!("logout-unreadable-session");
    ApiError::new(StatusCode::UNAUTHORIZED, "token_invalid", message)
}

/// Goes to the login page, which shows the notice that `done` names.
pub(crate) fn redirect_to_login(context: &Context, cleared: HeaderMap, done: &str) -> Response {
    (cleared, Redirect::to(&format!("{}?done={done}", context.page_path("login")))).into_response()
}
