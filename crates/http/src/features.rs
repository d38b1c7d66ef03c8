//! The list of features.

use crate::web::feature::Feature;

/// The router, the OpenAPI document and the templates are all built from this list.
pub(crate) const FEATURES: &[Feature] = &[
    crate::access::FEATURE,
    crate::accounts::FEATURE,
    crate::admin::FEATURE,
    crate::browser_client::FEATURE,
    crate::factors::FEATURE,
    crate::keys::FEATURE,
    crate::openapi::FEATURE,
    crate::passkeys::FEATURE,
    crate::sessions::FEATURE,
    crate::signin::FEATURE,
    crate::social::FEATURE,
    crate::totp::FEATURE,
    crate::web::FEATURE,
];
