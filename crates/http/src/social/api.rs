//! Social login for an app's own script, and the user's linked accounts.

use axum::Json;
use axum::http::StatusCode;
use axum::http::request::Parts;
use axum::response::Response;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use utoipa::ToSchema;
use wardkey_core::{ExposeSecret, SecretString, SignIn, Social, TokenOptions, message};

use crate::sessions::bodies::{GrantBody, SessionDelivery};
use crate::web::context::Context;
use crate::web::error::{Result, invalid};
use crate::web::extract::{Caller, Input, InputWithDevice, PathParams, flag};

#[derive(Deserialize, ToSchema)]
pub(super) struct SocialStart {
    #[serde(default)]
    #[schema(required)]
    provider: String,
    /// Where the window goes when it is back. Without it, the window closes.
    next: Option<String>,
    /// Link to the caller's account, in place of signing in.
    #[serde(default, deserialize_with = "flag")]
    link: bool,
}

#[derive(Serialize, ToSchema)]
pub(super) struct SocialFlow {
    /// Collects the outcome. Keep it out of URLs.
    key: String,
    /// Submit a form with the field `key` here, by POST, in the window that is to visit the provider.
    url: String,
}

#[derive(Deserialize, ToSchema)]
pub(super) struct SocialKey {
    #[serde(default)]
    #[schema(value_type = String, required)]
    key: SecretString,
    /// Keep a new session in HttpOnly cookies.
    #[serde(default, deserialize_with = "flag")]
    cookie: bool,
}

/// List the providers that people can sign in with
#[utoipa::path(get, path = "/auth/providers", tag = "Social login",
    responses((status = 200, description = "`providers`, each with `name` and `label`", body = Object)))]
pub(super) async fn providers(context: Context) -> Json<Value> {
    Json(json!({ "providers": Social::providers(&context.realm) }))
}

/// Prepare to sign in with a provider, or to link one
#[utoipa::path(post, path = "/auth/social/start", tag = "Social login", operation_id = "start_social", request_body = SocialStart,
    security((), ("bearer" = [])), responses((status = 200, description = "Good for 15 minutes", body = SocialFlow)))]
pub(super) async fn start(
    context: Context,
    request: Parts,
    Input(input): Input<SocialStart>,
) -> Result<Json<SocialFlow>> {
    let next = context.allowed_next(input.next.as_deref());
    if next.is_none() && input.next.is_some() {
        return Err(invalid("next", message!("social-next-not-allowed")));
    }
    let who = if input.link { Some(context.caller(&request).await?) } else { None };
    let link = match &who {
        Some(who) => Some(who.recent().await?),
        None => None,
    };
    let (social, requester) = (Social::of(&context.realm)?, context.requester(&request));
    let key = social.prepare(&input.provider, link, next, &requester).await?;
    Ok(Json(SocialFlow { key: key.expose_secret().to_owned(), url: context.social_start_url() }))
}

/// Ask whether the window is back from the provider
#[utoipa::path(post, path = "/auth/social/status", tag = "Social login", operation_id = "social_status", request_body = SocialKey,
    responses((status = 200, description = "`done`: whether there is an outcome to collect", body = Object)))]
pub(super) async fn status(
    context: Context,
    Input(input): Input<SocialKey>,
) -> Result<Json<Value>> {
    Ok(Json(json!({ "done": Social::of(&context.realm)?.is_back(&input.key).await? })))
}

/// Finish signing in with a provider
#[utoipa::path(post, path = "/auth/login/social", tag = "Social login", operation_id = "login_social", request_body = SocialKey,
    responses((status = 200, description = "Signed in", body = GrantBody)))]
pub(super) async fn login(
    context: Context,
    InputWithDevice(request, input): InputWithDevice<SocialKey>,
) -> Result<Response> {
    let delivery = SessionDelivery::choose(&context, &request, input.cookie)?;
    let (social, requester) = (Social::of(&context.realm)?, context.requester(&request));
    let proved = social.prove(social.collect(&input.key).await?, &requester).await?;
    let grant =
        SignIn::of(&context.realm).finish(proved, &requester, &TokenOptions::default()).await?;
    delivery.respond(StatusCode::OK, &grant).await
}

/// List the user's accounts at providers
#[utoipa::path(get, path = "/auth/identities", tag = "Social login", security(("bearer" = [])),
    responses((status = 200, description = "`identities`, each with `provider`, `subject`, `label` and `created_at`", body = Object)))]
pub(super) async fn identities(context: Context, Caller(who): Caller) -> Result<Json<Value>> {
    let identities = Social::of(&context.realm)?.identities(&who).await?;
    Ok(Json(json!({ "identities": identities })))
}

/// Finish linking a provider
#[utoipa::path(post, path = "/auth/identities", tag = "Social login", operation_id = "link_identity", request_body = SocialKey,
    security(("bearer" = [])), responses((status = 204, description = "Linked")))]
pub(super) async fn link(
    context: Context,
    Caller(who): Caller,
    Input(input): Input<SocialKey>,
) -> Result<StatusCode> {
    let social = Social::of(&context.realm)?;
    social.link(social.collect(&input.key).await?, who.recent().await?).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// Unlink a provider, unless it is the last way to sign in
#[utoipa::path(delete, path = "/auth/identities/{provider}", tag = "Social login", operation_id = "unlink_identity",
    params(("provider" = String, Path)), security(("bearer" = [])), responses((status = 204, description = "Unlinked")))]
pub(super) async fn unlink(
    context: Context,
    Caller(who): Caller,
    PathParams(provider): PathParams<String>,
) -> Result<StatusCode> {
    Social::of(&context.realm)?.unlink(&provider, who.recent().await?).await?;
    Ok(StatusCode::NO_CONTENT)
}
