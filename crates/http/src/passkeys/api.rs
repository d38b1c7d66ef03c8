//! Passkeys: adding, changing and removing them, and signing in with one.

use axum::Json;
use axum::http::StatusCode;
use axum::http::request::Parts;
use axum::response::{IntoResponse, Response};
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::Value;
use utoipa::ToSchema;
use wardkey_core::{
    Ceremony, CeremonyResponse, ExposeSecret, Passkey, PasskeyChoices, PasskeyPrompt, Passkeys,
    SavedPasskey, SecretString, SignIn, TokenOptions, rfc3339,
};

use crate::factors::api::Enrollee;
use crate::sessions::bodies::{GrantBody, SessionDelivery, grant_body};
use crate::web::context::Context;
use crate::web::error::Result;
use crate::web::extract::{Caller, Input, InputWithDevice, PathParams, flag};

#[derive(Deserialize, ToSchema)]
pub(super) struct PasskeyOffer {
    /// From `enrolment_required`, in place of a session.
    #[schema(value_type = Option<String>)]
    challenge: Option<SecretString>,
}

#[derive(Deserialize, ToSchema)]
pub(super) struct NewPasskey {
    /// As it came with the options.
    #[serde(default)]
    #[schema(required)]
    ceremony: String,
    /// What `navigator.credentials.create` gave, in WebAuthn's JSON form.
    #[serde(default)]
    #[schema(value_type = Object, required)]
    credential: Value,
    /// At most 64 characters.
    name: Option<String>,
    /// Make every other way of signing in need a second step.
    #[serde(default, deserialize_with = "choice")]
    second_factor: Option<bool>,
    /// From `enrolment_required`, in place of a session.
    #[schema(value_type = Option<String>)]
    challenge: Option<SecretString>,
    /// With `challenge`: keep the session in HttpOnly cookies.
    #[serde(default, deserialize_with = "flag")]
    cookie: bool,
}

#[derive(Deserialize, ToSchema)]
pub(super) struct PasskeyChange {
    /// At most 64 characters.
    name: Option<String>,
    /// Changing it needs a recent sign-in.
    #[serde(default, deserialize_with = "choice")]
    second_factor: Option<bool>,
}

#[derive(Deserialize, ToSchema)]
pub(super) struct PasskeyRequest {
    /// From `factor_required`, for a second step.
    #[schema(value_type = Option<String>)]
    challenge: Option<SecretString>,
    /// Nobody has asked yet: the page only offers passkeys in a field. It has a rate limit of its own.
    #[serde(default, deserialize_with = "flag")]
    autofill: bool,
}

#[derive(Deserialize, ToSchema)]
pub(super) struct PasskeyLogin {
    /// As it came with the options.
    #[serde(default)]
    #[schema(required)]
    ceremony: String,
    /// What `navigator.credentials.get` gave, in WebAuthn's JSON form.
    #[serde(default)]
    #[schema(value_type = Object, required)]
    credential: Value,
    /// From `factor_required`, for a second step.
    #[schema(value_type = Option<String>)]
    challenge: Option<SecretString>,
    /// Keep the session in HttpOnly cookies.
    #[serde(default, deserialize_with = "flag")]
    cookie: bool,
}

/// At most 20, oldest first.
#[derive(Serialize, ToSchema)]
#[schema(as = Passkeys)]
pub(super) struct PasskeyList {
    passkeys: Vec<PasskeyBody>,
}

#[derive(Serialize, ToSchema)]
#[schema(as = Passkey)]
struct PasskeyBody {
    /// The credential's id, in base64url.
    id: String,
    name: String,
    /// Whether it signs in by itself.
    signs_in: bool,
    /// Whether it makes every other way of signing in need a second step.
    second_factor: bool,
    #[schema(format = DateTime)]
    created_at: String,
    #[schema(format = DateTime)]
    last_used_at: Option<String>,
}

#[derive(Serialize, ToSchema)]
#[schema(as = SavedPasskey)]
struct SavedBody<'a> {
    passkey: PasskeyBody,
    /// Empty unless it became the user's first second factor. They cannot be shown again.
    recovery_codes: Vec<&'a str>,
    /// Where an enrolment finishes a sign-in.
    #[serde(skip_serializing_if = "Option::is_none")]
    grant: Option<GrantBody<'a>>,
}

/// List the user's passkeys
#[utoipa::path(get, path = "/auth/passkeys", tag = "Passkeys", operation_id = "list_passkeys", security(("bearer" = [])),
    responses((status = 200, description = "Their passkeys", body = PasskeyList)))]
pub(super) async fn list(context: Context, Caller(who): Caller) -> Result<Json<PasskeyList>> {
    let passkeys = Passkeys::of(&context.realm)?.list(&who).await?;
    Ok(Json(PasskeyList { passkeys: passkeys.iter().map(PasskeyBody::from).collect() }))
}

/// Start to add a passkey
#[utoipa::path(post, path = "/auth/passkeys/options", tag = "Passkeys", operation_id = "offer_passkey", request_body = PasskeyOffer, security((), ("bearer" = [])),
    responses((status = 200, description = "`options` for `navigator.credentials.create`, and the `ceremony` to send back", body = Object)))]
pub(super) async fn offer(
    context: Context,
    request: Parts,
    Input(input): Input<PasskeyOffer>,
) -> Result<Json<Ceremony>> {
    let who = Enrollee::of(&context, &request, input.challenge).await?;
    let requester = context.requester(&request);
    Ok(Json(Passkeys::of(&context.realm)?.offer(who.borrow(), &requester).await?))
}

