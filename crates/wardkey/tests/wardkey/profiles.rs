//! What the client of each built-in and example profile relies on.

use base64::prelude::{BASE64_STANDARD_NO_PAD, Engine as _};
use serde_json::{Value, json};
use wardkey::{Actor, NewUser};

use crate::jwt_auth::{DAY, JWT_SECRET, add_user, is_signed_with_the_secret, replacing, sign};
use crate::support::{App, EMAIL, Installation, PASSWORD, Response};

fn example(name: &str) -> String {
    format!("{}/../../examples/profiles/{name}.toml", env!("CARGO_MANIFEST_DIR"))
}

fn token_of(response: Response) -> String {
    response.expect(200).json["token"].as_str().unwrap().to_owned()
}

fn by_name(username: &str) -> Value {
    json!({ "username": username, "password": PASSWORD })
}

async fn create(app: &App, username: &str, roles: &[&str]) -> String {
    let mut new = NewUser::default();
    (new.username, new.password) = (Some(username.into()), Some(PASSWORD.into()));
    new.roles = roles.iter().map(|role| role.to_string()).collect();
    app.accounts().create(new, &Actor::operator()).await.unwrap().id
}

#[tokio::test]
async fn satellizer_wins_its_routes_and_leaves_the_rest_of_the_native_api() {
    let app = App::with(&[("compat", "satellizer")]).await;
    let form =
        json!({ "displayName": "Ada", "email": EMAIL, "password": PASSWORD, "roles": ["admin"] });
    token_of(app.post("/auth/signup", form.clone()).await);
    assert!(app.post("/auth/signup", form.clone()).await.expect(409).json["message"].is_string());
    assert!(app.try_login(EMAIL, "wrong").await.expect(401).json["message"].is_string());
    let token = token_of(app.post("/auth/login", form).await);

    app.wait(13 * DAY).await;
    let mut me = app.get("/api/me").bearer(&token).await.expect(200).json;
    me["displayName"] = "$token".into();
    app.call("PUT", "/api/me").bearer(&token).json(me.clone()).await.expect(200);
    assert_eq!(app.get("/api/me").bearer(&token).await.json, me);
    let taken = json!({ "email": "other@example.com" });
    app.call("PUT", "/api/me").bearer(&token).json(taken).await.expect(422);

    assert_eq!(app.get("/auth/me").bearer(&token).await.expect(200).json["roles"], json!([]));
    let page =
        app.browser().submit("/auth/ui/login", &[("email", EMAIL), ("password", PASSWORD)]).await;
    page.expect_redirect("/auth/ui/account");
    app.logout(&token, "this").await.expect(204);
    app.get("/api/me").bearer(&token).await.expect(401);
}

#[tokio::test]
async fn refusals_that_a_profile_does_not_name_keep_their_status() {
    let app = App::with(&[("compat", &example("user-crm"))]).await;
    let id = create(&app, "ada", &[]).await;
    app.update(&id, |to| to.disabled = Some(true)).await.unwrap();
    assert_eq!(
        app.post("/api/authenticate", by_name("ada")).await.expect(403).json["success"],
        false
    );

    for _ in 0..50 {
        let response =
            app.post("/api/authenticate", json!({ "username": "ada", "password": "x" })).await;
        assert_eq!(response.json["success"], false);
        if response.status == 429 {
            return assert!(response.header("retry-after").is_some());
        }
    }
    panic!("guessing was not throttled");
}

#[tokio::test]
async fn token_auth_signs_in_from_another_origin_and_checks_the_password() {
    let origin = "http://localhost:8888";
    let env = format!("TOKEN_SECRET={JWT_SECRET}");
    let app = replacing(&example("token-auth"), &env, &[("allowed_origins", origin)]).await;
    let preflight =
        app.call("OPTIONS", "/auth/user").header("access-control-request-method", "GET");
    preflight.header("origin", origin).await.expect(204);
    let response = app.post("/auth/register", by_name("ada")).header("origin", origin).await;
    assert_eq!(response.header("access-control-allow-origin"), Some(origin));
    assert_eq!(response.json["status"], "success");

    let wrong = app.post("/auth/login", json!({ "username": "ada", "password": "any" })).await;
    assert_eq!(wrong.expect(500).json, json!({ "status": "error" }));
    let token = token_of(app.post("/auth/login", by_name("ada")).await);
    add_user(&app.storage, "default", "5").await;
    let old = sign(&json!({ "sub": 5, "iat": app.now(), "exp": app.now() + DAY }));
    for token in [&token, &old] {
        assert_eq!(app.get("/auth/user").bearer(token).await.json, json!({ "status": "success" }));
    }
    app.get("/auth/user").await.expect(400);

    app.wait(2 * DAY).await;
    app.get("/auth/user").bearer(&old).await.expect(401);
    app.refresh(&old).await.expect(401);
}

