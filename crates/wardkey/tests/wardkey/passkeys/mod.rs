//! The rules of passkeys. The browser client's suite covers Chromium's side, and the pages.

pub mod device;
mod failures;
mod synced;

use futures_util::future::join_all;
use serde_json::{Value, json};

use crate::support::{App, EMAIL, Installation, PASSWORD, Storage, Tokens, claims_of};
use device::Device;

const FINISH: &str = "/auth/login/passkey";
const START: &str = "/auth/login/passkey/options";

async fn with_passkey(app: &App, choices: Value) -> (Tokens, Device) {
    let (tokens, mut device) = (app.register().await, Device::new());
    device.add(app, &tokens.access, choices).await.expect(201);
    (tokens, device)
}

async fn challenge(app: &App, code: &str) -> Value {
    let stopped = app.try_login(EMAIL, PASSWORD).await.expect_error(403, code).json;
    assert!(stopped["methods"].as_array().unwrap().contains(&json!("passkey")));
    json!({ "challenge": stopped["challenge"] })
}

#[tokio::test]
async fn a_passkey_signs_in_as_two_factors_and_leaves_the_password_as_it_was() {
    let app = App::new().await;
    let (tokens, mut device) = with_passkey(&app, json!({ "name": " Laptop " })).await;
    let signed_in = device.login(&app).await.expect(200).tokens();
    assert_eq!(signed_in.user_id, tokens.user_id);
    assert_eq!(claims_of(&signed_in.access)["amr"], json!(["hwk", "mfa"]));
    app.login().await;

    let listed = app.get("/auth/passkeys").bearer(&tokens.access).await.expect(200).json;
    let first = &listed["passkeys"][0];
    assert!(first["name"] == "Laptop" && first["last_used_at"].is_string());
    let export = app.get("/auth/me/export").bearer(&tokens.access).await.expect(200).json;
    assert_eq!(export["passkeys"], listed["passkeys"]);

    app.update(&tokens.user_id, |update| update.disabled = Some(true)).await.unwrap();
    device.login(&app).await.expect_error(403, "account_disabled");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_ceremony_works_once_on_any_node_and_expires() {
    let app = App::new().await;
    let other = app.another().await;
    let (_, mut device) = with_passkey(&app, json!({})).await;
    let body = device.prepare(&app, json!({})).await;
    let tries = [&app, &other, &app, &other]
        .map(|node| tokio::spawn(node.post(FINISH, body.clone()).into_future()));
    let mut statuses: Vec<_> =
        join_all(tries).await.into_iter().map(|response| response.unwrap().status).collect();
    statuses.sort_unstable();
    assert_eq!(statuses, [200, 401, 401, 401]);

    let (early, late) =
        (device.prepare(&app, json!({})).await, device.prepare(&app, json!({})).await);
    other.wait(599).await;
    other.wardkey.engine().maintain().await.unwrap();
    other.post(FINISH, body).await.expect_error(401, "token_invalid");
    other.post(FINISH, early).await.expect(200);
    other.wait(1).await;
    other.post(FINISH, late).await.expect_error(401, "token_invalid");
}

#[tokio::test]
async fn autofill_writes_nothing_and_never_uses_up_the_allowance_of_a_click() {
    let app = App::new().await;
    let start = |autofill| app.post(START, json!({ "autofill": autofill })).from("192.0.2.1");
    for (autofill, burst) in [(true, 300), (false, 60)] {
        for _ in 0..burst {
            start(autofill).await.expect(200);
        }
        start(autofill).await.expect_error(429, "rate_limited");
    }
    app.post(START, json!({})).from("192.0.2.2").await.expect(200);
    for table in ["wk_tickets", "wk_throttles"] {
        assert_eq!(app.storage.count(table).await, 0);
    }
}

#[tokio::test]
async fn a_counter_that_goes_back_is_refused_and_audited_but_a_repeat_is_no_alarm() {
    let app = App::new().await;
    let (tokens, mut device) = (app.register().await, Device::new());
    device.counter = Some(10);
    device.add(&app, &tokens.access, json!({})).await.expect(201);
    let body = device.prepare(&app, json!({})).await;
    app.post(FINISH, body.clone()).await.expect(200);
    app.post(FINISH, body).await.expect_error(401, "token_invalid");
    assert!(!app.events().await.contains(&"passkey_copied".to_owned()));

    for counter in [Some(11), None] {
        device.counter = counter;
        let refused = device.login(&app).await.expect_error(401, "invalid_credentials");
        assert!(refused.text.contains("copied"));
    }
    assert_eq!(app.events().await.last().unwrap(), "passkey_copied");
    device.counter = Some(12);
    device.login(&app).await.expect(200);
}

#[tokio::test]
async fn a_wrong_origin_key_or_handle_and_an_unverified_user_are_refused() {
    let app = App::new().await;
    let faults: [fn(&mut Device); 5] = [
        |device| device.origin = "http://localhost:9999",
        |device| device.verifies = false,
        |device| device.key = Device::new().key,
        |device| device.handle = json!("AAAA"),
        |device| device.handle = Value::Null,
    ];
    let token = app.register().await.access;
    for fault in faults {
        let mut device = Device::new();
        device.add(&app, &token, json!({})).await.expect(201);
        fault(&mut device);
        device.login(&app).await.expect_error(401, "invalid_credentials");
    }
    for fault in &faults[..2] {
        let mut device = Device::new();
        fault(&mut device);
        device.add(&app, &token, json!({})).await.expect_invalid("credential");
    }
    for credential in [json!(null), json!("{"), json!(7), json!({ "id": "x" })] {
        app.post(FINISH, json!({ "credential": credential })).await.expect_invalid("credential");
    }
}

#[tokio::test]
async fn a_second_step_takes_only_its_own_users_passkey_and_ceremony() {
    let app = App::new().await;
    let (tokens, mut device) = (app.register().await, Device::new());
    let before = app.login().await.access;
    let added =
        device.add(&app, &tokens.access, json!({ "second_factor": true })).await.expect(201);
    assert_eq!(added.json["recovery_codes"].as_array().unwrap().len(), 10);
    let (stranger, mut theirs) = (app.register_as("bob@example.com").await.access, Device::new());
    theirs.add(&app, &stranger, json!({})).await.expect(201);

    let step = challenge(&app, "factor_required").await;
    let body = theirs.prepare(&app, step.clone()).await;
    app.post(FINISH, body).await.expect_error(401, "invalid_credentials");
    let mut body = device.prepare(&app, json!({})).await;
    body["challenge"] = step["challenge"].clone();
    app.post(FINISH, body).await.expect_error(401, "token_invalid");
    app.post("/auth/passkeys/options", step.clone()).await.expect_error(401, "token_invalid");

    let passed = app.post(FINISH, device.prepare(&app, step.clone()).await).await.expect(200);
    assert_eq!(claims_of(&passed.tokens().access)["amr"], json!(["pwd", "hwk", "mfa"]));
    app.post(START, step).await.expect_error(401, "token_invalid");

    let off = || app.call("PATCH", &device.path()).json(json!({ "second_factor": false }));
    let remove = || app.call("DELETE", &device.path());
    for call in [off(), remove(), app.post("/auth/passkeys/options", json!({}))] {
        call.bearer(&before).await.expect_error(403, "reauthentication_required");
    }
    for call in [off(), remove()] {
        call.bearer(&stranger).await.expect_error(404, "not_found");
    }
    off().bearer(&tokens.access).await.expect(200);
    assert_eq!(app.storage.count("wk_recovery_codes").await, 0);
    app.login().await;
}

#[tokio::test]
async fn a_required_enrolment_takes_a_passkey_which_must_then_stay() {
    let app = App::with(&[("second_factor_roles", "staff")]).await;
    let id = app.register().await.user_id;
    app.update(&id, |update| update.grant = vec!["staff".into()]).await.unwrap();
    let (first, second) =
        (challenge(&app, "enrolment_required").await, challenge(&app, "enrolment_required").await);
    let mut device = Device::new();
    let added = device.add(&app, "", first).await.expect(201).json;
    assert_eq!(added["passkey"]["second_factor"], true);
    app.post("/auth/passkeys/options", second).await.expect_error(401, "token_invalid");

    let token = added["grant"]["access_token"].as_str().unwrap();
    let off = app.call("PATCH", &device.path()).json(json!({ "second_factor": false }));
    for call in [off, app.call("DELETE", &device.path())] {
        call.bearer(token).await.expect_error(403, "forbidden");
    }
    challenge(&app, "factor_required").await;
}

#[tokio::test]
async fn removing_needs_a_recent_sign_in_and_another_way_in() {
    let app = App::with(&[("recent_login", "1m")]).await;
    let (tokens, mut device) = with_passkey(&app, json!({})).await;
    app.wait(61).await;
    let path = device.path();
    let remove = |token: &str| app.call("DELETE", &path).bearer(token);
    remove(&tokens.access).await.expect_error(403, "reauthentication_required");
    app.call("PATCH", &path)
        .json(json!({ "name": "Old" }))
        .bearer(&tokens.access)
        .await
        .expect(200);

    app.storage.sql("UPDATE wk_users SET password_hash = NULL").await;
    let token = device.login(&app).await.expect(200).tokens().access;
    remove(&token).await.expect_error(403, "forbidden");
    Device::new().add(&app, &token, json!({})).await.expect(201);
    remove(&token).await.expect(204);
    device.login(&app).await.expect_error(401, "invalid_credentials");
}

#[tokio::test]
async fn a_passkey_that_does_not_sign_in_is_still_a_second_step() {
    let app = App::new().await;
    let (_, mut device) = with_passkey(&app, json!({ "second_factor": true })).await;
    app.storage.sql("UPDATE wk_passkeys SET signs_in = 0").await;
    device.login(&app).await.expect_error(401, "invalid_credentials");
    let step = challenge(&app, "factor_required").await;
    app.post(FINISH, device.prepare(&app, step).await).await.expect(200);
}

#[tokio::test]
async fn names_and_numbers_are_bounded_and_a_passkey_has_one_owner() {
    let app = App::new().await;
    let (tokens, mut device) = with_passkey(&app, json!({ "name": "é".repeat(64) })).await;
    for name in ["x".repeat(65), "two\nlines".to_owned()] {
        Device::new()
            .add(&app, &tokens.access, json!({ "name": name }))
            .await
            .expect_invalid("name");
    }
    let stranger = app.register_as("bob@example.com").await.access;
    device.add(&app, &stranger, json!({})).await.expect_error(409, "already_registered");

    let offer = || app.post("/auth/passkeys/options", json!({})).bearer(&tokens.access);
    let early = Device::new().create(&offer().await.expect(200).json, json!({}));
    app.post("/auth/passkeys", early.clone()).bearer(&stranger).await.expect_invalid("ceremony");
    for _ in 1..20 {
        Device::new().add(&app, &tokens.access, json!({})).await.expect(201);
    }
    offer().await.expect_error(403, "forbidden");
    app.post("/auth/passkeys", early).bearer(&tokens.access).await.expect_error(403, "forbidden");
}

#[tokio::test]
async fn a_parent_domain_lets_in_the_allowed_origins_under_it() {
    let app = App::with(&[
        ("public_url", "https://id.example.com"),
        ("passkey_domain", "Example.com"),
        (
            "allowed_origins",
            "https://app.example.com,https://notexample.com,http://old.example.com",
        ),
    ])
    .await;
    let origins = ["https://id.example.com", "https://app.example.com"];
    assert_eq!(wardkey_core::Passkeys::origins(app.wardkey.engine().default_realm()), origins);
    let (tokens, mut device) = (app.register().await, Device::new());
    device.origin = origins[0];
    device.add(&app, &tokens.access, json!({})).await.expect(201);
    for (origin, status) in [(origins[1], 200), ("https://blog.example.com", 401)] {
        device.origin = origin;
        device.login(&app).await.expect(status);
    }
    for domain in ["com", "ample.com", "app.example.com"] {
        let opened = app.another_with(move |builder| builder.set("passkey_domain", domain)).await;
        assert!(opened.err().unwrap().to_string().contains("`passkey_domain`"));
    }
}

#[tokio::test]
async fn where_no_browser_would_use_a_passkey_none_is_offered() {
    for url in ["https://192.0.2.1", "http://intranet.example.com"] {
        let app = App::with(&[("public_url", url)]).await;
        assert!(
            app.post(START, json!({})).await.expect_error(403, "forbidden").text.contains("https")
        );
        let page = app.get("/auth/ui/login").await.expect(200).text;
        assert!(!page.contains("passkey") && !page.contains("webauthn"));
    }
}

#[tokio::test]
async fn the_default_start_prints_a_link_where_passkeys_work() {
    let installation = Installation::on(Storage::sqlite());
    let server = installation.serve().await;
    let by_name = server.url().replace("127.0.0.1", "localhost");
    let expected = format!("/auth/ui/login\nPasskeys work at {by_name}/auth/ui/login\n");
    assert!(server.log().contains(&expected), "{}", server.log());
}

#[tokio::test]
async fn where_a_factor_is_demanded_any_passkey_keeps_the_password_from_enrolling_another() {
    let app = App::with(&[("second_factor_roles", "admin")]).await;
    let (tokens, _) = with_passkey(&app, json!({})).await;
    app.update(&tokens.user_id, |update| update.grant = vec!["admin:staff".into()]).await.unwrap();
    challenge(&app, "factor_required").await;
}
