//! Signing keys.

use axum::Json;
use axum::http::StatusCode;
use serde::Deserialize;
use serde_json::{Value, json};
use utoipa::ToSchema;
use wardkey_core::{Admin, KeyInfo};

use super::AdminCall;
use super::bodies::{self, InRealm};
use crate::web::error::Result;
use crate::web::extract::{Input, PathParams, flag};

#[derive(Deserialize, ToSchema)]
#[schema(as = KeyRotation)]
pub(crate) struct Rotation {
    /// Such as `ES256`. Without one, the present algorithm stays.
    algorithm: Option<String>,
    /// Sign with the new key at once, and not in ten minutes.
    #[serde(default, deserialize_with = "flag")]
    now: bool,
}

impl Rotation {
    pub(crate) async fn run(self, admin: &Admin) -> Result<KeyInfo> {
        let algorithm = self.algorithm.as_deref().filter(|name| !name.is_empty());
        Ok(admin.rotate_key(algorithm, self.now).await?)
    }
}

/// List the signing keys
#[utoipa::path(get, path = "/auth/admin/keys", tag = "Admin", operation_id = "admin_list_keys", security(("bearer" = [])),
    params(InRealm),
    responses((status = 200, description = "The keys, in the order in which they sign", body = bodies::Keys)))]
pub(super) async fn list(call: AdminCall) -> Result<Json<Value>> {
    Ok(Json(json!({ "keys": call.admin.keys().await? })))
}

/// Make the next signing key
#[utoipa::path(post, path = "/auth/admin/keys", tag = "Admin", operation_id = "admin_rotate_key", security(("bearer" = [])),
    params(InRealm), request_body = Rotation,
    responses((status = 201, description = "The new key", body = bodies::Key)))]
pub(super) async fn rotate(
    call: AdminCall,
    Input(rotation): Input<Rotation>,
) -> Result<(StatusCode, Json<KeyInfo>)> {
    Ok((StatusCode::CREATED, Json(rotation.run(&call.admin).await?)))
}

/// Retire a signing key
#[utoipa::path(delete, path = "/auth/admin/keys/{id}", tag = "Admin", operation_id = "admin_retire_key", security(("bearer" = [])),
    params(("id" = String, Path), InRealm),
    responses((status = 204, description = "Its tokens are refused from now on")))]
pub(super) async fn retire(
    call: AdminCall,
    PathParams(id): PathParams<String>,
) -> Result<StatusCode> {
    call.admin.retire_key(&id).await?;
    Ok(StatusCode::NO_CONTENT)
}
