//! `wardkey check`

use std::path::Path;
use std::process::Command;

use ipnet::IpNet;
use serde::Serialize;
use url::{Host, Url};
use wardkey_core::{Accounts, Engine, MailConfig};

use super::{Invocation, Outcome, serve};
use crate::settings::Settings;
use crate::{BoxError, Wardkey};

#[derive(Serialize)]
struct Finding {
    level: Level,
    subject: &'static str,
    message: String,
}

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
enum Level {
    Ok,
    Warning,
    Error,
}

fn finding(level: Level, subject: &'static str, message: impl Into<String>) -> Finding {
    Finding { level, subject, message: message.into() }
}

/// Fails on an error, and not on a warning.
pub(super) async fn run(mut invocation: Invocation) -> Outcome {
    invocation.settings.recall_public_url();
    let settings = &invocation.settings;
    let mut findings =
        vec![finding(Level::Ok, "settings", "every key and value is valid"), public_url(settings)];
    findings.extend(proxy(settings));
    findings.extend(permissions(settings));
    let warnings = settings.path_warnings.values();
    findings.extend(warnings.map(|warning| finding(Level::Warning, "settings", warning)));
    findings.extend(committed(settings));

    let started = match invocation.settings.has_installation().await {
        Ok(true) => database(&mut invocation).await,
        // Creating the tables is the only way to check that the database role may do so. It also
        // lets the database's owner prepare them for a server whose role may not.
        Ok(false) if invocation.settings.database_url.is_some() => {
            let message =
                "there was no installation at `database_url`, so this check makes its tables";
            findings.push(finding(Level::Warning, "database", message));
            database(&mut invocation).await
        }
        Ok(false) => {
            let message = format!("there is none {}; the first start makes it", invocation.place());
            findings.push(finding(Level::Warning, "database", message));
            check_with_scratch_database(&mut invocation.settings).await
        }
        Err(error) => Err(error.into()),
    };
    findings.extend(
        started.unwrap_or_else(|error| vec![finding(Level::Error, "start", error.to_string())]),
    );
    let exposures = invocation.settings.exposures().into_iter();
    findings.extend(exposures.map(|warning| finding(Level::Warning, "data", warning)));

    invocation.output.table(&findings, &["level", "subject", "message"])?;
    match findings.iter().filter(|finding| finding.level == Level::Error).count() {
        0 => Ok(()),
        errors => Err(format!("{errors} of the checks failed").into()),
    }
}

/// Opens a temporary database, so that other mistakes are found before the first start.
async fn check_with_scratch_database(settings: &mut Settings) -> Result<Vec<Finding>, BoxError> {
    let real = settings.data.clone();
    let _scratch = settings.use_scratch_folder()?;
    let opened = settings.open().await;
    settings.data = real;
    let engine = opened?;
    Ok([Some(mail(&engine).await), files(&engine, settings)].into_iter().flatten().collect())
}

/// Builds the routes as `wardkey serve` does, which opens the folders that they serve.
fn files(engine: &Engine, settings: &Settings) -> Option<Finding> {
    let subject = if settings.server.site.is_some() { "site" } else { "private" };
    match serve::app(&Wardkey::around(engine.clone(), settings), settings) {
        Err(error) => Some(finding(Level::Error, subject, error.to_string())),
        Ok(_) => (settings.server.site.is_some() || settings.server.private.is_some())
            .then(|| finding(Level::Ok, subject, "its files can be served")),
    }
}

/// Reports secrets that git tracks. A `.gitignore` rule has no effect on a file that is already
/// tracked.
fn committed(settings: &Settings) -> Option<Finding> {
    let mut git = Command::new("git");
    git.args(["-c", "core.fsmonitor=false", "ls-files", "--", "master.secret", "wardkey.db"]);
    let listed = git.current_dir(&settings.data).output().ok()?.stdout;
    (!listed.is_empty()).then(|| {
        let names = String::from_utf8_lossy(&listed).split_whitespace().collect::<Vec<_>>().join(" and ");
        finding(
            Level::Error,
            "data",
            format!(
                "git tracks {names} in {}; untrack the folder with `git rm -r --cached`, and run `wardkey secret rotate`",
                settings.data.display()
            ),
        )
    })
}

