//! What an engine reports to Prometheus.

use prometheus_client::metrics::gauge::ConstGauge;
use prometheus_client::registry::{Registry, Unit};

use super::Engine;
use crate::base::metrics::Metrics;
use crate::passwords::Workers;

impl Engine {
    /// The counters, and the gauges as they stand now.
    pub fn metrics(&self) -> Registry {
        let (installation, mut registry) =
            (self.realms.installation(), Registry::with_prefix("wardkey"));
        let Metrics { events, logins, refreshes } = &installation.metrics;
        registry.register("logins", "Sign-ins, by outcome", logins.clone());
        registry.register("refreshes", "Refreshes, by outcome", refreshes.clone());
        registry.register(
            "events",
            "Audit events by kind; token_reused counts reuse",
            events.clone(),
        );
        registry.register(
            "hash_queue",
            "Passwords being hashed or waiting",
            ConstGauge::new(installation.state::<Workers>().load() as i64),
        );
        registry.register(
            "revocations",
            "Revocations held in memory",
            ConstGauge::new(installation.trust.revocation_count() as i64),
        );
        registry.register(
            "log_position",
            "The number of the last log entry applied here",
            ConstGauge::new(self.revocations().watch().borrow().seq),
        );
        let lag = installation
            .trust
            .last_heard()
            .map_or(f64::INFINITY, |heard| self.now().since(heard).as_secs_f64());
        registry.register_with_unit(
            "log_lag",
            "The time since this node last read the log to its end",
            Unit::Seconds,
            ConstGauge::new(lag),
        );
        registry
    }
}
