//! `wardkey secret rotate`

use std::fs;
use std::os::unix::fs::PermissionsExt;

use serde_json::{Value, json};
use wardkey::Timestamp;

use super::{add_user, assert_says, on_sqlite};
use crate::factors::code;
use crate::faults::refuses_to_serve;
use crate::support::{Api, EMAIL, Installation, PASSWORD, Response, SECRET};

const FROM_INPUT: &[&str] = &["secret", "rotate", "--new-secret-stdin"];

/// Registers, and sets up an authenticator app. Gives its secret and the recovery codes.
pub async fn enrol(api: &Api, now: i64) -> (String, Vec<String>) {
    let text = |value: &Value| value.as_str().unwrap().to_owned();
    let access = api.register().await.access;
    let begun = api.post("/auth/totp", json!({ "password": PASSWORD })).bearer(&access).await;
    let secret = text(&begun.expect(200).json["secret"]);
    let confirm = api.post("/auth/totp/confirm", json!({ "code": code(&secret, now) }));
    let confirmed = confirm.bearer(&access).await.expect(200).json;
    (secret, confirmed["recovery_codes"].as_array().unwrap().iter().map(text).collect())
}

pub async fn log_in_with(api: &Api, code: &str) -> Response {
    let asked = api.try_login(EMAIL, PASSWORD).await.expect_error(403, "factor_required").json;
    api.post("/auth/login/factor", json!({ "challenge": asked["challenge"], "code": code })).await
}

#[expect(clippy::disallowed_methods, reason = "the binary goes by the real clock")]
fn now() -> i64 {
    Timestamp::from(std::time::SystemTime::now()).as_secs()
}

#[tokio::test]
async fn it_keeps_keys_and_second_factors_and_ends_every_session() {
    let mut installation = Installation::new().await.set("secret", SECRET);
    let server = installation.serve().await;
    let (totp, recovery) = enrol(&server, now()).await;
    let keys = server.get("/auth/jwks.json").await.json;
    let mut tokens = log_in_with(&server, &recovery[0]).await.expect(200).tokens();
    drop(server);

    // Twice, because recovery codes must outlast every secret that the installation has had.
    for unused in &recovery[1..3] {
        let new = installation.run(&["secret"]).ok();
        let ran = installation.run_with_input(FROM_INPUT, &new);
        assert_says(&ran.stderr, &["Ended: every session", "wardkey key retire", "Not ended"]);
        assert!(!format!("{ran:?}").contains(&new));
        assert_says(&ran.ok(), &["Set `secret`"]);
        refuses_to_serve(&installation, &["master secret does not match"]);

        installation = installation.set("secret", &new);
        let server = installation.serve().await;
        assert_eq!(server.get("/auth/jwks.json").await.json, keys);
        server.verify(&tokens.access).await.expect_error(401, "token_invalid");
        server.refresh(&tokens.refresh).await.expect(401);
        tokens = log_in_with(&server, unused).await.expect(200).tokens();
    }
    let server = installation.serve().await;
    log_in_with(&server, &code(&totp, now() + 30)).await.expect(200);
    assert_ne!(log_in_with(&server, &recovery[0]).await.status, 200);
    assert_eq!(installation.storage.count("wk_audit WHERE kind = 'secret_rotated'").await, 2);
}

#[tokio::test]
async fn it_changes_nothing_beside_a_server_or_without_a_good_new_secret() {
    let installation = Installation::new().await.set("secret", SECRET);
    let server = installation.serve().await;
    let tokens = server.register().await;
    let new = installation.run(&["secret"]).ok();
    installation.run_with_input(FROM_INPUT, &new).fails_with(&["stop the server"]);
    drop(server);

    installation.run(&["secret", "rotate"]).fails_with(&["--new-secret-stdin"]);
    installation.run_with_input(FROM_INPUT, "hunter2").fails_with(&["too weak"]);
    installation.run_with_input(FROM_INPUT, &new.repeat(100)).fails_with(&["4096 bytes"]);
    installation.run_with_input(FROM_INPUT, SECRET).fails_with(&["already"]);
    installation.serve().await.refresh(&tokens.refresh).await.expect(200);
}

