//! Fills an installation.
//!
//! The users and sessions that the load uses are made by Wardkey itself. The rest are copies of
//! their rows under new ids, laid between them, so that the used rows are spread over the whole file.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use futures_util::{StreamExt, TryStreamExt, stream};
use rusqlite::Connection;
use wardkey::{
    Actor, BoxError, Client, ExposeSecret, Grant, NewUser, Realm, SecretString, TokenOptions,
    Wardkey,
};

const AT_ONCE: usize = 256;
const DAY: Duration = Duration::from_secs(86_400);

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The folder for the files `access`, `refresh` and `unseen`, which get a token a line
    out: PathBuf,
    /// Users, each with one session, whose tokens are written out
    #[arg(long)]
    live: usize,
    /// Further access tokens of those sessions
    #[arg(long, default_value_t = 0)]
    unseen: usize,
    /// The password of user0@example.com, and with --sqlite of everybody
    #[arg(long)]
    password: String,
    /// The database file, to add the rows below to
    #[arg(long)]
    sqlite: Option<PathBuf>,
    /// How many users and sessions there are for each live one
    #[arg(long, default_value_t = 1, requires = "sqlite")]
    times: usize,
    /// Entries in the revocation log
    #[arg(long, default_value_t = 0, requires = "sqlite")]
    revoked: usize,
}

pub(crate) async fn run(args: Args) -> Result<(), BoxError> {
    // The tokens must outlast a long run.
    let wardkey = Wardkey::builder().env().set("access_ttl", "12h").open().await?;
    let realm = wardkey.realm();
    let grants = stream::iter(0..args.live).map(|number| sign_up(realm, number, &args.password));
    let grants: Vec<_> = grants.buffer_unordered(AT_ONCE).try_collect().await?;
    let unseen = stream::iter(grants.iter().cycle().take(args.unseen));
    let unseen = unseen.map(|grant| renew(&wardkey, grant)).buffer_unordered(AT_ONCE);
    let unseen: Vec<_> = unseen.try_collect().await?;

    write(&args.out.join("access"), grants.iter().map(|grant| &grant.access_token))?;
    write(&args.out.join("refresh"), grants.iter().map(|grant| &grant.refresh_token))?;
    write(&args.out.join("unseen"), unseen.iter())?;
    drop(wardkey);
    args.sqlite.as_ref().map_or(Ok(()), |file| fill(file, &args))
}

async fn sign_up(realm: &Realm, number: usize, password: &str) -> Result<Grant, BoxError> {
    let mut new = NewUser::default();
    new.email = Some(format!("user{number}@example.com"));
    new.email_verified = true;
    new.roles = vec!["member".to_owned()];
    new.password = (number == 0).then(|| password.into());
    let user = realm.accounts()?.create(new, &Actor::operator()).await?;
    Ok(realm.issue(&user.id, &TokenOptions::default()).await?)
}

async fn renew(wardkey: &Wardkey, grant: &Grant) -> Result<SecretString, BoxError> {
    let sessions = wardkey_core::Sessions::of(wardkey.engine().default_realm());
    let renewed = sessions.renew(&grant.refresh_token, &Client::default()).await?;
    Ok(renewed.ok_or("a new session cannot be renewed")?.access_token)
}

fn write<'a>(file: &Path, tokens: impl Iterator<Item = &'a SecretString>) -> Result<(), BoxError> {
    let text: String = tokens.flat_map(|token| [token.expose_secret(), "\n"]).collect();
    Ok(fs::write(file, text)?)
}

fn fill(file: &Path, args: &Args) -> Result<(), BoxError> {
    let db = Connection::open(file)?;
    db.execute_batch(
        "PRAGMA busy_timeout = 5000; PRAGMA synchronous = OFF; PRAGMA foreign_keys = OFF;
         PRAGMA cache_size = -1000000; PRAGMA temp_store = MEMORY; BEGIN IMMEDIATE;
         UPDATE wk_users SET password_hash = (SELECT MAX(password_hash) FROM wk_users)",
    )?;
    let id = "lower(hex(randomblob(16)))";
    let address = "'user' || lower(hex(randomblob(8))) || '@example.com'";
    multiply(&db, "wk_users", args, &[("id", id), ("email", address)])?;
    let owner = "(SELECT id FROM wk_users WHERE rowid = n + 1)";
    multiply(&db, "wk_sessions", args, &[("id", id), ("user_id", owner)])?;
    db.execute_batch(&format!(
        "{} INSERT INTO wk_revocations (tag, kind, realm, subject, from_time, keep_until, seq)
         SELECT lower(hex(randomblob(8))), 'session', 'default', {id}, 0, (unixepoch() + {}) * 1000,
                n + 1 + (SELECT COALESCE(MAX(seq), 0) FROM wk_revocations)
         FROM numbers;
         COMMIT; PRAGMA synchronous = FULL; PRAGMA wal_checkpoint(TRUNCATE)",
        numbers(args.revoked),
        DAY.as_secs(),
    ))?;
    Ok(())
}

/// Rewrites a table so that each row is followed by its copies, in which `changes` give some
/// columns another SQL expression.
fn multiply(
    db: &Connection,
    table: &str,
    &Args { live, times, .. }: &Args,
    changes: &[(&str, &str)],
) -> Result<(), BoxError> {
    let value = |column: String| match changes.iter().find(|(name, _)| *name == column) {
        Some((_, new)) => format!("CASE n % {times} WHEN 0 THEN {column} ELSE {new} END"),
        None => column,
    };
    let mut columns = db.prepare("SELECT name FROM pragma_table_info(?1)")?;
    let values = columns.query_map([table], |row| row.get(0).map(value))?;
    let values = values.collect::<Result<Vec<_>, _>>()?.join(", ");
    Ok(db.execute_batch(&format!(
        "CREATE TEMP TABLE live AS SELECT * FROM {table};
         DELETE FROM {table};
         {} INSERT INTO {table} SELECT {values} FROM numbers CROSS JOIN live ON live.rowid = n / {times} + 1;
         DROP TABLE live",
        numbers(live * times),
    ))?)
}

/// Defines the table `numbers`, whose `n` runs from 0 to just below `count`.
fn numbers(count: usize) -> String {
    format!(
        "WITH RECURSIVE numbers (n) AS (SELECT 0 UNION ALL SELECT n + 1 FROM numbers LIMIT {count})"
    )
}
