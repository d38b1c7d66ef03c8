//! `Guard::follow`, against the server and against streams that misbehave.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, UNIX_EPOCH};

use axum::{Router, routing::get};
use serde_json::{Value, json};
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::{TcpListener, TcpStream};
use tokio::time::timeout;
use wardkey::{Auth, Clock, Guard, TokenSource};
use wardkey_guard::FollowError;
use wardkey_guard::internal::follow_with_clock;

use crate::introspection::add_service;
use crate::support::{Api, App, EMAIL, PASSWORD, claims_of, eventually};

const MINUTE: Duration = Duration::from_secs(60);

fn api(guard: &Guard) -> Api {
    let me = get(async |auth: Auth| auth.subject().to_owned()).post(async || "saved");
    Api::Router(Router::new().route("/", me.layer(guard.require_token())))
}

async fn status(guard: &Guard, token: &str) -> u16 {
    api(guard).get("/").bearer(token).await.status
}

async fn listen() -> (TcpListener, String) {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    (listener, url)
}

pub async fn follow(app: &App, path: &str, credential: &str) -> Guard {
    let (listener, url) = listen().await;
    tokio::spawn(axum::serve(listener, app.wardkey.router()).into_future());
    follow_with_clock(&(url + path), credential, app.wardkey.engine().config().clock.clone())
        .unwrap()
}

pub async fn ready(guard: &Guard) -> Result<(), FollowError> {
    timeout(MINUTE, guard.ready()).await.unwrap()
}

/// A guard whose server is played by the test, with the keys and tokens of a real one.
struct Stage {
    app: App,
    guard: Guard,
    listener: TcpListener,
    seconds: Arc<AtomicU64>,
}

impl Stage {
    async fn new() -> Self {
        let (app, (listener, url)) = (App::new().await, listen().await);
        let seconds = Arc::new(AtomicU64::new(app.now().unsigned_abs()));
        let time = seconds.clone();
        let clock =
            Clock::new(move || UNIX_EPOCH + Duration::from_secs(time.load(Ordering::SeqCst)));
        let guard = follow_with_clock(&url, "wks_test", clock).unwrap();
        Self { app, guard, listener, seconds }
    }

    /// The guard's next connection, and the head of its request.
    async fn accept(&self) -> (TcpStream, String) {
        let (stream, _) = timeout(MINUTE, self.listener.accept()).await.unwrap().unwrap();
        let (mut reader, mut head) = (BufReader::new(stream), String::new());
        while reader.read_line(&mut head).await.unwrap() > 2 {}
        (reader.into_inner(), head)
    }

    /// Answers the next connection as far as the keys.
    async fn greet(&self, max_staleness_ms: u64) -> (TcpStream, String) {
        let (mut stream, head) = self.accept().await;
        stream
            .write_all(b"HTTP/1.1 200 OK\r\ncontent-type: text/event-stream\r\n\r\n")
            .await
            .unwrap();
        let issuer = "http://127.0.0.1:8080";
        let terms = json!({
            "issuer": issuer, "audience": issuer, "leeway_ms": 5000,
            "max_staleness_ms": max_staleness_ms, "allowed_origins": [],
        });
        send(&mut stream, &[("hello", terms), ("keys", self.app.wardkey.engine().keys().jwks())])
            .await;
        (stream, head)
    }

    async fn up_to_date(&self, max_staleness_ms: u64) -> TcpStream {
        let (mut stream, _) = self.greet(max_staleness_ms).await;
        send(&mut stream, &[("snapshot", json!({})), heartbeat(0)]).await;
        ready(&self.guard).await.unwrap();
        stream
    }
}

async fn send(stream: &mut TcpStream, events: &[(&str, Value)]) {
    let text =
        events.iter().map(|(name, data)| format!("id: 7-a\nevent: {name}\ndata: {data}\n\n"));
    stream.write_all(text.collect::<String>().as_bytes()).await.unwrap();
}

fn heartbeat(elapsed_ms: u64) -> (&'static str, Value) {
    ("heartbeat", json!({ "elapsed_ms": elapsed_ms }))
}

fn revoke(token: &str) -> (&'static str, Value) {
    ("revoke", json!({ "type": "session", "id": claims_of(token)["sid"], "until": 1u64 << 42 }))
}

