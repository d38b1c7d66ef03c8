//! Defences that `docs/reference/security-assessment.md` claims, and that no feature's own tests
//! show.

use std::collections::BTreeSet;

use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine as _};
use serde_json::json;
use wardkey::{Actor, ExposeSecret, NewUser, TokenOptions};

use crate::jwt_auth::{DAY, JWT_SECRET, laravel, old_token, refreshed, replacing};
use crate::support::{App, EMAIL, Installation, PASSWORD, claims_of};

#[tokio::test]
async fn the_names_of_the_site_and_the_user_make_no_password() {
    let site = [("app_name", "Quorvex Zindle"), ("public_url", "https://plimvarto.example.com")];
    let (named, plain) = (App::with(&site).await, App::new().await);
    let passwords = ["Quorvex Zindle1", "quorvexzindle!", "Plimvarto123", "brzezniakova1"];
    for (index, password) in passwords.into_iter().enumerate() {
        let mut new = json!({ "username": format!("user{index}"), "password": password });
        plain.post("/auth/register", new.clone()).await.expect(201);
        new["name"] = "Ada Brzezniakova".into();
        let reason = named.post("/auth/register", new).await.expect_invalid("password");
        assert!(reason.contains("or this site's"), "{password}: {reason}");
    }
}

#[tokio::test]
async fn a_long_password_is_welcome_but_repeating_a_weak_one_does_not_help() {
    let app = App::new().await;
    let register =
        |password| app.post("/auth/register", json!({ "email": EMAIL, "password": password }));
    for weak in ["a".repeat(65), "é".repeat(200), "password".repeat(9)] {
        assert!(register(weak).await.expect_invalid("password").contains("less common"));
    }
    let longest: String = PASSWORD.chars().cycle().take(1024).collect();
    register(longest.clone()).await.expect(201);
    app.try_login(EMAIL, &longest).await.expect(200);
    app.try_login(EMAIL, &longest[..1023]).await.expect(401);
}

#[tokio::test]
async fn a_password_never_expires() {
    let app = App::new().await;
    app.register().await;
    app.wait(3650 * DAY).await;
    app.login().await;
}

