//! Verifying, resetting, changing an address, signing in by mail, and invitations.

use futures_util::future::join_all;
use serde_json::json;
use wardkey::{Actor, Client, NewUser};
use wardkey_core::{Accounts, Error, SignedIn, Totp};

use crate::support::{App, Call, EMAIL, Email, PASSWORD, claims_of};

const NEW: &str = "a brand new phrase";
const THIEF: &str = "the squatter knows this one";

async fn reset_link(app: &App) -> Email {
    app.post("/auth/password/forgot", json!({ "email": " ADA@Example.com " })).await.expect(202);
    app.receive_email("Reset").await
}

async fn sign_in_link(app: &App) -> Email {
    app.post("/auth/login/mail", json!({ "email": "Ada@example.com\n", "next": "/a?b=1" }))
        .await
        .expect(202);
    app.receive_email("Sign in").await
}

fn reset(app: &App, message: &Email, password: &str) -> Call {
    app.post("/auth/password/reset", json!({ "token": message.token(), "new_password": password }))
}

#[tokio::test]
async fn a_reset_ends_every_session_voids_the_other_links_and_is_told() {
    let app = App::new().await;
    let tokens = app.register().await;
    let (first, second, sign_in) =
        (reset_link(&app).await, reset_link(&app).await, sign_in_link(&app).await);
    assert_eq!(first.header("To"), EMAIL);
    assert!(first.html().contains(&format!("href=\"http://127.0.0.1:8080{}\"", first.link())));
    assert_eq!(
        app.storage.count(&format!("wk_tickets WHERE id || data LIKE '%{}%'", first.token())).await,
        0
    );

    reset(&app, &first, "password1234").await.expect_invalid("new_password");
    reset(&app, &sign_in, NEW).await.expect_invalid("token");
    reset(&app, &first, NEW).await.expect(204);
    app.verify(&tokens.access).await.expect(401);
    app.refresh(&tokens.refresh).await.expect_ended("revoked");
    for message in [&first, &second] {
        reset(&app, message, PASSWORD).await.expect_invalid("token");
    }
    app.post("/auth/login/link", json!({ "token": sign_in.token() })).await.expect_invalid("token");
    app.try_login(EMAIL, PASSWORD).await.expect(401);
    assert_eq!(app.try_login(EMAIL, NEW).await.expect(200).json["user"]["email_verified"], true);
    app.receive_email("password was changed").await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_link_works_once_in_a_race_and_expires() {
    let app = App::new().await;
    app.register().await;
    let message = reset_link(&app).await;
    let responses =
        join_all((0..4).map(|_| tokio::spawn(reset(&app, &message, NEW).into_future()))).await;
    assert_eq!(
        responses.into_iter().filter(|response| response.as_ref().unwrap().status == 204).count(),
        1
    );

    let message = reset_link(&app).await;
    app.wait(3600).await;
    reset(&app, &message, NEW).await.expect_invalid("token");
    app.wait(1).await;
    app.wardkey.engine().maintain().await.unwrap();
    assert_eq!(app.storage.count("wk_tickets").await, 0);
}

#[tokio::test]
async fn asking_for_mail_never_looks_at_the_accounts_and_is_throttled_alike() {
    let app = App::new().await;
    app.register().await;
    app.mail().await;
    // What a request cannot read, neither its response nor its time can reveal.
    app.storage.sql("ALTER TABLE wk_users RENAME TO hidden").await;
    for (index, path) in ["/auth/password/forgot", "/auth/login/mail"].into_iter().enumerate() {
        let ask =
            |email| app.post(path, json!({ "email": email })).from(&format!("198.51.100.{index}"));
        for status in [202, 202, 202, 202, 202, 429] {
            assert_eq!(
                ask(EMAIL).await.expect(status).text,
                ask("nobody@example.com").await.expect(status).text
            );
        }
    }
    app.storage.sql("ALTER TABLE hidden RENAME TO wk_users").await;
    app.mail().await;
    app.wait(600).await;
    assert!(app.mail().await.iter().all(|message| message.header("To") == EMAIL));
    assert_eq!(app.storage.count("wk_outbox").await, 0);
}

#[tokio::test]
async fn a_scanner_opens_a_link_and_it_still_works_once_on_another_device() {
    let app = App::with(&[("require_verified_email", "true")]).await;
    app.post("/auth/register", json!({ "email": EMAIL, "password": PASSWORD })).await.expect(202);
    let pages: [(&str, &[_], &str); 3] = [
        ("verify", &[("password", PASSWORD)], "/auth/ui/login?done=verified"),
        ("reset", &[("new_password", NEW)], "/auth/ui/login?done=reset"),
        ("link", &[], "/a?b=1"),
    ];
    for (page, fields, location) in pages {
        let message = match page {
            "verify" => app.receive_email("Confirm").await,
            "reset" => reset_link(&app).await,
            _ => sign_in_link(&app).await,
        };
        for method in ["HEAD", "GET", "GET"] {
            assert!(app.call(method, message.link()).await.expect(200).set_cookies().is_empty());
        }
        let (device, fields) = (app.browser(), [fields, &[("token", message.token())]].concat());
        device
            .submit(message.link(), &fields)
            .header("sec-fetch-site", "cross-site")
            .await
            .expect(403);
        device.submit(message.link(), &fields).await.expect_redirect(location);
        assert!(
            device
                .submit(message.link(), &fields)
                .await
                .expect(422)
                .text
                .contains("expired or has been used")
        );
    }
}

#[tokio::test]
async fn where_addresses_must_be_verified_registering_reveals_nothing() {
    let app = App::with(&[("require_verified_email", "true")]).await;
    let register = |email, password| {
        app.post("/auth/register", json!({ "email": email, "password": password, "cookie": true }))
    };
    let first = register(EMAIL, PASSWORD).await.expect(202);
    app.try_login(EMAIL, "not the password").await.expect_error(401, "invalid_credentials");
    let message = app.receive_email("Confirm").await;
    app.try_login(EMAIL, PASSWORD).await.expect_error(403, "account_not_verified");
    app.receive_email("Confirm").await;
    app.post("/auth/email/confirm", json!({ "token": message.token(), "password": PASSWORD }))
        .await
        .expect(204);

    let again = register("ADA@example.com", NEW).await;
    assert_eq!((again.status, &again.text, &again.headers), (202, &first.text, &first.headers));
    assert!(!app.receive_email("already have").await.0.contains("token="));
    app.try_login(EMAIL, NEW).await.expect(401);
    assert_eq!(claims_of(&app.login().await.access)["email_verified"], true);
}

#[tokio::test]
async fn whoever_registers_anothers_address_keeps_no_access_once_its_owner_proves_it() {
    for proof in ["verification link", "reset", "sign-in", "registering again"] {
        let app = App::new().await;
        let squatter = app
            .post(
                "/auth/register",
                json!({ "email": EMAIL, "username": "squatter", "password": THIEF }),
            )
            .await
            .tokens();
        let welcome = app.receive_email("Confirm").await;
        app.post("/auth/email", json!({ "email": "eve@example.com", "password": THIEF }))
            .bearer(&squatter.access)
            .await
            .expect(202);
        let way_back = app.receive_email("new address").await;

        // The owner's click alone must not verify an account whose password is the squatter's.
        app.post("/auth/email/confirm", json!({ "token": welcome.token() }))
            .await
            .expect_invalid("password");
        match proof {
            "verification link" => reset(&app, &welcome, NEW).await.expect(204),
            "reset" => reset(&app, &reset_link(&app).await, NEW).await.expect(204),
            "sign-in" => app
                .post("/auth/login/link", json!({ "token": sign_in_link(&app).await.token() }))
                .await
                .expect(200),
            _ => {
                let strict = app
                    .another_with(|builder| builder.set("require_verified_email", "true"))
                    .await
                    .unwrap();
                strict
                    .post("/auth/register", json!({ "email": EMAIL, "password": NEW }))
                    .await
                    .expect(202);
                let message = crate::support::eventually(async || strict.mail().await.pop()).await;
                reset(&app, &message, NEW).await.expect(204)
            }
        };
        app.verify(&squatter.access).await.expect(401);
        app.refresh(&squatter.refresh).await.expect_ended("revoked");
        app.try_login("squatter", THIEF).await.expect(401);
        app.post("/auth/email/confirm", json!({ "token": way_back.token(), "password": THIEF }))
            .await
            .expect_invalid("token");
    }
}

#[tokio::test]
async fn a_new_address_confirms_and_the_old_one_is_told() {
    let app = App::new().await;
    let tokens = app.register().await;
    let old_link = reset_link(&app).await;
    let change = |body| app.post("/auth/email", body).bearer(&tokens.access);
    change(json!({ "email": "new@example.com" })).await.expect_invalid("password");
    change(json!({ "email": " New@Example.com", "password": PASSWORD })).await.expect(202);
    let message = app.receive_email("new address").await;
    assert_eq!(
        (message.header("To"), &app.get("/auth/me").bearer(&tokens.access).await.json["email"]),
        ("new@example.com", &json!(EMAIL))
    );

    app.post("/auth/email/confirm", json!({ "token": message.token() }))
        .bearer(&tokens.access)
        .await
        .expect(204);
    let notice = app.receive_email("was changed").await;
    assert!(notice.header("To") == EMAIL && notice.0.contains("new@example.com"));
    reset(&app, &old_link, NEW).await.expect_invalid("token");
    app.verify(&tokens.access).await.expect_error(401, "token_expired");
    assert_eq!(
        app.verify(&app.refresh(&tokens.refresh).await.tokens().access)
            .await
            .header("x-auth-email"),
        Some("new@example.com")
    );
}

#[tokio::test]
async fn a_typed_code_works_once_only_the_newest_works_and_guesses_are_throttled() {
    let app = App::new().await;
    let id = app.register().await.user_id;
    app.update(&id, |update| update.email_verified = Some(true)).await.unwrap();
    let (old, new) = (sign_in_link(&app).await, sign_in_link(&app).await);
    let login = |code: &str| {
        app.post("/auth/login/link", json!({ "email": "ADA@example.com", "code": code }))
    };
    login(old.code()).await.expect_error(401, "invalid_credentials");
    app.post("/auth/login/link", json!({ "token": format!("{EMAIL} {}", new.code()) }))
        .await
        .expect_invalid("token");
    let tokens =
        login(&format!(" {} {}", &new.code()[..4], &new.code()[4..])).await.expect(200).tokens();
    assert_eq!(claims_of(&tokens.access)["amr"], json!(["email"]));
    app.post("/auth/login/link", json!({ "token": new.token() })).await.expect_invalid("token");
    app.login().await;

    let newest = sign_in_link(&app).await;
    for _ in 0..3 {
        login(new.code()).await.expect(401);
    }
    login(newest.code()).await.expect_error(429, "rate_limited");
}

#[tokio::test]
async fn an_address_that_has_guessed_too_often_gets_no_right_code_through() {
    let app = App::new().await;
    app.register().await;
    let message = sign_in_link(&app).await;
    let login = |email: &str| {
        app.post("/auth/login/link", json!({ "email": email, "code": message.code() }))
    };
    for index in 0..30 {
        login(&format!("user{index}@example.com")).await.expect(401);
    }
    login(EMAIL).await.expect_error(429, "rate_limited");
    login(EMAIL).from("198.51.100.1").await.expect(200);
}

#[tokio::test]
async fn verifying_leaves_tokens_alone_and_notices_do_not_use_up_requests() {
    let app = App::new().await;
    let tokens = app.register().await;
    let message = app.receive_email("Confirm").await;
    for status in [202, 202, 202, 202, 202, 429] {
        app.post("/auth/email/resend", json!({ "email": EMAIL })).await.expect(status);
    }
    app.post("/auth/email/confirm", json!({ "token": message.token() }))
        .bearer(&tokens.access)
        .await
        .expect(204);
    app.verify(&tokens.access).await.expect(200);
}

#[tokio::test]
async fn a_request_that_began_before_the_owner_took_over_cannot_take_the_account_back() {
    let app = App::new().await;
    let claims = app.wardkey.realm().verify(&app.register().await.access).unwrap();
    let (realm, password) = (app.wardkey.engine().default_realm(), PASSWORD.into());
    let who = SignedIn::new(realm, claims, Client::default()).await.unwrap();
    let confirm = async || who.confirm("password", &password).await.unwrap();
    let (first, second, recent) = (confirm().await, confirm().await, who.recent().await.unwrap());
    app.post("/auth/login/link", json!({ "token": sign_in_link(&app).await.token() }))
        .await
        .expect(200);
    let accounts = Accounts::of(realm).unwrap();
    let results = [
        who.confirm("password", &"".into()).await.map(drop),
        accounts.change_password(first, &THIEF.into(), None).await.map(drop),
        accounts.delete_own(second).await,
        Totp::of(realm).unwrap().remove(recent).await,
        accounts.rename(&who, "Eve").await.map(drop),
    ];
    assert!(
        results.iter().all(|result| matches!(result, Err(Error::SessionEnded(_)))),
        "{results:?}"
    );
}

#[tokio::test]
async fn an_invitation_lets_someone_in_where_registration_is_closed() {
    let app = App::with(&[("registration", "closed"), ("require_verified_email", "true")]).await;
    let mut new = NewUser::default();
    (new.email, new.roles) = (Some("Ada@example.com".into()), vec!["editor".into()]);
    app.accounts().invite(new, &Actor::operator()).await.unwrap();
    let message = app.receive_email("invited").await;
    let accept =
        || app.post("/auth/invitation", json!({ "token": message.token(), "password": PASSWORD }));
    assert_eq!(accept().await.expect(200).json["user"]["roles"], json!(["editor"]));
    accept().await.expect_invalid("token");
    app.login().await;
}

#[tokio::test]
async fn a_user_is_told_of_a_new_password_and_of_a_session_ended_for_reuse() {
    let app = App::with(&[("grace", "1s")]).await;
    let first = app.register().await;
    app.post("/auth/password", json!({ "current_password": PASSWORD, "new_password": NEW }))
        .bearer(&first.access)
        .await
        .expect(204);
    app.receive_email("password was changed").await;
    app.refresh(&app.refresh(&first.refresh).await.tokens().refresh).await.expect(200);
    app.wait(2).await;
    app.refresh(&first.refresh).await.expect_ended("reused");
    app.receive_email("signed out").await;
}

#[tokio::test]
async fn pages_and_mail_take_the_brand_and_templates_can_be_replaced() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| std::fs::write(folder.path().join(name), text).unwrap();
    write(
        "reset.txt",
        "\u{feff}Subject: Reset at {{ app_name }}\r\n\r\nHere:\r\n\r\n{{ link }}\r\n",
    );
    write("logo.svg", "<svg/>");
    let (path, logo) =
        (folder.path().display().to_string(), folder.path().join("logo.svg").display().to_string());
    let app = App::with(&[
        ("app_name", "Tea & <Co>"),
        ("app_color", "#FD0"),
        ("app_logo", &logo),
        ("mail_templates", &path),
    ])
    .await;
    app.register().await;

    let message = reset_link(&app).await;
    assert_eq!(message.header("Subject"), "Reset at Tea & <Co>");
    assert!(
        ["Tea &amp; &lt;Co&gt;", "background:#ffdd00;color:#000000", "logo"]
            .iter()
            .all(|part| message.html().contains(part)),
        "{}",
        message.html()
    );
    assert!(app.get("/auth/ui/login").await.text.contains("Tea &amp; &lt;Co&gt;"));
    assert!(app.get("/auth/ui/style.css").await.text.contains("--accent: #ffdd00"));
    assert_eq!(app.get("/auth/ui/logo").await.text, "<svg/>");

    for (name, text, words) in [
        ("verify.html", "{% if %}", "verify.html"),
        ("rest.txt", "a\nb", "rest.txt is no mail's template"),
    ] {
        write(name, text);
        let error = app.another_with(|builder| builder).await.err().unwrap().to_string();
        assert!(error.contains(words), "{error}");
    }
}

#[tokio::test]
async fn a_user_downloads_their_own_data_after_a_recent_sign_in() {
    let app = App::new().await;
    let (tokens, other) = (app.register().await, app.register_as("bo@example.com").await);
    let download = app.get("/auth/me/export").bearer(&tokens.access).await.expect(200);
    assert_eq!(
        json!([
            download.json["user"]["email"],
            download.json["events"][0]["kind"],
            download.json["sessions"][0]["address"]
        ]),
        json!([EMAIL, "login", "127.0.0.1"])
    );
    assert!(!download.text.contains("argon2") && !download.text.contains(&other.user_id));
    app.wait(901).await;
    app.get("/auth/me/export")
        .bearer(&app.refresh(&tokens.refresh).await.tokens().access)
        .await
        .expect_error(403, "reauthentication_required");
}
