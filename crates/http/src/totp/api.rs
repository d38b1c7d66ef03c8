//! Enrolling and removing an authenticator app.

use axum::Json;
use axum::http::StatusCode;
use axum::http::request::Parts;
use axum::response::{IntoResponse, Response};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use wardkey_core::{ExposeSecret, SecretString};

use crate::factors::api::{Code, Enrollee, RecoveryCodes};
use crate::sessions::bodies::SessionDelivery;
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
    let offer = context
        .realm
        .accounts()?
        .offer_totp(who.borrow(), &input.password, &context.client(&request))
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
    let enrolled = context
        .realm
        .accounts()?
        .confirm_totp(who.borrow(), &input.code, &context.client(&request))
        .await?;
    let mut body = RecoveryCodes::new(&enrolled.recovery_codes);
    let mut cookies = context.new_device_cookie(enrolled.device_marks.as_deref(), &request);
    if let Some(grant) = &enrolled.grant {
        cookies = delivery.cookies(grant).await?;
        body.grant = Some(context.grant_body(grant, &request, cookies.is_some(), None));
    }
    Ok((cookies, Json(body)).into_response())
}

/// Remove the authenticator app
#[utoipa::path(delete, path = "/auth/totp", tag = "Second factors", security(("bearer" = [])), responses((status = 204, description = "Removed")))]
pub(super) async fn remove_totp(context: Context, Caller(who): Caller) -> Result<StatusCode> {
    context.realm.accounts()?.remove_totp(who.recent().await?).await?;
    Ok(StatusCode::NO_CONTENT)
}
