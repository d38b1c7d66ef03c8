//! What the targets in `fuzz/` need of private code. Only `--cfg fuzzing` builds it.

use crate::app::Web;
pub use crate::compat::fuzzing::{RouteFacts, routes};

/// Where the default realm's pages would send a user who asked for `next`.
pub fn allowed_next(web: &Web, next: &str) -> Option<String> {
    web.realms[0].allowed_next(Some(next))
}
