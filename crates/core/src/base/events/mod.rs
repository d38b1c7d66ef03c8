//! Events, which go to the audit trail, the log, the metrics and the application's hooks.

pub(crate) mod kinds;
pub(crate) mod queries;
pub(crate) mod relay;
pub(crate) mod trim;

use serde::Serialize;
use wardkey_token::Timestamp;

use super::error::Result;
use super::realm::Realm;
use kinds::EventKind;

pub(crate) use queries::id_prefix;
pub(crate) use relay::relay_forever;
pub(crate) use trim::{trim_events_without_user, trim_sometimes};

const MAX_PAGE: usize = 1000;

/// Something that happened to an account, a session or a key. It holds no secret.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Event {
    /// A unique id. Ids sort by time.
    pub id: String,
    /// When it happened.
    #[serde(serialize_with = "crate::support::time::serialize")]
    pub at: Timestamp,
    /// The realm it happened in.
    pub realm: String,
    /// What happened, such as `login`, `login_failed`, `logout` or `token_reused`.
    pub kind: String,
    /// Whom it concerns.
    pub user_id: Option<String>,
    /// The session it concerns.
    pub session_id: Option<String>,
    /// Who did it, if not the user: `operator`, or an admin as `REALM/ID`.
    pub actor: Option<String>,
    /// The IP address that the request came from.
    pub address: Option<String>,
    /// Further detail, which depends on the kind.
    pub detail: Option<String>,
}

impl Event {
    /// `None` for a kind that only a newer node knows.
    pub(crate) fn known_kind(&self) -> Option<EventKind> {
        EventKind::ALL.iter().copied().find(|kind| kind.name() == self.kind)
    }

    pub(crate) fn user(&mut self, id: &str) -> &mut Self {
        self.user_id = Some(id.to_owned());
        self
    }

    pub(crate) fn session(&mut self, id: &str) -> &mut Self {
        self.session_id = Some(id.to_owned());
        self
    }

    pub(crate) fn detail(&mut self, detail: impl Into<String>) -> &mut Self {
        self.detail = Some(detail.into());
        self
    }
}

/// Which events to list. The default is all.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct AuditFilter {
    /// Only this kind.
    pub kind: Option<String>,
    /// Only those about this user.
    pub user_id: Option<String>,
    /// Only those at or after this time.
    pub since: Option<Timestamp>,
    /// Only those before this time.
    pub until: Option<Timestamp>,
    /// Only those older than the event with this id; for the next page.
    pub before: Option<String>,
}

/// The audit trail of a realm.
#[derive(Clone, Copy)]
pub struct Audit<'a> {
    realm: &'a Realm,
}

impl<'a> Audit<'a> {
    /// The audit trail of `realm`.
    pub fn of(realm: &'a Realm) -> Self {
        Self { realm }
    }

    /// Up to `limit` events, and at most 1,000, newest first.
    pub async fn events(self, filter: &AuditFilter, limit: usize) -> Result<Vec<Event>> {
        Ok(self.realm.db().events(self.realm.name(), filter, limit.min(MAX_PAGE)).await?)
    }
}

/// Reports a committed event to the log, the metrics and the hooks.
pub(crate) fn announce(own: &Realm, event: &Event) {
    let Event { realm, kind, user_id, session_id, actor, address, detail, .. } = event;
    tracing::info!(target: "wardkey::audit", realm, user_id, session_id, actor, address, detail, "{kind}");
    own.installation().metrics.count_event(event);
    if let Some(hooks) = own.config().hooks.as_ref().filter(|_| realm == own.name()) {
        hooks.event(event);
    }
}
