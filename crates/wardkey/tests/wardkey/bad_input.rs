//! Malformed requests, and a database that fails.

use serde_json::json;

use crate::support::{App, EMAIL, PASSWORD};

const JSON: &str = "application/json";
const FORM: &str = "application/x-www-form-urlencoded";

#[tokio::test]
async fn a_malformed_body_gets_a_4xx_in_the_contracts_form_on_every_route() {
    let app = App::with(&[("rate_limits", "false")]).await;
    let tokens = app.register().await;
    let deep = format!("{{\"a\":{}", "[".repeat(5000));
    let bodies: [(&str, &[u8], u16); 9] = [
        (JSON, b"{", 400),
        (JSON, b"[]", 400),
        (JSON, b"\xff\xfe", 400),
        (JSON, br#"{"password":"\ud800"}"#, 400),
        (JSON, deep.as_bytes(), 400),
        (FORM, b"password=%ff", 400),
        ("text/xml", b"<a/>", 400),
        (JSON, &[b' '; 65_537], 413),
        (
            JSON,
            br#"{"email":{},"name":[],"refresh_token":1,"password":123456789,"new_password":true}"#,
            422,
        ),
    ];
    let routes = [
        ("POST", "register"),
        ("POST", "login"),
        ("POST", "refresh"),
        ("POST", "logout"),
        ("POST", "password"),
        ("PATCH", "me"),
        ("DELETE", "me"),
    ];
    for (method, route) in routes {
        for (kind, body, status) in bodies {
            let code = match status {
                400 => "invalid_request",
                413 => "too_large",
                _ => "invalid_input",
            };
            let response = app
                .call(method, &format!("/auth/{route}"))
                .bearer(&tokens.access)
                .body(kind, body)
                .await
                .expect_error(status, code);
            assert!(!response.text.contains("123456789"));
        }
    }
}

#[tokio::test]
async fn bodies_are_read_as_tools_really_send_them() {
    let app = App::new().await;
    app.register().await;
    let body = json!({ "email": EMAIL, "username": null, "password": PASSWORD, "cookie": "false" })
        .to_string();
    for (kind, body) in [
        (FORM, body.clone()),
        ("text/plain;charset=UTF-8", body.clone()),
        ("Application/JSON; charset=utf-8", format!("\u{feff}{body}\r\n")),
    ] {
        app.call("POST", "/auth/login").body(kind, body).await.expect(200);
    }
}

#[tokio::test]
async fn odd_text_and_odd_paths_are_refused_and_never_a_fault() {
    let app = App::new().await;
    let tokens = app.register().await;
    app.try_login("a\0b@example.com", PASSWORD)
        .header("user-agent", b"\xff\xfe")
        .await
        .expect_error(401, "invalid_credentials");
    app.try_login(&"a".repeat(5000), PASSWORD).await.expect_invalid("email");
    for id in ["%00", "%ff", "'%20OR%201=1--"] {
        app.call("DELETE", &format!("/auth/sessions/{id}"))
            .bearer(&tokens.access)
            .await
            .expect_error(404, "not_found");
    }
    for value in [
        &b"Bearer \xff"[..],
        b"Bearer a.b.c",
        b"bearer ....",
        &[&b"Bearer "[..], &[b'a'; 20_000]].concat(),
    ] {
        app.get("/auth/me").header("authorization", value).await.expect_error(401, "token_invalid");
    }
    app.get("/auth/me")
        .header("authorization", "Basic YTpi")
        .header("cookie", b"=; \xff=\xff; wardkey_access")
        .await
        .expect_error(401, "token_not_provided");
    app.get("/auth/realms/nowhere/me").await.expect_error(404, "not_found");
    assert_eq!(
        app.get("/auth/login").await.expect_error(405, "invalid_request").header("allow"),
        Some("POST")
    );
}

#[tokio::test]
async fn a_database_fault_is_503_and_checking_a_request_reads_no_database() {
    let app = App::new().await;
    let (tokens, browser) = (app.register().await, app.browser());
    browser.login().await.expect(200);
    let tables = ["wk_sessions", "wk_users", "wk_revocations", "wk_keys"];
    app.storage
        .sql(&tables.map(|table| format!("ALTER TABLE {table} RENAME TO gone_{table};")).concat())
        .await;

    app.verify(&tokens.access).await.expect(200);
    for call in [
        app.refresh(&tokens.refresh),
        browser.refresh(),
        app.try_login(EMAIL, PASSWORD),
        app.logout(&tokens.access, "this"),
        app.get("/auth/me").bearer(&tokens.access),
    ] {
        let response = call.await.expect_error(503, "unavailable");
        assert!(response.set_cookies().is_empty() && !response.text.contains("wk_"));
    }
    app.move_clock(31);
    app.verify(&tokens.access).await.expect_error(503, "unavailable");
    app.get("/readyz").await.expect_error(503, "unavailable");
    app.get("/healthz").await.expect(200);

    app.storage
        .sql(&tables.map(|table| format!("ALTER TABLE gone_{table} RENAME TO {table};")).concat())
        .await;
    app.wait(0).await;
    app.verify(&tokens.access).await.expect(200);
    app.refresh(&tokens.refresh).await.expect(200);
}