#[tokio::test]
async fn mean_auth_keeps_a_cookie_session_and_answers_200_when_signed_out() {
    let app = App::with(&[("compat", &example("mean-auth"))]).await;
    let browser = app.browser();
    let status = async || browser.get("/user/status").await.expect(200).json["status"].clone();
    assert_eq!(status().await, false);
    assert!(
        browser.post("/user/register", by_name("ada")).await.expect(200).json["status"].is_string()
    );
    assert!(
        browser.post("/user/register", by_name("ada")).await.expect(500).json["err"].is_object()
    );
    app.wait(DAY).await;
    assert_eq!(status().await, true);

    browser.get("/user/logout").header("sec-fetch-site", "cross-site").await.expect(403);
    assert_eq!(status().await, true);
    let copy = browser.copy();
    browser.get("/user/logout").await.expect(200);
    assert_eq!(status().await, false);
    assert_eq!(copy.get("/user/status").await.json["status"], false);

    browser.post("/user/login", json!({ "username": "ada", "password": "x" })).await.expect(401);
    browser
        .post("/user/login", by_name("ada"))
        .header("sec-fetch-site", "cross-site")
        .await
        .expect(403);
    browser.post("/user/login", by_name("ada")).await.expect(200);
    assert_eq!(status().await, true);
}

#[tokio::test]
async fn user_crm_manages_users_for_an_admin_only() {
    let app = replacing(&example("user-crm"), &format!("SECRET={JWT_SECRET}"), &[]).await;
    create(&app, "root", &["admin"]).await;
    let wrong = app.post("/api/authenticate", json!({ "username": "root", "password": "x" })).await;
    assert_eq!(wrong.expect(200).json["success"], false);
    let token = token_of(app.post("/api/authenticate", by_name("root")).await);
    let call = |method, path: &str| app.call(method, path).header("x-access-token", &token);
    assert_eq!(call("GET", "/api/me").await.json["username"], "root");
    assert_eq!(app.get("/api/me").await.expect(403).json["success"], false);

    let new = json!({ "name": "Bo", "username": "bo", "password": PASSWORD, "token": token });
    assert!(app.post("/api/users/", new.clone()).await.expect(200).json["success"].is_null());
    assert_eq!(app.post("/api/users/", new).await.expect(200).json["success"], false);
    let list = app.get(&format!("/api/users/?token={token}")).await.expect(200).json;
    let bo = list.as_array().unwrap().iter().find(|user| user["name"] == "Bo").unwrap();
    let path = format!("/api/users/{}", bo["_id"].as_str().unwrap());

    let mut echoed = call("GET", &path).await.expect(200).json;
    (echoed["name"], echoed["password"]) = ("Bob".into(), "".into());
    assert!(call("PUT", &path).json(echoed).await.expect(200).json["message"].is_string());
    assert_eq!(call("GET", &path).await.json["name"], "Bob");

    // A 403 would sign them out.
    let bos = token_of(app.post("/api/authenticate", by_name("bo")).await);
    for (method, path) in [
        ("GET", "/api/users/"),
        ("POST", "/api/users/"),
        ("GET", &path),
        ("PUT", &path),
        ("DELETE", &path),
    ] {
        app.call(method, path).header("x-access-token", &bos).await.expect(400);
    }
    call("DELETE", &path).await.expect(200);
    call("GET", &path).await.expect(404);
    call("GET", "/api/users/%00").await.expect(404);
    app.get("/api/me").header("x-access-token", &bos).await.expect(403);

    add_user(&app.storage, "default", "ada").await;
    let old = sign(&json!({ "username": "ada", "iat": app.now(), "exp": app.now() + DAY }));
    assert_eq!(app.get("/api/me").header("x-access-token", old).await.json["username"], "ada");
}

#[tokio::test]
async fn a_lesser_role_cannot_edit_a_user_who_has_more() {
    let folder = tempfile::tempdir().unwrap();
    let (file, text) =
        (folder.path().join("crm.toml"), std::fs::read_to_string(example("user-crm")));
    std::fs::write(&file, text.unwrap().replace("\"admin\"", "\"staff\"")).unwrap();
    let app = App::with(&[("compat", file.to_str().unwrap())]).await;
    create(&app, "clerk", &["staff"]).await;
    let token = token_of(app.post("/api/authenticate", by_name("clerk")).await);
    for (name, roles, status) in [("root", &["admin"][..], 400), ("bo", &[], 200)] {
        let path = format!("/api/users/{}", create(&app, name, roles).await);
        app.call("PUT", &path).bearer(&token).json(json!({ "name": "x" })).await.expect(status);
    }
}

