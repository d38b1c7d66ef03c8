//! Reads and writes the jobs in the outbox.

use std::time::Duration;

use wardkey_token::Timestamp;

use super::{Lane, Overflow};
use crate::db::{Db, DbResult, Row, params};

pub(crate) struct Job {
    pub(crate) id: String,
    pub(crate) realm: String,
    pub(crate) kind: String,
    pub(crate) recipient: String,
    /// `None` if a request gave only an email address, and its account has not been looked up yet.
    pub(crate) user_id: Option<String>,
    pub(crate) detail: Option<String>,
    pub(crate) progress: Progress,
    pub(crate) created_at: Timestamp,
    pub(crate) due_at: Timestamp,
}

/// A job's attempts and state. They are packed into one number in the column `attempts`, so that
/// one comparison tells whether another node has changed the job. For a waiting job with no
/// unconfirmed attempts, the number is simply the count of attempts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Progress {
    pub(crate) attempts: i64,
    /// The attempts in which the other server got the whole request and did not reply. At most 9.
    pub(crate) unconfirmed: i64,
    pub(crate) state: State,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum State {
    /// `due_at` is the time of the next attempt.
    #[default]
    Waiting = 0,
    /// A node is sending it, and keeps moving `due_at` ahead.
    Leased = 1,
    /// The lease looked expired. Its holder has until `due_at` to renew it.
    Lapsed = 2,
}

impl Progress {
    const UNCONFIRMED: i64 = 1_000_000_000;
    const STATE: i64 = 10 * Self::UNCONFIRMED;

    pub(crate) fn with(self, state: State) -> Self {
        Self { state, ..self }
    }

    fn pack(self) -> i64 {
        self.state as i64 * Self::STATE + self.unconfirmed * Self::UNCONFIRMED + self.attempts
    }

    fn unpack(number: i64) -> Self {
        Self {
            attempts: number % Self::UNCONFIRMED,
            unconfirmed: number % Self::STATE / Self::UNCONFIRMED,
            state: match number / Self::STATE {
                0 => State::Waiting,
                1 => State::Leased,
                _ => State::Lapsed,
            },
        }
    }
}

impl Db {
    pub(super) async fn insert_job(&mut self, job: &Job) -> DbResult<()> {
        let sql = "INSERT INTO wk_outbox (id, realm, kind, recipient, user_id, detail, attempts, created_at, due_at)
                   VALUES ($1, $2, $3, $4, $5, $6, 0, $7, $8)";
        let Job { id, realm, kind, recipient, user_id, detail, created_at, due_at, .. } = job;
        self.execute(sql, params![id, realm, kind, recipient, user_id, detail, created_at, due_at])
            .await
            .map(drop)
    }

    /// A job that has never been tried is due, whatever the clock said when it was queued.
    pub(super) async fn due_jobs(
        &mut self,
        lane: &Lane,
        now: Timestamp,
        limit: usize,
    ) -> DbResult<Vec<Job>> {
        let sql = format!(
            "SELECT id, realm, kind, recipient, user_id, detail, attempts, created_at, due_at FROM wk_outbox
             WHERE (attempts = 0 OR due_at <= $1) AND {} ORDER BY due_at, id LIMIT $2",
            lane.condition
        );
        self.scan(&sql, params![now, limit]).await?.into_iter().map(job).collect()
    }

    /// Updates a job, unless it has changed since it was read. If nodes race, only one gets true.
    pub(super) async fn advance_job(
        &mut self,
        job: &Job,
        progress: Progress,
        due_at: Timestamp,
    ) -> DbResult<bool> {
        let sql = "UPDATE wk_outbox SET attempts = $4, due_at = $5 WHERE id = $1 AND attempts = $2 AND due_at = $3";
        let (before, after) = (job.progress.pack(), progress.pack());
        Ok(self.execute(sql, params![job.id, before, job.due_at, after, due_at]).await? == 1)
    }

    /// Renews or ends the lease on a job, unless another node has taken the job over.
    pub(super) async fn update_leased_job(
        &mut self,
        job: &Job,
        progress: Progress,
        due_at: Timestamp,
    ) -> DbResult<()> {
        let sql = "UPDATE wk_outbox SET attempts = $4, due_at = $5 WHERE id = $1 AND attempts IN ($2, $3)";
        let [leased, lapsed] =
            [State::Leased, State::Lapsed].map(|it| job.progress.with(it).pack());
        self.execute(sql, params![job.id, leased, lapsed, progress.pack(), due_at]).await.map(drop)
    }

