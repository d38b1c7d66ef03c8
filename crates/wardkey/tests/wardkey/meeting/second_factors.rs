//! One definition of a second factor, and a secret that waits for its first code.

use serde_json::json;

use super::{ACCOUNT, NEW_PASSWORD, grant, mailed, reset};
use crate::factors::{code, enrolled};
use crate::passkeys::device::Device;
use crate::support::{App, Browser, EMAIL, PASSWORD};

/// An unverified user whose one passkey is not marked as a second step, and who then gets `role`.
async fn promoted(app: &App, role: &str) -> Device {
    let (tokens, mut device) = (app.register().await, Device::new());
    device.add(app, &tokens.access, json!({})).await.expect(201);
    grant(app, &tokens.user_id, role).await;
    device
}

#[tokio::test]
async fn a_passkey_that_a_role_makes_a_second_factor_outlasts_the_mailbox() {
    let at_home = (("second_factor_roles", "admin"), "admin");
    let abroad = (("realms.staff.second_factor_roles", "admin"), "admin:staff");
    for ((setting, role), by_reset) in [(at_home, false), (at_home, true), (abroad, false)] {
        let app = App::with(&[setting]).await;
        let mut device = promoted(&app, role).await;
        let stopped = if by_reset {
            reset(&app).await;
            app.try_login(EMAIL, NEW_PASSWORD).await
        } else {
            let token = json!({ "token": mailed(&app, "/auth/login/mail").await.token() });
            app.post("/auth/login/link", token).await
        };
        let challenge =
            json!({ "challenge": stopped.expect_error(403, "factor_required").json["challenge"] });
        app.post("/auth/totp", challenge.clone()).await.expect(401);
        app.post("/auth/login/passkey", device.prepare(&app, challenge).await).await.expect(200);
    }
}

#[tokio::test]
async fn that_last_passkey_cannot_be_removed() {
    let app = App::with(&[("second_factor_roles", "admin")]).await;
    let mut device = promoted(&app, "admin").await;
    let token = device.login(&app).await.expect(200).tokens().access;
    app.call("DELETE", &device.path()).bearer(&token).await.expect_error(403, "forbidden");
    app.try_login(EMAIL, PASSWORD).await.expect_error(403, "factor_required");
}

#[tokio::test]
async fn a_session_from_before_the_second_factor_changes_nothing_sensitive() {
    let app = App::new().await;
    let (first, earlier) = (app.register().await, app.login().await);
    let choice = json!({ "second_factor": true });
    Device::new().add(&app, &first.access, choice).await.expect(201);
    let body = json!({
        "password": PASSWORD, "current_password": PASSWORD, "new_password": NEW_PASSWORD, "email": "eve@example.com",
    });
    let routes = [
        ("POST", "/auth/password"),
        ("POST", "/auth/email"),
        ("DELETE", "/auth/me"),
        ("GET", "/auth/me/export"),
    ];
    for (method, path) in routes {
        let call = app.call(method, path).json(body.clone()).bearer(&earlier.access);
        call.await.expect_error(403, "reauthentication_required");
    }
    app.post("/auth/password", body).bearer(&first.access).await.expect(204);
}

async fn start(browser: &Browser) -> String {
    let page = browser.submit(ACCOUNT, &[("action", "totp"), ("password", PASSWORD)]).await;
    page.between("<code>", "<").unwrap().to_owned()
}

async fn is_shown(browser: &Browser, secret: &str) -> bool {
    let fields = [("action", "totp-confirm"), ("code", "0")];
    browser.submit(ACCOUNT, &fields).await.expect(422).text.contains(secret)
}

#[tokio::test]
async fn a_pending_secret_belongs_to_the_browser_that_gave_the_password() {
    let app = App::new().await;
    let (owner, other) = (app.browser(), app.browser());
    owner.register().await;
    other.login().await.expect(200);
    let copy = owner.copy();
    let secret = start(&owner).await;
    assert!(!is_shown(&other, &secret).await && !is_shown(&copy, &secret).await);
    let confirm = |browser: &Browser| {
        browser.post("/auth/totp/confirm", json!({ "code": code(&secret, app.now()) }))
    };
    confirm(&other).await.expect_invalid("code");
    assert!(is_shown(&owner, &secret).await);
    confirm(&owner).await.expect(200);
}

#[tokio::test]
async fn a_pending_secret_lapses_and_goes_with_a_reset() {
    let app = App::with(&[("access_ttl", "1h")]).await;
    let owner = app.browser();
    owner.register().await;
    let secret = start(&owner).await;
    app.wait(900).await;
    assert!(!is_shown(&owner, &secret).await);
    let body = json!({ "code": code(&secret, app.now()) });
    owner.post("/auth/totp/confirm", body).await.expect_invalid("code");

    let secret = start(&owner).await;
    reset(&app).await;
    assert_eq!(app.storage.count("wk_tickets WHERE purpose = 'pending totp'").await, 0);
    owner
        .submit("/auth/ui/login", &[("email", EMAIL), ("password", NEW_PASSWORD)])
        .await
        .expect(303);
    assert!(!is_shown(&owner, &secret).await);
}

#[tokio::test]
async fn the_steps_of_an_enrolment_have_a_way_to_sign_out() {
    let app = App::new().await;
    let owner = app.browser();
    owner.register().await;
    let offer = owner.submit(ACCOUNT, &[("action", "totp"), ("password", PASSWORD)]).await;
    let first = code(offer.between("<code>", "<").unwrap(), app.now());
    let codes = owner.submit(ACCOUNT, &[("action", "totp-confirm"), ("code", &first)]).await;
    for page in [offer, codes] {
        assert!(page.expect(200).text.contains("logout\">"));
    }
}

#[tokio::test]
async fn wrong_second_factors_after_a_right_password_mail_the_owner_once() {
    let app = App::new().await;
    enrolled(&app).await;
    app.mail().await;
    let challenge = app.try_login(EMAIL, PASSWORD).await.json["challenge"].clone();
    let mut mails = Vec::new();
    for _ in 0..5 {
        let wrong = json!({ "challenge": challenge, "code": "0" });
        app.post("/auth/login/factor", wrong).await.expect(401);
        let new = app.mail().await;
        assert!(new.iter().all(|message| message.0.contains("gave your password")));
        mails.push(new.len());
    }
    assert_eq!(mails, [0, 0, 1, 0, 0]);
}
