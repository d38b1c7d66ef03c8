//! Writes users in the forms that an import reads back.

use std::io::{self, Write};

use serde_json::{Value, json};
use wardkey_token::Timestamp;

use super::{UserFiles, cell};
use crate::base::users::Account;
use crate::base::{Actor, Error, EventKind, Result};
use crate::support::Fault;

const PAGE: usize = 1000;
pub(super) const COLUMNS: [&str; 11] = [
    "id",
    "email",
    "username",
    "name",
    "password_hash",
    "email_verified",
    "roles",
    "claims",
    "disabled",
    "created_at",
    "last_login_at",
];

/// The form of an export.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ExportFormat {
    /// A header and a row for each user, in which a spreadsheet finds no formula.
    Csv,
    /// One array of objects.
    Json,
    /// An object on each line.
    JsonLines,
}

impl UserFiles<'_> {
    /// Writes every user, with their password hash, and returns how many there were.
    ///
    /// It reads a page at a time, so a user who is added meanwhile may be missing. It blocks while
    /// `output` does.
    pub async fn export(
        self,
        format: ExportFormat,
        mut output: impl Write,
        actor: &Actor,
    ) -> Result<usize> {
        // Record the event first, because password hashes are disclosed even if the export is cut
        // short.
        let mut change = self.realm.change(actor).await?;
        change.record(EventKind::UsersExported);
        change.commit().await?;

        let failed = |error| Error::Unavailable(Fault::during("cannot write the export", error));
        let (opening, closing) = match format {
            ExportFormat::Csv => (COLUMNS.join(",") + "\n", ""),
            ExportFormat::Json => ("[".to_owned(), "\n]\n"),
            ExportFormat::JsonLines => (String::new(), ""),
        };
        output.write_all(opening.as_bytes()).map_err(failed)?;
        let (mut after, mut count) = (String::new(), 0);
        loop {
            let page = self.realm.db().accounts_after(self.realm.name(), &after, PAGE).await?;
            let Some(last) = page.last() else { break };
            render(format, &page, count == 0)
                .and_then(|bytes| output.write_all(&bytes))
                .map_err(failed)?;
            (after, count) = (last.user.id.clone(), count + page.len());
        }
        output.write_all(closing.as_bytes()).and_then(|()| output.flush()).map_err(failed)?;
        Ok(count)
    }
}

pub(super) fn render(format: ExportFormat, page: &[Account], first: bool) -> io::Result<Vec<u8>> {
    let (mut bytes, users) = (Vec::new(), page.iter().map(object));
    match format {
        ExportFormat::Csv => {
            let mut table = csv::Writer::from_writer(&mut bytes);
            for user in users {
                table.write_record(COLUMNS.map(|column| cell::escape(&to_cell(&user[column]))))?;
            }
            table.flush()?;
        }
        ExportFormat::Json => {
            for (index, user) in users.enumerate() {
                write!(bytes, "{}\n{user}", if first && index == 0 { "" } else { "," })?;
            }
        }
        ExportFormat::JsonLines => {
            for user in users {
                writeln!(bytes, "{user}")?;
            }
        }
    }
    Ok(bytes)
}

fn object(Account { user, password_hash }: &Account) -> Value {
    let exact = |time: Option<Timestamp>| {
        Some(jiff::Timestamp::from_millisecond(time?.as_millis()).ok()?.to_string())
    };
    json!({
        "id": user.id,
        "email": user.email,
        "username": user.username,
        "name": user.name,
        "password_hash": password_hash,
        "email_verified": user.email_verified,
        "roles": user.roles,
        "claims": user.claims,
        "disabled": user.disabled,
        "created_at": exact(user.created_at),
        "last_login_at": exact(user.last_login_at),
    })
}

fn to_cell(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::Object(claims) if claims.is_empty() => String::new(),
        Value::String(text) => text.clone(),
        Value::Array(roles) => roles.iter().map(to_cell).collect::<Vec<_>>().join(","),
        other => other.to_string(),
    }
}
