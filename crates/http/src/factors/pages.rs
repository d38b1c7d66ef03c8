//! The page that shows new recovery codes.

use serde_json::json;
use wardkey_core::{ExposeSecret, SecretString};
use wardkey_guard::internal::xsrf_token;

use crate::web::context::Context;
use crate::web::extract::PageRequest;
use crate::web::render::Page;

pub(crate) fn codes_page<'a>(
    context: &'a Context,
    request: &PageRequest,
    codes: &[SecretString],
    session_id: &str,
) -> Page<'a> {
    let codes: Vec<_> = codes.iter().map(ExposeSecret::expose_secret).collect();
    let values = json!({
        "codes": codes,
        "destination": context.destination(request.field("next")),
        "xsrf": xsrf_token(session_id),
    });
    context.page("factors/recovery_codes.html", values)
}
