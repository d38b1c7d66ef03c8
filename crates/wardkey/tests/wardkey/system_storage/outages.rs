//! A PostgreSQL that is stopped, crashed, silent, full, read-only or damaged.

use std::os::unix::fs::FileExt;

use serde_json::json;

use super::cluster::{Cluster, connect};
use super::relay::Relay;
use super::{installed_on, until_readyz_is};
use crate::faults::crowd::Crowd;
use crate::faults::refuses_to_serve;
use crate::support::{App, EMAIL, PASSWORD, Tokens, eventually};

#[tokio::test(flavor = "multi_thread")]
async fn while_postgres_is_stopped_tokens_pass_until_max_staleness_and_nobody_is_signed_out() {
    let cluster = Cluster::new();
    let app = App::on(cluster.storage().await, |builder| builder).await;
    let (kept, ended) = two_sessions(&app).await;
    cluster.stop("fast");
    endure_outage(&app, &kept, &ended).await;
    cluster.start(&[]);
    recover(&app, &kept, &ended).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_node_recovers_from_connections_that_went_silent_and_learns_what_it_missed() {
    let cluster = Cluster::new();
    let relay = Relay::to(cluster.port).await;
    let healthy = App::on(cluster.storage().await, |builder| builder).await;
    let url = healthy
        .storage
        .postgres_url
        .as_ref()
        .unwrap()
        .replace(&format!(":{}/", cluster.port), &format!(":{}/", relay.port));
    let app = healthy.another_with(move |builder| builder.set("database_url", &url)).await.unwrap();
    let (kept, ended) = two_sessions(&app).await;
    let missed = app.login().await;

    relay.set_silent(true);
    healthy.logout(&missed.access, "this").await.expect(204);
    endure_outage(&app, &kept, &ended).await;
    relay.set_silent(false);
    recover(&app, &kept, &ended).await;
    app.verify(&missed.access).await.expect(401);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_restart_a_crash_and_a_full_disk_under_load_lose_nothing_that_was_acknowledged() {
    let cluster = Cluster::new();
    let installation = installed_on(cluster.storage().await);
    let server = installation.serve().await;
    let mut crowd = Crowd::new(2);
    for mode in ["fast", "immediate"] {
        crowd.meet(&server, 20, async { cluster.stop(mode) }).await;
        until_readyz_is(&server, 503).await;
        cluster.start(&[]);
        until_readyz_is(&server, 200).await;
        crowd.check_recent(&server).await;
    }

    let fill = async {
        cluster.fill_disk();
        let late = json!({ "email": EMAIL, "password": PASSWORD });
        server.post("/auth/register", late).await.expect_error(503, "unavailable");
    };
    crowd.meet(&server, 20, fill).await;
    cluster.stop("immediate");
    until_readyz_is(&server, 503).await;
    cluster.start(&[]);
    until_readyz_is(&server, 200).await;
    crowd.check_all(&server).await;
    assert!(server.log().contains("cannot read the revocation log"));
}

#[tokio::test]
async fn a_read_only_postgres_gives_503_for_writes_and_its_connections_are_not_kept() {
    let cluster = Cluster::new();
    let installation = installed_on(cluster.storage().await);
    let server = installation.serve().await;
    let tokens = server.register().await;
    let admin = connect(&installation.storage).await;
    let make_read_only = "ALTER ROLE postgres SET default_transaction_read_only = on";
    let disconnect = "SELECT pg_terminate_backend(pid, 60000) FROM pg_stat_activity WHERE application_name = 'wardkey'";
    admin.batch_execute(make_read_only).await.unwrap();
    admin.batch_execute(disconnect).await.unwrap();

    eventually(async || {
        server.refresh(&tokens.refresh).await.expect_error(503, "unavailable");
        server.log().contains("read-only transaction").then_some(())
    })
    .await;
    server.logout(&tokens.access, "this").await.expect_error(503, "unavailable");
    server.verify(&tokens.access).await.expect(200);
    until_readyz_is(&server, 200).await;

    refuses_to_serve(&installation, &["read-only"]);

    // As after a failover, only a new connection can write.
    admin.batch_execute("ALTER ROLE postgres RESET ALL").await.unwrap();
    eventually(async || (server.refresh(&tokens.refresh).await.status == 200).then_some(())).await;
}

#[tokio::test]
async fn a_damaged_page_of_postgres_is_named_as_such_and_lets_nobody_in() {
    let cluster = Cluster::new();
    let installation = installed_on(cluster.storage().await);
    let server = installation.serve().await;
    let (kept, ended) = (server.register().await, server.login().await);
    server.logout(&ended.access, "this").await.expect(204);
    drop(server);
    let damage = async |table: &str| {
        let file = installation.storage.value(&format!("pg_relation_filepath('{table}')")).await;
        cluster.stop("fast");
        refuses_to_serve(&installation, &["PostgreSQL", "connect"]);
        let path = cluster.folder().join("data").join(file);
        let file = std::fs::OpenOptions::new().write(true).open(path).unwrap();
        file.write_all_at(&[0xa5; 512], 0).unwrap();
        cluster.start(&[]);
    };

    damage("wk_sessions").await;
    let server = installation.serve().await;
    server.refresh(&kept.refresh).await.expect_error(503, "unavailable");
    server.refresh(&ended.refresh).await.expect_error(503, "unavailable");
    server.verify(&ended.access).await.expect(401);
    assert!(server.log().contains("damaged"), "{}", server.log());
    drop(server);

    damage("wk_revocations").await;
    refuses_to_serve(&installation, &["damaged", "restore a backup"]);
}

async fn two_sessions(app: &App) -> (Tokens, Tokens) {
    let (kept, ended) = (app.register().await, app.login().await);
    app.logout(&ended.access, "this").await.expect(204);
    (kept, ended)
}

async fn endure_outage(app: &App, kept: &Tokens, ended: &Tokens) {
    let writes = [
        app.refresh(&kept.refresh),
        app.logout(&kept.access, "this"),
        app.try_login(EMAIL, PASSWORD),
        app.post("/auth/register", json!({ "email": "late@example.com", "password": PASSWORD })),
    ];
    for response in futures_util::future::join_all(writes.map(IntoFuture::into_future)).await {
        assert!(response.expect_error(503, "unavailable").set_cookies().is_empty());
    }
    let why = until_readyz_is(app, 503).await;
    assert!(why.contains("database cannot be read") && why.contains("still pass"), "{why}");
    app.get("/healthz").await.expect(200);

    app.move_clock(30);
    app.verify(&kept.access).await.expect(200);
    app.verify(&ended.access).await.expect(401);
    app.move_clock(1);
    app.verify(&kept.access).await.expect_error(503, "unavailable");
    assert!(until_readyz_is(app, 503).await.contains("no token passes"));
}

async fn recover(app: &App, kept: &Tokens, ended: &Tokens) {
    until_readyz_is(app, 200).await;
    app.verify(&kept.access).await.expect(200);
    app.verify(&ended.access).await.expect(401);
    app.refresh(&kept.refresh).await.expect(200);
}
