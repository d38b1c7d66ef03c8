//! jwt-auth's routes, against the tokens and responses of the real libraries.

use std::time::{Duration, UNIX_EPOCH};

use aws_lc_rs::hmac;
use base64::prelude::{BASE64_URL_SAFE_NO_PAD as BASE64, Engine as _};
use serde_json::{Value, json};
use wardkey::{Builder, Clock};

use crate::support::{App, Call, EMAIL, PASSWORD, Storage, claims_of};

pub const JWT_SECRET: &str = "a-throwaway-secret-that-only-these-tests-know-0123456789abcdefghij";
pub const USER_PRV: &str = "23bd5c8949f600adb39e701c400872db7a5976f7";
pub const DAY: i64 = 86_400;

/// An instance with this profile and `.env` file.
pub async fn replacing(profile: &str, env: &str, settings: &[(&'static str, &str)]) -> App {
    replacing_at(None, profile, env, settings).await
}

/// With a `time`, the clock stands there from the start: a sweep must not see it go back.
async fn replacing_at(
    time: Option<u64>,
    profile: &str,
    env: &str,
    settings: &[(&'static str, &str)],
) -> App {
    let storage = Storage::new().await;
    let file = storage.folder().join(".env");
    std::fs::write(&file, env).unwrap();
    let given = [("compat", profile), ("env_file", file.to_str().unwrap())];
    let all: Vec<_> =
        given.iter().chain(settings).map(|(key, value)| (*key, value.to_string())).collect();
    let clock = time.map(|time| Clock::new(move || UNIX_EPOCH + Duration::from_secs(time)));
    App::on(storage, move |builder| {
        let builder = clock.clone().into_iter().fold(builder, Builder::clock);
        all.iter().fold(builder, |builder, (key, value)| builder.set(key, value))
    })
    .await
}

/// With the user 42, and `env` after the secret.
pub async fn laravel(profile: &str, env: &str, settings: &[(&'static str, &str)]) -> App {
    let app = replacing(profile, &format!("JWT_SECRET={JWT_SECRET}\n{env}"), settings).await;
    add_user(&app.storage, "default", "42").await;
    app
}

/// As an import leaves them: with their old id. They have no password.
pub async fn add_user(storage: &Storage, realm: &str, id: &str) {
    let sql = format!(
        "INSERT INTO wk_users (realm, id, email, name, email_verified, roles, admin, claims, credentials_version, disabled, created_at)
         VALUES ('{realm}', '{id}', '{EMAIL}', 'Ada', 0, '[]', 0, '{{}}', 0, 0, 0)"
    );
    storage.sql(&sql).await;
}

pub fn sign(claims: &Value) -> String {
    let message = [r#"{"typ":"JWT","alg":"HS256"}"#.to_owned(), claims.to_string()];
    let message = message.map(|part| BASE64.encode(part)).join(".");
    format!("{message}.{}", mac(&message))
}

/// A token as Laravel would issue it at `now`, but for `changes`. `null` takes a claim out.
pub fn old_token(now: i64, changes: Value) -> String {
    let mut claims = json!({
        "iss": "https://api.example.com/api/auth/login", "iat": now, "exp": now + 3600, "nbf": now,
        "jti": "0123456789abcdef", "sub": "42", "prv": USER_PRV,
    });
    let members = claims.as_object_mut().unwrap();
    members.extend(changes.as_object().unwrap().clone());
    members.retain(|_, value| !value.is_null());
    sign(&claims)
}

pub fn call(app: &App, route: &str, token: &str) -> Call {
    app.call("POST", &format!("/api/auth/{route}")).bearer(token)
}

pub async fn refreshed(app: &App, token: &str) -> String {
    let response = call(app, "refresh", token).await.expect(200);
    response.json["access_token"].as_str().unwrap().to_owned()
}

pub fn real_tokens() -> Vec<Value> {
    let file: Value = serde_json::from_str(include_str!("../data/jwt-auth-tokens.json")).unwrap();
    file["tokens"].as_array().unwrap().clone()
}

pub fn is_signed_with_the_secret(token: &str) -> bool {
    token.rsplit_once('.').is_some_and(|(message, signature)| mac(message) == signature)
}

fn mac(message: &str) -> String {
    let key = hmac::Key::new(hmac::HMAC_SHA256, JWT_SECRET.as_bytes());
    BASE64.encode(hmac::sign(&key, message.as_bytes()))
}

async fn login(app: &App) -> String {
    let response =
        app.post("/api/auth/login", json!({ "email": EMAIL, "password": PASSWORD })).await;
    response.expect(200).json["access_token"].as_str().unwrap().to_owned()
}

async fn with_password(profile: &str, env: &str) -> App {
    let app = laravel(profile, env, &[]).await;
    app.update("42", |update| update.password = Some(PASSWORD.into())).await.unwrap();
    app
}

/// The two that must be refused are in `laravel_env`.
#[tokio::test]
async fn every_standard_token_of_the_real_libraries_authenticates_refreshes_and_ends() {
    let mut tokens = real_tokens();
    tokens.retain(|real| {
        !["short-secret", "hex-signature"]
            .iter()
            .any(|end| real["name"].as_str().unwrap().ends_with(end))
    });
    assert_eq!(tokens.len(), 20);
    for real in tokens {
        let text = |name: &str| real[name].as_str().unwrap_or("null");
        let (name, token) = (text("name"), text("token"));
        let env = format!(
            "JWT_ALGO={}\nJWT_SECRET={}\nJWT_PUBLIC_KEY=\"{}\"\n",
            text("alg"),
            text("secret"),
            text("public_key_pem")
        );
        let app = replacing_at(real["valid_at"].as_u64(), "jwt-auth", &env, &[]).await;
        let id = real["user_id"].to_string().replace('"', "");
        add_user(&app.storage, "default", &id).await;

        assert_eq!(call(&app, "me", token).await.json["id"], real["user_id"], "{name}");
        assert_eq!(app.verify(token).await.header("x-auth-user"), Some(id.as_str()), "{name}");
        let ours = refreshed(&app, token).await;
        for claim in ["role", "scopes", "org"] {
            assert_eq!(claims_of(&ours)[claim], real["claims"][claim], "{name}");
        }
        let prv = real["claims"]["prv"].as_str().unwrap_or(USER_PRV);
        assert_eq!(claims_of(&ours)["prv"], prv, "{name}");
        call(&app, "logout", &ours).await.expect(200);
        for token in [token, &ours] {
            assert_eq!(call(&app, "me", token).await.status, 401, "{name}");
            assert_eq!(call(&app, "refresh", token).await.status, 401, "{name}");
        }
    }
}

#[tokio::test]
async fn the_quick_start_routes_have_jwt_auths_bodies_and_laravel_can_read_the_token() {
    let app = with_password("jwt-auth", "").await;
    for wrong in [json!({ "email": EMAIL, "password": "wrong" }), json!({})] {
        let response = app.post("/api/auth/login", wrong).await.expect(401);
        assert_eq!(response.json, json!({ "error": "Unauthorized" }));
    }
    let token = login(&app).await;
    let (claims, now) = (claims_of(&token), app.now());
    assert!(is_signed_with_the_secret(&token));
    assert_eq!((&claims["sub"], &claims["prv"]), (&json!("42"), &json!(USER_PRV)));
    assert_eq!([&claims["iat"], &claims["nbf"], &claims["exp"]], [now, now, now + 3600]);
    assert!(claims["iss"].is_string() && claims["jti"].is_string());

    let me = call(&app, "me", &token).await.expect(200).json;
    assert_eq!((&me["id"], &me["email"]), (&json!(42), &json!(EMAIL)));
    app.wait(2 * 3600).await;
    let mut grant = call(&app, "refresh", &token).await.expect(200).json;
    let token = grant["access_token"].take();
    assert_eq!(grant, json!({ "access_token": null, "token_type": "bearer", "expires_in": 3600 }));
    let response = call(&app, "logout", token.as_str().unwrap()).await.expect(200);
    assert_eq!(response.json, json!({ "message": "Successfully logged out" }));
    app.post("/auth/register", json!({ "email": "b@example.com", "password": PASSWORD }))
        .await
        .expect_error(403, "forbidden");
}

#[tokio::test]
async fn responses_match_those_observed_from_the_real_libraries() {
    let file: Value = serde_json::from_str(include_str!("../data/jwt-auth-answers.json")).unwrap();
    for (profile, release, path, prefix) in [
        ("jwt-auth", "2.1.1", "/api/auth/me", "guard"),
        ("jwt-auth-0.5", "0.5.12", "/api/authenticate/user", "mw/auth"),
    ] {
        let app = laravel(profile, "", &[]).await;
        let (now, get) = (app.now(), || app.get(path));
        let with = |changes| get().bearer(&old_token(now, changes));
        let good = old_token(now, json!({}));
        let ended = old_token(now, json!({ "jti": "ended" }));
        app.logout(&ended, "this").await.expect(204);
        let forged = format!("{}.{}", good.rsplit_once('.').unwrap().0, mac("other"));
        let cases = [
            (format!("{prefix} no token"), get()),
            (format!("{prefix} garbage"), get().bearer("garbage")),
            (format!("{prefix} bad signature"), get().bearer(&forged)),
            (format!("{prefix} unknown user"), with(json!({ "sub": 7 }))),
            (format!("{prefix} expired"), get().bearer(&old_token(now - 7200, json!({})))),
        ];
        let shared = [
            ("at exp", with(json!({ "exp": now }))),
            ("exp+1", with(json!({ "exp": now - 1 }))),
            ("before iat", with(json!({ "iat": now + 60 }))),
            ("no sub claim", with(json!({ "sub": null }))),
            ("foreign iss", with(json!({ "iss": "https://other.example.com" }))),
            ("int sub", with(json!({ "sub": 42 }))),
            ("header BEARER", get().header("authorization", format!("BEARER {good}"))),
            ("header no space", get().header("authorization", format!("Bearer{good}"))),
            (
                "header Basic x, Bearer t",
                get().header("authorization", format!("Basic x, Bearer {good}")),
            ),
            ("header bare token", get().header("authorization", &good)),
            ("query", app.get(&format!("{path}?token={good}"))),
            ("json body", get().json(json!({ "token": good }))),
            ("cookie", get().header("cookie", format!("token={good}"))),
            ("bad header + good query", app.get(&format!("{path}?token={good}")).bearer("x")),
            ("after logout", get().bearer(&ended)),
        ];
        for (case, request) in cases.into_iter().chain(shared.map(|(a, b)| (a.to_owned(), b))) {
            let (response, observed) = (request.await, &file["cases"][&case][release]);
            assert_eq!(response.status, observed["status"], "{release}: {case}");
            // The quick start's routes are behind the guard, which has one response for every failure.
            let guard = &file["cases"]["guard no token"]["2.1.1"];
            let body = &(if prefix == "guard" { guard } else { observed })["body"];
            assert!(
                response.status == 200 || response.json == *body,
                "{release}: {case}: {}",
                response.text
            );
        }
    }
}

#[tokio::test]
async fn release_0_5_signs_in_and_lists_users_only_for_an_admin() {
    let app = with_password("jwt-auth-0.5", "").await;
    let sign_in =
        |password| app.post("/api/authenticate", json!({ "email": EMAIL, "password": password }));
    assert_eq!(sign_in("wrong").await.expect(401).json, json!({ "error": "invalid_credentials" }));
    let token = async || sign_in(PASSWORD).await.json["token"].as_str().unwrap().to_owned();
    let plain = token().await;
    assert_eq!(app.get("/api/authenticate/user").bearer(&plain).await.json["user"]["name"], "Ada");
    app.get("/api/authenticate").bearer(&plain).await.expect_error(403, "forbidden");

    app.update("42", |update| update.grant = vec!["admin".into()]).await.unwrap();
    let list = app.get("/api/authenticate").bearer(&token().await).await.expect(200);
    assert_eq!(list.json[0]["email"], EMAIL);
}

#[tokio::test]
async fn logout_is_final_within_the_grace_and_with_an_expired_token() {
    let app =
        with_password("jwt-auth", "JWT_BLACKLIST_GRACE_PERIOD=30\nJWT_BLACKLIST_ENABLED=false")
            .await;
    let first = login(&app).await;
    let second = refreshed(&app, &first).await;
    app.wait(29).await;
    call(&app, "me", &first).await.expect(200);
    call(&app, "logout", &second).await.expect(200);

    let expired = login(&app).await;
    call(&app, "refresh", &first).await.expect(401);
    app.wait(2 * 3600).await;
    call(&app, "logout", &expired).await.expect(200);
    for token in [&first, &second, &expired] {
        call(&app, "refresh", token).await.expect(401);
    }
}

#[tokio::test]
async fn a_token_in_a_cookie_is_subject_to_the_csrf_check() {
    let app = with_password("jwt-auth", "").await;
    let token = login(&app).await;
    for route in ["me", "refresh", "logout"] {
        let request = |site| {
            app.call("POST", &format!("/api/auth/{route}"))
                .header("cookie", format!("token={token}"))
                .header("sec-fetch-site", site)
        };
        request("cross-site").await.expect_error(403, "csrf_failed");
        request("same-origin").await.expect(200);
    }
}

#[tokio::test]
async fn an_http_only_cookie_cannot_be_traded_for_a_token() {
    let app = with_password("jwt-auth", "").await;
    let browser = app.browser();
    browser.login().await.expect(200);
    browser.get("/auth/me").await.expect(200);
    browser.call("POST", "/api/auth/refresh").await.expect(401);
}