async fn hung_up(mut stream: TcpStream) {
    assert!(matches!(timeout(MINUTE, stream.read(&mut [0])).await.unwrap(), Ok(0) | Err(_)));
}

#[tokio::test]
async fn a_url_and_a_credential_are_enough_even_for_a_realm_at_an_inner_address() {
    let app = App::built(|builder| {
        builder.public_url("https://auth.example.com").realm("staff", |realm| {
            realm.audience = Some("intranet".to_owned());
        })
    })
    .await;
    let guard = follow(&app, "/auth/realms/staff/", &add_service(&app).await).await;
    let account = json!({ "email": EMAIL, "password": PASSWORD });
    let token = app.post("/auth/realms/staff/register", account).await.expect(201).tokens().access;
    ready(&guard).await.unwrap();

    assert_eq!(status(&guard, &token).await, 200);
    assert_eq!(status(&guard, &app.register().await.access).await, 401);

    let post = |guard: &Guard, origin| {
        let cookie = format!("__Host-wardkey_access_staff={token}");
        api(guard).call("POST", "/").header("cookie", cookie).header("origin", origin)
    };
    post(&guard, "https://auth.example.com").await.expect(200);
    post(&guard.with_allowed_origins(["https://a.example.com"]), "https://a.example.com")
        .await
        .expect(200);
    post(&guard, "https://a.example.com").await.expect_error(403, "csrf_failed");
    let by_query = guard.with_sources([TokenSource::Query("token".into())]);
    api(&by_query).get(&format!("/?token={token}")).await.expect(200);
}

#[tokio::test]
async fn mistakes_are_named_and_no_secret_is_repeated() {
    let app = App::with(&[("algorithm", "HS256")]).await;
    let credential = add_service(&app).await;
    for (path, credential, words) in [
        ("", "wks_wrong", "No service has this credential"),
        ("/elsewhere", &credential, "404"),
        ("", &credential, "HS256"),
    ] {
        let error = ready(&follow(&app, path, credential).await).await.unwrap_err();
        assert!(matches!(&error, FollowError::Refused(why) if why.contains(words)), "{error}");
        assert!(!error.to_string().contains("wks_"));
    }
    for (url, credential) in
        [("127.0.0.1:1", "a"), ("http://me:wks_1@127.0.0.1:1", "a"), ("http://127.0.0.1:1", " ")]
    {
        let error = Guard::follow(url, credential).err().unwrap();
        assert!(matches!(&error, FollowError::Setup(why) if !why.contains("wks_")), "{error}");
    }
}

#[tokio::test]
async fn a_snapshot_counts_only_once_it_is_whole_and_then_replaces_everything() {
    let stage = Stage::new().await;
    let (first, second) = (stage.app.register().await.access, stage.app.login().await.access);
    let (mut stream, _) = stage.greet(30_000).await;
    send(&mut stream, &[("snapshot", json!({})), revoke(&first)]).await;
    drop(stream);

    let (mut stream, head) = stage.greet(30_000).await;
    assert!(!head.contains("last-event-id") && !stage.guard.is_ready());
    api(&stage.guard).get("/").bearer(&first).await.expect_error(503, "unavailable");
    send(&mut stream, &[("snapshot", json!({})), revoke(&first), ("news", json!(1)), heartbeat(0)])
        .await;
    ready(&stage.guard).await.unwrap();
    send(&mut stream, &[("snapshot", json!({})), revoke(&second)]).await;
    drop(stream);

    let (mut stream, head) = stage.greet(30_000).await;
    assert!(head.contains("last-event-id: 7-a"));
    assert_eq!(
        (status(&stage.guard, &first).await, status(&stage.guard, &second).await),
        (401, 200)
    );
    send(&mut stream, &[("snapshot", json!({})), revoke(&second), heartbeat(0)]).await;
    eventually(async || (status(&stage.guard, &second).await == 401).then_some(())).await;
    assert_eq!(status(&stage.guard, &first).await, 200);
}

#[tokio::test]
async fn a_heartbeat_that_sat_in_a_buffer_is_as_old_as_when_it_was_made() {
    let stage = Stage::new().await;
    let token = stage.app.register().await.access;
    let mut stream = stage.up_to_date(30_000).await;

    stage.seconds.fetch_add(32, Ordering::SeqCst);
    send(&mut stream, &[heartbeat(1000)]).await;
    hung_up(stream).await;
    api(&stage.guard).get("/").bearer(&token).await.expect_error(503, "unavailable");

    let _stream = stage.up_to_date(30_000).await;
    assert_eq!(status(&stage.guard, &token).await, 200);
}

