//! Signing in by mail to an account whose address is not verified.

use serde_json::json;

use super::{ACCOUNT, HOUR, mailed};
use crate::support::{App, EMAIL, PASSWORD, Tokens};

const ASKS: &str = "Did you make this account?";

async fn assert_kept(app: &App, tokens: &Tokens, kept: bool) {
    assert_eq!(app.refresh(&tokens.refresh).await.status == 200, kept);
    assert_eq!(app.try_login(EMAIL, PASSWORD).await.status == 200, kept);
    assert!(app.accounts().find(EMAIL).await.unwrap().email_verified);
}

#[tokio::test]
async fn the_password_keeps_everything_and_a_wrong_one_costs_nothing() {
    let app = App::new().await;
    let tokens = app.register().await;
    let link = mailed(&app, "/auth/login/mail").await;
    let login = |password| {
        app.post("/auth/login/link", json!({ "token": link.token(), "password": password }))
    };
    login("mistyped").await.expect_error(401, "invalid_credentials");
    login(PASSWORD).await.expect(200);
    assert_kept(&app, &tokens, true).await;
}

#[tokio::test]
async fn so_does_the_accounts_session_even_with_an_expired_token_and_nobody_elses() {
    for is_own in [true, false] {
        let app = App::new().await;
        let (tokens, other) = (app.register().await, app.register_as("eve@example.com").await);
        app.wait(HOUR).await;
        let body = json!({ "email": EMAIL, "code": mailed(&app, "/auth/login/mail").await.code() });
        let token = if is_own { &tokens.access } else { &other.access };
        app.post("/auth/login/link", body).bearer(token).await.expect(200);
        assert_kept(&app, &tokens, is_own).await;
    }
}

#[tokio::test]
async fn the_pages_ask_before_they_take_anything_away() {
    for (by_link, keeps) in [(true, true), (true, false), (false, true), (false, false)] {
        let app = App::new().await;
        let (tokens, phone) = (app.register().await, app.browser());
        let message = mailed(&app, "/auth/login/mail").await;
        let (page, proof) = match by_link {
            true => ("/auth/ui/link", [("token", message.token()), ("email", "")]),
            false => ("/auth/ui/mail", [("code", message.code()), ("email", EMAIL)]),
        };
        assert!(phone.visit(message.link()).await.expect(200).text.contains(ASKS));
        let submit = |more: &[(&str, &str)]| phone.submit(page, &[&proof[..], more].concat());
        let asked = submit(&[]).await.expect(200).text;
        assert!(asked.contains(ASKS) && asked.contains(proof[0].1));
        assert!(submit(&[("password", "mistyped")]).await.expect(422).text.contains(ASKS));

        let response = if keeps { [("password", PASSWORD)] } else { [("disown", "1")] };
        submit(&response).await.expect_redirect(ACCOUNT);
        assert_kept(&app, &tokens, keeps).await;
    }
}

#[tokio::test]
async fn a_browser_that_is_signed_in_is_not_asked() {
    let app = App::new().await;
    let browser = app.browser();
    browser.register().await;
    let (other, message) = (app.login().await, mailed(&app, "/auth/login/mail").await);
    assert!(!browser.visit(message.link()).await.expect(200).text.contains(ASKS));
    browser.submit("/auth/ui/link", &[("token", message.token())]).await.expect_redirect(ACCOUNT);
    assert_kept(&app, &other, true).await;
}

#[tokio::test]
async fn a_token_that_a_link_puts_into_the_query_does_not_answer_for_the_reader() {
    let app = App::with(&[("token_sources", "query:token, authorization, cookie")]).await;
    let squatter = app.register().await;
    let message = mailed(&app, "/auth/login/mail").await;
    let page = format!("/auth/ui/mail?token={}", squatter.access);
    let asked = app.browser().submit(&page, &[("email", EMAIL), ("code", message.code())]).await;
    assert!(asked.expect(200).text.contains(ASKS));
}