#[tokio::test]
async fn loc8r_gets_a_payload_that_plain_atob_reads() {
    let app = replacing(&example("loc8r"), &format!("JWT_SECRET={JWT_SECRET}"), &[]).await;
    let name = "Zoë 李 🙂 ???>>>~~~";
    token_of(
        app.post("/api/register", json!({ "name": name, "email": EMAIL, "password": PASSWORD }))
            .await,
    );
    app.post("/api/login", json!({ "email": EMAIL })).await.expect(400);
    app.post("/api/login", json!({ "email": EMAIL, "password": "x" })).await.expect(401);
    let token = token_of(
        app.post("/api/login", json!({ "name": "", "email": EMAIL, "password": PASSWORD })).await,
    );

    let payload = BASE64_STANDARD_NO_PAD.decode(token.split('.').nth(1).unwrap()).unwrap();
    assert!(payload.is_ascii() && is_signed_with_the_secret(&token));
    let claims: Value = serde_json::from_slice(&payload).unwrap();
    assert_eq!([&claims["name"], &claims["email"]], [name, EMAIL]);
    assert_eq!((&claims["_id"], &claims["exp"]), (&claims["sub"], &json!(app.now() + 7 * DAY)));

    let old = sign(&json!({ "_id": claims["_id"], "iat": app.now(), "exp": app.now() + DAY }));
    assert_eq!(app.get("/auth/me").bearer(&old).await.expect(200).json["email"], EMAIL);
}

#[tokio::test]
async fn flangular_has_a_form_login_and_an_xsrf_cookie_that_is_no_credential() {
    let app = App::with(&[("compat", &example("flangular")), ("registration", "open")]).await;
    app.register().await;
    let browser = app.browser();
    let submit = |password, next| {
        browser.submit("/login", &[("email", EMAIL), ("password", password), ("next", next)])
    };
    assert!(browser.visit("/login?next=/a").await.expect(200).text.contains("name=\"next\""));
    assert!(submit("wrong", "").await.expect(200).text.contains("incorrect"));
    submit(PASSWORD, "").header("sec-fetch-site", "cross-site").await.expect(403);
    assert_eq!(
        submit(PASSWORD, "https://example.com/").await.expect(302).header("location"),
        Some("/")
    );
    let response = submit(PASSWORD, "/#/list").await.expect(302);
    assert_eq!(response.header("location"), Some("/#/list"));
    assert!(!response.set_cookie("XSRF-TOKEN").unwrap().contains("HttpOnly"));

    let xsrf = browser.cookie("XSRF-TOKEN").unwrap();
    let write = || browser.call("POST", "/auth/verify").without("sec-fetch-site");
    write().await.expect(403);
    write().header("x-xsrf-token", &xsrf).await.expect(200);
    let alone = app.get("/auth/verify").header("cookie", format!("XSRF-TOKEN={xsrf}"));
    alone.header("x-xsrf-token", &xsrf).await.expect(401);

    for _ in 0..3 {
        app.wait(590).await;
        browser.get("/auth/verify").await.expect(200);
    }
    browser.visit("/login").header("sec-fetch-site", "cross-site").await.expect(200);
    let copy = browser.copy();
    copy.get("/auth/verify").await.expect(200);
    browser.visit("/login").await.expect(200);
    assert_eq!(browser.cookie("XSRF-TOKEN"), None);
    copy.get("/auth/verify").await.expect(401);
}

#[tokio::test]
async fn flangular_serves_its_files_only_to_the_signed_in() {
    let site = Installation::new().await.set("compat", &example("flangular"));
    site.run(&["serve", "--listen", "127.0.0.1:0"]).fails_with(&["--private"]);
    let folder = site.storage.folder().join("private");
    std::fs::create_dir(&folder).unwrap();
    std::fs::write(folder.join("flangular.html"), "the app").unwrap();
    std::fs::write(folder.join("app.js"), "the script").unwrap();
    std::fs::write(site.storage.folder().join("outside.js"), "").unwrap();
    site.run_with_input(&["user", "add", EMAIL, "--password-stdin"], PASSWORD).ok();

    for (role, status) in [("", 200), ("staff", 403)] {
        let server =
            site.clone().set("private_role", role).serve_with(&["--private", "private"]).await;
        let browser = server.browser();
        assert_eq!(browser.visit("/").await.expect(302).header("location"), Some("/login"));
        browser.get("/priv/app.js").await.expect(401);
        browser.submit("/login", &[("email", EMAIL), ("password", PASSWORD)]).await.expect(302);
        for (path, text) in [("/", "the app"), ("/priv/app.js", "the script")] {
            assert_eq!(browser.get(path).await.expect(status).text == text, status == 200);
        }
        assert_ne!(browser.get("/priv/..%2Foutside.js").await.status, 200);
    }
}

#[tokio::test]
async fn user_crms_old_tokens_work_after_the_import_that_the_guide_gives() {
    let site =
        Installation::new().await.set("compat", &example("user-crm")).set("env_file", ".env");
    let write = |name, text: &str| std::fs::write(site.storage.folder().join(name), text).unwrap();
    write(".env", &format!("SECRET={JWT_SECRET}"));
    write("users.json", r#"{"_id":"5f00","username":"ada","key":"ada"}"#);
    site.run(&["user", "import", "users.json", "--map", "id=key"]).ok();

    let old = sign(&json!({ "username": "ada", "iat": 1_700_000_000 }));
    site.serve().await.get("/api/me").header("x-access-token", old).await.expect(200);
}
