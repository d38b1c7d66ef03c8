//! The refresh table: what to do with a presented token. `docs/explanation/sessions.md` gives the reasons.

use std::cmp::Ordering;
use std::time::Duration;

use wardkey_token::Timestamp;

/// All that a session remembers about its refresh tokens.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Rotation {
    pub(crate) generation: i64,
    /// The digest of the token that the last rotation replaced.
    pub(crate) spent: Option<[u8; 32]>,
    /// When a replacement for that token was last sent to a client.
    pub(crate) handed_at: Option<Timestamp>,
    /// Whether any replacement has been used, which shows that the client received it.
    pub(crate) received: bool,
}

/// A refresh token whose MAC is valid.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Presented {
    pub(crate) generation: i64,
    pub(crate) digest: [u8; 32],
}

#[derive(Clone, Copy)]
pub(crate) struct Rules {
    pub(crate) grace: Duration,
    pub(crate) forgive_lost_answers: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Outcome {
    /// A token of the next generation.
    Rotate,
    /// An access token only.
    Hold,
    /// Another token of the current generation, because the last response may have been lost.
    Retry,
    /// Another token of the current generation, for a request that was sent before the rotation.
    Straggler,
    /// The session ends.
    Reuse,
}

impl Outcome {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Rotate => "rotate",
            Self::Hold => "hold",
            Self::Retry => "retry",
            Self::Straggler => "straggler",
            Self::Reuse => "reuse",
        }
    }
}

/// The outcome of a refresh, and the state to store.
pub(crate) fn refresh(
    state: Rotation,
    token: Presented,
    rules: Rules,
    now: Timestamp,
) -> (Outcome, Rotation) {
    let rotated = Rotation {
        generation: token.generation + 1,
        spent: Some(token.digest),
        handed_at: Some(now),
        received: false,
    };
    let (recent, spent) = (state.is_recent(rules, now), state.spent == Some(token.digest));
    match token.generation.cmp(&state.generation) {
        // The database was restored from a backup: catch up.
        Ordering::Greater => (Outcome::Rotate, rotated),
        Ordering::Equal if !recent => (Outcome::Rotate, rotated),
        Ordering::Equal => (Outcome::Hold, Rotation { received: true, ..state }),
        Ordering::Less if spent && !state.received && rules.forgive_lost_answers => {
            (Outcome::Retry, Rotation { handed_at: Some(now), ..state })
        }
        // With `forgive_lost_answers` off, a retry does not extend the grace period.
        Ordering::Less if spent && !state.received && recent => (Outcome::Retry, state),
        Ordering::Less if spent && recent => (Outcome::Straggler, state),
        Ordering::Less => (Outcome::Reuse, state),
    }
}

/// The state to store if a page load may get an access token without a rotation. `None` refuses the
/// token, but does not end the session.
pub(crate) fn renew(
    state: Rotation,
    token: Presented,
    rules: Rules,
    now: Timestamp,
) -> Option<Rotation> {
    match token.generation.cmp(&state.generation) {
        Ordering::Greater => Some(Rotation { generation: token.generation, ..Rotation::default() }),
        Ordering::Equal => Some(Rotation { received: true, ..state }),
        Ordering::Less => {
            (state.spent == Some(token.digest) && state.is_recent(rules, now)).then_some(state)
        }
    }
}

impl Rotation {
    fn is_recent(&self, rules: Rules, now: Timestamp) -> bool {
        self.handed_at.is_some_and(|handed_at| now.since(handed_at) < rules.grace)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const RULES: Rules = Rules { grace: Duration::from_secs(60), forgive_lost_answers: true };
    const SPENT: Presented = Presented { generation: 4, digest: [4; 32] };
    const CURRENT: Presented = Presented { generation: 5, digest: [5; 32] };
    const HANDED: Rotation = Rotation {
        generation: 5,
        spent: Some(SPENT.digest),
        handed_at: Some(at(0)),
        received: false,
    };
    const RECEIVED: Rotation = Rotation { received: true, ..HANDED };

    const fn at(seconds: i64) -> Timestamp {
        Timestamp::from_secs(1000 + seconds)
    }

    #[test]
    fn a_current_token_rotates_once_the_grace_is_over() {
        let next = Rotation {
            generation: 6,
            spent: Some(CURRENT.digest),
            handed_at: Some(at(60)),
            received: false,
        };
        assert_eq!(refresh(HANDED, CURRENT, RULES, at(60)), (Outcome::Rotate, next));
        assert_eq!(refresh(RECEIVED, CURRENT, RULES, at(60)), (Outcome::Rotate, next));
    }

    #[test]
    fn a_session_that_never_rotated_is_not_recent() {
        let first = Presented { generation: 0, digest: [0; 32] };
        assert_eq!(refresh(Rotation::default(), first, RULES, at(0)).0, Outcome::Rotate);
    }

    #[test]
    fn a_current_token_is_held_while_recent() {
        assert_eq!(refresh(HANDED, CURRENT, RULES, at(59)), (Outcome::Hold, RECEIVED));
    }

    #[test]
    fn the_spent_token_retries_at_any_age_until_a_successor_is_received() {
        let next = Rotation { handed_at: Some(at(86_400)), ..HANDED };
        assert_eq!(refresh(HANDED, SPENT, RULES, at(86_400)), (Outcome::Retry, next));
    }

    #[test]
    fn a_straggler_changes_nothing_and_is_reuse_after_the_grace() {
        assert_eq!(refresh(RECEIVED, SPENT, RULES, at(59)), (Outcome::Straggler, RECEIVED));
        assert_eq!(refresh(RECEIVED, SPENT, RULES, at(60)).0, Outcome::Reuse);
    }

    #[test]
    fn any_other_old_token_is_reuse_at_once() {
        for token in
            [Presented { digest: [9; 32], ..SPENT }, Presented { generation: 3, digest: [3; 32] }]
        {
            assert_eq!(refresh(HANDED, token, RULES, at(0)).0, Outcome::Reuse);
        }
    }

    #[test]
    fn a_token_newer_than_a_restored_database_catches_it_up() {
        let (outcome, next) =
            refresh(RECEIVED, Presented { generation: 9, digest: [9; 32] }, RULES, at(1));
        assert_eq!((outcome, next.generation, next.spent), (Outcome::Rotate, 10, Some([9; 32])));
    }

    #[test]
    fn without_forgiveness_a_retry_cannot_stretch_the_grace() {
        let rules = Rules { forgive_lost_answers: false, ..RULES };
        assert_eq!(refresh(HANDED, SPENT, rules, at(59)), (Outcome::Retry, HANDED));
        assert_eq!(refresh(HANDED, SPENT, rules, at(60)).0, Outcome::Reuse);
    }

    #[test]
    fn renewal_takes_a_current_token_or_the_spent_one_while_recent() {
        assert_eq!(renew(HANDED, CURRENT, RULES, at(600)), Some(RECEIVED));
        assert_eq!(renew(HANDED, SPENT, RULES, at(59)), Some(HANDED));
        assert_eq!(renew(HANDED, SPENT, RULES, at(60)), None);
        assert_eq!(renew(HANDED, Presented { digest: [9; 32], ..SPENT }, RULES, at(0)), None);
    }
}
