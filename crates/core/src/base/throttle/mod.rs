//! Rate limits on guessing, by IP address and by account.
//!
//! All unknown devices share one allowance of attempts for each account and kind of credential. A
//! known device has its own, and is exempt from the limits on its IP address, so an attacker cannot
//! lock its user out.
//!
//! Only failures use up an allowance, so it is read before a guess is checked and charged
//! afterwards. A rate limiter that charges on every check, such as the `governor` crate, would also
//! count the successful logins of an office that shares one IP address.

mod queries;

use std::net::IpAddr;
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use quick_cache::unsync::Cache;
use serde::{Deserialize, Serialize};
use wardkey_token::Timestamp;

use super::error::{Error, Result};
use super::realm::Realm;
use super::requester::Requester;
use crate::db::Db;

pub(crate) const FAILURES_BY_IP: Limit =
    Limit { name: "failures", burst: 30, interval: Duration::from_secs(6) };

/// Five guesses, and then 288 a day, at a code that has at least a million values.
pub(crate) const CODE_GUESSES: Limit =
    Limit { name: "codes", burst: 5, interval: Duration::from_secs(300) };

const MAX_IP_ADDRESSES: usize = 100_000;
/// A user's known devices together get this many times one device's allowance. Without that cap, an
/// attacker who can sign in by one method could keep creating known devices, and guess another
/// credential without limit.
const DEVICES_AT_ONCE: u32 = 4;

/// `burst` attempts at once, and then one each `interval`.
#[derive(Clone, Copy)]
pub(crate) struct Limit {
    pub(crate) name: &'static str,
    pub(crate) burst: u32,
    pub(crate) interval: Duration,
}

impl Limit {
    /// An attempt is left while the allowance will be full again within this time.
    pub(crate) fn slack(self) -> Duration {
        self.interval * (self.burst - 1)
    }

    /// The latest `full_at` that an attempt can produce. A later one was written by a clock that
    /// was ahead, so the allowance counts as full. `skew` is how far other nodes' clocks may
    /// differ.
    pub(crate) fn horizon(self, now: Timestamp, skew: Duration) -> Timestamp {
        now + self.interval * self.burst + skew
    }

    /// Fails if no attempt is left. Otherwise returns the time at which the allowance is full
    /// again.
    fn check(
        self,
        full_at: Option<Timestamp>,
        now: Timestamp,
        skew: Duration,
    ) -> Result<Timestamp> {
        let full_at = full_at.filter(|time| *time <= self.horizon(now, skew)).unwrap_or(now);
        if full_at > now + self.slack() {
            // Report the whole interval, and not the time left. A refusal must look the same
            // whether it came before or after the guess was checked, or it would reveal that the
            // guess was wrong.
            return Err(Error::RateLimited(self.interval));
        }
        Ok(full_at.max(now))
    }

    fn pooled(self) -> Self {
        let (burst, interval) = (self.burst * DEVICES_AT_ONCE, self.interval / DEVICES_AT_ONCE);
        Self { burst, interval, ..self }
    }
}

