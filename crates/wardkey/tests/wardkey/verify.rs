//! `/auth/verify`, as any proxy calls it.

use serde_json::json;

use crate::support::{App, EMAIL, PASSWORD};

#[tokio::test]
async fn a_pass_names_the_user_and_only_a_verified_address() {
    let app = App::new().await;
    let ada = app.register().await;
    for method in ["GET", "HEAD", "POST", "DELETE", "OPTIONS", "PROPFIND"] {
        let call = app.call(method, "/auth/verify").header("x-auth-user", "somebody");
        let response = call.bearer(&ada.access).await.expect(200);
        assert_eq!(response.header("x-auth-user"), Some(ada.user_id.as_str()));
        assert_eq!(
            (response.header("x-auth-roles"), response.header("x-auth-email")),
            (Some(""), None)
        );
        assert_eq!(response.header("cache-control"), Some("no-store"));
    }
    app.update(&ada.user_id, |user| user.email_verified = Some(true)).await.unwrap();
    assert_eq!(app.verify(&app.login().await.access).await.header("x-auth-email"), Some(EMAIL));
}

#[tokio::test]
async fn the_policy_is_the_path_in_any_order_and_never_the_query() {
    let app = App::new().await;
    let id = app.register().await.user_id;
    app.update(&id, |user| user.grant = vec!["eu:sales".into(), "staff".into()]).await.unwrap();
    let token = app.login().await.access;
    for (policy, with_token, without) in [
        ("/", 200, 401),
        ("?optional&role=admin", 200, 401),
        ("/optional", 200, 200),
        ("/role/staff/role/eu%3Asales", 200, 401),
        ("/redirect/role/staff/", 200, 401),
        ("/role/staff/role/admin", 403, 401),
        ("/optional/role/admin", 403, 401),
        ("/role/optional", 403, 401),
        ("/role", 400, 400),
        ("/roles/staff", 400, 400),
        ("/optional/staff", 400, 400),
        ("/explain", 503, 401),
        ("/explain/optional", 503, 503),
        ("/explain/role/admin", 403, 401),
    ] {
        let call = || app.get(&format!("/auth/verify{policy}"));
        let statuses = (call().bearer(&token).await.status, call().await.status);
        assert_eq!(statuses, (with_token, without), "{policy}");
    }
}

#[tokio::test]
async fn each_realm_passes_its_own_tokens_only() {
    let app = App::built(|builder| builder.realm("staff", |_| ())).await;
    let account = json!({ "email": EMAIL, "password": PASSWORD });
    let staff = app.post("/auth/realms/staff/register", account).await.tokens().access;
    let check = || app.get("/auth/realms/staff/verify/redirect");
    check().bearer(&staff).await.expect(200);
    check().bearer(&app.register().await.access).await.expect_error(401, "token_invalid");
    app.verify(&staff).await.expect_error(401, "token_invalid");
    let page_load = check().header("accept", "text/html").await;
    page_load.expect_redirect("http://127.0.0.1:8080/auth/realms/staff/ui/login");
}

#[tokio::test]
async fn optional_lets_a_page_and_its_parts_load_with_dead_cookies_but_tells_a_script() {
    let app = App::new().await;
    let browser = app.browser();
    browser.register().await;
    app.logout(&browser.cookie("wardkey_access").unwrap(), "this").await.expect(204);
    let part = |kind| browser.get("/auth/verify/optional").header("sec-fetch-dest", kind);
    for call in [browser.visit("/auth/verify/optional"), part("image"), part("script")] {
        assert_eq!(call.await.expect(200).header("x-auth-user"), None);
    }
    part("empty").await.expect_error(401, "token_invalid");
}

#[tokio::test]
async fn only_a_page_load_is_redirected_and_never_to_another_site() {
    let app = App::new().await;
    let (browser, login) = (app.browser(), "http://127.0.0.1:8080/auth/ui/login");
    let visit = || browser.visit("/auth/verify/redirect");
    for name in ["x-forwarded-uri", "x-original-uri"] {
        visit()
            .header(name, "/a?b=/../")
            .await
            .expect_redirect(&format!("{login}?next=%2Fa%3Fb%3D%2F..%2F"));
        visit().header(name, "https://other.example/").await.expect_redirect(login);
        for path in ["//other.example/", "/\\other.example", "/a/./b", "/a/%2E.", "/a\\..\\b"] {
            visit().header(name, path).await.expect_error(400, "invalid_request");
        }
    }
    visit().header("x-forwarded-method", "POST").await.expect(401);
    visit().header("sec-fetch-mode", "cors").await.expect(401);
    browser.visit("/auth/verify").await.expect(401);
}

#[tokio::test]
async fn an_unsafe_method_in_either_header_needs_the_origin_or_the_xsrf_token() {
    let app = App::new().await;
    let browser = app.browser();
    browser.register().await;
    for (truth, lie) in
        [("x-forwarded-method", "x-original-method"), ("x-original-method", "x-forwarded-method")]
    {
        let post = || {
            let call = browser.get("/auth/verify").without("sec-fetch-site");
            call.header(truth, "POST").header(lie, "GET")
        };
        post().await.expect_error(403, "csrf_failed");
        post().header("origin", "https://other.example").await.expect_error(403, "csrf_failed");
        post().header("origin", "http://127.0.0.1:8080").await.expect(200);
        post().header("x-xsrf-token", browser.cookie("XSRF-TOKEN").unwrap()).await.expect(200);
    }
}

#[tokio::test]
async fn a_preflight_from_an_allowed_origin_is_no_pass() {
    let app = App::with(&[("allowed_origins", "https://app.example.com")]).await;
    let call = app.call("OPTIONS", "/auth/verify").header("origin", "https://app.example.com");
    call.header("access-control-request-method", "POST").await.expect(401);
}
