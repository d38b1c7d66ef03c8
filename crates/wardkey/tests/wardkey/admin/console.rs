//! The console, as a browser without JavaScript uses it.

use serde_json::json;

use super::{Caller, add, issue, with_realms, with_shop};
use crate::support::{App, Browser, PASSWORD, claims_of};

const CONSOLE: &str = "/auth/ui/admin";
const SECTIONS: [&str; 5] = ["", "/users", "/users/new", "/audit", "/keys"];
const HOSTILE: &str = r#""></textarea><img src=x onerror=alert(1)>"#;

async fn signed_in(app: &App, further_roles: &[&str]) -> Browser {
    Caller::admin(app, further_roles).await;
    let browser = app.browser();
    browser.login().await.expect(200);
    browser
}

async fn page(browser: &Browser, path: &str) -> String {
    browser.visit(&format!("{CONSOLE}{path}")).await.expect(200).text
}

/// Posts a form, and gives the path under the console that it leads to.
async fn submit(browser: &Browser, path: &str, fields: &[(&str, &str)]) -> String {
    let response = browser.submit(&format!("{CONSOLE}{path}"), fields).await.expect(303);
    response.header("location").unwrap().strip_prefix(CONSOLE).unwrap().to_owned()
}

#[tokio::test]
async fn visitors_are_sent_to_sign_in_and_users_are_refused() {
    let app = App::new().await;
    let browser = app.browser();
    browser.visit(CONSOLE).await.expect_redirect("/auth/ui/login?next=%2Fauth%2Fui%2Fadmin");
    browser.register().await;
    for path in SECTIONS.into_iter().chain(["/user?id=1"]) {
        let refusal = browser.visit(&format!("{CONSOLE}{path}")).await.expect(403);
        assert!(refusal.text.contains("for admins only"));
    }
    browser.submit(&format!("{CONSOLE}/keys"), &[("action", "rotated")]).await.expect(403);
}

