//! Token introspection (RFC 7662), for API servers that do not follow the revocations.

use axum::Json;
use serde::Deserialize;
use serde_json::{Value, json};
use utoipa::ToSchema;
use wardkey_core::{ExposeSecret, SecretString, message};
use wardkey_guard::Rejection;
use wardkey_token::Refusal;

use super::service::Service;
use crate::web::context::Context;
use crate::web::error::{Result, bad_request};
use crate::web::extract::Input;

#[derive(Deserialize, ToSchema)]
pub(super) struct Introspection {
    /// An access token.
    #[schema(value_type = String, required)]
    token: Option<SecretString>,
}

/// Ask whether an access token is active
///
/// As RFC 7662 says. Anything but a valid access token of this realm is inactive, a refresh token too.
#[utoipa::path(post, path = "/auth/introspect", tag = "Protecting an API",
    security(("service" = []), ("serviceBasic" = [])),
    request_body(content((Introspection = "application/x-www-form-urlencoded"), (Introspection = "application/json"))),
    responses((status = 200, description = "`active` and, if that is true, the token's claims", body = Object)))]
pub(super) async fn introspect(
    context: Context,
    service: Service,
    Input(input): Input<Introspection>,
) -> Result<Json<Value>> {
    let token = input.token.ok_or_else(|| bad_request(message!("introspection-no-token")))?;
    match context.realm.verify(token.expose_secret()) {
        Ok(claims) => {
            let mut body: Value = claims.parse().map_err(|_| Rejection::unavailable())?;
            body["active"] = true.into();
            body["token_type"] = "Bearer".into();
            Ok(Json(body))
        }
        Err(Refusal::Stale) => Err(Rejection::unavailable().into()),
        Err(refusal) => {
            tracing::info!(service = service.name, reason = %refusal, "token refused");
            Ok(Json(json!({ "active": false })))
        }
    }
}
