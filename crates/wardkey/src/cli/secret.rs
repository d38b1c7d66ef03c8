//! `wardkey secret`

use std::io::{BufRead, Read};

use clap::Subcommand;
use serde_json::json;
use wardkey_core::{MasterSecret, SecretRotated, rotate_secret};

use super::output::Output;
use super::{Invocation, Outcome};
use crate::{BoxError, ExposeSecret};

const MAX_SECRET_BYTES: u64 = 4096;

#[derive(Subcommand)]
pub(super) enum Command {
    /// Replace the master secret, with every server stopped. Everybody must log in again
    Rotate {
        /// Read the new secret from the first line of standard input; needed if `secret` is a setting
        #[arg(long)]
        new_secret_stdin: bool,
    },
}

pub(super) fn print_new(output: Output) -> Outcome {
    let secret = MasterSecret::generate();
    output.result(&json!({ "secret": secret.expose_secret() }), secret.expose_secret())
}

pub(super) async fn run(
    Command::Rotate { new_secret_stdin }: Command,
    mut invocation: Invocation,
) -> Outcome {
    invocation.require_installation().await?;
    let Invocation { mut settings, output, .. } = invocation;
    let file = settings.secret.is_none().then(|| settings.secret_file());
    let new = match (new_secret_stdin, &file) {
        (true, _) => read_secret()?,
        (false, Some(_)) => MasterSecret::generate(),
        // Do not generate one here. If this process were killed before printing it, the secret
        // would be lost.
        (false, None) => return Err("the master secret is a setting, which this command cannot change. Make a new one with `wardkey secret` and store it, give it to `wardkey secret rotate --new-secret-stdin`, and then change the setting".into()),
    };
    settings.recall_public_url();
    let mut config = settings.resolve()?;
    config.secret = settings.master_secret().await?;
    let rotated = rotate_secret(&config, &new, file.as_deref()).await?;

    let next = match &file {
        Some(file) => format!("The new one is in {}; keep a copy of it safe.", file.display()),
        None => "Set `secret` to the new one on every node before you start them.".to_owned(),
    };
    output.result(&rotated, format!("The master secret is replaced. {next}"))?;
    output.note(consequences(&rotated, settings.database_url.is_some()));
    Ok(())
}

fn read_secret() -> Result<MasterSecret, BoxError> {
    let mut line = String::new();
    std::io::stdin().lock().take(MAX_SECRET_BYTES + 1).read_line(&mut line)?;
    if line.len() as u64 > MAX_SECRET_BYTES {
        return Err(format!("the new secret is longer than {MAX_SECRET_BYTES} bytes").into());
    }
    Ok(MasterSecret::parse(line.trim_start_matches('\u{feff}'))?)
}

fn consequences(rotated: &SecretRotated, on_postgres: bool) -> String {
    let pooled = if on_postgres {
        "Behind a PgBouncer with no spare server connection, this command cannot see a running node. Restart any that still runs, with the new secret.\n"
    } else {
        ""
    };
    let old = match &rotated.old_secret_file {
        Some(file) => format!(", which is kept as {}", file.display()),
        None => String::new(),
    };
    let retire: String =
        rotated.signing_keys.iter().map(|id| format!("\n  wardkey key retire {id}")).collect();
    format!(
        "Ended: every session ({}), every mailed link, code and invitation, and every login that was under way. Browsers count as new devices.\n\
         Still working: passwords, passkeys, authenticator apps ({}), recovery codes, service keys and signing keys.\n\
         Not ended: tokens of a replaced system that Wardkey has never refreshed. `wardkey user sign-out --all` ends those for good.\n\
         {pooled}\
         Earlier backups need the old secret{old}. Make a new backup now.\n\
         If only the secret leaked, that is all. If the database or a backup may have leaked too, as when the data folder did, its reader can sign tokens and make authenticator codes. Then have users set up their authenticator apps again, and retire the signing keys:{retire}",
        rotated.sessions_ended, rotated.totp_secrets
    )
}
