//! Real processes: two nodes, PostgreSQL, PgBouncer, a Rust verifier and a Node verifier.

use std::fs::Permissions;
use std::io::{BufRead, BufReader};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};

use futures_util::future::join_all;
use serde_json::json;
use tempfile::TempDir;

use crate::support::{
    Api, Call, EMAIL, Email, Installation, PASSWORD, Server, Storage, Tokens, eventually, free_port,
};

const ROOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../..");
const PUBLIC_URL: &str = "http://127.0.0.1:8080";

/// What one of `scripts/` started.
struct Daemon {
    script: String,
    folder: TempDir,
    url: String,
}

impl Daemon {
    fn start(name: &str, args: &[&str]) -> Self {
        let (script, folder) = (format!("{ROOT}/scripts/{name}"), tempfile::tempdir().unwrap());
        std::fs::set_permissions(&folder, Permissions::from_mode(0o755)).unwrap();
        std::fs::write(folder.path().join("port"), free_port().to_string()).unwrap();
        let ran =
            Command::new(&script).arg("start").arg(folder.path()).args(args).output().unwrap();
        assert!(ran.status.success(), "{ran:?}");
        Self { script, folder, url: String::from_utf8(ran.stdout).unwrap().trim().to_owned() }
    }
}

impl Drop for Daemon {
    fn drop(&mut self) {
        let _ = Command::new(&self.script).arg("stop").arg(self.folder.path()).status();
    }
}

/// An API server that follows a node.
struct Verifier {
    process: Child,
    api: Api,
}

impl Verifier {
    /// The Rust one, and the Node one.
    fn both(installation: &Installation, urls: [&str; 2]) -> [Self; 2] {
        let credential = installation.run(&["service", "add", "orders"]).ok();
        let rust = Path::new(env!("CARGO_BIN_EXE_wardkey")).with_file_name("follower");
        assert!(rust.exists(), "build the examples first: cargo build --workspace");
        let mut node = Command::new("node");
        node.arg(format!("{ROOT}/clients/js/test/node/api-server.js"));
        [(Command::new(rust), urls[0]), (node, urls[1])].map(|(mut command, url)| {
            command.envs([
                ("AUTH_URL", url),
                ("AUTH_CREDENTIAL", &credential),
                ("LISTEN", "127.0.0.1:0"),
            ]);
            let (mut process, mut url) =
                (command.stdout(Stdio::piped()).spawn().unwrap(), String::new());
            BufReader::new(process.stdout.as_mut().unwrap()).read_line(&mut url).unwrap();
            let verifier = Self { process, api: Api::at(url.trim()) };
            assert!(
                !url.is_empty(),
                "{command:?} failed; has clients/js had `npm ci && npm run build`?"
            );
            verifier
        })
    }
}

impl Drop for Verifier {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

/// Waits until `call` gets 200 if `outcome` is "ok", and otherwise that error.
async fn settles(call: impl Fn() -> Call, outcome: &str) {
    eventually(async || {
        let response = call().await;
        (response.json["error"] == outcome || outcome == "ok" && response.status == 200)
            .then_some(())
    })
    .await;
}

async fn all_say(verifiers: &[Verifier; 2], token: &str, outcome: &str) {
    for verifier in verifiers {
        settles(|| verifier.api.get("/api/me").bearer(token), outcome).await;
    }
}

/// Each verifier follows its own node. The fields stop in this order.
struct Cluster {
    verifiers: [Verifier; 2],
    nodes: [Server; 2],
    installation: Installation,
    _pgbouncer: Option<Daemon>,
    _postgres: Daemon,
}

impl Cluster {
    async fn start(pooled: bool, settings: &[(&str, &str)]) -> Self {
        let postgres = Daemon::start("postgres", &[]);
        let pgbouncer = pooled.then(|| Daemon::start("pgbouncer", &[&postgres.url]));
        let storage = Storage::postgres(&pgbouncer.as_ref().unwrap_or(&postgres).url).await;
        let installation = [("public_url", PUBLIC_URL), ("rate_limits", "false")]
            .iter()
            .chain(settings)
            .fold(Installation::on(storage), |installation, (key, value)| {
                installation.set(key, value)
            });
        let nodes: [Server; 2] = tokio::join!(installation.serve(), installation.serve()).into();
        let verifiers = Verifier::both(&installation, [&nodes[0].url(), &nodes[1].url()]);
        Self { verifiers, nodes, installation, _pgbouncer: pgbouncer, _postgres: postgres }
    }

