//! What all second factors share: the summary of a user's factors, and recovery codes.

pub(crate) mod api;
pub(crate) mod pages;

use crate::web::feature::{Feature, api, templates};

pub(crate) const FEATURE: Feature = Feature {
    api: api![api::show, api::renew_recovery_codes],
    templates: templates!("factors", ["layout.html", "recovery_codes.html"]),
    ..Feature::EMPTY
};