/// The allowances of IP addresses. Each process keeps its own, in memory.
pub(crate) struct IpThrottle(Mutex<Cache<(&'static str, IpAddr), Timestamp>>);

impl IpThrottle {
    pub(crate) fn new() -> Self {
        Self(Mutex::new(Cache::new(MAX_IP_ADDRESSES)))
    }

    fn attempt(
        &self,
        limit: Limit,
        requester: &Requester,
        now: Timestamp,
        charge: bool,
    ) -> Result<()> {
        // IPv6 addresses are grouped by /64, because one subscriber usually has a whole /64.
        let Some(network) = requester.network(32, 64) else { return Ok(()) };
        let mut allowances = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let full_at = allowances.get(&(limit.name, network)).copied();
        // Allow a second of skew, because two requests can read the clock in one order and take the
        // lock in the other.
        let full_at = limit.check(full_at, now, Duration::from_secs(1))?;
        if charge {
            allowances.insert((limit.name, network), full_at + limit.interval);
        }
        Ok(())
    }
}

/// A known device. Its id is a MAC of its device token, and not the token itself, so it is safe to
/// store.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Device {
    pub(crate) id: String,
    /// Whether a session on it has passed two factors.
    pub(crate) passed_factor: bool,
}

/// The limits that one attempt counts against.
pub(crate) struct Allowance<'a> {
    realm: &'a Realm,
    limit: Limit,
    own: String,
    /// For a known device, the id of the allowance that it shares with the user's other known
    /// devices.
    pool: Option<String>,
    /// For an unknown device, the limit on its IP address.
    address: Option<(Limit, &'a Requester)>,
}

impl<'a> Allowance<'a> {
    /// The allowance for attempts of one `purpose` on `subject`: the known `device`'s own, or else
    /// the one that all unknown devices share.
    pub(crate) fn new(
        realm: &'a Realm,
        limit: Limit,
        purpose: &str,
        subject: &str,
        device: Option<&Device>,
    ) -> Self {
        let named =
            |device: &str| realm.throttle().allowance(&format!("{purpose} {device}"), subject);
        Self {
            own: device.map_or_else(
                || realm.throttle().allowance(purpose, subject),
                |device| named(&device.id),
            ),
            pool: device.map(|device| named(pool_name(device.passed_factor))),
            address: None,
            realm,
            limit,
        }
    }

    /// Makes attempts from an unknown device count against its IP address too.
    pub(crate) fn by_ip(self, limit: Limit, requester: &'a Requester) -> Self {
        Self { address: self.pool.is_none().then_some((limit, requester)), ..self }
    }

    /// Fails if no attempt is left, and uses none up.
    pub(crate) async fn check(&self) -> Result<()> {
        let (realm, config) = (self.realm, &self.realm.installation().config);
        self.check_ip()?;
        for (limit, id) in self.stored().filter(|_| config.rate_limits) {
            limit.check(realm.db().throttle_full_at(id).await?, realm.now(), config.leeway)?;
        }
        Ok(())
    }

    pub(crate) fn check_ip(&self) -> Result<()> {
        self.address
            .map_or(Ok(()), |(limit, requester)| self.realm.throttle().check_ip(limit, requester))
    }

    pub(crate) async fn charge(&self, db: &mut Db) -> Result<()> {
        self.charge_ip()?;
        self.charge_account(db).await
    }

    pub(crate) fn charge_ip(&self) -> Result<()> {
        self.address
            .map_or(Ok(()), |(limit, requester)| self.realm.throttle().charge_ip(limit, requester))
    }

    pub(crate) async fn charge_account(&self, db: &mut Db) -> Result<()> {
        for (limit, id) in self.stored() {
            self.realm.throttle().charge(db, limit, id).await?;
        }
        Ok(())
    }

    /// Resets the allowance. It is for an attempt that was charged before it was checked, and
    /// turned out to be right.
    pub(crate) async fn refill(&self, db: &mut Db) -> Result<()> {
        for (_, id) in self.stored() {
            db.clear_throttle(id).await?;
        }
        Ok(())
    }

    fn stored(&self) -> impl Iterator<Item = (Limit, &str)> {
        let pool = self.pool.as_deref().map(|pool| (self.limit.pooled(), pool));
        [(self.limit, self.own.as_str())].into_iter().chain(pool)
    }
}

/// Devices that passed a second factor have their own pool. Otherwise an attacker who signed in
/// before the user enrolled one could use up the attempts that the user needs now.
fn pool_name(passed_factor: bool) -> &'static str {
    if passed_factor { "devices with a factor" } else { "devices" }
}

/// The limits of a realm.
#[derive(Clone, Copy)]
pub(crate) struct Throttle<'a> {
    pub(super) realm: &'a Realm,
}

impl Throttle<'_> {
    pub(crate) fn check_ip(self, limit: Limit, requester: &Requester) -> Result<()> {
        if self.realm.installation().config.rate_limits {
            self.realm.installation().ip_throttle.attempt(limit, requester, self.realm.now(), false)
        } else {
            Ok(())
        }
    }

    pub(crate) fn charge_ip(self, limit: Limit, requester: &Requester) -> Result<()> {
        if self.realm.installation().config.rate_limits {
            self.realm.installation().ip_throttle.attempt(limit, requester, self.realm.now(), true)
        } else {
            Ok(())
        }
    }

    /// Takes one attempt from an allowance that all nodes share.
    pub(crate) async fn charge(self, db: &mut Db, limit: Limit, allowance: &str) -> Result<()> {
        if self.realm.installation().config.rate_limits && !self.take(db, limit, allowance).await? {
            return Err(Error::RateLimited(limit.interval));
        }
        Ok(())
    }

    /// Like [`Throttle::charge`], but applies even if `rate_limits` is off. False if no attempt was
    /// left.
    pub(crate) async fn take(self, db: &mut Db, limit: Limit, allowance: &str) -> Result<bool> {
        Ok(db
            .charge_throttle(
                allowance,
                limit,
                self.realm.now(),
                self.realm.installation().config.leeway,
            )
            .await?)
    }

    /// Forgets the failed attempts of one `purpose` on `subject`, by unknown and by known devices.
    pub(crate) async fn forgive(self, db: &mut Db, purpose: &str, subject: &str) -> Result<()> {
        db.clear_throttle(&self.allowance(purpose, subject)).await?;
        for pool in [false, true].map(pool_name) {
            db.clear_throttle(&self.allowance(&format!("{purpose} {pool}"), subject)).await?;
        }
        Ok(())
    }

    /// The id of an allowance. It is a MAC so that `subject` is never stored: people sometimes type
    /// their password into the username field.
    pub(crate) fn allowance(self, purpose: &str, subject: &str) -> String {
        self.realm.installation().secrets.tag("throttle", &[self.realm.name(), purpose, subject])
    }
}
