//! What a restore undoes, and what it must not bring back.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, UNIX_EPOCH};

use serde_json::json;
use wardkey::{Actor, Builder, Clock, Wardkey};
use wardkey_core::{Config, Restored};

use super::secret_rotation::{enrol, log_in_with};
use crate::factors::code;
use crate::jwt_auth::{JWT_SECRET, add_user, old_token};
use crate::support::{Api, App, EMAIL, PASSWORD, Storage, claims_of};

const BO: &str = "bo@example.com";

async fn app(settings: &[(&'static str, &str)]) -> App {
    let settings: Vec<_> = settings.iter().map(|(key, value)| (*key, value.to_string())).collect();
    App::on(Storage::sqlite(), move |builder| {
        settings.iter().fold(builder, |builder, (key, value)| builder.set(key, value))
    })
    .await
}

async fn back_up(app: &App) -> PathBuf {
    back_up_as(app, "backup.db").await
}

async fn back_up_as(app: &App, name: &str) -> PathBuf {
    let file = app.storage.folder().join(name);
    app.wardkey.engine().backup(&file).await.unwrap();
    app.wait(1).await;
    file
}

/// An app that has stopped, with the clock where it was.
struct Stopped {
    config: Config,
    storage: Arc<Storage>,
}

impl Stopped {
    fn new(app: App) -> Self {
        Self { config: app.wardkey.engine().config().clone(), storage: app.storage.clone() }
    }

    async fn restore(&self) -> Restored {
        let backup = self.storage.folder().join("backup.db");
        wardkey_core::restore(&self.config, &backup).await.unwrap()
    }

    /// Restores another file, `later` seconds after the app stopped.
    async fn restore_file(&self, file: &Path, later: u64) -> Restored {
        let now =
            UNIX_EPOCH + Duration::from_secs(self.config.clock.now().as_secs() as u64 + later);
        let mut config = self.config.clone();
        config.clock = Clock::new(move || now);
        wardkey_core::restore(&config, file).await.unwrap()
    }

    fn lose_database(&self) {
        for name in ["wardkey.db", "wardkey.db-wal", "wardkey.db-shm"] {
            let _ = std::fs::remove_file(self.storage.data().join(name));
        }
    }

    async fn start(&self, configure: impl FnOnce(Builder) -> Builder) -> (Wardkey, Api) {
        let builder = Wardkey::builder().data(self.storage.data()).clock(self.config.clock.clone());
        let wardkey = configure(builder.public_url(&self.config.public_url)).open().await.unwrap();
        let api = Api::Router(wardkey.router());
        (wardkey, api)
    }
}

#[tokio::test]
async fn sessions_that_ended_or_began_since_the_backup_are_over_and_the_others_go_on() {
    let app = app(&[]).await;
    let (kept, out, swept) = (app.register().await, app.login().await, app.login().await);
    back_up(&app).await;
    for ended in [&out, &swept] {
        app.logout(&ended.access, "this").await.expect(204);
    }
    let swept_id = claims_of(&swept.access)["sid"].as_str().unwrap().to_owned();
    let sweep = format!(
        "DELETE FROM wk_sessions WHERE id = '{swept_id}'; DELETE FROM wk_revocations WHERE subject = '{swept_id}'"
    );
    app.storage.sql(&sweep).await;
    let (later, newcomer) = (app.login().await, app.register_as(BO).await);

    let stopped = Stopped::new(app);
    let restored = stopped.restore().await;
    assert!(restored.carried_over && restored.sessions_ended == 3, "{restored:?}");
    assert_eq!(restored.undone.unwrap().created, 1);
    assert_eq!(stopped.storage.count("wk_audit WHERE kind = 'database_restored'").await, 1);

    let (_wardkey, api) = stopped.start(|builder| builder).await;
    for ended in [&out, &swept, &later, &newcomer] {
        api.verify(&ended.access).await.expect_error(401, "token_invalid");
        api.refresh(&ended.refresh).await.expect(401);
    }
    api.verify(&api.refresh(&kept.refresh).await.expect(200).tokens().access).await.expect(200);
    api.try_login(BO, PASSWORD).await.expect(401);
}

#[tokio::test]
async fn live_tokens_refresh_into_the_restored_roles() {
    let app = app(&[("grace", "0s")]).await;
    let mut tokens = app.register().await;
    back_up(&app).await;
    for role in ["a", "b", "c", "d", "admin"] {
        app.update(&tokens.user_id, |to| to.roles = Some(vec![role.to_owned()])).await.unwrap();
    }
    tokens = app.refresh(&tokens.refresh).await.expect(200).tokens();
    assert_eq!(claims_of(&tokens.access)["roles"], json!(["admin"]));

    let stopped = Stopped::new(app);
    assert_eq!(stopped.restore().await.undone.unwrap().new_roles, 1);
    let (_wardkey, api) = stopped.start(|builder| builder).await;
    api.verify(&tokens.access).await.expect_error(401, "token_expired");
    let fresh = api.refresh(&tokens.refresh).await.expect(200).tokens();
    assert_eq!(claims_of(&fresh.access)["roles"], json!([]));
    api.verify(&fresh.access).await.expect(200);
}

#[tokio::test]
async fn a_refresh_token_that_was_spent_since_the_backup_stays_spent() {
    let app = app(&[]).await;
    let first = app.register().await;
    back_up(&app).await;
    let mut tokens = app.refresh(&first.refresh).await.expect(200).tokens();
    app.wait(120).await;
    tokens = app.refresh(&tokens.refresh).await.expect(200).tokens();
    app.wait(120).await;

    let stopped = Stopped::new(app);
    stopped.restore().await;
    let (_wardkey, api) = stopped.start(|builder| builder).await;
    api.refresh(&tokens.refresh).await.expect(200);
    api.refresh(&first.refresh).await.expect_error(401, "session_ended");
}

#[tokio::test]
async fn a_single_token_that_was_replaced_since_the_backup_stays_replaced() {
    let app = app(&[("mode", "single-token")]).await;
    let old = app.register().await.access;
    back_up(&app).await;
    let new = app.refresh(&old).await.expect(200).tokens().access;
    app.wait(120).await;

    let stopped = Stopped::new(app);
    stopped.restore().await;
    let (_wardkey, api) = stopped.start(|builder| builder.set("mode", "single-token")).await;
    api.verify(&old).await.expect(401);
    api.refresh(&old).await.expect(401);
    api.refresh(&new).await.expect(200);
}

#[tokio::test]
async fn an_order_against_foreign_tokens_holds() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join(".env");
    std::fs::write(&file, format!("JWT_SECRET={JWT_SECRET}")).unwrap();
    let env = file.to_str().unwrap();
    let app = app(&[("compat", "jwt-auth"), ("env_file", env), ("registration", "open")]).await;
    add_user(&app.storage, "default", "42").await;
    // A session in Wardkey is no reason for a lasting order against its user's foreign tokens.
    app.register_as(BO).await;
    let [ordered, other] = ["42", "7"].map(|sub| old_token(app.now(), json!({ "sub": sub })));
    back_up(&app).await;
    app.wardkey.realm().sign_out_user("42", &Actor::operator()).await.unwrap();

    let stopped = Stopped::new(app);
    stopped.restore().await;
    let (_wardkey, api) =
        stopped.start(|builder| builder.set("compat", "jwt-auth").set("env_file", env)).await;
    api.verify(&ordered).await.expect(401);
    api.refresh(&ordered).await.expect(401);
    api.verify(&other).await.expect(200);
    assert_eq!(stopped.storage.count("wk_foreign_orders").await, 1);
}

#[tokio::test]
async fn retired_keys_and_removed_services_stay_gone_and_new_keys_stay() {
    let (app, operator) = (app(&[]).await, Actor::operator());
    let tokens = app.register().await;
    let engine = app.wardkey.engine();
    let removed = engine.services().add("removed", &operator).await.unwrap();
    let kept = engine.services().add("kept", &operator).await.unwrap();
    let first_key = engine.keys().jwks()["keys"][0]["kid"].as_str().unwrap().to_owned();
    back_up(&app).await;
    engine.services().remove("removed", &operator).await.unwrap();
    engine.keys().rotate(None, Duration::ZERO, &operator).await.unwrap();
    engine.keys().retire(&first_key, &operator).await.unwrap();
    let published = engine.keys().jwks();

    let stopped = Stopped::new(app);
    stopped.restore().await;
    let (wardkey, api) = stopped.start(|builder| builder).await;
    assert_eq!(wardkey.engine().keys().jwks(), published);
    assert_eq!(wardkey.engine().services().identify(&removed).await.unwrap(), None);
    assert_eq!(wardkey.engine().services().identify(&kept).await.unwrap().unwrap(), "kept");
    api.verify(&tokens.access).await.expect_error(401, "token_invalid");
    api.verify(&api.refresh(&tokens.refresh).await.expect(200).tokens().access).await.expect(200);
}

#[tokio::test]
async fn a_link_that_was_used_stays_used_and_the_password_that_it_set_is_undone() {
    let app = app(&[]).await;
    app.register().await;
    app.post("/auth/password/forgot", json!({ "email": EMAIL })).await.expect(202);
    let message = app.receive_email("password").await;
    let reset = json!({ "token": message.token(), "new_password": "amber lantern drifts by" });
    back_up(&app).await;
    assert!(app.post("/auth/password/reset", reset.clone()).await.status < 300);

    let stopped = Stopped::new(app);
    assert_eq!(stopped.restore().await.undone.unwrap().new_password, 1);
    let (_wardkey, api) = stopped.start(|builder| builder).await;
    assert!((400..500).contains(&api.post("/auth/password/reset", reset).await.status));
    api.login().await;
}

#[tokio::test]
async fn codes_of_a_second_factor_that_were_used_stay_used() {
    let app = app(&[]).await;
    let (secret, recovery) = enrol(&app, app.now()).await;
    app.wait(30).await;
    back_up(&app).await;
    let used = [code(&secret, app.now()), recovery[0].clone()];
    for code in &used {
        log_in_with(&app, code).await.expect(200);
    }

    let stopped = Stopped::new(app);
    stopped.restore().await;
    let (_wardkey, api) = stopped.start(|builder| builder).await;
    for code in &used {
        assert_ne!(log_in_with(&api, code).await.status, 200);
    }
    log_in_with(&api, &recovery[1]).await.expect(200);
}

#[tokio::test]
async fn a_logout_holds_if_either_its_row_or_its_log_entry_can_be_read() {
    for (table, part) in [("wk_revocations", "revocations"), ("wk_sessions", "sessions")] {
        let app = app(&[]).await;
        let tokens = app.register().await;
        back_up(&app).await;
        app.logout(&tokens.access, "this").await.expect(204);

        let stopped = Stopped::new(app);
        stopped.storage.sql(&format!("DROP TABLE {table}")).await;
        let restored = stopped.restore().await;
        assert!(!restored.carried_over && restored.unreadable.contains(&part), "{restored:?}");
        let (_wardkey, api) = stopped.start(|builder| builder).await;
        api.verify(&tokens.access).await.expect_error(401, "token_invalid");
        api.refresh(&tokens.refresh).await.expect(401);
    }
}

#[tokio::test]
async fn a_newer_backup_brings_back_what_a_restore_dropped_but_not_what_was_removed() {
    let (app, operator) = (app(&[]).await, Actor::operator());
    let first = back_up(&app).await;
    let engine = app.wardkey.engine();
    let kept = engine.services().add("kept", &operator).await.unwrap();
    let removed = engine.services().add("removed", &operator).await.unwrap();
    let (_, recovery) = enrol(&app, app.now()).await;
    let second = back_up_as(&app, "second.db").await;
    engine.services().remove("removed", &operator).await.unwrap();
    log_in_with(&app, &recovery[0]).await.expect(200);

    let stopped = Stopped::new(app);
    for file in [&first, &first, &second] {
        assert!(stopped.restore_file(file, 0).await.carried_over);
    }
    let (wardkey, api) = stopped.start(|builder| builder).await;
    assert!(wardkey.engine().services().identify(&kept).await.unwrap().is_some());
    assert_eq!(wardkey.engine().services().identify(&removed).await.unwrap(), None);
    assert_ne!(log_in_with(&api, &recovery[0]).await.status, 200);
    log_in_with(&api, &recovery[1]).await.expect(200);
}

#[tokio::test]
async fn after_a_loss_a_newer_backup_keeps_what_the_older_one_never_had() {
    let (app, operator) = (app(&[]).await, Actor::operator());
    let browser = app.browser();
    let cy = json!({ "email": "cy@example.com", "password": PASSWORD, "cookie": true });
    browser.post("/auth/register", cy).await.expect(201);
    let monday = back_up(&app).await;
    let engine = app.wardkey.engine();
    let service = engine.services().add("api", &operator).await.unwrap();
    engine.keys().rotate(None, Duration::ZERO, &operator).await.unwrap();
    let keys = json!(engine.keys().list().await.unwrap());
    let (_, recovery) = enrol(&app, app.now()).await;
    let tokens = app.register_as(BO).await;
    browser.post("/auth/logout", json!({ "scope": "others" })).await.expect(204);
    let successor = browser.cookie("wardkey_refresh").unwrap();
    drop(browser);
    let tuesday = back_up_as(&app, "tuesday.db").await;

    let stopped = Stopped::new(app);
    stopped.lose_database();
    assert!(!stopped.restore_file(&monday, 0).await.carried_over);
    let restored = stopped.restore_file(&tuesday, 1).await;
    assert!(!restored.carried_over && restored.sessions_ended == 0, "{restored:?}");
    let (wardkey, api) = stopped.start(|builder| builder).await;
    assert!(wardkey.engine().services().identify(&service).await.unwrap().is_some());
    assert_eq!(json!(wardkey.engine().keys().list().await.unwrap()), keys);
    for token in [&tokens.refresh, &successor] {
        api.refresh(token).await.expect(200);
    }
    log_in_with(&api, &recovery[0]).await.expect(200);

    // The database has now seen the key, so its removal holds.
    wardkey.engine().services().remove("api", &operator).await.unwrap();
    drop((wardkey, api));
    stopped.restore_file(&tuesday, 2).await;
    assert_eq!(stopped.storage.count("wk_services").await, 0);
}

#[tokio::test]
async fn a_browser_that_got_new_cookies_goes_on_without_a_factor_that_is_undone() {
    let app = app(&[]).await;
    let browser = app.browser();
    browser.register().await;
    let copy = browser.copy();
    back_up(&app).await;
    app.storage.sql(r#"UPDATE wk_sessions SET amr = '["pwd","otp","mfa"]'"#).await;
    for _ in 0..2 {
        browser.post("/auth/logout", json!({ "scope": "others" })).await.expect(204);
    }
    let cookies = [&browser, &copy].map(|browser| browser.cookie("wardkey_refresh").unwrap());
    drop((browser, copy));

    let stopped = Stopped::new(app);
    assert_eq!(stopped.restore().await.sessions_ended, 0);
    let (_wardkey, api) = stopped.start(|builder| builder).await;
    api.refresh(&cookies[1]).await.expect(401);
    let access = api.refresh(&cookies[0]).await.expect(200).tokens().access;
    assert_eq!(claims_of(&access)["amr"], json!(["pwd"]));
    api.verify(&access).await.expect(200);
}

#[tokio::test]
async fn a_used_recovery_code_stays_used_when_its_whole_set_is_gone() {
    for fate in ["renewed", "used up", "account deleted"] {
        let app = app(&[]).await;
        let (_, recovery) = enrol(&app, app.now()).await;
        back_up(&app).await;
        let tokens = log_in_with(&app, &recovery[0]).await.expect(200).tokens();
        match fate {
            "renewed" => {
                app.post("/auth/recovery-codes", json!({}))
                    .bearer(&tokens.access)
                    .await
                    .expect(200);
            }
            "used up" => {
                for code in &recovery[1..] {
                    log_in_with(&app, code).await.expect(200);
                }
            }
            _ => {
                app.accounts().delete(&tokens.user_id, &Actor::operator()).await.unwrap();
            }
        }

        let stopped = Stopped::new(app);
        assert_eq!(stopped.restore().await.recovery_codes_lost, 1, "{fate}");
        let (_wardkey, api) = stopped.start(|builder| builder).await;
        assert_ne!(log_in_with(&api, &recovery[0]).await.status, 200, "{fate}");
    }
}
