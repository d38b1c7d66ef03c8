//! Requests, and a provider's responses.

use std::convert::Infallible;
use std::io::{BufRead, BufReader, Read};
use std::net::{TcpListener, TcpStream};
use std::sync::Arc;
use std::time::Duration;

use axum::body::{Body, Bytes};
use axum::http::Request;
use axum::routing::post;
use futures_util::StreamExt;
use futures_util::stream::{self, FuturesUnordered};
use serde_json::{Value, json};
use tower::ServiceExt;

use super::{CAP, FLOOD, MIB, capped, capped_at, flood};
use crate::support::{App, EMAIL, Installation, PASSWORD, Server};

/// What the system's buffers on both sides of a connection may hold.
const BUFFERS: usize = 48 * MIB;

#[tokio::test]
async fn a_head_or_a_body_without_end_is_refused_unread() {
    let installation = capped().set("compat", "jwt-auth").set("registration", "open");
    let admin = admin(&installation);
    let server = installation.serve().await;
    let chunk = format!("1000\r\n{}\r\n", "a".repeat(0x1000));
    let chunked = "transfer-encoding: chunked\r\n\r\n";

    for (start, filler, status) in [
        ("GET /", "a", "431"),
        ("GET /auth/verify HTTP/1.1\r\nauthorization: Bearer ", "a", "431"),
        ("GET /auth/me HTTP/1.1\r\ncookie: ", "a=b; ", "431"),
        ("GET /auth/me HTTP/1.1\r\n", "a: b\r\n", "431"),
        (&format!("POST /auth/login HTTP/1.1\r\n{chunked}1;"), "a", "400"),
        (&format!("POST /auth/login HTTP/1.1\r\n{chunked}0\r\n"), "a: b\r\n", "400"),
        // Nothing reads these bodies.
        (&format!("GET /healthz HTTP/1.1\r\n{chunked}"), &chunk, "200"),
        (&format!("POST /nowhere HTTP/1.1\r\n{chunked}"), &chunk, "404"),
    ] {
        let response = response_to_flood(&server, start, filler);
        assert!(response.starts_with(&format!("HTTP/1.1 {status}")), "{start}: {response}");
    }
    for route in ["/auth/login", "/auth/ui/login", "/auth/admin/users", "/api/auth/login"] {
        for framing in [chunked, &format!("content-length: {FLOOD}\r\n\r\n")] {
            let start = format!(
                "POST {route} HTTP/1.1\r\nauthorization: Bearer {admin}\r\nsec-fetch-site: same-origin\r\n{framing}"
            );
            let response = response_to_flood(&server, &start, &chunk);
            assert!(response.starts_with("HTTP/1.1 413"), "{route} {framing}: {response}");
        }
    }
    server.verify(&server.register().await.access).await.expect(200);
}

#[tokio::test]
async fn a_field_past_its_limit_is_refused_by_name() {
    let installation = capped();
    let admin = admin(&installation);
    let server = installation.serve().await;
    let long = "a".repeat(60_000);
    let roles: Vec<_> = (0..5000).map(|number| format!("r{number}")).collect();
    let cases: [(&str, Value, &str); 7] = [
        ("email", json!(format!("{long}@example.com")), "254"),
        ("username", json!(long), "64"),
        ("name", json!(long), "200"),
        ("password", json!(long), "1024"),
        ("roles", json!([long]), "64"),
        ("roles", json!(roles), "50"),
        ("claims", json!({ "note": long }), "1500"),
    ];
    for (field, value, limit) in cases {
        let mut user = json!({ "email": EMAIL });
        user[field] = value;
        let response = server.post("/auth/admin/users", user).bearer(&admin).await;
        let said = response.expect_invalid(field);
        assert!(said.contains(limit) && said.len() < 200, "{field}: {said}");
    }

    let deep =
        server.call("POST", "/auth/login").body("application/json", "{\"a\":".repeat(13_000));
    assert!(deep.await.expect_error(400, "invalid_request").text.contains("recursion limit"));
    server.try_login(&long, PASSWORD).await.expect_invalid("email");
    server.refresh(&long).await.expect(401);
    server.verify(&long[..30_000]).await.expect_error(401, "token_invalid");
    let page = server.get(&format!("/auth/ui/login?next=/{}", &long[..30_000])).await;
    assert!(!page.expect(200).text.contains(&long[..2048]));
    let claim = format!("note={}", &long[..4000]);
    installation.run(&["token", "issue", "chief", "--claim", &claim]).fails_with(&["4030"]);

    server.verify(&server.register().await.access).await.expect(200);
    assert!(!server.log().contains(&long[..2048]));
}

