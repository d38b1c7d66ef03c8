//! A single-page app and private files.

use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};

use crate::support::{App, EMAIL, Installation, PASSWORD};

const INDEX: &str = "<h1>The app</h1>";
const HASHED: &str = "/assets/index-BxK3_a9Z.js";

fn write(folder: &Path, files: &[(&str, &str)]) {
    for (name, text) in files {
        let path = folder.join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }
}

/// A site whose folder `members` is private. Whatever must not be public says "hidden".
async fn site() -> (App, PathBuf) {
    let app = App::new().await;
    let site = app.storage.folder().join("site");
    write(
        app.storage.folder(),
        &[("outside.txt", "hidden outside"), ("site2/a.txt", "hidden outside")],
    );
    let script = "console.log(1);\n".repeat(100);
    write(
        &site,
        &[
            ("index.html", INDEX),
            (&HASHED[1..], &script),
            ("logo.png", &script),
            ("Zoë 李.txt", "0123456789"),
            ("docs/index.html", "docs"),
            (".well-known/security.txt", "contact"),
            (".env", "hidden outside"),
            (".git/config", "hidden outside"),
            ("wardkey.toml", "hidden outside"),
            ("members/app.js", "hidden for members"),
            ("members/index.html", "hidden index"),
            ("members/.env", "hidden outside"),
        ],
    );
    let files = app.wardkey.files().site(&site).private(site.join("members"));
    (app.serving(|_| files.router().unwrap()), site)
}

#[tokio::test]
async fn files_are_served_and_the_apps_routes_get_the_index() {
    let (app, _) = site().await;
    for path in ["/", "/index.html", "/orders/7?tab=a.js", "/orders/", "/assets"] {
        assert_eq!(app.get(path).await.expect(200).text, INDEX, "{path}");
    }
    for path in ["/users/ada.lovelace", "/files/a%2Fb"] {
        assert_eq!(app.browser().visit(path).await.expect(200).text, INDEX, "{path}");
    }
    assert_eq!(app.get("/Zo%C3%AB%20%E6%9D%8E.txt").await.text, "0123456789");
    assert_eq!(app.get("/.well-known/security.txt").await.text, "contact");
    app.get("/docs?a=1").await.expect_redirect("/docs/?a=1");
    assert_eq!(app.get("/docs/").await.text, "docs");
    app.call("POST", "/").await.expect_error(405, "invalid_request");
}

#[tokio::test]
async fn missing_assets_and_unknown_api_routes_are_404() {
    let (app, _) = site().await;
    for path in
        ["/gone.js", "/assets/gone-BxK3_a9Z.CSS", "/auth", "/auth/", "/auth/verfy", "//auth/verify"]
    {
        let response = app.browser().visit(path).await.expect_error(404, "not_found");
        assert_eq!(response.header("cache-control"), Some("no-store"));
    }
    app.get("/api/notes").header("accept", "application/json").await.expect(404);
    app.call("POST", "/api/notes").await.expect(404);
}

#[tokio::test]
async fn hashed_assets_are_kept_and_all_else_is_revalidated() {
    let (app, site) = site().await;
    let asset = app.get(HASHED).await;
    assert_eq!(asset.header("cache-control"), Some("public, max-age=31536000, immutable"));
    assert_eq!(asset.header("content-type"), Some("text/javascript"));
    assert_eq!(asset.header("x-content-type-options"), Some("nosniff"));
    for path in ["/", "/orders/7", "/logo.png"] {
        let tag = app.get(path).await.headers["etag"].clone();
        let again = app.get(path).header("if-none-match", tag).await.expect(304);
        assert_eq!(again.header("cache-control"), Some("no-cache"));
    }
    let tag = app.get("/").await.headers["etag"].clone();
    write(&site, &[("index.html", "the next release")]);
    assert_eq!(app.get("/").header("if-none-match", tag).await.text, "the next release");
}

#[tokio::test]
async fn text_is_compressed_and_images_are_not() {
    let (app, _) = site().await;
    for encoding in ["gzip", "br"] {
        let get = |path| app.get(path).header("accept-encoding", encoding);
        let response = get(HASHED).await.expect(200);
        assert_eq!(response.header("content-encoding"), Some(encoding));
        assert_eq!(response.header("vary"), Some("Accept-Encoding"));
        assert!(response.text.len() < 400 && response.header("etag").unwrap().starts_with("W/"));
        get(HASHED).header("if-none-match", &response.headers["etag"]).await.expect(304);
        assert_eq!(get("/logo.png").await.header("content-encoding"), None);
    }
}