    /// Makes every job that is scheduled after `latest` due now. A job whose lease has lapsed
    /// becomes due after `grace`, so that its holder can still renew the lease.
    pub(super) async fn bring_jobs_forward(
        &mut self,
        latest: Timestamp,
        now: Timestamp,
        grace: Duration,
    ) -> DbResult<()> {
        // The read comes first, because nearly always there is nothing to write.
        let any = "SELECT 1 FROM wk_outbox WHERE due_at > $1 LIMIT 1";
        if self.row(any, params![latest]).await?.is_none() {
            return Ok(());
        }
        let lapsed = Progress::default().with(State::Lapsed).pack();
        let sql = format!(
            "UPDATE wk_outbox SET due_at = $2 + CASE WHEN attempts < $3 THEN 0 ELSE $4 END
             WHERE id IN (SELECT id FROM wk_outbox o WHERE due_at > $1 {})",
            self.skip_locked_jobs()
        );
        self.execute(&sql, params![latest, now, lapsed, grace]).await.map(drop)
    }

    pub(super) async fn delete_job(&mut self, id: &str) -> DbResult<()> {
        self.execute("DELETE FROM wk_outbox WHERE id = $1", params![id]).await.map(drop)
    }

    pub(crate) async fn cancel_jobs(
        &mut self,
        realm: &str,
        recipient: &str,
        kind: &str,
    ) -> DbResult<()> {
        self.execute(
            "DELETE FROM wk_outbox WHERE realm = $1 AND recipient = $2 AND kind = $3",
            params![realm, recipient, kind],
        )
        .await
        .map(drop)
    }

    /// Counts the jobs with the same kind and recipient.
    pub(super) async fn count_jobs_like(&mut self, job: &Job) -> DbResult<i64> {
        let sql =
            "SELECT COUNT(*) FROM wk_outbox WHERE realm = $1 AND recipient = $2 AND kind = $3";
        let count = self.value(sql, params![job.realm, job.recipient, job.kind]).await?;
        Ok(count.unwrap_or_default())
    }

    /// Deletes the oldest jobs with the same kind and recipient.
    pub(super) async fn drop_jobs_like(&mut self, job: &Job, count: i64) -> DbResult<()> {
        let sql = format!(
            "DELETE FROM wk_outbox WHERE id IN (
                 SELECT id FROM wk_outbox o WHERE realm = $1 AND recipient = $2 AND kind = $3 ORDER BY id LIMIT $4 {})",
            self.skip_locked_jobs()
        );
        self.execute(&sql, params![job.realm, job.recipient, job.kind, count]).await.map(drop)
    }

    pub(super) async fn count_jobs(&mut self, lane: &Lane) -> DbResult<i64> {
        let sql = format!("SELECT COUNT(*) FROM wk_outbox WHERE {}", lane.condition);
        Ok(self.value(&sql, &[]).await?.unwrap_or_default())
    }

    /// Deletes the jobs of a queue that will be missed least, and returns how many.
    pub(super) async fn drop_jobs(&mut self, lane: &Lane, count: i64) -> DbResult<u64> {
        let (join, order) = match lane.queue.overflow {
            Overflow::DropOldest => ("", "o.id"),
            Overflow::KeepFirst => (
                "LEFT JOIN wk_users u ON u.realm = o.realm AND u.id = o.user_id",
                "COALESCE(u.email_verified, -1), u.created_at DESC, o.id DESC",
            ),
        };
        let sql = format!(
            "DELETE FROM wk_outbox WHERE id IN (
                 SELECT o.id FROM wk_outbox o {join} WHERE {} ORDER BY {order} LIMIT $1 {})",
            lane.condition,
            self.skip_locked_jobs()
        );
        self.execute(&sql, params![count]).await
    }

    /// Skips the rows of `wk_outbox o` that are locked. A statement that never waits cannot
    /// deadlock.
    fn skip_locked_jobs(&self) -> &'static str {
        if self.is_postgres() { "FOR UPDATE OF o SKIP LOCKED" } else { "" }
    }
}

fn job(mut row: Row) -> DbResult<Job> {
    Ok(Job {
        id: row.take("id")?,
        realm: row.take("realm")?,
        kind: row.take("kind")?,
        recipient: row.take("recipient")?,
        user_id: row.take("user_id")?,
        detail: row.take("detail")?,
        progress: Progress::unpack(row.take("attempts")?),
        created_at: row.take("created_at")?,
        due_at: row.take("due_at")?,
    })
}
