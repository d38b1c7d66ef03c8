//! What every feature builds on: the context, extractors, cookies, errors, rendering and middleware.
//! It uses no feature, and learns of them only through [`Feature`].

pub(crate) mod assets;
mod client_ip;
pub(crate) mod context;
mod cookies;
pub(crate) mod error;
pub(crate) mod extract;
pub(crate) mod feature;
mod issuer;
mod logout_marker;
pub(crate) mod middleware;
pub(crate) mod next;
pub(crate) mod render;
pub(crate) mod streams;
pub(crate) mod time;

use feature::{Feature, templates};

/// The layout and styles that all pages share.
pub(crate) const FEATURE: Feature = Feature {
    pages: assets::routes,
    templates: templates!("web", ["forms.html", "layout.html", "message.html"]),
    ..Feature::EMPTY
};
