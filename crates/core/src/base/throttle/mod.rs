//! Slows down guessing, by address and by account.
//!
//! Strangers share one allowance for each account and kind of proof. A known device has its own,
//! and is exempt from the limits of its IP address, so nobody else can lock its user out.
//!
//! Only failures use up an allowance, so it is read before a guess is checked and charged after.
//! A rate limiter that can only take, such as governor, would also count an office's good logins.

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
/// All of a user's known devices together get this many allowances, or whoever can sign in one way
/// could guess at another without limit, from ever new devices.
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

    /// No attempt can put an allowance's `full_at` later than this. One that is later was charged
    /// by a clock that was ahead, and counts as full. `skew` is how far other nodes' clocks may be.
    pub(crate) fn horizon(self, now: Timestamp, skew: Duration) -> Timestamp {
        now + self.interval * self.burst + skew
    }

    /// When the allowance is full again, if it has an attempt left.
    fn check(
        self,
        full_at: Option<Timestamp>,
        now: Timestamp,
        skew: Duration,
    ) -> Result<Timestamp> {
        let full_at = full_at.filter(|time| *time <= self.horizon(now, skew)).unwrap_or(now);
        if full_at > now + self.slack() {
            // Always the whole interval: a refusal must look the same before and after a guess is checked.
            return Err(Error::RateLimited(self.interval));
        }
        Ok(full_at.max(now))
    }

    fn pooled(self) -> Self {
        let (burst, interval) = (self.burst * DEVICES_AT_ONCE, self.interval / DEVICES_AT_ONCE);
        Self { burst, interval, ..self }
    }
}

/// The allowances of addresses, which each process keeps for itself.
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
        // One subscriber has a whole IPv6 /64.
        let Some(network) = requester.network(32, 64) else { return Ok(()) };
        let mut allowances = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let full_at = allowances.get(&(limit.name, network)).copied();
        // Two requests can take the lock in another order than they read the clock.
        let full_at = limit.check(full_at, now, Duration::from_secs(1))?;
        if charge {
            allowances.insert((limit.name, network), full_at + limit.interval);
        }
        Ok(())
    }
}

/// A known device. It holds a digest of the mark, so it can be stored.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Device {
    pub(crate) id: String,
    /// Whether a session on it has passed two factors.
    pub(crate) passed_factor: bool,
}

/// What one attempt draws on.
pub(crate) struct Allowance<'a> {
    realm: &'a Realm,
    limit: Limit,
    own: String,
    /// What a known device shares with the user's others.
    pool: Option<String>,
    /// The limit of a stranger's IP address.
    address: Option<(Limit, &'a Requester)>,
}

impl<'a> Allowance<'a> {
    /// For attempts of one `purpose` on `subject`: that of the `device`, or else that of all strangers.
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

    /// Makes a stranger's attempts count against their IP address too.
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

    /// After a proof that was charged before it was checked, and turned out right.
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

/// Whoever signed in before the user had a second factor must not use up what the owner needs now.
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

    /// As [`Throttle::charge`], also where `rate_limits` is off. False if no attempt was left.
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

    /// A MAC, because people type passwords into the wrong field.
    pub(crate) fn allowance(self, purpose: &str, subject: &str) -> String {
        self.realm.installation().secrets.tag("throttle", &[self.realm.name(), purpose, subject])
    }
}
