//! The signed-in user's own account.

use axum::Json;
use axum::http::header::{CONTENT_DISPOSITION, CONTENT_TYPE};
use axum::http::request::Parts;
use axum::http::{HeaderMap, StatusCode};
use axum::response::{IntoResponse, Response};
use serde::Deserialize;
use utoipa::ToSchema;
use wardkey_core::{Accounts, Error, SecretString, SignedIn};
use wardkey_guard::Rejection;

use crate::sessions::bodies::UserBody;
use crate::web::context::Context;
use crate::web::error::{Result, rejection};
use crate::web::extract::{Caller, Input};

/// Other fields are ignored, so a client may send back the user that it fetched.
#[derive(Deserialize, ToSchema)]
pub(super) struct ProfileChange {
    /// Empty text clears it.
    pub(super) name: Option<String>,
}

#[derive(Deserialize, ToSchema)]
pub(super) struct PasswordChange {
    #[serde(default)]
    #[schema(value_type = String, format = Password, required)]
    pub(super) current_password: SecretString,
    #[serde(default)]
    #[schema(value_type = String, format = Password, required)]
    pub(super) new_password: SecretString,
}

#[derive(Deserialize, ToSchema)]
pub(super) struct Confirmation {
    #[serde(default)]
    #[schema(value_type = String, format = Password, required)]
    pub(super) password: SecretString,
}

/// Show the user
#[utoipa::path(get, path = "/auth/me", tag = "Account", operation_id = "show_me", security(("bearer" = [])),
    responses((status = 200, description = "The user as they are now", body = UserBody)))]
pub(super) async fn show(Caller(who): Caller) -> Json<UserBody> {
    Json(who.user().clone().into())
}

/// Change the user's name
#[utoipa::path(patch, path = "/auth/me", tag = "Account", operation_id = "update_me", request_body = ProfileChange, security(("bearer" = [])),
    responses((status = 200, description = "The changed user", body = UserBody)))]
pub(super) async fn update(
    context: Context,
    Caller(who): Caller,
    Input(input): Input<ProfileChange>,
) -> Result<Json<UserBody>> {
    Ok(Json(match input.name {
        Some(name) => Accounts::of(&context.realm)?.rename(&who, &name).await?.into(),
        None => who.user().clone().into(),
    }))
}

/// Delete the account
#[utoipa::path(delete, path = "/auth/me", tag = "Account", operation_id = "delete_me", request_body = Confirmation, security(("bearer" = [])),
    responses((status = 204, description = "Deleted, and signed out everywhere")))]
pub(super) async fn delete(
    context: Context,
    Caller(who): Caller,
    request: Parts,
    Input(input): Input<Confirmation>,
) -> Result<Response> {
    Accounts::of(&context.realm)?
        .delete_own(who.confirm("password", &input.password).await?)
        .await?;
    let cookies = (!context.session_tokens(&request).is_empty()).then(|| context.cleared_cookies());
    Ok((StatusCode::NO_CONTENT, cookies, ()).into_response())
}

/// Change the password, and end the other sessions
///
/// A session in cookies gets new ones, and its earlier tokens answer `token_expired`.
#[utoipa::path(post, path = "/auth/password", tag = "Account", request_body = PasswordChange, security(("bearer" = [])),
    responses((status = 204, description = "Changed")))]
pub(super) async fn change_password(
    context: Context,
    Caller(who): Caller,
    request: Parts,
    Input(input): Input<PasswordChange>,
) -> Result<Response> {
    let cookies = set_password(&context, &who, &request, &input, rejection).await?;
    Ok((StatusCode::NO_CONTENT, cookies, ()).into_response())
}

/// Changes the password, and returns the session's new cookies if it is in cookies. `explain` makes
/// the error for a wrong current password.
pub(super) async fn set_password(
    context: &Context,
    who: &SignedIn,
    request: &Parts,
    input: &PasswordChange,
    explain: impl Fn(Error) -> Rejection,
) -> Result<Option<HeaderMap>> {
    let (accounts, cookie) = (Accounts::of(&context.realm)?, context.refresh_cookie(request));
    let confirmed =
        who.confirm("current_password", &input.current_password).await.map_err(explain)?;
    let grant = accounts.change_password(confirmed, &input.new_password, cookie.as_ref()).await?;
    Ok(grant.map(|grant| context.session_cookies(&grant, request)))
}

/// Download all that is stored about the user
#[utoipa::path(get, path = "/auth/me/export", tag = "Account", operation_id = "export_me", security(("bearer" = [])),
    responses((status = 200, description = "Their profile, factors, sessions and audit events", body = Object)))]
pub(super) async fn export(context: Context, Caller(who): Caller) -> Result<Response> {
    download(&context, &who).await
}

pub(super) async fn download(context: &Context, who: &SignedIn) -> Result<Response> {
    let data = Accounts::of(&context.realm)?.export_own(who.recent().await?).await?;
    let headers = [
        (CONTENT_TYPE, "application/json"),
        (CONTENT_DISPOSITION, r#"attachment; filename="account.json""#),
    ];
    Ok((headers, format!("{data:#}\n")).into_response())
}
