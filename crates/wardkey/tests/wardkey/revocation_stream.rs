//! `/auth/revocations`, as a follower sees it.

use std::time::Duration;

use axum::body::{Body, BodyDataStream};
use axum::http::Request;
use futures_util::StreamExt;
use serde_json::{Value, json};
use tower::ServiceExt;
use wardkey::Actor;

use crate::introspection::add_service;
use crate::support::{App, claims_of, eventually};

struct Stream {
    body: BodyDataStream,
    cursor: String,
}

type Events = Vec<(String, Value)>;

impl Stream {
    async fn open(app: &App, credential: &str, cursor: &str) -> Self {
        let request = Request::get("/auth/revocations")
            .header("authorization", format!("Bearer {credential}"))
            .header("last-event-id", cursor);
        let router = app.wardkey.router::<()>();
        let response = router.oneshot(request.body(Body::empty()).unwrap()).await.unwrap();
        assert_eq!(response.status(), 200);
        assert_eq!(response.headers()["content-type"], "text/event-stream");
        Self { body: response.into_body().into_data_stream(), cursor: String::new() }
    }

    /// What the server writes at once, or `None` at the end.
    async fn chunk(&mut self) -> Option<Events> {
        let bytes = self.body.next().await?.unwrap();
        let (mut events, mut name) = (Vec::new(), "");
        for line in str::from_utf8(&bytes).unwrap().lines() {
            match line.split_once(": ") {
                Some(("id", id)) => self.cursor = id.to_owned(),
                Some(("event", event)) => name = event,
                Some(("data", data)) => events.push((name.to_owned(), data.parse().unwrap())),
                _ => {}
            }
        }
        Some(events)
    }

    /// Reads until there has been an event of this name.
    async fn until(&mut self, name: &str) -> Events {
        let mut events = Events::new();
        eventually(async || {
            events.extend(self.chunk().await.expect("the stream ended"));
            names(&events).contains(&name).then_some(())
        })
        .await;
        events
    }

    async fn expect_end(&mut self, error: &str) -> Events {
        let events = self.until("end").await;
        assert_eq!(data(&events, "end")[0]["error"], error);
        assert!(self.chunk().await.is_none());
        events
    }
}

fn names(events: &Events) -> Vec<&str> {
    events.iter().map(|(name, _)| name.as_str()).collect()
}

fn data<'a>(events: &'a Events, wanted: &str) -> Vec<&'a Value> {
    events.iter().filter(|(name, _)| name == wanted).map(|(_, data)| data).collect()
}

/// Appends `count` entries that revoke the sessions `s1000`, `s1001` and so on from `first`.
async fn append(app: &App, first: usize, count: usize) {
    // The entries that Wardkey has made are numbered by the time.
    app.storage.sql("UPDATE wk_revocations SET seq = 1 WHERE seq > 1000000").await;
    app.wait(0).await;
    let until = (app.now() + 900) * 1000;
    let rows: Vec<_> = (first..first + count)
        .map(|seq| format!("({seq}, 'tag', 'session', 'default', 's{seq}', 0, {until})"))
        .collect();
    let columns = "seq, tag, kind, realm, subject, from_time, keep_until";
    app.storage
        .sql(&format!("INSERT INTO wk_revocations ({columns}) VALUES {}", rows.join(",")))
        .await;
    app.wait(0).await;
}

#[tokio::test]
async fn it_opens_with_terms_keys_and_a_snapshot_and_goes_on_with_changes() {
    let app =
        App::with(&[("audience", "shop"), ("allowed_origins", "https://app.example.com")]).await;
    let (credential, first, second) =
        (add_service(&app).await, app.register().await, app.login().await);
    app.logout(&first.access, "this").await.expect(204);

    let mut stream = Stream::open(&app, &credential, "").await;
    let opening = stream.until("heartbeat").await;
    assert_eq!(names(&opening), ["hello", "keys", "snapshot", "revoke", "heartbeat"]);
    let terms = json!({
        "issuer": "http://127.0.0.1:8080", "audience": "shop", "leeway_ms": 5000,
        "max_staleness_ms": 30_000, "allowed_origins": ["https://app.example.com"],
    });
    assert_eq!(opening[0].1, terms);
    assert_eq!(opening[1].1, app.get("/auth/jwks.json").await.json);
    assert_eq!(opening[3].1["id"], claims_of(&first.access)["sid"]);
    assert_eq!(names(&stream.chunk().await.unwrap()), ["heartbeat"]);

    app.logout(&second.access, "this").await.expect(204);
    let change = stream.until("heartbeat").await;
    assert_eq!(names(&change), ["revoke", "heartbeat"]);
    assert_eq!(change[0].1["id"], claims_of(&second.access)["sid"]);

    let other = app.another().await;
    other.wardkey.engine().keys().rotate(None, Duration::ZERO, &Actor::operator()).await.unwrap();
    let rotation = stream.until("keys").await;
    assert_eq!(data(&rotation, "keys")[0]["keys"].as_array().unwrap().len(), 2);
}