async fn database(invocation: &mut Invocation) -> Result<Vec<Finding>, BoxError> {
    let (engine, realm) = invocation.open_quietly().await?;
    let mut findings = vec![
        finding(Level::Ok, "database", "it opens, and the master secret matches"),
        mail(&engine).await,
    ];
    let warnings = engine.database_warnings().await?.into_iter();
    findings.extend(warnings.map(|warning| finding(Level::Warning, "database", warning)));
    let settings = &invocation.settings;
    findings.extend(files(&engine, settings));
    let changes = engine.setting_changes(settings.last_public_url().as_deref()).await?;
    findings.extend(
        changes.into_iter().map(|change| finding(Level::Warning, change.key, change.message)),
    );
    if !Accounts::of(&realm)?.has_admin().await? {
        findings.push(finding(
            Level::Warning,
            "admin",
            "there is none; add one with `wardkey user add EMAIL --role admin`",
        ));
    }
    Ok(findings)
}

async fn mail(engine: &Engine) -> Finding {
    match (&MailConfig::of(engine.config()).smtp_url, engine.check_mail().await) {
        (None, _) => finding(
            Level::Warning,
            "smtp_url",
            "it is not set, so mail is written to outbox/ and reaches nobody",
        ),
        (Some(_), Ok(())) => {
            finding(Level::Ok, "smtp_url", "the mail server answers, and accepts the login")
        }
        (Some(_), Err(error)) => {
            finding(Level::Error, "smtp_url", format!("mail cannot be sent: {error}"))
        }
    }
}

fn public_url(settings: &Settings) -> Finding {
    let url = settings.public_url();
    let is_loopback = Url::parse(&url).is_ok_and(|url| match url.host() {
        Some(Host::Domain(name)) => name == "localhost" || name.ends_with(".localhost"),
        Some(Host::Ipv4(address)) => address.is_loopback(),
        Some(Host::Ipv6(address)) => address.is_loopback(),
        None => false,
    });
    match (url.starts_with("https://"), is_loopback) {
        (true, _) => finding(Level::Ok, "public_url", url),
        (false, true) if !settings.listen().ip().is_loopback() => finding(
            Level::Warning,
            "public_url",
            format!("{url} is not HTTPS, yet other machines can reach {}", settings.listen()),
        ),
        (false, true) => finding(
            Level::Warning,
            "public_url",
            format!("{url} is not HTTPS, and serves this machine only"),
        ),
        (false, false) => finding(
            Level::Error,
            "public_url",
            format!("{url} is not HTTPS, so passwords and tokens travel in the clear"),
        ),
    }
}

fn proxy(settings: &Settings) -> Option<Finding> {
    let proxies = &settings.web.trusted_proxies;
    if proxies.iter().any(|range| range.prefix_len() == 0) {
        return Some(finding(
            Level::Error,
            "trusted_proxies",
            "every address is trusted, so anyone can dodge the rate limits with X-Forwarded-For",
        ));
    }
    let listen = settings.listen();
    let local = |range: &IpNet| range.contains(&listen.ip()) || range.addr().is_loopback();
    let problem = if proxies.is_empty() {
        // Wardkey does not serve TLS, so an HTTPS `public_url` means that there is a proxy.
        settings.public_url().starts_with("https://").then(String::new)
    } else {
        (listen.ip().is_loopback() && !proxies.iter().any(local))
            .then(|| format!("; only this machine reaches {listen}, so add {}", listen.ip()))
    };
    problem.map(|advice| {
        finding(
            Level::Warning,
            "trusted_proxies",
            format!(
                "the proxy is not trusted, so all visitors share its address and one rate limit{advice}"
            ),
        )
    })
}

/// The operator's own files may belong to root and be readable by the service's group. The files
/// that Wardkey creates must be readable only by their owner.
fn permissions(settings: &Settings) -> impl Iterator<Item = Finding> {
    let own = [settings.secret_file(), settings.database_file()];
    let given = settings.settings_files_with_secrets();
    let given = given.chain(&settings.signing_key_file).chain(settings.env_file());
    let own = own.into_iter().filter_map(|file| exposed(&file, 0o044, "600"));
    own.chain(given.filter_map(|file| exposed(file, 0o004, "o-rwx")))
}

#[cfg(unix)]
fn exposed(file: &Path, forbidden: u32, cure: &str) -> Option<Finding> {
    use std::os::unix::fs::PermissionsExt;
    let mode = file.metadata().ok()?.permissions().mode();
    (mode & forbidden != 0).then(|| {
        finding(
            Level::Error,
            "permissions",
            format!("others can read {0}; run `chmod {cure} {0}`", file.display()),
        )
    })
}

#[cfg(not(unix))]
fn exposed(_: &Path, _: u32, _: &str) -> Option<Finding> {
    None
}
