//! The errors of the `wardkey` library.
//!
//! Applications construct and match these variants, so they must keep holding plain English text.
//! Inside Wardkey an error holds a message key and its source, and is converted where it leaves the
//! library.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::Error as Internal;
use super::details::{self, Challenge, EndReason};
use crate::base::messages::Message;
use crate::support::{BoxError, Fault};

/// Why an operation was refused or failed.
///
/// The text of every variant but [`Error::Unavailable`] and [`Error::Setup`] is safe to show to
/// users.
#[derive(Debug)]
#[non_exhaustive]
pub enum Error {
    /// What is wrong with each field, by its name.
    Invalid(BTreeMap<&'static str, String>),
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
    WrongPasskey(&'static str),
    /// The challenge is unknown, used or expired.
    ChallengeExpired,
    /// The change is sensitive, and the session's sign-in is too old or had too few factors.
    ReauthenticationRequired,
    /// A social login did not go through.
    Social(SocialFault, String),
    /// A rule or a hook forbids it.
    Forbidden(String),
    /// The requested item does not exist.
    NotFound(String),
    /// The token can never work again.
    SessionEnded(EndReason),
    /// Too many attempts. Holds the time until the next is allowed.
    RateLimited(Duration),
    /// The database, a hook or the password workers are unavailable. Trying again is safe.
    Unavailable(String),
    /// The settings or the stored data keep Wardkey from starting.
    Setup(String),
}

/// Why a social login did not go through.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum SocialFault {
    /// The user declined, or the provider refused on their behalf.
    Denied,
    /// The provider is slow or down.
    Unavailable,
    /// The provider's response is invalid or cannot be trusted. The log says why.
    Failed,
    /// The flow is unknown, used or too old, or belongs to another browser or session.
    Expired,
    /// The user must sign in another way first, and then link the provider.
    LinkRequired,
    /// The account at the provider is linked already, or the user has linked another account there.
    AlreadyLinked,
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        to_internal(self).fmt(formatter)
    }
}

impl std::error::Error for Error {}

impl From<BoxError> for Error {
    fn from(error: BoxError) -> Self {
        Internal::from(error).into()
    }
}

impl From<Internal> for Error {
    fn from(error: Internal) -> Self {
        match error {
            Internal::Invalid(fields) => Self::Invalid(
                fields.iter().map(|(name, message)| (*name, message.english())).collect(),
            ),
            Internal::InvalidCredentials => Self::InvalidCredentials,
            Internal::AccountDisabled => Self::AccountDisabled,
            Internal::AccountNotVerified => Self::AccountNotVerified,
            Internal::WrongCode => Self::WrongCode,
            Internal::ChallengeExpired => Self::ChallengeExpired,
            Internal::ReauthenticationRequired => Self::ReauthenticationRequired,
            Internal::AlreadyRegistered(field) => Self::AlreadyRegistered(field),
            Internal::FactorRequired(challenge) => Self::FactorRequired(challenge),
            Internal::EnrolmentRequired(challenge) => Self::EnrolmentRequired(challenge),
            Internal::WrongPasskey(message) => Self::WrongPasskey(keep_forever(message.english())),
            Internal::Social(fault, message) => {
                let fault = match fault {
                    details::SocialFault::Denied => SocialFault::Denied,
                    details::SocialFault::Unavailable => SocialFault::Unavailable,
                    details::SocialFault::Failed => SocialFault::Failed,
                    details::SocialFault::Expired => SocialFault::Expired,
                    details::SocialFault::LinkRequired => SocialFault::LinkRequired,
                    details::SocialFault::AlreadyLinked => SocialFault::AlreadyLinked,
                };
                Self::Social(fault, message.english())
            }
            Internal::Forbidden(message) => Self::Forbidden(message.english()),
            Internal::NotFound(message) => Self::NotFound(message.english()),
            Internal::SessionEnded(reason) => Self::SessionEnded(reason),
            Internal::RateLimited(wait) => Self::RateLimited(wait),
            Internal::Unavailable(fault) => Self::Unavailable(fault.to_string()),
            Internal::Setup(fault) => Self::Setup(fault.to_string()),
        }
    }
}

impl From<Error> for Internal {
    fn from(error: Error) -> Self {
        to_internal(&error)
    }
}

