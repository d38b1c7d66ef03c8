//! Several nodes that share one database, and act at the same moment.

use futures_util::future::join_all;
use wardkey::{ExposeSecret, TokenOptions, Wardkey};

use crate::support::{App, EMAIL, Installation, PASSWORD, SECRET, Storage, eventually};

const DAY: i64 = 86_400;

#[tokio::test]
async fn processes_that_start_at_once_on_nothing_agree_on_one_schema_secret_and_key() {
    let installation = Installation::new().await;
    let servers = join_all((0..4).map(|_| installation.serve())).await;
    assert_eq!(installation.storage.count("wk_keys").await, 1);

    let mut tokens = servers[0].register().await;
    for server in &servers {
        server.verify(&tokens.access).await.expect(200);
        tokens = server.refresh(&tokens.refresh).await.expect(200).tokens();
    }
    servers[3].logout(&tokens.access, "this").await.expect(204);
    for server in &servers {
        eventually(async || (server.verify(&tokens.access).await.status == 401).then_some(()))
            .await;
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn of_nodes_that_start_at_once_with_different_secrets_only_one_starts() {
    let storage = Storage::new().await;
    let open = |node: usize| {
        let builder = Wardkey::builder().public_url("http://127.0.0.1:8080");
        let builder = storage
            .settings()
            .iter()
            .fold(builder, |builder, (key, value)| builder.set(key, value));
        tokio::spawn(builder.set("secret", &format!("{SECRET}-{node}")).open())
    };
    let refusals: Vec<_> = join_all((0..6).map(open))
        .await
        .into_iter()
        .filter_map(|opened| opened.unwrap().err())
        .collect();
    assert_eq!(refusals.len(), 5);
    assert!(
        refusals.iter().all(|error| error.to_string().contains("does not match")),
        "{refusals:?}"
    );
    assert_eq!(storage.count("wk_keys").await, 1);
}

#[tokio::test(flavor = "multi_thread")]
async fn one_token_sent_ten_times_over_three_nodes_rotates_once_and_any_response_works_later() {
    let nodes = three(&[]).await;
    let mut token = nodes[0].register().await.refresh;
    for round in 1..=10 {
        let race =
            (0..10).map(|index| tokio::spawn(nodes[index % 3].refresh(&token).into_future()));
        let responses: Vec<_> = join_all(race)
            .await
            .into_iter()
            .map(|response| response.unwrap().expect(200))
            .collect();
        assert_eq!(
            nodes[0].storage.value("SELECT generation FROM wk_sessions").await,
            round.to_string()
        );
        token = responses[round - 1].tokens().refresh;
        nodes[0].wait(3600).await;
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_refresh_that_races_a_logout_on_another_node_leaves_no_working_token() {
    let nodes = three(&[]).await;
    let user = nodes[0].register().await.user_id;
    for _ in 0..20 {
        let grant = nodes[0].wardkey.realm().issue(&user, &TokenOptions::default()).await.unwrap();
        let logout =
            tokio::spawn(nodes[0].logout(grant.access_token.expose_secret(), "this").into_future());
        let refreshed = nodes[1].refresh(grant.refresh_token.expose_secret()).await;
        logout.await.unwrap().expect(204);
        if refreshed.status == 200 {
            nodes[0].verify(&refreshed.tokens().access).await.expect(401);
            nodes[2].refresh(&refreshed.tokens().refresh).await.expect_ended("signed_out");
        } else {
            refreshed.expect_ended("signed_out");
        }
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn guesses_sent_at_once_to_three_nodes_share_one_allowance() {
    let nodes = three(&[]).await;
    nodes[0].register().await;
    let guess = |index: usize| {
        let call =
            nodes[index % 3].try_login(EMAIL, "not the password").from(&format!("192.0.2.{index}"));
        tokio::spawn(call.into_future())
    };
    let mut statuses: Vec<_> = join_all((0..18).map(guess))
        .await
        .into_iter()
        .map(|response| response.unwrap().status)
        .collect();
    statuses.sort_unstable();
    assert_eq!(statuses, [[401; 10].as_slice(), &[429; 8]].concat());
    for node in &nodes {
        node.try_login(EMAIL, PASSWORD).await.expect_error(429, "rate_limited");
    }
    nodes[0].wait(90).await;
    nodes[2].login().await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_key_that_is_due_is_rotated_once_and_every_node_knows_it_before_it_signs() {
    let nodes = three(&[("key_rotation", "1d")]).await;
    let tokens = nodes[0].register().await;
    let first = nodes[0].storage.value("SELECT id FROM wk_keys").await;
    let header = |token: &str| token.split('.').next().unwrap().to_owned();

    maintain_at_once(&nodes, DAY).await;
    for node in &nodes {
        assert_eq!(node.get("/auth/jwks.json").await.json["keys"].as_array().unwrap().len(), 2);
    }
    let old = nodes[1].refresh(&tokens.refresh).await.expect(200).tokens();
    assert_eq!(header(&old.access), header(&tokens.access));

    maintain_at_once(&nodes, 600).await;
    let new = nodes[2].refresh(&old.refresh).await.expect(200).tokens();
    assert_ne!(header(&new.access), header(&old.access));
    for node in &nodes {
        node.verify(&old.access).await.expect(200);
        node.verify(&new.access).await.expect(200);
    }

    maintain_at_once(&nodes, 3600).await;
    assert_eq!(nodes[0].storage.count("wk_keys").await, 1);
    assert_ne!(nodes[0].storage.value("SELECT id FROM wk_keys").await, first);
    nodes[0].refresh(&new.refresh).await.expect(200);
}

#[tokio::test(flavor = "multi_thread")]
async fn sweepers_on_three_nodes_delete_all_that_expired_and_nothing_else() {
    let nodes = three(&[]).await;
    let (storage, now) = (&nodes[0].storage, nodes[0].now() * 1000);
    let tokens = nodes[0].register().await;
    // Every row is due for a look, and each third was refreshed since.
    storage
        .sql(&format!(
            "WITH RECURSIVE numbers (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < 4500)
             INSERT INTO wk_sessions (id, realm, user_id, single_token, generation, handed_at, received, created_at,
                                      used_at, expires_at, ends_at, sweep_at, token_ttl, claims, amr, auth_time)
             SELECT 's' || n, 'default', 'u', 0, 0, 0, 0, 0, 0, CASE WHEN n % 3 = 0 THEN {later} ELSE {now} END,
                    {later}, {now}, 900000, '{{}}', '[]', 0 FROM numbers",
            later = now + 9 * DAY * 1000,
        ))
        .await;
    maintain_at_once(&nodes, DAY).await;
    eventually(async || (storage.count("wk_sessions").await == 1501).then_some(())).await;
    nodes[1].refresh(&tokens.refresh).await.expect(200);
}

#[tokio::test(flavor = "multi_thread")]
async fn logouts_at_once_on_two_nodes_all_reach_a_third() {
    let nodes = three(&[]).await;
    let mut tokens = Vec::new();
    for index in 0..4 {
        let user = nodes[0].register_as(&format!("user{index}@example.com")).await.user_id;
        for _ in 0..6 {
            tokens.push(
                nodes[0]
                    .wardkey
                    .realm()
                    .issue(&user, &TokenOptions::default())
                    .await
                    .unwrap()
                    .access_token,
            );
        }
    }
    let logouts: Vec<_> = tokens
        .iter()
        .enumerate()
        .map(|(index, token)| {
            tokio::spawn(nodes[index % 2].logout(token.expose_secret(), "this").into_future())
        })
        .collect();
    for logout in logouts {
        logout.await.unwrap().expect(204);
        nodes[2].wait(0).await;
    }
    for token in &tokens {
        nodes[2].verify(token.expose_secret()).await.expect(401);
    }
}

async fn three(settings: &[(&'static str, &str)]) -> [App; 3] {
    let first = App::with(settings).await;
    [first.another().await, first.another().await, first]
}

async fn maintain_at_once(nodes: &[App], after_seconds: i64) {
    nodes[0].move_clock(after_seconds);
    let passes = nodes.iter().map(|node| {
        let engine = node.wardkey.engine().clone();
        tokio::spawn(async move { engine.maintain().await })
    });
    join_all(passes).await.into_iter().for_each(|pass| pass.unwrap().unwrap());
    join_all(nodes.iter().map(|node| node.wait(0))).await;
}
