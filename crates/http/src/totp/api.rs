//! Enrolling and removing an authenticator app.

use axum::Json;
use axum::http::StatusCode;
use axum::http::request::Parts;
use axum::response::{IntoResponse, Response};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use wardkey_core::{ExposeSecret, SecretString, SignIn, Totp};

use crate::factors::api::{Code, Enrollee, RecoveryCodes};
use crate::sessions::bodies::{SessionDelivery, grant_body};
use crate::web::context::Context;
use crate::web::error::Result;
use crate::web::extract::{Caller, Input, InputWithDevice};

#[derive(Deserialize, ToSchema)]
pub(super) struct TotpRequest {
    /// A signed-in user's password, if they have one.
    #[serde(default)]
    #[schema(value_type = String, format = Password)]
    password: SecretString,
    /// From `enrolment_required`, in place of a session.
    #[schema(value_type = Option<String>)]
    challenge: Option<SecretString>,
}

#[derive(Serialize, ToSchema)]
struct TotpSecret<'a> {
    /// In base 32.
    secret: &'a str,
    /// For a QR code.
    uri: &'a str,
}

/// Start to enrol an authenticator app
#[utoipa::path(post, path = "/auth/totp", tag = "Second factors", request_body = TotpRequest, security((), ("bearer" = [])),
    responses((status = 200, description = "A secret that counts once it is confirmed", body = TotpSecret)))]
pub(super) async fn offer_totp(
    context: Context,
    request: Parts,
    Input(input): Input<TotpRequest>,
) -> Result<Response> {
    let who = Enrollee::of(&context, &request, input.challenge).await?;
    let offer = Totp::of(&context.realm)?
        .offer(who.borrow(), &input.password, &context.requester(&request))
        .await?;
    Ok(Json(TotpSecret { secret: offer.secret.expose_secret(), uri: offer.uri.expose_secret() })
        .into_response())
}

/// Confirm an authenticator app with its first code
#[utoipa::path(post, path = "/auth/totp/confirm", tag = "Second factors", request_body = Code, security((), ("bearer" = [])),
    responses((status = 200, description = "Enrolled", body = RecoveryCodes)))]
pub(super) async fn confirm_totp(
    context: Context,
    InputWithDevice(request, input): InputWithDevice<Code>,
) -> Result<Response> {
    let delivery = SessionDelivery::choose(&context, &request, input.cookie)?;
    let who = Enrollee::of(&context, &request, input.challenge).await?;
    let requester = context.requester(&request);
    let enrolled = Totp::of(&context.realm)?.confirm(who.borrow(), &input.code, &requester).await?;
    let grant = SignIn::of(&context.realm).finish_enrolment(enrolled.proved, &requester).await?;
    let mut body = RecoveryCodes::new(&enrolled.recovery_codes);
    let mut cookies = context.new_device_cookie(enrolled.device_token.as_deref(), &request);
    if let Some(grant) = &grant {
        cookies = delivery.cookies(grant).await?;
        body.grant = Some(grant_body(&context, grant, &request, cookies.is_some(), None));
    }
    Ok((cookies, Json(body)).into_response())
}

/// Remove the authenticator app
#[utoipa::path(delete, path = "/auth/totp", tag = "Second factors", security(("bearer" = [])), responses((status = 204, description = "Removed")))]
pub(super) async fn remove_totp(context: Context, Caller(who): Caller) -> Result<StatusCode> {
    Totp::of(&context.realm)?.remove(who.recent().await?).await?;
    Ok(StatusCode::NO_CONTENT)
}