fn to_internal(error: &Error) -> Internal {
    let copy =
        |it: &Challenge| Challenge { secret: it.secret.clone(), methods: it.methods.clone() };
    match error {
        Error::Invalid(fields) => Internal::Invalid(
            fields.iter().map(|(name, text)| (*name, Message::verbatim(text))).collect(),
        ),
        Error::InvalidCredentials => Internal::InvalidCredentials,
        Error::AccountDisabled => Internal::AccountDisabled,
        Error::AccountNotVerified => Internal::AccountNotVerified,
        Error::WrongCode => Internal::WrongCode,
        Error::ChallengeExpired => Internal::ChallengeExpired,
        Error::ReauthenticationRequired => Internal::ReauthenticationRequired,
        Error::AlreadyRegistered(field) => Internal::AlreadyRegistered(field),
        Error::FactorRequired(challenge) => Internal::FactorRequired(copy(challenge)),
        Error::EnrolmentRequired(challenge) => Internal::EnrolmentRequired(copy(challenge)),
        Error::WrongPasskey(text) => Internal::WrongPasskey(Message::verbatim(*text)),
        Error::Social(fault, text) => {
            let fault = match fault {
                SocialFault::Denied => details::SocialFault::Denied,
                SocialFault::Unavailable => details::SocialFault::Unavailable,
                SocialFault::Failed => details::SocialFault::Failed,
                SocialFault::Expired => details::SocialFault::Expired,
                SocialFault::LinkRequired => details::SocialFault::LinkRequired,
                SocialFault::AlreadyLinked => details::SocialFault::AlreadyLinked,
            };
            Internal::Social(fault, Message::verbatim(text))
        }
        Error::Forbidden(text) => Internal::Forbidden(Message::verbatim(text)),
        Error::NotFound(text) => Internal::NotFound(Message::verbatim(text)),
        Error::SessionEnded(reason) => Internal::SessionEnded(*reason),
        Error::RateLimited(wait) => Internal::RateLimited(*wait),
        Error::Unavailable(text) => Internal::Unavailable(Fault::new(text)),
        Error::Setup(text) => Internal::Setup(Fault::new(text)),
    }
}

/// [`Error::WrongPasskey`] holds a `&'static str`. Its messages take no arguments, so there are only
/// a few different texts, and each is leaked once.
fn keep_forever(text: String) -> &'static str {
    static KEPT: Mutex<BTreeSet<&'static str>> = Mutex::new(BTreeSet::new());
    let mut kept = KEPT.lock().unwrap_or_else(PoisonError::into_inner);
    let text = kept.get(text.as_str()).copied().unwrap_or_else(|| text.leak());
    kept.insert(text);
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_error_that_an_application_boxed_comes_back_as_it_was() {
        for error in [
            Error::Invalid([("a", "One.".to_owned()), ("b", "Two { $x }.".to_owned())].into()),
            Error::AlreadyRegistered("email"),
            Error::WrongPasskey("No."),
            Error::Social(SocialFault::LinkRequired, "Link it.".to_owned()),
            Error::Forbidden("Not you.".to_owned()),
            Error::RateLimited(Duration::from_secs(90)),
            Error::Setup("bad".to_owned()),
        ] {
            let before = format!("{error:?}");
            assert_eq!(format!("{:?}", Error::from(BoxError::from(error))), before);
        }
    }

    #[test]
    fn errors_read_as_they_did_in_the_first_release() {
        for (error, text) in [
            (
                Error::Invalid([("a", "One.".to_owned()), ("b", "Two.".to_owned())].into()),
                "One. Two.",
            ),
            (
                Error::AlreadyRegistered("email"),
                "An account with this email address already exists.",
            ),
            (Error::AlreadyRegistered("username"), "An account with this username already exists."),
            (
                Error::RateLimited(Duration::from_secs(1)),
                "Too many attempts. Try again in 1 second.",
            ),
            (
                Error::RateLimited(Duration::from_secs(90)),
                "Too many attempts. Try again in 2 minutes.",
            ),
            (Error::SessionEnded(EndReason::SignedOut), "You have signed out."),
            (BoxError::from("down").into(), "down"),
        ] {
            assert_eq!(error.to_string(), text);
        }
    }
}
