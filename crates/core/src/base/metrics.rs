//! What an engine counts, for Prometheus.

use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;

use super::events::Event;
use super::events::kinds::EventKind;

pub(crate) type Counters = Family<[(&'static str, String); 2], Counter>;

#[derive(Default)]
pub(crate) struct Metrics {
    pub(crate) events: Counters,
    pub(crate) logins: Counters,
    pub(crate) refreshes: Counters,
}

impl Metrics {
    pub(crate) fn count_event(&self, event: &Event) {
        count(&self.events, &event.realm, "kind", &event.kind);
        match event.known_kind() {
            Some(EventKind::Login) => count(&self.logins, &event.realm, "outcome", "succeeded"),
            Some(EventKind::LoginFailed) => count(&self.logins, &event.realm, "outcome", "failed"),
            _ => {}
        }
    }

    pub(crate) fn count_refresh(&self, realm: &str, outcome: &str) {
        count(&self.refreshes, realm, "outcome", outcome);
    }
}

fn count(counters: &Counters, realm: &str, label: &'static str, value: &str) {
    counters.get_or_create(&[("realm", realm.to_owned()), (label, value.to_owned())]).inc();
}
