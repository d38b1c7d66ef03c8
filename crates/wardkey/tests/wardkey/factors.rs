//! Authenticator apps, recovery codes, and the demands that rest on them.

use std::time::Duration;

use aws_lc_rs::hmac;
use axum::Router;
use axum::routing::get;
use futures_util::future::join_all;
use serde_json::{Value, json};
use wardkey::{Actor, Client, Error, ExposeSecret, TokenOptions};

use crate::support::{App, Call, EMAIL, PASSWORD, Response, Tokens, claims_of};

/// RFC 6238, worked out apart from the library that Wardkey uses.
pub fn code(secret: &str, time: i64) -> String {
    let bits: String = secret
        .chars()
        .map(|c| format!("{:05b}", "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567".find(c).unwrap()))
        .collect();
    let key: Vec<_> = (0..bits.len() / 8)
        .map(|index| u8::from_str_radix(&bits[index * 8..][..8], 2).unwrap())
        .collect();
    let mac = hmac::sign(
        &hmac::Key::new(hmac::HMAC_SHA1_FOR_LEGACY_USE_ONLY, &key),
        &(time / 30).to_be_bytes(),
    );
    let word = u32::from_be_bytes(
        *mac.as_ref()[usize::from(mac.as_ref()[19] & 15)..].first_chunk().unwrap(),
    );
    format!("{:06}", (word & 0x7fff_ffff) % 1_000_000)
}

fn text(value: &Value) -> String {
    value.as_str().unwrap().to_owned()
}

/// Registers and enrols. Gives the session, the secret and the recovery codes.
pub async fn enrolled(app: &App) -> (Tokens, String, Vec<String>) {
    let tokens = app.register().await;
    let secret = text(
        &app.post("/auth/totp", json!({ "password": PASSWORD }))
            .bearer(&tokens.access)
            .await
            .expect(200)
            .json["secret"],
    );
    let confirmed = app
        .post("/auth/totp/confirm", json!({ "code": code(&secret, app.now()) }))
        .bearer(&tokens.access)
        .await
        .expect(200);
    app.wait(30).await;
    (
        tokens,
        secret,
        confirmed.json["recovery_codes"].as_array().unwrap().iter().map(text).collect(),
    )
}

fn challenge_of(response: Response) -> String {
    assert!(response.set_cookies().is_empty() && response.json.get("access_token").is_none());
    text(&response.expect_error(403, "factor_required").json["challenge"])
}

async fn challenge(app: &App) -> String {
    challenge_of(app.try_login(EMAIL, PASSWORD).await)
}

fn send_code(app: &App, challenge: &str, code: &str) -> Call {
    app.post("/auth/login/factor", json!({ "challenge": challenge, "code": code }))
}

fn between<'a>(page: &'a str, start: &str, end: &str) -> &'a str {
    page.split_once(start)
        .unwrap_or_else(|| panic!("no {start} in {page}"))
        .1
        .split_once(end)
        .unwrap()
        .0
}

