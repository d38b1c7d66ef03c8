//! The refresh table, through HTTP and a real database.

use futures_util::future::join_all;
use serde_json::json;

use crate::support::{App, claims_of};

#[tokio::test]
async fn a_refresh_rotates_and_a_second_within_the_grace_holds() {
    let app = App::new().await;
    let first = app.register().await;
    let rotation = app.refresh(&first.refresh).await.expect(200);
    assert_eq!(
        (&rotation.json["rotated"], &rotation.json["expires_in"], &rotation.json["token_type"]),
        (&json!(true), &json!(900), &json!("Bearer"))
    );
    let second = rotation.tokens();
    assert_ne!(second.refresh, first.refresh);

    let hold = app.refresh(&second.refresh).await.expect(200);
    assert_eq!((&hold.json["rotated"], hold.tokens().refresh), (&json!(false), second.refresh));
    app.verify(&hold.tokens().access).await.expect(200);
    assert_eq!(app.storage.count("wk_sessions").await, 1);
}

#[tokio::test(flavor = "multi_thread")]
async fn one_token_sent_ten_times_at_once_succeeds_and_any_response_works_later() {
    let app = App::new().await;
    app.register().await;
    for kept in [0, 4, 9] {
        let token = app.login().await.refresh;
        let responses =
            join_all((0..10).map(|_| tokio::spawn(app.refresh(&token).into_future()))).await;
        let mut tokens: Vec<_> = responses
            .into_iter()
            .map(|response| response.unwrap().expect(200).tokens().refresh)
            .collect();
        app.wait(3600).await;
        app.refresh(&tokens[kept]).await.expect(200);

        tokens.sort();
        tokens.dedup();
        assert_eq!(tokens.len(), 10, "two holders got the same token");
    }
}

#[tokio::test]
async fn a_lost_response_is_retried_an_hour_and_a_restart_later() {
    let app = App::new().await;
    let token = app.register().await.refresh;
    app.refresh(&token).await.expect(200);
    app.wait(3600).await;
    let app = app.restart().await;
    let retried = app.refresh(&token).await.expect(200).tokens();
    app.wait(900).await;
    app.refresh(&retried.refresh).await.expect(200);
}

#[tokio::test]
async fn without_forgiveness_a_lost_response_ends_with_the_grace() {
    let app = App::with(&[("forgive_lost_answers", "false")]).await;
    let token = app.register().await.refresh;
    for _ in 0..2 {
        app.refresh(&token).await.expect(200);
        app.wait(30).await;
    }
    app.refresh(&token).await.expect_ended("reused");
}

#[tokio::test]
async fn a_replaced_token_stops_at_its_first_deadline_however_often_it_is_presented() {
    let app = App::new().await;
    let old = app.register().await.refresh;
    let new = app.refresh(&old).await.tokens();
    app.refresh(&new.refresh).await.expect(200);

    app.wait(30).await;
    app.refresh(&old).await.expect(200);
    app.wait(30).await;
    app.refresh(&old).await.expect_ended("reused");

    app.verify(&new.access).await.expect_error(401, "token_invalid");
    app.refresh(&new.refresh).await.expect_ended("reused");
    assert_eq!(app.events().await.last().unwrap(), "token_reused");
}

#[tokio::test]
async fn a_thief_with_a_copy_is_caught_by_the_owners_second_refresh() {
    let app = App::new().await;
    let copied = app.register().await.refresh;
    let thief = app.refresh(&copied).await.tokens();
    app.wait(900).await;
    let owner = app.refresh(&copied).await.expect(200).tokens();
    app.wait(900).await;
    let thief = app.refresh(&thief.refresh).await.expect(200).tokens();
    app.refresh(&owner.refresh).await.expect_ended("reused");
    app.verify(&thief.access).await.expect_error(401, "token_invalid");
}

