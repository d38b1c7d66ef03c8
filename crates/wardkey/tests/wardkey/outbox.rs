//! The outbox's limits, and emails that another node or a wrong clock has left in it.

use serde_json::json;
use wardkey::{Actor, NewUser};

use crate::support::{App, EMAIL, Email, PASSWORD, free_port};

/// The column `attempts` of an email whose first attempt is under way.
pub const LEASED: i64 = 10_000_000_001;

async fn with_mail_server_down() -> App {
    let url = format!("smtp://127.0.0.1:{}", free_port());
    App::with(&[("smtp_url", &url), ("rate_limits", "false")]).await
}

async fn add_verified_user(app: &App, email: &str) -> String {
    let mut new = NewUser::default();
    (new.email, new.email_verified) = (Some(email.into()), true);
    new.password = Some(PASSWORD.into());
    app.accounts().create(new, &Actor::operator()).await.unwrap().id
}

/// Stores `count` emails of a user, each to another email address, as a node would have left them.
async fn store(app: &App, count: usize, kind: &str, user_id: &str, attempts: i64, due_in: i64) {
    let (now, due_at) = (app.now() * 1000, (app.now() + due_in) * 1000);
    let sql = format!(
        "WITH RECURSIVE series (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM series WHERE n < {count})
         INSERT INTO wk_outbox (id, realm, kind, recipient, user_id, attempts, created_at, due_at)
         SELECT '00{kind}{user_id}' || n, '{realm}', '{kind}', 'flood' || n || '@example.com', '{user_id}',
                {attempts}, {now}, {due_at} FROM series",
        realm = app.wardkey.realm().name()
    );
    app.storage.sql(&sql).await;
}

/// Queues a security notice for Ada.
async fn change_password(app: &App) {
    let body = json!({ "current_password": PASSWORD, "new_password": "a brand new phrase" });
    app.post("/auth/password", body).bearer(&app.login().await.access).await.expect(204);
}

#[tokio::test]
async fn twenty_mails_of_a_kind_wait_for_one_recipient_and_the_response_does_not_show_it() {
    let app = with_mail_server_down().await;
    add_verified_user(&app, EMAIL).await;
    for index in 0..25 {
        let body = json!({ "email": EMAIL, "next": format!("/{index}") });
        app.post("/auth/login/mail", body).await.expect(202);
        // On PostgreSQL an email that is being written to at that moment is passed over.
        app.wardkey.engine().run_outbox().await.unwrap();
    }
    assert_eq!(app.storage.count("wk_outbox").await, 20);
    assert_eq!(app.storage.count("wk_outbox WHERE detail IN ('/4', '/24')").await, 1);
}

#[tokio::test]
async fn later_notices_do_not_push_out_the_first_twenty() {
    let app = with_mail_server_down().await;
    let ada = add_verified_user(&app, EMAIL).await;
    store(&app, 20, "password_changed", &ada, 9, 200).await;
    app.storage.sql(&format!("UPDATE wk_outbox SET recipient = '{EMAIL}'")).await;
    change_password(&app).await;
    assert_eq!(app.storage.count("wk_outbox").await, 20);
    assert_eq!(app.storage.count("wk_outbox WHERE attempts = 9").await, 20);
}

#[tokio::test]
async fn a_flood_of_requests_loses_its_oldest_and_leaves_notices_alone() {
    let app = with_mail_server_down().await;
    let ada = add_verified_user(&app, EMAIL).await;
    store(&app, 10_000, "reset", &ada, 9, 200).await;
    change_password(&app).await;
    assert_eq!(app.storage.count("wk_outbox").await, 10_001);

    app.post("/auth/password/forgot", json!({ "email": EMAIL })).await.expect(202);
    assert_eq!(app.storage.count("wk_outbox WHERE kind = 'reset'").await, 9901);
    assert_eq!(app.storage.count(&format!("wk_outbox WHERE recipient = '{EMAIL}'")).await, 2);
}

#[tokio::test]
async fn a_flood_of_notices_neither_displaces_nor_blocks_those_of_an_older_account() {
    let app = with_mail_server_down().await;
    let unverified = app.register_as("early@example.com").await.user_id;
    app.wait(1).await;
    let ada = add_verified_user(&app, EMAIL).await;
    app.wait(1).await;
    let newer = add_verified_user(&app, "late@example.com").await;
    for (user_id, count) in [(&*ada, 5), ("deleted", 30), (&unverified, 30), (&newer, 9935)] {
        store(&app, count, "factors_changed", user_id, 9, 200).await;
    }
    change_password(&app).await;
    for (user_id, left) in [(&*ada, 6), ("deleted", 0), (&unverified, 0), (&newer, 9895)] {
        let notices = format!("wk_outbox WHERE kind <> 'verify' AND user_id = '{user_id}'");
        assert_eq!(app.storage.count(&notices).await, left, "{user_id}");
    }
}

#[tokio::test]
async fn the_folder_keeps_a_thousand_files_of_each_queue_and_any_that_are_not_wardkeys() {
    let app = App::new().await;
    let folder = app.storage.data().join("outbox");
    std::fs::create_dir_all(&folder).unwrap();
    let file = |index: usize, kind| folder.join(format!("{index:028x}-{kind}.eml"));
    let kept = [file(0, "password_changed"), folder.join("0-reset.eml"), file(5, "reset")];
    for path in (0..1004).map(|index| file(index, "reset")).chain(kept.clone()) {
        std::fs::write(path, "").unwrap();
    }
    app.register().await;
    app.wardkey.engine().run_outbox().await.unwrap();
    assert!(kept.iter().all(|path| path.exists()) && !file(4, "reset").exists());
    let messages = Email::take_all(&folder);
    assert_eq!(messages.len(), 1002);
    assert_eq!(messages.last().unwrap().header("To"), EMAIL);
}

#[tokio::test]
async fn a_email_that_was_queued_or_postponed_by_a_clock_that_was_ahead_goes_at_once() {
    let app = App::new().await;
    store(&app, 1, "token_reused", "queued", 0, 200).await;
    store(&app, 1, "token_reused", "postponed", 3, 7200).await;
    store(&app, 1, "token_reused", "waiting", 9, 200).await;
    assert_eq!(app.mail().await.len(), 2);
    assert_eq!(app.storage.value("SELECT user_id FROM wk_outbox").await, "waiting");
}

#[tokio::test]
async fn the_email_of_a_node_that_crashed_goes_once_that_node_has_had_time_to_object() {
    let app = App::new().await;
    for due_in in [0, 7200] {
        store(&app, 1, "token_reused", "leased", LEASED, due_in).await;
        assert!(app.mail().await.is_empty());
        app.wait(15).await;
        assert_eq!(app.mail().await.len(), 1);
    }
}

#[tokio::test]
async fn mail_is_given_up_after_five_days_of_attempts() {
    let app = with_mail_server_down().await;
    store(&app, 1, "token_reused", "tried often", 1440, 300).await;
    store(&app, 1, "token_reused", "tried once", 1, 300).await;
    app.wait(5 * 86_400).await;
    app.wardkey.engine().run_outbox().await.unwrap();
    assert_eq!(app.storage.value("SELECT user_id FROM wk_outbox").await, "tried once");
    assert_eq!(app.events().await, ["key_added", "mail_failed"]);
}
