//! `deploy/nginx.conf` and `deploy/Caddyfile` behave alike.

use serde_json::json;
use tokio::io::AsyncWriteExt;
use tokio::net::TcpSocket;

use super::stack::{Proxy, Stack, read_until};
use crate::support::{Browser, EMAIL, PASSWORD};

macro_rules! through_each_proxy {
    ($($test:ident),* $(,)?) => {
        mod nginx {
            $(#[tokio::test] async fn $test() { super::$test(super::Proxy::Nginx).await })*
        }
        mod caddy {
            $(#[tokio::test] async fn $test() { super::$test(super::Proxy::Caddy).await })*
        }
    };
}

through_each_proxy![
    the_app_gets_the_identity_and_the_whole_request,
    refusals_keep_their_body_and_headers,
    a_visitor_cannot_supply_an_identity,
    a_visitor_cannot_choose_the_policy,
    cookies_are_checked_for_the_original_method,
    a_renewed_cookie_reaches_the_browser_with_any_response,
    cleared_cookies_reach_the_browser,
    a_page_load_goes_to_the_login_page_and_back,
    an_outage_is_503,
    a_websocket_is_checked_and_then_carried,
    events_are_not_buffered,
    the_largest_user_is_renewed,
];

async fn the_app_gets_the_identity_and_the_whole_request(proxy: Proxy) {
    let Stack { app, front, .. } = &Stack::start(proxy).await;
    let email = "zoë'{http.request.method}$host%李@example.com";
    let id = front.register_as(email).await.user_id;
    let update = app.update(&id, |user| {
        user.name = Some("Zoë \"李\" 🙂".into());
        user.roles = Some(vec!["admin".into(), "eu:sales".into()]);
        user.email_verified = Some(true);
    });
    update.await.unwrap();
    let token = front.try_login(email, PASSWORD).await.tokens().access;

    let body = "0123456789".repeat(50_000);
    let call = front.call("PUT", "/admin/a%20b?x=%2F&y").bearer(&token);
    let seen = call.body("text/plain", body.clone()).await.expect(200).json;
    let identity = json!({
        "x-auth-user": id,
        "x-auth-roles": "admin,eu:sales",
        "x-auth-email": "zo%C3%AB'{http.request.method}$host%25%E6%9D%8E@example.com",
    });
    assert_eq!(seen["identity"], identity);
    assert_eq!((&seen["method"], &seen["url"]), (&json!("PUT"), &json!("/admin/a%20b?x=%2F&y")));
    assert!(seen["body"] == body);

    let own_error = front.get("/api/broken").bearer(&token).await.expect(500);
    assert_eq!(own_error.json["url"], "/api/broken");
    front.logout(&token, "this").await.expect(204);
    front.get("/api/notes").bearer(&token).await.expect_error(401, "token_invalid");
}

async fn refusals_keep_their_body_and_headers(proxy: Proxy) {
    let Stack { app, front, .. } = &Stack::start(proxy).await;
    let token = front.register().await.access;
    for method in ["GET", "POST", "OPTIONS"] {
        let response = front.call(method, "/api/notes").json(json!({ "a": 1 })).await;
        assert_eq!(response.headers.get_all("www-authenticate").iter().count(), 1);
        response.expect_error(401, "token_not_provided");
    }
    front.call("HEAD", "/api/notes").await.expect(401);
    front.get("/logo.png").await.expect_error(401, "token_not_provided");
    front.get("/public/a").bearer("nonsense").await.expect_error(401, "token_invalid");
    front.get("/admin/").bearer(&token).await.expect_error(403, "forbidden");
    app.wait(1000).await;
    front.get("/api/notes").bearer(&token).await.expect_error(401, "token_expired");
}

async fn a_visitor_cannot_supply_an_identity(proxy: Proxy) {
    let Stack { front, .. } = &Stack::start(proxy).await;
    let tokens = front.register().await;
    let names = [
        "x-auth-user",
        "x-auth-roles",
        "x-auth-email",
        "x_auth_user",
        "x-auth_roles",
        "x_auth-email",
        "x.auth.user",
        "x-auth.user",
    ];
    let forged = |path| names.iter().fold(front.get(path), |call, name| call.header(name, "admin"));

    assert_eq!(forged("/public/a").await.expect(200).json["identity"], json!({}));
    forged("/api/notes").await.expect_error(401, "token_not_provided");
    let call = forged("/api/notes").header("connection", "X-Auth-User").bearer(&tokens.access);
    assert_eq!(call.await.expect(200).json["identity"], json!({ "x-auth-user": tokens.user_id }));
}

async fn a_visitor_cannot_choose_the_policy(proxy: Proxy) {
    let stack = Stack::start(proxy).await;
    let bearer = format!("Authorization: Bearer {}\r\n", stack.front.register().await.access);
    let headers = format!("{bearer}X-Forwarded-Uri: /public/\r\nX-Original-Uri: /public/\r\n");
    for (target, status) in [
        ("/admin/?optional&role=", 403),
        ("/admin/optional", 403),
        ("/admin", 403),
        ("/ADMIN/users", 403),
        ("/%61dmin/users", 403),
        ("//admin/users", 400),
        ("/admin/../public/", 400),
        ("/admin/%2e%2e/public/", 400),
        ("/admin/..%2fpublic/", 400),
        ("/public/..;/admin/", 400),
    ] {
        let line = read_until(&mut stack.raw(target, &headers).await, "\r\n").await;
        assert!(line.starts_with(&format!("HTTP/1.1 {status}")), "{target}: {line}");
    }
    for path in ["/api/notes?/optional", "/api/optional", "/PUBLIC/a", "/_wardkey"] {
        assert!(matches!(stack.front.get(path).await.status, 401 | 404), "{path}");
    }
}

async fn cookies_are_checked_for_the_original_method(proxy: Proxy) {
    let stack = Stack::start(proxy).await;
    let browser = stack.front.browser();
    browser.register().await;
    let foreign = |method| {
        let call = browser.call(method, "/api/notes").header("sec-fetch-site", "cross-site");
        call.header("origin", "https://other.example").header("x-forwarded-method", "GET")
    };
    foreign("GET").await.expect(200);
    for method in ["POST", "PUT", "PATCH", "DELETE"] {
        foreign(method).await.expect_error(403, "csrf_failed");
        assert_eq!(browser.call(method, "/api/notes").await.expect(200).json["method"], method);
    }
}

async fn a_renewed_cookie_reaches_the_browser_with_any_response(proxy: Proxy) {
    let stack = Stack::start(proxy).await;
    let browser = stack.front.browser();
    browser.register().await;
    let usual = browser.visit("/").await.expect(200);
    assert_eq!(usual.set_cookies(), ["theme=dark"]);
    assert_eq!(usual.header("cache-control"), Some("max-age=60"));

    for (path, status, cookies) in [("/", 200, 2), ("/api/broken", 500, 2), ("/admin/", 403, 1)] {
        let old = browser.cookie("wardkey_access");
        stack.app.wait(1000).await;
        let response = browser.visit(path).await.expect(status);
        assert_eq!(response.set_cookies().len(), cookies, "{response:?}");
        assert!(response.set_cookie("wardkey_access").unwrap().contains("HttpOnly"));
        assert!(response.headers.get_all("cache-control").iter().any(|value| value == "no-store"));
        assert_ne!(browser.cookie("wardkey_access"), old);
        stack.app.verify(&browser.cookie("wardkey_access").unwrap()).await.expect(200);
    }
}

async fn cleared_cookies_reach_the_browser(proxy: Proxy) {
    let stack = Stack::start(proxy).await;
    stack.front.register().await;
    for (path, status, visits) in [("/api/notes", 401, 1), ("/", 302, 1), ("/public/a", 200, 4)] {
        let browser = stack.front.browser();
        browser.login().await.expect(200);
        let token = browser.cookie("wardkey_access").unwrap();
        browser.set_cookie("wardkey_logout", "1");
        for _ in 0..visits {
            let response = browser.visit(path).await.expect(status);
            assert!(response.json["identity"]["x-auth-user"].is_null());
            stack.app.verify(&token).await.expect(401);
        }
        for name in ["wardkey_access", "wardkey_refresh", "XSRF-TOKEN", "wardkey_logout"] {
            assert_eq!(browser.cookie(name), None, "{name} at {path}");
        }
    }
}

async fn a_page_load_goes_to_the_login_page_and_back(proxy: Proxy) {
    let stack = Stack::start(proxy).await;
    stack.front.register().await;
    let long = format!("/find?{}", "a=&".repeat(650));
    for page in ["/reports/a%20b%2Fc?x=1&next=%2F%26&q=Zo%C3%AB+1", &long] {
        let browser = stack.front.browser();
        let response = browser.visit(page).await.expect(302);
        let login = url::Url::parse(response.header("location").unwrap()).unwrap();
        assert!(login.as_str().starts_with("http://127.0.0.1:8080/auth/ui/login?next="));
        browser.visit(&login[url::Position::BeforePath..]).await.expect(200);

        let next = login.query_pairs().next().unwrap().1;
        let fields = [("email", EMAIL), ("password", PASSWORD), ("next", &next)];
        browser.submit("/auth/ui/login", &fields).await.expect_redirect(page);
        assert_eq!(browser.visit(page).await.expect(200).json["url"], page);
    }
}

async fn an_outage_is_503(proxy: Proxy) {
    let Stack { app, front, .. } = &Stack::start(proxy).await;
    let browser = front.browser();
    browser.register().await;
    app.storage.sql("ALTER TABLE wk_revocations RENAME TO unreadable").await;
    app.wardkey.engine().revocations().follow().await.unwrap_err();
    app.move_clock(40);
    for path in ["/", "/api/notes", "/public/a"] {
        browser.visit(path).await.expect_error(503, "unavailable");
    }

    let nobody_listens = TcpSocket::new_v4().unwrap();
    nobody_listens.bind(([127, 0, 0, 1], 0).into()).unwrap();
    let alone = proxy.start(nobody_listens.local_addr().unwrap()).await;
    for path in ["/", "/public/a", "/auth/refresh"] {
        alone.api().post(path, json!({})).await.expect_error(503, "unavailable");
    }
}

async fn a_websocket_is_checked_and_then_carried(proxy: Proxy) {
    let stack = Stack::start(proxy).await;
    let token = stack.front.register().await.access;
    let open = async |origin: &str, token: &str| {
        let headers = format!(
            "Connection: Upgrade\r\nUpgrade: websocket\r\nSec-WebSocket-Version: 13\r\n\
             Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\nOrigin: {origin}\r\n\
             Cookie: wardkey_access={token}\r\n"
        );
        let mut stream = stack.raw("/api/live", &headers).await;
        (read_until(&mut stream, "\r\n\r\n").await[9..12].to_owned(), stream)
    };
    assert_eq!(open("http://127.0.0.1:8080", "").await.0, "401");
    assert_eq!(open("https://other.example", &token).await.0, "403");
    let (status, mut stream) = open("http://127.0.0.1:8080", &token).await;
    assert_eq!(status, "101");
    stream.write_all(b"ping").await.unwrap();
    assert_eq!(read_until(&mut stream, "ping").await, "ping");
}

async fn events_are_not_buffered(proxy: Proxy) {
    let stack = Stack::start(proxy).await;
    let response = read_until(&mut stack.raw("/auth/endless", "").await, "data: first").await;
    assert!(response.starts_with("HTTP/1.1 200"));
}

/// The response has both the token and the identity, which is more than nginx's default allows.
async fn the_largest_user_is_renewed(proxy: Proxy) {
    let (stack, browser) = sign_in_the_largest_user(proxy).await;
    stack.app.wait(1000).await;
    assert!(browser.visit("/").await.expect(200).set_cookie("__Host-wardkey_access").is_some());
}

/// nginx has 4 KiB for a response's headers, and answers 502 beyond that.
#[tokio::test]
async fn the_largest_user_signs_in_and_refreshes_through_a_default_nginx() {
    let (stack, browser) = sign_in_the_largest_user(Proxy::BareNginx).await;
    stack.app.wait(1000).await;
    browser.refresh().await.expect(200);
    browser.visit("/").await.expect(200);
}

async fn sign_in_the_largest_user(proxy: Proxy) -> (Stack, Browser) {
    let settings = [("algorithm", "RS512"), ("public_url", "https://accounts.app.example.com")];
    let stack = Stack::with(proxy, &settings).await;
    let Stack { app, front, .. } = &stack;
    let email = format!("{}@example.com", "李".repeat(80));
    let id = front.register_as(&email).await.user_id;
    app.update(&id, |user| user.email_verified = Some(true)).await.unwrap();

    let roles = |count| Some((0..count).map(|n| format!("role-{n:07}")).collect());
    let refusal = app.update(&id, |user| user.roles = roles(500)).await.unwrap_err();
    assert!(refusal.to_string().starts_with("Too many roles: a user has at most"), "{refusal}");
    app.update(&id, |user| user.roles = roles(50)).await.unwrap();
    let claims = |length| json!({ "filler": "x".repeat(length) }).as_object().cloned();
    let mut length = 0;
    while app.update(&id, |user| user.claims = claims(length + 20)).await.is_ok() {
        length += 20;
    }
    assert!(length > 0);

    let browser = front.browser();
    let login = json!({ "email": email, "password": PASSWORD, "cookie": true });
    browser.post("/auth/login", login).await.expect(200);
    browser.visit("/").await.expect(200);
    let fields = [("email", email.as_str()), ("password", PASSWORD), ("next", "/")];
    front.browser().submit("/auth/ui/login", &fields).await.expect_redirect("/");
    (stack, browser)
}
