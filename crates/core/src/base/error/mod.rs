//! Why an operation was refused or failed.

pub(crate) mod details;
pub mod library;

use std::collections::BTreeMap;
use std::fmt;
use std::time::Duration;

use super::messages::Message;
use crate::db::DbError;
use crate::message;
use crate::support::{BoxError, Fault};
use details::EndReason;

pub use details::{Challenge, SocialFault};

/// The result of an operation.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why an operation was refused or failed.
///
/// It is exhaustive, so that a new variant does not compile until the HTTP crate gives it a status
/// and [`library::Error`] has a counterpart.
#[derive(Debug)]
pub enum Error {
    /// What is wrong with each field, by its name.
    Invalid(BTreeMap<&'static str, Message>),
    /// There is no such user, or the password is wrong.
    InvalidCredentials,
    /// Another account has the same value in this field.
    AlreadyRegistered(&'static str),
    /// The password was right, but the account is disabled.
    AccountDisabled,
    /// The password was right, but the email address must be verified first.
    AccountNotVerified,
    /// The first step of a sign-in passed, and a second factor must follow.
    FactorRequired(Challenge),
    /// The first step of a sign-in passed, and the user must enrol a second factor.
    EnrolmentRequired(Challenge),
    /// A typed code is wrong, used or expired.
    WrongCode,
    /// A passkey is unknown, or its signature is not valid.
    WrongPasskey(Message),
    /// The challenge is unknown, used or expired.
    ChallengeExpired,
    /// The change is sensitive, and the session's sign-in is too old or had too few factors.
    ReauthenticationRequired,
    /// A social login did not go through.
    Social(SocialFault, Message),
    /// A rule or a hook forbids it.
    Forbidden(Message),
    /// The requested item does not exist.
    NotFound(Message),
    /// The token can never work again.
    SessionEnded(EndReason),
    /// Too many attempts. Holds the time until the next is allowed.
    RateLimited(Duration),
    /// The database, a hook or the password workers are unavailable. Trying again is safe.
    Unavailable(Fault),
    /// The settings or the stored data keep Wardkey from starting.
    Setup(Fault),
}

impl Error {
    /// The message to show. For [`Error::Unavailable`] and [`Error::Setup`] it is meant for the
    /// operator, and must not be shown to users.
    pub fn message(&self) -> Message {
        match self {
            Self::Invalid(fields) => Message::joined(fields.values().cloned()),
            Self::InvalidCredentials => message!("invalid-credentials"),
            Self::AlreadyRegistered(field) => message!("already-registered", field = *field),
            Self::AccountDisabled => message!("account-disabled"),
            Self::AccountNotVerified => message!("account-not-verified"),
            Self::FactorRequired(_) => message!("factor-required"),
            Self::EnrolmentRequired(_) => message!("enrolment-required"),
            Self::WrongCode => message!("wrong-code"),
            Self::ChallengeExpired => message!("challenge-expired"),
            Self::ReauthenticationRequired => message!("reauthentication-required"),
            Self::WrongPasskey(message)
            | Self::Social(_, message)
            | Self::Forbidden(message)
            | Self::NotFound(message) => message.clone(),
            Self::SessionEnded(reason) => reason.message(),
            Self::RateLimited(wait) => message!("rate-limited", wait = Message::duration(*wait)),
            Self::Unavailable(fault) | Self::Setup(fault) => Message::verbatim(fault.to_string()),
        }
    }

    /// [`Error::Setup`], from a cause or a text.
    pub fn setup(cause: impl Into<BoxError>) -> Self {
        Self::Setup(Fault::of(cause))
    }

    pub(crate) fn unavailable(cause: impl Into<BoxError>) -> Self {
        Self::Unavailable(Fault::of(cause))
    }

    pub(crate) fn invalid(field: &'static str, message: Message) -> Self {
        Self::Invalid(BTreeMap::from([(field, message)]))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.message().english())
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        match self {
            Self::Unavailable(fault) | Self::Setup(fault) => fault.source(),
            _ => None,
        }
    }
}

impl From<DbError> for Error {
    fn from(error: DbError) -> Self {
        match error {
            // Not `Unavailable`, because a retry cannot help. Not `Invalid` either: a form shows
            // that only next to a field, and the field is not known here.
            DbError::Unstorable => Self::Forbidden(message!("unstorable-text")),
            _ => Self::Unavailable(Fault::during("database fault", error)),
        }
    }
}

/// Converts an error from the application's own code to `Unavailable`. If the application has only
/// boxed one of Wardkey's errors, that error is restored.
impl From<BoxError> for Error {
    fn from(error: BoxError) -> Self {
        error.downcast::<library::Error>().map_or_else(Self::unavailable, |error| (*error).into())
    }
}

/// Collects what is wrong with several fields, so that a form can show it all at once.
#[derive(Default)]
pub(crate) struct Problems(BTreeMap<&'static str, Message>);

impl Problems {
    pub(crate) fn check<T>(
        &mut self,
        field: &'static str,
        result: Result<T, Message>,
    ) -> Option<T> {
        result.map_err(|message| self.add(field, message)).ok()
    }

    pub(crate) fn add(&mut self, field: &'static str, message: Message) {
        self.0.entry(field).or_insert(message);
    }

    pub(crate) fn finish(self) -> Result<()> {
        if self.0.is_empty() { Ok(()) } else { Err(Error::Invalid(self.0)) }
    }
}

#[cfg(test)]
mod tests {
    use std::error::Error as _;

    use super::*;

    #[test]
    fn a_failed_query_keeps_the_error_of_its_driver() {
        let connection = rusqlite::Connection::open_in_memory().unwrap();
        let error = Error::from(DbError::from(connection.execute_batch("nonsense").unwrap_err()));
        let mut causes = std::iter::successors(error.source(), |cause| (*cause).source());
        assert!(causes.any(|cause| cause.is::<rusqlite::Error>()), "{error}");
        assert!(error.to_string().starts_with("database fault: SQLite: "), "{error}");
    }
}
