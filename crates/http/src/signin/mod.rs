//! Login, registration, mailed links, recovery, and the second step of a sign-in.

mod api;
mod pages;

use crate::web::feature::{Feature, templates};

pub(crate) const FEATURE: Feature = Feature {
    api: api::API,
    pages: pages::routes,
    templates: templates!(
        "signin",
        ["login.html", "mail.html", "register.html", "second_step.html"]
    ),
    ..Feature::EMPTY
};
