//! Restarts with other settings, and the retirement of a key that they name.

use std::time::Duration;

use serde_json::json;
use wardkey::Actor;

use super::{ACCOUNT, HOUR};
use crate::jwt_auth::{call, laravel, old_token};
use crate::support::App;

#[tokio::test]
async fn retiring_the_shared_key_ends_old_tokens_and_the_server_still_starts() {
    // The second time, every token that Wardkey signed with it has long expired.
    for days in [0, 100] {
        let app = laravel("jwt-auth", "", &[]).await;
        let (engine, actor) = (app.wardkey.engine(), Actor::operator());
        let shared = engine.keys().list().await.unwrap().remove(0).id;
        engine.keys().rotate(None, Duration::ZERO, &actor).await.unwrap();
        app.wait(days * 24 * HOUR).await;
        engine.maintain().await.unwrap();
        let token = old_token(app.now(), json!({}));
        app.verify(&token).await.expect(200);

        engine.keys().retire(&shared, &actor).await.unwrap();
        for app in [&app, &app.another().await] {
            app.verify(&token).await.expect_error(401, "token_invalid");
            call(app, "refresh", &token).await.expect(401);
            let grant = app.wardkey.realm().issue("42", &Default::default()).await.unwrap();
            app.verify(wardkey::ExposeSecret::expose_secret(&grant.access_token)).await.expect(200);
        }
    }
}

#[tokio::test]
async fn a_single_token_survives_another_port_or_audience_and_passes_in_no_other_realm() {
    for (key, value) in [("public_url", "http://127.0.0.1:9000"), ("audience", "shop")] {
        let app =
            App::with(&[("mode", "single-token"), ("realms.staff.mode", "single-token")]).await;
        let (kept, ended) = (app.register().await, app.login().await);
        let app = app.stop().await.start(move |builder| builder.set(key, value)).await;

        app.verify(&kept.access).await.expect_error(401, "token_expired");
        app.get("/auth/realms/staff/verify")
            .bearer(&kept.access)
            .await
            .expect_error(401, "token_invalid");
        app.call("POST", "/auth/realms/staff/refresh")
            .bearer(&kept.access)
            .await
            .expect_ended("unknown");
        app.call("POST", "/auth/realms/staff/logout").bearer(&kept.access).await.expect(401);
        app.verify(&app.refresh(&kept.access).await.expect(200).tokens().access).await.expect(200);
        app.logout(&ended.access, "this").await.expect(204);
        app.refresh(&ended.access).await.expect_ended("signed_out");
    }
}

#[tokio::test]
async fn cookies_survive_the_move_to_https_and_later_ones_cannot_be_planted() {
    for mode in ["token-pair", "single-token"] {
        let app = App::with(&[("mode", mode), ("public_url", "http://example.com")]).await;
        let (by_page, by_script) = (app.browser(), app.browser());
        by_page.register().await;
        by_script.login().await.expect(200);
        let app =
            app.another_with(|builder| builder.public_url("https://example.com")).await.unwrap();
        let (by_page, by_script) = (by_page.at(&app), by_script.at(&app));

        by_script.refresh().await.expect(200);
        for _ in 0..2 {
            by_page.visit(ACCOUNT).await.expect(200);
            app.wait(HOUR).await;
            by_script.refresh().await.expect(200);
        }
        assert_eq!(by_script.cookie("wardkey_refresh"), None);
        by_page.post("/auth/logout", json!({})).await.expect(204);
        by_page.visit(ACCOUNT).await.expect(303);

        let (victim, later) = (app.browser(), app.login().await);
        victim.set_cookie("wardkey_access", &later.access);
        victim.set_cookie("wardkey_refresh", &later.refresh);
        victim.refresh().await.expect_error(401, "token_not_provided");
    }
}

#[tokio::test]
async fn one_start_on_the_wrong_data_clears_no_cookie() {
    for mode in ["token-pair", "single-token"] {
        let (app, wrong) = (App::with(&[("mode", mode)]).await, App::with(&[("mode", mode)]).await);
        let browser = app.browser();
        browser.register().await;
        let astray = browser.at(&wrong);
        astray.refresh().await.expect_error(401, "session_ended");
        astray.visit(ACCOUNT).await.expect(303);
        astray.visit("/auth/ui/login").await.expect(200);
        browser.refresh().await.expect(200);
    }
}
