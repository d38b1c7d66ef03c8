//! Passkeys (WebAuthn).

mod api;
pub(crate) mod pages;

use crate::web::feature::{Feature, api, templates};

pub(crate) const FEATURE: Feature = Feature {
    api: api![api::list, api::offer, api::add, api::remove, api::update, api::request, api::login],
    pages: pages::routes,
    templates: templates!("passkeys", ["parts.html"]),
    page_values: pages::page_values,
    ..Feature::EMPTY
};
