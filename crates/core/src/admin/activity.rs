//! Sign-ins, failures and active sessions over time.
//!
//! A sign-in writes nothing here. Background maintenance tallies the audit trail by the hour, and
//! periodically counts the live sessions. Each row holds totals and the time up to which they were
//! counted. Only a row with a later time can replace it, so nodes that run at once count nothing
//! twice.

use std::time::Duration;

use serde::Serialize;
use wardkey_token::Timestamp;

use super::Admin;
use super::queries::activity::{Sample, Tally};
use crate::base::{Error, EventKind, Installation, Result};
use crate::db::Db;
use crate::message;
use crate::support::time::CLOCK_MARGIN;

const HOUR: Duration = Duration::from_secs(3600);
const MAX_DAYS: usize = 90;
const SAMPLE_INTERVAL: Duration = Duration::from_secs(300);
/// If a realm has fewer session rows than this, they are counted whenever an admin opens the overview.
const FEW_SESSIONS: usize = 2000;
/// The most events of one kind that the overview counts, among those that maintenance has not
/// tallied yet.
const MAX_UNTALLIED: usize = 50_000;

/// What happened in a realm over some days.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct Overview {
    /// The length of each period: an hour, six hours or a day, aligned to UTC.
    pub step_seconds: u64,
    /// The periods, oldest first. The last is still running.
    pub periods: Vec<Activity>,
    /// The latest count of live sessions, if there is one.
    pub active_sessions: Option<u64>,
    /// When that count was made.
    #[serde(serialize_with = "crate::support::time::serialize")]
    pub counted_at: Option<Timestamp>,
}

/// What happened in one period.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct Activity {
    /// When the period starts.
    #[serde(serialize_with = "crate::support::time::serialize")]
    pub start: Timestamp,
    /// How many sign-ins succeeded.
    pub sign_ins: u64,
    /// How many passwords and second factors were wrong.
    pub failures: u64,
    /// The period's last count of live sessions; `None` if no server ran in it.
    pub active_sessions: Option<u64>,
}

impl Admin {
    /// The activity of the last 1 to 90 days. The default is one day.
    pub async fn overview(&self, days: Option<usize>) -> Result<Overview> {
        let (step, count) = match days.unwrap_or(1) {
            days @ 1..=2 => (HOUR, days * 24),
            days @ 3..=14 => (6 * HOUR, days * 4),
            days @ 15..=MAX_DAYS => (24 * HOUR, days),
            _ => return Err(Error::invalid("days", message!("days-out-of-range", max = MAX_DAYS))),
        };
        let (mut db, realm, now) = (self.realm.db(), self.realm(), self.realm.now());
        let start = floor(now, step) - step * (count as u32 - 1);
        let mut periods: Vec<_> = (0..count as u32)
            .map(|number| start + step * number)
            .map(|start| Activity { start, sign_ins: 0, failures: 0, active_sessions: None })
            .collect();
        let period_of = |time: Timestamp| (time.since(start).as_secs() / step.as_secs()) as usize;

        let mut tallies = db.tallies(realm, start, now).await?;
        for hour in [floor(now, HOUR) - HOUR, floor(now, HOUR)] {
            let tallied = tallies.iter().rfind(|tally| tally.hour == hour);
            let rest = Tally::empty(hour, tallied.map_or(hour, |tally| tally.until));
            tallies.push(extend(&mut db, realm, rest, hour + HOUR, MAX_UNTALLIED).await?);
        }
        for tally in tallies {
            let period = &mut periods[period_of(tally.hour)];
            period.sign_ins += tally.sign_ins;
            period.failures += tally.failures;
        }

        let mut samples = db.samples(realm, start, now).await?;
        if let Some(sessions) = db.count_few_sessions(realm, now, FEW_SESSIONS).await? {
            samples.push(Sample { hour: floor(now, HOUR), at: now, sessions });
        }
        for sample in &samples {
            periods[period_of(sample.hour)].active_sessions = Some(sample.sessions);
        }
        Ok(Overview {
            step_seconds: step.as_secs(),
            periods,
            active_sessions: samples.last().map(|sample| sample.sessions),
            counted_at: samples.last().map(|sample| sample.at),
        })
    }
}

/// Tallies the events before `settled`. An hour without any gets no row.
async fn tally(db: &mut Db, realm: &str, settled: Timestamp) -> Result<()> {
    let never = Timestamp::from_millis(0);
    let mut last = db.last_tally(realm, settled).await?.unwrap_or(Tally::empty(never, never));
    while let Some(at) = db.first_event_time(realm, last.until).await?
        && (last.until..settled).contains(&at)
    {
        let hour = floor(at, HOUR);
        let so_far = if hour == last.hour { last } else { Tally::empty(hour, hour) };
        last = extend(db, realm, so_far, settled.min(hour + HOUR), usize::MAX).await?;
        db.put_tally(realm, &last).await?;
    }
    Ok(())
}

/// Adds the events between the tally's end and `until`: at most `limit` of each kind.
async fn extend(
    db: &mut Db,
    realm: &str,
    mut tally: Tally,
    until: Timestamp,
    limit: usize,
) -> Result<Tally> {
    tally.sign_ins += db.count_events(realm, EventKind::Login, tally.until, until, limit).await?;
    for kind in [EventKind::LoginFailed, EventKind::FactorFailed] {
        tally.failures += db.count_events(realm, kind, tally.until, until, limit).await?;
    }
    Ok(Tally { until, ..tally })
}

fn floor(time: Timestamp, step: Duration) -> Timestamp {
    Timestamp::from_secs(time.as_secs() - time.as_secs().rem_euclid(step.as_secs() as i64))
}

/// Brings the tallies and samples up to date.
pub(crate) async fn record_activity(installation: &Installation, now: Timestamp) -> Result<()> {
    let mut db = installation.store.db();
    for realm in &installation.config.realms {
        // Stay behind the present, because an event gets its timestamp before it commits, and from
        // a node whose clock may be slow.
        tally(&mut db, &realm.name, now - 2 * CLOCK_MARGIN).await?;
    }

    let hour = floor(now, HOUR);
    let latest = db.samples(&installation.config.realms[0].name, hour, now).await?.pop();
    if latest.is_none_or(|sample| sample.at + SAMPLE_INTERVAL <= now) {
        let counts = db.count_all_sessions(now).await?;
        for realm in &installation.config.realms {
            let sessions = counts.get(&realm.name).copied().unwrap_or(0);
            db.put_sample(&realm.name, &Sample { hour, at: now, sessions }).await?;
        }
    }
    Ok(())
}

/// Deletes the tallies of the hours whose events are no longer kept.
pub(crate) async fn sweep_activity(installation: &Installation, now: Timestamp) -> Result<()> {
    Ok(installation.store.db().sweep_activity(now - installation.config.audit_retention).await?)
}
