//! The admin API and the admin console.

mod api;
mod pages;

use crate::web::feature::{Feature, templates};

pub(crate) const FEATURE: Feature = Feature {
    api: api::API,
    pages: pages::routes,
    templates: templates!(
        "admin",
        [
            "audit.html",
            "keys.html",
            "layout.html",
            "new-user.html",
            "overview.html",
            "parts.html",
            "problem.html",
            "user.html",
            "users.html"
        ]
    ),
    ..Feature::EMPTY
};
