//! Registering and signing in.

use axum::http::StatusCode;
use axum::response::Response;
use serde::Deserialize;
use utoipa::ToSchema;
use wardkey_core::{NewUser, SecretString, SignIn, TokenOptions};

use crate::accounts::email::accepted;
use crate::sessions::bodies::{GrantBody, SessionDelivery};
use crate::web::context::Context;
use crate::web::error::Result;
use crate::web::extract::{InputWithDevice, flag};

#[derive(Deserialize, ToSchema)]
pub(crate) struct Registration {
    /// This or `username` is needed.
    pub(crate) email: Option<String>,
    username: Option<String>,
    pub(crate) name: Option<String>,
    #[serde(default)]
    #[schema(value_type = String, format = Password, required)]
    password: SecretString,
    /// Keep the session in HttpOnly cookies.
    #[serde(default, deserialize_with = "flag")]
    cookie: bool,
    /// From an earlier grant on this device.
    #[expect(dead_code, reason = "the extractor takes it; this documents it")]
    device_token: Option<String>,
}

impl From<Registration> for NewUser {
    fn from(input: Registration) -> Self {
        let mut new = Self::default();
        (new.email, new.username, new.name, new.password) =
            (input.email, input.username, input.name, Some(input.password));
        new
    }
}

#[derive(Deserialize, ToSchema)]
pub(crate) struct Credentials {
    /// An address or a username is accepted in either field.
    email: Option<String>,
    username: Option<String>,
    #[serde(default)]
    #[schema(value_type = String, format = Password, required)]
    pub(crate) password: SecretString,
    /// Keep the session in HttpOnly cookies.
    #[serde(default, deserialize_with = "flag")]
    cookie: bool,
    /// From an earlier grant on this device.
    #[expect(dead_code, reason = "the extractor takes it; this documents it")]
    device_token: Option<String>,
}

impl Credentials {
    pub(crate) fn login(&self) -> &str {
        self.email
            .iter()
            .chain(&self.username)
            .find(|login| !login.trim().is_empty())
            .map_or("", String::as_str)
    }
}

/// Make an account and sign in
#[utoipa::path(post, path = "/auth/register", tag = "Signing in", request_body = Registration,
    responses((status = 201, description = "Signed in", body = GrantBody), (status = 202, description = "The address must be verified first", body = Object)))]
pub(super) async fn register(
    context: Context,
    InputWithDevice(request, input): InputWithDevice<Registration>,
) -> Result<Response> {
    let delivery = SessionDelivery::choose(&context, &request, input.cookie)?;
    match SignIn::of(&context.realm).register(input.into(), &context.requester(&request)).await? {
        Some(grant) => delivery.respond(StatusCode::CREATED, &grant).await,
        None => Ok(accepted()),
    }
}

/// Sign in with a password
#[utoipa::path(post, path = "/auth/login", tag = "Signing in", request_body = Credentials,
    responses((status = 200, description = "Signed in", body = GrantBody)))]
pub(super) async fn login(
    context: Context,
    InputWithDevice(request, input): InputWithDevice<Credentials>,
) -> Result<Response> {
    let delivery = SessionDelivery::choose(&context, &request, input.cookie)?;
    let grant = SignIn::of(&context.realm)
        .login(
            input.login(),
            &input.password,
            &context.requester(&request),
            &TokenOptions::default(),
        )
        .await?;
    delivery.respond(StatusCode::OK, &grant).await
}