#[tokio::test]
async fn a_user_is_managed_from_first_to_last() {
    let app = App::new().await;
    let browser = signed_in(&app, &[]).await;
    let new = [("action", "added"), ("email", ""), ("username", "grace"), ("password", "")];
    let added = submit(&browser, "/users/new", &new).await;
    assert!(page(&browser, &added).await.contains("The user has been added."));
    let (here, user) =
        (added.split('&').next().unwrap(), async || app.accounts().find("grace").await.unwrap());
    let act = async |fields: &[(&str, &str)]| {
        let shown = page(&browser, &submit(&browser, here, fields).await).await;
        assert!(shown.contains(r#"role="status""#), "{shown}");
    };

    act(&[("action", "profile"), ("email", "grace@example.com"), ("name", "Grace")]).await;
    act(&[("action", "verified"), ("email_verified", "true")]).await;
    act(&[("action", "access"), ("roles", "a, b"), ("claims", r#"{"plan": "pro"}"#)]).await;
    act(&[("action", "password"), ("password", PASSWORD)]).await;
    let grace = user().await;
    assert_eq!(
        json!([grace.name, grace.email_verified, grace.roles, grace.claims]),
        json!(["Grace", true, ["a", "b"], { "plan": "pro" }])
    );

    let first = app.try_login("grace", PASSWORD).await.tokens().access;
    let (second, claims) = (issue(&app, "default", &grace.id).await, claims_of(&first));
    act(&[("action", "session"), ("session", claims["sid"].as_str().unwrap())]).await;
    assert_eq!((app.verify(&first).await.status, app.verify(&second).await.status), (401, 200));
    act(&[("action", "sessions")]).await;
    app.verify(&second).await.expect(401);
    act(&[("action", "factors")]).await;
    act(&[("action", "disabled"), ("disabled", "true")]).await;
    assert!(user().await.disabled);
    act(&[("action", "deleted")]).await;
    let gone = browser.visit(&format!("{CONSOLE}{here}")).await.expect(404);
    assert!(gone.text.contains("There is no such user."));

    let invited =
        submit(&browser, "/users/new", &[("action", "invited"), ("email", "lin@example.com")])
            .await;
    assert!(page(&browser, &invited).await.contains("The invitation is on its way."));
}

#[tokio::test]
async fn a_refused_form_says_why_and_keeps_all_but_the_password() {
    let app = App::new().await;
    let browser = signed_in(&app, &[]).await;
    let new =
        [("action", "added"), ("email", "nonsense"), ("name", "Grace"), ("password", PASSWORD)];
    let form = browser.submit(&format!("{CONSOLE}/users/new"), &new).await.expect(422).text;
    assert!(form.contains(r#"id="email-note" role="alert""#) && form.contains(r#"value="Grace""#));
    assert!(!form.contains(PASSWORD));

    let me = format!("{CONSOLE}/user?id={}", app.login().await.user_id);
    let access = [("action", "access"), ("roles", "admin"), ("claims", "{oops")];
    let form = browser.submit(&me, &access).await.expect(422).text;
    assert!(form.contains("not valid JSON") && form.contains("{oops</textarea>"));
    assert!(
        browser.submit(&me, &[("action", "deleted")]).await.expect(403).text.contains("last admin")
    );
    browser.submit(&me, &[("action", "unheard-of")]).await.expect(400);
    let rename = browser.submit(&me, &[("action", "profile"), ("name", "Forged")]);
    rename.header("sec-fetch-site", "cross-site").await.expect(403);

    for (path, problem) in [
        ("/audit?since=soon", "Give a date"),
        ("/audit?cursor=z", "not a cursor"),
        ("?days=500", "1 to 90"),
    ] {
        assert!(
            browser.visit(&format!("{CONSOLE}{path}")).await.expect(422).text.contains(problem)
        );
    }
}

#[tokio::test]
async fn what_people_wrote_is_shown_as_text_under_a_strict_policy() {
    let app = App::new().await;
    let browser = signed_in(&app, &[]).await;
    let user = json!({ "username": "grace", "name": HOSTILE, "password": PASSWORD, "claims": { "note": HOSTILE } });
    let id = add(&app, "default", user).await;
    app.try_login("grace", PASSWORD).header("user-agent", "<img>").await.expect(200);
    app.storage.sql(&format!("UPDATE wk_audit SET detail = '{HOSTILE}'")).await;

    let typed: String = url::form_urlencoded::byte_serialize(HOSTILE.as_bytes()).collect();
    let (user, search) = (format!("/user?id={id}"), format!("/users?q={typed}"));
    for path in ["/users", "/audit", &user, &search, &format!("/audit?kind={typed}&user={typed}")] {
        let text = page(&browser, path).await;
        assert!(text.contains("&lt;img src=x onerror=alert(1)&gt;"), "{path}");
        assert!(!text.contains("<img src=x") && !text.contains("<img>"), "{path}");
    }
    for path in SECTIONS.into_iter().chain([user.as_str()]) {
        let response = browser.visit(&format!("{CONSOLE}{path}")).await.expect(200);
        assert!(
            response.header("content-security-policy").unwrap().starts_with("default-src 'none';")
        );
        assert!(["style=", "<style", "<script"].iter().all(|text| !response.text.contains(text)));
    }
}

#[tokio::test]
async fn the_overview_has_its_plots_and_their_numbers() {
    let app = App::new().await;
    let text = page(&signed_in(&app, &[]).await, "").await;
    assert!(text.contains("<title>17 Mar 17:00: 2 succeeded, 0 failed</title>"), "{text}");
    assert!(text.contains("17 Mar 17:00</th><td>2</td><td>0</td><td>2</td>"));
}

#[tokio::test]
async fn only_granted_realms_are_offered_and_every_form_stays_in_the_chosen_one() {
    let app = with_realms().await;
    let browser = signed_in(&app, &["admin:staff"]).await;
    let text = page(&browser, "/users").await;
    assert!(text.contains("users?realm=staff") && !text.contains("realm=other"));
    browser.visit(&format!("{CONSOLE}/users?realm=other")).await.expect(403);

    let added =
        submit(&browser, "/users/new?realm=staff", &[("action", "added"), ("username", "lin")])
            .await;
    assert!(app.accounts().find("lin").await.is_err());
    let text = page(&browser, &added).await;
    let forms = text.split(r#"action=""#).skip(1).map(|rest| rest.split('"').next().unwrap());
    let forms: Vec<_> = forms.filter(|action| action.contains("admin")).collect();
    assert!(forms.len() > 3 && forms.iter().all(|action| action.ends_with("realm=staff")));

    let id = add(&app, "default", json!({ "username": "kim", "roles": ["admin:other"] })).await;
    let text = page(&browser, &format!("/user?id={id}")).await;
    assert!(text.contains("cannot change their account") && !text.contains("Save profile"));
}

#[tokio::test]
async fn a_realm_of_the_apps_own_users_says_so() {
    let app = with_shop().await;
    let browser = signed_in(&app, &["admin:shop"]).await;
    for path in ["/users?realm=shop", "/users/new?realm=shop", "/user?id=7&realm=shop"] {
        let text = page(&browser, path).await;
        assert!(text.contains("to the application") && !text.contains("password"), "{text}");
    }
}

#[tokio::test]
async fn an_admin_who_retires_the_key_of_their_own_token_stays_signed_in() {
    let app = App::new().await;
    let browser = signed_in(&app, &[]).await;
    let old = app.wardkey.engine().keys().list().await.unwrap().remove(0).id;
    submit(&browser, "/keys", &[("action", "rotated"), ("algorithm", ""), ("now", "on")]).await;
    let next = submit(&browser, "/keys", &[("action", "retired"), ("id", &old)]).await;
    let text = page(&browser, &next).await;
    assert!(text.contains(">Retired<") && text.contains(">Signing<"));
}

#[tokio::test]
async fn an_old_sign_in_is_renewed_before_a_change() {
    let app = App::new().await;
    let browser = signed_in(&app, &[]).await;
    assert!(!page(&browser, "/keys").await.contains("Sign in again"));
    app.wait(7200).await;
    assert!(page(&browser, "/keys").await.contains("Sign in again"));
    let rotate = browser.submit(&format!("{CONSOLE}/keys"), &[("action", "rotated")]);
    rotate.await.expect_redirect("/auth/ui/login?next=%2Fauth%2Fui%2Fadmin%2Fkeys&again=1");
    assert_eq!(app.wardkey.engine().keys().list().await.unwrap().len(), 1);
}
