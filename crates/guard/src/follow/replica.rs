//! Applies the stream's events to a guard's copy of the keys and revocations.

use std::sync::Arc;
use std::time::Duration;

use arc_swap::ArcSwapOption;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
use wardkey_token::{Clock, Revocation, Timestamp, Trust, Verifier, VerifyingKey};

use super::events::Event;
use super::{FollowError, interrupted};
use crate::Guard;

const MAX_SNAPSHOT_ENTRIES: usize = 10_000_000;
const MAX_MESSAGE_CHARS: usize = 300;
const SWEEP_INTERVAL: Duration = Duration::from_secs(60);
const MIN_IDLE_TIMEOUT: Duration = Duration::from_secs(2);
const MAX_IDLE_TIMEOUT: Duration = Duration::from_secs(10);

/// The follower's copy of the server's state, which is kept from one connection to the next.
pub(super) struct Replica {
    server_guard: Arc<ArcSwapOption<Guard>>,
    clock: Clock,
    /// The server's settings, and a guard made from them. Requests start to use that guard at its
    /// first heartbeat, when its revocations are complete.
    current: Option<(ServerSettings, Arc<Guard>)>,
    cursor: Option<String>,
    swept_at: Timestamp,
}

impl Replica {
    pub(super) fn new(server_guard: Arc<ArcSwapOption<Guard>>, clock: Clock) -> Self {
        Self { server_guard, swept_at: clock.now(), clock, current: None, cursor: None }
    }

    /// Starts reading a connection. Call it before the request is sent, so that the time which it
    /// notes is no later than the moment at which the server starts the stream.
    pub(super) fn begin(&mut self) -> StreamReader<'_> {
        StreamReader { opened_at: self.clock.now(), snapshot: None, replica: self }
    }

    fn apply_settings(&mut self, settings: ServerSettings) -> Result<(), FollowError> {
        if self.current.as_ref().is_some_and(|(previous, _)| *previous == settings) {
            return Ok(());
        }
        let trust = Arc::new(Trust::new(settings.max_staleness()));
        let leeway = Duration::from_millis(settings.leeway_ms);
        let verifier = Verifier::new(trust, &settings.issuer, &settings.audience, leeway);
        let guard = Guard::new(Arc::new(verifier), self.clock.clone())
            .with_allowed_origins(&settings.allowed_origins);
        self.current = Some((settings, Arc::new(guard)));
        // The new guard has no revocations yet. Resuming from the old guard's cursor would skip the
        // earlier ones, so a resumed stream is closed, and the next one starts with a snapshot.
        match self.cursor.take() {
            Some(_) => {
                Err(interrupted("the server's settings changed, which takes a new snapshot"))
            }
            None => Ok(()),
        }
    }

    fn current(&self) -> Result<&(ServerSettings, Arc<Guard>), FollowError> {
        self.current.as_ref().ok_or_else(|| interrupted("it did not begin with hello"))
    }

    fn trust(&self) -> Result<&Trust, FollowError> {
        Ok(self.current()?.1.0.verifier.trust())
    }
}

/// Applies the events of one connection to a replica.
pub(super) struct StreamReader<'a> {
    replica: &'a mut Replica,
    /// When the stream started, by this process's clock. It is no later than the moment from which
    /// the server counts `elapsed_ms`, so a heartbeat never seems newer than it is.
    opened_at: Timestamp,
    /// The entries of a snapshot that is still arriving. The next heartbeat completes it.
    snapshot: Option<Vec<Revocation>>,
}

