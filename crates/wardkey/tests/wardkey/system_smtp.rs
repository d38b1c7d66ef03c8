//! The outbox, against a real SMTP server.

use std::path::Path;
use std::process::Stdio;

use serde_json::json;
use tempfile::TempDir;
use tokio::io::AsyncReadExt;
use tokio::process::{Child, Command};
use wardkey::{Actor, NewUser};

use crate::outbox::LEASED;
use crate::support::{App, EMAIL, Email, Installation, certificates, eventually, free_port};

struct Smtp {
    folder: TempDir,
    port: u16,
}

impl Smtp {
    fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        certificates(folder.path());
        Self { folder, port: free_port() }
    }

    async fn start(&self, mode: &str) -> Child {
        let root = Path::new(env!("CARGO_MANIFEST_DIR"));
        let mut command = Command::new(root.join("../../scripts/tools/.venv/bin/python"));
        command
            .arg(root.join("tests/smtp_server.py"))
            .arg(self.port.to_string())
            .arg(self.folder.path())
            .arg(mode);
        let mut child = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .kill_on_drop(true)
            .spawn()
            .expect("run scripts/test first");
        child
            .stdout
            .as_mut()
            .unwrap()
            .read_u8()
            .await
            .expect("the SMTP server did not start; run scripts/test first");
        child
    }

    fn settings(&self, scheme: &str, password: &str, root: &str) -> [(&'static str, String); 2] {
        let url = format!("{scheme}://mailer:{password}@127.0.0.1:{}", self.port);
        [("smtp_url", url), ("smtp_ca_file", self.folder.path().join(root).display().to_string())]
    }

    async fn app(&self, scheme: &str, password: &str, root: &str) -> App {
        App::with(
            &self
                .settings(scheme, password, root)
                .each_ref()
                .map(|(key, value)| (*key, value.as_str())),
        )
        .await
    }

    /// Writes one of the files that change the server's behaviour.
    fn script(&self, file: &str, reply: &str) {
        std::fs::write(self.folder.path().join(file), reply).unwrap();
    }

    fn unscript(&self, file: &str) {
        std::fs::remove_file(self.folder.path().join(file)).unwrap();
    }

    fn received(&self) -> Vec<Email> {
        Email::take_all(self.folder.path())
    }

    /// Who has got mail after this many more seconds.
    async fn recipients_after(&self, app: &App, seconds: i64) -> Vec<String> {
        app.wait(seconds).await;
        app.wardkey.engine().run_outbox().await.unwrap();
        self.received().iter().map(|message| message.header("To").to_owned()).collect()
    }
}

const LOGIN: &str = "p%40ss%20word";

/// Queues one mail with a link, and hashes no password.
async fn add_user(app: &App, email: &str) {
    let mut new = NewUser::default();
    new.email = Some(email.into());
    app.accounts().invite(new, &Actor::operator()).await.unwrap();
}

async fn failures(app: &App) -> usize {
    app.events().await.iter().filter(|kind| *kind == "mail_failed").count()
}

#[tokio::test]
async fn a_temporary_failure_is_retried_and_a_permanent_one_is_audited() {
    for (scheme, mode) in [("smtp", "starttls"), ("smtps", "smtps")] {
        let smtp = Smtp::new();
        let _server = smtp.start(mode).await;
        let app = smtp.app(scheme, LOGIN, "root.crt").await;
        for email in ["bounce@example.com", "busy@example.com", EMAIL] {
            app.register_as(email).await;
        }
        assert_eq!(smtp.recipients_after(&app, 0).await, [EMAIL]);
        assert_eq!(smtp.recipients_after(&app, 1).await, ["busy@example.com"]);
        assert_eq!(failures(&app).await, 1);
        assert_eq!(
            (app.storage.count("wk_outbox").await, app.storage.count("wk_tickets").await),
            (0, 2)
        );
    }
}

#[tokio::test]
async fn a_wrong_certificate_or_login_sends_nothing_and_loses_nothing() {
    let smtp = Smtp::new();
    let _server = smtp.start("starttls").await;
    for (password, root) in [(LOGIN, "other.crt"), ("wrong", "root.crt")] {
        let app = smtp.app("smtp", password, root).await;
        app.register().await;
        assert!(smtp.recipients_after(&app, 0).await.is_empty());
        assert_eq!(app.storage.count("wk_outbox").await, 1);
        assert!(app.wardkey.engine().check_mail().await.is_err());
    }
}