#[tokio::test]
async fn a_logout_holds_after_the_clock_has_leapt_ahead_and_come_back() {
    let stage = Stage::new().await;
    let (token, mut stream) = (stage.app.register().await.access, stage.up_to_date(30_000).await);
    let mut logout = revoke(&token);
    logout.1["until"] = ((stage.app.now() + 1000) * 1000).into();
    stage.seconds.fetch_add(86_400, Ordering::SeqCst);
    send(&mut stream, &[logout.clone(), heartbeat(0)]).await;
    hung_up(stream).await;

    let (mut stream, _) = stage.greet(30_000).await;
    stage.seconds.fetch_sub(86_400, Ordering::SeqCst);
    assert_eq!(status(&stage.guard, &token).await, 401);

    // This time it lasts for a heartbeat, which sweeps the entry away.
    stage.seconds.fetch_add(86_400, Ordering::SeqCst);
    send(&mut stream, &[heartbeat(0)]).await;
    ready(&stage.guard).await.unwrap();
    stage.seconds.fetch_sub(86_400, Ordering::SeqCst);
    assert_eq!(status(&stage.guard, &token).await, 503);
    send(&mut stream, &[heartbeat(0)]).await;
    hung_up(stream).await;

    let (mut stream, head) = stage.greet(30_000).await;
    assert!(!head.contains("last-event-id"));
    assert_eq!(status(&stage.guard, &token).await, 503);
    send(&mut stream, &[("snapshot", json!({})), logout, heartbeat(0)]).await;
    ready(&stage.guard).await.unwrap();
    assert_eq!(status(&stage.guard, &token).await, 401);
}

#[tokio::test]
async fn a_silent_connection_is_replaced() {
    let stage = Stage::new().await;
    let _silent = stage.up_to_date(3000).await;
    assert!(stage.accept().await.1.contains("last-event-id: 7-a"));
}

#[tokio::test]
async fn an_entry_of_an_unknown_kind_is_not_skipped() {
    let stage = Stage::new().await;
    let (mut stream, _) = stage.greet(30_000).await;
    send(&mut stream, &[("revoke", json!({ "type": "realm", "until": 1 })), heartbeat(0)]).await;
    hung_up(stream).await;
    assert!(!stage.guard.is_ready());
}

#[tokio::test]
async fn new_terms_take_a_new_snapshot_and_the_old_ones_hold_until_then() {
    let stage = Stage::new().await;
    let token = stage.app.register().await.access;
    drop(stage.up_to_date(30_000).await);
    hung_up(stage.greet(90_000).await.0).await;
    assert_eq!(status(&stage.guard, &token).await, 200);

    let (mut stream, head) = stage.greet(90_000).await;
    assert!(!head.contains("last-event-id"));
    send(&mut stream, &[("snapshot", json!({})), revoke(&token), heartbeat(0)]).await;
    eventually(async || (status(&stage.guard, &token).await == 401).then_some(())).await;
    stage.seconds.fetch_add(60, Ordering::SeqCst);
    assert!(stage.guard.is_ready());
}

#[tokio::test]
async fn a_redirect_is_not_followed() {
    let stage = Stage::new().await;
    let response = b"HTTP/1.1 307 Moved\r\nlocation: /elsewhere\r\ncontent-length: 0\r\n\r\n";
    stage.accept().await.0.write_all(response).await.unwrap();
    assert!(ready(&stage.guard).await.unwrap_err().to_string().contains("Redirects"));
    assert!(stage.accept().await.1.starts_with("GET /auth/revocations "));
}

#[tokio::test]
async fn it_follows_for_as_long_as_a_layer_lives_and_no_longer() {
    let stage = Stage::new().await;
    let (token, mut stream) = (stage.app.register().await.access, stage.up_to_date(30_000).await);
    let api = api(&stage.guard);
    drop(stage.guard);
    send(&mut stream, &[revoke(&token)]).await;
    eventually(async || (api.get("/").bearer(&token).await.status == 401).then_some(())).await;

    drop(api);
    hung_up(stream).await;
    assert!(timeout(Duration::from_millis(300), stage.listener.accept()).await.is_err());
}
