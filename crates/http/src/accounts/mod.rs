//! A user's own account. Its page also shows their devices, factors and linked providers.

mod api;
pub(crate) mod email;
mod pages;

use crate::web::feature::{Feature, api, templates};

pub(crate) const FEATURE: Feature = Feature {
    api: api![
        api::show,
        api::update,
        api::delete,
        api::change_password,
        api::export,
        email::change_email,
        email::resend,
        email::confirm_email
    ],
    pages: pages::routes,
    templates: templates!("accounts", ["account.html"]),
    ..Feature::EMPTY
};
