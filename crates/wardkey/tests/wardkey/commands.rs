//! The command line, beside a running server.

use serde_json::json;

use crate::support::{EMAIL, Installation, PASSWORD, Storage, claims_of, eventually, free_port};

#[tokio::test]
async fn user_commands_reach_a_running_server() {
    let installation = Installation::new().await;
    let server = installation.serve().await;
    let add = ["user", "add", " ADA@example.com", "--role", "admin", "--password-stdin", "--json"];
    let user = installation.run_with_input(&add, &format!("{PASSWORD}\r\n")).json();
    assert_eq!(json!([user["email"], user["roles"]]), json!([EMAIL, ["admin"]]));
    installation.run_with_input(&add, PASSWORD).fails_with(&["already exists"]);

    let commands: [(&[&str], &str); 5] = [
        (&["user", "grant", "Ada@Example.com", "editor"], "token_expired"),
        (&["user", "ungrant", EMAIL, "admin"], "token_expired"),
        (&["user", "sign-out", EMAIL], "token_invalid"),
        (&["user", "set-password", EMAIL, "--password-stdin"], "token_invalid"),
        (&["user", "disable", EMAIL], "token_invalid"),
    ];
    for (command, code) in commands {
        let tokens = server.login().await;
        installation.run_with_input(command, PASSWORD).ok();
        eventually(async || {
            Some(server.verify(&tokens.access).await).filter(|response| response.status != 200)
        })
        .await
        .expect_error(401, code);
    }
    installation.run(&["user", "enable", user["id"].as_str().unwrap()]).ok();
    assert_eq!(claims_of(&server.login().await.access)["roles"], json!(["editor"]));
    assert!(installation.run(&["user", "list"]).ok().contains(EMAIL));
    assert_eq!(
        installation.run(&["audit", "--user", EMAIL, "--kind", "user_disabled", "--json"]).json()
            [0]["actor"],
        "operator"
    );

    installation.run(&["user", "delete", EMAIL]).ok();
    assert_eq!(installation.run(&["user", "list", "--json"]).json(), json!([]));
    assert_eq!(installation.run(&["user", "show", EMAIL]).fails_with(&["no such user"]).stdout, "");
}

#[tokio::test]
async fn key_and_token_commands_agree_with_the_server() {
    let installation = Installation::new().await;
    let server = installation.serve().await;
    server.register().await;
    let token =
        installation.run(&["token", "issue", EMAIL, "--ttl", "1h", "--claim", "seats=3"]).ok();
    server.verify(&token).await.expect(200);
    assert_eq!(
        installation
            .run_with_input(&["token", "inspect", "--json"], &format!("Bearer {token}\n"))
            .json()["claims"]["seats"],
        3
    );
    installation
        .run(&["token", "inspect", &format!("{}AAAA", &token[..token.len() - 4])])
        .fails_with(&["signature does not match"]);
    installation
        .clone()
        .set("audience", "other")
        .run(&["token", "inspect", &token])
        .fails_with(&["audience", "other"]);

    assert_eq!(installation.run(&["key", "rotate", "--json"]).json()["state"], "pending");
    eventually(async || server.get("/auth/jwks.json").await.json["keys"].get(1).cloned()).await;
    server.verify(&token).await.expect(200);

    let keys = installation.run(&["key", "list", "--json"]).json();
    installation.run(&["key", "retire", keys[0]["id"].as_str().unwrap()]).ok();
    eventually(async || (server.verify(&token).await.status == 401).then_some(())).await;
    installation.run(&["token", "inspect", &token]).fails_with(&["retired"]);
}

#[tokio::test]
async fn a_key_too_weak_for_its_algorithm_stops_the_start_and_the_import() {
    let installation =
        Installation::new().await.set("listen", "127.0.0.1:0").set("algorithm", "HS512");
    std::fs::write(
        installation.storage.folder().join("key"),
        "forty characters are enough for HS256 ok\n",
    )
    .unwrap();
    installation
        .clone()
        .set("signing_key_file", "key")
        .run(&["serve"])
        .fails_with(&["HS512", "64"]);
    installation.run(&["key", "import", "key"]).fails_with(&["HS512", "64"]);
    assert_eq!(
        installation
            .run(&["key", "import", "key", "--algorithm", "HS256", "--now", "--json"])
            .json()["state"],
        "signing"
    );
}

