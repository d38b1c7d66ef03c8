//! The JSON API, through which an app's own script signs in and links.

use serde_json::{Value, json};

use super::{World, onward, says};

async fn start(world: &World, body: Value, token: Option<&str>) -> Value {
    let call = world.app.post("/auth/social/start", body);
    let call = if let Some(token) = token { call.bearer(token) } else { call };
    json!({ "key": call.await.expect(200).json["key"] })
}

/// A window goes to the provider and comes back, with `extra` in its query.
async fn travel(world: &World, key: &Value, extra: &str) -> crate::support::Response {
    let window = world.app.browser();
    let page = window.submit("/auth/ui/social", &[("key", key["key"].as_str().unwrap())]).await;
    let back = window.visit(&format!("{}{extra}", world.provider.consent(&onward(page)))).await;
    assert!(back.set_cookies().is_empty());
    back
}

#[tokio::test]
async fn a_key_collects_one_grant_once_its_window_is_back() {
    let world = World::new().await;
    let app = &world.app;
    let listed = app.get("/auth/providers").await.json;
    assert_eq!(listed, json!({ "providers": [{ "name": "acme", "label": "Acme" }] }));
    let key = start(&world, json!({ "provider": "acme", "next": "/shop" }), None).await;
    assert_eq!(app.post("/auth/social/status", key.clone()).await.json["done"], false);
    app.post("/auth/login/social", key.clone()).await.expect_error(400, "flow_expired");

    travel(&world, &key, "").await.expect_redirect("/shop");
    assert_eq!(app.post("/auth/social/status", key.clone()).await.json["done"], true);
    let tokens = app.post("/auth/login/social", key.clone()).await.expect(200).tokens();
    app.verify(&tokens.access).await.expect(200);
    app.post("/auth/login/social", key.clone()).await.expect_error(400, "flow_expired");
    app.post("/auth/social/status", key).await.expect_error(400, "flow_expired");
}

#[tokio::test]
async fn a_failure_reaches_the_script() {
    let world = World::with(&[("require_second_factor", "true")]).await;
    for (extra, code) in [("&error=access_denied", "provider_denied"), ("", "enrolment_required")] {
        let key = start(&world, json!({ "provider": "acme" }), None).await;
        says(travel(&world, &key, extra).await, 200, "You can close this window");
        world.app.post("/auth/login/social", key).await.expect_error(403, code);
    }
    let elsewhere = json!({ "provider": "acme", "next": "https://other.example.com/" });
    world.app.post("/auth/social/start", elsewhere).await.expect_invalid("next");
    world.app.post("/auth/social/start", json!({})).await.expect_error(404, "not_found");
}

#[tokio::test]
async fn another_site_cannot_send_a_visitor_off_with_its_own_key() {
    let world = World::new().await;
    let key = start(&world, json!({ "provider": "acme" }), None).await;
    let (key, visitor) = (key["key"].as_str().unwrap(), world.app.browser());
    let form = visitor.submit("/auth/ui/social", &[("key", key)]);
    let form = form.header("sec-fetch-site", "cross-site");
    form.header("origin", "https://other.example.com").await.expect(403);
    visitor.visit(&format!("/auth/ui/social?key={key}")).await.expect(405);

    let stranger = world.app.browser();
    let url = onward(stranger.submit("/auth/ui/social", &[("key", key)]).await);
    visitor.visit(&world.provider.consent(&url)).await.expect(400);
    assert_eq!(
        world.app.post("/auth/social/status", json!({ "key": key })).await.json["done"],
        false
    );
}

#[tokio::test]
async fn a_key_serves_only_the_purpose_and_session_that_it_was_made_for() {
    let world = World::new().await;
    let (app, link) = (&world.app, json!({ "provider": "acme", "link": true }));
    let (first, second) = (app.register().await.access, app.login().await.access);
    app.post("/auth/social/start", link.clone()).await.expect_error(401, "token_not_provided");
    for (body, route, token, status) in [
        (&link, "/auth/login/social", &first, 400),
        (&link, "/auth/identities", &second, 400),
        (&json!({ "provider": "acme" }), "/auth/identities", &first, 400),
        (&link, "/auth/identities", &first, 204),
    ] {
        let key = start(&world, body.clone(), Some(&first)).await;
        travel(&world, &key, "").await.expect(200);
        app.post(route, key).bearer(token).await.expect(status);
    }
    let listed = app.get("/auth/identities").bearer(&second).await.json;
    assert_eq!(listed["identities"][0]["label"], "ada@example.com");
}
