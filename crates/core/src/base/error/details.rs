//! What some errors carry.

use std::fmt;

use secrecy::SecretString;
use serde::{Deserialize, Serialize};

use crate::base::messages::Message;
use crate::message;

/// Why a token can never be refreshed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum EndReason {
    /// The user signed out, here or from another device.
    SignedOut,
    /// A lifetime ran out.
    Expired,
    /// A replaced token was used again, so it may have been stolen.
    Reused,
    /// An admin ended it, or the account or its password changed.
    Revoked,
    /// The token is not one of this realm's.
    Unknown,
}

impl EndReason {
    /// Its name on the wire.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::SignedOut => "signed_out",
            Self::Expired => "expired",
            Self::Reused => "reused",
            Self::Revoked => "revoked",
            Self::Unknown => "unknown",
        }
    }

    pub(crate) fn message(self) -> Message {
        match self {
            Self::SignedOut => message!("session-signed-out"),
            Self::Expired => message!("session-expired"),
            Self::Reused => message!("session-reused"),
            Self::Revoked => message!("session-revoked"),
            Self::Unknown => message!("session-unknown"),
        }
    }

    /// Reads its name on the wire.
    pub(crate) fn parse(name: &str) -> Option<Self> {
        [Self::SignedOut, Self::Expired, Self::Reused, Self::Revoked, Self::Unknown]
            .into_iter()
            .find(|reason| reason.as_str() == name)
    }
}

impl fmt::Display for EndReason {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.message().english())
    }
}

impl std::error::Error for EndReason {}

/// Lets a sign-in continue with a second step. It is not an access token, and is accepted nowhere
/// else.
#[derive(Debug)]
#[non_exhaustive]
pub struct Challenge {
    /// The client sends this back with the second step.
    pub secret: SecretString,
    /// The methods that can complete it: `totp`, `passkey`, `recovery_code`.
    pub methods: Vec<&'static str>,
}

/// Why a social login did not go through.
///
/// The library has a `#[non_exhaustive]` copy. This one is exhaustive, so that a new variant does not
/// compile until the HTTP crate gives it a status.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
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
