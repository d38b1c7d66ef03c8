//! The `wardkey` command: parse, call core, print.

mod audit;
mod backups;
mod check;
mod keys;
mod listener;
mod output;
#[cfg(test)]
mod reference;
mod secret;
mod serve;
mod services;
mod tokens;
mod transfer;
mod user_files;
mod users;

use std::io::IsTerminal;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use output::Output;
use tracing::Level;
use wardkey_core::{Engine, Realm};

use crate::settings::Settings;
use crate::{BoxError, Error};

type Outcome = Result<(), BoxError>;

/// Token authentication for single-page apps.
///
/// Settings come from flags, then WARDKEY_* variables, then wardkey.toml.
#[derive(Parser)]
#[command(name = "wardkey", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Print results as JSON
    #[arg(long, global = true)]
    json: bool,
    /// The realm to act on
    #[arg(long, global = true, value_name = "NAME", default_value = wardkey_core::DEFAULT_REALM)]
    realm: String,
    /// The settings file [default: ./wardkey.toml, if it exists]
    #[arg(long, global = true, value_name = "FILE")]
    config: Option<PathBuf>,
    /// The data folder [default: wardkey-data, beside the settings file or else here]
    #[arg(long, global = true, value_name = "DIR")]
    data: Option<PathBuf>,
}

#[derive(Subcommand)]
enum Command {
    /// Run the server
    Serve(serve::Args),
    /// Manage accounts
    #[command(subcommand)]
    User(users::Command),
    /// Manage signing keys
    #[command(subcommand)]
    Key(keys::Command),
    /// Manage the credentials of API servers
    #[command(subcommand)]
    Service(services::Command),
    /// Issue a token, or see why one fails
    #[command(subcommand)]
    Token(tokens::Command),
    /// Show recent security events
    Audit(audit::Args),
    /// Print a new master secret, or replace the one in use
    Secret {
        #[command(subcommand)]
        command: Option<secret::Command>,
    },
    /// Look for mistakes in the settings and the data folder
    Check,
    /// Copy the SQLite database to a new file, while the server runs
    Backup {
        /// The file to make
        file: PathBuf,
    },
    /// Replace the SQLite database with a backup, while the server is stopped
    Restore {
        /// A file that `wardkey backup` made
        file: PathBuf,
    },
    /// Copy the SQLite data to an empty PostgreSQL database, named by WARDKEY_DATABASE_URL or the settings
    MigrateToPostgres,
    /// Print a script that completes commands in a shell
    Completions {
        /// The shell to write it for
        shell: clap_complete::Shell,
    },
}

/// Exits with 0, with 1 if the command failed, or with 2 if it was misused.
pub fn main() -> ExitCode {
    let cli = Cli::parse();
    let output = Output { json: cli.json };
    // On one core, the multi-threaded scheduler gains nothing and adds 5% to each request. Other
    // commands always need it: they block on the terminal, and another thread must end their
    // transactions meanwhile.
    let cores = std::thread::available_parallelism().map(usize::from);
    let mut builder = match (&cli.command, cores) {
        (Command::Serve(_), Ok(1)) => tokio::runtime::Builder::new_current_thread(),
        _ => tokio::runtime::Builder::new_multi_thread(),
    };
    // Keep the runtime until the error has been printed, because dropping it waits for a thread
    // that may be reading a pipe.
    let runtime = builder.enable_all().build();
    let outcome = match &runtime {
        Ok(runtime) => runtime.block_on(run(cli, output)),
        Err(error) => Err(error.to_string().into()),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            output.note(format!("error: {error}"));
            ExitCode::FAILURE
        }
    }
}

