//! Work that must follow a commit, such as sending an email.
//!
//! A change puts a job in the outbox in its own transaction, and a background task runs it. So a
//! crash, or a mail server that is down, loses no job and delays no request. A feature that has
//! such work declares a [`Queue`], and `engine/features.rs` lists it.

pub(crate) mod attempt;
pub(crate) mod delivery;
pub(crate) mod queries;

use std::sync::Arc;
use std::time::Duration;

use async_trait::async_trait;
use tokio::sync::Notify;

use super::change::Change;
use super::error::{Error, Result};
use super::realm::Realm;
use queries::Progress;

pub(crate) use attempt::{Failure, FailureKind};
pub(crate) use delivery::{deliver_forever, deliver_now};
pub(crate) use queries::Job;

/// How many jobs a full queue drops at a time. Choosing them sorts the whole queue, which is too
/// slow to do for every new job.
const DROPPED_AT_ONCE: i64 = 100;

/// A queue for some kinds of job. Each queue has its own capacity and connections, so that a flood
/// in one does not affect the others.
pub(crate) struct Queue {
    /// What the log calls it.
    pub(crate) name: &'static str,
    /// What the log calls one of its jobs, such as `mail`.
    pub(crate) noun: &'static str,
    /// The kinds of job. They are written into SQL, so use only `a` to `z` and underscores.
    pub(crate) kinds: Vec<&'static str>,
    /// Whether it also serves stored jobs of a kind that no queue names, which a newer node has added.
    pub(crate) takes_unknown_kinds: bool,
    pub(crate) max_jobs: i64,
    /// How many jobs of one kind may wait for one recipient.
    pub(crate) max_alike: i64,
    /// How many attempts may end as [`FailureKind::Unconfirmed`] before the job is dropped: at most
    /// 9, or `None` if the recipient can ignore a repeat.
    pub(crate) max_unconfirmed: Option<i64>,
    pub(crate) overflow: Overflow,
    pub(crate) give_up_after: Duration,
    pub(crate) handler: &'static dyn Handler,
}

/// What is dropped when a queue is full.
#[derive(Clone, Copy)]
pub(crate) enum Overflow {
    /// For jobs that the user can simply request again.
    DropOldest,
    /// For security notices. An attacker who has taken over an account must not be able to push the
    /// first notices of that out of the queue. A flood needs accounts that were created for it, so
    /// jobs are dropped in this order: those of deleted accounts, of unverified ones, and then of
    /// the newest.
    KeepFirst,
}

/// Does the jobs of a queue.
#[async_trait]
pub(crate) trait Handler: Sync {
    /// Makes one attempt. `realm` is the default one if this node does not know the job's own.
    async fn run(&self, realm: &Realm, job: &Job) -> Result<(), Failure>;

    /// Records that a job is dropped, in the change that deletes it.
    fn give_up(&self, change: &mut Change<'_>, job: &Job, cause: &str);
}

pub(crate) struct Outbox {
    lanes: Vec<Lane>,
    /// Wakes the delivery task when this process adds a job, so that the job does not wait for the
    /// next poll.
    added: Arc<Notify>,
}

/// A queue, with the state that this process needs to run its jobs.
pub(crate) struct Lane {
    queue: Queue,
    /// The SQL condition for its rows.
    condition: String,
    slots: delivery::Slots,
}

impl Outbox {
    pub(super) fn new(queues: Vec<Queue>) -> Self {
        let list = |kinds: &[&str]| {
            kinds.iter().map(|kind| format!("'{kind}'")).collect::<Vec<_>>().join(", ")
        };
        let particular = queues.iter().filter(|queue| !queue.takes_unknown_kinds);
        let taken: Vec<_> = particular.flat_map(|queue| queue.kinds.clone()).collect();
        let lane = |queue: Queue| Lane {
            condition: if queue.takes_unknown_kinds {
                format!("kind NOT IN ({})", list(&taken))
            } else {
                format!("kind IN ({})", list(&queue.kinds))
            },
            slots: delivery::Slots::default(),
            queue,
        };
        Self { lanes: queues.into_iter().map(lane).collect(), added: Arc::default() }
    }

    pub(super) fn wake(&self) {
        self.added.notify_one();
    }

