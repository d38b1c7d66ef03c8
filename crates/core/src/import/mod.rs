//! Importing users from a file, and exporting them to one.
//!
//! [`read`] parses the file into a [`spool`] while [`check`] decides what becomes of each row. Only
//! then does [`write`] add the new users. None of them holds more than a few thousand rows.

mod cell;
mod check;
mod columns;
mod dates;
mod export;
#[cfg(fuzzing)]
pub(crate) mod fuzzing;
mod json;
mod queries;
mod read;
mod row;
mod spool;
mod table;
mod text;
mod write;

use std::collections::BTreeMap;
use std::io::{self, Read};

use serde::Serialize;
use wardkey_token::Timestamp;

use crate::base::users::require_accounts;
use crate::base::{Actor, Error, Installation, Message, Realm, Result};
use read::Source;

pub use export::ExportFormat;

/// The most text in one row, or in one object of a JSON file.
const MAX_ROW_BYTES: usize = 1 << 20;

/// How to read a file of users, and what to do about its bad rows.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ImportOptions {
    /// Check and report, but write nothing.
    pub dry_run: bool,
    /// Import the good rows even if there are bad ones.
    pub skip_bad_rows: bool,
    /// The column to read each field from, if it does not have a usual name. `""` leaves the field
    /// unread.
    pub columns: BTreeMap<String, String>,
    /// The encoding of a file that is neither UTF-8 nor UTF-16, such as `windows-1252`.
    pub encoding: Option<String>,
    /// Whether `01/02/2024` is in February. Without it, such a date makes its row bad.
    pub day_first: Option<bool>,
}

/// What an import found and did.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct ImportReport {
    /// The users that were added: all the new ones, or none.
    pub imported: usize,
    /// The good rows whose user was not there yet.
    pub new: usize,
    /// Those of the new users who have no password.
    pub without_password: usize,
    /// The rows whose user was there already, and was left alone.
    pub unchanged: usize,
    /// The rows that cannot be imported.
    pub bad: usize,
    /// The first 1,000 of them.
    pub bad_rows: Vec<BadRow>,
    /// The first 50 columns that were not read.
    pub ignored_columns: Vec<String>,
}

/// A row that cannot be imported.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct BadRow {
    /// The line that it starts on, from 1.
    pub line: u32,
    /// The reason. It never quotes a password or hash.
    pub cause: String,
}

/// How far an import has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum ImportProgress {
    /// Another import is unfinished, and may still be running.
    Waiting,
    /// This many bytes of the file have been checked.
    Checked(u64),
    /// The whole file has been checked, and this many users are about to be written.
    Writing(usize),
    /// This many of them have been written.
    Written(usize),
}

/// Imports and exports a realm's accounts.
#[derive(Clone, Copy)]
pub struct UserFiles<'a> {
    realm: &'a Realm,
}

impl<'a> UserFiles<'a> {
    /// Fails if the realm's users belong to the application, so that it has no built-in accounts.
    pub fn of(realm: &'a Realm) -> Result<Self> {
        require_accounts(realm).map(|()| Self { realm })
    }

    /// Adds the users of a CSV, TSV, JSON or JSON Lines file, with their ids and password hashes.
    ///
    /// They appear all at once or not at all, even if the future is dropped or the process is
    /// killed. No existing user is changed. Bad rows are no error, so look at the report; an error
    /// means that the file as a whole cannot be read, or that the database failed.
    pub async fn import(
        self,
        file: impl Read + Send + 'static,
        options: &ImportOptions,
        actor: &Actor,
        progress: impl Fn(ImportProgress) + Send + Sync,
    ) -> Result<ImportReport> {
        let source = Source::new(Box::new(file), options, self.realm.now())?;
        if !options.dry_run {
            write::wait_for_others(self.realm, &progress).await?;
        }
        let (spool, statuses, mut report) = check::run(self.realm, source, &progress).await?;
        if let Some(spool) = spool
            && report.new > 0
            && (report.bad == 0 || options.skip_bad_rows)
        {
            progress(ImportProgress::Writing(report.new));
            write::run(self.realm, spool, statuses, actor, &progress).await?;
            report.imported = report.new;
        }
        Ok(report)
    }
}

type Progress<'a> = &'a (dyn Fn(ImportProgress) + Send + Sync);

/// An error about the whole file, as opposed to one row.
fn unreadable(message: Message) -> Error {
    Error::invalid("file", message)
}

/// Carries a message through the readers of a file, whose errors are those of `std::io`.
#[derive(Debug, thiserror::Error)]
#[error("{}", .0.english())]
struct BadFile(Message);

fn bad_file(message: Message) -> io::Error {
    io::Error::other(BadFile(message))
}

/// As [`unreadable`], for an error of a reader.
fn read_failed(error: io::Error) -> Error {
    unreadable(
        error
            .downcast::<BadFile>()
            .map_or_else(|error| Message::verbatim(error.to_string()), |bad| bad.0),
    )
}

/// Deletes what abandoned imports have left.
pub(crate) async fn sweep_imports(installation: &Installation, now: Timestamp) -> Result<()> {
    Ok(installation.store.db().sweep_imports(now).await?)
}
