//! Gives the targets in `fuzz/` access to private code. It is built only with `--cfg fuzzing`.

use std::sync::Arc;

use wardkey_token::{Clock, Verifier};

use super::FollowError;
use super::events::Parser;
use super::replica::Replica;

/// The state of a new follower after one connection.
pub struct Followed {
    /// The name and data of each event that it applied.
    pub events: Vec<(String, String)>,
    /// Why it stopped reading, if it did.
    pub error: Option<FollowError>,
    /// The verifier with which it would check requests.
    pub verifier: Option<Arc<Verifier>>,
}

/// Feeds `chunks` to a new follower.
pub fn follow<'a>(mut chunks: impl Iterator<Item = &'a [u8]>, clock: Clock) -> Followed {
    let server_guard = Arc::default();
    let mut replica = Replica::new(Arc::clone(&server_guard), clock);
    let (mut reader, mut parser, mut events) = (replica.begin(), Parser::default(), Vec::new());
    let outcome = chunks.try_for_each(|chunk| {
        parser.push(chunk)?.into_iter().try_for_each(|event| {
            let copy = (event.name.clone(), event.data.clone());
            reader.apply(event).map(|_| events.push(copy))
        })
    });
    let verifier = server_guard.load_full().map(|guard| guard.0.verifier.clone());
    Followed { events, error: outcome.err(), verifier }
}
