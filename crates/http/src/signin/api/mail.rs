//! The routes that work through a mailed link or code: password reset, sign-in and invitations.

use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use serde::Deserialize;
use utoipa::ToSchema;
use wardkey_core::{Accounts, Links, Ownership, SecretString};

use crate::accounts::email::{EmailRequest, accepted};
use crate::sessions::api::presented_sessions;
use crate::sessions::bodies::{GrantBody, SessionDelivery};
use crate::web::context::Context;
use crate::web::error::Result;
use crate::web::extract::{InputWithDevice, code, flag};

#[derive(Deserialize, ToSchema)]
pub(super) struct Reset {
    /// From the link in the mail.
    #[serde(default)]
    #[schema(value_type = String, required)]
    token: SecretString,
    #[serde(default)]
    #[schema(value_type = String, format = Password, required)]
    new_password: SecretString,
}

#[derive(Deserialize, ToSchema)]
pub(super) struct LinkRequest {
    #[serde(default)]
    #[schema(required)]
    email: String,
    /// Where the link's page goes on to.
    next: Option<String>,
}

/// Either `token`, or `email` with `code`.
#[derive(Deserialize, ToSchema)]
pub(super) struct MailLogin {
    #[schema(value_type = Option<String>)]
    token: Option<SecretString>,
    #[serde(default)]
    email: String,
    #[serde(default, deserialize_with = "code")]
    #[schema(value_type = String)]
    code: SecretString,
    /// With it, or with a token of the account, an account whose address is not verified yet keeps
    /// its password and sessions. With neither it loses them, since someone else may have made it.
    #[serde(default)]
    #[schema(value_type = String, format = Password)]
    password: SecretString,
    /// Keep the session in HttpOnly cookies.
    #[serde(default, deserialize_with = "flag")]
    cookie: bool,
}

#[derive(Deserialize, ToSchema)]
pub(super) struct Acceptance {
    /// From the link in the mail.
    #[serde(default)]
    #[schema(value_type = String, required)]
    token: SecretString,
    #[serde(default)]
    #[schema(value_type = String, format = Password, required)]
    password: SecretString,
    /// Keep the session in HttpOnly cookies.
    #[serde(default, deserialize_with = "flag")]
    cookie: bool,
}

/// Mail a link to choose a new password
#[utoipa::path(post, path = "/auth/password/forgot", tag = "Mail", request_body = EmailRequest,
    responses((status = 202, description = "The same whether or not the address has an account", body = Object)))]
pub(super) async fn forgot(
    context: Context,
    InputWithDevice(request, input): InputWithDevice<EmailRequest>,
) -> Result<Response> {
    Accounts::of(&context.realm)?.request_reset(&input.email, &context.requester(&request)).await?;
    Ok(accepted())
}

/// Choose a new password, and end every session
#[utoipa::path(post, path = "/auth/password/reset", tag = "Mail", request_body = Reset, responses((status = 204, description = "Changed; now sign in")))]
pub(super) async fn reset(
    context: Context,
    InputWithDevice(request, input): InputWithDevice<Reset>,
) -> Result<Response> {
    let (links, requester) = (Links::of(&context.realm)?, context.requester(&request));
    let device_token = links.reset_password(&input.token, &input.new_password, &requester).await?;
    let cookie = context.new_device_cookie(device_token.as_deref(), &request);
    Ok((StatusCode::NO_CONTENT, cookie, ()).into_response())
}

/// Mail a link and a code that sign in
#[utoipa::path(post, path = "/auth/login/mail", tag = "Signing in", request_body = LinkRequest,
    responses((status = 202, description = "The same whether or not the address has an account", body = Object)))]
pub(super) async fn request_link(
    context: Context,
    InputWithDevice(request, input): InputWithDevice<LinkRequest>,
) -> Result<Response> {
    let next = context.allowed_next(input.next.as_deref());
    Accounts::of(&context.realm)?
        .request_sign_in(&input.email, next.as_deref(), &context.requester(&request))
        .await?;
    Ok(accepted())
}

/// Sign in with a mailed link or code
#[utoipa::path(post, path = "/auth/login/link", tag = "Signing in", request_body = MailLogin,
    responses((status = 200, description = "Signed in", body = GrantBody)))]
pub(super) async fn login_by_mail(
    context: Context,
    InputWithDevice(request, input): InputWithDevice<MailLogin>,
) -> Result<Response> {
    let (delivery, links, requester) = (
        SessionDelivery::choose(&context, &request, input.cookie)?,
        Links::of(&context.realm)?,
        context.requester(&request),
    );
    let mut ownership = Ownership::default();
    (ownership.sessions, ownership.password) =
        (presented_sessions(&context, &request).await?, input.password);
    let grant = match &input.token {
        Some(token) => links.login_with_link(token, &ownership, &requester).await?,
        None => links.login_with_code(&input.email, &input.code, &ownership, &requester).await?,
    };
    delivery.respond(StatusCode::OK, &grant).await
}

/// Accept an invitation, and sign in
#[utoipa::path(post, path = "/auth/invitation", tag = "Signing in", request_body = Acceptance,
    responses((status = 200, description = "Signed in", body = GrantBody)))]
pub(super) async fn accept_invitation(
    context: Context,
    InputWithDevice(request, input): InputWithDevice<Acceptance>,
) -> Result<Response> {
    let delivery = SessionDelivery::choose(&context, &request, input.cookie)?;
    let grant = Links::of(&context.realm)?
        .accept_invitation(&input.token, &input.password, &context.requester(&request))
        .await?;
    delivery.respond(StatusCode::OK, &grant).await
}
