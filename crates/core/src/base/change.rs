//! One transaction, with the audit events and revocations that must commit together with it.

use wardkey_token::Timestamp;

use super::actor::Actor;
use super::error::Result;
use super::events::kinds::EventKind;
use super::events::queries::id_prefix;
use super::events::trim::trim_after;
use super::events::{Event, announce};
use super::realm::Realm;
use super::revocations::queries::{EntryKind, LogEntry};
use crate::db::Db;
use crate::support::time::CLOCK_MARGIN;
use crate::support::{boxed, random};

/// A transaction in progress. Dropping it without [`Change::commit`] rolls everything back.
pub(crate) struct Change<'a> {
    pub(crate) db: Db,
    pub(crate) now: Timestamp,
    pub(crate) realm: &'a Realm,
    /// Whether it has put a job in the outbox.
    pub(super) has_jobs: bool,
    pub(crate) actor: &'a Actor,
    events: Vec<Event>,
    entries: Vec<LogEntry>,
}

impl<'a> Change<'a> {
    pub(super) async fn begin(realm: &'a Realm, actor: &'a Actor) -> Result<Self> {
        let db = realm.installation().store.begin().await?;
        let (events, entries) = (Vec::new(), Vec::new());
        Ok(Self { db, now: realm.now(), realm, actor, has_jobs: false, events, entries })
    }

    /// Adds an event, to which the caller adds the user, the session and the detail.
    pub(crate) fn record(&mut self, kind: EventKind) -> &mut Event {
        let id = self.new_id();
        self.events.push_mut(Event {
            id,
            at: self.now,
            realm: self.realm.name().to_owned(),
            kind: kind.name().to_owned(),
            user_id: None,
            session_id: None,
            actor: self.actor.name.clone(),
            address: self.actor.requester.address().map(|address| address.to_string()),
            detail: None,
        })
    }

    /// Appends to the revocation log. `last_expiry` is the latest `exp` of any token that the entry
    /// covers.
    pub(crate) fn log(
        &mut self,
        kind: EntryKind,
        subject: &str,
        from: Timestamp,
        last_expiry: Timestamp,
    ) {
        let until = last_expiry + self.realm.installation().config.leeway + CLOCK_MARGIN;
        self.entries.push(LogEntry {
            kind,
            realm: self.realm.name().to_owned(),
            subject: subject.to_owned(),
            from,
            until,
        });
    }

    /// What it has appended to the revocation log so far.
    pub(crate) fn entries(&self) -> &[LogEntry] {
        &self.entries
    }

    /// An id for an event or a job. Ids sort by time, and within a millisecond by their order here.
    pub(super) fn new_id(&self) -> String {
        let sequence = self.realm.installation().next_sequence_number();
        format!("{}{sequence:06x}{}", id_prefix(self.now), random::hex::<5>())
    }

    /// Commits. It returns once the change is durable and its revocations are in force in this
    /// process.
    pub(crate) async fn commit(mut self) -> Result<()> {
        boxed(async move {
            for event in &self.events {
                self.db.insert_event(event).await?;
                self.realm.installation().relay.pass_on(&mut self.db, event).await?;
            }
            if !self.entries.is_empty() {
                self.db.append(&self.entries, self.now).await?;
            }
            self.db.commit().await?;

            let installation = self.realm.installation();
            if self.has_jobs {
                installation.outbox.wake();
            }
            let applied =
                if self.entries.is_empty() { Ok(()) } else { installation.follow_log().await };
            for event in &self.events {
                announce(self.realm, event);
                trim_after(self.realm, event).await;
            }
            applied
        })
        .await
    }
}