#[tokio::test]
async fn sign_ins_past_the_queue_get_503_and_tokens_still_pass() {
    let workers = std::thread::available_parallelism().unwrap().get().min(16);
    let installation = capped_at(CAP + workers * 40 * MIB);
    // The greatest cost that an import takes: each check lasts for seconds, so the queue only fills.
    let user = format!("email,password\n{EMAIL},$2y$15${}\n", "e".repeat(53));
    installation.run_with_input(&["user", "import", "-"], &user).ok();
    let admin = admin(&installation);
    let server = installation.serve().await;

    let mut sign_ins: FuturesUnordered<_> = (0..64 + 20 * workers + 20)
        .map(|_| server.try_login(EMAIL, PASSWORD).into_future())
        .collect();
    let refusal = loop {
        let response = sign_ins.next().await.unwrap();
        if response.status != 401 {
            break response;
        }
    };
    refusal.expect_error(503, "unavailable");
    assert!(server.log().contains("waiting to be hashed"));
    server.verify(&admin).await.expect(200);
}

#[tokio::test]
async fn a_providers_response_without_end_is_refused_unread() {
    let provider = TcpListener::bind("127.0.0.1:0").unwrap();
    let installation = capped()
        .set("providers__acme__issuer", &format!("http://{}", provider.local_addr().unwrap()))
        .set("providers__acme__client_id", "shop")
        .set("providers__acme__client_secret", "a secret for tests");
    let server = installation.serve().await;
    let taken = std::thread::spawn(move || {
        let stream = patient(provider.accept().unwrap().0);
        BufReader::new(&stream).lines().find(|line| line.as_ref().unwrap().is_empty());
        flood(&stream, "HTTP/1.1 200 OK\r\ncontent-type: application/json\r\n\r\n", " ")
    });

    server.browser().visit("/auth/ui/social/acme").await.expect(400);
    assert!(server.log().contains("512 KiB"), "{}", server.log());
    assert!(taken.join().unwrap() < BUFFERS);
    server.register().await;
}

/// A server reads each piece into a buffer of 8 KiB or more, which lives as long as the piece does.
#[tokio::test]
async fn a_body_that_comes_a_byte_at_a_time_does_not_hold_a_buffer_for_each() {
    let app = App::with(&[("token_sources", "body:token")]).await;
    let token = app.register().await.access;
    let own = post(async || "saved").layer(app.wardkey.guard().require_token());
    let router = app.wardkey.router::<()>().route("/own", own);

    for (path, body) in [
        ("/own", json!({ "token": token })),
        ("/auth/login", json!({ "email": EMAIL, "password": PASSWORD })),
    ] {
        let buffer: Arc<[u8]> = body.to_string().into_bytes().into();
        let pieces = stream::iter(0..buffer.len()).map(move |index| {
            assert_eq!(Arc::strong_count(&buffer), 1, "{path} keeps the pieces");
            Ok::<_, Infallible>(Bytes::from_owner(buffer.clone()).slice(index..=index))
        });
        let request = Request::post(path).header("content-type", "application/json");
        let request = request.body(Body::from_stream(pieces)).unwrap();
        assert_eq!(router.clone().oneshot(request).await.unwrap().status(), 200);
    }
}

/// The token of an admin named `chief`.
fn admin(installation: &Installation) -> String {
    let add = ["user", "add", "chief", "--role", "admin", "--password-stdin"];
    installation.run_with_input(&add, PASSWORD).ok();
    installation.run(&["token", "issue", "chief"]).ok()
}

/// Asserts that the server soon hangs up, and returns what it said.
#[track_caller]
fn response_to_flood(server: &Server, start: &str, filler: &str) -> String {
    let mut stream = patient(TcpStream::connect(&server.address).unwrap());
    let taken = flood(&stream, start, filler);
    assert!(taken < BUFFERS, "{start}: it took {taken} bytes");
    let mut response = Vec::new();
    stream.read_to_end(&mut response).ok();
    String::from_utf8(response).unwrap()
}

/// The minute only keeps a failure from hanging.
fn patient(stream: TcpStream) -> TcpStream {
    stream.set_read_timeout(Some(Duration::from_mins(1))).unwrap();
    stream.set_write_timeout(Some(Duration::from_mins(1))).unwrap();
    stream
}
