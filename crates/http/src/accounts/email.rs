//! The API for changing and verifying an email address.

use axum::Json;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use serde::Deserialize;
use serde_json::json;
use utoipa::ToSchema;
use wardkey_core::{Accounts, Links, SecretString, message};

use crate::messages::words;
use crate::web::context::Context;
use crate::web::error::Result;
use crate::web::extract::{Caller, Input, InputWithDevice};

#[derive(Deserialize, ToSchema)]
#[schema(as = Address)]
pub(crate) struct EmailRequest {
    #[serde(default)]
    #[schema(required)]
    pub(crate) email: String,
}

#[derive(Deserialize, ToSchema)]
#[schema(as = NewAddress)]
pub(super) struct EmailChange {
    #[serde(default)]
    #[schema(required)]
    email: String,
    /// A user who has none needs a recent sign-in.
    #[serde(default)]
    #[schema(value_type = String, format = Password)]
    password: SecretString,
}

#[derive(Deserialize, ToSchema)]
#[schema(as = AddressProof)]
pub(super) struct EmailConfirmation {
    /// From the link in the mail.
    #[serde(default)]
    #[schema(value_type = String, required)]
    token: SecretString,
    /// Needed unless the request is signed in to the account.
    #[schema(value_type = Option<String>, format = Password)]
    password: Option<SecretString>,
}

/// Mail a link to a new address, which counts once it is confirmed
#[utoipa::path(post, path = "/auth/email", tag = "Mail", request_body = EmailChange, security(("bearer" = [])),
    responses((status = 202, description = "The link is on its way", body = Object)))]
pub(super) async fn change_email(
    context: Context,
    Caller(who): Caller,
    Input(input): Input<EmailChange>,
) -> Result<Response> {
    Accounts::of(&context.realm)?
        .request_email_change(who.confirm("password", &input.password).await?, &input.email)
        .await?;
    Ok(accepted())
}

/// Mail another link that verifies an address
#[utoipa::path(post, path = "/auth/email/resend", tag = "Mail", request_body = EmailRequest,
    responses((status = 202, description = "The same whether or not the address has an account", body = Object)))]
pub(super) async fn resend(
    context: Context,
    InputWithDevice(request, input): InputWithDevice<EmailRequest>,
) -> Result<Response> {
    Accounts::of(&context.realm)?
        .request_verification(&input.email, &context.requester(&request))
        .await?;
    Ok(accepted())
}

/// Confirm an address, the first or a new one
#[utoipa::path(post, path = "/auth/email/confirm", tag = "Mail", request_body = EmailConfirmation, security((), ("bearer" = [])),
    responses((status = 204, description = "Verified")))]
pub(super) async fn confirm_email(
    context: Context,
    InputWithDevice(request, input): InputWithDevice<EmailConfirmation>,
) -> Result<StatusCode> {
    let session = match context.caller(&request).await {
        Err(error) if input.password.is_none() && !error.is_token_absent() => {
            return Err(error);
        }
        result => result.ok(),
    };
    Links::of(&context.realm)?
        .confirm_email(
            &input.token,
            session.as_ref(),
            input.password.as_ref(),
            &context.requester(&request),
        )
        .await?;
    Ok(StatusCode::NO_CONTENT)
}

pub(crate) fn accepted() -> Response {
    (StatusCode::ACCEPTED, Json(json!({ "message": words(&message!("email-on-its-way")) })))
        .into_response()
}
