//! Hands the events of a command to a server, whose log, metrics and hooks would miss them.
//!
//! An engine that was opened and not started is a command's. It leaves a ticket for each event, in
//! the event's own transaction, and the first server to take that ticket announces the event.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use super::{Event, announce};
use crate::base::error::Result;
use crate::base::realm::{Realm, WeakRealms};
use crate::base::tickets::Purpose;
use crate::db::Db;

/// So long an event waits for a server. It stays in the audit trail either way.
const RELAYED: Purpose = Purpose::new("relayed event", 24 * 60);
/// The realm and user that the tickets are filed under. No realm has this name.
const SHELF: (&str, &str) = ("", "relay");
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
            db.insert_ticket(&id, SHELF.0, RELAYED, Some(SHELF.1), &event.id, until).await?;
        }
        Ok(())
    }
}

/// Runs for as long as the engine lives.
pub(crate) async fn relay_forever(realms: WeakRealms) {
    while let Some(realms) = realms.upgrade() {
        // The follower of the log reports an outage.
        while announce_batch(&realms).await.is_ok_and(|count| count == BATCH) {}
        drop(realms);
        tokio::time::sleep(INTERVAL).await;
    }
}

/// Returns how many tickets it found.
async fn announce_batch(realms: &[Realm]) -> Result<usize> {
    let waiting = realms[0].db().tickets_of::<String>(SHELF.0, SHELF.1, BATCH).await?;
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
