//! Sessions in cookies: flags, renewal, CSRF and CORS.

use serde_json::json;

use crate::support::{App, Browser, Call};

const APP: &str = "https://app.example.com";

fn rename(browser: &Browser) -> Call {
    browser.call("PATCH", "/auth/me").json(json!({ "name": "Ada" })).without("sec-fetch-site")
}

#[tokio::test]
async fn on_loopback_cookies_have_no_secure_flag_or_prefix_and_on_https_both() {
    for (url, prefix, secure) in
        [("http://localhost:8080", "", ""), ("https://example.com", "__Host-", "; Secure")]
    {
        let response = App::with(&[("public_url", url)]).await.browser().register().await;
        for name in ["access", "refresh"] {
            let line = response.set_cookie(&format!("{prefix}wardkey_{name}")).unwrap();
            assert!(
                line.ends_with(&format!(
                    "; Path=/; Max-Age=2678400; SameSite=Lax; HttpOnly{secure}"
                )),
                "{line}"
            );
        }
        assert!(
            response.set_cookie("XSRF-TOKEN").unwrap().ends_with(&format!("SameSite=Lax{secure}"))
        );
        assert!(
            response.json["access_token"].is_string()
                && response.json.get("refresh_token").is_none()
        );
    }
}

#[tokio::test]
async fn scripts_can_be_kept_from_every_token() {
    let app = App::with(&[("tokens_in_browser", "false")]).await;
    let browser = app.browser();
    for response in [
        browser.register().await,
        browser.post("/auth/refresh", json!({ "cookie": false })).await.expect(200),
    ] {
        assert!(
            !response.text.contains("eyJ") && !response.text.contains("wkr_"),
            "{}",
            response.text
        );
    }
    browser.get("/auth/me").await.expect(200);
}

#[tokio::test]
async fn a_hold_sets_no_refresh_cookie() {
    let app = App::new().await;
    let browser = app.browser();
    browser.register().await;
    assert!(browser.refresh().await.expect(200).set_cookie("wardkey_refresh").is_some());
    let hold = browser.refresh().await.expect(200);
    assert!(
        hold.set_cookie("wardkey_refresh").is_none() && hold.set_cookie("wardkey_access").is_some()
    );
}

#[tokio::test]
async fn a_login_ends_the_session_whose_cookies_it_replaces() {
    let app = App::new().await;
    let browser = app.browser();
    browser.register().await;
    let before = browser.copy();
    browser.login().await.expect(200);
    before.refresh().await.expect_ended("signed_out");
    browser.refresh().await.expect(200);
}

#[tokio::test]
async fn a_page_load_renews_the_access_cookie_without_rotating() {
    let app = App::new().await;
    let browser = app.browser();
    browser.register().await;
    for _ in 0..2 {
        app.wait(10 * 86_400).await;
        browser.get("/auth/me").await.expect_error(401, "token_expired");
        let page = browser.visit("/auth/ui/account").await.expect(200);
        assert!(
            page.set_cookie("wardkey_access").is_some()
                && page.set_cookie("wardkey_refresh").is_none()
        );
        browser.get("/auth/me").await.expect(200);
    }
}

#[tokio::test]
async fn an_old_refresh_cookie_on_a_page_load_is_merely_unauthenticated() {
    let app = App::new().await;
    let browser = app.browser();
    browser.register().await;
    let old = browser.copy();
    for _ in 0..2 {
        browser.refresh().await.expect(200);
        app.wait(1000).await;
    }
    old.visit("/auth/verify").await.expect_error(401, "token_expired");
    browser.refresh().await.expect(200);
}

#[tokio::test]
async fn the_login_page_rescues_a_browser_whose_last_refresh_was_lost() {
    let app = App::new().await;
    let browser = app.browser();
    browser.register().await;
    browser.copy().refresh().await.expect(200);
    app.wait(3600).await;
    browser
        .visit("/auth/ui/account")
        .await
        .expect_redirect("/auth/ui/login?next=%2Fauth%2Fui%2Faccount");
    browser
        .visit("/auth/ui/login?next=%2Fauth%2Fui%2Faccount")
        .await
        .expect_redirect("/auth/ui/account");
    browser.visit("/auth/ui/account").await.expect(200);
}

#[tokio::test]
async fn the_marker_of_an_offline_logout_ends_the_session_wherever_it_is_seen() {
    let app = App::new().await;
    app.register().await;
    for (method, path) in [
        ("POST", "/auth/refresh"),
        ("GET", "/auth/verify"),
        ("GET", "/auth/ui/login"),
        ("GET", "/auth/me"),
        ("POST", "/auth/login"),
    ] {
        let browser = app.browser();
        let token = browser.login().await.json["access_token"].take();
        browser.set_cookie("wardkey_logout", "1");
        if path == "/auth/login" {
            browser.login().await
        } else {
            browser.call(method, path).await
        };
        app.verify(token.as_str().unwrap()).await.expect_error(401, "token_invalid");
        browser.get("/auth/verify").await.expect(if path == "/auth/login" { 200 } else { 401 });
        assert_eq!(browser.cookie("wardkey_logout"), None, "{path}");
    }
}

