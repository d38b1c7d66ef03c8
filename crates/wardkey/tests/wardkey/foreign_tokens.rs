//! The life of a token that the replaced system issued.

use serde_json::json;
use wardkey::{Actor, Client, Refusal, Scope, SessionRef, TokenOptions};

use crate::jwt_auth::{DAY, JWT_SECRET, add_user, call, laravel, old_token, refreshed, sign};
use crate::support::{App, EMAIL, Installation, PASSWORD, claims_of, eventually};

/// SHA-1 of `App\User`.
const OTHER_PRV: &str = "87e0af1ef9fd15812fdec97153a14e0b047546aa";

async fn app() -> App {
    laravel("jwt-auth", "", &[]).await
}

async fn assert_dead(app: &App, token: &str) {
    app.verify(token).await.expect(401);
    call(app, "refresh", token).await.expect(401);
}

/// Moves the clock, sweeps, and starts anew.
async fn later(app: App, seconds: i64) -> App {
    app.wait(seconds).await;
    app.wardkey.engine().maintain().await.unwrap();
    app.restart().await
}

#[tokio::test]
async fn without_compat_it_is_refused_even_under_the_same_key() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("key");
    std::fs::write(&file, JWT_SECRET).unwrap();
    let app = App::with(&[("signing_key_file", file.to_str().unwrap())]).await;
    let refusal = app.wardkey.realm().verify(&old_token(app.now(), json!({})));
    assert_eq!(refusal, Err(Refusal::WrongType("JWT".into())));
}

#[tokio::test]
async fn checking_it_needs_no_row_and_confers_no_role() {
    let app = app().await;
    let token = old_token(app.now(), json!({ "roles": ["admin"], "email_verified": true }));
    let claims = app.wardkey.realm().verify(&token).unwrap();
    assert!(claims.is_foreign() && claims.roles().is_empty() && !claims.email_verified());
    assert_eq!(app.storage.count("wk_sessions").await, 0);
    assert_eq!(claims_of(&refreshed(&app, &token).await)["roles"], json!([]));
}

#[tokio::test]
async fn it_refreshes_while_expired_until_the_window_of_its_first_login_closes() {
    for (window, status) in [("absolute", 401), ("sliding", 200)] {
        let app = laravel("jwt-auth", "", &[("refresh_window", window)]).await;
        let token = old_token(app.now() - 13 * DAY, json!({}));
        app.verify(&token).await.expect_error(401, "token_expired");
        let ours = refreshed(&app, &token).await;
        assert_dead(&app, &old_token(app.now() - 14 * DAY, json!({}))).await;
        app.wait(2 * DAY).await;
        call(&app, "refresh", &ours).await.expect(status);
    }
}

#[tokio::test]
async fn racing_refreshes_make_one_session_and_the_token_dies_with_its_grace() {
    let app = laravel("jwt-auth", "JWT_BLACKLIST_GRACE_PERIOD=30", &[]).await;
    let token = old_token(app.now(), json!({}));
    let ours = futures_util::future::join_all((0..6).map(|_| refreshed(&app, &token))).await;
    assert_eq!(app.storage.count("wk_sessions").await, 1);
    app.wait(30).await;
    assert_dead(&app, &token).await;
    app.verify(&ours[0]).await.expect(200);
    assert_dead(&later(app, 13 * DAY).await, &token).await;
}

#[tokio::test]
async fn a_single_one_stays_revoked_for_its_whole_window_however_long() {
    for window in ["86400", "null"] {
        let app = laravel("jwt-auth", &format!("JWT_REFRESH_TTL={window}"), &[]).await;
        let [out, invalidated, by_claims, kept] =
            ["a", "b", "c", "d"].map(|jti| old_token(app.now(), json!({ "jti": jti })));
        let endless = old_token(app.now(), json!({ "exp": null }));
        for token in [&out, &endless] {
            call(&app, "logout", token).await.expect(200);
        }
        let realm = app.wardkey.realm();
        realm.invalidate(&invalidated.as_str().into()).await.unwrap();
        let session = SessionRef::from(&realm.verify(&by_claims).unwrap());
        realm.logout(&session, Scope::This, &Client::default()).await.unwrap();

        let mut app = app;
        for seconds in [0, 59 * DAY] {
            app = later(app, seconds).await;
            for token in [&out, &invalidated, &by_claims, &endless] {
                assert_dead(&app, token).await;
            }
        }
        refreshed(&app, &kept).await;
    }
}