#[tokio::test]
async fn a_forged_token_is_unknown_and_leaves_the_session_alone() {
    let app = App::new().await;
    let tokens = app.register().await;
    for index in 0..tokens.refresh.len() {
        let mut forged = tokens.refresh.clone();
        forged.replace_range(index..=index, if &forged[index..=index] == "a" { "b" } else { "a" });
        app.refresh(&forged).await.expect_ended("unknown");
    }
    for forged in ["wkr_", "wkr_é李é李é李é李é李é李é李é李é李é李é李", "\0", &tokens.access]
    {
        app.refresh(forged).await.expect_ended("unknown");
    }
    app.call("POST", "/auth/refresh")
        .bearer(&tokens.access)
        .await
        .expect_error(401, "token_not_provided");
    app.verify(&tokens.refresh).await.expect_error(401, "token_invalid");
    app.refresh(&format!("{}\n", tokens.refresh)).await.expect(200);
}

#[tokio::test]
async fn a_restored_database_catches_up_with_the_client() {
    let app = App::new().await;
    let mut tokens = app.register().await;
    for _ in 0..3 {
        app.wait(900).await;
        tokens = app.refresh(&tokens.refresh).await.tokens();
    }
    app.storage.sql("UPDATE wk_sessions SET generation = 1, spent = NULL").await;
    app.refresh(&tokens.refresh).await.expect(200);
    assert_eq!(app.storage.value("SELECT generation FROM wk_sessions").await, "4");
}

#[tokio::test]
async fn a_change_of_roles_expires_tokens_and_the_refresh_has_the_new_ones() {
    let app = App::new().await;
    let mut tokens = app.register().await;
    // The clock stands still, so only a version can order these.
    for roles in [vec!["editor".to_owned()], vec![]] {
        app.update(&tokens.user_id, |update| update.roles = Some(roles.clone())).await.unwrap();
        app.verify(&tokens.access).await.expect_error(401, "token_expired");
        tokens = app.refresh(&tokens.refresh).await.expect(200).tokens();
        assert_eq!(claims_of(&tokens.access)["roles"], json!(roles));
        app.verify(&tokens.access).await.expect(200);
    }
    app.verify(&app.login().await.access).await.expect(200);
}

#[tokio::test]
async fn a_users_version_does_not_fall_when_log_entries_are_swept() {
    let app = App::with(&[("access_ttl", "30d")]).await;
    let id = app.register().await.user_id;
    app.update(&id, |update| update.grant = vec!["a".into()]).await.unwrap();
    app.storage.sql("DELETE FROM wk_sessions").await;
    let app = app.another_with(|builder| builder.set("access_ttl", "1m")).await.unwrap();
    app.update(&id, |update| update.grant = vec!["b".into()]).await.unwrap();
    app.logout(&app.login().await.access, "this").await.expect(204);
    app.wait(3600).await;
    app.wardkey.engine().maintain().await.unwrap();
    app.verify(&app.login().await.access).await.expect(200);
}

#[tokio::test]
async fn a_session_ends_when_idle_and_at_its_absolute_lifetime() {
    let app = App::with(&[("idle_ttl", "1h"), ("session_ttl", "2h")]).await;
    let (idle, mut busy) = (app.register().await, app.login().await);
    for _ in 0..2 {
        app.wait(3500).await;
        busy = app.refresh(&busy.refresh).await.expect(200).tokens();
    }
    app.refresh(&idle.refresh).await.expect_ended("expired");
    assert_eq!(claims_of(&busy.access)["exp"], app.now() + 200, "no token outlives its session");
    app.wait(200).await;
    app.refresh(&busy.refresh).await.expect_ended("expired");
}

#[tokio::test]
async fn a_clock_that_jumps_back_signs_nobody_out() {
    let app = App::new().await;
    let tokens = app.refresh(&app.register().await.refresh).await.tokens();
    app.wait(-7200).await;
    let tokens = app.refresh(&tokens.refresh).await.expect(200).tokens();
    app.verify(&tokens.access).await.expect(200);
    app.wait(9000).await;
    app.refresh(&tokens.refresh).await.expect(200);
}
