//! `wardkey user`

use std::io::{BufRead, IsTerminal, Read};

use clap::Subcommand;
use serde_json::json;
use wardkey_core::{Accounts, Sessions};

use super::output::{Output, align};
use super::{Invocation, Outcome, user_files};
use crate::{Actor, BoxError, ExposeSecret, NewUser, SecretString, UserUpdate};

const FIELDS: &[&str] = &[
    "id",
    "email",
    "email_verified",
    "username",
    "name",
    "roles",
    "claims",
    "disabled",
    "created_at",
    "last_login_at",
];
const COLUMNS: &[&str] = &["id", "email", "username", "name", "roles", "disabled"];
const MAX_LINE: u64 = 64 * 1024;

#[derive(Subcommand)]
pub(super) enum Command {
    #[command(flatten)]
    Manage(Manage),
    /// Add the users of a file, with their ids and password hashes
    Import(user_files::Import),
    /// Write every user, with their password hash, in a form that `import` reads
    Export(user_files::Export),
}

#[derive(Subcommand)]
pub(super) enum Manage {
    /// Make an account
    Add {
        /// An email address, or a username
        email: String,
        /// Their display name
        #[arg(long)]
        name: Option<String>,
        /// A role to grant; can be repeated
        #[arg(long)]
        role: Vec<String>,
        /// Leave the email address unverified; by default it is marked as verified
        #[arg(long)]
        unverified: bool,
        #[command(flatten)]
        password: Password,
    },
    /// List the accounts
    List,
    /// Show one account
    Show(Who),
    /// Replace a password, and end the user's sessions
    SetPassword {
        #[command(flatten)]
        who: Who,
        #[command(flatten)]
        password: Password,
    },
    /// Keep a user from signing in, and end their sessions
    Disable(Who),
    /// Let a disabled user sign in again
    Enable(Who),
    /// Delete an account, and end its sessions
    Delete(Who),
    /// Give a user roles
    Grant(Roles),
    /// Take roles from a user
    Ungrant(Roles),
    /// End all of a user's sessions, or everybody's
    SignOut {
        /// An email address, a username or an id
        #[arg(required_unless_present = "all", conflicts_with = "all")]
        user: Option<String>,
        /// Sign out every user of the realm
        #[arg(long)]
        all: bool,
    },
}

#[derive(clap::Args)]
pub(super) struct Who {
    /// An email address, a username or an id
    user: String,
}

#[derive(clap::Args)]
pub(super) struct Roles {
    #[command(flatten)]
    who: Who,
    /// The roles
    #[arg(required_unless_present = "role", value_name = "ROLE")]
    roles: Vec<String>,
    /// A role, as `user add` spells it
    #[arg(long, hide = true)]
    role: Vec<String>,
}

#[derive(clap::Args)]
pub(super) struct Password {
    /// Read the password from the first line of standard input, and do not ask
    #[arg(long)]
    password_stdin: bool,
}

pub(super) async fn run(command: Command, invocation: Invocation) -> Outcome {
    match command {
        Command::Manage(command) => manage(command, invocation).await,
        Command::Import(args) => user_files::import(args, invocation).await,
        Command::Export(args) => user_files::export(args, invocation).await,
    }
}

async fn manage(command: Manage, mut invocation: Invocation) -> Outcome {
    let (_, realm) = invocation.open_making(matches!(command, Manage::Add { .. })).await?;
    let (accounts, output, actor) = (Accounts::of(&realm)?, invocation.output, Actor::operator());
    let mut update = UserUpdate::default();
    let who = match command {
        Manage::Add { email, name, role, unverified, password } => {
            let mut new = NewUser::default();
            let field = if email.contains('@') { &mut new.email } else { &mut new.username };
            *field = Some(email);
            (new.name, new.roles, new.email_verified, new.password) =
                (name, role, !unverified, Some(password.read()?));
            return output.record(&accounts.create(new, &actor).await?, FIELDS);
        }
        Manage::List => return list(accounts, output).await,
        Manage::Show(who) => return output.record(&accounts.find(&who.user).await?, FIELDS),
        Manage::Delete(who) => {
            let user = accounts.find(&who.user).await?;
            accounts.delete(&user.id, &actor).await?;
            return output.result(
                &json!({ "id": user.id, "deleted": true }),
                format!("Deleted {}.", user.id),
            );
        }
        Manage::SignOut { user: None, .. } => {
            let ended = Sessions::of(&realm).sign_out_everyone(&actor).await?;
            return output
                .result(&json!({ "sessions_ended": ended }), format!("Sessions ended: {ended}"));
        }
        Manage::SignOut { user: Some(user), .. } => {
            let user = accounts.find(&user).await?;
            let ended = Sessions::of(&realm).sign_out_user(&user.id, &actor).await?;
            return output.result(
                &json!({ "id": user.id, "sessions_ended": ended }),
                format!("Sessions ended: {ended}"),
            );
        }
        Manage::SetPassword { who, password } => {
            accounts.find(&who.user).await?;
            update.password = Some(password.read()?);
            who
        }
        Manage::Disable(who) => {
            update.disabled = Some(true);
            who
        }
        Manage::Enable(who) => {
            update.disabled = Some(false);
            who
        }
        Manage::Grant(Roles { who, roles, role }) => {
            update.grant = [roles, role].concat();
            who
        }
        Manage::Ungrant(Roles { who, roles, role }) => {
            update.ungrant = [roles, role].concat();
            who
        }
    };
    output.record(
        &accounts.update(&accounts.find(&who.user).await?.id, &update, &actor).await?,
        FIELDS,
    )
}

/// A page at a time, so that memory stays flat however many there are.
async fn list(accounts: Accounts<'_>, output: Output) -> Outcome {
    let mut page = accounts.list("", 1000).await?;
    if page.len() < 1000 {
        return output.table(&page, COLUMNS);
    }
    let mut first = true;
    while let Some(last) = page.last() {
        let next = accounts.list(&last.id, 1000).await?;
        output.line(if output.json {
            let items =
                page.iter().map(serde_json::to_string).collect::<Result<Vec<_>, _>>()?.join(",");
            format!(
                "{}{items}{}",
                if first { "[" } else { "" },
                if next.is_empty() { "]" } else { "," }
            )
        } else {
            align(&page, COLUMNS, first)?
        })?;
        (page, first) = (next, false);
    }
    Ok(())
}

impl Password {
    fn read(&self) -> Result<SecretString, BoxError> {
        if self.password_stdin {
            return first_line();
        }
        if !std::io::stdin().is_terminal() {
            return Err(
                "there is no terminal to ask for the password on; pipe it in with --password-stdin"
                    .into(),
            );
        }
        let password = SecretString::from(rpassword::prompt_password("Password: ")?);
        if SecretString::from(rpassword::prompt_password("Again: ")?).expose_secret()
            != password.expose_secret()
        {
            return Err("the two passwords differ".into());
        }
        Ok(password)
    }
}

/// Only the line's end is dropped: spaces can be part of a password.
pub(super) fn first_line() -> Result<SecretString, BoxError> {
    let mut line = String::new();
    std::io::stdin()
        .lock()
        .take(MAX_LINE)
        .read_line(&mut line)
        .map_err(|error| format!("cannot read standard input: {error}"))?;
    let line = SecretString::from(line);
    Ok(line.expose_secret().trim_start_matches('\u{feff}').trim_end_matches(['\r', '\n']).into())
}