#[tokio::test]
async fn an_unsafe_request_with_cookies_must_come_from_an_allowed_origin() {
    let app = App::with(&[("allowed_origins", APP)]).await;
    let browser = app.browser();
    browser.register().await;
    let xsrf = browser.cookie("XSRF-TOKEN").unwrap();
    let cases = [
        (Some("same-origin"), None, true),
        (Some("cross-site"), Some(APP), true),
        (None, Some(APP), true),
        (None, Some("http://127.0.0.1:8080"), true),
        (Some("cross-site"), None, false),
        (Some("same-site"), Some("http://127.0.0.1:9000"), false),
        (None, Some("null"), false),
        (None, Some("https://app.example.com.evil.example"), false),
    ];
    for (site, origin, passes) in cases {
        for call in [
            rename(&browser),
            browser.refresh(),
            app.browser().login(),
            browser.post("/auth/logout", json!({ "scope": "others" })),
        ] {
            let mut call = call.without("sec-fetch-site").header("x-xsrf-token", &xsrf);
            for (name, value) in [("sec-fetch-site", site), ("origin", origin)] {
                call = match value {
                    Some(value) => call.header(name, value),
                    None => call,
                };
            }
            let response = call.await;
            assert_eq!(
                (response.status < 300, response.json["error"] == "csrf_failed"),
                (passes, !passes),
                "{site:?} {origin:?}: {}",
                response.text
            );
        }
    }
}

#[tokio::test]
async fn with_neither_header_the_xsrf_token_must_be_the_sessions() {
    let app = App::new().await;
    let (browser, other) = (app.browser(), app.browser());
    browser.register().await;
    other.login().without("sec-fetch-site").await.expect(200);
    let (own, planted) =
        (browser.cookie("XSRF-TOKEN").unwrap(), other.cookie("XSRF-TOKEN").unwrap());

    rename(&browser).await.expect_error(403, "csrf_failed");
    browser.refresh().without("sec-fetch-site").await.expect_error(403, "csrf_failed");
    browser
        .call("POST", "/auth/logout")
        .without("sec-fetch-site")
        .await
        .expect_error(403, "csrf_failed");
    browser.set_cookie("XSRF-TOKEN", &planted);
    rename(&browser).header("x-xsrf-token", &planted).await.expect_error(403, "csrf_failed");
    rename(&browser).header("x-xsrf-token", &own).await.expect(200);

    let only_xsrf = app
        .get("/auth/me")
        .header("cookie", format!("XSRF-TOKEN={own}"))
        .header("x-xsrf-token", &own);
    only_xsrf.await.expect_error(401, "token_not_provided");
}

#[tokio::test]
async fn a_bearer_token_needs_no_csrf_check() {
    let app = App::new().await;
    let tokens = app.register().await;
    app.call("PATCH", "/auth/me")
        .bearer(&tokens.access)
        .header("sec-fetch-site", "cross-site")
        .await
        .expect(200);
}

#[tokio::test]
async fn only_allowed_origins_can_read_responses_and_they_can_read_errors() {
    let app = App::with(&[("allowed_origins", APP)]).await;
    let too_large = app.call("POST", "/auth/login").body("application/json", vec![b' '; 70_000]);
    for call in [
        app.get("/auth/me"),
        app.get("/auth/nowhere"),
        app.get("/auth/login"),
        app.get("/auth/jwks.json"),
        too_large,
    ] {
        let response = call.header("origin", APP).await;
        let headers = ["allow-origin", "allow-credentials", "expose-headers"]
            .map(|name| response.header(&format!("access-control-{name}")));
        assert_eq!(
            headers,
            [Some(APP), Some("true"), Some("WWW-Authenticate, Retry-After, Authorization")],
            "{response:?}"
        );
        assert_eq!(response.header("vary"), Some("Origin"));
    }
    let preflight = |path, origin| {
        app.call("OPTIONS", path)
            .header("origin", origin)
            .header("access-control-request-method", "PATCH")
            .header("access-control-request-headers", "authorization")
    };
    assert_eq!(
        preflight("/auth/me", APP).await.expect(204).header("access-control-allow-headers"),
        Some("authorization")
    );
    assert_eq!(
        preflight("/auth/me", "https://evil.example").await.header("access-control-allow-origin"),
        None
    );
    preflight("/auth/verify/role/admin", APP).await.expect(401);
}
