//! An app's own routes behind the guard.

use axum::Router;
use axum::routing::{any, get};
use serde::Deserialize;
use serde_json::json;
use wardkey::{Auth, Rejection, TokenSource, Wardkey};

use crate::support::{App, EMAIL, PASSWORD, claims_of};

#[derive(Deserialize)]
struct Plan {
    seats: u32,
}

async fn whoami(auth: Auth) -> String {
    auth.subject().to_owned()
}

fn routes(wardkey: &Wardkey) -> Router {
    let guard = wardkey.guard();
    let lenient = async |auth: Result<Auth, Rejection>| {
        auth.map_or_else(|rejection| rejection.code(), |_| "valid")
    };
    Router::new()
        .route("/required", any(whoami).layer(guard.require_token()))
        .route("/admin", get(whoami).layer(guard.require_role("admin")))
        .route(
            "/plan",
            get(async |auth: Auth<Plan>| auth.custom.seats.to_string())
                .layer(guard.require_token()),
        )
        .route(
            "/optional",
            get(async |auth: Option<Auth>| auth.is_some().to_string()).layer(guard.accept_token()),
        )
        .route("/lenient", get(lenient).layer(guard.accept_token()))
        .route("/forgotten", get(whoami))
}

#[tokio::test]
async fn a_required_token_and_a_role_answer_as_the_contract_says() {
    let app = App::new().await.serving(routes);
    let tokens = app.register().await;
    assert_eq!(app.get("/required").bearer(&tokens.access).await.expect(200).text, tokens.user_id);
    assert!(
        !app.get("/admin")
            .await
            .expect_error(401, "token_not_provided")
            .header("www-authenticate")
            .unwrap()
            .contains("error=")
    );
    assert!(
        app.get("/required")
            .bearer("x")
            .await
            .expect_error(401, "token_invalid")
            .header("www-authenticate")
            .unwrap()
            .contains(r#"error="invalid_token""#)
    );
    app.get("/admin").bearer(&tokens.access).await.expect_error(403, "forbidden");
    app.get("/forgotten").bearer(&tokens.access).await.expect(500);

    app.update(&tokens.user_id, |update| update.grant = vec!["admin".into()]).await.unwrap();
    let admin = app.login().await;
    app.get("/admin").bearer(&admin.access).await.expect(200);
    app.wait(905).await;
    app.get("/admin").bearer(&admin.access).await.expect_error(401, "token_expired");
}

#[tokio::test]
async fn optional_tells_an_absent_token_from_a_bad_one() {
    let app = App::new().await.serving(routes);
    let tokens = app.register().await;
    assert_eq!(
        [app.get("/optional").await.text, app.get("/optional").bearer(&tokens.access).await.text],
        ["false", "true"]
    );
    app.get("/optional").bearer("x").await.expect_error(401, "token_invalid");
    assert_eq!(
        [app.get("/lenient").await.text, app.get("/lenient").bearer("x").await.text],
        ["token_not_provided", "token_invalid"]
    );
}

#[tokio::test]
async fn custom_claims_arrive_typed() {
    let app = App::new().await.serving(routes);
    let tokens = app.register().await;
    app.get("/plan").bearer(&tokens.access).await.expect_error(403, "forbidden");
    app.update(&tokens.user_id, |update| {
        update.claims = json!({ "seats": 3 }).as_object().cloned()
    })
    .await
    .unwrap();
    assert_eq!(app.get("/plan").bearer(&app.login().await.access).await.text, "3");
}

#[tokio::test]
async fn cookies_are_checked_for_csrf_and_renewed_on_a_page_load() {
    let app = App::new().await.serving(routes);
    let browser = app.browser();
    browser.register().await;
    browser.call("POST", "/required").await.expect(200);
    browser
        .call("POST", "/required")
        .header("sec-fetch-site", "cross-site")
        .await
        .expect_error(403, "csrf_failed");
    browser
        .get("/required")
        .header("sec-fetch-site", "same-site")
        .header("sec-websocket-key", "a")
        .await
        .expect_error(403, "csrf_failed");
    app.wait(3600).await;
    browser.get("/required").await.expect_error(401, "token_expired");
    assert_eq!(
        browser.visit("/required").await.expect(200).header("cache-control"),
        Some("no-store")
    );
    browser.get("/required").await.expect(200);
}

#[tokio::test]
async fn other_sources_are_off_until_named_and_the_first_with_a_token_decides() {
    let app = App::new().await.serving(|wardkey| {
        let sources = [
            "header:x-access-token",
            "query:access_token",
            "body:token",
            "path:token",
            "cookie:token",
            "authorization",
        ];
        let guard = wardkey
            .guard()
            .with_sources(sources.map(|source| source.parse::<TokenSource>().unwrap()));
        let echo = any(async |body: String| body);
        routes(wardkey).merge(
            Router::new()
                .route("/any", echo.clone())
                .route("/any/{token}", echo)
                .route_layer(guard.require_token()),
        )
    });
    let token = app.register().await.access;
    for (path, status) in [("/required", 401), ("/any", 200)] {
        app.get(path).header("x-access-token", &token).await.expect(status);
        app.get(&format!("{path}?a=1&access_token={token}")).await.expect(status);
        app.call("POST", path).form(&[("token", &token)]).await.expect(status);
        app.get(path).header("cookie", format!("token={token}")).await.expect(status);
    }
    app.get(&format!("/any/{token}")).await.expect(200);
    let body = json!({ "token": token, "note": "kept" });
    assert_eq!(app.post("/any", body.clone()).await.expect(200).json, body);
    app.get("/any?access_token=bad").bearer(&token).await.expect_error(401, "token_invalid");
    app.call("POST", "/any")
        .header("cookie", format!("token={token}"))
        .await
        .expect_error(403, "csrf_failed");
}

#[tokio::test]
async fn a_token_of_one_realm_never_passes_in_another_even_for_the_same_id() {
    let app = App::built(|builder| {
        builder.set("audience", "api").realm("staff", |realm| realm.audience = Some("api".into()))
    })
    .await
    .serving(|wardkey| {
        let inner = get(whoami).layer(wardkey.guard_for("staff").unwrap().require_token());
        routes(wardkey).route("/staff", inner).layer(wardkey.guard().accept_token())
    });
    let customer = app.register().await;
    let credentials = json!({ "email": EMAIL, "password": PASSWORD });
    app.post("/auth/realms/staff/login", credentials.clone()).await.expect(401);
    app.post("/auth/realms/staff/register", credentials.clone()).await.expect(201);
    app.storage.sql(&format!("UPDATE wk_users SET id = '{}'", customer.user_id)).await;
    let staff = app.post("/auth/realms/staff/login", credentials).await.tokens();
    assert_eq!(claims_of(&staff.access)["sub"], customer.user_id);

    app.get("/staff").bearer(&customer.access).await.expect_error(401, "token_invalid");
    app.get("/required").bearer(&staff.access).await.expect_error(401, "token_invalid");
    app.refresh(&staff.refresh).await.expect_ended("unknown");
    app.update(&customer.user_id, |update| {
        (update.disabled, update.grant) = (Some(true), vec!["a".into()])
    })
    .await
    .unwrap();
    app.get("/staff").bearer(&staff.access).await.expect(200);

    let response = app
        .browser()
        .post(
            "/auth/realms/staff/login",
            json!({ "email": EMAIL, "password": PASSWORD, "cookie": true }),
        )
        .await;
    assert!(
        response.set_cookie("wardkey_refresh_staff").is_some()
            && response.set_cookie("wardkey_refresh").is_none()
    );
}

#[tokio::test]
async fn a_bound_session_works_only_from_its_browser_and_network() {
    let app = App::with(&[("bind_user_agent", "true"), ("bind_network", "true")]).await;
    app.register().await;
    for (agent, peer, passes) in [
        ("Firefox/141.0", "198.51.100.200", true),
        ("curl/8", "198.51.100.7", false),
        ("Firefox/140.0", "203.0.113.7", false),
    ] {
        let tokens = app
            .try_login(EMAIL, PASSWORD)
            .header("user-agent", "Firefox/140.0")
            .from("198.51.100.7")
            .await
            .tokens();
        for call in [app.verify(&tokens.access), app.refresh(&tokens.refresh)] {
            call.header("user-agent", agent).from(peer).await.expect(if passes {
                200
            } else {
                401
            });
        }
    }

    let unbound = App::new().await;
    unbound
        .refresh(&unbound.register().await.refresh)
        .header("user-agent", "curl/8")
        .from("203.0.113.7")
        .await
        .expect(200);
}