#[tokio::test]
async fn an_enrolment_needs_the_password_and_counts_only_once_it_is_confirmed() {
    let app = App::new().await;
    let tokens = app.register().await;
    let offer = |body| app.post("/auth/totp", body).bearer(&tokens.access);
    offer(json!({})).await.expect_invalid("password");
    offer(json!({ "password": "not the password" })).await.expect_error(401, "invalid_credentials");
    let offered = offer(json!({ "password": PASSWORD })).await.expect(200).json;
    let secret = text(&offered["secret"]);
    assert!(
        text(&offered["uri"]).starts_with("otpauth://totp/Wardkey:ada")
            && text(&offered["uri"]).contains(&secret)
    );

    let confirm = |time| {
        app.post("/auth/totp/confirm", json!({ "code": code(&secret, time) }))
            .bearer(&tokens.access)
    };
    confirm(app.now() + 90).await.expect_invalid("code");
    app.login().await;
    assert_eq!(
        confirm(app.now()).await.expect(200).json["recovery_codes"].as_array().unwrap().len(),
        10
    );
    send_code(&app, &challenge(&app).await, &code(&secret, app.now()))
        .await
        .expect_error(401, "invalid_credentials");
    app.receive_email("How you sign in").await;
    // A nonce, the secret and a tag.
    assert_eq!(app.storage.value("SELECT LENGTH(sealed) FROM wk_totp").await, "48");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_code_and_a_recovery_code_each_work_once_also_in_a_race() {
    let app = App::with(&[("rate_limits", "false")]).await;
    let (_, secret, recovery) = enrolled(&app).await;
    let code = code(&secret, app.now());
    for (typed, method) in [
        (format!("{} {}", &code[..3], &code[3..]), "otp"),
        (recovery[0].to_uppercase().replace('-', " "), "recovery"),
    ] {
        let challenges = join_all((0..4).map(|_| challenge(&app))).await;
        let responses = join_all(
            challenges
                .iter()
                .map(|challenge| tokio::spawn(send_code(&app, challenge, &typed).into_future())),
        )
        .await;
        let passed: Vec<_> = responses
            .into_iter()
            .map(Result::unwrap)
            .filter(|response| response.status == 200)
            .collect();
        assert_eq!(passed.len(), 1);
        assert_eq!(claims_of(&passed[0].tokens().access)["amr"], json!(["pwd", method, "mfa"]));
    }
}

#[tokio::test]
async fn guesses_are_throttled_by_account_whatever_the_challenge() {
    let app = App::new().await;
    let (_, secret, _) = enrolled(&app).await;
    for index in 0..5 {
        send_code(&app, &challenge(&app).await, "abc")
            .from(&format!("198.51.100.{index}"))
            .await
            .expect(401);
    }
    send_code(&app, &challenge(&app).await, &code(&secret, app.now()))
        .await
        .expect_error(429, "rate_limited");
    app.wait(300).await;
    send_code(&app, &challenge(&app).await, &code(&secret, app.now() - 30)).await.expect(200);
}

#[tokio::test]
async fn an_apps_own_login_route_can_take_the_second_step() {
    let app = App::new().await;
    let (_, secret, _) = enrolled(&app).await;
    let (realm, client) = (app.wardkey.realm(), Client::default());
    let options = TokenOptions::default().claim("till", 7);
    let first = realm.login_with(EMAIL, &PASSWORD.into(), &client, &options).await;
    let Err(Error::FactorRequired(challenge)) = first else { panic!("{first:?}") };

    let typed = code(&secret, app.now()).into();
    let grant = realm.answer_challenge(&challenge.secret, &typed, &client, &options).await.unwrap();
    assert_eq!(claims_of(grant.access_token.expose_secret())["till"], 7);
}

#[tokio::test]
async fn a_challenge_passes_nowhere_else_works_once_and_expires() {
    let app = App::new().await;
    let (tokens, _, recovery) = enrolled(&app).await;
    let (used, late) = (challenge(&app).await, challenge(&app).await);
    app.verify(&used).await.expect_error(401, "token_invalid");
    app.refresh(&used).await.expect_ended("unknown");
    app.post("/auth/totp", json!({ "challenge": used })).await.expect_error(401, "token_invalid");
    app.post("/auth/login/link", json!({ "token": used })).await.expect_invalid("token");
    send_code(&app, &tokens.access, &recovery[0]).await.expect_error(401, "token_invalid");

    send_code(&app, &used, &recovery[0]).await.expect(200);
    send_code(&app, &used, &recovery[1]).await.expect_error(401, "token_invalid");
    app.wait(300).await;
    send_code(&app, &late, &recovery[1]).await.expect_error(401, "token_invalid");
}

#[tokio::test]
async fn an_authenticators_code_passes_one_step_early_or_late_and_no_more() {
    let app = App::new().await;
    let (_, secret, _) = enrolled(&app).await;
    app.wait(300).await;
    let at = |offset| code(&secret, app.now() + offset);
    // The secret is random, so a code from outside may happen to equal one from inside.
    let outside = [-60, 60].map(at).into_iter().filter(|it| ![-30, 0, 30].map(at).contains(it));
    for code in outside {
        send_code(&app, &challenge(&app).await, &code).await.expect(401);
    }
    send_code(&app, &challenge(&app).await, &at(-30)).await.expect(200);
    app.wait(300).await;
    send_code(&app, &challenge(&app).await, &at(30)).await.expect(200);
}

#[tokio::test]
async fn recovery_codes_have_sixty_bits_and_only_their_digests_are_stored() {
    let (app, other) = (App::new().await, App::new().await);
    let ((_, secret, codes), (_, other_secret, others)) =
        (enrolled(&app).await, enrolled(&other).await);
    assert!(secret.len() == 32 && secret != other_secret);
    let bare: std::collections::BTreeSet<_> =
        codes.iter().chain(&others).map(|it| it.replace('-', "")).collect();
    assert!(bare.len() == 20 && bare.iter().all(|code| code.len() == 12));
    assert!(('0'..='z').filter(|message| codes.concat().contains(*message)).count() > 16);

    let stored = app.storage.value("SELECT MIN(digest) FROM wk_recovery_codes").await;
    assert!(stored.len() == 32 && !bare.iter().any(|code| stored.contains(code)));
    send_code(&app, &challenge(&app).await, &stored).await.expect(401);
}

#[tokio::test]
async fn neither_a_reset_nor_a_mailed_link_skips_the_second_factor() {
    let app = App::new().await;
    let (_, secret, _) = enrolled(&app).await;
    let before = challenge(&app).await;
    app.post("/auth/password/forgot", json!({ "email": EMAIL })).await.expect(202);
    app.post(
        "/auth/password/reset",
        json!({ "token": app.receive_email("Reset").await.token(), "new_password": PASSWORD }),
    )
    .await
    .expect(204);
    send_code(&app, &before, &code(&secret, app.now())).await.expect_error(401, "token_invalid");
    challenge(&app).await;

    app.post("/auth/login/mail", json!({ "email": EMAIL })).await.expect(202);
    let stopped = challenge_of(
        app.post(
            "/auth/login/link",
            json!({ "token": app.receive_email("Sign in").await.token(), "cookie": true }),
        )
        .await,
    );
    send_code(&app, &stopped, &code(&secret, app.now())).await.expect(200);
}

#[tokio::test]
async fn removing_or_replacing_a_factor_needs_a_recent_sign_in_that_passed_it() {
    let app = App::new().await;
    let (tokens, secret, _) = enrolled(&app).await;
    app.storage.sql("UPDATE wk_sessions SET amr = '[\"pwd\"]'").await;
    let mut weak = tokens.access;
    for _ in 0..2 {
        app.call("DELETE", "/auth/totp")
            .bearer(&weak)
            .await
            .expect_error(403, "reauthentication_required");
        app.post("/auth/totp", json!({ "password": PASSWORD }))
            .bearer(&weak)
            .await
            .expect_error(403, "reauthentication_required");
        app.call("POST", "/auth/recovery-codes")
            .bearer(&weak)
            .await
            .expect_error(403, "reauthentication_required");
        let old = send_code(&app, &challenge(&app).await, &code(&secret, app.now())).await.tokens();
        app.wait(901).await;
        weak = app.refresh(&old.refresh).await.tokens().access;
    }
    let fresh = send_code(&app, &challenge(&app).await, &code(&secret, app.now())).await.tokens();
    app.call("DELETE", "/auth/totp").bearer(&fresh.access).await.expect(204);
    app.login().await;
    assert_eq!(app.storage.count("wk_recovery_codes").await, 0);
}

#[tokio::test]
async fn a_reset_of_factors_is_audited_and_ends_the_sessions() {
    let app = App::new().await;
    let (tokens, ..) = enrolled(&app).await;
    app.accounts().reset_factors(&tokens.user_id, &Actor::operator()).await.unwrap();
    assert_eq!(app.events().await.last().unwrap(), "factors_reset");
    app.verify(&tokens.access).await.expect(401);
    app.login().await;
}

#[tokio::test]
async fn the_guard_and_forward_auth_demand_a_second_factor_or_a_recent_sign_in() {
    let app = App::new().await.serving(|wardkey| {
        let (layer, ok) = (wardkey.guard().require_token(), get(async || "ok"));
        let recent = layer.clone().require_recent_login(Duration::from_secs(60));
        Router::new()
            .route("/mfa", ok.clone().layer(layer.require_second_factor()))
            .route("/recent/60", ok.layer(recent))
    });
    let (plain, secret, _) = enrolled(&app).await;
    let strong = send_code(&app, &challenge(&app).await, &code(&secret, app.now())).await.tokens();
    app.wait(45).await;
    let old = app.refresh(&plain.refresh).await.tokens();
    for base in ["", "/auth/verify"] {
        let (mfa, recent) = (format!("{base}/mfa"), format!("{base}/recent/60"));
        app.get(&mfa).bearer(&plain.access).await.expect_error(403, "factor_required");
        app.get(&recent).bearer(&old.access).await.expect_error(403, "reauthentication_required");
        for (path, token) in [(&mfa, &strong), (&recent, &strong), (&mfa, &old)] {
            app.get(path).bearer(&token.access).await.expect(200);
        }
    }
    let page = app
        .get("/auth/verify/recent/60/redirect")
        .bearer(&old.access)
        .header("accept", "text/html")
        .header("x-forwarded-uri", "/pay");
    page.await.expect_redirect("http://127.0.0.1:8080/auth/ui/login?next=%2Fpay&again=1");
    app.get("/auth/verify/recent/soon").bearer(&strong.access).await.expect(400);
}

#[tokio::test]
async fn a_role_that_requires_enrolment_reaches_no_session_without_it() {
    let app = App::with(&[("second_factor_roles", "admin")]).await;
    let tokens = app.register().await;
    app.update(&tokens.user_id, |update| update.grant = vec!["admin".into()]).await.unwrap();
    app.refresh(&tokens.refresh).await.expect_ended("revoked");

    let challenge = text(
        &app.try_login(EMAIL, PASSWORD).await.expect_error(403, "enrolment_required").json["challenge"],
    );
    let secret = text(
        &app.post("/auth/totp", json!({ "challenge": challenge })).await.expect(200).json["secret"],
    );
    let done = app
        .post(
            "/auth/totp/confirm",
            json!({ "challenge": challenge, "code": code(&secret, app.now()) }),
        )
        .await
        .expect(200);
    let access = text(&done.json["grant"]["access_token"]);
    app.get("/auth/verify/role/admin/mfa").bearer(&access).await.expect(200);
    app.call("DELETE", "/auth/totp").bearer(&access).await.expect_error(403, "forbidden");
}

#[tokio::test]
async fn the_hosted_pages_enrol_where_the_realm_requires_it_and_then_ask_for_a_code() {
    let app = App::with(&[("require_second_factor", "true")]).await;
    let (browser, credentials) =
        (app.browser(), [("email", EMAIL), ("password", PASSWORD), ("next", "/app")]);
    let page = browser.submit("/auth/ui/register", &credentials).await.expect(200).text;
    assert!(page.contains("<svg") && browser.cookie("wardkey_access").is_none());
    let (secret, challenge) =
        (between(&page, "<code>", "<"), between(&page, r#"name="challenge" value=""#, "\""));
    let codes = browser
        .submit("/auth/ui/enrol", &[("challenge", challenge), ("code", &code(secret, app.now()))])
        .await
        .expect(200)
        .text;
    browser.get("/auth/verify/mfa").await.expect(200);

    let other = app.browser();
    let page = other.submit("/auth/ui/login", &credentials).await.expect(200).text;
    let submit = |code| {
        other.submit(
            "/auth/ui/factor",
            &[
                ("challenge", between(&page, r#"name="challenge" value=""#, "\"")),
                ("code", code),
                ("next", "/app"),
            ],
        )
    };
    assert!(submit("abc").await.expect(422).text.contains(r#"id="code-note" role="alert""#));
    submit(between(&codes, "<code>", "<")).await.expect_redirect("/app");
}
