//! Registering, signing in, and changing an account.

use futures_util::future::join_all;
use serde_json::json;

use crate::support::{App, EMAIL, PASSWORD, claims_of};

#[tokio::test]
async fn registering_gives_the_grant_and_the_claims_of_the_contract() {
    let app = App::new().await;
    let input = json!({ "email": EMAIL, "password": PASSWORD, "name": " Zoë 李 🙂 ", "roles": ["admin"], "email_verified": true });
    let response = app.post("/auth/register", input).await.expect(201);
    let (tokens, now) = (response.tokens(), app.now());
    let user = json!({
        "id": tokens.user_id, "email": EMAIL, "username": null, "name": "Zoë 李 🙂",
        "email_verified": false, "roles": [], "created_at": "2030-03-17T17:46:40Z",
    });
    assert_eq!(response.json["user"], user);
    assert_eq!(
        (response.header("cache-control"), response.set_cookies().len()),
        (Some("no-store"), 0)
    );
    assert_eq!(app.get("/auth/me").bearer(&tokens.access).await.expect(200).json, user);

    let claims = claims_of(&tokens.access);
    let expected = json!({
        "iss": "http://127.0.0.1:8080", "aud": "http://127.0.0.1:8080", "sub": tokens.user_id, "iat": now, "nbf": now, "exp": now + 900,
        "jti": claims["jti"].as_str().unwrap(), "sid": claims["sid"].as_str().unwrap(), "amr": ["pwd"], "auth_time": now,
        "email": EMAIL, "email_verified": false, "name": "Zoë 李 🙂", "roles": [], "client_id": "wardkey",
    });
    assert_eq!(claims, expected);
}

#[tokio::test]
async fn an_address_or_username_reaches_one_user_however_it_is_typed() {
    let app = App::new().await;
    let id = app
        .post(
            "/auth/register",
            json!({ "email": " Ada@Example.COM ", "username": "Ada_L", "password": PASSWORD }),
        )
        .await
        .tokens()
        .user_id;
    for typed in ["ADA@example.com\u{a0}", "\tada@EXAMPLE.com\n", " ada_l ", "ＡＤＡ_L"] {
        for field in ["email", "username"] {
            assert_eq!(
                app.post("/auth/login", json!({ field: typed, "password": PASSWORD }))
                    .await
                    .expect(200)
                    .tokens()
                    .user_id,
                id
            );
        }
        assert_eq!(app.accounts().find(typed).await.unwrap().id, id);
    }
    for (field, typed) in [("email", "ADA@example.com "), ("username", "ada_l")] {
        let response = app
            .post("/auth/register", json!({ field: typed, "password": PASSWORD }))
            .await
            .expect_error(409, "already_registered");
        assert!(response.json["fields"][field].is_string());
    }
    app.call("POST", "/auth/login")
        .form(&[("email", ""), ("username", "ada_l"), ("password", PASSWORD)])
        .await
        .expect(200);
}

#[tokio::test]
async fn passwords_are_never_trimmed_or_cut_and_are_compared_in_nfc() {
    let app = App::with(&[("rate_limits", "false")]).await;
    let password = format!(" café {}\0 end ", "long and winding ".repeat(50));
    app.post("/auth/register", json!({ "email": EMAIL, "password": password })).await.expect(201);
    app.try_login(EMAIL, &password.replace('é', "e\u{301}")).await.expect(200);
    for wrong in [
        password.trim(),
        password.trim_end(),
        &password[..72],
        password.split('\0').next().unwrap(),
        &password.to_uppercase(),
    ] {
        app.try_login(EMAIL, wrong).await.expect_error(401, "invalid_credentials");
    }
    assert!(
        app.storage
            .value("SELECT password_hash FROM wk_users")
            .await
            .starts_with("$argon2id$v=19$m=19456,t=2,p=1$")
    );
}

#[tokio::test]
async fn a_weak_password_is_refused_with_the_reason() {
    let app = App::new().await;
    let cases = [
        ("short one", "at least 12"),
        ("password1234", "common"),
        ("123456789012", "common"),
        ("qwertyuiopasdf", "common"),
        ("aaaaaaaaaaaaaaaa", "common"),
        ("Ada@example.com", "your own"),
        (&"xy z".repeat(257), "at most 1024"),
    ];
    for (password, reason) in cases {
        let message = app
            .post("/auth/register", json!({ "email": EMAIL, "password": password }))
            .await
            .expect_invalid("password");
        assert!(message.contains(reason), "{password}: {message}");
    }
    app.post("/auth/register", json!({ "email": EMAIL, "password": "nocapitalsordigitshere" }))
        .await
        .expect(201);
}

#[tokio::test]
async fn every_bad_field_is_reported_at_once() {
    let app = App::new().await;
    let response = app
        .post("/auth/register", json!({ "email": "ada", "username": "a@b", "name": "a\nb" }))
        .await
        .expect_error(422, "invalid_input");
    assert_eq!(
        response.json["fields"].as_object().unwrap().keys().collect::<Vec<_>>(),
        ["email", "name", "password", "username"]
    );
    app.post("/auth/register", json!({ "password": PASSWORD })).await.expect_invalid("email");
}

