//! Streams keys and revocations to API servers, as server-sent events.
//!
//! Nothing is queued for a reader: a stream holds a cursor, and reads the next page of the log only
//! when the connection has taken the previous one.

use std::convert::Infallible;
use std::time::{Duration, Instant};

use axum::body::Body;
use axum::http::header::{CACHE_CONTROL, CONTENT_TYPE};
use axum::http::{HeaderMap, HeaderName, StatusCode};
use axum::response::IntoResponse;
use futures_util::{StreamExt, stream};
use serde_json::{Value, json};
use tokio::sync::{OwnedSemaphorePermit, watch};
use wardkey_core::{Cursor, KeyState, LogPage, message};
use wardkey_guard::Rejection;

use super::service::{Service, unknown_credential};
use crate::web::context::Context;
use crate::web::error::{ApiError, Result, unavailable};
use crate::web::streams::Streams;

/// The time between heartbeats, and between checks that the stream may continue.
const INTERVAL: Duration = Duration::from_secs(1);

/// Follow keys and revocations
///
/// Server-sent events: `hello`, `keys`, `snapshot`, `revoke`, `heartbeat` and `end`. A heartbeat
/// means that the reader is up to date, and its id is the cursor to resume from.
#[utoipa::path(get, path = "/auth/revocations", tag = "Protecting an API", operation_id = "revocations",
    security(("service" = []), ("serviceBasic" = [])),
    params(("Last-Event-ID" = Option<String>, Header, nullable = false, description = "The id of the last heartbeat. Without one that matches, a snapshot is sent.")),
    responses((status = 200, description = "The stream", body = String, content_type = "text/event-stream")))]
pub(super) async fn stream(
    context: Context,
    service: Service,
    headers: HeaderMap,
) -> Result<impl IntoResponse> {
    let after = headers.get("last-event-id").and_then(|id| Cursor::parse(id.to_str().ok()?));
    let (feed, opening) = Feed::open(context, service, after).await?;
    let rest = stream::unfold(Some(feed), async |feed| {
        let mut feed = feed?;
        Some(match feed.next().await {
            Ok(events) => (events, Some(feed)),
            Err(failure) => (feed.end(&failure.into()), None),
        })
    });
    let headers = [
        (CONTENT_TYPE, "text/event-stream"),
        // Proxies must neither compress nor buffer the events.
        (CACHE_CONTROL, "no-store, no-transform"),
        (HeaderName::from_static("x-accel-buffering"), "no"),
    ];
    Ok((headers, Body::from_stream(stream::iter([opening]).chain(rest).map(Ok::<_, Infallible>))))
}

/// One reader's position in the revocation log.
struct Feed {
    context: Context,
    service: Service,
    changes: watch::Receiver<Cursor>,
    cursor: Cursor,
    behind: bool,
    opened_at: Instant,
    checked_at: Instant,
    _slot: OwnedSemaphorePermit,
}

impl Feed {
    /// Also returns the first events, so that a failure up to then can still be an HTTP status.
    async fn open(
        context: Context,
        service: Service,
        after: Option<Cursor>,
    ) -> Result<(Self, String)> {
        let now = Instant::now();
        let full = || unavailable(message!("revocations-too-many-streams", max = Streams::MAX));
        let mut feed = Self {
            _slot: context.shared.streams.take_slot().ok_or_else(full)?,
            changes: context.shared.engine.revocations().watch(),
            cursor: Cursor::default(),
            behind: true,
            opened_at: now,
            checked_at: now,
            context,
            service,
        };
        feed.check_node()?;
        let mut page = feed.context.shared.engine.revocations().read(after.as_ref()).await?;
        page.keys_changed = true;
        let opening = feed.hello() + &feed.events(page).await?;
        tracing::info!(service = feed.service.name, "a service follows the revocations");
        Ok((feed, opening))
    }

