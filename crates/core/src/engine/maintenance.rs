//! Sweeps expired rows and rotates keys, each minute.
//!
//! If the clock jumps a year ahead, every session, revocation and audit event looks expired. A jump
//! cannot be told apart from a long shutdown. So after either, nothing is deleted until the new
//! time has held for an hour (the *probation*), during which no other node swept with a different
//! time. The hour counts running time and adds up over restarts, so a server that only ever runs
//! briefly still sweeps.

use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use wardkey_token::Timestamp;

use crate::admin::record_activity;
use crate::base::events::trim_events_without_user;
use crate::base::messages::describe_duration;
use crate::base::realm::WeakRealms;
use crate::base::{Realms, Result};
use crate::db::SWEPT_AT;

const INTERVAL: Duration = Duration::from_secs(60);
/// A shorter jump does no harm, because the revocation log keeps expired entries for this long.
const MAX_LEAP: Duration = Duration::from_secs(600);
const PROBATION: Duration = Duration::from_secs(3600);
const LEAP: &str = "clock_leap";

/// Runs for as long as the engine lives.
pub(super) async fn run(realms: WeakRealms) {
    let mut clock_check = ClockCheck::default();
    while let Some(realms) = realms.upgrade() {
        if let Err(error) = careful_pass(&realms, &mut clock_check).await {
            tracing::warn!(%error, "maintenance failed, and will be tried again");
        }
        drop(realms);
        tokio::time::sleep(INTERVAL).await;
    }
}

/// One round of maintenance. It deletes what had expired by the `believed` time. If that is `None`,
/// the clock is in doubt and nothing is deleted for being expired.
pub(super) async fn pass(realms: &Realms, believed: Option<Timestamp>) -> Result<()> {
    let (installation, now) = (realms.installation(), realms.installation().now());
    // Forget only the revocations that had expired when the log was last read. The log is reloaded
    // only if the clock falls behind that reading, so one forgotten by a later time might never
    // come back.
    installation
        .trust
        .forget_lapsed(installation.trust.last_heard().map_or(now, |heard| heard.min(now)));
    if let Some(time) = believed {
        installation.store.db().set_meta(SWEPT_AT, &time.as_millis().to_string()).await?;
        super::features::sweep(realms, time).await?;
    }
    trim_events_without_user(installation).await?;
    record_activity(installation, now).await
}

async fn careful_pass(realms: &Realms, clock_check: &mut ClockCheck) -> Result<()> {
    let (mut db, now) = (realms.installation().store.db(), realms.installation().now());
    let swept_at = db.meta(SWEPT_AT).await?;
    let swept_at = swept_at.and_then(|text| text.parse().ok()).map_or(now, Timestamp::from_millis);
    // Read only at startup, so that nodes that run side by side do not add to each other's
    // probation time.
    if clock_check.last_pass.is_none() {
        clock_check.leap = db.meta(LEAP).await?.and_then(|text| serde_json::from_str(&text).ok());
    }
    let believed = clock_check.believed(now, swept_at, Instant::now());
    if let Some(leap) = &clock_check.leap {
        db.set_meta(LEAP, &serde_json::json!(leap).to_string()).await?;
    }
    pass(realms, believed).await
}

#[derive(Default)]
struct ClockCheck {
    leap: Option<Leap>,
    last_pass: Option<Instant>,
}

/// A jump of the clock that is on probation.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Leap {
    /// The time of the last sweep before the jump. Any other sweep ends the probation.
    from: Timestamp,
    /// The latest time that every reading of the clock since the jump agrees has been reached.
    reached: Timestamp,
    held_ms: u64,
}

