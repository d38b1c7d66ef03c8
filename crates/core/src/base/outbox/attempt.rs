//! One attempt at a job, and what becomes of the job afterwards.

use std::convert::Infallible;
use std::time::Duration;

use wardkey_token::Timestamp;

use super::Queue;
use super::queries::{Job, Progress, State};
use crate::base::actor::Actor;
use crate::base::error::Result;
use crate::base::messages::describe_duration;
use crate::base::realm::Realm;

/// A job whose sender has crashed is taken over after twice this time.
pub(super) const LEASE: Duration = Duration::from_secs(15);
const RENEWAL_INTERVAL: Duration = Duration::from_secs(4);
pub(super) const MAX_BACKOFF: Duration = Duration::from_secs(300);

/// A remote server's error can be long, so it is truncated for the log and the audit trail.
const MAX_CAUSE_CHARS: usize = 200;

/// Why an attempt did not succeed.
pub(crate) struct Failure {
    pub(crate) kind: FailureKind,
    pub(crate) cause: String,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum FailureKind {
    /// The job was not done, and a later attempt may work.
    Temporary,
    /// The job was not done, and never will be.
    Permanent,
    /// The request went out and no reply came back, so the job may have been done.
    Unconfirmed,
}

impl Failure {
    pub(crate) fn new(kind: FailureKind, cause: impl ToString) -> Self {
        Self { kind, cause: cause.to_string().chars().take(MAX_CAUSE_CHARS).collect() }
    }

    pub(crate) fn temporary(cause: impl ToString) -> Self {
        Self::new(FailureKind::Temporary, cause)
    }

    pub(crate) fn permanent(cause: impl ToString) -> Self {
        Self::new(FailureKind::Permanent, cause)
    }
}

/// Runs a job that this process has leased, and then deletes or postpones it.
pub(super) async fn run(realm: &Realm, queue: &Queue, job: &Job) -> Result<()> {
    let noun = queue.noun;
    let result = tokio::select! {
        result = queue.handler.run(realm, job) => result,
        never = keep_lease(realm, job) => match never {},
    };
    let Err(Failure { kind, cause }) = result else {
        return Ok(realm.db().delete_job(&job.id).await?);
    };

    let (now, mut progress) = (realm.now(), job.progress.with(State::Waiting));
    if kind == FailureKind::Unconfirmed && queue.max_unconfirmed.is_some() {
        progress.unconfirmed += 1;
    }
    if kind != FailureKind::Permanent
        && queue.max_unconfirmed.is_none_or(|max| progress.unconfirmed < max)
        && let Some(wait) = backoff(progress, queue.give_up_after, job.created_at, now)
    {
        tracing::warn!(
            kind = job.kind,
            ?cause,
            "{noun} could not be sent; trying again in {}",
            describe_duration(wait)
        );
        return Ok(realm.db().update_leased_job(job, progress, now + wait).await?);
    }
    tracing::error!(kind = job.kind, ?cause, "{noun} cannot be delivered, and is dropped");
    let actor = Actor::operator();
    let mut change = realm.change(&actor).await?;
    change.db.delete_job(&job.id).await?;
    queue.handler.give_up(&mut change, job, &cause);
    change.commit().await
}

/// The wait before the next attempt, or `None` if there is to be none.
fn backoff(
    progress: Progress,
    give_up_after: Duration,
    queued_at: Timestamp,
    now: Timestamp,
) -> Option<Duration> {
    // The job may have been queued by a clock that was ahead.
    let age = now.since(queued_at).max(queued_at.since(now));
    // Require a minimum number of attempts too. If the clock jumps ahead, a job looks old without
    // having been retried.
    let min_attempts = (give_up_after.as_secs() / MAX_BACKOFF.as_secs()) as i64;
    let is_hopeless = progress.attempts >= min_attempts && age >= give_up_after;
    (!is_hopeless)
        .then(|| Duration::from_secs(1 << (progress.attempts - 1).clamp(0, 16)).min(MAX_BACKOFF))
}

async fn keep_lease(realm: &Realm, job: &Job) -> Infallible {
    loop {
        tokio::time::sleep(RENEWAL_INTERVAL).await;
        let until = realm.now() + LEASE;
        if let Err(error) = realm.db().update_leased_job(job, job.progress, until).await {
            tracing::debug!(%error, "the lease on a job cannot be renewed");
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn giving_up_takes_five_days_by_the_clock_and_by_the_count_of_attempts() {
        let wait = |attempts, queued: i64, now: i64| {
            let [queued, now] = [queued, now].map(|day| Timestamp::from_secs(day * 86_400));
            backoff(
                Progress { attempts, ..Progress::default() },
                Duration::from_hours(5 * 24),
                queued,
                now,
            )
            .map(|wait| wait.as_secs())
        };
        assert_eq!([1, 2, 9, 10].map(|count| wait(count, 0, 0)), [1, 2, 256, 300].map(Some));
        assert_eq!(wait(2, 0, 365), Some(2));
        assert_eq!(wait(5000, 0, 4), Some(300));
        assert_eq!(wait(1440, 0, 5), None);
        assert_eq!(wait(1440, 365, 5), None);
    }
}
