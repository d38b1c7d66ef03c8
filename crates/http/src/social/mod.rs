//! Signing in with a provider such as Google or GitHub, and linking one to an account.

mod api;
pub(crate) mod pages;

use crate::web::feature::{Feature, api, templates};

pub(crate) const FEATURE: Feature = Feature {
    api: api![
        api::providers,
        api::start,
        api::status,
        api::login,
        api::identities,
        api::link,
        api::unlink
    ],
    pages: pages::routes,
    templates: templates!("social", ["account.html", "buttons.html", "redirect.html"]),
    ..Feature::EMPTY
};