    async fn next(&mut self) -> Result<String> {
        if !self.behind {
            let mut closing = self.context.shared.streams.closing.subscribe();
            let pause = INTERVAL.min(self.context.shared.engine.config().max_staleness / 4);
            tokio::select! {
                _ = self.changes.changed() => {}
                _ = closing.wait_for(|closing| *closing) => {}
                () = tokio::time::sleep(pause) => {}
            }
        }
        self.check_node()?;
        let engine = &self.context.shared.engine;
        if self.checked_at.elapsed() >= INTERVAL {
            engine
                .services()
                .identify(&self.service.credential)
                .await?
                .ok_or_else(unknown_credential)?;
            // A pending key starts to sign without an entry in the log, so the keys are checked on
            // a timer.
            self.check_keys().await?;
            self.checked_at = Instant::now();
        }
        let page = engine.revocations().tail(&self.cursor).await?;
        self.events(page).await
    }

    fn hello(&self) -> String {
        let (config, verifier) =
            (self.context.shared.engine.config(), self.context.realm.verifier());
        let terms = json!({
            "issuer": verifier.issuer(),
            "audience": verifier.audience(),
            "leeway_ms": millis(config.leeway),
            "max_staleness_ms": millis(config.max_staleness),
            "allowed_origins": self.context.shared.config.allowed_origins,
        });
        event("hello", &terms)
    }

    async fn events(&mut self, page: LogPage) -> Result<String> {
        let (engine, mut events) = (&self.context.shared.engine, String::new());
        if page.keys_changed {
            // The page may be newer than the keys in memory.
            engine.revocations().follow().await?;
            self.check_keys().await?;
            events += &event("keys", &engine.keys().jwks());
        }
        if page.snapshot {
            events += &event("snapshot", &json!({}));
        }
        events.extend(page.revocations.iter().map(|entry| event("revoke", &json!(entry))));
        if !page.more {
            // A page from memory may have been read before the stream opened. The first page was
            // not, so the reader is up to date at least as of the opening.
            let elapsed = page.read_at.saturating_duration_since(self.opened_at);
            events += &format!("id: {}\n", page.cursor);
            events += &event("heartbeat", &json!({ "elapsed_ms": millis(elapsed) }));
        } else if events.is_empty() {
            events += ": lapsed entries\n\n";
        }
        (self.cursor, self.behind) = (page.cursor, page.more);
        Ok(events)
    }

    fn end(&self, why: &Rejection) -> String {
        tracing::info!(service = self.service.name, reason = %why, "a stream of revocations ends");
        event("end", &json!({ "error": why.code(), "message": why.to_string() }))
    }

    /// Fails if this node cannot keep the reader up to date, so that it tries another node.
    fn check_node(&self) -> Result<()> {
        if *self.context.shared.streams.closing.borrow() {
            return Err(unavailable(message!("revocations-shutting-down")));
        }
        match self.context.shared.engine.revocations().fault() {
            Some(_) => Err(unavailable(message!("revocations-log-unreadable"))),
            None => Ok(()),
        }
    }

    /// Whoever can verify with an HMAC key can also sign with it, so none is ever sent.
    async fn check_keys(&self) -> Result<()> {
        let held = self.context.realm.verifier().trust().keys();
        let is_secret = |id: &str| held.iter().any(|key| key.id() == id && key.to_jwk().is_none());
        if !held.iter().any(|key| is_secret(key.id())) {
            return Ok(());
        }
        let keys = self.context.shared.engine.keys().list().await?;
        let Some(key) =
            keys.iter().find(|key| key.state == KeyState::Signing && is_secret(&key.id))
        else {
            return Ok(());
        };
        let message = message!("revocations-key-not-public", algorithm = key.algorithm.to_string());
        Err(ApiError::new(StatusCode::CONFLICT, "key_not_public", message))
    }
}

fn event(name: &str, data: &Value) -> String {
    format!("event: {name}\ndata: {data}\n\n")
}

fn millis(span: Duration) -> u64 {
    u64::try_from(span.as_millis()).unwrap_or(u64::MAX)
}