#[tokio::test]
async fn a_server_that_never_answers_delays_no_request() {
    let smtp = Smtp::new();
    let silent = tokio::net::TcpListener::bind(("127.0.0.1", smtp.port)).await.unwrap();
    let app = smtp.app("smtp", LOGIN, "root.crt").await;
    app.register().await;
    let _held = silent.accept().await.unwrap();
    app.post("/auth/password/forgot", json!({ "email": EMAIL })).await.expect(202);
    assert_eq!(app.storage.count("wk_outbox").await, 2);
}

#[tokio::test]
async fn mail_outlasts_a_server_that_is_down_and_a_crash() {
    let smtp = Smtp::new();
    let settings = smtp.settings("smtp", LOGIN, "root.crt");
    let installation = settings
        .iter()
        .fold(Installation::new().await, |installation, (key, value)| installation.set(key, value));
    let server = installation.serve().await;
    let tokens = server.register().await;
    eventually(async || server.log().contains("mail could not be sent").then_some(())).await;
    let check = installation.run(&["check"]).fails_with(&[]).stdout;
    assert!(
        check.contains("mail cannot be sent")
            && !format!("{check}{}", server.log()).contains("p%40ss")
    );
    drop(server);

    let (_smtp, server) = (smtp.start("starttls").await, installation.serve().await);
    let message = eventually(async || smtp.received().pop()).await;
    server
        .post("/auth/email/confirm", json!({ "token": message.token() }))
        .bearer(&tokens.access)
        .await
        .expect(204);
}

#[tokio::test]
async fn a_refusal_of_the_sender_keeps_the_mail_until_it_is_mended() {
    let smtp = Smtp::new();
    let _server = smtp.start("starttls").await;
    let app = smtp.app("smtp", LOGIN, "root.crt").await;
    let refusals = [
        ("GREETING", "554 No service for you"),
        ("AUTH", "501 5.5.2 Cannot decode"),
        ("MAIL", "553 Not your address"),
        ("RCPT", "554 5.7.1 Relay access denied"),
        ("MESSAGE", "550 5.4.5 Quota exceeded"),
    ];
    for (step, reply) in refusals {
        smtp.script(step, reply);
        add_user(&app, &format!("{step}@example.com")).await;
        assert!(smtp.recipients_after(&app, 0).await.is_empty(), "{step}");
        assert_eq!(app.storage.count("wk_outbox").await, 1, "{step}");
        smtp.unscript(step);
        assert_eq!(smtp.recipients_after(&app, 1).await.len(), 1, "{step}");
    }
    assert_eq!(app.storage.count("wk_tickets").await, refusals.len());
    assert_eq!(failures(&app).await, 0);
}

#[tokio::test]
async fn a_slow_reply_holds_up_no_other_mail_and_no_node_sends_it_again() {
    let smtp = Smtp::new();
    let _server = smtp.start("starttls").await;
    let app = smtp.app("smtp", LOGIN, "root.crt").await;
    // More than a queue starts at once.
    for index in 0..9 {
        add_user(&app, &format!("slow{index}@example.com")).await;
    }
    add_user(&app, EMAIL).await;
    let mut received = Vec::new();
    eventually(async || {
        received.extend(smtp.received());
        (received.len() == 10 && app.storage.count("wk_outbox").await == 9).then_some(())
    })
    .await;

    // The leap makes the leases look expired, until their holder renews them.
    let other = app.another().await;
    app.move_clock(540);
    other.wardkey.engine().run_outbox().await.unwrap();
    let leased = format!("wk_outbox WHERE attempts = {LEASED}");
    eventually(async || (app.storage.count(&leased).await == 9).then_some(())).await;
    app.move_clock(15);
    other.wardkey.engine().run_outbox().await.unwrap();
    smtp.script("release", "");
    assert!(smtp.recipients_after(&app, 0).await.is_empty());
    assert_eq!(app.storage.count("wk_outbox").await, 0);
    for message in &received {
        app.get(message.link()).await.expect(200);
    }
}

#[tokio::test]
async fn a_server_that_ignores_quit_gets_the_mail_once() {
    let smtp = Smtp::new();
    let _server = smtp.start("starttls").await;
    smtp.script("ignore-quit", "");
    let app = smtp.app("smtp", LOGIN, "root.crt").await;
    add_user(&app, EMAIL).await;
    add_user(&app, "bounce@example.com").await;
    assert_eq!(smtp.recipients_after(&app, 0).await, [EMAIL]);
    assert_eq!((app.storage.count("wk_outbox").await, failures(&app).await), (0, 1));
    assert_eq!(app.storage.count("wk_tickets").await, 1);
    app.wardkey.engine().check_mail().await.unwrap();
}

