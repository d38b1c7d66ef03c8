//! Refreshing, listing and ending sessions, and how a new session reaches the client.

pub(crate) mod api;
pub(crate) mod bodies;
pub(crate) mod devices;
pub(crate) mod pages;

use crate::web::feature::{Feature, api};

pub(crate) const FEATURE: Feature = Feature {
    api: api![api::refresh, api::logout, api::list, api::end],
    pages: pages::routes,
    ..Feature::EMPTY
};