impl StreamReader<'_> {
    pub(super) fn cursor(&self) -> Option<&str> {
        self.replica.cursor.as_deref()
    }

    /// How long the connection may be silent before it is dropped. This leaves time to reconnect
    /// before the revocations count as out of date.
    pub(super) fn idle_timeout(&self) -> Duration {
        self.replica.current.as_ref().map_or(MAX_IDLE_TIMEOUT, |(settings, _)| {
            (settings.max_staleness() / 3).clamp(MIN_IDLE_TIMEOUT, MAX_IDLE_TIMEOUT)
        })
    }

    /// Returns `true` for a heartbeat, which means that the replica is up to date.
    pub(super) fn apply(&mut self, event: Event) -> Result<bool, FollowError> {
        match event.name.as_str() {
            "hello" => self.replica.apply_settings(parse_data(&event)?)?,
            "keys" => {
                let KeySet { keys } = parse_data(&event)?;
                let keys: Result<_, _> = keys.iter().map(VerifyingKey::from_jwk).collect();
                let keys =
                    keys.map_err(|error| interrupted(format!("a key is unusable: {error}")))?;
                self.replica.trust()?.set_keys(keys);
            }
            "snapshot" => self.snapshot = Some(Vec::new()),
            "revoke" => match &mut self.snapshot {
                Some(entries) if entries.len() < MAX_SNAPSHOT_ENTRIES => {
                    entries.push(parse_data(&event)?)
                }
                Some(_) => return Err(interrupted("the snapshot has over ten million entries")),
                None => self.replica.trust()?.revoke(parse_data(&event)?),
            },
            "heartbeat" => return self.heartbeat(event).map(|()| true),
            "end" => {
                return Err(interrupted(error_message(event.data.as_bytes()).unwrap_or_default()));
            }
            _ => {}
        }
        Ok(false)
    }

    fn heartbeat(&mut self, event: Event) -> Result<(), FollowError> {
        let Heartbeat { elapsed_ms } = parse_data(&event)?;
        let (replica, elapsed) = (&mut *self.replica, Duration::from_millis(elapsed_ms));
        let ((settings, guard), now) = (replica.current()?.clone(), replica.clock.now());
        let trust = guard.0.verifier.trust();
        if let Some(snapshot) = self.snapshot.take() {
            trust.replace_revocations(snapshot);
        } else if now < replica.swept_at {
            // The clock was ahead when expired entries were last removed, so entries that still
            // apply may have been removed too.
            replica.cursor = None;
            return Err(interrupted("the clock was set back, which takes a new snapshot"));
        }
        // A heartbeat counts from when the server sent it, however long it took to arrive. If that
        // seems to be in the future, one of the clocks has drifted or been set, and the start of
        // the stream is moved back to match.
        self.opened_at = self.opened_at.min(now - elapsed);
        let sent_at = self.opened_at + elapsed;
        trust.heard(sent_at);
        replica.cursor = event.id;
        replica.server_guard.store(Some(guard.clone()));

        if now < replica.swept_at || sent_at.since(replica.swept_at) >= SWEEP_INTERVAL {
            // If the clock goes back, tokens are still accepted until it is `max_staleness` before
            // this heartbeat. So only entries that had expired by then are removed.
            trust.forget_lapsed(sent_at - settings.max_staleness());
            replica.swept_at = sent_at;
        }
        if now.since(sent_at) > settings.max_staleness() / 2 {
            return Err(interrupted("its heartbeats arrive late"));
        }
        Ok(())
    }
}

/// The `message` in one of Wardkey's error responses, shortened and without control characters, so
/// that it is safe to log.
pub(super) fn error_message(body: &[u8]) -> Option<String> {
    let body: Value = serde_json::from_slice(body).ok()?;
    let message = body["message"].as_str()?.chars().filter(|c| !c.is_control());
    Some(message.take(MAX_MESSAGE_CHARS).collect())
}

#[derive(Clone, Deserialize, PartialEq)]
struct ServerSettings {
    issuer: String,
    audience: String,
    leeway_ms: u64,
    max_staleness_ms: u64,
    allowed_origins: Vec<String>,
}

impl ServerSettings {
    fn max_staleness(&self) -> Duration {
        Duration::from_millis(self.max_staleness_ms)
    }
}

#[derive(Deserialize)]
struct KeySet {
    keys: Vec<Value>,
}

#[derive(Deserialize)]
struct Heartbeat {
    elapsed_ms: u64,
}

/// Parses an event's data. An event that cannot be parsed breaks off the stream and is never
/// skipped, because it might be a revocation.
fn parse_data<T: DeserializeOwned>(event: &Event) -> Result<T, FollowError> {
    serde_json::from_str(&event.data).map_err(|_| {
        interrupted(format!("a {} event cannot be read; is the server newer?", event.name))
    })
}
