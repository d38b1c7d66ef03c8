//! On PostgreSQL, refreshes that arrive together share their statements.

use futures_util::future::join_all;
use wardkey::{Actor, ExposeSecret, NewUser, TokenOptions};

use super::cluster::{Cluster, connect};
use crate::support::{App, claims_of, eventually};

#[tokio::test]
async fn each_of_many_refreshes_gets_its_own_session_and_a_locked_one_holds_up_no_other() {
    let cluster = Cluster::new();
    let app = App::on(cluster.storage().await, |builder| builder).await;
    let mut grants = Vec::new();
    for number in 0..40 {
        let mut new = NewUser::default();
        new.username = Some(format!("user{number}"));
        let user = app.accounts().create(new, &Actor::operator()).await.unwrap();
        grants.push(app.wardkey.realm().issue(&user.id, &TokenOptions::default()).await.unwrap());
    }
    let (locked, gone) = (grants.remove(7), grants.remove(20));
    app.storage.sql(&format!("DELETE FROM wk_sessions WHERE id = '{}'", gone.session_id)).await;
    let holder = connect(&app.storage).await;
    let lock =
        format!("BEGIN; SELECT FROM wk_sessions WHERE id = '{}' FOR UPDATE", locked.session_id);
    holder.batch_execute(&lock).await.unwrap();

    let refresh = |grant: &wardkey::Grant| {
        tokio::spawn(app.refresh(grant.refresh_token.expose_secret()).into_future())
    };
    let (waiting, refused) = (refresh(&locked), refresh(&gone));
    // Each session is in the crowd twice, as with two tabs.
    let responses = join_all(grants.iter().chain(&grants).map(refresh)).await;
    for (grant, response) in grants.iter().cycle().zip(responses) {
        let claims = claims_of(&response.unwrap().expect(200).tokens().access);
        assert_eq!(claims["sid"], grant.session_id);
        assert_eq!(claims["username"].as_str(), grant.user.username.as_deref());
    }
    refused.await.unwrap().expect_ended("expired");

    let blocked = "(SELECT COUNT(*) FROM pg_locks WHERE NOT granted)";
    eventually(async || (app.storage.value(blocked).await == "1").then_some(())).await;
    holder.batch_execute("COMMIT").await.unwrap();
    waiting.await.unwrap().expect(200);
    assert_eq!(app.storage.count("wk_sessions WHERE generation = 1").await, grants.len() + 1);
    let commits = "(SELECT COUNT(DISTINCT xmin::text) FROM wk_sessions)";
    assert!(app.storage.value(commits).await.parse::<usize>().unwrap() < grants.len());
}