#[tokio::test]
async fn a_secret_that_does_not_match_the_database_stops_the_start() {
    let installation = Installation::new().await.set("listen", "127.0.0.1:0");
    installation.run(&["key", "rotate"]).ok();
    let other = installation.run(&["secret"]).ok();
    assert!(
        !installation
            .clone()
            .set("secret", &other)
            .run(&["serve"])
            .fails_with(&["does not match"])
            .stderr
            .contains(&other)
    );
    assert!(
        !installation
            .set("secret", "hunter2")
            .run(&["serve"])
            .fails_with(&["WARDKEY_SECRET", "too weak"])
            .stderr
            .contains("hunter2")
    );
}

#[tokio::test]
async fn a_flag_beats_the_environment_which_beats_the_file() {
    let installation = Installation::on(Storage::sqlite())
        .set("audience", "from-env")
        .set("public_url", "http://env.example");
    let file = "\u{feff}access_ttl = \"7m\"\r\naudience = \"from-file\"\r\nrate_limits = false\r\n[realms.staff]\r\naccess_ttl = \"1m\"\r\n";
    std::fs::write(installation.storage.folder().join("wardkey.toml"), file).unwrap();
    let server = installation.serve_with(&["--public-url", "http://flag.example"]).await;
    for (base, expected) in [
        ("/auth", json!([420, "from-env", "http://flag.example"])),
        (
            "/auth/realms/staff",
            json!([
                60,
                "http://flag.example/auth/realms/staff",
                "http://flag.example/auth/realms/staff"
            ]),
        ),
    ] {
        let grant = server
            .post(&format!("{base}/register"), json!({ "email": EMAIL, "password": PASSWORD }))
            .await
            .expect(201);
        let claims = claims_of(&grant.tokens().access);
        assert_eq!(json!([grant.json["expires_in"], claims["aud"], claims["iss"]]), expected);
    }
    installation.run(&["user", "delete", EMAIL, "--realm", "staff"]).ok();
    installation.run(&["user", "show", EMAIL]).ok();
    installation.run(&["user", "list", "--realm", "stuff"]).fails_with(&["default, staff"]);
}

#[test]
fn a_bad_setting_stops_the_start_and_is_named() {
    let installation = Installation::on(Storage::sqlite()).set("listen", "127.0.0.1:0");
    let cases: [(&str, &str, &[&str]); 5] = [
        ("acess_ttl", "5m", &["WARDKEY_ACESS_TTL", "`access_ttl`"]),
        ("access_ttl", "15", &["access_ttl", "unit"]),
        ("allowed_origins", "*", &["allowed_origins"]),
        ("algorithm", "none", &["algorithm", "ES256"]),
        ("database_url", "postgres://user:hunter2@127.0.0.1/db", &["public_url"]),
    ];
    for (key, value, words) in cases {
        assert!(
            !installation
                .clone()
                .set(key, value)
                .run(&["serve"])
                .fails_with(words)
                .stderr
                .contains("hunter2")
        );
    }
    let files: [(&str, &[&str]); 3] = [
        ("registraton = \"closed\"", &["`registration`"]),
        ("\nsecret = hunter2", &["line 2", "`secret`"]),
        ("[realms.a]\nlisten = \":1\"", &["top level"]),
    ];
    for (file, words) in files {
        std::fs::write(installation.storage.folder().join("wardkey.toml"), file).unwrap();
        assert!(!installation.run(&["serve"]).fails_with(words).stderr.contains("hunter2"));
    }
    assert!(!installation.storage.data().exists());
}

