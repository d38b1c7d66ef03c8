//! Times and spans as people and JSON read them.

use std::time::Duration;

use serde::Serializer;
use wardkey_token::Timestamp;

/// How far apart the clocks of two machines may be, beyond the leeway, before something that one
/// of them still needs could be forgotten by the other.
pub(crate) const CLOCK_MARGIN: Duration = Duration::from_secs(60);

/// An access token that lives longer is a replaced system's way, and no longer a short-lived one.
pub(crate) const LONG_LIFE: Duration = Duration::from_secs(3600);

/// Formats a time as `2030-01-31T12:00:00Z`.
pub fn rfc3339(time: Timestamp) -> String {
    format!("{:.0}", jiff::Timestamp::from_second(time.as_secs()).unwrap_or(jiff::Timestamp::MAX))
}

pub(crate) fn serialize<S: Serializer, T: Copy + Into<Option<Timestamp>>>(
    time: &T,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    serde::Serialize::serialize(&(*time).into().map(rfc3339), serializer)
}
