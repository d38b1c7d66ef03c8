//! A copy of a browser's cookies, and a logout that cannot read its token.

use serde_json::json;
use wardkey::Actor;

use super::{ACCOUNT, NEW_PASSWORD};
use crate::support::{App, Browser, Call, PASSWORD, claims_of};

const CHANGES: [fn(&Browser) -> Call; 4] = [
    |browser| {
        let fields = [
            ("action", "password"),
            ("current_password", PASSWORD),
            ("new_password", NEW_PASSWORD),
        ];
        browser.submit(ACCOUNT, &fields)
    },
    |browser| browser.submit(ACCOUNT, &[("action", "others")]),
    |browser| {
        browser.post(
            "/auth/password",
            json!({ "current_password": PASSWORD, "new_password": NEW_PASSWORD }),
        )
    },
    |browser| browser.post("/auth/logout", json!({ "scope": "others" })),
];

#[tokio::test]
async fn a_new_password_or_signing_out_the_others_ends_a_copy_and_not_the_owner() {
    for mode in ["token-pair", "single-token"] {
        for change in CHANGES {
            let app = App::with(&[("mode", mode)]).await;
            let owner = app.browser();
            owner.register().await;
            let (copy, before) = (owner.copy(), owner.cookie("wardkey_access").unwrap());
            app.wait(60).await;
            assert!(matches!(change(&owner).await.status, 204 | 303));

            copy.visit(ACCOUNT).await.expect(303);
            copy.get("/auth/verify").await.expect(401);
            // The owner's other tab may have sent the same, so this is not final yet, and clears no cookie.
            assert!(
                copy.refresh().await.expect_error(401, "token_expired").set_cookies().is_empty()
            );
            app.verify(&before).await.expect_error(401, "token_expired");

            let after = claims_of(&owner.cookie("wardkey_access").unwrap());
            assert_eq!(after["auth_time"], claims_of(&before)["auth_time"]);
            owner.visit(ACCOUNT).await.expect(200);
            app.wait(1000).await;
            assert!(
                copy.refresh().await.expect_error(401, "session_ended").set_cookies().is_empty()
            );
            owner.refresh().await.expect(200);
            let listed = owner.get("/auth/sessions").await.json;
            assert_eq!(listed["sessions"].as_array().unwrap().len(), 1);
        }
    }
}

#[tokio::test]
async fn a_copy_that_has_refreshed_ends_too_and_only_the_password_saves_the_owner() {
    for (index, change) in CHANGES.iter().enumerate() {
        let app = App::new().await;
        let owner = app.browser();
        owner.register().await;
        let copy = owner.copy();
        for _ in 0..2 {
            copy.refresh().await.expect(200);
            app.wait(70).await;
        }
        change(&owner).await;
        copy.get("/auth/verify").await.expect(401);
        copy.refresh().await.expect(401);
        assert_eq!(owner.refresh().await.status == 200, index % 2 == 0, "change {index}");
    }
}

#[tokio::test]
async fn a_logout_reaches_a_successor_unless_a_password_asked_for_it() {
    for (index, change) in CHANGES.iter().enumerate() {
        let app = App::new().await;
        let first = app.browser();
        first.register().await;
        let second = first.copy();
        change(&first).await;
        first.post("/auth/logout", json!({ "scope": "others" })).await.expect(204);
        second.post("/auth/logout", json!({})).await.expect(204);
        assert_eq!(first.refresh().await.status == 200, index % 2 == 0, "change {index}");
    }
}

#[tokio::test]
async fn the_marker_of_an_offline_logout_names_the_successors_too() {
    for change in CHANGES {
        let app = App::new().await;
        let browser = app.browser();
        let marker = browser.register().await.json["logout_marker"].clone();
        change(&browser).await;
        browser.set_cookie("wardkey_ended", marker.as_str().unwrap());
        let copy = browser.copy();
        browser.visit(ACCOUNT).await.expect(303);
        copy.set_cookie("wardkey_ended", "");
        copy.refresh().await.expect_ended("signed_out");
    }
}

#[tokio::test]
async fn an_access_token_alone_is_not_traded_for_new_cookies() {
    let app = App::new().await;
    let (tokens, thief) = (app.register().await, app.browser());
    thief.set_cookie("wardkey_access", &tokens.access);
    assert!(CHANGES[3](&thief).await.expect(204).set_cookies().is_empty());
    app.verify(&tokens.access).await.expect(200);
}

#[tokio::test]
async fn a_logout_that_ended_nothing_does_not_say_that_it_did() {
    let app = App::new().await;
    let (tokens, browser) = (app.register().await, app.browser());
    let engine = app.wardkey.engine();
    engine
        .keys()
        .retire(&engine.keys().list().await.unwrap()[0].id, &Actor::operator())
        .await
        .unwrap();

    app.logout(&tokens.access, "this").await.expect_error(401, "token_invalid");
    browser.set_cookie("wardkey_access", &tokens.access);
    let page = browser.submit("/auth/ui/logout", &[]).await.expect(422);
    assert!(page.text.contains("was not ended") && browser.cookie("wardkey_access").is_none());

    let body = json!({ "refresh_token": tokens.refresh });
    for _ in 0..2 {
        app.post("/auth/logout", body.clone()).bearer(&tokens.access).await.expect(204);
    }
    app.refresh(&tokens.refresh).await.expect_ended("signed_out");
    app.post("/auth/logout", json!({})).await.expect(204);
}
