//! The target of every "Sign out" button.

use axum::Router;
use axum::http::header::SET_COOKIE;
use axum::http::{HeaderMap, StatusCode};
use axum::response::{IntoResponse, Redirect, Response};
use axum::routing::post;
use wardkey_guard::Rejection;

use super::api;
use crate::web::context::Context;
use crate::web::error::Failure;
use crate::web::extract::{Input, Visit};

pub(super) fn routes() -> Router<Context> {
    Router::new().route("/ui/logout", post(logout))
}

/// Needs no live session, so an app's own page can post a sign-out button here.
async fn logout(context: Context, visit: Visit) -> Response {
    let attempt = async {
        let answer =
            api::logout(context.clone(), visit.request.clone(), Input(visit.form()?)).await?;
        let mut cleared = HeaderMap::new();
        for line in answer.headers().get_all(SET_COOKIE) {
            cleared.append(SET_COOKIE, line.clone());
        }
        if !answer.status().is_success() {
            return Ok((cleared, context.error_page(unreadable_session())).into_response());
        }
        Ok(match context.allowed_next(visit.field("next")) {
            Some(next) => (cleared, Redirect::to(&next)).into_response(),
            None => leave(&context, cleared, "signed-out"),
        })
    };
    attempt.await.unwrap_or_else(|failure: Failure| context.error_page(failure))
}

/// For a logout that has cleared this browser's cookies, and could not end their session.
fn unreadable_session() -> Rejection {
    let message = "This browser's session could not be read, so it was not ended. Its cookies are gone. To be safe, sign in and sign out your other devices.";
    Rejection::new(StatusCode::UNAUTHORIZED, "token_invalid", message)
}

pub(crate) fn leave(context: &Context, cleared: HeaderMap, done: &str) -> Response {
    (cleared, Redirect::to(&format!("{}?done={done}", context.page_path("login")))).into_response()
}