#[tokio::test]
async fn head_and_ranges_work_and_a_changed_file_is_not_resumed() {
    let (app, _) = site().await;
    let head = app.call("HEAD", HASHED).await.expect(200);
    assert_eq!((head.header("content-length"), head.text.as_str()), (Some("1600"), ""));
    let part =
        || app.get(HASHED).header("range", "bytes=8-10").header("accept-encoding", "identity");
    assert_eq!(part().header("accept-encoding", "gzip").await.expect(206).text, "log");
    part().header("if-range", &head.headers["etag"]).await.expect(206);
    assert_eq!(part().header("if-range", "\"older\"").await.expect(200).text.len(), 1600);
    let beyond = part().header("range", "bytes=9000-").await.expect(416);
    assert_eq!(beyond.header("cache-control"), Some("no-store"));
}

#[tokio::test]
async fn every_form_of_range_is_read_as_rfc_9110_defines_it() {
    const HUGE: &str = "99999999999999999999999";
    const ALL: &str = "0123456789";
    let (app, site) = site().await;
    write(&site, &[("ten.txt", ALL), ("empty.txt", "")]);
    for (range, status, part, text) in [
        ("bytes=-3", 206, Some("7-9"), "789"),
        ("bytes=-10", 206, Some("0-9"), ALL),
        ("bytes=-11", 206, Some("0-9"), ALL),
        (&format!("bytes=-{HUGE}"), 206, Some("0-9"), ALL),
        (&format!("bytes=8-{HUGE}"), 206, Some("8-9"), "89"),
        ("bytes=9-", 206, Some("9-9"), "9"),
        ("Bytes=01-02", 206, Some("1-2"), "12"),
        ("bytes=, 1-2 ,", 206, Some("1-2"), "12"),
        ("bytes=10-", 416, Some("*"), ""),
        (&format!("bytes={HUGE}-"), 416, Some("*"), ""),
        ("bytes=-0", 416, Some("*"), ""),
        ("bytes=5-2", 416, Some("*"), ""),
        ("bytes=0-1,50-60", 200, None, ALL),
        ("bytes=0-5,2-7", 200, None, ALL),
        ("bytes=a-b", 200, None, ALL),
        ("items=0-1", 200, None, ALL),
    ] {
        let response = app.get("/ten.txt").header("range", range).await;
        let part = part.map(|part| format!("bytes {part}/10"));
        let found = (response.status, response.header("content-range"), response.text.as_str());
        assert_eq!(found, (status, part.as_deref(), text), "{range}");
    }
    for range in ["bytes=-1", "bytes=0-"] {
        let empty = app.get("/empty.txt").header("range", range).await.expect(200);
        assert_eq!(empty.header("content-range"), None);
    }
    let head = app.call("HEAD", "/ten.txt").header("range", "bytes=0-1").await.expect(200);
    assert_eq!(head.header("content-length"), Some("10"));
    let stale = app.get("/ten.txt").header("range", "bytes=50-").header("if-range", "\"older\"");
    assert_eq!(stale.await.expect(200).text, ALL);
}

#[tokio::test]
async fn no_spelling_and_no_link_leads_out_of_a_folder_or_into_the_private_one() {
    let (app, site) = site().await;
    for (link, target) in [
        ("out.txt", "../outside.txt"),
        ("up", ".."),
        ("sibling", "../site2"),
        ("in", "members"),
        ("in.js", "members/app.js"),
        ("env.txt", ".env"),
        ("loop", "loop"),
        ("assets/index.html", "../members/index.html"),
        ("members/out.txt", "../../outside.txt"),
        ("members/up", ".."),
        ("alias.html", "docs/index.html"),
    ] {
        symlink(target, site.join(link)).unwrap();
    }
    assert!(
        std::process::Command::new("mkfifo").arg(site.join("pipe.txt")).status().unwrap().success()
    );
    assert_eq!(app.get("/alias.html").await.text, "docs");
    app.get("/pipe.txt").await.expect(404);

    let absolute = app.storage.folder().join("outside.txt").display().to_string();
    let targets = [
        "../outside.txt",
        "../../outside.txt",
        "docs/../../outside.txt",
        &absolute,
        "out.txt",
        "up/outside.txt",
        "up/site/members/app.js",
        "sibling/a.txt",
        "in/app.js",
        "in/",
        "in.js",
        "members/app.js",
        "MEMBERS/app.js",
        "%6dembers/app.js",
        "./members/app.js",
        "members/",
        "members",
        "docs/../members/app.js",
        "members/app.js%00.png",
        "assets/",
        ".env",
        "env.txt",
        ".git/config",
        ".well-known/../.env",
        "wardkey.toml",
        "up/.env",
        "loop",
        "%ff",
        &"a".repeat(5000),
    ];
    let token = app.register().await.access;
    for target in targets {
        for (slash, dot) in
            [("/", "."), ("//", "."), ("%2f", "."), ("%5c", "."), ("/", "%2e"), ("%252f", "%252e")]
        {
            let path = format!("/{target}").replace('.', dot);
            let path = format!("/{}", path[1..].replace('/', slash));
            for public in [path.clone(), format!("/{path}")] {
                let response = app.browser().visit(&public).await;
                assert!(response.status == 404 || response.text == INDEX, "{public}: {response:?}");
            }
            let response = app.get(&format!("/private{path}")).bearer(&token).await;
            assert!(
                response.status == 404 || response.text == "hidden for members",
                "{path}: {response:?}"
            );
        }
    }
}