async fn run(cli: Cli, output: Output) -> Outcome {
    let Cli { command, realm, config, data, .. } = cli;
    let reports_warnings_itself = matches!(command, Command::Serve(_) | Command::Check);
    let invocation = || {
        let settings = read_settings(config.as_deref(), data)?;
        if !reports_warnings_itself {
            settings.log_path_warnings();
        }
        Ok::<_, Error>(Invocation { settings, realm, output })
    };
    if !matches!(command, Command::Serve(_)) {
        start_logging(Level::WARN, false);
    }
    match command {
        Command::Serve(args) => serve::run(args, invocation()?).await,
        Command::User(command) => users::run(command, invocation()?).await,
        Command::Key(command) => keys::run(command, invocation()?).await,
        Command::Service(command) => services::run(command, invocation()?).await,
        Command::Token(command) => tokens::run(command, invocation()?).await,
        Command::Audit(args) => audit::run(args, invocation()?).await,
        Command::Check => check::run(invocation()?).await,
        Command::Backup { file } => backups::backup(&file, invocation()?).await,
        Command::Restore { file } => backups::restore(&file, invocation()?).await,
        Command::MigrateToPostgres => transfer::run(invocation()?).await,
        Command::Secret { command: None } => secret::print_new(output),
        Command::Secret { command: Some(command) } => secret::run(command, invocation()?).await,
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "wardkey", &mut script);
            output.line(String::from_utf8(script)?)
        }
    }
}

/// What a command has to work with.
struct Invocation {
    settings: Settings,
    realm: String,
    output: Output,
}

impl Invocation {
    /// Opens an existing installation, on which a server may be running, and finds the realm.
    async fn open(&mut self) -> Result<(Engine, Realm), Error> {
        self.open_making(false).await
    }

    /// Only a command that `adds` something may create the installation. Any other command, if run
    /// in the wrong folder, would report success and leave the real data untouched.
    async fn open_making(&mut self, adds: bool) -> Result<(Engine, Realm), Error> {
        if !adds {
            self.require_installation().await?;
        } else if !self.settings.has_installation().await? {
            self.output.note(format!("There is no database {} yet; making one.", self.place()));
        }
        self.open_quietly().await
    }

    /// Makes the installation if there is none, and does not say so.
    async fn open_quietly(&mut self) -> Result<(Engine, Realm), Error> {
        self.settings.recall_public_url();
        let engine = self.settings.open().await?;
        let Some(realm) = engine.realm(&self.realm).cloned() else {
            let known: Vec<_> = engine.realms().iter().map(Realm::name).collect();
            return Err(Error::Setup(format!(
                "there is no realm {:?} in the settings, which have: {}",
                self.realm,
                known.join(", ")
            )));
        };
        Ok((engine, realm))
    }

    async fn require_installation(&mut self) -> Result<(), Error> {
        if self.settings.has_installation().await? {
            return Ok(());
        }
        Err(Error::Setup(format!(
            "there is no database {}; name the installation with --config or --data, or make one with `wardkey serve`",
            self.place()
        )))
    }

    fn place(&self) -> String {
        match self.settings.database_url {
            Some(_) => "of Wardkey's at `database_url`".to_owned(),
            None => format!("in {}", self.settings.data.display()),
        }
    }
}

fn read_settings(file: Option<&Path>, data: Option<PathBuf>) -> Result<Settings, Error> {
    let mut settings = Settings::default();
    if let Some(file) = file.or(Some(Path::new("wardkey.toml")).filter(|file| file.exists())) {
        settings.read_file(file)?;
    }
    settings.read_env(std::env::vars_os())?;
    if let Some(folder) = data {
        settings.set_data(folder);
    }
    Ok(settings)
}

/// `level` applies only to Wardkey's own logs, because a database driver's debug output would show
/// query parameters.
fn start_logging(level: Level, json: bool) {
    use tracing_subscriber::prelude::*;
    let filter = tracing_subscriber::filter::Targets::new()
        .with_default(level.min(Level::WARN))
        .with_target("wardkey", level);
    let lines =
        tracing_subscriber::fmt::layer().with_writer(std::io::stderr).log_internal_errors(false);
    let lines = if json {
        lines.json().flatten_event(true).boxed()
    } else {
        lines.with_target(false).with_ansi(std::io::stderr().is_terminal()).boxed()
    };
    tracing_subscriber::registry().with(lines).with(filter).init();
}
