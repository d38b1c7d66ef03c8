//! Reading and writing files of users, with no database.

use std::io::{self, Cursor};

use wardkey_token::Timestamp;

use super::export::{COLUMNS, render};
use super::read::Source;
use super::{ExportFormat, ImportOptions};
use crate::base::users::{Account, identifiers};
use crate::base::{Result, User};

/// A user and their password hash.
pub type Entry = (User, Option<String>);

/// Each row's line, and its user or what is wrong with it.
pub async fn read_users(
    file: Vec<u8>,
    options: ImportOptions,
    now: Timestamp,
) -> Result<Vec<(u32, Result<Entry, String>)>> {
    let options = ImportOptions { dry_run: true, ..options };
    let mut pass = Source::new(Box::new(Cursor::new(file)), &options, now)?.read();
    let mut rows = Vec::new();
    while let Some(chunk) = pass.next().await {
        rows.extend(chunk.rows.into_iter().map(|row| {
            (
                row.line,
                row.account
                    .map(|account| (account.user, account.password_hash))
                    .map_err(|cause| cause.english()),
            )
        }));
    }
    pass.finish().await.map(|_| rows)
}

/// The file that an export of these users would be.
pub fn write_users(format: ExportFormat, users: &[Entry]) -> io::Result<Vec<u8>> {
    let accounts = users.iter().cloned();
    let page: Vec<_> =
        accounts.map(|(user, password_hash)| Account { user, password_hash }).collect();
    let rows = render(format, &page, true)?;
    Ok(match format {
        ExportFormat::Csv => [COLUMNS.join(",").as_bytes(), b"\n", &rows].concat(),
        ExportFormat::Json => [b"[", &rows[..], b"]"].concat(),
        ExportFormat::JsonLines => rows,
    })
}

/// The key that a sign-in looks up for this input.
pub fn login_key(typed: &str) -> String {
    identifiers::login_key(typed)
}

/// The key under which the database indexes a username.
pub fn username_key(username: &str) -> String {
    identifiers::fold(username)
}