#[test]
fn misuse_exits_with_two_and_a_password_is_never_an_argument() {
    let installation = Installation::on(Storage::sqlite());
    for args in [
        &["user", "add", EMAIL, "--password", PASSWORD][..],
        &["user", "add", EMAIL, PASSWORD],
        &["serv"],
        &[],
    ] {
        assert_eq!(installation.run(args).code, 2, "{args:?}");
    }
    installation.run(&["user", "add", EMAIL]).fails_with(&["--password-stdin"]);
    assert!(installation.run(&["completions", "bash"]).ok().contains("set-password"));
}

#[test]
fn check_finds_the_usual_mistakes() {
    use std::os::unix::fs::PermissionsExt;
    let installation = Installation::on(Storage::sqlite());
    installation.run(&["key", "rotate"]).ok();
    assert!(
        installation
            .clone()
            .set("public_url", "https://example.com")
            .run(&["check"])
            .ok()
            .contains("the proxy is not trusted")
    );
    assert!(
        installation
            .clone()
            .set("public_url", "http://example.com")
            .run(&["check"])
            .fails_with(&[])
            .stdout
            .contains("not HTTPS")
    );
    std::fs::set_permissions(
        installation.storage.data().join("master.secret"),
        std::fs::Permissions::from_mode(0o644),
    )
    .unwrap();
    assert!(installation.run(&["check"]).fails_with(&[]).stdout.contains("chmod 600"));
}

#[test]
fn check_finds_a_secret_in_any_file_that_others_can_read() {
    use std::os::unix::fs::PermissionsExt;
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("file");
    let path = file.to_str().unwrap();
    let installation = Installation::on(Storage::sqlite());
    let secret = installation.run(&["secret"]).ok().trim().to_owned();
    let is_found = |installation: &Installation, args: &[&str], text: &str, mode| {
        std::fs::write(&file, text).unwrap();
        std::fs::set_permissions(&file, std::fs::Permissions::from_mode(mode)).unwrap();
        installation.run(args).stdout.contains(&format!("others can read {path}"))
    };

    let config = ["check", "--config", path];
    let smtp = format!("smtp_url = 'smtp://ada:pw@127.0.0.1:{}'", free_port());
    let key = installation.clone().set("signing_key_file", path).set("algorithm", "HS256");
    let laravel = installation.clone().set("compat", "jwt-auth").set("env_file", path);
    for (installation, args, text) in [
        (&installation, &config[..], &*format!("secret = '{secret}'")),
        (&installation, &config, &smtp),
        (&installation, &config, "[providers.github]\nclient_id = 'a'\nclient_secret = 'b'"),
        (&key, &["check"], &secret),
        (&laravel, &["check"], &format!("JWT_SECRET={secret}")),
    ] {
        assert!(is_found(installation, args, text, 0o644), "{text}");
        assert!(!is_found(installation, args, text, 0o640), "{text}");
    }
    assert!(!is_found(&installation, &config, "access_ttl = '5m'", 0o644));
}

#[test]
fn check_tries_the_mail_server_before_the_first_start_and_makes_no_database() {
    let smtp_url = format!("smtp://127.0.0.1:{}", free_port());
    let installation = Installation::on(Storage::sqlite()).set("smtp_url", &smtp_url);
    assert!(installation.run(&["check"]).fails_with(&[]).stdout.contains("mail cannot be sent"));
    assert!(!installation.storage.data().join("wardkey.db").exists());
}

#[tokio::test]
async fn trusting_the_wrong_proxy_is_reported_by_check_and_in_the_log() {
    let trusting = |range| Installation::on(Storage::sqlite()).set("trusted_proxies", range);
    assert!(!trusting("127.0.0.0/8").run(&["check"]).ok().contains("not trusted"));
    let installation = trusting("10.0.0.1");
    assert!(installation.run(&["check"]).ok().contains("add 127.0.0.1"));

    let server = installation.serve().await;
    let login = reqwest::Client::new().post(format!("{}/auth/login", server.url()));
    let login = login.form(&[("email", EMAIL), ("password", PASSWORD)]);
    login.header("x-forwarded-for", "192.0.2.1").send().await.unwrap();
    eventually(async || server.log().contains("X-Forwarded-For is ignored").then_some(())).await;
}