#[tokio::test]
async fn pages_mask_passwords_help_their_managers_and_offer_a_way_out() {
    let app = App::new().await;
    let (visitor, admin) = (app.browser(), app.browser());
    let id = admin.register().await.json["user"]["id"].as_str().unwrap().to_owned();
    app.update(&id, |update| update.grant = vec!["admin".into()]).await.unwrap();
    admin.login().await.expect(200);
    app.post("/auth/password/forgot", json!({ "email": EMAIL })).await.expect(202);
    let reset = app.receive_email("Reset").await;

    let user = format!("/auth/ui/admin/user?id={id}");
    let public = ["/auth/ui/login", "/auth/ui/register", reset.link()];
    let private = ["/auth/ui/account", "/auth/ui/admin/users/new", &user];
    for (browser, paths, signed_in) in [(&visitor, public, false), (&admin, private, true)] {
        for path in paths {
            let page = browser.visit(path).await.expect(200).text;
            let inputs = page.split("<input").skip(1).map(|rest| rest.split_once('>').unwrap().0);
            let fields: Vec<_> =
                inputs.filter(|input| input.contains(r#"password" type="#)).collect();
            assert!(!fields.is_empty() && !page.contains("paste"), "{path}");
            for field in fields {
                let is_known = |kind| field.contains(&format!(r#"autocomplete="{kind}-password""#));
                assert!(field.contains(r#"type="password""#), "{path}: {field}");
                assert!(is_known("new") || is_known("current"), "{path}: {field}");
            }
            assert_eq!(page.contains(">Sign out</button>"), signed_in, "{path}");
        }
    }
}

#[tokio::test]
async fn an_invitation_is_no_password_and_lapses_after_a_week() {
    let app = App::new().await;
    let mut new = NewUser::default();
    new.email = Some(EMAIL.into());
    app.accounts().invite(new, &Actor::operator()).await.unwrap();
    let message = app.receive_email("invited").await;
    assert_eq!(message.token().len(), 48);
    app.try_login(EMAIL, message.token()).await.expect(401);

    let accept = |password| {
        app.post("/auth/invitation", json!({ "token": message.token(), "password": password }))
    };
    app.wait(7 * DAY - 1).await;
    accept("password1234").await.expect_invalid("password");
    app.wait(1).await;
    accept(PASSWORD).await.expect_invalid("token");
}

#[tokio::test]
async fn a_mailed_sign_in_lasts_ten_minutes_and_serves_one_account_and_purpose() {
    let app = App::new().await;
    app.register().await;
    app.register_as("bo@example.com").await;
    let ask = async || {
        app.post("/auth/login/mail", json!({ "email": EMAIL })).await.expect(202);
        app.receive_email("Sign in").await
    };
    let login = |body| app.post("/auth/login/link", body);

    let message = ask().await;
    login(json!({ "email": "bo@example.com", "code": message.code() })).await.expect(401);
    let reset = json!({ "token": message.token(), "new_password": PASSWORD });
    app.post("/auth/password/reset", reset).await.expect_invalid("token");
    app.wait(599).await;
    login(json!({ "token": message.token() })).await.expect(200);

    let message = ask().await;
    app.wait(600).await;
    login(json!({ "token": message.token() })).await.expect_invalid("token");
    login(json!({ "email": EMAIL, "code": message.code() })).await.expect(401);
}

#[tokio::test]
async fn each_sign_in_has_its_own_session_and_tokens() {
    let app = App::new().await;
    let mut seen = BTreeSet::new();
    for tokens in [app.register().await, app.login().await, app.login().await] {
        let claims = claims_of(&tokens.access);
        let (sid, jti) = (claims["sid"].as_str().unwrap(), claims["jti"].as_str().unwrap());
        let rest = tokens.refresh.strip_prefix(&format!("wkr_{sid}")).unwrap();
        let bytes = BASE64_URL_SAFE_NO_PAD.decode(rest).unwrap();
        assert_eq!((sid.len(), bytes.len()), (32, 48));
        let (nonce, mac) = bytes[8..].split_at(16);
        for part in [sid.as_bytes(), jti.as_bytes(), nonce, mac] {
            assert!(seen.insert(part.to_vec()));
        }
    }
}

#[tokio::test]
async fn everyone_in_one_realm_is_signed_out() {
    let app = App::built(|builder| builder.realm("staff", |_| {})).await;
    let (realm, staff) = (app.wardkey.realm(), app.wardkey.realm_named("staff").unwrap());
    let mut grants = Vec::new();
    for (index, realm) in std::iter::repeat_n(realm, 40).chain([staff]).enumerate() {
        let mut new = NewUser::default();
        new.username = Some(format!("user{index}"));
        let user = realm.accounts().unwrap().create(new, &Actor::operator()).await.unwrap();
        grants.push(realm.issue(&user.id, &TokenOptions::default()).await.unwrap());
    }
    let spared = grants.pop().unwrap();

    assert_eq!(realm.sign_out_everyone(&Actor::operator()).await.unwrap(), 40);
    for grant in grants {
        app.verify(grant.access_token.expose_secret()).await.expect(401);
        app.refresh(grant.refresh_token.expose_secret()).await.expect_ended("revoked");
    }
    staff.verify(spared.access_token.expose_secret()).unwrap();
}

#[tokio::test]
async fn the_command_signs_everyone_out_only_when_told_to() {
    let site = Installation::new().await;
    site.run_with_input(&["user", "add", EMAIL, "--password-stdin"], PASSWORD).ok();
    site.run(&["token", "issue", EMAIL]).ok();
    for misuse in [&["user", "sign-out"][..], &["user", "sign-out", EMAIL, "--all"]] {
        assert_eq!(site.run(misuse).code, 2);
    }
    assert_eq!(site.run(&["user", "sign-out", "--all", "--json"]).json()["sessions_ended"], 1);
}

#[tokio::test]
async fn a_single_token_is_replaced_two_thousand_times_at_once_and_then_must_wait() {
    let app = App::with(&[("mode", "single-token")]).await;
    let (hasty, other) = (app.register().await.access, app.login().await.access);
    let token = app.refresh(&hasty).await.expect(200).tokens().access;
    // As after 1,998 more, at 100 ms each.
    app.storage.sql("UPDATE wk_throttles SET full_at = full_at + 199800").await;
    let token = app.refresh(&token).await.expect(200).tokens().access;
    app.refresh(&token).await.expect_error(429, "rate_limited");
    app.refresh(&other).await.expect(200);

    // Past the grace, which the refusal must not have started.
    app.wait(61).await;
    app.verify(&token).await.expect(200);
    app.refresh(&token).await.expect(200);
}

#[tokio::test]
async fn a_profiles_admin_routes_change_nothing_without_a_recent_sign_in() {
    let profile = format!("{}/../../examples/profiles/user-crm.toml", env!("CARGO_MANIFEST_DIR"));
    let app = replacing(&profile, &format!("SECRET={JWT_SECRET}"), &[]).await;
    let mut path = String::new();
    for (username, roles) in [("root", json!(["admin"])), ("bo", json!([]))] {
        let new = json!({ "username": username, "password": PASSWORD, "roles": roles });
        let new = serde_json::from_value(new).unwrap();
        let user = app.accounts().create(new, &Actor::operator()).await.unwrap();
        path = format!("/api/users/{}", user.id);
    }
    let old = app.try_login("root", PASSWORD).await.tokens().access;
    app.wait(901).await;
    let fresh = app.try_login("root", PASSWORD).await.tokens().access;
    app.get(&path).bearer(&old).await.expect(200);

    let changes = [
        ("POST", "/api/users/", json!({ "username": "cy", "password": PASSWORD }), "user_created"),
        ("PUT", &path, json!({ "password": "another long passphrase" }), "password_set"),
        ("DELETE", &path, json!({}), "user_deleted"),
    ];
    for (method, path, body, event) in changes {
        let before = app.events().await;
        let refusal = app.call(method, path).bearer(&old).json(body.clone()).await;
        assert!(refusal.text.contains("ign in again"), "{}", refusal.text);
        assert_eq!(app.events().await, before);
        app.call(method, path).bearer(&fresh).json(body).await.expect(200);
        assert_eq!(app.events().await.last().unwrap(), event);
    }
}

#[tokio::test]
async fn an_old_token_that_changes_the_password_is_refused_until_it_is_refreshed() {
    let app = laravel("jwt-auth", "", &[]).await;
    // Setting the password would revoke the old tokens, so its hash is borrowed.
    let mut new = NewUser::default();
    (new.username, new.password) = (Some("bo".into()), Some(PASSWORD.into()));
    app.accounts().create(new, &Actor::operator()).await.unwrap();
    app.storage
        .sql("UPDATE wk_users SET password_hash = (SELECT MAX(password_hash) FROM wk_users)")
        .await;
    let [own, other] = ["a", "b"].map(|jti| old_token(app.now(), json!({ "jti": jti })));
    let change = json!({ "current_password": PASSWORD, "new_password": "a brand new phrase" });
    app.post("/auth/password", change).bearer(&own).await.expect(204);

    app.verify(&own).await.expect_error(401, "token_invalid");
    app.verify(&refreshed(&app, &own).await).await.expect(200);
    app.refresh(&other).await.expect_ended("revoked");
}