/// Add a passkey
#[utoipa::path(post, path = "/auth/passkeys", tag = "Passkeys", operation_id = "add_passkey", request_body = NewPasskey, security((), ("bearer" = [])),
    responses((status = 201, description = "Added", body = SavedBody)))]
pub(super) async fn add(
    context: Context,
    InputWithDevice(request, input): InputWithDevice<NewPasskey>,
) -> Result<Response> {
    let delivery = SessionDelivery::choose(&context, &request, input.cookie)?;
    let who = Enrollee::of(&context, &request, input.challenge).await?;
    let credential = CeremonyResponse::new(input.ceremony, input.credential);
    let (choices, requester) =
        (choices(input.name, input.second_factor), context.requester(&request));
    let mut saved =
        Passkeys::of(&context.realm)?.add(who.borrow(), &credential, &choices, &requester).await?;
    let grant =
        SignIn::of(&context.realm).finish_enrolment(saved.proved.take(), &requester).await?;
    let mut body = SavedBody::from(&saved);
    let mut cookies = context.new_device_cookie(saved.device_token.as_deref(), &request);
    if let Some(grant) = &grant {
        cookies = delivery.cookies(grant).await?;
        body.grant = Some(grant_body(&context, grant, &request, cookies.is_some(), None));
    }
    Ok((StatusCode::CREATED, cookies, Json(body)).into_response())
}

/// Rename a passkey, or choose whether it is required as a second step
#[utoipa::path(patch, path = "/auth/passkeys/{id}", tag = "Passkeys", operation_id = "update_passkey", params(("id" = String, Path)),
    request_body = PasskeyChange, security(("bearer" = [])), responses((status = 200, description = "Changed", body = SavedBody)))]
pub(super) async fn update(
    context: Context,
    Caller(who): Caller,
    PathParams(id): PathParams<String>,
    Input(input): Input<PasskeyChange>,
) -> Result<Response> {
    let (passkeys, choices) =
        (Passkeys::of(&context.realm)?, choices(input.name, input.second_factor));
    let saved = passkeys.update(&who, &id, &choices).await?;
    Ok(Json(SavedBody::from(&saved)).into_response())
}

/// Remove a passkey
#[utoipa::path(delete, path = "/auth/passkeys/{id}", tag = "Passkeys", operation_id = "remove_passkey", params(("id" = String, Path)),
    security(("bearer" = [])), responses((status = 204, description = "Removed")))]
pub(super) async fn remove(
    context: Context,
    Caller(who): Caller,
    PathParams(id): PathParams<String>,
) -> Result<StatusCode> {
    Passkeys::of(&context.realm)?.remove(who.recent().await?, &id).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// Start to sign in with a passkey
#[utoipa::path(post, path = "/auth/login/passkey/options", tag = "Signing in", operation_id = "request_passkey", request_body = PasskeyRequest,
    responses((status = 200, description = "`options` for `navigator.credentials.get`, and the `ceremony` to send back", body = Object)))]
pub(super) async fn request(
    context: Context,
    request: Parts,
    Input(input): Input<PasskeyRequest>,
) -> Result<Json<Ceremony>> {
    let prompt = match &input.challenge {
        Some(challenge) => PasskeyPrompt::SecondStep(challenge),
        None if input.autofill => PasskeyPrompt::Autofill,
        None => PasskeyPrompt::SignIn,
    };
    Ok(Json(Passkeys::of(&context.realm)?.request(prompt, &context.requester(&request)).await?))
}

/// Sign in with a passkey, alone or as the second step
#[utoipa::path(post, path = "/auth/login/passkey", tag = "Signing in", operation_id = "login_with_passkey", request_body = PasskeyLogin,
    responses((status = 200, description = "Signed in", body = GrantBody)))]
pub(super) async fn login(
    context: Context,
    InputWithDevice(request, input): InputWithDevice<PasskeyLogin>,
) -> Result<Response> {
    let delivery = SessionDelivery::choose(&context, &request, input.cookie)?;
    let credential = CeremonyResponse::new(input.ceremony, input.credential);
    let (requester, options) = (context.requester(&request), TokenOptions::default());
    let proved = Passkeys::of(&context.realm)?
        .prove(input.challenge.as_ref(), &credential, &requester)
        .await?;
    let grant = SignIn::of(&context.realm).finish(proved, &requester, &options).await?;
    delivery.respond(StatusCode::OK, &grant).await
}

pub(super) fn choices(name: Option<String>, second_factor: Option<bool>) -> PasskeyChoices {
    let mut choices = PasskeyChoices::default();
    (choices.name, choices.second_factor) = (name, second_factor);
    choices
}

fn choice<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<bool>, D::Error> {
    flag(deserializer).map(Some)
}

impl From<&Passkey> for PasskeyBody {
    fn from(passkey: &Passkey) -> Self {
        Self {
            id: passkey.id.clone(),
            name: passkey.name.clone(),
            signs_in: passkey.signs_in,
            second_factor: passkey.second_factor,
            created_at: rfc3339(passkey.created_at),
            last_used_at: passkey.last_used_at.map(rfc3339),
        }
    }
}

impl<'a> From<&'a SavedPasskey> for SavedBody<'a> {
    fn from(saved: &'a SavedPasskey) -> Self {
        Self {
            passkey: (&saved.passkey).into(),
            recovery_codes: saved.recovery_codes.iter().map(ExposeSecret::expose_secret).collect(),
            grant: None,
        }
    }
}
