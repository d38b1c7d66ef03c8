//! Describes how long ago something happened.

use std::time::Duration;

use wardkey_core::{describe_duration, message};
use wardkey_token::Timestamp;

use crate::messages::words;

/// Rounded down, as people count time that has passed.
pub(crate) fn ago(time: Timestamp, now: Timestamp) -> String {
    let seconds = now.since(time).as_secs();
    let unit = match seconds {
        0..60 => return words(&message!("time-just-now")),
        60..3600 => 60,
        3600..172_800 => 3600,
        _ => 86_400,
    };
    let duration = describe_duration(Duration::from_secs(seconds / unit * unit));
    words(&message!("time-ago", duration = duration))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn time_that_has_passed_is_rounded_down() {
        let said = [59, 61, 3599, 3660, 2 * 86_400 + 1]
            .map(|seconds| ago(Timestamp::from_secs(0), Timestamp::from_secs(seconds)));
        assert_eq!(
            said,
            ["just now", "1 minute ago", "59 minutes ago", "1 hour ago", "2 days ago"]
        );
    }
}
