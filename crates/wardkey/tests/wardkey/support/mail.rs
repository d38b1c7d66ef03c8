use std::path::Path;
use std::process::Command;

use base64::Engine as _;

use super::App;

/// A mail, as its file holds it.
#[derive(Debug)]
pub struct Email(pub String);

impl App {
    /// Sends what is due, and takes it out of the `outbox` folder, oldest first.
    pub async fn mail(&self) -> Vec<Email> {
        self.wardkey.engine().run_outbox().await.unwrap();
        Email::take_all(&self.storage.data().join("outbox"))
    }

    /// The one new mail whose subject has `words`. The others are thrown away.
    pub async fn receive_email(&self, words: &str) -> Email {
        let (mut found, others): (Vec<_>, Vec<_>) = self
            .mail()
            .await
            .into_iter()
            .partition(|message| message.header("Subject").contains(words));
        assert_eq!(
            found.len(),
            1,
            "{words:?}: {found:?} and {:?}",
            others.iter().map(|message| message.header("Subject")).collect::<Vec<_>>()
        );
        found.remove(0)
    }
}

impl Email {
    pub fn take_all(folder: &Path) -> Vec<Self> {
        let entries =
            std::fs::read_dir(folder).into_iter().flatten().map(|entry| entry.unwrap().path());
        let mut files: Vec<_> =
            entries.filter(|file| file.extension().is_some_and(|ending| ending == "eml")).collect();
        files.sort();
        let take = |file| {
            let text = std::fs::read_to_string(&file).unwrap();
            std::fs::remove_file(&file).unwrap();
            Self(text)
        };
        files.into_iter().map(take).collect()
    }

    pub fn header(&self, name: &str) -> &str {
        self.0.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(": ")).unwrap()
    }

    /// The path and query of its link.
    pub fn link(&self) -> &str {
        let line = self.0.lines().find(|line| line.starts_with("http")).unwrap();
        &line[line.find("/auth/").unwrap()..]
    }

    pub fn token(&self) -> &str {
        self.link().split_once("token=").unwrap().1
    }

    pub fn code(&self) -> &str {
        self.0
            .lines()
            .find(|line| line.len() == 8 && line.bytes().all(|byte| byte.is_ascii_digit()))
            .unwrap()
    }

    pub fn html(&self) -> String {
        let part = self.0.split_once("text/html").unwrap().1.split_once("\r\n\r\n").unwrap().1;
        let encoded: String = part.lines().take_while(|line| !line.starts_with("--")).collect();
        String::from_utf8(base64::engine::general_purpose::STANDARD.decode(encoded).unwrap())
            .unwrap()
    }
}

/// Makes the roots `root.crt` and `other.crt`, and `server.crt` for 127.0.0.1 under the first, each with its `.key`.
pub fn certificates(folder: &Path) {
    let server = "-CA root.crt -CAkey root.key -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=critical,CA:FALSE";
    for (name, options) in [("root", ""), ("other", ""), ("server", server)] {
        let args = format!(
            "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN={name} -keyout {name}.key -out {name}.crt {options}"
        );
        let output = Command::new("openssl")
            .current_dir(folder)
            .args(args.split_whitespace())
            .output()
            .unwrap();
        assert!(output.status.success(), "{output:?}");
    }
}