#[tokio::test(flavor = "multi_thread")]
async fn of_simultaneous_registrations_of_one_address_one_wins() {
    let app = App::new().await;
    let attempts = (0..6).map(|_| {
        app.post("/auth/register", json!({ "email": EMAIL, "password": PASSWORD })).into_future()
    });
    let mut statuses: Vec<_> =
        join_all(attempts).await.iter().map(|response| response.status).collect();
    statuses.sort();
    assert_eq!(statuses, [201, 409, 409, 409, 409, 409]);
}

#[tokio::test]
async fn an_unknown_user_and_a_wrong_password_get_one_response_and_one_trail() {
    let app = App::new().await;
    let id = app.register().await.user_id;
    app.update(&id, |update| update.disabled = Some(true)).await.unwrap();
    let (wrong, unknown) = (
        app.try_login(EMAIL, "not the password").await,
        app.try_login("nobody@example.com", "not the password").await,
    );
    assert_eq!((&wrong.text, &wrong.headers), (&unknown.text, &unknown.headers));
    wrong.expect_error(401, "invalid_credentials");
    assert_eq!(
        app.events().await,
        ["key_added", "user_created", "login", "user_disabled", "login_failed", "login_failed"]
    );
    app.try_login(EMAIL, PASSWORD).await.expect_error(403, "account_disabled");
}

#[tokio::test]
async fn closed_registration_refuses_and_a_new_installation_has_no_account() {
    let app = App::with(&[("registration", "closed")]).await;
    app.post("/auth/register", json!({ "email": EMAIL, "password": PASSWORD }))
        .await
        .expect_error(403, "forbidden");
    assert_eq!(app.storage.count("wk_users").await, 0);
}

#[tokio::test]
async fn a_user_changes_their_name_and_nothing_else() {
    let app = App::new().await;
    let tokens = app.register().await;
    let patch = |body| app.call("PATCH", "/auth/me").bearer(&tokens.access).json(body);
    let user =
        patch(json!({ "name": "Ada", "roles": ["admin"], "email_verified": true, "id": "1" }))
            .await
            .expect(200)
            .json;
    assert_eq!(
        json!([user["name"], user["roles"], user["email_verified"], user["id"]]),
        json!(["Ada", [], false, tokens.user_id])
    );
    assert_eq!(claims_of(&app.refresh(&tokens.refresh).await.tokens().access)["name"], "Ada");
    patch(json!({ "name": "x".repeat(201) })).await.expect_invalid("name");
    patch(json!({ "name": "🙂".repeat(200) })).await.expect_invalid("name");
    assert_eq!(patch(json!({ "name": " " })).await.json["name"], json!(null));
}

#[tokio::test]
async fn changing_the_password_needs_the_old_one_and_ends_the_other_sessions() {
    let app = App::new().await;
    let (here, there) = (app.register().await, app.login().await);
    let change = |current, new| {
        app.post("/auth/password", json!({ "current_password": current, "new_password": new }))
            .bearer(&here.access)
    };
    change("not the password", "a brand new phrase").await.expect_error(401, "invalid_credentials");
    change(PASSWORD, "password1234").await.expect_invalid("new_password");
    app.verify(&there.access).await.expect(200);

    change(PASSWORD, "a brand new phrase").await.expect(204);
    app.verify(&here.access).await.expect(200);
    app.refresh(&there.refresh).await.expect_ended("revoked");
    app.try_login(EMAIL, PASSWORD).await.expect(401);
    app.try_login(EMAIL, "a brand new phrase").await.expect(200);
}

#[tokio::test]
async fn deleting_ones_account_needs_the_password_and_frees_the_address() {
    let app = App::new().await;
    let tokens = app.register().await;
    let delete = |body| app.call("DELETE", "/auth/me").bearer(&tokens.access).json(body);
    delete(json!({})).await.expect_invalid("password");
    delete(json!({ "password": "not the password" }))
        .await
        .expect_error(401, "invalid_credentials");
    delete(json!({ "password": PASSWORD })).await.expect(204);
    app.verify(&tokens.access).await.expect(401);
    assert_ne!(app.register().await.user_id, tokens.user_id);
}

#[tokio::test]
async fn five_hundred_roles_are_refused_and_the_most_allowed_fit_in_four_kilobytes() {
    let app =
        App::with(&[("algorithm", "RS512"), ("public_url", "https://accounts.example.com")]).await;
    let id = app.register().await.user_id;
    let roles = |count| (0..count).map(|index| format!("team-role-{index:02}")).collect::<Vec<_>>();
    let error = app.update(&id, |update| update.grant = roles(500)).await.unwrap_err();
    assert!(error.to_string().contains("at most 50"), "{error}");

    app.update(&id, |update| (update.grant, update.name) = (roles(50), Some("李".repeat(110))))
        .await
        .unwrap();
    let response = app.browser().login().await.expect(200);
    let size: usize =
        response.headers.iter().map(|(name, value)| name.as_str().len() + value.len() + 4).sum();
    assert!(size < 3900, "{size} bytes of headers");
}