#[tokio::test]
async fn every_way_of_revoking_a_user_covers_tokens_that_were_never_seen() {
    for way in ["everywhere", "sign-out", "disable", "delete", "password"] {
        let app = app().await;
        let (operator, realm) = (Actor::operator(), app.wardkey.realm());
        let unseen = old_token(app.now(), json!({ "exp": null }));
        let strangers = old_token(app.now(), json!({ "sub": 7 }));
        match way {
            "everywhere" => {
                drop(app.logout(&old_token(app.now(), json!({})), "all").await.expect(204))
            }
            "sign-out" => assert_eq!(realm.sign_out_user("42", &operator).await.unwrap(), 0),
            "delete" => app.accounts().delete("42", &operator).await.unwrap(),
            "password" => {
                drop(app.update("42", |to| to.password = Some(PASSWORD.into())).await.unwrap())
            }
            _ => {
                for disabled in [true, false] {
                    app.update("42", |to| to.disabled = Some(disabled)).await.unwrap();
                }
            }
        }
        assert_dead(&app, &unseen).await;
        app.verify(&strangers).await.expect(200);
        if way != "delete" {
            let ours = realm.issue("42", &TokenOptions::default()).await.unwrap().access_token;
            app.verify(wardkey::ExposeSecret::expose_secret(&ours)).await.expect(200);
        }
        assert_dead(&later(app, 400 * DAY).await, &unseen).await;
    }
}

#[tokio::test]
async fn a_change_of_roles_makes_it_refresh_into_them() {
    let app = app().await;
    let token = old_token(app.now(), json!({ "exp": app.now() + 10 * DAY }));
    app.update("42", |to| to.grant = vec!["editor".into()]).await.unwrap();
    let app = later(app, 5 * DAY).await;
    app.verify(&token).await.expect_error(401, "token_expired");
    let ours = refreshed(&app, &token).await;
    assert_eq!(app.verify(&ours).await.header("x-auth-roles"), Some("editor"));
}

#[tokio::test]
async fn whoever_signs_the_others_out_with_it_can_still_refresh() {
    let app = app().await;
    let [own, other] = ["a", "b"].map(|jti| old_token(app.now(), json!({ "jti": jti })));
    app.logout(&own, "others").await.expect(204);
    assert_dead(&app, &other).await;
    app.verify(&refreshed(&app, &own).await).await.expect(200);
}

#[tokio::test]
async fn a_command_without_compat_revokes_it_before_and_after_the_first_start() {
    let site = Installation::new().await;
    std::fs::write(site.storage.folder().join(".env"), format!("JWT_SECRET={JWT_SECRET}")).unwrap();
    let [early, late, kept] = ["a", "b", "c"].map(|name| {
        let user = site
            .run_with_input(&["user", "add", name, "--json", "--password-stdin"], PASSWORD)
            .json();
        old_token(1_700_000_000, json!({ "sub": user["id"], "exp": null }))
    });
    site.run(&["user", "sign-out", "a"]).ok();

    let server = site.serve_with(&["--compat", "jwt-auth", "--env-file", ".env"]).await;
    server.verify(&early).await.expect(401);
    server.verify(&late).await.expect(200);
    site.run(&["user", "sign-out", "b"]).ok();
    eventually(async || (server.verify(&late).await.status == 401).then_some(())).await;
    server.verify(&kept).await.expect(200);
}

