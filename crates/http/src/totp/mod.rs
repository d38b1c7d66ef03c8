//! Authenticator apps (TOTP, RFC 6238).

mod api;
pub(crate) mod pages;

use crate::web::feature::{Feature, api, templates};

pub(crate) const FEATURE: Feature = Feature {
    api: api![api::offer_totp, api::confirm_totp, api::remove_totp],
    templates: templates!("totp", ["enrol.html"]),
    ..Feature::EMPTY
};
