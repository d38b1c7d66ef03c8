//! Empties the outbox: finds the jobs that are due, and starts an attempt for each.

use std::sync::Arc;
use std::time::Duration;

use futures_util::future::join_all;
use tokio::sync::{Semaphore, watch};
use tokio::task::JoinSet;
use wardkey_token::Timestamp;

use super::attempt;
use super::attempt::{LEASE, MAX_BACKOFF};
use super::queries::{Progress, State};
use crate::base::error::{Error, Result};
use crate::base::installation::Installation;
use crate::base::realm::{Realm, WeakRealms};
use crate::support::time::CLOCK_MARGIN;

const POLL_INTERVAL: Duration = Duration::from_millis(500);
const BATCH: usize = 64;
/// Servers limit the connections of one client, so a queue opens few at a time.
const AT_ONCE: usize = 8;
/// An attempt that takes longer than this stops counting towards [`AT_ONCE`], so that the next job
/// can start.
const SLOW: Duration = Duration::from_secs(2);
/// The most connections that one queue has open, including those of slow attempts.
const MAX_CONNECTIONS: usize = 24;

/// The attempts that this process has under way for one queue.
pub(super) struct Slots {
    recent: Arc<Semaphore>,
    all: Arc<Semaphore>,
    /// Each attempt holds a receiver, so this is closed while there is none.
    busy: watch::Sender<()>,
}

impl Default for Slots {
    fn default() -> Self {
        Self {
            recent: Arc::new(Semaphore::new(AT_ONCE)),
            all: Arc::new(Semaphore::new(MAX_CONNECTIONS)),
            busy: watch::Sender::new(()),
        }
    }
}

/// Tries every job that is due, as the background task does twice a second. It returns once this
/// process has no attempt in progress.
pub(crate) async fn deliver_now(realms: &[Realm]) -> Result<()> {
    let installation = realms[0].installation();
    correct_due_times(installation, installation.now()).await?;
    let deliver = async |lane: usize| {
        let mut attempts = JoinSet::new();
        let mut result = loop {
            match start_due(realms, lane, &mut attempts).await {
                Ok(true) => {}
                done => break done.map(drop),
            }
        };
        while let Some(ended) = attempts.join_next().await {
            result = result.and(ended.map_err(Error::unavailable).flatten());
        }
        installation.outbox.lanes[lane].slots.busy.closed().await;
        result
    };
    join_all((0..installation.outbox.lanes.len()).map(deliver)).await.into_iter().collect()
}

/// Runs for as long as the engine lives.
pub(crate) async fn deliver_forever(realms: WeakRealms) {
    let lanes = realms.upgrade().map_or(0, |realms| realms[0].installation().outbox.lanes.len());
    let (wake, woken) = watch::channel(());
    let served = join_all((0..lanes).map(|lane| serve(&realms, lane, woken.clone())));
    tokio::join!(served, keep_time(&realms, wake));
}

/// Wakes the queues for each new job and twice a second, for as long as the engine lives.
async fn keep_time(realms: &WeakRealms, wake: watch::Sender<()>) {
    let (mut last_reading, mut next_correction) = (None, None);
    while let Some(realms) = realms.upgrade() {
        let (installation, now) = (realms[0].installation(), realms[0].now());
        if last_reading.replace(now).is_some_and(|last| now < last) {
            next_correction = None;
        }
        // Due times are not corrected at every poll, or two nodes whose clocks disagree would retry
        // a job with no backoff.
        if next_correction.is_none_or(|time| time <= now)
            && correct_due_times(installation, now).await.is_ok()
        {
            next_correction = Some(now + MAX_BACKOFF);
        }
        wake.send_replace(());
        let added = installation.outbox.added.clone();
        drop(realms);
        let _ = tokio::time::timeout(POLL_INTERVAL, added.notified()).await;
    }
}

async fn serve(realms: &WeakRealms, lane: usize, mut woken: watch::Receiver<()>) {
    let mut attempts = JoinSet::new();
    // Only `debug`, because the task that polls the revocation log already reports a database
    // outage.
    let report = |error| tracing::debug!(%error, "the outbox cannot be read or written");
    while woken.changed().await.is_ok() {
        while let Some(realms) = realms.upgrade() {
            let found = start_due(&realms, lane, &mut attempts).await.map_err(report);
            while let Some(ended) = attempts.try_join_next() {
                ended.map_err(Error::unavailable).flatten().unwrap_or_else(report);
            }
            if found != Ok(true) {
                break;
            }
        }
    }
    // Let running attempts finish. One that is cancelled would be retried, and its job could be
    // done twice.
    while attempts.join_next().await.is_some() {}
}

/// No wait is longer than [`MAX_BACKOFF`], so a later time was written by a clock that was ahead.
async fn correct_due_times(installation: &Installation, now: Timestamp) -> Result<()> {
    let latest = now + MAX_BACKOFF + CLOCK_MARGIN;
    Ok(installation.store.db().bring_jobs_forward(latest, now, LEASE).await?)
}

/// Starts one batch of jobs, each as soon as a slot is free. False if none was due.
async fn start_due(
    realms: &[Realm],
    lane: usize,
    attempts: &mut JoinSet<Result<()>>,
) -> Result<bool> {
    let installation = realms[0].installation();
    let (slots, mut db) = (&installation.outbox.lanes[lane].slots, installation.store.db());
    let jobs = db.due_jobs(&installation.outbox.lanes[lane], installation.now(), BATCH).await?;
    let found = !jobs.is_empty();
    for mut job in jobs {
        let progress = job.progress;
        if progress.state == State::Leased {
            // A valid lease looks expired if this clock has jumped, or is ahead of the holder's. So
            // the job is only flagged as lapsed here, and is taken over later if its holder has not
            // renewed the lease by then.
            db.advance_job(&job, progress.with(State::Lapsed), installation.now() + LEASE).await?;
            continue;
        }
        let connection = slots.all.clone().acquire_owned().await.map_err(Error::unavailable)?;
        let recent = slots.recent.clone().acquire_owned().await.map_err(Error::unavailable)?;
        let busy = slots.busy.subscribe();
        let leased = Progress { attempts: progress.attempts + 1, state: State::Leased, ..progress };
        if !db.advance_job(&job, leased, installation.now() + LEASE).await? {
            continue;
        }
        job.progress = leased;
        let realm = realms.iter().find(|realm| realm.name() == job.realm);
        let realm = realm.unwrap_or(&realms[0]).clone();
        attempts.spawn(async move {
            let _held = (connection, busy);
            let queue = &realm.installation().outbox.lanes[lane].queue;
            let mut attempt = std::pin::pin!(attempt::run(&realm, queue, &job));
            let quick = tokio::time::timeout(SLOW, &mut attempt).await;
            drop(recent);
            match quick {
                Ok(result) => result,
                Err(_) => attempt.await,
            }
        });
    }
    Ok(found)
}
