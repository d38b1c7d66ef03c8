//! Databases whose isolation, durability or encoding is not the usual one.

use std::process::Command;

use futures_util::future::join_all;
use serde_json::json;

use super::super::cluster::{connect, run};
use super::{Cluster, Database, PgBouncer, register_refresh_and_log_out};
use crate::support::{EMAIL, PASSWORD, eventually};

#[tokio::test]
async fn racing_refreshes_all_succeed_whatever_the_default_isolation() {
    let cluster = Cluster::new();
    for (level, pooled) in [("repeatable read", false), ("serializable", true)] {
        let direct = Database::on(&cluster).await;
        let name = direct.name();
        direct.sql(&format!("ALTER DATABASE {name} SET default_transaction_isolation = '{level}'"));
        let pgbouncer = PgBouncer::before(&direct);
        let installation = if pooled { &pgbouncer.database } else { &direct }.wardkey();
        let nodes = [installation.serve().await, installation.serve().await];
        let mut tokens = nodes[0].register().await;

        // The refresh waits for a row, which has changed by the time that it gets it.
        let storage = &installation.storage;
        let holder = connect(storage).await;
        holder.batch_execute("BEGIN; UPDATE wk_sessions SET sweep_at = sweep_at").await.unwrap();
        let waiting = tokio::spawn(nodes[0].refresh(&tokens.refresh).into_future());
        eventually(async || (storage.count("pg_locks WHERE NOT granted").await > 0).then_some(()))
            .await;
        holder.batch_execute("COMMIT").await.unwrap();
        tokens = waiting.await.unwrap().expect(200).tokens();

        for _ in 0..10 {
            let tabs = nodes.iter().cycle().take(8);
            for response in
                join_all(tabs.map(|node| node.refresh(&tokens.refresh).into_future())).await
            {
                tokens = response.expect(200).tokens();
            }
        }
        direct.warning(&[level]).await;
    }
    let log = std::fs::read_to_string(cluster.folder().join("log")).unwrap();
    assert!(log.contains("could not serialize access"), "nothing raced");
}

#[tokio::test]
async fn the_advice_on_isolation_and_durability_works() {
    let cluster = Cluster::new();
    let database = Database::on(&cluster).await;
    for (setting, word) in [
        ("default_transaction_isolation = serializable", "isolation"),
        ("synchronous_commit = off", "undo a logout"),
    ] {
        database.sql(&format!("ALTER DATABASE {} SET {setting}", database.name()));
        database.follow_advice(&[word], &database).await;
    }
}

fn encoded(admin: &Database, encoding: &str) -> Database {
    let name = encoding.to_lowercase();
    admin.sql(&format!(
        "CREATE DATABASE {name} ENCODING '{encoding}' LOCALE 'C' TEMPLATE template0"
    ));
    admin.at(admin.url.replace(admin.name(), &name))
}

#[tokio::test]
async fn a_new_installation_needs_an_encoding_that_holds_every_name() {
    let cluster = Cluster::new();
    let admin = Database::on(&cluster).await;
    let latin1 = encoded(&admin, "LATIN1");
    latin1.refused(&["LATIN1", "--encoding UTF8"]);
    assert_eq!(latin1.schemas(), "");

    let server = encoded(&admin, "SQL_ASCII").wardkey().serve().await;
    let body = json!({ "email": EMAIL, "password": PASSWORD, "name": "Łukasz 李" });
    let tokens = server.post("/auth/register", body).await.expect(201).tokens();
    assert_eq!(server.get("/auth/me").bearer(&tokens.access).await.json["name"], "Łukasz 李");
}

#[tokio::test]
async fn an_existing_latin1_installation_runs_warns_and_refuses_only_what_it_cannot_store() {
    let cluster = Cluster::new();
    let utf8 = Database::on(&cluster).await;
    utf8.install();
    let latin1 = encoded(&utf8, "LATIN1");
    let dump = cluster.folder().join("dump");
    run(Command::new("pg_dump").args(["--format=custom", "-d", &utf8.url, "-f"]).arg(&dump));
    run(Command::new("pg_restore").args(["-d", &latin1.url]).arg(&dump));

    let server = latin1.wardkey().serve().await;
    assert!(server.log().contains("encoding is LATIN1"), "{}", server.log());
    register_refresh_and_log_out(&server).await;
    let register = |name: &str| {
        let body = json!({ "email": "zoe@example.com", "password": PASSWORD, "name": name });
        server.post("/auth/register", body)
    };
    let refusal = register("Łukasz").await.expect_error(403, "forbidden");
    assert!(refusal.text.contains("cannot store"), "{}", refusal.text);
    register("Zoë").await.expect(201);

    latin1.wardkey().run(&["user", "grant", EMAIL, "admin"]).ok();
    let admin = server.login().await;
    for (search, count) in [("", 2), ("zo%C3%AB", 1), ("x", 0)] {
        let page = server.get(&format!("/auth/admin/users?q={search}")).bearer(&admin.access).await;
        assert_eq!(page.expect(200).json["users"].as_array().unwrap().len(), count, "{search}");
    }
}