#[tokio::test]
async fn mail_that_is_never_confirmed_goes_three_times_and_every_link_works() {
    let smtp = Smtp::new();
    let _server = smtp.start("starttls").await;
    let app = smtp.app("smtp", LOGIN, "root.crt").await;
    add_user(&app, "lost@example.com").await;
    for _ in 0..5 {
        app.wardkey.engine().run_outbox().await.unwrap();
        app.wait(10).await;
    }
    let received = smtp.received();
    assert_eq!((received.len(), failures(&app).await), (3, 1));
    for message in &received {
        app.get(message.link()).await.expect(200);
    }
}

#[tokio::test]
async fn domains_are_sent_in_punycode_and_only_a_mailbox_needs_smtputf8() {
    let smtp = Smtp::new();
    let _server = smtp.start("starttls").await;
    let settings = smtp.settings("smtp", LOGIN, "root.crt");
    let mut settings = settings.each_ref().map(|(key, value)| (*key, value.as_str())).to_vec();
    settings.push(("mail_from", "Bücher <post@bücher.example>"));
    let app = App::with(&settings).await;
    add_user(&app, "zoë@example.com").await;
    assert_eq!(smtp.recipients_after(&app, 0).await, ["zoë@example.com"]);

    smtp.script("ascii", "");
    add_user(&app, "chloë@example.com").await;
    add_user(&app, "ada@münchen.example").await;
    app.wardkey.engine().run_outbox().await.unwrap();
    let [message] = smtp.received().try_into().unwrap();
    assert_eq!(message.header("To"), "ada@xn--mnchen-3ya.example");
    assert_eq!(message.header("Return-Path"), "post@xn--bcher-kva.example");
    assert!(message.0.is_ascii(), "{message:?}");
    assert_eq!((app.storage.count("wk_outbox").await, failures(&app).await), (0, 1));
}

#[tokio::test]
async fn a_clock_that_leaps_ahead_and_comes_back_neither_drops_nor_delays_mail() {
    const YEAR: i64 = 365 * 86_400;
    let smtp = Smtp::new();
    let _server = smtp.start("starttls").await;
    let app = smtp.app("smtp", LOGIN, "root.crt").await;
    smtp.script("RCPT", "451 Try later");
    add_user(&app, EMAIL).await;
    assert!(smtp.recipients_after(&app, 0).await.is_empty());
    app.move_clock(YEAR);
    add_user(&app, "bo@example.com").await;
    assert!(smtp.recipients_after(&app, 0).await.is_empty());
    assert_eq!((app.storage.count("wk_outbox").await, failures(&app).await), (2, 0));

    // Only the background runs from here on.
    smtp.unscript("RCPT");
    app.move_clock(-YEAR);
    eventually(async || (app.storage.count("wk_outbox").await == 0).then_some(())).await;
    assert_eq!(smtp.received().len(), 2);
}

#[tokio::test]
async fn a_retry_repeats_a_code_that_may_have_arrived_and_never_one_that_was_used() {
    const LOST: &str = "lost@example.com";
    let smtp = Smtp::new();
    let _server = smtp.start("starttls").await;
    let app = smtp.app("smtp", LOGIN, "root.crt").await;
    let mut new = NewUser::default();
    (new.email, new.email_verified) = (Some(LOST.into()), true);
    app.accounts().create(new, &Actor::operator()).await.unwrap();
    app.post("/auth/login/mail", json!({ "email": LOST })).await.expect(202);
    let next_code = async |seconds| {
        app.wait(seconds).await;
        app.wardkey.engine().run_outbox().await.unwrap();
        smtp.received().pop().map(|message| message.code().to_owned())
    };
    let log_in = |code: &str| app.post("/auth/login/link", json!({ "email": LOST, "code": code }));

    let first = next_code(0).await.unwrap();
    smtp.script("RCPT", "451 Try later");
    assert_eq!(next_code(10).await, None);
    smtp.unscript("RCPT");
    assert_eq!(next_code(10).await.unwrap(), first);
    log_in(&first).await.expect(200);

    let last = next_code(10).await.unwrap();
    assert_ne!(log_in(&first).await.status, 200);
    log_in(&last).await.expect(200);
}
