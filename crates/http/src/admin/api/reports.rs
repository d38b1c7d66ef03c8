//! The realms, the overview and the audit trail.

use axum::Json;
use serde_json::{Value, json};
use wardkey_core::{Admin, AuditPage, AuditQuery, Overview};

use super::bodies::{self, InRealm, Paging};
use super::{AdminCall, Params};
use crate::web::context::Context;
use crate::web::error::Result;
use crate::web::extract::Caller;

pub(crate) fn audit_query(params: &Params) -> Result<AuditQuery<'_>> {
    let mut query = AuditQuery::default();
    query.kind = params.text("kind");
    query.user = params.text("user");
    query.since = params.text("since");
    query.until = params.text("until");
    query.cursor = params.text("cursor");
    query.limit = params.number("limit")?;
    Ok(query)
}

/// List the realms that the caller governs
#[utoipa::path(get, path = "/auth/admin/realms", tag = "Admin", operation_id = "admin_list_realms", security(("bearer" = [])),
    responses((status = 200, description = "Their names", body = bodies::Realms)))]
pub(super) async fn realms(context: Context, Caller(who): Caller) -> Result<Json<Value>> {
    let admin = Admin::new(context.shared.engine.realms(), &who, None).await?;
    Ok(Json(json!({ "realms": admin.realms() })))
}

/// Count sign-ins, failures and active sessions over time
#[utoipa::path(get, path = "/auth/admin/overview", tag = "Admin", operation_id = "admin_overview", security(("bearer" = [])),
    params(InRealm, ("days" = Option<u32>, Query, minimum = 1, maximum = 90, description = "How far back; 1 unless given")),
    responses((status = 200, description = "The counts", body = bodies::Overview)))]
pub(super) async fn overview(call: AdminCall) -> Result<Json<Overview>> {
    Ok(Json(call.admin.overview(call.query.number("days")?).await?))
}

/// Read the audit trail
#[utoipa::path(get, path = "/auth/admin/audit", tag = "Admin", operation_id = "admin_audit", security(("bearer" = [])),
    params(InRealm, Paging,
        ("kind" = Option<String>, Query, description = "Such as `login_failed`"),
        ("user" = Option<String>, Query, description = "An id, address or username"),
        ("since" = Option<String>, Query, description = "An RFC 3339 time, or a date in UTC"),
        ("until" = Option<String>, Query, description = "An RFC 3339 time, which is left out, or a date in UTC, which is included")),
    responses((status = 200, description = "A page of events, newest first", body = bodies::AuditPage)))]
pub(super) async fn audit(call: AdminCall) -> Result<Json<AuditPage>> {
    Ok(Json(call.admin.audit(audit_query(&call.query)?).await?))
}
