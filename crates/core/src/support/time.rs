//! Shared durations, and the format of times in JSON.

use std::time::Duration;

use serde::Serializer;
use wardkey_token::Timestamp;

/// A margin for clock skew between machines, on top of the leeway. Data is kept this much longer,
/// so that one machine does not delete what another still needs.
pub(crate) const CLOCK_MARGIN: Duration = Duration::from_secs(60);

/// Access tokens that live longer than this are not treated as short-lived. Such lifetimes usually
/// come from the back end that Wardkey replaced.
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
