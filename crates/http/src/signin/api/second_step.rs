//! The second step of a sign-in.

use axum::http::StatusCode;
use axum::response::Response;
use wardkey_core::{SignIn, TokenOptions};

use crate::factors::api::Code;
use crate::sessions::bodies::{GrantBody, SessionDelivery};
use crate::web::context::Context;
use crate::web::error::Result;
use crate::web::extract::InputWithDevice;

/// Finish a sign-in with a code from the authenticator app, or a recovery code
#[utoipa::path(post, path = "/auth/login/factor", tag = "Signing in", request_body = Code,
    responses((status = 200, description = "Signed in", body = GrantBody)))]
pub(super) async fn answer_challenge(
    context: Context,
    InputWithDevice(request, input): InputWithDevice<Code>,
) -> Result<Response> {
    let (delivery, challenge) = (
        SessionDelivery::choose(&context, &request, input.cookie)?,
        input.challenge.unwrap_or_default(),
    );
    let grant = SignIn::of(&context.realm)
        .answer_challenge(
            &challenge,
            &input.code,
            &context.requester(&request),
            &TokenOptions::default(),
        )
        .await?;
    delivery.respond(StatusCode::OK, &grant).await
}
