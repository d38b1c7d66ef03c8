//! Passes events from the command line to a running server, whose log, metrics and hooks would
//! otherwise miss them.
//!
//! A command opens an engine but never starts it. Such an engine stores a ticket for each event, in
//! the event's own transaction, and the first server to take that ticket announces the event.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use super::{Event, announce};
use crate::base::error::Result;
use crate::base::realm::{Realm, WeakRealms};
use crate::base::tickets::Purpose;
use crate::db::Db;

/// An event waits for a server for up to a day. It stays in the audit trail either way.
const RELAYED: Purpose = Purpose::new("relayed event", 24 * 60);
/// The realm and user id that the tickets are stored under. No real realm has an empty name.
const TICKET_OWNER: (&str, &str) = ("", "relay");
const INTERVAL: Duration = Duration::from_secs(1);
const BATCH: usize = 500;

/// Whether this process leaves its events for a server.
#[derive(Default)]
pub(crate) struct Relay(AtomicBool);

impl Relay {
    pub(crate) fn switch(&self, on: bool) {
        self.0.store(on, Ordering::Relaxed);
    }

    pub(crate) async fn pass_on(&self, db: &mut Db, event: &Event) -> Result<()> {
        if self.0.load(Ordering::Relaxed) {
            let (id, until) = (format!("event {}", event.id), event.at + RELAYED.life);
            db.insert_ticket(&id, TICKET_OWNER.0, RELAYED, Some(TICKET_OWNER.1), &event.id, until)
                .await?;
        }
        Ok(())
    }
}

/// Runs for as long as the engine lives.
pub(crate) async fn relay_forever(realms: WeakRealms) {
    while let Some(realms) = realms.upgrade() {
        // Errors are ignored, because the task that polls the revocation log already reports a
        // database outage.
        while announce_batch(&realms).await.is_ok_and(|count| count == BATCH) {}
        drop(realms);
        tokio::time::sleep(INTERVAL).await;
    }
}

/// Returns how many tickets it found.
async fn announce_batch(realms: &[Realm]) -> Result<usize> {
    let waiting =
        realms[0].db().tickets_of::<String>(TICKET_OWNER.0, TICKET_OWNER.1, BATCH).await?;
    if waiting.is_empty() {
        return Ok(0);
    }
    let (mut db, mut events) = (realms[0].installation().store.begin().await?, Vec::new());
    for (ticket, event) in &waiting {
        if db.take_ticket(ticket).await? {
            events.extend(db.event(event).await?);
        }
    }
    db.commit().await?;
    for event in &events {
        announce(
            realms.iter().find(|realm| realm.name() == event.realm).unwrap_or(&realms[0]),
            event,
        );
    }
    Ok(waiting.len())
}