#[tokio::test]
async fn a_cursor_resumes_on_any_node_and_one_that_does_not_match_gets_a_snapshot() {
    let app = App::new().await;
    let credential = add_service(&app).await;
    append(&app, 100, 1).await;
    let mut stream = Stream::open(&app, &credential, "").await;
    stream.until("heartbeat").await;
    append(&app, 101, 1).await;

    let other = app.another().await;
    let resumed = Stream::open(&other, &credential, &stream.cursor).await.until("heartbeat").await;
    assert_eq!(names(&resumed), ["hello", "keys", "revoke", "heartbeat"]);
    assert_eq!(resumed[2].1["id"], "s101");

    for cursor in ["100-other", "9999-tag", "-1-", "junk"] {
        let events = Stream::open(&app, &credential, cursor).await.until("heartbeat").await;
        assert_eq!(names(&events)[2..], ["snapshot", "revoke", "revoke", "heartbeat"], "{cursor}");
    }
}

#[tokio::test]
async fn a_log_that_is_rewound_starts_a_new_snapshot_in_mid_stream() {
    let app = App::new().await;
    let credential = add_service(&app).await;
    append(&app, 100, 2).await;
    let mut stream = Stream::open(&app, &credential, "").await;
    stream.until("heartbeat").await;

    app.storage.sql("DELETE FROM wk_revocations WHERE seq = 101").await;
    let events = stream.until("snapshot").await;
    assert_eq!(
        data(&events, "revoke").iter().map(|entry| &entry["id"]).collect::<Vec<_>>(),
        ["s100"]
    );
}

#[tokio::test]
async fn a_slow_reader_gets_a_page_at_a_time_and_no_heartbeat_until_it_has_all() {
    let app = App::new().await;
    let credential = add_service(&app).await;
    append(&app, 100, 1).await;
    let mut stream = Stream::open(&app, &credential, "").await;
    stream.until("heartbeat").await;

    // First more than the node remembers, and then little enough to be served from memory.
    for (first, batches, size) in [(1000, 1, 2500), (4000, 70, 1), (5000, 3, 2)] {
        for batch in 0..batches {
            append(&app, first + batch * size, size).await;
        }
        let mut events = Events::new();
        while !names(&events).contains(&"heartbeat") {
            let chunk = stream.chunk().await.unwrap();
            assert!(chunk.len() <= 1001);
            events.extend(chunk);
        }
        let ids: Vec<_> = data(&events, "revoke").iter().map(|entry| entry["id"].clone()).collect();
        let all: Vec<_> = (first..first + batches * size).map(|seq| format!("s{seq}")).collect();
        assert_eq!(ids, all);
    }
}

#[tokio::test]
async fn a_node_serves_512_streams_and_a_closed_one_makes_room() {
    let app = App::new().await;
    let credential = add_service(&app).await;
    let mut streams = Vec::new();
    for _ in 0..512 {
        streams.push(Stream::open(&app, &credential, "").await);
    }
    app.get("/auth/revocations").bearer(&credential).await.expect_error(503, "unavailable");
    streams.pop();
    Stream::open(&app, &credential, "").await;
}

#[tokio::test]
async fn removing_the_credential_ends_the_stream() {
    let app = App::new().await;
    let mut stream = Stream::open(&app, &add_service(&app).await, "").await;
    app.wardkey.engine().services().remove("orders", &Actor::operator()).await.unwrap();
    stream.expect_end("invalid_credentials").await;
}

#[tokio::test]
async fn a_node_that_cannot_read_the_log_sends_no_heartbeat() {
    let app = App::new().await;
    let credential = add_service(&app).await;
    let mut stream = Stream::open(&app, &credential, "").await;
    stream.until("heartbeat").await;

    app.storage.sql("ALTER TABLE wk_revocations RENAME TO away").await;
    eventually(async || app.wardkey.engine().revocations().fault()).await;
    assert_eq!(names(&stream.expect_end("unavailable").await), ["end"]);
    app.get("/auth/revocations").bearer(&credential).await.expect_error(503, "unavailable");
}

#[tokio::test]
async fn a_secret_key_is_never_sent_and_the_follower_is_told_why() {
    let app = App::new().await;
    let (credential, engine) = (add_service(&app).await, app.wardkey.engine());
    let rotate = async |algorithm: &str, after| {
        let (algorithm, after) = (algorithm.parse().ok(), Duration::from_secs(after));
        engine.keys().rotate(algorithm, after, &Actor::operator()).await.unwrap()
    };
    rotate("HS256", 10).await;
    let mut stream = Stream::open(&app, &credential, "").await;
    let opening = stream.until("heartbeat").await;
    assert_eq!(data(&opening, "keys")[0]["keys"].as_array().unwrap().len(), 1);

    app.wait(10).await;
    stream.expect_end("key_not_public").await;
    let refused = app.get("/auth/revocations").bearer(&credential).await;
    assert!(refused.expect_error(409, "key_not_public").text.contains("HS256"));

    rotate("ES256", 0).await;
    Stream::open(&app, &credential, "").await.until("heartbeat").await;
}
