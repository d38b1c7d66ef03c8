//! What a clock that was ahead leaves behind.

use serde_json::json;

use super::{ACCOUNT, HOUR, NEW_PASSWORD, mailed};
use crate::factors::{code, enrolled};
use crate::jwt_auth::{call, laravel, old_token};
use crate::support::{App, EMAIL, PASSWORD};

#[tokio::test]
async fn a_logout_holds_though_its_session_seemed_to_have_expired() {
    let app = App::new().await;
    let (ended, single) = (app.register().await, app.login().await);
    app.wait(15 * 24 * HOUR).await;
    app.logout(&ended.access, "this").await.expect(204);
    app.wardkey.realm().invalidate(&single.access.as_str().into()).await.unwrap();
    app.wait(-15 * 24 * HOUR).await;
    app.verify(&ended.access).await.expect_error(401, "token_invalid");
    app.refresh(&ended.refresh).await.expect_ended("signed_out");
    app.verify(&single.access).await.expect_error(401, "token_invalid");
}

#[tokio::test]
async fn so_does_that_of_an_old_token() {
    let app = laravel("jwt-auth", "", &[]).await;
    let token = old_token(app.now(), json!({}));
    app.wait(15 * 24 * HOUR).await;
    call(&app, "logout", &token).await.expect(200);
    app.wait(-15 * 24 * HOUR).await;
    app.verify(&token).await.expect(401);
    call(&app, "refresh", &token).await.expect(401);
}

#[tokio::test]
async fn cookies_that_seemed_to_have_expired_are_not_cleared() {
    let app = App::new().await;
    let browser = app.browser();
    browser.register().await;
    app.wait(15 * 24 * HOUR).await;
    browser.refresh().await.expect_ended("expired");
    app.wait(-15 * 24 * HOUR).await;
    browser.refresh().await.expect(200);
}

#[tokio::test]
async fn a_mistyped_password_makes_nobody_wait_and_the_limit_holds_again() {
    let app = App::new().await;
    app.register().await;
    app.wait(2 * HOUR).await;
    app.try_login(EMAIL, "mistyped").await.expect(401);
    app.wait(-2 * HOUR).await;
    app.login().await;
    let app = app.restart().await;
    app.login().await;
    for _ in 0..10 {
        app.try_login(EMAIL, "mistyped").await.expect(401);
    }
    app.try_login(EMAIL, PASSWORD).await.expect(429);
}

#[tokio::test]
async fn cookies_from_the_future_sign_out_sign_in_and_open_pages() {
    for mode in ["token-pair", "single-token"] {
        let app = App::with(&[("mode", mode)]).await;
        let browsers = [app.browser(), app.browser(), app.browser()];
        app.register().await;
        app.wait(2 * HOUR).await;
        for browser in &browsers {
            browser.login().await.expect(200);
        }
        app.wait(-2 * HOUR).await;
        let copy = browsers[0].copy();
        browsers[0].post("/auth/logout", json!({})).await.expect(204);
        copy.refresh().await.expect_ended("signed_out");
        browsers[1].login().await.expect(200);
        browsers[2].visit("/auth/ui/login").await.expect_redirect(ACCOUNT);
        browsers[2].visit(ACCOUNT).await.expect(200);
        // That sign-in did not become recent for two hours more.
        browsers[2].get("/auth/me/export").await.expect_error(403, "reauthentication_required");
    }
}

#[tokio::test]
async fn a_link_does_not_live_longer_and_an_authenticator_is_not_barred() {
    let app = App::new().await;
    app.wait(2 * HOUR).await;
    let (_, secret, _) = enrolled(&app).await;
    let body = json!({ "token": mailed(&app, "/auth/password/forgot").await.token(), "new_password": NEW_PASSWORD });
    app.wait(-2 * HOUR).await;
    app.post("/auth/password/reset", body).await.expect_invalid("token");
    let challenge = app.try_login(EMAIL, PASSWORD).await.json["challenge"].clone();
    let response = json!({ "challenge": challenge, "code": code(&secret, app.now()) });
    app.post("/auth/login/factor", response).await.expect(200);
}

#[tokio::test]
async fn a_sweep_that_began_before_the_clock_was_set_back_deletes_nothing_new() {
    let app = App::new().await;
    app.register().await;
    let link = mailed(&app, "/auth/password/forgot").await;
    app.wait(2 * HOUR).await;
    // It reads the clock when it is first polled, and then waits for the database.
    let mut sweep = Box::pin(app.wardkey.engine().maintain());
    assert!(futures_util::FutureExt::now_or_never(&mut sweep).is_none());
    app.move_clock(-2 * HOUR);
    sweep.await.unwrap();
    let body = json!({ "token": link.token(), "new_password": NEW_PASSWORD });
    app.post("/auth/password/reset", body).await.expect(204);
}
