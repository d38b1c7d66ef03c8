//! Users, their factors and their sessions.

use axum::Json;
use axum::http::StatusCode;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};
use wardkey_core::{User, UserDetails, UserPage, message};

use super::AdminCall;
use super::bodies::{self, InRealm, Paging};
use crate::sessions::bodies::SessionList;
use crate::web::error::{Result, invalid};
use crate::web::extract::{Input, PathParams, flag, typed};

type Fields = Map<String, Value>;

/// Reads a new account or a change to one. A form has only text, so there a list is separated by
/// commas or spaces, and `claims` is JSON.
pub(crate) fn account_fields<T: DeserializeOwned>(mut fields: Fields) -> Result<T> {
    for (name, value) in &mut fields {
        let Some(text) = value.as_str() else { continue };
        *value = match name.as_str() {
            "roles" | "grant" | "ungrant" => text
                .split(|c: char| c == ',' || c.is_whitespace())
                .filter(|role| !role.is_empty())
                .collect(),
            "email_verified" | "disabled" => {
                flag(&*value).map_err(|_| invalid(name, message!("admin-expected-boolean")))?.into()
            }
            "claims" if text.trim().is_empty() => Map::new().into(),
            "claims" => match serde_json::from_str(text) {
                Ok(Value::Object(claims)) => claims.into(),
                Ok(_) => Err(invalid(name, message!("admin-claims-not-an-object")))?,
                Err(error) => Err(invalid(
                    name,
                    message!("admin-claims-not-json", error = error.to_string()),
                ))?,
            },
            _ => continue,
        };
    }
    typed(fields)
}

/// Search and page through users
#[utoipa::path(get, path = "/auth/admin/users", tag = "Admin", operation_id = "admin_list_users", security(("bearer" = [])),
    params(InRealm, Paging, ("q" = Option<String>, Query, description = "How an id, address, username or name begins")),
    responses((status = 200, description = "A page of users", body = bodies::UserPage)))]
pub(super) async fn list(AdminCall { admin, query, .. }: AdminCall) -> Result<Json<UserPage>> {
    let search = query.text("q").unwrap_or_default();
    Ok(Json(admin.users(search, query.text("cursor"), query.number("limit")?).await?))
}

/// Add a user
#[utoipa::path(post, path = "/auth/admin/users", tag = "Admin", operation_id = "admin_create_user", security(("bearer" = [])),
    params(InRealm), request_body = bodies::NewUser,
    responses((status = 201, description = "The new user", body = bodies::AdminUser)))]
pub(super) async fn create(
    call: AdminCall,
    Input(fields): Input<Fields>,
) -> Result<(StatusCode, Json<User>)> {
    Ok((StatusCode::CREATED, Json(call.admin.create_user(account_fields(fields)?).await?)))
}

/// Add a user, and mail them a link with which to choose a password
#[utoipa::path(post, path = "/auth/admin/invitations", tag = "Admin", operation_id = "admin_invite_user", security(("bearer" = [])),
    params(InRealm), request_body = bodies::NewUser,
    responses((status = 201, description = "The invited user", body = bodies::AdminUser)))]
pub(super) async fn invite(
    call: AdminCall,
    Input(fields): Input<Fields>,
) -> Result<(StatusCode, Json<User>)> {
    Ok((StatusCode::CREATED, Json(call.admin.invite_user(account_fields(fields)?).await?)))
}

/// Show a user
#[utoipa::path(get, path = "/auth/admin/users/{id}", tag = "Admin", operation_id = "admin_show_user", security(("bearer" = [])),
    params(("id" = String, Path), InRealm),
    responses((status = 200, description = "The user, with their factors", body = bodies::UserDetails)))]
pub(super) async fn show(
    call: AdminCall,
    PathParams(id): PathParams<String>,
) -> Result<Json<UserDetails>> {
    Ok(Json(call.admin.user(&id).await?))
}

/// Change, disable or enable a user
#[utoipa::path(patch, path = "/auth/admin/users/{id}", tag = "Admin", operation_id = "admin_update_user", security(("bearer" = [])),
    params(("id" = String, Path), InRealm), request_body = bodies::UserUpdate,
    responses((status = 200, description = "The changed user", body = bodies::AdminUser)))]
pub(super) async fn update(
    call: AdminCall,
    PathParams(id): PathParams<String>,
    Input(fields): Input<Fields>,
) -> Result<Json<User>> {
    Ok(Json(call.admin.update_user(&id, &account_fields(fields)?).await?))
}

/// Delete a user
#[utoipa::path(delete, path = "/auth/admin/users/{id}", tag = "Admin", operation_id = "admin_delete_user", security(("bearer" = [])),
    params(("id" = String, Path), InRealm),
    responses((status = 204, description = "Deleted, and signed out everywhere")))]
pub(super) async fn delete(
    call: AdminCall,
    PathParams(id): PathParams<String>,
) -> Result<StatusCode> {
    call.admin.delete_user(&id).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// Remove a user's second factors
#[utoipa::path(delete, path = "/auth/admin/users/{id}/factors", tag = "Admin", operation_id = "admin_reset_factors", security(("bearer" = [])),
    params(("id" = String, Path), InRealm),
    responses((status = 204, description = "Removed")))]
pub(super) async fn reset_factors(
    call: AdminCall,
    PathParams(id): PathParams<String>,
) -> Result<StatusCode> {
    call.admin.reset_factors(&id).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// List a user's sessions
#[utoipa::path(get, path = "/auth/admin/users/{id}/sessions", tag = "Admin", operation_id = "admin_list_sessions", security(("bearer" = [])),
    params(("id" = String, Path), InRealm),
    responses((status = 200, description = "Their live sessions", body = SessionList)))]
pub(super) async fn sessions(
    call: AdminCall,
    PathParams(id): PathParams<String>,
) -> Result<Json<SessionList>> {
    Ok(Json(SessionList::new(call.admin.sessions(&id).await?, &call.session_id)))
}

/// End all of a user's sessions
#[utoipa::path(delete, path = "/auth/admin/users/{id}/sessions", tag = "Admin", operation_id = "admin_end_sessions", security(("bearer" = [])),
    params(("id" = String, Path), InRealm),
    responses((status = 204, description = "Ended, if there were any")))]
pub(super) async fn end_sessions(
    call: AdminCall,
    PathParams(id): PathParams<String>,
) -> Result<StatusCode> {
    call.admin.end_sessions(&id).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// End one of a user's sessions
#[utoipa::path(delete, path = "/auth/admin/users/{id}/sessions/{session}", tag = "Admin", operation_id = "admin_end_session", security(("bearer" = [])),
    params(("id" = String, Path), ("session" = String, Path), InRealm),
    responses((status = 204, description = "Ended")))]
pub(super) async fn end_session(
    call: AdminCall,
    PathParams((id, session)): PathParams<(String, String)>,
) -> Result<StatusCode> {
    call.admin.end_session(&id, &session).await?;
    Ok(StatusCode::NO_CONTENT)
}
