//! Signing keys: algorithms, rotation and retirement.

use std::time::Duration;

use base64::Engine as _;
use serde_json::Value;
use wardkey::{Actor, ExposeSecret, TokenOptions};
use wardkey_token::Algorithm;

use crate::support::App;

fn header(token: &str, name: &str) -> String {
    let json = base64::engine::general_purpose::URL_SAFE_NO_PAD
        .decode(token.split('.').next().unwrap())
        .unwrap();
    serde_json::from_slice::<Value>(&json).unwrap()[name].as_str().unwrap().to_owned()
}

async fn published(app: &App) -> Vec<String> {
    let keys = app.get("/.well-known/jwks.json").await.expect(200).json;
    assert_eq!(keys, app.get("/auth/jwks.json").await.json);
    keys["keys"]
        .as_array()
        .unwrap()
        .iter()
        .inspect(|key| assert!(key.get("d").is_none()))
        .map(|key| key["kid"].as_str().unwrap().to_owned())
        .collect()
}

#[tokio::test]
async fn every_algorithm_signs_and_a_change_of_algorithm_signs_nobody_out() {
    let mut app = App::new().await;
    let mut tokens = vec![app.register().await];
    for algorithm in Algorithm::ALL {
        app.move_clock(1);
        app = app.another_with(|builder| builder.set("algorithm", algorithm.name())).await.unwrap();
        let new = app.refresh(&tokens.last().unwrap().refresh).await.expect(200).tokens();
        assert_eq!(
            (header(&new.access, "alg"), header(&new.access, "typ")),
            (algorithm.name().to_owned(), "at+jwt".to_owned())
        );
        assert_eq!(
            published(&app).await.contains(&header(&new.access, "kid")),
            !algorithm.is_symmetric()
        );
        tokens.push(new);
    }
    for tokens in tokens {
        app.verify(&tokens.access).await.expect(200);
    }
}

#[tokio::test]
async fn a_key_is_published_before_it_signs_and_stays_until_its_last_token_has_expired() {
    let app = App::new().await;
    let (user, engine) = (app.register().await.user_id, app.wardkey.engine());
    let long = app
        .wardkey
        .realm()
        .issue(&user, &TokenOptions::default().ttl(Duration::from_secs(86_400)))
        .await
        .unwrap()
        .access_token;
    let old = header(long.expose_secret(), "kid");

    let new =
        engine.keys().rotate(None, wardkey_core::PUBLISH_AHEAD, &Actor::operator()).await.unwrap();
    assert_eq!(published(&app).await, [old.clone(), new.clone()]);
    assert_eq!(header(&app.login().await.access, "kid"), old);
    app.wait(600).await;
    assert_eq!(header(&app.login().await.access, "kid"), new);

    app.wait(85_000).await;
    engine.maintain().await.unwrap();
    app.verify(long.expose_secret()).await.expect(200);
    app.wait(2000).await;
    engine.maintain().await.unwrap();
    assert_eq!(published(&app).await, [new]);
}

#[tokio::test]
async fn keys_rotate_on_a_schedule() {
    let app = App::with(&[("key_rotation", "7d")]).await;
    let first = app.register().await;
    for (wait, keys) in [(7 * 86_400 - 1, 1), (1, 2), (60, 2), (540, 2)] {
        app.wait(wait).await;
        app.wardkey.engine().maintain().await.unwrap();
        assert_eq!(published(&app).await.len(), keys);
    }
    assert_ne!(
        header(&app.refresh(&first.refresh).await.tokens().access, "kid"),
        header(&first.access, "kid")
    );
}

#[tokio::test]
async fn a_retired_keys_tokens_are_refused_at_once_and_its_sessions_go_on() {
    let app = App::new().await;
    let (mut tokens, engine, actor) =
        (app.register().await, app.wardkey.engine(), Actor::operator());
    for with_successor in [false, true] {
        if with_successor {
            engine.keys().rotate(None, wardkey_core::PUBLISH_AHEAD, &actor).await.unwrap();
        }
        app.verify(&tokens.access).await.expect(200);
        engine.keys().retire(&header(&tokens.access, "kid"), &actor).await.unwrap();
        app.verify(&tokens.access).await.expect_error(401, "token_invalid");
        tokens = app.refresh(&tokens.refresh).await.expect(200).tokens();
        assert_eq!(published(&app).await, [header(&tokens.access, "kid")]);
    }

    let pending = engine.keys().rotate(None, wardkey_core::PUBLISH_AHEAD, &actor).await.unwrap();
    engine.keys().retire(&pending, &actor).await.unwrap();
    app.wait(3600).await;
    assert_eq!(header(&app.login().await.access, "kid"), header(&tokens.access, "kid"));
}

#[tokio::test]
async fn a_node_whose_clock_is_a_few_seconds_behind_accepts_a_new_token() {
    let app = App::new().await;
    let tokens = app.register().await;
    app.wait(-4).await;
    app.verify(&tokens.access).await.expect(200);
    app.wait(-4).await;
    app.verify(&tokens.access).await.expect_error(401, "token_invalid");
}
