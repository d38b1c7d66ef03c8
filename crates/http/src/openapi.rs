//! The OpenAPI document, which is generated from the handlers and their types.

use std::collections::BTreeMap;

use axum::Json;
use serde_json::{Value, json};
use utoipa::{OpenApi, ToSchema};

use crate::access;
use crate::health;
use crate::web::context::Context;
use crate::web::feature::{DEFAULT_BASE_PATH, Feature, api};

pub(crate) const FEATURE: Feature = Feature { api: api![self::document], ..Feature::EMPTY };

#[derive(OpenApi)]
#[openapi(
    info(
        title = "Wardkey",
        description = "Token authentication for single-page apps. Bodies are JSON or form-encoded."
    ),
    components(schemas(ErrorBody))
)]
struct Header;

/// Every refusal has this form.
#[derive(ToSchema)]
#[schema(as = Error)]
#[expect(dead_code, reason = "it only describes what a Rejection writes")]
struct ErrorBody {
    /// A stable code, such as `invalid_input`, `token_expired` or `session_ended`.
    error: String,
    /// For a person to read.
    message: String,
    /// What is wrong with each field.
    fields: Option<BTreeMap<String, String>>,
    /// With `session_ended`: `signed_out`, `expired`, `reused`, `revoked` or `unknown`.
    reason: Option<String>,
    /// With `factor_required` and `enrolment_required`: what lets the sign-in go on.
    challenge: Option<String>,
    /// With `challenge`: which of `totp`, `passkey` and `recovery_code` can answer it.
    methods: Option<Vec<String>>,
}

/// Fetch this document
#[utoipa::path(get, path = "/auth/openapi.json", tag = "Server", operation_id = "openapi", responses((status = 200, description = "OpenAPI 3.1", body = Object)))]
async fn document(context: Context) -> Json<Value> {
    let apis = context.shared.features.iter().map(|feature| &feature.api).chain([&health::API]);
    let parts = apis.map(|api| (api.document)());
    let mut document = json!(parts.fold(Header::openapi(), |whole, part| whole.merge_from(part)));
    document["servers"] = json!([{ "url": context.shared.engine.config().public_url }]);
    document["components"]["securitySchemes"]["bearer"] = json!({
        "type": "http", "scheme": "bearer", "bearerFormat": "JWT", "description": "An access token. The access cookie works too.",
    });
    access::service::describe(&mut document["components"]["securitySchemes"]);

    let error = |description| json!({ "description": description, "content": { "application/json": { "schema": { "$ref": "#/components/schemas/Error" } } } });
    let mut paths = document["paths"].take().as_object().cloned().unwrap_or_default();
    for operation in
        paths.values_mut().filter_map(Value::as_object_mut).flat_map(|methods| methods.values_mut())
    {
        if let Some(body) = operation.get_mut("requestBody") {
            body["required"] = has_required_field(body, &document).into();
        }
        operation["responses"]["4XX"] = error("Refused; `error` says why");
        operation["responses"]["503"] = error("Unavailable for now; try again after `Retry-After`");
    }
    let base = context.realm.base_path();
    document["paths"] = paths
        .into_iter()
        .map(|(path, methods)| (path.replacen(DEFAULT_BASE_PATH, &base, 1), methods))
        .collect();
    Json(document)
}

/// A missing body is read as one with no fields, so a body is required only if one of its fields
/// is.
fn has_required_field(body: &Value, document: &Value) -> bool {
    let reference = body["content"]["application/json"]["schema"]["$ref"].as_str();
    let schema = reference.and_then(|reference| document.pointer(reference.strip_prefix('#')?));
    schema.is_none_or(|schema| schema["type"] != "object" || schema.get("required").is_some())
}
