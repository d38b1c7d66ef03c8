//! Databases whose encoding cannot hold all of Unicode. A new installation refuses one, and an
//! existing installation goes on as well as it can.

use super::Postgres;
use crate::db::{DbError, DbResult, Param, params};

/// `SQL_ASCII` converts nothing, so it stores UTF-8 as it comes.
pub(super) fn holds_unicode(encoding: &str) -> bool {
    matches!(encoding, "UTF8" | "SQL_ASCII")
}

pub(super) fn require_unicode(encoding: &str) -> DbResult<()> {
    if holds_unicode(encoding) {
        return Ok(());
    }
    Err(DbError::fault(format!(
        "its encoding is {encoding}, which cannot store every name; make a database with `createdb --encoding UTF8 --locale C --template template0 NAME`, and name that in database_url"
    )))
}

impl Postgres {
    /// Finds a substitute for `char::MAX` in this encoding. A search by prefix uses that character
    /// as the upper bound of its range.
    pub(in crate::db) async fn adapt_to_encoding(&self) -> DbResult<()> {
        let encoding = self.connection().await?.setting("server_encoding").await?;
        if holds_unicode(&encoding) {
            return Ok(());
        }
        // Text sorts by its bytes, and in most single-byte encodings 0xFF is a valid character. In
        // other encodings this query fails, and a search is then refused like any text that cannot
        // be stored.
        let sql = "SELECT repeat(convert_from($1, $2::name), 4)";
        if let Ok(last) = self.connection().await?.text(sql, params![[0xff_u8], encoding]).await {
            self.shared.last_text.get_or_init(|| last);
        }
        Ok(())
    }
}

/// The same parameters, with `last_text` for the `char::MAX` that ends a range.
pub(super) fn narrow(params: &[Param<'_>], last_text: &str) -> Vec<Param<'static>> {
    let one = |param: &Param<'_>| match param {
        Param::Text(Some(text)) if let Some(prefix) = text.strip_suffix(char::MAX) => {
            Param::Text(Some(format!("{prefix}{last_text}").into()))
        }
        _ => param.to_static(),
    };
    params.iter().map(one).collect()
}