#[tokio::test]
async fn private_files_need_a_session_and_no_shared_cache_keeps_them() {
    let (app, _) = site().await;
    let browser = app.browser();
    for path in ["/private", "/private/", "/private/app.js", "/private/gone.js"] {
        browser.get(path).await.expect_error(401, "token_not_provided");
    }
    let login = browser.visit("/private/?a=1&b").await;
    login.expect_redirect("/auth/ui/login?next=%2Fprivate%2F%3Fa%3D1%26b");

    browser.register().await;
    let file = browser.get("/private/app.js").await.expect(200);
    assert_eq!(file.text, "hidden for members");
    assert_eq!(file.header("cache-control"), Some("private, no-cache"));
    browser.visit("/private").await.expect_redirect("/private/");
    assert_eq!(browser.visit("/private/").await.text, "hidden index");
    browser.visit("/private/gone").await.expect(404);

    app.wait(1000).await;
    let again = || browser.get("/private/app.js").header("if-none-match", &file.headers["etag"]);
    assert!(again().await.expect(304).set_cookie("wardkey_access").is_some());
    app.logout(&browser.cookie("wardkey_access").unwrap(), "this").await.expect(204);
    again().await.expect_error(401, "token_invalid");
}

#[tokio::test]
async fn a_release_can_swap_the_link_that_names_the_site() {
    let app = App::new().await;
    let folder = app.storage.folder().to_owned();
    write(
        &folder,
        &[
            ("1/index.html", "one"),
            ("1/members/a.js", ""),
            ("2/index.html", "two"),
            ("2/members/a.js", ""),
        ],
    );
    let current = folder.join("current");
    symlink("1", &current).unwrap();
    let files = app.wardkey.files().site(&current).private(current.join("members"));
    let app = app.serving(|_| files.router().unwrap());
    assert_eq!(app.get("/").await.text, "one");
    std::fs::remove_file(&current).unwrap();
    symlink("2", &current).unwrap();
    assert_eq!(app.get("/").await.text, "two");
    app.get("/members/a.js").await.expect(404);
}

#[tokio::test]
async fn the_binary_serves_its_own_folder_without_its_data_or_settings() {
    let installation = Installation::new().await.set("data", "state");
    let files =
        [("index.html", INDEX), ("staff/a.js", "staff"), ("own.toml", "private_role = 'staff'")];
    write(installation.storage.folder(), &files);
    write(installation.storage.folder(), &[("state/outbox/1.eml", "a link")]);
    let server = installation
        .serve_with(&["--site", ".", "--private", "staff", "--config", "own.toml"])
        .await;
    assert_eq!(server.get("/").await.text, INDEX);
    assert_eq!(server.get("/healthz").await.json["status"], "ok");
    for path in
        ["/own.toml", "/state/outbox/1.eml", "/state/master.secret", "/staff/a.js", "/auth/x"]
    {
        server.get(path).await.expect_error(404, "not_found");
    }

    let browser = server.browser();
    browser.register().await;
    browser.get("/private/a.js").await.expect_error(403, "forbidden");
    assert!(browser.visit("/private/a.js").await.expect(403).text.contains("<html"));
    installation.run(&["user", "grant", EMAIL, "staff"]).ok();
    let token = server.try_login(EMAIL, PASSWORD).await.tokens().access;
    assert_eq!(server.get("/private/a.js").bearer(&token).await.text, "staff");
}

#[tokio::test]
async fn a_folder_that_cannot_be_served_safely_stops_the_start() {
    let installation = Installation::new().await.set("listen", "127.0.0.1:0");
    let files = [
        ("a/index.html", ""),
        ("a/b/index.html", ""),
        ("empty/x", ""),
        ("wardkey-data/index.html", ""),
    ];
    write(installation.storage.folder(), &files);
    let fails = |args: &str, words: &[&str]| {
        installation.run(&args.split(' ').collect::<Vec<_>>()).fails_with(words);
    };
    fails("serve --site gone", &["`site` gone", "cannot read"]);
    fails("serve --private a/index.html", &["`private` a/index.html", "cannot read"]);
    fails("serve --site empty", &["`site`", "has no index.html"]);
    fails("serve --site a --private ./a/", &["`site` a", "a folder of its own"]);
    fails("serve --site a/b --private a", &["`site` a/b", "a folder of its own"]);
    fails("serve --private wardkey-data", &["`private` wardkey-data", "a folder of its own"]);
    let with_role = installation.clone().set("private_role", "staff");
    with_role.run(&["serve", "--site", "a"]).fails_with(&["`private_role`", "protect nothing"]);
}
