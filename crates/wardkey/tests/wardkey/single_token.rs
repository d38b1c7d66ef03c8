//! Single-token mode, and the layers that need it.

use axum::Router;
use axum::http::StatusCode;
use axum::routing::get;
use futures_util::future::join_all;
use wardkey::{Auth, Wardkey};

use crate::support::{App, Response};

async fn app(settings: &[(&'static str, &str)]) -> App {
    App::with(
        &[&[("mode", "single-token"), ("access_ttl", "1h"), ("refresh_ttl", "1d")], settings]
            .concat(),
    )
    .await
    .serving(routes)
}

fn routes(wardkey: &Wardkey) -> Router {
    let (guard, ok) = (wardkey.guard(), get(async |_: Auth| "ok"));
    Router::new()
        .route("/refresh", ok.clone().layer(guard.refresh_expired()))
        .route("/replace", ok.clone().layer(guard.replace_token()))
        .route("/chained", ok.clone().layer(guard.refresh_expired().replace_token()))
        .route(
            "/stacked",
            ok.clone()
                .layer::<_, std::convert::Infallible>(guard.replace_token())
                .layer(guard.refresh_expired()),
        )
        .route(
            "/twice",
            ok.clone()
                .layer::<_, std::convert::Infallible>(guard.replace_token())
                .layer(guard.replace_token()),
        )
        .route("/admin", ok.layer(guard.require_role("admin").refresh_expired().replace_token()))
        .route(
            "/failing",
            get(async || StatusCode::INTERNAL_SERVER_ERROR)
                .layer(guard.refresh_expired().replace_token()),
        )
}

fn new_token(response: &Response) -> String {
    assert_eq!(response.headers.get_all("authorization").iter().count(), 1, "{response:?}");
    response.header("authorization").unwrap().strip_prefix("Bearer ").unwrap().to_owned()
}

#[tokio::test]
async fn an_expired_token_is_refreshed_before_the_handler_and_a_valid_one_is_left_alone() {
    let app = app(&[]).await;
    let token = app.register().await.access;
    assert_eq!(app.get("/refresh").bearer(&token).await.expect(200).header("authorization"), None);
    app.wait(7200).await;
    app.get("/replace").bearer(&token).await.expect_error(401, "token_expired");
    app.verify(&new_token(&app.get("/refresh").bearer(&token).await.expect(200))).await.expect(200);
}

#[tokio::test]
async fn layers_combine_without_refreshing_twice_and_an_error_carries_the_token() {
    let app = app(&[]).await;
    let (mut token, mut replaced) = (app.register().await.access, 0);
    let cases = [
        ("/chained", 200, 3700),
        ("/chained", 200, 1),
        ("/stacked", 200, 3700),
        ("/stacked", 200, 1),
        ("/twice", 200, 1),
        ("/admin", 403, 3700),
        ("/failing", 500, 3700),
        ("/failing", 500, 1),
    ];
    for (path, status, wait) in cases {
        app.wait(wait).await;
        token = new_token(&app.get(path).bearer(&token).await.expect(status));
        replaced += 1;
        assert_eq!(app.storage.count("wk_token_deadlines").await, replaced, "{path}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn fifty_parallel_requests_across_a_replacement_all_succeed() {
    let app = app(&[]).await;
    let mut token = app.register().await.access;
    for (path, wait) in [("/replace", 0), ("/refresh", 3700)] {
        app.wait(wait).await;
        let responses =
            join_all((0..50).map(|_| tokio::spawn(app.get(path).bearer(&token).into_future())))
                .await;
        let tokens: Vec<_> = responses
            .into_iter()
            .map(|response| new_token(&response.unwrap().expect(200)))
            .collect();
        app.wait(120).await;
        for token in &tokens {
            app.verify(token).await.expect(200);
        }
        token = tokens[17].clone();
    }
}

#[tokio::test]
async fn a_replaced_token_keeps_its_first_deadline_and_its_refusal_ends_nothing() {
    let app = app(&[]).await;
    let old = app.register().await.access;
    let new = app.call("POST", "/auth/refresh").bearer(&old).await.expect(200).tokens();
    assert_eq!(new.access, new.refresh);
    app.wait(59).await;
    app.verify(&old).await.expect(200);
    app.refresh(&old).await.expect(200);
    app.wait(1).await;
    let app = app.restart().await;
    app.verify(&old).await.expect_error(401, "token_invalid");

    app.wait(20 * 3600).await;
    app.wardkey.engine().maintain().await.unwrap();
    app.refresh(&old).await.expect_ended("reused");
    app.refresh(&new.access).await.expect(200);
}

#[tokio::test]
async fn the_refresh_window_is_absolute_sliding_or_unlimited() {
    let windows: [(&[_], [u16; 3]); 3] = [
        (&[], [200, 401, 401]),
        (&[("refresh_window", "sliding")], [200, 200, 401]),
        (&[("refresh_ttl", "unlimited")], [200; 3]),
    ];
    for (settings, statuses) in windows {
        let app = app(settings).await;
        let mut token = app.register().await.access;
        for (hours, status) in [20, 20, 24 * 400].into_iter().zip(statuses) {
            for wait in [hours * 3600 - 7200, 7200] {
                app.wait(wait).await;
                app.wardkey.engine().maintain().await.unwrap();
            }
            let response = app.get("/refresh").bearer(&token).await;
            assert_eq!(
                response.status, status,
                "{settings:?} after {hours} more hours: {}",
                response.text
            );
            token = if status == 200 { new_token(&response) } else { token };
        }
    }
}

#[tokio::test]
async fn logout_ends_every_token_whatever_the_grace_or_the_expiry() {
    let app = app(&[]).await;
    let old = app.register().await.access;
    app.wait(3700).await;
    let new = app.refresh(&old).await.tokens().access;
    app.logout(&old, "this").await.expect(204);
    for wait in [0, 7200] {
        app.wait(wait).await;
        app.wardkey.engine().maintain().await.unwrap();
        for token in [&old, &new] {
            app.get("/refresh").bearer(token).await.expect(401);
            app.refresh(token).await.expect_ended("signed_out");
        }
    }
}

#[tokio::test]
async fn a_cookie_follows_each_replacement() {
    let app = app(&[]).await;
    let browser = app.browser();
    browser.register().await;
    for (call, wait) in [
        (browser.get("/replace"), 0),
        (browser.refresh(), 3700),
        (browser.visit("/auth/ui/account"), 3700),
        (browser.get("/refresh"), 3700),
    ] {
        app.wait(wait).await;
        call.await.expect(200);
        app.wait(61).await;
        browser.get("/auth/me").await.expect(200);
    }
}

#[tokio::test]
#[should_panic(expected = "single-token mode")]
async fn the_replacing_layers_refuse_another_mode() {
    drop(App::new().await.wardkey.guard().refresh_expired());
}
