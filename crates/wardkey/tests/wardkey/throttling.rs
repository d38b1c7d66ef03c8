//! Guessing, and floods.

use futures_util::future::join_all;
use serde_json::json;

use crate::support::{App, EMAIL, PASSWORD};

const WRONG: &str = "not the password";

#[tokio::test]
async fn guesses_at_one_account_are_limited_from_any_address_whether_or_not_it_exists() {
    let app = App::new().await;
    app.register().await;
    for email in [EMAIL, "nobody@example.com"] {
        for index in 0..10 {
            let typed = format!("{}{}", email.to_uppercase(), " ".repeat(index));
            app.try_login(&typed, WRONG).from(&format!("198.51.100.{index}")).await.expect(401);
        }
        let refused = app
            .try_login(email, PASSWORD)
            .from("203.0.113.1")
            .await
            .expect_error(429, "rate_limited");
        assert_eq!(refused.header("retry-after"), Some("90"));
    }
    app.wait(7).await;
    // The same wait before a guess is checked as after, or it would tell which was right.
    assert_eq!(app.try_login(EMAIL, PASSWORD).await.header("retry-after"), Some("90"));
    let app = app.restart().await;
    app.try_login(EMAIL, PASSWORD).await.expect(429);
    app.wait(90).await;
    app.try_login(EMAIL, PASSWORD).await.expect(200);
}

#[tokio::test(flavor = "multi_thread")]
async fn guesses_sent_at_once_get_no_more_responses_than_the_limit() {
    let app = App::new().await;
    app.register().await;
    let responses = join_all((0..25).map(|_| app.try_login(EMAIL, WRONG).into_future())).await;
    assert_eq!(
        [401, 429]
            .map(|status| responses.iter().filter(|response| response.status == status).count()),
        [10, 15]
    );
}

#[tokio::test]
async fn a_stranger_cannot_lock_the_owner_out_of_a_browser_they_have_used() {
    let app = App::new().await;
    let (owner, stranger) = (app.browser(), app.browser());
    owner.register().await;
    owner.call("POST", "/auth/logout").await.expect(204);
    stranger
        .post(
            "/auth/register",
            json!({ "email": "eve@example.com", "password": PASSWORD, "cookie": true }),
        )
        .await
        .expect(201);
    for _ in 0..10 {
        stranger
            .post("/auth/login", json!({ "email": EMAIL, "password": WRONG }))
            .await
            .expect(401);
    }
    stranger.login().await.expect(429);
    owner.login().await.expect(200);
}

#[tokio::test]
async fn a_new_password_makes_a_stranger_of_whoever_knew_the_old_one() {
    let app = App::new().await;
    let (owner, thief) = (app.browser(), app.browser());
    owner.register().await;
    thief.login().await.expect(200);
    owner
        .post("/auth/password", json!({ "current_password": PASSWORD, "new_password": PASSWORD }))
        .await
        .expect(204);
    owner.refresh().await.expect(200);
    for _ in 0..10 {
        thief.post("/auth/login", json!({ "email": EMAIL, "password": WRONG })).await.expect(401);
    }
    owner.login().await.expect(200);
}

#[tokio::test]
async fn one_address_is_limited_and_only_a_trusted_proxy_can_name_it() {
    let app = App::with(&[("trusted_proxies", "10.0.0.0/8")]).await;
    app.register().await;
    let login = |email: &str, password, peer, forwarded: &str| {
        app.try_login(email, password).from(peer).header("x-forwarded-for", forwarded)
    };
    for index in 0..30 {
        // What the client wrote at the front of the list counts for nothing.
        login(
            &format!("user{index}@example.com"),
            WRONG,
            "10.0.0.1",
            &format!("192.0.2.{index}, 2001:db8::{index}, 10.0.0.2"),
        )
        .await
        .expect(401);
    }
    login(EMAIL, PASSWORD, "10.0.0.1", "[2001:db8::ffff]:443")
        .await
        .expect_error(429, "rate_limited");
    login(EMAIL, PASSWORD, "2001:db8::1", "198.51.100.1").await.expect(429);
    login(EMAIL, PASSWORD, "10.0.0.1", "198.51.100.1").await.expect(200);
    login(EMAIL, PASSWORD, "198.51.100.2", "2001:db8::1").await.expect(200);
}

#[tokio::test]
async fn a_session_is_no_way_to_guess_the_password() {
    let app = App::new().await;
    let tokens = app.register().await;
    let guess = |password| {
        app.call("DELETE", "/auth/me").bearer(&tokens.access).json(json!({ "password": password }))
    };
    for _ in 0..10 {
        guess(WRONG).await.expect(401);
    }
    guess(PASSWORD).await.expect_error(429, "rate_limited");
}

#[tokio::test]
async fn registration_is_limited_by_address() {
    let app = App::new().await;
    for _ in 0..30 {
        app.post("/auth/register", json!({ "email": "not an address" })).await.expect(422);
    }
    app.post("/auth/register", json!({ "email": EMAIL, "password": PASSWORD }))
        .await
        .expect_error(429, "rate_limited");
    app.post("/auth/register", json!({ "email": EMAIL, "password": PASSWORD }))
        .from("198.51.100.1")
        .await
        .expect(201);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_flood_of_logins_gets_503_while_signed_in_requests_go_on() {
    let app = App::with(&[("rate_limits", "false")]).await;
    let tokens = app.register().await;
    let mut flood = tokio::task::JoinSet::new();
    for _ in 0..1000 {
        flood.spawn(app.try_login(EMAIL, PASSWORD).into_future());
    }
    let refused = loop {
        let response = flood.join_next().await.expect("no login was refused").unwrap();
        if response.status != 200 {
            break response;
        }
    };
    refused.expect_error(503, "unavailable");
    app.verify(&tokens.access).await.expect(200);
    app.refresh(&tokens.refresh).await.expect(200);

    flood.shutdown().await;
    app.login().await;
}
