//! Why a query failed.

use std::fmt::Display;

use crate::support::{BoxError, Fault};

pub(crate) type DbResult<T> = Result<T, DbError>;

/// The text never holds a value from a row.
#[derive(Clone, Debug, thiserror::Error)]
pub(crate) enum DbError {
    /// Names the unique index or column.
    #[error("duplicate value: {0}")]
    Duplicate(String),
    /// The database is not in UTF-8, and its encoding lacks a character of some text.
    #[error("the database's encoding lacks a character of some text, and cannot store it")]
    #[cfg_attr(wardkey_without = "postgres", expect(dead_code, reason = "SQLite is always UTF-8"))]
    Unstorable,
    #[error(transparent)]
    Fault(Fault),
}

impl DbError {
    pub(crate) fn fault(cause: impl Into<BoxError>) -> Self {
        Self::Fault(Fault::of(cause))
    }

    pub(crate) fn during(context: impl Display, cause: impl Into<BoxError>) -> Self {
        Self::Fault(Fault::during(context, cause))
    }
}

pub(crate) fn damaged() -> DbError {
    DbError::fault("a row holds a value of the wrong form: the database is damaged")
}
