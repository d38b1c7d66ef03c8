//! The pages that ask for a second factor, or make the user enrol one, to finish a sign-in.

use axum::response::{IntoResponse, Response};
use serde_json::json;
use wardkey_core::{Challenge, Enrolling, ExposeSecret, SignIn, TokenOptions};

use super::login::finish_sign_in;
use crate::passkeys;
use crate::totp;
use crate::web::context::Context;
use crate::web::extract::PageRequest;
use crate::web::render::Page;

/// Checks the code or passkey that [`ask`] asked for.
pub(super) async fn check(context: Context, request: PageRequest) -> Response {
    let attempt = async || {
        let (challenge, code, options) =
            (request.secret("challenge"), request.secret("code"), TokenOptions::default());
        if passkeys::pages::is_submitted(&request) {
            let grant = passkeys::pages::sign_in(&context, &request, Some(&challenge)).await?;
            return finish_sign_in(&context, &request, Ok(grant)).await;
        }
        finish_sign_in(
            &context,
            &request,
            SignIn::of(&context.realm)
                .answer_challenge(&challenge, &code, &request.requester, &options)
                .await,
        )
        .await
    };
    request
        .handle_form(
            &context,
            challenge_page(&context, &request, request.text("challenge"), request.text("methods")),
            attempt,
        )
        .await
}

/// Enrols the first factor of a user who needs one to sign in.
pub(super) async fn enrol(context: Context, request: PageRequest) -> Response {
    let attempt = async {
        context.guard.origins().check_login(&request.head.headers)?;
        if passkeys::pages::is_submitted(&request) {
            return passkeys::pages::enrol(&context, &request, &request.secret("challenge")).await;
        }
        totp::pages::confirm(&context, &request, Enrolling::Challenge(&request.secret("challenge")))
            .await
    };
    attempt.await.unwrap_or_else(|failure| context.error_page(failure))
}

pub(super) fn ask(context: &Context, request: &PageRequest, challenge: &Challenge) -> Response {
    challenge_page(context, request, challenge.secret.expose_secret(), &challenge.methods.join(" "))
        .into_response()
}

fn challenge_page<'a>(
    context: &'a Context,
    request: &PageRequest,
    challenge: &str,
    methods: &str,
) -> Page<'a> {
    let next = request.field("next");
    let values = json!({
        "challenge": challenge,
        "methods": methods,
        "next": context.allowed_next(next),
        "login_url": context.page_with_next("login", next),
    });
    context.page("signin/second_step.html", values)
}