#[tokio::test]
async fn the_operator_bounds_the_time_at_which_it_was_made() {
    let bounds = [
        ("foreign_issued_after", "1899999000"),
        ("foreign_issued_before", "2030-03-17T18:46:30+01:00"),
    ];
    let app = laravel("jwt-auth", "", &bounds).await;
    let (first, last) = (1_899_999_000, 1_899_999_989);
    for made in [first - 1, last + 1] {
        assert_dead(&app, &old_token(made, json!({}))).await;
    }
    for made in [first, last] {
        app.verify(&old_token(made, json!({}))).await.expect(200);
    }
    // Laravel's refresh keeps the iat of the login.
    app.verify(&old_token(first, json!({ "iat": first - DAY }))).await.expect(200);
    assert_dead(&app, &old_token(last + 1, json!({ "iat": first }))).await;
    assert_dead(&app, &sign(&json!({ "sub": "42" }))).await;
}

#[tokio::test]
async fn prv_selects_the_realm() {
    let realms = [("realms.staff.user_model", r"App\User"), ("realms.guests.access_ttl", "5m")];
    let app = laravel("jwt-auth", "", &realms).await;
    add_user(&app.storage, "staff", "42").await;
    add_user(&app.storage, "guests", "42").await;
    let passes_in = |token: &str| -> Vec<_> {
        let passes = |name: &&str| app.wardkey.realm_named(name).unwrap().verify(token).is_ok();
        ["default", "staff", "guests"].into_iter().filter(passes).collect()
    };
    let staff = old_token(app.now(), json!({ "prv": OTHER_PRV }));
    assert_eq!(passes_in(&staff), ["staff"]);
    assert_eq!(passes_in(&old_token(app.now(), json!({}))), ["default"]);
    assert_eq!(passes_in(&old_token(app.now(), json!({ "prv": null }))), ["default"]);
    assert!(passes_in(&old_token(app.now(), json!({ "prv": "unknown" }))).is_empty());

    let response = app.call("POST", "/auth/realms/staff/api/auth/refresh").bearer(&staff).await;
    let ours = response.expect(200).json["access_token"].as_str().unwrap().to_owned();
    assert_eq!((passes_in(&ours), &claims_of(&ours)["prv"]), (vec!["staff"], &json!(OTHER_PRV)));

    let guests = app.wardkey.realm_named("guests").unwrap();
    let guest = guests.issue("42", &TokenOptions::default()).await.unwrap().access_token;
    let guest = wardkey::ExposeSecret::expose_secret(&guest);
    let prv = claims_of(guest)["prv"].as_str().unwrap().to_owned();
    assert_eq!(passes_in(guest), ["guests"]);
    assert!(passes_in(&old_token(app.now(), json!({ "prv": prv }))).is_empty());
}

#[tokio::test]
async fn one_of_ours_that_laravel_has_reissued_does_not_pass_as_foreign() {
    let app = app().await;
    let ours = refreshed(&app, &old_token(app.now(), json!({}))).await;
    call(&app, "logout", &ours).await.expect(200);
    let reissued = sign(&claims_of(&ours));
    assert_eq!(app.wardkey.realm().verify(&reissued), Err(Refusal::Reissued));
    assert_dead(&app, &reissued).await;
}

#[tokio::test]
async fn neither_it_nor_a_profiles_login_gets_round_a_second_factor() {
    let app = laravel("jwt-auth-0.5", "", &[("second_factor_roles", "admin")]).await;
    app.storage.sql(r#"UPDATE wk_users SET roles = '["admin"]'"#).await;
    let token = old_token(app.now(), json!({}));
    app.get("/api/authenticate").bearer(&token).await.expect(401);
    app.refresh(&token).await.expect_ended("revoked");

    app.update("42", |to| to.password = Some(PASSWORD.into())).await.unwrap();
    let login = app.post("/api/authenticate", json!({ "email": EMAIL, "password": PASSWORD }));
    login.await.expect_error(403, "enrolment_required");
}