    async fn all_say(&self, token: &str, outcome: &str) {
        all_say(&self.verifiers, token, outcome).await;
        for node in &self.nodes {
            settles(|| node.verify(token), outcome).await;
        }
    }

    /// A new user, whose token has passed everywhere.
    async fn user(&self, email: &str) -> Tokens {
        let tokens = self.nodes[0].register_as(email).await;
        self.all_say(&tokens.access, "ok").await;
        tokens
    }

    /// Sends one refresh token ten times at once, over both nodes.
    async fn race(&self, token: &str) -> Vec<Tokens> {
        let calls = (0..10).map(|index| self.nodes[index % 2].refresh(token).into_future());
        join_all(calls).await.into_iter().map(|response| response.expect(200).tokens()).collect()
    }
}

#[tokio::test]
async fn ten_refreshes_at_once_over_two_nodes_succeed_and_any_response_works_later() {
    let cluster = Cluster::start(false, &[]).await;
    cluster.user(EMAIL).await;
    for kept in 0..10 {
        let responses = cluster.race(&cluster.nodes[0].login().await.refresh).await;
        let mut tokens = &responses[kept];
        cluster.all_say(&tokens.access, "ok").await;

        // Two further rotations, each an hour after the last.
        let mut later = Vec::new();
        for node in &cluster.nodes {
            let age = "UPDATE wk_sessions SET handed_at = handed_at - 3600000";
            cluster.installation.storage.sql(age).await;
            let response = node.refresh(&tokens.refresh).await.expect(200);
            assert_eq!(response.json["rotated"], true);
            tokens = later.push_mut(response.tokens());
        }
        cluster.all_say(&tokens.access, "ok").await;
    }
}

#[tokio::test]
async fn every_way_of_ending_a_session_reaches_both_verifiers() {
    let cluster = Cluster::start(false, &[]).await;
    let (installation, node) = (&cluster.installation, &cluster.nodes[1]);
    let bystander = cluster.user(EMAIL).await;
    let add = ["user", "add", "chief@example.com", "--role", "admin", "--password-stdin"];
    installation.run_with_input(&add, PASSWORD).ok();
    let admin = installation.run(&["token", "issue", "chief@example.com"]).ok();

    for way in
        ["logout", "admin", "sign-out", "disable", "delete", "set-password", "reset", "reuse"]
    {
        let email = format!("{way}@example.com");
        let tokens = cluster.user(&email).await;
        match way {
            "logout" => drop(node.logout(&tokens.access, "this").await.expect(204)),
            "set-password" => {
                let args = ["user", way, &email, "--password-stdin"];
                installation.run_with_input(&args, &format!("another {PASSWORD}")).ok();
            }
            "admin" => {
                let path = format!("/auth/admin/users/{}/sessions", tokens.user_id);
                assert!(node.call("DELETE", &path).bearer(&admin).await.status < 300);
            }
            "reset" => {
                node.post("/auth/password/forgot", json!({ "email": email })).await.expect(202);
                let is_reset = |message: &Email| message.header("Subject").contains("Reset");
                let outbox = installation.storage.data().join("outbox");
                let message =
                    eventually(async || Email::take_all(&outbox).into_iter().find(is_reset)).await;
                let body = json!({ "token": message.token(), "new_password": format!("another {PASSWORD}") });
                node.post("/auth/password/reset", body).await.expect(204);
            }
            "reuse" => {
                let next = node.refresh(&tokens.refresh).await.expect(200).tokens();
                installation
                    .storage
                    .sql("UPDATE wk_sessions SET handed_at = handed_at - 3600000")
                    .await;
                node.refresh(&next.refresh).await.expect(200);
                node.refresh(&tokens.refresh).await.expect_ended("reused");
            }
            _ => drop(installation.run(&["user", way, &email]).ok()),
        }
        cluster.all_say(&tokens.access, "token_invalid").await;
    }

    cluster.all_say(&bystander.access, "ok").await;
    installation.run(&["user", "grant", EMAIL, "admin"]).ok();
    cluster.all_say(&bystander.access, "token_expired").await;
    let promoted = node.refresh(&bystander.refresh).await.expect(200).tokens();
    for verifier in &cluster.verifiers {
        verifier.api.get("/api/admin").bearer(&promoted.access).await.expect(200);
    }
}

#[tokio::test]
async fn through_pgbouncer_a_logout_on_one_node_holds_everywhere() {
    let cluster = Cluster::start(true, &[]).await;
    for (index, node) in cluster.nodes.iter().enumerate() {
        let tokens = cluster.user(&format!("user{index}@example.com")).await;
        let latest = cluster.race(&tokens.refresh).await.remove(0);
        node.logout(&latest.access, "this").await.expect(204);
        cluster.all_say(&tokens.access, "token_invalid").await;
        cluster.nodes[1 - index].refresh(&latest.refresh).await.expect_ended("signed_out");
    }
}

#[tokio::test]
async fn verifiers_outlast_a_restart_and_a_rotation_and_say_503_while_they_cannot_know() {
    let address = format!("127.0.0.1:{}", free_port());
    let url = format!("http://{address}");
    let installation = Installation::on(Storage::sqlite())
        .set("public_url", PUBLIC_URL)
        .set("max_staleness", "3s");
    let verifiers = Verifier::both(&installation, [&url, &url]);
    for verifier in &verifiers {
        verifier.api.get("/readyz").await.expect(503);
        verifier.api.get("/api/me").bearer("a.b.c").await.expect_error(503, "unavailable");
    }

    let mut server = installation.serve_with(&["--listen", &address]).await;
    let (kept, ended) = (server.register().await, server.register_as("bo@example.com").await);
    all_say(&verifiers, &ended.access, "ok").await;
    server.signal("TERM");
    assert!(server.exited().await.success());
    assert!(server.log().contains("This node is shutting down."));
    all_say(&verifiers, &kept.access, "unavailable").await;

    installation.run(&["user", "disable", "bo@example.com"]).ok();
    let server = installation.serve_with(&["--listen", &address]).await;
    all_say(&verifiers, &kept.access, "ok").await;
    all_say(&verifiers, &ended.access, "token_invalid").await;

    let first_key = installation.run(&["key", "list", "--json"]).json()[0]["id"].clone();
    for algorithm in ["ES512", "EdDSA", "PS256"] {
        installation.run(&["key", "rotate", "--now", "--algorithm", algorithm]).ok();
        all_say(&verifiers, &installation.run(&["token", "issue", EMAIL]).ok(), "ok").await;
        all_say(&verifiers, &kept.access, "ok").await;
    }
    installation.run(&["key", "retire", first_key.as_str().unwrap()]).ok();
    all_say(&verifiers, &kept.access, "token_invalid").await;

    let token = server.login().await.access;
    all_say(&verifiers, &token, "ok").await;
    installation.run(&["service", "remove", "orders"]).ok();
    all_say(&verifiers, &token, "unavailable").await;
}

#[tokio::test]
async fn a_replaced_single_token_is_refused_by_both_verifiers() {
    let installation = Installation::on(Storage::sqlite()).set("public_url", PUBLIC_URL);
    let installation = installation.set("mode", "single-token").set("grace", "0s");
    let server = installation.serve().await;
    let verifiers = Verifier::both(&installation, [&server.url(), &server.url()]);
    let account = json!({ "email": EMAIL, "password": PASSWORD });
    let old = server.post("/auth/register", account).await.expect(201).json["access_token"].take();
    let old = old.as_str().unwrap();
    all_say(&verifiers, old, "ok").await;

    let new = server.refresh(old).await.expect(200).json["access_token"].take();
    all_say(&verifiers, old, "token_invalid").await;
    all_say(&verifiers, new.as_str().unwrap(), "ok").await;
}

#[tokio::test]
async fn rust_and_node_give_the_same_answers() {
    const FRIEND: &str = "https://app.example.com";
    let installation = Installation::on(Storage::sqlite()).set("public_url", PUBLIC_URL);
    let installation = installation.set("allowed_origins", FRIEND);
    let server = installation.serve().await;
    let verifiers = Verifier::both(&installation, [&server.url(), &server.url()]);

    let outdated = server.register().await.access;
    installation.run(&["user", "grant", EMAIL, "editor"]).ok();
    all_say(&verifiers, &outdated, "token_expired").await;
    let browser = server.browser();
    browser.login().await.expect(200);
    let (token, xsrf) =
        (browser.cookie("wardkey_access").unwrap(), browser.cookie("XSRF-TOKEN").unwrap());

    let bearer = |token: &str| ("authorization", format!("Bearer {token}"));
    let header = |name, value: &str| (name, value.to_owned());
    let cookie = || header("cookie", &format!("a=1; wardkey_access=; wardkey_access=\"{token}\""));
    let foreign = || header("origin", "https://other.example.com");
    let cases = [
        (200, "GET /api/me", vec![bearer(&token)]),
        (
            200,
            "POST /api/me",
            vec![header("authorization", &format!("bEARER  {token}")), foreign()],
        ),
        (401, "GET /api/me", vec![]),
        (401, "GET /api/me", vec![header("authorization", "Basic YTpi")]),
        (401, "GET /api/me", vec![bearer(&outdated)]),
        (401, "GET /api/me", vec![bearer(&format!("{token}=="))]),
        (401, "GET /api/me", vec![bearer(&token[..token.len() - 2])]),
        (401, "GET /api/me", vec![bearer("junk"), cookie()]),
        (403, "GET /api/admin", vec![bearer(&token)]),
        (401, "GET /api/admin", vec![]),
        (200, "GET /api/hello", vec![]),
        (200, "GET /api/hello", vec![cookie()]),
        (401, "GET /api/hello", vec![bearer(&outdated)]),
        (200, "GET /api/me", vec![cookie(), foreign()]),
        (
            401,
            "GET /api/me",
            vec![header("cookie", &format!("wardkey_access={token}; wardkey_logout=1"))],
        ),
        (403, "GET /api/me", vec![cookie(), foreign(), header("sec-websocket-key", "a")]),
        (403, "GET /api/me", vec![cookie(), header("x-forwarded-method", "POST")]),
        (403, "POST /api/me", vec![cookie()]),
        (403, "POST /api/me", vec![cookie(), header("x-xsrf-token", &xsrf.to_uppercase())]),
        (200, "POST /api/me", vec![cookie(), header("x-xsrf-token", &xsrf)]),
        (403, "POST /api/me", vec![cookie(), foreign(), header("x-xsrf-token", &xsrf)]),
        (200, "POST /api/me", vec![cookie(), header("origin", PUBLIC_URL)]),
        (
            200,
            "POST /api/me",
            vec![cookie(), header("origin", FRIEND), header("sec-fetch-site", "same-site")],
        ),
        (200, "POST /api/me", vec![cookie(), header("sec-fetch-site", "same-origin")]),
        (403, "POST /api/me", vec![cookie(), header("sec-fetch-site", "same-site")]),
    ];
    for (status, line, headers) in cases {
        let (method, path) = line.split_once(' ').unwrap();
        let mut responses = Vec::new();
        for verifier in &verifiers {
            let call = verifier.api.call(method, path);
            let response =
                headers.iter().fold(call, |call, (name, value)| call.header(name, value)).await;
            let shown = ["www-authenticate", "cache-control", "content-type"]
                .map(|name| response.header(name).map(str::to_owned));
            responses.push((response.status, shown, response.text));
        }
        assert_eq!(responses[0].0, status, "{line} {headers:?}");
        assert_eq!(responses[0], responses[1], "{line} {headers:?}");
    }
}