    fn lane_of(&self, kind: &str) -> Result<&Lane> {
        let lane = self.lanes.iter().find(|lane| lane.queue.kinds.contains(&kind));
        lane.ok_or_else(|| Error::unavailable(format!("no queue takes jobs of the kind {kind}")))
    }
}

impl Change<'_> {
    /// Adds a job, and makes room for it. A full queue is never an error: that would undo the change
    /// that the job reports, and would reveal which recipients have jobs waiting.
    pub(crate) async fn enqueue(
        &mut self,
        kind: &str,
        recipient: &str,
        user_id: Option<&str>,
        detail: Option<&str>,
    ) -> Result<()> {
        let job = Job {
            id: self.new_id(),
            realm: self.realm.name().to_owned(),
            kind: kind.to_owned(),
            recipient: recipient.to_owned(),
            user_id: user_id.map(str::to_owned),
            detail: detail.map(str::to_owned),
            progress: Progress::default(),
            created_at: self.now,
            due_at: self.now,
        };
        self.has_jobs = true;
        let (lane, db) = (self.realm.installation().outbox.lane_of(kind)?, &mut self.db);
        let Queue { noun, max_jobs, max_alike, .. } = lane.queue;
        let surplus = db.count_jobs_like(&job).await? + 1 - max_alike;
        if surplus > 0 {
            tracing::warn!(
                kind,
                "{max_alike} such {noun}s wait for one recipient already, so one is dropped"
            );
            match lane.queue.overflow {
                Overflow::DropOldest => db.drop_jobs_like(&job, surplus).await?,
                Overflow::KeepFirst => return Ok(()),
            }
        }
        let surplus = db.count_jobs(lane).await? + 1 - max_jobs;
        if surplus > 0 {
            let dropped = db.drop_jobs(lane, surplus + DROPPED_AT_ONCE - 1).await?;
            tracing::error!(
                queue = lane.queue.name,
                dropped,
                "the outbox is full, so {noun} is dropped"
            );
        }
        Ok(db.insert_job(&job).await?)
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Mutex;
    use std::sync::atomic::{AtomicU64, Ordering};

    use wardkey_token::Clock;

    use super::*;
    use crate::base::actor::Actor;
    use crate::base::config::{Config, DEFAULT_REALM, RealmConfig};
    use crate::base::installation::{Features, Installation};
    use crate::base::secret::MasterSecret;
    use crate::base::type_map::TypeMap;
    use crate::db::Database;

    /// Fails its first attempt.
    struct Flaky(Mutex<Vec<String>>);

    #[async_trait]
    impl Handler for Flaky {
        async fn run(&self, _: &Realm, job: &Job) -> Result<(), Failure> {
            self.0.lock().unwrap().push(format!("{} {}", job.recipient, job.progress.attempts));
            if job.progress.attempts == 1 { Err(Failure::temporary("down")) } else { Ok(()) }
        }

        fn give_up(&self, _: &mut Change<'_>, _: &Job, cause: &str) {
            panic!("{cause}");
        }
    }

    #[tokio::test]
    async fn a_job_that_is_not_mail_runs_only_after_its_commit_and_is_retried() {
        static HANDLER: Flaky = Flaky(Mutex::new(Vec::new()));
        static SECONDS: AtomicU64 = AtomicU64::new(1_000_000);
        let folder = tempfile::tempdir().unwrap();
        let clock = Clock::new(|| {
            std::time::UNIX_EPOCH + Duration::from_secs(SECONDS.load(Ordering::Relaxed))
        });
        let database = Database::Sqlite(folder.path().join("wardkey.db"));
        let config = Config::new(database, MasterSecret::generate(), "http://localhost", clock);
        let queue = Queue {
            name: "pings",
            noun: "ping",
            kinds: vec!["ping"],
            takes_unknown_kinds: false,
            max_jobs: 100,
            max_alike: 10,
            max_unconfirmed: None,
            overflow: Overflow::DropOldest,
            give_up_after: Duration::from_hours(1),
            handler: &HANDLER,
        };
        let features = Features { queues: vec![queue], ..Features::default() };
        let installation = Installation::open(config, features).await.unwrap();
        let realm =
            Realm::new(installation, RealmConfig::new(DEFAULT_REALM), None, TypeMap::default());

        let actor = Actor::operator();
        for recipient in ["undone", "committed"] {
            let mut change = realm.change(&actor).await.unwrap();
            change.enqueue("ping", recipient, None, None).await.unwrap();
            let unlisted = change.enqueue("pong", recipient, None, None).await.unwrap_err();
            assert_eq!(unlisted.to_string(), "no queue takes jobs of the kind pong");
            if recipient == "committed" {
                change.commit().await.unwrap();
            }
        }
        for _ in 0..3 {
            deliver_now(std::slice::from_ref(&realm)).await.unwrap();
            SECONDS.fetch_add(60, Ordering::Relaxed);
        }
        assert_eq!(*HANDLER.0.lock().unwrap(), ["committed 1", "committed 2"]);
    }
}