#[tokio::test]
async fn it_replaces_the_file_and_keeps_the_old_one_for_earlier_backups() {
    let installation = on_sqlite();
    add_user(&installation, &[]);
    let tokens = installation.serve().await.login().await;
    installation.run(&["backup", "backup.db"]).ok();
    let file = installation.storage.data().join("master.secret");
    let old = fs::read_to_string(&file).unwrap();

    let rotated = installation.run(&["secret", "rotate", "--json"]).json();
    assert_ne!(fs::read_to_string(&file).unwrap(), old);
    assert_eq!(file.metadata().unwrap().permissions().mode() & 0o777, 0o600);
    installation.serve().await.login().await;

    installation.run(&["restore", "backup.db"]).fails_with(&["master secret does not match"]);
    fs::rename(rotated["old_secret_file"].as_str().unwrap(), &file).unwrap();
    installation.run(&["restore", "backup.db"]).ok();
    let server = installation.serve().await;
    server.refresh(&tokens.refresh).await.expect(401);
    server.login().await;
}

#[tokio::test]
async fn killed_before_or_after_its_commit_it_leaves_an_installation_that_starts() {
    let installation = on_sqlite();
    add_user(&installation, &[]);
    let [file, next] =
        ["master.secret", "master.secret.new"].map(|name| installation.storage.data().join(name));
    let old = fs::read(&file).unwrap();

    fs::write(&next, SECRET).unwrap();
    installation.serve().await.login().await;
    assert!(fs::read(&file).unwrap() == old);

    installation.run(&["secret", "rotate"]).ok();
    fs::rename(&file, &next).unwrap();
    fs::write(&file, &old).unwrap();
    installation.serve().await.login().await;
    assert!(!next.exists() && fs::read(&file).unwrap() != old);
}

/// Replaces the secret, and restores `backup.db` under the old one.
fn restore_across_rotation(installation: &Installation) -> Value {
    installation.run_with_input(FROM_INPUT, &installation.run(&["secret"]).ok()).ok();
    installation.run(&["restore", "backup.db", "--json"]).json()
}

#[tokio::test]
async fn a_key_that_was_rotated_out_does_not_sign_again_after_a_restore_under_the_old_secret() {
    let installation = on_sqlite().set("secret", SECRET);
    add_user(&installation, &[]);
    installation.run(&["backup", "backup.db"]).ok();
    let first = installation.run(&["key", "list", "--json"]).json()[0]["id"].clone();
    installation.run(&["key", "rotate", "--now"]).ok();
    restore_across_rotation(&installation);

    let keys = installation.run(&["key", "list", "--json"]).json();
    assert_eq!(keys[0]["id"], first);
    assert_eq!([&keys[0]["state"], &keys[1]["state"]], ["verifying", "signing"]);
    installation.serve().await.login().await;
}

#[tokio::test]
async fn a_restore_under_the_old_secret_keeps_only_recovery_codes_that_nobody_touched() {
    for fate in ["untouched", "used", "used and renewed"] {
        let installation = on_sqlite().set("secret", SECRET);
        let server = installation.serve().await;
        let (totp, recovery) = enrol(&server, now()).await;
        installation.run(&["backup", "backup.db"]).ok();
        let is_kept = fate == "untouched";
        let proof = if is_kept { code(&totp, now() + 30) } else { recovery[0].clone() };
        let access = log_in_with(&server, &proof).await.expect(200).tokens().access;
        if fate == "used and renewed" {
            server.post("/auth/recovery-codes", json!({})).bearer(&access).await.expect(200);
        }
        drop(server);

        let lost = restore_across_rotation(&installation)["recovery_codes_lost"].clone();
        assert_eq!(lost, u64::from(!is_kept), "{fate}");
        let status = log_in_with(&*installation.serve().await, &recovery[0]).await.status;
        assert_eq!(status == 200, is_kept, "{fate}");
    }
}