impl ClockCheck {
    /// The time to sweep by, or `None` during a probation. It lags behind the clock if that jumped
    /// again during the probation.
    fn believed(
        &mut self,
        now: Timestamp,
        swept_at: Timestamp,
        instant: Instant,
    ) -> Option<Timestamp> {
        let ran = self.last_pass.replace(instant).map(|last| instant.duration_since(last));
        if now <= swept_at + MAX_LEAP {
            self.leap = None;
            return Some(now);
        }
        if ran.is_none() || self.leap.is_none() {
            tracing::info!(
                "by this clock the last sweep was {} ago; in case the clock is wrong, nothing is deleted for an hour of running time",
                describe_duration(now.since(swept_at))
            );
        }
        let ran = ran.unwrap_or_default();
        let leap = self.leap.insert(match self.leap {
            Some(Leap { from, reached, held_ms }) if from == swept_at => Leap {
                from,
                reached: now.min(reached + ran),
                held_ms: held_ms.saturating_add(ran.as_millis() as u64),
            },
            _ => Leap { from: swept_at, reached: now, held_ms: 0 },
        });
        (Duration::from_millis(leap.held_ms) >= PROBATION).then_some(leap.reached)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::Config;
    use crate::base::secret::MasterSecret;
    use crate::db::Database;
    use crate::engine::Engine;

    const DAY: i64 = 24 * 60;
    const YEAR: i64 = 365 * DAY;

    fn at(minutes: i64) -> Timestamp {
        Timestamp::from_secs(minutes * 60)
    }

    /// Each pass is the clock, the last sweep and the time that really passed, in minutes.
    fn believed<const N: usize>(passes: [(i64, i64, u64); N]) -> [Option<i64>; N] {
        let (mut clock_check, start) = (ClockCheck::default(), Instant::now());
        passes.map(|(now, swept_at, real)| {
            let time =
                clock_check.believed(at(now), at(swept_at), start + Duration::from_mins(real));
            time.map(|time| time.as_secs() / 60)
        })
    }

    #[test]
    fn a_leap_is_believed_once_it_has_held_for_an_hour() {
        let passes = [(10, 0, 0), (YEAR, 10, 1), (YEAR + 59, 10, 60), (YEAR + 60, 10, 61)];
        assert_eq!(believed(passes), [Some(10), None, None, Some(YEAR + 60)]);
    }

    #[test]
    fn a_clock_that_comes_back_is_believed_at_once() {
        let passes = [(YEAR, 0, 0), (5, 0, 5), (YEAR + 90, 5, 90)];
        assert_eq!(believed(passes), [None, Some(5), None]);
    }

    #[test]
    fn a_second_leap_needs_an_hour_of_its_own() {
        let passes = [(100, 0, 0), (YEAR, 0, 60), (YEAR + 1, 160, 61), (YEAR + 61, 160, 121)];
        assert_eq!(believed(passes), [None, Some(160), None, Some(YEAR + 61)]);
    }

    #[test]
    fn the_earliest_reading_of_the_hour_counts() {
        let passes = [(YEAR, 0, 0), (DAY, 0, 30), (YEAR + 60, 0, 60)];
        assert_eq!(believed(passes), [None, None, Some(DAY + 30)]);
    }

    #[test]
    fn a_node_that_is_ahead_of_the_others_is_never_believed() {
        let passes = [(YEAR, 0, 0), (YEAR + 60, 60, 60), (YEAR + 120, 120, 120)];
        assert_eq!(believed(passes), [None; 3]);
    }

    #[tokio::test]
    async fn a_server_that_runs_half_an_hour_a_day_sweeps_by_the_day_before() {
        let (folder, secret) = (tempfile::tempdir().unwrap(), MasterSecret::generate());
        let mut swept = Vec::new();
        for day in 1..=5 {
            let time = std::time::UNIX_EPOCH + Duration::from_hours(24 * day);
            let clock = wardkey_token::Clock::new(move || time);
            let database = Database::Sqlite(folder.path().join("wardkey.db"));
            let config = Config::new(database, secret.clone(), "http://localhost", clock);
            let engine = Engine::open(config).await.unwrap();
            let (realms, mut clock_check) = (engine.realms(), ClockCheck::default());

            careful_pass(realms, &mut clock_check).await.unwrap();
            // The stored probation grows as it would in half an hour of passes.
            if let Some(leap) = &mut clock_check.leap {
                leap.held_ms += 30 * 60_000;
            }
            careful_pass(realms, &mut clock_check).await.unwrap();
            let millis = realms[0].db().meta(SWEPT_AT).await.unwrap().unwrap();
            swept.push(millis.parse::<i64>().unwrap() / at(DAY).as_millis());
        }
        assert_eq!(swept, [1, 1, 2, 2, 4]);
    }
}
