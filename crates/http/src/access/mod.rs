//! How proxies and API servers check tokens: forward-auth, introspection and the revocation stream.

mod introspect;
mod revocations;
pub(crate) mod service;
pub(crate) mod verify;

use crate::web::feature::{Feature, api};

pub(crate) const FEATURE: Feature = Feature {
    api: api![verify::verify, introspect::introspect, revocations::stream],
    aliases: verify::aliases,
    ..Feature::EMPTY
};
