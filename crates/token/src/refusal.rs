//! The reasons for which a token is refused.

use std::{fmt, time::Duration};

use crate::{Algorithm, MAX_TOKEN_LEN};

/// The most characters of untrusted text that an error message repeats.
const MAX_EXCERPT_LEN: usize = 100;

/// Exactly why a token was refused.
///
/// The message is for the operator's log, and should not be sent to the client. It never holds the
/// token, and any text taken from the token is shortened and escaped to printable ASCII.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Refusal {
    /// The revocations are out of date, so it is unknown whether the token is valid. Respond with
    /// 503.
    #[error("the revocation log has not been read recently, so no token can be judged")]
    Stale,
    /// The token is longer than [`MAX_TOKEN_LEN`].
    #[error("the token is {length} bytes long, and the limit is {MAX_TOKEN_LEN}")]
    TooLong {
        /// Its length in bytes.
        length: usize,
    },
    /// The text is not three parts with dots between them.
    #[error("the token is not a JWT, which has three parts separated by dots")]
    Malformed,
    /// This part is not strict base64url without padding (RFC 7515 section 2).
    #[error("the token's {0} is not strict base64url")]
    BadEncoding(Part),
    /// This part is not a JSON object in UTF-8.
    #[error("the token's {0} is not a JSON object")]
    BadJson(Part),
    /// A header parameter or claim appears twice, so two readers could disagree on its value.
    #[error("the token's {part} has \"{name}\" more than once")]
    Duplicate {
        /// Where it appears.
        part: Part,
        /// Its name.
        name: &'static str,
    },
    /// This header parameter is not a string, or is `alg` and absent.
    #[error("the token's header needs a string as \"{0}\"")]
    InvalidHeader(&'static str),
    /// The algorithm is `none`, or the signature is empty.
    #[error("the token is not signed")]
    Unsigned,
    /// The header names this algorithm, which is not an [`Algorithm`].
    #[error("the token's algorithm \"{0}\" is not supported")]
    UnsupportedAlgorithm(String),
    /// The header has `crit`, and no extension is understood (RFC 7515 section 4.1.11).
    #[error("the token's header demands an extension with \"crit\", and none is supported")]
    CriticalExtension,
    /// The header offers a key of its own in this parameter (RFC 8725 section 3.10).
    #[error("the token offers its own key in \"{0}\", and only configured keys are trusted")]
    EmbeddedKey(&'static str),
    /// No trusted key has this id.
    #[error("the token's key \"{0}\" is unknown: it was retired, or is another server's")]
    UnknownKey(String),
    /// The token names no key, and no trusted key has its algorithm.
    #[error("the token names no key, and no trusted key is for its algorithm, {0}")]
    NoKeyForAlgorithm(Algorithm),
    /// The token's algorithm is not that of the key that it names (RFC 8725 section 3.1).
    #[error("the token claims the algorithm {found}, but its key is for {expected}")]
    WrongAlgorithm {
        /// The key's algorithm.
        expected: Algorithm,
        /// The algorithm in the token's header.
        found: Algorithm,
    },
    /// The signature does not match.
    #[error("the token's signature does not match: it was altered, or signed with another key")]
    BadSignature,
    /// The header has no `typ`.
    #[error("the token has no type, and an access token's is \"at+jwt\"")]
    MissingType,
    /// The header has this `typ`, which is not an access token's (RFC 9068 section 4).
    #[error("the token's type is \"{0}\", and an access token's is \"at+jwt\"")]
    WrongType(String),
    /// This required claim is absent.
    #[error("the token lacks the claim \"{0}\"")]
    MissingClaim(&'static str),
    /// A claim has the wrong kind of value.
    #[error("the token's claim \"{name}\" must be {expected}")]
    InvalidClaim {
        /// The claim.
        name: &'static str,
        /// What it must be, in words.
        expected: &'static str,
    },
    /// The token is from another issuer or realm.
    #[error("the token's issuer is \"{found}\", not \"{expected}\"")]
    WrongIssuer {
        /// The verifier's issuer.
        expected: String,
        /// The token's issuer.
        found: String,
    },
    /// The token is meant for another audience.
    #[error("the token's audience is \"{found}\", not \"{expected}\"")]
    WrongAudience {
        /// The verifier's audience.
        expected: String,
        /// The token's audiences, separated by commas.
        found: String,
    },
    /// A foreign token's signature is hex text, as jwt-auth wrote it before 0.5.4. A foreign token
    /// is one issued by the system that Wardkey replaced.
    #[error(
        "the token's signature is hex text, as jwt-auth wrote it before 0.5.4, which is not a valid JWS; its user must sign in again, or else upgrade the old app to 0.5.12 and let its sessions turn over before you switch"
    )]
    HexSignature,
    /// A foreign token has Wardkey's claims, so another system made it by refreshing one of
    /// Wardkey's.
    #[error(
        "the token was made from one of Wardkey's by another system; let only Wardkey refresh tokens"
    )]
    Reissued,
    /// A foreign token has this `prv`, which is not the realm's.
    #[error(
        "the token's \"prv\" is \"{0}\", which is not this realm's; set `user_model` on the realm of its users"
    )]
    WrongProvider(String),
    /// A foreign token was issued outside `foreign_issued_after` and `foreign_issued_before`.
    #[error(
        "the token was made at {made} (Unix time), outside `foreign_issued_after` and `foreign_issued_before`"
    )]
    OutsideBounds {
        /// The later of its `iat` and `nbf`, in seconds.
        made: i64,
    },
    /// A foreign token has no user id in this claim.
    #[error("the token needs a string or an integer as \"{0}\", to name its user")]
    NoSubject(String),
    /// The token, or its session, was revoked.
    #[error("the token or its session was revoked")]
    Revoked,
    /// The user changed after the token was issued. A refresh gives a current one.
    #[error("the token was issued before a change to its user")]
    Outdated,
    /// `exp` is in the past, by at least the leeway that is allowed for clock differences.
    #[error("the token expired {ago:?} ago")]
    Expired {
        /// The time since `exp`.
        ago: Duration,
    },
    /// `nbf` is in the future, by more than the leeway.
    #[error("the token is not valid for another {wait:?}; check the clocks")]
    NotYetValid {
        /// The time until `nbf`.
        wait: Duration,
    },
    /// `iat` is in the future, by more than the leeway.
    #[error("the token was issued {ahead:?} in the future; check the clocks")]
    IssuedInFuture {
        /// The time until `iat`.
        ahead: Duration,
    },
}

/// One of the three parts of a token.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Part {
    /// The first, which names the algorithm and key.
    Header,
    /// The second, which holds the claims.
    Payload,
    /// The third.
    Signature,
}

impl fmt::Display for Part {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Header => "header",
            Self::Payload => "payload",
            Self::Signature => "signature",
        })
    }
}

/// Shortens and escapes untrusted text, so that it is safe to put between quotes in a log line.
pub(crate) fn excerpt(text: &str) -> String {
    let mut shown = String::new();
    for escaped in text.chars().map(char::escape_default) {
        if shown.len() + escaped.len() > MAX_EXCERPT_LEN {
            return shown + "...";
        }
        shown.extend(escaped);
    }
    shown
}
