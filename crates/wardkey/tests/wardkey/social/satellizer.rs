//! The `satellizer` profile's routes, whose client fetches the code itself.

use serde_json::{Value, json};

use super::World;
use super::provider::CLIENT_ID;

const APP: &str = "http://127.0.0.1:8080";

/// What Satellizer posts, after a consent to a request with `extra` in it.
fn body(world: &World, redirect_uri: &str, extra: &[(&str, &str)]) -> Value {
    let asked = [("redirect_uri", redirect_uri)].into_iter().chain(extra.iter().copied());
    let code = world.provider.code(asked.map(|(name, it)| (name.into(), it.into())).collect());
    json!({ "code": code, "clientId": CLIENT_ID, "redirectUri": redirect_uri })
}

#[tokio::test]
async fn only_a_code_for_this_client_and_the_apps_own_page_is_redeemed() {
    let world = World::with(&[("compat", "satellizer")]).await;
    let post = |body| world.app.post("/auth/acme", body);
    for uri in ["https://other.example.com", "", &format!("{APP}/auth/social/callback/acme")] {
        post(body(&world, uri, &[])).await.expect(422);
    }
    let mut foreign = body(&world, APP, &[]);
    foreign["clientId"] = "other".into();
    post(foreign).await.expect(422);
    post(body(&world, APP, &[("nonce", "of another flow")])).await.expect(400);

    let token =
        post(body(&world, APP, &[])).bearer("stale").await.expect(200).json["token"].clone();
    let token = token.as_str().unwrap();
    world.app.post("/auth/unlink/", json!({ "provider": "acme" })).bearer(token).await.expect(403);
    world.app.post("/auth/nobody", json!({})).await.expect(404);
    world.app.logout(token, "this").await.expect(204);
}

#[tokio::test]
async fn a_second_factor_is_not_skipped() {
    let world = World::with(&[("compat", "satellizer"), ("require_second_factor", "true")]).await;
    let response = world.app.post("/auth/acme", body(&world, APP, &[])).await.expect(403);
    assert!(response.json["token"].is_null() && response.text.contains("second factor"));
}
