//! The pages that ask for a second factor, or make the user enrol one, to finish a sign-in.

use axum::response::{IntoResponse, Response};
use serde_json::json;
use wardkey_core::{Challenge, Enrolling, ExposeSecret, TokenOptions};

use super::login::conclude;
use crate::web::context::Context;
use crate::web::extract::Visit;
use crate::web::render::Page;
use crate::{passkeys, totp};

/// Takes the code that [`ask`] asked for.
pub(super) async fn answer(context: Context, visit: Visit) -> Response {
    let attempt = async || {
        let (challenge, code, options) =
            (visit.secret("challenge"), visit.secret("code"), TokenOptions::default());
        if passkeys::pages::is_used(&visit) {
            let grant = passkeys::pages::sign_in(&context, &visit, Some(&challenge)).await?;
            return conclude(&context, &visit, Ok(grant)).await;
        }
        conclude(
            &context,
            &visit,
            context
                .realm
                .accounts()?
                .answer_challenge(&challenge, &code, &visit.client, &options)
                .await,
        )
        .await
    };
    visit
        .step(
            &context,
            challenge_page(&context, &visit, visit.text("challenge"), visit.text("methods")),
            attempt,
        )
        .await
}

/// Takes the first code of a user who must enrol to sign in.
pub(super) async fn enrol(context: Context, visit: Visit) -> Response {
    let attempt = async {
        context.guard.origins().check_login(&visit.request.headers)?;
        if passkeys::pages::is_used(&visit) {
            return passkeys::pages::enrol(&context, &visit, &visit.secret("challenge")).await;
        }
        totp::pages::confirm(&context, &visit, Enrolling::Challenge(&visit.secret("challenge")))
            .await
    };
    attempt.await.unwrap_or_else(|failure| context.error_page(failure))
}

pub(super) fn ask(context: &Context, visit: &Visit, challenge: &Challenge) -> Response {
    challenge_page(context, visit, challenge.secret.expose_secret(), &challenge.methods.join(" "))
        .into_response()
}

fn challenge_page<'a>(
    context: &'a Context,
    visit: &Visit,
    challenge: &str,
    methods: &str,
) -> Page<'a> {
    let next = visit.field("next");
    let values = json!({
        "challenge": challenge,
        "methods": methods,
        "next": context.allowed_next(next),
        "login_url": context.page_with_next("login", next),
    });
    context.page("signin/second_step.html", values)
}
